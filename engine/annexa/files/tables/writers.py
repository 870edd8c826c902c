"""Columns to CSV, xlsx or Parquet. Text stays text in a spreadsheet."""

import codecs
import datetime
import io
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
import polars as pl

from annexa.batch.cases import Coded
from annexa.diagnostics import Code, problem
from annexa.diagnostics.extras import needing
from annexa.files.background import write_behind
from annexa.files.cell_text import write_text
from annexa.files.tables.columns import Column, Shown, trimmed_texts
from annexa.files.tables.table import Style
from annexa.storage.text import keep_inputs, replacing

Columns = Mapping[str, Any] | Sequence[tuple[str, Any]]
Write = Callable[[Columns], None]

MOST_SHEET_ROWS = 1_048_576
MOST_SHEET_COLUMNS = 16_384

_FORMULA = r"^\s*[-+=@]"
_HARMLESS = r"^\s*(?:[-+][0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?%?|[-+][.,][0-9]+|-)\s*$"
_KEEPS_ITS_DIGITS = r"^(?:-?(?:0|[1-9][0-9]{0,10})(?:[.,][0-9]{0,14}[1-9])?)?$"
_DATES = {
    datetime.datetime: "yyyy-mm-dd hh:mm",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm",
}


def write_table(
    path: Path, columns: Columns, style: Style | None = None, inputs: Iterable[Path] = ()
) -> None:
    with writing(path, style, inputs) as write:
        write(columns)


def write_sheets(path: Path, sheets: Mapping[str, Columns], inputs: Iterable[Path] = ()) -> None:
    keep_inputs(path, inputs)
    with replacing(path) as scratch, _workbook(scratch) as book:
        for name, columns in sheets.items():
            _sheet(book, name)(columns)


@contextmanager
def writing(
    path: Path,
    style: Style | None = None,
    inputs: Iterable[Path] = (),
    notes: Callable[[], list[str]] | None = None,
) -> Iterator[Write]:
    """A function to call with each block of rows. `inputs` are files that must not be replaced.

    A workbook gets a second sheet with the lines of `notes`, which is called last.
    """
    keep_inputs(path, inputs)
    suffix, style = path.suffix.lower(), style or Style()
    if suffix not in (".csv", ".tsv", ".txt", ".xlsx", ".parquet"):
        message = f"Cannot tell from its name what kind of file {path} should be."
        raise problem(Code.BAD_REQUEST, message, "End it in .csv, .xlsx or .parquet.")
    with replacing(path) as scratch:
        if suffix == ".xlsx":
            with _workbook(scratch) as book:
                yield _sheet(book, "Results")
                if notes:
                    _sheet(book, "Notes")({"Notes": notes()})
        elif suffix == ".parquet":
            with _parquet(scratch) as write:
                yield write
        else:
            if suffix == ".tsv":
                style = Style("\t", style.decimal, style.encoding)
            with scratch.open("wb") as file, write_behind(_csv(file, style)) as write:
                yield write


def _csv(file: IO[bytes], style: Style) -> Write:
    encoder = codecs.getincrementalencoder(style.encoding)()

    def write(columns: Columns) -> None:
        is_first = file.tell() == 0
        data = _csv_bytes(columns, style, header=is_first)
        as_it_is = style.encoding.startswith("utf-8") and not is_first
        file.write(data if as_it_is else encoder.encode(data.decode()))

    return write


def csv_text(columns: Columns, style: Style, header: bool = True) -> str:
    return _csv_bytes(columns, style, header).decode()


def _csv_bytes(columns: Columns, style: Style, header: bool) -> bytes:
    pairs, buffer = _pairs(columns), io.BytesIO()
    if header:
        headings = _guarded(pl.Series([heading for heading, _ in pairs], dtype=pl.String))
        headings.to_frame().transpose().write_csv(
            buffer, include_header=False, separator=style.separator
        )
    frame = pl.DataFrame({str(i): _csv_cells(data, style) for i, (_, data) in enumerate(pairs)})
    frame.write_csv(buffer, include_header=False, separator=style.separator)
    return buffer.getvalue()


def _pairs(columns: Columns) -> list[tuple[str, Any]]:
    return list(columns.items() if isinstance(columns, Mapping) else columns)


def _series(data: Any) -> pl.Series:
    """With NaN as null. A list of several types becomes text."""
    if isinstance(data, Column):
        return data.cells
    if isinstance(data, Coded):
        return pl.Series(data.values, dtype=pl.String).gather(data.codes)
    if isinstance(data, np.ndarray) and data.dtype == object:
        data = data.tolist()
    series = data if isinstance(data, pl.Series) else pl.Series(data, strict=False)
    if series.dtype == pl.Null:
        return series.cast(pl.String)
    return series.fill_nan(None) if series.dtype.is_float() else series


def _csv_cells(data: Any, style: Style) -> pl.Series:
    if isinstance(data, Coded):
        return _guarded(pl.Series(data.values, dtype=pl.String)).gather(data.codes)
    if isinstance(data, Column) and data.floats and data.holds_only_numbers():
        return data.cells
    series = _series(data)
    if series.dtype.is_numeric():
        texts = series.cast(pl.String).str.strip_suffix(".0")
        return texts.str.replace(".", ",", literal=True) if style.decimal == "," else texts
    if series.dtype != pl.String:
        simple = isinstance(series.dtype, pl.Enum | pl.Categorical | pl.Boolean)
        series = series.cast(pl.String) if simple else trimmed_texts(series)
    own = data.stored if isinstance(data, Column) else data if isinstance(data, list) else None
    if own and style.decimal == ",":
        numbers = pl.Series([isinstance(cell, float) for cell in own])
        series = series.str.replace(".", ",", literal=True).zip_with(numbers, series)
    return _guarded(series)


