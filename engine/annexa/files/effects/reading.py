"""Reading a table of results per load case, from a file or a data frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from annexa.combinations.effects import Effects
from annexa.diagnostics import Code, did_you_mean, listing, problem, quoted
from annexa.files.effects import programs, vocabulary
from annexa.files.effects.gathering import gathered
from annexa.files.effects.resultants import extremes, resultants
from annexa.files.effects.roles import Roles, assign_roles
from annexa.files.effects.vocabulary import case_and_component
from annexa.files.formats import WORKBOOKS, format_of
from annexa.files.headings import Known
from annexa.files.saf import is_saf_sheet
from annexa.files.tables.decimals import decimal_marks
from annexa.files.tables.frames import open_frame
from annexa.files.tables.reading import open_table, recognising, refuse_ragged_rows, whole_table
from annexa.files.tables.table import Table, stacked
from annexa.files.tables.workbooks import Workbook
from annexa.storage.file_report import ColumnUse, Finding, Remark, Role
from annexa.syntax.spelling import loosely
from annexa.units import DecimalMark


@dataclass(frozen=True)
class EffectOptions:
    """What the user says of the table. Whatever is not said, the table shows."""

    keys: Sequence[str] = ()
    case_column: str | None = None
    skip_columns: Sequence[str] = ()
    skip_cases: Sequence[str] = ()
    sum_columns: Sequence[str] = ()
    decimal: DecimalMark | None = None
    sheet: str | None = None


def read_effects(source: Path | Any, cases: Sequence[str], options: EffectOptions) -> Effects:
    """Reads results from a path or a data frame. `cases` are the names in the loads."""
    named = {loosely(name) for name in (*options.keys, options.case_column or "")} - {""}
    known = recognising(
        lambda name: (
            loosely(name) in named
            or vocabulary.is_usual(name)
            or bool(case_and_component(name, cases))
        )
    )
    table = programs.with_compounds_split(_table(source, known, cases, options.sheet))
    table, case = _rows_of_load_cases(programs.without_extremes(table), cases, options)
    refuse_ragged_rows(table)
    component = _place(table, *vocabulary.COMPONENT)
    roles = Roles(case, component, None if component is None else _place(table, *vocabulary.UNIT))
    skipped = [_named(table, name) for name in options.skip_columns]
    skipped += _columns_of(table, options.skip_cases) if case is None else []
    free = [
        place
        for place, column in enumerate(table.columns)
        if place not in (*roles.telling, roles.unit, *skipped)
        and column.name != programs.TITLE_CASE
        and ((column.trimmed != "").any() or column.unit or case_and_component(column.name, cases))
    ]
    table = assign_roles(table, roles, free, [_named(table, key) for key in options.keys], cases)
    results = [table.columns[part.place] for part in roles.parts]
    table = decimal_marks(table, results, options.decimal).applied(table)
    effects, remarks = _adding_up(gathered(table, roles, cases), table, options.sum_columns)
    uses = _uses(table, roles, effects)
    report = replace(table.report, columns=uses).remarking(*remarks)
    return replace(effects, report=report, notes=_notes(uses, report.remarks))


def _table(source: Path | Any, known: Known, cases: Sequence[str], sheet: str | None) -> Table:
    if not isinstance(source, Path):
        return whole_table(open_frame(source, known), known)
    if format_of(source) not in WORKBOOKS:
        table = whole_table(open_table(source, known, sheet), known)
        return programs.with_title_cases(programs.unstacked(table), cases)
    book = Workbook(source)

    def read(name: str | None, among: Sequence[str] | None = None) -> Table:
        table = whole_table(book.open(known, name, among=among), known)
        return programs.with_title_cases(programs.unstacked(table), cases)

    first = read(sheet, None if sheet else _result_sheets(book))
    if first.columns[0].name != programs.TITLE_CASE:
        return first
    return _with_other_cases(first, [read(name) for name in _like(book, first, known)])


def _result_sheets(book: Workbook) -> list[str] | None:
    """In a SAF workbook, the sheets of loads have much the same headings as those of results."""
    if not any(map(is_saf_sheet, book.names)):
        return None
    own = [name for name in book.names if loosely(name).startswith("result")]
    others = [name for name in book.visible if not is_saf_sheet(name)]
    return own or [name for name in others if loosely(name) not in ("model", "project")] or None


def _like(book: Workbook, table: Table, known: Known) -> list[str]:
    """The other sheets that have this table's headings."""
    headings = {column.heading for column in table.columns} - {programs.TITLE_CASE, "list"}
    return [
        name
        for name in book.visible
        if name not in table.report.sheets and book.headings(name, known) == headings
    ]


def _with_other_cases(first: Table, others: list[Table]) -> Table:
    """Joins the sheets of a program that writes one for each load case."""
    tables, held = [first], set(first.columns[0].codes()[1])
    for table in others:
        same = [c.heading for c in table.columns] == [c.heading for c in first.columns]
        if same and held.isdisjoint(own := table.columns[0].codes()[1]):
            tables.append(table)
            held.update(own)
    if len(tables) == 1:
        return first
    sheets = tuple(table.report.sheets[0] for table in tables)
    remarks = [
        replace(remark, sheet=table.report.sheets[0])
        for table in tables
        for remark in table.report.remarks
        if remark.finding != Finding.OTHER_SHEETS
    ]
    rivals = [r.names for r in first.report.remarks if r.finding == Finding.OTHER_SHEETS]
    unread = [*(name for names in rivals for name in names), *(t.report.sheets[0] for t in others)]
    if unread := [name for name in dict.fromkeys(unread) if name not in sheets]:
        remarks.append(Remark(Finding.OTHER_SHEETS, names=tuple(unread)))
    report = replace(first.report, sheets=sheets, sheet_reason="one_per_case", remarks=())
    return replace(stacked(tables), source=report.file, report=report.remarking(*remarks))


