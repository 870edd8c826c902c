"""Parsing a rule file or a calculation, and reading on after a mistake so that all are reported at once."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from lark import Token, Tree, UnexpectedInput

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, Span, problem
from annexa.syntax import calculation as c
from annexa.syntax.builder import DEEPEST, build, too_deep
from annexa.syntax.dialects import CALCULATION, RULES, Dialect
from annexa.syntax.mistakes import explain, slip_for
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


@dataclass(frozen=True)
class ParsedCalculation:
    file: c.File
    mistakes: tuple[Diagnostic, ...] = ()
    unread: tuple[Span, ...] = ()


def parse(source: Source) -> Parsed:
    try:
        return Parsed(_parse(Span(source, 0, len(source.text)), RULES))
    except AnnexaError as error:
        recovered = _rules_piece_by_piece(source)
        return recovered if recovered.mistakes else replace(recovered, mistakes=error.diagnostics)


def parse_calculation(source: Source) -> ParsedCalculation:
    whole = Span(source, 0, len(source.text))
    try:
        return ParsedCalculation(_parse(whole, CALCULATION))
    except AnnexaError as error:
        pieces = list(_pieces(source, CALCULATION))
        first = pieces[0][1] if isinstance(pieces[0][1], c.File) else c.File(whole, "", None, ())
        entries = (*first.entries, *(read for _, read in pieces if isinstance(read, c.Entry)))
        failed = [(span, read) for span, read in pieces if isinstance(read, AnnexaError)]
        return ParsedCalculation(
            replace(first, span=whole, entries=entries),
            tuple(found for _, own in failed for found in own.diagnostics) or error.diagnostics,
            tuple(span for span, _ in failed),
        )


def _pieces(source: Source, dialect: Dialect) -> Iterator[tuple[Span, Any]]:
    """The file's first line and then each statement: its AST, or the error that it gives."""
    lines = _LINE_START.finditer(source.text)
    starts, count = [line.start(2) for line in lines if _is_statement(line, dialect)], 0
    for index, (start, end) in enumerate(pairwise([0, *starts, len(source.text)])):
        place = Span(source, start, end)
        try:
            yield place, _parse(place, dialect, bool(index), _MOST_IN_A_STATEMENT)
        except AnnexaError as error:
            if (count := count + len(error.diagnostics)) >= MOST_MISTAKES:
                yield Span(source, start, len(source.text)), error
                return
            yield place, error


def _rules_piece_by_piece(source: Source) -> Parsed:
    module, clause = "", None
    statements: list[Statement] = []
    mistakes: list[Diagnostic] = []
    unread: list[Span] = []
    for place, read in _pieces(source, RULES):
        if isinstance(read, AnnexaError):
            if place.text.startswith("clause"):
                # The rules below it do stand under a clause, and must not be told otherwise.
                clause = None
                statements.append(Clause(place, "?", "", None, None))
            mistakes += [replace(found, clause=clause) for found in read.diagnostics]
            unread.append(place)
        elif isinstance(read, File):
            module = read.module
            statements += read.statements
        else:
            statements.append(read)
            clause = read.number if isinstance(read, Clause) else clause
    file = File(Span(source, 0, len(source.text)), module, tuple(statements))
    return Parsed(file, tuple(mistakes), tuple(unread))


def _is_statement(line: re.Match[str], dialect: Dialect) -> bool:
    """After a blank line, a misspelt word starts one too, so that the one above is still read."""
    return line[2] in dialect.words or bool(line[1] and slip_for(line[2], dialect.words))


def _parse(place: Span, dialect: Dialect, is_piece: bool = False, most: int = 1) -> Any:
    """After a mistake in a row or another line that stands alone, tries again without that line."""
    text, start, mistakes = place.text, place.start, list[Diagnostic]()
    rule = dialect.piece if is_piece else dialect.whole
    while len(mistakes) < most:
        try:
            built = build(_parse_tree(text, rule, place, dialect), place.source, start)
            if not mistakes:
                return built
            break
        except AnnexaError as error:
            mistakes += error.diagnostics
            break
        except UnexpectedInput as error:
            found = explain(error, text, place, dialect)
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
        stand_in = "=0" if line.lstrip().startswith("=") else ""
        text = text[:first] + stand_in.ljust(len(line)) + text[last:]
    raise AnnexaError(*sorted(mistakes, key=lambda found: found.span.start if found.span else 0))


def _parse_tree(text: str, rule: str, place: Span, dialect: Dialect) -> Tree[Token]:
    """Parses token by token, and stops at a formula that is too large before all of it is read."""
    parser = dialect.parser.parse_interactive(text, start=rule)
    stack = parser.parser_state.value_stack
    token, length = None, 0
    try:
        for token in parser.iter_parse():
            length = 0 if token in dialect.words or token.type == "_ROW_END" else length + 1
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
