"""What a proof asks of arithmetic: identities, enclosures and linear contradictions."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy
from mpmath import iv

from annexa.arithmetic.exact import fraction, rational
from annexa.comparison.terms import End, Exhausted, Term, Terms, addends, factors, within

# What a proof has assumed: each term lies between two ends.
Region = Mapping[Term, tuple[End | None, End | None]]

_FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "cot", "asin", "acos", "atan", "Abs")
_LARGEST_IDENTITY = 2000  # terms, were everything multiplied out
_MOST_INEQUALITIES = 400


def from_sympy(terms: Terms, expr: Any, symbols: Mapping[Any, Term] | None = None) -> Term:
    if expr.is_Rational:
        return terms.number(fraction(expr))
    if symbols and expr.is_Symbol:
        return symbols[expr]
    if expr is sympy.pi:
        return terms.function("pi")
    if expr is sympy.E:
        return terms.function("exp", terms.one)
    if expr.is_Mul:
        powers = [p.args if p.is_Pow and p.exp.is_Rational else (p, sympy.S.One) for p in expr.args]
        return terms.multiply((from_sympy(terms, b, symbols), fraction(x)) for b, x in powers)
    parts = [from_sympy(terms, part, symbols) for part in expr.args]
    if expr.is_Add:
        return terms.add((part, 1) for part in parts)
    if not expr.is_Pow and expr.func.__name__ not in _FUNCTIONS:
        raise Exhausted
    return terms.function("pow" if expr.is_Pow else expr.func.__name__, *parts)


def is_identically_zero(terms: Terms, term: Term) -> bool:
    """By sympy, on a term small enough for that to be quick. Cases and folds are mere symbols."""
    exprs: dict[Term, Any] = {}
    sizes: dict[Term, float] = {}
    for part in within([term]):
        args, inner = [exprs[arg] for arg in part.args], [sizes[arg] for arg in part.args]
        size = 1.0
        if part.op == "add":
            size = sum(inner) + 1
        elif part.op == "mul":
            powers = [min(abs(float(power)), 50) for power in part.data]
            size = math.prod(max(s, 1.3) ** max(p, 1) for s, p in zip(inner, powers, strict=True))
        elif part.op == "fn":
            size = 2 * sum(inner) + 1
        sizes[part] = min(size, _LARGEST_IDENTITY)
        small = size < _LARGEST_IDENTITY
        exprs[part] = _to_sympy(part, args) if small else sympy.Symbol(f"t{part.id}", real=True)
    terms.spend(200 + 5 * int(sizes[term]))
    above = sympy.expand(sympy.together(exprs[term]).as_numer_denom()[0])
    if above.has(sympy.sin, sympy.cos) and sympy.count_ops(above) < 40:
        above = sympy.expand(above.rewrite(sympy.exp))
    return bool(above == 0)


def _to_sympy(term: Term, args: list[Any]) -> Any:
    match term.op:
        case "num":
            return rational(term.data)
        case "add":
            scaled = (rational(c) * arg for c, arg in zip(term.data[1], args, strict=True))
            return sympy.Add(rational(term.data[0]), *scaled)
        case "mul":
            return sympy.Mul(*(a ** rational(p) for a, p in zip(args, term.data, strict=True)))
        case "fn" if term.data == "pi":
            return sympy.pi
        case "fn" if term.data in _FUNCTIONS:
            return getattr(sympy, term.data)(*args)
        case "fn" if term.data == "pow" and term.args[0].mask | term.args[1].mask:
            return args[0] ** args[1]
    low = term.data.low if term.op == "var" else None
    sign = "real" if not low or low.at < 0 else "nonnegative" if low == (0, True) else "positive"
    return sympy.Symbol(f"t{term.id}", **{sign: True})


def ends_of(term: Term, region: Region) -> tuple[End | None, End | None]:
    if term in region:
        return region[term]
    return (term.data.low, term.data.high) if term.op == "var" else (None, None)


def enclosure(term: Term, region: Region) -> tuple[float, float]:
    """Two numbers between which the term lies throughout the region, by interval arithmetic."""
    known: dict[Term, Any] = {}
    for part in within([term]):
        low, high = ends_of(part, region)
        if low or high:
            ends = [_interval(low.at).a if low else "-inf", _interval(high.at).b if high else "inf"]
            known[part] = iv.mpf(ends)
        elif not part.is_truth:
            known[part] = _enclosed(part, [known.get(arg) for arg in part.args])
    low_end, high_end = float(known[term].a), float(known[term].b)
    return low_end - abs(low_end) * 1e-12, high_end + abs(high_end) * 1e-12


def _interval(value: Fraction) -> Any:
    return iv.mpf(value.numerator) / value.denominator


def _enclosed(term: Term, args: list[Any]) -> Any:
    anything = iv.mpf(["-inf", "inf"])
    match term.op:
        case "num":
            return _interval(term.data)
        case "add":
            scaled = (_interval(c) * arg for c, arg in zip(term.data[1], args, strict=True))
            return sum(scaled, _interval(term.data[0]))
        case "mul":
            result = iv.mpf(1)
            for (_, power), base in zip(factors(term), args, strict=True):
                if power.denominator != 1 and not base.a >= 0:
                    return anything
                result *= base ** (int(power) if power.denominator == 1 else _interval(power))
            return result
        case "ite":
            return iv.mpf([min(args[1].a, args[2].a), max(args[1].b, args[2].b)])
        case "fn" if term.data == "pi":
            return +iv.pi
        case "fn" if term.data == "floor":
            return args[0] + iv.mpf([-1, 0])
        case "fn" if term.data in ("sin", "cos") and max(-args[0].a, args[0].b) > 1e6:
            return iv.mpf([-1, 1])
        case "fn" if term.data == "exp" and not args[0].b < 1e6:
            return iv.mpf([0, "inf"])
        case "fn" if term.data in ("exp", "sin", "cos") or (term.data == "log" and args[0].a > 0):
            return getattr(iv, term.data)(args[0])
    return anything


def is_empty(terms: Terms, region: Region) -> bool:
    """Whether the ends contradict each other as linear inequalities, by Fourier–Motzkin."""
    if all(term.op == "var" for term in region):
        return False
    subjects = {part: None for term in region for part in (term, *dict(addends(term)[1]))}
    rows: list[tuple[Term, bool]] = []  # each is below zero, or at most zero
    for subject in subjects:
        for end, sign in zip(ends_of(subject, region), (-1, 1), strict=True):
            if end:
                rows.append((terms.add([(subject, sign)], -sign * end.at), end.closed))
    for subject in (subject for subject in subjects if subject.op != "add"):
        weighted = [(row, dict(addends(row[0])[1]).get(subject, Fraction(0))) for row in rows]
        rows = [row for row, weight in weighted if not weight]
        rows += [
            (terms.add([(upper, 1 / up), (lower, -1 / down)]), closed and also)
            for (upper, closed), up in weighted
            if up > 0
            for (lower, also), down in weighted
            if down < 0
        ]
        if len(rows) > _MOST_INEQUALITIES:
            break
    return any(row.op == "num" and terms.below(row, or_at=at) is terms.no for row, at in rows)


def to_number(term: Term | None) -> Any:
    """The sympy number, if the term is a rational one."""
    return rational(term.data) if term and term.op == "num" else None
