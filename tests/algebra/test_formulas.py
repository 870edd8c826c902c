import json
import random
from fractions import Fraction

import pytest
import sympy
from sympy.core.symbol import Str

from annexa import AnnexaError
from annexa.api.ruleset import graph_of
from annexa.views.terminal.formulas import formula_latex_lines, formula_lines


def test_given_values_are_folded_in(shipped):
    formula = shipped("gl-2025").formula("nu_m", {"f_yk": "550 MPa"})
    f_ck = sympy.Symbol("f_ck")
    assert formula.expr == sympy.Max(sympy.Rational("0.86") - f_ck / 300, sympy.Rational("0.6"))
    assert formula.units == {"f_ck": "MPa"}


def test_conditions_and_cases_are_kept(rules):
    formula = rules("""
        input x [mm]
        input y [m] above 0
        rule r [m] = x * x / x if x > 5 [mm]
          = sqrt(y * y) otherwise
          require y < 2000 [mm] "Too long"
    """).formula("r")
    assert formula.text == "x/1000 if x > 5; sqrt(y^2) otherwise"
    assert [formula.condition_text(c) for c in formula.conditions] == ["y < 2", "x ≠ 0, when x > 5"]


def test_no_value_gives_no_formula(shipped):
    formula = shipped("dk-2013").formula("alpha_A")
    assert (formula.status, formula.expr) == ("not_applicable", None)


def test_a_list_cannot_stay_open_but_a_rule_given_in_its_place_can(shipped):
    dk = shipped("dk-2013")
    assert dk.formula("K_j", {"activity": "free", "j": 2}).text == "sqrt(0.3 + 0.7/n_e)"
    with pytest.raises(AnnexaError, match="list"):
        dk.formula("A_d")


def test_deep_floors_stay_unevaluated(rules):
    lines = [f"rule r{i} = max(r{i - 1} + x{i}, 2 * r{i - 1})\ninput x{i}" for i in range(1, 41)]
    formula = rules("\n".join(["input r0", *lines])).formula("r40")
    values = dict.fromkeys(formula.open_inputs, sympy.S.One)
    assert substitute(formula, values) == 2**40


def substitute(formula, values):
    values = dict(values)
    for part in formula.parts:
        values[part.symbol] = part.expr.xreplace(values)
    return formula.expr.xreplace(values)


def sample(definition, chance):
    """A value in the input's own unit, often on an end of its range."""
    if definition.type.kind == "choice":
        return chance.choice(definition.type.option_names)
    if definition.type.kind == "truth":
        return chance.random() < 0.5
    ends = (
        [end.number.value for end in vars(definition.range).values() if hasattr(end, "number")]
        if definition.range
        else []
    )
    low, high = (
        (ends[0], ends[-1])
        if len(ends) == 2
        else (ends[0] if ends else 0, (ends or [0])[0] + chance.choice([3, 30]))
    )
    value = low + (high - low) * Fraction(chance.randint(1, 20), 20)
    return Fraction(round(value)) if definition.type.whole else value


@pytest.mark.parametrize("name", ["en-gen1", "gl-2025", "dk-202x"])
def test_evaluating_equals_substituting_into_the_formula(shipped, name):
    ruleset, chance, compared = shipped(name), random.Random(1), 0
    resolved = graph_of(ruleset).ruleset
    names = [
        rule for rule in resolved.rules if not any(i.type.is_list for i in resolved.inputs_of(rule))
    ]
    for rule in chance.sample(names, min(len(names), 70)):
        if resolved.rules[rule].type.is_list:
            continue
        values = {each.name: sample(each, chance) for each in resolved.inputs_of(rule)}
        typed = {
            k: f"{v} {resolved.inputs[k].type.unit.text}" if isinstance(v, Fraction) else v
            for k, v in values.items()
        }
        fixed = {
            k: v for k, v in typed.items() if resolved.inputs[k].default or chance.random() < 0.3
        }
        formula = ruleset.formula(rule, fixed)
        # An optional input that the formula does not keep open is taken as left out.
        taken = fixed.keys() | {each.name for each in formula.open_inputs.values()}
        if formula.ok:
            typed = {k: v for k, v in typed.items() if k in taken or k not in resolved.optional}
        result = ruleset.evaluate(rule, typed)
        json.dumps([formula.to_dict(), formula_lines(formula), formula_latex_lines(formula)])
        if result.status != "value":
            continue
        terms = {
            s: Str(v) if isinstance(v := values[d.name], str) else sympy.sympify(v)
            for s, d in formula.open_inputs.items()
        }
        found = substitute(formula, terms)
        if isinstance(result.value, float):
            assert float(found) == pytest.approx(result.value, rel=1e-12), (rule, typed)
        else:
            assert found == (
                Str(result.value) if isinstance(result.value, str) else result.value
            ), (rule, typed)
        compared += 1
    assert compared > 25


