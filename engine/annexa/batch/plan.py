"""One node as flat terms in the columns of some cases: all that a pass has to work out."""

import threading
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache

from annexa.batch.cases import Cases, Coded, Extent, Lists, Numbers
from annexa.diagnostics import AnnexaError
from annexa.evaluate.provenance import Note, given_twice, notes_of
from annexa.ir import nodes as n
from annexa.ir.derived import computed, passed_on, takes
from annexa.ir.flat import Flat, FlatValue, Listed, Need
from annexa.ir.flatten import Flattener
from annexa.ir.gaps import INVALID, Breach, Gap
from annexa.ir.graph import Graph
from annexa.ir.terms import Term, Terms, Variable
from annexa.rulesets.model import Definition, Origin
from annexa.syntax.expressions import Role

Causes = dict[Gap | Breach, int]
Source = tuple[str, int | None]  # a column, and a place in its lists

_MOST_PLANS = 64
_MOST_CAUSES = 10_000


@dataclass(frozen=True)
class Plan:
    value: Term | None  # a number, a yes/no, or the code of one of `options`; None for a list
    options: tuple[str | None, ...]
    blocked: Term  # where there is no value
    stopped: Term  # where that is for a cause, and not for lack of an input
    cause: Term
    missing: dict[Need, Term]
    notes: dict[Note, Term]  # each with where it holds, of the rows that have a value
    steps: list[Term]  # where every row lacks an input: what evaluation would work out all the same
    sources: dict[Variable, Source]

    def columns(self, cases: Cases) -> dict[Variable, Numbers | Coded]:
        return columns_of(self.sources, cases)


def columns_of(sources: dict[Variable, Source], cases: Cases) -> dict[Variable, Numbers | Coded]:
    column = cache(lambda name, place: _column(cases, name, place))
    return {variable: column(*source) for variable, source in sources.items()}


def _column(cases: Cases, name: str, place: int | None) -> Numbers | Coded:
    column = cases.columns[name]
    return column.at(place or 0) if isinstance(column, Lists) else column


class Columns(Flattener):
    """Flattens with the cases' columns as variables. The lists of one must all have one length."""

    def __init__(self, cases: Cases, causes: Causes) -> None:
        super().__init__(Terms(), causes)
        self.cases, self.sources = cases, dict[Variable, Source]()
        self._given: dict[str, tuple[Term, FlatValue]] = {}

    def given(self, definition: Definition) -> tuple[Term, Flat]:
        if definition.name not in self._given:
            self._given[definition.name] = self._read(definition.name)
        stated, value = self._given[definition.name]
        return stated, Flat(value)

    def numbers(self) -> list[Term]:
        """The result of each operation that has been flattened."""
        found = (
            x.value
            for (node, level), x in self._known.items()
            if isinstance(node, n.Apply) and not level
        )
        return [term for term in found if isinstance(term, Term)]

    def _read(self, name: str) -> tuple[Term, FlatValue]:
        t, column = self.terms, self.cases.columns.get(name)
        if column is None:
            constant = self.cases.constants.get(name)
            return (t.no, None) if constant is None else (t.yes, self.constant(constant))
        if not isinstance(column, Lists):
            return self._cells(column, (name, None))
        if (length := int(column.lengths[0])) < 0:
            return t.no, None
        return t.yes, self.list_of([self._cells(column.at(i), (name, i))[1] for i in range(length)])

    def _cells(self, column: Numbers | Coded, source: Source) -> tuple[Term, FlatValue]:
        t = self.terms

        def variable(labels: int) -> Term:
            self.sources[made := Variable(source[0], labels=labels)] = source
            return t.variable(made)

        if isinstance(column, Numbers):
            is_empty, has_gaps = _filling(column)
            if is_empty:
                return t.no, None
            return t.among(variable(2), [1]) if has_gaps else t.yes, variable(0)
        code = variable(len(column.values))
        labels: dict[n.Value | None, list[int]] = {}
        for label, value in enumerate(column.values):
            labels.setdefault(value, []).append(label)
        filled = t.negate(t.among(code, labels.pop(None, ())))
        if any(isinstance(value, bool) for value in labels):
            return filled, t.among(code, labels.get(True, ()))
        return filled, {str(option): t.among(code, own) for option, own in labels.items()}


def _filling(column: Numbers) -> tuple[bool, bool]:
    """Whether all cells are empty, and whether any is."""
    extent = column.extent or Extent.of(column.values)
    return extent.is_empty, extent.gaps


