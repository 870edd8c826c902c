"""Several rules, in several rulesets, for the rows of a file or a sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from annexa.batch.aliased import Reading, aliased
from annexa.batch.cases import Coded, Faults
from annexa.batch.naming import column_names, may_give
from annexa.batch.plan import KeepingPlanner
from annexa.batch.read_columns import Read, is_number, read_numbers
from annexa.batch.result import BatchResult, without_values
from annexa.batch.summary import Block
from annexa.batch.sweeps import Sweep, grid
from annexa.diagnostics import Code, Diagnostic, problem
from annexa.evaluate.inputs import reach_of
from annexa.files.background import read_ahead
from annexa.files.formats import WORKBOOKS, format_of
from annexa.ir.graph import Graph
from annexa.jobs.asking import Inputs, given_values
from annexa.jobs.batching import answers, cases_of, named_columns
from annexa.jobs.several import Side, known_to, sides_of
from annexa.rulesets.lookup import by_alias, matches, named
from annexa.rulesets.model import Definition, InputDef
from annexa.storage.file_report import ColumnUse, FileReport, Finding, Remark
from annexa.storage.placeholders import EMPTY
from annexa.units import DecimalMark, Measure

if TYPE_CHECKING:
    from annexa.files.tables import Column, Style, Table

_CELLS_TRIED = 200


class Rows(NamedTuple):
    """Some rows of a run, as each side reads them."""

    block: Block  # with no results yet
    cells: list[dict[str, Read]]  # of each side, by qualified name
    faults: Sequence[Faults] = ()  # of whole rows
    style: Style | None = None
    suspects: Sequence[tuple[str, InputDef]] = ()  # unread columns, and what each may be meant for

    def answered(self, results: Sequence[Sequence[BatchResult]]) -> Block:
        report = self.block.report
        report = report and report.remarking(*_unread_inputs(self.suspects, results))
        return self.block._replace(results=results, report=report)


class Reader:
    """Reads a table or a sweep as the inputs of several sides."""

    def __init__(self, sides: Sequence[Side]) -> None:
        self._sides = sides
        self._reach = [x for side in self._sides for x in reach_of(side.resolved, side.names)]
        self._places: dict[Side, dict[str, int]] = {}  # of the column for each name
        self._remarks: list[Remark] = []  # on the headings that are aliases

    def read_file(
        self, path: Path, decimal: DecimalMark | None = None, sheet: str | None = None
    ) -> Iterator[Rows]:
        from annexa.files.tables.inputs import check_heading, read_column

        def tried(definition: Definition, place: int) -> Read:
            check_heading(definition, columns[place])
            return read_column(definition, columns[place])

        suspects: list[tuple[str, InputDef]] = []
        for number, table in enumerate(
            read_ahead(map(_parsed, self._tables(path, decimal, sheet)))
        ):
            columns = table.columns
            if number == 0:
                self._place([column.name for column in columns], True, tried)
                for side in self._sides:
                    for name, place in self._places[side].items():
                        check_heading(side.resolved.definition(name), columns[place])
                suspects = list(self._suspects(columns))
            why = tuple(Diagnostic(Code.BAD_TABLE, text) for text in table.faults.values())
            ragged = Faults(
                "invalid", np.array([*table.faults], int), Coded(np.arange(len(why)), why)
            )
            cells = self._cells(columns, read_column)
            own = [(column.heading, column) for column in columns]
            report = replace(table.report, columns=self._uses(columns)).remarking(*self._remarks)
            block = Block(own, [], table.rows, table.done, report)
            yield Rows(block, cells, [ragged] if why else [], table.style, suspects)

    def read_arrays(self, table: Any) -> Rows:
        """Reads a data frame, or a mapping of headings to columns."""
        arrays = named_columns(table, lambda x: bool(matches(x, self._reach) or self._aliased(x)))
        self._place(
            [each.name for each in arrays],
            not isinstance(table, Mapping),
            lambda definition, place: arrays[place].read(definition),
        )
        cells = self._cells(arrays, lambda definition, each: each.read(definition))
        length = len(arrays[0].data) if arrays else 0
        block = Block([], [], np.arange(length) + 1)
        if self._remarks:
            block = block._replace(
                report=FileReport("The table", "frame").remarking(*self._remarks)
            )
        return Rows(block, cells)

    def check_fits_a_sheet(self, path: Path, sheet: str | None) -> None:
        """Refuses a table with more rows than a sheet holds, before any of them is evaluated."""
        from annexa.files.tables import check_sheet_size

        if format_of(path) not in WORKBOOKS:
            for rows in accumulate(map(len, self._tables(path, ".", sheet))):
                check_sheet_size(rows)

    def _tables(
        self, path: Path, decimal: DecimalMark | None, sheet: str | None
    ) -> Iterator[Table]:
        from annexa.files.tables import read_blocks

        numbers = [
            name
            for side in self._sides
            for name in reach_of(side.resolved, side.names)
            if side.resolved.definition(name).type.kind == "number"
        ]
        return read_blocks(
            path,
            lambda name: not name[:1].isdigit() and bool(matches(name, self._reach)),
            decimal,
            sheet,
            numeric=lambda name: bool(matches(name, numbers) or self._aliased(name) & {*numbers}),
            alias=lambda name: bool(self._aliased(name)),
        )

    def _aliased(self, heading: str) -> set[str]:
        return {x for side in self._sides for x in aliased(side.resolved, side.names, heading)}

    def _uses(self, columns: Sequence[Column]) -> tuple[ColumnUse, ...]:
        names = {place: name for own in self._places.values() for name, place in own.items()}
        return tuple(
            ColumnUse(column.heading, "input" if place in names else "unread", names.get(place, ""))
            for place, column in enumerate(columns)
        )

    def _suspects(self, columns: Sequence[Column]) -> Iterator[tuple[str, InputDef]]:
        """Pairs the heading of each unread column with the inputs that it may be meant to give."""
        for column, use in zip(columns, self._uses(columns), strict=True):
            if use.role != "unread" or matches(column.name, self._reach):
                continue
            if self._aliased(column.name):  # it has a remark of its own
                continue
            cells = set(column.take(np.arange(min(len(column), _CELLS_TRIED))).texts()) - {*EMPTY}
            for side in self._sides:
                for name in reach_of(side.resolved, side.names):
                    own = side.resolved.inputs.get(name)
                    lacking = name not in side.given and name not in self._places[side]
                    if own and lacking and may_give(own, column.name, cells):
                        yield column.heading, own

    def read_sweeps(self, sweeps: Sequence[Sweep], points: int | None, usual_points: int) -> Rows:
        """With no sweep there is one row."""
        self._place([sweep.name for sweep in sweeps], from_file=False, read=None)
        whole = dict.fromkeys(sweeps, False)
        graphs = [side.graph for side in self._sides]
        for side in (side for side in self._sides if side.names):
            for name, place in self._places[side].items():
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
        length = len(columns[0][1]) if columns else 1
        cells = self._cells(
            columns, lambda definition, pair: read_numbers(definition, pair[1], [pair[0].unit])
        )
        own = [(sweep.heading, values) for sweep, values in columns]
        return Rows(Block(own, [], np.arange(length) + 1), cells)

    def _place(self, names: Sequence[str], from_file: bool, read: Reading | None) -> None:
        """Without a way to `read` them, the names are typed, and an alias simply stands for its name."""
        for side in self._sides:
            others = [s for s in self._sides if s is not side]
            elsewhere = [
                n
                for n in names
                if any(named(s.resolved, n, reach_of(s.resolved, s.names)) for s in others)
            ]
            reach, own = reach_of(side.resolved, side.names), names
            if read is None:
                own = [next(iter(by_alias(side.resolved, name, reach)), name) for name in names]
            self._places[side], remarks = column_names(
                side.resolved, side.names, own, side.given, from_file, read, elsewhere
            )
            self._remarks += remarks

    def _cells(
        self, columns: Sequence[Any], read: Callable[[Definition, Any], Read]
    ) -> list[dict[str, Read]]:
        return [
            {
                name: read(side.resolved.definition(name), columns[p])
                for name, p in self._places[side].items()
            }
            for side in self._sides
        ]


class Question(Reader):
    """Rules and fixed inputs, to be evaluated in each ruleset for the rows that follow."""

    def __init__(self, graphs: Sequence[Graph], rules: Sequence[str], inputs: Inputs) -> None:
        sides = sides_of(graphs, rules, inputs)
        if errors := [side.error for side in sides if side.error]:
            raise min(errors, key=lambda error: error.code == Code.UNKNOWN_OPTION)
        super().__init__(sides)
        by_rule = zip(*(side.rules for side in sides), strict=True)
        self._rules = [next(filter(None, names)) for names in by_rule]
        self._planners = {side: KeepingPlanner(side.graph) for side in sides}

    def of_file(
        self, path: Path, decimal: DecimalMark | None = None, sheet: str | None = None
    ) -> Iterator[tuple[Block, Style | None]]:
        return ((self._answered(rows), rows.style) for rows in self.read_file(path, decimal, sheet))

    def of_sweeps(self, sweeps: Sequence[Sweep], points: int | None, usual_points: int) -> Block:
        return self._answered(self.read_sweeps(sweeps, points, usual_points))

    def _answered(self, rows: Rows) -> Block:
        length = len(rows.block.rows)
        results: list[list[BatchResult]] = [[] for _ in self._rules]
        for side, own in zip(self._sides, rows.cells, strict=True):
            for rule, shown, found in zip(side.rules, self._rules, results, strict=True):
                if why := side.why_no_value(rule, shown):
                    found.append(without_values(rule or shown, side.resolved.name, length, *why))
                elif rule:
                    needed = {n: own[n] for n in reach_of(side.resolved, [rule]) if n in own}
                    foreign = [*rows.faults, *_options_of_others(needed, rows.cells)]
                    cases = cases_of(length, needed, side.given, foreign)
                    found.append(answers(side.graph, rule, cases, self._planners[side]))
        return rows.answered(results)


def _parsed(table: Table) -> Table:
    """Reads the plain numbers now, so that the reading thread does it."""
    for column in table.columns:
        if column.known:
            column.holds_only_numbers()
    return table


def _unread_inputs(
    suspects: Sequence[tuple[str, InputDef]], results: Sequence[Sequence[BatchResult]]
) -> Iterator[Remark]:
    """Warns of those inputs whose default was taken, or for lack of which a row may have no value."""
    every = [result for own in results for result in own]
    for heading, definition in suspects:
        assumed = any(definition.name in result.assumed for result in every)
        if assumed or (definition.default is None and any("missing" in r.counts for r in every)):
            yield Remark(Finding.UNREAD_INPUT, names=(definition.bare_name,), column=heading)


def _options_of_others(
    own: Mapping[str, Read], all_cells: Sequence[Mapping[str, Read]]
) -> Iterator[Faults]:
    """Marks as out of range the rows whose option only another ruleset has: they are no slips."""
    for name, read in own.items():
        for other in (cells[name] for cells in all_cells if name in cells):
            if isinstance(read.column, Coded) and len(
                known := np.flatnonzero(~np.isin(read.bad, other.bad))
            ):
                yield Faults("out_of_range", read.bad[known], read.faults.take(known))
