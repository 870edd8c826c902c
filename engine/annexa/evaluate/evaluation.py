"""What each node means: exact evaluation of the graph for one set of given values."""

from collections.abc import Collection, Generator, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, assert_never

from annexa.arithmetic import exact, ops
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.gaps import MISSING, Breach, Gap
from annexa.ir.graph import Graph
from annexa.ir.nodes import Node, Value, as_list, as_number
from annexa.ir.walking import MOST_STEPS, each_of, walk

_STEPS_IN_A_COMBINATION = 200


class Outcome(NamedTuple):
    value: Value | None
    gap: Gap | None
    used: tuple[Node, ...] = ()  # the nodes that really decided it

    @property
    def waits(self) -> bool:
        """Whether it has no value only for lack of some inputs."""
        return self.gap is not None and self.gap.status == MISSING


Steps = Generator[Node, Outcome, Outcome]
Pairs = list[tuple[Node, Outcome]]


class Evaluation:
    """`given` maps qualified names to values in base units. Names in `left_open` will be given later."""

    def __init__(
        self, graph: Graph, given: Mapping[str, Value], left_open: Collection[str] = ()
    ) -> None:
        self.graph, self.given, self.left_open = graph, given, {*left_open, gaps.UNTRIED}
        self.tried: dict[n.Sought, Value | None] = {}
        self.searched: dict[n.Root, set[Node]] = {}  # what the search for each root passed
        self.known: dict[Node, Outcome] = {}
        self.governing: dict[Node, Any] = {}  # kept for `governing.py`
        calculation = graph.ruleset.calculation
        self._most_steps = MOST_STEPS + _STEPS_IN_A_COMBINATION * (
            calculation.size if calculation else 0
        )

    def outcome(self, root: Node) -> Outcome:
        return self.known.get(root) or walk(root, self._steps, self.known, self._most_steps)

    def is_given(self, node: n.Rule) -> bool:
        return node.supplied is not None and self._is_stated(node.definition.name)

    def trying(self, sought: n.Sought, value: Value | None) -> "Evaluation":
        """A new evaluation, with this value for what a root looks for, or with none."""
        other = Evaluation(self.graph, self.given, self.left_open)
        other.tried = {**self.tried, sought: value}
        return other

    def _root(self, node: n.Root) -> Steps:
        # The one step back to a later stage: solving evaluates, and a root is solved for.
        from annexa.algebra.single_root import single_root

        ends = yield from _paired((node.low, node.high))
        if blocked := _blocked(ends):
            return blocked
        found = single_root(self, node, *map(as_number, _values(ends)))
        if isinstance(found, Gap):
            return Outcome(None, found, (node.low, node.high))
        self.tried[node.sought] = found
        yield node.equation
        return Outcome(found, None, (node.low, node.high, node.equation))

    def _is_stated(self, name: str) -> bool:
        return name in self.given or name in self.left_open

    def _steps(self, node: Node) -> Steps:
        match node:
            case n.Const():
                return Outcome(node.value, None)
            case n.Apply() | n.Checked() | n.Member() | n.ListOf() | n.Counting() | n.Item():
                return (yield from _strict(node))
            case n.Stop():
                return Outcome(None, gaps.stopped(node))
            case n.Given():
                name = node.definition.name
                if name in self.given:
                    return Outcome(self.given[name], None)
                if node.default and name not in self.left_open:
                    return (yield from _same_as(node.default))
                return Outcome(None, Gap(MISSING, missing=(name,)))
            case n.Stated():
                return Outcome(self._is_stated(node.definition.name), None)
            case n.Lacks():
                found = yield node.operand
                if found.gap and any(name in self.left_open for name in found.gap.missing):
                    return Outcome(None, found.gap, (node.operand,))
                if not found.gap or found.gap.status not in (node.statuses or [found.gap.status]):
                    return Outcome(False, None)
                return Outcome(True, None, () if found.waits else (node.operand,))
            case n.Rule():
                if node.supplied and self.is_given(node):
                    return (yield from _same_as(node.supplied))
                found = yield from _same_as(node.body)
                if found.gap and found.waits and node.definition.usually_given:
                    return found._replace(gap=replace(found.gap, instead=(node.definition.name,)))
                return found
            case n.Where():
                return (yield from _same_as(node.body))
            case n.Sought():
                if self.tried.get(node) is not None:
                    return Outcome(self.tried[node], None)
                return Outcome(None, Gap(MISSING, missing=(gaps.UNTRIED,)))
            case n.Root():
                return (yield from self._root(node))
            case n.Select():
                return (yield from _select(node))
            case n.Require():
                return (yield from _require(node))
            case n.Fold():
                return (yield from _fold(node))
            case n.Each():
                return (yield from _each(node))
            case _:
                assert_never(node)


def _same_as(node: Node, *also: Node) -> Steps:
    found = yield node
    return Outcome(found.value, found.gap, (*also, node))


def _paired(nodes: Iterable[Node]) -> Generator[Node, Outcome, Pairs]:
    wanted = list(nodes)
    return list(zip(wanted, (yield from each_of(wanted)), strict=True))


def _values(pairs: Pairs) -> list[Value]:
    return [found.value for _, found in pairs if found.value is not None]


def _blocked(pairs: Pairs) -> Outcome | None:
    """The first outcome that no further input would mend; or else all that is missing."""
    lacking = [(node, found.gap) for node, found in pairs if found.gap]
    if not lacking:
        return None
    for node, gap in lacking:
        if gap.status != MISSING:
            return Outcome(None, gap, (node,))
    missing = dict.fromkeys(name for _, gap in lacking for name in gap.missing)
    instead = dict.fromkeys(name for _, gap in lacking for name in gap.instead)
    gap = Gap(MISSING, missing=tuple(missing), instead=tuple(instead))
    return Outcome(None, gap, tuple(node for node, _ in pairs))


