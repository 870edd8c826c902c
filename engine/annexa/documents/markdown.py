"""A document as Markdown, with LaTeX in the code spans and blocks that GitHub typesets."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import assert_never
from urllib.parse import quote

from annexa.diagnostics import printable
from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.documents.math.latex import latex
from annexa.documents.plots.model import Plot, ticks
from annexa.units import rounded_text

# An underscore between letters is no emphasis, and names are full of those.
_MARKUP = re.compile(
    r"[\\`*\[\]<>|$&~#!]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?=\s|[-=]|$)|(?<=\w):(?=//)"
)
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?=\s)")
_COMMANDS = str.maketrans(
    {"|": r"\vert ", "<": r"\lt ", ">": r"\gt ", "[": r"\lbrack ", "*": r"\ast "}
)


def markdown_text(document: b.Document) -> str:
    parts = (part for block in document.blocks for part in _block(block, document))
    return "\n\n".join(parts) + "\n"


def _block(block: b.Block, document: b.Document) -> list[str]:
    match block:
        case b.Heading():
            return [f"{'#' * block.level} {escaped(block.text)}"]
        case b.Contents():
            return [escaped(" · ".join(title for _, title in document.headings(block.level)))]
        case b.Paragraph():
            return [_text(block.text)]
        case b.Bullets():
            return ["\n".join(f"- {_text(item)}" for item in block.items)]
        case b.Alert():
            items = "".join(f"\n> - {_text(item)}" for item in block.items)
            return [f"> **{escaped(block.title)}**\n>{items}"]
        case b.Table():
            return _tables(block)
        case b.Figure():
            return [_values(block.plot), _text(block.caption)]
        case b.Picture():
            link = quote(block.file.replace("\\", "/"))
            caption = escaped(block.caption)
            return [f"![{caption}]({link})", *filter(None, [caption])]
        case b.Equation():
            return [f"```math\n{_aligned(block)}\n```"]
        case b.Entry():
            label = block.label and b.Styled("strong", f"Step {block.label}.")
            head = b.parted(" — ", [b.parted(" ", [label, block.title]), block.source])
            body = (line for part in block.body for line in _block(part, document))
            return [f"### {_text(head)}" if block.anchor else _text(head), *body]
        case _:
            assert_never(block)


def _aligned(equation: b.Equation) -> str:
    lead = _safe_latex(equation.lead) if equation.lead else ""
    lines = [(r"\quad " if runs_on else "") + _safe_latex(box) for box, runs_on in equation.lines]
    rows = r" \\ & ".join(lines)
    return rf"\begin{{aligned}} {lead} & {rows} \end{{aligned}}"


def _tables(table: b.Table) -> list[str]:
    """The table, split at each row that spans it: Markdown has no such rows."""
    parts = []
    for spans, group in groupby(table.rows, table.spans):
        rows = list(group)
        parts += [_text(row[0]) for row in rows] if spans else [_table(table.headings, rows)]
    return parts or [_table(table.headings, [])]


def _table(headings: Sequence[b.Text], rows: Sequence[Sequence[b.Text]]) -> str:
    head, *body = ([_text(cell) for cell in row] for row in (headings, *rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _values(plot: Plot) -> str:
    """A plot as a table of its points nearest the ticks: GitHub shows no picture held in the text."""
    xs = plot.series[0].x
    wanted = [*ticks(min(xs), max(xs), 8), *(x for s in plot.series for x, _ in s.marks())]
    shown = sorted({min(xs, key=lambda x: abs(x - tick)) for tick in wanted})

    def row(label: b.Text, values: Sequence[float | None], names: Sequence[str]) -> list[b.Text]:
        texts = ("–" if v is None else names[int(v)] if names else rounded_text(v) for v in values)
        return [label, *map(b.text, texts)]

    rows = []
    for series in plot.series:
        points = dict(point for run in series.runs() for point in run)
        label = b.text(
            b.Styled("symbol", plot.y.symbol), plot.y.title_parts()[2], f", {series.label}"
        )
        rows.append(row(label, [points.get(x) for x in shown], plot.y.labels))
    corner = b.text(b.Styled("symbol", plot.x.symbol), plot.x.title_parts()[2])
    return _table(row(corner, shown, ()), rows)


def _text(text: b.Text) -> str:
    lines = []
    for line in b.lines_of(text):
        mark = f"**{line.style}:** " if line.style in ("old", "new") else ""
        parts = (_inline(part, place == 0) for place, part in enumerate(line.text))
        lines.append(mark + "".join(parts).strip())
    return "<br>".join(lines)


def _inline(part: b.Inline, starts_line: bool) -> str:
    if isinstance(part, b.Math):
        return _math(part.box)
    if isinstance(part, b.Link | b.Line):
        return _text(part.text)
    if isinstance(part, str):
        # The semicolons keep the spaces at its ends, and show that a sign does not start the line.
        return escaped(f"{part};")[:-1] if starts_line else escaped(f";{part};")[1:-1]
    plain = escaped(part.text)
    if isinstance(part, b.Badge) or part.style in ("name", "muted"):
        return plain
    if part.style == "symbol":
        box = t.symbol_box(part.text)
        return plain if isinstance(box, t.Token) and box.kind == "word" else _math(box)
    return plain and f"**{plain}**"


def escaped(text: str) -> str:
    """The text on one line, with nothing that Markdown would read as markup."""
    line = _MARKUP.sub(lambda sign: f"\\{sign[0]}", " ".join(printable(text).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", line)


def _math(box: t.Box) -> str:
    """Inline LaTeX. Without the backticks GitHub would read `\\,` and `_` in it as Markdown."""
    return f"$`{_safe_latex(box)}`$"


def _safe_latex(box: t.Box) -> str:
    """LaTeX that is safe in a table, and in a reader that does not know mathematics."""
    return latex(box).translate(_COMMANDS).strip()
