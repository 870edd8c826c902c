"""What each node means: exact evaluation of the graph for one set of given values."""

from collections.abc import Collection, Generator, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cmp_to_key
from typing import NamedTuple, assert_never

import sympy

from annexa.arithmetic import exact
from annexa.diagnostics import Code, Diagnostic, listing
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.ir.graph import LONGEST_LIST, Graph
from annexa.ir.nodes import Node, Value
from annexa.ir.walking import walk
from annexa.rulesets.model import Origin
from annexa.syntax.printer import range_text


@dataclass(frozen=True)
class Gap:
    """Why there is no value: a status of the language, or `missing` or `invalid`."""

    status: str
    reason: str = ""
    origin: Origin | None = None
    missing: tuple[str, ...] = ()  # the inputs that are needed whichever branch is taken
    instead: tuple[str, ...] = ()  # rules that users give in place of some of those
    error: Diagnostic | None = None  # of `invalid`


class Outcome(NamedTuple):
    value: Value
    gap: Gap | None
    used: tuple[Node, ...] = ()  # the nodes that really decided it


Steps = Generator[Node, Outcome, Outcome]
Pairs = list[tuple[Node, Outcome]]


class Evaluation:
    """`given` maps qualified names to values in base units. Inputs in `left_open` take no default."""

    def __init__(
        self, graph: Graph, given: Mapping[str, Value], left_open: Collection[str] = ()
    ) -> None:
        self.graph, self.given, self.left_open = graph, given, left_open
        self.known: dict[Node, Outcome] = {}

    def outcome(self, root: Node) -> Outcome:
        return walk(root, self._steps, self.known)

    def is_given(self, node: n.Rule) -> bool:
        name = node.definition.name
        return node.supplied is not None and (name in self.given or name in self.left_open)

    def _steps(self, node: Node) -> Steps:
        match node:
            case n.Const():
                return Outcome(node.value, None)
            case n.Stop():
                return Outcome(None, Gap(node.status, node.reason, node.origin))
            case n.Given():
                name = node.definition.name
                if name in self.given:
                    return Outcome(self.given[name], None)
                if node.default and name not in self.left_open:
                    return (yield from _same_as(node.default))
                return Outcome(None, Gap("missing", missing=(name,)))
            case n.Rule():
                if node.supplied and self.is_given(node):
                    return (yield from _same_as(node.supplied))
                found = yield from _same_as(node.body)
                if found.gap and found.gap.missing and node.definition.usually_given:
                    return found._replace(gap=replace(found.gap, instead=(node.definition.name,)))
                return found
            case n.Where():
                return (yield from _same_as(node.body))
            case n.Select():
                return (yield from _select(node))
            case n.Require():
                return (yield from _require(node))
            case n.Fold():
                return (yield from _fold(node))
            case n.Each():
                return (yield from _each(node))
            case n.Checked() | n.Calc() | n.Rounded() | n.Compare() | n.Member() | n.Not():
                return (yield from _strict(node))
            case n.ListOf() | n.Counting() | n.Item():
                return (yield from _strict(node))
            case _:
                assert_never(node)


Strict = (
    n.Checked | n.Calc | n.Rounded | n.Compare | n.Member | n.Not | n.ListOf | n.Counting | n.Item
)


def operands(node: Strict) -> tuple[Node, ...]:
    """What a node needs, of the kinds that need all of their parts."""
    match node:
        case n.Checked():
            return (node.value,)
        case n.Calc():
            return node.operands
        case n.Rounded() | n.Not():
            return (node.operand,)
        case n.Compare():
            return node.left, node.right
        case n.Member():
            return (node.subject,)
        case n.ListOf():
            return node.items
        case n.Counting():
            return node.first, node.last
        case n.Item():
            return (node.items,)


def _same_as(node: Node, *also: Node) -> Steps:
    found = yield node
    return Outcome(found.value, found.gap, (*also, node))


def _all_of(nodes: Iterable[Node]) -> Generator[Node, Outcome, Pairs]:
    pairs = []
    for node in nodes:
        pairs.append((node, (yield node)))
    return pairs


def _blocked(pairs: Pairs) -> Outcome | None:
    """The first outcome that no further input would mend; or else all that is missing."""
    gaps = [(node, found.gap) for node, found in pairs if found.gap]
    if not gaps:
        return None
    for node, gap in gaps:
        if gap.status != "missing":
            return Outcome(None, gap, (node,))
    missing = dict.fromkeys(name for _, gap in gaps for name in gap.missing)
    instead = dict.fromkeys(name for _, gap in gaps for name in gap.instead)
    gap = Gap("missing", missing=tuple(missing), instead=tuple(instead))
    return Outcome(None, gap, tuple(node for node, _ in pairs))


def _invalid(error: Diagnostic, origin: Origin) -> Gap:
    return Gap("invalid", error.message, origin, error=error)


def _strict(node: Strict) -> Steps:
    pairs = yield from _all_of(operands(node))
    if blocked := _blocked(pairs):
        return blocked
    result = _applied(node, [found.value for _, found in pairs])
    used = operands(node)
    return Outcome(None, result, used) if isinstance(result, Gap) else Outcome(result, None, used)


def _applied(node: Strict, values: list[Value]) -> Value:
    match node:
        case n.Checked():
            listed = node.definition.type.is_list
            value = as_list(values[0]) if listed else values[0]
            return next(filter(None, (breach(node, item) for item in as_list(value))), value)
        case n.Calc():
            try:
                return exact.compute(
                    node.expr, {operand_symbol(i): v for i, v in enumerate(values)}
                )
            except OverflowError:
                return _overflow(node.origin)
        case n.Rounded():
            return exact.rounded(node.function, values[0])
        case n.Compare():
            if isinstance(values[0], bool | str):
                return (values[0] == values[1]) == (node.relation == "=")
            return exact.holds(node.relation, *values)
        case n.Member():
            return values[0] in node.options
        case n.Not():
            return not values[0]
        case n.ListOf():
            return tuple(values)
        case n.Counting():
            return _counted(values, node.origin)
        case n.Item():
            return as_list(values[0])[node.index]


