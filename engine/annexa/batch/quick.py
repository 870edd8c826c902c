"""The first pass: plain floats on a tape, with their errors bounded while the tape is made.

The bounds come from the columns' least and greatest values. They also settle most range checks and
guards for all rows at once. Where a bound would not hold (terms that nearly cancel, a near tie, a
huge or tiny number), the tape marks the row as in doubt.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy import Expr, S

from annexa.arithmetic import exact
from annexa.batch.cases import Extent, Numbers
from annexa.batch.machine import (
    ACCURACY,
    ROUNDING,
    Number,
    Rows,
    looked_up,
)
from annexa.batch.terms import Atom, Term, Terms, as_float, decimal_of
from annexa.ir.nodes import Value

_TINY_CELL = 1e-30
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


class Quick(Terms):
    def column(self, column: Numbers) -> tuple[Number, Rows]:
        low, high, gaps = column.extent or Extent.of(column.values)
        if math.isnan(low):
            return None, True
        values = self.array(column.values)
        empty = gaps and self.call(bool, np.isnan, values)
        least = max(low, -high)
        if least < _TINY_CELL:
            least = _TINY_CELL
            self.give_up(self.both(self.below(values, least), self.test("!=", values, 0.0)))
        atom = self.bounded(Atom(values, ROUNDING, low, high, least))
        if column.kinds is None:
            return self.typed(atom, column.sizes[0]), empty
        table = tuple(map(as_float, column.sizes))
        slot = self.call(float, looked_up, table, self.array(column.kinds))
        sizes = Atom(slot, ROUNDING, min(table), max(table), min(table))
        return self.product([Term.of(atom), Term.of(sizes)]), empty

    def within(self, number: Term, limits: Sequence[tuple[str, Value]]) -> Number:
        if number.size is None:
            return number
        atom = self.atom(number)
        for relation, end in limits:
            limit = as_float(end / number.size)
            if relation.startswith(">"):
                atom = atom._replace(
                    low=max(atom.low, atom.least if (relation, limit) == (">", 0) else limit)
                )
            else:
                atom = atom._replace(high=min(atom.high, limit))
        atom = atom._replace(high=max(atom.low, atom.high), least=max(atom.least, atom.low))
        return self.typed(atom, number.size)

    def function(self, function: Any, argument: Number) -> Number:
        x = self.scaled(argument)
        if function is sympy.exp:
            self.give_up(x.most > 300 and self.negated(self.below(x.slot, 300.0)))
            low, high = (math.exp(min(max(end, -300), 300)) for end in (x.low, x.high))
            error = min(x.most, 300) * x.error + 4 * ROUNDING
            return Term.of(Atom(self.call(float, np.exp, x.slot), error, low, high, low))
        if function is sympy.log:
            low, high = math.log(max(x.low, x.least)), math.log(max(x.high, x.least))
            return self.clear_of_zero(self.call(float, np.log, x.slot), x.error, low, high)
        if function in (sympy.sin, sympy.cos):
            slot = self.call(float, getattr(np, function.__name__), x.slot)
            return self.clear_of_zero(slot, x.most * x.error, -1.0, 1.0)
        if function is sympy.atan:
            slot, ends = (
                self.call(float, np.arctan, x.slot),
                map(math.atan, (x.low, x.high, x.least)),
            )
            return Term.of(Atom(slot, x.error + 4 * ROUNDING, *ends))
        self.give_up(True)
        return argument

    def power(self, base: Number, exponent: Number) -> Number:
        if (
            isinstance(exponent, Expr)
            and exponent.is_Rational
            and max(abs(exponent.p), exponent.q) < 100
        ):
            return self.raised(base, Fraction(exponent.p, exponent.q))
        x, y = self.scaled(base), self.scaled(exponent)
        self.give_up(x.low <= 0 and self.test("<=", x.slot, 0.0))
        logs = [
            math.log(max(end, x.least)) * power
            for end in (x.low, x.high)
            for power in (y.low, y.high)
        ]
        slot, largest = self.call(float, np.power, x.slot, y.slot), max(map(abs, logs))
        if largest > 300:
            self.give_up(
                self.either(
                    self.test("<", slot, math.exp(-300)), self.test(">", slot, math.exp(300))
                )
            )
        low, high = (math.exp(min(max(end, -300), 300)) for end in (min(logs), max(logs)))
        error = y.most * x.error + min(largest, 300) * y.error + 4 * ROUNDING
        return Term.of(Atom(slot, error, low, high, low))

    def rounded(self, function: str, number: Term) -> Number:
        x = self.scaled(number)
        nearest = self.call(float, np.rint, x.slot)
        if number.size != 1 or function == "round":
            off = self.call(float, np.abs, self.call(float, np.subtract, x.slot, nearest))
            off = self.call(float, np.subtract, 0.5, off) if function == "round" else off
            self.give_up(self.below(off, self.share(x.slot, 2 * x.error)))
        slot = nearest if function == "round" else self.call(float, getattr(np, function), x.slot)
        return self.typed(
            Atom(slot, ROUNDING, float(math.floor(x.low)), float(math.ceil(x.high)), 1.0), S.One
        )

    def extreme(self, function: str, left: Number, right: Number) -> Number:
        (a, b), size = self._alike([left, right])
        pick = max if function == "max" else min
        slot = self.call(float, np.maximum if function == "max" else np.minimum, a.slot, b.slot)
        low, high = pick(a.low, b.low), pick(a.high, b.high)
        atom = Atom(slot, max(a.error, b.error), low, high, max(min(a.least, b.least), low))
        return Term.of(atom) if size is None else self.typed(atom, size)

    def choose(self, cases: Sequence[tuple[Rows, Number]], otherwise: Number) -> Number:
        atoms, size = self._alike([*(value for _, value in cases), otherwise])
        slots = [(mask, atom.slot) for (mask, _), atom in zip(cases, atoms, strict=False)]
        _, errors, lows, highs, leasts = zip(*atoms, strict=True)
        slot = self.pick(float, slots, atoms[-1].slot)
        atom = Atom(slot, max(errors), min(lows), max(highs), min(leasts))
        return Term.of(atom) if size is None else self.typed(atom, size)

    def _alike(self, numbers: Sequence[Number]) -> tuple[list[Atom], Value]:
        """In one unit, and its size if every one of them is still a decimal as typed."""
        sizes = {number.size for number in numbers if isinstance(number, Term)} or {S.One}
        size = sizes.pop() if len(sizes) == 1 else None
        if size is not None:
            own = [number / size if isinstance(number, Expr) else number for number in numbers]
            if all(decimal_of(as_float(x)) == x for x in own if isinstance(x, Expr)):
                return [self.scaled(x) if isinstance(x, Expr) else self.atom(x) for x in own], size
        return list(map(self.scaled, numbers)), None

    def compare(self, relation: str, left: Number, right: Number) -> Rows:
        if isinstance(left, Expr):
            return self.compare(_MIRRORED[relation], right, left)
        if isinstance(right, Expr):
            return self._with_limit(relation, left, right)
        (a, b), size = self._alike([left, right])
        tolerance = 2 * (a.error + b.error)
        for sign, (below, above) in ((-1, (a, b)), (1, (b, a))):
            if above.low - below.high > tolerance * (abs(above.low) + abs(below.high)):
                return exact.RELATIONS[relation](sign, 0)
        if size is None and a.slot is not b.slot:
            difference = self.call(float, np.subtract, a.slot, b.slot)
            self.give_up(self.below(difference, self.share(b.slot, tolerance)))
        elif size is None and left != right:
            self.give_up(True)
        return self.test(relation, a.slot, b.slot)

    def _with_limit(self, relation: str, number: Term, end: Expr) -> Rows:
        x, holds = self.atom(number), exact.RELATIONS[relation]
        if number.size is not None:
            # Floats keep the order of their decimals, so only the float nearest the limit is unclear.
            limit, margin = as_float(end := end / number.size), 0.0
            at_limit = exact.holds(relation, decimal_of(limit), end)
        else:
            limit = as_float(end) / number.scale
            relation = relation if number.scale > 0 else _MIRRORED[relation]
            holds = exact.RELATIONS[relation]
            margin, at_limit = 2 * (x.error + number.error + 2 * ROUNDING) * abs(limit), holds(0, 0)
        sides = {
            -1: x.low < limit + 2 * margin,
            0: x.low - 2 * margin <= limit <= x.high + 2 * margin,
            1: x.high > limit - 2 * margin,
        }
        truths = {-1: holds(-1, 0), 0: at_limit, 1: holds(1, 0)}
        if len(possible := {truths[side] for side in sides if sides[side]}) == 1:
            return possible.pop()
        if margin:
            inside = self.test(">", x.slot, limit - margin), self.test("<", x.slot, limit + margin)
            self.give_up(self.both(*inside))
        for each, test in exact.RELATIONS.items():
            if all(test(side, 0) == truth for side, truth in truths.items()):
                return self.test(each, x.slot, limit)
        raise AssertionError("truths that are all alike have been returned")

    def finished(self, number: Number, size: Value, wanted: Rows) -> Rows:
        if isinstance(number, Term) and number.size == size:
            return self.atom(number).slot
        result = self.scaled(
            number / size if isinstance(number, Expr) else self.product([number, 1 / size])
        )
        self.give_up(result.error > ACCURACY)
        return result.slot
