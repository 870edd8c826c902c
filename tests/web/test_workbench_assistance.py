"""Completion and hover in the editor of Edit and Calculate."""

import pytest
from playwright.sync_api import expect

from web.browsing import MARKUP, editor_of

RULES = f"""\
input span [m] from 1 to 20 "Free span" alias "spændvidde"
input spacing [m] "{MARKUP}"
input grade ordered
  option C30/37 "Ordinary"
  option C35/45 "Strong"
rule k_base "A factor" = 1.5"""


@pytest.fixture(scope="module", autouse=True)
def layers(server):
    server.layer("helped", RULES, format=2)
    server.layer("helped_over", "override k_base = 2", format=2, against="../helped")
    manifest = server.folder / "helped_over" / "ruleset.yaml"
    manifest.write_text("format: 2\nlayers: [../helped, .]\n", encoding="utf-8")


def type_at_the_end(page, text):
    editor_of(page).press("Control+End")
    page.keyboard.type(text)


def last_line(page):
    return page.locator("textarea").input_value().split("\n")[-1].strip()


def point_at(page, word):
    """Moves the pointer over the last such word. It is found in one step, since findings redraw it."""
    box = page.wait_for_function(
        """word => {
          const drawn = [...document.querySelectorAll("#editor .name")].findLast(x => x.textContent === word);
          drawn?.scrollIntoView({ block: "center" });
          return drawn?.getBoundingClientRect().toJSON();
        }""",
        arg=word,
    ).json_value()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)


def test_edit_completes_a_name_a_unit_and_an_option(page):
    page.goto("/edit?r=helped_over")
    offered = page.locator("#completions:visible code")
    type_at_the_end(page, 'rule wide "😀" = 1 if spæ')
    expect(offered).to_have_text(["span"])
    page.keyboard.press("Tab")
    page.keyboard.type(" > 3 [mm")
    expect(offered.first).to_have_text("mm")
    offered.first.click()
    page.keyboard.type(" and grade >= ")
    page.keyboard.press("Control+Space")
    expect(offered).to_have_text(["C30/37", "C35/45"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert last_line(page) == 'rule wide "😀" = 1 if span > 3 [mm] and grade >= C35/45'
    expect(page.locator("#findings")).to_contain_text("No case of wide")
    page.keyboard.press("Control+z")
    assert "C35/45" not in last_line(page)


def test_enter_escape_and_tab_do_as_ever_until_an_item_is_chosen(page):
    page.goto("/edit?r=helped_over")
    listed = page.locator("#completions")
    type_at_the_end(page, "rule a = spac")
    expect(listed).to_contain_text(MARKUP)
    page.keyboard.press("Enter")
    expect(listed).to_be_hidden()
    assert page.locator("textarea").input_value().endswith("rule a = spac\n")
    page.keyboard.type("+ k_b")
    expect(listed).to_be_visible()
    page.keyboard.press("Escape")
    page.keyboard.press("Tab")
    expect(page.locator("textarea")).not_to_be_focused()
    assert last_line(page) == "+ k_b"


def test_edit_shows_the_history_of_the_word_under_the_pointer(page):
    page.goto("/edit?r=helped_over")
    hover = page.get_by_role("tooltip")
    point_at(page, "k_base")
    expect(hover.locator(".source")).to_have_text(
        ["helped_over, 1 overrides it", "helped, 1 adds it"]
    )
    expect(hover.locator("pre").last).to_have_text('rule k_base "A factor" = 1.5')
    type_at_the_end(page, "rule a [m] = spacing")
    expect(hover).to_be_hidden()
    page.keyboard.press("Control+i")
    expect(hover).to_contain_text(MARKUP)
    assert page.locator("#injected").count() == 0


def test_calculate_completes_and_explains_the_names_of_its_ruleset(page):
    page.goto("/calculate")
    page.get_by_role("link", name="Floor beam B1").click()
    expect(page.locator("#sheet")).to_contain_text("Bending")
    type_at_the_end(page, "let eff = effektivitetsfaktor")
    page.locator("#completions code").get_by_text("nu_m", exact=True).click()
    assert last_line(page) == "let eff = nu_m"
    expect(page.locator("#sheet")).to_contain_text("eff")
    point_at(page, "nu_m")
    expect(page.get_by_role("tooltip")).to_contain_text("GL NA:2009, 5.6.1(3)P, (5.101NA)")


def test_a_calculation_sees_the_chosen_ruleset_and_without_any_its_own_names(server):
    def offered(**query):
        text = 'calculation "A" on nowhere\nlet spare = 1\nlet a = spa'
        query |= {"file": "a.calc", "row": 2, "column": 11}
        found = server.post("/edit/completions", query, {"text": text}).json()
        return {item["text"] for item in found["items"]}

    assert offered() == {"spare"}
    assert offered(r="helped") == {"spare", "span", "spacing"}


def test_a_request_without_its_place_is_refused(server):
    query = {"file": "a.calc", "row": "-1", "column": "x"}
    assert server.post("/edit/hover", query, {"text": ""}).status == 422
