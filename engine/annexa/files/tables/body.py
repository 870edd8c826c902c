"""Telling a table's rows of data from what else stands there: blanks, headers, totals and notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from annexa.files.headings import Known, split_heading, tidy
from annexa.files.tables.columns import Floats, Places
from annexa.files.tables.header import Header, units_row
from annexa.files.tables.table import Table
from annexa.storage.file_report import Finding, Remark, runs
from annexa.syntax.spelling import loosely
from annexa.units.numbers import NUMBER

_STARTS_AS_NUMBER = r"^\s*[-+−]?[.,]?[0-9]"
_TOTAL = r"(?i)^\s*(?:i ?alt|(?:sub|grand |del)?total[st]?|sum|summa|samlet|Σ|∑)(?:[\s:].*)?$"
_NOTE = re.compile(
    r"(notes?|noter|nb|obs|bem|bemærk\w*|remarks?|comments?|kommentar\w*|kilde|source)\b[ \d]*[:.!]"
    r"|[*#]+\)?\s|\*+\)?\w|\d\)\s",
    re.IGNORECASE,
)
_MOST_NOTES = 100
_MOST_TOTALS = 2000
_ROUNDING = 0.005  # a total of rounded numbers may be off by this share


@dataclass(frozen=True)
class Shape:
    """What the first rows show of a table."""

    header: Header
    known: Known
    numeric: tuple[int, ...]  # the places of the columns of numbers

    @classmethod
    def of(cls, table: Table, header: Header, known: Known) -> "Shape":
        numeric = (place for place, column in enumerate(table.columns) if column.is_numeric())
        return cls(header, known, tuple(numeric))


class _Passed(NamedTuple):
    place: int
    text: str
    is_sure: bool  # that the row is no data


def title_remarks(header: Header, known: Known) -> list[Remark]:
    """Names the lines above the header. One that seems to give a value is a warning."""
    remarks = []
    for number, row in enumerate(header.above, 1):
        if cells := [cell for cell in row if cell]:
            parts = [part.strip() for cell in cells for part in re.split("[:=]", cell)]
            parts = [part for part in parts if part]
            sets_value = any(known(split_heading(part, known)[0]) for part in parts[:-1])
            is_data = sum(bool(NUMBER.fullmatch(cell)) for cell in cells) * 2 >= max(len(cells), 3)
            finding = Finding.TITLE_VALUES if sets_value or is_data else Finding.TITLE
            remarks.append(Remark(finding, runs([number]), (" ".join(cells),)))
    return remarks


def data_rows(table: Table, shape: Shape, is_first: bool, is_last: bool) -> Table:
    """Leaves out the rows of a block that are no data, and reports all but the blank ones."""
    wordy = _without_numbers(table, shape)
    if len(blank := _blank(table, wordy)):
        table = table.without(blank)
        wordy = _without_numbers(table, shape)
    table = _without_headers(table, shape, wordy)
    if is_last:
        table = _without_notes(table, shape)
    return _without_totals(table, shape, is_first, is_last)


def _without_numbers(table: Table, shape: Shape) -> Places:
    """The first column looked at rules out nearly all rows, so the others cost little."""
    places = np.arange(len(table))
    for column in reversed(shape.numeric):
        cells = table.columns[column].cells
        cells = cells if len(places) == len(table) else cells.gather(places)
        places = places[~cells.str.contains(_STARTS_AS_NUMBER).fill_null(False).to_numpy()]
    return places


def _blank(table: Table, places: Places) -> Places:
    for column in table.columns:
        if len(places):
            places = places[(column.take(places).trimmed == "").to_numpy()]
    return places[~np.isin(places, list(table.faults))]


def _header_rows(table: Table, shape: Shape, wordy: Places) -> list[int]:
    """The rows that name the header's columns again, in any order and with any units."""
    own = {loosely(column.name): column.name for column in table.columns if column.known}
    first = [cell for row in shape.header.rows[:1] for cell in row if cell]
    if not len(wordy) or not first:
        return []
    starts = "|".join(map(pl.escape_regex, [*own.values(), first[0]]))
    found = np.zeros(len(wordy), bool)
    for column in table.columns:
        found |= column.take(wordy).trimmed.str.contains(f"(?i)^(?:{starts})").to_numpy()

    def is_header(place: int) -> bool:
        cells = [tidy(text) for text in table.texts_of(place) if text]
        pairs = [split_heading(cell, shape.known) for cell in cells]
        units = [unit for name, unit in pairs if loosely(name) in own]
        return cells == first or len(units) > 1 or (any(units) and len(cells) > 1)

    return [place for place in wordy[found].tolist() if is_header(place)]


