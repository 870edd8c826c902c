"""The graph as flat terms. This is the one place where branches become conditions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from typing import assert_never

from annexa.arithmetic import ops
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.flat import Flat, FlatValue, Listed, Need, Outcomes
from annexa.ir.gaps import MISSING, Breach, Fault, Gap
from annexa.ir.nodes import Node
from annexa.ir.terms import Term, Terms, rational_of
from annexa.ir.walking import walk
from annexa.rulesets.model import Definition

Place = tuple[Node, int]  # a node, inside so many folds over lists of unknown length
Steps = Generator[Place, Flat, Flat]
_Item = tuple[Term, Flat | None, Flat]  # of a fold: where it is taken, its filter, and its term


class Flattener(Outcomes, ABC):
    """A back end says in `given` what users' values are to it: columns, or unknowns."""

    def __init__(self, terms: Terms, causes: dict[Gap | Breach, int] | None = None) -> None:
        super().__init__(terms, causes)
        self._known: dict[Place, Flat] = {}
        self._sought: dict[n.Sought, int] = {}
        self._uses: dict[Node, list[tuple[Term, Node]]] = {}

    @abstractmethod
    def given(self, definition: Definition) -> tuple[Term, Flat]:
        """Where the user gives a value for this input or rule, and that value."""

    def flatten(self, root: Node) -> Flat:
        return walk((root, 0), self._steps, self._known)

    def passed(self, root: Node) -> dict[Node, Term]:
        """The nodes that decide the root's value, each with where it does. It takes `causes`."""
        return self.passed_from({root: self.terms.yes}, lambda _, where: where)

    def passed_from(
        self, roots: Mapping[Node, Term], shortened: Callable[[Node, Term], Term]
    ) -> dict[Node, Term]:
        """The same for roots that each count somewhere. `shortened` may give a condition a name."""
        t, nodes = self.terms, [node for node, level in self._known if not level]
        ways = {root: [where] for root, where in roots.items()}
        found: dict[Node, Term] = {}
        for node in (node for node in reversed(nodes) if node in ways):
            found[node] = shortened(node, t.any(ways[node]))
            for where, part in self._uses.get(node, ()):
                ways.setdefault(part, []).append(t.all([found[node], where]))
        return dict(reversed(found.items()))

    def constant(self, value: n.Value) -> FlatValue:
        if isinstance(value, tuple):
            return self.list_of([self.constant(item) for item in value])
        return {value: self.terms.yes} if isinstance(value, str) else self.terms.const(value)

    def _use(self, place: Place, part: Node, where: Term | None = None) -> Steps:
        if self.causes is not None and not place[1]:
            self._uses.setdefault(place[0], []).append((where or self.terms.yes, part))
        return (yield part, place[1])

    def _use_all(self, place: Place, parts: Iterable[Node]) -> Generator[Place, Flat, list[Flat]]:
        found = []
        for part in parts:
            found.append((yield from self._use(place, part)))
        return found

    def _steps(self, place: Place) -> Steps:
        t, (node, level) = self.terms, place
        t.spend(1)
        match node:
            case n.Const():
                return Flat(self.constant(node.value))
            case n.Stop():
                return self.gap(gaps.stopped(node), t.yes)
            case n.Given():
                stated, given = self.given(node.definition)
                if stated is t.yes:
                    return given
                absent = Flat(None, missing={Need(node.definition.name): t.yes})
                other = (yield node.default, level) if node.default else absent
                return self.chosen([(stated, given), (t.negate(stated), other)])
            case n.Stated():
                return Flat(self.given(node.definition)[0])
            case n.Lacks():
                found = yield node.operand, level
                lacks = {**found.gaps, MISSING: self.waiting(found)}
                holds = t.any(lacks.get(x, t.no) for x in node.statuses or lacks)
                if found.gaps:
                    yield from self._use(place, node.operand, t.all([holds, self.stopped(found)]))
                return Flat(holds)
            case n.Rule():
                return (yield from self.rule(node, level))
            case n.Where():
                return (yield from self._use(place, node.body))
            case n.Item():
                at = t.number(node.index) if node.index >= 0 else t.index(-1 - node.index)
                return Flat(self.listed((yield node.items, level).value).item(at))
            case n.Sought():
                return Flat(t.index(self._sought[node]))
            case n.Root():
                return (yield from self._root(node, level))
            case n.Select():
                return (yield from self._select(node, level))
            case n.Require():
                return (yield from self._require(node, level))
            case n.Fold():
                return (yield from self._fold(node, level))
            case n.Each():
                return (yield from self._each(node, level))
            case n.Checked() | n.Apply() | n.Member() | n.ListOf() | n.Counting():
                parts = yield from self._use_all(place, n.operands(node))
                values = [part.value for part in parts]
                if None in values:
                    return self.together(parts)
                return self._applied(node, self.together(parts), values, level)
            case _:
                assert_never(node)

    def rule(self, node: n.Rule, level: int) -> Steps:
        t, place = self.terms, (node, level)
        stated = self.given(node.definition)[0] if node.supplied else t.no
        cases = []
        if node.supplied and stated is not t.no:
            supplied = yield from self._use(place, node.supplied, stated)
            cases.append((stated, supplied._replace(missing={})))
        if stated is not t.yes:
            body = yield from self._use(place, node.body, t.negate(stated))
            if body.missing and (node.definition.usually_given or cases):
                name = node.definition.name
                needs = ({Need(need.name, name): x} for need, x in body.missing.items())
                body = body._replace(missing=self._union(needs))
            cases.append((t.negate(stated), body))
        return self.chosen(cases)

    def _select(self, node: n.Select, level: int) -> Steps:
        t, place = self.terms, (node, level)
        guards = yield from self._use_all(place, (guard for guard, _ in node.cases))
        blocked, tests = (
            self.together(guards),
            [x.value for x in guards if isinstance(x.value, Term)],
        )
        if len(tests) < len(guards):
            return blocked
        open_cases = [
            (x, case) for x, (_, case) in zip(tests, node.cases, strict=True) if x is not t.no
        ]
        open_cases.sort(key=lambda pair: pair[0].id)  # so that the order of rows does not matter
        some, several = self._overlap([test for test, _ in open_cases])
        if len(open_cases) > 1:
            blocked = self.failing(blocked, several, gaps.overlap(node))
        cases = []
        for test, case in (*open_cases, (t.negate(some), node.fallback)):
            if test is not t.no:
                cases.append((test, (yield from self._use(place, case, test))))
        return self._after(blocked, self.chosen(cases))

    def _root(self, node: n.Root, level: int) -> Steps:
        t = self.terms
        ends = yield from self._use_all((node, level), (node.low, node.high))
        limits = [end.value for end in ends if isinstance(end.value, Term)]
        if len(limits) < 2:
            return self.together(ends)
        # Met again deeper down, it keeps its first index, as the nodes that were flattened do.
        own = self._sought.setdefault(node.sought, level)
        equation = yield node.equation, max(level, own) + 1
        lacks = [*equation.gaps.values(), *equation.missing.values()]

        def solved(aspect: str) -> Term:
            return t.solved(aspect, own, *limits, self.holds(equation), *lacks)

        found = Flat(solved("value"), missing={x: solved(x.name) for x in equation.missing})
        for status in dict.fromkeys([gaps.OUT_OF_RANGE, *equation.gaps]):
            stopped = self.gap(Gap(status, origin=node.origin), solved(status))
            found = self.together([found, stopped], found.value)
        return self._after(self.together(ends), found)

    def _after(self, first: Flat, then: Flat) -> Flat:
        """The outcome of a step that is taken only once the first has all its inputs."""
        known = self.terms.negate(self.terms.any(first.missing.values()))
        return self.in_turn([first, self.only(then, known)], then.value)

    def _overlap(self, tests: Sequence[Term]) -> tuple[Term, Term]:
        """Where some of them holds, and where several do. Halving keeps a long table small."""
        t = self.terms
        if len(tests) < 2:
            return t.any(tests), t.no
        half = len(tests) // 2
        (a, twice_a), (b, twice_b) = self._overlap(tests[:half]), self._overlap(tests[half:])
        return t.any([a, b]), t.any([twice_a, twice_b, t.all([a, b])])

    def _require(self, node: n.Require, level: int) -> Steps:
        parts = []
        for condition, stop in node.conditions:
            test = yield from self._use((node, level), condition)
            if isinstance(test.value, Term):
                test = self.failing(test, self.terms.negate(test.value), gaps.stopped(stop))
            parts.append(test)
            if self.terms.yes in test.gaps.values():
                return self.in_turn(parts)
        body = yield from self._use((node, level), node.body)
        return self.in_turn([*parts, body], body.value)

    def _item(self, filtered: n.Filtered, level: int) -> Generator[Place, Flat, _Item]:
        condition, term = filtered
        test = (yield condition, level) if condition else None
        taken = self.holds(test) if test else self.terms.yes
        return taken, test, Flat(None) if taken is self.terms.no else (yield term, level)

    def _fold(self, node: n.Fold, level: int) -> Steps:
        t, decisive = self.terms, {"all": False, "any": True}.get(node.function)
        items, settles = [], []
        for filtered in node.terms:
            items.append(item := (yield from self._item(filtered, level)))
            settles.append(
                t.no if decisive is None else t.all([item[0], self.holds(item[2], decisive)])
            )
            if settles[-1] is t.yes:
                break
        if self.causes is not None and not level:
            uses, undecided, earlier = (
                self._uses.setdefault(node, []),
                t.negate(t.any(settles)),
                t.no,
            )
            for (condition, term), (taken, _, _), own in zip(
                node.terms, items, settles, strict=False
            ):
                needed, earlier = t.any([t.unless(own, earlier), undecided]), t.any([earlier, own])
                uses += [(needed, condition)] if condition else []
                uses += [(t.all([needed, taken]), term)] if taken is not t.no else []
        return self._folded(node, items, None)

    def _folded(
        self, node: n.Fold | n.Each, items: Sequence[_Item], over: tuple[int, Term] | None
    ) -> Flat:
        """The fold of these items; or, `over` a level and a length, of one that stands for all."""
        t, function = self.terms, node.function

        def gather(kind: str, pairs: list[tuple[Term, Term]]) -> Term:
            if over and pairs:
                return t.fold(kind, *over, lambda _: pairs[0])
            return t.gather(kind, pairs)

        def somewhere(flat: Flat) -> Flat:
            if not over:
                return flat
            anywhere = {status: gather("any", [(t.yes, x)]) for status, x in flat.gaps.items()}
            missing = {need: gather("any", [(t.yes, x)]) for need, x in flat.missing.items()}
            return Flat(None, anywhere, None, missing)

        parts = [test for _, test, _ in items if test]
        parts += [self.only(term, taken) for taken, _, term in items]
        valued = [(taken, x, x.value) for taken, _, x in items if isinstance(x.value, Term)]
        if function in ("all", "any"):
            decisive = function == "any"
            decided = gather("any", [(taken, self.holds(x, decisive)) for taken, x, _ in valued])
            # A term that waits for an input may yet decide it, whatever the others lack.
            waiting = [
                self.only(Flat(None, missing=x.missing), self.waiting(x))
                for x in parts
                if x.missing
            ]
            waits = somewhere(self.together(waiting))
            stops = somewhere(self.together(parts))._replace(missing={})
            blocked = self.together([self.only(stops, t.negate(self.waiting(waits))), waits])
            value = decided if decisive else t.negate(decided)
            return self.together([self.only(blocked, t.negate(decided))], value)
        blocked = somewhere(self.together(parts))
        # Over a list the filter leaves out items with no value, so that proofs may pass them by.
        pairs = [
            (t.all([taken, self.has_value(x)]) if over else taken, v) for taken, x, v in valued
        ]
        if function == "count":
            pairs = [(t.all(pair), t.one) for pair in pairs]
        if function in ("min", "max"):
            empty = t.negate(gather("any", [(taken, t.yes) for taken, _ in pairs]))
            blocked = self.failing(blocked, empty, gaps.nothing_to_fold(function, node.origin))
        try:
            return self.together(
                [blocked], gather("sum" if function == "count" else function, pairs)
            )
        except OverflowError:
            return self.failing(blocked, t.yes, gaps.overflow(node.origin))

    def _each(self, node: n.Each, level: int) -> Steps:
        t, place = self.terms, (node, level)
        if node.length is not None:
            return (yield from self._use(place, node.expand(node.length)))
        lists = yield from self._use_all(place, node.lists)
        blocked = self.together(lists)
        if any(each.value is None for each in lists):
            return blocked
        lengths = [self.listed(each.value).length for each in lists]
        counts = [int(count) for count in map(rational_of, lengths) if count is not None]
        length = min(lengths, key=lambda term: term.id)
        unlike = t.any(t.differ(length, other) for other in lengths)
        blocked = self.failing(blocked, unlike, gaps.lengths_differ(node, counts))
        is_written = any(isinstance(items, n.ListOf) for items in node.lists)
        if counts and (is_written or min(counts) <= t.longest_unrolled):
            return self._after(blocked, (yield from self._use(place, node.expand(min(counts)))))
        item = yield from self._item(node.term(-1 - level), level + 1)
        return self._after(blocked, self._folded(node, [item], (level, length)))

    def _applied(self, node: n.Strict, blocked: Flat, values: list[FlatValue], level: int) -> Flat:
        t, terms = self.terms, [value for value in values if isinstance(value, Term)]
        match node, values:
            case n.Checked(), [value]:
                return self._checked(node, blocked._replace(value=value), level)
            case n.Member(), [dict(options)]:
                return blocked._replace(value=t.any(options.get(x, t.no) for x in node.options))
            case n.Apply(), [dict(left), dict(right)]:
                same = t.any(t.all([left[x], right[x]]) for x in left if x in right)
                return blocked._replace(value=same if node.op.name == "=" else t.negate(same))
            case n.Apply(), _:
                try:
                    return blocked._replace(value=t.call(node.op, *terms))
                except OverflowError:
                    return self.failing(blocked, t.yes, gaps.overflow(node.origin))
            case n.Counting(), _:
                first, last = terms
                count = t.call(ops.ADD, t.minus(last, first), t.one)
                length = t.choose(t.compare("<", count, t.zero), t.zero, count)
                found = blocked._replace(
                    value=Listed(length, lambda at: t.call(ops.ADD, first, at))
                )
                found = self.failing(
                    found, t.any(map(self._is_broken, terms)), gaps.ends_not_whole(node)
                )
                too_long = t.const((rational_of(length) or 0) > n.LONGEST_LIST)
                return self.failing(found, too_long, gaps.range_too_long(node))
            case n.ListOf(), _:
                return blocked._replace(value=self.list_of(values))
        raise AssertionError("type checking allows no other operands")

    def _is_broken(self, number: Term) -> Term:
        return self.terms.differ(number, self.terms.call(ops.FUNCTIONS["floor"], number))

    def _checked(self, node: n.Checked, flat: Flat, level: int) -> Flat:
        """The outcome, held to the definition's options, wholeness and range."""
        t, definition, value = self.terms, node.definition, flat.value
        items = self.listed(value)
        count = rational_of(items.length)
        if count is not None and count <= t.longest_unrolled:
            for place in range(int(count)):
                for fault, where in self.faults(node, items.item(t.number(place))).items():
                    flat = self.failing(flat, where, Breach(node, fault))
        else:
            for fault, where in self.faults(node, items.item(t.index(level))).items():
                anywhere = t.fold("any", level, items.length, lambda _: (t.yes, where))  # noqa: B023
                flat = self.failing(flat, anywhere, Breach(node, fault))
        if definition.type.is_list:
            value = items
        elif definition.range and isinstance(value, Term):
            value = t.within(value, definition.interval)
        return flat._replace(value=None if flat.value is None else value)

    def faults(self, node: n.Checked, value: FlatValue) -> dict[Fault, Term]:
        """Where one value fails the definition, in each way that it can."""
        t, definition = self.terms, node.definition
        if isinstance(value, dict):
            known = ("", *definition.type.option_names)  # "" is an option of another edition
            return {"options": t.any(x for option, x in value.items() if option not in known)}
        if not isinstance(value, Term) or value.sort == "truth":
            return {}
        # What a user gives is tested for wholeness as it is read.
        may_break = definition.type.whole and not isinstance(node.value, n.Given)
        limits = (t.compare(sign, value, t.const(end)) for sign, end in definition.interval.limits)
        return {
            "whole": self._is_broken(value) if may_break else t.no,
            "range": t.negate(t.all(limits)),
        }
