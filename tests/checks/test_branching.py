"""Gaps, overlaps and unreachable rows. Each reported input is put to the evaluator."""

import itertools
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annexa
from annexa.api.authoring import check

INPUTS = """
input x [mm] from 0 to 100
input y [mm] above 0
input n whole number from 1 to 6
input wet yes/no
input loads list of [kN] from 0
input kind
  option a
  option b
  option c
"""


def faults(folder):
    return [
        f
        for f in check(folder).findings
        if f.code not in ("no-example", "unused-input", "unread-rule")
    ]


def witness(finding):
    return dict(
        re.findall(r"(\w+) = (.+?)(?=, | and |\.$)", finding.message.partition(" when ")[2])
    )


def outcome(ruleset, inputs, rule="v"):
    try:
        result = ruleset.evaluate(rule, inputs)
    except annexa.AnnexaError as error:
        return error.code
    return "gap" if (result.reason or "").startswith(("No row", "No case")) else result.status


def table(heading, *rows, title="table", after=""):
    lines = [f"| {heading} || v |", *(f"| {row} || {i} |" for i, row in enumerate(rows))]
    return "\n".join([title, *lines, after])


def cases(*conditions, after=""):
    lines = (
        f"= {i} {c if c.startswith('otherwise') else 'if ' + c}" for i, c in enumerate(conditions)
    )
    return "\n".join(["rule v", *lines, after])


INTERPOLATED = "table interpolated in x"
WHOLE = {
    "ends meet": table("x [mm]", "<= 10", "> 10"),
    "other units": cases("x <= 0.01 [m]", "x > 1 [cm]"),
    "whole numbers": table("n", "<= 2", "3, 4", ">= 5"),
    "only the range counts": table("x [mm]", "from 0 to 100"),
    "two keys": table("kind | wet", "a, b | any", "c | yes", "c | no"),
    "tiers": table("kind | wet", "a | yes", "a | otherwise", "otherwise | otherwise"),
    "require": table("kind", "a", "b", after='require kind != c "Not for c"'),
    "preference": cases("x < 5 [mm]", "otherwise if x < 9 [mm]", "otherwise"),
    "two inputs": cases("x < y", "2 * y <= 2 * x"),
    "where": cases("r <= 1", "r > 1 and x > y", after="where r = x / y"),
    "rule as key": "rule area [mm2] = y * y\n" + table("area [mm2]", "> 0 and < 4", ">= 4"),
    "constant rule": "rule top [mm] = 5 [mm]\n" + cases("x < top", "x >= 5 [mm]"),
    "floor": cases("k <= 1", "k >= 2", after="where k = floor(x / y)"),
    "max": cases("max(x, 3 [mm]) >= 3 [mm]"),
    "count": cases("count(loads) <= 2", "count(loads) >= 3"),
    "logarithm": cases("ln(x / y) < 2", "ln(x / y) >= 2"),
    "beyond the ends": table("x [mm]", "10", "20", "40", title=INTERPOLATED),
    "ends by group": table("kind | x [mm]", "a | 5", "a | 9", "b, c | 20", title=INTERPOLATED),
}
FAULTY = {
    "point": (table("x [mm]", "< 10", "> 10"), "gap", {"x": "10 mm"}),
    "shared end": (table("x [mm]", "<= 10", ">= 10"), "overlap", {"x": "10 mm"}),
    "end of range": (table("x [mm]", "< 100"), "gap", {"x": "100 mm"}),
    "narrow": (table("x [mm]", "<= 10.001", ">= 10.002"), "gap", None),
    "whole": (table("n", "<= 2", ">= 4"), "gap", {"n": "3"}),
    "corner": (table("kind | wet", "a, b | any", "c | yes"), "gap", {"kind": "c", "wet": "no"}),
    "crossing": (
        table("kind | wet", "a | any", "any | yes", "b, c | no"),
        "overlap",
        {"kind": "a", "wet": "yes"},
    ),
    "within a tier": (
        table("kind | wet", "a | otherwise", "otherwise | yes", "b, c | no"),
        "overlap",
        {"kind": "a", "wet": "yes"},
    ),
    "diagonal": (cases("x < y", "x > y"), "gap", None),
    "where": (cases("r < 1.5", "r > 1.5", after="where r = x / y"), "gap", None),
    "rule as key": (
        "rule area [mm2] = y * y\n" + table("area [mm2]", "< 4", "> 4"),
        "gap",
        {"y": "2 mm"},
    ),
    "given rule": (
        'rule k = external "Elsewhere"\n' + table("k", "< 4", "> 4"),
        "gap",
        {"k": "4"},
    ),
    "root": (cases("sqrt(x * y) <= 3 [mm]", "x >= 1 [mm] or y >= 1 [mm]"), "overlap", None),
    "logarithm": (cases("ln(x / y) < 1", "ln(x / y) > 2"), "gap", None),
    "list": (cases("count(loads) <= 2", "count(loads) > 3"), "gap", None),
    "angle": ("input t [deg]\n" + cases("t < 45 [deg]", "t > 45 [deg]"), "gap", {"t": "45 deg"}),
    "missing group": (
        table("wet | x [mm]", "yes | 5", "yes | 9", title=INTERPOLATED),
        "gap",
        {"wet": "no"},
    ),
    "hole inside": (table("x [mm]", "< 10", "> 10", title=INTERPOLATED), "gap", {"x": "10 mm"}),
    "grid": ("rule v\nacross x [mm]\n| wet || < 5 | > 5 |\n| any || 1 | 2 |", "gap", {"x": "5 mm"}),
}


