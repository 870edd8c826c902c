"""The one document model. HTML, Word and Markdown draw these blocks and add nothing to them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from annexa.documents.math.typeset import Box

Tone = Literal["plain", "good", "warning", "bad"]


@dataclass(frozen=True)
class Styled:
    """A `name` is one that users type. A `symbol` is set with its subscript."""

    style: Literal["strong", "name", "symbol", "muted", "good", "warning", "bad"]
    text: str


@dataclass(frozen=True)
class Math:
    box: Box


Inline = str | Styled | Math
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
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Alert:
    tone: Tone
    title: str
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Table:
    """`widths` are shares of the page's width, in percent. A `form` is filled in by hand."""

    headings: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    widths: tuple[int, ...]
    form: bool = False


@dataclass(frozen=True)
class Equation:
    """Each line fits the page beside `lead`. One marked True continues the line above."""

    lead: Box | None
    lines: tuple[tuple[Box, bool], ...]


@dataclass(frozen=True)
class Entry:
    """A step of the working or a rule, under a line that says what it is and where it comes from."""

    label: str
    title: Text
    source: Text
    body: tuple[Block, ...]
    tone: Tone = "plain"


Block = Heading | Contents | Paragraph | Bullets | Alert | Table | Equation | Entry


@dataclass(frozen=True)
class Document:
    title: str
    footer: str
    blocks: tuple[Block, ...]

    def headings(self, level: int) -> list[tuple[int, str]]:
        """Each with its place among the blocks."""
        return [
            (place, block.text)
            for place, block in enumerate(self.blocks)
            if isinstance(block, Heading) and block.level == level
        ]


def text(*parts: Inline | Text | None) -> Text:
    nested = (part if isinstance(part, tuple) else (part,) for part in parts if part)
    return tuple(inline for part in nested for inline in part)


def parted(separator: str, items: Iterable[Inline | Text]) -> Text:
    return text(*[part for item in items if item for part in (separator, item)][1:])


def table(
    columns: Iterable[tuple[Inline | Text, int]],
    rows: Iterable[Iterable[Inline | Text | None]],
    form: bool = False,
) -> list[Block]:
    """Each column is a heading and a width. Without rows there is no table."""
    headings, widths = zip(*columns, strict=True)
    cells = tuple(tuple(map(text, row)) for row in rows)
    return [Table(tuple(map(text, headings)), cells, widths, form)] if cells else []


def section(title: str, blocks: Iterable[Block], level: int = 2) -> list[Block]:
    """Nothing, where there is nothing to head."""
    body = list(blocks)
    return [Heading(level, title), *body] if body else []


def bullets(items: Iterable[Inline | Text]) -> list[Block]:
    listed = tuple(map(text, items))
    return [Bullets(listed)] if listed else []


def alert(tone: Tone, title: str, items: Iterable[Inline | Text]) -> list[Block]:
    listed = tuple(map(text, items))
    return [Alert(tone, title, listed)] if listed else []
