"""Edit: what the text in the editor, saved or not, amounts to."""

from pathlib import Path
from typing import Any

from annexa.api.comparing import diff
from annexa.api.ruleset import graph_of
from annexa.checks.examples import Verdict
from annexa.diagnostics import AnnexaError, Span, counted
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, tag
from annexa.jobs.asking import rule_name
from annexa.jobs.catalogue import describe_rule
from annexa.views.diff.document import diff_blocks
from annexa.web import layout as ui
from annexa.web.editor import line_link, marks
from annexa.web.evaluate import history
from annexa.web.exchange import Ask, address


def _unsaved(ask: Ask) -> dict[str, str]:
    ask.space.open(ask["r"], ask["file"])  # refuses a file that is not the ruleset's
    return {ask["file"]: ask.sent("text")}


def _place(ask: Ask, span: Span | None) -> Content:
    if span is None:
        return None
    if here := line_link(ask, span):
        return here
    file = ask.space.file_key(Path(span.source.path))
    if file not in ask.space.files(ask["r"]):
        return None
    link = address("/edit", r=ask["r"], file=file, line=span.line)
    return tag("a", f"{file}, line {span.line}", href=link)


def findings(ask: Ask) -> dict[str, Any]:
    report = ask.space.check(ask["r"], _unsaved(ask))
    listed = tag("div", (ui.finding(ask, f, _place(ask, f.span)) for f in report.findings))
    return {
        "ok": report.ok,
        "html": listed if report.findings else tag("p", "No errors, no warnings.", class_="good"),
        "marks": [m for f in report.findings for m in marks(ask, f.span, f.severity, f.message)],
    }


def _told(verdict: Verdict) -> str:
    rule = verdict.placed.example.rule.text
    if verdict.errors:
        return f"{rule}: {verdict.errors[0].message}"
    return f"{rule}: expected {verdict.expected}, found {verdict.found}"


def examples(ask: Ask) -> dict[str, Any]:
    report = ask.space.test(ask["r"], _unsaved(ask))
    failures = [(verdict.placed.example.span, _told(verdict)) for verdict in report.failures]
    passed = counted(len(report.verdicts) - len(failures), "example").capitalize()
    summary: Html = tag(
        "p", f"{passed} passed, {len(failures)} failed.", class_="bad" if failures else "good"
    )
    if report.findings:
        summary = ui.errors(ask, report.findings)
    elif not report.verdicts:
        summary = ui.hint(
            "There are none yet. An example is a line such as ",
            tag("code", "example my_rule(x = 2) = 0.50"),
            ".",
        )
    listed = (
        tag("div", tag("div", _place(ask, span), class_="place"), told, class_="finding error")
        for span, told in failures
    )
    return {
        "html": tag("div", summary, listed),
        "marks": [mark for span, told in failures for mark in marks(ask, span, "error", told)],
    }


def changes(ask: Ask) -> dict[str, Any]:
    space, unsaved = ask.space, _unsaved(ask)
    old = space.beneath(ask["r"], unsaved)
    if old is None:
        return {"html": ui.hint("This ruleset lies on no other, so there is nothing to compare.")}
    found = diff(space.load(old), space.load(ask["r"], unsaved))
    link = tag("a", "See what it does to designs", href=address("/compare", old=old, new=ask["r"]))
    onward = ui.hint(link, ", once it is saved.") if found.changes else None
    return {"html": tag("div", html_blocks(diff_blocks(found)), onward)}


def beneath(ask: Ask) -> Content:
    try:
        ruleset = ask.space.load(ask.space.beneath(ask["r"]) or "")
        return history(describe_rule(graph_of(ruleset), rule_name(graph_of(ruleset), ask["rule"])))
    except AnnexaError:
        return ui.hint("No ruleset beneath has this rule.")
