"""Evaluate: the value, its working, its plot and its sheet."""

from collections.abc import Iterable, Mapping, Sequence

from annexa.api.reporting import make_sheet, render_sheet
from annexa.api.ruleset import Ruleset, graph_of
from annexa.combinations.results import Combinations
from annexa.diagnostics import AnnexaError, listing
from annexa.documents.blocks import Document
from annexa.documents.html import html_piece
from annexa.documents.markup import Content, Html, tag
from annexa.documents.plots.svg import Axis, Series, plot
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.files.cases import Case
from annexa.jobs.asking import evaluate
from annexa.jobs.several import known_to, side_by_side
from annexa.views.wording import status_text, utilisation_text
from annexa.views.working import Notation, step_entry
from annexa.web import layout as ui
from annexa.web.evaluate import asked, holders, plot_field
from annexa.web.exchange import Ask, Download, file_name
from annexa.web.fields import label, refusal
from annexa.web.forms import Field, sweep, sweep_points, typed_inputs


def _results(ask: Ask) -> tuple[list[tuple[Ruleset, Result | AnnexaError]], list[Field]]:
    named, rule, fields = asked(ask)
    rulesets = list(named.values())
    found = side_by_side(
        list(map(graph_of, rulesets)), rule, typed_inputs(fields, ask.query), evaluate, Result
    )
    return list(zip(rulesets, found, strict=True)), fields


def answer(ask: Ask) -> Content:
    results, fields = _results(ask)
    cards = (
        tag("section", tag("h2", ruleset.name), refusal(ask, found, fields), class_="card answer")
        if isinstance(found, AnnexaError)
        else _answer(found, fields)
        for ruleset, found in results
    )
    return tag("div", cards, class_="answers")


def _answer(result: Result, fields: Sequence[Field]) -> Html:
    tone, more = "value", None
    shown: Content = (ui.symbol(result.symbol), " = ", tag("output", Notation().value(result.text)))
    if result.status != "value":
        tone, shown = "none", tag("output", f"No value: {status_text(result.status)}")
        more = f"{result.reason}."
    elif result.is_check:
        tone, shown = result.text, tag("output", "Passes" if result.value else "Fails")
        if result.utilisation is not None:
            more = f"Utilisation {utilisation_text(result.utilisation)}"
    return tag(
        "section",
        tag("h2", result.ruleset),
        tag("p", shown, class_="figure"),
        tag("p", more) if more else None,
        tag("p", result.citation, class_="citation"),
        footnotes(result, fields),
        class_=f"card answer {tone}",
    )


def footnotes(found: Result | Combinations, fields: Sequence[Field]) -> Content:
    labels = {field.name: label(field) for field in fields}

    def listed(values: Mapping[str, str]) -> list[Content]:
        return [(labels.get(name, name), ": ", tag("b", text)) for name, text in values.items()]

    return (
        ui.notes("Given in place of the rule", listed(found.given)),
        ui.notes("Defaults assumed", listed(found.assumed)),
        ui.notes("Caveats", found.caveats),
    )


def typeset_steps(steps: Iterable[Step]) -> Html:
    entries = (step_entry(step, f"({at})", Notation()) for at, step in enumerate(steps, 1))
    return Html(html_piece(Document("", "", tuple(entries))))


def working(ask: Ask) -> Content:
    results, _ = _results(ask)
    return [
        ui.card("Working" + f" in {ruleset.name}" * (len(results) > 1), typeset_steps(found.steps))
        for ruleset, found in results
        if isinstance(found, Result) and found.steps
    ]


def plotted(ask: Ask) -> Content:
    named, rule, fields = asked(ask)
    along, typed = plot_field(ask, fields), typed_inputs(fields, ask.query)
    if along is None:
        return None
    rulesets = list(named.values())
    at = typed.get(along.name, "")
    try:
        points, here = sweep_points(along, at, ask["from"], ask["to"])
    except AnnexaError as error:
        return ui.hint(error.diagnostics[0].message)
    lines: list[tuple[Series, Axis]] = []
    left_out = []
    for ruleset in holders(named, rule).values():
        try:
            found = sweep(
                ruleset,
                rule,
                known_to(graph_of(ruleset), typed, list(map(graph_of, rulesets))),
                along,
                points,
            )
        except AnnexaError:
            found = None  # the answer beside the plot says what is wrong
        axis = found and Axis(found.symbol, found.unit)
        if found and axis and found.has_values and all(axis.unit == a.unit for _, a in lines):
            marks = [
                (x, y)
                for x, y in zip(points, found.values, strict=True)
                if x == here and y is not None
            ]
            lines.append((Series(ruleset.name, points, found.values, marks), axis))
        else:
            left_out.append(ruleset.name)
    if not lines:
        return ui.hint("There is nothing to plot for these inputs.")
    return _figure(lines, along), ui.notes("No line for these inputs", left_out)


def _figure(lines: Sequence[tuple[Series, Axis]], along: Field) -> Html:
    across = Axis(along.definition.symbol, along.unit)
    drawing = plot([series for series, _ in lines], across, lines[0][1], 400, 260)
    about = f"By {listing(series.label for series, _ in lines)}. "
    about += "A line stops where the rule gives no value. A ring marks your input."
    return tag("figure", Html(drawing), tag("figcaption", about, class_="hint"))


def sheet(ask: Ask) -> Download:
    named, rule, fields = asked(ask)
    ruleset = ask.space.load(ask["of"])
    inputs = known_to(
        graph_of(ruleset), typed_inputs(fields, ask.query), list(map(graph_of, named.values()))
    )
    made = make_sheet(ruleset, Case(ask["title"].strip(), dict(inputs), (rule,)))
    data = render_sheet(made, ask["format"], decimal_comma=bool(ask["comma"]))
    return Download(
        file_name(f"{ask['title'].strip() or rule}-{ruleset.name}.{ask['format']}"), data
    )
