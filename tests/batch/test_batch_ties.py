"""Boundaries, cancellation and domains: where floats alone would give another answer."""

import itertools
import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annexa
from annexa.batch import passes
from annexa.batch.vector import running_bounds

NUMBERS = [0.0, 0.1, 0.2, 0.3, 0.30000000000000004, 0.5, 1.0, -1.0, -2.5, 1e17, None]
FORMULAS = [
    "1 if x + y <= 0.3\n = 2 otherwise",
    "1 if x * 3 = y\n = 2 otherwise",
    "1 if x < y\n = 2 if x > y\n = 3 otherwise",
    "1 if x < 1 / 3 or y >= 0.3\n = 2 otherwise",
    "1 if x <= 0.3\n = 2 if y >= 0.3",
    "floor((x + y) * 10) + ceil(x / 0.1) + round(y) + round(x * 5)",
    "(x + y - 0.3) * 7",
    "1 / (x + y - 0.3)",
    "x / x + y",
    "0 * (1 / x) + y",
    "sqrt(x - y)^2 + sqrt(x * y)",
    "x^y",
    "x^(1 / 3) + y^3 - x^(-2)",
    "exp(x * 300) * y",
    "ln(x + y) + log10(y)",
    "sin(x * 180 [deg]) + cos(y * 180 [deg])",
    "tan(x * 180 [deg]) * y",
    "(asin(x + y) + acos(x) + atan(y)) in [deg]",
    "max(x, y) - min(x, 0.3) + abs(y)",
    "1 / x if x != 0\n = y otherwise",
    "sum(x * i for i from 1 to 3 if y > i / 10)",
    "max(v for v in (x, y, 0.25) if v < 0.25)",
    "count(v > 0.2 for v in (x, y))",
    "sum(i for i from 1 to floor(min(x, 4))) + y",
    "1 if all(1 / v > 0 for v in (x, y))\n = 2 otherwise",
    "1 if (x > 0) = (y > 0)\n = 2 otherwise",
    "sqrt((x * 3 - 0.3)^2 + y^2)",
    "((x * 3 - 0.3)^2 + 1) * (x * 3 - 0.3) + y",
    "(z / x)^2 + z^2 / (x * y)\n where z = x / 3",
    "(x / y)^2",
    "(x / y)^2 + (x + 2) * (x / y)^2",
    "((x + 1000) - 1000 - y + 1) - 1",
]


@lru_cache(maxsize=200)
def exactly(ruleset, rule, x, y):
    try:
        one = ruleset.evaluate(rule, {"x": x, "y": y})
    except annexa.AnnexaError as error:
        return "missing" if error.code == "missing-input" else "invalid", math.nan
    return one.status, math.nan if one.value is None else one.value


def assert_agrees(ruleset, rule, rows):
    many = ruleset.batch(rule, {"x": [x for x, _ in rows], "y": [y for _, y in rows]})
    for row, status, value in zip(rows, many.status, many.values, strict=True):
        expected, number = exactly(ruleset, rule, *row)
        assert status == expected, row
        assert value == pytest.approx(number, rel=1e-12, abs=0, nan_ok=True), row


@pytest.mark.parametrize("formula", FORMULAS)
def test_awkward_numbers_together_and_in_small_tables(rules, formula):
    """A small table has narrow bounds, and so is compiled with other checks."""
    ruleset = rules(f"input x\ninput y\nrule r\n = {formula}")
    rows = list(itertools.product(NUMBERS, repeat=2))
    assert_agrees(ruleset, "r", rows)
    for start in range(0, len(rows), 7):
        assert_agrees(ruleset, "r", rows[start : start + 1 + start % 2])


def test_any_floats(rules):
    formulas = "\n".join(f"rule r{i}\n = {formula}" for i, formula in enumerate(FORMULAS))
    ruleset = rules(f"input x\ninput y\n{formulas}")
    number = st.floats() | st.floats(-4, 4) | st.decimals(-4, 4, places=1).map(float)
    cell = number.map(lambda x: None if math.isnan(x) else x)

    @given(
        st.sampled_from(range(len(FORMULAS))),
        st.lists(st.tuples(cell, cell), min_size=1, max_size=6),
    )
    def check(place, rows):
        assert_agrees(ruleset, f"r{place}", rows)

    check()


