"""A line plot as inline SVG, with no script, font or style sheet of its own."""

import math
from collections.abc import Iterator
from itertools import pairwise

from annexa.documents.markup import Content, Html, tag
from annexa.documents.plots.model import INK, LIMIT_COLOUR, Axis, Pen, Plot, Point, ticks
from annexa.units import rounded_text

_GRID = "#e4e8ec"
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 18, 30, 44
_LETTER = 6.6  # about the width of one, for the legend


def svg(plot: Plot) -> Html:
    """The plot as an <svg> element. A single series has no legend."""
    width, height = plot.size
    xs = [value for each in plot.series for value in each.x if math.isfinite(value)] or [0, 1]
    ys = [y for each in plot.series for run in each.runs() for _, y in run] or [0, 1]
    ys += [] if plot.limit is None else [plot.limit]
    if plot.about_zero:
        low, high = min(0, *ys), max(0, *ys)
        ys += [low - (high - low) / 50, high + (high - low) / 50]
    across = ticks(min(xs), max(xs), 8)
    up = (
        ticks(min(ys), plot.ceiling() or max(ys))
        if not plot.y.labels
        else range(max(2, len(plot.y.labels)))
    )
    top = up[-1] if plot.ceiling() else math.inf
    right, bottom = width - _RIGHT, height - _BOTTOM

    def at(point: Point) -> tuple[str, str]:
        share_x = (point[0] - across[0]) / (across[-1] - across[0])
        share_y = (point[1] - up[0]) / (up[-1] - up[0])
        return (
            f"{_LEFT + share_x * (right - _LEFT):.1f}",
            f"{bottom - share_y * (bottom - _TOP):.1f}",
        )

    parts = []
    for value in across:
        place = at((value, 0))[0]
        parts.append(tag("path", d=f"M{place} {_TOP}V{bottom}", stroke=_GRID))
        parts.append(_text(place, bottom + 16, "middle", _number(value)))
    for value, label in zip(up, plot.y.labels or map(_number, up), strict=False):
        place = at((0, value))[1]
        parts.append(tag("path", d=f"M{_LEFT} {place}H{right}", stroke=_GRID))
        parts.append(_text(_LEFT - 7, f"{float(place) + 4:.1f}", "end", label))
    parts.append(tag("path", d=f"M{_LEFT} {_TOP}V{bottom}H{right}", stroke=INK, fill="none"))
    parts.append(_text((_LEFT + right) // 2, height - 7, "middle", _title(plot.x)))
    parts.append(_text(4, _TOP - 14, "start", _title(plot.y)))
    if plot.about_zero:
        parts.append(tag("path", d=f"M{_LEFT} {at((0, 0))[1]}H{right}", stroke=INK))
    if plot.limit is not None:
        level = at((0, plot.limit))[1]
        line = tag("path", d=f"M{_LEFT} {level}H{right}", stroke=LIMIT_COLOUR, stroke_width="1.5")
        label = _text(right - 3, f"{float(level) - 5:.1f}", "end", f"limit {_number(plot.limit)}")
        parts.append(tag("g", line, label, fill=LIMIT_COLOUR, class_="limit"))
    for series, pen in plot.pens():
        for run in (piece for whole in series.runs() for piece in _below(whole, top)):
            places = list(dict.fromkeys(map(at, run)))
            if len(places) == 1:
                parts.append(_dot(places[0], "2.5", pen, pen.colour))
            else:
                parts.append(_stroke("polyline", pen, points=" ".join(map(",".join, places))))
        parts += [_dot(at(mark), "3.5", pen, "#fff") for mark in series.marks()]
    return tag(
        "svg",
        parts,
        _legend(plot, right) if len(plot.series) > 1 else None,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width} {height}",
        width=str(width),
        role="img",
        aria_label=f"{plot.y.symbol} against {plot.x.symbol}",
        font_size="12",
        fill=INK,
    )


def _below(run: list[Point], top: float) -> Iterator[list[Point]]:
    """The stretches of a line that lie in the plot, each drawn up to the edge where it leaves."""
    piece = [run[0]] if run[0][1] <= top else []
    for (x0, y0), (x1, y1) in pairwise(run):
        if (y0 <= top) != (y1 <= top):
            piece.append((x0 + (x1 - x0) * (top - y0) / (y1 - y0), top))
        if y1 <= top:
            piece.append((x1, y1))
        elif piece:
            yield piece
            piece = []
    if piece:
        yield piece


def _legend(plot: Plot, right: float) -> Iterator[Html]:
    for series, pen in reversed(plot.pens()):
        right -= _LETTER * len(series.label)
        yield _text(f"{right:.0f}", _TOP - 14, "start", series.label)
        yield _stroke("path", pen, d=f"M{right - 32:.0f} {_TOP - 18}h26")
        right -= 46


def _number(value: float) -> str:
    text = f"{value:.6g}" if abs(value) >= 1e7 else rounded_text(value, 10)
    return text.replace("-", "−")


def _title(axis: Axis) -> Content:
    base, script, unit = axis.title_parts()
    if not script:
        return base + unit
    low = tag("tspan", script, dy="3", font_size="9.5")
    return tag("tspan", base, font_style="italic"), low, tag("tspan", unit, dy="-3")


def _text(x: object, y: object, anchor: str, text: Content) -> Html:
    return tag("text", text, x=str(x), y=str(y), text_anchor=anchor)


def _stroke(name: str, pen: Pen, **shape: str) -> Html:
    dashes = " ".join(map(str, pen.dashes)) or None
    look = {"stroke_width": "2", "stroke_linejoin": "round", "stroke_dasharray": dashes}
    return tag(name, stroke=pen.colour, fill="none", **look, **shape)


def _dot(place: tuple[str, str], radius: str, pen: Pen, fill: str) -> Html:
    x, y = place
    return tag("circle", cx=x, cy=y, r=radius, stroke=pen.colour, stroke_width="1.5", fill=fill)
