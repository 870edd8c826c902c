"""Settling whether 1.500 is one and a half or fifteen hundred."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from annexa.files.tables.columns import Column
from annexa.files.tables.table import Style, Table
from annexa.storage.file_report import DecimalReason, Finding, Remark, runs
from annexa.units import DecimalMark

_USUAL: dict[str | None, DecimalMark] = {",": ".", ";": ","}
_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_EXAMPLES = 3


@dataclass(frozen=True)
class Marks:
    """The decimal marks of a file, as its first block of rows shows them."""

    by_column: tuple[DecimalMark | None, ...]  # None where 1.500 must be refused
    guessed: tuple[int, ...]  # the columns in which such a number is worth a warning
    mark: DecimalMark | None
    reason: DecimalReason | None
    style: Style

    def applied(self, table: Table) -> Table:
        pairs = zip(table.columns, self.by_column, strict=True)
        columns = tuple(
            replace(c, decimal=mark, forced=self.reason == "named") for c, mark in pairs
        )
        report = replace(table.report, decimal=self.mark, decimal_reason=self.reason)
        guesses = [remark for place in self.guessed if (remark := _guess(columns[place]))]
        return replace(table, columns=columns, style=self.style, report=report.remarking(*guesses))


def decimal_marks(table: Table, numeric: Collection[Column], named: DecimalMark | None) -> Marks:
    """Settles each column by its own numbers, then by those of the others, then by the separator.

    Only `numeric` columns and those with a unit have a say, since an id such as 1.2 is no number.
    """
    style, separator = table.style, table.report.separator
    usual = _USUAL.get(separator)
    shown = [column.marks() for column in table.columns]
    shared = {
        mark
        for column, marks in zip(table.columns, shown, strict=True)
        if marks and (column in numeric or (column.unit not in ("", "-") and column.is_numeric()))
        for mark in marks
    }

    if named:
        own = ";" if named == "," and separator is None else style.separator
        # The mark may be named for the sake of the output, and would make 1125 of 1.125.
        contrary = shared == {_OTHER[named]} or (not shared and usual == _OTHER[named] == ".")
        doubted = tuple(place for place, c in enumerate(table.columns) if contrary and c in numeric)
        style = replace(style, decimal=named, separator=own)
        return Marks((named,) * len(table.columns), doubted, named, "named", style)

    def sure(marks: set[DecimalMark]) -> DecimalMark | None:
        if len(marks) > 1:
            return "." if usual == "." else None
        return next(iter(marks), usual)

    guessed = tuple(
        place
        for place, column in enumerate(table.columns)
        if column in numeric
        and len(shown[place]) != 1
        and (len(shared) != 1 or usual not in (None, *shared))
    )
    if table.report.format == "text":
        commas = style.separator != "," and any("," in marks for marks in shown)
        written = sure(shared) or ("," if shared or commas or style.separator == ";" else ".")
        style = replace(style, decimal=written)
    mark = sure(shared) if shared or numeric else None
    by_column = tuple(
        None
        if not marks and shared == {"."} and usual != "." and _looks_grouped(column)
        else sure(marks or shared)
        for column, marks in zip(table.columns, shown, strict=True)
    )
    reason: DecimalReason | None = mark and ("numbers" if len(shared) == 1 else "separator")
    return Marks(by_column, guessed, mark, reason, style)


def _looks_grouped(column: Column) -> bool:
    """Whether 1.500 stands beside 450. Whoever writes three decimals would write 450.000."""
    texts = column.trimmed
    return bool(
        texts.str.contains(r"^-?[1-9][0-9]{0,2}\.[0-9]{2}0$").any()
        and texts.str.contains(r"^-?[1-9][0-9]{0,2}$").any()
    )


def _guess(column: Column) -> Remark | None:
    if column.decimal is None:
        return None
    mark = _OTHER[column.decimal] if column.forced else column.decimal
    if not len(places := np.flatnonzero(column.reads_two_ways(mark))):
        return None
    finding = Finding.POINT_GUESSED if mark == "." else Finding.COMMA_GUESSED
    finding = Finding.AGAINST_NUMBERS if column.forced else finding
    examples = tuple(column.trimmed.gather(places[:_EXAMPLES]))
    return Remark(finding, runs(column.rows[places]), examples, column.heading)
