"""Evaluate: the value, its working and its sheet."""

from collections.abc import Iterable, Sequence

from annexa.api.reporting import make_sheet, render_sheet
from annexa.api.ruleset import Ruleset, graph_of
from annexa.diagnostics import AnnexaError
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, tag
from annexa.evaluate.result import Result
from annexa.files.cases import Case
from annexa.jobs.asking import evaluate
from annexa.jobs.several import known_to, side_by_side
from annexa.views.result import footnote_blocks, step_blocks
from annexa.views.wording import Footnote, footnotes, status_text, utilisation_text
from annexa.views.working import Notation, named
from annexa.web import layout as ui
from annexa.web.evaluate import asked
from annexa.web.exchange import Ask, Download, file_name
from annexa.web.fields import refusal
from annexa.web.forms import Field, typed_inputs


def _results(ask: Ask) -> tuple[list[tuple[Ruleset, Result | AnnexaError]], list[Field]]:
    by_name, rule, fields = asked(ask)
    rulesets = list(by_name.values())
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
        tone = "pass" if result.value else "fail"
        shown = tag("output", "Passes" if result.value else "Fails")
        if result.utilisation is not None:
            more = f"Utilisation {utilisation_text(result.utilisation)}"
    return tag(
        "section",
        tag("h2", result.ruleset),
        tag("p", shown, class_="figure"),
        tag("p", more) if more else None,
        tag("p", result.citation, class_="citation"),
        footnote_lists(footnotes(result), fields),
        class_=f"card answer {tone}",
    )


def footnote_lists(notes: Iterable[Footnote], fields: Sequence[Field]) -> Html:
    """The footnotes, with each value under the label of its field."""
    labels = {x.name: named(x.definition.symbol, x.definition.description) for x in fields}
    return html_blocks(footnote_blocks(notes, lambda name: labels.get(name, (name,))))


def working(ask: Ask) -> Content:
    results, _ = _results(ask)
    return [
        ui.card(
            f"Working in {ruleset.name}" if len(results) > 1 else "Working",
            html_blocks(step_blocks(found.steps)),
        )
        for ruleset, found in results
        if isinstance(found, Result) and found.steps
    ]


def sheet(ask: Ask) -> Download:
    by_name, rule, fields = asked(ask)
    ruleset = ask.space.load(ask["of"])
    inputs = known_to(
        graph_of(ruleset), typed_inputs(fields, ask.query), list(map(graph_of, by_name.values()))
    )
    made = make_sheet(ruleset, Case(ask["title"].strip(), dict(inputs), (rule,)))
    data = render_sheet(made, ask["format"], decimal_comma=bool(ask["comma"]))
    return Download(
        file_name(f"{ask['title'].strip() or rule}-{ruleset.name}.{ask['format']}"), data
    )
