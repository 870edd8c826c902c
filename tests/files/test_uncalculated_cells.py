import json

import openpyxl


def test_a_formula_with_no_result_does_not_take_the_default(cli, layer, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y"], ["a", "=1+2", 1], ["b", None, 1], ["c", 3, 1]):
        book.active.append(row)
    book.save(tmp_path / "cases.xlsx")
    ruleset = layer("input x default 10\ninput y\nrule r = x + y")
    (found,) = json.loads(
        cli("batch", tmp_path / "cases.xlsx", "r", "-r", ruleset, "--format", "json").out
    )
    assert (found["status"], found["values"]) == (["invalid", "value", "value"], [None, 11, 4])
