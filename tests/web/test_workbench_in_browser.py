"""The jobs, as a user does them."""

import csv
import io
import zipfile

import pytest
from playwright.sync_api import expect

from web.browsing import MARKUP, downloaded, replace_in_editor

SQUARE = 'input x [m] from 0 to 10 "Side"\nrule area [m2] "Area" = x^2'


def settled(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def tab_to(page, selector):
    for _ in range(100):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"Tab does not reach {selector}")


def test_evaluate_side_by_side_with_plot_bookmark_and_sheet(page):
    page.goto("/")
    expect(page.locator("[name=r]:checked")).to_have_count(0)
    page.check("[value=dk-2013]")
    page.check("[value=en-gen1]")
    page.get_by_label("Find a rule").fill("storeys reduction")
    page.check("[value='imposed.alpha_n']")
    expect(page.locator("#answer")).to_contain_text("Still to fill in")
    page.get_by_label("Category of the loaded area").select_option("B")
    page.locator("[name='imposed.n']").fill("4")
    # (1 + 3 · 0.6)/4 by the Danish annex, and (2 + 2 · 0.7)/4 by the Eurocode.
    expect(page.locator("output")).to_have_text(["0.7", "0.85"])
    expect(page.locator(".citation").first).to_have_text("EN 1991-1-1 DK NA:2007, 6.3.1.2(11)")
    expect(page.locator("#working mfrac").nth(1)).to_have_text("1+(4−1)·0.64")
    expect(page.locator("#plot polyline")).to_have_count(2)

    page.locator("[name='imposed.n']").fill("2")
    expect(page.locator("output")).to_have_text(["0.8", "No value: out of range"])
    page.get_by_label("Title").fill("Column C3")
    page.get_by_label("Decimal comma").check()
    page.reload()
    expect(page.locator("output")).to_have_text(["0.8", "No value: out of range"])
    page.uncheck("[value=en-gen1]")
    sheet = downloaded(page, "Web page").decode()
    assert "Column C3" in sheet and "<mn>0,8</mn>" in sheet
    word = zipfile.ZipFile(io.BytesIO(downloaded(page, "Word")))
    assert b"oMath" in word.read("word/document.xml")


def test_back_returns_to_the_rule_before_and_enter_opens_the_first_hit(page, server):
    server.layer("steps", f'{SQUARE}\nrule volume [m3] "Volume" = x^3')
    page.goto("/evaluate?r=steps&rule=t.area&t.x=2")
    page.get_by_label("Find a rule").press_sequentially("volume\n")
    expect(page.locator("output")).to_have_text("8 m³")
    page.get_by_label("Side").press_sequentially("0")
    page.go_back()
    expect(page.locator("output")).to_have_text("4 m²")
    page.get_by_label("Find a rule").press("ArrowDown")
    expect(page.locator("[value='t.volume']")).to_be_focused()


def test_solve_finds_an_input_and_sets_aside_what_its_field_holds(page, server):
    server.layer("solved", f'{SQUARE}\ncheck small "The area is small" = area <= 16 [m2]')
    page.goto("/evaluate?r=solved&rule=t.area&t.x=5")
    page.select_option("[name=solve]", "t.x")
    page.locator("[name=target]").fill("6,25")
    expect(page.locator("#solution output")).to_have_text("x = 2.5 m")
    page.check("[value='t.small']")
    expect(page.locator("#answer output")).to_have_text("Fails")
    expect(page.locator("h1")).to_have_text("To be checked: The area is small")
    expect(page.locator("#plot .limit")).to_have_text("limit 1")
    page.select_option("[name=solve]", "t.x")
    expect(page.locator("#solution output")).to_have_text("0 m ≤ x ≤ 4 m")


