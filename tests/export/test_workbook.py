"""The exported workbook as an engineer meets it."""

import io
import re
from pathlib import Path

import openpyxl
import pytest

from annexa.api.ruleset import graph_of
from annexa.jobs.reporting import content_hash
from export.exported import Book, exported, recalculated, result_in, sheets_of

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
# All that a workbook may call. Each is in Excel 2013.
FUNCTIONS = """ABS ACOS AND ASIN ATAN CEILING.MATH CELL CONCATENATE COS COSH COT COUNTBLANK COUNTIF DEGREES
    EXACT EXP IF IFERROR INDEX INT ISNUMBER LEFT LN LOG10 LOWER MATCH MAX MIN NA NOT OR PI RADIANS ROUND
    SIGN SIN SINH SQRT SUM SUMPRODUCT TAN TANH"""


def opened(data, **options):
    return openpyxl.load_workbook(io.BytesIO(data), **options)


def rows_of(sheet):
    return {row[0].value: row for row in sheet.iter_rows()}


def cells_of(book):
    return [
        cell
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    ]


@pytest.fixture(scope="module")
def nu_m(shipped):
    return exported(shipped("gl-2025"), ["nu_m"], ".xlsx", {"f_ck": "0.035 GPa"})


def test_the_first_sheet_has_a_row_for_each_input_and_result(nu_m):
    sheet = opened(nu_m, data_only=True).worksheets[0]
    rows = {name: [cell.value for cell in row] for name, row in rows_of(sheet).items()}
    assert rows["f_ck"][1:4] == [35, "MPa", "Characteristic cylinder strength"]
    assert rows["f_yk"][1:3] == [None, "MPa"]
    assert rows["nu_m"][1] == "missing: give f_yk"
    assert rows["nu_m"][4] == "DS/EN 1992-1-1 GL NA:2009, 5.6.1(3)P, (5.101NA)"


def test_choices_have_a_list_and_numbers_their_range(nu_m):
    book = opened(nu_m)
    rows, rules = rows_of(book.worksheets[0]), book.worksheets[0].data_validations.dataValidation
    of = {name: x for name, row in rows.items() for x in rules if row[1].coordinate in x.sqref}
    assert (of["f_ck"].type, of["f_ck"].formula1, of["f_ck"].formula2) == (
        "decimal",
        "12.0",
        "90.0",
    )
    assert of["reinforced"].formula1 == '"yes,no"'
    sheet, cells = of["strength_class"].formula1.replace("$", "").split("!")
    assert "C30_37" in [cell.value for (cell,) in book[sheet][cells]]


def test_the_working_is_the_authors_formula_with_names(nu_m):
    book = opened(nu_m)
    row = rows_of(book.worksheets[1])["nu_m"]
    assert "MAX(0.97-f_yk/5000-f_ck/300,0.6)" in row[1].value
    assert book.defined_names["nu_m"].value == f"Working!$B${row[1].row}"


def test_it_names_its_documents_version_hash_and_provenance(nu_m, shipped):
    notes = "\n".join(str(cell) for row in sheets_of(nu_m)["Notes"] for cell in row)
    assert content_hash(graph_of(shipped("gl-2025")).ruleset.stack) in notes
    for words in (
        "DS/EN 1992-1-1 GL NA:2009",
        "Annexa 0",
        "Second-hand: the values of EN 1992-1-1:2004",
    ):
        assert words in notes


def test_a_table_stands_as_one_and_is_looked_up(rules, tmp_path):
    text = """
        input x [mm]
        table interpolated in x
          | x [mm] || k [%] |
          | 10     || 20    |
          | 30     || 40    |
    """
    book = Book(exported(rules(text), ["k"], ".xlsx"))
    printed = rows_of(book.book["Tables"])
    assert [printed[key][1].value for key in ("10 mm", "30 mm")] == [20, 40]
    printed["30 mm"][1].value = 60
    found = recalculated([book.having({"x": x}) for x in (30, 20)], tmp_path)
    assert [result_in(sheets, "k").value for sheets in found] == pytest.approx([60, 40])


def test_stored_values_are_those_that_the_formulas_give(shipped, tmp_path):
    calculations = [shipped("gl-2025").with_case(path) for path in sorted(EXAMPLES.glob("*.calc"))]
    files = [exported(each, [], ".xlsx") for each in calculations]
    files.append(exported(shipped("gl-2025"), ["f_cd", "psi_0"], ".xlsx"))  # with nothing filled in
    again = recalculated([Book(data).having({}) for data in files], tmp_path)
    for place, (data, sheets) in enumerate(zip(files, again, strict=True)):
        stored = sheets_of(data)
        for name, columns in (("Results", 7), ("Working", 2), ("Notes", 3)):
            for before, after in zip(stored[name], sheets[name], strict=False):
                first, second = ([*row, *[""] * columns][:columns] for row in (before, after))
                assert first == [
                    pytest.approx(x, rel=1e-12) if isinstance(x, float) else x for x in second
                ]
        saved = opened((tmp_path / "out" / f"{place}.xlsx").read_bytes(), data_only=True)
        assert not [cell.coordinate for cell in cells_of(saved) if cell.data_type == "e"]
        formulas = " ".join(cell.value for cell in cells_of(opened(data)) if cell.data_type == "f")
        assert set(re.findall(r"([A-Z][A-Z0-9.]*)\(", formulas)) <= set(FUNCTIONS.split())


