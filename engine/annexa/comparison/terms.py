"""Terms: a normal form that both rulesets share, in which equal things are often the same object.

A term is a number or yes/no for every input. Where a formula has no value, such as 1/0, the term
is arbitrary; `meaning.py` keeps the condition for that beside it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

INDEX_LEVELS = 32
INDICES = (1 << INDEX_LEVELS) - 1  # the low bits of a mask are the indices of folds
_MOST_EXPANDED = 16
_MOST_UNROLLED = 50
_MOST_BITS = 4000
_ZERO, _ONE = Fraction(0), Fraction(1)


class Exhausted(Exception):
    """The effort allowed for one rule is spent."""


class End(NamedTuple):
    at: Fraction
    closed: bool = True


@dataclass(frozen=True, eq=False)
class Variable:
    """A number between two ends or, with `labels`, one of 0 … labels − 1."""

    name: str
    low: End | None = None
    high: End | None = None
    whole: bool = False
    labels: int = 0


@dataclass(eq=False, slots=True)
class Term:
    """
    op     args                  data
    num                          a Fraction
    bool                         True or False
    var    a place in a list     the Variable
    index                        the level of the fold that binds it
    add    terms                 the constant, and the terms' coefficients
    mul    factors               their exponents
    fn     arguments             the function's name
    ite    test, then, else
    lt le  a number              the limit
    in     a var with labels     the labels
    and    conditions
    not    a condition
    fold   length, filter, body  sum, max or any; and the level of its index
    """

    op: str
    args: tuple[Term, ...]
    data: Any
    id: int  # above those of its args
    mask: int  # a bit for each free variable and index
    sign: int  # 2 if its form shows that it is positive, 1 if that it is not negative, or else 0

    @property
    def is_truth(self) -> bool:
        if self.op == "fold":
            return bool(self.data[0] == "any")
        return self.op in ("bool", "lt", "le", "in", "and", "not")


def by_id(term: Term) -> int:
    return term.id


def within(roots: Iterable[Term], mask: int = 0) -> list[Term]:
    """The terms and their parts that have every bit of `mask`, parts first."""
    found = {root for root in roots if root.mask & mask == mask}
    pending = list(found)
    while pending:
        for part in pending.pop().args:
            if part not in found and part.mask & mask == mask:
                found.add(part)
                pending.append(part)
    return sorted(found, key=by_id)


def addends(term: Term) -> tuple[Fraction, list[tuple[Term, Fraction]]]:
    if term.op == "num":
        return term.data, []
    if term.op == "add":
        return term.data[0], list(zip(term.args, term.data[1], strict=True))
    return _ZERO, [(term, _ONE)]


def factors(term: Term) -> list[tuple[Term, Fraction]]:
    return list(zip(term.args, term.data, strict=True)) if term.op == "mul" else [(term, _ONE)]


def _sign(op: str, args: tuple[Term, ...], data: Any) -> int:
    signs = [part.sign for part in args]
    match op:
        case "num":
            return 2 if data > 0 else int(data == 0)
        case "var" if data.low and data.low.at >= 0:
            return 1 if data.low == End(_ZERO) else 2
        case "add" if data[0] >= 0 and min(data[1]) > 0 and all(signs):
            return 2 if data[0] else max(signs)
        case "mul":
            return min(sign or int(power % 2 != 1) for sign, power in zip(signs, data, strict=True))
        case "ite":
            return min(signs[1:])
        case "fn" if data in ("pi", "exp"):
            return 2
    return 0


class Terms:
    """Makes each term once. Raises Exhausted when `allowance` steps have been taken."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Term] = {}
        self._bits: dict[Variable, int] = {}
        self.allowance: float = math.inf
        self.yes, self.no = self._make("bool", (), True), self._make("bool", (), False)
        self.zero, self.one = self.number(0), self.number(1)

    def spend(self, steps: int) -> None:
        self.allowance -= steps
        if self.allowance < 0:
            raise Exhausted

    def _make(self, op: str, args: tuple[Term, ...], data: Any = None, own: int = 0) -> Term:
        self.spend(1 + len(args) // 4)
        key = (op, args, data)
        if (term := self._made.get(key)) is None:
            for part in args:
                own |= part.mask
            if op == "fold":
                own = own & ~(1 << data[1]) | args[0].mask
            term = self._made[key] = Term(
                op, args, data, len(self._made), own, _sign(op, args, data)
            )
        return term

    def number(self, value: Fraction | int) -> Term:
        if max(abs(value.numerator), value.denominator).bit_length() > _MOST_BITS:
            raise Exhausted
        return self._make("num", (), Fraction(value))

    def truth(self, value: bool) -> Term:
        return self.yes if value else self.no

    def bit(self, variable: Variable) -> int:
        return self._bits.setdefault(variable, 1 << INDEX_LEVELS + len(self._bits))

    def variable(self, variable: Variable, *args: Term) -> Term:
        return self._make("var", args, variable, self.bit(variable))

    def index(self, level: int) -> Term:
        if level >= INDEX_LEVELS:
            raise Exhausted
        return self._make("index", (), level, 1 << level)

    def add(self, parts: Iterable[tuple[Term, Fraction | int]], start: Fraction = _ZERO) -> Term:
        """`start`, and each term times its coefficient."""
        sums: dict[Term, Fraction] = {}
        for term, scale in parts:
            constant, inner = addends(term)
            if constant:
                start += constant * scale
            for part, coefficient in inner:
                scaled = coefficient if scale == 1 else coefficient * scale
                sums[part] = sums[part] + scaled if part in sums else scaled
        kept = sorted((part for part in sums if sums[part]), key=by_id)
        if not kept:
            return self.number(start)
        if len(kept) == 1 and not start and sums[kept[0]] == 1:
            return kept[0]
        return self._make("add", tuple(kept), (start, tuple(sums[part] for part in kept)))

    def minus(self, left: Term, right: Term) -> Term:
        return self.add([(left, 1), (right, -1)])

    def multiply(self, parts: Iterable[tuple[Term, Fraction | int]]) -> Term:
        """The product of each term to its power. Short products of sums are multiplied out."""
        scale, powers = _ONE, dict[Term, Fraction]()
        for term, power in parts:
            inner = [(term, _ONE)]
            if power.denominator == 1:  # only a whole power passes into a product
                constant, terms = addends(term)
                lead = terms[-1][1] if terms else constant
                if not lead:
                    return self.zero
                if abs(int(power)) * (lead.numerator * lead.denominator).bit_length() > _MOST_BITS:
                    raise Exhausted
                scale *= lead ** int(power)
                unit = term if lead == 1 else self.add([(term, 1 / lead)])
                inner = factors(unit) if terms else []
            elif term is self.zero or term is self.one:
                scale, inner = scale * term.data, []
            for base, exponent in inner:
                powers[base] = powers.get(base, _ZERO) + exponent * power
        kept = sorted((base for base in powers if powers[base]), key=by_id)
        whole = [base for base in kept if powers[base].denominator == 1]
        if any(b.op in ("num", "mul") or (b.op == "add" and b.data[1][-1] != 1) for b in whole):
            return self.add([(self.multiply((base, powers[base]) for base in kept), scale)])
        sums = [base for base in whole if base.op == "add" and powers[base] > 0]
        size = math.prod((len(s.args) + bool(s.data[0])) ** int(powers[s]) for s in sums)
        if sums and size <= _MOST_EXPANDED:
            rest = [(base, powers[base]) for base in kept if base not in sums]
            return self._expanded([s for s in sums for _ in range(int(powers[s]))], rest, scale)
        if not kept:
            return self.number(scale)
        lone = len(kept) == 1 and powers[kept[0]] == 1
        term = kept[0] if lone else self._make("mul", tuple(kept), tuple(map(powers.get, kept)))
        return term if scale == 1 else self.add([(term, scale)])

    def _expanded(
        self, sums: list[Term], rest: list[tuple[Term, Fraction]], scale: Fraction
    ) -> Term:
        choices = [
            [*terms, (self.one, constant)] if constant else terms
            for constant, terms in map(addends, sums)
        ]
        return self.add(
            (
                self.multiply([*rest, *((term, 1) for term, _ in chosen)]),
                math.prod((coefficient for _, coefficient in chosen), start=scale),
            )
            for chosen in product(*choices)
        )

    def function(self, name: str, *args: Term) -> Term:
        if name == "pow" and args[1].op == "num":
            return self.multiply([(args[0], args[1].data)])
        if name == "floor" and args[0].op == "num":
            return self.number(math.floor(args[0].data))
        if name == "floor" and args[0].op == "var" and args[0].data.whole:
            return args[0]
        return self._make("fn", args, name)

    def choose(self, test: Term, then: Term, otherwise: Term) -> Term:
        if test is self.yes or then is otherwise:
            return then
        if test is self.no:
            return otherwise
        if then.is_truth:
            return self.any([self.all([test, then]), self.all([self.negate(test), otherwise])])
        if test.op == "not":
            return self._make("ite", (test.args[0], otherwise, then))
        return self._make("ite", (test, then, otherwise))

    def below(self, term: Term, limit: Fraction = _ZERO, or_at: bool = False) -> Term:
        constant, terms = addends(term)
        if not terms:
            return self.truth(constant <= limit if or_at else constant < limit)
        lead = terms[-1][1]
        if constant or lead != 1:
            term, limit = self.add([(term, 1 / lead)], -constant / lead), (limit - constant) / lead
        if lead < 0:
            return self.negate(self.below(term, limit, not or_at))
        if term.sign and (limit < 0 or (limit == 0 and (term.sign == 2 or not or_at))):
            return self.no
        if term.op == "var":
            low, high = term.data.low, term.data.high
            if term.data.whole:
                limit, or_at = Fraction(math.floor(limit) if or_at else math.ceil(limit) - 1), True
            if high and (high.at < limit or (high.at == limit and (or_at or not high.closed))):
                return self.yes
            if low and (low.at > limit or (low.at == limit and not (or_at and low.closed))):
                return self.no
        return self._make("le" if or_at else "lt", (term,), limit)

    def is_zero(self, term: Term) -> Term:
        constant, terms = addends(term)
        if not constant and len(terms) == 1 and terms[0][0].op == "mul":
            return self.any(self.is_zero(base) for base, power in factors(terms[0][0]) if power > 0)
        if not constant and len(terms) > 1:
            for base, _ in factors(terms[0][0]):
                if all(dict(factors(part)).get(base, 0) >= 1 for part, _ in terms):
                    rest = self.add(
                        (self.multiply([(part, 1), (base, -1)]), c) for part, c in terms
                    )
                    return self.any([self.is_zero(base), self.is_zero(rest)])
        return self.all([self.below(term, or_at=True), self.negate(self.below(term))])

    def compare(self, relation: str, left: Term, right: Term) -> Term:
        difference = self.minus(left, right)
        if relation in ("=", "!="):
            test = self.is_zero(difference)
        else:
            test = self.below(difference, or_at=relation in ("<=", ">"))
        return self.negate(test) if relation in ("!=", ">", ">=") else test

    def among(self, term: Term, labels: frozenset[int]) -> Term:
        if term.op == "num":
            return self.truth(term.data in labels)
        if len(labels) in (0, term.data.labels):
            return self.truth(bool(labels))
        return self._make("in", (term,), labels)

    def negate(self, term: Term) -> Term:
        if term.op == "bool":
            return self.truth(not term.data)
        if term.op == "in":
            subject = term.args[0]
            return self.among(subject, frozenset(range(subject.data.labels)) - term.data)
        return term.args[0] if term.op == "not" else self._make("not", (term,))

    def all(self, conditions: Iterable[Term]) -> Term:
        parts: set[Term] = set()
        labels: dict[Term, frozenset[int]] = {}
        for condition in conditions:
            if condition is self.no:
                return condition
            for part in condition.args if condition.op == "and" else (condition,):
                if part.op == "in":
                    labels[part.args[0]] = labels.get(part.args[0], part.data) & part.data
                elif part is not self.yes:
                    parts.add(part)
        parts.update(self.among(*pair) for pair in labels.items())
        if self.no in parts or any(part.op == "not" and part.args[0] in parts for part in parts):
            return self.no
        if len(parts) < 2:
            return parts.pop() if parts else self.yes
        return self._make("and", tuple(sorted(parts, key=by_id)))

    def any(self, conditions: Iterable[Term]) -> Term:
        open_ones = [condition for condition in conditions if condition is not self.no]
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else self.no
        return self.negate(self.all(map(self.negate, open_ones)))

    def differ(self, left: Term, right: Term) -> Term:
        if left.is_truth:
            return self.no if left is right else self.choose(left, self.negate(right), right)
        return self.compare("!=", left, right)

    def gather(self, function: str, items: Sequence[tuple[Term, Term]]) -> Term:
        """The sum, max or any of the terms whose filter holds."""
        if function == "any":
            return self.any(self.all(item) for item in items)
        if function == "sum":
            return self.add((self.choose(test, term, self.zero), 1) for test, term in items)
        best, empty = self.zero, self.yes
        for test, term in sorted(items, key=lambda item: (item[1].id, item[0].id)):
            wins = self.any([empty, self.compare(">", term, best)])
            best = self.choose(self.all([test, wins]), term, best)
            empty = self.all([empty, self.negate(test)])
        return best

    def fold(self, function: str, level: int, length: Term, test: Term, body: Term) -> Term:
        """`gather`, for the index of this level from 0 to below `length`."""
        if function == "any":
            test, body = self.yes, self.all([test, body])
        if test is self.no or body is self.no:
            return self.gather(function, [])
        index = self.index(level)
        if length.op == "num" and length.data <= _MOST_UNROLLED:
            places = ({index: self.number(place)} for place in range(int(length.data)))
            items = (self.replace([test, body], place, index.mask) for place in places)
            return self.gather(function, [(each, term) for each, term in items])
        if function != "sum":
            return self._make("fold", (length, test, body), (function, level))

        def summed(term: Term) -> Term:
            inside = self.multiply(pair for pair in factors(term) if pair[0].mask & index.mask)
            outside = [pair for pair in factors(term) if not pair[0].mask & index.mask]
            counts = inside is self.one and test is self.yes
            total = length if counts else self._make("fold", (length, test, inside), ("sum", level))
            return self.multiply([*outside, (total, 1)])

        constant, terms = addends(body)
        terms += [(self.one, constant)] if constant else []
        return self.add((summed(term), coefficient) for term, coefficient in terms)

    def replace(self, roots: Sequence[Term], swaps: Mapping[Term, Term], mask: int) -> list[Term]:
        """The roots with the swaps made, in the parts that have every bit of `mask`.

        A fold lacks the bit of its own index, so a swap for an outer index never enters it.
        """
        done = dict(swaps)
        for term in within(roots, mask):
            if term not in done:
                args = tuple([done.get(part, part) for part in term.args])
                if args != term.args:
                    done[term] = self._rebuilt(term, args)
        return [done.get(root, root) for root in roots]

    def _rebuilt(self, term: Term, args: tuple[Term, ...]) -> Term:
        match term.op:
            case "and":
                return self.all(args)
            case "not":
                return self.negate(args[0])
            case "ite":
                return self.choose(*args)
            case "in":
                return self.among(args[0], term.data)
            case "lt" | "le":
                return self.below(args[0], term.data, term.op == "le")
            case "add":
                return self.add(zip(args, term.data[1], strict=True), term.data[0])
            case "mul":
                return self.multiply(zip(args, term.data, strict=True))
            case "fn":
                return self.function(term.data, *args)
            case "fold":
                return self.fold(term.data[0], term.data[1], *args)
            case _:
                return self.variable(term.data, *args)
