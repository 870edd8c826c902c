"""What the module and the workbook must both get right. Every expected value is worked out here."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

from annexa.arithmetic.exact import fraction
from annexa.arithmetic.ops import FUNCTIONS, value_of
from export.exported import Book, called, exported, module_of, recalculated, result_in

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


@pytest.fixture(params=["py", "xlsx"])
def answers(request, tmp_path):
    """`answers(ruleset, [(rule, inputs), …])` is what one export of those rules gives for each."""

    def run(ruleset, questions, filled=None):
        names = list(dict.fromkeys(rule for rule, _ in questions))
        if request.param == "py":
            module = module_of(ruleset, names, filled)
            return [
                called(module, rule, _taken(module, rule, inputs)) for rule, inputs in questions
            ]
        book = Book(exported(ruleset, names, ".xlsx", filled))
        distinct = {repr(inputs): inputs for _, inputs in questions}
        files = recalculated(list(map(book.having, distinct.values())), tmp_path / "books")
        sheets = dict(zip(distinct, files, strict=True))
        return [result_in(sheets[repr(inputs)], rule) for rule, inputs in questions]

    return run


def _taken(module, rule, inputs):
    return {name: inputs[name] for name in inputs.keys() & getattr(module, rule).__kwdefaults__}


def outcomes(found):
    return [each.value if each.status == "value" else each.status for each in found]


TIES = """
    input a
    input b
    input c
    check below = a / b < c
    check at_most = a / b <= c
    check equal = a / b = c
    check unequal = a / b != c
    check above = a / b > c
    check at_least = c <= a / b
    rule share = a / b
    check step_below = share < 1.6
    check step_at_least = 1.6 <= share
    check rooted = sqrt(a / b)^2 < c
    rule rest = a / b - c
    check rest_negative = rest < 0
    check scaled_rest = 1e20 * (a / b - c) >= 0
    rule rest_root = sqrt(a / b - c)
    rule by_rest = 1 / rest
    rule tenths = floor(10 * a / b)
    rule its_sign = sign(sqrt(a / b)^2 - c)
    rule ranged from 1.6 = a / b
    table
      | share  || listed |
      | < 1.6  || 1 |
      | >= 1.6 || 2 |
