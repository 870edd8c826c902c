"""Calculate: the findings and the sheet of the text in the editor, saved or not."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from annexa import __version__
from annexa.api.reporting import render_sheet
from annexa.api.ruleset import graph_of
from annexa.calculations.advice import findings_about, reach_of_calculation
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, problem
from annexa.documents.html import html_blocks
from annexa.documents.markup import tag
from annexa.editing.session import first_line
from annexa.files.pictures import read_picture
from annexa.ir.graph import Graph
from annexa.jobs.calculation_sheet import CalculationSheet, calculation_sheet
from annexa.jobs.cases import each_with_calculation, with_calculation
from annexa.jobs.exporting import export
from annexa.rulesets.loading import named_apart
from annexa.rulesets.model import Resolved
from annexa.storage.text import decoded_source
from annexa.syntax.parser import parse_calculation
from annexa.views.sheets.document import document_of
from annexa.web import layout as ui
from annexa.web.editor import line_link, marks
from annexa.web.exchange import Ask, Download, file_name


def source_sent(ask: Ask) -> Source:
    path = ask.space.calculation_path(ask["file"])
    return decoded_source(str(path), ask.sent("text").encode("utf-8", "replace"))


def own_ruleset(ask: Ask, source: Source) -> Resolved:
    """The ruleset that is chosen, or else named in the text. The workspace confines either."""
    if ask["r"]:
        return graph_of(ask.space.load(ask["r"])).ruleset
    parsed = parse_calculation(source)
    if not parsed.file.on and parsed.mistakes:
        raise AnnexaError(*parsed.mistakes)
    opening = first_line(source)
    if not parsed.file.on:
        hint = "Choose one above, or end this line with `on` and the ruleset's name."
        raise problem(Code.BAD_REQUEST, "No ruleset is named.", hint, opening)
    try:
        return graph_of(ask.space.load_named_in(ask["file"], parsed.file.on)).ruleset
    except AnnexaError as error:
        raise AnnexaError(
            *(replace(x, span=x.span or opening) for x in error.diagnostics)
        ) from None


def _findings(first: Resolved, *beside: Resolved) -> Iterator[Diagnostic]:
    """Those under the first ruleset. A value that is given for the second one's sake is no fault."""
    assert first.calculation
    needed = {name for other in beside for name in reach_of_calculation(other)}
    idle = tuple(x for x in first.calculation.idle if x in first.bits and x not in needed)
    return findings_about(replace(first, calculation=replace(first.calculation, idle=idle)))


def _worked(ask: Ask, beside: str) -> tuple[list[Diagnostic], CalculationSheet | None]:
    """What is wrong with the text, and its sheet if none of that is an error."""
    source, findings = source_sent(ask), list[Diagnostic]()
    try:
        plain = [own_ruleset(ask, source)]
        if beside and (other := graph_of(ask.space.load(beside)).ruleset) is not plain[0]:
            plain.append(other)
        rulesets = each_with_calculation(named_apart(plain), source)
        findings += _findings(*rulesets)
        if any(found.severity == "error" for found in findings):
            return findings, None
        pictures = partial(read_picture, Path(source.path).parent)
        return findings, calculation_sheet(list(map(Graph, rulesets)), __version__, None, pictures)
    except AnnexaError as error:
        # There is no form here to ask for what is missing, so the mend is told in words.
        return [*(replace(x, missing=()) for x in error.diagnostics), *findings], None


def sheet(ask: Ask) -> dict[str, Any]:
    findings, made = _worked(ask, ask["beside"])
    if made is None and ask["beside"]:
        own, made = _worked(ask, "")
        if made:  # the errors are the second ruleset's alone, and need not hide this sheet
            start = f"{ui.shown_name(ask, ask['beside'])} cannot stand beside it yet. "
            errors = (x for x in findings if x.severity == "error")
            findings = [*(replace(x, message=start + x.message) for x in errors), *own]
    listed = (ui.finding(ask, found, line_link(ask, found.span)) for found in findings)
    if made:
        shown = html_blocks(document_of(made, bool(ask["comma"]), bool(ask["full"])).blocks)
    else:
        shown = ui.hint("The sheet comes once the errors are mended.")
    return {
        "html": tag("div", tag("div", listed, id="findings"), shown),
        "marks": [m for x in findings for m in marks(ask, x.span, x.severity, x.message)],
    }


def file(ask: Ask) -> Download:
    """The sheet, the workbook, or the text itself, which may hold mistakes."""
    name = file_name(f"{PurePosixPath(ask['file']).stem}.{ask['format']}")
    if ask["format"] == "calc":
        return Download(name, source_sent(ask).text.encode())
    if ask["format"] == "xlsx":
        source = source_sent(ask)
        graph = Graph(with_calculation(own_ruleset(ask, source), source))
        book = export(graph, (), None, name, __version__)
        alone = (f"The workbook is by {graph.ruleset.name} alone.",) if ask["beside"] else ()
        return Download(name, book.data, (*alone, *book.warnings))
    findings, made = _worked(ask, ask["beside"])
    if made is None:
        raise AnnexaError(*findings)
    data = render_sheet(
        made, ask["format"], decimal_comma=bool(ask["comma"]), full=bool(ask["full"])
    )
    return Download(name, data)
