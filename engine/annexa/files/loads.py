"""Loads files: YAML, a table of cases, or a SAF workbook."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from annexa.combinations.cases import KEYS, Entry, Loads, check_case_count, loads_of
from annexa.diagnostics import AnnexaError, Code, Diagnostic, closest, listing, problem, quoted
from annexa.files.cases import Case, read_case, typed_values
from annexa.files.saf import is_saf, loosely, read_saf, row_place
from annexa.storage.text import read_source
from annexa.storage.yaml_text import Fields, Items, Text, read_yaml
from annexa.units import DecimalMark

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")

# What a column of each key may be headed, besides the key itself.
_HEADINGS = {
    "name": ("case", "load case", "navn", "lasttilfælde"),
    "action": ("lasttype",),
    "value": ("værdi",),
    "exclusive": ("eksklusiv",),
    "source": ("kilde",),
    "description": ("beskrivelse",),
}


def read_loads(path: Path, decimal: DecimalMark | None = None, sheet: str | None = None) -> Loads:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        return _from_yaml(path, decimal, sheet, may_refer=True)
    return read_saf(path) if is_saf(path) else _from_table(path, decimal, sheet)


def read_case_or_loads(path: Path) -> Case:
    """A loads file counts as a case that has only those loads."""
    if path.suffix.lower() in TABLE_SUFFIXES and path.suffix.lower() != ".txt":
        return Case(loads=str(path.absolute()))
    parts = _by_key(read_yaml(read_source(path)))
    if "cases" not in parts:
        return read_case(path)
    title = parts.get("title")
    return Case(title.value if isinstance(title, Text) else "", loads=str(path.absolute()))


def for_a_case(found: Diagnostic) -> Diagnostic:
    """The commands that read a whole case take no inputs on the command line."""
    if found.code != Code.MISSING_INPUT:
        return found
    return replace(found, hint="Add what is missing to the case's inputs, as `name: value`.")


def files_read(path: Path) -> list[Path]:
    """A case or loads file, and the loads file that it names."""
    if path.suffix.lower() in TABLE_SUFFIXES:
        return [path]
    named = _by_key(read_yaml(read_source(path))).get("loads")
    return [path, path.parent / named.value] if isinstance(named, Text) else [path]


def _from_yaml(
    path: Path, decimal: DecimalMark | None, sheet: str | None, may_refer: bool
) -> Loads:
    """A loads file; or a case file, whose `loads` hold that mapping or name such a file."""
    document = read_yaml(read_source(path))
    parts = _by_key(document)
    if "loads" not in parts or "cases" in parts or not may_refer:
        return _located(document)
    case = read_case(path)
    if not isinstance(case.loads, str):
        loads = _located(parts["loads"])
    elif (other := path.parent / case.loads).suffix.lower() in TABLE_SUFFIXES:
        loads = read_loads(other, decimal, sheet)
    else:
        loads = _from_yaml(other, decimal, sheet, may_refer=False)
    own = {key: value for key, value in loads.inputs.items() if value is not None}
    for key, value in case.inputs.items():
        if value is not None and loosely(own.get(key, value)) != loosely(value):
            message = (
                f"The case and its loads give different values for {key}: "
                f"{quoted(value)} and {quoted(own[key])}."
            )
            raise problem(Code.GIVEN_TWICE, message, "Keep one.")
    return replace(loads, inputs=case.inputs | own)


def _by_key(node: Any) -> dict[str, Any]:
    values = node.values if isinstance(node, Fields) else {}
    return {key.strip().casefold(): value for key, value in values.items()}


def _located(node: Any) -> Loads:
    """With each case's place in the file."""
    try:
        loads = loads_of(typed_values(node))
    except AnnexaError as error:
        raise AnnexaError(replace(error.diagnostics[0], span=node.span)) from None
    items: Items = _by_key(node)["cases"]
    pairs = zip(loads.entries, items.values, strict=True)
    return replace(loads, entries=tuple(replace(entry, span=item.span) for entry, item in pairs))


def _from_table(path: Path, decimal: DecimalMark | None, sheet: str | None) -> Loads:
    from annexa.files.tables import read_blocks, read_table

    headings = {key: (key, *_HEADINGS[key]) for key in KEYS}
    known = [name for names in headings.values() for name in names]
    check_case_count(len(next(read_blocks(path, known, decimal, sheet))))
    table = read_table(path, known, decimal, sheet)
    found = {key: column for key in KEYS if (column := table.column(*headings[key])) is not None}
    if lacking := [key for key in ("name", "action") if key not in found]:
        message = f"{table.source} has no column {listing(map(quoted, lacking), 'or')}."
        raise problem(Code.BAD_LOADS, message, f"A list of cases has the columns {listing(KEYS)}.")
    spare = [c for c in table.columns if c not in found.values() and any(c.texts())]
    for column in spare:
        # A misspelt `source` or `exclusive` would change the combinations.
        if near := closest(column.name, (key for key in KEYS if key not in found), 1):
            message = (
                f"{table.source} has a column {quoted(column.heading)}, and none named {near[0]}."
            )
            raise problem(Code.BAD_LOADS, message, f"Name it {near[0]}, or something unlike that.")
    cells: dict[str, list[Any]] = {key: column.texts() for key, column in found.items()}
    if "value" in found:
        cells["value"] = [found["value"].typed(row) for row in range(len(table))]
    entries = tuple(
        Entry({key: cells[key][row] for key in found}, row_place(found["name"].place(row)))
        for row in range(len(table))
    )
    ignored = listing(quoted(column.heading) for column in spare)
    return Loads(
        entries, notes=(f"Columns of the loads that are not read: {ignored}",) * bool(spare)
    )
