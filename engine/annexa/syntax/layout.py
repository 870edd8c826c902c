"""Statements as lines of text in the one canonical layout, without their comments."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from annexa.diagnostics import Span
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.printer import Level, assumption_text, cell_text, level, text_of

WIDTH = 110

_OPERATORS = (e.Unary, e.Binary, e.Logic, e.Compare, e.Member, e.InUnit)
_TYPES = {"number": "number", "whole": "whole number", "truth": "yes/no"}
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9_]*|[0-9]+(\.[0-9]+)?")
_PRINTED_OPTION = re.compile(r"[A-Z]+[0-9]+/[0-9]+")  # C30/37 gets no spaces
_PATH = re.compile(r"[\w./-]+")
_LOG_SCALE = "on a log scale"
_CLOSING = re.compile(r"\s*\)")


@dataclass(frozen=True)
class Line:
    """`start` is where its first word stood in the source. `depth` counts indents."""

    depth: int
    text: str
    start: int


def lines_of(statement: s.Statement) -> list[Line]:
    start = statement.span.start
    match statement:
        case s.Clause():
            words = (_text(statement.number), _text(statement.title), statement.standing)
            return [Line(0, _joined("clause", *words, _text(statement.note)), start)]
        case s.Input():
            first = _joined("override" * statement.override, "input", _head(statement.head))
            return [Line(0, first, start), *_details(statement.details, 1)]
        case s.Rule():
            body = statement.body
            return [
                Line(0, f"{statement.verb} {_head(statement.head)}", start),
                *(_grid(body) if isinstance(body, s.Grid) else _cases(body)),
                *_details(statement.details, 1),
            ]
        case s.Table():
            return list(_table(statement))
        case s.Withdraw():
            return [Line(0, f"withdraw {statement.name.text} {_text(statement.reason)}", start)]
        case s.Example():
            given = ", ".join(f"{name.text} = {text_of(value)}" for name, value in statement.givens)
            asked = statement.rule.text + (f"({given})" if given else "")
            return [Line(0, f"example {asked} = {_expected(statement.expected)}", start)]
        case s.ExampleTable():
            rows = [_header(statement.inputs, statement.rules)]
            for row in statement.rows:
                left = [text_of(cell) if cell else "-" for cell in row.givens]
                right = [_expected(cell) if cell else "-" for cell in row.expected]
                rows.append((row.span.start, left, right))
            return [Line(0, "examples", start), *_aligned(rows)]
        case _:
            assert_never(statement)


def title_line(file: c.File) -> str:
    return _joined("calculation", _text(file.title), file.on and f"on {_word(file.on, _PATH)}")


def entry_lines(entry: c.Entry) -> list[Line]:
    start = entry.span.start
    match entry:
        case c.Field():
            return [Line(0, _joined("field", _text(entry.name), _text(entry.text)), start)]
        case c.Section():
            return [Line(0, _text(entry.title, "section"), start)]
        case c.Text():
            return [Line(0, _text(entry.text, "text"), start)]
        case c.Picture():
            return [Line(0, _joined("picture", _text(entry.file), _text(entry.caption)), start)]
        case c.Value():
            return [*_value(entry), *_details(entry.details, 1)]
        case _:
            assert_never(entry)


def _value(entry: c.Value) -> Iterator[Line]:
    """One formula stands on the name's line, and cases below it. The description comes last."""
    keys = (f"{key.key} {', '.join(map(_word, key.values))}" for key in entry.keys)
    head = _head(replace(entry.head, description=None))
    words = _joined(entry.verb, head, entry.action and _word(entry.action.text), *keys)
    described = _text(entry.head.description)
    if entry.formula:
        yield from _wrapped(0, entry.span.start, (f"{words} =", entry.formula), (described, None))
        return
    *cases, last = _cases(entry.cases)
    last = replace(last, text=_joined(last.text, described))
    yield from (Line(0, words, entry.span.start), *cases, last)


def _word(text: str, plain: re.Pattern[str] = _PLAIN) -> str:
    return text if plain.fullmatch(text) else _text(text)


def _joined(*words: object) -> str:
    return " ".join(str(word) for word in words if word)


def _text(text: str | None, label: str = "") -> str:
    return "" if text is None else _joined(label, f'"{text}"')


def _unit(unit: str | None) -> str:
    return "" if unit is None else f"[{unit}]"


def _head(head: s.Head) -> str:
    return _joined(
        head.name.text,
        head.type and _type(head.type),
        head.range and _range_in_words(head.range),
        head.default and f"default {text_of(head.default)}",
        _text(head.description),
        _text(head.ref, "ref"),
        _aliases(head.aliases),
    )


def _aliases(texts: Sequence[str]) -> str:
    return "alias " + ", ".join(map(_text, texts)) if texts else ""