def _without_headers(table: Table, shape: Shape, wordy: Places) -> Table:
    """Passes over each later header and its title; and its rows too, if it is not the same."""
    starts = _header_rows(table, shape, wordy)
    if not starts:
        return table
    titles, tops = dict(table.titles), []
    lone = set(wordy.tolist()) - set(starts)
    for start in starts:
        top = start
        while top - 1 in lone and len(texts := [*filter(None, table.texts_of(top - 1))]) == 1:
            if top < start and table.rows[top] - table.rows[top - 1] > 1:
                break
            top -= 1
            titles[int(table.rows[top])] = texts[0]
        tops.append(top)
    repeated: list[int] = []
    foreign: list[int] = []
    for top, start, end in zip(tops, starts, [*tops[1:], len(table)], strict=True):
        if (height := _same_header(table, shape, start, end)) is None:
            foreign += range(top, end)
        else:
            repeated += range(top, start + height)
    found = ((Finding.REPEATED_HEADER, repeated), (Finding.OTHER_TABLE, foreign))
    remarks = [Remark(finding, runs(table.rows[places])) for finding, places in found if places]
    return replace(table, titles=titles).without([*repeated, *foreign]).remarking(*remarks)


def _same_header(table: Table, shape: Shape, start: int, end: int) -> int | None:
    """How many rows repeat the header from here; None if its names or units differ."""
    own = shape.header.rows
    rows = [[*map(tidy, table.texts_of(p))] for p in range(start, min(start + len(own) + 2, end))]
    height = 0
    for row, expected in zip(rows, own, strict=False):
        if [*filter(None, row)] != [*filter(None, expected)] or start in table.faults:
            break
        height += 1
    names = [column.name for column in table.columns]
    return height if height and not units_row(names, rows[height:], shape.known)[0] else None


def _without_notes(table: Table, shape: Shape) -> Table:
    """Passes over the last rows while they read as notes. A row that only lacks its values stays."""
    notes: list[_Passed] = []
    pending: list[_Passed] = []  # notes only if a blank row or a marked note stands above them
    for place in reversed(range(max(len(table) - _MOST_NOTES, 1), len(table))):
        filled = {column: text for column, text in enumerate(table.texts_of(place)) if text}
        if not filled:
            break
        first = min(filled)
        values = {c: text for c, text in filled.items() if c > first and table.columns[c].known}
        has_data = any(c not in shape.numeric or NUMBER.match(text) for c, text in values.items())
        label = filled[first]
        marked = bool(_NOTE.match(label)) and not values
        labelled = label.endswith(":") and not has_data
        prose = len(label.split()) > 2 and not values and not NUMBER.match(label)
        if not (marked or labelled or prose):
            break
        pending.append(_Passed(place, " ".join(filled.values()), marked or labelled))
        if marked or table.rows[place] - table.rows[place - 1] > 1:
            notes, pending = [*notes, *pending], []
    return _passing_over(table, notes[::-1], Finding.NOTE)


def _without_totals(table: Table, shape: Shape, is_first: bool, is_last: bool) -> Table:
    """Passes over totals. A row named Total stays if it has its options, or is no sum."""
    texts = [c for place, c in enumerate(table.columns) if place not in shape.numeric]
    labelled = np.zeros(len(table), bool)
    for column in dict.fromkeys([table.columns[0], *texts[:3]]):
        labelled |= column.cells.str.contains(_TOTAL).fill_null(False).to_numpy()
    places = np.flatnonzero(labelled).tolist()
    last = len(table) - 1
    if is_first and is_last and last > 1 and texts and not any(c.trimmed[last] for c in texts):
        places = sorted({*places, last})
    if not places or len(places) > _MOST_TOTALS:
        return table
    numbers = [table.columns[place].rough_numbers for place in shape.numeric]
    parts = [np.where(labelled, np.nan, column) for column in numbers]
    totals = []
    for previous, place in zip([-1, *places], places, strict=False):
        row = [text for text in table.texts_of(place) if text]
        known = [column.trimmed[place] for column in texts if column.known]
        if not row or any(text not in ("", row[0]) for text in known):
            continue
        sums = [
            _is_sum(own[place], above[previous + 1 : place]) or _is_sum(own[place], above[:place])
            for own, above in zip(numbers, parts, strict=True)
            if own[place] and not np.isnan(own[place])
        ]
        adds_up = bool(sums) and all(sums) and place > 1
        if not re.match(_TOTAL, row[0]):
            totals += (
                [_Passed(place, " ".join(row), False)] if adds_up and not labelled[place] else []
            )
        elif known == row[:1]:  # it may be an option that is named total
            totals += [_Passed(place, row[0], True)] if adds_up else []
        elif any(sums) or not sums or "" in known or not is_first:
            totals.append(_Passed(place, row[0], any(sums) or not sums))
    return _passing_over(table, totals, Finding.TOTAL)


def _is_sum(total: float, parts: Floats) -> bool:
    return bool(len(parts) and abs(total - np.nansum(parts)) <= _ROUNDING * np.nansum(abs(parts)))


def _passing_over(table: Table, found: Sequence[_Passed], why: Finding) -> Table:
    remarks = [
        Remark(why if sure else Finding.DOUBTFUL_ROWS, runs([table.rows[place]]), (text,))
        for place, text, sure in found
    ]
    return table.without([place for place, _, _ in found]).remarking(*remarks)
