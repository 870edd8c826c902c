"""One side's graph as terms: for each node its value, and when it has none.

This mirrors `symbolic/evaluation.py`, for inputs that are all given. It differs in one way: where
several parts of a formula have no value, every status counts and not just the first, so the order
of terms does not matter.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, assert_never

from annexa.arithmetic.exact import factor_of
from annexa.comparison.algebra import from_sympy
from annexa.comparison.matching import SIDES, Slot
from annexa.comparison.terms import Exhausted, Term, Terms
from annexa.comparison.unknowns import Unknowns
from annexa.evaluate.evaluation import operands
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.rulesets.model import Definition, InputDef

FOREIGN = "foreign"  # an option that only the other side has
INVALID = "invalid"  # evaluation refuses: rows overlap, or lists differ in length

Gaps = dict[str, Term]


class Listed(NamedTuple):
    length: Term
    item: Callable[[Term], Any]


class Meaning(NamedTuple):
    """`value` is a term, a `Listed`, a condition for each option, or None if there never is one."""

    value: Any
    gaps: Gaps  # the condition for each status


@dataclass(eq=False)
class _Place:
    """Inside so many folds over lists, with these items."""

    level: int = 0
    items: dict[tuple[n.Node, int], Any] = field(default_factory=dict)
    known: dict[n.Node, Meaning] = field(default_factory=dict)


Steps = Generator[tuple[n.Node, _Place], Meaning, Meaning]


class Reader:
    """Rules in `givable` may be given a value. If `local`, other rules are unknown functions."""

    def __init__(
        self, unknowns: Unknowns, side: int, givable: Collection[Slot] = (), local: bool = False
    ) -> None:
        self.unknowns, self.terms, self.matching = unknowns, unknowns.terms, unknowns.matching
        self.side, self.givable, self.local = side, givable, local
        self._top = _Place()

    def rule(self, name: str) -> Meaning:
        node = self.matching.graphs[self.side].rule(name)
        return self.meaning(node.body if self.local else node)

    def meaning(self, root: n.Node) -> Meaning:
        """Without recursion, however long the chain."""
        pending = [(root, self._top, self._steps(root, self._top))]
        answer: Meaning | None = None
        while pending:
            node, place, steps = pending[-1]
            try:
                wanted, inner = next(steps) if answer is None else steps.send(answer)
            except StopIteration as finished:
                answer = place.known[node] = finished.value
                pending.pop()
                continue
            if (answer := inner.known.get(wanted)) is None:
                self.terms.spend(1)
                pending.append((wanted, inner, self._steps(wanted, inner)))
        return self._top.known[root]

    def _steps(self, node: n.Node, place: _Place) -> Steps:
        match node:
            case n.Const():
                return Meaning(self._constant(node.value), {})
            case n.Stop():
                return Meaning(None, {node.status: self.terms.yes})
            case n.Given():
                return (yield from self._given(node, place))
            case n.Rule():
                return (yield from self._rule(node, place))
            case n.Where():
                return (yield node.body, place)
            case n.Item():
                return Meaning(place.items[node.items, node.index], {})
            case n.Select():
                return (yield from self._select(node, place))
            case n.Require():
                return (yield from self._require(node, place))
            case n.Fold():
                items = yield from _filtered(node.terms, place)
                return self._folded(node.function, items, self.terms.gather)
            case n.Each():
                return (yield from self._each(node, place))
            case n.Checked() | n.Calc() | n.Rounded() | n.Compare() | n.Member() | n.Not():
                return (yield from self._strict(node, place))
            case n.ListOf() | n.Counting():
                return (yield from self._strict(node, place))
            case _:
                assert_never(node)

    def _constant(self, value: n.Value) -> Any:
        if isinstance(value, bool):
            return self.terms.truth(value)
        return {value: self.terms.yes} if isinstance(value, str) else from_sympy(self.terms, value)

    def _union(self, several: Iterable[Gaps]) -> Gaps:
        conditions: dict[str, list[Term]] = {}
        for gaps in several:
            for status, condition in gaps.items():
                if condition is not self.terms.no:
                    conditions.setdefault(status, []).append(condition)
        return {status: self.terms.any(each) for status, each in conditions.items()}

    def _when(self, test: Term, gaps: Gaps) -> Gaps:
        return {status: self.terms.all([test, condition]) for status, condition in gaps.items()}

    def _then(self, first: Gaps, later: Gaps) -> Gaps:
        """The later statuses count only where the first do not."""
        t, rest = self.terms, {}
        for status, condition in later.items():
            others = t.any(each for other, each in first.items() if other != status)
            rest[status] = t.all([condition, t.negate(others)])
        return self._union([first, rest])

    def _holds(self, test: Meaning, outcome: bool = True) -> Term:
        t = self.terms
        if test.value is None:
            return t.no
        return t.all([has_value(t, test), test.value if outcome else t.negate(test.value)])

    def _choose(self, test: Term, then: Any, otherwise: Any) -> Any:
        t = self.terms
        if then is None or test is t.no:
            return otherwise
        if otherwise is None or test is t.yes:
            return then
        if isinstance(then, Listed) or isinstance(otherwise, Listed):
            a, b = self._listed(then), self._listed(otherwise)
            length = t.choose(test, a.length, b.length)
            return Listed(length, lambda at: self._choose(test, a.item(at), b.item(at)))
        if isinstance(then, dict):
            return {
                option: t.choose(test, then.get(option, t.no), otherwise.get(option, t.no))
                for option in then | otherwise
            }
        return t.choose(test, then, otherwise)

    def _either(self, test: Term, then: Meaning, otherwise: Meaning) -> Meaning:
        gaps = [self._when(test, then.gaps), self._when(self.terms.negate(test), otherwise.gaps)]
        return Meaning(self._choose(test, then.value, otherwise.value), self._union(gaps))

    def _listed(self, value: Any) -> Listed:
        return value if isinstance(value, Listed) else Listed(self.terms.one, lambda _: value)

    def _typed(self, slot: Slot, variable: Term) -> Any:
        t, declared = self.terms, slot.latest.type
        if declared.kind == "number":
            return t.multiply([(variable, 1), (from_sympy(t, factor_of(declared.unit)), 1)])
        if declared.kind == "truth":
            return t.among(variable, frozenset({1}))
        names = [pair[self.side] or "" for pair in slot.options]
        return {
            name: t.among(variable, frozenset(i for i, each in enumerate(names) if each == name))
            for name in dict.fromkeys(names)
        }

    def _switch(self, slot: Slot) -> Term:
        return self.terms.among(self.terms.variable(self.unknowns.of(slot).switch), frozenset({1}))

    def _given(self, node: n.Given, place: _Place) -> Steps:
        t, slot = self.terms, self.matching.slot(self.side, node.definition.name)
        unknown = self.unknowns.of(slot)

        def item(*at: Term) -> Any:
            return self._typed(slot, t.variable(unknown.value, *at))

        listed = node.definition.type.is_list
        given = Meaning(Listed(t.variable(unknown.length), item) if listed else item(), {})
        if node.default and slot.defaults_differ and None not in slot.defaults and not self.local:
            return self._either(self._switch(slot), (yield node.default, place), given)
        return given

    def _rule(self, node: n.Rule, place: _Place) -> Steps:
        slot = self.matching.slot(self.side, node.definition.name)
        if node.supplied and self.local:
            return (yield from self._called(node, slot, place))
        body = yield node.body, place
        if node.supplied and slot in self.givable:
            return self._either(self._switch(slot), (yield node.supplied, place), body)
        return body

    def _called(self, node: n.Rule, slot: Slot, place: _Place) -> Steps:
        """An unknown function of the bindings that the rule needs on both sides."""
        t, matching = self.terms, self.matching
        reaches = [matching.reach(s, d.name) for s in SIDES if (d := slot.sides[s])]
        bound = {matching.slot(self.side, name): value for name, value in node.scope.bound}
        shape: list[Any] = [slot]
        args: list[Term] = []
        for each in (each for each in reaches[0] if each in bound and each in reaches[-1]):
            value, gaps = yield bound[each], place
            if isinstance(value, Listed):
                args.append(value.length)
                value = value.item(t.index(place.level))
            parts = (value if isinstance(value, dict) else {"": value or t.zero}) | gaps
            shape.append((each, *sorted(parts)))
            args += [parts[name] for name in sorted(parts)]

        def unknown(role: str, labels: int, *at: Term) -> Term:
            return t.variable(self.unknowns.opaque((role, *shape), labels), *args, *at)

        def item(*at: Term) -> Any:
            return self._typed(slot, unknown("value", self.unknowns.of(slot).value.labels, *at))

        result = Listed(unknown("length", 0), item) if slot.latest.type.is_list else item()
        return Meaning(result, {"called": t.among(unknown("gap", 2), frozenset({1}))})

    def _select(self, node: n.Select, place: _Place) -> Steps:
        t = self.terms
        guards, cases = [], []
        for guard, case in node.cases:
            guards.append(test := (yield guard, place))
            if test.value is not None and test.value is not t.no:
                cases.append((test.value, (yield case, place)))
        cases.sort(key=lambda case: case[0].id)
        some, several = self._overlap([test for test, _ in cases])
        value, gaps = (None, {}) if some is t.yes else (yield node.fallback, place)
        later = [self._when(t.negate(some), gaps)]
        for test, found in cases:
            value = self._choose(test, found.value, value)
            later.append(self._when(test, found.gaps))
        after = self._then({INVALID: several}, self._union(later))
        return Meaning(value, self._then(self._union(guard.gaps for guard in guards), after))

    def _overlap(self, tests: Sequence[Term]) -> tuple[Term, Term]:
        """When some of them holds, and when several do."""
        t = self.terms
        if len(tests) < 2:
            return t.any(tests), t.no
        half = len(tests) // 2
        (a, twice_a), (b, twice_b) = self._overlap(tests[:half]), self._overlap(tests[half:])
        return t.any([a, b]), t.any([twice_a, twice_b, t.all([a, b])])

    def _require(self, node: n.Require, place: _Place) -> Steps:
        ordered = len({stop.status for _, stop in node.conditions}) > 1
        gaps: Gaps = {}
        for condition, stop in node.conditions:
            test = yield condition, place
            fails = {} if test.value is None else {stop.status: self.terms.negate(test.value)}
            own = self._then(test.gaps, fails)
            gaps = self._then(gaps, own) if ordered else self._union([gaps, own])
        body = yield node.body, place
        return Meaning(body.value, self._then(gaps, body.gaps))

    def _folded(
        self,
        function: str,
        items: Sequence[tuple[Meaning | None, Meaning]],
        gather: Callable[[str, list[tuple[Term, Term]]], Term],
    ) -> Meaning:
        t = self.terms
        each_gaps, counted = [], []
        for test, term in items:
            applies = self._holds(test) if test else t.yes
            each_gaps += [test.gaps if test else {}, self._when(applies, term.gaps)]
            if term.value is not None:
                counted.append((applies, has_value(t, term), term.value))
        gaps = {status: gather("any", [(t.yes, c)]) for status, c in self._union(each_gaps).items()}
        if function in ("all", "any"):
            flip = t.negate if function == "all" else lambda term: term
            decided = gather("any", [(t.all([a, ok]), flip(value)) for a, ok, value in counted])
            return Meaning(flip(decided), self._union([self._when(t.negate(decided), gaps)]))
        if function == "count":
            counted = [(t.all([applies, value]), ok, t.one) for applies, ok, value in counted]
        # Over a list the filter leaves out items with no value, so that proofs may pass them by.
        over_list = gather != t.gather
        sign = -1 if function == "min" else 1
        kept = [(t.all([a, ok]) if over_list else a, t.add([(v, sign)])) for a, ok, v in counted]
        if function in ("sum", "count"):
            return Meaning(gather("sum", kept), gaps)
        empty = t.negate(gather("any", [(applies, t.yes) for applies, _ in kept]))
        best = t.add([(gather("max", kept), sign)])
        return Meaning(best, self._then(gaps, {"out_of_range": empty}))

    def _each(self, node: n.Each, place: _Place) -> Steps:
        t = self.terms
        if node.length is not None:
            return (yield node.expand(node.length), place)
        found = []
        for items in node.lists:
            found.append((yield items, place))
        gaps = self._union(each.gaps for each in found)
        if any(each.value is None for each in found):
            return Meaning(None, gaps)
        lists = dict(zip(node.lists, (self._listed(each.value) for each in found), strict=True))
        length, *others = sorted((each.length for each in lists.values()), key=lambda x: x.id)
        gaps = self._then(gaps, {INVALID: t.any(t.differ(length, other) for other in others)})
        if written := [len(each.items) for each in node.lists if isinstance(each, n.ListOf)]:
            count = min(written)
            fixed = {(k, i): v.item(t.number(i)) for k, v in lists.items() for i in range(count)}
            if fixed.keys() & place.items.keys():
                raise Exhausted  # the graph has one node for this item and that of an outer fold
            result = yield node.expand(count), _Place(place.level, place.items | fixed)
            return Meaning(result.value, self._then(gaps, result.gaps))
        # One place in the lists, which no outer fold has taken, stands for all.
        at = 1 + max((i for each, i in place.items if each in lists), default=-1)
        fold = node.expand(at + 2)
        if not isinstance(fold, n.Fold):  # the count of a list
            return Meaning(length, gaps)
        items_here = {(each, at): v.item(t.index(place.level)) for each, v in lists.items()}
        inner = _Place(place.level + 1, place.items | items_here)
        generic = yield from _filtered([fold.terms[at]], inner)

        def gather(function: str, pairs: list[tuple[Term, Term]]) -> Term:
            return (
                t.fold(function, place.level, length, *pairs[0])
                if pairs
                else t.gather(function, [])
            )

        result = self._folded(fold.function, generic, gather)
        return Meaning(result.value, self._then(gaps, result.gaps))

    def _strict(self, node: Any, place: _Place) -> Steps:
        parts = []
        for operand in operands(node):
            parts.append((yield operand, place))
        gaps, values = self._union(part.gaps for part in parts), [part.value for part in parts]
        if any(value is None for value in values):
            return Meaning(None, gaps)
        value, own = self._applied(node, values, place.level)
        return Meaning(value, self._then(gaps, own) if own else gaps)

    def _applied(self, node: Any, values: list[Any], level: int) -> Meaning:
        t = self.terms
        match node:
            case n.Checked() if node.definition.type.is_list:
                items = self._listed(values[0])
                faults = self._breach(node, items.item(t.index(level))).items()
                return Meaning(
                    items, {s: t.fold("any", level, items.length, t.yes, c) for s, c in faults}
                )
            case n.Checked():
                return Meaning(values[0], self._breach(node, values[0]))
            case n.Calc():
                symbols = {operand_symbol(i): value for i, value in enumerate(values)}
                return Meaning(from_sympy(t, node.expr, symbols), {})
            case n.Rounded():
                return Meaning(self._rounded(node.function, values[0]), {})
            case n.Compare():
                return Meaning(self._compared(node.relation, *values), {})
            case n.Member():
                return Meaning(t.any(values[0].get(option, t.no) for option in node.options), {})
            case n.Not():
                return Meaning(t.negate(values[0]), {})
            case n.ListOf():
                return Meaning(Listed(t.number(len(values)), lambda at: self._at(values, at)), {})
            case _:
                first, last = values
                count = t.add([(last, 1), (first, -1)], Fraction(1))
                length = t.choose(t.below(count), t.zero, count)
                broken = t.any(t.differ(end, t.function("floor", end)) for end in values)
                counting = Listed(length, lambda at: t.add([(first, 1), (at, 1)]))
                return Meaning(counting, {"out_of_range": broken})

    def _at(self, values: list[Any], at: Term) -> Any:
        item = None
        for index, value in enumerate(values):
            item = self._choose(self.terms.compare("=", at, self.terms.number(index)), value, item)
        return item

    def _rounded(self, function: str, value: Term) -> Term:
        t, half = self.terms, Fraction(function == "round", 2)
        down = t.function("floor", t.add([(value, 1)], half))
        up = t.add([(t.function("floor", t.add([(value, -1)], half)), -1)])
        return {"floor": down, "ceil": up}.get(function) or t.choose(t.below(value), up, down)

    def _compared(self, relation: str, left: Any, right: Any) -> Term:
        t = self.terms
        if isinstance(left, dict):
            same = t.any(t.all([left[name], right[name]]) for name in left if name in right)
        elif left.is_truth:
            same = t.negate(t.differ(left, right))
        else:
            return t.compare(relation, left, right)
        return same if relation == "=" else t.negate(same)

    def _breach(self, node: n.Checked, value: Any) -> Gaps:
        t = self.terms
        definition: Definition = node.definition
        if value is None:
            return {}
        if isinstance(value, dict):
            known = ("", *definition.type.option_names)
            strangers = t.any(test for name, test in value.items() if name not in known)
            return {FOREIGN: value.get("", t.no), "out_of_range": strangers}
        if self.local and isinstance(definition, InputDef):
            return {}
        faults = [t.negate(t.compare(r, value, from_sympy(t, end))) for r, end in node.limits]
        if definition.type.whole:
            faults.append(t.differ(value, t.function("floor", value)))
        return {"out_of_range": t.any(faults)}


def _filtered(
    terms: Iterable[tuple[n.Node | None, n.Node]], place: _Place
) -> Generator[tuple[n.Node, _Place], Meaning, list[tuple[Meaning | None, Meaning]]]:
    items = []
    for test, term in terms:
        items.append(((yield test, place) if test else None, (yield term, place)))
    return items


def has_value(terms: Terms, meaning: Meaning) -> Term:
    return terms.negate(terms.any(meaning.gaps.values()))