@pytest.mark.parametrize(
    ("unit", "at"),
    [("MPa", 50.0), ("GPa", 0.05), ("kPa", 50_000.0), ("N/mm2", 50.0), ("kN/cm2", 5.0)],
)
def test_a_boundary_in_any_unit(rules, unit, at):
    ruleset = rules("input f [MPa]\nrule r\n = 1 if f <= 50 [MPa]\n = 2 otherwise")
    column = np.array([math.nextafter(at, 0), at, math.nextafter(at, math.inf)])
    assert ruleset.batch("r", {f"f [{unit}]": column}).values.tolist() == [1, 1, 2]


def test_cells_of_mixed_units_and_fractions_on_a_boundary(rules):
    ruleset = rules("input L [m]\nrule r\n = 1 if 3 * L < 1 [m] or L = 0.7 [m]\n = 2 otherwise")
    cells = ["700 mm", "70 cm", 0.7, "1/3 m", 1 / 3, Fraction(1, 3), "701 mm"]
    assert ruleset.batch("r", {"L [m]": cells}).values.tolist() == [1, 1, 1, 2, 1, 2, 2]


def test_a_fraction_stays_exact_in_a_column_of_one_unit(rules):
    ruleset = rules("input L [m]\nrule r\n = 1 if 3 * L < 1 [m]\n = 2 otherwise")
    cells = [Fraction(1, 3), 1 / 3, "1/3"]  # the float lies just below a third
    assert ruleset.batch("r", {"L [m]": cells}).values.tolist() == [2, 1, 2]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 if x + 0.2 <= 0.3 and y > 0\n = 2 otherwise", 1),
        ("(x * 3 - 0.3) * y + 5", 5),
        ("1 if sqrt(1 + (x * 3 - 0.3) / y) < 1\n = 2 otherwise", 2),
        ("1 if min(y * 7 + 1, 1 / 3) < 1 / 3\n = 2 otherwise", 2),
        ("max(y / 3, -1) - y / 3", 0),
        ("1 - (3 * z / y)^2\n where z = y / 3", 0),
        ("1 if max(z, -1) > z\n = 2 otherwise\n where z = y / 3", 2),
    ],
)
def test_a_tie_is_settled_once_however_the_other_columns_vary(
    rules, monkeypatch, formula, expected
):
    ruleset, settled = rules(f"input x\ninput y\nrule r\n = {formula}"), []
    exact = running_bounds._exact
    monkeypatch.setattr(
        running_bounds, "_exact", lambda *what: settled.append(what) or exact(*what)
    )
    monkeypatch.setattr(passes.Run, "_exactly", None)
    result = ruleset.batch("r", {"x": np.full(500, 0.1), "y": np.linspace(1, 2, 500)})
    assert set(result.values) == {expected}
    assert len(settled) < 10


def test_threads_and_blocks_keep_each_row_in_its_place(rules):
    ruleset = rules("input x from 0\nrule r = floor(x * 100)")
    whole = np.random.default_rng(0).integers(-20, 100, 250_001)
    column = np.where(whole == 5, np.nan, whole / 100)
    result = ruleset.batch("r", {"x": column})
    np.testing.assert_array_equal(
        result.values, np.where((whole < 0) | (whole == 5), np.nan, whole)
    )
    np.testing.assert_array_equal(result.status == "missing", whole == 5)
    row = int(np.flatnonzero(whole == -7)[-1])
    assert result.reason[row].startswith("x = -0.07 is outside its range")


def test_rows_regrouped_by_their_options_keep_their_places(shipped):
    random, length = np.random.default_rng(0), 40_000
    activity = random.choice(["free", "seated", "walking", ""], length, p=[0.5, 0.3, 0.1, 0.1])
    n_e = random.uniform(0.5, 20, length)
    result = shipped("dk-2013").batch("K_j", {"activity": activity, "n_e": n_e, "j": 1})
    # Table C.1: the first harmonic is fully correlated, and not at all for walking.
    expected = np.where(activity == "walking", n_e**-0.5, 1)
    expected[(activity == "") | (n_e < 1)] = np.nan
    np.testing.assert_allclose(result.values, expected, rtol=1e-12)
