"""A table pasted from a spreadsheet, with tabs between its cells, as rows of the language."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

from annexa.diagnostics import AnnexaError, Code, Source, Span, problem
from annexa.units import DecimalMark, decimal_mark, read_number

_OPENS_A_TABLE = re.compile(r"\s*(?:(?:override\s+)?table|across|examples)\b")
_IS_KEY = re.compile(r"^\s*(?:(?:override\s+)?input|where)\s+([\w.]+)", re.MULTILINE)
_NAME = re.compile(r"([A-Za-z][\w.]*)\s*(?:\[.*\])?")
_KEY_CELL = re.compile(r".*[<>≤≥].*|(?:from|above|below|up to) .*|any|otherwise")
_TEXT_OR_NUMBER = re.compile(r'"[^"]*"|(?<![\w.,])[0-9]+(?:[.,][0-9]+)+')
_STARTS_WITH_A_WORD = re.compile(r"\s*[a-z]+\b")
_DIVIDERS = ("", "||")


def is_pasted(line: str) -> bool:
    """Whether tabs part the line's cells, of which the first or last may be empty."""
    is_row = "\t" in line.strip() or ("\t" in line and not _STARTS_WITH_A_WORD.match(line))
    return is_row and line.strip()[:1] not in ("", "|", "#", "=")


def with_rows(source: Source) -> Source:
    """The file with each run of pasted lines that follows a table's first line made into rows."""
    keys, out, start, above = set(_IS_KEY.findall(source.text)), [], 0, ""
    for pasted, run in groupby(source.text.split("\n"), is_pasted):
        lines = list(run)
        span = Span(source, start, start + len(lines[0]))
        start += sum(len(line) + 1 for line in lines)
        if pasted and _OPENS_A_TABLE.match(above):
            cells = [[cell.strip() for cell in line.split("\t")] for line in lines]
            try:
                lines = _rows(cells, keys, above.split()[0] == "across")
            except AnnexaError as error:
                raise AnnexaError(replace(error.diagnostics[0], span=span)) from None
        out += lines
        above = next((x for x in reversed(lines) if x.strip()[:1] not in ("", "#")), above)
    return Source(source.path, "\n".join(out))


def _rows(cells: list[list[str]], keys: Collection[str], is_grid: bool) -> list[str]:
    """A column that is empty, or holds ||, parts the keys from the values."""
    width = max(map(len, cells))
    columns = list(zip(*(row + [""] * (width - len(row)) for row in cells), strict=True))
    filled = [place for place, x in enumerate(columns) if any(c not in _DIVIDERS for c in x)]
    dividers = [place for place in range(filled[0], filled[-1]) if place not in filled]
    columns = [columns[place] for place in filled]
    if len(columns) < 2:
        raise problem(Code.TABLE_SHAPE, "This table has one column.", "Paste its keys and values.")
    count = dividers[0] - filled[0] if dividers else _count_of_keys(columns, keys, is_grid)
    numbers = (x[0] for row in cells for cell in row for x in _TEXT_OR_NUMBER.finditer(cell))
    mark = decimal_mark(numbers)
    rows = ([_with_points(cell, mark) for cell in row] for row in zip(*columns, strict=True))
    return [f"| {' | '.join(row[:count])} || {' | '.join(row[count:])} |" for row in rows]


def _count_of_keys(columns: Sequence[Sequence[str]], keys: Collection[str], is_grid: bool) -> int:
    """As few as the evidence allows: an input that is taken for a column is an error, and is seen."""

    def is_key(heading: str, *cells: str) -> bool:
        name = _NAME.fullmatch(heading)
        is_named = name[1] in keys if name else not is_grid
        return is_named or any(map(_KEY_CELL.fullmatch, cells))

    return max((place for place, x in enumerate(columns[:-1], 1) if is_key(*x)), default=1)


def _with_points(cell: str, mark: DecimalMark | None) -> str:
    """The cell with decimal points. Raises AnnexaError for a 1.500 that nothing settles."""

    def respelled(found: re.Match[str]) -> str:
        if found[0].startswith('"'):
            return found[0]
        value = read_number(found[0], mark or "unsure")
        _, point, decimals = found[0].partition(mark or ".")
        return f"{int(value)}.{decimals}" if point else str(int(value))

    return _TEXT_OR_NUMBER.sub(respelled, cell)
