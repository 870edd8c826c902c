"""Temperatures, printed and ordered options, formula keys and roots in the form for a rule."""

import pytest
from playwright.sync_api import expect

RULES = """
input theta [degC] from -50 to 900 "Temperature"
input h [m] above 0 "Height"
input d [m] above 0 "Depth"
input terrain "Terrain"
  option C30/37
  option 0
input duration ordered "Duration"
  option long
  option short
table interpolated in h / d
  | h / d || c |
  | 1 || +0.8 |
  | 3 || +1.0 |
rule side [m] = root(x from 0 to 10 [m] where x * x = h * d)
rule heated [degC] "Heated"
  = theta + c * side * 10 [K/m] if terrain = 0 and duration > long
  = theta otherwise
"""


@pytest.fixture(scope="module", autouse=True)
def files(server):
    server.layer("printed", RULES)


def test_the_form_takes_each_new_kind_of_input(page):
    page.goto("/evaluate?r=printed&rule=t.heated")
    page.get_by_label("Terrain").select_option("0")
    page.get_by_label("Duration").select_option("short")
    for name, text in (("theta", "-20"), ("h", "2,25"), ("d", "1")):
        page.locator(f"[name='t.{name}']").fill(text)
    # −20 + (0.8 + 0.2 · 1.25/2) · 1.5 · 10
    expect(page.locator("output")).to_have_text("−6.125 °C")
    expect(page.locator("#working")).to_contain_text("root")
    expect(page.locator("#plot polyline")).to_have_count(1)
    page.get_by_label("Terrain").select_option("C30/37")
    expect(page.locator("output")).to_have_text("−20 °C")
    page.locator("[name='t.theta']").fill("293 K")
    expect(page.locator("#answer")).to_contain_text("a difference of temperature")
