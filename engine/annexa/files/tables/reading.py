"""A file of any format to tables of columns: open it, keep its rows of data, settle its marks."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import polars as pl

from annexa.diagnostics import AnnexaError, Code, problem, quoted
from annexa.files.formats import WORKBOOKS, format_of, opening
from annexa.files.headings import Known, split_heading, tidy
from annexa.files.tables.body import Shape, data_rows, title_remarks
from annexa.files.tables.columns import Column
from annexa.files.tables.decimals import decimal_marks
from annexa.files.tables.delimited import open_delimited
from annexa.files.tables.header import Header, Heading
from annexa.files.tables.table import Cells, Opened, Table, stacked
from annexa.files.tables.workbooks import Workbook, too_many_rows
from annexa.storage.file_report import FileReport, Finding, runs
from annexa.syntax.spelling import loosely
from annexa.units import DecimalMark
from annexa.units.numbers import NUMBER

BLOCK_ROWS = 250_000
_SHORT_BLOCK = 100

Names = Known | Collection[str]


def read_table(
    path: Path,
    known: Names = (),
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    *,
    numeric: Names | None = None,
    most_rows: int | None = None,
) -> Table:
    """Reads a whole table. Past `most_rows` it stops, and refuses the file."""
    is_known = recognising(known)
    table = whole_table(open_table(path, is_known, sheet, most_rows), is_known, most_rows)
    _refuse_other_table(table)
    refuse_ragged_rows(table)
    return decimal_marks(table, _named(table, numeric, is_known), decimal).applied(table)


def read_blocks(
    path: Path,
    known: Names = (),
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    *,
    numeric: Names | None = None,
    alias: Names = (),
) -> Iterator[Table]:
    """Streams a table in blocks of rows. Each has a report of its own rows."""
    opened, is_known = _open_with_aliases(path, recognising(known), recognising(alias), sheet)
    blocks = _blocks(opened, is_known)
    block, shape, marks = next(blocks), None, None
    while True:
        following = next(blocks, None)
        # The notes under a table must be in one block with its last rows.
        if following is not None and following.done == 1 and len(following) < _SHORT_BLOCK:
            block, following = stacked([block, following]), next(blocks, None)
        shape = shape or Shape.of(block, opened.header, is_known)
        if opened.header.rows:
            block = data_rows(block, shape, is_first=marks is None, is_last=following is None)
        _refuse_other_table(block)
        marks = marks or decimal_marks(block, _named(block, numeric, is_known), decimal)
        yield marks.applied(block)
        if following is None:
            return
        block = following


def _open_with_aliases(
    path: Path, known: Known, alias: Known, sheet: str | None
) -> tuple[Opened, Known]:
    """Opens a table, and says which names count as known in it.

    A header of real names beats any row of aliases, such as the descriptions above it.
    """
    seen: set[str] = set()

    def noting(text: str) -> bool:
        if alias(text):
            seen.add(text)
        return known(text)

    opened = open_table(path, noting, sheet)
    if not seen:
        return opened, known
    headings = opened.header.headings
    # One letter may as well be an option in a row of data.
    is_header = any(known(x.name) and (x.unit or len(x.name) > 1) for x in headings)
    own = {split_heading(heading.text, alias)[0] for heading in headings}
    if is_header and not any(NUMBER.fullmatch(heading.text) for heading in headings):

        def either(text: str) -> bool:
            return known(text) or (text in own and alias(text))

        split = [x if x.unit else Heading(x.text, *split_heading(x.name, either)) for x in headings]
        return replace(opened, header=replace(opened.header, headings=split)), either
    every = recognising(lambda text: known(text) or alias(text))
    return open_table(path, every, sheet), every


def recognising(names: Names) -> Known:
    """Makes a test for these names, in any letter case and spacing."""
    if callable(names):
        return cache(names)
    spellings = set(map(loosely, names))
    return lambda name: loosely(name) in spellings


def open_table(
    path: Path, known: Known, sheet: str | None = None, most_rows: int | None = None
) -> Opened:
    """Finds the sheet and the header."""
    kind = format_of(path)
    if kind in WORKBOOKS:
        return Workbook(path).open(known, sheet, most_rows)
    if sheet:
        raise problem(Code.BAD_REQUEST, f"{path} has no sheets.", "Leave out the sheet's name.")
    if kind == "parquet":
        blocks = _parquet_blocks(path)
        header = header_of_names([series.name for series in next(blocks).columns], known)
        return Opened(str(path), header, blocks, FileReport(path.name, kind))
    with opening(path):
        return open_delimited(path, known)


def header_of_names(names: list[str], known: Known) -> Header:
    """Makes the header of a source that has no layout, and so no titles, notes or totals."""
    return Header([Heading(tidy(name), *split_heading(name, known)) for name in names])


def whole_table(opened: Opened, known: Known, most_rows: int | None = None) -> Table:
    """Reads all rows of data. The decimal marks are still to be settled."""
    blocks, count = [], 0
    for block in _blocks(opened, known):
        if most_rows is not None and len(block) > most_rows:
            filled = pl.select(pl.any_horizontal([c.trimmed != "" for c in block.columns]))
            block = block.without(np.flatnonzero(~filled.to_series().to_numpy()))
        blocks.append(block)
        count += len(block)
        if most_rows is not None and count > most_rows:
            raise too_many_rows(opened.source, most_rows)
    table = stacked(blocks)
    if not opened.header.rows:
        return table
    return data_rows(table, Shape.of(table, opened.header, known), is_first=True, is_last=True)


def refuse_ragged_rows(table: Table) -> None:
    for place, fault in table.faults.items():
        hint = "Put quotes round a cell that holds the separator, or give its column a heading."
        raise problem(Code.BAD_TABLE, f"{table.columns[0].row_place(place)}: {fault}.", hint)


def _refuse_other_table(table: Table) -> None:
    """Under the first header, a second table's numbers would get the wrong names or units."""
    for remark in table.report.remarks:
        if remark.finding == Finding.OTHER_TABLE:
            message = (
                f"{table.source}, row {remark.rows[0][0]}: a table with other headings starts."
            )
            raise problem(Code.BAD_TABLE, message, "Give each table a sheet or a file of its own.")


