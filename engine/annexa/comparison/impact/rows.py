"""Old and new results, row by row."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.batch.cases import Floats, Mask, Places
from annexa.batch.result import BatchResult, coded_status
from annexa.batch.sweeps import shortened
from annexa.batch.vector.arithmetic import ACCURACY
from annexa.comparison.matching import NEW, OLD, Slot
from annexa.units import TEMPERATURE

_PERCENT_DIGITS = 12


class Way(IntEnum):
    HIGHER = 0
    LOWER = 1
    SAME = 2
    DIFFERENT = 3  # of what has no order: an option or a list
    NOT_COMPARED = 4


@dataclass(frozen=True, eq=False)
class Compared:
    """A check is higher where it is more utilised, and else where it comes to fail."""

    results: tuple[BatchResult, BatchResult]
    valued: tuple[Mask, Mask]
    way: Places
    change: Floats  # NaN without two numbers, and for a per cent where the old one is 0
    flipped: Mask  # the verdict, the yes or no, or the option is another
    unit: str = "%"  # of the change: K for a temperature, which has no percentage

    def agree(self, some: Places, others: Places) -> Mask:
        """Where the rows at these places have the same results as those at the others."""
        found = np.ones(len(some), bool)
        for result, valued in zip(self.results, self.valued, strict=True):
            found &= valued[some] == valued[others]
            for values in (x for x in (result.values, result.utilisation) if x is not None):
                one, other = values[some], values[others]
                found &= one == other if values.dtype == object else ~differ(one, other)
        return found


def differ(old: Floats, new: Floats) -> Mask:
    """Where two numbers differ by more than the noise of floats. NaN differs from nothing."""
    return abs(new - old) > 2 * ACCURACY * np.maximum(abs(old), abs(new))


def compared(slot: Slot, old: BatchResult, new: BatchResult) -> Compared:
    """Compares the results of the rule in this slot."""
    valued = coded_status(old).codes == 0, coded_status(new).codes == 0
    both, length = valued[OLD] & valued[NEW], len(old)
    way = np.full(length, Way.SAME, np.int8)
    change, flipped = np.full(length, np.nan), np.zeros(length, bool)
    units = [definition.type.unit for definition in slot.definitions]
    is_temperature = units[-1].dimension == TEMPERATURE
    if both.any():
        scale = float(units[NEW]) / float(units[OLD])
        if new.kind == "number":
            way, change = _of_numbers(old.values, new.values * scale, is_temperature)
        elif new.kind == "truth":
            if old.utilisation is not None and new.utilisation is not None:
                way, change = _of_numbers(old.utilisation, new.utilisation)
            flipped = both & (old.values != new.values)
            rises = new.values == (0 if new.is_check else 1)
            way[flipped] = np.where(rises, Way.HIGHER, Way.LOWER)[flipped]
        else:
            others = both & ~_alike(slot, old.values, new.values, scale)
            way[others] = Way.DIFFERENT
            flipped = others if new.kind == "choice" else flipped
    way[~both], change[~both] = Way.NOT_COMPARED, np.nan
    return Compared((old, new), valued, way, change, flipped, "K" if is_temperature else "%")


def _of_numbers(
    old: Floats, new: Floats, in_kelvin: bool = False
) -> tuple[NDArray[np.int8], Floats]:
    """The change is in K, or in per cent of the old number's size, with the sign of new − old."""
    moved = differ(old, new)
    way = np.where(moved, np.where(new > old, Way.HIGHER, Way.LOWER), Way.SAME).astype(np.int8)
    with np.errstate(all="ignore"):
        change = np.where(
            moved, new - old if in_kelvin else 100 * (new - old) / abs(old), 0 * (old + new)
        )
        change[~np.isfinite(change)] = np.nan
        return way, shortened(change, np.maximum(abs(change), 10), _PERCENT_DIGITS)


def _alike(slot: Slot, old: NDArray[Any], new: NDArray[Any], scale: float) -> Mask:
    """Where options, or lists, are the same. An option is the same as one that replaces it."""
    heirs = set(slot.options)

    def alike(one: Any, other: Any) -> bool:
        if isinstance(one, list) and isinstance(other, list):
            return len(one) == len(other) and all(map(alike, one, other))
        if isinstance(one, float) and isinstance(other, float):
            return not differ(np.array(one), np.array(other * scale))
        return bool(one == other) or (isinstance(one, str) and (one, other) in heirs)

    return np.fromiter(map(alike, old, new), bool, len(old))


def counted_once(found: Compared, rows: Places) -> Mask:
    """The parts that count: not those that only repeat the results of their row's earlier parts."""
    counts, back = np.ones(len(rows), bool), 1
    while len(later := back + np.flatnonzero(rows[back:] == rows[:-back])):
        counts[later[found.agree(later, later - back)]] = False
        back += 1
    return counts
