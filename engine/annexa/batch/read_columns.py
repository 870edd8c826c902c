"""Reading a column's cells as an input's values.

Whatever is unusual goes to `read_value`, once for each distinct cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from annexa.arithmetic.exact import factor_of, times
from annexa.batch.cases import Coded, Extent, Floats, Lists, Numbers, Places, groups
from annexa.diagnostics import AnnexaError, Code, Diagnostic, problem
from annexa.evaluate.inputs import Decimal, read_value
from annexa.ir.nodes import Value
from annexa.rulesets.model import Definition
from annexa.storage.placeholders import EMPTY
from annexa.units import BARE, NO_UNIT, Measure, Unit, describe, read_measure, split_list

_ORDINARY = 1e-290, 1e290


class Read(NamedTuple):
    """A bad cell is empty in `column`. `faults` has a diagnostic for each of the `bad` rows."""

    column: Numbers | Coded | Lists
    bad: Places
    faults: Coded


def is_number(definition: Definition) -> bool:
    return definition.type.kind == "number" and not definition.type.is_list


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip() in EMPTY
    return cell is None or (isinstance(cell, float | np.floating) and cell != cell)


def check_unit(definition: Definition, heading: str, unit: Unit) -> None:
    """For a unit that a whole column has."""
    wanted = definition.type.unit
    if unit.dimension != wanted.dimension and definition.type.kind == "number":
        fault = f"is {describe(unit.dimension)}" if unit.text else "has no unit"
        message = f'The column "{heading}" {fault}, and {definition.bare_name} is {describe(wanted.dimension)}.'
        hint = f"Head it {definition.bare_name} [{wanted.text}], or with another unit of that kind."
        code = Code.WRONG_DIMENSION if unit.text else Code.MISSING_UNIT
        raise problem(code, message, hint if wanted.text else "Leave out the unit.")


def with_unit(definition: Definition, cell: Any, unit: Unit) -> Any:
    """The cell with its heading's unit, wherever it has none of its own."""
    if not unit.text or definition.type.kind != "number":
        return cell

    def measure(item: Any) -> Measure:
        found = read_measure(item)
        return found if found.unit.text else Measure(found.value, unit)

    if not definition.type.is_list:
        return measure(cell)
    items = split_list(cell) if isinstance(cell, str) else cell if np.ndim(cell) else [cell]
    return list(map(measure, items))


def read_coded(definition: Definition, codes: Places, cells: Sequence[Any]) -> Read:
    """Reads options, or yes or no. `codes` are places in `cells`."""
    values: dict[Value, int] = {}
    places, faults = [], {}
    for code, cell in enumerate(cells):
        value = None
        try:
            if not is_empty(cell):
                cell = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
                value = read_value(definition, cell)
        except AnnexaError as error:
            faults[code] = error.diagnostics[0]
        places.append(values.setdefault(value, len(values)))
    column = Coded(np.array(places, np.min_scalar_type(len(values))).take(codes), tuple(values))
    bad = np.flatnonzero(np.isin(codes, list(faults))) if faults else np.arange(0)
    why = Coded(np.searchsorted(list(faults), codes[bad]), (*faults.values(),))
    return Read(column, bad, why)


def read_numbers(
    definition: Definition,
    values: Floats,
    units: Sequence[Unit | Diagnostic | None],
    kinds: Places | None = None,
    unrounded: Mapping[int, Fraction] | None = None,
) -> Read:
    """`kinds` are places in `units`, which has a bad cell's fault, and None for an empty cell."""
    if len(units) == 1 and not unrounded:
        kinds = None  # every row has the same size, so none need be told apart
    extent, suspect = Extent.of(values), np.arange(0)
    low, high, _ = extent
    present = [0] if kinds is None else np.flatnonzero(np.bincount(kinds)).tolist()
    for kind in present:
        rows = _suspect(definition, values, units[kind], low, high)
        if rows is not None:
            suspect = np.append(
                suspect, np.flatnonzero(rows if kinds is None else rows & (kinds == kind))
            )
    codes = np.full(len(suspect), -1)
    faults: list[Diagnostic] = []
    own = np.zeros(len(suspect), int) if kinds is None else kinds[suspect]
    for group in groups([values[suspect].view(np.int64), own]):
        if fault := _fault(definition, values[suspect[group[0]]], units[own[group[0]]]):
            codes[group] = len(faults)
            faults.append(fault)
    bad = suspect[codes >= 0]
    if len(bad):
        values = values.copy()
        values[bad] = np.nan
    column = _sized(
        Numbers(values, (), None, None if len(bad) else extent), units, kinds, unrounded or {}
    )
    return Read(column, bad, Coded(codes[codes >= 0], tuple(faults)))


