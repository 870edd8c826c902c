"""Exact arithmetic, within limits that keep it quick.

A rational number is a Fraction, and any other is a sympy expression. sympy is imported when the
first irrational number turns up.
"""

import math
import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, TypeAlias

from annexa.units import Unit
from annexa.units.numbers import LARGEST_POWER

if TYPE_CHECKING:
    from sympy import Expr as Expr
else:
    Expr = object

Number: TypeAlias = Fraction | Expr

DIGITS = 60
ZERO, ONE, HALF = Fraction(0), Fraction(1), Fraction(1, 2)
LARGEST = Fraction(10**LARGEST_POWER)
MOST_BITS = 4000
_TIE = Fraction(1, 10**45)
_MOST_DIGITS = 400  # to work with, where terms cancel
_MOST_SYMBOLS = 200
_DEEPEST = 12  # sympy's own reasoning about nested roots is exponential in their depth
_HIGHEST_EXACT_ROOT = 20

RELATIONS: dict[str, Callable[[Number | int, Number | int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


def to_sympy(number: Number) -> Expr:
    import sympy

    if isinstance(number, Fraction):
        return sympy.Rational(number.numerator, number.denominator)
    return number


def from_sympy(expr: Expr) -> Number:
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    return _comparable_float()(expr, DIGITS) if expr.is_Float else expr


@cache
def _comparable_float() -> Callable[[Expr, int], Expr]:
    """sympy's Float with the parts of a complex number, which `Fraction.__eq__` asks it for."""
    import sympy

    return type("Float", (sympy.Float,), {"imag": 0, "real": property(lambda self: self)})


def approximately(number: Number) -> Number:
    """The number to 60 digits, marked as having no exact form."""
    return from_sympy(to_sympy(number).evalf(DIGITS))


def is_exact(number: Number) -> bool:
    if isinstance(number, Fraction):
        return True
    import sympy

    return not number.has(sympy.Float)


@lru_cache(maxsize=256)
def factor_of(unit: Unit) -> Number:
    """One of the unit, in base units."""
    if not (unit.pi_power or unit.roots):
        return unit.factor
    import sympy

    roots = (sympy.Integer(prime) ** to_sympy(power) for prime, power in unit.roots)
    return sympy.Mul(to_sympy(unit.factor), sympy.pi ** to_sympy(Fraction(unit.pi_power)), *roots)


def times(left: Number, right: Number) -> Number:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left * right
    return from_sympy(to_sympy(left) * to_sympy(right))


def to_base(number: Number, unit: Unit) -> Number:
    return times(number, factor_of(unit))


def to_unit(number: Number, unit: Unit) -> Number:
    """A number in base units, as a number of this unit."""
    return times(number, 1 / factor_of(unit))


def fraction(number: Number) -> Fraction:
    """The number itself if it is rational, and its first 60 digits otherwise."""
    return number if isinstance(number, Fraction) else _first_digits(number)


@lru_cache(maxsize=4096)
def _first_digits(number: Expr) -> Fraction:
    import sympy

    near = sympy.Rational(number.evalf(DIGITS, maxn=_MOST_DIGITS))
    return Fraction(near.p, near.q)


@lru_cache(maxsize=1024)
def _remainder(difference: Expr, size: Fraction) -> Fraction:
    """What is really left of a difference whose terms, of this size, agree to 45 digits.

    1 − exp(−200) is below 1. But rounded numbers are equal, and so are those that agree to 300 digits.
    """
    import sympy

    with suppress(sympy.PrecisionExhausted):
        if size and not difference.has(sympy.Float):
            near = sympy.Rational(difference.evalf(15, maxn=_MOST_DIGITS, strict=True))
            return Fraction(near.p, near.q) if abs(near) * to_sympy(LARGEST / size) > 1 else ZERO
    return ZERO


def compare(left: Number, right: Number) -> int:
    """-1, 0 or 1 as the left is smaller, equal or larger."""
    a, b = fraction(left), fraction(right)
    is_rational = isinstance(left, Fraction) and isinstance(right, Fraction)
    if not is_rational and abs(a - b) <= _TIE * (size := max(abs(a), abs(b), 1 / LARGEST)):
        if not (is_exact(left) and is_exact(right)):
            return 0
        a, b = _remainder(to_sympy(left) - to_sympy(right), size), ZERO
    return 0 if a == b else 1 if a > b else -1


def holds(relation: str, left: Number, right: Number) -> bool:
    return RELATIONS[relation](compare(left, right), 0)


def snapped(number: Number) -> Number:
    """The whole or half number that this one ties with, if any: never a hair beside it."""
    if isinstance(number, Fraction):
        return number
    nearest = Fraction(round(2 * fraction(number)), 2)
    return nearest if compare(number, nearest) == 0 else number


def is_whole(number: Number) -> bool:
    return fraction(snapped(number)).denominator == 1


def total(terms: Iterable[Number]) -> Number:
    """The sum. Raises OverflowError beyond 10^±300, as `product`, `power` and `settled` do."""
    listed, result = list(terms), ZERO
    for term in listed:
        if isinstance(result, Fraction) and isinstance(term, Fraction):
            result = _compact(result + term)
        else:
            result = _compact(from_sympy(to_sympy(result) + to_sympy(term)))
    if not isinstance(result, Fraction):
        # What cancels to nothing is zero, not a remainder in the sixtieth digit.
        sizes = [fraction(term) for term in listed]
        largest = max(abs(size) for size in sizes)
        if abs(sum(sizes, ZERO)) <= _TIE * largest and not _remainder(result, largest):
            return ZERO
    return settled(result)


def product(factors: Iterable[Number]) -> Number:
    return settled(reduce(times, factors, ONE))


def power(base: Number, exponent: Number) -> Number:
    size, exponent = abs(fraction(base)), snapped(exponent)
    if size == 0:
        return ZERO
    digits = math.log10(size.numerator) - math.log10(size.denominator)
    if abs(digits * float(fraction(exponent))) > 2 * LARGEST_POWER:
        raise OverflowError
    if isinstance(exponent, Fraction) and exponent.denominator <= _HIGHEST_EXACT_ROOT:
        bits = _bits(base) if isinstance(base, Fraction) else 100
        if bits * max(abs(exponent.numerator), exponent.denominator**2) <= MOST_BITS:
            if isinstance(base, Fraction) and exponent.denominator == 1:
                return settled(base**exponent.numerator)
            return settled(from_sympy(to_sympy(base) ** to_sympy(exponent)))
    raised_to = exponent if is_whole(exponent) else approximately(exponent)
    return settled(from_sympy(to_sympy(approximately(base)) ** to_sympy(raised_to)))


def settled(number: Number) -> Number:
    """The number in a form that stays quick to work with."""
    number = _compact(number)
    if isinstance(number, Fraction) and _bits(number) < 900:
        return number
    size = abs(fraction(number))
    if size > LARGEST or 0 < size * LARGEST < 1:
        raise OverflowError
    return number if size else ZERO


def _bits(number: Fraction) -> int:
    return max(abs(number.numerator), number.denominator).bit_length()


def _compact(number: Number) -> Number:
    """Cuts a number that has grown too long to 60 digits."""
    if isinstance(number, Fraction):
        return number if _bits(number) <= MOST_BITS else approximately(number)
    pending, count = [(number, 0)], 0
    while pending:
        part, depth = pending.pop()
        count += 1
        long = part.is_Rational and max(abs(part.p), part.q).bit_length() > MOST_BITS
        if part.is_Float or long or count > _MOST_SYMBOLS or depth > _DEEPEST:
            return approximately(number)
        pending += [(inner, depth + 1) for inner in part.args]
    return number
