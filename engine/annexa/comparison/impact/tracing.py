"""Which changes moved one row, by exact evaluation.

A changed rule is a cause if its other definition, with the same values beneath it, would give
another value, and that value another result.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import takewhile

from annexa.comparison.changes import Cause
from annexa.comparison.impact.points import Changes, Point, is_constant, roots_of
from annexa.comparison.matching import NEW, OLD, SIDES, Slot, completed
from annexa.comparison.witnesses import Names, same_outcome
from annexa.evaluate.evaluation import Evaluation, Outcome
from annexa.evaluate.provenance import passed
from annexa.evaluate.values import value_text
from annexa.evaluate.working import cited
from annexa.ir import nodes as n
from annexa.rulesets.model import InputDef, Origin

Pins = dict[n.Node, Outcome]
Pair = tuple[Point, Point]  # a point that the row passed, and the other side's


class Trace:
    """One row on both sides."""

    def __init__(
        self, changes: Changes, names: Names, given: Sequence[Mapping[str, n.Value]]
    ) -> None:
        graphs, self._changes = changes.matching.graphs, changes
        self._sides = [Evaluation(graphs[side], given[side]) for side in SIDES]
        self._roots = [roots_of(graphs[side], graphs[side].rule(names[side])) for side in SIDES]
        self._passed = [
            list(changes.points(side, passed(self._sides[side], *self._roots[side])))
            for side in SIDES
        ]
        self._reached = [self._points_reached(side) for side in SIDES]
        self._pins, self._counterpart = cache(self._values_beneath), cache(self._nearest)
        self._reverted = cache(self._with_other_definition)
        self.altered: set[Slot] = set()  # the changes that alter their own value, cause or not

    def causes(self, known: Collection[Slot] = ()) -> dict[Slot, Cause]:
        """The causes, but for those that are known already."""
        moved: dict[Slot, list[Pair]] = {}
        for point in (*self._passed[NEW], *self._passed[OLD]):
            other = self._counterpart(point) or self._asked_anew(point)
            if other and not self._same(other, self._outcome(other), point):
                moved.setdefault(point.slot, []).append((point, other))
        found = {slot: self._deciding(pairs) for slot, pairs in moved.items() if slot not in known}
        causes = {slot: self._cause(*pair) for slot, pair in found.items() if pair}
        if causes or any(slot in known for slot in moved):
            return causes
        # No change moves the row alone, so they do it together.
        own = (pair for pairs in moved.values() for pair in pairs if self._reverted(*pair))
        return {pair[0].slot: self._cause(*pair) for pair in own}

    def _deciding(self, pairs: Sequence[Pair]) -> Pair | None:
        """The first pair at which the rule's own change moves the result."""
        trials = []
        for pair in pairs:
            if outcome := self._reverted(*pair):
                self.altered.add(pair[0].slot)
                trials.append((pair, self._moves_result(pair[0], outcome)))
                if trials[-1][1]:
                    return pair
        return trials[0][0] if trials and all(moves is None for _, moves in trials) else None

    def _with_other_definition(self, point: Point, other: Point) -> Outcome | None:
        """What the other definition gives for the point's own values, if that is not the same."""
        pins = {node: x for node, x in self._pins(other.side).items() if node is not other.node}
        for slot in (slot for slot in other.bound if slot in point.bound):
            value = self._sides[point.side].outcome(point.bound[slot])
            pins[other.bound[slot]] = _carried(slot, point.side, value)
        apart = Evaluation(self._sides[other.side].graph, self._sides[other.side].given)
        apart.known.update(pins)
        outcome = apart.outcome(other.node)
        return None if self._same(other, outcome, point) else self._across(other, outcome)

    def _moves_result(self, point: Point, outcome: Outcome) -> bool | None:
        """Whether the result is another with this outcome at the point.

        None where that only leaves no result, as it does if the combinations would be others.
        """
        evaluation = self._sides[point.side]
        trial = Evaluation(evaluation.graph, evaluation.given)
        # Nothing that was worked out before the point can depend on it.
        trial.known.update(takewhile(lambda x: x[0] is not point.node, evaluation.known.items()))
        trial.known[point.node] = outcome
        if all(
            self._has_result(side, self._sides[side]) for side in SIDES
        ) and not self._has_result(point.side, trial):
            return None
        return not all(
            same_outcome(evaluation.outcome(root), trial.outcome(root), (kind, kind))
            for root, kind in self._roots[point.side].items()
        )

    def _has_result(self, side: int, evaluation: Evaluation) -> bool:
        return evaluation.outcome(next(iter(self._roots[side]))).gap is None

    def _points_reached(self, side: int) -> dict[Slot, list[Point]]:
        found: dict[Slot, list[Point]] = {}
        for point in self._changes.points(side, list(self._sides[side].known)):
            found.setdefault(point.slot, []).append(point)
        return found

    def _values_beneath(self, side: int) -> Pins:
        """The other side's outcome for each point that it evaluated under the same bindings."""
        points = (x for own in self._points_reached(side).values() for x in own)
        pairs = ((point, self._counterpart(point)) for point in points)
        return {
            point.node: self._across(other, self._outcome(other))
            for point, other in pairs
            if other and not self._bindings_apart(point, other)
        }

    def _nearest(self, point: Point) -> Point | None:
        """The nearest of the points that the other side evaluated."""
        return min(
            self._changes.matches(point, self._reached[1 - point.side].get(point.slot, ())),
            key=lambda other: (
                self._bindings_apart(point, other),
                not self._same(other, self._outcome(other), point),
            ),
            default=None,
        )

    def _asked_anew(self, point: Point) -> Point | None:
        """The same point on the other side, where the row took another way, if it has a value."""
        side = 1 - point.side
        graph, bound = self._sides[side].graph, {}
        for slot, node in point.bound.items():
            value = _carried(slot, point.side, self._sides[point.side].outcome(node)).value
            if (definition := slot.sides[side]) and value is not None:
                items = tuple(map(graph.const, n.as_list(value)))
                constant = graph.make(n.ListOf, items) if isinstance(value, tuple) else items[0]
                bound[definition.name] = graph.checked(definition, constant)
        definition = point.slot.sides[side]
        assert definition
        node = graph.named(definition.name, tuple(sorted(bound.items())))
        others = self._changes.matches(point, self._changes.points(side, [node]))
        return next((other for other in others if not self._outcome(other).gap), None)

    def _bindings_apart(self, point: Point, other: Point) -> int:
        old, new = sorted((point, other), key=lambda each: each.side)
        return sum(
            not same_outcome(
                self._sides[OLD].outcome(node),
                self._sides[NEW].outcome(new.bound[slot]),
                (slot.definitions[OLD].type, slot.definitions[NEW].type),
            )
            for slot, node in old.bound.items()
            if slot in new.bound and not (is_constant(node) and is_constant(new.bound[slot]))
        )

    def _outcome(self, point: Point) -> Outcome:
        return self._sides[point.side].outcome(point.node)

    def _same(self, other: Point, outcome: Outcome, point: Point) -> bool:
        """Whether an outcome of the other side's point is the same as this point's."""
        if outcome.value is not None and outcome.value == self._outcome(point).value:
            return True
        if point.side == NEW:
            return same_outcome(outcome, self._outcome(point), (other.type, point.type))
        return same_outcome(self._outcome(point), outcome, (point.type, other.type))

    def _across(self, point: Point, outcome: Outcome) -> Outcome:
        return _carried(point.slot, point.side, outcome)

    def _cause(self, point: Point, other: Point) -> Cause:
        old, new = sorted((point, other), key=lambda each: each.side)
        before, after = old.source.definition, new.source.definition
        bound = (
            (slot.latest.bare_name, value_text(value, slot.latest.type.unit))
            for slot, node in new.bound.items()
            if (value := self._sides[NEW].outcome(node).value) is not None
        )
        origins = self._origin(old), self._origin(new)
        unmatched = self._changes.matching.unmatched
        unheld = (unmatched[side].layers.get(origins[side].layer) for side in SIDES)
        return Cause(
            after.name,
            before.name if before.name != after.name else None,
            after.symbol,
            after.description,
            origins,
            (self._text(old), self._text(new)),
            tuple(bound),
            unheld=next(filter(None, unheld), None),
        )

    def _text(self, point: Point) -> str:
        value, gap, _ = self._outcome(point)
        if value is None:
            return f"no value ({gap.status})" if gap else ""
        text = value_text(value, point.type.unit)
        return f"utilisation {text}" if point.is_utilisation else text

    def _origin(self, point: Point) -> Origin:
        """The place that gives the point its value, or its range."""
        source, definition = point.source, point.source.definition
        if isinstance(source, n.Rule):
            return cited(self._sides[point.side], source)
        assert isinstance(definition, InputDef)
        if isinstance(source.value, n.Rule) and not point.bound:  # a `follows` line
            return source.value.definition.origin
        if definition.name in self._sides[point.side].given or point.bound:
            return definition.range_origin if definition.range else definition.origin
        return definition.default_origin


def _carried(slot: Slot, side: int, outcome: Outcome) -> Outcome:
    """One side's outcome as the other would have it: an option as the first that continues it."""
    if outcome.value is None or slot.latest.type.kind != "choice":
        return Outcome(outcome.value, outcome.gap)
    values: list[n.Value | None] = [None, None]
    values[side] = outcome.value
    return Outcome(completed(slot, values)[0][1 - side], None)
