"""The place where parsing stopped, and what stands round it."""

import re
from dataclasses import dataclass
from functools import cached_property

from annexa.diagnostics import quoted
from annexa.syntax.dialects import Dialect

QUOTED = re.compile(r'"[^"\n]*"|[“”„][^"“”„\n]*[“”]|#[^\n]*')


@dataclass(frozen=True)
class Spot:
    """Where the parser stopped in `text`. `word` is empty at the end."""

    text: str
    at: int
    word: str
    expected: frozenset[str]  # the names of terminals, and keywords in quotes
    dialect: Dialect

    @cached_property
    def before(self) -> str:
        """The statement so far, with text and comments blanked out."""
        return QUOTED.sub(blanked, self.text[: self.at])

    @cached_property
    def line_before(self) -> str:
        return self.before.rpartition("\n")[2]

    @cached_property
    def rest(self) -> str:
        """Of the line, from the word."""
        return self.text[self.at :].partition("\n")[0]

    @property
    def starts_line(self) -> bool:
        return not self.word or not self.line_before.strip()

    @cached_property
    def last_line(self) -> str:
        """The line on which the last word before this stands, up to that word's end."""
        return self.before.rstrip().rpartition("\n")[2]

    @property
    def shown(self) -> str:
        """The word in quotes, for a message. Text and units are shown whole."""
        if whole := re.match(r'"[^"]*"|[“”„][^“”„]*[“”]', self.rest):
            return f"The text {quoted(whole[0][1:-1])}"
        unit = re.match(r"\[[^\[\]]*\]", self.rest)
        return quoted(unit[0] if unit else self.word)

    def here(self, message: str, hint: str, back: int = 0, length: int = 0) -> "Told":
        return message, hint, self.at - back, self.at - back + (length or len(self.word) or 1)

    def after_last_word(self, message: str, hint: str) -> "Told":
        end = len(self.before.rstrip())
        return message, hint, end, end + 1


Told = tuple[str, str, int, int]  # a message, a hint, and the start and end of the place


def blanked(match: re.Match[str]) -> str:
    return " " * len(match[0]) if match[0][0] == "#" else '"' * len(match[0])
