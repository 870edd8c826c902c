"""Evaluate: the value, its working, solutions and the sheet."""

from collections.abc import Iterable, Sequence
from functools import partial

from annexa import __version__
from annexa.algebra.solving import Solution
from annexa.api.reporting import make_sheet, render_sheet
from annexa.api.ruleset import Ruleset, graph_of
from annexa.diagnostics import AnnexaError
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, tag
from annexa.evaluate.result import Answer, Result
from annexa.files.cases import Case
from annexa.jobs.asking import evaluate, solve
from annexa.jobs.exporting import export
from annexa.jobs.several import known_to, side_by_side
from annexa.views.result import footnote_blocks, step_blocks
from annexa.views.terminal.formulas import solution_remarks
from annexa.views.wording import Footnote, footnotes, status_text, utilisation_text
from annexa.views.working import Notation, named
from annexa.web import layout as ui
from annexa.web.evaluate import asked, holders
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
        _refused(ask, ruleset, found, fields)
        if isinstance(found, AnnexaError)
        else _answer(found, fields)
        for ruleset, found in results
    )
    return tag("div", cards, class_="answers")


def _answer(result: Result, fields: Sequence[Field]) -> Html:
    tone, more = "value", None
    shown: Content = (ui.symbol(result.symbol), " = ", tag("output", Notation().value(result.text)))
    if result.status != "value":
        tone, shown = _no_value(result)
        more = f"{result.reason}."
    elif result.is_check:
        tone = "pass" if result.value else "fail"
        shown = tag("output", "Passes" if result.value else "Fails")
        if result.utilisation is not None:
            more = f"Utilisation {utilisation_text(result.utilisation)}"
    return _card(result, tone, [tag("p", shown, class_="figure"), more and tag("p", more)], fields)


def _no_value(found: Answer) -> tuple[str, Html]:
    """The tone and the headline. That a rule does not apply, as with "no limit", is no fault."""
    if found.status == "not_applicable":
        return "moot", tag("output", "Not applicable")
    return "none", tag("output", f"No value: {status_text(found.status)}")


def _card(found: Answer, tone: str, outcome: Content, fields: Sequence[Field]) -> Html:
    warnings, *others = footnotes(found)
    return tag(
        "section",
        tag("h2", found.ruleset),
        outcome,
        footnote_lists([warnings], fields),
        tag("p", found.citation, class_="citation"),
        footnote_lists(others, fields),
        class_=f"card answer {tone}",
    )


def solution(ask: Ask) -> Content:
    """The values of one input that give the target. What is typed in its own field is set aside."""
    if not ask["solve"]:
        return None
    by_name, rule, fields = asked(ask)
    top = graph_of(next(iter(holders(by_name, rule).values()))).ruleset.rules[rule]
    target = ask["target"].strip() or ("yes" if top.is_check else "")
    if not target:
        return ui.hint("Give the result that you want.")
    inputs = typed_inputs([field for field in fields if field.name != ask["solve"]], ask.query)
    question = partial(
        solve, target=Field(top, (), "", None).completed(target), unknown=ask["solve"]
    )
    found = side_by_side(list(map(graph_of, by_name.values())), rule, inputs, question, Solution)
    return [
        _refused(ask, ruleset, each, fields)
        if isinstance(each, AnnexaError)
        else _solution(each, top.is_check, fields)
        for ruleset, each in zip(by_name.values(), found, strict=True)
    ]


def _solution(found: Solution, is_check: bool, fields: Sequence[Field]) -> Html:
    if found.status != "value":
        tone, shown = _no_value(found)
        return _card(
            found, tone, [tag("p", shown, class_="figure"), tag("p", f"{found.reason}.")], fields
        )
    goal = None
    if is_check:
        goal = "a pass" if found.target == "yes" else "a failure"
    figures = [tag("p", tag("output", Notation().value(x)), class_="figure") for x in found.texts]
    remarks = (tag("p", line) for line in solution_remarks(found, goal))
    return _card(found, "value" if found.ok else "none", [figures, remarks], fields)


def _refused(ask: Ask, ruleset: Ruleset, error: AnnexaError, fields: Sequence[Field]) -> Html:
    return tag(
        "section", tag("h2", ruleset.name), refusal(ask, error, fields), class_="card answer"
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
    name = file_name(f"{ask['title'].strip() or rule}-{ruleset.name}.{ask['format']}")
    if ask["format"] == "xlsx":
        made = export(graph_of(ruleset), [rule], inputs, name, __version__)
        return Download(name, made.data, made.warnings)
    sheet = make_sheet(ruleset, Case(ask["title"].strip(), dict(inputs), (rule,)))
    return Download(name, render_sheet(sheet, ask["format"], decimal_comma=bool(ask["comma"])))
