"""Where a smooth term of one variable is zero, numerically.

Interval arithmetic rules out each part of the range, or shows that the term is monotonic in it. So
the search knows whether it has found every root. Each is then refined to the 60 digits with which
evaluation can confirm it.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import mpmath
import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import Number, fraction
from annexa.arithmetic.interval import Interval, to_digits
from annexa.ir.terms import Call, Const, Term, Terms, subterms
from annexa.reason.enclosure import enclosure

FARTHEST = 30  # a range without an end is searched up to this power of ten
_MOST_BOXES = 64  # in one cell of the first grid: with more, halving is getting nowhere
_PARTS, _ROUNDS = 8, 14
_MOST_ROOTS = 24
_NARROW = 1e-6
_INWARD = Fraction(1, 10**30)

_TIE = 1e-55
_MP = mpmath.MPContext()
_MP.dps = 70

Floats = NDArray[np.float64]
Precise: TypeAlias = mpmath.mpf


class Roots(NamedTuple):
    values: list[Number]
    everywhere: bool = False
    sure: bool = True  # there are no others
    numerical: bool = False
    reach: float = math.inf  # there were too many to look further from zero than this


class Curve:
    """A term that is smooth in the variable `x`, wherever it is asked about."""

    def __init__(self, terms: Terms, term: Term, x: Term) -> None:
        self.terms, self.term, self.x = terms, term, x
        self._parts = subterms([term])
        self._size = len(self._parts)

    def at(self, place: Number) -> Precise | None:
        """The value to some 50 digits, and zero where it ties. None if a step has no real value."""
        self.terms.spend(3 * self._size)
        known: dict[Term, Precise] = {self.x: _precise(place)}
        for term in self._parts:
            if isinstance(term, Const):
                known[term] = _precise(term.value)
            elif isinstance(term, Call):
                if (value := _applied(term.op, [known[part] for part in term.args])) is None:
                    return None
                known[term] = value
        return known[self.term]

    def is_flat_zero(self, place: Number) -> bool:
        """Whether it is zero here and beside here, as on an asymptote, to all the digits kept."""
        beside = exact.times(place, 1 + Fraction(_NARROW))
        return place != 0 and self.at(place) == 0 and self.at(beside) in (0, None)

    def bounds(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        self.terms.spend(self._size * (5 + len(low) // 100))
        least, most = enclosure(self.term, lambda _: (low, high))
        return np.broadcast_to(least, low.shape), np.broadcast_to(most, low.shape)

    def is_clear_of_zero(self, stretch: Interval) -> bool:
        """Whether a first look with interval arithmetic rules out a root. It mostly does, for a guard."""
        edges = _grid(stretch)
        least, most = self.bounds(edges[:-1], edges[1:])
        return bool(np.all((least > 0) | (most < 0)))

    def slope(self) -> "Curve":
        t, slopes = self.terms, {self.x: self.terms.one}
        for term in subterms([self.term], self.x.mask):
            if isinstance(term, Call):
                moving = [(i, slopes[part]) for i, part in enumerate(term.args) if part in slopes]
                parts = (t.call(ops.MULTIPLY, _partial(t, term, i), inner) for i, inner in moving)
                slopes[term] = t.call(ops.ADD, *parts)
        return Curve(t, slopes.get(self.term, t.zero), self.x)


@lru_cache(maxsize=4096)
def _precise(number: Number) -> Precise:
    size = fraction(number)
    return _MP.mpf(size.numerator) / size.denominator


def _applied(op: ops.Op, args: list[Precise]) -> Precise | None:
    if (op.overflows and abs(args[0]) > 1e6) or (op is ops.POWER and not args[0] and args[1] <= 0):
        return None
    value = op.column("sympy")(_MP, *args)  # mpmath names its functions as sympy does
    if isinstance(value, _MP.mpc) or not _MP.isfinite(value):
        return None
    may_cancel = op is ops.ADD or (op.error and not op.error.relative)
    return _MP.zero if may_cancel and abs(value) <= _TIE * max(map(abs, args)) else +value


def _partial(t: Terms, term: Call, place: int) -> Term:
    """How fast an operation's value changes with one of its operands."""
    if term.op is ops.ADD:
        return t.one
    if term.op is ops.MULTIPLY:
        return t.call(ops.MULTIPLY, *term.args[:place], *term.args[place + 1 :])

    def built(form: ops.Form) -> Term:
        if isinstance(form, tuple):
            return t.call(ops.OPS[str(form[0])], *map(built, form[1:]))
        return term.args["xy".index(form)] if isinstance(form, str) else t.number(form)

    return built(term.op.slopes[place])


