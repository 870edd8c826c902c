"""Telling the columns that say where a result is from those that hold results."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from annexa.diagnostics import Code, listing, problem, quoted
from annexa.files.effects import vocabulary as words
from annexa.files.effects.programs import with_texts
from annexa.files.headings import is_unit
from annexa.files.tables.columns import Column, Places
from annexa.files.tables.table import Table
from annexa.storage.file_report import Finding, Remark, runs
from annexa.storage.placeholders import broken_cell
from annexa.units import parse_unit

KEYS_HINT = "Name the columns that say which row is which, as in --key member --key x."

_LENGTHS = ("", "-", "m", "cm", "mm", "ft", "in")
_FORCE = re.compile(r"[NVMTPFRQ][_,]?(?:[xyzt1-3]{1,2}|Ed|k|d)?'?", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """A column of results. A case or a component of None is in a column of its own."""

    place: int
    case: str | None
    component: str | None


@dataclass
class Roles:
    """Columns by their place in the table. Those that have no role here are not read."""

    case: int | None
    component: int | None
    unit: int | None
    keys: list[int] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)

    @property
    def telling(self) -> list[int]:
        """The columns that tell apart the rows of one place."""
        return [place for place in (self.case, self.component) if place is not None]


def distinct_rows(keys: Sequence[Column], length: int) -> tuple[Places, Places]:
    """Numbers the distinct keys by first use. Returns each row's number, and each number's first row."""
    codes = np.zeros(length, np.int64)
    for column in keys:
        codes = np.unique(codes * length + column.codes()[0], return_inverse=True)[1]
    _, first, rows = np.unique(codes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[rows], np.sort(first)


def assign_roles(
    table: Table, roles: Roles, free: list[int], chosen: list[int], cases: Sequence[str]
) -> Table:
    """Shares out the `free` columns as keys and results. `chosen` are the keys that were named."""
    if roles.case is None:
        _assign_wide(table, roles, free, chosen, cases)
        table = _filled_down(table, roles)
    else:
        table = _assign_long(table, roles, free, chosen)
    if roles.component is not None:
        if len({part.component for part in roles.parts}) > 1:
            message = f"{table.source} has a column of components, and several kinds of result too."
            raise problem(Code.BAD_TABLE, message, KEYS_HINT)
        roles.parts = [replace(part, component=None) for part in roles.parts]
    return table


def _has_numbers(column: Column) -> bool:
    """Cells such as #REF! must be reported, not turn the column into one of labels."""
    if column.unit not in ("", "-") or column.is_numeric():
        return True
    return any(broken_cell(text) for text in column.codes()[1] if text[:1] in ("#", "="))


def _is_key(column: Column) -> bool:
    # Reactions are often headed X, Y and Z, with a unit of force.
    return (words.is_label(column.name) and column.unit in _LENGTHS) or not _has_numbers(column)


def _assign_wide(
    table: Table, roles: Roles, free: list[int], chosen: list[int], cases: Sequence[str]
) -> None:
    columns = table.columns
    roles.parts = [
        Part(place, *pair)
        for place in free
        if place not in chosen and (pair := words.case_and_component(columns[place].name, cases))
    ]
    if not roles.parts:
        names = listing(quoted(column.heading) for column in columns[:20])
        message = (
            f"{table.source} has no column `case`, and none that is named for a load case. "
            f"Its columns are {names}."
        )
        hint = f"Name the column of cases with --case-column. The load cases are {listing(cases)}."
        raise problem(Code.BAD_TABLE, message, hint)
    roles.keys = [place for place in free if all(part.place != place for part in roles.parts)]
    for column in (columns[place] for place in roles.keys if place not in chosen):
        if not _is_key(column):  # it may be a load case that the loads lack
            heading = quoted(column.heading)
            message = f"{table.source}: the column {heading} is named for no load case."
            hint = "Add that case to the loads, or name the column with --key or --skip-column."
            raise problem(Code.BAD_TABLE, message, hint)


def _assign_long(table: Table, roles: Roles, free: list[int], chosen: list[int]) -> Table:
    columns = table.columns
    free = [p for p in free if p in chosen or not words.is_about_the_case(columns[p].name)]
    if chosen:
        roles.keys = sorted(chosen)
        labels = [
            p for p in free if _is_key(columns[p]) and columns[p].name.casefold() not in words.AXES
        ]
        results = [p for p in free if p not in (*chosen, *labels) and _has_numbers(columns[p])]
        table = _with_sides(_shared_as_keys(_filled_down(table, roles), roles, results), roles)
    else:
        labels = [place for place in free if _is_key(columns[place])]
        roles.keys = [place for place in labels if not _describes_the_case(table, roles, place)]
        results = [place for place in free if place not in labels]
        table = _filled_down(table, roles)
        table = _deflections_as_results(table, roles, results)
        table = _with_sides(_shared_as_keys(table, roles, results), roles)
        table = _needed_as_keys(table, roles, results)
    roles.parts = [Part(place, None, columns[place].name) for place in sorted(results)]
    if not results:
        raise problem(Code.BAD_TABLE, f"{table.source} has no column of results.", KEYS_HINT)
    return table


def _count(table: Table, places: Sequence[int]) -> int:
    """How many distinct rows these columns have."""
    if not places:
        return 1
    return pl.DataFrame({str(p): table.columns[p].trimmed for p in places}).n_unique()


def _repeats(table: Table, roles: Roles) -> bool:
    return _count(table, [*roles.keys, *roles.telling]) < len(table)