def _guarded(texts: pl.Series) -> pl.Series:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    risky = texts.str.contains(_FORMULA)
    if risky.any():
        texts = ("'" + texts).zip_with(risky & ~texts.str.contains(_HARMLESS), texts)
    return pl.select(pl.when(texts != "").then(texts)).to_series()


@contextmanager
def _parquet(path: Path) -> Iterator[Write]:
    with tempfile.TemporaryDirectory(prefix=".annexa", dir=path.parent) as folder:
        parts: list[Path] = []

        def write(columns: Columns) -> None:
            named: dict[str, pl.Series] = {}
            for heading, data in _pairs(columns):
                while heading in named:  # Parquet allows no name twice
                    heading += "_"
                named[heading] = _parquet_cells(data)
            parts.append(Path(folder) / f"{len(parts)}.parquet")
            frame = pl.DataFrame(named)
            with _polars_output(parts[-1]) as file:
                frame.write_parquet(file, compression="lz4")

        yield write
        with ExitStack() as stack, _polars_output(path) as file:
            sources: list[IO[bytes]] = [stack.enter_context(part.open("rb")) for part in parts]
            pl.scan_parquet(sources).sink_parquet(file)


@contextmanager
def _polars_output(path: Path) -> Iterator[IO[bytes]]:
    """Opens a file for Polars, which takes only UTF-8 names and hides a full disk in its own errors."""
    with path.open("wb") as file:
        try:
            yield file
        except pl.exceptions.PolarsError as error:
            file.write(bytes(4096))  # raises the system's own error, if the disk is the cause
            file.flush()
            raise OSError(str(error)) from None


def _parquet_cells(data: Any) -> pl.Series:
    stored = data.stored if isinstance(data, Column) else None
    if stored and all(type(cell) in (int, float) or cell == "" for cell in stored):
        return pl.Series([None if cell == "" else cell for cell in stored], dtype=pl.Float64)
    return _series(data)


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    with needing("tables", "Writing a workbook"):
        import xlsxwriter

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "remove_timezone": True}
        book = xlsxwriter.Workbook(path, options)
        try:
            yield book
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()


def _sheet(book: Any, name: str) -> Write:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    formats = {kind: book.add_format({"num_format": code}) for kind, code in _DATES.items()}
    number_format = cache(lambda code: book.add_format({"num_format": code}) if code else None)
    written = 0

    def write(columns: Columns) -> None:
        nonlocal written
        pairs = _pairs(columns)
        if written == 0:
            for place, (heading, _) in enumerate(pairs):
                sheet.set_column(place, place, min(max(len(heading) + 6, 10), 40))
                sheet.write_string(0, place, heading, bold)
            sheet.freeze_panes(1, 0)
            written = 1
        check_sheet_size(written - 1 + (len(_series(pairs[0][1])) if pairs else 0), len(pairs))
        cells = [_sheet_cells(data) for _, data in pairs]
        for row in zip(*cells, strict=True):
            for place, cell in enumerate(row):
                if cell is None or cell == "" or cell != cell:
                    continue
                if isinstance(cell, bool):
                    sheet.write_boolean(written, place, cell)
                elif (
                    isinstance(cell, int | float)
                    and math.isfinite(cell)
                    and (isinstance(cell, float) or abs(cell) < 10**15)
                ):
                    sheet.write_number(written, place, cell, number_format(_format_code(cell)))
                elif type(cell) in formats:
                    sheet.write_datetime(written, place, cell, formats[type(cell)])
                else:
                    write_text(sheet, written, place, str(cell))
            written += 1

    return write


def check_sheet_size(rows: int, columns: int = 1) -> None:
    """Raises AnnexaError unless a sheet can hold so many rows beneath a header."""
    if rows >= MOST_SHEET_ROWS or columns > MOST_SHEET_COLUMNS:
        message = (
            f"A sheet holds at most {MOST_SHEET_ROWS:,} rows and {MOST_SHEET_COLUMNS:,} columns."
        )
        raise problem(Code.TOO_LARGE, message, "Write a .csv or .parquet file.")


def _format_code(number: float) -> str:
    """Excel's usual format would show a utilisation of 1.00000001 as 1, beside "fail"."""
    if isinstance(number, Shown):
        return number.number_format
    return "0.0#############" if 0 < abs(abs(number) - 1) < 1e-6 else ""


def _sheet_cells(data: Any) -> list[Any]:
    """Numbers read from text become numbers, except where that would alter an id such as 1.10."""
    if not isinstance(data, Column):
        return list(data) if isinstance(data, list | tuple) else _series(data).to_list()
    if data.stored is not None:
        return data.stored
    if data.cells.dtype != pl.String:
        return (data.trimmed if data.cells.dtype.is_nested() else data.cells).to_list()
    if not (data.known or data.trimmed.str.contains(_KEEPS_ITS_DIGITS).all()):
        return data.cells.to_list()
    numbers = data.plain_numbers().to_list()
    return [
        text if number is None else number for number, text in zip(numbers, data.cells, strict=True)
    ]