def numeric_roots(curve: Curve, stretch: Interval) -> Roots:
    """The roots strictly inside the stretch."""
    found: list[Number] = []
    slope, sure = curve.slope(), True
    with np.errstate(all="ignore"):
        edges = _grid(stretch)
        for low, high, is_monotonic in _suspects(curve, slope, edges):
            size = max(abs(low), abs(high)) or 1.0
            is_narrow = high - low <= _NARROW * size or size <= _NARROW**2 * _scale(stretch)
            places = [_inside(low, high, stretch), _inside(high, low, stretch)]
            if is_narrow and not is_monotonic:  # it may turn here, and touch zero as it does
                places[1:1] = _crossings(slope, slope.slope(), places)[0]
            elif not is_monotonic:
                sure, places = False, _sampled(curve, low, high)
                if (low, high) == (edges[0], edges[-1]) and all(curve.at(x) == 0 for x in places):
                    return Roots([], everywhere=True, sure=False, numerical=True)
            roots, settled = (
                ([], False) if len(found) >= _MOST_ROOTS else _crossings(curve, slope, places)
            )
            roots = [x for x in roots if not _is_at_an_end(x, stretch)]
            if not settled or len(roots) >= _MOST_ROOTS // 2:
                return Roots(found, sure=False, numerical=True, reach=max(low, -high, 0.0))
            found += roots
    return Roots(found, sure=sure, numerical=True)


def _is_at_an_end(root: Number, stretch: Interval) -> bool:
    near, tiny = fraction(root), 1e-25 * _scale(stretch)
    return any(abs(near - end) <= (1e-13 * abs(end) or tiny) for end in map(fraction, stretch.ends))


def _scale(stretch: Interval) -> float:
    sizes = [abs(end) for end in stretch.floats if 0 < abs(end) < np.inf]
    return max(sizes, default=1.0)


def _grid(stretch: Interval) -> Floats:
    """Cells that are fine near zero and near the ends' own size, whatever the unit."""
    scale, far = _scale(stretch), 10.0**FARTHEST
    low, high = np.clip(stretch.floats, -far * scale, far * scale)
    steps = scale * 10.0 ** np.arange(-14, FARTHEST, 0.5)
    edges = np.unique([*np.linspace(low, high, 17), 0, *steps, *-steps])
    inside: Floats = edges[(low <= edges) & (edges <= high)]
    return inside


def _suspects(curve: Curve, slope: Curve, edges: Floats) -> Iterator[tuple[float, float, bool]]:
    """The stretches where there may be a root, each with whether the curve is monotonic in it."""
    low, high, cells = edges[:-1], edges[1:], np.arange(len(edges) - 1)
    kept: list[tuple[float, float, float]] = []  # with the sign of the slope, or 0
    for left in reversed(range(_ROUNDS)):
        if not len(low):
            break
        middle = (low + high) / 2
        (least, most), (falls, rises) = curve.bounds(low, high), slope.bounds(low, high)
        centre, reach = (
            curve.bounds(middle, middle),
            np.maximum(-falls, rises) * (high - low) * 0.51,
        )
        possible = ~((least > 0) | (most < 0) | (centre[0] > reach) | (centre[1] < -reach))
        signs = np.where(falls > 0, 1.0, np.where(rises < 0, -1.0, 0.0))
        undecided = possible & (signs == 0)
        crowded = np.bincount(cells[undecided], minlength=len(edges))[cells] > _MOST_BOXES
        split = undecided & ~crowded & (high - low > 1e-13 * np.abs(middle)) & bool(left)
        kept += zip(*(each[possible & ~split].tolist() for each in (low, high, signs)), strict=True)
        parts = np.linspace(low[split], high[split], _PARTS + 1, axis=1)
        low, high, cells = parts[:, :-1].ravel(), parts[:, 1:].ravel(), cells[split].repeat(_PARTS)
    joined: list[tuple[float, float, float]] = []
    for start, end, sign in sorted(kept):
        if (
            joined
            and joined[-1][2] == sign
            and (
                start == joined[-1][1] or (not sign and start - joined[-1][1] < 100 * (end - start))
            )
        ):
            start = joined.pop()[0]
        joined.append((start, end, sign))
    for start, end, sign in sorted(joined, key=lambda each: max(each[0], -each[1])):
        yield start, end, bool(sign)


