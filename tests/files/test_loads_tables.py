"""Lists of load cases as engineers keep them."""

import json

import openpyxl
import pytest

from annexa import AnnexaError

HEAD = ["name", "action", "value [kN]", "exclusive"]


def largest(result):
    return result.envelopes["STR"].max


@pytest.mark.parametrize(
    "text",
    [
        "Navn;Lasttype;Værdi [kN]\n1.1;egenlast;1.500\n2.1;kontor;300",
        "Navn;Lasttype;Værdi [kN];Beskrivelse\nG;egenlast;1.500;2.5 m dæk\nQ;kontor;300;",
    ],
)
def test_names_and_descriptions_have_no_say_in_the_decimal_mark(combined, text_file, text):
    with pytest.raises(AnnexaError, match=r"row 2.*1\.500 may mean 1500"):
        combined(text_file(text))
    assert largest(combined(text_file(text), decimal=",")) == 1500 + 1.5 * 300


def test_nor_do_they_in_a_workbook(combined, xlsx):
    with pytest.raises(AnnexaError, match="may mean 1500"):
        combined(xlsx([HEAD[:3], ["1.1", "egenlast", "1.500"], ["2.1", "kontor", 300]]))


def test_the_hint_for_an_ambiguous_cell_works_in_a_report_too(cli, text_file):
    case = text_file("inputs: {consequence_class: CC2}\nloads: table.csv", "case.yaml")
    text_file("name;action;value [kN]\nG;egenlast;1.500")
    assert "Write 1500" in cli("report", case, "-r", "dk-2013", "--decimal", "comma").err
    text_file("name;action;value [kN]\nG;egenlast;1500")
    assert "1800 kN" in cli("report", case, "-r", "dk-2013", "--decimal", "comma").out


@pytest.mark.parametrize("nothing", ["", "-", "n/a", "N.A.", "ingen", "0", "nej", "ikke relevant"])
def test_a_placeholder_is_no_group(combined, text_file, nothing):
    rows = f"G;egenlast;5;\nQ;kontor;3;{nothing}\nS;sne;2;{nothing}\nW;vind;1,5;vind"
    result = combined(text_file(f"{';'.join(HEAD)}\n{rows}"))
    assert largest(result) == pytest.approx(5 + 1.5 * 2 + 0.9 * 3 + 0.45 * 1.5)
    assert [(group.name, group.cases) for group in result.files[0].groups] == [("vind", ("W",))]


def test_0_among_numbered_groups_is_remarked_on(combined):
    groups = {"A": 0, "B": 0, "C": 1, "D": 1}
    cases = [{"name": name, "action": "wind", "exclusive": n} for name, n in groups.items()]
    assert any("0 is read as no group" in note for note in combined({"cases": cases}).warnings)


@pytest.mark.parametrize("cell", ["#N/A", "#I/T", "=VLOOKUP(A3,X:Y,2)", "?"])
def test_an_error_is_no_group(combined, xlsx, cell):
    with pytest.raises(AnnexaError, match="row 3"):
        combined(
            xlsx([HEAD, ["G", "egenlast", 5], ["Q", "kontor", 3, cell], ["S", "sne", 4, cell]])
        )


def test_a_merged_group_holds_for_all_its_rows(combined, xlsx, remarks):
    rows = [HEAD, ["G", "egenlast", 5], ["W1", "vind", 3, "vind"], ["W2", None, 4]]
    result = combined(xlsx(rows, merged=["D3:D4", "B3:B4"]))
    assert largest(result) == 5 + 1.5 * 4
    assert sorted(remarks(result)["merged"]["names"]) == ["B3:B4", "D3:D4"]


def test_a_case_that_is_two_rows_tall_is_one_case(combined, xlsx):
    rows = [HEAD[:3], ["G", "egenlast", 5], [], ["Q", "kontor", 2]]
    assert largest(combined(xlsx(rows, merged=["A2:A3", "B2:B3", "C2:C3"]))) == 8


def test_kilde_does_not_tie_opposite_winds_together(combined, text_file, remarks):
    rows = "G;egenlast;5;Leverandør\nW+;vind;4;EN 1991-1-4\nW-;vind;-4;EN 1991-1-4"
    result = combined(text_file(f"Navn;Lasttype;Værdi [kN];Kilde\n{rows}", encoding="cp1252"))
    assert (largest(result), result.envelopes["STR"].min) == (11, -1.5)
    assert remarks(result)["unread_source"]["warning"]


@pytest.mark.parametrize(("active", "value", "other"), [(0, 1, "Dæk"), (1, 9, "Tag")])
def test_of_two_sheets_the_open_one_is_read_and_the_other_named(
    combined, xlsx, remarks, active, value, other
):
    sheets = {name: [HEAD[:3], ["G", "egenlast", g]] for name, g in (("Tag", 1), ("Dæk", 9))}
    result = combined(xlsx(sheets, active=active))
    assert largest(result) == pytest.approx(1.2 * value)
    assert remarks(result)["other_sheets"]["names"] == [other]
    assert not combined(xlsx(sheets), sheet=other).files[0].warnings


