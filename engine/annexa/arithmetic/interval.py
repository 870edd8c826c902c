"""Intervals of exact numbers, and the round numbers in them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from annexa.arithmetic.exact import DIGITS, Number, compare, fraction, holds, snapped


class End(NamedTuple):
    at: Number
    closed: bool = True


class Interval(NamedTuple):
    """The numbers between two ends. None is no end."""

    low: End | None = None
    high: End | None = None

    @classmethod
    def between(cls, low: Number | None, high: Number | None) -> Interval:
        """The numbers strictly between two."""
        return cls(*(None if at is None else End(at, False) for at in (low, high)))

    @classmethod
    def point(cls, at: Number) -> Interval:
        return cls(End(at), End(at))

    @classmethod
    def spanning(cls, intervals: Iterable[Interval]) -> Interval:
        """The least interval that holds them all."""

        def outermost(ends: Iterable[End | None], outward: int) -> End | None:
            known = [end for end in ends if end]
            if None in ends:
                return None
            return max(known, key=lambda end: (outward * fraction(end.at), end.closed))

        lows, highs = zip(*intervals, strict=True)
        return cls(outermost(lows, -1), outermost(highs, 1))

    @property
    def ends(self) -> list[Number]:
        return [end.at for end in self if end]

    @property
    def limits(self) -> list[tuple[str, Number]]:
        """How a number inside compares with each end, as in (">=", 12)."""
        signs = zip(self, (">", "<"), strict=True)
        return [(f"{sign}=" if end.closed else sign, end.at) for end, sign in signs if end]

    @property
    def floats(self) -> tuple[float, float]:
        low = float(fraction(self.low.at)) if self.low else -math.inf
        return low, float(fraction(self.high.at)) if self.high else math.inf

    @property
    def is_point(self) -> bool:
        return bool(self.low and self.high and compare(self.low.at, self.high.at) == 0)

    def holds(self, number: Number) -> bool:
        return all(holds(relation, number, end) for relation, end in self.limits)

    def mapped(self, increasing: Callable[[Number], Number]) -> Interval:
        return Interval(*(end and End(increasing(end.at), end.closed) for end in self))

    def whole(self) -> Interval:
        """From the first whole number inside to the last, which are out of order if there is none."""

        def inward(end: End, sign: int) -> End:
            at = sign * fraction(snapped(end.at))
            return End(Fraction(sign * (math.ceil(at) if end.closed else math.floor(at) + 1)))

        return Interval(self.low and inward(self.low, 1), self.high and inward(self.high, -1))

    def round_number(self) -> Fraction | None:
        """A short decimal inside, and near the middle. None if the interval is too narrow."""
        if not (self.low and self.high):
            first, last = self.whole()
            return fraction((first or last or End(Fraction(1))).at)
        middle = (fraction(self.low.at) + fraction(self.high.at)) / 2
        near = (to_digits(middle, count) for count in range(1, DIGITS))
        return next(filter(self.holds, near), None)


def to_digits(number: Fraction, count: int) -> Fraction:
    """The number rounded to so many significant digits."""
    return Fraction(Context(count).divide(Decimal(number.numerator), Decimal(number.denominator)))
