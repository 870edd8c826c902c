"""Load cases from a workbook in the Structural Analysis Format (SAF).

Real files differ from the format's documentation in letter case and spacing, so neither matters.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from annexa.combinations.cases import MOST_ROWS_OF_CASES, Entry, Loads, check_case_count
from annexa.diagnostics import AnnexaError, Code, listing, problem, quoted
from annexa.files.formats import WORKBOOKS, format_of
from annexa.storage.file_report import FileReport, Finding, Remark
from annexa.syntax.spelling import loosely

if TYPE_CHECKING:
    from annexa.files.tables.workbooks import Workbook

CASES = "StructuralLoadCase"
GROUPS = "StructuralLoadGroup"
COMBINATIONS = "StructuralLoadCombination"

Row = dict[str, str]

# The values of a case's own `Load type`. RFEM also writes Permanent, and SCIA Standard.
_PLAIN_TYPES = ("", "others", "static", "standard", "selfweight", "permanent")
_CLIMATIC_TYPES = ("wind", "snow", "temperature")
_EVENT_TYPES = ("fire", "seismic")
_IMPOSED_TYPES = ("maintenance", "moving")
_VARIABLE_TYPES = (*_CLIMATIC_TYPES, *_EVENT_TYPES, *_IMPOSED_TYPES, "dynamic")


@dataclass(frozen=True)
class _Action:
    name: str = ""
    fault: str = ""  # why the workbook does not settle it
    own_type_ignored: bool = False


def is_saf_sheet(name: str) -> bool:
    return loosely(name).startswith("structural")


def saf_workbook(path: Path) -> Workbook | None:
    """Opens the file if it is a SAF workbook."""
    if format_of(path) not in WORKBOOKS:
        return None
    from annexa.files.tables.workbooks import Workbook

    book = Workbook(path)
    return book if any(map(is_saf_sheet, book.names)) else None


def is_saf(path: Path) -> bool:
    try:
        return saf_workbook(path) is not None
    except AnnexaError:
        return False  # the reader of loads says what is wrong with it


def sheet_named(book: Workbook, sheet: str) -> str | None:
    return next((name for name in book.names if loosely(name) == loosely(sheet)), None)


def read_saf(book: Workbook) -> Loads:
    groups, of_groups = _rows(book, GROUPS, ("Name", "Load group type", "Relation"), "Load type")
    required = ("Name", "Action type", "Load group")
    cases, of_cases = _rows(book, CASES, required, "Load type", "Description")
    check_case_count(len(cases))
    remarks = [
        replace(remark, sheet=report.sheets[0])
        for report in (of_cases, of_groups)
        for remark in report.remarks
    ]
    entries = tuple(_entry(case, groups, remarks) for case in cases)
    sheets = (*of_cases.sheets, *of_groups.sheets)
    report = replace(of_cases, sheets=sheets, sheet_reason="saf", remarks=())
    return Loads(entries, report=report.remarking(*remarks))


def _rows(
    book: Workbook, sheet: str, required: tuple[str, ...], *optional: str
) -> tuple[list[Row], FileReport]:
    from annexa.files.tables.reading import recognising, whole_table

    name = sheet_named(book, sheet)
    if name is None:
        message = f"{book.path} is a SAF workbook without the sheet {sheet}."
        raise problem(Code.BAD_LOADS, message, "Export the model again, with its loads.")
    known = recognising((*required, *optional))
    table = whole_table(book.open(known, name, MOST_ROWS_OF_CASES), known)
    found = {heading: table.column(heading) for heading in (*required, *optional)}
    if lacking := [heading for heading in required if found[heading] is None]:
        message = f"{table.source} has no column {listing(map(quoted, lacking), 'or')}."
        raise problem(Code.BAD_LOADS, message, "Export the model again.")
    for heading, column in found.items():
        if column is not None and heading != "Description":
            column.refuse_broken_cells()
    texts = {key: [""] * len(table) if c is None else c.texts() for key, c in found.items()}
    rows = [
        {key: cells[row] for key, cells in texts.items()}
        | {"place": table.columns[0].row_place(row)}
        for row in range(len(table))
    ]
    return rows, table.report


def _entry(case: Row, groups: list[Row], remarks: list[Remark]) -> Entry:
    """Reads one case, and adds to `remarks` what was guessed."""
    name, wanted = case["Name"], case["Load group"]
    fields = {"name": name}
    near = [row for row in groups if loosely(row["Name"]) == loosely(wanted)]
    matches = [row for row in near if row["Name"] == wanted] or near
    if len(matches) != 1:
        count = "several groups" if matches else "no group"
        return Entry(fields, case["place"], fault=f"{GROUPS} has {count} named {quoted(wanted)}.")
    group = matches[0]
    kind, of_case = loosely(group["Load group type"]), loosely(case["Action type"])
    # SAF calls the cases of its seismic and fire groups variable.
    is_permanent, is_variable = kind == "permanent", kind == "variable"
    if (of_case == "permanent") != is_permanent or (of_case == "accidental" and is_variable):
        fault = (
            f"Its action type is {quoted(case['Action type'])}, but its load group "
            f"{quoted(wanted)} is of the type {quoted(group['Load group type'])}."
        )
        return Entry(fields, case["place"], fault=fault)
    action = _action(case, group)
    if action.name:
        fields["action"] = action.name
    if action.own_type_ignored:
        remarks.append(Remark(Finding.LOAD_TYPE_IGNORED, names=(f"{name}: {case['Load type']}",)))
    described = set(re.findall(r"\w+", case["Description"].casefold())) & {*_CLIMATIC_TYPES}
    if described and is_variable and action.name and loosely(action.name) not in described:
        text = f"{name}: {case['Description']}"
        remarks.append(Remark(Finding.DESCRIBED_OTHERWISE, names=(text,)))
    # The place tells apart groups whose names differ only in letter case.
    place = list(dict.fromkeys(row["Name"] for row in groups)).index(group["Name"]) + 1
    match loosely(group["Relation"]):
        case "exclusive":
            fields["exclusive"] = f"{group['Name']} (group {place})"
        case "together":
            fields["source"] = f"{group['Name']} (group {place})"
        case "":
            finding = Finding.NO_RELATION if is_permanent else Finding.NO_VARIABLE_RELATION
            remarks.append(Remark(finding, names=(group["Name"],)))
        case relation if relation != "standard":
            typed = quoted(group["Relation"])
            message = f"{group['place']}: the relation of {quoted(wanted)} is {typed}."
            raise problem(Code.BAD_LOADS, message, "Write Standard, Exclusive or Together.")
    return Entry(fields, case["place"], fault=action.fault)


def _action(case: Row, group: Row) -> _Action:
    """Settles the action from the case's own load type, and the types of its group."""
    kind, own = loosely(group["Load group type"]), loosely(case["Load type"])
    group_name = quoted(case["Load group"])
    typed = group["Load type" if kind == "variable" else "Load group type"]
    shared = loosely(typed)
    if own == "prestress" or (kind == "accidental" and own in _EVENT_TYPES):
        return _Action(case["Load type"])
    if not typed:
        if own in _CLIMATIC_TYPES:
            return _Action(case["Load type"])
        return _Action(fault=f"Its load group {group_name} has no load type.")
    if own in _PLAIN_TYPES or own == shared or (own, shared) == ("maintenance", "roofs"):
        return _Action(typed)
    if _clash(own, kind, shared):
        return _Action(
            fault=f"Its load type is {quoted(case['Load type'])}, but that of its load group "
            f"{group_name} is {quoted(typed)}."
        )
    # Any action may be accidental, and is then given by its design value.
    is_event = kind == "accidental" and own in _VARIABLE_TYPES
    return _Action(typed, own_type_ignored=not is_event)


def _clash(own: str, kind: str, shared: str) -> bool:
    """Whether a case's own load type contradicts its group, from which it differs."""
    if kind == "permanent":
        return own in _VARIABLE_TYPES
    if kind == "accidental" or (own, kind) == ("temperature", "fire"):
        return False
    if own in _IMPOSED_TYPES:
        return shared in (*_CLIMATIC_TYPES, *_EVENT_TYPES)
    return own in (*_CLIMATIC_TYPES, *_EVENT_TYPES)
