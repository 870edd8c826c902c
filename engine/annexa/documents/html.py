"""A document as HTML: a self-contained page, a piece of a notebook, or part of the workbench."""

from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path
from typing import assert_never

from annexa.documents import blocks as b
from annexa.documents.markup import Content, Html, fragment, math, table, tag, void
from annexa.documents.math import typeset as t
from annexa.documents.plots.svg import svg

STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")

_PAGE = """
@page { size: A4; margin: 18mm; font: 8pt "Segoe UI", Arial, sans-serif; color: #4d5761;
  @bottom-left { content: "%s"; }
  @bottom-right { content: "Page " counter(page) " of " counter(pages); } }
"""
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def html_page(document: b.Document) -> str:
    """A whole page. Its policy forbids scripts and every download."""
    # As code points, so that no character of a ruleset's name can end the string or the style.
    footer = "".join(f"\\{ord(character):06x}" for character in document.footer)
    classes = "annexa paper wide" if document.wide else "annexa paper"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', document.title)}<style>{STYLE}{_PAGE % footer}</style></head>\n"
        f"{tag('body', tag('main', _blocks(document), class_=classes))}</html>\n"
    )


def html_piece(document: b.Document) -> str:
    """The document with its style, to stand in another program's page."""
    return fragment(tag("style", Html(STYLE)), tag("div", _blocks(document), class_="annexa paper"))


def html_blocks(blocks: Iterable[b.Block]) -> Html:
    """The blocks alone, for a page that has `STYLE`."""
    return tag("div", _blocks(b.Document("", "", tuple(blocks))), class_="annexa")


def _blocks(document: b.Document) -> Content:
    return [(_block(block, document, place), "\n") for place, block in enumerate(document.blocks)]


def _block(block: b.Block, document: b.Document, place: int = 0) -> Content:
    match block:
        case b.Heading():
            return tag(f"h{block.level}", block.text, id=f"part-{place}")
        case b.Contents():
            links = (
                tag("a", title, href=f"#part-{at}") for at, title in document.headings(block.level)
            )
            return tag("nav", tag("ul", (tag("li", link) for link in links)), aria_label="Contents")
        case b.Paragraph():
            return tag(
                "p", html_text(block.text), class_=None if block.style == "plain" else block.style
            )
        case b.Bullets():
            return tag("ul", (tag("li", html_text(item)) for item in block.items))
        case b.Alert():
            title = tag("p", tag("b", block.title, class_=block.tone))
            items = _block(b.Bullets(block.items), document)
            return tag("div", title, items, class_=f"alert {block.tone}", role="note")
        case b.Table():
            headings, *rows = ([*map(html_text, row)] for row in (block.headings, *block.rows))
            kind = "form" if block.form else "bare" if block.bare else None
            return table(headings, rows, block.widths, class_=kind)
        case b.Picture():
            source = f"data:{block.media_type};base64,{b64encode(block.content).decode()}"
            image = void("img", src=source, alt=block.caption or block.file)
            return tag("figure", image, block.caption and tag("figcaption", block.caption))
        case b.Figure():
            caption = tag("figcaption", html_text(block.caption), " ", block.key)
            return tag("figure", svg(block.plot), caption)
        case b.Equation():
            return _equation(block)
        case b.Entry():
            return _entry(block, document)
        case _:
            assert_never(block)


def _equation(equation: b.Equation) -> Html:
    parts = [tag("div", math(equation.lead) if equation.lead else None)]
    for box, continues in equation.lines:
        # A sign that starts a line keeps its space only if something stands before it.
        spaced = t.row(t.Token("word", ""), *box.items) if isinstance(box, t.Row) else box
        parts.append(tag("div", math(spaced), class_="line continued" if continues else "line"))
    return tag("div", parts, class_="equation")


def _is_long(entry: b.Entry) -> bool:
    return any(
        isinstance(part, b.Entry)
        or (isinstance(part, b.Table) and len(part.rows) > b.MOST_ROWS_UNBROKEN)
        for part in entry.body
    )


def _entry(entry: b.Entry, document: b.Document) -> Content:
    label = entry.label and tag("span", entry.label, class_="label")
    title = tag("h3" if entry.anchor else "span", label, html_text(entry.title))
    head = tag("div", title, tag("span", html_text(entry.source), class_="source"), class_="head")
    marks = {"numbered": entry.label, "long": _is_long(entry)}
    classes = " ".join(["entry", entry.tone, *(name for name, holds in marks.items() if holds)])
    body = (_block(part, document) for part in entry.body)
    return tag("div", head, body, class_=classes, id=entry.anchor or None)


def html_text(text: b.Text) -> Content:
    return [_inline(part) for part in text]


def _inline(part: b.Inline) -> Content:
    match part:
        case str():
            return part
        case b.Math():
            return math(part.box)
        case b.Badge():
            return tag("span", part.text, class_=f"badge {part.hue}")
        case b.Link():
            return tag("a", html_text(part.text), href=f"#{part.anchor}")
        case b.Line():
            return tag("span", html_text(part.text), class_=f"own-line {part.style}")
        case b.Styled(style="symbol"):
            return [
                tag("sub", token.text) if lowered else _letter(token)
                for token, lowered in t.symbol_tokens(part.text)
            ]
        case b.Styled(style="name"):
            return tag("code", part.text)
        case b.Styled():
            return tag("span" if part.style == "muted" else "b", part.text, class_=part.style)
        case _:
            assert_never(part)


def _letter(token: t.Token) -> Content:
    return tag("var", token.text) if token.kind == "name" else token.text
