"""A whole rule file or calculation in the canonical layout, with every comment in its place."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace

from annexa.diagnostics import AnnexaError, Code, Source, Span, problem
from annexa.syntax import calculation as c
from annexa.syntax import statements as s
from annexa.syntax.layout import Line, entry_lines, lines_of, title_line
from annexa.syntax.parser import parse, parse_calculation
from annexa.syntax.pasted import with_rows

_TEXT_OR_COMMENT = re.compile(r'"[^"\n]*"|[“”„][^"“”„\n]*[“”]|(#[^\n]*)')
_BLANK_LINE = re.compile(r"\n[^\S\n]*(\n|\Z)")
_INDENT = "  "
_HEADINGS = ("clause", "section", "calculation")


@dataclass(frozen=True)
class Comment:
    text: str
    start: int
    ends_a_line: bool  # it stands after something else
    blank_before: bool
    blank_after: bool


def comments_in(text: str) -> list[Comment]:
    found = []
    for match in (match for match in _TEXT_OR_COMMENT.finditer(text) if match[1]):
        start = text.rfind("\n", 0, match.start()) + 1
        above = text[text.rfind("\n", 0, max(0, start - 1)) + 1 : start]
        ends_a_line = bool(text[start : match.start()].strip())
        blank_after = bool(_BLANK_LINE.match(text, match.end()))
        found.append(
            Comment(match[1].rstrip(), match.start(), ends_a_line, not above.strip(), blank_after)
        )
    return found


def formatted(source: Source) -> str:
    """Raises AnnexaError if the file cannot be parsed."""
    read = parse_calculation if c.is_calculation(source.path) else parse
    parsed = read(source)
    if parsed.mistakes and read is parse and (rows := with_rows(source)).text != source.text:
        return formatted(rows)
    if parsed.mistakes:
        raise AnnexaError(*parsed.mistakes)
    comments = comments_in(source.text)
    text = laid_out(parsed.file, comments)
    if text != source.text:
        again = read(Source(source.path, text))
        kept = [comment.text for comment in comments_in(text)]
        if again.mistakes or again.file != parsed.file or kept != [x.text for x in comments]:
            message = (
                "The standard layout would change what this file says, so it is left as it is."
            )
            hint = "Look for a name that is also a word of the language, and rename it."
            raise problem(Code.SYNTAX, message, hint, Span(source, 0, 1))
    return text


def laid_out(file: s.File | c.File, comments: list[Comment]) -> str:
    lines, first, apart = _lines(file) if isinstance(file, s.File) else _calculation_lines(file)
    starts = [line.start for line in lines]
    above: dict[int, list[Comment]] = defaultdict(list)
    beside: dict[int, Comment] = {}
    for comment in comments:
        before = bisect_right(starts, comment.start) - 1
        if not comment.ends_a_line or before < 0:
            above[before + 1].append(replace(comment, ends_a_line=False))
        elif before in beside or above[before + 1]:  # lines that are now one
            above[before + 1].append(replace(comment, blank_before=False, blank_after=False))
        else:
            beside[before] = comment
    out: list[str] = []
    for index, line in enumerate([*lines, Line(0, "", 0)]):
        if index in first or index == len(lines):
            out += _between_statements(above[index], lines, index, index in apart)
        else:
            out += [_INDENT * line.depth + comment.text for comment in above[index]]
        out.append(_INDENT * line.depth + line.text)
        if index in beside:
            out[-1] += f"  {beside[index].text}"
    return "\n".join(out).strip("\n") + "\n"


def _lines(file: s.File) -> tuple[list[Line], set[int], set[int]]:
    """The lines, the places of those that start a statement, and of those that need a blank before."""
    lines, first, apart = [_opening(f"module {file.module}", file.span)], {0}, set()
    in_clause, run = False, None
    for statement in file.statements:
        own, is_clause = lines_of(statement), isinstance(statement, s.Clause)
        in_clause |= is_clause
        short = type(statement) if len(own) == 1 and not is_clause else None
        first.add(len(lines))
        if short is None or short is not run:
            apart.add(len(lines))
        lines += [replace(line, depth=line.depth + (in_clause and not is_clause)) for line in own]
        run = short
    return lines, first, apart


def _calculation_lines(file: c.File) -> tuple[list[Line], set[int], set[int]]:
    """As `_lines`. A section needs a blank before it, and the author's own blank lines stay."""
    lines, first, apart = [_opening(title_line(file), file.span)], {0}, set()
    for entry in file.entries:
        is_section = isinstance(entry, c.Section)
        first.add(len(lines))
        before = file.span.source.text[max(0, entry.span.start - 200) : entry.span.start]
        if is_section or _BLANK_LINE.search(before.rstrip(" \t") + ".", len(before.rstrip())):
            apart.add(len(lines))
        lines += [replace(line, depth=line.depth + (not is_section)) for line in entry_lines(entry)]
    return lines, first, apart


def _opening(text: str, file: Span) -> Line:
    comments = re.match(r"(?:\s|#[^\n]*)*", file.source.text)
    return Line(0, text, comments.end() if comments else 0)


def _between_statements(
    comments: list[Comment], lines: list[Line], index: int, apart: bool
) -> list[str]:
    """A comment stays with the statement that it touches, and otherwise stands alone."""
    blocks: list[list[Comment]] = [[]]
    for comment in comments:
        blocks[-1].append(comment)
        if comment.blank_after:
            blocks.append([])
    at_end = index == len(lines)
    touching = [] if at_end else blocks.pop()
    previous = lines[index - 1].depth if index else 0
    in_clause = index > 0 and (previous > 0 or lines[index - 1].text.startswith(_HEADINGS))
    out = []
    for place, block in enumerate(filter(None, blocks)):
        below = index > 0 and place == 0 and not block[0].blank_before
        depth = max(previous, in_clause) if below else int(in_clause)
        out += [] if below else [""]
        out += [_INDENT * depth + comment.text for comment in block]
    if out or apart or (touching and touching[0].blank_before):
        out.append("")
    return out + [_INDENT * lines[index].depth + comment.text for comment in touching]
