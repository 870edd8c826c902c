"""Plain-text layout."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest


def aligned(rows: Iterable[Sequence[str]], indent: str = "") -> list[str]:
    """The rows as lines, with their cells in columns. A row's last cell may run on."""
    table = [[" ".join(cell.splitlines()) for cell in row] for row in rows]
    widths = [
        max(map(len, column)) for column in zip_longest(*(row[:-1] for row in table), fillvalue="")
    ]
    return [
        (
            indent
            + "  ".join(
                [
                    *(cell.ljust(width) for cell, width in zip(row[:-1], widths, strict=False)),
                    *row[-1:],
                ]
            )
        ).rstrip()
        for row in table
    ]


def section(title: str, lines: Iterable[str]) -> list[str]:
    """A blank line, the title and the indented lines; or nothing, if there are no lines."""
    body = [f"  {line}".rstrip() for line in lines]
    return ["", title, *body] if body else []
