"""A document as Markdown, with LaTeX in the code spans and blocks that GitHub typesets."""

from typing import assert_never

from annexa.documents import blocks as b
from annexa.documents.markdown_text import escaped, math, safe_latex, table
from annexa.documents.math import typeset as t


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
            rows = ([_text(cell) for cell in row] for row in block.rows)
            return ["\n".join(table([_text(heading) for heading in block.headings], rows))]
        case b.Equation():
            return [f"```math\n{_aligned(block)}\n```"]
        case b.Entry():
            label = block.label and b.Styled("strong", f"Step {block.label}.")
            head = b.parted(" — ", [b.parted(" ", [label, block.title]), block.source])
            return [_text(head), *(line for part in block.body for line in _block(part, document))]
        case _:
            assert_never(block)


def _aligned(equation: b.Equation) -> str:
    lead = safe_latex(equation.lead) if equation.lead else ""
    lines = [r"\quad " * continues + safe_latex(box) for box, continues in equation.lines]
    rows = r" \\ & ".join(lines)
    return rf"\begin{{aligned}} {lead} & {rows} \end{{aligned}}"


def _text(text: b.Text) -> str:
    return "".join(_inline(part, place == 0) for place, part in enumerate(text)).strip()


def _inline(part: b.Inline, starts_line: bool) -> str:
    if isinstance(part, b.Math):
        return math(part.box)
    if isinstance(part, str):
        # The semicolons keep the spaces at its ends, and show that a sign does not start the line.
        return escaped(f"{part};")[:-1] if starts_line else escaped(f";{part};")[1:-1]
    plain = escaped(part.text)
    if part.style == "symbol":
        box = t.symbol_box(part.text)
        return plain if isinstance(box, t.Token) and box.kind == "word" else math(box)
    return f"**{plain}**" if plain and part.style not in ("name", "muted") else plain
