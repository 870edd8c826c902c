"""The one document model. HTML, Word and Markdown draw these blocks and add nothing to them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from annexa.documents.math.typeset import Box
from annexa.documents.plots.model import Plot

Tone = Literal["plain", "good", "warning", "bad"]
Hue = Literal["amber", "blue", "green", "red", "purple", "grey"]
LineStyle = Literal["plain", "note", "old", "new"]

MOST_ROWS_UNBROKEN = 8  # a longer table may run over the end of a page


@dataclass(frozen=True)
class Styled:
    """Text in a style. A `name` is one that users type, and a `symbol` has its subscript set."""

    style: Literal["strong", "name", "symbol", "muted", "good", "warning", "bad"]
    text: str


@dataclass(frozen=True)
class Math:
    box: Box


@dataclass(frozen=True)
class Badge:
    text: str
    hue: Hue


@dataclass(frozen=True)
class Link:
    """Text that leads to the entry with this anchor, in a format that can."""

    text: Text
    anchor: str


@dataclass(frozen=True)
class Line:
    """A line of its own within a cell or paragraph. `old` and `new` mark the sides of a change."""

    text: Text
    style: LineStyle = "plain"


Inline = str | Styled | Math | Badge | Link | Line
Text = tuple[Inline, ...]


@dataclass(frozen=True)
class Heading:
    level: int  # 1 is the title
    text: str


@dataclass(frozen=True)
class Contents:
    """Links to the headings of one level."""

    level: int


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["plain", "small", "boxed"] = "plain"


@dataclass(frozen=True)
class Bullets:
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Alert:
    """A list under a title: framed in the tone's colour, or in small print if that is plain."""

    tone: Tone
    title: str
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Table:
    """A table, with `widths` in percent of the page's. A `form` is filled in by hand.

    Under several headings, a row of one cell heads the rows that follow. A `bare` table is set
    tight, and without its headings in a format that can.
    """

    headings: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    widths: tuple[int, ...]
    form: bool = False
    bare: bool = False

    def spans(self, row: tuple[Text, ...]) -> bool:
        return len(row) < len(self.headings)


@dataclass(frozen=True)
class Figure:
    plot: Plot
    caption: Text
    key: str = ""  # how to read the drawing, which a writer that draws adds to the caption


@dataclass(frozen=True)
class Picture:
    """A PNG or JPEG file. A format that cannot hold its content links to `file`."""

    file: str
    content: bytes
    media_type: str
    caption: str


@dataclass(frozen=True)
class Equation:
    """Lines that each fit the page beside `lead`. One marked True continues the line above."""

    lead: Box | None
    lines: tuple[tuple[Box, bool], ...]


@dataclass(frozen=True)
class Entry:
    """A step of the working or a rule, under a line that says what it is and where it comes from.

    With an `anchor`, that line is a heading.
    """

    label: str
    title: Text
    source: Text
    body: tuple[Block, ...]
    tone: Tone = "plain"
    anchor: str = ""


Block = (
    Heading | Contents | Paragraph | Bullets | Alert | Table | Figure | Picture | Equation | Entry
)


@dataclass(frozen=True)
class Document:
    title: str
    footer: str
    blocks: tuple[Block, ...]
    wide: bool = False  # on a screen, wider than the paper

    def headings(self, level: int) -> list[tuple[int, str]]:
        """The headings of one level, each with its place among the blocks."""
        return [
            (place, block.text)
            for place, block in enumerate(self.blocks)
            if isinstance(block, Heading) and block.level == level
        ]


def text(*parts: Inline | Text | None) -> Text:
    """The parts in a row, without those that are empty."""
    nested = (part if isinstance(part, tuple) else (part,) for part in parts if part)
    return tuple(inline for part in nested for inline in part)


def parted(separator: str, items: Iterable[Inline | Text]) -> Text:
    """The items that are not empty, with the separator between them."""
    return text(*[part for item in items if item for part in (separator, item)][1:])


def line(*parts: Inline | Text | None, style: LineStyle = "plain") -> Text:
    content = text(*parts)
    return (Line(content, style),) if content else ()


def note(*parts: Inline | Text | None) -> Text:
    return line(*parts, style="note")


def lines_of(content: Text) -> list[Line]:
    """The text as lines. What stands before, between or after its own lines is a plain one."""
    lines: list[Line] = []
    for is_own, group in groupby(content, lambda part: isinstance(part, Line)):
        parts = tuple(group)
        lines += [part for part in parts if isinstance(part, Line)] if is_own else [Line(parts)]
    return lines or [Line(())]


def paragraph(*parts: Inline | Text | None) -> Paragraph:
    return Paragraph(text(*parts))


def small(*parts: Inline | Text | None) -> Paragraph:
    return Paragraph(text(*parts), "small")


def table(
    columns: Iterable[tuple[Inline | Text, int]],
    rows: Iterable[Iterable[Inline | Text | None]],
    form: bool = False,
    bare: bool = False,
) -> list[Block]:
    """A table of these columns, each a heading and a width; or nothing, if there are no rows."""
    headings, widths = zip(*columns, strict=True)
    cells = tuple(tuple(map(text, row)) for row in rows)
    return [Table(tuple(map(text, headings)), cells, widths, form, bare)] if cells else []


def section(title: str, blocks: Iterable[Block], level: int = 2) -> list[Block]:
    """The blocks under a heading; or nothing, if there are none."""
    body = list(blocks)
    return [Heading(level, title), *body] if body else []


def bullets(items: Iterable[Inline | Text]) -> list[Block]:
    listed = tuple(map(text, items))
    return [Bullets(listed)] if listed else []


def alert(tone: Tone, title: str, items: Iterable[Inline | Text]) -> list[Block]:
    listed = tuple(map(text, items))
    return [Alert(tone, title, listed)] if listed else []