def test_no_page_scrolls_sideways_in_a_narrow_window(page, server):
    server.layer("slim", SQUARE)
    page.set_viewport_size({"width": 390, "height": 800})
    for address in [
        "/evaluate?r=slim&rule=t.area&t.x=2",
        "/edit?r=slim",
        "/calculate?file=slim.calc&r=slim",
        "/compare?old=en-gen1&new=dk-2013&only=psi_0",
        "/combine?r=dk-2013&name=G&action=permanent&value=100 kN/m&reliability.consequence_class=CC2",
    ]:
        page.goto(address)
        settled(page)
        assert page.evaluate("document.documentElement.scrollWidth") == 390, address
    assert page.locator("[name=value]").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_no_old_value_stands_beside_new_inputs(page, server):
    server.layer("stale", SQUARE)
    page.goto("/evaluate?r=stale&rule=t.area&t.x=2")
    expect(page.locator("output")).to_have_text("4 m²")
    settled(page)
    held = []
    page.route("**/evaluate/*t.x=3*", lambda route: held.append(route))
    with page.expect_request("**/evaluate/answer*"):
        page.get_by_label("Side").fill("3")
    assert page.locator("output, #working math, #plot svg").count() == 0

    page.get_by_label("Side").fill("500 cm")
    expect(page.locator("output")).to_have_text("25 m²")
    expect(page.locator(".unit")).to_be_hidden()
    for route in held:
        route.continue_()
    settled(page)
    expect(page.locator("output")).to_have_text("25 m²")

    page.get_by_label("Side").fill("5 kN")
    expect(page.get_by_label("Side")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#answer")).to_contain_text("force")
    page.route("**/evaluate/*", lambda route: route.abort())
    page.get_by_label("Side").fill("6")
    expect(page.locator("#answer")).to_contain_text("does not answer")
    assert page.locator("output").count() == 0


def test_amend_psi_0_see_a_unit_error_mend_it_save_and_see_alpha_n_affected(page, server):
    page.goto("/evaluate?r=dk-2013&rule=actions.psi_0")
    page.get_by_role("link", name="Amend this rule").click()
    page.get_by_label("Name of the new overlay").fill("proposal")
    page.get_by_role("button", name="Start the overlay").click()
    expect(page.locator("#editor .keyword").first).to_have_text("module")
    row = next(x for x in page.locator("textarea").input_value().split("\n") if "imposed_B" in x)

    replace_in_editor(page, row, row.replace("0.6", "0.8 [kN]"))
    expect(page.locator("#editor .line.error")).to_contain_text("imposed_B")
    expect(page.locator("#findings .error")).to_contain_text("force")
    expect(page.locator("#changes")).to_have_text("Mend the errors first.")

    page.reload()
    expect(page.locator("#status")).to_have_text("Not saved yet")
    assert not list((server.folder / "proposal").glob("*.rules"))
    mended = page.locator("textarea").input_value().replace("0.8 [kN]", "0.8")
    page.locator("textarea").fill(f"{mended}  example psi_0(action = imposed_B) = 0.80\n")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#status")).to_have_text("Saved")
    (saved,) = (server.folder / "proposal").glob("*.rules")
    assert saved.read_text(encoding="utf-8") == page.locator("textarea").input_value()
    expect(page.locator("#examples")).to_have_text("1 example passed, 0 failed.")
    assert page.locator(".error").count() == 0
    expect(page.locator("[id='imposed.alpha_n'] .badge")).to_have_text("affected")

    page.goto("/evaluate?r=dk-2013&r=proposal&rule=alpha_n&imposed.n=4&imposed.category=B")
    expect(page.locator("output")).to_have_text(["0.7", "0.85"])  # (1 + 3 · 0.8)/4


def test_save_refuses_a_file_that_changed_on_disk_and_loses_neither_text(page, server):
    file = server.layer("shared", "rule k = 1\nexample k = 1")
    page.goto("/edit?r=shared")
    replace_in_editor(page, "rule k = 1", "rule k = 2")
    expect(page.locator("#editor .line.error")).to_contain_text("found 2")
    theirs = file.read_text(encoding="utf-8") + "# a colleague's line\n"
    file.write_text(theirs, encoding="utf-8")
    for _ in range(2):
        page.keyboard.press("Control+s")
        expect(page.locator("#conflict")).to_contain_text("a colleague's line")
        expect(page.locator("#conflict")).to_be_focused()
        page.reload()
    expect(page.locator("#conflict")).to_be_visible()
    assert file.read_text(encoding="utf-8") == theirs

    page.get_by_role("button", name="Go on with my text").click()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#status")).to_have_text("Saved")
    assert "rule k = 2" in file.read_text(encoding="utf-8")


def test_a_new_file_is_tidied_kept_as_a_draft_and_discarded(page, server):
    server.layer("drafts", "rule k = 1")
    page.goto("/edit?r=drafts")
    page.get_by_label("New file").fill("more")
    page.get_by_role("button", name="Add").click()
    expect(page.locator("h1")).to_contain_text("more.rules")
    page.locator("textarea").fill('module u\nclause "2" "More"\nrule j=2*3\n')
    page.keyboard.insert_text("\n" * 40 + "  # " + "long " * 40)
    page.keyboard.type("\nrule i=1")
    expect(page.locator("#editor .keyword").last).to_be_in_viewport()
    assert page.locator("textarea").input_value().endswith("\n  rule i=1")
    page.get_by_role("button", name="Tidy the layout").click()
    expect(page.locator("#editor pre")).to_contain_text("= 2 * 3")
    page.get_by_role("link", name="main.rules").click()
    page.locator("#files .draft").click()
    expect(page.locator("#editor pre")).to_contain_text("= 2 * 3")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Discard changes").click()
    expect(page.locator("h1")).to_contain_text("main.rules")
    expect(page.locator("#status")).to_have_text("Saved")
    assert page.locator("#files .draft").count() == 0
    assert not (server.folder / "drafts" / "more.rules").exists()


def test_shipped_rules_can_be_read_and_not_edited(page):
    page.goto("/edit")
    page.get_by_role("link", name="dk-2013", exact=True).click()
    expect(page.locator("#editor .keyword").first).to_have_text("module")
    expect(page.locator("textarea")).not_to_be_editable()
    assert page.get_by_role("button", name="Save").count() == 0


def test_compare_two_rulesets_and_download_the_changes(page):
    page.goto("/compare")
    page.get_by_label("Only these").fill("psi_0, alpha_n")
    page.select_option("[name=old]", "en-gen1")
    page.select_option("[name=new]", "dk-2013")
    expect(page.locator("#changes .entry .badge")).to_have_text(["changed", "changed"])
    offices = page.locator("[id='actions.psi_0'] tr:has(.old)", has_text="imposed_B")
    expect(offices.locator(".old, .new")).to_have_text(["0.7", "0.6"])
    assert b"Changes from en-gen1 to dk-2013" in downloaded(page, "Download as a web page")
    page.get_by_label("Only these").fill("psi_9")
    expect(page.locator("#changes")).to_contain_text("Neither ruleset has")


def enter_case(page, row, name, action, value):
    cells = page.locator("#cases tbody tr").nth(row)
    cells.get_by_label("Name").fill(name)
    cells.get_by_label("Action").select_option(action)
    cells.get_by_label("Value").fill(value)


def test_combine_typed_cases_and_download_them(page):
    page.goto("/combine")
    page.select_option("[name=r]", "dk-2013")
    enter_case(page, 0, "G", "permanent", "10 kN")
    enter_case(page, 1, "Q", "imposed_B", "4 kN")
    expect(page.locator(".waiting")).to_contain_text("Consequence class")
    page.get_by_label("Consequence class").select_option("CC2")
    largest = page.locator("#envelopes tbody tr").first.locator("b").first
    expect(largest).to_have_text("16 kN")  # 1.0 · 10 + 1.5 · 4 by (6.10b)

    page.get_by_role("button", name="Add a case").click()
    enter_case(page, 2, "S", "snow", "10 kN")
    expect(largest).to_have_text("28.6 kN")  # 10 + 1.5 · 10 + 1.5 · 0.6 · 4
    page.reload()
    page.get_by_role("button", name="Remove").nth(1).click()
    expect(largest).to_have_text("25 kN")
    page.get_by_label("Decimal comma").check()
    text = downloaded(page, "CSV").decode("utf-8-sig")
    rows = csv.DictReader(io.StringIO(text), delimiter=";")
    assert ("STR", "1", "1,5") in {(r["set"], r["G"].removesuffix(",0"), r["S"]) for r in rows}
    assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(downloaded(page, "Excel"))).namelist()
    assert "Load combinations" in downloaded(page, "Sheet as a web page").decode()


