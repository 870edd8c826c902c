"""Building HTML in which users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from annexa.diagnostics import printable
from annexa.documents.math.mathml import mathml
from annexa.documents.math.typeset import Box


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
    """An element. `class_="a"` gives class="a", and `aria_label` gives aria-label."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{fragment(*contents)}</{name}>")


def void(name: str, /, **attributes: str | None) -> Html:
    """An element that has no end tag, such as <input>."""
    return Html(tag(name, **attributes).removesuffix(f"</{name}>"))


def math(box: Box, display: bool = True) -> Html:
    return Html(mathml(box, display))


def table(
    headings: Sequence[Content],
    rows: Iterable[Sequence[Content]],
    widths: Sequence[int] = (),
    **attributes: str | None,
) -> Html:
    """A table, with `widths` in percent. A row of one cell heads those that follow."""

    def row(cells: Sequence[Content]) -> Html:
        if len(cells) < len(headings):
            return tag("tr", tag("th", cells, colspan=str(len(headings)), scope="rowgroup"))
        return tag("tr", (tag("td", cell) for cell in cells))

    columns = tag("colgroup", (void("col", style=f"width:{share}%") for share in widths))
    head = tag("thead", tag("tr", (tag("th", heading, scope="col") for heading in headings)))
    return tag("table", columns, head, tag("tbody", map(row, rows)), **attributes)