def _inside(edge: float, other: float, stretch: Interval) -> Number:
    """The edge as an exact number; at an end of the stretch, where the curve may not exist, a hair inside."""
    for end in (end for end in map(fraction, stretch.ends) if float(end) == edge):
        return end + (Fraction(other) - end) * _INWARD
    return Fraction(edge)


def _sampled(curve: Curve, low: float, high: float) -> list[Number]:
    """Places between which the curve changes sign, nearest to zero; or else just a few places."""
    grid = np.concatenate(
        [_grid(Interval.between(Fraction(low), Fraction(high))), np.linspace(low, high, 2001)]
    )
    points = np.unique(grid)[1:-1]
    least, most = curve.bounds(points, points)
    certain = (least > 0) | (most < 0)
    if not certain.any():
        return list(map(Fraction, points[:: len(points) // 5 + 1].tolist()))
    points, positive = points[certain], (least > 0)[certain]
    changes = np.flatnonzero(positive[:-1] != positive[1:])
    nearest = changes[np.argsort(np.abs(points[changes]))[:_MOST_ROOTS]]
    return list(map(Fraction, np.unique([points[nearest], points[nearest + 1]]).tolist()))


def _crossings(curve: Curve, slope: Curve, places: list[Number]) -> tuple[list[Number], bool]:
    """The roots at these places and where the sign changes between them; and whether all were settled."""
    values = [curve.at(place) for place in places]
    roots = [
        x
        for x, value in zip(places, values, strict=True)
        if value == 0 and not curve.is_flat_zero(x)
    ]
    settled = None not in values
    for (low, first), (high, last) in pairwise(zip(places, values, strict=True)):
        if first and last and (first > 0) != (last > 0):
            root = _refined(curve, slope, float(fraction(low)), float(fraction(high)), first > 0)
            roots += [] if root is None else [root]
            settled = settled and root is not None
    return roots, settled


def _refined(curve: Curve, slope: Curve, low: float, high: float, falls: bool) -> Number | None:
    """The root in a bracket: narrowed in floats, and then by Newton's method."""
    if low < 0 < high and curve.at(Fraction(0)) == 0:
        return Fraction(0)  # no number of digits would get there
    for _ in range(30):
        points = np.linspace(low, high, 130)
        past = (np.add(*curve.bounds(points, points)) > 0) != falls
        first = int(np.argmax(past[1:])) if np.any(past[1:]) else len(points) - 2
        low, high = float(points[first]), float(points[first + 1])
        if high - low <= 1e-14 * abs(low):
            break
    root = Fraction(low)
    for _ in range(12):
        value, rate = curve.at(root), slope.at(root)
        if (
            value is None
            or (value and not rate)
            or (value and not 1e-200 < abs(value / rate) < 1e200)
        ):
            break
        step = Fraction(_MP.nstr(value / rate, 70) if value else 0)
        root = to_digits(root - step, 70)
        if abs(step) * 10**55 <= abs(root):
            rounded = exact.approximately(root)
            return short if exact.compare(rounded, short := to_digits(root, 8)) == 0 else rounded
    short = to_digits(Fraction(low), 6)  # Newton is slow at a multiple root, which may be round
    return short if curve.at(short) == 0 else None