def test_combine_a_table_from_danish_excel(page, tmp_path):
    file = tmp_path / "laster på dæk.csv"
    file.write_text("Navn;Lasttype;Værdi [kN]\nG;permanent;10,5\nS;sne;2\n", encoding="cp1252")
    page.goto("/combine?r=dk-2013&reliability.consequence_class=CC2")
    page.set_input_files("#upload", file)
    expect(page.locator("#uploaded")).to_contain_text("Read 2 cases from laster på dæk.csv.")
    expect(page.locator("#cases select").nth(1)).to_have_value("snow")
    expect(page.locator("#envelopes b").first).to_have_text("13.5 kN")  # 10.5 + 1.5 · 2


def test_keyboard_alone_evaluates_amends_and_saves(page, server):
    server.layer("keys", SQUARE)
    page.goto("/evaluate")
    tab_to(page, "[value=keys]")
    page.keyboard.press("Space")
    settled(page)
    tab_to(page, "[name=rule]")
    page.keyboard.press("Space")
    settled(page)
    tab_to(page, "[name='t.x']")
    page.keyboard.type("1,5\n")
    expect(page.locator("output")).to_have_text("2.25 m²")
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    page.wait_for_url("**/amend?*")
    tab_to(page, "button")
    page.keyboard.press("Enter")
    expect(page.locator("textarea")).to_be_focused()
    page.keyboard.press("End")
    page.keyboard.type(" / 2")
    page.keyboard.press("Tab")
    expect(page.locator("textarea")).not_to_be_focused()
    tab_to(page, "#save")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_have_text("Saved")
    assert "x^2 / 2" in (server.folder / "keys" / "main.rules").read_text(encoding="utf-8")


