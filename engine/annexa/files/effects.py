"""Tables of results per load case, long or wide."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from annexa.combinations.effects import ONLY_COMPONENT, Effects
from annexa.combinations.extremes import Places
from annexa.diagnostics import Code, did_you_mean, listing, problem, quoted
from annexa.files.saf import loosely
from annexa.files.tables import Column, Table, read_table
from annexa.units import NO_UNIT, DecimalMark, Unit

_CASE = ("case", "load case", "load case name", "LC", "lasttilfælde")
_COMPONENT = ("component", "komponent")
_UNIT = ("unit", "enhed")
# Columns that say where a result is, even if they hold numbers.
_KEYS = (
    *("member", "element", "bar", "beam", "node", "support", "section", "station", "position"),
    *("point", "id", "no", "nr", "row", "x", "y", "z", "bjælke", "stang", "knude", "snit"),
)
_USUAL = frozenset(map(loosely, (*_CASE, *_COMPONENT, *_UNIT, *_KEYS)))
_KEYS_HINT = "Name the columns that say which row is which, as in --key member --key x."


@dataclass(frozen=True)
class _Part:
    """A column of results. A case or a component of None is in a column of its own."""

    column: Column
    case: str | None
    component: str | None


def read_effects(
    path: Path,
    cases: Sequence[str],
    keys: Sequence[str] = (),
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
) -> Effects:
    """`cases` are the names in the loads. Without `keys`, the table shows which they are."""
    split = cache(partial(_case_and_component, cases=tuple(cases)))
    usual = _USUAL | set(map(loosely, keys))
    table = read_table(
        path, lambda name: loosely(name) in usual or bool(split(name)), decimal, sheet
    )
    if not len(table):
        raise problem(Code.BAD_TABLE, f"{table.source} has no results.", "Give it some rows.")
    by_case, by_component = table.column(*_CASE), table.column(*_COMPONENT)
    units = None if by_component is None else table.column(*_UNIT)
    columns = [c for c in table.columns if c not in (by_case, by_component, units)]
    chosen = [_named(table, key) for key in keys]
    guessed: list[str] = []
    if by_case is None:
        parts = [_Part(c, *pair) for c in columns if c not in chosen and (pair := split(c.name))]
        if not parts:
            message = (
                f"{table.source} has no column `case`, and none that is named for a load case."
            )
            raise problem(Code.BAD_TABLE, message, f"The load cases are {listing(cases)}.")
        results = [part.column for part in parts]
        where = _wide_keys(table, [c for c in columns if c not in results], chosen)
    else:
        telling = [by_case] if by_component is None else [by_case, by_component]
        where = chosen or _long_keys(columns, telling)
        parts = [_Part(c, None, c.name) for c in columns if c not in where and _has_numbers(c)]
        where = [c for c in columns if c in where]
        guessed = [quoted(c.heading) for c in where if not (chosen or _is_key(c))]
        if not parts:
            message = f"{table.source} has no column of results."
            raise problem(Code.BAD_TABLE, message, _KEYS_HINT)
    if by_component is not None:
        if len({part.component for part in parts}) > 1:
            message = f"{table.source} has a column of components, and several kinds of result too."
            raise problem(Code.BAD_TABLE, message, _KEYS_HINT)
        parts = [_Part(part.column, part.case, None) for part in parts]
    found = _gathered(table, parts, where, cases, by_case, by_component, units)
    note = f"Columns of the effects that are taken as keys, and get no envelope: {listing(guessed)}"
    return replace(found, notes=(*found.notes, note)) if guessed else found


def _case_and_component(name: str, cases: tuple[str, ...]) -> tuple[str, str] | None:
    """Of a heading such as G, `G: M` or `M (G)`. The longest case that fits is the one."""
    if (case := _case_named(name, cases)) in cases:
        return case, ONLY_COMPONENT
    for case in sorted(cases, key=len, reverse=True):
        own, gap = re.escape(case), r"[\s_:./|,]"
        patterns = (rf"{own}{gap}+(.+)", rf"(.+?){gap}+{own}", rf"(.+?)\s*\({own}\)")
        for pattern in patterns:
            if match := re.fullmatch(pattern, name):
                return case, match[1]
    return None


def _case_named(typed: str, cases: Sequence[str]) -> str:
    near = [case for case in cases if loosely(case) == loosely(typed)]
    return near[0] if len(near) == 1 else typed


def _named(table: Table, key: str) -> Column:
    exact = [column for column in table.columns if key in (column.name, column.heading)]
    column = exact[0] if exact else table.column(key)
    if column is None:
        names = [column.name for column in table.columns]
        hint = did_you_mean(key, names, f"Its columns are {listing(names)}.")
        raise problem(Code.BAD_TABLE, f"{table.source} has no column {quoted(key)}.", hint)
    return column


def _is_key(column: Column) -> bool:
    # Reactions are often headed X, Y and Z, with a unit of force.
    place = not column.unit or column.unit in ("m", "cm", "mm", "-")
    return (loosely(column.name) in _USUAL and place) or not _has_numbers(column)


def _has_numbers(column: Column) -> bool:
    """A few cells such as #REF! must be reported, not turn the column into one of labels."""
    return (
        bool(column.unit)
        or column.is_numeric()
        or any(
            text.startswith("#") and text.endswith(("!", "?", "N/A", "I/T"))
            for text in column.codes()[1]
        )
    )


def _wide_keys(table: Table, others: list[Column], chosen: list[Column]) -> list[Column]:
    """Numbers under an unknown heading may be a load case that the loads lack."""
    for column in others:
        if not (column in chosen or _is_key(column)):
            message = (
                f"{table.source}: the column {quoted(column.heading)} is named for no load case."
            )
            hint = "Add that case to the loads. If it says which row is which, name it with --key."
            raise problem(Code.BAD_TABLE, message, hint)
    return others


