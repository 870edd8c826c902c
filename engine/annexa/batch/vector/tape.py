"""A straight run of NumPy calls, recorded once and played for each block of rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

_CACHE_LINE = 64


@dataclass(eq=False, slots=True)
class Slot:
    """The result of a call; or, with no function, the column that is its one argument."""

    kind: DTypeLike
    function: Callable[..., Any] | None
    arguments: tuple[Any, ...]


# An array, or its place on a tape; or a Python value, if it is the same in all rows.
Rows: TypeAlias = Slot | NDArray[Any] | float


class Tape:
    def __init__(self) -> None:
        self._slots: dict[Any, Slot] = {}

    def call(
        self, kind: type, function: Callable[..., Any], *arguments: Rows | tuple[float, ...]
    ) -> Slot:
        """Records a call. The same call is made only once."""
        key = (kind, function, arguments)
        return self._slots.get(key) or self._slots.setdefault(key, Slot(*key))

    def array(self, values: NDArray[Any]) -> Slot:
        return self._slots.setdefault(id(values), Slot(values.dtype, None, (values,)))

    def users(self, results: Sequence[Rows]) -> dict[Slot, set[Slot | None]]:
        """The slots that the results need, each with those that take it. None stands for a result."""
        users: dict[Slot, set[Slot | None]] = {r: {None} for r in results if isinstance(r, Slot)}
        for slot in reversed(self._slots.values()):
            for part in slot.arguments if slot in users else ():
                if isinstance(part, Slot):
                    users.setdefault(part, set()).add(slot)
        return users

    def program(self, results: Sequence[Rows], into: Mapping[Rows, NDArray[Any]]) -> "Program":
        """A call that is in `into` writes straight to that array, which has a place for every row."""
        needed = self.users(results)
        return Program([slot for slot in self._slots.values() if slot in needed], results, into)


class Program:
    """The calls of a tape, with their buffers. One is used again when its value is done with."""

    def __init__(
        self, slots: Sequence[Slot], results: Sequence[Rows], into: Mapping[Rows, NDArray[Any]]
    ) -> None:
        last_use: dict[Slot, Slot | None] = {
            part: slot for slot in slots for part in slot.arguments if isinstance(part, Slot)
        }
        last_use.update({result: None for result in results if isinstance(result, Slot)})
        self._cells: list[Any] = []
        self._columns: dict[int, NDArray[Any]] = {}
        self._buffers: dict[int, Any] = {}
        self._steps: list[tuple[Callable[..., Any], Callable[[list[Any]], Any]]] = []
        self._places: dict[Slot, int] = {}
        free: dict[Any, list[int]] = {slot.kind: [] for slot in slots}
        for slot in slots:
            if slot.function is None:
                self._places[slot] = self._place(None)
                self._columns[self._places[slot]] = slot.arguments[0]
                continue
            arguments = [self._place(part) for part in slot.arguments]
            parts = dict.fromkeys(part for part in slot.arguments if isinstance(part, Slot))
            done = [part for part in parts if part.function and last_use[part] is slot]
            in_place = isinstance(slot.function, np.ufunc)
            for part in done if in_place else ():
                free[part.kind].append(self._places[part])
            if slot in into:
                self._places[slot] = out = self._place(None)
                self._columns[out] = into[slot]
            else:
                self._places[slot] = out = (free[slot.kind] or [self._place(None)]).pop()
                self._buffers[out] = slot.kind
            for part in () if in_place else done:
                free[part.kind].append(self._places[part])
            self._steps.append((_with_out(slot.function), itemgetter(*arguments, out)))
        self._results = [self._place(result) for result in results]

    def _place(self, part: Rows | None) -> int:
        if isinstance(part, Slot):
            return self._places[part]
        self._cells.append(part)
        return len(self._cells) - 1

    def player(self, most_rows: int) -> Callable[[int, int], list[Any]]:
        """A function that plays a stretch of rows, for one thread. Its next call overwrites the results."""
        buffers = {place: _aligned(most_rows, kind) for place, kind in self._buffers.items()}
        cells, steps = list(self._cells), self._steps

        def play(start: int, stop: int) -> list[Any]:
            for place, buffer in buffers.items():
                cells[place] = buffer if stop - start == most_rows else buffer[: stop - start]
            for place, column in self._columns.items():
                cells[place] = column[start:stop]
            for function, arguments in steps:
                function(*arguments(cells))
            return [cells[place] for place in self._results]

        return play


def _aligned(length: int, kind: DTypeLike) -> NDArray[Any]:
    """An array that starts on a cache line, as NumPy's own do not, so that no store straddles two."""
    size = length * np.dtype(kind).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    buffer: NDArray[Any] = memory[start : start + size].view(kind)
    return buffer


def _with_out(function: Callable[..., Any]) -> Callable[..., Any]:
    if function in (np.maximum, np.minimum):  # these two want `out` by name
        return lambda left, right, out: function(left, right, out=out)
    return function
