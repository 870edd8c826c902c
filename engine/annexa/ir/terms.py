"""Flat terms: a number or a yes/no for every input, with no control flow and no "no value".

Where a formula has no value, such as 1/0, its term is arbitrary; `flatten` keeps the condition for
that beside it. Equal terms are the same object.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeGuard, TypeVar, cast

from annexa.arithmetic import ops
from annexa.arithmetic.exact import Number
from annexa.arithmetic.interval import Interval
from annexa.arithmetic.ops import Op
from annexa.ir.nodes import LONGEST_LIST

INDEX_LEVELS = 32
INDICES = (1 << INDEX_LEVELS) - 1  # the low bits of a mask are the indices of folds

Sort = Literal["number", "truth", "code"]  # a code is a place in a table that the caller keeps
T = TypeVar("T", bound="Term")


class Exhausted(Exception):
    """The effort allowed for one question is spent."""


@dataclass(frozen=True, eq=False)
class Variable:
    """A number in an interval or, with `labels`, one of 0 … labels − 1."""

    name: str
    interval: Interval = field(default_factory=Interval)
    whole: bool = False
    labels: int = 0
    is_length: bool = False  # of a list
    is_switch: bool = False  # it says whether another is given

    def admits(self, value: Fraction) -> bool:
        return self.interval.holds(value) and (not self.whole or value.denominator == 1)


@dataclass(eq=False, slots=True)
class Term:
    args: tuple[Term, ...]
    sort: Sort
    id: int  # above those of its args
    mask: int  # a bit for each free variable and index


@dataclass(eq=False, slots=True)
class Const(Term):
    value: Number | bool | int


@dataclass(eq=False, slots=True)
class Var(Term):
    """With args, an unknown function of them: an item of a list, or a rule left unread."""

    variable: Variable


@dataclass(eq=False, slots=True)
class Index(Term):
    """The place in a list, bound by the `Fold` of this level."""

    level: int


@dataclass(eq=False, slots=True)
class Call(Term):
    op: Op


@dataclass(eq=False, slots=True)
class Among(Term):
    """Whether its one arg, a `Var` with labels, has one of these."""

    labels: frozenset[int]


@dataclass(eq=False, slots=True)
class Within(Term):
    """Its one arg, which is used only where it lies in this interval."""

    interval: Interval


@dataclass(eq=False, slots=True)
class Fold(Term):
    """The sum, min, max or any over a list. The args are its length, a filter and a body."""

    function: str
    level: int


@dataclass(eq=False, slots=True)
class Solved(Term):
    """One `aspect` of a root: its value, or whether it has none for some reason.

    The args are the ends of its range, where its equation holds, and where that has no value. The
    index of this level stands for the number sought. Only exact evaluation can work it out.
    """

    aspect: str
    level: int


def by_id(term: Term) -> int:
    return term.id


def is_call(term: Term, *wanted: Op) -> TypeGuard[Call]:
    return isinstance(term, Call) and term.op in wanted


def rational_of(term: Term | None) -> Fraction | None:
    return term.value if isinstance(term, Const) and isinstance(term.value, Fraction) else None


def variable_of(term: Term) -> Variable:
    assert isinstance(term, Var)
    return term.variable


def outer_args(term: Term) -> tuple[Term, ...]:
    """The args that are not inside the term's own index."""
    return term.args[: 1 if isinstance(term, Fold) else 2 if isinstance(term, Solved) else None]


def subterms(roots: Iterable[Term], mask: int = 0, into_folds: bool = True) -> list[Term]:
    """The terms and their parts that have every bit of `mask`, parts first."""
    found = {root for root in roots if root.mask & mask == mask}
    pending = list(found)
    while pending:
        term = pending.pop()
        for part in term.args if into_folds else outer_args(term):
            if part not in found and part.mask & mask == mask:
                found.add(part)
                pending.append(part)
    return sorted(found, key=by_id)