"""
# What each gives where a / b is just below c, equal to it, and just above.
AT_THE_BOUNDARY = {
    "below": (True, False, False),
    "at_most": (True, True, False),
    "equal": (False, True, False),
    "unequal": (True, False, True),
    "above": (False, False, True),
    "at_least": (False, True, True),
    "step_below": (True, False, False),
    "step_at_least": (False, True, True),
    "rooted": (True, False, False),
    "rest_negative": (True, False, False),
    "scaled_rest": (False, True, True),
    "rest_root": ("out_of_range", 0, pytest.approx(1e-5, rel=1e-4)),
    "by_rest": (pytest.approx(-1e10, rel=1e-4), "out_of_range", pytest.approx(1e10, rel=1e-4)),
    "tenths": (15, 16, 16),
    "its_sign": (-1, 0, 1),
    "ranged": ("out_of_range", pytest.approx(1.6), pytest.approx(1.6)),
    "listed": (1, 2, 2),
}


def test_floats_flip_no_verdict(rules, answers):
    assert 4.8 / 3 < 1.6 < 2.24 / 1.4  # as floats they fall on either side
    points = [(0, 4.7999999997, 3), (1, 4.8, 3), (1, 2.24, 1.4), (2, 4.8000000003, 3)]
    cases = [
        (rule, side, {"a": a, "b": b, "c": 1.6})
        for rule in AT_THE_BOUNDARY
        for side, a, b in points
    ]
    found = outcomes(answers(rules(TIES), [(rule, inputs) for rule, _, inputs in cases]))
    for (rule, side, inputs), value in zip(cases, found, strict=True):
        assert value == AT_THE_BOUNDARY[rule][side], (rule, inputs)


def test_every_function_of_the_table(rules, answers):
    lines, questions, expected = ["input x"], [], []
    for name, op in FUNCTIONS.items():
        argument = "x * 1 [deg]" if op.takes == "angle" else "x"
        lines.append(
            f"rule of_{name} [{'deg' if op.gives == 'angle' else '-'}] = {name}({argument})"
        )
        for x in map(Fraction, ("-2.5", "-1", "0", "0.3", "0.5", "1", "90", "180")):
            questions.append((f"of_{name}", {"x": float(x)}))
            if op.admits(x):
                value = value_of(op.definition, [x]) if op.definition else op.exact(x)
                expected.append(pytest.approx(float(fraction(value)), rel=1e-13, abs=0))
            else:
                expected.append("out_of_range")
    found = outcomes(answers(rules("\n".join(lines)), questions))
    assert list(zip(questions, found, strict=True)) == list(zip(questions, expected, strict=True))


def test_signs_powers_and_units_keep_their_meaning(rules, answers):
    text = """
        input x
        input l [mm]
        input q [kN/m]
        input turn [rad]
        rule negated = -x^2
        rule tower = 2^x^2
        rule taken = 10 - (x - 1) - -x
        rule divided = 12 / (x * 2) / (1 / 3)
        rule moment [kNm] = q * l^2 / 8 + 500 [Nm]
        rule empirical [%] = sqrt(l in [m]) * 2 %
        rule rooted [m^0.5] = sqrt(l)
        rule sine = sin(turn)
        rule huge = exp(x * 1000)
        rule huge_test = 1 if exp(x * 1000) > 2
          = 0 otherwise
    """
    expected = {
        "negated": -9,
        "tower": 512,
        "taken": 11,
        "divided": 6,
        "moment": 20.5,
        "empirical": 4,
        "rooted": 2,
        "sine": math.sin(0.5),
        "huge": "out_of_range",
        "huge_test": "out_of_range",
    }
    given = {"x": 3, "l": 4000, "q": 10, "turn": 0.5}
    found = answers(rules(text), [(name, given) for name in expected])
    assert dict(zip(expected, outcomes(found), strict=True)) == pytest.approx(expected)


def test_an_empty_input_is_missing_unless_it_has_a_default(rules, answers):
    text = """
        input a
        input b default 5
        input wide yes/no
        rule total = a + b
        rule least = min(a, b)
        check either = wide or a > 1
    """
    questions = [
        ("total", {}),
        ("least", {}),
        ("total", {"a": 0}),
        ("total", {"a": 1, "b": 0}),
        ("either", {"wide": True}),
        ("either", {"wide": False}),
        ("either", {"a": 2}),
    ]
    found = outcomes(answers(rules(text), questions))
    assert found == ["missing", "missing", 5, 1, True, "missing", True]


def test_warnings_follow_the_inputs(rules, answers):
    text = """
        input a
        input tested yes/no
        rule r = 2 * a
          warning "Large" if a > 10
          assume tested "It is tested"
    """
    points = [
        {"a": 1, "tested": True},
        {"a": 11, "tested": True},
        {"a": 1},
        {"a": 1, "tested": False},
    ]
    found = answers(rules(text), [("r", point) for point in points])
    assert outcomes(found) == [2, 22, 2, "out_of_range"]
    said = [set(), {"Note: Large (Own, 1)"}, {"Assumed: It is tested (Own, 1)"}, set()]
    assert [each.warnings for each in found] == said


def test_a_given_rule_stands_in_and_says_where_it_cannot(rules, answers):
    text = """
        input a
        input mode whole number
        rule k = 2 * a
        rule r = k if mode = 1
          = 7 if mode = 2
          = k(a = 1) + k(a = 2) otherwise
    """
    points = [{"mode": 1}, {"mode": 1, "k": None, "a": 4}, {"mode": 2}, {"mode": 3}]
    found = answers(rules(text), [("r", point) for point in points], {"k": 3})
    assert outcomes(found) == [3, 8, 7, "invalid"]
    assert [bool(each.warnings) for each in found[:3]] == [False, False, True]


def test_lists_and_ranges(rules, answers):
    text = """
        input F list of [kN] from 0
        input k list of number
        input n whole number
        rule total [N] = sum(x * y for x in F, y in k if x > 1 [kN])
        rule most [kN] = max(F)
        rule squares = sum(i^2 for i from 1 to n)
    """
    questions = [
        ("total", {"F": [1, 2, 3], "k": [5, 6, 7]}),
        ("total", {"F": [1, 2], "k": [5]}),
        ("most", {"F": [4, 9, 2, 1, 3, 8]}),
        ("most", {"F": [4, -1]}),
        ("most", {}),
        ("total", {"F": [], "k": []}),
        ("most", {"F": []}),
        ("squares", {"n": 4}),
        ("squares", {"n": 0}),
    ]
    found = outcomes(answers(rules(text), questions))
    assert found == [33000, "invalid", 9, "out_of_range", "missing", 0, "out_of_range", 30, 0]


def test_a_filter_without_a_value_is_not_passed_over(rules, answers):
    ruleset = rules("input a\ncheck all_hold = all(1 < 2 for x in (a, 1) if x > 0)")
    assert outcomes(answers(ruleset, [("all_hold", {}), ("all_hold", {"a": 1})])) == [
        "missing",
        True,
    ]


def test_a_calculation_keeps_its_combinations(shipped, answers):
    beam = shipped("gl-2025").with_case(EXAMPLES / "beam.calc")
    questions = [
        ("M_Ed", {}),
        ("M_Ed", {"G": 100}),  # now (6.10a) governs
        ("M_Ed", {"span": 8.2, "consequence_class": "CC3"}),
        ("bending_ok", {}),
        ("bending_ok", {"span": 8.2, "consequence_class": "CC3"}),
        ("M_Ed", {"span": None}),
    ]
    moments = [(24 + 1.5 * 10) * 6**2 / 8, 1.2 * 100 * 6**2 / 8, 1.1 * (24 + 1.5 * 10) * 8.2**2 / 8]
    assert outcomes(answers(beam, questions)) == pytest.approx([*moments, True, False, "missing"])


def test_long_tables_folds_and_chains(rules, answers):
    rows = "\n".join(f"| {i} || {i * i} |" for i in range(120))
    cases = "\n".join(f"= {i} * x if x > {i} and x <= {i + 1}" for i in range(70))
    text = f"""input x\ntable interpolated in x\n| x || square |\n{rows}\nrule stepped\n{cases}
        rule folded = max(x - i for i from 1 to 600 if i > x) + sum(x * i for i from 1 to 600)"""
    found = outcomes(
        answers(rules(text), [(x, {"x": 60.5}) for x in ("square", "stepped", "folded")])
    )
    assert found == pytest.approx([(60**2 + 61**2) / 2, 60 * 60.5, -0.5 + 60.5 * 600 * 601 / 2])