def test_a_hidden_case_is_a_warning_in_every_format(cli, xlsx, tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    rows = [HEAD[:3], ["G", "egenlast", 5], ["G gammel", "egenlast", 4], ["Q", "kontor", 3]]
    loads, warning = (
        xlsx(rows, change=hide),
        "book.xlsx: Hidden rows are read like the others: row 3",
    )
    command = ("combine", loads, "-r", "dk-2013", "--set", "characteristic")
    assert f"Warnings\n  Note: {warning}" in cli(*command).out
    assert warning in cli(*command, "--format", "csv").err
    (report,) = json.loads(cli(*command, "--format", "json").out)["files"]
    assert (report["remarks"][0]["rows"], report["actions"]["Q"]) == ([[3, 3]], "imposed_B")
    cli(*command, "-o", tmp_path / "out.xlsx")
    assert ("Warning", f"Note: {warning}") in openpyxl.load_workbook(tmp_path / "out.xlsx")[
        "Notes"
    ].values
    assert warning in cli("diff", "dk-2013", "gl-2025", "psi_0", "--case", loads).out
    sheet = cli("report", loads, "-r", "dk-2013").out
    assert warning in sheet and "header in row 1" in sheet and str(tmp_path) not in sheet


@pytest.mark.parametrize("total", ["I alt;;8", "Sum:;;8", "Total last;;8,0", ";;8"])
def test_titles_totals_and_notes_are_passed_over_and_named(combined, text_file, remarks, total):
    result = combined(
        text_file(
            "Sag 117;;\n;;\nLasttilfælde;Lasttype;Værdi\n;;kN/m\nG;Egenlast;5\nQ;Kontor;3\n"
            f"{total}\n;;\nNote: se tegning;;"
        )
    )
    assert (largest(result), result.envelopes["STR"].unit) == (9.5, "kN/m")
    rows = sorted(remark["rows"] for remark in remarks(result).values())
    assert rows == [[[1, 1]], [[7, 7]], [[9, 9]]]


def test_a_case_named_total_is_a_case(combined, text_file):
    text = "name;action;value [kN]\nG;egenlast;5\nTotal;kontor;5"
    assert largest(combined(text_file(text))) == 12.5


@pytest.mark.parametrize("last", ["Sne på tag;;2", "Sne på tag;;", "\nS;;2"])
def test_a_case_without_its_action_is_no_note(combined, text_file, last):
    with pytest.raises(AnnexaError, match="It has no action") as raised:
        combined(text_file(f"name;action;value [kN]\nG;egenlast;5\n{last}"))
    assert "{name" not in str(raised.value)


@pytest.mark.parametrize("typed", ["Nyttelast", "vandlast2", "islast", "imposed"])
def test_no_suggestion_leads_to_another_action(combined, typed):
    with pytest.raises(AnnexaError) as raised:
        combined({"cases": [{"name": "Q", "action": typed}]})
    hint = raised.value.diagnostics[0].hint
    assert "Did you mean" not in hint and "imposed_A" in hint
    assert ("snow" in hint) == (typed in ("vandlast2", "islast"))


def test_a_dash_is_no_value(combined, text_file):
    result = combined(text_file("name;action;value [kN]\nG;egenlast;5\nQ;kontor;-"))
    assert result.notes == ("STR has no envelope, for lack of a value for Q",)


def test_units_in_a_column_of_their_own(combined, text_file):
    text = "Betegnelse;Type;Størrelse;Enhed\nG;egenlast;5;kN\nQ;kontor;3000;N"
    assert largest(combined(text_file(text))) == 9.5


@pytest.mark.parametrize("name", ["loads.xls", "loads.dat", "loads.yaml", "loads"])
def test_the_contents_tell_a_table(combined, text_file, xlsx, name):
    assert largest(combined(text_file("name,action,value\nG,permanent,5 kN", name))) == 6
    assert largest(combined(xlsx([HEAD[:3], ["G", "permanent", 5]], name=name))) == 6


@pytest.mark.parametrize("name", ["loads.txt", "loads.csv"])
def test_the_contents_tell_yaml(combined, text_file, name):
    text = "cases:\n- {name: G, action: permanent, value: 5 kN}"
    assert largest(combined(text_file(text, name))) == 6


def test_numbered_cases_do_not_read_as_arithmetic(combined):
    cases = [{"name": 1, "action": "permanent"}, {"name": 2, "action": "imposed_B"}]
    texts = {one.text for one in combined({"cases": cases}).combinations}
    assert {"[1]", "1.2 × [1]", "[1] + 1.5 × [2]"} <= texts


def test_a_title_keeps_its_number_sign(cli, text_file):
    case = text_file("title: Bjælke #3, akse B\ninputs: {f_ck: 35 MPa}\nrules: [f_cm]", "c.yaml")
    sheet = json.loads(cli("report", case, "-r", "gl-2025", "--format", "json").out)
    assert sheet["title"] == "Bjælke #3, akse B"


def test_cases_that_are_numbered_like_footnotes_are_cases(combined, text_file):
    result = combined(text_file("name;action\n1) Egenlast;egenlast\n\n2) Sne;sne\nVind:;vind"))
    assert [case.action for case in result.cases] == ["permanent", "snow", "wind"]


def test_values_under_an_unknown_heading_are_a_warning(combined, text_file, remarks):
    result = combined(text_file("name;action;Intensitet [kN]\nG;egenlast;5"))
    assert remarks(result)["unread_input"]["column"] == "Intensitet [kN]"
