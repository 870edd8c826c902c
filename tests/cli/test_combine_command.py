import csv
import json
from pathlib import Path

import openpyxl
import pytest

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SAMPLE = EXAMPLES / "loads.yaml"
DK = ("-r", "dk-2013")
DANISH_LIST = (
    "Laster på bjælken\n\nNavn;Lasttype;Værdi [kN/m];Eksklusiv;Tegning\n"
    "G;egenlast;5;;K1\nQ;kontor;3;;\nS;sne;2;-;\nW+;vind;1,5;Vind;\nW-;vind;-4;vind ;\n"
)


@pytest.fixture
def file(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def test_json_is_what_the_api_gives(cli, shipped):
    run = cli("combine", SAMPLE, *DK, "--format", "json")
    data = json.loads(run.out)
    assert (run.status, data) == (0, shipped("dk-2013").combine(SAMPLE).to_dict())
    assert {"name", "set", "clause", "leading", "factors"} <= data["combinations"][0].keys()
    by_name = {one["name"]: one["factors"] for one in data["combinations"]}
    assert by_name[data["envelopes"]["STR"]["min_combination"]] == {"G": 0.9, "W-": 1.5}


def test_typed_inputs_beat_the_file(cli):
    run = cli("combine", SAMPLE, *DK, "consequence_class=CC3", "--set", "STR")
    assert "12.5125 kN/m" in run.out


def test_explain_shows_each_factor_with_its_clause(cli):
    out = cli("combine", SAMPLE, *DK, "--set", "STR", "--explain").out
    snow_under_wind = out[out.index("0 on S, accompanying wind") :]
    assert snow_under_wind.splitlines()[1].strip() == "ψ_0 = 0"
    assert "Table A1.1 DK NA" in snow_under_wind.splitlines()[3]
    data = json.loads(cli("combine", SAMPLE, *DK, "--explain", "--format", "json").out)
    assert all(factor["steps"][-1]["value"] == factor["value"] for factor in data["working"])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ((*DK, "--set", "seismic"), 1, "It needs a case whose action is seismic"),
        (("-r", "en-gen1"), 1, "It needs snow_region"),
        (("-r", "dk-202x"), 2, "CC2a or CC2b"),
        ((*DK, "--set", "ULS"), 2, "The sets are STR"),
        ((*DK, "--action", "X=snow"), 2, 'no load case "X"'),
        ((*DK, "--format", "xlsx"), 2, "--output"),
        ((*DK, "-o", "out.pdf"), 2, "End it in"),
        ((*DK, "--format", "saf", "-o", "out.xlsx"), 2, "not a SAF workbook"),
        ((*DK, "--limit", "5"), 0, "11.375 kN/m"),
        ((*DK, "--limit", "5", "--format", "csv"), 1, "Nothing is written"),
    ],
)
def test_exit_status(cli, arguments, status, words):
    run = cli("combine", SAMPLE, *arguments)
    assert run.status == status
    assert words in run.out + run.err


def test_every_bad_case_is_shown_at_its_line(cli, file):
    text = "cases:\n  - {name: G, action: dead}\n  - {name: S, action: snow, value: 2 kn/x}\n"
    run = cli("combine", file("loads.yaml", text), *DK)
    assert run.status == 2
    assert "loads.yaml:2" in run.err
    assert "loads.yaml:3" in run.err


def test_a_decimal_comma_inside_braces_stays_whole(cli, file):
    text = SAMPLE.read_text(encoding="utf-8").replace("1.5 kN", "1,5 kN")
    assert "11.375 kN/m" in cli("combine", file("loads.yaml", text), *DK).out


@pytest.mark.parametrize("loads", ["{cases: [{name: G, action: permanent, value: 5}]}", "list.csv"])
def test_a_case_file_may_hold_the_loads_or_name_them(cli, file, loads):
    file("list.csv", "name,action,value\nG,permanent,5\n")
    text = f"title: Beam\ninputs: {{consequence_class: CC3, f_ck: 30 MPa}}\nloads: {loads}\n"
    data = json.loads(cli("combine", file("case.yaml", text), *DK, "--format", "json").out)
    assert data["envelopes"]["STR"]["max"] == 6.6


def test_a_danish_list_goes_in_and_comes_out_in_its_own_style(cli, file, tmp_path):
    source = file("laster.csv", DANISH_LIST, "cp1252")
    run = cli("combine", source, *DK, "consequence_class=CC2", "-o", tmp_path / "out.csv")
    assert "11.375 kN/m" in run.err
    assert 'not read: "Tegning"' in run.err
    text = (tmp_path / "out.csv").read_text(encoding="utf-8-sig")
    rows = list(csv.DictReader(text.splitlines(), delimiter=";"))
    assert (rows[0]["set"], rows[0]["G"], rows[0]["Q"]) == ("STR", "1,2", "0")
    assert not [row for row in rows if row["W+"] != "0" != row["W-"]]


def test_a_misspelt_column_is_not_passed_over(cli, file):
    run = cli("combine", file("list.csv", "name,action,exclusiv\nW,wind,w\n"), *DK)
    assert run.status == 2
    assert "Name it exclusive" in run.err


def test_a_workbook_holds_numbers_and_the_caveats(cli, tmp_path):
    effects = ("--effects", EXAMPLES / "effects.csv")
    assert cli("combine", SAMPLE, *DK, *effects, "-o", tmp_path / "out.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Effects", "Combinations", "Envelopes", "Notes"]
    assert list(book["Envelopes"].values)[1][:4] == ("STR", 11.375, -1.5, "kN/m")
    assert ("Left out", "seismic: It needs a case whose action is seismic.") in book["Notes"].values
    header, *rows = book["Effects"].values
    moments = [row[header.index("M [kNm]")] for row in rows if row[0] == "STR"]
    assert max(moments) == 11.375 * 4**2 / 8


def test_names_stay_text_in_a_spreadsheet(cli, file, tmp_path):
    source = file("loads.yaml", "cases: [{name: '=1+1', action: permanent, value: 1}]")
    assert "'=1+1" in cli("combine", source, *DK, "--format", "csv").out
    cli("combine", source, *DK, "-o", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_an_input_is_never_overwritten(cli, file):
    source = file("loads.json", '{"cases": [{"name": "G", "action": "permanent"}]}')
    assert cli("combine", source, *DK, "-o", source).status == 2
    assert "cases" in json.loads(source.read_text(encoding="utf-8"))
    assert cli("combine", source, *DK, "-o", source.with_name("out.json")).status == 0
    assert json.loads(source.with_name("out.json").read_text(encoding="utf-8"))["count"] == 4
