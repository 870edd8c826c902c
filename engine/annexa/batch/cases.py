"""What is given for many cases: some names have a column, and others one value for all."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import Number, times
from annexa.ir.nodes import Value

Floats = NDArray[np.float64]
Places = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_CACHED_ROWS = 250_000
_ITEMS_COMPARED = 16


class Extent(NamedTuple):
    low: float  # NaN if all cells are empty
    high: float
    gaps: bool

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.low))

    @classmethod
    def of(cls, values: Floats) -> Extent:
        if not len(values):
            return cls(np.nan, np.nan, True)
        starts = range(0, len(values), _CACHED_ROWS)
        parts = [values[start : start + _CACHED_ROWS] for start in starts]
        lows, highs = np.array([(part.min(), part.max()) for part in parts]).T
        if np.isnan(lows).any():
            return cls(float(np.fmin.reduce(values)), float(np.fmax.reduce(values)), True)
        return cls(float(lows.min()), float(highs.max()), False)


@dataclass(frozen=True, eq=False)
class Numbers:
    """A float means its shortest decimal, and NaN is an empty cell.

    Where the cells differ in unit, `kinds` has each one's place in `sizes`.
    """

    values: Floats
    sizes: tuple[Number, ...]  # what a value of 1 is in base units
    kinds: Places | None = None
    extent: Extent | None = None  # if it is known already

    def take(self, rows: Places) -> Numbers:
        kinds = None if self.kinds is None else self.kinds[rows]
        return Numbers(self.values[rows], self.sizes, kinds)

    def exact(self, row: int) -> Number | None:
        if np.isnan(value := self.values[row]):
            return None
        size = self.sizes[0 if self.kinds is None else self.kinds[row]]
        return times(Fraction(repr(float(value))), size)

    def identity(self) -> list[Places]:
        return [self.values.view(np.int64), *([] if self.kinds is None else [self.kinds])]


@dataclass(frozen=True, eq=False)
class Coded:
    """Options, or yes or no: each row's place in `values`, where None is an empty cell."""

    codes: Places
    values: tuple[Any, ...]

    def take(self, rows: Places) -> Coded:
        return Coded(self.codes[rows], self.values)

    def exact(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def identity(self) -> list[Places]:
        return [self.codes]


@dataclass(frozen=True, eq=False)
class Lists:
    """Each row's list is `lengths` of the `items`, from its start. An empty cell has length -1."""

    starts: Places
    lengths: Places
    items: Numbers | Coded

    def take(self, rows: Places) -> Lists:
        return Lists(self.starts[rows], self.lengths[rows], self.items)

    def at(self, place: int) -> Numbers | Coded:
        """One item of each list, which must all have it."""
        return self.items.take(self.starts + place)

    def exact(self, row: int) -> Value | None:
        start, length = self.starts[row], self.lengths[row]
        return None if length < 0 else tuple(map(self.items.exact, range(start, start + length)))

    def identity(self) -> list[Places]:
        """Equal lists agree in all of these, so that one exact evaluation serves them all."""
        longest = int(self.lengths.max(initial=0))
        if longest > _ITEMS_COMPARED:
            return [self.starts, self.lengths]
        keys = [self.lengths]
        for place in range(longest):
            has_it = self.lengths > place
            items = self.items.take(np.where(has_it, self.starts + place, 0))
            keys += [np.where(has_it, key, 0) for key in items.identity()]
        return keys


class Faults(NamedTuple):
    """Rows with a cell that cannot be read."""

    status: str
    rows: Places
    why: Coded  # of diagnostics


@dataclass(frozen=True, eq=False)
class Cases:
    length: int
    columns: Mapping[str, Numbers | Coded | Lists]  # by qualified name
    constants: Mapping[str, Value] = field(default_factory=dict)
    faults: Sequence[Faults] = ()

    def take(self, rows: Places) -> Cases:
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        return Cases(len(rows), columns, self.constants)

    def given(self, row: int) -> dict[str, Value]:
        cells = {name: column.exact(row) for name, column in self.columns.items()}
        return {**self.constants, **{name: v for name, v in cells.items() if v is not None}}

    def alike(self, names: Sequence[str]) -> Iterator[Places]:
        """The rows, in groups that agree in these columns."""
        keys = [key for name in names for key in self.columns[name].identity()]
        return groups(keys or [np.zeros(self.length, np.int8)])

    def fixing(self, names: Sequence[str]) -> Cases:
        """With the first row's values of these columns as constants."""
        fixed = {name: value for name, value in self.given(0).items() if name in names}
        columns = {name: column for name, column in self.columns.items() if name not in names}
        return replace(self, columns=columns, constants={**self.constants, **fixed})


def groups(keys: Sequence[NDArray[Any]]) -> Iterator[Places]:
    """The places at which all of the keys have the same values, group by group."""
    if len(keys[0]):
        order = np.lexsort(keys)
        changes = np.logical_or.reduce([key[order][1:] != key[order][:-1] for key in keys])
        yield from np.split(order, np.flatnonzero(changes) + 1)
