"""The impact on the Compare page."""

import io
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

RULES = 'input x [m] "Length"\nrule k = {k}\nrule y [m] = k * x'


@pytest.fixture(scope="module", autouse=True)
def files(server):
    server.layer("before", RULES.format(k=2))
    server.layer("after", RULES.format(k=3))
    (server.folder / "spans.csv").write_text("name,x [m]\n<b id=injected>,1\nB,2\n", "utf-8")


def test_sweep_an_input_then_take_a_table_and_download_its_rows(page):
    page.goto("/compare?old=before&new=after")
    shown = page.locator("#impact")
    page.get_by_label("Results").fill("y")
    page.get_by_label("Inputs, fixed or swept").fill("x = 1,5..4 m")
    expect(shown).to_contain_text("with x [m] from 1.5 to 4")
    expect(shown.locator("tr", has_text="t.k")).to_contain_text("2 → 3")
    expect(shown.locator("svg")).to_be_visible()
    page.get_by_label("Inputs, fixed or swept").fill("")
    page.get_by_label("Table of cases").select_option("spans.csv")
    expect(shown).to_contain_text("row 2 (<b id=injected>)")
    with page.expect_download() as event:
        page.get_by_role("button", name="Rows for Excel").click()
    with zipfile.ZipFile(io.BytesIO(Path(event.value.path()).read_bytes())) as book:
        assert b"y change [%]" in b"".join(map(book.read, book.namelist()))


def test_the_shipped_study_can_be_chosen(server):
    query = {"old": "dk-2013", "new": "dk-202x", "calculation": "study:fatigue.calc"}
    assert "+10 %" in server.get("/compare/impact", query).text


@pytest.mark.parametrize(
    ("field", "text", "message"),
    [
        ("table", "../spans.csv", "from the list"),
        ("calculation", "study:../beam.calc", "from the list"),
        ("with", "x", "NAME=VALUE"),
        ("with", "x=1m x=2m", "once"),
    ],
)
def test_only_listed_files_and_whole_inputs_are_taken(server, field, text, message):
    query = {"old": "before", "new": "after", "results": "y", field: text}
    assert message in server.get("/compare/impact", query).text