@pytest.mark.parametrize("name", WHOLE)
def test_whole_table_has_no_finding(layer, name):
    assert faults(layer(INPUTS + WHOLE[name])) == []


@pytest.mark.parametrize("name", FAULTY)
def test_fault_comes_with_an_input_that_hits_it(layer, name):
    text, code, inputs = FAULTY[name]
    folder = layer(INPUTS + text)
    (found,) = faults(folder)
    assert (found.code, found.severity, found.clause) == (code, "error", "1")
    assert outcome(annexa.load(folder), witness(found)) == code
    if inputs:
        assert witness(found) == inputs


def test_each_separate_gap_is_reported(layer):
    found = faults(layer(INPUTS + table("x [mm]", "< 5", "> 5 and < 20", "> 30 and < 100")))
    low, middle, high = sorted(float(witness(f)["x"].removesuffix(" mm")) for f in found)
    assert (low, 20 <= middle <= 30, high) == (5, True, 100)


def test_columns_share_one_finding(layer):
    (found,) = faults(layer(INPUTS + "table\n| wet || u | v |\n| yes || 1 | 2 |"))
    assert "for u and v" in found.message


@pytest.mark.parametrize(
    "text",
    [
        cases("exp(x / y) < 7", "x / y >= ln(7)"),
        cases("3 * x < 1 [mm]", "3 * x > 1 [mm]"),  # no decimal number hits a third
    ],
)
def test_what_cannot_be_decided_is_a_warning(layer, text):
    found = faults(layer(INPUTS + text))
    assert {(f.code, f.severity) for f in found} == {("undecided", "warning")}


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (table("x [mm]", "<= 100", "> 100"), "> 100"),
        (table("n", "<= 2", "> 2 and < 3", ">= 3"), "> 2 and < 3"),
        (cases("x < 9 [mm]", "otherwise if x < 5 [mm]", "otherwise"), "x < 5"),
        (table("wet", "yes", "no", after='require wet "Only when wet"'), "no"),
        (table("wet", "yes", "no", "otherwise"), "otherwise"),
    ],
)
def test_unreachable_row_is_pointed_at(layer, text, row):
    (found,) = faults(layer(INPUTS + text))
    assert found.code == "unreachable"
    assert row in found.span.text
    assert found.severity == ("warning" if row == "otherwise" else "error")


def overlay(layer, base, text):
    layer(INPUTS + base, name="base")
    return layer(text, name="top", against="../base")


