"""A node's sympy expression in an arithmetic, with all that is constant worked out exactly."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Expr, S

from annexa.arithmetic import exact
from annexa.batch.machine import Machine, Number
from annexa.ir.arithmetic import operand_symbol
from annexa.ir.nodes import Value


class _Product(NamedTuple):
    number: Number  # held, so that its id is not used again
    scale: Expr
    powers: Mapping[int, int]  # by the id of each factor


class Formulas:
    """It knows which numbers are products of others, so that (x / 2) / x is exactly a half.

    In floats that would be a near tie, to be settled anew for every x.
    """

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._products: dict[int, _Product] = {}

    def value(self, expr: Expr, values: Mapping[Expr, Number]) -> Number:
        if not expr.args:
            return values.get(expr) if expr.is_Symbol else exact.settled(expr)
        parts = [self.value(part, values) for part in expr.args]
        if all(isinstance(part, Expr) for part in parts):
            symbols = [operand_symbol(place) for place in range(len(parts))]
            return exact.compute(expr.func(*symbols), dict(zip(symbols, parts, strict=True)))
        if expr.is_Add:
            return self.total(parts)
        if expr.is_Mul:
            return self._product(parts)
        if not expr.is_Pow:
            return self._machine.function(expr.func, *parts)
        base, exponent = parts
        result = self._machine.power(base, exponent)
        if isinstance(exponent, Expr) and exponent.is_Integer and 0 < abs(exponent) < 10:
            _, scale, powers = self._factors(base)
            raised = {factor: power * int(exponent) for factor, power in powers.items()}
            self._products[id(result)] = _Product(result, scale**exponent, raised)
        return result

    def total(self, terms: Sequence[Number]) -> Number:
        fixed = exact.total([term for term in terms if isinstance(term, Expr)])
        varying = [term for term in terms if not isinstance(term, Expr)]
        if not varying:
            return exact.settled(fixed)
        parts = varying if fixed == 0 else [*varying, fixed]
        return parts[0] if len(parts) == 1 else self._machine.total(parts)

    def within(self, number: Number, limits: Sequence[tuple[str, Value]]) -> Number:
        result = self._machine.within(number, limits)
        self._products[id(result)] = self._factors(number)._replace(number=result)
        return result

    def _factors(self, number: Number) -> _Product:
        return self._products.setdefault(id(number), _Product(number, S.One, {id(number): 1}))

    def _product(self, parts: Sequence[Number]) -> Number:
        varying = [part for part in parts if not isinstance(part, Expr)]
        fixed = scale = math.prod((part for part in parts if isinstance(part, Expr)), start=S.One)
        powers: Counter[int] = Counter()
        for known in map(self._factors, varying):
            scale *= known.scale
            powers.update(known.powers)
        if fixed == 0:
            return S.Zero
        # Made even if it cancels, so that rows with a huge or tiny factor are still noticed.
        result = self._machine.product([fixed] * (fixed != 1) + varying)
        if not any(powers.values()):
            return exact.settled(scale)
        self._products[id(result)] = _Product(result, exact.settled(scale), powers)
        return result
