"""A formula's AST as mathematical boxes, which LaTeX, MathML and Word each draw their own way."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, assert_never

from annexa.arithmetic.ops import FUNCTIONS
from annexa.evaluate.working import Step
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, Level, level, printed_unit
from annexa.syntax.spelling import symbol_of

_RAISED = {"2": "²", "3": "³", "4": "⁴"}


@dataclass(frozen=True)
class Token:
    """A leaf. A `name` is set in italics, a `word` upright, and `text` with space round it."""

    kind: Literal["name", "word", "text", "number", "operator", "unit"]
    text: str


@dataclass(frozen=True)
class Row:
    items: tuple[Box, ...]


@dataclass(frozen=True)
class Fraction:
    above: Box
    below: Box


@dataclass(frozen=True)
class Root:
    inner: Box


@dataclass(frozen=True)
class Subscript:
    base: Box
    script: Box


@dataclass(frozen=True)
class Superscript:
    base: Box
    script: Box


@dataclass(frozen=True)
class Fenced:
    inner: Box
    left: str = "("
    right: str = ")"


@dataclass(frozen=True)
class Limits:
    """Σ, max and their like, with what they run over, before the formula that they take."""

    operator: Token
    under: Box
    over: Box | None
    body: Box


@dataclass(frozen=True)
class Cases:
    rows: tuple[tuple[Box, Box], ...]  # a value, and when it applies


Box = Token | Row | Fraction | Root | Subscript | Superscript | Fenced | Limits | Cases


def row(*items: Box) -> Box:
    return items[0] if len(items) == 1 else Row(items)


def joined(separator: Box, items: Iterable[Box]) -> Box:
    return row(*[part for item in items for part in (separator, item)][1:])


def operator(sign: str) -> Token:
    return Token("operator", READING.signs.get(sign, sign))


_BROKEN_POWER = re.compile(r"\^(\([^()]*\)|[\d.]+)")
_IN_A_FORMULA = re.compile(r"([/^()]| [·+−] )")


def symbol_box(symbol: str) -> Box:
    """γ_c,fat with its subscript. A name made of whole words stays on the line."""
    if len(parts := _IN_A_FORMULA.split(symbol)) > 1:  # a table's key, such as c_t/ε
        return row(
            *(Token("word", x) if i % 2 else symbol_box(x) for i, x in enumerate(parts) if x)
        )
    if " " in symbol:
        first, rest = symbol.split(" ", 1)
        return row(symbol_box(first), Token("text", ""), symbol_box(rest))
    base, _, script = symbol.partition("_")
    if len(base.rstrip("′'")) > 2 or not base or re.fullmatch("[a-z]{2}", base):
        return Token("word", symbol)
    letter = Token("name" if len(base.rstrip("′'")) == 1 or not base.isascii() else "word", base)
    return Subscript(letter, Token("word", script.replace("_", ","))) if script else letter


def symbol_tokens(symbol: str) -> list[tuple[Token, bool]]:
    """The symbol for a line of text: each piece, and whether it is a subscript."""

    def pieces(box: Box, lowered: bool) -> list[tuple[Token, bool]]:
        if isinstance(box, Row):
            return [piece for item in box.items for piece in pieces(item, lowered)]
        if isinstance(box, Subscript):
            return pieces(box.base, lowered) + pieces(box.script, True)
        assert isinstance(box, Token)
        return [(Token("word", " ") if box.kind == "text" else box, lowered)]

    return pieces(symbol_box(symbol), False)


def typeset(expr: e.Expr, decimal_comma: bool = False, linear: bool = False) -> Box:
    """A `linear` formula runs along the line: a slash for a fraction bar, and brackets for a root's."""
    return _Typesetter(decimal_comma, linear).box(expr)


def cases_box(
    cases: Iterable[tuple[e.Expr, str, e.Expr | None]], decimal_comma: bool = False
) -> Box:
    """Cases in a brace. Each is a value, a word such as "if" or "otherwise", and a condition."""
    return Cases(
        tuple(
            (
                typeset(value, decimal_comma),
                row(
                    Token("text", word), *([typeset(condition, decimal_comma)] if condition else [])
                ),
            )
            for value, word, condition in cases
        )
    )


def step_chain(step: Step, decimal_comma: bool = False) -> list[Box]:
    """Symbol, formula, numbers and result, without those that would repeat another."""
    parts = [typeset(expr, decimal_comma) for expr in step.chain]
    return [symbol_box(step.symbol), *parts]


def set_text(name: str) -> str:
    """A set of combinations as it is written in prose: GEO_STR, and quasi-permanent."""
    return name.replace("_", "-") if name.islower() else name


