"""Calculate: choosing a calculation, and the page on which it is edited."""

from dataclasses import replace
from pathlib import PurePosixPath

from annexa.diagnostics import Code, Source, problem, quoted
from annexa.documents.markup import Html, tag, void
from annexa.storage.data import data_folder
from annexa.storage.text import decoded_source, read_source
from annexa.syntax.calculation import SUFFIX, is_calculation
from annexa.syntax.parser import parse_calculation
from annexa.web import layout as ui
from annexa.web.editor import editor_tools, text_editor
from annexa.web.exchange import Ask, address

_EMPTY = """\
calculation "Title"
  field "Project" ""

section "Basis"
  let span = 6 [m] "Span"
"""
_DOWNLOADS = {
    "docx": "Word",
    "html": "Web page",
    "md": "Markdown",
    "xlsx": "Excel workbook",
    "calc": ".calc file",
}


def _examples() -> dict[str, Source]:
    paths = sorted(data_folder("docs/examples").glob(f"*{SUFFIX}"))
    return {path.stem: read_source(path) for path in paths}


def page(ask: Ask) -> Html:
    if ask["file"] or ask["example"]:
        return ui.shell(ask, "Calculate", _workplace(ask), script="calculation")
    return ui.shell(ask, "Calculate", _overview(ask), script="calculations")


def _overview(ask: Ask) -> Html:
    about = tag(
        "p",
        "A calculation is your own working, from the loads to a verdict. It takes its factors and "
        "formulas from a ruleset, and its sheet cites the clause of each.",
    )
    if ask.space.locked:
        return ui.main(tag("h1", "Calculate"), about, class_="narrow")
    examples = (
        tag(
            "li",
            tag("a", parse_calculation(x).file.title, href=address("/calculate", example=name)),
        )
        for name, x in _examples().items()
    )
    empty = address("/calculate", file=ask.space.new_calculation("calculation"))
    saved = (
        tag("a", file, href=address("/calculate", file=file), data_file=file)
        for file in ask.space.calculations()
    )
    return ui.main(
        tag("h1", "Calculate"),
        about,
        ui.card(
            "Start from an example",
            tag("ul", examples, class_="links"),
            tag("p", tag("a", "Start an empty calculation", href=empty)),
        ),
        ui.card(
            "Your calculations",
            tag("nav", saved, id="files", aria_label="Your calculations"),
            ui.hint("Folder: ", tag("code", str(ask.space.root))),
            ui.labelled(
                f"Open a {SUFFIX} file from elsewhere",
                void("input", type="file", id="upload", accept=SUFFIX),
            ),
        ),
        class_="narrow",
    )


def _workplace(ask: Ask) -> Html:
    examples, example = _examples(), ask["example"]
    if example and example not in examples:
        message = f"There is no example {quoted(example)}."
        raise problem(Code.BAD_REQUEST, message, "Choose one under Calculate.")
    file = ask.space.file_key(
        ask.space.calculation_path(ask["file"] or ask.space.new_calculation(example))
    )
    opened = ask.space.open("", file)
    if not opened.version:
        opened = replace(opened, text=examples[example].text if example else _EMPTY)
    rulesets = ui.all_rulesets(ask)
    choices = tag(
        "div",
        ui.labelled("Ruleset", ui.ruleset_select(ask, "r", rulesets, "As the first line says")),
        ui.labelled("Beside it", ui.ruleset_select(ask, "beside", rulesets, "No other")),
        class_="row even",
    )
    options = tag(
        "div",
        ui.tick("comma", "Decimal comma", ask["comma"]),
        ui.tick("full", "Append the whole trace", ask["full"]),
        class_="row",
    )
    downloads = tag(
        "div",
        tag("span", "Download", class_="muted"),
        (ui.download(text, "/calculate/file", format=key) for key, text in _DOWNLOADS.items()),
        class_="row",
    )
    title = tag(
        "div",
        tag("a", "← All calculations", href="/calculate"),
        tag("h1", PurePosixPath(file).name),
    )
    tools = tag("div", editor_tools(file), ui.button("Save as…", id="save-as"), class_="row")
    left = tag("div", text_editor(opened, file, ruleset="", parts=["sheet"]), class_="beside-sheet")
    right = tag(
        "div",
        ui.card(None, ui.state(choices, options), downloads),
        ui.card(None, tag("div", id="sheet")),
    )
    return ui.main(
        tag("div", title, tools, class_="heading"),
        tag("div", left, right, class_="columns calculation"),
    )


def upload(ask: Ask) -> dict[str, str]:
    """The text of a file from elsewhere, and a free name for it. Nothing is saved yet."""
    name = ask["upload"]
    if not is_calculation(name):
        message = f"{quoted(name)} is not a calculation."
        raise problem(Code.BAD_CASE, message, f"Choose a file whose name ends in {SUFFIX}.")
    file = ask.space.new_calculation(name[: -len(SUFFIX)], ask.query.getlist("taken"))
    return {"file": file, "text": decoded_source(name, ask.body).text}
