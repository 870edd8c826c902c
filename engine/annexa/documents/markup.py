"""Building HTML in which users' text stays text, and the shell of a self-contained page."""

from collections.abc import Iterable
from html import escape

from annexa.diagnostics import printable
from annexa.documents.math.mathml import mathml
from annexa.documents.math.typeset import Box

STYLE = """
:root { color: #1c2126; background: #fff; font: 10.5pt/1.45 "Segoe UI", system-ui, sans-serif; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1.5rem; }
h1 { font-size: 1.7em; margin: 0 0 .3em; }
h2 { font-size: 1.25em; margin: 1.6em 0 .5em; padding-bottom: .2em; border-bottom: 1px solid #98a2ad; }
h3 { font-size: 1.05em; margin: 1.2em 0 .3em; }
h1, h2, h3 { break-after: avoid; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: .5em 0; }
th, td { padding: .25em .7em; border-bottom: 1px solid #d9dee3; text-align: left; vertical-align: baseline; }
th { font-weight: 600; border-bottom-color: #98a2ad; }
tr { break-inside: avoid; }
math { font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math", "STIX Math", math; font-size: 1.08em; }
code { font-family: Consolas, ui-monospace, monospace; font-size: .92em; }
.muted { color: #55606b; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
@page { size: A4; margin: 18mm; }
@media print { body { max-width: none; margin: 0; padding: 0; } }
"""


class Html(str):
    """Markup. Any other string is text, and is escaped wherever it is put."""

    __slots__ = ()


Content = str | None | Iterable["Content"]


def fragment(*contents: Content) -> Html:
    def markup(content: Content) -> str:
        if isinstance(content, str):
            return content if isinstance(content, Html) else escape(printable(content))
        return fragment(*content) if content else ""

    return Html("".join(map(markup, contents)))


def tag(name: str, /, *contents: Content, **attributes: str | None) -> Html:
    """`class_="a"` gives class="a", and `aria_label` gives aria-label."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{fragment(*contents)}</{name}>")


def math(box: Box, display: bool = True) -> Html:
    return Html(mathml(box, display))


def table(
    headings: Iterable[Content], rows: Iterable[Iterable[Content]], **attributes: str
) -> Html:
    cells = [tag("th", heading, scope="col") for heading in headings]
    body = (tag("tr", (tag("td", cell) for cell in row)) for row in rows)
    return tag(
        "table", tag("thead", tag("tr", cells)) if cells else None, tag("tbody", body), **attributes
    )


def page(title: str, *body: Content, style: str = "") -> str:
    """A whole document. Its policy forbids scripts and every download."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"{tag('title', title)}<style>{STYLE}{style}</style></head>\n{tag('body', *body)}</html>\n"
    )
