"""Workbooks: choosing a sheet, and reading its cells as their author sees them."""

import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from annexa.diagnostics import AnnexaError, Code, did_you_mean, listing, problem, quoted
from annexa.diagnostics.extras import needing
from annexa.files.formats import format_of, opening, parsing_workbook
from annexa.files.headings import Known
from annexa.files.tables.appearance import Appearance, Inspector, restore
from annexa.files.tables.columns import Shown
from annexa.files.tables.header import ROWS_SEARCHED, Header, Merge, likeliest_row, read_header
from annexa.files.tables.ods import Ods
from annexa.files.tables.table import Cells, Opened
from annexa.files.tables.xls import Xls
from annexa.files.tables.xlsx import Xlsx
from annexa.files.xlsx_parts import column_letters
from annexa.storage.file_report import FileReport, Finding, Remark, SheetReason, runs
from annexa.units.numbers import NUMBER

# calamine keeps a sheet as one rectangle, so a stray value far from the table takes gigabytes.
MOST_CELLS = 20_000_000
MOST_UNPACKED_BYTES = 1_000_000_000

_ANY_ROWS = 2**31
_INSPECTORS: dict[str, Callable[[bytes], Inspector]] = {"xlsx": Xlsx, "ods": Ods, "xls": Xls}


def too_many_rows(source: str, most_rows: int) -> AnnexaError:
    message = f"{source} has more than {most_rows:,} rows."
    return problem(Code.TOO_LARGE, message, "Check that it is the right file and sheet.")