def _strict(node: n.Strict) -> Steps:
    used = n.operands(node)
    pairs = yield from _paired(used)
    if blocked := _blocked(pairs):
        return blocked
    result = _applied(node, _values(pairs))
    return Outcome(None, result, used) if isinstance(result, Gap) else Outcome(result, None, used)


def _applied(node: n.Strict, values: list[Value]) -> Value | Gap:
    singles = [value for value in values if not isinstance(value, tuple)]
    match node:
        case n.Apply():
            try:
                return node.op.exact(*singles)
            except OverflowError:
                return gaps.overflow(node.origin)
        case n.Checked():
            value = as_list(values[0]) if node.definition.type.is_list else values[0]
            return next(filter(None, (breach(node, item) for item in as_list(value))), value)
        case n.Member():
            return values[0] in node.options
        case n.ListOf():
            return tuple(singles)
        case n.Item():
            return as_list(values[0])[node.index]
        case n.Counting():
            ends = list(map(as_number, values))
            if not all(map(exact.is_whole, ends)):
                return gaps.ends_not_whole(node)
            first, last = (round(exact.fraction(end)) for end in ends)
            if last - first >= n.LONGEST_LIST:
                return gaps.range_too_long(node)
            return tuple(map(Fraction, range(first, last + 1)))


def breach(node: n.Checked, value: n.Single) -> Gap | None:
    """Why one value does not meet the definition, if it does not."""
    declared = node.definition.type
    if declared.kind == "choice" and value not in declared.option_names:
        found = Breach(node, "options")
    elif declared.whole and not exact.is_whole(as_number(value)):
        found = Breach(node, "whole")
    elif node.definition.range and not node.definition.interval.holds(as_number(value)):
        found = Breach(node, "range")
    else:
        return None
    return found.gap(value_text(value, declared.unit, TYPED_DIGITS))


def _select(node: n.Select) -> Steps:
    guards = yield from _paired(guard for guard, _ in node.cases)
    if blocked := _blocked(guards):
        return (yield from _also_missing(node, guards, blocked)) if blocked.waits else blocked
    tested = [guard for guard, _ in guards]
    holding = [index for index, (_, found) in enumerate(guards) if found.value]
    if len(holding) > 1:
        return Outcome(None, gaps.overlap(node, (holding[0], holding[1])), tuple(tested))
    return (yield from _same_as(node.cases[holding[0]][1] if holding else node.fallback, *tested))


def _also_missing(node: n.Select, guards: Pairs, blocked: Outcome) -> Steps:
    """Asks now, with the guards' inputs, for what every case still open would go on to need."""
    open_cases = [
        value for (_, value), (_, g) in zip(node.cases, guards, strict=True) if g.gap or g.value
    ]
    answers: list[Outcome] = yield from each_of([*open_cases, node.fallback])
    needs = [found.gap for found in answers if not found.gap or found.waits]
    first = needs[0] if needs else None
    if first is None:
        return blocked
    common = tuple(x for x in first.missing if all(gap and x in gap.missing for gap in needs))
    later = Gap(MISSING, missing=common, instead=first.instead if common == first.missing else ())
    merged = _blocked([(node, blocked), (node, Outcome(None, later))])
    assert merged
    return merged._replace(used=blocked.used)


def _require(node: n.Require) -> Steps:
    tested: Pairs = []
    for condition, stop in node.conditions:
        found = yield condition
        if found.value is False:
            return (yield from _same_as(stop, condition))
        if found.gap and not found.waits:
            return Outcome(None, found.gap, (condition,))
        tested.append((condition, found))
    body = yield node.body
    used = (*(condition for condition, _ in tested), node.body)
    return _blocked([*tested, (node.body, body)]) or Outcome(body.value, None, used)


def _fold(node: n.Fold) -> Steps:
    decisive = {"all": False, "any": True}.get(node.function)
    filters: Pairs = []
    terms: Pairs = []
    for condition, term in node.terms:
        if condition:
            filters.append((condition, (yield condition)))
            if not filters[-1][1].value:
                continue
        found = yield term
        if decisive is not None and found.value is decisive:
            return Outcome(decisive, None, (condition, term) if condition else (term,))
        terms.append((term, found))
    parts = filters + terms
    if decisive is not None and any(found.waits for _, found in parts):
        # A term that waits for an input may yet decide it, whatever the others lack.
        parts = [(part, found) for part, found in parts if found.waits or not found.gap]
    if blocked := _blocked(parts):
        return blocked
    used, values = tuple(part for part, _ in parts), _values(terms)
    if decisive is not None:
        return Outcome(not decisive, None, used)
    if node.function == "count":
        return Outcome(Fraction(values.count(True)), None, used)
    if not values and node.function != "sum":
        return Outcome(None, gaps.nothing_to_fold(node.function, node.origin), used)
    op = ops.ADD if node.function == "sum" else ops.EXTREMES[node.function]
    try:
        return Outcome(op.exact(*map(as_number, values)), None, used)
    except OverflowError:
        return Outcome(None, gaps.overflow(node.origin), used)


def _each(node: n.Each) -> Steps:
    if node.length is not None:
        return (yield from _same_as(node.expand(node.length)))
    lists = yield from _paired(node.lists)
    if blocked := _blocked(lists):
        return blocked
    lengths = [len(as_list(value)) for value in _values(lists)]
    if len(set(lengths)) > 1:
        return Outcome(None, gaps.lengths_differ(node, lengths), node.lists)
    return (yield from _same_as(node.expand(lengths[0]), *node.lists))
