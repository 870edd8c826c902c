"""A column from Python: a list, a NumPy array, a pint quantity, or a Polars or pandas series."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import times
from annexa.batch.cases import Numbers, Places
from annexa.batch.read_columns import (
    Read,
    check_unit,
    is_empty,
    is_number,
    read_numbers,
    read_objects,
)
from annexa.batch.read_lists import item_of, read_lists, split_cell
from annexa.diagnostics import Code, Diagnostic, problem
from annexa.files.series import library_of, quantity_in, unit_of
from annexa.rulesets.model import Definition
from annexa.units import NO_UNIT, Unit, decimal_mark
from annexa.units.quantities import is_pint_quantity

_FEW = 16


def is_column(data: Any, of_lists: bool = False) -> bool:
    """For an input that is a list, a plain list of single items is one value for all rows."""
    inner = data.magnitude if is_pint_quantity(data) else data
    if not (_is_several(inner) or library_of(inner) == "polars"):
        return False
    if not of_lists or hasattr(inner, "to_numpy"):
        return True
    return any(
        item is None or is_column(item) or (isinstance(item, str) and (";" in item or ", " in item))
        for item in inner
    )


def _is_several(data: Any) -> bool:
    return not isinstance(data, str | bytes) and (
        isinstance(data, Sequence) or getattr(data, "ndim", 0) > 0
    )


def read_array(definition: Definition, heading: str, unit: Unit, data: Any) -> Read:
    """Reads a column as an input's values. `unit` is that of the heading."""
    if definition.type.is_list:
        return _read_list_column(definition, heading, unit, data)
    if is_number(definition) and (quantity := quantity_in(data)) is not None:
        one, own = unit_of(quantity)
        check_unit(definition, heading, own)
        found = read_array(definition, heading, own, quantity.magnitude)
        assert isinstance(found.column, Numbers)
        sizes = tuple(times(size, one) for size in found.column.sizes)
        return found._replace(column=replace(found.column, sizes=sizes))
    if unit.text:
        check_unit(definition, heading, unit)
    if is_number(definition) and (values := _floats(data)) is not None:
        if values.ndim != 1:
            raise problem(
                Code.BAD_TABLE,
                f'The column "{heading}" has {values.ndim} dimensions.',
                "Flatten it.",
            )
        if not unit.text and definition.type.unit.text and not np.isnan(values).all():
            check_unit(definition, heading, NO_UNIT)
        return read_numbers(definition, values, [unit])
    return _read_cells(definition, unit, data)


def _read_cells(definition: Definition, unit: Unit, data: Any) -> Read:
    codes, cells = _coded(data)
    texts = (cell for cell in cells if isinstance(cell, str) and cell.count(",") == 1)
    return read_objects(
        definition, codes, cells, unit, "unsure" if decimal_mark(texts) == "," else None
    )


def _read_list_column(definition: Definition, heading: str, unit: Unit, data: Any) -> Read:
    if unit.text:
        check_unit(definition, heading, unit)
    item = item_of(definition)
    faults: dict[int, Diagnostic] = {}
    if getattr(data.magnitude if is_pint_quantity(data) else data, "ndim", 1) == 2:
        lengths, items = np.full(len(data), data.shape[1]), data.reshape(-1)
    elif library_of(data) == "polars" and data.dtype.is_nested():
        lengths, items = flattened_series(data)
    else:
        lengths, items, faults = _flattened(definition, unit, data)
    if is_pint_quantity(items):
        found = read_array(item, heading, unit, items)
    elif is_number(item) and (values := _floats(items)) is not None:
        found = read_numbers(item, values, [unit])
    else:
        found = _read_cells(item, unit, items)
    return read_lists(definition, lengths, found, faults)


def flattened_series(data: Any) -> tuple[Places, Any]:
    """The length of each list of a Polars series, or -1, and a series of all their items."""
    lists = data.arr.to_list() if data.dtype.base_type().__name__ == "Array" else data
    lengths = lists.list.len().cast(int).fill_null(-1)
    return lengths.to_numpy(), lists.filter(lengths > 0).explode()


