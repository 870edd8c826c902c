"""A table as it was read, and the raw cells that the readers of each format hand over."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from annexa.diagnostics import Code, problem, quoted
from annexa.files.tables.columns import Column, Places, stacked_columns
from annexa.files.tables.header import Header
from annexa.storage.file_report import FileReport, Finding, Remark, runs
from annexa.syntax.spelling import loosely
from annexa.units import DecimalMark


@dataclass(frozen=True)
class Style:
    """How a CSV file is written, so that another opens in the same spreadsheet program."""

    separator: str = ","
    decimal: DecimalMark = "."
    encoding: str = "utf-8-sig"


class Cells(NamedTuple):
    """Some rows of a file, by column."""

    columns: list[pl.Series]
    rows: Places
    done: float  # the share of the file that has been read
    beyond: pl.Series | None = None  # what each row holds past the last column
    stored: list[list[Any]] | None = None
    floats: Callable[[int, DecimalMark], pl.Series | None] | None = None  # as in `Column`


@dataclass(frozen=True)
class Opened:
    source: str
    header: Header
    blocks: Iterator[Cells]  # at least one, even if it has no rows
    report: FileReport
    style: Style = field(default_factory=Style)


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    columns: tuple[Column, ...]
    report: FileReport
    style: Style = field(default_factory=Style)
    faults: dict[int, str] = field(default_factory=dict)  # by place: rows with too many cells
    titles: dict[int, str] = field(default_factory=dict)  # by row number: lines above a header
    done: float = 1.0  # the share of the file that has been read

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def rows(self) -> Places:
        """The number of each row, as the user's program counts them."""
        return self.columns[0].rows

    def column(self, *names: str) -> Column | None:
        """Finds the one column with any of these names."""
        wanted = set(map(loosely, names))
        found = [column for column in self.columns if loosely(column.name) in wanted]
        if len(found) > 1:
            first, second = (quoted(column.heading) for column in found[:2])
            message = f"{self.source}: the columns {first} and {second} give the same thing."
            raise problem(Code.GIVEN_TWICE, message, "Keep one.")
        return found[0] if found else None

    def texts_of(self, place: int) -> list[str]:
        return [column.trimmed[int(place)] for column in self.columns]

    def remarking(self, *remarks: Remark) -> "Table":
        return replace(self, report=self.report.remarking(*remarks)) if remarks else self

    def without(self, places: Places | Sequence[int]) -> "Table":
        if not len(places):
            return self
        kept = np.delete(np.arange(len(self)), places)
        moved = np.searchsorted(kept, list(self.faults))
        faults = {
            int(new): fault
            for new, (old, fault) in zip(moved, self.faults.items(), strict=True)
            if new < len(kept) and kept[new] == old
        }
        return replace(self, columns=tuple(c.take(kept) for c in self.columns), faults=faults)

    def passing_over(self, places: Places, why: Finding, names: Sequence[str] = ()) -> "Table":
        """Leaves out these rows, and says so in the report."""
        if not len(places):
            return self
        remark = Remark(why, runs(self.rows[places]), tuple(dict.fromkeys(names)))
        return self.without(places).remarking(remark)


def stacked(tables: Sequence[Table]) -> Table:
    """Joins tables that have the same columns. The report is that of the first."""
    if len(tables) == 1:
        return tables[0]
    columns = map(stacked_columns, zip(*(table.columns for table in tables), strict=True))
    starts = np.cumsum([0, *map(len, tables)]).tolist()
    faults = {
        start + place: fault
        for start, table in zip(starts, tables, strict=False)
        for place, fault in table.faults.items()
    }
    return replace(tables[0], columns=tuple(columns), faults=faults, done=tables[-1].done)
