"""Each kind of change, on small rulesets. Expected numbers are worked out apart from the engine."""

import json

import pytest

import annexa

INPUTS = """
input x from 0 to 100
input y above 0
input F [kN] from 0
input n whole number from 1 to 4
input flag yes/no
input kind
  option a
  option b
  option c
input loads list of [kN] from 0
input kinds list of one of kind
"""


@pytest.fixture
def between(rules):
    """The comparison of two texts, once every witness in it has been replayed."""

    def compare(old, new, *arguments, inputs=INPUTS, **options):
        sides = rules(inputs + old, name="old"), rules(inputs + new, name="new")
        found = annexa.diff(*sides, *arguments, **options)
        for change in json.loads(json.dumps(found.to_dict()))["changes"]:
            if witness := change["witness"]:
                before = sides[0].evaluate(change["was"] or change["rule"], witness["old_inputs"])
                after = sides[1].evaluate(change["rule"], witness["new_inputs"])
                assert (before.status, before.value) == (
                    witness["old"]["status"],
                    witness["old"]["value"],
                )
                assert (after.status, after.value) == (
                    witness["new"]["status"],
                    witness["new"]["value"],
                )
                assert (before.status, before.value, before.exact) != (
                    after.status,
                    after.value,
                    after.exact,
                )
        return found

    return compare


def cells(change):
    return [(cell["keys"], cell["old"], cell["new"]) for cell in change["cells"]]


def kinds(found):
    return {change.rule.removeprefix("t."): change.kind for change in found.changes}


@pytest.mark.parametrize(
    ("head", "old", "new"),
    [
        ("[kN]", "1500 [N]", "1.5 [kN]"),
        ("", "x * (y + 2)", "2 * x + y * x"),
        ("", "(x + y)^5", "(x + y)^4 * x + (x + y)^4 * y"),
        ("", "1 / y + 1 / (y + 1)", "(2 * y + 1) / (y * (y + 1))"),
        ("", "x / y / (x + 1)", "x / (y * (x + 1))"),
        ("", "sqrt(4 * x)", "2 * sqrt(x)"),
        ("", "sqrt(x^2)", "x"),
        ("", "sqrt(x)", "x^0.5"),
        ("", "sin(x * 1 [deg])^2 + cos(x * 1 [deg])^2", "1"),
        ("", "max(x, 3)", "x if x > 3\n = 3 otherwise"),
        ("", "max(x, max(y, 5))", "max(max(5, x), y)"),
        ("", "max(0.7 - x / 200, 0.2)", "0.7 - x / 200"),
        ("", "max(sqrt(x), 11)", "11"),
        ("", "abs(x - y)", "max(x, y) - min(x, y)"),
        ("", "n^2 - 10 * n + 35 - 50 / n + 24 / n^2", "0"),
        ("", "1 if n < 3\n = 2 otherwise", "2 if n > 2\n = 1 if n <= 2"),
        ("", "1 if kind = a\n = 2 otherwise", "2 if kind in (b, c)\n = 1 otherwise"),
        ("yes/no", "not (flag and x > 5)", "x <= 5 or not flag"),
        ("[kN]", "2 * sum(loads)", "sum(Q + Q for Q in loads)"),
        (
            "[kN]",
            "sum(Q for Q in loads, k in kinds if k = a)",
            "sum(Q for k in kinds, Q in loads if k not in (b, c))",
        ),
        ("", "sum(j for j from 1 to n)", "n * (n + 1) / 2"),
    ],
)
def test_a_rewritten_formula_is_proved_equivalent(between, head, old, new):
    found = between(f"rule r {head}\n = {old}", f"rule r {head}\n = {new}")
    assert kinds(found) == {"r": "equivalent"}


