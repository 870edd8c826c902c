"""Calculate, as a user does it, and what its text may and may not reach."""

import base64
import io
import re
import zipfile

import pytest
from playwright.sync_api import expect

from export.exported import result_in, sheets_of
from web.browsing import MARKUP, downloaded, replace_in_editor

PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
DOUBLED = 'calculation "Bjælke på dæk" on "twice"\n  let x = 3\n  let y = k * x "Product"\n'


@pytest.fixture(scope="module", autouse=True)
def layers(server):
    server.layer("twice", "rule k = 2")
    server.layer("thrice", "rule k = 3")
    server.layer("idling", "input extra\nrule k = 2")
    server.layer("asking", 'input extra "Extra"\nrule k = extra')


def sheet(server, text, **query):
    return server.post("/calculate/sheet", {"file": "a.calc"} | query, {"text": text}).json()


def test_edit_a_span_see_a_check_fail_mend_it_and_download_the_word_sheet(page, server):
    page.goto("/calculate")
    page.get_by_role("link", name="Floor beam B1").click()
    shown = page.locator("#sheet")
    bending = shown.locator("tr", has_text=re.compile("^Bending")).first
    expect(bending).to_contain_text("pass")

    replace_in_editor(page, "span = 6 [m]", "span = 8.2 [m]")
    expect(bending).to_contain_text("FAIL")
    moment = re.compile(r"327\.(795|8)")  # (24 + 1.5 · 2.5 · 4) · 8.2²/8 kNm, by (6.10b)
    expect(bending).to_contain_text(moment)
    expect(shown.locator(".alert.bad")).to_contain_text("Bending")

    replace_in_editor(page, "let n = 4", "let n = 7 [m]")
    expect(page.locator("#editor .line.error").first).to_contain_text("given A_s")
    assert shown.locator("table").count() == 0
    replace_in_editor(page, "let n = 7 [m]", "let n = 7")
    expect(bending).to_contain_text("pass")
    expect(shown).not_to_contain_text("FAIL")

    data = downloaded(page, "Word")
    word = re.sub(
        "<[^>]+>", "", zipfile.ZipFile(io.BytesIO(data)).read("word/document.xml").decode()
    )
    assert "Floor beam B1" in word and moment.search(word) and "FAIL" not in word
    assert not (server.folder / "beam.calc").exists()
    page.keyboard.press("Control+s")
    expect(page.locator("#status")).to_have_text("Saved")
    assert "span = 8.2 [m]" in (server.folder / "beam.calc").read_text(encoding="utf-8")


def test_an_upload_opens_unsaved_and_overwrites_nothing(page, server, tmp_path):
    theirs = server.folder / "dæk.calc"
    theirs.write_text("# a colleague's\n", encoding="utf-8")
    (tmp_path / "dæk.calc").write_text(DOUBLED, encoding="cp1252", newline="\r\n")
    page.goto("/calculate")
    page.set_input_files("#upload", tmp_path / "dæk.calc")
    expect(page.locator("#sheet h1")).to_have_text("Bjælke på dæk")
    page.get_by_role("link", name="All calculations").click()
    page.locator("#files .draft").click()
    expect(page.locator("#main > .heading h1")).to_have_text("dæk-2.calc")
    page.select_option("[name=beside]", "thrice")
    product = page.locator("#sheet tr", has_text="Product").first
    expect(product.locator("td")).to_contain_text(["Product", "6", "9"])
    assert downloaded(page, ".calc file") == DOUBLED.encode()
    assert b"thrice" in downloaded(page, "Markdown")

    page.once("dialog", lambda dialog: dialog.accept("dæk"))
    page.get_by_role("button", name="Save as").click()
    expect(page.locator("#trouble")).to_contain_text("already a file named dæk.calc")
    page.once("dialog", lambda dialog: dialog.accept("B2"))
    page.get_by_role("button", name="Save as").click()
    expect(page.locator("#status")).to_have_text("Saved")
    expect(page.locator("[name=beside]")).to_have_value("thrice")
    assert theirs.read_text(encoding="utf-8") == "# a colleague's\n"
    assert (server.folder / "B2.calc").read_text(encoding="utf-8") == DOUBLED

    (server.folder / "B2.calc").write_text(f"{DOUBLED}# changed meanwhile\n", encoding="utf-8")
    replace_in_editor(page, "x = 3", "x = 4")
    page.keyboard.press("Control+s")
    expect(page.locator("#conflict")).to_contain_text("changed meanwhile")


def test_an_input_that_only_the_second_ruleset_needs_is_named(server):
    html = sheet(server, DOUBLED, beside="asking")["html"]
    assert "extra" in html and ">6<" in html


