"""Finding a table's header: beneath any title, in one row or two, with or without a row of units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from annexa.diagnostics import Code, problem, quoted
from annexa.files.headings import (
    Known,
    is_foreign_unit,
    is_unit,
    split_heading,
    tidy,
    usual_spelling,
)
from annexa.units.numbers import NUMBER

Rows = Sequence[Sequence[str]]

ROWS_SEARCHED = 60

_NO_UNIT = ("text", "unitless", "yes/no")  # in the row of units of SAP2000


class Heading(NamedTuple):
    text: str  # as typed, with the unit from another row added
    name: str
    unit: str


class Merge(NamedTuple):
    """A merged range of cells, counted from 0, ends included."""

    top: int
    left: int
    bottom: int
    right: int


class Likeness(NamedTuple):
    """How much a row looks like a header. The larger, the likelier."""

    known: int
    words: int
    cells: int


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    start: int = 0  # its first row, counted from 0
    end: int = 0  # the first row after it
    rows: Rows = ()  # its own rows as typed, by which to know it if it comes again
    above: Rows = ()


@dataclass(frozen=True)
class _Row:
    cells: list[str]  # those that are filled
    names: set[str]  # the known ones
    has_numbers: bool
    has_unit: bool  # after a known name
    likeness: Likeness


def _described(row: Sequence[str], known: Known) -> _Row:
    cells = [cell for cell in map(tidy, row) if cell]
    words = {cell for cell in cells if not NUMBER.fullmatch(cell)}
    pairs = [pair for word in words if known((pair := split_heading(word, known))[0])]
    names = {name for name, _ in pairs}
    likeness = Likeness(len(names), len(words) if names else min(len(words), 1), len(cells))
    has_numbers = any(NUMBER.fullmatch(cell) for cell in cells)
    return _Row(cells, names, has_numbers, any(unit for _, unit in pairs), likeness)


def likeliest_row(rows: Rows, known: Known) -> tuple[Likeness, int]:
    """Finds the row that names most of what is known, or else the first of the widest."""
    found = [_described(row, known) for row in rows[:ROWS_SEARCHED] or [[]]]
    best = max(row.likeness for row in found)
    place = next(
        place
        for place, row in enumerate(found)
        if row.likeness == best
        or (0 < best.known == row.likeness.known and row.likeness.words == len(row.cells) > 1)
    )
    if best.known:
        place = _first_of_several(found, _past_settings(found, _above_data(found, place)))
    return found[place].likeness, place


def _above_data(rows: list[_Row], place: int) -> int:
    """A row of data may hold a known name, such as its load case. Its header stands above it."""
    own = rows[place]
    if not own.has_numbers or own.has_unit:
        return place
    for above in reversed(range(place)):
        row = rows[above]
        if not row.has_numbers and len(row.cells) >= len(own.cells):
            return above
        if not row.cells:
            break
    return place


def _past_settings(rows: list[_Row], place: int) -> int:
    """Lines such as `inspection;relaxed` may stand above the header, and name as much as it."""
    own = rows[place]
    for later in range(place, len(rows)):
        row = rows[later]
        set_apart = not rows[later - 1].cells or (row.has_unit and not own.has_unit)
        if row.names - own.names and not row.has_numbers and set_apart:
            return later
        if row.cells and not any(row.cells[0].startswith(name) for name in row.names):
            break
    return place


def _first_of_several(rows: list[_Row], place: int) -> int:
    """Of two tables, one above the other, the first must not pass for a title."""
    for earlier, row in enumerate(rows[:place]):
        alike = len(row.names & rows[place].names) > 1 and not row.has_numbers
        if alike and any(below.has_numbers for below in rows[earlier:place]):
            return earlier
    return place


def read_header(
    source: str, typed: Rows, place: int, known: Known, merges: Sequence[Merge] = ()
) -> Header:
    """Reads the header that has a row at `place`."""
    rows = [[tidy(cell) for cell in row] for row in typed]
    start, end = place, place + 1
    if _is_lower_half(rows, place + 1):
        end += 1
    elif place and _is_upper_half(rows, place - 1, known, merges):
        start -= 1
    width = max(map(len, rows[start:end]))
    *upper, lower = ([*row, *[""] * (width - len(row))] for row in rows[start:end])
    headings = [Heading(text, *split_heading(text, known)) for text in lower]
    if upper:
        own = [merge for merge in merges if merge.top == start]
        headings = _joined(_spread(upper[0], lower, own), headings, known)
    taken, units = units_row([heading.name for heading in headings], rows[end:], known)
    for column, unit in enumerate(units):
        headings[column] = _with_unit(source, headings[column], unit, known)
    end += taken
    return Header(headings, start, end, [row for row in rows[start:end] if any(row)], rows[:start])


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _heads_numbers(below: Rows, column: int) -> bool:
    return any(NUMBER.fullmatch(_cell(row, column)) for row in below)


def _is_words(row: Sequence[str]) -> bool:
    return any(row) and not any(NUMBER.match(cell) or cell.endswith(":") for cell in row)


def _is_lower_half(rows: Rows, place: int) -> bool:
    """Whether this row heads numbers that the row above leaves unnamed, or names twice."""
    if place >= len(rows) or not _is_words(rows[place]):
        return False
    upper, lower = rows[place - 1], rows[place]
    # N is a unit too, but M is none.
    if all(_is_unit_cell(cell) for cell in lower if cell):
        return False
    return any(
        cell
        and (not _cell(upper, column) or upper.count(upper[column]) > 1)
        and _heads_numbers(rows[place + 1 :], column)
        for column, cell in enumerate(lower)
    )


def _is_upper_half(rows: Rows, place: int, known: Known, merges: Sequence[Merge]) -> bool:
    """Whether this row adds to the header beneath it, and is no title."""
    upper, lower = rows[place], rows[place + 1]
    filled = [column for column, cell in enumerate(upper) if cell]
    if any(merge.top == place and merge.bottom == place + 1 for merge in merges):
        return True
    if not _is_words(upper) or filled == [0]:
        return False
    names = [cell for cell in lower if cell]
    return (
        len(set(names)) < len(names)
        or any(column < len(lower) and not lower[column] for column in filled)
        or any(split_heading(upper[column], known)[1] for column in filled)
    )


def _spread(upper: list[str], lower: list[str], merges: Sequence[Merge]) -> list[str]:
    """Repeats a heading over the columns that it spans. CSV shows a span as empty cells."""
    spread = list(upper)
    for column in range(1, len(upper)):
        if merges:
            spanned = any(merge.left < column <= merge.right for merge in merges)
        else:
            spanned = bool(lower[column] and lower[column - 1])
        if spanned and not upper[column]:
            spread[column] = spread[column - 1]
    return spread


def _joined(upper: list[str], lower: list[Heading], known: Known) -> list[Heading]:
    """The upper name is kept where it is known, or is needed to tell columns apart."""
    names = [heading.name for heading in lower]
    joined = []
    for text, own in zip(upper, lower, strict=True):
        name, unit = split_heading(text, known)
        if not own.text:
            joined.append(Heading(text, name, unit))
            continue
        kept = known(name) or names.count(own.name) > 1
        name, unit = f"{name} {own.name}".strip() if kept else own.name, own.unit or unit
        joined.append(Heading(f"{name} [{unit}]" if unit else name, name, unit))
    return joined


def _with_unit(source: str, heading: Heading, unit: str, known: Known) -> Heading:
    if unit in ("", "-", heading.unit):
        return heading
    # In alpha(N) above [rad], the brackets are part of the name.
    if heading.unit and (known(heading.name) or not heading.text.endswith(")")):
        message = f"{source}: the column {quoted(heading.text)} has {quoted(unit)} as its unit too."
        raise problem(Code.BAD_TABLE, message, "Give the unit once.")
    return Heading(f"{heading.text} [{unit}]", heading.text, unit)


def _unit_in(cell: str) -> str:
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell
    return "-" if unit.casefold() in _NO_UNIT else usual_spelling(unit)


def _is_unit_cell(cell: str) -> bool:
    return is_unit(unit := _unit_in(cell)) or is_foreign_unit(unit)


def units_row(names: Sequence[str], below: Rows, known: Known) -> tuple[int, list[str]]:
    """Finds a row of units. Returns how many rows it takes to get past it, and the units."""
    filled = [place for place, row in enumerate(below) if any(row)]
    cells = below[filled[0]][: len(names)] if filled else []
    if any(NUMBER.match(cell) and not is_unit(cell) for cell in cells):
        return 0, []
    units = [_unit_in(cell) for cell in cells]
    only_units = all(_is_unit_cell(cell) for cell in cells if cell)
    for column, (cell, unit) in enumerate(zip(cells, units, strict=True)):
        # Letters such as N and t are also options and ids, but those do not stand above numbers.
        sure = cell[:1] in ("[", "(") or _heads_numbers(below[filled[0] + 1 :], column)
        if _is_unit_cell(cell) and sure:
            wanted = unit != "-" and known(names[column])
            if wanted or (only_units and (unit != "-" or len(cells) > 1)):
                return filled[0] + 1, units
    return 0, []
