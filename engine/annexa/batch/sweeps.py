"""`NAME=FROM..TO`: an input in even steps, with no file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from annexa.batch.cases import Floats
from annexa.diagnostics import Code, problem, quoted
from annexa.units import Unit, read_measure

MOST_ROWS = 10_000_000

_DOTS = re.compile(r"\.{2,}")
_EVERY_WHOLE_NUMBER = 1000


@dataclass(frozen=True)
class Sweep:
    name: str
    first: Fraction
    last: Fraction
    unit: Unit

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit.text}]" if self.unit.text else self.name


def is_sweep(text: str) -> bool:
    return ".." in text


def read_sweep(name: str, text: str) -> Sweep:
    """A unit on one end serves both."""
    ends = _DOTS.split(text)
    hint = "Write it as f_ck=12..90MPa, and set the number of rows with --points."
    if len(ends) != 2 or not all(end.strip() for end in ends):
        raise problem(Code.BAD_REQUEST, f"{quoted(text)} is not FROM..TO.", hint)
    first, last = map(read_measure, ends)
    unit = first.unit if first.unit.text else last.unit
    other = last.unit if last.unit.text else unit
    if other.dimension != unit.dimension or other.irrational_part != unit.irrational_part:
        raise problem(Code.WRONG_DIMENSION, f"The ends of {quoted(text)} differ in unit.", hint)
    sweep = Sweep(name, first.value, last.value * other.factor / unit.factor, unit)
    if max(abs(sweep.first), abs(sweep.last)) > 10**100:
        raise problem(Code.TOO_LARGE, f"An end of {quoted(text)} is too large.", hint)
    return sweep


def grid(sweeps: Mapping[Sweep, bool], points: int | None, usual_points: int) -> list[Floats]:
    """Every combination, with the first sweep changing slowest. True marks a whole number."""

    def count(sweep: Sweep, whole: bool) -> int:
        every = int(abs(sweep.last - sweep.first)) + 1
        if whole:
            return min(every, points or (every if every <= _EVERY_WHOLE_NUMBER else usual_points))
        return points or usual_points

    counts = [count(*pair) for pair in sweeps.items()]
    if math.prod(counts) > MOST_ROWS:
        message = f"The sweep has {math.prod(counts):,} rows, and the limit is {MOST_ROWS:,}."
        raise problem(Code.TOO_LARGE, message, "Ask for fewer --points.")
    axes = []
    for (sweep, whole), steps in zip(sweeps.items(), counts, strict=True):
        values = np.linspace(float(sweep.first), float(sweep.last), steps)
        ends = values[[0, -1]]
        # A step that should be 0.3 must be 0.3, or it may fall on the wrong side of a boundary.
        values = np.rint(values) if whole else shortened(values, abs(values).max(), 13)
        values[[0, -1]] = ends
        axes.append(values)
    return [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]


def shortened(values: Floats, sizes: Floats | float, digits: int) -> Floats:
    """Rounded to so many digits of these sizes, which takes off the noise of binary arithmetic."""
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(sizes))
        scale = 10.0**decimals
        usable = (decimals >= 0) & (decimals <= 22)  # beyond that the scale is not exact
        return np.where(usable, np.rint(values * scale) / scale, values) + 0.0
