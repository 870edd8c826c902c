"""Evaluate: a rule's value along one of its inputs."""

from contextlib import suppress
from dataclasses import replace

from annexa.api.ruleset import graph_of
from annexa.diagnostics import AnnexaError, Code, listing, problem
from annexa.documents import blocks as b
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content
from annexa.documents.plots.model import Axis
from annexa.jobs.batching import batch
from annexa.jobs.several import known_to
from annexa.views.batch.plot import sweep_plot
from annexa.views.wording import with_unit
from annexa.web import layout as ui
from annexa.web.evaluate import asked, plot_field
from annexa.web.exchange import Ask
from annexa.web.forms import Field, typed_inputs

_POINTS = 241
_SIZE = (400, 260)
_KEY = "A line stops where the rule gives no value. A ring marks your input."


def plotted(ask: Ask) -> Content:
    rulesets, rule, fields = asked(ask)
    along, typed = plot_field(ask, fields), typed_inputs(fields, ask.query)
    if along is None:
        return None
    try:
        points, here = sweep_points(along, typed.pop(along.name, ""), ask["from"], ask["to"])
    except AnnexaError as error:
        return ui.hint(error.diagnostics[0].message)
    graphs = [graph_of(ruleset) for ruleset in rulesets.values()]
    holders = [graph for graph in graphs if rule in graph.ruleset.rules]
    column, results = {with_unit(along.name, along.unit): points}, []
    for graph in holders:
        with suppress(AnnexaError):  # the answer beside the plot says what is wrong
            results.append(batch(graph, rule, column, inputs=known_to(graph, typed, graphs)))
    if not any(result.counts.get("value") for result in results):
        return ui.hint("There is nothing to plot for these inputs.")
    axis = Axis(along.definition.symbol, along.unit)
    plot = sweep_plot(results, points, axis, holders[0].ruleset.rules[rule].symbol)
    lines = [replace(series, marked=here) for series in plot.series if any(series.runs())]
    drawn = [series.label for series in lines]
    plot, key = replace(plot, series=lines, size=_SIZE), _KEY
    if plot.limit is not None:
        key += " The check fails above the red line."
    if plot.ceiling():
        key += " The highest values are cut off."
    figure = b.Figure(plot, (f"By {listing(drawn)}.",), key)
    left_out = (graph.ruleset.name for graph in holders if graph.ruleset.name not in drawn)
    return html_blocks([figure, *b.alert("plain", "No line for these inputs", left_out)])


def sweep_points(
    field: Field, typed: str, start: str, stop: str
) -> tuple[list[float], float | None]:
    """The points and the typed value, in the field's unit.

    An end that is not typed is that of the range, or else lies past the value.
    """
    declared, interval = field.definition.type, field.definition.range
    ends = (interval.low, interval.high) if interval else (None, None)
    low, high = (
        field.number(text)
        if text
        else field.number(f"{end.number.text} {end.number.unit}")
        if end
        else None
        for text, end in zip((start.strip(), stop.strip()), ends, strict=True)
    )
    here = field.number(typed) if typed.strip() else 0.0
    if low is None:
        low = min(0.0, 2 * here, 0.0 if high is None or high > 0 else 2 * high - 1)
    if high is None:
        high = max(2 * here - low, low + 10 if declared.whole or here <= low else low)
    if not low < high:
        raise problem(Code.BAD_REQUEST, "The plot must end above its start.", "Swap the two.")
    even = (low + (high - low) * step / (_POINTS - 1) for step in range(_POINTS))
    points = {float(round(x)) if declared.whole else float(f"{x:.12g}") for x in even}
    marked = here if typed.strip() else None
    return sorted(x for x in (points | {marked}) if x is not None and low <= x <= high), marked
