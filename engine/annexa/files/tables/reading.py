"""A file of any format to tables of columns."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import zip_longest
from pathlib import Path

import numpy as np
import polars as pl

from annexa.diagnostics import Code, problem, quoted
from annexa.files.headings import Known, split_heading, tidy
from annexa.files.tables.columns import Column
from annexa.files.tables.delimited import open_delimited
from annexa.files.tables.sources import Cells, Opened, Style
from annexa.files.tables.workbooks import open_workbook
from annexa.units import DecimalMark

BLOCK_ROWS = 250_000

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    columns: tuple[Column, ...]
    style: Style
    faults: dict[int, str]  # the rows whose cells cannot be told apart, and why
    done: float  # the share of the file that has been read

    def __len__(self) -> int:
        return len(self.columns[0])

    def column(self, *names: str) -> Column | None:
        """The one column with any of these names."""
        wanted = set(map(_loosely, names))
        found = [column for column in self.columns if _loosely(column.name) in wanted]
        if len(found) > 1:
            first, second = (quoted(column.heading) for column in found[:2])
            message = f"{self.source}: the columns {first} and {second} give the same thing."
            raise problem(Code.GIVEN_TWICE, message, "Keep one.")
        return found[0] if found else None


def read_table(
    path: Path,
    known: Known | Collection[str] = (),
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> Table:
    """The whole table. A row with more cells than the header is an error."""
    table = next(_tables(path, known, decimal, sheet, whole=True))
    for row, fault in table.faults.items():
        rows = table.columns[0].rows
        raise problem(
            Code.BAD_TABLE, f"{table.source}, row {row if rows is None else rows[row]}: {fault}."
        )
    return table


def read_blocks(
    path: Path,
    known: Known | Collection[str] = (),
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """The table in one or more blocks of rows. The first settles the decimal mark."""
    return _tables(path, known, decimal, sheet, whole=False)


def _loosely(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()


def _tables(
    path: Path,
    wanted: Known | Collection[str],
    decimal: DecimalMark | None,
    sheet: str | None,
    whole: bool,
) -> Iterator[Table]:
    names = set() if callable(wanted) else set(map(_loosely, wanted))
    known = cache(wanted if callable(wanted) else lambda name: _loosely(name) in names)
    try:
        opened = _opened(path, known, sheet)
        blocks = map(_without_blank_rows, opened.blocks)
        first = _joined(list(blocks)) if whole else next(blocks)
        columns = _filled(_headed(opened, known), first)
        style, marks = _decimal_marks(opened, columns, decimal)
        columns = [
            replace(column, decimal=mark, forced=bool(decimal))
            for column, mark in zip(columns, marks, strict=True)
        ]
        yield Table(opened.label, tuple(columns), style, _faults(first), first.done)
        for cells in blocks:
            columns = _filled(columns, cells)
            yield Table(opened.label, tuple(columns), style, _faults(cells), cells.done)
    except OSError as error:
        hint = "Check the path, and close the file if another program has it open."
        raise problem(
            Code.CANNOT_READ, f"Cannot read {path}: {error.strerror or error}.", hint
        ) from None


def _opened(path: Path, known: Known, sheet: str | None) -> Opened:
    """By what the file holds, since programs export CSV under the name .xls."""
    with path.open("rb") as file:
        start = file.read(4)
    if not path.is_file():
        raise problem(Code.CANNOT_READ, f"{path} is not a file.", "Save the table to a file first.")
    if start in _WORKBOOKS:
        return open_workbook(path, known, sheet)
    if sheet:
        raise problem(Code.BAD_REQUEST, f"{path} has no sheets.", "Leave out the sheet's name.")
    if start == b"PAR1":
        blocks = _parquet_blocks(path)
        return Opened(str(path), [c.name for c in next(blocks).columns], [], blocks)
    return open_delimited(path, known)


def _parquet_blocks(path: Path) -> Iterator[Cells]:
    """The first has no rows, and gives the headings."""
    try:
        scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
        length = scan.select(pl.len()).collect().item()
        yield Cells(scan.head(0).collect().get_columns(), np.arange(0), 0.0)
        for start in range(0, max(length, 1), BLOCK_ROWS):
            frame = scan.slice(start, BLOCK_ROWS).collect()
            rows = np.arange(frame.height) + start + 1
            yield Cells(frame.get_columns(), rows, (start + frame.height) / max(length, 1))
    except pl.exceptions.PolarsError as error:
        message = f"Cannot read {path} as Parquet: {str(error).splitlines()[0]}."
        raise problem(Code.BAD_TABLE, message, "Write the file again.") from None


def _headed(opened: Opened, known: Known) -> list[Column]:
    if not opened.headings:
        raise problem(Code.BAD_TABLE, f"{opened.label} is empty.", "Give it some columns.")
    columns = []
    for typed, below in zip_longest(opened.headings, opened.units[: len(opened.headings)]):
        heading = tidy(typed)
        name, unit = split_heading(heading, known)
        if below and below not in ("-", unit):
            if unit:
                message = f"{opened.label}: the column {quoted(heading)} has {quoted(below)} as its unit too."
                raise problem(Code.BAD_TABLE, message, "Give the unit once.")
            heading, unit = f"{heading} [{below}]", below
        columns.append(Column(heading, name, unit, pl.Series(), opened.label, known=known(name)))
    return columns


def _filled(columns: Sequence[Column], cells: Cells) -> list[Column]:
    return [
        replace(
            column, cells=cells.columns[i], rows=cells.rows, stored=cells.stored and cells.stored[i]
        )
        for i, column in enumerate(columns)
    ]


def _without_blank_rows(cells: Cells) -> Cells:
    if cells.beyond is None and cells.stored is None:
        return cells  # a Parquet file has no layout, so its empty rows are rows
    blank = np.arange(len(cells.rows))
    for series in (*cells.columns, *([] if cells.beyond is None else [cells.beyond])):
        blank = blank[(series.gather(blank).str.strip_chars().fill_null("") == "").to_numpy()]
    if not len(blank):
        return cells
    kept = np.delete(np.arange(len(cells.rows)), blank)
    return Cells(
        [series.gather(kept) for series in cells.columns],
        cells.rows[kept],
        cells.done,
        None if cells.beyond is None else cells.beyond.gather(kept),
        cells.stored and [[values[row] for row in kept] for values in cells.stored],
    )


def _joined(blocks: list[Cells]) -> Cells:
    if len(blocks) == 1:
        return blocks[0]
    columns = [pl.concat(parts) for parts in zip(*(b.columns for b in blocks), strict=True)]
    beyond = [block.beyond for block in blocks if block.beyond is not None]
    rows = np.concatenate([block.rows for block in blocks])
    return Cells(columns, rows, 1.0, pl.concat(beyond) if beyond else None)


def _faults(cells: Cells) -> dict[int, str]:
    if cells.beyond is None:
        return {}
    rows = (cells.beyond.fill_null("") != "").arg_true()
    return {
        row: f"The row has more cells than the header, with {quoted(text)} left over"
        for row, text in zip(rows, cells.beyond.gather(rows), strict=True)
    }


def _decimal_marks(
    opened: Opened, columns: Sequence[Column], forced: DecimalMark | None
) -> tuple[Style, list[DecimalMark | None]]:
    """The file's style, and for each column the mark that is surely a decimal one.

    A column speaks for itself first. Unknown columns have no say over the others, since an id
    such as 1.2 is no number.
    """
    style, usual = opened.style, opened.usual_decimal
    if forced:
        no_csv = style == Style() and usual is None
        separator = ";" if forced == "," and no_csv else style.separator
        return replace(style, decimal=forced, separator=separator), [forced] * len(columns)
    own = [column.marks() for column in columns]
    shared = {m for column, marks in zip(columns, own, strict=True) if column.known for m in marks}

    def sure(marks: set[DecimalMark]) -> DecimalMark | None:
        if len(marks) > 1:
            return "." if usual == "." else None
        return next(iter(marks), usual)

    seen = shared or {mark for marks in own for mark in marks if mark == "," != style.separator}
    if opened.style != Style() or usual:
        style = replace(style, decimal=sure(seen) or ("," if seen else "."))
    return style, [sure(marks or seen) for marks in own]