def _form(column: Numbers | Coded | Lists) -> Hashable:
    """All that `Columns` looks at in a column."""
    if isinstance(column, Lists):
        length = int(column.lengths[0])
        return length, *(_form(column.at(place)) for place in range(length))
    return _filling(column) if isinstance(column, Numbers) else column.values


class Planner:
    """Makes plans in one graph. Their codes for causes are places in `causes`, counted from 1."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.causes: Causes = {}

    def plan(self, root: n.Node, cases: Cases) -> Plan | None:
        """Returns the plan, or None if the graph is too large for one."""
        with suppress(AnnexaError):
            return plan_for(self.graph, root, cases, self.causes)
        return None


class KeepingPlanner(Planner):
    """Keeps its plans, since the blocks of a file are mostly filled alike."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._kept: dict[Hashable, Plan | None] = {}

    @property
    def is_full(self) -> bool:
        return len(self._kept) >= _MOST_PLANS or len(self.causes) >= _MOST_CAUSES

    def plan(self, root: n.Node, cases: Cases) -> Plan | None:
        forms = tuple((name, _form(column)) for name, column in cases.columns.items())
        key = root, forms, tuple(cases.constants.items())
        if key in self._kept:
            return self._kept[key]
        plan = super().plan(root, cases)
        if len(self._kept) < _MOST_PLANS:
            self._kept[key] = plan
        return plan


def kept_planner(graph: Graph) -> Planner:
    """The planner of earlier calls in this thread, so that a loop of batches plans only once."""
    planner = _planner_of(graph, threading.get_ident())
    if planner.is_full:
        _planner_of.cache_clear()
    return planner


@lru_cache(maxsize=4)
def _planner_of(graph: Graph, _thread: int) -> KeepingPlanner:
    return KeepingPlanner(graph)


def plan_for(graph: Graph, root: n.Node, cases: Cases, causes: Causes) -> Plan:
    """Raises AnnexaError if the graph is too large."""
    columns = Columns(cases, causes)
    t, flat = columns.terms, columns.flatten(root)
    notes: dict[Note, Term] = {}
    for note, where in _notes(graph, columns, root):
        earlier = notes.get(note, t.no)
        if note.kind == "given" and not graph.ruleset.rules[note.name].given_throughout:
            twice = Gap(INVALID, given_twice(note.name, "different").message)
            others = [x for y, x in notes.items() if y != note and y[:2] == note[:2]]
            flat = columns.failing(flat, t.all([t.any(others), where]), twice)
        notes[note] = t.any([earlier, where])
    value, options = flat.value, tuple(flat.value) if isinstance(flat.value, dict) else ()
    if isinstance(value, dict):
        code = t.const(0)
        for place, where in enumerate(value.values(), 1):
            code = t.choose(where, t.const(place), code)
        value = code
    return Plan(
        value=None if isinstance(value, Listed) else value,
        options=(None, *options) if options else (),
        blocked=t.negate(columns.has_value(flat)),
        stopped=columns.stopped(flat),
        cause=flat.cause or t.const(0),
        missing=dict(flat.missing),
        notes={note: where for note, where in notes.items() if where is not t.no},
        steps=columns.numbers() if flat.value is None and flat.missing else [],
        sources=columns.sources,
    )


def _notes(graph: Graph, columns: Columns, root: n.Node) -> Iterator[tuple[Note, Term]]:
    t = columns.terms

    def holds(test: n.Node) -> Term:
        return columns.holds(columns.flatten(test))

    def sources(node: n.Rule, where: Term) -> Iterator[tuple[Origin, Term]]:
        """What `working.cited` gives in each row."""
        roles: tuple[Role, ...] = ("inherited", "rule") if node.definition.keys else ("inherited",)
        places: dict[n.Rule, list[str]] = {}
        for place, source in passed_on(graph, node, roles).items():
            places.setdefault(source, []).append(place)
        for source, own in places.items():
            taken = t.all([holds(takes(graph, node, tuple(own))), holds(computed(graph, source))])
            if (passed := t.all([where, taken])) is not t.no:
                yield from sources(source, passed)
                where = t.unless(where, taken)
        yield node.definition.origin, where

    for node, where in columns.passed(root).items():
        for note, test in notes_of(graph, node) if where is not t.no else ():
            yield note, t.all([where, holds(test)])
    if isinstance(root, n.Rule):
        for origin, where in sources(root, holds(computed(graph, root))):
            yield Note("source", source=origin), where