@pytest.mark.parametrize(
    ("head", "old", "new"),
    [
        ("", "1.5", "1.5000000000000000000001"),
        ("", "x / x", "1"),
        ("", "sqrt((x - 1)^2)", "x - 1"),
        ("", "1 if x < 37.25\n = 2 otherwise", "1 if x <= 37.25\n = 2 otherwise"),
        ("", "x", "x + 1 if 41.0001 < x < 41.0002\n = x otherwise"),
        ("", "x", "0 if 3 * x = 1\n = x otherwise"),
        ("", "abs(x^2 - 1234.5)", "max(abs(x^2 - 1234.5), 0.0001)"),
        ("", "max(abs(x - 7.77 * y), 0.00001)", "max(abs(x - 7.77 * y), 0.00002)"),
        ("", "round(x - 50)", "floor(x - 49.5)"),
        ("", "1", "2 if kind = c and flag and n = 3 and x = 63 and 0.5 < y < 0.51\n = 1 otherwise"),
        ("", 'external "A"', 'project_specific "A"'),
        ("[kN]", "max(loads)", "sum(loads)"),
        ("[kN]", "sum(loads)", "sum(loads) if count(loads) < 7\n = 0 otherwise"),
        (
            "[kN]",
            "sum(Q for Q in loads, k in kinds if k = a)",
            "sum(Q for Q in loads, k in kinds if k != b)",
        ),
        (
            "[kN]",
            "sum(sum(Q for P in loads if P < Q) for Q in loads)",
            "sum(sum(P for P in loads if P < Q) for Q in loads)",
        ),
        ("list of number", "(1, x)", "(1, y)"),
    ],
)
def test_a_witness_is_found_however_narrow_the_change(between, head, old, new):
    (change,) = between(f"rule r {head}\n = {old}", f"rule r {head}\n = {new}").changes
    assert change.kind == "changed"
    assert change.witness


def test_agreeing_at_every_sample_is_no_proof(between):
    found = between("rule r [deg]\n = asin(x / 100) + acos(x / 100)", "rule r [deg]\n = 90 [deg]")
    assert kinds(found) == {"r": "undecided"}


def test_rows_that_come_to_overlap_are_not_equivalent(between):
    (change,) = between(
        "rule r\n = 1 if x < 5\n = 1 if x >= 5", "rule r\n = 1 if x < 6\n = 1 if x >= 5"
    ).changes
    assert change.kind == "undecided"
    assert "two of its rows apply" in change.reason


def test_the_witness_has_values_on_both_sides_and_the_change_in_per_cent(between):
    old, new = "rule r [kN]\n = 2 * F", 'rule r [N]\n = 2.5 * F\n require F > 3 [kN] "Small"'
    (change,) = between(old, new).changes
    assert change.witness.change_percent == 25
    assert change.witness.new_inputs == {"t.F": "4 kN"}


def test_an_affected_rule_has_the_chain_to_the_changed_one(between):
    rest = "\nrule middle\n = 2 * base\nrule top\n = middle + other\nrule other\n = x"
    found = between(
        "rule base\n = 1" + rest,
        "rule base\n = 2" + rest.replace("middle + other", "other + middle"),
    )
    assert kinds(found) == {"base": "changed", "middle": "affected", "top": "affected"}
    assert found.changes[-1].chains == (("t.middle", "t.base"),)


TABLE = "table\n | kind || k |\n | a || 1 |\n | b || 2 |\n | c || {} |\n"


def test_a_rule_that_never_reaches_the_changed_cell_is_left_out(between):
    rest = "rule pick one of kind\n = a if flag\n = b otherwise\nrule r\n = x * k(kind = pick)\n"
    rest += "rule total [kN]\n = sum(k * Q for Q in loads, kind in kinds if kind != c)"
    assert kinds(between(TABLE.format(3) + rest, TABLE.format(4) + rest)) == {"k": "changed"}


def test_a_change_behind_a_value_that_users_give_is_found(between):
    text = 'rule g\n = project_specific "Give it"\nrule r\n = {} * g'
    (change,) = between(text.format(2), text.format(3)).changes
    assert (change.kind, change.witness.change_percent) == ("changed", 50)
    assert list(change.witness.new_inputs) == ["t.g"]


def test_a_cap_that_only_a_given_value_reaches_is_a_change(between):
    text = "rule g\n = 1\nrule r\n = min(g, {})"
    assert kinds(between(text.format(5), text.format(6))) == {"r": "changed"}


def test_tables_are_compared_by_cell_whatever_their_grouping(between):
    old = "table\n | kind | x || k |\n | a, b | < 10 || 1 |\n | a, b | >= 10 || 2 |\n | c | any || 3 |"
    new = "table\n | x | kind || k |\n | any | c || 3 |\n | >= 12 | otherwise || 2 |\n | < 12 | a || 1 |\n"
    new += " | < 10 | b || 1 |\n | >= 10 and < 12 | b || 2 |"
    (change,) = between(old, new).to_dict()["changes"]
    assert cells(change) == [({"kind": "a", "x": "≥ 10 and < 12"}, "2", "1")]


