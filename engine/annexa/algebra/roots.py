"""Where a smooth function of one input is zero: a bounded symbolic attempt, and a numerical search."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr, Symbol

from annexa.arithmetic import exact
from annexa.units import rounded_text

_HIGHEST_DEGREE = 12
_FARTHEST = 1e12
_NEGLIGIBLE = 1e-11


def exact_roots(expr: Expr, x: Symbol) -> list[Expr] | None:
    """Every real root, and perhaps some values that are none. None if they cannot be found."""
    if not expr.has(x):
        return []
    if expr.is_rational_function(x) and _degree(expr, x) <= _HIGHEST_DEGREE:
        coefficients = sympy.Poly(expr.as_numer_denom()[0], x).all_coeffs()
        if len(coefficients) <= 2:
            return [-coefficients[1] / coefficients[0]] if len(coefficients) == 2 else []
        is_exact = all(coefficient.is_Rational for coefficient in coefficients)
        near = sympy.Poly([exact.rational(exact.fraction(c)) for c in coefficients], x)
        roots = dict.fromkeys(near.real_roots(radicals=is_exact))
        return [
            r if is_exact and not r.has(sympy.CRootOf) else r.evalf(exact.DIGITS) for r in roots
        ]
    try:
        return _undone(expr, sympy.S.Zero, x) if expr.count(x) == 1 else None
    except OverflowError:
        return []


def is_zero_throughout(expr: Expr, x: Symbol) -> bool:
    if not expr.has(x):
        return bool(exact.total(list(sympy.Add.make_args(expr))) == 0)
    small = expr.is_rational_function(x) and _degree(expr, x) <= _HIGHEST_DEGREE
    return bool(small and sympy.Poly(expr.as_numer_denom()[0], x).is_zero)


def _degree(expr: Expr, x: Symbol) -> int:
    """An upper bound, found without expanding anything."""
    if not expr.has(x) or expr == x:
        return int(expr == x)
    if expr.is_Pow:
        return _degree(expr.base, x) * abs(int(expr.exp))
    degrees = [_degree(part, x) for part in expr.args]
    return max(degrees) if expr.is_Add and expr.is_polynomial(x) else sum(degrees)


def _undone(expr: Expr, value: Expr, x: Symbol) -> list[Expr] | None:
    """Solves expr = value, where x occurs once, by undoing one operation after another."""
    if expr == x:
        return [value]
    a, b = sympy.symbols("a b")
    sign = exact.compare(value, sympy.S.Zero)
    if expr.is_Add or expr.is_Mul:
        constant, inner = expr.as_independent(x)
        values = [exact.compute(a - b if expr.is_Add else a / b, {a: value, b: constant})]
    elif expr.is_Pow and not expr.exp.has(x):
        inner, root = expr.base, exact.compute(a**b, {a: value * sign, b: 1 / expr.exp})
        values = [root, -root] if expr.exp.is_Integer else [root] * (sign >= 0)
    elif isinstance(expr, sympy.log):
        inner, values = expr.args[0], [exact.compute(sympy.exp(a), {a: value})]
    elif isinstance(expr, sympy.exp):
        inner, values = expr.args[0], [sympy.log(value)] * (sign > 0)
    else:
        return None
    found = [_undone(inner, each, x) for each in values]
    return None if None in found else [root for roots in found for root in roots or ()]


def numeric_roots(
    sides: Callable[[Any], tuple[Any, Any]], low: float | None, high: float | None
) -> list[Expr] | None:
    """Where the two sides cross or touch, strictly between the ends. None if they agree throughout."""
    import numpy as np

    def gap(points: Any) -> Any:
        """The difference, relative to the size of the sides."""
        with np.errstate(all="ignore"):
            left, right = (np.broadcast_to(side, points.shape) for side in sides(points))
            size = np.abs(left) + np.abs(right) if np.any(left) and np.any(right) else 1.0
            return np.where(left == right, 0.0, (left - right) / size)

    points = _grid(low, high)
    gaps = gap(points)
    finite = np.isfinite(gaps)
    if finite.any() and np.all(np.abs(gaps[finite]) < _NEGLIGIBLE):
        return None
    sizes = np.abs(gaps)
    crossings = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
    # A narrow peak may reach zero between two points without a change of sign at either.
    dips = np.flatnonzero((sizes[1:-1] < sizes[:-2] * (1 - 1e-9)) & (sizes[1:-1] <= sizes[2:]))
    brackets = [(points[i], points[i + 1]) for i in crossings[:100]]
    brackets += [(points[i], points[i + 2]) for i in dips[np.argsort(sizes[dips + 1])[:12]]]
    roots = []
    while brackets:
        start, end = brackets.pop()
        closer = np.linspace(start, end, 65)
        gaps = gap(closer)
        best = int(np.argmin(np.where(np.isfinite(gaps), np.abs(gaps), np.inf)))
        crossings = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
        if end - start <= 1e-14 * max(abs(start), abs(end), 1e-9):
            roots += [float(closer[best])] * bool(abs(gaps[best]) < 1e-9)
        elif 0 < len(crossings) <= 2 or (len(crossings) and abs(gaps[best]) < _NEGLIGIBLE):
            brackets += [
                (closer[i], closer[i + 1]) for i in crossings[: 2 if len(crossings) <= 2 else 1]
            ]
        else:
            brackets.append((closer[max(best - 1, 0)], closer[min(best + 1, 64)]))
    distinct: list[float] = []
    for root in sorted(roots):
        if not any(
            end is not None and abs(root - end) <= 1e-7 * abs(end)
            for end in (low, high, *distinct[-1:])
        ):
            distinct.append(root)
    return [
        sympy.Float(exact.rational(Fraction(rounded_text(root, 14))), exact.DIGITS)
        for root in distinct
    ]


def _grid(low: float | None, high: float | None) -> Any:
    import numpy as np

    steps = np.geomspace(1e-9, _FARTHEST, 4000)
    even = np.linspace(low, high, 2001) if low is not None and high is not None else np.zeros(1)
    points = np.unique(np.concatenate([even, (low or 0) + steps, (high or 0) - steps]))
    return points[
        (points > (-np.inf if low is None else low)) & (points < (np.inf if high is None else high))
    ]
