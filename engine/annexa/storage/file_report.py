"""How a user's file was read: what was taken from where, what was passed over, and what was guessed."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from enum import Enum
from typing import Any, Literal

from annexa.diagnostics import listing, quoted

Format = Literal["text", "xlsx", "xlsb", "xls", "ods", "parquet", "frame"]
SheetReason = Literal["only", "named", "fits_best", "active", "first", "one_per_case", "saf"]
DecimalReason = Literal["named", "numbers", "separator"]
Role = Literal["input", "field", "case", "key", "component", "unit", "result", "unread"]
Runs = tuple[tuple[int, int], ...]

_MOST_LISTED = 8


class Finding(Enum):
    """What a remark may say. A warning is a guess that could change a number."""

    TITLE = False, "Passed over {rows} above the header: {names}"
    TOTAL = False, "Passed over {rows}, as totals: {names}"
    NOTE = False, "Passed over {rows}, as notes: {names}"
    REPEATED_HEADER = False, "Passed over {rows}, where the header is repeated"
    NOT_A_LOAD_CASE = False, "Passed over {rows}, with results of no load case: {names}"
    SKIPPED_CASE = False, "Passed over {rows}, as asked: {names}"
    EXTREMES = False, "Passed over {rows}, with the program's own extremes and sums"
    MERGED = False, "A merged cell counts in each of its rows and columns: {names}"
    SIDE_BY_SIDE = False, "Tables that stand side by side are read as one"
    NO_RELATION = False, "A permanent group without a relation is read as Standard: {names}"
    ALIAS = False, "{column} is read as {names}, by its alias"

    OTHER_SHEETS = True, "Other sheets fit as well, and are not read: {names}"
    HIDDEN_ROWS = True, "Hidden rows are read like the others: {rows}"
    HIDDEN_COLUMNS = True, "Hidden columns are read like the others: {names}"
    MERGED_NUMBER = True, "A merged number counts in full in each of its cells: {names}"
    STALE_FORMULAS = True, "The workbook is set to calculate by hand, so its results may be old"
    UNSEEN_FORMATS = True, "In xlsb, 20% is read as 0.2 and an error as empty. Save it as xlsx"
    DOUBTFUL_ROWS = True, "Passed over {rows}, taken for notes or totals: {names}"
    OTHER_TABLE = True, "Passed over {rows}, as a table with other headings"
    TITLE_VALUES = True, "What stands above the header, in {rows}, is not read: {names}"
    POINT_GUESSED = True, "In {column}, {rows}, the point is read as a decimal mark: {names}"
    COMMA_GUESSED = True, "In {column}, {rows}, the comma is read as a decimal mark: {names}"
    AGAINST_NUMBERS = (
        True,
        "In {column}, {rows}, {names} is read as thousands, though the file suggests decimals",
    )
    UNREAD_INPUT = True, "{column} is not read. If it gives {names}, head it with that name"
    ALIAS_MAY_CHANGE = (
        True,
        "{column} is read as {names}, by its alias, and the result may differ from that without "
        "it. Head it with that name to confirm, or rename it",
    )
    ALIAS_GIVEN_OTHERWISE = True, "{column} is not read, since {names} is given otherwise"
    ALIAS_DOES_NOT_FIT = (
        True,
        "{column} is not read: it is an alias of {names}, but lacks its unit or holds none of its values",
    )
    UNREAD_SOURCE = True, "{column} is not read. If it ties cases together, head it source"
    FILLED_DOWN = True, "In {column}, an empty cell takes the label above it: {rows}"
    SIDES = True, "A place that is listed twice is read as its two sides, in order: {rows}"
    TAKEN_AS_LABEL = True, "{column} is taken as a label, and gets no envelope"
    TAKEN_AS_RESULT = True, "{column} is taken as a result, not as a coordinate"
    SAME_IN_EVERY_CASE = True, "{column} is the same in every case, yet is factored as a result"
    RESULTANTS = True, "Left out, since resultants and principal values do not add up: {names}"
    SUMMED_EXTREMES = True, "These are extremes, whose sum is only a bound: {names}"
    NO_VARIABLE_RELATION = True, "Without a relation, a group's cases may act together: {names}"
    LOAD_TYPE_IGNORED = True, "The load type changes no factor, and the group decides: {names}"
    DESCRIBED_OTHERWISE = True, "The load group decides, though the description differs: {names}"

    def __init__(self, is_warning: bool, template: str) -> None:
        self.is_warning = is_warning
        self.template = template


@dataclass(frozen=True)
class Remark:
    finding: Finding
    rows: Runs = ()  # first and last of each run, as the user's program counts them
    names: tuple[str, ...] = ()  # the texts, sheets, cells or inputs concerned
    column: str = ""
    sheet: str = ""  # where the report covers several

    @property
    def message(self) -> str:
        text = self.finding.template.format(
            rows=rows_text(self.rows),
            names=_some([quoted(name) for name in self.names]),
            column=f"the column {quoted(self.column)}",
        )
        where = f" (sheet {quoted(self.sheet)})" if self.sheet else ""
        return text[0].upper() + text[1:] + where

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.finding.name.lower(),
            "warning": self.finding.is_warning,
            "rows": [list(run) for run in self.rows],
            "names": list(self.names),
            "column": self.column or None,
            "sheet": self.sheet or None,
            "message": self.message,
        }


@dataclass(frozen=True)
class ColumnUse:
    heading: str
    role: Role
    meaning: str = ""  # the input or the field that it gives


@dataclass(frozen=True)
class Group:
    kind: Literal["exclusive", "source"]
    name: str
    cases: tuple[str, ...]


@dataclass(frozen=True)
class FileReport:
    file: str  # its name without the folder, which has no place on a sheet that is handed on
    format: Format
    sheets: tuple[str, ...] = ()
    sheet_reason: SheetReason | None = None
    encoding: str | None = None
    separator: str | None = None
    header_rows: Runs = ()
    decimal: Literal[".", ","] | None = None  # None where no text depends on it
    decimal_reason: DecimalReason | None = None
    columns: tuple[ColumnUse, ...] = ()
    actions: tuple[tuple[str, str], ...] = ()  # each load case, and the action that it got
    groups: tuple[Group, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def remarking(self, *remarks: Remark) -> "FileReport":
        """Returns the report with these remarks too. Those that say the same are joined."""
        joined: dict[tuple[Finding, str, str], Remark] = {}
        for new in (*self.remarks, *remarks):
            old = joined.setdefault(key := (new.finding, new.column, new.sheet), new)
            names = tuple(dict.fromkeys(old.names + new.names))
            joined[key] = replace(old, rows=_joined_runs(old.rows + new.rows), names=names)
        return replace(self, remarks=tuple(joined.values()))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{self.file}: {r.message}" for r in self.remarks if r.finding.is_warning)

    def lines(self) -> list[str]:
        """Words all but the warnings. The first line names the file."""
        notes = [remark.message for remark in self.remarks if not remark.finding.is_warning]
        layout = f"{self.file}: {'; '.join(_layout(self))}"
        return [layout, *_roles(self.columns), *_cases(self), *notes]

    def to_dict(self) -> dict[str, Any]:
        plain = "file format sheet_reason encoding separator decimal decimal_reason"
        return {name: getattr(self, name) for name in plain.split()} | {
            "sheets": list(self.sheets),
            "header_rows": [list(run) for run in self.header_rows],
            "columns": [asdict(use) for use in self.columns],
            "actions": dict(self.actions),
            "groups": [asdict(group) | {"cases": list(group.cases)} for group in self.groups],
            "remarks": [remark.to_dict() for remark in self.remarks],
        }


def runs(rows: Iterable[int]) -> Runs:
    """Packs row numbers into runs: 1, 2, 3, 7 into (1, 3), (7, 7)."""
    return _joined_runs((int(row), int(row)) for row in rows)


def _joined_runs(pairs: Iterable[tuple[int, int]]) -> Runs:
    found: list[tuple[int, int]] = []
    for first, last in sorted(pairs):
        if found and first <= found[-1][1] + 1:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return tuple(found)


def rows_text(rows: Runs) -> str:
    texts = [str(first) if first == last else f"{first}–{last}" for first, last in rows]
    one = len(rows) == 1 and rows[0][0] == rows[0][1]
    return f"{'row' if one else 'rows'} {_some(texts)}"


def _some(texts: list[str]) -> str:
    if len(texts) <= _MOST_LISTED:
        return listing(texts)
    return listing([*texts[:_MOST_LISTED], f"{len(texts) - _MOST_LISTED:,} more"])


_SHEET_REASONS = {
    "only": "the only one",
    "named": "as asked",
    "fits_best": "whose headings fit best",
    "active": "which was open when it was saved",
    "first": "the first that fits",
    "one_per_case": "one for each load case",
    "saf": "as SAF has them",
}
_DECIMAL_REASONS = {
    "named": "as asked",
    "numbers": "as its numbers show",
    "separator": "as is usual with that separator",
}
_SEPARATORS = {";": "semicolons", ",": "commas", "\t": "tabs"}
_ROLES: dict[Role, str] = {
    "input": "Inputs",
    "field": "Columns",
    "case": "Load case",
    "key": "Keys",
    "component": "Component",
    "unit": "Unit",
    "result": "Results",
    "unread": "Not read",
}


def _layout(report: FileReport) -> Iterator[str]:
    kind = report.encoding or report.format
    if report.separator:
        yield f"{kind} with {_SEPARATORS.get(report.separator, quoted(report.separator))}"
    else:
        yield kind
    if report.sheet_reason:
        noun = "sheet" if len(report.sheets) == 1 else "sheets"
        names = _some([quoted(name) for name in report.sheets])
        yield f"{noun} {names}, {_SHEET_REASONS[report.sheet_reason]}"
    if report.header_rows:
        yield f"header in {rows_text(report.header_rows)}"
    if report.decimal_reason:
        mark = "comma" if report.decimal == "," else "point"
        yield f"decimal {mark}, {_DECIMAL_REASONS[report.decimal_reason]}"


def _roles(columns: tuple[ColumnUse, ...]) -> Iterator[str]:
    for role, label in _ROLES.items():
        texts = [
            f"{quoted(use.heading)} as {use.meaning}" if use.meaning else quoted(use.heading)
            for use in columns
            if use.role == role
        ]
        if texts:
            yield f"{label}: {', '.join(texts)}"


def _cases(report: FileReport) -> Iterator[str]:
    by_action: dict[str, list[str]] = {}
    for case, action in report.actions:
        by_action.setdefault(action, []).append(case)
    for action, cases in by_action.items():
        yield f"Action {action}: {', '.join(cases)}"
    for group in report.groups:
        relation = "At most one of" if group.kind == "exclusive" else "One source,"
        yield f"{relation} {quoted(group.name)}: {', '.join(group.cases)}"
