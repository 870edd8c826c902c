"""The parts of the parse tree that belong to tables, to the AST."""

from dataclasses import replace
from typing import Any

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Span
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.printer import READING, text_of

KEY_CELLS = "Write options, numbers, a range such as `> 10 and <= 20`, `any` or `otherwise`."


class TableBuilder:
    """One method for each rule of the grammar, as in `builder`."""

    mistakes: list[Diagnostic]

    def table(self, span: Span, override: str | None, *rest: Any) -> s.Table:
        description, ref, interpolated, keys, outputs, *rest_of_it = rest
        rows = tuple(part for part in rest_of_it if isinstance(part, s.Row))
        details, *columns = rest_of_it[len(rows) :]
        check_shape([(row.span, row.keys, row.values) for row in rows], keys, outputs)
        heading = (bool(override), description, ref, interpolated, keys, outputs)
        return s.Table(span, *heading, rows, details, tuple(columns))

    def grid(self, span: Span, across: s.Heading, interpolated: Any, *rest: Any) -> s.Grid:
        keys, columns, *rows = rest
        check_shape([(row.span, row.keys, row.values) for row in rows], keys, columns)
        return s.Grid(span, across, interpolated, keys, columns, tuple(rows))

    def key_heading(self, span: Span, key: e.Expr, unit: str | None) -> s.Heading:
        if isinstance(key, e.Name):
            return s.Heading(span, key, unit)
        if not any(isinstance(part, e.Name) for part in e.walk(key)):
            hint = "Start the table with a row that names its keys, and then its columns."
            self._refuse(span, "A heading holds a name, or a formula of names.", hint)
        return s.Heading(span, e.Name(key.span, text_of(key, READING)), unit, key)

    def interpolation(self, span: Span, *parts: Any) -> s.Interpolation:
        *axes, log_values = parts
        keys = tuple(self.key_heading(key.span, key, None) for key, _ in axes)
        on_log = (key.name.text for key, (_, log) in zip(keys, axes, strict=True) if log)
        return s.Interpolation(span, keys, tuple(on_log), bool(log_values))

    def dash(self, span: Span, *_sign: str) -> e.NoValue:
        return e.NoValue(span, "not_applicable", s.DASH)

    def any_key(self, span: Span) -> s.Key:
        return s.Key(span, "any")

    def otherwise_key(self, span: Span) -> s.Key:
        return s.Key(span, "otherwise")

    def listed_key(self, span: Span, *values: e.Expr) -> s.Key:
        return s.Key(span, "listed", tuple(map(self._listed, values)))

    def _listed(self, value: e.Expr) -> e.Expr:
        if isinstance(value := _signed(value), e.Number | e.Truth):
            return value
        if label := "pi" if isinstance(value, e.Pi) else e.label_of(value):
            return e.Name(value.span, label)
        self._refuse(value.span, f"{value.span.text} cannot stand in a key cell.", KEY_CELLS)
        return value

    def limited_key(self, span: Span, *alternatives: tuple[e.Compare | None, ...]) -> s.Key:
        groups = [tuple(map(self._limit, filter(None, each))) for each in alternatives]
        test = _joined(span, "or", [_joined(span, "and", list(each)) for each in groups])
        return s.Key(span, "test", test=test)

    def _limit(self, limit: e.Compare) -> e.Expr:
        for side in limit.operands:
            match side:
                case e.Binary(operator="-", left=e.Number(), right=e.Number()):
                    self._refuse(side.span, "A range is not written with a dash.", KEY_CELLS)
        return e.mapped(limit, _signed)

    def at_least(self, span: Span, *parts: Any) -> e.Compare:
        return _of_the_key(span, ">=", parts[-1])

    def more_than(self, span: Span, *parts: Any) -> e.Compare:
        return _of_the_key(span, ">", parts[-1])

    def at_most(self, span: Span, *parts: Any) -> e.Compare:
        return _of_the_key(span, "<=", parts[-1])

    def less_than(self, span: Span, *parts: Any) -> e.Compare:
        return _of_the_key(span, "<", parts[-1])

    def _refuse(self, span: Span, message: str, hint: str) -> None:
        self.mistakes.append(Diagnostic(Code.SYNTAX, message, hint, span))


def _of_the_key(span: Span, relation: str, limit: e.Expr) -> e.Compare:
    return e.Compare(span, (relation,), (e.Name(span, ""), limit))


def _joined(span: Span, word: Any, tests: list[e.Expr]) -> e.Expr:
    return e.Logic(span, word, tuple(tests)) if tests[1:] else tests[0]


def _signed(expr: e.Expr) -> e.Expr:
    """A negative number as one number, and anything else as it is."""
    match expr:
        case e.Unary(operator="-", operand=e.Number() as number) if number.text[0].isdigit():
            return replace(number, span=expr.span, text=f"-{number.text}")
    return expr


def check_shape(rows: list[tuple[Span, Any, Any]], left: Any, right: Any) -> None:
    found = [
        Diagnostic(
            Code.TABLE_SHAPE,
            f"This row has {len(keys)} cell{'s' * (len(keys) != 1)} before || and {len(values)} after it; "
            f"the heading has {len(left)} and {len(right)}.",
            "Give every row the same cells as the heading.",
            span,
        )
        for span, keys, values in rows
        if (len(keys), len(values)) != (len(left), len(right))
    ]
    if found:
        raise AnnexaError(*found)