def test_an_error_under_the_second_ruleset_alone_is_said_and_stops_the_download(server):
    server.layer("heavy", "rule k [kN] = 2 [kN]")
    text = f"{DOUBLED}  check small = y <= 10\n"
    found = sheet(server, text, beside="heavy")
    assert "heavy cannot stand beside it" in found["html"] and "Product" in found["html"]
    assert [mark["line"] for mark in found["marks"]] == [4]
    query = {"file": "a.calc", "beside": "heavy", "format": "html"}
    assert server.post("/calculate/file", query, {"text": text}).status == 422


@pytest.mark.parametrize("first", ["twice", "idling"])
def test_a_value_that_only_the_second_ruleset_needs_is_no_fault(server, first):
    found = sheet(server, f"{DOUBLED}  given extra = 5\n", r=first, beside="asking")
    assert found["marks"] == [] and ">15<" in found["html"]


def test_a_calculation_without_a_ruleset_is_told_so_until_one_is_chosen(server):
    text = "# a remark\n" + DOUBLED.replace(' on "twice"', "")
    assert [(x["line"], x["message"]) for x in sheet(server, text)["marks"]] == [
        (2, "No ruleset is named.")
    ]
    assert sheet(server, text, r="thrice")["marks"] == []


def test_rulesets_and_pictures_are_found_from_the_calculations_folder(server):
    (server.folder / "job").mkdir()
    (server.folder / "job" / "plan.png").write_bytes(PNG)
    text = DOUBLED.replace('"twice"', '"../twice"') + '  picture "plan.png"\n'
    found = sheet(server, text, file="job/a.calc")
    assert found["marks"] == [] and base64.b64encode(PNG).decode() in found["html"]


@pytest.mark.parametrize("way", ["../elsewhere", "{}/elsewhere", "link"])
def test_the_text_reads_nothing_outside_the_folder(server, way):
    outside = server.folder.parent / "elsewhere"
    if not outside.exists():
        server.layer("elsewhere", "rule k = 2").parent.rename(outside)
        (outside / "plan.png").write_bytes(PNG)
        (outside / "a.calc").write_text(DOUBLED, encoding="utf-8")
    if way == "link":
        try:
            (server.folder / way).symlink_to(outside, target_is_directory=True)
        except OSError:
            pytest.skip("This account may make no links.")
    way = way.format(server.folder.parent.as_posix())
    for text in (DOUBLED.replace("twice", way), f'{DOUBLED}  picture "{way}/plan.png"\n'):
        found = sheet(server, text)
        assert "outside" in found["marks"][0]["message"] and "Product" not in found["html"]
    assert "Product" not in server.get("/calculate", {"file": f"{way}/a.calc"}).text
    reply = server.post("/edit/save", {"file": f"{way}/b.calc"}, {"text": "", "version": ""})
    assert reply.status == 422 and not (outside / "b.calc").exists()


def test_only_a_calculation_is_saved_without_a_ruleset(server):
    reply = server.post("/edit/save", {"file": "run.py"}, {"text": "", "version": ""})
    assert reply.status == 422 and not (server.folder / "run.py").exists()


@pytest.mark.parametrize("mistake", ["", f'  picture "{MARKUP}"\n'])
def test_markup_in_a_calculation_stays_text(server, mistake):
    lines = ['calculation "{0}" on "twice"', 'field "{0}" "{0}"', 'section "{0}"', 'text "{0}"']
    text = "\n".join([*lines, 'check fine = k < 1 "{0}"', mistake]).format(MARKUP)
    (server.folder / "marked.calc").write_text(text, encoding="utf-8")
    for html in (
        sheet(server, text)["html"],
        server.get("/calculate", {"file": "marked.calc"}).text,
    ):
        assert "&lt;img src=x" in html and "<img" not in html and "<b id" not in html


def test_the_calculation_downloads_as_a_workbook(page):
    page.goto("/calculate")
    page.get_by_role("link", name="Floor beam B1").click()
    replace_in_editor(page, "span = 6 [m]", "span = 8 [m]")
    moment = result_in(sheets_of(downloaded(page, "Excel workbook")), "M_Ed")
    assert moment.value == pytest.approx((24 + 1.5 * 2.5 * 4) * 8**2 / 8)


def test_a_rule_downloads_as_a_workbook_with_what_was_typed(page):
    page.goto("/evaluate?r=gl-2025&rule=nu_m")
    page.locator("[name$='.f_ck']").fill("35")
    page.locator("[name$='.f_yk']").fill("550")
    found = result_in(sheets_of(downloaded(page, "Excel workbook")), "nu_m")
    assert found.value == pytest.approx(0.97 - 550 / 5000 - 35 / 300)
