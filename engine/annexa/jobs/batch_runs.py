"""Several rules, in several rulesets, for the rows of a file or a sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from annexa.batch.cases import Coded, Faults
from annexa.batch.cells import Read, check_unit, is_number, read_coded, read_numbers
from annexa.batch.naming import column_names
from annexa.batch.result import BatchResult, without_values
from annexa.batch.summary import Block
from annexa.batch.sweeps import Sweep, grid
from annexa.diagnostics import AnnexaError, Code, Diagnostic, problem
from annexa.evaluate.inputs import Decimal, reach_of
from annexa.ir.graph import Graph
from annexa.jobs.asking import given_values, rule_name
from annexa.jobs.batching import answers, cases_of
from annexa.jobs.several import known_to
from annexa.rulesets.lookup import matches
from annexa.rulesets.model import Definition, Resolved
from annexa.units import NO_UNIT, DecimalMark, Measure, Unit

if TYPE_CHECKING:
    from annexa.files.tables import Column, Style


@dataclass
class _Side:
    """The question as one ruleset understands it."""

    graph: Graph
    rules: list[str | None]  # None for one that only other rulesets have
    constants: dict[str, Any] = field(default_factory=dict)
    refusal: AnnexaError | None = None  # of an option that only other rulesets have
    places: dict[str, int] = field(default_factory=dict)  # of the column for each name

    @property
    def resolved(self) -> Resolved:
        return self.graph.ruleset

    @property
    def names(self) -> list[str]:
        return list(filter(None, self.rules))


class Question:
    """A rule, a name or an option need be known to only one of the rulesets."""

    def __init__(
        self, graphs: Sequence[Graph], rules: Sequence[str], inputs: Mapping[str, Any]
    ) -> None:
        by_rule = [_names(graphs, rule) for rule in rules]
        self._rules = [next(filter(None, names)) for names in by_rule]
        self._sides = [_Side(r, [names[i] for names in by_rule]) for i, r in enumerate(graphs)]
        asked = [side for side in self._sides if side.names]
        for side in asked:
            try:
                own = known_to(side.graph, inputs, graphs)
                side.constants = given_values(side.resolved, side.names, own)
            except AnnexaError as error:
                side.refusal = error
                other = any(each.code != Code.UNKNOWN_OPTION for each in error.diagnostics)
                if other or all(each.refusal for each in asked):
                    raise
        self._reach = [name for side in asked for name in reach_of(side.resolved, side.names)]

    def of_file(
        self, path: Path, decimal: DecimalMark | None = None, sheet: str | None = None
    ) -> Iterator[tuple[Block, Style]]:
        from annexa.files.tables import read_blocks

        tables = read_blocks(path, lambda name: bool(matches(name, self._reach)), decimal, sheet)
        for number, table in enumerate(tables):
            columns, rows = table.columns, table.columns[0].rows
            assert rows is not None
            if number == 0:
                self._place([column.name for column in columns], from_file=True)
                for side in self._sides:
                    for name, place in side.places.items():
                        _check_heading(side.resolved.definition(name), columns[place])
            why = tuple(Diagnostic(Code.BAD_TABLE, text) for text in table.faults.values())
            ragged = Faults(
                "invalid", np.array([*table.faults], int), Coded(np.arange(len(why)), why)
            )
            results = self._results(len(table), columns, _read_column, [ragged] if why else [])
            own = [(column.heading, column) for column in columns]
            yield Block(own, results, rows, table.done), table.style

    def of_sweeps(self, sweeps: Sequence[Sweep], points: int | None, usual_points: int) -> Block:
        self._place([sweep.name for sweep in sweeps], from_file=False)
        whole = dict.fromkeys(sweeps, False)
        graphs = [side.graph for side in self._sides]
        for side in (side for side in self._sides if side.names):
            for name, place in side.places.items():
                definition = side.resolved.definition(name)
                whole[sweeps[place]] |= definition.type.whole
                if not is_number(definition):
                    message = (
                        f"{definition.bare_name} is not a single number, so it cannot be swept."
                    )
                    raise problem(Code.BAD_REQUEST, message, "List its values in a table.")
            for end in ("first", "last"):
                ends = {s.name: Measure(getattr(s, end), s.unit) for s in sweeps}
                given_values(side.resolved, side.names, known_to(side.graph, ends, graphs))
        columns = list(zip(sweeps, grid(whole, points, usual_points), strict=True))
        length = len(columns[0][1])
        results = self._results(
            length,
            columns,
            lambda definition, pair: read_numbers(definition, pair[1], [pair[0].unit]),
            [],
        )
        own = [(sweep.heading, values) for sweep, values in columns]
        return Block(own, results, np.arange(length) + 1)

    def _place(self, names: Sequence[str], from_file: bool) -> None:
        for side in self._sides:
            others = [s for s in self._sides if s is not side]
            elsewhere = [
                n for n in names if any(matches(n, reach_of(s.resolved, s.names)) for s in others)
            ]
            side.places = column_names(
                side.resolved, side.names, names, side.constants, from_file, elsewhere
            )

    def _results(
        self,
        length: int,
        columns: Sequence[Any],
        read: Callable[[Definition, Any], Read],
        faults: Sequence[Faults],
    ) -> list[list[BatchResult]]:
        cells = [
            {
                name: read(side.resolved.definition(name), columns[p])
                for name, p in side.places.items()
            }
            for side in self._sides
        ]
        results: list[list[BatchResult]] = [[] for _ in self._rules]
        for side, own in zip(self._sides, cells, strict=True):
            for rule, shown, found in zip(side.rules, self._rules, results, strict=True):
                name = side.graph.ruleset.name
                if rule is None:
                    reason = f"{name} has no rule named {shown}"
                    found.append(without_values(shown, name, length, "not_held", reason))
                elif side.refusal:
                    first = side.refusal.diagnostics[0]
                    reason = f"{first.message} {first.hint}".rstrip(".")
                    found.append(without_values(rule, name, length, "out_of_range", reason))
                else:
                    needed = {n: own[n] for n in reach_of(side.resolved, [rule]) if n in own}
                    foreign = [*faults, *_options_of_others(needed, cells)]
                    found.append(
                        answers(side.graph, rule, cases_of(length, needed, side.constants, foreign))
                    )
        return results


def _names(graphs: Sequence[Graph], rule: str) -> list[str | None]:
    names: list[str | None] = []
    for graph in graphs:
        try:
            names.append(rule_name(graph, rule))
        except AnnexaError as error:
            if error.code != Code.UNKNOWN_NAME or not any(
                matches(rule, other.ruleset.rules) for other in graphs
            ):
                raise
            names.append(None)
    return names


def _options_of_others(
    own: Mapping[str, Read], all_cells: Sequence[Mapping[str, Read]]
) -> Iterator[Faults]:
    """An option that another ruleset has is no slip of the user's, only out of this one's range."""
    for name, read in own.items():
        for other in (cells[name] for cells in all_cells if name in cells):
            if isinstance(read.column, Coded) and len(
                known := np.flatnonzero(~np.isin(read.bad, other.bad))
            ):
                yield Faults("out_of_range", read.bad[known], read.faults.take(known))


def _check_heading(definition: Definition, column: Column) -> None:
    """A wrong unit in the heading, or none anywhere, is the column's fault and not each row's."""
    if definition.type.kind != "number":
        return
    if column.heading_unit().text:
        check_unit(definition, column.heading, column.heading_unit())
    elif is_number(definition):
        found = column.measures
        bare = not any(isinstance(unit, Unit) and unit.text for unit in found.units)
        if bare and not np.isnan(found.values).all():
            check_unit(definition, column.heading, NO_UNIT)


def _read_column(definition: Definition, column: Column) -> Read:
    if is_number(definition):
        found = column.measures
        return read_numbers(definition, found.values, found.units, found.kinds, found.unrounded)
    unit = column.heading_unit() if definition.type.kind == "number" else NO_UNIT
    # Without a flag, a list's 1.500 is safe only where the point is known to be the decimal mark.
    sure: Decimal = column.decimal if column.forced else None if column.decimal == "." else "unsure"
    return read_coded(definition, *column.codes(), unit, sure)
