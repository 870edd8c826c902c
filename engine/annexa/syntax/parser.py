"""Parsing a rule file, and reading on after a mistake so that all are reported at once."""

import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

from lark import Lark, UnexpectedInput
from lark.lexer import PatternRE, PatternStr, TerminalDef

from annexa.diagnostics import AnnexaError, Diagnostic, Source, Span
from annexa.storage.data import data_folder
from annexa.syntax.builder import build
from annexa.syntax.mistakes import explain
from annexa.syntax.statements import Clause, File, Statement

MOST_MISTAKES = 100

_STATEMENT_START = re.compile(
    r"^[^\S\n]*(?=(?:clause|input|rule|check|override|table|withdraw|examples?)\b)", re.MULTILINE
)


@dataclass(frozen=True)
class Parsed:
    """A file's AST. Where there are `mistakes`, it lacks the statements that are `unread`."""

    file: File
    mistakes: tuple[Diagnostic, ...] = ()
    unread: tuple[Span, ...] = ()


def parse(source: Source) -> Parsed:
    try:
        return Parsed(_parse(source, 0, len(source.text), "start"))
    except AnnexaError as error:
        recovered = _piece_by_piece(source)
        return recovered if recovered.mistakes else replace(recovered, mistakes=error.diagnostics)


def _piece_by_piece(source: Source) -> Parsed:
    starts = [match.end() for match in _STATEMENT_START.finditer(source.text)]
    module, clause = "", None
    statements: list[Statement] = []
    mistakes: list[Diagnostic] = []
    unread: list[Span] = []
    for index, (start, end) in enumerate(pairwise([0, *starts, len(source.text)])):
        if len(mistakes) >= MOST_MISTAKES:
            unread.append(Span(source, start, len(source.text)))
            break
        try:
            read = _parse(source, start, end, "piece" if index else "start")
        except AnnexaError as error:
            mistakes += [replace(found, clause=clause) for found in error.diagnostics]
            unread.append(Span(source, start, end))
            continue
        if isinstance(read, File):
            module = read.module
            statements += read.statements
        else:
            statements.append(read)
            clause = read.number if isinstance(read, Clause) else clause
    file = File(Span(source, 0, len(source.text)), module, tuple(statements))
    return Parsed(file, tuple(mistakes), tuple(unread))


def _parse(source: Source, start: int, end: int, rule: str) -> Any:
    try:
        tree = grammar().parse(source.text[start:end], start=rule)
    except UnexpectedInput as error:
        raise AnnexaError(explain(error, Span(source, start, end), grammar())) from None
    return build(tree, source, start)


@cache
def grammar() -> Lark:
    return Lark(
        (data_folder("grammar") / "annexa.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=["start", "piece"],
        propagate_positions=True,
        edit_terminals=_whole_words,
    )


def _whole_words(terminal: TerminalDef) -> None:
    """Make a keyword match only as a whole word, and before a name of the same spelling."""
    pattern = terminal.pattern
    if isinstance(pattern, PatternStr) and pattern.value[0].isalpha():
        words = r"[^\S\n]+".join(map(re.escape, pattern.value.split()))
        terminal.pattern = PatternRE(words + r"(?![A-Za-z0-9_]|\.[A-Za-z])", raw=pattern.raw)
        terminal.priority = 2
