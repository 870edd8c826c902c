"""CSV files as people save them."""

import codecs
import csv
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import polars as pl

from annexa.diagnostics import AnnexaError, Code, problem
from annexa.files.formats import opening
from annexa.files.headings import Known, tidy
from annexa.files.tables.header import ROWS_SEARCHED, likeliest_row, read_header
from annexa.files.tables.table import Cells, Opened, Style
from annexa.storage.file_report import FileReport
from annexa.storage.text import encoding_of
from annexa.units import DecimalMark

ToFloats = Callable[[int, DecimalMark], pl.Series | None]

BLOCK_CHARACTERS = 12_000_000

_LONGEST_LINE = 1_000_000
_BINARY = re.compile("\0[\x01-\x08]|[\x01-\x08]\0")  # exports leave lone NULs in text
_UTF8_LETTER = re.compile(rb"[\xc2\xc3\xce\xcf][\x80-\xbf]")
_SEPARATORS = ";\t,|"
_ANNOUNCED = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)\b", re.IGNORECASE)
_ENCODINGS = {"cp1252": "Windows-1252 text", "utf-8": "UTF-8 text", "utf-8-sig": "UTF-8 text"}


def open_delimited(path: Path, known: Known) -> Opened:
    encoding = _encoding(path)
    with path.open(encoding=encoding, errors="replace") as file:
        head = list(islice(iter(lambda: file.readline(_LONGEST_LINE), ""), 2 * ROWS_SEARCHED))
    if _BINARY.search("".join(head)):
        raise problem(Code.BAD_TABLE, f"{path} is not a table.", "Save it as CSV or as xlsx.")
    if _MARKUP.match("".join(head)):
        message = f"{path} holds a web page or XML, whatever its name says."
        raise problem(Code.BAD_TABLE, message, "Open it in Excel, and save it as xlsx or CSV.")
    announced = _ANNOUNCED.fullmatch(head[0].lstrip("\ufeff")) if head else None
    if announced and announced[1] in '"\r\n':
        announced = None
    if announced:
        head[0] = "\n"
    present = [mark for mark in _SEPARATORS if mark == ";" or any(mark in line for line in head)]
    trials = {mark: _head_rows(head, mark) for mark in (announced[1] if announced else present)}
    found = {mark: likeliest_row(rows, known) for mark, (rows, _) in trials.items()}
    separator = max(found, key=lambda mark: found[mark][0])
    (rows, ends), (likeness, place) = trials[separator], found[separator]
    if not likeness.cells:
        raise problem(Code.BAD_TABLE, f"{path} is empty.", "Give it a row of column names.")
    header = read_header(str(path), rows, place, known)
    headings, below = list(header.headings), rows[header.end :]
    shown: str | None = separator
    if len(headings) == 1 and not announced:
        # With one column there is no separator to see, and a comma can only be in a cell.
        shown, separator = None, ";"
    # A last column without a heading is dropped only if it is known to be empty all the way down.
    while (
        len(head) < 2 * ROWS_SEARCHED
        and not headings[-1].text
        and not any(tidy(row[len(headings) - 1]) for row in below if len(row) >= len(headings))
    ):
        headings.pop()
    commas = any("," in line for line in head[ends[place] :])
    wide = encoding.startswith(("utf-16", "utf-32"))
    style = Style(shown or (";" if commas else ","), ".", "utf-16" if wide else "utf-8-sig")
    name = _ENCODINGS.get(encoding, f"{encoding[:6].upper()} text")
    report = FileReport(path.name, "text", encoding=name, separator=shown)
    blocks = _blocks(path, encoding, separator, ends[header.end - 1], len(headings))
    return Opened(str(path), replace(header, headings=headings), blocks, report, style)


