"""A sweep as plots: one for each rule or unit, with a line for each rule and ruleset."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from annexa.batch.result import BatchResult
from annexa.batch.summary import Block
from annexa.diagnostics import Code, TerminalHint, problem
from annexa.diagnostics.extras import needing
from annexa.documents.plots.model import Axis, Plot, Series
from annexa.storage.text import replacing
from annexa.syntax.spelling import symbol_of
from annexa.views.batch.tables import in_unit_of
from annexa.views.wording import to_be_checked, without_unit

_FORMATS = (".png", ".svg", ".pdf")
_PANEL = (768, 400)


def sweep_plot(
    results: Sequence[BatchResult], x: Sequence[float], along: Axis, symbol: str
) -> Plot:
    """One rule in each ruleset, with gaps where it has no value. A check shows its utilisation."""
    first = _described(results)
    used = [result.utilisation for result in results]
    axis, limit = Axis(symbol, first.unit), None
    if any(each is not None and not np.isnan(each).all() for each in used):
        axis, limit = Axis(f"Utilisation of {symbol}"), 1
        lines = [[None] * len(x) if each is None else each.tolist() for each in used]
    elif first.kind == "choice":
        options = tuple(dict.fromkeys(v for each in results for v in each.values if v is not None))
        axis, places = Axis(symbol, labels=options), {v: at for at, v in enumerate(options)}
        lines = [[places.get(value) for value in result.values] for result in results]
    else:
        if first.kind == "truth":
            axis = Axis(symbol, labels=("fail", "pass") if first.is_check else ("no", "yes"))
        lines = [in_unit_of(first, result).tolist() for result in results]
    series = [Series(result.ruleset, x, y) for result, y in zip(results, lines, strict=True)]
    return Plot(series, along, axis, limit)


def draw_sweep(block: Block, path: Path) -> None:
    """Writes the picture of a sweep of one input. Its legend gives each ruleset's clause."""
    if path.suffix.lower() not in _FORMATS:
        message = f"Cannot tell from its name what kind of picture {path} should be."
        raise problem(Code.BAD_REQUEST, message, "End it in .png, .svg or .pdf.")
    with needing("plot", "Drawing a plot"):
        from annexa.documents.plots.picture import picture

    ((heading, swept),) = block.columns
    groups: dict[str | int, list[Sequence[BatchResult]]] = {}
    for place, results in enumerate(block.results):
        first = _described(results)
        shares_axes = first.kind == "number" and first.unit
        groups.setdefault(first.unit if shares_axes else place, []).append(results)
    plots = [
        _together([_panel(results, swept.tolist(), heading) for results in group])
        for group in groups.values()
    ]
    titles = [
        "\n".join(_title(results, len(group) > 1) for results in group) for group in groups.values()
    ]
    with replacing(path) as scratch:
        scratch.write_bytes(picture(plots, path.suffix[1:].lower(), titles))


def _together(plots: Sequence[Plot]) -> Plot:
    """Plots of one unit on the same axes."""
    if len(plots) == 1:
        return plots[0]
    series = [
        replace(x, label=f"{plot.y.symbol}, {x.label}") for plot in plots for x in plot.series
    ]
    return replace(plots[0], series=series, y=Axis("Value", plots[0].y.unit))


def _title(results: Sequence[BatchResult], with_symbol: bool) -> str:
    """What is drawn. A check's description is a claim, so its title counts the failures."""
    first = _described(results)
    if not first.is_check:
        return f"{symbol_of(first.rule)}: {first.description}" if with_symbol else first.description
    outcomes = (
        f"Fails at {np.count_nonzero(result.values == 0)} of {len(result)} points in {result.ruleset}"
        for result in results
        if result.counts.get("value")
    )
    return "\n".join([to_be_checked(first.description or first.rule), *outcomes])


def _panel(results: Sequence[BatchResult], x: Sequence[float], heading: str) -> Plot:
    first = _described(results)
    if any(result.kind == "list" for result in results):
        message = f"{first.rule} is a list, and cannot be drawn."
        raise problem(Code.BAD_REQUEST, message, TerminalHint("Leave out --plot."))
    name, unit = without_unit(heading)
    plot = sweep_plot(results, x, Axis(symbol_of(name), unit), symbol_of(first.rule))
    pairs = zip(plot.series, results, strict=True)
    return replace(plot, series=[replace(s, label=_legend(r)) for s, r in pairs], size=_PANEL)


def _described(results: Sequence[BatchResult]) -> BatchResult:
    """The first result of a ruleset that has the rule."""
    return next((result for result in results if result.citation), results[0])


def _legend(result: BatchResult) -> str:
    lacking = ", ".join(status for status in result.counts if status != "value")
    about = [result.citation, lacking and f"gaps: {lacking}"]
    return f"{result.ruleset}: {'; '.join(filter(None, about))}"
