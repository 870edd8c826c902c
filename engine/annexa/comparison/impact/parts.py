"""Rows in the terms of both sides. One whose class was split is repeated for each part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from annexa.batch.cases import Coded, Faults, Places
from annexa.batch.read_columns import Read
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Readings, Slot, completed
from annexa.diagnostics import Code, problem
from annexa.ir.nodes import Value

_NO_ROWS = np.arange(0)


@dataclass(frozen=True, eq=False)
class Parts:
    """Each array has an item for each part of each row."""

    rows: Places  # the row that each is a part of
    cells: tuple[dict[str, Read], dict[str, Read]]
    constants: tuple[dict[str, Value], dict[str, Value]]
    faults: Sequence[Faults]
    options: dict[Slot, Coded]  # of each choice that varies: the old and the new option


def parts_of(
    matching: Matching,
    length: int,
    cells: Sequence[Mapping[str, Read]],
    fixed: Mapping[Slot, Readings],
    faults: Sequence[Faults] = (),
) -> Parts:
    """Gives each side what only the other could read. `fixed` fills a column's empty cells."""
    read: dict[Slot, list[Read | None]] = {}
    for side in SIDES:
        for name, own in cells[side].items():
            read.setdefault(matching.slot(side, name), [None, None])[side] = own
    choices = {slot: _readings(slot, own, fixed) for slot, own in read.items() if _is_coded(own)}
    constants: tuple[dict[str, Value], dict[str, Value]] = ({}, {})
    for slot, readings in fixed.items():
        if slot in read:
            continue
        if len(readings) == 1:
            for own_constants, definition, value in zip(
                constants, slot.sides, readings[0], strict=True
            ):
                own_constants.update(
                    {definition.name: value} if definition and value is not None else {}
                )
        elif slot.latest.type.is_list:
            message = f"The list for {slot.latest.bare_name} has an option that was split."
            raise problem(Code.BAD_REQUEST, message, "Name one of its parts.")
        else:
            choices[slot] = Coded(np.zeros(length, int), (readings,))
    rows, options = _repeated(length, choices)
    both: tuple[dict[str, Read], dict[str, Read]] = ({}, {})
    for slot in dict.fromkeys([*read, *choices]):
        for side, definition in enumerate(slot.sides):
            if definition:
                both[side][definition.name] = _cells(
                    side, read.get(slot), options.get(slot), rows, length
                )
    whole = [Faults(x.status, *_faults_at(x.rows, x.why, rows, length)) for x in faults]
    return Parts(rows, both, constants, whole, options)


def _is_coded(reads: Sequence[Read | None]) -> bool:
    return any(read and isinstance(read.column, Coded) for read in reads)


def _readings(slot: Slot, reads: Sequence[Read | None], fixed: Mapping[Slot, Readings]) -> Coded:
    """For each row, the pairs of an old and a new value that its cell stands for."""
    columns = [x.column if x and isinstance(x.column, Coded) else None for x in reads]
    held = [column for column in columns if column]
    keys = held[OLD].codes.astype(int) * len(held[-1].values) + held[-1].codes
    _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)

    def readings(row: int) -> Any:
        values: list[Any] = [column.exact(row) if column else None for column in columns]
        if values == [None, None]:
            return fixed.get(slot, [(None, None)])
        return completed(slot, values)

    return Coded(codes, tuple(map(readings, firsts)))


def _repeated(length: int, choices: Mapping[Slot, Coded]) -> tuple[Places, dict[Slot, Coded]]:
    """Repeats each row once for each of its readings, and gives the pair that each copy takes."""
    rows, options = np.arange(length), dict[Slot, Coded]()
    for slot, column in choices.items():
        sizes = np.array([len(readings) for readings in column.values], int)
        codes = column.codes[rows]
        counts = sizes[codes]
        copies = np.repeat(np.arange(len(rows)), counts)
        part = np.arange(len(copies)) - (np.cumsum(counts) - counts)[copies]
        pairs = [pair for readings in column.values for pair in readings]
        distinct = tuple(dict.fromkeys(pairs))
        places = np.array([distinct.index(pair) for pair in pairs], int)
        rows = rows[copies]
        options = {earlier: own.take(copies) for earlier, own in options.items()}
        options[slot] = Coded(places[(np.cumsum(sizes) - sizes)[codes[copies]] + part], distinct)
    return rows, options


def _cells(
    side: int, reads: Sequence[Read | None] | None, pairs: Coded | None, rows: Places, length: int
) -> Read:
    """One side's column for the parts. A cell is bad only if neither side could read it."""
    held = [read for read in reads or () if read]
    read = (reads[side] or held[OLD]) if reads else None
    if pairs is None:
        assert read
        column = read.column if len(rows) == length else read.column.take(rows)
        return Read(column, *_faults_at(read.bad, read.faults, rows, length))
    column = replace(pairs, values=tuple(pair[side] for pair in pairs.values))
    if read is None:
        return Read(column, _NO_ROWS, Coded(_NO_ROWS, ()))
    unread = np.flatnonzero(np.isin(read.bad, held[OLD].bad) & np.isin(read.bad, held[-1].bad))
    return Read(column, *_faults_at(read.bad[unread], read.faults.take(unread), rows, length))


def _faults_at(bad: Places, why: Coded, rows: Places, length: int) -> tuple[Places, Coded]:
    """The parts of the bad rows, with the fault of each."""
    places = np.full(length, -1)
    places[bad] = np.arange(len(bad))
    parts = np.flatnonzero(places[rows] >= 0)
    return parts, why.take(places[rows[parts]])


def is_split(slot: Slot, pair: tuple[Value | None, Value | None]) -> bool:
    """Whether this old and new option are one part of a class that was split, or merged."""
    return sum(pair[OLD] == old or pair[NEW] == new for old, new in slot.options if old and new) > 1
