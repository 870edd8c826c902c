"""Results per load case from Python: lists, arrays, pint quantities, and pandas series or frames."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from annexa.combinations.effects import ONLY_COMPONENT, Effects
from annexa.combinations.extremes import Floats
from annexa.diagnostics import Code, problem, quoted
from annexa.files.series import aligned, is_frame, quantity_in, unit_of
from annexa.units import NO_UNIT, Unit, describe

_SHAPE = 'Write {"G": {"N": [...], "M": [...]}, "Q": …}, or {"G": [...], "Q": [...]}.'


def effects_of(results: Any) -> Effects:
    """Reads a mapping of each case to its array, or to a mapping or frame of components."""
    if not isinstance(results, Mapping) or not results:
        raise problem(Code.BAD_REQUEST, "The effects must map load cases to results.", _SHAPE)
    tables = {str(case): _by_component(table) for case, table in results.items()}
    components = tuple(next(iter(tables.values())))
    for case, table in tables.items():
        if not components or set(table) != set(components):
            message = (
                f"The effects of {quoted(case)} lack components that other cases have, or add some."
            )
            raise problem(Code.BAD_REQUEST, message, _SHAPE)
    labels = {(case, name): f"{name} of {case}" for case in tables for name in components}
    columns, index = aligned({label: tables[case][name] for (case, name), label in labels.items()})
    units: dict[str, Unit] = {}
    arrays: list[Floats] = []
    for (case, component), label in labels.items():
        what = f"{component} of {quoted(case)}"
        array, unit = _array(columns[label], what)
        first = units.setdefault(component, unit)
        if unit.dimension != first.dimension:
            message = f"{what} is {describe(unit.dimension)}, not {describe(first.dimension)}."
            code = Code.WRONG_DIMENSION if unit.text and first.text else Code.MISSING_UNIT
            raise problem(code, message, "Give a component in units of one kind in every case.")
        arrays.append(array if unit == first else array * (float(unit) / float(first)))
        if len(array) != len(arrays[0]):
            message = f"{what} has {len(array)} rows, not {len(arrays[0])}."
            raise problem(Code.BAD_REQUEST, message, "Give every case the same rows.")
    values = np.stack(arrays).reshape(len(tables), len(components), -1)
    shown = tuple(units[component].text for component in components)
    return Effects(tuple(tables), components, values, shown, _keys(index, values.shape[2]))


def _by_component(table: Any) -> dict[str, Any]:
    if is_frame(table):
        return {str(name): table[name] for name in table.columns}
    if isinstance(table, Mapping):
        return {str(name): data for name, data in table.items()}
    return {ONLY_COMPONENT: table}


def _array(typed: Any, what: str) -> tuple[Floats, Unit]:
    quantity = quantity_in(typed)
    size, unit = (1, NO_UNIT) if quantity is None else unit_of(quantity)
    numbers = typed if quantity is None else quantity.magnitude
    array = None
    # NumPy would drop the units of a list of quantities.
    items = numbers if isinstance(numbers, list | tuple) else ()
    if getattr(numbers, "dtype", None) == np.dtype(object):
        items = list(numbers)
    if not any(hasattr(item, "magnitude") for item in items):
        try:
            array = np.atleast_1d(np.asarray(numbers, float))
        except (TypeError, ValueError):
            array = None
    if array is None or array.ndim != 1 or not len(array):
        raise problem(Code.BAD_VALUE, f"{what} is not a list of bare numbers.", _SHAPE)
    return array if size == 1 else array * float(size), unit


def _keys(index: Any | None, length: int) -> dict[str, Any]:
    """Each row has its number, and the labels of a pandas index after it."""
    keys = {"row": np.arange(1, length + 1)}
    if index is None:
        return keys
    for level, name in enumerate(index.names):
        label = str(name or ("label" if index.nlevels == 1 else f"label {level + 1}"))
        keys[label] = index.get_level_values(level).to_numpy()
    return keys