def _flattened(
    definition: Definition, unit: Unit, data: Any
) -> tuple[Places, list[Any], dict[int, Diagnostic]]:
    """The length of each cell's list, or -1; all their items; and the rows that cannot be parted."""
    if library_of(data) == "pandas":
        data = data.astype(object).where(data.notna(), None)
    cells = data if isinstance(data, list | tuple) else list(data)
    if set(map(type, cells)) <= {list, tuple}:
        lengths = np.fromiter(map(len, cells), np.intp, len(cells))
        return lengths, list(chain.from_iterable(cells)), {}
    split = cache(lambda text: split_cell(definition, text, unit))
    lengths, faults = np.full(len(cells), -1), {}
    items: list[Any] = []
    for row, cell in enumerate(cells):
        if is_empty(cell):
            continue
        own = split(cell) if isinstance(cell, str) else cell if is_column(cell) else [cell]
        if isinstance(own, Diagnostic):
            faults[row] = own
        else:
            lengths[row] = len(own)
            items += own.tolist() if type(own) is np.ndarray and own.dtype == float else list(own)
    return lengths, items, faults


def _floats(data: Any) -> NDArray[np.float64] | None:
    """None unless all are plain numbers."""
    if isinstance(data, Sequence):
        plain = set(map(type, data)) <= {int, float, np.int64, np.float64, type(None)}
        with suppress(OverflowError):
            return np.array(data, float) if plain else None
        return None
    if library_of(data) == "polars":
        if not (data.dtype.is_float() or data.dtype.is_integer()):
            return None
    elif getattr(data.dtype, "kind", "O") not in "fiu":
        return None
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    elif library_of(data) == "pandas" and not isinstance(data.dtype, np.dtype):
        data = data.to_numpy(
            f"f{data.dtype.itemsize if data.dtype.kind == 'f' else 8}", na_value=np.nan
        )
    values = data.to_numpy() if hasattr(data, "to_numpy") else np.asarray(data)
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        values = values.astype(str)  # a short float means its own shortest decimal
    return np.ascontiguousarray(values, float)


def _coded(data: Any) -> tuple[Places, list[Any]]:
    """The distinct cells, and each row's place among them."""
    library = library_of(data)
    if library == "polars" and (coded := _polars_texts(data)):
        return coded
    if library == "pandas":
        try:
            codes, distinct = data.factorize()
            return codes % (len(distinct) + 1), [*distinct.tolist(), None]
        except TypeError:  # lists cannot be hashed
            data = data.where(data.notna(), None)
    if (
        type(data) is np.ndarray
        and data.ndim == 1
        and data.dtype.kind in "Ubiu"
        and (few := _few(data))
    ):
        return few
    cells = (
        data.to_list()
        if library == "polars"
        else list(data)
        if is_pint_quantity(data)
        else data.tolist()
        if hasattr(data, "tolist")
        else data
    )
    if set(map(type, cells)) <= {str, type(None)}:
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return np.fromiter(map(places.__getitem__, cells), np.intp, len(cells)), list(places)
    seen: dict[Any, tuple[int, Any]] = {}
    rows = (seen.setdefault(_identity(cell), (len(seen), cell))[0] for cell in cells)
    return np.fromiter(rows, np.intp, len(cells)), [cell for _, cell in seen.values()]


def _identity(cell: Any) -> Any:
    """With the type, since True equals 1 and is no number."""
    if is_pint_quantity(cell):
        return _identity(cell.magnitude), str(cell.units)
    if _is_several(cell):
        return tuple(map(_identity, cell))
    return type(cell), cell if isinstance(cell, str | int | float) else repr(cell)


def _few(values: NDArray[Any]) -> tuple[Places, list[Any]] | None:
    """A comparison for each distinct value is far quicker than sorting, if they are few."""
    distinct = np.unique(values[:: max(len(values) // 1000, 1)])
    if len(distinct) > _FEW:
        return None
    codes = np.zeros(len(values), np.uint8)
    for place, value in enumerate(distinct, 1):
        codes += (values == value) * np.uint8(place)
    rest = np.flatnonzero(codes == 0)
    others, places = np.unique(values[rest], return_inverse=True)
    wide = codes.astype(np.intp) - 1
    wide[rest] = places + len(distinct)
    return wide, [*distinct.tolist(), *others.tolist()]


def _polars_texts(data: Any) -> tuple[Places, list[Any]] | None:
    import polars as pl

    if not isinstance(data.dtype, pl.Enum | pl.Categorical | pl.String | pl.Boolean):
        return None
    if not isinstance(data.dtype, pl.Enum):
        texts = data.cast(pl.String)
        # A sample nearly always has them all, and saves a pass over the column.
        for rows in (texts.gather_every(len(texts) // 5000 + 1), texts):
            data = texts.cast(pl.Enum(rows.drop_nulls().unique(maintain_order=True)), strict=False)
            if data.null_count() == texts.null_count():
                break
    names, codes = data.dtype.categories.to_list(), data.to_physical()
    if not data.null_count():
        return codes.to_numpy(), names
    return codes.cast(pl.UInt32).fill_null(len(names)).to_numpy(), [*names, None]