def _type(spec: s.TypeSpec) -> str:
    choice = "ordered" if spec.ordered else f"one of {spec.of}"
    item = _TYPES.get(spec.kind) or (choice if spec.kind == "choice" else _unit(spec.of))
    return f"list of {item}" if spec.is_list else item


def _range_in_words(interval: s.Range) -> str:
    low, high = interval.low, interval.high
    closed, opened = "to" if low and low.closed else "up to", "and below" if low else "below"
    return _joined(
        low and f"{'from' if low.closed else 'above'} {text_of(low.number)}",
        high and f"{closed if high.closed else opened} {text_of(high.number)}",
    )


def _key(key: s.Key) -> str:
    if key.test is None:
        return ", ".join(map(text_of, key.values)) or key.kind
    limits = key.test.operands if isinstance(key.test, e.Logic) else (key.test,)
    hidden = e.Name(key.span, "")
    ends = {
        limit.relations[0]: _formula(limit.operands[1])
        for limit in limits
        if isinstance(limit, e.Compare) and limit.operands[0] == hidden
    }
    is_between = isinstance(key.test, e.Logic) and key.test.operator == "and"
    if is_between and ends.keys() == {">=", "<="}:
        return f"from {ends['>=']} to {ends['<=']}"
    return cell_text(_with_brackets(key.test))


def _expected(expected: s.Expected) -> str:
    within = expected.within and f"within {text_of(expected.within)}"
    return _joined(text_of(expected.value), within, *map(wording_text, expected.wordings))


def wording_text(wording: s.Wording) -> str:
    return _text(wording.text, "with" if wording.present else "without")


def _formula(expr: e.Expr) -> str:
    if isinstance(expr, e.NoValue):
        return f"{expr.status} {_text(expr.reason)}"
    text = text_of(_with_brackets(expr))
    is_equation = isinstance(expr, e.Compare) and expr.relations == ("=",)
    return f"({text})" if is_equation and _in_brackets(expr.span) else text


def _with_brackets(expr: e.Expr) -> e.Expr:
    """The brackets that the author put round an operand are there for the reader, and stay."""
    if _PRINTED_OPTION.fullmatch(label := e.label_of(expr)):
        return e.Name(expr.span, label)

    def kept(part: e.Expr) -> e.Expr:
        inner = _with_brackets(part)
        is_several = level(part) < Level.ATOM or (isinstance(part, e.Number) and part.unit)
        if isinstance(expr, _OPERATORS) and is_several and _in_brackets(part.span):
            return e.Name(part.span, f"({text_of(inner)})")
        return inner

    return e.mapped(expr, kept)


def _in_brackets(span: Span) -> bool:
    before = span.source.text[max(0, span.start - 200) : span.start]
    return before.rstrip().endswith("(") and bool(_CLOSING.match(span.source.text, span.end))


def _terms(expr: e.Expr) -> list[tuple[str, int]]:
    """The formula in the pieces between which a long line may break."""
    whole, loosest = [(_formula(expr), expr.span.start)], level(expr)
    if loosest not in (Level.OR, Level.AND, Level.SUM, Level.PRODUCT):
        return whole
    rest, later = _with_brackets(expr), list[tuple[str, e.Expr]]()
    if isinstance(rest, e.Logic):
        later, rest = [(rest.operator, part) for part in rest.operands[1:]], rest.operands[0]
    while isinstance(rest, e.Binary) and level(rest) == loosest:
        later.insert(0, (rest.operator, rest.right))
        rest = rest.left
    pieces = [(text_of(rest), rest.span.start)]
    pieces += [(f"{sign} {text_of(part)}", part.span.start) for sign, part in later]
    # Where the pieces need brackets that are not in them, the formula stays on one line.
    return pieces if " ".join(text for text, _ in pieces) == whole[0][0] else whole


def _wrapped(depth: int, start: int, *parts: tuple[str, e.Expr | None]) -> Iterator[Line]:
    """Each part is some words and a formula. A long line breaks between parts first."""
    lines: list[Line] = []
    for words, expr in parts:
        pieces = _terms(expr) if expr else [("", lines[-1].start)]
        pieces[0] = (_joined(words, pieces[0][0]), pieces[0][1])
        for index, (text, at) in enumerate(pieces):
            needed = len(text) if index else sum(len(piece) + 1 for piece, _ in pieces) - 1
            if not lines:
                lines.append(Line(depth, text, start))
            elif expr and _is_full(lines[-1], needed):
                lines.append(Line(depth + 2, text, at))
            elif text:
                lines[-1] = replace(lines[-1], text=f"{lines[-1].text} {text}")
    yield from lines


def _is_full(line: Line, needed: int) -> bool:
    used = 2 * (line.depth + 1) + len(line.text)
    return used > WIDTH // 4 and used + needed >= WIDTH


