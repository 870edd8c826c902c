"""A list of load cases as a table."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from annexa.combinations.cases import KEYS, MOST_ROWS_OF_CASES, Entry, Loads, check_case_count
from annexa.combinations.protocol import CASE_NUMBERS
from annexa.diagnostics import Code, closest, listing, problem, quoted
from annexa.files.tables import Column, Table, read_table
from annexa.storage.file_report import ColumnUse, Finding, Remark
from annexa.storage.placeholders import is_placeholder
from annexa.units import DecimalMark, Measure


@dataclass(frozen=True)
class _Field:
    """How a key of a load case is headed and read. A key that is not listed is text under its name."""

    headings: tuple[str, ...] = ()
    otherwise: tuple[str, ...] = ()  # vaguer ones, which count only if no column has the others
    is_number: bool = False


_FIELDS = {key: _Field() for key in KEYS} | {
    "name": _Field(
        ("case", "load case", "navn", "lasttilfælde"), ("lastnavn", "betegnelse", "last")
    ),
    "action": _Field(("lasttype",), ("load type", "lastart", "påvirkning", "type")),
    "value": _Field(("værdi",), ("karakteristisk værdi", "lastværdi", "størrelse"), is_number=True),
    "exclusive": _Field(("eksklusiv",), ("exclusive group", "eksklusiv gruppe", "udelukker")),
    "description": _Field(("beskrivelse",)),
    **{key: _Field(is_number=True) for key in CASE_NUMBERS},
}
_UNIT = ("unit", "enhed")
# In a Danish table it says where a figure comes from, far more often than it ties cases together.
_REFERENCE = "kilde"


def headings_of(*keys: str) -> list[str]:
    return [name for key in keys for name in (key, *_FIELDS[key].headings, *_FIELDS[key].otherwise)]


def read_loads_table(path: Path, decimal: DecimalMark | None, sheet: str | None) -> Loads:
    numeric = headings_of(*(key for key in KEYS if _FIELDS[key].is_number))
    table = read_table(
        path, headings_of(*KEYS), decimal, sheet, numeric=numeric, most_rows=MOST_ROWS_OF_CASES
    )
    check_case_count(len(table))
    found = {key: column for key in KEYS if (column := _column(table, key)) is not None}
    if lacking := [key for key in ("name", "action") if key not in found]:
        message = f"{table.source} has no column {listing(map(quoted, lacking), 'or')}."
        raise problem(Code.BAD_LOADS, message, f"A list of cases has the columns {listing(KEYS)}.")
    units = table.column(*_UNIT) if "value" in found else None
    spare = [c for c in table.columns if c not in (*found.values(), units) and any(c.texts())]
    _refuse_near_misses(table, spare, [key for key in KEYS if key not in (*found, *CASE_NUMBERS)])
    cells = {key: _cells(key, column) for key, column in found.items()}
    if units is not None:
        cells["value"] = [_in_unit(value, units, row) for row, value in enumerate(cells["value"])]
    entries = tuple(
        Entry({key: cells[key][row] for key in found}, found["name"].row_place(row))
        for row in range(len(table))
    )
    meanings = {column: key for key, column in found.items()} | {units: "the unit of value"}
    uses = tuple(
        ColumnUse(column.heading, "unread")
        if column in spare
        else ColumnUse(column.heading, "field", meanings[column])
        for column in table.columns
        if column in spare or column in meanings
    )
    report = replace(table.report, columns=uses).remarking(
        *_unread_sources(spare), *_unread_values(spare, found)
    )
    ignored = f"Columns of the loads that are not read: {listing(quoted(c.heading) for c in spare)}"
    return Loads(entries, notes=(ignored,) if spare else (), report=report)


def _column(table: Table, key: str) -> Column | None:
    own = _FIELDS[key]
    choices = ((key, *own.headings), *((name,) for name in own.otherwise))
    return next((c for names in choices if (c := table.column(*names)) is not None), None)


def _refuse_near_misses(table: Table, spare: list[Column], lacking: list[str]) -> None:
    """A misspelt `source` or `exclusive` would change the combinations."""
    for column in spare:
        if near := closest(column.name, lacking, 1):
            heading = quoted(column.heading)
            message = f"{table.source} has a column {heading}, and none named {near[0]}."
            raise problem(Code.BAD_LOADS, message, f"Name it {near[0]}, or something unlike that.")


def _cells(key: str, column: Column) -> list[Any]:
    if _FIELDS[key].is_number:
        texts = enumerate(column.texts())
        return ["" if is_placeholder(text) else column.typed(row) for row, text in texts]
    if key != "description":
        column.refuse_broken_cells()
    return column.texts()


def _in_unit(value: Measure | str, units: Column, row: int) -> Measure | str:
    if isinstance(value, str) or is_placeholder(units.trimmed[row]):
        return value
    unit = units.unit_in(row)
    if value.unit.text and value.unit != unit:
        message = f"{units.place(row)}: the value is in {value.unit.text}, not in {unit.text}."
        raise problem(Code.BAD_LOADS, message, "Give the unit once.")
    return Measure(value.value, unit)


def _unread_sources(spare: list[Column]) -> list[Remark]:
    """Warns of a column Kilde that would have tied cases together."""
    remarks = []
    for column in spare:
        texts = [text for text in column.texts() if not is_placeholder(text)]
        if column.name.casefold() == _REFERENCE and len(set(texts)) < len(texts):
            remarks.append(Remark(Finding.UNREAD_SOURCE, column=column.heading))
    return remarks


def _unread_values(spare: list[Column], found: Collection[str]) -> list[Remark]:
    with_units = [column for column in spare if column.unit and "value" not in found]
    return [Remark(Finding.UNREAD_INPUT, names=("value",), column=c.heading) for c in with_units]
