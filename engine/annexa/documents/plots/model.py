"""A line plot as data, which SVG and matplotlib each draw."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby
from typing import NamedTuple

Point = tuple[float, float]

LIMIT_COLOUR = "#b01217"
INK = "#39424c"


class Pen(NamedTuple):
    colour: str
    dashes: tuple[int, ...] = ()


# Colour and dash both tell the lines apart, so a plot reads in print and without colour vision.
_PENS = (
    Pen("#6b7480", (7, 4)),
    Pen("#0b5cad"),
    Pen("#c05600", (2, 3)),
    Pen("#1b7f4b", (9, 3, 2, 3)),
    Pen("#7a3fb0", (14, 4)),
)


@dataclass(frozen=True)
class Series:
    """One line. A y of None or NaN is a gap in it. The point at the x `marked` gets a ring."""

    label: str
    x: Sequence[float]
    y: Sequence[float | None]
    marked: float | None = None

    def runs(self) -> Iterator[list[Point]]:
        """The unbroken stretches of the line."""
        points = ((x, math.nan if y is None else y) for x, y in zip(self.x, self.y, strict=True))
        for drawn, run in groupby(points, key=lambda point: all(map(math.isfinite, point))):
            if drawn:
                yield list(run)

    def marks(self) -> list[Point]:
        return [point for run in self.runs() for point in run if point[0] == self.marked]


@dataclass(frozen=True)
class Axis:
    """What an axis measures, such as f_ck in MPa. `labels` stand in place of 0, 1, 2 and so on."""

    symbol: str
    unit: str = ""
    labels: tuple[str, ...] = ()

    def title_parts(self) -> tuple[str, str, str]:
        """The letter, its subscript, and the unit in brackets. A name of words is not split."""
        base, _, script = self.symbol.partition("_")
        unit = f" [{self.unit}]" if self.unit else ""
        return (base, script, unit) if script and len(base) <= 2 else (self.symbol, "", unit)


@dataclass(frozen=True)
class Plot:
    series: Sequence[Series]
    x: Axis
    y: Axis
    limit: float | None = None  # a level to draw across, such as a utilisation of 1
    size: tuple[int, int] = (520, 280)  # in pixels
    about_zero: bool = False  # it shows changes, so 0 is drawn across, with room on both sides

    def ceiling(self) -> float | None:
        """Where to cut off lines that climb so high that the limit would lie on the axis."""
        ys = [y for each in self.series for run in each.runs() for _, y in run]
        if self.limit is None or not ys:
            return None
        marked = (y for each in self.series for _, y in each.marks())
        top = max(3 * self.limit, 2 * min(ys), *marked)
        return top if max(ys) > 4 * top else None

    def pens(self) -> list[tuple[Series, Pen]]:
        """Each series with its pen. A single one is drawn solid."""
        pens = cycle(_PENS if len(self.series) > 1 else _PENS[1:])
        return list(zip(self.series, pens, strict=False))


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round numbers at even steps that reach from `low` or below to `high` or above."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(size * power for size in (1, 2, 5, 10, 20) if (high - low) / most <= size * power)
    first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
    return [float(f"{count * step:.12g}") for count in range(first, last + 1)]
