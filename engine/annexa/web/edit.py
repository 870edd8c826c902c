"""Edit: starting an overlay, and the page on which its files are edited."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from annexa.api.ruleset import graph_of, shipped
from annexa.diagnostics import AnnexaError
from annexa.documents.markup import Content, Html, tag, void
from annexa.jobs.asking import rule_name
from annexa.jobs.catalogue import describe_rule
from annexa.web import layout as ui
from annexa.web.editor import editor_tools, text_editor
from annexa.web.evaluate import history
from annexa.web.exchange import Ask, address

_NEW_FILE = '# A file holds the rules of one module.\n\nmodule own\n\nclause "1" "The title of the clause"\n'


def page(ask: Ask) -> Html:
    if not ask["r"]:
        return ui.shell(ask, "Edit", _overview(ask))
    files = list(ask.space.files(ask["r"]))
    file = ask["file"] or next(iter(files), "")
    body = tag("div", _file_list(ask, files, file), _editor(ask, file), class_="sided")
    return ui.shell(ask, "Edit", body, script="editor")


def _overview(ask: Ask) -> Html:
    def links(rulesets: dict[str, str]) -> Html:
        items = (
            tag(
                "li",
                tag("a", ui.shown_name(ask, name), href=address("/edit", r=name)),
                " ",
                tag("span", title, class_="muted"),
            )
            for name, title in rulesets.items()
        )
        return tag("ul", items, class_="links")

    own = ask.space.own()
    return ui.main(
        tag("h1", "Edit"),
        tag(
            "p",
            "Your changes live in an overlay: a folder of your own that lies on a ruleset. The "
            "easiest start is to find a rule under ",
            tag("a", "Evaluate", href="/evaluate"),
            " and choose “Amend this rule”.",
        ),
        None
        if ask.space.locked
        else ui.card(
            "Your rulesets",
            links(own) if own else ui.hint("There are none in this folder yet."),
            ui.hint("Folder: ", tag("code", str(ask.space.root))),
        ),
        None
        if ask.space.locked
        else ui.card(
            "Start an empty overlay",
            _starter(
                ui.labelled("On the ruleset", ui.ruleset_select(ask, "r", shipped() | own)),
                _name_field(""),
            ),
        ),
        ui.card("Read the shipped rules", links(shipped())),
        class_="narrow",
    )


def _name_field(suggestion: str) -> Html:
    box = void("input", name="name", value=suggestion, required="", autocomplete="off")
    return ui.labelled("Name of the new overlay", box)


def _starter(*fields: Content, text: str = "Start") -> Html:
    go = ui.button(text, type="submit", class_="primary")
    return tag("form", fields, go, data_post="/edit/start", class_="row")


def amend_page(ask: Ask) -> Html:
    space, on = ask.space, ask["r"]
    ruleset, own = space.load(on), space.own()
    about = describe_rule(graph_of(ruleset), rule_name(graph_of(ruleset), ask["rule"]))

    def hidden(name: str) -> Content:
        pairs = {"r": name, "rule": about["name"]}.items()
        return [void("input", type="hidden", name=key, value=value) for key, value in pairs]

    fitting = []
    for name in own:
        with suppress(AnnexaError):
            if name == on or space.beneath(name) == on:
                fitting.append(name)
    stem = f"my-{re.sub(r'[^A-Za-z0-9-]', '-', ruleset.name)[:50]}"
    names = [stem, *(f"{stem}-{n}" for n in range(2, len(own) + 2))]
    free = (name for name in names if name not in own)
    existing = [
        _starter(hidden(name), text=f"Amend in {ui.shown_name(ask, name)}") for name in fitting
    ]
    body = ui.main(
        tag("h1", "Amend ", ui.symbol(about["symbol"]), " ", about["description"]),
        tag(
            "p",
            f"Your version goes in an overlay: a folder of your own that lies on {ruleset.name}. "
            "The shipped rules stay as they are.",
        ),
        ui.card("In an overlay that you have", tag("div", existing, class_="row"))
        if existing
        else None,
        ui.card(
            "In a new overlay",
            _starter(hidden(on), _name_field(next(free)), text="Start the overlay"),
        ),
        ui.card("The rule now", history(about)),
        class_="narrow",
    )
    return ui.shell(ask, "Edit", body)


def start(ask: Ask) -> dict[str, str]:
    """Makes the overlay, if one is named, and says where its editor is."""
    name, rule = ask["r"], ask["rule"]
    if rule:
        rule = rule_name(graph_of(ask.space.load(name)), rule)
    if "name" in ask.query:
        name = ask.space.new_overlay(ask["name"], name, with_example=not rule)
    file, line = ask.space.where_to_amend(name, rule) if rule else ("", 0)
    if "stem" in ask.query:
        file = ask.space.new_file(name, ask["stem"])
    return {"go": address("/edit", r=name, file=file, rule=rule, line=line)}


def _file_list(ask: Ask, files: list[str], current: str) -> Html:
    name, groups = ask["r"], dict[str, list[Html]]()
    for file in dict.fromkeys([*files, current]):
        path = PurePosixPath(file)
        link = tag(
            "a",
            path.name,
            href=address("/edit", r=name, file=file),
            data_file=file,
            aria_current="page" if file == current else None,
        )
        groups.setdefault(ui.shown_name(ask, str(path.parent)), []).append(link)
    adding = _starter(
        void("input", type="hidden", name="r", value=name),
        ui.labelled("New file", void("input", name="stem", required="", autocomplete="off")),
        text="Add",
    )
    return tag(
        "aside",
        tag("a", "← All rulesets", href="/edit"),
        tag(
            "nav",
            ((tag("h2", folder), links) for folder, links in groups.items()),
            id="files",
            aria_label="Files",
        ),
        None if name in shipped() else adding,
    )


def _editor(ask: Ask, file: str) -> Html:
    name, rule = ask["r"], ask["rule"]
    opened = ask.space.open(name, file)
    text = opened.text
    if not opened.version:
        text = ask.space.amendment(name, rule) if rule else _NEW_FILE
    editor = text_editor(
        replace(opened, text=text),
        file,
        ruleset=name,
        parts=("findings", "examples", "changes"),
    )
    title = tag(
        "h1",
        PurePosixPath(file).name,
        " ",
        tag("small", f"in {ui.shown_name(ask, name)}", class_="muted"),
    )
    if not opened.writable:
        told = "The shipped rules are read-only. To change one, choose “Amend this rule” under "
        return ui.main(
            title,
            ui.hint(told, tag("a", "Evaluate", href=address("/evaluate", r=name)), "."),
            editor,
        )
    tools = (
        editor_tools(file),
        tag(
            "a",
            "Evaluate what is saved",
            href=address("/evaluate", r=name, rule=rule),
            class_="button",
        ),
    )
    left = (
        editor,
        ui.card("Findings", tag("div", id="findings", aria_live="polite")),
        ui.card("Examples", tag("div", id="examples")),
        ui.card("The rule beneath", tag("div", id="beneath")) if rule else None,
    )
    right = ui.card("What it changes", tag("div", id="changes"))
    heading = tag("div", title, tag("div", tools, class_="row"), class_="heading")
    return ui.main(
        heading, tag("div", tag("div", left), tag("div", right), class_="columns halves")
    )