def _long_keys(columns: list[Column], telling: list[Column]) -> list[Column]:
    """The usual ones; and, while rows repeat, numbers that are the same for every case."""
    cases = telling[0].codes()[0]

    def describes_the_case(column: Column) -> bool:
        pairs = len(_rows([column, telling[0]], len(column))[1])
        varies = len(column.codes()[1]) > 1
        return varies and pairs == cases.max() + 1 and loosely(column.name) not in _USUAL

    keys = [column for column in columns if _is_key(column) and not describes_the_case(column)]
    for column in columns[:-1]:
        if len(_rows([*keys, *telling], len(column))[1]) == len(column):
            break
        if column not in keys:
            codes, distinct = column.codes()
            pairs = np.unique(codes.astype(np.int64) * len(column) + cases)
            if len(distinct) > 1 and len(pairs) == len(distinct) * (cases.max() + 1):
                keys.append(column)
    return keys


def _rows(keys: Sequence[Column], length: int) -> tuple[Places, Places]:
    """For each line of the table its row of results, and for each row its first line."""
    codes = np.zeros(length, np.int64)
    for column in keys:
        codes = np.unique(codes * length + column.codes()[0], return_inverse=True)[1]
    _, first, rows = np.unique(codes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[rows], np.sort(first)


def _labels(
    column: Column | None, fixed: Sequence[str | None], cases: Sequence[str] = ()
) -> tuple[list[str], list[Places | int]]:
    """The names along one axis of the results, and each part's place or places on it."""
    if column is None:
        names = [name or "" for name in dict.fromkeys(fixed)]
        return names, [names.index(name or "") for name in fixed]
    codes, typed = column.codes()
    if "" in typed:
        place = column.place(int(np.argmax(codes == typed.index(""))))
        raise problem(Code.BAD_TABLE, f"{place} is empty.", "Fill it in on every row.")
    meant = [_case_named(text, cases) for text in typed]
    names = list(dict.fromkeys(meant))
    return names, [np.array([names.index(name) for name in meant])[codes]] * len(fixed)


def _gathered(
    table: Table,
    parts: list[_Part],
    where: list[Column],
    known: Sequence[str],
    by_case: Column | None,
    by_component: Column | None,
    by_unit: Column | None,
) -> Effects:
    lines = np.arange(len(table))
    as_given = by_case is None and by_component is None
    rows, first = (lines, lines) if as_given else _rows(where, len(table))
    cases, case_places = _labels(by_case, [part.case for part in parts], known)
    components, component_places = _labels(by_component, [part.component for part in parts])
    if len(cases) * len(components) * len(first) > 10 * len(parts) * len(table) + 10_000:
        message = f"{table.source}: most rows have results for only one load case."
        raise problem(Code.BAD_TABLE, message, _KEYS_HINT)
    values = np.full((len(cases), len(components), len(first)), np.nan)
    units: dict[str | None, Unit] = {}
    for part, case, component in zip(parts, case_places, component_places, strict=True):
        numbers, unit = part.column.numbers(units.get(part.component))
        units.setdefault(part.component, unit)
        if np.isnan(numbers).any():
            place = part.column.place(int(np.isnan(numbers).argmax()))
            raise problem(Code.BAD_TABLE, f"{place} is empty.", "Write 0 if the result is zero.")
        cells = np.ravel_multi_index((case, component, rows), values.shape)
        again = (np.bincount(cells)[cells] > 1) | ~np.isnan(values.flat[cells])
        if again.any():
            line = int(np.flatnonzero(cells == cells[again.argmax()])[-1])
            message = f"{part.column.place(line)} repeats a result for the same case and place."
            raise problem(Code.BAD_TABLE, message, _KEYS_HINT)
        values.flat[cells] = numbers
    keys = {column.heading: column.trimmed.gather(first) for column in where}
    if np.isnan(values).any():
        case_place, component_place, row = np.argwhere(np.isnan(values))[0].tolist()
        at = ", ".join(f"{heading} {cells[row]}" for heading, cells in keys.items())
        message = (
            f"{table.source} has no {components[component_place]} of {quoted(cases[case_place])} "
            f"for {at or f'row {row + 1}'}."
        )
        hint = "Add it: a missing result is never taken as 0. If the keys are wrong, use --key."
        raise problem(Code.BAD_TABLE, message, hint)
    shown = [units.get(name, units.get(None, NO_UNIT)).text for name in components]
    if by_unit is not None:
        shown = _own_units(by_unit, component_places[0], components)
    named = {heading: cells.to_numpy() for heading, cells in keys.items()}
    spare = [c.heading for c in table.columns if c not in (by_case, by_component, by_unit, *where)]
    spare = [heading for heading in spare if all(p.column.heading != heading for p in parts)]
    notes = (f"Columns of the effects that are not read: {listing(map(quoted, spare))}",) * bool(
        spare
    )
    return Effects(
        tuple(cases), tuple(components), values, tuple(shown), named or {"row": first + 1}, notes
    )


def _own_units(column: Column, places: Places | int, components: list[str]) -> list[str]:
    codes, texts = column.codes()
    found = [np.unique(codes[places == place]) for place in range(len(components))]
    for component, own in zip(components, found, strict=True):
        if len(own) > 1:
            message = (
                f"{column.source} gives {component} in {listing(quoted(texts[i]) for i in own)}."
            )
            raise problem(Code.BAD_TABLE, message, "Give each component in one unit.")
    return [texts[own[0]] for own in found]
