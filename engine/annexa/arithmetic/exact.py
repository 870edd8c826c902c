"""Exact arithmetic on sympy numbers, within limits that keep it quick."""

import math
import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy
from sympy import Expr, Float, Rational

from annexa.units import Unit, parse_unit
from annexa.units.numbers import LARGEST_POWER

DIGITS = 60
_TIE = Fraction(1, 10**45)
_MOST_BITS = 4000
_MOST_SYMBOLS = 200
_DEEPEST = 12  # sympy's own reasoning about nested roots is exponential in their depth
_LARGEST = Fraction(10**LARGEST_POWER)

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


def rational(value: Fraction) -> Expr:
    return Rational(value.numerator, value.denominator)


@lru_cache(maxsize=256)
def factor_of(unit: Unit) -> Expr:
    """One of the unit, in base units."""
    return rational(unit.factor) * sympy.pi**unit.pi_power


def value_of(number: Any) -> Expr:
    """A written number, in base units."""
    return rational(number.value) * factor_of(parse_unit(number.unit))


def fraction(value: Expr) -> Fraction:
    """The value itself if it is rational, and its first 60 digits otherwise."""
    return Fraction(value.p, value.q) if value.is_Rational else _approximate(value)


@lru_cache(maxsize=4096)
def _approximate(value: Expr) -> Fraction:
    near = Rational(value.evalf(DIGITS))
    return Fraction(near.p, near.q)


def compare(left: Expr, right: Expr) -> int:
    """-1, 0 or 1 as the left is smaller, equal or larger."""
    if left.is_Rational and right.is_Rational:
        difference = left.p * right.q - right.p * left.q
    else:
        a, b = fraction(left), fraction(right)
        difference = 0 if abs(a - b) <= _TIE * max(abs(a), abs(b)) else a - b
    return int(difference > 0) - int(difference < 0)


def holds(relation: str, left: Expr, right: Expr) -> bool:
    return bool(RELATIONS[relation](compare(left, right), 0))


def rounded(function: str, value: Expr) -> Expr:
    """floor, ceil, or round half away from zero."""
    near = fraction(value)
    nearest_half = Fraction(round(2 * near), 2)
    if compare(value, rational(nearest_half)) == 0:
        near = nearest_half
    if function == "round":
        return sympy.Integer(math.floor(abs(near) + Fraction(1, 2)) * (1 if near > 0 else -1))
    return sympy.Integer(math.floor(near) if function == "floor" else math.ceil(near))


def compute(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The expression with numbers for its symbols. Raises OverflowError beyond 10^±300."""
    return settled(_computed(expr, values))


def total(terms: list[Expr]) -> Expr:
    result = terms[0] if terms else sympy.S.Zero
    for term in terms[1:]:
        result = _compact(result + term)
    if not result.is_Rational:
        # What cancels to nothing is zero, not a remainder in the sixtieth digit.
        sizes = [fraction(term) for term in terms]
        if abs(sum(sizes, Fraction())) <= _TIE * max(abs(size) for size in sizes):
            return sympy.S.Zero
    return result


def settled(value: Expr) -> Expr:
    value = _compact(value)
    if not (value.is_Rational and max(abs(value.p), value.q).bit_length() < 900):
        size = abs(fraction(value))
        if size > _LARGEST or 0 < size * _LARGEST < 1:
            raise OverflowError
        if size == 0:
            return sympy.S.Zero
    return value


def _computed(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    if not expr.args:
        return values.get(expr, expr)
    parts = [_computed(part, values) for part in expr.args]
    if expr.is_Add:
        return total(parts)
    if expr.is_Mul:
        return reduce(operator.mul, parts)
    if expr.is_Pow:
        return _power(*parts)
    if isinstance(expr, sympy.exp) and abs(fraction(parts[0])) > LARGEST_POWER * math.log(10):
        raise OverflowError
    if isinstance(expr, sympy.Abs):
        return -parts[0] if fraction(parts[0]) < 0 else parts[0]
    if isinstance(expr, sympy.log | sympy.asin | sympy.acos):
        # A value that ties with an end of the domain is that end, never a hair beyond it.
        parts = [
            next(
                (end for end in (sympy.S.One, sympy.S.NegativeOne) if not compare(parts[0], end)),
                parts[0],
            )
        ]
    return expr.func(*parts)


def _power(base: Expr, exponent: Expr) -> Expr:
    size = abs(fraction(base))
    if size == 0:
        return sympy.S.Zero
    digits = math.log10(size.numerator) - math.log10(size.denominator)
    if abs(digits * float(fraction(exponent))) > 2 * LARGEST_POWER:
        raise OverflowError
    whole = rounded("round", exponent)
    exponent = whole if compare(exponent, whole) == 0 else exponent
    if exponent.is_Rational and exponent.q <= 20:
        bits = max(abs(base.p), base.q).bit_length() if base.is_Rational else 100
        if bits * max(abs(exponent.p), exponent.q**2) <= _MOST_BITS:
            return base**exponent
    return base.evalf(DIGITS) ** (exponent if exponent.is_Integer else exponent.evalf(DIGITS))


def _compact(value: Expr) -> Expr:
    if value.is_Rational:
        fits = max(abs(value.p), value.q).bit_length() <= _MOST_BITS
        return value if fits else Float(value, DIGITS)
    pending, count = [(value, 0)], 0
    while pending:
        part, depth = pending.pop()
        count += 1
        long = part.is_Rational and max(abs(part.p), part.q).bit_length() > _MOST_BITS
        if part.is_Float or long or count > _MOST_SYMBOLS or depth > _DEEPEST:
            return value.evalf(DIGITS)
        pending += [(inner, depth + 1) for inner in part.args]
    return value
