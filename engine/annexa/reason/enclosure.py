"""Interval arithmetic in floats: two numbers between which a term certainly lies."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic import ops
from annexa.arithmetic.images import image
from annexa.ir.terms import Call, Const, Term, Var, rational_of, subterms
from annexa.reason.floats import as_float

Floats = NDArray[np.float64] | np.float64
Bounds = tuple[Floats, Floats]

_ANYTHING: Bounds = np.float64(-np.inf), np.float64(np.inf)
_SLACK = 2.0**-50  # more than the relative error of any one operation
_LARGEST = np.finfo(float).max


def own_range(term: Var) -> Bounds:
    low, high = term.variable.interval.floats
    return _outward(np.float64(low), np.float64(high))


def enclosure(root: Term, bounds_of: Callable[[Var], Bounds] = own_range) -> Bounds:
    """The bounds wherever the term has a value. Those of variables may be arrays, of many boxes."""
    known: dict[Term, Bounds] = {}
    with np.errstate(all="ignore"):
        for term in subterms([root], into_folds=False):
            if term.sort == "number" and isinstance(term, Const):
                known[term] = _outward(as_float(term.value), as_float(term.value))
            elif isinstance(term, Var):
                known[term] = bounds_of(term)
            elif term.sort == "number" and isinstance(term, Call):
                known[term] = _of_call(term, [known[part] for part in term.args])
            else:
                known[term] = _ANYTHING
    return known[root]


def _outward(low: Floats, high: Floats, slack: float = _SLACK) -> Bounds:
    """A little wider, for rounding. What overflowed is at least the largest float, and NaN is anything."""
    low, high = np.minimum(low, _LARGEST), np.maximum(high, -_LARGEST)
    return np.fmax(low - np.abs(low) * slack, -np.inf), np.fmin(high + np.abs(high) * slack, np.inf)


def _spanning(values: Sequence[Floats], slack: float = _SLACK) -> Bounds:
    """NaN, as from 0 · ∞, is passed over: the other corners show what can happen."""
    return _outward(reduce(np.fmin, values), reduce(np.fmax, values), slack)


def _of_call(term: Call, args: list[Bounds]) -> Bounds:
    op = term.op
    if op is ops.IF:
        return _spanning([*args[1], *args[2]])
    if op is ops.MULTIPLY:
        return reduce(lambda a, b: _spanning([x * y for x in a for y in b]), args)
    if op is ops.POWER:
        return _power(args[0], args[1], term.args[1])
    numpy = op.column("numpy")
    if not args:
        return _outward(numpy(np), numpy(np))
    if op is ops.ADD or op.name in ops.EXTREMES:  # these rise with each argument
        return reduce(lambda a, b: _outward(numpy(np, a[0], b[0]), numpy(np, a[1], b[1])), args)
    return _outward(*image(op, np, *args[0]))


def _power(base: Bounds, exponent: Bounds, written: Term) -> Bounds:
    (low, high), fixed, slack = base, rational_of(written), 1000 * _SLACK
    if fixed is not None and fixed.denominator == 1:
        # It is monotonic on each side of zero, which is neared from the sides that the base has.
        low, high = np.where(low == 0, 0.0, low), np.where(high == 0, -0.0, high)
        across = (low < 0) & (high > 0)
        places = (low, high, np.where(across, -0.0, low), np.where(across, 0.0, high))
        return _spanning([x ** float(fixed) for x in places])
    least, most = _spanning([np.maximum(x, 0.0) ** y for x in base for y in exponent], slack)
    if fixed is not None:
        return least, most
    return np.where(low < 0, -np.inf, least), np.where(low < 0, np.inf, most)
