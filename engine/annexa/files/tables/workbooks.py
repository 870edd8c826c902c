"""Excel workbooks: the values by calamine, and what it cannot see by openpyxl."""

import re
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from annexa.diagnostics import Code, did_you_mean, listing, problem, quoted
from annexa.diagnostics.extras import needing
from annexa.files.headings import ROWS_SEARCHED, Known, header_of, split_heading, units_row
from annexa.files.tables.columns import Percent
from annexa.files.tables.sources import Cells, Opened

_PERCENT_STYLE = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[^"]*%')
_ERROR_OR_NO_RESULT = re.compile(rb't="e"|</f>(?:<v ?/>|<v></v>)?</c>')
_LITERAL = re.compile(r'"[^"]*"|\\.|_.')


def open_workbook(path: Path, known: Known, sheet: str | None) -> Opened:
    """The sheet asked for, or else the first of the visible ones with the likeliest header."""
    with needing("tables", "Reading a workbook"):
        import python_calamine as calamine

    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        names = [
            each.name
            for each in book.sheets_metadata
            if each.typ == calamine.SheetTypeEnum.WorkSheet
            and (sheet or each.visible == calamine.SheetVisibleEnum.Visible)
        ]
        if sheet:
            names = [_named(sheet, names, path)]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
        heads = {
            name: _texts(each.to_python(skip_empty_area=False, nrows=2 * ROWS_SEARCHED))
            for name, each in sheets.items()
        }
        found = {name: header_of(rows, known) for name, rows in heads.items()}
        filled = [name for name in names if found[name][0][2]]
        if not filled:
            raise problem(Code.BAD_TABLE, f"{path} is empty.", "Give it a row of column names.")
        name = max(filled, key=lambda name: found[name][0][0])
        rows: list[list[Any]] = sheets[name].to_python(skip_empty_area=False)
    except calamine.CalamineError as error:
        message = f"Cannot read {path} as a workbook: {error}."
        raise problem(Code.BAD_TABLE, message, "Save it again as xlsx, with no password.") from None
    _restore_percentages_and_errors(path, name, rows)
    place = found[name][1]
    headings = heads[name][place]
    names_ = [split_heading(text, known)[0] for text in headings]
    taken, units = units_row(names_, heads[name][place + 1 :], known)
    first = place + taken + 1
    stored = [[row[i] for row in rows[first:]] for i in range(len(headings))]
    kept = [i for i, cells in enumerate(stored) if headings[i] or any(c != "" for c in cells)]
    stored = [stored[i] for i in kept]
    columns = [pl.Series(texts, dtype=pl.String) for texts in _texts(stored)]
    cells = Cells(columns, np.arange(first, len(rows)) + 1, 1.0, stored=stored)
    label = f"{path}, sheet {name}" if len(book.sheet_names) > 1 else str(path)
    return Opened(
        label, [headings[i] for i in kept], units and [units[i] for i in kept], iter([cells])
    )


def _named(sheet: str, names: list[str], path: Path) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    hint = did_you_mean(sheet, names, f"Its sheets are {listing(names)}.")
    raise problem(Code.BAD_TABLE, f"{path} has no sheet named {quoted(sheet)}.", hint)


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    # Excel shows and compares 15 digits, so its 0.1 + 0.2 is 0.3.
    text = f"{cell:.15g}"
    return f"{Decimal(text).scaleb(2):f}%" if isinstance(cell, Percent) else text


def _restore_percentages_and_errors(path: Path, sheet: str, rows: list[list[Any]]) -> None:
    """To calamine 1.2% is 0.012, which is wrong under `rho [%]`, and #DIV/0! is an empty cell.

    So is a formula that was never calculated, which must not pass for "take the default".
    """
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = archive.namelist()
        if "xl/workbook.xml" not in parts:
            return
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in parts else b""
        sheets = (part for part in parts if part.startswith("xl/worksheets/"))
        marks = {
            mark[:1] for part in sheets for mark in _ERROR_OR_NO_RESULT.findall(archive.read(part))
        }
        if not (marks or _PERCENT_STYLE.search(styles)):
            return
    with needing("tables", "Reading a workbook"):
        import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of features that it would not save
        cells = openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()
        formulas = _formulas(path, sheet) if b"<" in marks else {}
        for number, (row, found) in enumerate(
            zip(rows, cells.iter_rows(min_row=1, min_col=1), strict=False)
        ):
            for place, cell in enumerate(found[: len(row)]):
                if cell.data_type == "e":
                    row[place] = str(cell.value)
                elif cell.value is None and cell.data_type == "n" and (number, place) in formulas:
                    row[place] = formulas[number, place]
                elif type(row[place]) in (int, float) and "%" in _LITERAL.sub(
                    "", cell.number_format or ""
                ):
                    row[place] = Percent(row[place])


def _formulas(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    import openpyxl

    with path.open("rb") as file:
        cells = openpyxl.load_workbook(file, read_only=True)[sheet]
        cells.reset_dimensions()
        found = (cell for row in cells.iter_rows() for cell in row if cell.data_type == "f")
        return {(cell.row - 1, cell.column - 1): str(cell.value) for cell in found}