def _named(table: Table, names: Names | None, otherwise: Known) -> list[Column]:
    is_named = otherwise if names is None else recognising(names)
    return [column for column in table.columns if is_named(column.name)]


def _blocks(opened: Opened, known: Known) -> Iterator[Table]:
    header = opened.header
    if not header.headings:
        raise problem(Code.BAD_TABLE, f"{opened.source} is empty.", "Give it some columns.")
    report = replace(opened.report, header_rows=runs(range(header.start + 1, header.end + 1)))
    report = report.remarking(*title_remarks(header, known))
    titles = {n: " ".join(filter(None, row)) for n, row in enumerate(header.above, 1) if any(row)}
    for cells in opened.blocks:
        columns = tuple(
            Column(
                *heading,
                cells.columns[place],
                cells.rows,
                opened.source,
                known=known(heading.name),
                stored=cells.stored and cells.stored[place],
                floats=cells.floats and partial(cells.floats, place),
            )
            for place, heading in enumerate(header.headings)
        )
        yield Table(
            opened.source, columns, report, opened.style, _faults(cells), titles, cells.done
        )


def _faults(cells: Cells) -> dict[int, str]:
    if cells.beyond is None:
        return {}
    places = (cells.beyond.fill_null("") != "").arg_true()
    return {
        place: f"The row has more cells than the header, with {quoted(text)} left over"
        for place, text in zip(places, cells.beyond.gather(places), strict=True)
    }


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
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise _not_parquet(path, error) from None


def _not_parquet(path: Path, error: BaseException) -> AnnexaError:
    message = f"Cannot read {path} as Parquet: {str(error).splitlines()[0]}."
    return problem(Code.BAD_TABLE, message, "Write the file again.")