class Workbook:
    def __init__(self, path: Path) -> None:
        with needing("tables", "Reading a workbook"):
            import python_calamine as calamine

        self.path, self.format = path, format_of(path)
        with opening(path):
            data = path.read_bytes()
        with parsing_workbook(path):
            if self.format != "xls":
                self._check_unpacked_size(data)
            inspector = _INSPECTORS.get(self.format)
            self._inspector: Inspector | None = inspector(data) if inspector else None
            if isinstance(self._inspector, Ods):  # calamine loads all of its sheets at once
                for name in self._inspector.sheets:
                    self._height(name, _ANY_ROWS)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        self._loaded: tuple[str, Any] | None = None

    def open(
        self,
        known: Known,
        sheet: str | None = None,
        most_rows: int | None = None,
        among: Sequence[str] | None = None,
    ) -> Opened:
        """Opens the sheet that is named, or else the one whose header fits best."""
        names = [self._named(sheet)] if sheet else self.visible if among is None else among
        limit = most_rows or _ANY_ROWS
        short = [name for name in names if self._height(name, limit) <= limit]
        found = {name: likeliest_row(self._head(name), known)[0] for name in short}
        best = max((likeness.known for likeness in found.values()), default=0)
        if len(short) < len(names) and best < 2:
            raise too_many_rows(self._source(next(n for n in names if n not in short)), limit)
        fitting = [name for name in short if found[name].cells and found[name].known == best]
        if not fitting:
            message = f"{self._source(names[0]) if sheet else self.path} is empty."
            raise problem(Code.BAD_TABLE, message, "Give it a row of column names.")
        active = self._inspector and self._inspector.active
        name = active if active in fitting else fitting[0]
        assert isinstance(name, str)
        reason: SheetReason = "named" if sheet else "only" if len(self.names) == 1 else "fits_best"
        rivals = [n for n in short if n != name and best and found[n].known >= max(best - 1, 2)]
        if len(fitting) > 1:
            reason = "active" if name == active else "first"
        report = FileReport(self.path.name, self.format, (name,), reason)
        if others := tuple(dict.fromkeys(n for n in (*fitting, *rivals) if n != name)):
            report = report.remarking(Remark(Finding.OTHER_SHEETS, names=others))
        return self._opened(name, known, report)

    def headings(self, name: str, known: Known) -> set[str]:
        head = self._head(name) or [[]]
        header = read_header(self._source(name), head, likeliest_row(head, known)[1], known)
        return {heading.text for heading in header.headings} - {""}

    def rows(self, name: str, count: int | None = None) -> list[list[Any]]:
        """The values that a sheet stores, from cell A1."""
        with parsing_workbook(self.path):
            if self._loaded is None or self._loaded[0] != name:
                self._height(name, _ANY_ROWS)
                self._loaded = name, self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = self._loaded[1].to_python(skip_empty_area=False, nrows=count)
        return rows

    def _check_unpacked_size(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size > MOST_UNPACKED_BYTES:
            message = f"{self.path} unpacks to more than {MOST_UNPACKED_BYTES // 10**6:,} MB."
            raise problem(Code.TOO_LARGE, message, "Save the table as CSV, which has no limit.")

    def _height(self, name: str, most_rows: int) -> int:
        with parsing_workbook(self.path):
            height, width = self._inspector.extent(name, most_rows) if self._inspector else (0, 0)
        if height * width > MOST_CELLS and height <= most_rows:
            corner = f"{column_letters(width - 1)}{height}"
            message = f"{self.path}, sheet {name} reaches to {corner}: over {MOST_CELLS:,} cells."
            hint = "Delete what stands far outside the table, or save the table as CSV."
            raise problem(Code.TOO_LARGE, message, hint)
        return height

    def _head(self, name: str) -> list[list[str]]:
        return _texts(self.rows(name, 2 * ROWS_SEARCHED))

    def _source(self, name: str) -> str:
        return f"{self.path}, sheet {name}" if len(self.names) > 1 else str(self.path)

    def _named(self, sheet: str) -> str:
        for name in self.names:
            if name.strip().casefold() == sheet.strip().casefold():
                return name
        hint = did_you_mean(sheet, self.names, f"Its sheets are {listing(self.names)}.")
        raise problem(Code.BAD_TABLE, f"{self.path} has no sheet named {quoted(sheet)}.", hint)

    def _opened(self, name: str, known: Known, report: FileReport) -> Opened:
        rows, source = self.rows(name), self._source(name)
        with parsing_workbook(self.path):
            appearance = self._inspector.appearance(name) if self._inspector else Appearance()
        restore(rows, appearance)
        head = _texts(rows[: 2 * ROWS_SEARCHED])
        header = read_header(source, head, likeliest_row(head, known)[1], known, appearance.merges)
        merged = _fill_merged(rows, [m for m in appearance.merges if m.top >= header.end])
        stored = [[row[place] for row in rows[header.end :]] for place in range(len(rows[0]))]
        kept = [
            place
            for place, cells in enumerate(stored)
            if header.headings[place].text or any(cell != "" for cell in cells)
        ]
        stored = [stored[place] for place in kept]
        columns = [pl.Series(texts, dtype=pl.String) for texts in _texts(stored)]
        cells = Cells(columns, np.arange(header.end, len(rows)) + 1, 1.0, stored=stored)
        remarks = [*merged, *_hidden(rows, header, kept, appearance)]
        if appearance.stale:
            remarks.append(Remark(Finding.STALE_FORMULAS))
        if self._inspector is None:
            remarks.append(Remark(Finding.UNSEEN_FORMATS))
        header = replace(header, headings=[header.headings[place] for place in kept])
        return Opened(source, header, iter([cells]), report.remarking(*remarks))


def _texts(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, Shown):
        return cell.text
    # Excel shows and compares 15 digits, so its 0.1 + 0.2 is 0.3.
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _fill_merged(rows: list[list[Any]], merges: Sequence[Merge]) -> list[Remark]:
    """Gives each cell of a merged range its value. A note across the table stays one cell."""
    ranges: dict[Finding, list[str]] = {}
    for top, left, bottom, right in merges:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        is_number = bool(NUMBER.fullmatch(_text(value)) or isinstance(value, Shown))
        alone = sum(cell != "" for cell in rows[top]) == 1
        if right > left and (alone or (not is_number and not any(rows[top][:left]))):
            right = left
        below, beside = range(top, min(bottom + 1, len(rows))), range(left, right + 1)
        # A row that only the merged cell reaches into is one tall row, not two.
        own = [row for row in below if any(cell != "" for cell in rows[row])]
        if len(own) * len(beside) > 1:
            for row, column in product(own, beside[: len(rows[top]) - left]):
                rows[row][column] = value
            name = f"{column_letters(left)}{top + 1}:{column_letters(right)}{bottom + 1}"
            ranges.setdefault(Finding.MERGED_NUMBER if is_number else Finding.MERGED, []).append(
                name
            )
    return [Remark(finding, names=tuple(names)) for finding, names in ranges.items()]


def _hidden(
    rows: list[list[Any]], header: Header, kept: Sequence[int], appearance: Appearance
) -> list[Remark]:
    numbers = [
        row + 1
        for span in appearance.hidden_rows
        for row in range(max(span.start, header.end), min(span.stop, len(rows)))
        if any(cell != "" for cell in rows[row])
    ]
    names = tuple(
        header.headings[place].text or column_letters(place)
        for place in kept
        if any(place in span for span in appearance.hidden_columns)
    )
    remarks = [Remark(Finding.HIDDEN_ROWS, runs(numbers))] if numbers else []
    return [*remarks, Remark(Finding.HIDDEN_COLUMNS, names=names)] if names else remarks
