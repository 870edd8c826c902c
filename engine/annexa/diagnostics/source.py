"""A file's text, and stretches of it."""

import textwrap
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class Source:
    path: str
    text: str = field(repr=False)


class Span(NamedTuple):
    """Characters `start` up to `end` of a source. Lines and columns count from 1."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def dedented(self) -> str:
        """The text, with its later lines indented as they are beneath its first."""
        return textwrap.dedent(" " * (self.column - 1) + self.text)

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def source_line(self) -> str:
        """The whole of the line on which the span starts."""
        text = self.source.text
        end = text.find("\n", self.start)
        return text[self.start - self.column + 1 : len(text) if end < 0 else end]

    @property
    def place(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"
