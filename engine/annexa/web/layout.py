"""The frame of every page, and the pieces that pages share."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from annexa import __version__
from annexa.api.ruleset import shipped
from annexa.diagnostics import Diagnostic, TerminalHint, printable
from annexa.documents.blocks import alert
from annexa.documents.html import html_blocks, html_text
from annexa.documents.markup import Content, Html, tag, void
from annexa.views import working
from annexa.web.exchange import Ask, address
from annexa.web.workspace import LOCKED

_JOBS = ("Evaluate", "Calculate", "Edit", "Compare", "Combine")


def flag(on: object) -> str | None:
    """The value of an attribute such as `checked`."""
    return "" if on else None


def shell(ask: Ask, job: str, *body: Content, script: str = "live") -> Html:
    links = (
        tag("a", name, href=f"/{name.lower()}", aria_current="page" if name == job else None)
        for name in _JOBS
    )
    head = (
        void("meta", charset="utf-8"),
        void("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{job or 'Workbench'} · Annexa"),
        void("link", rel="icon", href="/static/icon.svg"),
        (
            void("link", rel="stylesheet", href=f"/static/{s}.css")
            for s in ("diff", "page", "editor")
        ),
        tag("script", type="module", src=f"/static/{script}.js"),
    )
    bar = tag(
        "header",
        tag("span", "Annexa", class_="brand", title=f"Version {__version__}"),
        tag("nav", links, aria_label="Jobs"),
        tag(
            "span",
            "An unofficial, model-made encoding. The published annexes govern.",
            class_="notice",
        ),
    )
    skip = tag("a", "Skip to the main part", href="#main", class_="skip")
    trouble = tag("div", id="trouble", role="alert")
    scripts = tag("noscript", "The workbench needs JavaScript.")
    locked = tag("p", f"{LOCKED.message} {LOCKED.hint}", id="locked") if ask.space.locked else None
    folder = "" if ask.space.locked else str(ask.space.root)
    page = tag(
        "html",
        tag("head", head),
        tag("body", scripts, skip, bar, locked, body, trouble, data_folder=folder),
        lang="en",
        class_="workbench",
    )
    return Html(f"<!DOCTYPE html>{page}")


def error_page(ask: Ask, told: Content) -> Html:
    return shell(ask, "", main(tag("h1", "This page cannot be shown"), told, class_="narrow"))


def main(*contents: Content, class_: str | None = None) -> Html:
    return tag("main", contents, id="main", tabindex="-1", class_=class_)


def state(*contents: Content, class_: str | None = None) -> Html:
    """The form whose fields the address holds."""
    return tag("form", contents, id="state", autocomplete="off", class_=class_)


def part(path: str, on: str = "", but: str = "", **attributes: str) -> Html:
    """A region that is fetched anew when a field changes: one of `on`, or else any `but` those."""
    return tag(
        "div",
        data_part=path,
        data_on=on or None,
        data_but=but or None,
        aria_busy="true",
        **attributes,
    )


def card(title: Content, *contents: Content, class_: str = "") -> Html:
    return tag(
        "section", tag("h2", title) if title else None, contents, class_=f"card {class_}".strip()
    )


def labelled(text: Content, control: Content, class_: str = "stacked") -> Html:
    return tag("label", tag("span", text), control, class_=class_)


def button(text: Content, **attributes: str | None) -> Html:
    return tag("button", text, **{"type": "button", **attributes})


def download(text: str, path: str, **query: str) -> Html:
    """A button that asks for a file, with the form's state of the moment."""
    return button(text, data_download=address(path, **query))


def tick(name: str, text: Content, checked: object, value: str = "yes") -> Html:
    box = void("input", type="checkbox", name=name, value=value, checked=flag(checked))
    return tag("label", box, tag("span", text), class_="tick")


def select(
    name: str, options: Iterable[tuple[str, str]], chosen: str, **attributes: str | None
) -> Html:
    """A <select>. A value that is not among the options is kept, to show what is computed."""
    texts = dict(options)
    texts.setdefault(chosen, chosen)
    items = (
        tag("option", t, value=value, selected=flag(value == chosen)) for value, t in texts.items()
    )
    return tag("select", items, name=name, **attributes)


def all_rulesets(ask: Ask) -> dict[str, str]:
    return shipped() | ask.space.own()


def shown_name(ask: Ask, name: str) -> str:
    return ask.space.root.name if name == "." else name


def ruleset_select(
    ask: Ask, name: str, rulesets: dict[str, str], blank: str = "Choose a ruleset…"
) -> Html:
    options = (
        (key, f"{shown_name(ask, key)}: {title}".rstrip(": ")) for key, title in rulesets.items()
    )
    return select(name, [("", blank), *options], ask[name])


def symbol(text: str) -> Html:
    return tag("span", named(text, ""), class_="symbol")


def named(text: str, description: str) -> Content:
    return html_text(working.named(text, description))


def hint(*contents: Content) -> Html:
    return tag("p", contents, class_="hint")


def notes(title: str, lines: Iterable[str]) -> Html:
    return html_blocks(alert("plain", title, lines))


def relative(ask: Ask, text: str) -> str:
    return printable(text.replace(f"{ask.space.root}{os.sep}", ""))


def _worded(ask: Ask, text: str) -> Content:
    """The text, with what stands between backticks set as code."""
    parts = enumerate(re.split(r"`([^`\n]+)`", relative(ask, text)))
    return [tag("code", part) if place % 2 else part for place, part in parts]


def finding(ask: Ask, found: Diagnostic, place: Content = None) -> Html:
    mend = "" if found.missing or isinstance(found.hint, TerminalHint) else found.hint
    if found.span and not place:
        place = f"{ask.space.file_key(Path(found.span.source.path))}, line {found.span.line}"
    related = (
        tag(
            "div",
            f"{label}: {ask.space.file_key(Path(span.source.path))}, line {span.line}",
            class_="muted",
        )
        for label, span in found.related
    )
    return tag(
        "div",
        tag("div", place, class_="place") if place else None,
        tag("div", tag("strong", found.severity.capitalize(), ": "), _worded(ask, found.message)),
        tag("div", _worded(ask, mend), class_="muted") if mend else None,
        related,
        class_=f"finding {found.severity}",
    )


def errors(ask: Ask, found: Sequence[Diagnostic]) -> Html:
    return tag("div", (finding(ask, each) for each in dict.fromkeys(found)))
