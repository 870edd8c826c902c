"""Load cases from a workbook in the Structural Analysis Format (SAF).

Real files differ from the format's documentation in letter case and spacing, so neither matters.
"""

import re
from pathlib import Path

from annexa.combinations.cases import Entry, Loads, check_case_count
from annexa.diagnostics import Code, listing, problem, quoted
from annexa.diagnostics.extras import needing

CASES = "StructuralLoadCase"
GROUPS = "StructuralLoadGroup"
COMBINATIONS = "StructuralLoadCombination"

Row = dict[str, str]


def loosely(text: object) -> str:
    return re.sub(r"[\s_\u200b\ufeff]", "", str(text)).casefold()


def row_place(cell_place: str) -> str:
    return cell_place.rpartition(", column ")[0]


def sheet_names(path: Path) -> dict[str, str]:
    """By their loose spelling; none if the file is no workbook."""
    with needing("tables", "Reading a table"):
        import python_calamine as calamine

    try:
        with path.open("rb") as file:
            names = calamine.CalamineWorkbook.from_filelike(file).sheet_names
    except (OSError, calamine.CalamineError):
        return {}  # the table reader says what is wrong with it
    return {loosely(name): name for name in names}


def is_saf(path: Path) -> bool:
    return any(name.startswith("structural") for name in sheet_names(path))


def read_saf(path: Path) -> Loads:
    groups: dict[str, list[Row]] = {}
    for row in _rows(path, GROUPS, ("Name", "Load group type", "Relation"), "Load type"):
        groups.setdefault(row["Name"], []).append(row)
    cases = _rows(path, CASES, ("Name", "Action type", "Load group"))
    return Loads(tuple(_entry(case, groups) for case in cases))


def _rows(path: Path, sheet: str, required: tuple[str, ...], *optional: str) -> list[Row]:
    from annexa.files.tables import read_table

    name = sheet_names(path).get(loosely(sheet))
    if name is None:
        message = f"{path} is a SAF workbook without the sheet {sheet}."
        raise problem(Code.BAD_LOADS, message, "Export the model again, with its loads.")
    table = read_table(path, (*required, *optional), sheet=name)
    if sheet == CASES:
        check_case_count(len(table))
    found = {heading: table.column(heading) for heading in (*required, *optional)}
    if lacking := [heading for heading in required if found[heading] is None]:
        message = f"{table.source} has no column {listing(map(quoted, lacking), 'or')}."
        raise problem(Code.BAD_LOADS, message, "Export the model again.")
    texts = {key: [""] * len(table) if c is None else c.texts() for key, c in found.items()}
    return [
        {key: cells[row] for key, cells in texts.items()}
        | {"place": row_place(table.columns[0].place(row))}
        for row in range(len(table))
    ]


def _entry(case: Row, groups: dict[str, list[Row]]) -> Entry:
    """The action is the group's: its load type if it is variable, and else its own type."""
    name, wanted = case["Name"], case["Load group"]
    fields = {"name": name}
    near = [row for key, rows in groups.items() if loosely(key) == loosely(wanted) for row in rows]
    matches = groups.get(wanted) or near
    if len(matches) != 1:
        fault = (
            f"{GROUPS} has {'several groups' if matches else 'no group'} named {quoted(wanted)}."
        )
        return Entry(fields, case["place"], fault=fault)
    group = matches[0]
    kind, own = loosely(group["Load group type"]), loosely(case["Action type"])
    fault = ""
    # SAF calls the cases of its seismic and fire groups variable.
    if (own == "permanent") != (kind == "permanent") or (own, kind) == ("accidental", "variable"):
        fault = (
            f"Its action type is {quoted(case['Action type'])}, but its load group {quoted(wanted)} "
            f"is of the type {quoted(group['Load group type'])}."
        )
        return Entry(fields, case["place"], fault=fault)
    fields["action"] = group["Load type" if kind == "variable" else "Load group type"]
    if not fields["action"]:
        fault = f"Its load group {quoted(wanted)} has no load type."
    key = {"exclusive": "exclusive", "together": "source"}.get(loosely(group["Relation"]))
    if key:
        # The place tells apart groups whose names differ only in letter case.
        fields[key] = f"{group['Name']} (group {list(groups).index(group['Name']) + 1})"
    elif loosely(group["Relation"]) != "standard":
        message = (
            f"{group['place']}: the relation of {quoted(wanted)} is {quoted(group['Relation'])}."
        )
        raise problem(Code.BAD_LOADS, message, "Write Standard, Exclusive or Together.")
    return Entry(fields, case["place"], fault=fault)