def _encoding(path: Path) -> str:
    """UTF-8 is tried on the whole file, since the first æ may stand in its last row."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(400))
        if encoding not in ("utf-8", "cp1252"):
            return encoding
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while data := file.read(BLOCK_CHARACTERS):
                if decoder.getstate()[0] or not data.isascii():
                    decoder.decode(data)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            # A stray byte in UTF-8 must not garble every æ. The cell that has it shows a mark.
            marks = data.decode("utf-8", "replace").count("\ufffd")
            return "utf-8" if len(_UTF8_LETTER.findall(data)) > marks else "cp1252"
    return "utf-8"


def _head_rows(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # reported with its line when the rows are read
    return rows, ends


def _blocks(path: Path, encoding: str, separator: str, line: int, width: int) -> Iterator[Cells]:
    with opening(path), path.open(encoding=encoding, errors="replace") as file:
        size = path.stat().st_size
        for _ in range(line):
            file.readline()
        text = file.read(BLOCK_CHARACTERS)
        while True:
            text = text + file.readline()
            if text.endswith(("\x1a", "\x1a\n", "\n```", "\n```\n")):
                text = text.removesuffix("\n").removesuffix("\x1a").removesuffix("\n```")
            floats = None
            if '"' in text:
                parts, rows, line = _quoted(text, file, separator, width, line, path)
            else:
                parts, floats = _split(text, separator, width)
                rows, line = np.arange(len(parts[0])) + line + 1, line + len(parts[0])
            beyond = parts[width].str.strip_chars(f" {separator}") if parts[width:] else None
            done = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
            text = file.read(BLOCK_CHARACTERS)
            yield Cells(
                parts[:width], rows, min(done, 0.999) if text else 1.0, beyond, floats=floats
            )
            if not text:
                return


def _split(text: str, separator: str, width: int) -> tuple[list[pl.Series], ToFloats | None]:
    """Parts unquoted lines into columns, and one more for the rest if any line has more cells."""
    data = text.encode()

    def read(mark: DecimalMark | None) -> list[pl.Series]:
        """Reads all cells as texts, or with a mark as floats."""
        return pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            quote_char=None,
            schema={str(place): pl.Float64 if mark else pl.String for place in range(width)},
            ignore_errors=bool(mark),
            decimal_comma=mark == ",",
        ).get_columns()

    as_floats = cache(read)

    def floats(place: int, mark: DecimalMark) -> pl.Series | None:
        """Asked for decimal commas, Polars also takes points."""
        has_points = (
            mark == "," and b"." in data and columns[place].str.contains(".", literal=True).any()
        )
        return None if has_points or mark == separator else as_floats(mark)[place]

    # Polars' own reader is much the quicker, but it drops blank lines at the start.
    first_line = text.count(separator, 0, text.find("\n"))
    if separator.isascii() and width > 1 and first_line == width - 1:
        with suppress(pl.exceptions.PolarsError):
            columns = read(None)
            return columns, floats
    lines = pl.Series([text.removesuffix("\n")]).str.split("\n")[0]
    return lines.str.splitn(separator, width + 1).struct.unnest().get_columns(), None


def _quoted(
    text: str, file: TextIO, separator: str, width: int, line: int, path: Path
) -> tuple[list[pl.Series], np.ndarray, int]:
    """A quoted cell may hold line ends, and so run on into the rest of the file."""
    lines = [f"{each}\n" for each in text.removesuffix("\n").split("\n")]
    rows: list[list[str]] = []
    starts = [line + 1]

    def unclosed() -> AnnexaError:
        message = f"{path}, row {starts[-1]}: a quotation mark is opened and never closed."
        return problem(Code.BAD_TABLE, message, "Close it, or take it away.")

    def rest() -> Iterable[str]:
        yield from iter(file.readline, "")
        raise unclosed()

    reader = csv.reader(chain(lines, rest()), delimiter=separator, skipinitialspace=True)
    try:
        while reader.line_num < len(lines):
            row = next(reader)
            if len(row) != width:
                row = [*row[:width], *[""] * (width - len(row)), separator.join(row[width:])]
            else:
                row.append("")
            rows.append(row)
            starts.append(line + reader.line_num + 1)
    except csv.Error:
        raise unclosed() from None
    parts = [pl.Series(cells, dtype=pl.String) for cells in zip(*rows, strict=True)]
    return parts, np.array(starts[:-1]), starts[-1] - 1