def as_list(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def _overflow(origin: Origin) -> Gap:
    return Gap("out_of_range", "A number in the formula is beyond 10^±300", origin)


def _is_whole(value: Value) -> bool:
    return bool(value.is_Integer) or exact.compare(value, exact.rounded("round", value)) == 0


def breach(node: n.Checked, value: Value) -> Gap | None:
    """Why one value does not meet the definition, if it does not."""
    definition = node.definition
    declared, origin = definition.type, definition.origin
    if declared.kind == "choice" and value not in declared.option_names:
        fault = f"is not one of its options, {listing(declared.option_names, 'or')}"
    elif declared.whole and not _is_whole(value):
        fault = "is not a whole number"
    elif definition.range and not all(
        exact.holds(relation, value, end) for relation, end in node.limits
    ):
        fault, origin = (
            f"is outside its range, {range_text(definition.range)}",
            definition.range_origin,
        )
    else:
        return None
    shown = value_text(value, declared.unit, TYPED_DIGITS)
    return Gap("out_of_range", f"{definition.bare_name} = {shown} {fault}", origin)


def _counted(ends: list[Value], origin: Origin) -> Value:
    if not all(map(_is_whole, ends)):
        return Gap("out_of_range", "The ends of a range must be whole numbers", origin)
    first, last = (int(exact.rounded("round", end)) for end in ends)
    if last - first >= LONGEST_LIST:
        message = f"This range has more than {LONGEST_LIST:,} items."
        return _invalid(
            Diagnostic(Code.TOO_LARGE, message, "Shorten it.", origin.span, origin.clause), origin
        )
    return tuple(map(sympy.Integer, range(first, last + 1)))


def _select(node: n.Select) -> Steps:
    guards = yield from _all_of(guard for guard, _ in node.cases)
    if blocked := _blocked(guards):
        if blocked.gap and blocked.gap.missing:
            return (yield from _also_missing(node, guards, blocked))
        return blocked
    tested = [guard for guard, _ in guards]
    holding = [index for index, (_, found) in enumerate(guards) if found.value]
    if len(holding) > 1:
        rule = node.rule
        first, second = (rule.branches[node.branches[index]].span for index in holding[:2])
        message = f"Two {'rows' if rule.keys else 'cases'} of {rule.name} apply to these inputs."
        hint = "Narrow one of them, or use `otherwise`."
        error = Diagnostic(
            Code.OVERLAP, message, hint, second, rule.origin.clause, (("the other", first),)
        )
        return Outcome(None, _invalid(error, rule.origin), tuple(tested))
    return (yield from _same_as(node.cases[holding[0]][1] if holding else node.fallback, *tested))


def _also_missing(node: n.Select, guards: Pairs, blocked: Outcome) -> Steps:
    """What every case still open would go on to need is asked for now, with the guards' inputs."""
    open_cases = [
        value for (_, value), (_, g) in zip(node.cases, guards, strict=True) if g.gap or g.value
    ]
    answers = yield from _all_of([*open_cases, node.fallback])
    gaps = [found.gap for _, found in answers if not found.gap or found.gap.missing]
    first = gaps[0] if gaps else None
    if first is None:
        return blocked
    common = tuple(
        name for name in first.missing if all(gap and name in gap.missing for gap in gaps)
    )
    later = Gap("missing", missing=common, instead=first.instead if common == first.missing else ())
    merged = _blocked([(node, blocked), (node, Outcome(None, later))])
    assert merged
    return merged._replace(used=blocked.used)


def _require(node: n.Require) -> Steps:
    tested: Pairs = []
    for condition, stop in node.conditions:
        found = yield condition
        if found.value is False:
            return (yield from _same_as(stop, condition))
        if found.gap and not found.gap.missing:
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
    if blocked := _blocked(filters + terms):
        return blocked
    used, values = tuple(part for part, _ in filters + terms), [found.value for _, found in terms]
    if decisive is not None:
        return Outcome(not decisive, None, used)
    if node.function == "count":
        return Outcome(sympy.Integer(sum(values)), None, used)
    if node.function == "sum":
        try:
            return Outcome(exact.settled(exact.total(values)), None, used)
        except OverflowError:
            return Outcome(None, _overflow(node.origin), used)
    if not values:
        return Outcome(
            None,
            Gap("out_of_range", f"There is nothing to take the {node.function} of", node.origin),
            used,
        )
    pick = max if node.function == "max" else min
    return Outcome(pick(values, key=cmp_to_key(exact.compare)), None, used)


def _each(node: n.Each) -> Steps:
    if node.length is not None:
        return (yield from _same_as(node.expand(node.length)))
    lists = yield from _all_of(node.lists)
    if blocked := _blocked(lists):
        return blocked
    lengths = [len(as_list(found.value)) for _, found in lists]
    if len(set(lengths)) > 1:
        counts = listing(
            f"{label} has {count}" for label, count in zip(node.labels, lengths, strict=True)
        )
        error = Diagnostic(
            Code.BAD_VALUE,
            f"The lists differ in length: {counts}.",
            "Give each the same number of items.",
        )
        return Outcome(None, _invalid(error, node.origin), node.lists)
    return (yield from _same_as(node.expand(lengths[0]), *node.lists))
