import json
import zipfile

import pytest

RULES = """
input x [m] "Length"
input kind default A "Kind"
  option A
  option B
rule a "The <b>factor</b>"
  = {a}
rule r [m] "Result"
  = a * x if kind = A
  = x + 1 [m] otherwise
  warning "Mind it" if x > 100 [m]
"""


@pytest.fixture
def impact(cli, layer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, a in ("old", 2), ("new", 2.5):
        layer(RULES.format(a=a), name=name)
    table = "member;x [m];kind\nB1;1,5;A\nB2;2;B\nB3;;A\nB4;7\n"
    (tmp_path / "rows.csv").write_text(table, encoding="utf-8")
    return lambda *words: cli("impact", "old", "new", *words)


def test_json_has_the_counts_the_rows_and_the_causes(impact):
    run = impact("rows.csv", "r", "a", "--format", "json")
    first, second = json.loads(run.out)["results"]
    assert run.status == 0
    assert [first[key] for key in ("name", "lower", "same", "causes")] == ["r", 0, 1, ["t.a"]]
    assert first["higher"] + first["not_compared"] == 3
    assert (first["largest_increase_percent"], first["largest_decrease_percent"]) == (25, None)
    row = first["largest_increase_row"]
    assert (row["row"], row["label"], row["old"], row["new"]) == (2, "B1", 3, 3.75)
    assert (first["cause_details"][0]["new_clause"], second["name"]) == ("1", "a")


def test_every_format_shows_the_change_its_cause_and_a_plot(impact, tmp_path):
    words = "r", "x=1..200m", "--points", "5"
    text = impact(*words).out
    assert all(part in text for part in ("+25 %", "a: 2 → 2.5", "New, 1", "█", "Mind it"))
    page = impact(*words, "--format", "html").out
    assert all(part in page for part in ("+25 %", "2 → 2.5", "New, 1", "<svg", "Mind it"))
    assert "<b>factor" not in page
    assert impact(*words, "-o", "paper.docx").status == 0
    with zipfile.ZipFile(tmp_path / "paper.docx") as word:
        assert "2 → 2.5" in word.read("word/document.xml").decode()
        assert any(name.endswith(".png") for name in word.namelist())


def test_rows_go_to_a_workbook_with_the_summary_as_notes(impact, tmp_path):
    from python_calamine import CalamineWorkbook

    assert "Wrote rows.xlsx" in impact("rows.csv", "r", "-o", "rows.xlsx").out
    book = CalamineWorkbook.from_path(tmp_path / "rows.xlsx")
    headings, *rows = book.get_sheet_by_name("Results").to_python()
    shown = [headings.index(x) for x in ("member", "r new [m]", "r change [%]", "r change")]
    assert [[row[place] for place in shown] for row in rows[:3]] == [
        ["B1", 3.75, 25, "higher"],
        ["B2", 3, 0, "same"],
        ["B3", "", "", "not_compared"],
    ]
    assert "t.a" in str(book.get_sheet_by_name("Notes").to_python())


def test_a_case_file_gives_inputs_that_columns_and_typed_values_beat(impact, tmp_path):
    (tmp_path / "case.yaml").write_text("inputs: {x: 2 m, kind: B}\nrules: [r]\n", encoding="utf-8")

    def found(*words):
        return json.loads(impact(*words, "--case", "case.yaml", "--format", "json").out)

    assert found()["results"][0]["same"] == 1
    assert found("kind=A")["results"][0]["higher"] == 1
    assert found("x=1..2m")["inputs"] == {"kind": "B"}
    assert found("rows.csv")["results"][0]["largest_increase_row"]["old"] == 3


def test_exit_status(impact):
    assert impact("r", "x=200m").status == 0
    assert impact("r", "x=200m", "--strict").status == 1
    run = impact("r")
    assert (run.status, "Needs x" in run.out) == (1, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "nothing to compare"),
        (["nope"], "nope"),
        (["r", "y=1"], '"y"'),
        (["r", "y=1..2"], '"y"'),
        (["r", "x=1..2kN"], "force"),
        (["r", "x=1m", "kind=C"], "options"),
        (["rows.csv", "r", "x=1..2m"], "takes no table"),
        (["rows.csv", "r", "x=1m"], "both give"),
        (["rows.csv", "r", "-o", "rows.csv"], "rows.csv"),
        (["missing.csv", "r"], "missing.csv"),
        (["r", "x=1m", "--points", "3"], "for a sweep"),
        (["r", "x=1m", "--format", "docx"], "needs a file"),
        (["r", "x=1m", "-o", "main.rules"], "does not fit"),
    ],
)
def test_bad_requests_are_refused(impact, words, message):
    run = impact(*words)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_a_table_may_have_any_ending(impact, tmp_path):
    (tmp_path / "rows.csv").rename(tmp_path / "rows.dat")
    (found,) = json.loads(impact("r", "rows.dat", "--format", "json").out)["results"]
    assert (found["same"], found["largest_increase_percent"]) == (1, 25)


def test_markdown_goes_by_both_of_its_names(impact):
    short, long = (impact("a", "--format", name).out for name in ("md", "markdown"))
    assert short == long and short.startswith("# Impact")
