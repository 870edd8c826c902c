"""Lark's parse tree to the AST."""

from dataclasses import replace
from typing import Any

from lark import Token, Tree

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Proposal, Source, Span, problem
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.table_builder import TableBuilder, check_shape
from annexa.units import parse_unit, read_number

DEEPEST = 100

_SIGNS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "OVER": "/", "POWER": "^"}
_SIGNS |= {"LT": "<", "LE": "<=", "GT": ">", "GE": ">=", "NE": "!="}


def build(tree: Tree[Token], source: Source, offset: int = 0) -> Any:
    """The AST of a tree that was parsed from `offset` onward in the source."""
    builder = _Builder(source, offset)
    try:
        built = builder.built(tree, 0)
    except AnnexaError as error:
        raise AnnexaError(*builder.mistakes, *error.diagnostics) from None
    if builder.mistakes:
        raise AnnexaError(*builder.mistakes)
    return built


def too_deep(span: Span) -> AnnexaError:
    message = f"This formula is nested more than {DEEPEST} levels deep."
    return problem(Code.TOO_LARGE, message, "Name its parts in `where` lines.", span)


def _words(tokens: Any) -> str:
    return " ".join(" ".join(token for token in tokens if token).split())


class _Builder(TableBuilder):
    """One method for each rule of the grammar: the span, then the children already built."""

    def __init__(self, source: Source, offset: int) -> None:
        self.source = source
        self.offset = offset
        self.mistakes: list[Diagnostic] = []

    def built(self, node: Tree[Token] | Token | None, depth: int) -> Any:
        if not isinstance(node, Tree):
            return self.token(node) if node is not None else None
        start, end = (0, 0) if node.meta.empty else (node.meta.start_pos, node.meta.end_pos)
        span = Span(self.source, self.offset + start, self.offset + end)
        if depth > DEEPEST:
            raise too_deep(span)
        children = [self.built(child, depth + 1) for child in node.children]
        return getattr(self, node.data)(span, *children)

    def token(self, token: Token) -> str:
        start = self.offset + (token.start_pos or 0)
        span = Span(self.source, start, start + len(token))
        try:
            if token.type == "UNIT":
                parse_unit(token[1:-1])
            elif token.type == "NUMBER":
                _check_number(token)
        except AnnexaError as error:
            self.mistakes.append(replace(error.diagnostics[0], span=span))
        if token.type in ("STRING", "UNIT"):
            return token[1:-1].strip()
        return _SIGNS.get(token.type, str(token))

    # Statements

    def start(self, span: Span, module: str, *statements: s.Statement) -> s.File:
        if "." in module:
            hint = Proposal("Use _ instead.", module.replace(".", "_"), instead_of=module)
            raise problem(Code.SYNTAX, "A module's name has no dot.", hint, span)
        return s.File(span, module, statements)

    def clause(self, span: Span, number: str, title: str, *rest: str | None) -> s.Clause:
        return s.Clause(span, number, title, *rest)

    def input(self, span: Span, override: str | None, head: s.Head, details: Any) -> s.Input:
        return s.Input(span, bool(override), head, details)

    def rule(self, span: Span, verb: str, head: s.Head, body: Any, details: Any) -> s.Rule:
        return s.Rule(span, verb.split()[0], head, body, details)

    def examples(self, span: Span, header: Any, *rows: s.ExampleRow) -> s.ExampleTable:
        check_shape([(row.span, row.givens, row.expected) for row in rows], *header)
        return s.ExampleTable(span, header[0], header[1], rows)

    def example(self, span: Span, rule: e.Name, givens: Any, expected: s.Expected) -> s.Example:
        return s.Example(span, rule, givens or (), expected)

    def expected(
        self, span: Span, value: e.Expr | str, within: e.Number | None, *wordings: s.Wording
    ) -> s.Expected:
        outcome = e.NoValue(span, value, "") if isinstance(value, str) else value
        return s.Expected(span, outcome, within, wordings)

    def with_words(self, span: Span, text: str) -> s.Wording:
        return s.Wording(span, text, True)

    def without_words(self, span: Span, text: str) -> s.Wording:
        return s.Wording(span, text, False)

    def option(
        self, span: Span, verb: str, name: e.Name, text: str | None, *rest: Any
    ) -> s.OptionLine:
        aliases, formerly, place = rest
        replaces = tuple(each.text for each in formerly or ())
        return s.OptionLine(span, verb, name.text, text, aliases or (), replaces, place)

    def place(self, _span: Span, word: str, other: e.Name) -> tuple[str, str]:
        return word, other.text

    def printed_label(self, span: Span, *parts: str) -> e.Name:
        return e.Name(span, "".join(parts))

    def was(self, span: Span, name: e.Name) -> s.Mark:
        return s.Mark(span, "was", name.text)

    def symbol(self, span: Span, text: str) -> s.Mark:
        return s.Mark(span, "symbol", text)

    def mark(self, span: Span, kind: str) -> s.Mark:
        return s.Mark(span, kind)

    def always(self, span: Span, value: e.Expr) -> s.Case:
        return s.Case(span, value, None, False)

    def when(self, span: Span, value: e.Expr, condition: e.Expr) -> s.Case:
        return s.Case(span, value, condition, False)

    def otherwise(self, span: Span, value: e.Expr, condition: e.Expr | None = None) -> s.Case:
        return s.Case(span, value, condition, True)

    def assume(
        self, span: Span, test: e.Expr, status: str | None, plainly: str | None, text: str
    ) -> s.Require:
        return s.Require(
            span, self.assumed(span, test, e.Truth(span, True), plainly, text), status, text
        )

    def assumed(
        self, span: Span, value: e.Expr, fallback: e.Expr, plainly: str | None, text: str
    ) -> e.Assumed:
        return e.Assumed(span, value, fallback, text, not plainly)

    def remark(self, span: Span, words: str, text: str, condition: e.Expr | None) -> s.Remark:
        kind = words.removeprefix("warning").strip() or "note"
        return s.Remark(span, kind, text, condition, words.startswith("warning"))

    def follows(
        self,
        span: Span,
        sources: tuple[e.Name, ...],
        value: e.Expr,
        test: e.Expr | None,
        yielding: str | None,
    ) -> s.Follows:
        return s.Follows(span, sources, value, test, bool(yielding))

    def head(self, span: Span, *parts: Any) -> s.Head:
        return replace(s.Head(span, *parts[:-1]), aliases=parts[-1] or ())

    withdraw, alias, where, require, depends = s.Withdraw, s.Aliases, s.Where, s.Require, s.Depends
    heading, row, column, example_row = s.Heading, s.Row, s.Column, s.ExampleRow

    # Calculations

    def calculation(self, span: Span, title: str, on: str | None, *entries: c.Entry) -> c.File:
        return c.File(span, title, on, entries)

    def let(
        self, span: Span, verb: Any, head: s.Head, cases: Any, text: str | None, details: Any
    ) -> c.Value:
        if text is not None and head.description is not None:
            message = f"{head.name.text} has two descriptions."
            raise problem(Code.GIVEN_TWICE, message, "Keep one.", span)
        return c.Value(
            span, verb, replace(head, description=text or head.description), cases, details
        )

    def given_value(self, span: Span, name: e.Name, *rest: Any) -> c.Value:
        return self.let(span, "given", s.Head(name.span, name), *rest)

    def load(self, span: Span, name: e.Name, *rest: Any) -> c.Value:
        first_unit, action, last_unit, first_keys, cases, text, last_keys, details = rest
        if first_unit and last_unit:
            raise problem(Code.GIVEN_TWICE, f"{name.text} has two units.", "Keep one.", span)
        unit = first_unit or last_unit
        head = s.Head(name.span, name, unit and self.quantity_type(name.span, unit))
        value = self.let(span, "load", head, cases, text, details)
        return replace(value, action=action, keys=first_keys + last_keys)

    def load_key(self, span: Span, key: str, *values: str) -> c.LoadKey:
        return c.LoadKey(span, key, values)

    field, section, text, picture, action = c.Field, c.Section, c.Text, c.Picture, e.Name

    # Types, ranges and keys

    def quantity_type(self, span: Span, unit: str) -> s.TypeSpec:
        return s.TypeSpec(span, "quantity", unit)

    def number_type(self, span: Span) -> s.TypeSpec:
        return s.TypeSpec(span, "number")

    def whole_type(self, span: Span) -> s.TypeSpec:
        return s.TypeSpec(span, "whole")

    def truth_type(self, span: Span) -> s.TypeSpec:
        return s.TypeSpec(span, "truth")

    def ordered_type(self, span: Span) -> s.TypeSpec:
        return s.TypeSpec(span, "choice", ordered=True)

    def choice_type(self, span: Span, name: e.Name) -> s.TypeSpec:
        return s.TypeSpec(span, "choice", name.text)

    def list_type(self, span: Span, item: s.TypeSpec) -> s.TypeSpec:
        if item.is_list:
            raise problem(Code.WRONG_TYPE, "A list cannot hold lists.", "Use two lists.", span)
        return replace(item, span=span, is_list=True)

    def range(self, span: Span, low: s.End, high: s.End | None) -> s.Range:
        return s.Range(span, low, high)

    def range_below(self, span: Span, high: s.End) -> s.Range:
        return s.Range(span, None, high)

    def closed_end(self, span: Span, *children: Any) -> s.End:
        return s.End(span, children[-1], True)

    def open_end(self, span: Span, *children: Any) -> s.End:
        return s.End(span, children[-1], False)

    # Expressions

    def number(self, span: Span, text: str, unit: str | None) -> e.Number:
        return e.Number(span, text, unit or "")

    def signed(self, span: Span, sign: str | None, number: e.Number) -> e.Number:
        return e.Number(span, (sign or "") + number.text, number.unit)

    def truth(self, span: Span, word: str) -> e.Truth:
        return e.Truth(span, word == "yes")

    def inherited(self, span: Span) -> e.Name:
        return e.Name(span, "inherited")

    def any_of(self, span: Span, *operands: e.Expr) -> e.Logic:
        return e.Logic(span, "or", operands)

    def all_of(self, span: Span, *operands: e.Expr) -> e.Logic:
        return e.Logic(span, "and", operands)

    def negate(self, span: Span, operand: e.Expr) -> e.Unary:
        return e.Unary(span, "not", operand)

    def minus(self, span: Span, _sign: str, operand: e.Expr) -> e.Unary:
        return e.Unary(span, "-", operand)

    def relation(self, _span: Span, sign: str = "=") -> str:
        return sign

    def compare(self, span: Span, *children: Any) -> e.Compare:
        return e.Compare(span, children[1::2], children[::2])

    def member(self, span: Span, subject: e.Expr, *options: e.Name) -> e.Member:
        return e.Member(span, subject, options)

    def non_member(self, span: Span, subject: e.Expr, *options: e.Name) -> e.Member:
        return e.Member(span, subject, options, negated=True)

    def binary(self, span: Span, left: e.Expr, operator: str, right: e.Expr) -> e.Binary:
        return e.Binary(span, operator, left, right)

    def bind(self, span: Span, subject: e.Name, *bindings: e.Binding) -> e.Bind:
        return e.Bind(span, subject, bindings)

    def call(self, span: Span, function: str, *arguments: e.Expr) -> e.Call:
        return e.Call(span, function, arguments)

    def list_of(self, span: Span, *items: e.Expr) -> e.ListOf:
        return e.ListOf(span, tuple(filter(None, items)))

    def root(self, span: Span, name: e.Name, *parts: e.Expr) -> e.Aggregate:
        low, high, left, right = parts
        equation = e.Compare(left.span._replace(end=right.span.end), ("=",), (left, right))
        within = name.span._replace(end=high.span.end)
        return e.Aggregate(
            span, "root", equation, (self.over_range(within, name, low, high),), None
        )

    def over_range(self, span: Span, name: e.Name, *ends: e.Expr) -> e.Binder:
        return e.Binder(span, name, "range", ends)

    def over_list(self, span: Span, name: e.Name, items: e.Expr) -> e.Binder:
        return e.Binder(span, name, "list", (items,))

    def over_choice(self, span: Span, name: e.Name) -> e.Binder:
        return e.Binder(span, name, "choice", ())

    def over_set(self, span: Span, name: e.Name, set_name: e.Name) -> e.Binder:
        return e.Binder(span, name, "set", (set_name,))

    name, pi, in_unit, binding = e.Name, e.Pi, e.InUnit, e.Binding
    aggregate, no_value = e.Aggregate, e.NoValue

    # Rules that only gather or pass on their children

    def gathered(self, _span: Span, *children: Any) -> tuple[Any, ...]:
        return children

    def only(self, _span: Span, child: Any = None) -> Any:
        return child

    def spelled(self, _span: Span, *words: str) -> str:
        return _words(words)

    def blank(self, _span: Span, _sign: str) -> None:
        return None

    cases = details = aliases = formerly = header = headings = keys = outcomes = gathered
    givens = given = given_cells = expected_cells = binders = names = load_keys = gathered
    key_headings = limits = axis = gathered
    piece = calculation_piece = bracketed = only
    standing = override = verb = status = remark_kind = option_verb = mark_kind = spelled
    plainly = yielding = own_verb = load_word = log_scale = log_values = spelled


def _check_number(text: str) -> None:
    if text.count("-") == 2:
        hint = "Make it a yes/no input, or compare years. To subtract, put spaces round each -."
        raise problem(Code.SYNTAX, f"{text} is a date, and rules have no dates.", hint)
    if "," in text or text.count(".") > 1:
        text = text if len(text) < 40 else f"{text[:40]}…"
        message = f"{text} is not a number here: rules use a decimal point and no separators."
        hint = "Write the number without thousands separators."
        if text.count(",") == 1 and "." not in text:
            one, two = text.replace(",", "."), text.replace(",", ", ")
            hint = Proposal(f"Write {one}, or {two} for two numbers.", one, instead_of=text)
        elif "," in text:
            hint += " Put a space after each comma that parts two numbers."
        raise problem(Code.DECIMAL_COMMA, message, hint)
    read_number(text, ".")
