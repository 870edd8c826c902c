"""Every column of the table of operations, held to the exact meaning; and that, to `math` and sympy."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
import z3
from hypothesis import given
from hypothesis import strategies as st

import annexa
from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import fraction
from annexa.arithmetic.images import image
from annexa.arithmetic.ops import FUNCTIONS, OPS, Sensitivity, value_of

LANDMARKS = [
    Fraction(x) for x in (0, "1e-9", "0.3", "0.5", "0.999", 1, "1.5", "2.5", 30, 90, 180, 271)
]
IN_MATH = {
    "ln": math.log,
    "abs": abs,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "sign": lambda x: (x > 0) - (x < 0),
    "cot": lambda x: 1 / math.tan(x),
}


def arity(op):
    if op.name in FUNCTIONS or op in (ops.NOT, ops.RECIPROCAL):
        return 1
    return {ops.PI: 0, ops.IF: 3}.get(op, 2)


def samples(op):
    """Arguments in the domain: landmarks of both signs, and random ones."""
    chance = random.Random(op.name)
    numbers = [sign * x for x in LANDMARKS for sign in (1, -1)]
    numbers += [
        Fraction(round(chance.uniform(-size, size), 5)).limit_denominator(10**5)
        for size in (1, 5, 400)
        for _ in range(5)
    ]
    for first in numbers:
        rest = [chance.choice([first, Fraction(2), Fraction(-3), Fraction(3, 4)]) for _ in range(2)]
        arguments = [first, *rest][: arity(op)]
        if op in (ops.NOT, ops.ALL, ops.ANY):
            arguments = [x > 0 for x in arguments]
        elif op is ops.IF:
            arguments[0] = first > 0
        if op.admits(*arguments) and not (op is ops.POWER and abs(arguments[1]) > 5):
            yield arguments


def meaning(op, *arguments):
    value = value_of(op.definition, arguments) if op.definition else op.exact(*arguments)
    return value if isinstance(value, bool) else fraction(value)


def floats(arguments):
    return [np.bool_(x) if isinstance(x, bool) else np.float64(x) for x in arguments]


def numpy_is_the_exact_meaning(op):
    for arguments in samples(op) if op.numpy else ():
        expected = pytest.approx(float(meaning(op, *arguments)), rel=1e-12, abs=1e-14)
        assert float(op.numpy(np, *floats(arguments))) == expected, arguments


def sympy_is_the_exact_meaning(op):
    for arguments in samples(op) if op.sympy and op is not ops.NOT else ():
        found = op.sympy(sympy, *map(exact.to_sympy, arguments)).doit()
        assert float(found) == pytest.approx(float(meaning(op, *arguments)), rel=1e-14), arguments


def z3_is_told_only_the_truth(op):
    def term(x):
        return z3.BoolVal(x) if isinstance(x, bool) else z3.RealVal(str(x))

    for arguments in samples(op) if op.z3 or op.facts else ():
        value, terms = term(meaning(op, *arguments)), list(map(term, arguments))
        claims = [op.z3(z3, *terms) == value] if op.z3 else op.facts(z3, terms[0], value)
        assert z3.is_true(z3.simplify(z3.And(claims))), arguments


def the_error_bound_holds(op):
    """An argument that is out by a relative δ puts the value out by at most gain · δ."""
    for (x,) in samples(op) if op.error else ():
        for delta in (Fraction(1, 10**6), Fraction(-1, 10**12)):
            if op.admits(x * (1 + delta)):
                value, size = meaning(op, x), abs(x) * (1 + abs(delta))
                with np.errstate(all="ignore"):
                    bound = op.error.gain(np, np.float64(size)) * float(abs(delta)) * 1.001
                change = abs(meaning(op, x * (1 + delta)) - value)
                assert change <= bound * (abs(value) if op.error.relative else 1), x


def the_slopes_are_its_derivatives(op):
    step = Fraction(1, 10**20)
    for place, slope in enumerate(op.slopes):
        for arguments in samples(op):
            beside = [
                [x + sign * step * (i == place) for i, x in enumerate(arguments)]
                for sign in (-1, 1)
            ]
            if (
                arguments[0] > 0
                and abs(arguments[0]) < 50
                and all(op.admits(*each) for each in beside)
            ):
                rate = (meaning(op, *beside[1]) - meaning(op, *beside[0])) / (2 * step)
                assert float(fraction(value_of(slope, arguments))) == pytest.approx(
                    float(rate), rel=1e-9, abs=1e-30
                )


def the_image_holds_every_value(op):
    places = sorted(x for x, *_ in samples(op)) if op.error or op.steps else []
    values = [float(meaning(op, x)) for x in places]
    for start in range(len(places)):
        for stop in range(start, min(start + 6, len(places))):
            low, high = image(op, np, np.float64(places[start]), np.float64(places[stop]))
            inside, slack = values[start : stop + 1], 1e-12 * max(abs(low), abs(high), 1)
            assert low - slack <= min(inside) and max(inside) <= high + slack, places[start]


def the_inverse_finds_the_argument(op):
    for (x,) in samples(op) if op.inverse else ():
        found = op.inverse(sympy, exact.to_sympy(op.exact(x))) if abs(x) < 20 else [x]
        assert any(float(each) == pytest.approx(float(x), abs=1e-12) for each in found), x


def it_jumps_only_at_its_steps(op):
    for (x,) in samples(op) if op.steps else ():
        steps = list(op.steps(x))
        below = max((s for s in steps if s < x), default=x - 1000)
        above = min((s for s in steps if s > x), default=x + 1000)
        near = (x + (end - x) * Fraction(999, 1000) for end in (below, above))
        assert x in steps or all(meaning(op, each) == meaning(op, x) for each in near), x


PROPERTIES = [
    numpy_is_the_exact_meaning,
    sympy_is_the_exact_meaning,
    z3_is_told_only_the_truth,
    the_error_bound_holds,
    the_slopes_are_its_derivatives,
    the_image_holds_every_value,
    the_inverse_finds_the_argument,
    it_jumps_only_at_its_steps,
]


@pytest.mark.parametrize("name", OPS)
def test_every_column_agrees_with_the_exact_meaning(name):
    for holds in PROPERTIES:
        holds(OPS[name])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("sin", {"facts": lambda z3, x, y: [y >= 0.9]}),
        ("exp", {"facts": lambda z3, x, y: [y > 1]}),
        ("ln", {"facts": lambda z3, x, y: [y > 0]}),
        ("round", {"z3": lambda z3, x: z3.ToReal(z3.ToInt(x + 0.5))}),
        ("acos", {"numpy": lambda np, x: np.arccos(x)}),
        ("exp", {"error": Sensitivity(True, lambda np, m: 1.0)}),
        ("cos", {"slopes": (("sin", "x"),)}),
        ("cosh", {"turns": None}),
        ("cosh", {"inverse": lambda sp, y: [sp.acosh(y)]}),
        ("round", {"steps": lambda x: [math.floor(x), math.floor(x) + 1]}),
    ],
)
def test_a_false_entry_is_caught(name, change):
    with pytest.raises(AssertionError):
        for holds in PROPERTIES:
            holds(replace(FUNCTIONS[name], **change))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_has_the_columns_of_its_kind(name):
    op = FUNCTIONS[name]
    smooth = all((op.sympy, op.numpy, op.facts, op.error, op.slopes, op.python))
    stepped = all((op.rational, op.sympy, op.numpy, op.z3, op.steps, op.python))
    assert [op.definition is not None, smooth, stepped].count(True) == 1
    assert op.excel


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_works_in_every_command(rules, layer, cli, name):
    op = FUNCTIONS[name]
    unit, result = ("deg" if kind == "angle" else "" for kind in (op.takes, op.gives))
    in_math = IN_MATH.get(name) or getattr(math, name)
    expected = in_math(math.radians(0.7) if unit else 0.7) * (180 / math.pi if result else 1)
    head = f"input x [{unit or '-'}] from 0.1 to 0.9\nrule r [{result or '-'}]"
    ruleset = rules(f"{head} = {name}(x)")
    assert ruleset.evaluate("r", {"x": f"0.7 {unit}"}).value == pytest.approx(expected, rel=1e-14)
    column = {f"x [{unit or '-'}]": [0.7, 0.2]}
    assert ruleset.batch("r", column).values[0] == pytest.approx(expected, rel=1e-12)
    assert float(ruleset.formula("r").expr.subs("x", sympy.Rational(7, 10))) == pytest.approx(
        expected
    )
    solution = ruleset.solve("r", f"{expected!r}e0 {result}", "x")
    inside = any(each["low"] <= 0.7 <= each["high"] for each in solution.intervals)
    assert solution.complete and (inside or solution.values == pytest.approx([0.7]))
    same, other = (
        rules(f"{head} = {text}", name=key)
        for key, text in (("a", f"0 + {name}(x)"), ("b", f"{name}(x) + 1 [{result or '-'}]"))
    )
    assert [annexa.diff(ruleset, each).changes[0].kind for each in (same, other)] == [
        "equivalent",
        "changed",
    ]
    cases = layer(
        f"{head} = {name}(x)\nrule s = 1 if x < 0.2 [{unit or '-'}]\n = 2 if r < r\n answer",
        name="c",
    )
    assert "error[gap]" in cli("check", cases).out
    assert cli("fmt", cases).status == 0
    assert f"{name}(x)" in (cases / "main.rules").read_text(encoding="utf-8")


FRACTIONS = st.fractions(-1000, 1000, max_denominator=1000)


@given(FRACTIONS, FRACTIONS, st.integers(-6, 6))
def test_the_short_cut_through_fractions_gives_what_sympy_gives(a, b, power):
    x, y = exact.to_sympy(a), exact.to_sympy(b)
    pairs = [(ops.ADD.exact(a, b), x + y), (ops.MULTIPLY.exact(a, b), x * y)]
    pairs += [
        (FUNCTIONS[name].exact(a), FUNCTIONS[name].sympy(sympy, x).doit())
        for name in ("floor", "ceil", "round", "sign")
    ]
    pairs += [(ops.POWER.exact(a, Fraction(power)), x**power)] if a else []
    for ours, theirs in pairs:
        assert isinstance(ours, Fraction) and exact.to_sympy(ours) == theirs
    assert exact.compare(a, b) == sympy.sign(x - y)