def test_a_long_table_is_proved_equal_to_its_regrouping_and_one_wrong_row_is_found(between):
    def table(width, wrong=None):
        rows = (
            f" | >= {i} and < {i + width} || {i // 2 + (i == wrong)} |\n"
            for i in range(0, 60, width)
        )
        return "table\n | x || k |\n" + "".join(rows)

    assert kinds(between(table(1), table(2))) == {"k": "equivalent"}
    (change,) = between(table(2), table(1, wrong=37)).to_dict()["changes"]
    assert cells(change) == [({"x": "≥ 37 and < 38"}, "18", "19")]


def test_a_point_added_on_the_line_of_an_interpolated_table_is_equivalent(between):
    text = "table interpolated in x\n | x || k |\n | 0 || 1 |\n{} | 20 || 2 |"
    assert kinds(between(text.format(""), text.format(" | 5 || 1.25 |\n"))) == {"k": "equivalent"}
    (change,) = between(text.format(""), text.format(" | 5 || 1.3 |\n")).to_dict()["changes"]
    assert cells(change) == [({"x": "5"}, "1.25", "1.3")]


def test_a_changed_range_is_out_of_range_on_one_side(between):
    text = "input v [MPa] from 12 to {}\nrule r [MPa]\n = 2 * v\nrule s [MPa]\n = r\n"
    text += 'rule low [MPa]\n = v\n require v < 20 [MPa] "Low"'
    found = between(text.format(90), text.format(50))
    assert kinds(found) == {"r": "changed", "s": "affected"}
    assert [(c.witness.old.status, c.witness.new.status) for c in found.changes] == [
        ("value", "out_of_range")
    ] * 2
    assert found.changes[1].chains == (("t.r",),)
    assert found.inputs[0].range == ("from 12 to 90 MPa", "from 12 to 50 MPa")


def test_the_range_and_options_of_an_input_that_is_only_bound_count(between):
    text = "input v from 0 to {}\ninput c\n option p\n{}rule f\n = v\nrule g\n = f(v = 7)\n"
    text += "rule one\n = 1 if c = p\n = 2 otherwise\nrule total\n = sum(one for each c)"
    found = between(text.format(9, ""), text.format(5, " option q\n"), ["g", "total"])
    results = [(c.kind, c.witness.old.text, c.witness.new.text) for c in found.changes]
    assert results == [("changed", "1", "3"), ("affected", "7", "out_of_range")]


def test_a_range_in_other_units_is_the_same(between):
    text = "input v [{}] from 0 to {}\nrule r [kN]\n = v"
    assert not between(text.format("kN", 2), text.format("N", 2000)).changes


def test_a_changed_default_is_shown_by_leaving_the_input_out(between):
    text = "input v default {}\nrule r\n = 2 * v"
    (change,) = between(text.format(2), text.format(3)).changes
    witness = change.witness
    assert (change.kind, witness.new_inputs, witness.old.value, witness.new.value) == (
        "changed",
        {},
        4,
        6,
    )


def test_a_default_that_is_dropped_is_a_change_without_a_witness(between):
    (change,) = between("input v default 2\nrule r\n = v", "input v\nrule r\n = v").changes
    assert (change.kind, change.witness, change.inputs[0].default) == ("changed", None, ("2", None))


def test_where_only_options_differ_they_are_listed(between):
    text = "input use\n option home\n option {}\nrule r\n = 1 if use = home\n = 2 otherwise\nrule s\n = r"
    found = between(text.format("shop"), text.format("barn"))
    assert kinds(found) == {"r": "changed", "s": "affected"}
    for change in found.to_dict()["changes"]:
        assert change["witness"] is None
        assert change["inputs"][0]["options"] == {
            "added": ["barn"],
            "removed": ["shop"],
            "replaced": [],
        }


SPLIT = (
    "input cc\n option one\n option two\nrule r\n = 1 if cc = one\n = 2 otherwise",
    "input cc\n option one\n option two_a replaces two\n option two_b replaces two\n"
    "rule r\n = 1 if cc = one\n = 2 if cc = two_a\n = 3 if cc = two_b",
)


