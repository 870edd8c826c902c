"""Groups of rows in which a change acts alike, so that one row of each is enough to trace.

A change acts alike on its own value in rows that take the same cases in it, on both sides, with the
same term governing each `max` and `min` and the same products at zero. It acts alike on the result
where that holds of the rules that use it too.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from annexa.arithmetic import ops
from annexa.batch.cases import Cases, Coded, Floats, Mask, Numbers, Places, groups
from annexa.batch.plan import Columns, columns_of
from annexa.comparison.impact.points import Changes, Point, roots_of
from annexa.comparison.impact.rows import differ
from annexa.comparison.matching import SIDES, Slot
from annexa.comparison.witnesses import Names
from annexa.ir import nodes as n
from annexa.ir.terms import Const, Term, Variable
from annexa.reason.floats import Array, Program, as_float
from annexa.rulesets.model import Origin
from annexa.rulesets.needs import in_force

_CELLS = 8_000_000  # rows times terms that are held at once
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Group(NamedTuple):
    """Rows that are alike for a change's own value, in parts that are alike for the result."""

    rows: Places
    parts: Iterator[Places]


def like_rows(
    changes: Changes, names: Names, cases: Sequence[Cases], way: Places, known: Collection[Slot]
) -> Iterator[tuple[Slot, Group]]:
    """For each change that is not known, the groups of the rows in which its value may differ.

    The lists of one column must all have one length. Raises AnnexaError if the graph is too large.
    """
    sides = [_Side(changes, side, names[side], cases[side], known) for side in SIDES]
    slots = dict.fromkeys(point.slot for side in sides for point in side.points)
    matches = {x: changes.matches(x, sides[1 - x.side].points) for own in sides for x in own.points}
    inner, outer = ({slot: np.zeros(len(way), np.uint64) for slot in slots} for _ in range(2))
    moved = {slot: np.zeros(len(way), bool) for slot in slots}
    step = max(_CELLS // sum(side.size for side in sides), 1000)
    for start in range(0, len(way) if slots else 0, step):
        rows = slice(start, min(start + step, len(way)))
        for side in sides:
            side.run(np.arange(rows.start, rows.stop))
        common = _mixed(way[rows].astype(np.uint64), (x for side in sides for x in side.common()))
        for slot in slots:
            masks = [_moved(sides, x, others) for x, others in matches.items() if x.slot is slot]
            moved[slot][rows] = np.logical_or.reduce(masks)
            if moved[slot][rows].any():
                own, above = ([x for s in sides for x in s.marks(slot, up)] for up in (False, True))
                inner[slot][rows] = _mixed(inner[slot][rows], [*masks, *own])
                outer[slot][rows] = _mixed(common, above)

    def split(rows: Places, keys: Array) -> Iterator[Places]:
        yield from (rows[group] for group in groups([keys[rows]]))

    return (
        (slot, Group(rows, split(rows, outer[slot])))
        for slot in slots
        for rows in split(np.flatnonzero(moved[slot]), inner[slot])
    )


def _mixed(key: Array, marks: Iterable[Array]) -> Array:
    """A hash of each row's marks."""
    for mark in marks:
        if mark.any() and not mark.all():
            key = (key ^ (key >> np.uint64(29))) * _MIXER + mark
    return key


def _moved(sides: Sequence["_Side"], point: Point, others: Sequence[Point]) -> Mask:
    """Where the row passes the point, and the other side does not surely have the same there."""
    passes, value = sides[point.side].at(point)
    matched, apart = np.zeros(len(passes), bool), np.zeros(len(passes), bool)
    for other in others:
        also, own = sides[other.side].at(other)
        if value is not None and own is not None:
            matched |= also
            apart |= also & (differ(value, own) | (np.isnan(value) != np.isnan(own)))
    return passes & (apart | ~matched)


class _Side:
    """One side's terms for all that tells rows apart, and their values in the rows at hand."""

    def __init__(
        self, changes: Changes, side: int, rule: str, cases: Cases, known: Collection[Slot]
    ) -> None:
        self._matching, self._side = changes.matching, side
        graph, flat = changes.matching.graphs[side], Columns(cases, {})
        t, passed = flat.terms, dict[n.Node, Term]()
        for root in roots_of(graph, graph.rule(rule)):
            flat.flatten(root)
            for node, where in flat.passed(root).items():
                passed[node] = t.any([passed.get(node, t.no), where])

        def value(node: n.Node) -> Term | None:
            found = flat.flatten(node).value
            return found if isinstance(found, Term) else None

        self.points = [x for x in changes.points(side, passed) if x.slot not in known]
        self._terms = {
            x: (passed[x.source], flat.has_value(flat.flatten(x.node)), value(x.node))
            for x in self.points
        }
        self._guards: dict[str, dict[Term, None]] = {}
        self._common: dict[Term, set[Origin | None]] = {}  # each with where it stands
        for node, where in passed.items():
            if isinstance(node, n.Select):
                tests = (t.all([where, flat.holds(flat.flatten(x))]) for x, _ in node.cases)
                self._guards.setdefault(node.rule.name, {}).update(dict.fromkeys(tests))
            elif isinstance(node, n.Fold | n.Apply) and (own := value(node)):
                for rival in filter(None, map(value, _rivals(node, graph.const(0)))):
                    test = t.all([where, t.compare("=", own, rival)])
                    self._common.setdefault(test, set()).add(node.origin)
        roots = [*self._common, *(x for own in self._guards.values() for x in own)]
        roots += [x for own in self._terms.values() for x in own if x]
        self._program = Program(t, list(dict.fromkeys(roots)))
        self.size = len(self._program.order) + 1
        self._columns = columns_of(flat.sources, cases)
        self._values: dict[Term, Array] = {}
        self._bearing = cache(self._bearing_on)

    def run(self, rows: Places) -> None:
        cells = [_cells(variable, column.take(rows)) for variable, column in self._columns.items()]
        points = np.array(cells, float).reshape(len(cells), len(rows)).T
        found = self._program.run([(variable, 0) for variable in self._columns], points)
        self._values = dict(zip(self._program.roots, found, strict=True))

    def common(self) -> Iterator[Array]:
        return (self._values[term] for term in self._common if not isinstance(term, Const))

    def marks(self, slot: Slot, above: bool) -> Iterator[Array]:
        return (
            self._values[term] for term in self._bearing(slot, above) if not isinstance(term, Const)
        )

    def at(self, point: Point) -> tuple[Mask, Floats | None]:
        """Where the rows pass the point, and its value if that is a number, or yes or no."""
        passes, has_value, value = self._terms[point]
        if value is None:
            return self._values[passes], None
        return self._values[passes], np.where(self._values[has_value], self._values[value], np.nan)

    def _bearing_on(self, slot: Slot, above: bool) -> list[Term]:
        """What tells rows apart in the change itself; or, `above` it, in the rules that use it."""
        ruleset, definition = self._matching.rulesets[self._side], slot.sides[self._side]
        assert definition
        if above:
            bit = 1 << ruleset.bits[definition.name]
            names = [name for name in self._guards if ruleset.definition(name).needs & bit]
            return [term for name in names for term in self._guards[name]]
        below = ruleset.names_in(definition.needs)
        names = [
            definition.name,
            *(x for x in below if not all(self._matching.slot(self._side, x).sides)),
        ]
        origins = {
            x.origin
            for name in names
            if name in ruleset.rules
            for x in in_force(ruleset.rules[name])
        }
        return [
            *(term for name in names for term in self._guards.get(name, ())),
            *(term for term, places in self._common.items() if not origins.isdisjoint(places)),
        ]


def _rivals(node: n.Node, zero: n.Node) -> list[n.Node]:
    """The values at which a node hides a change beneath it: another term that governs, or zero."""
    if isinstance(node, n.Fold) and node.function in ops.EXTREMES:
        return [term for _, term in node.terms]
    return [zero] if isinstance(node, n.Apply) and node.op is ops.MULTIPLY else []


def _cells(variable: Variable, column: Numbers | Coded) -> Array:
    """A variable's value in each row: a code, whether a cell is filled, or a number in base units."""
    if isinstance(column, Coded):
        return column.codes
    if variable.labels:
        return ~np.isnan(column.values)
    sizes = np.array([as_float(size) for size in column.sizes])
    values: Array = column.values * sizes[0 if column.kinds is None else column.kinds]
    return values