def _cases(cases: Iterable[s.Case]) -> Iterator[Line]:
    for case in cases:
        when = _joined("otherwise" * case.otherwise, case.condition and "if")
        yield from _wrapped(1, case.span.start, ("=", case.value), (when, case.condition))


def _details(details: Iterable[s.Detail], depth: int) -> Iterator[Line]:
    for line in details:
        start = line.span.start
        match line:
            case s.Where():
                words = _joined("where", line.name, _unit(line.unit), "=")
                if isinstance(said := line.value, e.Assumed):
                    rest = ("assumed", said.fallback), (assumption_text(said), None)
                    yield from _wrapped(depth, start, (words, said.value), *rest)
                else:
                    yield from _wrapped(depth, start, (words, said))
            case s.Require():
                verb, test, reason = "require", line.condition, _text(line.reason)
                if isinstance(test, e.Assumed):
                    verb, reason = "assume", assumption_text(test)
                    test = test.value
                why = _joined(line.status and f"otherwise {line.status}", reason)
                yield from _wrapped(depth, start, (verb, test), (why, None))
            case s.Follows():
                words = f"follows from {', '.join(name.text for name in line.sources)} ="
                parts = [(words, line.value), ("if" if line.condition else "", line.condition)]
                yield from _wrapped(
                    depth, start, *parts, ("unless given" if line.unless_given else "", None)
                )
            case s.Depends():
                yield Line(
                    depth, f"depends on {', '.join(name.text for name in line.names)}", start
                )
            case s.Remark():
                kind = (
                    f"warning {line.kind}".removesuffix(" note") if line.is_warning else line.kind
                )
                when = line.condition and f"if {_formula(line.condition)}"
                yield Line(depth, _joined(kind, _text(line.text), when), start)
            case s.OptionLine():
                aliases = _aliases(line.aliases)
                earlier = "replaces " + ", ".join(line.replaces) if line.replaces else ""
                words = _joined(line.verb, line.name, _text(line.description), aliases, earlier)
                text = _joined(words, *line.place or ())
                yield Line(depth, text, start)
            case s.Aliases():
                yield Line(depth, _aliases(line.texts), start)
            case s.Mark():
                text = _text(line.text) if line.kind == "symbol" else line.text
                yield Line(depth, _joined(line.kind, text), start)
            case _:
                assert_never(line)


_Cells = tuple[int, list[str], list[str]]


def _heading(heading: s.Heading) -> str:
    return _joined(_formula(heading.formula or heading.name), _unit(heading.unit))


def interpolation_text(how: s.Interpolation | None) -> str:
    if how is None:
        return ""
    axes = (_joined(_heading(x), x.name.text in how.log_keys and _LOG_SCALE) for x in how.keys)
    return _joined(
        "interpolated in", ", ".join(axes), how.log_values and f"with values {_LOG_SCALE}"
    )


def _header(left: Sequence[s.Heading], right: Sequence[s.Heading]) -> _Cells:
    return left[0].span.start, list(map(_heading, left)), list(map(_heading, right))


def _row(row: s.Row) -> _Cells:
    return row.span.start, list(map(_key, row.keys)), list(map(_cell, row.values))


def _cell(value: e.Expr) -> str:
    return "-" if value == e.NoValue(value.span, "not_applicable", s.DASH) else _formula(value)


def _aligned(rows: Sequence[_Cells]) -> Iterator[Line]:
    columns = zip(*(left + right for _, left, right in rows), strict=True)
    widths = [max(map(len, column)) for column in columns]
    for start, left, right in rows:
        cells = [cell.ljust(width) for cell, width in zip(left + right, widths, strict=True)]
        text = f"| {' | '.join(cells[: len(left)])} || {' | '.join(cells[len(left) :])} |"
        yield Line(1, text, start)


def _grid(grid: s.Grid) -> Iterator[Line]:
    yield Line(
        1,
        _joined("across", _heading(grid.across), interpolation_text(grid.interpolated)),
        grid.span.start,
    )
    start, keys, _ = _header(grid.keys, ())
    yield from _aligned([(start, keys, list(map(_key, grid.columns))), *map(_row, grid.rows)])


def _table(table: s.Table) -> Iterator[Line]:
    title = _joined(
        "override" * table.override,
        "table",
        _text(table.description),
        _text(table.ref, "ref"),
        interpolation_text(table.interpolated),
    )
    yield Line(0, title, table.span.start)
    yield from _aligned([_header(table.keys, table.outputs), *map(_row, table.rows)])
    yield from _details(table.details, 1)
    for column in table.columns:
        yield Line(1, f"column {_head(column.head)}", column.span.start)
        yield from _details(column.details, 2)
