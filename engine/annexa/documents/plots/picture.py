"""Line plots as a PNG, SVG or PDF file, drawn by matplotlib."""

import io
import textwrap
from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from annexa.documents.plots.model import INK, LIMIT_COLOUR, Axis, Plot

_MOST_MARKERS = 60
_PIXELS_TO_THE_INCH = 96
_TITLE_LETTERS_TO_THE_INCH = 10


def picture(plots: Sequence[Plot], kind: str = "png", titles: Sequence[str] = ()) -> bytes:
    """The file's bytes. The plots stand one above the other, and share the x axis of the first."""
    width, height = (pixels / _PIXELS_TO_THE_INCH for pixels in plots[0].size)
    data = io.BytesIO()
    # A $ in a description is not mathematics.
    with rc_context({"text.parse_math": False, "svg.fonttype": "none", "font.size": 9}):
        figure = Figure(figsize=(width, height * len(plots)), layout="constrained")
        panels = figure.subplots(len(plots), sharex=True, squeeze=False)[:, 0]
        for panel, plot in zip(panels, plots, strict=True):
            _draw(panel, plot)
        for panel, title in zip(panels, titles, strict=False):
            room = round(width * _TITLE_LETTERS_TO_THE_INCH)
            panel.set_title("\n".join(textwrap.fill(line, room) for line in title.splitlines()))
        xs = plots[0].series[0].x
        if min(xs) < max(xs):
            panels[-1].set_xlim(min(xs), max(xs))
        label, is_math = _title(plots[0].x)
        panels[-1].set_xlabel(label, parse_math=is_math)
        figure.savefig(data, format=kind, dpi=200)
    return data.getvalue()


def _draw(panel: Axes, plot: Plot) -> None:
    lines = []
    for series, pen in plot.pens():
        lines += panel.plot(
            series.x,
            [float("nan") if y is None else y for y in series.y],
            color=pen.colour,
            linestyle=(0, [length / 2 for length in pen.dashes]) if pen.dashes else "-",
            marker="." if len(series.x) <= _MOST_MARKERS else "",
        )
        for x, y in series.marks():
            panel.plot(x, y, "o", color=pen.colour, markerfacecolor="white", clip_on=False)
    if plot.limit is not None:
        panel.axhline(plot.limit, color=LIMIT_COLOUR, linewidth=1)
    if plot.about_zero:
        panel.axhline(0, color=INK, linewidth=0.8)
    if ceiling := plot.ceiling():
        panel.set_ylim(0, ceiling)
    if plot.y.labels:
        panel.set_yticks(range(len(plot.y.labels)), plot.y.labels)
    label, is_math = _title(plot.y)
    panel.set_ylabel(label, parse_math=is_math)
    panel.grid(alpha=0.3)
    if any(series.label for series in plot.series):
        panel.legend(lines, [series.label for series in plot.series], fontsize="small")


def _title(axis: Axis) -> tuple[str, bool]:
    """The axis's title, and whether it is mathematics: only letters and digits may be."""
    base, script, unit = axis.title_parts()
    script = script.replace("_", ",")
    if script and (base + script.replace(",", "")).isalnum():
        return rf"${base}_\mathrm{{{script}}}${unit}", True
    return axis.symbol + unit, False
