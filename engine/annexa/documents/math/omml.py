"""Boxes as Office Math (OMML), the equations that Word itself edits. Users' text stays text."""

import re
from typing import assert_never
from xml.sax.saxutils import escape

from annexa.diagnostics import printable
from annexa.documents.math import typeset as t

NAMESPACES = (
    'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math" '
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
)

_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_SIGNS = "=≠<≤>≥∈∉+−·⇒"
# LibreOffice shows an error for a sign with nothing before it, as at the start of a line.
_NOTHING = t.Token("word", "\u200b")


def xml_text(text: str) -> str:
    """The text without the characters that XML cannot hold."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(text))


def omml(box: t.Box, display: bool = False) -> str:
    """A `display` is alone in its paragraph, at the left, with fractions at full size."""
    first = box
    while isinstance(first, t.Row) and first.items:
        first = first.items[0]
    starts_with_sign = isinstance(first, t.Token) and first.kind == "operator"
    content = _element(t.row(_NOTHING, box) if starts_with_sign else box)
    if not display:
        return f"<m:oMath {NAMESPACES}>{content}</m:oMath>"
    left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
    return f"<m:oMathPara {NAMESPACES}>{left}<m:oMath>{content}</m:oMath></m:oMathPara>"


def _tag(name: str, properties: str = "", **parts: t.Box | None) -> str:
    inner = "".join(
        f"<m:{key}>{_element(part) if part else ''}</m:{key}>" for key, part in parts.items()
    )
    settings = f"<m:{name}Pr>{properties}</m:{name}Pr>" if properties else ""
    return f"<m:{name}>{settings}{inner}</m:{name}>"


def _fences(left: str, right: str) -> str:
    return f'<m:begChr m:val="{left}"/><m:endChr m:val="{right}"/>'


def _element(box: t.Box) -> str:
    match box:
        case t.Token():
            return _run(box)
        case t.Row():
            return "".join(map(_element, box.items))
        case t.Fraction():
            return _tag("f", num=box.above, den=box.below)
        case t.Root():
            return _tag("rad", '<m:degHide m:val="1"/>', deg=None, e=box.inner)
        case t.Subscript():
            return _tag("sSub", e=box.base, sub=box.script)
        case t.Superscript():
            return _tag("sSup", e=box.base, sup=box.script)
        case t.Fenced():
            return _tag("d", _fences(box.left, box.right), e=box.inner)
        case t.Limits():
            return _limits(box)
        case t.Cases():
            rows = "".join(f"<m:e>{_element(t.row(*row))}</m:e>" for row in box.rows)
            array = f"<m:e><m:eqArr>{rows}</m:eqArr></m:e>"
            return f"<m:d><m:dPr>{_fences('{', '')}</m:dPr>{array}</m:d>"
        case _:
            assert_never(box)


def _limits(box: t.Limits) -> str:
    if box.operator.kind == "operator":
        hidden = "" if box.over else '<m:supHide m:val="1"/>'
        properties = f'<m:chr m:val="{box.operator.text}"/><m:limLoc m:val="undOvr"/>{hidden}'
        return _tag("nary", properties, sub=box.under, sup=box.over, e=box.body)
    name = _tag("limLow", e=box.operator, lim=box.under)
    if box.over:
        name = f"<m:limUpp><m:e>{name}</m:e><m:lim>{_element(box.over)}</m:lim></m:limUpp>"
    return name + _element(box.body)


def _run(token: t.Token) -> str:
    text = token.text
    if token.kind == "operator":
        is_math = text in _SIGNS
        text = {"·": "⋅", ",": ", ", ";": "; "}.get(text, text)
    elif token.kind == "number":
        is_math = "," not in text  # Word would put a space after a decimal comma
    else:
        is_math = token.kind == "name" and text.isalpha()
        spaced = {"unit": f"\u2009{text}", "text": f" {text} " if text else "\u2009"}
        text = spaced.get(token.kind, text)
    plain = "" if is_math else "<m:rPr><m:nor/></m:rPr>"
    return f'<m:r>{plain}{_FONT}<m:t xml:space="preserve">{escape(xml_text(text))}</m:t></m:r>'
