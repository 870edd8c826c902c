"""A comparison says each thing once, and shows no case that could mislead."""

import pytest

import annexa
from annexa.documents.formats import document_file
from annexa.views.diff.document import diff_document
from annexa.views.terminal.diff import diff_lines


@pytest.fixture
def between(layer):
    def run(old, new, **more):
        return annexa.diff(layer(old, name="old"), layer(new, name="new"), **more)

    return run


def paper(found):
    return document_file(diff_document(found), "md").decode()


def test_a_factor_of_one_side_stays_among_its_examples(between):
    old = "input k from 1\nrule r = 10 / k\nexample r(k = 1) = 10\nexample r(k = 1.25) = 8"
    (change,) = between(old, "rule r = 11").changes
    assert change.witness.percent == pytest.approx(10)
    assert change.extremes.increase.percent == pytest.approx(100 * (11 / 8 - 1))
    assert not change.extremes.increase.is_proved


def test_no_size_is_headlined_where_the_sides_take_different_quantities(between):
    old = "input a [m] from 1 to 2\nrule r [m] = a"
    found = between(old, "input b [m] from 3 to 4\nrule r [m] = b")
    assert found.to_dict()["changes"][0]["unlike_inputs"]
    for text in ("\n".join(diff_lines(found)), paper(found)):
        assert "take different inputs" in text and "Largest increase" not in text
    assert not between(old, f"{old} * 2").changes[0].unlike_inputs


def test_the_cells_of_a_key_that_one_side_has_end_where_its_range_does(between):
    new = """input s from 1 to 5
table "T"
  | s        || r |
  | below 2  || 6 |
  | from 2   || 8 |"""
    cells = between("rule r = 3", new).to_dict()["changes"][0]["cells"]
    assert [cell["keys"]["s"] for cell in cells] == ["≥ 1 and < 2", "≥ 2 and ≤ 5"]


def test_a_condition_that_many_rules_gain_is_told_once(between):
    def text(value, condition=""):
        return "input x\n" + "".join(f"rule {x} = {value}\n{condition}" for x in "abcd")

    told = paper(between(text(1), text(2, '  require x < 7 "Too much"\n')))
    assert told.count("require") == 1 and "Only in new, for" in told


def test_a_case_names_each_part_of_a_split_option_and_each_cause_once(between, tmp_path):
    rest = "rule k = {} if c != low\n  = 1 otherwise\nrule p = 2 * k\nrule q = 3 * k"
    old = "input c\n  option low\n  option mid\n" + rest.format(2)
    new = "input c\n  option low\n  option mid_a replaces mid\n  option mid_b replaces mid\n"
    (tmp_path / "case.yaml").write_text("inputs: {c: mid}\nrules: [p, q]", encoding="utf-8")
    found = between(old, new + rest.format(3), case=tmp_path / "case.yaml")
    assert [row["also_for"] for row in found.to_dict()["case"]["rules"]] == [[{"t.c": "mid_b"}]] * 2
    text = "\n".join(diff_lines(found))
    assert "c = mid (now mid_a). The results are the same for c = mid_b" in text
    assert text.count("Cause: t.k, 2 → 3") == text.count("Cause, as above: t.k") == 1


def test_provenance_takes_one_line(shipped):
    lines = diff_lines(annexa.diff(shipped("dk-2013"), shipped("dk-202x"), "gravity"))
    (line,) = (x for x in lines if "Second-hand" in x or "not in force" in x)
    assert line.startswith("Provenance: ")


def test_a_changed_rule_names_the_changes_beneath_that_move_its_case(between):
    rules = "input x from 1\nrule k = {}\nrule idle = 1\nrule r = {} * k * idle * x"
    found = between(rules.format(2, 3), rules.format(4, 5))
    assert [change.also_through for change in found.changes] == [(), (("t.k",),)]
    assert "also through k" in "\n".join(diff_lines(found))
    assert "also moves through k" in paper(found)


def test_a_new_condition_is_not_told_as_a_lost_value(between):
    new = """
        input is_bridge yes/no default no
        rule r = 2
          require not is_bridge otherwise external "See the annex for bridges"
    """
    text = "\n".join(diff_lines(between("rule r = 2", new)))
    assert "No value differs, but new has none (See the annex for bridges) for is_bridge" in text


def test_a_slight_change_is_not_rounded_into_its_opposite(between):
    found = between("rule r = 999.975", "rule r = 999.975 - 1 / 600")
    assert "999.975 → 999.973" in "\n".join(diff_lines(found))