def _is_quotient(expr: e.Expr) -> bool:
    return isinstance(expr, e.InUnit) or (isinstance(expr, e.Binary) and expr.operator == "/")


def _level(expr: e.Expr) -> Level:
    """How tightly it binds when typeset: a fraction bar brackets its parts, and Σ is a sum."""
    if _is_quotient(expr):
        return Level.POWER
    if isinstance(expr, e.Aggregate) and expr.function == "sum":
        return Level.SUM
    if isinstance(expr, e.Number) and "e" in expr.text.lower():
        return min(level(expr), Level.PRODUCT)
    if isinstance(expr, e.Number) and expr.unit:
        return min(level(expr), Level.POWER)
    return level(expr)


@dataclass(frozen=True)
class _Typesetter:
    decimal_comma: bool
    linear: bool = False

    def inner(self, expr: e.Expr, least: int) -> Box:
        box = self.box(expr)
        own = Level.PRODUCT if self.linear and _is_quotient(expr) else _level(expr)
        return Fenced(box) if own < least else box

    def listed(self, items: Iterable[Box]) -> Box:
        return joined(operator(";" if self.decimal_comma else ","), items)

    def box(self, expr: e.Expr) -> Box:
        match expr:
            case e.Number():
                return self.number(expr)
            case e.Truth():
                return Token("word", "yes" if expr.value else "no")
            case e.Pi():
                return Token("name", "π")
            case e.Name():
                return (
                    Token("word", expr.text)
                    if expr.role == "option"
                    else symbol_box(symbol_of(expr.text))
                )
            case e.Unary(operator="-"):
                return row(operator("-"), self.operand(expr.operand, Level.SIGN))
            case e.Unary():
                return row(Token("text", "not"), self.inner(expr.operand, Level.SUM))
            case e.Binary():
                return self.binary(expr)
            case e.Logic():
                return joined(
                    Token("text", expr.operator), (self.inner(x, Level.NOT) for x in expr.operands)
                )
            case e.Compare():
                sides = [self.inner(side, Level.SUM) for side in expr.operands]
                links = zip(map(operator, expr.relations), sides[1:], strict=True)
                return row(sides[0], *(part for link in links for part in link))
            case e.Member():
                subject, options = (
                    self.inner(expr.subject, Level.SUM),
                    [Token("word", o.text) for o in expr.options],
                )
                if len(options) == 1:
                    return row(subject, operator("!=" if expr.negated else "="), options[0])
                return row(
                    subject,
                    operator("∉" if expr.negated else "∈"),
                    Fenced(self.listed(options), "{", "}"),
                )
            case e.InUnit() if self.linear:
                unit = Token("word", f"in {printed_unit(expr.unit) or '1'}")
                return row(self.inner(expr.operand, Level.POWER), Token("text", ""), unit)
            case e.InUnit():
                below = self.unit(printed_unit(expr.unit) or "1", "word")
                return Fraction(self.box(expr.operand), row(*below))
            case e.Call():
                inner = self.listed(map(self.box, expr.arguments))
                if (op := FUNCTIONS.get(expr.function)) and op.fences:
                    return Fenced(inner, *op.fences)
                name = "Σ" if expr.function == "sum" else expr.function
                if name == "sqrt" and not self.linear:
                    return Root(inner)
                return row(Token("word", "√" if name == "sqrt" else name), Fenced(inner))
            case e.Bind():
                bound = (
                    row(self.box(b.name), operator("="), self.inner(b.value, Level.SUM))
                    for b in expr.bindings
                )
                return row(self.box(expr.subject), Fenced(self.listed(bound)))
            case e.Aggregate():
                return self.aggregate(expr)
            case e.ListOf():
                return Fenced(self.listed(map(self.box, expr.items)))
            case e.Assumed():
                return row(
                    self.box(expr.value), Token("text", "or else assumed"), self.box(expr.fallback)
                )
            case e.NoValue():
                return Token("word", expr.status.replace("_", " "))
            case _:
                assert_never(expr)

    def number(self, number: e.Number) -> Box:
        digits, _, power = number.text.lstrip("-").lower().partition("e")
        items: list[Box] = [operator("-")] if number.text.startswith("-") else []
        items.append(Token("number", digits.replace(".", ",") if self.decimal_comma else digits))
        if power:
            exponent = self.number(e.Number(number.span, str(int(power))))
            items += [operator("*"), Superscript(Token("number", "10"), exponent)]
        if number.unit:
            # 0.1 1/m² would read as 0.11/m².
            items += self.unit(re.sub("^1/", "/", printed_unit(number.unit)), "unit")
        return row(*items)

    def unit(self, text: str, kind: Literal["unit", "word"]) -> list[Box]:
        """A unit, with its broken powers raised, as in m^0.5."""
        first, *rest = [text] if self.linear else _BROKEN_POWER.split(text)
        boxes: list[Box] = [Token(kind, first)]
        for power, after in zip(rest[::2], rest[1::2], strict=True):
            shown = power.strip("()").replace(".", "," if self.decimal_comma else ".")
            boxes[-1] = Superscript(boxes[-1], Token("number", shown))
            boxes += [Token("word", after)] if after else []
        return boxes

    def operand(self, expr: e.Expr, least: int) -> Box:
        """Sets what follows a sign, so that two signs never stand side by side."""
        first = expr
        while isinstance(first, e.Binary) and first.operator in "+-*":
            first = first.left
        return Fenced(self.box(expr)) if level(first) == Level.SIGN else self.inner(expr, least)

    def binary(self, expr: e.Binary) -> Box:
        if expr.operator == "/":
            return (
                self.slashed(expr)
                if self.linear
                else Fraction(self.box(expr.left), self.box(expr.right))
            )
        if expr.operator == "^":
            power = expr.right
            script = self.box(power)
            if isinstance(power, e.Binary) and power.operator == "/":
                script = row(
                    self.inner(power.left, Level.ATOM),
                    operator("/"),
                    self.inner(power.right, Level.ATOM),
                )
            # A symbol such as cot θ is not plain: cot θ² is the cotangent of a square.
            is_plain = isinstance(expr.left, e.Number | e.Pi) or (
                isinstance(expr.left, e.Name) and " " not in expr.left.text
            )
            base = self.inner(expr.left, Level.ATOM) if is_plain else Fenced(self.box(expr.left))
            return self.raised(base, power) if self.linear else Superscript(base, script)
        own = level(expr)
        is_sum = isinstance(expr.right, e.Aggregate) and own == Level.SUM
        return row(
            self.inner(expr.left, own + (own == Level.PRODUCT and _is_quotient(expr.left))),
            operator(expr.operator),
            self.operand(expr.right, own + (not is_sum)),
        )

    def slashed(self, expr: e.Binary) -> Box:
        below = self.operand(expr.right, Level.POWER)
        if isinstance(expr.right, e.Number) and re.search("[/·* ]", printed_unit(expr.right.unit)):
            below = below if isinstance(below, Fenced) else Fenced(below)
        least = Level.POWER if _is_quotient(expr.left) else Level.PRODUCT
        return row(self.inner(expr.left, least), operator("/"), below)

    def raised(self, base: Box, power: e.Expr) -> Box:
        if isinstance(power, e.Number) and not power.unit and power.text in _RAISED:
            return row(base, Token("word", _RAISED[power.text]))
        return row(base, Token("word", "^"), self.inner(power, Level.ATOM))

    def envelope(self, expr: e.Aggregate, name: Token) -> Box:
        function, body = Token("word", expr.function), self.box(expr.body)
        where = row(name, Token("text", "if"), self.box(expr.condition)) if expr.condition else name
        if self.linear:
            return row(function, Fenced(row(body, Token("text", "over"), where)))
        return Limits(function, where, None, Fenced(body))

    def aggregate(self, expr: e.Aggregate) -> Box:
        if expr.set:
            return self.envelope(expr, Token("word", set_text(expr.set)))
        if expr.function == "root":
            (binder,) = expr.binders
            low, x, high = map(self.box, (binder.over[0], binder.name, binder.over[1]))
            within = row(low, operator("<="), x, operator("<="), high)
            return row(
                Token("word", "root"),
                Fenced(row(self.box(expr.body), Token("text", "for"), within)),
            )
        under, over = [], None
        for binder in expr.binders:
            name, ends = self.box(binder.name), [self.box(part) for part in binder.over[:2]]
            if binder.kind != "range":
                under.append(row(name, operator("∈"), ends[0]) if ends else name)
            elif len(expr.binders) > 1:
                under.append(row(name, operator("="), ends[0], Token("text", "to"), ends[1]))
            else:
                under.append(row(name, operator("="), ends[0]))
                over = ends[1]
        if len(expr.binders) > 1:  # they run side by side, and not over every pairing
            under.append(Token("word", "item by item"))
        if expr.condition:
            under.append(self.box(expr.condition))
        if expr.function == "sum":
            return Limits(
                operator("∑"), self.listed(under), over, self.operand(expr.body, Level.PRODUCT)
            )
        return Limits(
            Token("word", expr.function), self.listed(under), over, Fenced(self.box(expr.body))
        )
