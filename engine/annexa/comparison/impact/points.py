"""The places in a graph where a changed rule or input gives its value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from annexa.comparison.matching import NEW, OLD, Matching, Slot
from annexa.ir import nodes as n
from annexa.ir.derived import utilisation_node
from annexa.ir.graph import Graph
from annexa.rulesets.model import InputDef, RuleDef, ValueType


@dataclass(frozen=True, eq=False)
class Point:
    """A changed rule under its bindings, or a changed input."""

    side: int
    slot: Slot
    node: n.Node
    bound: dict[Slot, n.Node]
    source: n.Rule | n.Checked  # the node itself, or the check whose utilisation it is

    @property
    def is_utilisation(self) -> bool:
        return self.node is not self.source

    @property
    def type(self) -> ValueType:
        return ValueType() if self.is_utilisation else self.source.definition.type


def is_constant(bound: n.Node) -> bool:
    return _constant(bound) is not None


def _constant(bound: n.Node) -> n.Single | None:
    node = bound.value if isinstance(bound, n.Checked) else bound
    return node.value if isinstance(node, n.Const) else None


def _may_match(old: Point, new: Point) -> bool:
    """Whether they can be the same point: no constant that both bind differs."""
    if old.slot is not new.slot or old.is_utilisation != new.is_utilisation:
        return False
    shared = (slot for slot in old.bound if slot in new.bound)
    pairs = ((slot, (_constant(old.bound[slot]), _constant(new.bound[slot]))) for slot in shared)
    return all(
        None in pair or pair[OLD] == pair[NEW] or pair in slot.options for slot, pair in pairs
    )


class Changes:
    """What both sides have, and do not define in the same words.

    A rule that one side alone has is part of the rules that use it. A calculation is no change.
    """

    def __init__(self, matching: Matching) -> None:
        self.matching = matching
        self._known: dict[Slot, bool] = {}
        self._points, self._may_match = cache(self._points_at), cache(_may_match)

    def __contains__(self, slot: Slot) -> bool:
        if slot not in self._known:
            old, new = slot.sides
            calculation = self.matching.rulesets[NEW].calculation
            if not (old and new) or (calculation and new.name in calculation.own):
                self._known[slot] = False
            elif isinstance(old, RuleDef) and isinstance(new, RuleDef):
                self._known[slot] = not self.matching.same_text(old, new)
            else:
                self._known[slot] = slot.differs
        return self._known[slot]

    def points(self, side: int, nodes: Iterable[n.Node]) -> Iterator[Point]:
        """The points among these nodes of one side."""
        named = (node for node in nodes if isinstance(node, n.Rule | n.Checked))
        return (point for node in named for point in self._points(side, node))

    def matches(self, point: Point, others: Iterable[Point]) -> list[Point]:
        """Those of the other side's points that can be this one."""
        if point.side == OLD:
            return [other for other in others if self._may_match(point, other)]
        return [other for other in others if self._may_match(other, point)]

    def _points_at(self, side: int, node: n.Rule | n.Checked) -> list[Point]:
        definition, slot_of = node.definition, partial(self.matching.slot, side)
        if isinstance(node, n.Rule):
            if not node.supplied or (slot := slot_of(definition.name)) not in self:
                return []
            bound = {slot_of(name): value for name, value in node.scope.bound}
            roots = roots_of(self.matching.graphs[side], node)
            return [Point(side, slot, root, bound, node) for root in roots]
        if not isinstance(definition, InputDef) or (slot := slot_of(definition.name)) not in self:
            return []
        if _is_own_value(node):
            return [Point(side, slot, node, {}, node)]
        is_held_otherwise = slot.ranges_differ or slot.wholeness_differs
        return [Point(side, slot, node, {slot: node.value}, node)] if is_held_otherwise else []


def roots_of(graph: Graph, rule: n.Rule) -> dict[n.Node, ValueType]:
    """What is compared of a rule: its value and, of a check, its utilisation."""
    roots: dict[n.Node, ValueType] = {rule: rule.definition.type}
    if rule.definition.is_check:
        roots[utilisation_node(graph, rule)] = ValueType()
    return roots


def _is_own_value(node: n.Checked) -> bool:
    """Whether the input is given, has its default or follows from others, and is not bound."""
    value = node.value
    return isinstance(value, n.Given | n.Rule) and value.definition.name == node.definition.name
