"""The words of a text, whether or not it can be parsed, and the words of the language."""

import re
from bisect import bisect_right
from functools import cache, lru_cache
from typing import NamedTuple

from annexa.arithmetic.ops import FOLDS, FUNCTIONS
from annexa.diagnostics import Source, Span
from annexa.syntax.calculation import is_calculation
from annexa.syntax.dialects import CALCULATION, RULES, Dialect

# A text or a unit that is not closed yet runs as far as it can.
_WORD = re.compile(
    r"""(?P<comment>\#[^\n]*)
    | (?P<text>"[^"\n]*"?|[“”„][^"“”„\n]*[“”]?)
    | (?P<unit>\[[^\[\]\n]*\]|\[[^\s\[\]|"]*)
    | (?P<name>[^\W\d_]\w*(?:\.(?:[^\W\d_]\w*)?)?)
    | (?P<number>\d+(?:[.,]\d+)*(?:[eE][+-]?\d+)?)
    | (?P<sign>\|\||[<>!]=|<>|\S)""",
    re.VERBOSE,
)


class Word(NamedTuple):
    kind: str  # comment, text, unit, name, number or sign. A keyword counts as a name.
    text: str
    start: int
    end: int
    line: int  # the offset at which its line starts
    opens_line: bool


def dialect_of(path: str) -> Dialect:
    return CALCULATION if is_calculation(path) else RULES


class Words:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.all: list[Word] = []
        line = end = 0
        for found in _WORD.finditer(source.text):
            newline = source.text.rfind("\n", end, found.start())
            line, end = max(line, newline + 1), found.end()
            opens = newline >= 0 or not self.all
            self.all.append(Word(found.lastgroup or "", found[0], *found.span(), line, opens))
        self._starts = [word.start for word in self.all]
        openers = dialect_of(source.path).words
        self._statements = [x.start for x in self.all if x.opens_line and x.text in openers]

    def at(self, offset: int) -> Word | None:
        """The word that the offset touches. Between a sign and another word, it is the other."""
        after = bisect_right(self._starts, offset)
        touching = [x for x in self.all[max(0, after - 2) : after] if offset <= x.end]
        return min(reversed(touching), key=lambda word: word.kind == "sign", default=None)

    def between(self, start: int, end: int) -> list[Word]:
        """Those that start there, without comments."""
        first, last = (bisect_right(self._starts, offset - 1) for offset in (start, end))
        return [word for word in self.all[first:last] if word.kind != "comment"]

    def statement(self, offset: int) -> Span:
        """The statement that has begun by this offset, or else the lines before the first."""
        after = bisect_right(self._statements, offset)
        bounds = [0, *self._statements, len(self.source.text)]
        return Span(self.source, bounds[after], bounds[after + 1])

    def before(self, offset: int) -> list[Word]:
        """The words that lead up to this offset in its statement."""
        return self.between(self.statement(offset - 1).start, offset)

    def span(self, word: Word) -> Span:
        return Span(self.source, word.start, word.end)


@lru_cache(maxsize=128)
def words_of(source: Source) -> Words:
    return Words(source)


@cache
def keyword_terminals(dialect: Dialect) -> dict[str, str]:
    """The grammar's quoted words and phrases for one kind of file, by the names of their terminals."""
    written = ((each.name, each.pattern.raw or "") for each in dialect.parser.terminals)
    return {name: raw.strip('"') for name, raw in written if re.fullmatch(r'"[a-z].*"', raw)}


def keywords(dialect: Dialect) -> list[str]:
    """Those words and phrases, longest first."""
    return sorted(keyword_terminals(dialect).values(), key=lambda word: (-len(word), word))


def functions() -> list[str]:
    """Those of the table of operations, and `root`, for which the grammar has a form of its own."""
    return sorted({*FUNCTIONS, *FOLDS, "root"})
