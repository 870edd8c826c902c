"""Parsing a rule file, and reading on after a mistake so that all are reported at once."""

import re
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput
from lark.lexer import PatternRE, PatternStr, TerminalDef

from annexa.arithmetic.ops import FOLDS, FUNCTIONS
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, Span, problem
from annexa.storage.data import data_folder
from annexa.syntax.builder import DEEPEST, build, too_deep
from annexa.syntax.mistakes import STATEMENT_WORDS, explain, slip_for
from annexa.syntax.statements import Clause, File, Statement

MOST_MISTAKES = 100
MOST_TOKENS = 50_000  # in one statement, or in one row of a table

_LINE_START = re.compile(r"(\n[^\S\n]*\n)?^[^\S\n]*([A-Za-z]\w*)", re.MULTILINE)
_OWN_LINE = re.compile(
    r"\s*(?:[|=]|(?:where|require|assume|follows|warning|reading|unconfirmed|note|option|column)\b)"
)
_MOST_IN_A_STATEMENT = 10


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
    starts = [line.start(2) for line in _LINE_START.finditer(source.text) if _is_statement(line)]
    module, clause = "", None
    statements: list[Statement] = []
    mistakes: list[Diagnostic] = []
    unread: list[Span] = []
    for index, (start, end) in enumerate(pairwise([0, *starts, len(source.text)])):
        if len(mistakes) >= MOST_MISTAKES:
            unread.append(Span(source, start, len(source.text)))
            break
        try:
            read = _parse(source, start, end, "piece" if index else "start", _MOST_IN_A_STATEMENT)
        except AnnexaError as error:
            if source.text.startswith("clause", start):
                # The rules below it do stand under a clause, and must not be told otherwise.
                clause = None
                statements.append(Clause(Span(source, start, end), "?", "", None, None))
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


def _is_statement(line: re.Match[str]) -> bool:
    """After a blank line, a misspelt word starts one too, so that the one above is still read."""
    return line[2] in STATEMENT_WORDS or bool(line[1] and slip_for(line[2], STATEMENT_WORDS))


def _parse(source: Source, start: int, end: int, rule: str, most: int = 1) -> Any:
    """After a mistake in a row or another line that stands alone, tries again without that line."""
    text, mistakes = source.text[start:end], list[Diagnostic]()
    while len(mistakes) < most:
        try:
            built = build(_parse_tree(text, rule, Span(source, start, end)), source, start)
            if not mistakes:
                return built
            break
        except AnnexaError as error:
            mistakes += error.diagnostics
            break
        except UnexpectedInput as error:
            found = explain(error, text, Span(source, start, end), grammar())
        assert found.span
        at = found.span.start - start
        first, last = text.rfind("\n", 0, at) + 1, f"{text}\n".find("\n", at)
        line = text[first:last]
        stands_alone = _OWN_LINE.match(line) and ("|" not in line or "|" in text[:first])
        if mistakes and not (stands_alone and text[first:at].strip()):
            break  # this may only follow from the line that is left out
        mistakes.append(found)
        if not stands_alone:
            break
        text = text[:first] + ("=0" * (line.lstrip()[0] == "=")).ljust(len(line)) + text[last:]
    raise AnnexaError(*mistakes)


def _parse_tree(text: str, rule: str, place: Span) -> Tree[Token]:
    """Parses token by token, and stops at a formula that is too large before all of it is read."""
    parser = grammar().parse_interactive(text, start=rule)
    stack = parser.parser_state.value_stack
    token, length = None, 0
    try:
        for token in parser.iter_parse():
            length = 0 if token in STATEMENT_WORDS or token.type == "_ROW_END" else length + 1
            if length and length % DEEPEST == 0:
                at = place.start + (token.start_pos or 0)
                _check_size(stack, length, Span(place.source, at, at + len(token)))
        tree: Tree[Token] = parser.feed_eof(token)  # type: ignore[no-untyped-call]
    except UnexpectedInput as error:
        error.interactive_parser = parser  # as Lark's own loop leaves it, for `explain`
        raise
    return tree


def _check_size(stack: list[Tree[Token] | Token], length: int, span: Span) -> None:
    if _is_far_too_deep(stack):
        raise too_deep(span)
    if length >= MOST_TOKENS:
        message = f"This formula has more than {MOST_TOKENS:,} names, numbers and signs."
        raise problem(Code.TOO_LARGE, message, "Split it into several rules.", span)


def _is_far_too_deep(stack: list[Tree[Token] | Token]) -> bool:
    """Whether the half-read formula is sure to exceed the depth that `build` measures exactly.

    Open brackets lengthen the parser's stack, by fewer than ten entries a level. Terms in a row
    deepen a tree on that stack along its first children.
    """
    firsts = list(stack)
    for _ in range(2 * DEEPEST):
        firsts = [node.children[0] for node in firsts if isinstance(node, Tree) and node.children]
        if not firsts:
            return len(stack) > 10 * DEEPEST
    return True


@cache
def grammar() -> Lark:
    return Lark(
        (data_folder("grammar") / "annexa.lark").read_text(encoding="utf-8"),
        parser="lalr",
        start=["start", "piece"],
        propagate_positions=True,
        edit_terminals=_whole_words,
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
