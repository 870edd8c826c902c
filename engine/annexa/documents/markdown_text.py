"""Building Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from annexa.diagnostics import printable
from annexa.documents.math.latex import latex
from annexa.documents.math.typeset import Box

# An underscore between letters is no emphasis, and names are full of those.
_MARKUP = re.compile(
    r"[\\`*\[\]<>|$&~#!]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?=\s|[-=]|$)|(?<=\w):(?=//)"
)
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?=\s)")


def escaped(text: str) -> str:
    """On one line, with nothing that Markdown would read as markup."""
    line = _MARKUP.sub(lambda sign: f"\\{sign[0]}", " ".join(printable(text).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", line)


def math(box: Box) -> str:
    """Inline LaTeX. Without the backticks GitHub would read `\\,` and `_` in it as Markdown."""
    return f"$`{safe_latex(box)}`$"


def safe_latex(box: Box) -> str:
    """LaTeX that is safe in a table, and in a reader that does not know mathematics."""
    text = latex(box)
    for sign, command in {
        "|": r"\vert ",
        "<": r"\lt ",
        ">": r"\gt ",
        "[": r"\lbrack ",
        "*": r"\ast ",
    }.items():
        text = text.replace(sign, command)
    return text.strip()


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """The cells are Markdown already."""
    return [f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)]
