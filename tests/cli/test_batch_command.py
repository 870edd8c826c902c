import csv
import json
import sys

import openpyxl
import polars as pl
import pytest

from annexa.files.tables import delimited

# ν_m = 0.97 - f_yk / 5000 - f_ck / 300
TABLE = "id;f_ck [MPa];f_yk [MPa]\n007;30;550\n=A1;37,5;500\n"


@pytest.fixture
def batch(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *words, rulesets=("gl-2025",)):
        if text is not None:
            (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return cli("batch", *["in.csv"] * (text is not None), *words, *(f"-r{r}" for r in rulesets))

    return run


def rows(text, separator=","):
    return list(csv.DictReader(text.splitlines(), delimiter=separator))


def test_the_output_keeps_the_columns_and_the_style(batch, tmp_path):
    run = batch(TABLE, "nu_m", "-o", "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8-sig").splitlines() == [
        "id;f_ck [MPa];f_yk [MPa];nu_m;nu_m status;nu_m reason",
        "007;30;550;0,76;value;",
        "'=A1;37,5;500;0,745;value;",
    ]
    assert run.status == 0
    assert run.out.count("Reading: Forskrift") == 1 and "5.6.1(3)P" in run.out


def test_workbooks_and_parquet_in_and_out(batch, tmp_path):
    batch(TABLE, "nu_m", "-o", "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["Results"].values)[2] == ("=A1", 37.5, 500, 0.745, "value", None)
    assert book["Results"]["A3"].data_type == "s"
    assert any("5.6.1(3)P" in (line or "") for (line,) in book["Notes"].values)
    assert batch(None, "a.xlsx", "nu_m", "-o", "b.parquet").status == 0
    assert pl.read_parquet(tmp_path / "b.parquet")["nu_m gl-2025"].to_list() == [0.76, 0.745]
    again = rows(batch(None, "b.parquet", "nu_m", "--decimal", "comma").out, ";")
    assert (again[1]["f_ck [MPa]"], again[1]["nu_m gl-2025 new"]) == ("37,5", "0,745")


def test_bad_rows_get_their_own_status_in_any_block(batch, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 12)
    cells = ["30", "95", "", "-", "abc", "30 kN", "1.500", "30;7", "0,03 GPa"]
    lines = "".join(f"{i};{cell}\n" for i, cell in enumerate(cells))
    run = batch(f"id;f_ck (MPa)\n{lines}", "nu_m", "f_yk=550MPa")
    found = rows(run.out, ";")
    statuses = ["value", "out_of_range", "missing", "missing", *["invalid"] * 4, "value"]
    assert [row["nu_m status"] for row in found] == statuses
    assert [row["nu_m"] for row in found] == ["0,76", *[""] * 7, "0,76"]
    assert "--decimal" in found[6]["nu_m reason"]
    assert run.status == 1
    assert "9 rows, 2 with a value" in run.err and "row 3, out_of_range" in run.err


@pytest.mark.parametrize("characters", [1, 14])
def test_blocks_may_differ_in_their_options_gaps_and_lists(batch, layer, monkeypatch, characters):
    own = layer("""
        input kind
          option few
          option many
        input x number default 7
        input xs list of number
        rule y
          = x + sum(xs)  if kind = few
          = x * sum(xs)  if kind = many
    """)
    expected = {
        "few,2,3": "5",
        "many,2,3": "6",
        "many,,3": "21",
        "many,2,3;4": "14",
        "few,,3;4": "14",
        "few,2,": "",
        ",2,3": "",
    }
    lines = [*expected, *reversed(expected), *expected]
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", characters)
    run = batch("\n".join(["kind,x,xs", *lines, ""]), "y", rulesets=[own])
    assert [row["y"] for row in rows(run.out)] == [expected[line] for line in lines]


@pytest.mark.parametrize(("mark", "expected"), [("comma", "0,76"), ("point", "")])
def test_a_flag_settles_an_ambiguous_number(batch, mark, expected):
    run = batch("f_ck [kPa];f_yk [MPa]\n30.000;550,0\n", "nu_m", "--decimal", mark)
    assert rows(run.out, ";")[0]["nu_m"] == expected
    assert ("f_ck = 0.03 MPa is outside" in run.err) == (mark == "point")


def test_a_bad_cell_spoils_only_the_rules_that_could_use_it(batch):
    run = batch("f_ck [MPa],f_yk [MPa]\n30,x\n", "nu_m", "f_cm")
    assert (rows(run.out)[0]["nu_m status"], rows(run.out)[0]["f_cm [MPa]"]) == ("invalid", "38")


def test_rulesets_side_by_side(batch):
    run = batch("n,category\n4,A\n2,A\n", "alpha_n", rulesets=["en-gen1", "dk-2013"])
    first, second = rows(run.out)
    # (2 + 2 * 0.7) / 4 and (1 + 3 * 0.5) / 4
    shown = [first[f"alpha_n {part}"] for part in ("en-gen1", "dk-2013", "difference")]
    assert shown == ["0.85", "0.625", "-0.225"]
    assert (second["alpha_n en-gen1 status"], second["alpha_n difference"]) == ("out_of_range", "")


def test_what_only_one_ruleset_knows(batch, layer):
    old = layer("input k\n option a\nrule r = 1 if k = a", name="old")
    new = layer(
        "input k\n option a\n option b\ninput x\nrule r = x if k = b\n = 1 otherwise\ncheck c = x < 1",
        name="new",
    )
    first, second = rows(batch("k\nb\nz\n", "r", "c", "x=2", rulesets=[old, new]).out)
    assert [
        first[key]
        for key in ("r old status", "r new", "c old status", "c new", "c new utilisation")
    ] == ["out_of_range", "2", "not_held", "fail", "2"]
    assert second["r old status"] == "invalid"
    (first,) = rows(batch("x\n2\n", "r", "k=b", rulesets=[old, new]).out)
    assert (first["r old status"], first["r new"]) == ("out_of_range", "2")


def test_a_failed_check_is_exit_status_1(batch, layer):
    own = [layer("input wet yes/no\ncheck dry = not wet")]
    assert batch("wet\nnej\n", "dry", rulesets=own).status == 0
    assert batch("wet\nnej\nJA\n", "dry", rulesets=own).status == 1


def test_a_sweep_lands_on_its_boundaries(batch, layer):
    own = [layer("input x [m]\ninput n whole number\nrule r = n if x <= 300 [mm]\n = 0 otherwise")]
    run = batch(None, "r", "x=0..1m", "n=1..2", "--points", "11", "--format", "json", rulesets=own)
    (found,) = json.loads(run.out)
    assert found["values"] == [1, 2] * 4 + [0] * 14
    assert found["swept"]["x [m]"][::2] == [i / 10 for i in range(11)]


def test_a_plot_names_each_ruleset_and_its_clause(batch, tmp_path):
    run = batch(
        None, "alpha_n", "n=3..9", "category=A", "--plot", "p.svg", rulesets=["en-gen1", "dk-2013"]
    )
    assert run.status == 0
    assert "dk-2013: EN 1991-1-1 DK NA:2007, 6.3.1.2(11)" in (tmp_path / "p.svg").read_text("utf-8")


def test_progress_shows_only_on_a_terminal(batch, monkeypatch):
    assert batch(TABLE, "nu_m", "-o", "out.csv").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "Evaluating" in batch(TABLE, "nu_m", "-o", "out.csv").err


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (TABLE, "nu_m -o in.csv", "never overwritten"),
        (TABLE, "nu_m -o out.docx", ".csv, .xlsx or .parquet"),
        (TABLE, "nu_m -o no/out.csv", "Cannot write"),
        (TABLE, "nu_m f_ck=30MPa -o out.csv", "both give"),
        (TABLE, "nu_m f_ck=12..30MPa", "A sweep takes no table"),
        (TABLE, "nu_m --plot p.png", "A plot needs a sweep"),
        (TABLE, "nu_mm", "Did you mean nu_m"),
        (TABLE, "", "Name a rule"),
        (TABLE.replace("f_yk", "f_ky"), "nu_m -o out.csv", "Did you mean f_yk"),
        (TABLE.replace(" [MPa]", ""), "nu_m -o out.csv", "has no unit"),
        (TABLE + 'x;"1\n', "nu_m -o out.csv", "never closed"),
        (None, "none.csv nu_m", "Cannot read none.csv"),
        (None, "nu_m f_ck=12..30", "has no unit"),
        (None, "nu_m f_ck=12..", "not FROM..TO"),
        (None, "nu_m f_kk=12..30MPa", "Did you mean f_"),
        (None, "alpha_n category=1..3", "cannot be swept"),
        (None, "nu_m f_ck=12..30MPa --plot p.gif", ".png, .svg or .pdf"),
    ],
)
def test_bad_requests_say_why_and_write_nothing(batch, tmp_path, text, words, message):
    run = batch(text, *words.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [text] * (text is not None)