def _suspect(
    definition: Definition, values: Floats, unit: Unit | Diagnostic | None, low: float, high: float
) -> Any:
    """The rows that `read_value` might refuse, if they are in this unit."""
    declared = definition.type
    if not isinstance(unit, Unit):
        return unit and np.ones(len(values), bool)
    if unit.dimension != declared.unit.dimension or (declared.whole and unit.factor != 1):
        return ~np.isnan(values)
    masks = []
    if not unit.text and declared.unit.text and declared.unit.dimension == BARE:
        masks.append(abs(values) >= 1)
    if declared.whole:
        masks.append(np.floor(values) < values)
    if max(low, -high) < _ORDINARY[0] or max(-low, high) > _ORDINARY[1]:
        size = abs(values)
        masks.append((size > _ORDINARY[1]) | ((size < _ORDINARY[0]) & (size > 0)))
    return np.logical_or.reduce(masks) if masks else None


def _fault(
    definition: Definition, value: float, unit: Unit | Diagnostic | None
) -> Diagnostic | None:
    try:
        if isinstance(unit, Unit):
            text = repr(float(value)).removesuffix(".0")
            read_value(definition, unit.after(text), ".")
            return None
    except AnnexaError as error:
        first = error.diagnostics[0]
        if first.code != Code.MISSING_UNIT:
            return first
        heading = f"{definition.bare_name} [{definition.type.unit.text}]"
        return replace(first, hint=f"Write the unit in the cell, or head the column {heading}.")
    return unit and replace(unit, message=f"{definition.bare_name}: {unit.message}")


def _sized(
    column: Numbers,
    units: Sequence[Unit | Diagnostic | None],
    kinds: Places | None,
    unrounded: Mapping[int, Fraction],
) -> Numbers:
    """A number that no float can hold, such as 1/3, is 1 of a size of its own."""
    factors = [factor_of(unit if isinstance(unit, Unit) else NO_UNIT) for unit in units]
    if kinds is None:
        return replace(column, sizes=(factors[0],))
    values, filled = column.values, ~np.isnan(column.values)
    sizes = dict.fromkeys(factors[kind] for kind in np.flatnonzero(np.bincount(kinds[filled])))
    own = {row: times(abs(x), factors[kinds[row]]) for row, x in unrounded.items() if filled[row]}
    places = {size: place for place, size in enumerate(sizes | dict.fromkeys(own.values()))}
    if len(places) < 2 and not own:
        return replace(column, sizes=(next(iter(places), factors[0]),))
    values, kinds = values.copy(), np.array([places.get(factor, 0) for factor in factors])[kinds]
    for row, size in own.items():
        values[row], kinds[row] = np.sign(values[row]), places[size]
    return Numbers(values, tuple(places), kinds)


def read_objects(
    definition: Definition, codes: Places, cells: Sequence[Any], unit: Unit, decimal: Decimal
) -> Read:
    """Cells of any Python type, as `evaluate` takes them."""
    if not is_number(definition):
        return read_coded(definition, codes, cells)
    values, kinds = np.full(len(cells), np.nan), np.zeros(len(cells), np.int32)
    units: dict[Unit | Diagnostic, int] = {unit: 0}
    long: dict[int, Fraction] = {}
    for code, cell in enumerate(cells):
        if type(cell) is float:
            values[code] = cell
        elif not is_empty(cell):
            sort: Unit | Diagnostic
            try:
                found = read_measure(cell, decimal)
                values[code], sort = float(found.value), found.unit if found.unit.text else unit
                if Fraction(repr(float(found.value))) != found.value:
                    long[code] = found.value
            except AnnexaError as error:
                sort = error.diagnostics[0]
            except OverflowError:
                sort = Diagnostic(Code.TOO_LARGE, "The number is too large.")
            kinds[code] = units.setdefault(sort, len(units))
    unrounded = {int(row): long[codes[row]] for row in np.flatnonzero(np.isin(codes, list(long)))}
    return read_numbers(definition, values[codes], list(units), kinds[codes], unrounded)
