"""The two kinds of file that the grammar describes, each with its own parser."""

import re
from dataclasses import dataclass
from functools import cached_property

from lark import Lark
from lark.lexer import PatternRE, PatternStr, TerminalDef

from annexa.arithmetic.ops import FOLDS, FUNCTIONS
from annexa.storage.data import data_folder


@dataclass(frozen=True)
class Dialect:
    whole: str  # the grammar's rule for a file
    piece: str  # and for one statement
    opening: str  # the first word of a file
    words: tuple[str, ...]  # those that start a statement
    unopened: tuple[str, str]  # the message and hint for a file without its first line
    verb_hint: str  # for a line such as `x = 1`

    @cached_property
    def parser(self) -> Lark:
        return Lark(
            (data_folder("grammar") / "annexa.lark").read_text(encoding="utf-8"),
            parser="lalr",
            start=[self.whole, self.piece],
            propagate_positions=True,
            edit_terminals=_whole_words,
        )


RULES = Dialect(
    "start",
    "piece",
    "module",
    ("clause", "input", "rule", "check", "override", "table", "withdraw", "example", "examples"),
    ("A rule file starts with its module.", "Write a line such as `module actions` first."),
    "Start it with `rule` to add, `override` to replace, or `where` for a name in one rule.",
)
CALCULATION = Dialect(
    "calculation",
    "calculation_piece",
    "calculation",
    ("let", "given", "load", "check", "section", "text", "picture", "field"),
    ("A calculation starts with its title.", 'Write a line such as `calculation "Beam B1"` first.'),
    "Start it with `let` for a name of your own, or `given` for one of the ruleset's.",
)


def _function_pattern() -> str:
    """The functions of the table of operations. In `sign(x = 1)`, sign is a rule with a binding."""
    no_binding = r"(?!(?:\s|#[^\n]*\n)*[A-Za-z][\w.]*\s*=)"
    functions, folds = "|".join(FUNCTIONS), "|".join(FOLDS)
    return rf"(?:(?:{functions})(?=[ \t]*\({no_binding})|(?:{folds})(?=[ \t]*\())"


def _whole_words(terminal: TerminalDef) -> None:
    """Make a keyword match only as a whole word, and before a name of the same spelling."""
    pattern = terminal.pattern
    if terminal.name == "FUNCTION":
        terminal.pattern = PatternRE(_function_pattern())
    if isinstance(pattern, PatternStr) and pattern.value[0].isalpha():
        words = r"[^\S\n]+".join(map(re.escape, pattern.value.split()))
        terminal.pattern = PatternRE(words + r"(?![A-Za-z0-9_]|\.[A-Za-z])", raw=pattern.raw)
        terminal.priority = 2
