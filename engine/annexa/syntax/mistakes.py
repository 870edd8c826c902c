"""Syntax errors in the author's terms."""

import re

from lark import Lark, UnexpectedInput, UnexpectedToken

from annexa.diagnostics import Code, Diagnostic, Span, listing, quoted

_DESCRIBED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "text in double quotes",
    "UNIT": "a unit in brackets",
    "_EQ": "=",
    "_ROW_END": "| at the end of the row",
    "PLUS": "an operator",
}
_WORD = re.compile(r"\w+|\S")


def explain(error: UnexpectedInput, parsed: Span, grammar: Lark) -> Diagnostic:
    """What went wrong in parsing the text of `parsed`."""
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    word = None if at_end else _WORD.search(parsed.text, error.pos_in_stream or 0)
    if word:
        message = f"{quoted(word[0])} cannot stand here."
        start, end = word.span()
    else:
        message = "The statement stops too early."
        start = len(parsed.text.rstrip())
        end = start + 1
    expected = getattr(error, "expected", None) or getattr(error, "allowed", None) or ()
    known = {terminal.name: terminal.pattern.raw for terminal in grammar.terminals}
    words = [described for name, described in _DESCRIBED.items() if name in expected]
    words += sorted(raw for name in expected if (raw := known.get(name)) and raw.startswith('"'))
    hint = f"Expected {listing(words[:6], 'or')}." if words else ""
    span = Span(parsed.source, parsed.start + start, parsed.start + end)
    return Diagnostic(Code.SYNTAX, message, hint, span)
