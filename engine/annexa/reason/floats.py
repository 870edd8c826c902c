"""Terms at many points at once, in floating point. It only suggests: exact evaluation decides."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic import ops
from annexa.arithmetic.exact import Number, fraction
from annexa.ir.gaps import OUT_OF_RANGE
from annexa.ir.terms import (
    INDICES,
    Among,
    Call,
    Const,
    Fold,
    Solved,
    Term,
    Terms,
    Var,
    Variable,
    Within,
    is_call,
    subterms,
)

PLACES = 3  # a longer list repeats its items
LONGEST = 60
_TIE = 1e-12
_HALVINGS = 45
_STARTS = {"sum": 0.0, "max": -np.inf, "min": np.inf, "any": False}

Column = tuple[Variable, int]  # a variable, and a place in its list
Points = NDArray[np.float64]  # a row for each point, and a column for each `Column`
Array = NDArray[Any]  # of floats or of bools


class Program:
    def __init__(self, terms: Terms, roots: Sequence[Term]) -> None:
        self.terms, self.roots, self.order = terms, roots, subterms(roots)

    def run(self, columns: Sequence[Column], points: Points) -> list[Array]:
        """Each root's value at each point."""
        given = dict(zip(columns, points.T, strict=True))
        with np.errstate(all="ignore"):
            known = self._values(self.order, given, {}, 0)
        return [np.broadcast_to(known[root], len(points)) for root in self.roots]

    def _values(
        self, order: list[Term], given: Mapping[Column, Array], known: dict[Term, Array], bound: int
    ) -> dict[Term, Array]:
        self.terms.spend(len(order) // 4)
        for term in order:
            if term not in known and not term.mask & INDICES & ~bound:
                if isinstance(term, Fold):
                    known[term] = self._fold(term, given, known, bound)
                elif isinstance(term, Solved):
                    known[term] = self._solved(term, given, known, bound)
                else:
                    known[term] = _value(term, [known[part] for part in term.args], given)
        return known

    def _fold(
        self, term: Fold, given: Mapping[Column, Array], known: dict[Term, Array], bound: int
    ) -> Array:
        length, test, body = term.args
        index, count = self.terms.index(term.level), np.nan_to_num(known[length])
        order = subterms([test, body])
        fixed = {x: known[x] for x in order if x in known and not x.mask & index.mask}
        joins = {"sum": np.add, "max": np.maximum, "min": np.minimum, "any": np.logical_or}
        result = start = np.asarray(_STARTS[term.function])
        for place in range(int(min(np.max(count), LONGEST))):
            at = {**fixed, index: np.asarray(float(place))}
            here = self._values(order, given, at, bound | index.mask)
            taken = np.where(here[test] & (place < count), here[body], start)
            result = joins[term.function](result, taken)
        return result

    def _solved(
        self, term: Solved, given: Mapping[Column, Array], known: dict[Term, Array], bound: int
    ) -> Array:
        """A guess at a root, by halving the one part of its range in which its two sides cross."""
        low, high, holds, *_ = term.args
        index, order = self.terms.index(term.level), subterms([holds])
        fixed = {x: known[x] for x in order if x in known and not x.mask & index.mask}
        tests = [x for x in order if x.mask & index.mask and is_call(x, *ops.RELATIONS.values())]

        def is_above(place: Array) -> Array:
            if not tests:
                return np.asarray(False)
            here = self._values(order, given, {**fixed, index: place}, bound | index.mask)
            above: Array = np.greater(*(here[side] for side in tests[-1].args))
            return above

        start, end = known[low], known[high]
        first = is_above(start + (end - start) * _TIE)
        if term.sort == "truth":
            return np.asarray((term.aspect == OUT_OF_RANGE) & (first == is_above(end)))
        for _ in range(_HALVINGS):
            is_before = is_above(middle := (start + end) / 2) == first
            start, end = np.where(is_before, middle, start), np.where(is_before, end, middle)
        return start


def _value(term: Term, args: list[Array], given: Mapping[Column, Array]) -> Array:
    match term:
        case Const():
            return np.asarray(term.value if term.sort == "truth" else as_float(term.value))
        case Var():
            return given[term.variable, int(args[0]) % PLACES if args else 0]
        case Within():
            return args[0]
        case Among():
            return np.asarray(reduce(np.logical_or, (args[0] == x for x in term.labels)))
        case Call() if term.op.name in ops.RELATIONS:  # what nearly ties, ties
            args = [
                np.where(np.abs(args[0] - args[1]) <= _TIE * np.abs(args[1]), args[1], args[0]),
                args[1],
            ]
        case Call() if term.op.steps:
            half = np.rint(2 * args[0]) / 2
            args = [np.where(np.abs(args[0] - half) <= _TIE * np.abs(half), half, args[0])]
    assert isinstance(term, Call)
    value: Array = term.op.column("numpy")(np, *args)
    if term.op is ops.ADD:
        return np.where(np.abs(value) < _TIE * np.abs(args[0]), 0.0, value)
    return value


def as_float(value: Number | int) -> np.float64:
    size = value if isinstance(value, int) else fraction(value)
    try:
        return np.float64(size.numerator / size.denominator)
    except OverflowError:
        return np.float64(np.inf if size > 0 else -np.inf)