def test_what_is_mistyped_gives_no_number(rules, tmp_path):
    text = """
        input x
        input share [%]
        input n whole number
        input on yes/no
        input c
          option 0
          option a
          option A
        rule r = x * share * n if on and c != A
          = 0 otherwise
    """
    book = Book(
        exported(
            rules(text), ["r"], ".xlsx", {"x": 2, "share": "50 %", "n": 3, "on": "yes", "c": "a"}
        )
    )
    right = [{}, {"on": "Ja"}, {"c": 0}, {"c": "A"}]
    wrong = [{"x": "1,5"}, {"x": "=1/0"}, {"n": 1.5}, {"on": "perhaps"}, {"c": "b"}, {"c": "*"}]
    files = [book.having(inputs) for inputs in right + wrong]
    book.cells["share"].number_format = "0%"
    files.append(book.having({"share": 0.5}))
    found = [result_in(sheets, "r") for sheets in recalculated(files, tmp_path)]
    assert [each.value for each in found[:4]] == [3, 3, 3, 0]
    assert [each.status for each in found[4:]] == ["invalid"] * 7


def test_bounds_are_stated_and_not_passed_in_silence(rules, tmp_path):
    text = (
        "input F list of number\ninput n whole number\nrule r = sum(F) + sum(i for i from 1 to n)"
    )
    data = exported(rules(text), ["r"], ".xlsx", {"F": list(range(9))})
    heading = sheets_of(data)["Results"][1][0]
    assert "room for 9 items" in heading and "at most 20 numbers" in heading
    cases = [{"n": 20}, {"n": 21}, {"n": 1, "F": [1, None, 3]}]
    found = [result_in(x, "r") for x in recalculated(list(map(Book(data).having, cases)), tmp_path)]
    assert [each[:2] for each in found] == [
        ("value", 36 + 210),
        ("not_held", None),
        ("missing", None),
    ]


def test_a_filled_input_that_enters_nothing_says_so(rules):
    ruleset = rules("input a\ninput b\nrule r = a if a > 0\n = b otherwise")
    rows = {
        row[0]: row
        for row in sheets_of(exported(ruleset, ["r"], ".xlsx", {"a": 1, "b": 2}))["Results"]
    }
    assert (rows["a"][6], rows["b"][6]) == ("", "not used")


def test_text_stays_text_and_names_are_no_cells(rules, tmp_path):
    text = """
        input k1 "=1+1"
        input K1 "<r>x</r>"
        input R "@SUM(1)"
        input tie "http://example.org"
        rule C1_a "=HYPERLINK(1)" = k1 + 10 * K1 + 100 * R + 1000 * tie
        rule none = external "=2+2\x01"
          warning "=3+3"
    """
    data = exported(rules(text), ["C1_a", "none"], ".xlsx")
    typed = {"=1+1", "<r>x</r>", "@SUM(1)", "=HYPERLINK(1)", "http://example.org"}
    holding = [cell for cell in cells_of(opened(data)) if cell.value in typed]
    assert {cell.value for cell in holding} == typed
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in holding)
    (sheets,) = recalculated([Book(data).having({"k1": 1, "K1": 2, "R": 3, "tie": 4})], tmp_path)
    assert result_in(sheets, "C1_a").value == 4321
    assert ["none", "external: =2+2  (Own, 1)"] in [row[:2] for row in sheets_of(data)["Results"]]


@pytest.mark.parametrize("permanent", [1, 5])
def test_a_check_in_each_of_many_combinations(shipped, tmp_path, permanent):
    """With five permanent loads, each high or low, the combinations are too many for a utilisation."""
    names = [f"G_{i}" for i in range(permanent)]
    lines = ['calculation "Many"', "given consequence_class = CC2"]
    lines += [f"load {name} permanent = 10 [kN]" for name in names]
    lines += ["load Q imposed_B = 20 [kN]", "load W wind = 10 [kN]", "let R = 200 [kN]"]
    lines.append(f"check ok = all({' + '.join(names)} + Q + W <= R for each combination in STR)")
    (tmp_path / "many.calc").write_text("\n".join(lines), encoding="utf-8")
    data = exported(shipped("dk-2013").with_case(tmp_path / "many.calc"), [], ".xlsx")
    largest = 10 * permanent + 1.5 * 20 + 1.5 * 0.3 * 10  # (6.10b), with the imposed load leading
    files = [Book(data).having({"R": limit}) for limit in (largest, largest - 0.001)]
    at_limit, below = recalculated(files, tmp_path / "books")
    assert (result_in(at_limit, "ok").value, result_in(below, "ok").value) == (True, False)
    if permanent == 1:
        assert result_in(at_limit, "ok utilisation").value == 1
    else:
        assert "no utilisation is shown" in at_limit["Results"][1][0]
