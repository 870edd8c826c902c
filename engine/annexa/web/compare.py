"""Compare: what changes from one ruleset to another."""

from annexa.api.comparing import diff
from annexa.comparison.changes import Diff
from annexa.documents.formats import FORMATS, document_file
from annexa.documents.html import html_blocks
from annexa.documents.markup import Content, Html, tag, void
from annexa.views.diff.document import diff_blocks, diff_document
from annexa.web import impact
from annexa.web import layout as ui
from annexa.web.exchange import Ask, Download, file_name


def page(ask: Ask) -> Html:
    rulesets = ui.all_rulesets(ask)
    only = void("input", name="only", value=ask["only"], placeholder="All", spellcheck="false")
    controls = tag(
        "div",
        ui.labelled("Old", ui.ruleset_select(ask, "old", rulesets)),
        ui.labelled("New", ui.ruleset_select(ask, "new", rulesets)),
        ui.labelled("Only these rules or modules", only),
        class_="row even",
    )
    changed = ui.part(
        "/compare/changes",
        on="old new only",
        id="changes",
        data_delay="500",
        data_wait="Comparing…",
    )
    body = ui.main(
        tag("h1", "Compare"), ui.card(None, controls), impact.form(ask), changed, class_="wide"
    )
    return ui.shell(ask, "Compare", ui.state(body))


def _diff(ask: Ask) -> Diff:
    only = ask["only"].replace(",", " ").split()
    return diff(ask.space.load(ask["old"]), ask.space.load(ask["new"]), only)


def changes(ask: Ask) -> Content:
    if not (ask["old"] and ask["new"]):
        return ui.hint(
            "Choose two rulesets. You will see each rule that differs, old beside new, with "
            "inputs for which the results differ."
        )
    files = (
        ui.download("Download as a web page", "/compare/file", format="html"),
        ui.download("Download for Word", "/compare/file", format="docx"),
        ui.download("Download as Markdown", "/compare/file", format="md"),
    )
    return ui.card(None, tag("div", files, class_="row end"), html_blocks(diff_blocks(_diff(ask))))


def file(ask: Ask) -> Download:
    found, suffix = _diff(ask), ask["format"] if ask["format"] in FORMATS else "html"
    name = file_name(f"{found.old.name}-to-{found.new.name}")
    return Download(f"{name}.{suffix}", document_file(diff_document(found), suffix))
