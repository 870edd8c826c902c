"""A normal form for terms, in which equal formulas are often the same object.

Sums and products are gathered, sorted and cancelled, and short products are multiplied out. That
changes rounding, so these terms are for reasoning, and never for a batch's results.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import product

from annexa.arithmetic import ops
from annexa.arithmetic.exact import MOST_BITS, ONE, ZERO, holds
from annexa.arithmetic.interval import Interval
from annexa.arithmetic.ops import Op
from annexa.ir.terms import Exhausted, Term, Terms, Var, by_id, is_call, rational_of

_MOST_EXPANDED = 16

Weighted = list[tuple[Term, Fraction]]  # terms with their coefficients, or with their exponents


class NormalTerms(Terms):
    """Every comparison is `term < limit` or `term <= limit`, and constants stay rational."""

    longest_unrolled = 50

    def __init__(self) -> None:
        super().__init__()
        self._sums: dict[Term, tuple[Fraction, Weighted]] = {}
        self._products: dict[Term, Weighted] = {}

    def number(self, value: Fraction | int) -> Term:
        if max(abs(value.numerator), value.denominator).bit_length() > MOST_BITS:
            raise Exhausted
        return super().number(value)

    def within(self, term: Term, interval: Interval) -> Term:
        return term

    def choose(self, test: Term, then: Term, otherwise: Term) -> Term:
        if is_call(test, ops.NOT):
            return super().choose(test.args[0], otherwise, then)
        return super().choose(test, then, otherwise)

    def _arithmetic(self, op: Op, args: tuple[Term, ...]) -> Term:
        if op is ops.ADD:
            return self._add((part, ONE) for part in args)
        if op is ops.MULTIPLY:
            return self._multiply((part, ONE) for part in args)
        if op is ops.POWER and (exponent := rational_of(args[1])) is not None:
            return self._multiply([(args[0], exponent)])
        if op.name in ops.RELATIONS:
            return self._compare(op.name, self.minus(*args))
        if op.name in ops.EXTREMES:
            first, second = args
            return self.choose(
                self.compare(">" if op.name == "max" else "<", second, first), second, first
            )
        if op.steps and rational_of(args[0]) is not None:
            return super()._arithmetic(op, args)
        if op.name == "floor" and isinstance(args[0], Var) and args[0].variable.whole:
            return args[0]
        return self._call(op, args)

    def _addends(self, term: Term) -> tuple[Fraction, Weighted]:
        constant = rational_of(term)
        return self._sums.get(term, (ZERO, [(term, ONE)])) if constant is None else (constant, [])

    def _factors(self, term: Term) -> Weighted:
        return self._products.get(term, [(term, ONE)])

    def _add(self, parts: Iterable[tuple[Term, Fraction]], start: Fraction = ZERO) -> Term:
        """`start`, and each term times its coefficient."""
        sums: dict[Term, Fraction] = {}
        for term, scale in parts:
            constant, inner = self._addends(term)
            if constant:
                start += constant * scale
            for part, coefficient in inner:
                scaled = coefficient if scale == 1 else coefficient * scale
                sums[part] = sums[part] + scaled if part in sums else scaled
        kept = [(part, sums[part]) for part in sorted(sums, key=by_id) if sums[part]]
        if not kept:
            return self.number(start)
        if start or len(kept) > 1:
            args = [part if scale == 1 else self._add([(part, scale)]) for part, scale in kept]
            term = self._call(ops.ADD, (*args, self.number(start)) if start else tuple(args))
        elif kept[0][1] == 1:
            return kept[0][0]
        else:
            term = self._call(ops.MULTIPLY, (self.number(kept[0][1]), kept[0][0]))
        self._sums[term] = start, kept
        return term

    def _multiply(self, parts: Iterable[tuple[Term, Fraction]]) -> Term:
        """The product of each term to its power."""
        scale, powers = ONE, dict[Term, Fraction]()
        for term, power in parts:
            inner = [(term, ONE)]
            if power.denominator == 1:  # only a whole power passes into a product
                constant, terms = self._addends(term)
                lead = terms[-1][1] if terms else constant
                if not lead:
                    return self.zero
                if abs(int(power)) * (lead.numerator * lead.denominator).bit_length() > MOST_BITS:
                    raise Exhausted
                scale *= lead ** int(power)
                unit = term if lead == 1 else self._add([(term, 1 / lead)])
                inner = self._factors(unit) if terms else []
            elif term is self.zero:
                return term
            for base, exponent in inner if term is not self.one else ():
                powers[base] = powers.get(base, ZERO) + exponent * power
        kept = [(base, powers[base]) for base in sorted(powers, key=by_id) if powers[base]]
        whole = [(base, int(power)) for base, power in kept if power.denominator == 1]
        if not all(self._is_plain_factor(base) for base, _ in whole):  # roots that made a whole
            return self._add([(self._multiply(kept), scale)])
        sums = {base: power for base, power in whole if base in self._sums and power > 0}
        if sums and math.prod(len(s.args) ** power for s, power in sums.items()) <= _MOST_EXPANDED:
            rest = [(base, power) for base, power in kept if base not in sums]
            return self._expanded(
                [s for s, power in sums.items() for _ in range(power)], rest, scale
            )
        term = self._product(kept)
        return term if scale == 1 else self._add([(term, scale)])

    def _is_plain_factor(self, term: Term) -> bool:
        terms = self._addends(term)[1]
        return term not in self._products and bool(terms) and terms[-1][1] == 1

    def _product(self, powers: Weighted) -> Term:
        if len(powers) > 1:
            term = self._call(ops.MULTIPLY, tuple(self._product([pair]) for pair in powers))
        elif powers and powers[0][1] != 1:
            term = self._call(ops.POWER, (powers[0][0], self.number(powers[0][1])))
        else:
            return powers[0][0] if powers else self.one
        self._products[term] = powers
        return term

    def _with_constant(self, term: Term) -> Weighted:
        constant, terms = self._addends(term)
        return [*terms, (self.one, constant)] if constant else terms

    def _expanded(self, sums: list[Term], rest: Weighted, scale: Fraction) -> Term:
        return self._add(
            (
                self._multiply([*rest, *((term, ONE) for term, _ in chosen)]),
                math.prod((coefficient for _, coefficient in chosen), start=scale),
            )
            for chosen in product(*map(self._with_constant, sums))
        )

    def _compare(self, relation: str, difference: Term) -> Term:
        if relation in ("=", "!="):
            test = self.unless(self._below(difference, or_at=True), self._below(difference))
        else:
            test = self._below(difference, or_at=relation in ("<=", ">"))
        return self.negate(test) if relation in ("!=", ">", ">=") else test

    def _below(self, term: Term, limit: Fraction = ZERO, or_at: bool = False) -> Term:
        constant, terms = self._addends(term)
        if not terms:
            return self.const(constant <= limit if or_at else constant < limit)
        lead = terms[-1][1]
        if constant or lead != 1:
            term, limit = self._add([(term, 1 / lead)], -constant / lead), (limit - constant) / lead
        if lead < 0:
            return self.negate(self._below(term, limit, not or_at))
        if isinstance(term, Var):
            low, high = term.variable.interval
            if term.variable.whole:
                limit, or_at = Fraction(math.floor(limit) if or_at else math.ceil(limit) - 1), True
            if high and holds("<=" if or_at or not high.closed else "<", high.at, limit):
                return self.yes
            if low and holds(">" if or_at and low.closed else ">=", low.at, limit):
                return self.no
        return self._call(ops.RELATIONS["<=" if or_at else "<"], (term, self.number(limit)))

    def _fold(self, function: str, level: int, length: Term, test: Term, body: Term) -> Term:
        """A sum is taken term by term, with the factors that are alike for all items outside it."""
        fold = super()._fold
        if function != "sum":
            return fold(function, level, length, test, body)

        def summed(term: Term) -> Term:
            factors = self._factors(term)
            inside = self._multiply(pair for pair in factors if pair[0].mask >> level & 1)
            outside = [pair for pair in factors if not pair[0].mask >> level & 1]
            counts = inside is self.one and test is self.yes
            total = length if counts else fold("sum", level, length, test, inside)
            return self._multiply([*outside, (total, ONE)])

        return self._add((summed(term), scale) for term, scale in self._with_constant(body))
