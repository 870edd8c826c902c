"""From columns with roles to one array by case, component and place, with no holes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from annexa.combinations.effects import Effects
from annexa.diagnostics import Code, listing, problem, quoted
from annexa.files.effects.roles import KEYS_HINT, Roles, distinct_rows
from annexa.files.effects.vocabulary import case_named
from annexa.files.headings import is_foreign_unit
from annexa.files.tables.columns import Column, Floats, Places
from annexa.files.tables.table import Table
from annexa.units import Unit


def gathered(table: Table, roles: Roles, known: Sequence[str]) -> Effects:
    """`known` are the cases of the loads."""
    by_case, by_component, by_unit = (
        None if place is None else table.columns[place]
        for place in (roles.case, roles.component, roles.unit)
    )
    where, parts = [table.columns[place] for place in roles.keys], roles.parts
    lines = np.arange(len(table))
    rows, first = distinct_rows(where, len(table)) if roles.telling else (lines, lines)
    cases, case_places = _labels(by_case, [part.case for part in parts], known)
    components, component_places = _labels(by_component, [part.component for part in parts])
    if len(cases) * len(components) * len(first) > 10 * len(parts) * len(table) + 10_000:
        message = f"{table.source}: most rows have results for only one load case."
        raise problem(Code.BAD_TABLE, message, KEYS_HINT)
    values = np.full((len(cases), len(components), len(first)), np.nan)
    units: dict[str | None, Unit | str] = {}
    for part, case, component in zip(parts, case_places, component_places, strict=True):
        column = table.columns[part.place]
        numbers, unit = _numbers(column, units.get(part.component))
        units.setdefault(part.component, unit)
        cells = np.ravel_multi_index((case, component, rows), values.shape)
        again = (np.bincount(cells)[cells] > 1) | ~np.isnan(values.flat[cells])
        if again.any():
            line = int(np.flatnonzero(cells == cells[again.argmax()])[-1])
            message = f"{column.place(line)} repeats a result for the same case and place."
            raise problem(Code.BAD_TABLE, message, KEYS_HINT)
        values.flat[cells] = numbers
    keys = {column.heading: column.trimmed.gather(first) for column in where}
    if np.isnan(values).any():
        case_place, component_place, row = np.argwhere(np.isnan(values))[0].tolist()
        at = ", ".join(f"{heading} {cells[row] or '(empty)'}" for heading, cells in keys.items())
        message = (
            f"{table.source} has no {components[component_place]} of {quoted(cases[case_place])} "
            f"for {at or f'row {row + 1}'}."
        )
        hint = "Add it: a missing result is never taken as 0. If the keys are wrong, use --key."
        raise problem(Code.BAD_TABLE, message, hint)
    own = [units.get(name, units.get(None, "")) for name in components]
    shown = [unit if isinstance(unit, str) else unit.text for unit in own]
    if by_unit is not None:
        shown = _own_units(by_unit, component_places[0], components)
    named = {heading: cells.to_numpy() for heading, cells in keys.items()}
    return Effects(
        tuple(cases), tuple(components), values, tuple(shown), named or {"row": first + 1}
    )


def _numbers(column: Column, wanted: Unit | str | None) -> tuple[Floats, Unit | str]:
    """A unit that is only a text, such as kip-ft, is carried along and never converted."""
    unit: Unit | str
    if is_foreign_unit(column.unit) or isinstance(wanted, str):
        numbers, own = replace(column, unit="").numbers()
        unit = column.unit
        if own.text or wanted not in (None, unit):
            message = f"{column.place(0)}: Annexa cannot convert between these results' units."
            raise problem(Code.UNKNOWN_UNIT, message, "Give every case in the same unit.")
    else:
        numbers, unit = column.numbers(wanted)
    if np.isnan(numbers).any():
        place = column.place(int(np.isnan(numbers).argmax()))
        raise problem(Code.BAD_TABLE, f"{place} is empty.", "Write 0 if the result is zero.")
    return numbers, unit


def _labels(
    column: Column | None, fixed: Sequence[str | None], cases: Sequence[str] = ()
) -> tuple[list[str], list[Places | int]]:
    """Lists the names along one axis of the results, and each part's place or places on it."""
    if column is None:
        names = [name or "" for name in dict.fromkeys(fixed)]
        return names, [names.index(name or "") for name in fixed]
    codes, typed = column.codes()
    if "" in typed:
        place = column.place(int(np.argmax(codes == typed.index(""))))
        raise problem(Code.BAD_TABLE, f"{place} is empty.", "Fill it in on every row.")
    meant = [case_named(text, cases) for text in typed]
    places = {name: place for place, name in enumerate(dict.fromkeys(meant))}
    return list(places), [np.array([places[name] for name in meant])[codes]] * len(fixed)


def _own_units(column: Column, places: Places | int, components: list[str]) -> list[str]:
    codes, texts = column.codes()
    own = np.broadcast_to(places, len(codes))
    found = [np.unique(codes[own == place]) for place in range(len(components))]
    for component, kinds in zip(components, found, strict=True):
        if len(kinds) > 1:
            units = listing(quoted(texts[kind]) for kind in kinds)
            message = f"{column.place(0)} gives {component} in {units}."
            raise problem(Code.BAD_TABLE, message, "Give each component in one unit.")
    return [texts[kinds[0]] if len(kinds) else "" for kinds in found]