def test_a_split_option_is_compared_with_each_of_its_parts(between):
    witness = between(*SPLIT).changes[0].witness
    assert (witness.old_inputs, witness.new_inputs) == ({"t.cc": "two"}, {"t.cc": "two_b"})
    witness = between(*SPLIT[::-1]).changes[0].witness
    assert (witness.old_inputs, witness.new_inputs) == ({"t.cc": "two_b"}, {"t.cc": "two"})


def test_was_matches_rules_and_inputs_in_either_direction(between):
    old = "input u\nrule g_3\n = 7\nrule g_4\n = 2 * u\nrule top\n = g_4"
    new = "input w\n was t.u\nrule g_3\n = 2 * w\n was t.g_4\nrule top\n = g_3"
    forward = [(c.rule, c.kind, c.was) for c in between(old, new).changes]
    assert forward == [("t.g_3", "removed", None), ("t.g_3", "equivalent", "t.g_4")]
    back = [(c.rule, c.kind, c.was) for c in between(new, old).changes]
    assert back == [("t.g_3", "added", None), ("t.g_4", "equivalent", "t.g_3")]


def test_a_symbol_alone_matches_nothing(between):
    text = 'module {}\nclause "1" "T"\nrule k\n = 1'
    found = between(text.format("a"), text.format("b"), inputs="")
    assert kinds(found) == {"b.k": "added", "a.k": "removed"}


def test_a_result_of_another_dimension_is_changed(between):
    (change,) = between("rule r [m]\n = 1 [m]", "rule r [s]\n = 2 [s]").changes
    assert (change.kind, change.witness.change_percent) == ("changed", None)


def test_an_overlay(rules):
    base = rules(
        "rule same\n = 2\nrule gone\n = 3\nrule user\n = gone\nrule old\n = 4", name="base"
    )
    text = (
        'override same\n = 2\n restates\nwithdraw gone "Not used here"\nrule new\n = 4\n was t.old'
    )
    found = annexa.diff(base, rules(text, name="top", against="../base"))
    assert kinds(found) == {
        "same": "equivalent",
        "gone": "removed",
        "user": "affected",
        "new": "equivalent",
    }
    named = {change.rule: change for change in found.changes}
    assert named["t.gone"].reason == "Withdrawn: Not used here"
    assert named["t.user"].chains == (("t.gone",),)


def test_a_long_chain_needs_no_deep_recursion(between):
    chain = "".join(f"rule r{i}\n = max(r{i - 1}, {i})\n" for i in range(1, 250))
    found = between(f"rule r0\n = x + 500\n{chain}", f"rule r0\n = x + 501\n{chain}", "r249")
    assert kinds(found) == {"r249": "affected"}


def test_only_takes_rules_and_modules_and_refuses_other_names(between):
    texts = "rule p\n = 1\nrule q\n = 1", "rule p\n = 2\nrule q\n = 2"
    assert list(kinds(between(*texts, "q"))) == ["q"]
    assert list(kinds(between(*texts, ["t"]))) == ["p", "q"]
    with pytest.raises(annexa.AnnexaError, match="a rule or module named"):
        between(*texts, "nothing")


def test_a_case_in_either_side_s_options_gives_a_row_for_each_result(between):
    def rows(**case):
        found = between(*SPLIT, case=case).case.rules
        return [(row.results.old.value, row.results.new.value, row.differs) for row in found]

    assert rows(cc="two") == [(2, 2, False), (2, 3, True)]
    assert rows(cc="two_b") == [(2, 3, True)]
    assert rows(x="1") == []
    for bad in ({"cc": "three"}, {"ccc": "one"}):
        with pytest.raises(annexa.AnnexaError):
            rows(**bad)


def test_a_case_says_what_a_named_rule_lacks(between):
    with pytest.raises(annexa.AnnexaError, match="needs y"):
        between("rule r\n = x * y", "rule r\n = x / y", "r", case={"x": 1})
    (row,) = between("rule r\n = x", "rule r\n = x / y", "r", case={"x": 1}).case.rules
    assert (row.results.old.value, row.results.new.status) == (1, "error")
    assert "needs y" in row.results.new.reason