def _rows_of_load_cases(
    table: Table, cases: Sequence[str], options: EffectOptions
) -> tuple[Table, int | None]:
    """Finds the column of cases, if there is one, and keeps the rows that are for a load case."""
    case = _named(table, options.case_column) if options.case_column else _case_place(table, cases)
    if case is not None and len(table):
        table = programs.only_load_cases(table, case, cases)
        table = _skipping(table, case, options.skip_cases)
        table = _skipping(programs.with_steps_as_cases(table, case), case, options.skip_cases)
    if not len(table):
        told = [r.message for r in table.report.remarks if r.finding == Finding.NOT_A_LOAD_CASE]
        message = " ".join([f"{table.source} has no results.", *(f"{text}." for text in told)])
        raise problem(Code.BAD_TABLE, message, "Export the results of each load case.")
    return table, case


def _case_place(table: Table, cases: Sequence[str]) -> int | None:
    """Of several columns, such as a case's number and its name, the one that names most cases."""

    def fit(place: int) -> int:
        return sum(
            vocabulary.case_named(t, cases) in cases for t in table.columns[place].codes()[1]
        )

    places = [place for place, c in enumerate(table.columns) if vocabulary.is_case(c.name)]
    if places:
        return max(places, key=fit)
    return 0 if table.columns[0].name == programs.TITLE_CASE else None


def _skipping(table: Table, case: int, names: Sequence[str]) -> Table:
    codes, texts = table.columns[case].codes()
    found = [code for code, text in enumerate(texts) if loosely(text) in map(loosely, names)]
    places = np.flatnonzero(np.isin(codes, found))
    return table.passing_over(places, Finding.SKIPPED_CASE, [texts[code] for code in found])


def _columns_of(table: Table, cases: Sequence[str]) -> list[int]:
    return [place for place, c in enumerate(table.columns) if case_and_component(c.name, cases)]


def _place(table: Table, *names: str) -> int | None:
    column = table.column(*names)
    return None if column is None else table.columns.index(column)


def _named(table: Table, name: str) -> int:
    exact = [place for place, c in enumerate(table.columns) if name in (c.name, c.heading)]
    place = exact[0] if exact else _place(table, name)
    if place is None:
        names = [column.name for column in table.columns]
        hint = did_you_mean(name, names, f"Its columns are {listing(names)}.")
        raise problem(Code.BAD_TABLE, f"{table.source} has no column {quoted(name)}.", hint)
    return place


def _adding_up(
    effects: Effects, table: Table, asked: Sequence[str]
) -> tuple[Effects, list[Remark]]:
    """Leaves out the resultants, but for those whose sum was asked for."""
    summed = [n if n in effects.components else table.columns[_named(table, n)].name for n in asked]
    left_out = tuple(name for name in resultants(effects) if name not in summed)
    kept = [place for place, name in enumerate(effects.components) if name not in left_out]
    if not kept:
        message = f"{table.source} has only results that do not add up: {listing(left_out)}."
        hint = "Export the components instead, or ask for the sum with --sum-column."
        raise problem(Code.BAD_TABLE, message, hint)
    if left_out:
        effects = replace(
            effects,
            components=tuple(effects.components[place] for place in kept),
            units=tuple(effects.units[place] for place in kept),
            values=effects.values[:, kept],
        )
    bounds = tuple(name for name in extremes(effects) if name not in summed)
    found = {Finding.RESULTANTS: left_out, Finding.SUMMED_EXTREMES: bounds}
    return effects, [Remark(finding, names=names) for finding, names in found.items() if names]


def _uses(table: Table, roles: Roles, effects: Effects) -> tuple[ColumnUse, ...]:
    found: dict[int | None, Role] = {roles.case: "case", roles.component: "component"}
    found[roles.unit] = "unit"
    found |= dict.fromkeys(roles.keys, "key")
    found |= {p.place: "result" for p in roles.parts if p.component in (None, *effects.components)}
    return tuple(
        ColumnUse(column.heading, found.get(place, "unread"))
        for place, column in enumerate(table.columns)
        if place in found or (column.heading and column.name != programs.TITLE_CASE)
    )


def _notes(uses: Sequence[ColumnUse], remarks: Sequence[Remark]) -> tuple[str, ...]:
    """What the result's `notes` say of the columns."""
    found = {
        "are not read": [use.heading for use in uses if use.role == "unread"],
        "are taken as keys, and get no envelope": [
            remark.column for remark in remarks if remark.finding == Finding.TAKEN_AS_LABEL
        ],
    }
    return tuple(
        f"Columns of the effects that {what}: {listing(map(quoted, headings))}"
        for what, headings in found.items()
        if headings
    )
