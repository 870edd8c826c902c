"""The first pass: plain floats on a tape, with their errors bounded while the tape is made.

The bounds come from the columns' least and greatest values. They also settle most range checks and
guards for all rows at once. Where a bound would not hold (terms that nearly cancel, a near tie, a
huge or tiny number), the tape marks the row as in doubt.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic import exact
from annexa.arithmetic.exact import ONE, Number, times
from annexa.arithmetic.images import image
from annexa.arithmetic.interval import Interval
from annexa.arithmetic.ops import Op, Sensitivity
from annexa.batch.cases import Extent, Numbers
from annexa.batch.vector.arithmetic import ACCURACY, ROUNDING, as_float, looked_up
from annexa.batch.vector.monomials import Atom, Monomial, Monomials
from annexa.batch.vector.tape import Rows

Operand = Monomial | Number

_LARGEST_LOGARITHM = 300.0
_TINY_CELL = 1e-30
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


class StaticBounds(Monomials):
    def column(self, column: Numbers) -> Monomial:
        low, high, _ = column.extent or Extent.of(column.values)
        values = self.array(column.values)
        least = max(low, -high)
        if least < _TINY_CELL:
            least = _TINY_CELL
            self.defer(self.both(self.below(values, least), self.test("!=", values, 0.0)))
        atom = self.bounded(Atom(values, ROUNDING, low, high, least))
        if column.kinds is None:
            return self.typed(atom, column.sizes[0])
        table = tuple(map(as_float, column.sizes))
        slot = self.call(float, looked_up, table, self.array(column.kinds))
        sizes = Atom(slot, ROUNDING, min(table), max(table), min(table))
        return self.product([Monomial.of(atom), Monomial.of(sizes)])

    def within(self, number: Monomial, interval: Interval) -> Monomial:
        if number.size is None:
            return number
        atom = self.atom(number)
        for relation, end in interval.limits:
            limit = as_float(times(end, 1 / number.size))
            if relation.startswith(">"):
                atom = atom._replace(
                    low=max(atom.low, atom.least if (relation, limit) == (">", 0) else limit)
                )
            else:
                atom = atom._replace(high=min(atom.high, limit))
        atom = atom._replace(high=max(atom.low, atom.high), least=max(atom.least, atom.low))
        return self.typed(atom, number.size)

    def smooth(self, op: Op, error: Sensitivity, argument: Monomial) -> Monomial:
        x = self.scaled(argument)
        if op.overflows and x.most > _LARGEST_LOGARITHM:
            self.defer(self.negated(self.below(x.slot, _LARGEST_LOGARITHM)))
            low, high, least = np.clip(x[2:], -_LARGEST_LOGARITHM, _LARGEST_LOGARITHM).tolist()
            x = x._replace(low=low, high=high, least=least)
        bound = float(error.gain(np, x.most * (1 + 2 * x.error)) * (x.error + 2 * ROUNDING))
        # The argument is negative, zero or positive, and is never nearer to zero than `least`.
        sides = [(x.low, min(x.high, -x.least)), (max(x.low, x.least), x.high)]
        images = [image(op, np, *side) for side in sides if side[0] <= side[1]]
        least = min((max(low, -high) for low, high in images), default=1.0)
        images += [image(op, np, 0.0, 0.0)] if x.low <= 0 <= x.high else []
        ends = [float(end) for image in images for end in image if math.isfinite(end)]
        if not (ends and bound < 1e-6):
            self.defer(True)
            return argument
        slot = self.call(float, _kernel(op), x.slot)
        if error.relative:
            least = min(least, *filter(None, map(abs, ends)), 1.0)
            atom = Atom(slot, bound + 4 * ROUNDING, min(ends), max(ends), float(least))
            return Monomial.of(self.bounded(atom))
        return self.clear_of_zero(slot, bound, min(ends), max(ends))

    def power(self, base: Operand, exponent: Operand) -> Monomial:
        if (
            isinstance(exponent, Fraction)
            and max(abs(exponent.numerator), exponent.denominator) < 100
        ):
            return self.raised(self.term(base), exponent)
        x, y = self.scaled(base), self.scaled(exponent)
        self.defer(x.low <= 0 and self.test("<=", x.slot, 0.0))
        logs = [
            math.log(max(end, x.least)) * power
            for end in (x.low, x.high)
            for power in (y.low, y.high)
        ]
        slot, largest = self.call(float, np.power, x.slot, y.slot), max(map(abs, logs))
        if largest > _LARGEST_LOGARITHM:
            self.defer(
                self.either(
                    self.test("<", slot, math.exp(-300)), self.test(">", slot, math.exp(300))
                )
            )
        low, high = (math.exp(min(max(end, -300), 300)) for end in (min(logs), max(logs)))
        error = y.most * x.error + min(largest, 300) * y.error + 4 * ROUNDING
        return Monomial.of(Atom(slot, error, low, high, low))

    def stepped(self, op: Op, argument: Monomial) -> Monomial:
        x, step = self.scaled(argument), _kernel(op)
        margin = 2 * x.error + 4 * ROUNDING
        if argument.size != 1:  # a decimal as typed is on the same side of a step as its float
            beside = (self.call(float, np.multiply, x.slot, 1 + each) for each in (-margin, margin))
            self.defer(self.test("!=", *(self.call(float, step, each) for each in beside)))
        low, high = image(op, np, x.low - abs(x.low) * margin, x.high + abs(x.high) * margin)
        atom = Atom(self.call(float, step, x.slot), ROUNDING, float(low), float(high), 1.0)
        return self.typed(atom, ONE)

    def extreme(self, function: str, left: Operand, right: Operand) -> Monomial:
        (a, b), size = self._alike([left, right])
        pick = max if function == "max" else min
        slot = self.call(float, np.maximum if function == "max" else np.minimum, a.slot, b.slot)
        low, high = pick(a.low, b.low), pick(a.high, b.high)
        atom = Atom(slot, max(a.error, b.error), low, high, max(min(a.least, b.least), low))
        return Monomial.of(atom) if size is None else self.typed(atom, size)

    def choose(self, cases: Sequence[tuple[Rows, Operand]], otherwise: Operand) -> Monomial:
        atoms, size = self._alike([*(value for _, value in cases), otherwise])
        slots = [(mask, atom.slot) for (mask, _), atom in zip(cases, atoms, strict=False)]
        _, errors, lows, highs, leasts = zip(*atoms, strict=True)
        slot = self.pick(float, slots, atoms[-1].slot)
        atom = Atom(slot, max(errors), min(lows), max(highs), min(leasts))
        return Monomial.of(atom) if size is None else self.typed(atom, size)

    def _alike(self, numbers: Sequence[Operand]) -> tuple[list[Atom], Number | None]:
        """The numbers in one unit, and its size if every one of them is still a decimal as typed."""
        sizes = {number.size for number in numbers if isinstance(number, Monomial)} or {ONE}
        size = sizes.pop() if len(sizes) == 1 else None
        if size is not None:
            own = [x if isinstance(x, Monomial) else times(x, 1 / size) for x in numbers]
            if all(isinstance(x, Monomial) or _decimal_of(as_float(x)) == x for x in own):
                return [
                    self.atom(x) if isinstance(x, Monomial) else self.scaled(x) for x in own
                ], size
        return list(map(self.scaled, numbers)), None

    def compare(self, relation: str, left: Operand, right: Operand) -> Rows:
        if not isinstance(left, Monomial):
            return self.compare(_MIRRORED[relation], right, left)
        if not isinstance(right, Monomial):
            return self._with_limit(relation, left, right)
        (a, b), size = self._alike([left, right])
        tolerance = 2 * (a.error + b.error)
        for sign, (below, above) in ((-1, (a, b)), (1, (b, a))):
            if above.low - below.high > tolerance * (abs(above.low) + abs(below.high)):
                return exact.RELATIONS[relation](sign, 0)
        if size is None and a.slot is not b.slot:
            difference = self.call(float, np.subtract, a.slot, b.slot)
            self.defer(self.below(difference, self.share(b.slot, tolerance)))
        elif size is None and left != right:
            self.defer(True)
        return self.test(relation, a.slot, b.slot)

    def _with_limit(self, relation: str, number: Monomial, end: Number) -> Rows:
        x, holds = self.atom(number), exact.RELATIONS[relation]
        if number.size is not None:
            # Floats keep the order of their decimals, so only the float nearest the limit is unclear.
            limit, margin = as_float(end := times(end, 1 / number.size)), 0.0
            at_limit = exact.holds(relation, _decimal_of(limit), end)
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
            self.defer(self.both(*inside))
        for each, test in exact.RELATIONS.items():
            if all(test(side, 0) == truth for side, truth in truths.items()):
                return self.test(each, x.slot, limit)
        raise AssertionError("truths that are all alike have been returned")

    def finished(self, number: Operand, size: Number, wanted: Rows) -> Rows:
        if not isinstance(number, Monomial):
            return as_float(times(number, 1 / size))
        if number.size == size:
            return self.atom(number).slot
        result = self.scaled(self.product([number, 1 / size]))
        self.defer(result.error > ACCURACY)
        return result.slot


@lru_cache(maxsize=4096)
def _decimal_of(number: float) -> Fraction:
    return Fraction(repr(number))


@cache
def _kernel(op: Op) -> Callable[[NDArray[Any], NDArray[Any]], None]:
    """The operation as a call for the tape."""
    function = op.column("numpy")
    return lambda x, out: np.copyto(out, function(np, x))