def _describes_the_case(table: Table, roles: Roles, place: int) -> bool:
    case = roles.telling[0]
    follows = _count(table, [place, case]) == _count(table, [case])
    return follows and _count(table, [place]) > 1 and not words.is_label(table.columns[place].name)


def _is_complete(table: Table, roles: Roles) -> bool:
    """Whether each place has each case once."""
    expected = _count(table, roles.keys) * _count(table, roles.telling)
    return expected == len(table) and not _repeats(table, roles)


def _filled_down(table: Table, roles: Roles) -> Table:
    """Fills in labels that are written once: the first key, and others until the places add up."""
    if table.column("result on"):  # in SAF a rib has no member, and a beam no rib
        return table
    for place in sorted([*roles.keys, *roles.telling]):
        column = table.columns[place]
        gaps = (column.trimmed == "").to_numpy()
        is_later_key = place in roles.keys[1:]
        if gaps[0] or not gaps.any() or (is_later_key and words.is_node(column.name)):
            continue  # a point between two nodes has none
        last = np.maximum.accumulate(np.where(gaps, 0, np.arange(len(gaps))))
        filled = with_texts(table, place, column.trimmed.gather(last))
        if place in roles.telling:
            is_needed = _count(filled, [place]) > 1
        else:
            harmless = not is_later_key and _is_complete(filled, roles)
            is_needed = harmless or not _is_complete(table, roles)
        if is_needed:
            remark = Remark(Finding.FILLED_DOWN, runs(table.rows[gaps]), column=column.heading)
            table = filled.remarking(remark)
    return table


def _deflections_as_results(table: Table, roles: Roles, results: list[int]) -> Table:
    """Columns x, y and z are deflections if they differ between the cases of one node."""
    axes = [p for p in roles.keys if table.columns[p].name.casefold() in words.AXES]
    others = [place for place in roles.keys if place not in axes]
    names = [table.columns[place].name.casefold() for place in axes]
    if names in ([], ["x"]) or not others or not _is_complete(table, replace(roles, keys=others)):
        return table
    moving = [p for p in axes if _count(table, [*others, p]) > _count(table, others)]
    for place in axes if moving else ():
        if place in moving or not table.columns[place].rough_numbers.any():
            roles.keys.remove(place)
            results.append(place)
            heading = table.columns[place].heading
            table = table.remarking(Remark(Finding.TAKEN_AS_RESULT, column=heading))
    return table


def _may_be_label(column: Column) -> bool:
    """A force, a moment or a stress is none."""
    if not is_unit(column.unit):
        return column.unit in _LENGTHS
    unit = parse_unit(column.unit)
    return any(unit.dimension == parse_unit(text).dimension for text in ("", "m", "s", "deg"))


def _in_every_case(table: Table, roles: Roles, place: int) -> bool:
    """Whether each case has the same values in this column, at the same places."""
    own, case = [*roles.keys, place], roles.telling[0]
    return _count(table, [*own, case]) == _count(table, own) * _count(table, [case])


def _as_key(table: Table, roles: Roles, results: list[int], place: int) -> Table:
    roles.keys = sorted([*roles.keys, place])
    results.remove(place)
    return table.remarking(Remark(Finding.TAKEN_AS_LABEL, column=table.columns[place].heading))


def _shared_as_keys(table: Table, roles: Roles, results: list[int]) -> Table:
    """Takes as keys the numbers that are the same in every case, as a member's number is."""
    if _count(table, roles.telling[:1]) == 1:
        return table
    with_units = any(table.columns[place].unit not in ("", "-") for place in results)
    for place in [place for place in results if _may_be_label(table.columns[place])]:
        column = table.columns[place]
        if not (_in_every_case(table, roles, place) and column.rough_numbers.any()):
            continue
        if len(results) > 1 and (with_units or not _FORCE.fullmatch(column.name)):
            table = _as_key(table, roles, results, place)
        elif not _repeats(table, roles):
            table = table.remarking(Remark(Finding.SAME_IN_EVERY_CASE, column=column.heading))
    return table


def _needed_as_keys(table: Table, roles: Roles, results: list[int]) -> Table:
    """Takes more numbers as keys, from the left, while rows repeat."""
    for place in sorted(results)[:-1]:
        if not _repeats(table, roles):
            break
        varies = _may_be_label(table.columns[place]) and _count(table, [place]) > 1
        if varies and _in_every_case(table, roles, place):
            table = _as_key(table, roles, results, place)
    return table


def _with_sides(table: Table, roles: Roles) -> Table:
    """Adds the key `side`, if every case lists a point twice in a row: before and after a node."""
    has_position = any(words.is_position(table.columns[place].name) for place in roles.keys)
    if not (has_position and _repeats(table, roles)):
        return table
    keys, telling = ([table.columns[p] for p in own] for own in (roles.keys, roles.telling))
    places, cases = distinct_rows(keys, len(table))[0], distinct_rows(telling, len(table))[0]
    order = np.argsort(cases, kind="stable")
    again = (places[order][1:] == places[order][:-1]) & (cases[order][1:] == cases[order][:-1])
    sides = np.zeros(len(table), np.int8)
    sides[order[:-1][again]], sides[order[1:][again]] = 1, 2
    column = keys[0].holding("side", pl.Series(["", "before", "after"]).gather(sides))
    sided = replace(table, columns=(*table.columns, column))
    added = [*roles.keys, len(table.columns)]
    if not _is_complete(sided, replace(roles, keys=added)):
        return table
    roles.keys = added
    return sided.remarking(Remark(Finding.SIDES, runs(table.rows[sides > 0])))
