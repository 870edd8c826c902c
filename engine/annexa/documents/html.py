"""A document as one self-contained HTML page, or as a piece of a notebook."""

from typing import assert_never

from annexa.documents import blocks as b
from annexa.documents.markup import Content, Html, fragment, math, page, tag
from annexa.documents.math import typeset as t

# Every selector is scoped, since a notebook shares its page with us.
_STYLE = """
.annexa { color: #1c2126; background: #fff; font: 9.5pt/1.4 "Segoe UI", Arial, sans-serif;
  overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
div.annexa { padding: .6em 1em; max-width: 174mm; }
.annexa math { font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math", "STIX Math", math;
  font-size: 1.12em; }
.annexa p { margin: .3em 0; }
.annexa ul { margin: .3em 0; padding-left: 1.3em; }
.annexa li { margin: .15em 0; break-inside: avoid; }
.annexa code { font: .9em Consolas, "DejaVu Sans Mono", monospace; }
.annexa var { font-family: "Cambria", "STIX Two Text", "STIX", serif; font-size: 1.12em; }
.annexa sub { line-height: 0; }
.annexa table { width: 100%; table-layout: fixed; margin: .4em 0 .9em; font-size: .94em; }
.annexa th, .annexa td { padding: .25em .45em; }
.annexa th { background: #eef1f4; }
.annexa .form { break-inside: avoid; }
.annexa .form td { height: 2.6em; vertical-align: middle; border: 1px solid #98a2ad; }
.annexa .small, .annexa .source, .annexa .muted { color: #4d5761; }
.annexa .small, .annexa .source { font-size: .9em; }
.annexa b.good { color: #17622e; }
.annexa b.warning { color: #7a4a00; }
.annexa b.bad { color: #b01217; }
.annexa .alert { margin: .7em 0; padding: .3em .8em; border: 1.5pt solid; border-left-width: 5pt; }
.annexa .alert > p { break-after: avoid; }
.annexa .alert.bad, .annexa .entry.bad { border-color: #b01217; background: #fdf0f0; }
.annexa .alert.warning, .annexa .entry.warning { border-color: #b87400; background: #fff8e8; }
.annexa .entry { padding: .35em 0; border-top: 1px solid #d9dee3; break-inside: avoid; }
.annexa :is(h2, h3) + .entry, .annexa .entry.caption { border-top: 0; }
.annexa .entry.long { break-inside: auto; }
.annexa .entry .entry { border-top: 0; border-left: 2px solid #d9dee3; padding: 0 0 0 .7em; margin-top: .4em; }
.annexa .entry.numbered { padding-left: 2.6em; }
.annexa .head { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline;
  column-gap: 1.5em; break-after: avoid; break-inside: avoid; white-space: pre-wrap; }
.annexa .label { display: inline-block; width: 2.6em; margin-left: -2.6em; color: #4d5761; text-indent: .2em; }
.annexa .head .source { margin-left: auto; text-align: right; }
.annexa .caption > .head .source { margin-left: 0; text-align: left; font-size: 1em; color: inherit; }
.annexa .entry table { margin-bottom: .3em; }
.annexa .equation { display: grid; grid-template-columns: auto 1fr; align-items: baseline;
  row-gap: .45em; margin: .4em 0; break-inside: avoid; }
.annexa .line { grid-column: 2; }
.annexa .continued { padding-left: 1.5em; }
.annexa nav ul { columns: 4; list-style: none; padding: 0; }
.annexa a { color: #174a7c; }
"""
_PAGE = """
body { max-width: 174mm; }
@media print { body { max-width: none; } }
@page { @bottom-left { content: "%s"; font: 8pt "Segoe UI", Arial, sans-serif; color: #4d5761; }
  @bottom-right { content: "Page " counter(page) " of " counter(pages);
    font: 8pt "Segoe UI", Arial, sans-serif; color: #4d5761; } }
"""
_MOST_ROWS_UNBROKEN = 8


def html_page(document: b.Document) -> str:
    # As code points, so that no character of a ruleset's name can end the string or the style.
    footer = "".join(f"\\{ord(character):06x}" for character in document.footer)
    body = tag("main", _blocks(document), class_="annexa")
    return page(document.title, body, style=_STYLE + _PAGE % footer)


def html_piece(document: b.Document) -> str:
    return fragment(tag("style", Html(_STYLE)), tag("div", _blocks(document), class_="annexa"))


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
            return tag("p", _text(block.text), class_="small" if block.small else None)
        case b.Bullets():
            return tag("ul", (tag("li", _text(item)) for item in block.items))
        case b.Alert():
            title = tag("p", tag("b", block.title, class_=block.tone))
            items = _block(b.Bullets(block.items), document)
            return tag("div", title, items, class_=f"alert {block.tone}", role="note")
        case b.Table():
            return _table(block)
        case b.Equation():
            lines = (
                tag(
                    "div",
                    math(_with_spacing(box)),
                    class_="line continued" if continues else "line",
                )
                for box, continues in block.lines
            )
            return tag(
                "div",
                tag("div", math(block.lead) if block.lead else None),
                lines,
                class_="equation",
            )
        case b.Entry():
            return _entry(block, document)
        case _:
            assert_never(block)


def _with_spacing(line: t.Box) -> t.Box:
    """A sign that starts a line keeps its space only if something stands before it."""
    return t.row(t.Token("word", ""), *line.items) if isinstance(line, t.Row) else line


def _is_long(entry: b.Entry) -> bool:
    return any(
        isinstance(part, b.Entry)
        or (isinstance(part, b.Table) and len(part.rows) > _MOST_ROWS_UNBROKEN)
        for part in entry.body
    )


def _entry(entry: b.Entry, document: b.Document) -> Content:
    label = entry.label and tag("span", entry.label, class_="label")
    title = tag("span", label, _text(entry.title)) if entry.title else None
    head = tag("div", title, tag("span", _text(entry.source), class_="source"), class_="head")
    marks = {"numbered": entry.label, "caption": not entry.title, "long": _is_long(entry)}
    classes = " ".join(["entry", entry.tone, *(name for name, holds in marks.items() if holds)])
    return tag("div", head, (_block(part, document) for part in entry.body), class_=classes)


def _table(table: b.Table) -> Content:
    headings = (
        tag("th", _text(heading), scope="col", style=f"width:{share}%")
        for heading, share in zip(table.headings, table.widths, strict=True)
    )
    rows = (tag("tr", (tag("td", _text(cell)) for cell in row)) for row in table.rows)
    parts = tag("thead", tag("tr", headings)), tag("tbody", rows)
    return tag("table", parts, class_="form" if table.form else None)


def _text(text: b.Text) -> Content:
    return [_inline(part) for part in text]


def _inline(part: b.Inline) -> Content:
    if isinstance(part, str):
        return part
    if isinstance(part, b.Math):
        return math(part.box)
    match part.style:
        case "symbol":
            return [
                tag("sub", token.text) if lowered else _letter(token)
                for token, lowered in t.symbol_tokens(part.text)
            ]
        case "name":
            return tag("code", part.text)
        case "muted":
            return tag("span", part.text, class_="muted")
        case _:
            return tag("b", part.text, class_=part.style)


def _letter(token: t.Token) -> Content:
    return tag("var", token.text) if token.kind == "name" else token.text
