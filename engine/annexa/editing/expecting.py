"""What the grammar allows at a place in a statement that is still being typed."""

import re
from dataclasses import dataclass

from lark import UnexpectedInput

from annexa.editing.words import Words, dialect_of, keyword_terminals
from annexa.syntax.dialects import CALCULATION, RULES, Dialect

# A first line, and a whole statement, for when the file's own cannot be used.
_OPENINGS = {RULES: "module m\n", CALCULATION: 'calculation ""\n'}
_STATEMENTS = {RULES: "rule a = 1\n", CALCULATION: "let a = 1\n"}
# The lexer knows a root only once its `from` is there.
_ROOT_BEGUN = re.compile(r"\broot[ \t]*\(\s*[A-Za-z][\w.]*\s+\Z")


@dataclass(frozen=True)
class Expected:
    """`start` is where the keywords would begin: before the place, if half a phrase is typed."""

    start: int
    keywords: tuple[str, ...] = ()
    terminals: frozenset[str] = frozenset()


def expected_at(words: Words, offset: int) -> Expected:
    """Only the statement's own text up to the offset is read, so mistakes elsewhere do no harm."""
    text, dialect = words.source.text, dialect_of(words.source.path)
    start = words.statement(offset - 1).start
    if _ROOT_BEGUN.search(text, start, offset):
        return Expected(offset, ("from",))
    is_opened = text.startswith(dialect.words, start) and start < offset
    opening = _OPENINGS[dialect] if is_opened else ""
    found = _after(opening + text[start:offset], dialect)
    stop = found.start - len(opening) + start
    if stop == offset:
        return Expected(offset, found.keywords, found.terminals)
    begun = " ".join(text[stop:offset].split()) + " "
    if phrases := tuple(word for word in found.keywords if word.startswith(begun)):
        return Expected(stop, phrases)
    if not text[text.rfind("\n", 0, offset) + 1 : offset].strip():
        found = _after(_OPENINGS[dialect] + _STATEMENTS[dialect], dialect)
        return Expected(offset, found.keywords)
    return Expected(offset, (), frozenset({"NAME", "FUNCTION"}))


def _after(text: str, dialect: Dialect) -> Expected:
    """What may follow as much of the text as can be read."""
    # With a word after it, the last | of a half-typed row does not end the row.
    parser = dialect.parser.parse_interactive(text + "x", start=dialect.whole)
    stop = len(text)
    try:
        for token in parser.iter_parse():
            if (token.end_pos or 0) > len(text):
                break
    except UnexpectedInput as error:
        stop = min(stop, error.pos_in_stream or 0)
    accepted = frozenset(parser.accepts())  # type: ignore[no-untyped-call]
    keywords = (word for name, word in keyword_terminals(dialect).items() if name in accepted)
    return Expected(stop, tuple(sorted(keywords)), accepted)