def test_added_option_finds_every_inherited_table(layer):
    base = table("kind", "a", "b, c") + "input other one of kind\nrule w = 1 if other in (a, b, c)"
    found = faults(overlay(layer, base, "override input kind\nadd option d"))
    assert [(f.code, witness(f)) for f in found] == [
        ("gap", {"kind": "d"}),
        ("gap", {"other": "d"}),
    ]


@pytest.mark.parametrize(
    ("override", "missed"),
    [
        ("= 5 if kind = d\n= inherited otherwise", ["e"]),
        ("= 5 if kind in (d, e)\n= 2 * w otherwise\nwhere w = inherited", []),
        ("= inherited(kind = a)", []),
        ("= 2 * inherited", ["d", "e"]),
        ('= inherited\nrequire kind != e "Not for e"', ["d"]),
        ("= 7", []),
    ],
)
def test_table_beneath_counts_only_where_it_is_inherited(layer, override, missed):
    text = f"override input kind\nadd option d\nadd option e\noverride v\n{override}"
    folder = overlay(layer, table("kind", "a", "b, c"), text)
    found = faults(folder)
    assert sorted(witness(f)["kind"] for f in found) == missed
    assert all(outcome(annexa.load(folder), witness(f)) == "gap" for f in found)


def test_rows_that_an_overlay_makes_needless_are_no_mistake(layer):
    base = table("kind | x [mm]", "a, b | <= 50", "a, b | > 50", "c | any")
    text = "override input kind\nremove option c\noverride input x from 0 to 20"
    assert faults(overlay(layer, base, text)) == []


def test_widened_range_opens_a_gap_beneath(layer):
    folder = overlay(layer, table("x [mm]", "<= 100"), "override input x from 0 to 101")
    (found,) = faults(folder)
    assert outcome(annexa.load(folder), witness(found)) == found.code == "gap"


ENDS = st.integers(0, 4)
RANGES = st.one_of(
    st.builds("{} {}".format, st.sampled_from(["<", "<=", ">", ">=", ""]), ENDS),
    st.builds(lambda a, b: f"> {a} and <= {a + b}", ENDS, st.integers(1, 3)),
    st.sampled_from(["any", "otherwise"]),
)
KINDS = st.sampled_from(["a", "b", "a, c", "b, c", "any", "otherwise"])


@settings(max_examples=30)
@given(st.lists(st.tuples(KINDS, RANGES, RANGES), min_size=1, max_size=5))
def test_findings_agree_with_trying_every_input(layer, rows):
    head = "input m whole number from 1 to 3\ninput z from 0 to 4\n"
    folder = layer(INPUTS + head + table("kind | m | z", *map(" | ".join, rows)))
    ruleset = annexa.load(folder)
    points = itertools.product("abc", (1, 2, 3), (half / 2 for half in range(9)))
    met = {outcome(ruleset, {"kind": kind, "m": m, "z": z}) for kind, m, z in points}
    found = [f for f in faults(folder) if f.code != "unreachable"]
    assert {f.code for f in found} == met - {"value"}
    assert all(outcome(ruleset, witness(f)) == f.code for f in found)


def test_option_added_to_a_shipped_choice_finds_the_shipped_tables(layer):
    text = 'module actions\nclause "1" "Ice"\noverride input action\nadd option glaze'
    found = faults(layer(text, against="en-gen2"))
    assert {f.code for f in found} == {"gap"}
    assert any("psi_0" in f.message and witness(f)["action"] == "glaze" for f in found)


def test_long_table_is_decided(layer):
    cells = itertools.product(range(15), range(15))
    rows = (f">= {i} and < {i + 1} | >= {j} and < {j + 1}" for i, j in cells if (i, j) != (7, 9))
    head = "input p from 0 below 15\ninput q from 0 below 15\n"
    (found,) = faults(layer(head + table("p | q", *rows)))
    assert [int(float(value)) for value in witness(found).values()] == [7, 9]


def test_key_of_enormous_degree_is_given_up_on(layer):
    chain = "".join(f"rule r{i + 1} = r{i} * r{i} + r{i}\n" for i in range(30))
    (found,) = faults(layer(f"input r0\n{chain}" + cases("r30 != 5")))
    assert found.code == "undecided"
