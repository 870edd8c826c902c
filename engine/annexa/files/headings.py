"""Column headings: a name and perhaps a unit, as in `f_ck [MPa]`, and the row that holds them."""

import re
from collections.abc import Callable, Sequence

from annexa.diagnostics import AnnexaError
from annexa.storage.text import normalised
from annexa.units import parse_unit
from annexa.units.numbers import NUMBER

Known = Callable[[str], bool]
Rows = Sequence[Sequence[str]]

ROWS_SEARCHED = 60

_BRACKETED = re.compile(r"(.*?)[ ,]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_TRAILING = re.compile(r"(\S+?)(?: ?[,/] ?| in | i | )(\S+)")
_LONGEST = 200


def tidy(text: str) -> str:
    return " ".join(normalised(text).split())


def is_unit(text: str) -> bool:
    try:
        parse_unit(text)
    except AnnexaError:
        return False
    return text not in ("", "1")


def split_heading(heading: str, known: Known) -> tuple[str, str]:
    """The name and the unit. After a known name, whatever stands in brackets is its unit."""
    text = tidy(heading)
    if len(text) > _LONGEST:
        return text, ""
    if match := _BRACKETED.fullmatch(text):
        name, unit = match[1], (match[2] or match[3] or "").strip()
        if name and (is_unit(unit) or (known(name) and not known(text))):
            return name, unit
    match = _TRAILING.fullmatch(text)
    if match and is_unit(match[2]) and known(match[1]) and not known(text):
        return match[1], match[2]
    return text, ""


def header_of(rows: Rows, known: Known) -> tuple[tuple[int, int, int], int]:
    """How much the likeliest row looks like a header, and its place.

    It is the one that names most of what is known, and else the first of the widest.
    """

    def likeness(row: Sequence[str]) -> tuple[int, int, int]:
        cells = [cell for cell in map(tidy, row) if cell]
        words = {cell for cell in cells if not NUMBER.fullmatch(cell)}
        names = {name for name, _ in (split_heading(word, known) for word in words) if known(name)}
        return len(names), len(words) if names else min(len(words), 1), len(cells)

    scores = [likeness(row) for row in rows[:ROWS_SEARCHED]] or [(0, 0, 0)]
    best = max(scores)
    if best[0]:
        # A row of data may hold a known name as well, and more cells than the header above it.
        peers = (i for i, score in enumerate(scores) if score[0] == best[0])
        first = next(i for i in peers if scores[i][1] == scores[i][2] > 1 or scores[i] == best)
        return scores[first], first
    return best, scores.index(best)


def units_row(names: Sequence[str], below: Rows, known: Known) -> tuple[int, list[str]]:
    """How many of the rows below the header it takes to reach past the units, and those units."""
    filled = [place for place, row in enumerate(below) if any(map(tidy, row))]
    cells = [tidy(cell) for cell in below[filled[0]]][: len(names)] if filled else []
    units = [cell[1:-1].strip() if cell[:1] + cell[-1:] in ("[]", "()") else cell for cell in cells]
    if any(NUMBER.match(cell) and not is_unit(cell) for cell in cells):
        return 0, []
    only_units = all(is_unit(unit) for unit in units if unit)

    def heads_numbers(place: int) -> bool:
        rows = (below[row] for row in filled[1:])
        return any(NUMBER.fullmatch(tidy(row[place])) for row in rows if place < len(row))

    for place, unit in enumerate(units):
        # Letters such as N and t are also options and ids, but those do not stand above numbers.
        if is_unit(unit) and (unit != cells[place] or heads_numbers(place)):
            wanted = unit != "-" and known(names[place])
            if wanted or (only_units and (unit != "-" or len(cells) > 1)):
                return filled[0] + 1, units
    return 0, []
