"""Sums and products on a tape, with constants and powers gathered before anything is computed."""

import math
from abc import ABC
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import Number
from annexa.batch.vector.arithmetic import (
    LARGEST,
    RELATIONS,
    ROUNDING,
    SMALLEST,
    Arithmetic,
    as_float,
)
from annexa.batch.vector.tape import Rows, Slot, Tape

# The relative error allowed where terms cancel. Rows in which they cancel further are in doubt.
_AFTER_CANCELLING = 3e-13


class Atom(NamedTuple):
    """Computed floats. The error is relative, so their signs and zeros are exact."""

    slot: Rows
    error: float
    low: float
    high: float
    least: float  # no size but zero is smaller

    @property
    def most(self) -> float:
        return max(-self.low, self.high)


Powers = tuple[tuple[Atom, Fraction | int], ...]


class Monomial(NamedTuple):
    """A constant times powers of atoms, so that a root that is squared is never taken."""

    scale: float
    error: float  # of the scale
    powers: Powers = ()
    size: Number | None = None  # the exact scale, if the one atom's floats are decimals as typed

    @classmethod
    def of(cls, atom: Atom) -> "Monomial":
        return cls(1.0, 0.0, ((atom, 1),))


class Monomials(Arithmetic[Monomial], ABC):
    kind = Monomial

    def __init__(self) -> None:
        self.tape = Tape()
        self._atoms: dict[Powers, Atom] = {(): Atom(1.0, 0.0, 1.0, 1.0, 1.0)}
        self._differences: dict[Rows, float] = {}  # each with the size below which it is in doubt
        self._squares: dict[Rows, tuple[list[Rows], float]] = {}  # the way to a sum, and its size

    def doubts(self, results: Sequence[Rows]) -> Rows:
        """All rows in doubt, with those where a difference cancels too far.

        One that is only squared and added to is in doubt only where that sum is small: such
        as 1 - r² at resonance, where the damping is then what counts.
        """
        users = self.tape.users([*results, self.doubt]) if self._squares else {}
        for slot, size in self._differences.items():
            way, small = self._squares.get(slot, ([], 0.0))
            if way and all(users.get(cast(Slot, step)) == {user} for step, user in pairwise(way)):
                self.defer(self.test("<", way[-1], small))
            else:
                self.defer(self.below(slot, size))
        return self.doubt

    def call(
        self, kind: type, function: Callable[..., Any], *arguments: Rows | tuple[float, ...]
    ) -> Rows:
        return self.tape.call(kind, function, *arguments)

    def array(self, values: NDArray[Any]) -> Rows:
        return self.tape.array(values)

    def negated(self, mask: Rows) -> Rows:
        if isinstance(mask, Slot) and mask.function is np.logical_not:
            return cast(Rows, mask.arguments[0])
        return super().negated(mask)

    def test(self, relation: str, left: Rows, right: Rows) -> Rows:
        return self.call(bool, RELATIONS[relation], left, right)

    def below(self, slot: Rows, size: Rows) -> Rows:
        return self.test("<", self.call(float, np.abs, slot), size)

    def share(self, slot: Rows, part: float) -> Rows:
        if isinstance(slot, float):
            return abs(slot) * part
        return self.call(float, np.multiply, self.call(float, np.abs, slot), part)

    def typed(self, atom: Atom, size: Number) -> Monomial:
        return Monomial(as_float(size), 0.0 if size == 1 else ROUNDING, ((atom, 1),), size)

    def term(self, number: Monomial | Number) -> Monomial:
        if isinstance(number, Monomial):
            return number
        return Monomial(as_float(number), 0.0 if as_float(number) == number else ROUNDING)

    def bounded(self, atom: Atom, nonzero: Rows | None = None) -> Atom:
        """Defers rows where the atom is huge or tiny. `nonzero` shows a zero that is only underflow."""
        if atom.most > LARGEST:
            self.defer(self.test(">", self.call(float, np.abs, atom.slot), LARGEST))
            low, high = (min(max(end, -LARGEST), LARGEST) for end in (atom.low, atom.high))
            atom = atom._replace(low=low, high=high, least=min(atom.least, LARGEST))
        if atom.least < SMALLEST:
            truly = self.test("!=", atom.slot if nonzero is None else nonzero, 0.0)
            self.defer(self.both(self.below(atom.slot, SMALLEST), truly))
            atom = atom._replace(least=SMALLEST)
        return atom

    def atom(self, term: Monomial) -> Atom:
        """The term's powers multiplied out, without its scale."""
        if (atom := self._atoms.get(term.powers)) is None:
            atom = self._atoms[term.powers] = self._multiplied_out(term.powers)
        return atom

    def _multiplied_out(self, powers: Powers) -> Atom:
        """Takes as few calls as it easily can: (a / b)² has one square, and is used again in c · (a / b)²."""
        if len(powers) > 2 and (known := self._atoms.get(powers[1:])):
            powers = powers[0], (known, 1)
        if len(powers) == 2 and powers[0][1] == -powers[1][1] == 2:
            return self._raised(self._over(powers[0][0], powers[1][0]), 2)
        above = [self._raised(atom, power) for atom, power in powers if power > 0]
        below = [self._raised(atom, -power) for atom, power in powers if power < 0]
        return reduce(self._over, below, reduce(self._times, above) if above else self._atoms[()])

    def scaled(self, number: Monomial | Number) -> Atom:
        term = self.term(number)
        scale = Atom(term.scale, term.error, term.scale, term.scale, abs(term.scale) or LARGEST)
        if not term.powers:
            return scale
        atom = self.atom(term)
        if term.scale == 1:
            return atom._replace(error=atom.error + term.error)
        return self._times(atom, scale)

    def product(self, factors: Sequence[Monomial | Number]) -> Monomial:
        scale, error = 1.0, 0.0
        powers: dict[Atom, Fraction | int] = {}
        for term in map(self.term, factors):
            error += term.error + _rounding_by(scale, term.scale)
            scale = self._usable(scale * term.scale)
            for atom, power in term.powers:
                powers[atom] = powers.get(atom, 0) + power
        return self._guarded(
            Monomial(scale, error, tuple(pair for pair in powers.items() if pair[1]))
        )

    def raised(self, base: Monomial, power: Fraction) -> Monomial:
        if power.denominator > 1 and (base.scale < 0 or any(a.low < 0 for a, _ in base.powers)):
            atom = self.scaled(base)  # a guard keeps the rows with a negative base from the result
            base = Monomial.of(atom._replace(low=max(atom.low, 0.0), high=max(atom.high, 0.0)))
        scale = self._usable(base.scale ** float(power))
        error = base.error * abs(power)
        if abs(base.scale) != 1:
            error += _power_error(power, abs(scale), abs(scale))
        powers = ((atom, own * power) for atom, own in base.powers)
        whole = tuple((atom, int(p) if p.denominator == 1 else p) for atom, p in powers if p)
        return self._guarded(Monomial(scale, error, whole))

    def _usable(self, scale: float) -> float:
        if not SMALLEST < abs(scale) < LARGEST:
            raise OverflowError
        return scale

    def _guarded(self, term: Monomial) -> Monomial:
        """Defers rows where the term is huge or tiny, since exact evaluation may refuse them."""
        self.atom(term)
        return term

    def _raised(self, x: Atom, power: Fraction | int) -> Atom:
        if power == 1:
            return x
        if power == 2 or 2 * power == 1:
            slot = self.call(float, np.square if power == 2 else np.sqrt, x.slot)
        else:
            slot = self.call(float, np.power, x.slot, float(power))
        with np.errstate(all="ignore"):
            low, high, least = (np.array([x.low, x.high, x.least]) ** float(power)).tolist()
        if power % 2 == 0:
            low, high = 0.0 if x.low < 0 < x.high else min(low, high), max(low, high)
        error = x.error * power + _power_error(power, least, max(-low, high))
        return self.bounded(Atom(slot, error, low, high, least), x.slot)

    def _times(self, a: Atom, b: Atom) -> Atom:
        ends = (a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high)
        slot = self.call(float, np.multiply, a.slot, b.slot)
        error = a.error + b.error + ROUNDING
        return self.bounded(Atom(slot, error, min(ends), max(ends), a.least * b.least))

    def _over(self, a: Atom, b: Atom) -> Atom:
        """Divides. A guard keeps the rows with a zero divisor from the result."""
        negative = (b.low, min(b.high, -b.least)) if b.low < 0 else ()
        positive = (max(b.low, b.least), b.high) if b.high > 0 else ()
        ends = [x / y for x in (a.low, a.high) for y in (*negative, *positive) or (1.0,)]
        slot = self.call(float, np.divide, a.slot, b.slot)
        error = a.error + b.error + ROUNDING
        return self.bounded(Atom(slot, error, min(ends), max(ends), a.least / (b.most or 1.0)))

    def total(self, terms: Sequence[Monomial | Number]) -> Monomial:
        """Adds the terms: those of one sign first, since they cannot cancel."""
        by_sign: dict[int, list[Monomial]] = {}
        for term in map(self.term, terms):
            atom = self.atom(term)
            sign = 1 if atom.low >= 0 else -1 if atom.high <= 0 else 0
            by_sign.setdefault(sign if term.scale > 0 else -sign, []).append(term)
        return reduce(self._plus, (reduce(self._plus, alike) for alike in by_sign.values()))

    def _plus(self, left: Monomial, right: Monomial) -> Monomial:
        """Adds two terms, in the left one's scale, which saves a multiplication."""
        if not left.powers:
            left, right = right, left
        a, ratio = self.atom(left), self._usable(right.scale / left.scale)
        error = left.error + right.error + _rounding_by(left.scale)
        b = self.scaled(Monomial(abs(ratio), error, right.powers))
        slot = self.call(float, np.add if ratio > 0 else np.subtract, a.slot, b.slot)
        b_low, b_high = (b.low, b.high) if ratio > 0 else (-b.high, -b.low)
        low, high = a.low + b_low, a.high + b_high
        if min(a.low, b_low) >= 0 or max(a.high, b_high) <= 0:
            least = max(min(a.least, b.least), low, -high)
            atom = Atom(slot, max(a.error, b.error) + ROUNDING, low, high, least)
            for term, own, weight in ((left, a, 1.0), (right, b, abs(ratio))):
                base, power = term.powers[0] if len(term.powers) == 1 else (None, 0)
                if base and power == 2 and ratio > 0 and base.slot in self._differences:
                    way = [*dict.fromkeys([base.slot, self.atom(term).slot, own.slot, slot])]
                    self._squares[base.slot] = way, weight * (2 * self._differences[base.slot]) ** 2
        else:
            atom = self._cancelled(slot, a, b, low, high)
        return Monomial(left.scale, left.error, ((self.bounded(atom), 1),))

    def _cancelled(self, slot: Rows, a: Atom, b: Atom, low: float, high: float) -> Atom:
        # |a| is at most |b| + |sum|, so the sum is out by `errors` of |b| and a.error of itself.
        errors, own = a.error + b.error, a.error + ROUNDING
        slack = 2 * (errors * b.most + own * max(-low, high))
        low, high = low - slack, high + slack
        allowed, nearest = max(_AFTER_CANCELLING, 4 * errors), max(low, -high)
        if errors * b.most < allowed * nearest:
            return Atom(slot, errors * b.most / nearest + own, low, high, nearest)
        part = max(errors, ROUNDING) / allowed
        if isinstance(size := self.share(b.slot, part), float):
            self._differences[slot] = max(size, self._differences.get(slot, 0.0))
        else:
            self.defer(self.below(slot, size))
        return Atom(slot, allowed + own, low, high, min(a.least, b.least * part))

    def clear_of_zero(self, slot: Rows, error: float, low: float, high: float) -> Monomial:
        """A function's result, whose argument puts it out by this absolute error."""
        low, high = low - 2 * error, high + 2 * error
        least = max(low, -high, enough := max(error, ROUNDING) / _AFTER_CANCELLING)
        self.defer(least == enough and self.below(slot, least))
        return Monomial.of(Atom(slot, error / least + 4 * ROUNDING, low, high, least))


def _rounding_by(*factors: float) -> float:
    """The error of multiplying or dividing by these: none, if one of them is ±1."""
    return 0.0 if 1 in map(abs, factors) else ROUNDING


def _power_error(power: Fraction | int, least: float, most: float) -> float:
    """The error of raising to a power. A rounded exponent, as 1/3, counts by the logarithm."""
    if power == 2 or 2 * power == 1:
        return ROUNDING
    if power.denominator in (1, 2, 4):
        return 2 * ROUNDING
    return ROUNDING * (
        2 + max(abs(math.log(min(max(x, SMALLEST), LARGEST))) for x in (least, most))
    )
