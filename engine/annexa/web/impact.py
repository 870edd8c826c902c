"""Compare: what going from one ruleset to another does to designs."""

import re
from pathlib import Path

from annexa.api.impact import impact
from annexa.comparison.impact.results import Impact
from annexa.diagnostics import Code, problem, quoted
from annexa.documents.formats import FORMATS, document_file
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, tag, void
from annexa.files.formats import TABLE_SUFFIXES
from annexa.storage.data import data_folder
from annexa.syntax.calculation import SUFFIX
from annexa.views.impact.document import impact_blocks, impact_document
from annexa.web import layout as ui
from annexa.web.exchange import Ask, Download, file_name, written

_STUDY = "study:"
_DOWNLOADS = {"html": "Impact as a web page", "docx": "Impact for Word", "xlsx": "Rows for Excel"}
_NAME_AND_SIGN = re.compile(r"(?:^|[\s,;]+)([^\s=,;]+)\s*=")


def _files(ask: Ask, suffixes: tuple[str, ...]) -> dict[str, Path]:
    """The files that may be chosen, by their keys: the folder's own, and the shipped study's."""
    study = sorted((data_folder("docs/examples") / "study").iterdir())
    own = {} if ask.space.locked else ask.space.files_ending_in(suffixes)
    return own | {f"{_STUDY}{path.name}": path for path in study if path.suffix in suffixes}


def _chosen(ask: Ask, field: str, suffixes: tuple[str, ...]) -> Path | None:
    path = _files(ask, suffixes).get(ask[field]) if ask[field] else None
    if ask[field] and path is None:
        message = f"There is no {field} {quoted(ask[field])} to choose."
        raise problem(Code.CANNOT_READ, message, "Choose one from the list.")
    return path


def form(ask: Ask) -> Html:
    def files(field: str, suffixes: tuple[str, ...]) -> Html:
        options = ((key, key.replace(_STUDY, "Example: ")) for key in _files(ask, suffixes))
        return ui.select(field, [("", "None"), *options], ask[field])

    def text(field: str, example: str) -> Html:
        return void("input", name=field, value=ask[field], placeholder=example, spellcheck="false")

    fields = tag(
        "div",
        ui.labelled("Calculation", files("calculation", (SUFFIX,))),
        ui.labelled("Table of cases", files("table", TABLE_SUFFIXES)),
        ui.labelled("Results", text("results", "gamma_M")),
        ui.labelled("Inputs, fixed or swept", text("with", "failure=warned V_model=5..25%")),
        class_="row even",
    )
    shown = ui.part(
        "/compare/impact", but="only", id="impact", data_delay="700", data_wait="Running…"
    )
    return ui.card("Impact on designs", fields, shown)


def _inputs(text: str) -> dict[str, str]:
    """NAME=VALUE pairs in one line, where a value may hold spaces and commas."""
    stray, *parts = (part.strip() for part in _NAME_AND_SIGN.split(text.strip()))
    names, values = parts[::2], parts[1::2]
    if stray or not all(values) or len(set(names)) < len(names):
        hint = "Name each input once, as in `failure=warned V_model=5..25%`."
        raise problem(Code.BAD_REQUEST, f"{quoted(text)} is not a list of NAME=VALUE.", hint)
    return dict(zip(names, values, strict=True))


def _impact(ask: Ask, rows_to: Path | None = None) -> Impact:
    return impact(
        ask.space.load(ask["old"]),
        ask.space.load(ask["new"]),
        ask["results"].replace(",", " ").split(),
        _chosen(ask, "table", TABLE_SUFFIXES),
        inputs=_inputs(ask["with"]),
        case=_chosen(ask, "calculation", (SUFFIX,)),
        rows_to=rows_to,
    )


def shown(ask: Ask) -> Content:
    if not (ask["old"] and ask["new"] and (ask["results"].strip() or ask["calculation"])):
        return ui.hint(
            "Choose a calculation or name some results, and choose a table or sweep an input. You "
            "will see how many rows go up and down under the new ruleset, and which changes did it."
        )
    files = (ui.download(text, "/compare/impact/file", format=x) for x, text in _DOWNLOADS.items())
    return tag("div", files, class_="row end"), html_blocks(impact_blocks(_impact(ask)))


def file(ask: Ask) -> Download:
    name = file_name(f"impact-{ask['old']}-to-{ask['new']}")
    if ask["format"] == "xlsx":
        return written(f"{name}.xlsx", lambda path: _impact(ask, path))
    suffix = ask["format"] if ask["format"] in FORMATS else "html"
    return Download(f"{name}.{suffix}", document_file(impact_document(_impact(ask)), suffix))