AWKWARD = """
    input u
    input v
    input k
    input n whole number from 0 to 3
    input t [deg]
    rule elsewhere = external "Elsewhere"
    rule ranged from 0 = u if u < 5
      = 2 * u otherwise
    rule next = n + 1
    rule bound = next(n = u)
    check either = u >= 8 or elsewhere > 5
    rule guarded = 1 if v != 0 and u / v > 2
      = 0 otherwise
    rule tiers = 5 if u > 1
      = 6 otherwise if elsewhere > 2
      = 7 otherwise
    rule inverse = 1 / (k * u)
    rule root = sqrt(k * u - 1)
    rule rounded = round(exp(u)) + abs(v)
    rule part = 2 if k * u < 1
      = 1 / (k * u) otherwise
    rule of_part = sqrt(part) if v > 1
      = 2 otherwise
    rule angles = sin(t) + (atan(u) in [deg])
    rule filtered = max(x for x in (u, 3) if x > 4 or x = 3)
    rule overlapping = 1 if u < 2
      = 2 if u > 1
"""


@pytest.mark.parametrize(
    ("rule", "text", "conditions"),
    [
        ("ranged", "u if u < 5; 2 · u otherwise", ["u ≥ 0, when u < 5", "u ≥ 0, when u ≥ 5"]),
        ("bound", "u + 1", ["u ≥ 0", "u ≤ 3", "u = floor(u)"]),
        ("either", "u ≥ 8", ["u ≥ 8"]),
        ("guarded", "1 if v ≠ 0 and u/v > 2; 0 otherwise", []),
        ("tiers", "5", ["u > 1"]),
        ("rounded", "round(exp(u)) + abs(v)", []),
        ("of_part", "sqrt(2) if v > 1; 2 otherwise", []),
        ("angles", "sin(t · 1 deg) + (atan(u) in [deg])", []),
        ("filtered", "max(term, 3)", []),
        (
            "overlapping",
            "1 if u < 2; 2 else if u > 1; out_of_range otherwise",
            ["not (u > 1 and u < 2)"],
        ),
    ],
)
def test_a_formula_keeps_its_conditions_and_stays_in_the_language(rules, rule, text, conditions):
    formula = rules(AWKWARD).formula(rule, {"k": 0})
    assert (formula.text, list(map(formula.condition_text, formula.conditions))) == (
        text,
        conditions,
    )
    assert "∞" not in json.dumps(formula.to_dict(), ensure_ascii=False)


@pytest.mark.parametrize("rule", ["inverse", "root"])
def test_what_the_given_values_rule_out_has_no_formula(rules, rule):
    formula = rules(AWKWARD).formula(rule, {"k": 0})
    assert (formula.status, formula.ok) == ("out_of_range", False)


def test_an_input_that_could_decide_is_asked_for(rules):
    with pytest.raises(AnnexaError, match="needs u"):
        rules(AWKWARD).evaluate("either")


def test_angles_that_sum_to_a_right_angle_are_one(rules):
    ruleset = rules("input x\nrule r = tan(asin(x) + acos(x))\nrule q = cos(asin(x) + acos(x))")
    assert ruleset.evaluate("r", {"x": 0.3}).status == "out_of_range"
    assert ruleset.evaluate("q", {"x": 0.3}).value == 0


@pytest.mark.parametrize(
    ("formula", "condition"),
    [
        ("0 * root(x from 0 to 1 where x^3 + x = a)", "has just one root"),
        ("max(2 for x in (k, 1) if x < 5 or x >= 5)", "Not here"),
    ],
)
def test_what_cancels_out_leaves_its_condition(rules, formula, condition):
    text = f'input a\nrule k = a if a < 3\n = a^2 if a > 4\n = not_held "Not here" otherwise\nrule r = {formula}'
    assert any(condition in each.reason for each in rules(text).formula("r").conditions)
