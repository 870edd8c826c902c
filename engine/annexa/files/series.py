"""What pandas and pint attach to an array: labels and units. Neither library is imported here."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from annexa.diagnostics import Code, problem, quoted
from annexa.units import Unit, read_measure
from annexa.units.quantities import is_pint_quantity


def library_of(data: Any) -> str:
    return type(data).__module__.partition(".")[0]


def is_frame(data: Any) -> bool:
    return library_of(data) in ("pandas", "polars") and hasattr(data, "columns")


def quantity_in(data: Any) -> Any | None:
    """The pint quantity that the data is, or that a pint-pandas series holds."""
    if library_of(data) == "pandas" and library_of(data.dtype) == "pint_pandas":
        quantity = data.array.quantity
        numbers = quantity.magnitude
        if hasattr(numbers, "to_numpy"):
            numbers = numbers.to_numpy(float, na_value=np.nan)
        return type(quantity)(numbers, quantity.units)
    return data if is_pint_quantity(data) else None


def unit_of(quantity: Any) -> tuple[Fraction, Unit]:
    """A quantity's unit, as so many of one that Annexa knows."""
    one = read_measure(type(quantity)(1, quantity.units))
    return one.value, one.unit


def aligned(columns: Mapping[str, Any]) -> tuple[dict[str, Any], Any | None]:
    """Puts the rows of pandas series in one order, by their labels, and returns that index.

    A series that only counts its rows from 0 has no labels to go by, unless the others share them.
    """
    series = {name: data for name, data in columns.items() if library_of(data) == "pandas"}
    indexes = {name: data.index for name, data in series.items() if hasattr(data, "reindex")}
    labelled = [name for name, index in indexes.items() if not _only_counts(index)]
    if not labelled:
        return dict(columns), None
    first = next(iter(indexes))
    if not _same_labels(indexes[first], indexes[labelled[0]]):
        first = labelled[0]
    result, index = dict(columns), indexes[first]
    for name, own in indexes.items():
        if own.equals(index):
            continue
        if _same_labels(own, index):
            result[name] = series[name].reindex(index)
        elif name in labelled:
            message = f"{quoted(name)} and {quoted(first)} have different labels, or repeat some."
            hint = "Give the series one index. To pair rows by position, pass .to_numpy()."
            raise problem(Code.BAD_TABLE, message, hint)
    return result, index


def _only_counts(index: Any) -> bool:
    return index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))


def _same_labels(one: Any, other: Any) -> bool:
    unique = one.is_unique and other.is_unique and len(one) == len(other)
    return bool(one.equals(other) or (unique and one.isin(other).all()))
