"""The value of a flat term in all rows, with all that is constant worked out exactly."""

from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from fractions import Fraction
from typing import Generic, NamedTuple, cast

import numpy as np

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import ONE, ZERO, Number
from annexa.batch.cases import Coded, Numbers
from annexa.batch.vector.arithmetic import Arithmetic, N
from annexa.batch.vector.tape import Rows
from annexa.ir.terms import Among, Call, Const, Term, Var, Variable, Within, is_call, variable_of
from annexa.ir.walking import each_of, walk

_HIGHEST_TRACKED = 10  # power


class _Product(NamedTuple):
    number: object  # held, so that its id is not used again
    scale: Number
    powers: Mapping[int, int]  # by the id of each factor


class Vectoriser(Generic[N]):
    """`columns` holds each variable's cells. The label of a `Numbers` is 1 where it is filled.

    It knows which numbers are products of others, so that (x / 2) / x is exactly a half. In floats
    that would be a near tie, to be settled anew for every x.
    """

    def __init__(
        self, arithmetic: Arithmetic[N], columns: Mapping[Variable, Numbers | Coded]
    ) -> None:
        self.arithmetic, self._columns = arithmetic, columns
        self.known: dict[Term, N | Number | Rows] = {}
        self._products: dict[int, _Product] = {}

    def rows(self, term: Term) -> Rows:
        """The value of a yes/no or of a code."""
        return cast(Rows, walk(term, self._steps, self.known))

    def number(self, term: Term) -> N | Number:
        return walk(term, self._steps, self.known)

    def _steps(self, term: Term) -> Generator[Term, N | Number | Rows, N | Number | Rows]:
        arithmetic = self.arithmetic
        match term:
            case Const():
                return term.value
            case Var():
                return arithmetic.column(cast(Numbers, self._columns[term.variable]))
            case Among():
                return self._among(term)
            case Within():
                return self._within((yield term.args[0]), term)
            case Call(op=ops.NOT):
                return arithmetic.negated(cast(Rows, (yield term.args[0])))
            case Call(op=ops.ALL):
                every: Rows = True
                for part in term.args:
                    if (every := arithmetic.both(every, cast(Rows, (yield part)))) is False:
                        break
                return every
            case Call(op=ops.IF):
                return (yield from self._chosen(term))
            case Call():
                return self._applied(term.op, (yield from each_of(term.args)))
        # A root, or a fold over a list whose length differs from row to row.
        arithmetic.defer(True)
        return False if term.sort == "truth" else ONE

    def _among(self, term: Among) -> Rows:
        arithmetic, column = self.arithmetic, self._columns[variable_of(term.args[0])]
        if isinstance(column, Numbers):
            empty = arithmetic.call(bool, np.isnan, arithmetic.array(column.values))
            return empty if 0 in term.labels else arithmetic.negated(empty)
        codes, others = arithmetic.array(column.codes), set(range(len(column.values))) - term.labels
        fewer = sorted(term.labels if len(term.labels) <= len(others) else others)
        found = arithmetic.any_of(arithmetic.call(bool, np.equal, codes, code) for code in fewer)
        return found if len(term.labels) <= len(others) else arithmetic.negated(found)

    def _chosen(self, term: Term) -> Generator[Term, N | Number | Rows, N | Number | Rows]:
        """Takes a chain of cases in one step, and never enters a case that no row takes."""
        cases: list[tuple[Rows, N | Number]] = []
        sort = term.sort
        while is_call(term, ops.IF):
            test, then, term = term.args
            if (mask := (yield test)) is True:
                term = then
            elif mask is not False:
                cases.append((cast(Rows, mask), (yield then)))
        last = yield term
        if sort == "code":  # the code 0 is of no account, so any other will do in its place
            cases = [case for case in (*cases, (True, last)) if not _is_same(case[1], 0)]
            last = cases.pop()[1] if cases else 0
        if all(_is_same(value, last) for _, value in cases):
            return last
        if sort == "code":
            return self.arithmetic.pick(
                np.int32, cast(list[tuple[Rows, Rows]], cases), cast(Rows, last)
            )
        return self.arithmetic.choose(cases, last)

    def _applied(self, op: ops.Op, parts: list[N | Number]) -> N | Number | Rows:
        arithmetic = self.arithmetic
        fixed = [part for part in parts if not isinstance(part, arithmetic.kind)]
        varying = [part for part in parts if isinstance(part, arithmetic.kind)]
        if not varying:
            return op.total(*fixed)
        if op is ops.ADD:
            constant = exact.total(fixed)
            terms = varying if constant == 0 else [*varying, constant]
            return terms[0] if len(terms) == 1 else arithmetic.total(terms)
        if op is ops.MULTIPLY:
            return self._product(exact.product(fixed), varying)
        if op is ops.POWER:
            return self._power(*parts)
        if op.name in ops.RELATIONS:
            return arithmetic.compare(op.name, *parts)
        if op.name in ops.EXTREMES:
            return arithmetic.extreme(op.name, *parts)
        if op.steps:
            return arithmetic.stepped(op, *varying)
        if op.error:
            return arithmetic.smooth(op, op.error, *varying)
        raise NotImplementedError(f"The operation {op.name} has no error bound")

    def _within(self, number: N | Number, term: Within) -> N | Number:
        if not isinstance(number, self.arithmetic.kind):
            return number
        result = self.arithmetic.within(number, term.interval)
        self._products[id(result)] = self._factors(number)._replace(number=result)
        return result

    def _factors(self, number: N | Number) -> _Product:
        return self._products.setdefault(id(number), _Product(number, ONE, {id(number): 1}))

    def _power(self, base: N | Number, exponent: N | Number) -> N | Number:
        if _is_same(exponent, ZERO):
            return ONE
        result = self.arithmetic.power(base, exponent)
        if isinstance(exponent, Fraction) and exponent in range(
            -_HIGHEST_TRACKED, _HIGHEST_TRACKED
        ):
            _, scale, powers = self._factors(base)
            raised = {factor: power * int(exponent) for factor, power in powers.items()}
            self._products[id(result)] = _Product(result, exact.power(scale, exponent), raised)
        return result

    def _product(self, constant: Number, varying: Sequence[N]) -> N | Number:
        if constant == 0:
            return ZERO
        known = list(map(self._factors, varying))
        scale = exact.product([constant, *(each.scale for each in known)])
        powers: Counter[int] = Counter()
        for each in known:
            powers.update(each.powers)
        # Made even if it cancels, so that rows with a huge or tiny factor are still noticed.
        result = self.arithmetic.product(varying if constant == 1 else [constant, *varying])
        if not any(powers.values()):
            return scale
        self._products[id(result)] = _Product(result, scale, powers)
        return result


def _is_same(one: object, other: object) -> bool:
    return one is other or (
        isinstance(one, int | Fraction) and isinstance(other, int | Fraction) and one == other
    )