def test_markup_stays_text_on_every_page(page, server):
    text = f"""
        input x from 0 to 5 "{MARKUP}"
        input c "{MARKUP}"
          option a "{MARKUP}"
        rule k "{MARKUP}" ref "{MARKUP}" = x if c = a
          note "{MARKUP}"
          symbol "{MARKUP}"
        # </textarea></script>{MARKUP}
    """
    server.layer("marked", text, designation=MARKUP)
    server.layer("plain", "input x from 0 to 5\nrule k = 2 * x")
    manifest = server.folder / "marked" / "ruleset.yaml"
    manifest.write_text(f'format: 1\ntitle: "{MARKUP}"\nlayers: [.]\n', encoding="utf-8")
    for address in [
        f"/evaluate?r=marked&rule=t.k&t.x=1&t.c=a&title=%22>{MARKUP}",
        f"/evaluate?r=marked&rule=t.k&t.x={MARKUP}&t.c={MARKUP}&from={MARKUP}&q={MARKUP}",
        f"/evaluate?r={MARKUP}&rule={MARKUP}",
        "/amend?r=marked&rule=t.k",
        "/edit",
        "/edit?r=marked",
        f"/edit?r={MARKUP}",
        "/compare?old=plain&new=marked",
        f"/combine?r=dk-2013&name={MARKUP}&action=permanent&value=1&reliability.consequence_class=CC2",
    ]:
        page.goto(address)
        settled(page)
        assert page.locator("img, #injected").count() == 0, address
        assert MARKUP in page.locator("body").text_content(), address
