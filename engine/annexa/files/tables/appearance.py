"""What the author of a sheet sees, and calamine does not tell.

To calamine 20% is 0.2, which is wrong under `V [%]`. An error is an empty cell, and so is all of a
merged range but its corner, and those would pass for "take the default".
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any, Protocol

from annexa.files.headings import is_unit
from annexa.files.tables.columns import Shown
from annexa.files.tables.header import Merge

Cell = tuple[int, int]  # row and column, from 0

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_THOUSANDS = re.compile(r"[0#?](,+)(?![0#?,])")


@dataclass
class Appearance:
    replaced: dict[Cell, str] = field(default_factory=dict)  # errors, and formulas without a result
    formats: dict[Cell, str] = field(default_factory=dict)  # those that change a number's meaning
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    stale: bool = False  # it has formulas, and they are calculated only on request


class Inspector(Protocol):
    """Looks into one format of workbook."""

    active: str | None  # the sheet that was open when it was saved

    def extent(self, sheet: str, most_rows: int) -> Cell:
        """Counts rows and columns up to the last value. It may stop once past `most_rows`."""

    def appearance(self, sheet: str) -> Appearance: ...


@cache
def meaning_of(number_format: str) -> tuple[int, str]:
    """The power of ten by which a format scales a number, and the unit that it puts after it."""
    positive = number_format.partition(";")[0]
    bare = _LITERAL.sub("", positive)
    if "%" in bare:
        return 2, "%"
    words = "".join(text + letter for text, letter in _LITERAL.findall(positive)).strip()
    scaled = _THOUSANDS.search(bare)
    unit = words if is_unit(words) and words != "-" and re.search("[0#]|General", bare) else ""
    return -3 * len(scaled[1]) if scaled else 0, unit


def changes_meaning(number_format: str) -> bool:
    return meaning_of(number_format) != (0, "")


def restore(rows: list[list[Any]], appearance: Appearance) -> None:
    """Puts errors, formulas without a result and formatted numbers into calamine's rows."""
    height = max((row + 1 for row, _ in appearance.replaced), default=0)
    width = max([column + 1 for _, column in appearance.replaced] + [len(row) for row in rows[:1]])
    rows += [[] for _ in range(height - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), number_format in appearance.formats.items():
        if row < len(rows) and column < width and type(value := rows[row][column]) in (int, float):
            power, unit = meaning_of(number_format)
            shown = rows[row][column] = Shown(value)
            digits = f"{Decimal(f'{value:.15g}').scaleb(power).normalize():f}"
            shown.text = digits + (unit if unit == "%" else f" {unit}".rstrip())
            shown.number_format = number_format
    for (row, column), text in appearance.replaced.items():
        rows[row][column] = text
