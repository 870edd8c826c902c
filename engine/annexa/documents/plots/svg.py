"""A line plot as inline SVG, with no script, font or style sheet of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import cycle, groupby

from annexa.diagnostics import printable
from annexa.units import rounded_text

# Colour and dash both tell the lines apart, so a plot reads in print and without colour vision.
_PENS = (("#6b7480", "7 4"), ("#0b5cad", ""), ("#c05600", "2 3"), ("#1b7f4b", "9 3 2 3"))
_INK, _GRID = "#39424c", "#e4e8ec"
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 18, 30, 44
_LETTER = 6.6  # about the width of one, for the legend


@dataclass(frozen=True)
class Series:
    """A y of None or NaN is a gap in the line. Each of `marks` is a point to ring."""

    label: str
    x: Sequence[float]
    y: Sequence[float | None]
    marks: Sequence[tuple[float, float]] = ()

    def runs(self) -> Iterator[list[tuple[float, float]]]:
        points = ((x, math.nan if y is None else y) for x, y in zip(self.x, self.y, strict=True))
        for drawn, run in groupby(points, key=lambda point: all(map(math.isfinite, point))):
            if drawn:
                yield list(run)


@dataclass(frozen=True)
class Axis:
    """`symbol` may have a subscript, as in f_ck."""

    symbol: str
    unit: str = ""


def ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round numbers at even steps that reach from `low` or below to `high` or above."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(size * power for size in (1, 2, 5, 10, 20) if (high - low) / most <= size * power)
    first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
    return [float(f"{count * step:.12g}") for count in range(first, last + 1)]


def plot(series: Sequence[Series], x: Axis, y: Axis, width: int = 520, height: int = 280) -> str:
    """An <svg> element. A single series is drawn solid, and without a legend."""
    points = [point for each in series for run in (*each.runs(), each.marks) for point in run]
    xs = [value for each in series for value in each.x if math.isfinite(value)] or [0, 1]
    ys = [value for _, value in points] or [0, 1]
    across, up = ticks(min(xs), max(xs), 8), ticks(min(ys), max(ys))
    right, bottom = width - _RIGHT, height - _BOTTOM

    def at(point: tuple[float, float]) -> tuple[str, str]:
        share_x = (point[0] - across[0]) / (across[-1] - across[0])
        share_y = (point[1] - up[0]) / (up[-1] - up[0])
        return (
            f"{_LEFT + share_x * (right - _LEFT):.1f}",
            f"{bottom - share_y * (bottom - _TOP):.1f}",
        )

    parts = []
    for value in across:
        place = at((value, 0))[0]
        parts.append(f'<path d="M{place} {_TOP}V{bottom}" stroke="{_GRID}"/>')
        parts.append(_text(place, bottom + 16, "middle", _number(value)))
    for value in up:
        place = at((0, value))[1]
        parts.append(f'<path d="M{_LEFT} {place}H{right}" stroke="{_GRID}"/>')
        parts.append(_text(_LEFT - 7, f"{float(place) + 4:.1f}", "end", _number(value)))
    parts.append(f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" stroke="{_INK}" fill="none"/>')
    parts.append(_text((_LEFT + right) // 2, height - 7, "middle", _title(x)))
    parts.append(_text(4, _TOP - 14, "start", _title(y)))
    legend = float(right)
    pens = cycle(_PENS if len(series) > 1 else _PENS[1:])
    entries = []
    for each, (colour, dash) in zip(series, pens, strict=False):
        pen = f'stroke="{colour}" stroke-width="2" stroke-linejoin="round" fill="none"'
        pen += f' stroke-dasharray="{dash}"' if dash else ""
        entries.append((each.label, pen))
        for run in each.runs():
            places = list(dict.fromkeys(map(at, run)))
            if len(places) == 1:
                parts.append(_dot(places[0], 2.5, colour, colour))
            else:
                parts.append(f'<polyline points="{" ".join(map(",".join, places))}" {pen}/>')
        parts += [_dot(at(mark), 3.5, colour, "#fff") for mark in each.marks]
    for label, pen in reversed(entries if len(entries) > 1 else []):
        legend -= _LETTER * len(label)
        parts.append(_text(f"{legend:.0f}", _TOP - 14, "start", _plain(label)))
        parts.append(f'<path d="M{legend - 32:.0f} {_TOP - 18}h26" {pen}/>')
        legend -= 46
    about = _plain(f"{y.symbol} against {x.symbol}")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'role="img" aria-label="{about}" class="plot" font-size="12" fill="{_INK}">'
        f"{''.join(parts)}</svg>"
    )


def _plain(text: str) -> str:
    return escape(printable(text))


def _number(value: float) -> str:
    text = f"{value:.6g}" if abs(value) >= 1e7 else rounded_text(value, 10)
    return text.replace("-", "−")


def _title(axis: Axis) -> str:
    base, _, script = axis.symbol.partition("_")
    unit = f" [{_plain(axis.unit)}]" if axis.unit else ""
    if len(base) > 2 or not script:
        return _plain(axis.symbol) + unit
    low = f'<tspan dy="3" font-size="9.5">{_plain(script)}</tspan>'
    return f'<tspan font-style="italic">{_plain(base)}</tspan>{low}<tspan dy="-3">{unit}</tspan>'


def _text(x: object, y: object, anchor: str, markup: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{markup}</text>'


def _dot(place: tuple[str, str], radius: float, colour: str, fill: str) -> str:
    pen = f'stroke="{colour}" stroke-width="1.5" fill="{fill}"'
    return f'<circle cx="{place[0]}" cy="{place[1]}" r="{radius}" {pen}/>'
