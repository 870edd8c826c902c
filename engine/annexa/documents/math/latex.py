"""Boxes as LaTeX (amsmath). Users' text stays text."""

import re
from typing import assert_never

from annexa.documents.math import typeset as t
from annexa.syntax.spelling import GREEK

_SIGNS = {"·": r"\cdot", "−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "∈": r"\in"}
_SIGNS |= {"∉": r"\notin", "∑": r"\sum", "⇒": r"\Rightarrow", "∞": r"\infty", "′": "'"}
_SIGNS |= {"<": "<", ">": ">", "{": r"\{", "}": r"\}", "%": r"\%", "°": r"{}^{\circ}"}
_SIGNS |= {"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil"}
_SIGNS |= {"\\": r"\backslash", "_": r"\_", "#": r"\#", "$": r"\$", "&": r"\&", " ": r"\ "}
_SIGNS |= {"^": r"\wedge", "~": r"\sim", "`": "'", "\n": r"\ "}
# LaTeX has no command for the Greek letters that look like Latin ones.
_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SIGNS |= {letter: _LATIN.get(letter, f"\\{name}") for name, letter in GREEK.items()}
_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def _escaped(text: str) -> str:
    signs = (_SIGNS.get(character, character) for character in text)
    plain = "".join(f"{sign} " if re.fullmatch(r"\\[A-Za-z]+", sign) else sign for sign in signs)
    return _RAISED.sub(
        lambda raised: f"^{{{raised[0].translate(_LOWERED)}}}",
        plain if text.endswith(" ") else plain.removesuffix(" "),
    )


def latex(box: t.Box) -> str:
    match box:
        case t.Token():
            return _token(box)
        case t.Row():
            return " ".join(map(latex, box.items))
        case t.Fraction():
            return rf"\frac{{{latex(box.above)}}}{{{latex(box.below)}}}"
        case t.Root():
            return rf"\sqrt{{{latex(box.inner)}}}"
        case t.Subscript():
            return f"{latex(box.base)}_{{{latex(box.script)}}}"
        case t.Superscript():
            return f"{{{latex(box.base)}}}^{{{latex(box.script)}}}"
        case t.Fenced():
            return rf"\left{_escaped(box.left)} {latex(box.inner)} \right{_escaped(box.right)}"
        case t.Limits():
            sign = latex(box.operator)
            sign = sign if box.operator.kind == "operator" else rf"\mathop{{{sign}}}"
            over = f"^{{{latex(box.over)}}}" if box.over else ""
            return f"{sign}_{{{latex(box.under)}}}{over} {latex(box.body)}"
        case t.Cases():
            rows = r" \\ ".join(f"{latex(value)} & {latex(when)}" for value, when in box.rows)
            return rf"\begin{{cases}} {rows} \end{{cases}}"
        case _:
            assert_never(box)


def _token(token: t.Token) -> str:
    text = _escaped(token.text)
    if token.kind == "number":
        return text.replace(",", "{,}")
    if token.kind in ("name", "operator"):
        return text
    upright = rf"\mathrm{{{text}}}" if text else ""
    if token.kind == "word":
        return upright
    return rf"\,{upright}" if token.kind == "unit" or not text else rf"\;{upright}\;"