class Terms:
    """Makes terms, with constants worked out and arithmetic otherwise left as it was written.

    Raises Exhausted when `allowance` steps have been taken.
    """

    longest_unrolled = LONGEST_LIST

    def __init__(self) -> None:
        self._made: dict[object, Term] = {}
        self._bits: dict[Variable, int] = {}
        self.allowance: float = math.inf
        self.yes, self.no = self.const(True), self.const(False)
        self.zero, self.one = self.number(0), self.number(1)

    def spend(self, steps: int) -> None:
        self.allowance -= steps
        if self.allowance < 0:
            raise Exhausted

    def _make(
        self, kind: type[T], args: tuple[Term, ...], sort: Sort, *fields: Hashable, mask: int = 0
    ) -> T:
        self.spend(1 + len(args) // 4)
        key = (kind, args, sort, fields)
        if (term := self._made.get(key)) is None:
            for part in args:
                mask |= part.mask
            term = self._made[key] = kind(args, sort, len(self._made), mask, *fields)
            if isinstance(term, Fold | Solved):
                term.mask = mask & ~(1 << term.level)
                for part in outer_args(term):
                    term.mask |= part.mask
        return cast(T, term)

    def const(self, value: Number | bool | int) -> Term:
        sort: Sort = (
            "truth" if isinstance(value, bool) else "code" if type(value) is int else "number"
        )
        return self._make(Const, (), sort, value)

    def number(self, value: Fraction | int) -> Term:
        return self.const(Fraction(value))

    def bit(self, variable: Variable) -> int:
        return self._bits.setdefault(variable, 1 << INDEX_LEVELS + len(self._bits))

    def variable(self, variable: Variable, *args: Term) -> Term:
        return self._make(Var, args, "number", variable, mask=self.bit(variable))

    def index(self, level: int) -> Term:
        if level >= INDEX_LEVELS:
            raise Exhausted
        return self._make(Index, (), "number", level, mask=1 << level)

    def within(self, term: Term, interval: Interval) -> Term:
        return term if isinstance(term, Const) else self._make(Within, (term,), "number", interval)

    def call(self, op: Op, *args: Term) -> Term:
        """Raises OverflowError for a constant beyond 10^±300."""
        if op is ops.NOT:
            return self.negate(args[0])
        if op is ops.ALL:
            return self.all(args)
        if op is ops.IF:
            return self.choose(*args)
        if op.gives == "truth" and args[0].sort == "truth":
            differ = self.differ(*args)
            return differ if op.name == "!=" else self.negate(differ)
        return self._arithmetic(op, args)

    def _arithmetic(self, op: Op, args: tuple[Term, ...]) -> Term:
        values = [part.value for part in args if isinstance(part, Const)]
        if len(values) == len(args):
            return self.const(op.total(*values))
        return self._call(op, args)

    def _call(self, op: Op, args: tuple[Term, ...]) -> Term:
        return self._make(Call, args, "truth" if op.gives == "truth" else "number", op)

    def compare(self, relation: str, left: Term, right: Term) -> Term:
        return self.call(ops.RELATIONS[relation], left, right)

    def minus(self, left: Term, right: Term) -> Term:
        return self.call(ops.ADD, left, self.call(ops.MULTIPLY, self.number(-1), right))

    def differ(self, left: Term, right: Term) -> Term:
        if left is right:
            return self.no
        if left.sort == "truth":
            return self.choose(left, self.negate(right), right)
        return self.compare("!=", left, right)

    def choose(self, test: Term, then: Term, otherwise: Term) -> Term:
        if test is self.yes or then is otherwise:
            return then
        if test is self.no:
            return otherwise
        if then.sort == "truth":
            return self.any([self.all([test, then]), self.all([self.negate(test), otherwise])])
        return self._make(Call, (test, then, otherwise), then.sort, ops.IF)

    def among(self, term: Term, labels: Iterable[int]) -> Term:
        wanted = frozenset(labels)
        if isinstance(term, Const):
            return self.const(term.value in wanted)
        if len(wanted) in (0, variable_of(term).labels):
            return self.const(bool(wanted))
        return self._make(Among, (term,), "truth", wanted)

    def negate(self, term: Term) -> Term:
        if isinstance(term, Const):
            return self.const(not term.value)
        if isinstance(term, Among):
            subject = term.args[0]
            return self.among(subject, set(range(variable_of(subject).labels)) - term.labels)
        return term.args[0] if is_call(term, ops.NOT) else self._call(ops.NOT, (term,))

    def all(self, conditions: Iterable[Term]) -> Term:
        parts: set[Term] = set()
        labels: dict[Term, frozenset[int]] = {}
        for condition in conditions:
            if condition is self.no:
                return condition
            for part in condition.args if is_call(condition, ops.ALL) else (condition,):
                if isinstance(part, Among):
                    labels[part.args[0]] = labels.get(part.args[0], part.labels) & part.labels
                elif part is not self.yes:
                    parts.add(part)
        parts.update(self.among(*pair) for pair in labels.items())
        if self.no in parts or any(is_call(x, ops.NOT) and x.args[0] in parts for x in parts):
            return self.no
        if len(parts) < 2:
            return parts.pop() if parts else self.yes
        return self._call(ops.ALL, tuple(sorted(parts, key=by_id)))

    def any(self, conditions: Iterable[Term]) -> Term:
        open_ones = [condition for condition in conditions if condition is not self.no]
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else self.no
        return self.negate(self.all(map(self.negate, open_ones)))

    def unless(self, condition: Term, exception: Term) -> Term:
        return condition if exception is self.no else self.all([condition, self.negate(exception)])

    def gather(self, function: str, items: Sequence[tuple[Term, Term]]) -> Term:
        """The sum, min, max or any of the terms whose filter holds."""
        if function == "any":
            return self.any(self.all(item) for item in items)
        if function == "sum":
            return self.call(ops.ADD, *(self.choose(test, x, self.zero) for test, x in items))
        best, seen = self.zero, self.no
        for test, term in sorted(items, key=lambda item: (item[1].id, item[0].id)):
            better = term if seen is self.no else self.call(ops.EXTREMES[function], best, term)
            taken = self.choose(seen, better, term)
            best = taken if seen is self.no else self.choose(test, taken, best)
            seen = self.any([seen, test])
        return best

    def fold(
        self, function: str, level: int, length: Term, item: Callable[[Term], tuple[Term, Term]]
    ) -> Term:
        """`gather` over a list, where `item` gives the filter and the body at a place in it."""
        count = rational_of(length)
        if count is not None and count <= self.longest_unrolled:
            return self.gather(function, [item(self.number(i)) for i in range(int(count))])
        test, body = item(self.index(level))
        if function == "any":
            test, body = self.yes, self.all([test, body])
        if test is self.no or body is self.no:
            return self.gather(function, [])
        return self._fold(function, level, length, test, body)

    def _fold(self, function: str, level: int, length: Term, test: Term, body: Term) -> Term:
        return self._make(Fold, (length, test, body), body.sort, function, level)

    def solved(self, aspect: str, level: int, *args: Term) -> Term:
        return self._make(Solved, args, "number" if aspect == "value" else "truth", aspect, level)

    def at(self, level: int, place: Term, *terms: Term) -> list[Term]:
        """The terms at one place in the list of this level."""
        return self.replace(terms, {self.index(level): place}, 1 << level)

    def replace(self, roots: Sequence[Term], swaps: Mapping[Term, Term], mask: int) -> list[Term]:
        """The roots with the swaps made, in the parts that have every bit of `mask`.

        A fold lacks the bit of its own index, so a swap for an outer index never enters it.
        """
        done = dict(swaps)
        for term in subterms(roots, mask):
            args = tuple([done.get(part, part) for part in term.args])
            if term not in done and args != term.args:
                done[term] = self._rebuilt(term, args)
        return [done.get(root, root) for root in roots]

    def _rebuilt(self, term: Term, args: tuple[Term, ...]) -> Term:
        match term:
            case Call():
                return self.call(term.op, *args)
            case Among():
                return self.among(args[0], term.labels)
            case Within():
                return self.within(args[0], term.interval)
            case Solved():
                return self.solved(term.aspect, term.level, *args)
            case Fold():

                def item(place: Term) -> tuple[Term, Term]:
                    test, body = self.at(term.level, place, *args[1:])
                    return test, body

                return self.fold(term.function, term.level, args[0], item)
        return self.variable(variable_of(term), *args)
