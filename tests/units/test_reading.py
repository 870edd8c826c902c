import math
from fractions import Fraction as F
from functools import cache

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annexa import AnnexaError
from annexa.units import exact_text, parse_unit, read_measure, read_number, rounded_text, split_list


def in_unit(typed, unit):
    measure, wanted = read_measure(typed), parse_unit(unit)
    assert measure.unit.dimension == wanted.dimension
    return measure.value * measure.unit.factor / wanted.factor


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("1,5 kN", "kN", F(3, 2)),
        ("1 500 kN", "kN", 1500),
        ("1\u00a0500,25 kN", "kN", F(6001, 4)),
        ("1.500,25 kN", "kN", F(6001, 4)),
        ("1,500.25 kN", "kN", F(6001, 4)),
        ("1.234.567 N", "N", 1234567),
        ("0,500 kN", "N", 500),
        ("3 kNm", "kN*m", 3),
        ("3 Nm", "N m", 3),
        ("30 kn", "kN", 30),
        ("30 KN", "kN", 30),
        ("30 Mpa", "MPa", 30),
        ("3 kN/m2", "kPa", 3),
        ("3 kN/m²", "kPa", 3),
        ("3 kN/m^2", "kPa", 3),
        ("3 kN/m**2", "kPa", 3),
        ("3 kN·m⁻²", "kPa", 3),
        ("35,0 N/mm2", "MPa", 35),
        ("35 [MPa]", "MPa", 35),
        ("0.55GPa", "MPa", 550),
        ("120 rpm", "Hz", 2),
        ("2 t", "kg", 2000),
        ("10%", "", F(1, 10)),
        ("3 ‰", "", F(3, 1000)),
        ("1 m/cm", "", 100),
        ("−4 kN/m", "N/mm", -4),
        ("0.05 1/m2", "1/m²", F(1, 20)),
        ("0.05/m2", "1/m²", F(1, 20)),
        ("1e3 N", "kN", 1),
        ("2/3", "", F(2, 3)),
        ("45°", "deg", 45),
        (0.1, "", F(1, 10)),
        (np.float32(0.1), "", F(1, 10)),
        (np.int64(3), "", 3),
    ],
)
def test_typed_quantities(typed, unit, value):
    assert in_unit(typed, unit) == value


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("30 mPa", "unknown-unit"),
        ("1 ton", "unknown-unit"),
        ("3 kN/m*s", "unknown-unit"),
        ("1 __import__('os')", "unknown-unit"),
        ("1,500 kN", "ambiguous-number"),
        ("1 50 kN", "bad-value"),
        ("1,5,3", "bad-value"),
        ("12.34.56", "bad-value"),
        ("9^9^9^9", "bad-value"),
        ("2*3 kN", "bad-value"),
        ("1/0", "unknown-unit"),
        ("", "bad-value"),
        ("1e999999999", "too-large"),
        ("9" * 5000, "too-large"),
        (math.nan, "bad-value"),
        (math.inf, "bad-value"),
        (True, "bad-value"),
        (1j, "bad-value"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_doubtful_quantities_are_refused(typed, code):
    with pytest.raises(AnnexaError) as error:
        read_measure(typed)
    assert error.value.code == code


def test_hertz_is_not_radians_per_second():
    assert parse_unit("Hz").dimension != parse_unit("rad/s").dimension
    assert parse_unit("rad").dimension != parse_unit("").dimension
    assert float(parse_unit("rad")) == pytest.approx(math.degrees(1))


def test_a_known_decimal_mark_settles_three_digits():
    assert read_number("1.500", ",") == read_number("1,500", ".") == 1500
    assert read_number("1.500", ".") == read_number("1,500", ",") == F(3, 2)


def test_pint_quantities_of_any_registry():
    units = pint.UnitRegistry()
    assert in_unit(35 * units("N/mm**2"), "MPa") == 35
    assert in_unit(120 * units.rpm, "Hz") == 2
    assert float(in_unit(1 * units.inch, "mm")) == pytest.approx(25.4)


@pytest.mark.parametrize("system", ["mks", "US", "cgs"])
@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        ("knot", "m/s", 1852 / 3600),
        ("milliinch", "mm", 0.0254),
        ("picocarat", "kg", 0.2e-15),
        ("picoyear", "s", 365.25 * 86400e-12),
        ("number_meter", "m/kg", 1000),
        ("ksi", "MPa", 453.59237 * 9.80665 / 25.4**2),
        ("gram", "kg", 0.001),
        ("arcminute", "rad", 3.141592653589793 / 180 / 60),
    ],
)
def test_a_pint_unit_is_read_by_its_meaning_not_its_symbol(name, unit, size, system):
    assert float(in_unit(pint_registry(system).Quantity(1, name), unit)) == pytest.approx(size)


@pytest.mark.parametrize("name", ["degF", "decibel", "ampere", "megamolar"])
def test_a_pint_unit_that_has_no_match_is_refused(name):
    with pytest.raises(AnnexaError, match="unknown-unit"):
        read_measure(pint_registry("mks").Quantity(10, name))


@cache
def pint_registry(system):
    return pint.UnitRegistry(system=system)


@pytest.mark.parametrize(
    ("typed", "needs_unit", "items"),
    [
        ("1,5; 2", False, ["1,5", "2"]),
        ("[1, 2.5]", False, ["1", "2.5"]),
        ("1,2,3", False, ["1", "2", "3"]),
        ("1,5 kN, 2 kN", True, ["1,5 kN", "2 kN"]),
        ("10kN,20kN", True, ["10kN", "20kN"]),
        ("1,5 kN", True, ["1,5 kN"]),
        ("[]", False, []),
    ],
)
def test_lists(typed, needs_unit, items):
    assert split_list(typed, needs_unit) == items


@pytest.mark.parametrize("typed", ["1,5", "0,5,0,7"])
def test_a_comma_that_may_be_either_is_refused(typed):
    with pytest.raises(AnnexaError, match="semicolons"):
        split_list(typed)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (F("0.125"), 2, "0.13"),
        (F("-2.5"), 1, "-3"),
        (2.675, 3, "2.68"),
        (123456, 4, "123456"),
        (F(1, 3), 4, "0.3333"),
    ],
)
def test_rounding_is_half_away_from_zero(value, digits, text):
    assert rounded_text(value, digits) == text


@given(st.decimals(-(10**9), 10**9, places=5))
def test_a_printed_number_reads_back(number):
    assert read_number(exact_text(F(number))) == F(number)


@given(st.text(alphabet="0123456789.,eE-+ /%kNm²^*[]()", max_size=12))
def test_any_text_is_read_or_refused(typed):
    try:
        assert isinstance(read_measure(typed).value, F)
    except AnnexaError as error:
        assert error.diagnostics[0].hint
