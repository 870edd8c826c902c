"""Terms at many points at once, in floating point. It only suggests: exact evaluation decides."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from annexa.comparison.terms import INDICES, Term, Terms, Variable, within

PLACES = 3  # a longer list repeats its items
LONGEST = 60
_TIE = 1e-12

Column = tuple[Variable, int]  # a variable, and a place in its list

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pi": lambda: np.float64(np.pi),
    "pow": np.power,
    "floor": lambda x: np.floor(x + _TIE * np.abs(x)),
    "cot": lambda x: 1 / np.tan(x),
    "Abs": np.abs,
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}


class Program:
    def __init__(self, terms: Terms, roots: Sequence[Term]) -> None:
        self.terms, self.roots, self.order = terms, roots, within(roots)

    def run(self, columns: Sequence[Column], points: Any) -> list[Any]:
        """Each root's value at each row of `points`."""
        given = dict(zip(columns, points.T, strict=True))
        with np.errstate(all="ignore"):
            known = self._values(self.order, given, {}, 0)
        return [np.broadcast_to(known[root], len(points)) for root in self.roots]

    def _values(
        self, order: list[Term], given: Mapping[Column, Any], known: dict[Term, Any], bound: int
    ) -> dict[Term, Any]:
        self.terms.spend(len(order) // 4)
        for term in order:
            if term not in known and not term.mask & INDICES & ~bound:
                if term.op == "fold":
                    known[term] = self._fold(term, given, known, bound)
                else:
                    known[term] = _value(term, [known[part] for part in term.args], given)
        return known

    def _fold(
        self, term: Term, given: Mapping[Column, Any], known: dict[Term, Any], bound: int
    ) -> Any:
        (function, level), (length, test, body) = term.data, term.args
        index, count = self.terms.index(level), np.nan_to_num(known[length])
        order = within([test, body])
        fixed = {
            part: known[part] for part in order if part in known and not part.mask & index.mask
        }
        start = {"sum": 0.0, "max": -np.inf, "any": False}[function]
        join: Any = {"sum": np.add, "max": np.maximum, "any": np.logical_or}[function]
        result = start
        for place in range(int(min(np.max(count), LONGEST))):
            here = self._values(
                order, given, {**fixed, index: np.float64(place)}, bound | index.mask
            )
            result = join(result, np.where(here[test] & (place < count), here[body], start))
        return np.asarray(result)


def _value(term: Term, args: list[Any], given: Mapping[Column, Any]) -> Any:
    match term.op:
        case "and":
            return reduce(np.logical_and, args)
        case "not":
            return np.logical_not(args[0])
        case "ite":
            return np.where(*args)
        case "in":
            table = np.zeros(term.args[0].data.labels, bool)
            table[list(term.data)] = True
            return table[args[0].astype(int)]
        case "lt":
            return args[0] < _float(term.data) - _TIE * abs(_float(term.data))
        case "le":
            return args[0] <= _float(term.data) + _TIE * abs(_float(term.data))
        case "add":
            parts = [_float(c) * arg for c, arg in zip(term.data[1], args, strict=True)]
            total = sum(parts, _float(term.data[0]))
            return np.where(np.abs(total) < _TIE * np.abs(parts[0]), 0.0, total)
        case "mul":
            return reduce(
                np.multiply, (a ** _float(p) for a, p in zip(args, term.data, strict=True))
            )
        case "fn":
            return _FUNCTIONS[term.data](*args)
        case "var":
            return given[term.data, int(args[0]) % PLACES if args else 0]
        case "bool":
            return np.bool_(term.data)
        case _:
            return _float(term.data)


def _float(value: Any) -> Any:
    try:
        return np.float64(value.numerator / value.denominator)
    except OverflowError:
        return np.float64(np.inf if value > 0 else -np.inf)
