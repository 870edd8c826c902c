"""Values that may be gaps, and their arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

_TIE = 1e-12
_LARGEST = 10**300
_MOST_BITS = 4000
_LARGEST_EXPONENT = 1000


class _Gap(NamedTuple):
    status: str
    reason: str = ""
    clause: str = ""
    missing: tuple[str, ...] = ()


class _Note(NamedTuple):
    """A warning; or the name of a given rule that was used, and under which of its bindings."""

    warning: str = ""
    given: str = ""
    variant: int = 0


class _Value:
    """A number, a bool, an option or a tuple of those; or the gap that says why there is none.

    A gap passes through arithmetic, so every branch may be worked out, and then be left unused.
    A number is a Fraction for as long as it is exact, and a float from then on.
    """

    def __init__(
        self, value: Any, gap: _Gap | None = None, notes: frozenset[_Note] = frozenset()
    ) -> None:
        self.value, self.gap, self.notes = value, gap, notes

    @property
    def waits(self) -> bool:
        return self.gap is not None and self.gap.status == "missing"

    def after(self, *others: _Value) -> _Value:
        return _Value(self.value, self.gap, self.notes.union(*(x.notes for x in others)))

    def among(self, *options: str) -> _Value:
        return _apply(lambda x: x in options, self)

    def item(self, index: int) -> _Value:
        return _apply(lambda x: _items(x)[index] if index < len(_items(x)) else _NO_ITEM, self)

    def __add__(self, other: object) -> _Value:
        return _apply(_plus, self, other)

    def __radd__(self, other: object) -> _Value:
        return _apply(_plus, other, self)

    def __sub__(self, other: object) -> _Value:
        return self + -_of(other)

    def __rsub__(self, other: object) -> _Value:
        return _of(other) + -self

    def __neg__(self) -> _Value:
        return self * -1

    def __mul__(self, other: object) -> _Value:
        return _apply(_times, self, other)

    def __rmul__(self, other: object) -> _Value:
        return _apply(_times, other, self)

    def __truediv__(self, other: object) -> _Value:
        return self * _apply(lambda x: 1 / x if x else _BY_ZERO, other)

    def __rtruediv__(self, other: object) -> _Value:
        return _of(other) / self

    def __pow__(self, other: object) -> _Value:
        return _power(self, _of(other))

    def __rpow__(self, other: object) -> _Value:
        return _power(_of(other), self)

    def __lt__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) < 0, self, other)

    def __le__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) <= 0, self, other)

    def __gt__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) > 0, self, other)

    def __ge__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) >= 0, self, other)


_BY_ZERO = _Gap("out_of_range", "The formula divides by zero")
_OVERFLOW = _Gap("out_of_range", "A number in the formula is beyond 10^±300")
_NO_ITEM = _Gap("invalid", "The lists differ in length")


def _of(plain: object) -> _Value:
    """A literal as a value. A float of at most 15 digits is the decimal that it spells."""
    if isinstance(plain, _Value):
        return plain
    if isinstance(plain, _Gap):
        return _Value(None, plain)
    if isinstance(plain, int | float) and not isinstance(plain, bool):
        is_decimal = float(f"{plain:.15g}") == plain
        return _Value(Fraction(repr(plain)) if is_decimal or isinstance(plain, int) else plain)
    return _Value(plain)


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _blocked(parts: Sequence[_Value]) -> _Value | None:
    """The first part that no further input would mend; or else all that is missing."""
    for part in parts:
        if part.gap and not part.waits:
            return part
    missing = tuple(dict.fromkeys(x for part in parts if part.gap for x in part.gap.missing))
    return _of(_Gap("missing", missing=missing)) if missing else None


def _apply(function: Callable[..., Any], *operands: object) -> _Value:
    parts = [_of(operand) for operand in operands]
    if blocked := _blocked(parts):
        return blocked
    try:
        value: Any = function(*(part.value for part in parts))
        if isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) >> _MOST_BITS:
            value = _inexact(float(value))
    except OverflowError:
        value = _OVERFLOW
    if type(value) in (Fraction, float) and value and not 1 / _LARGEST <= abs(value) <= _LARGEST:
        value = _OVERFLOW
    return (_of(value) if isinstance(value, _Gap) else _Value(value)).after(*parts)


def _inexact(number: float) -> float:
    """A float that is known not to be zero, unless it has underflowed."""
    if not number:
        raise OverflowError
    return number


def _plus(a: Any, b: Any) -> Any:
    """The sum. Floats that tie cancel, so that no rounding error decides a comparison."""
    total = a + b
    if isinstance(total, float) and abs(total) <= _TIE * max(abs(a), abs(b)):
        return Fraction(0)
    return total


def _times(a: Any, b: Any) -> Any:
    if isinstance(a, tuple):  # a list, on its way to another unit
        return tuple(_times(item, b) for item in a)
    product = a * b if a and b else Fraction(0)
    return _inexact(product) if isinstance(product, float) else product


def _snapped(x: Any) -> Any:
    """The whole or half number that a float ties with, if there is one."""
    nearest = Fraction(round(2 * x), 2)
    return x if _plus(x, -nearest) else nearest


def _power(base: _Value, exponent: _Value) -> _Value:
    def raised(x: Any, y: Any) -> Any:
        y = _snapped(y)
        if abs(y) > _LARGEST_EXPONENT:
            return fault
        if x < 0 and y != int(y):
            return _Gap("out_of_range", "A number is negative, and has no real root")
        if x == 0:
            return x if y > 0 else _Gap("out_of_range", "A number is zero, and has no such power")
        if isinstance(x, Fraction) and isinstance(y, Fraction) and y.denominator == 1:
            return x**y.numerator
        return _inexact(math.pow(x, y))

    fault = _Gap("out_of_range", f"An exponent is beyond ±{_LARGEST_EXPONENT}")
    is_short = _apply(lambda y: abs(y) <= _LARGEST_EXPONENT, exponent)
    return _require((is_short, fault), then=_apply(raised, base, exponent))


def _smooth(function: Callable[[float], float], x: _Value, has_zeros: bool = False) -> _Value:
    """A function in floats. Near one of its zeros, such as cos 90°, what is left is rounding."""

    def applied(number: Any) -> Any:
        try:
            value = function(float(_snapped(number)))
        except ValueError:
            return _Gap("out_of_range", "A number is outside the domain of a function")
        if has_zeros and abs(value) <= _TIE * min(abs(number), 1):
            return Fraction(0)
        return _inexact(value) if number else value

    return _apply(applied, x)


def _stepped(function: Callable[[Fraction], int], x: _Value) -> _Value:
    return _apply(lambda number: Fraction(function(Fraction(_snapped(number)))), x)


def _require(*conditions: tuple[object, _Gap], then: object) -> _Value:
    tests = []
    for condition, fault in conditions:
        tests.append(test := _of(condition))
        if test.value is False:
            return _of(fault).after(test)
        if test.gap and not test.waits:
            return test
    return _blocked([*tests, _of(then)]) or _of(then).after(*tests)
