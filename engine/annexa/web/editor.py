"""The editor that Edit and Calculate share: its markup, its marks, saving and tidying."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from annexa.api.authoring import format_text
from annexa.diagnostics import Span
from annexa.documents.markup import Content, Html, tag
from annexa.editing.words import dialect_of, keywords
from annexa.web import layout as ui
from annexa.web.exchange import Ask
from annexa.web.workspace import ChangedOnDisk, Opened


def text_editor(opened: Opened, file: str, ruleset: str, parts: Sequence[str]) -> Content:
    """The editor of a ruleset's file, or without a ruleset of a calculation.

    As the text changes, it is posted to each of the page's `parts` in turn.
    """
    # As an attribute, the text reaches the editor with every character that it has on disk.
    setup = {
        "ruleset": ruleset,
        "file": file,
        "text": opened.text,
        "version": opened.version,
        "keywords": ["format"] if file.endswith((".yaml", ".yml")) else keywords(dialect_of(file)),
        "parts": parts,
    }
    area = tag(
        "textarea",
        aria_label=f"Text of {file}",
        spellcheck="false",
        wrap="off",
        autocapitalize="off",
        autocomplete="off",
        readonly=ui.flag(not opened.writable),
    )
    layers = tag("div", tag("pre", aria_hidden="true"), area)
    editor = tag("div", layers, id="editor", data_setup=json.dumps(setup))
    return editor, _conflict() if opened.writable else None


def editor_tools(file: str) -> Content:
    return (
        tag("span", id="status", role="status"),
        None if file.endswith((".yaml", ".yml")) else ui.button("Tidy the layout", id="tidy"),
        ui.button("Discard changes", id="discard"),
        ui.button("Save", id="save", class_="primary", title="Ctrl+S"),
    )


def _conflict() -> Html:
    return tag(
        "section",
        tag("h2", "Not saved: the file has changed on disk"),
        tag(
            "p",
            "Your text is kept above, and the text on disk is below. Bring over what you need "
            "from it before you go on.",
        ),
        tag("pre", class_="rules", tabindex="0"),
        tag(
            "div",
            ui.button("Go on with my text", id="keep"),
            ui.button("Take the text on disk", id="take"),
            class_="row",
        ),
        id="conflict",
        class_="card",
        role="alert",
        tabindex="-1",
        hidden="",
    )


def save(ask: Ask) -> dict[str, Any]:
    try:
        version = ask.space.save(ask["r"], ask["file"], ask.sent("text"), ask.sent("version"))
    except ChangedOnDisk as changed:
        return {"saved": False, "version": changed.found.version, "text": changed.found.text}
    return {"saved": True, "version": version}


def tidy(ask: Ask) -> dict[str, str]:
    return {"text": format_text(ask.sent("text"), str(ask.space.root / ask["file"]))}


def _is_in_editor(ask: Ask, span: Span) -> bool:
    return ask.space.file_key(Path(span.source.path)) == ask["file"]


def line_link(ask: Ask, span: Span | None) -> Content:
    """A link to the span's line, if that is in the editor."""
    if span and _is_in_editor(ask, span):
        return ui.button(f"Line {span.line}", data_line=str(span.line), class_="link")
    return None


def marks(ask: Ask, span: Span | None, severity: str, message: str) -> list[dict[str, Any]]:
    """The mark for the span's line, if that is in the editor."""
    if span is None or not _is_in_editor(ask, span):
        return []
    place = {"line": span.line, "column": span.column, "length": span.end - span.start}
    return [place | {"severity": severity, "message": ui.relative(ask, message).replace("`", "")}]
