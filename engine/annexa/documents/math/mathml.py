"""Boxes as MathML Core, which browsers draw with no script or download. Users' text stays text."""

from html import escape
from typing import assert_never

from annexa.documents.math import typeset as t

_THIN, _WIDE = '<mspace width="0.2em"></mspace>', '<mspace width="0.35em"></mspace>'


def mathml(box: t.Box, display: bool = True) -> str:
    """A <math> element that flows with the text; `display` sets fractions at full size."""
    style = ' displaystyle="true"' if display else ""
    return f'<math xmlns="http://www.w3.org/1998/Math/MathML"{style}>{_element(box)}</math>'


def _tag(name: str, *boxes: t.Box) -> str:
    return f"<{name}>{''.join(map(_element, boxes))}</{name}>"


def _element(box: t.Box) -> str:
    match box:
        case t.Token():
            return _token(box)
        case t.Row():
            return _tag("mrow", *box.items)
        case t.Fraction():
            return _tag("mfrac", box.above, box.below)
        case t.Root():
            return _tag("msqrt", box.inner)
        case t.Subscript():
            return _tag("msub", box.base, box.script)
        case t.Superscript():
            return _tag("msup", box.base, box.script)
        case t.Fenced():
            inner = _element(box.inner)
            # Some fonts stretch a bracket even round one line of text.
            is_tall = any(name in inner for name in ("<mfrac", "<msqrt", "<munder", "<mtable"))
            start = "<mo>" if is_tall else '<mo stretchy="false">'
            return f"<mrow>{start}{box.left}</mo>{inner}{start}{box.right}</mo></mrow>"
        case t.Limits():
            parts = (box.operator, box.under, *([box.over] if box.over else []))
            return f"<mrow>{_tag('munderover' if box.over else 'munder', *parts)}{_element(box.body)}</mrow>"
        case t.Cases():
            cell = '<mtd style="text-align:left;text-align:-webkit-left">{}</mtd>'
            rows = "".join(
                f"<mtr>{''.join(cell.format(_element(part)) for part in row)}</mtr>"
                for row in box.rows
            )
            return f'<mrow><mo>{{</mo><mtable displaystyle="true">{rows}</mtable></mrow>'
        case _:
            assert_never(box)


def _token(token: t.Token) -> str:
    text = escape(token.text)
    upright = f'<mi mathvariant="normal">{text}</mi>'
    if token.kind == "unit":
        return f"<mrow>{_THIN}{upright}</mrow>"
    if token.kind == "text":
        return f"<mrow>{_WIDE}<mtext>{text}</mtext>{_WIDE}</mrow>" if text else _THIN
    if token.kind == "operator" and token.text in (",", ";"):
        return f'<mo lspace="0" rspace="0.4em">{text}</mo>'
    if token.kind == "operator" and token.text in tuple("(){}|⌊⌋⌈⌉"):  # of a broken formula
        return f'<mo lspace="0" rspace="0" stretchy="false">{text}</mo>'
    if token.kind == "name" and len(token.text) > 1:  # only a single letter is set in italics
        return f"<mrow>{''.join(f'<mi>{escape(letter)}</mi>' for letter in token.text)}</mrow>"
    return {"name": f"<mi>{text}</mi>", "word": upright, "number": f"<mn>{text}</mn>"}.get(
        token.kind, f"<mo>{text}</mo>"
    )
