"""Completion and hover for the editor. A place is a line and a column in UTF-16, both from 0."""

from contextlib import suppress
from typing import Any

from annexa.diagnostics import AnnexaError, Code, Source, problem
from annexa.documents.markup import tag
from annexa.editing.completion import completions_at
from annexa.editing.hover import hover_at
from annexa.editing.positions import Positions
from annexa.editing.scope import Scope
from annexa.syntax.calculation import is_calculation
from annexa.web import live_sheet
from annexa.web.exchange import Ask

_MOST_SHOWN = 100


def _scope(ask: Ask) -> Scope:
    """A ruleset that cannot be found leaves the file its own names; its findings say why."""
    space, stack = ask.space, None
    source: Source
    if is_calculation(ask["file"]):
        source = live_sheet.source_sent(ask)
        with suppress(AnnexaError):
            stack = live_sheet.own_ruleset(ask, source).stack
    else:
        source = space.typed(ask["r"], ask["file"], ask.sent("text"))
        with suppress(AnnexaError):
            is_own = space.open(ask["r"], ask["file"]).writable
            stack = space.stack(ask["r"], {ask["file"]: source.text} if is_own else None)
    return space.session.scope_in(source, stack)


def _offset(ask: Ask, positions: Positions) -> int:
    place = ask["row"], ask["column"]
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in place):
        raise problem(Code.BAD_REQUEST, "The request lacks its place.", "Reload the page.")
    return positions.offset(*map(int, place))


def completions(ask: Ask) -> dict[str, Any]:
    positions = Positions(ask.sent("text"))
    found = completions_at(_scope(ask), _offset(ask, positions))
    items = [
        {
            "label": each.label,
            "text": each.text,
            "kind": each.kind,
            "description": each.description,
            "citation": each.citation,
            "start": positions.position(each.span.start)[1],
            "end": positions.position(each.span.end)[1],
        }
        for each in found[:_MOST_SHOWN]
    ]
    return {"items": items}


def hover(ask: Ask) -> dict[str, Any]:
    positions = Positions(ask.sent("text"))
    found = hover_at(_scope(ask), _offset(ask, positions))
    if found is None:
        return {"html": ""}
    steps = (
        (tag("p", x.said, class_="source"), tag("pre", x.source) if x.source else None)
        for x in found.steps
    )
    html = tag("div", tag("strong", found.title), (tag("p", line) for line in found.lines), steps)
    return {"html": html, "start": positions.position(found.span.start)[1]}
