"""A formula as text, with exactly the brackets that keep its meaning."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import assert_never

from annexa.diagnostics import AnnexaError
from annexa.syntax import expressions as e
from annexa.syntax.spelling import symbol_of
from annexa.syntax.statements import Range
from annexa.units import parse_unit


class Level(IntEnum):
    """How tightly a formula holds together, loosest first, as in the grammar."""

    OR = 1
    AND = 2
    NOT = 3
    COMPARISON = 4
    SUM = 5
    PRODUCT = 6
    SIGN = 7
    POWER = 8
    MEASURED = 9
    ATOM = 10


_LEVELS = {"or": Level.OR, "and": Level.AND, "not": Level.NOT, "^": Level.POWER}
_LEVELS |= {"+": Level.SUM, "-": Level.SUM, "*": Level.PRODUCT, "/": Level.PRODUCT}


def level(expr: e.Expr) -> Level:
    match expr:
        case e.Unary(operator="-"):
            return Level.SIGN
        case e.Unary() | e.Binary() | e.Logic():
            return _LEVELS[expr.operator]
        case e.Compare() | e.Member():
            return Level.COMPARISON
        case e.InUnit():
            return Level.MEASURED
        case e.Number() if expr.text.startswith(("-", "+")):
            return Level.SIGN
        case _:
            return Level.ATOM


@dataclass(frozen=True)
class Style:
    name: Callable[[e.Name], str]
    for_reading: bool = False  # units lose their brackets, so a quantity may need round ones
    signs: dict[str, str] = field(default_factory=dict)


def plain_symbol(name: e.Name) -> str:
    return name.text if name.role == "option" else symbol_of(name.text)


SOURCE = Style(lambda name: name.text)
READING = Style(
    plain_symbol, True, {"*": "·", "-": "−", "<=": "≤", ">=": "≥", "!=": "≠", "pi": "π"}
)


def text_of(expr: e.Expr, style: Style = SOURCE) -> str:
    """In the default style, text that parses to the same AST."""

    def inner(part: e.Expr, least: int = 0) -> str:
        text = text_of(part, style)
        return f"({text})" if level(part) < least else text

    def joined(items: tuple[e.Expr, ...]) -> str:
        return ", ".join(map(inner, items))

    def sign(written: str) -> str:
        return style.signs.get(written, written)

    match expr:
        case e.Number():
            return _number(expr, style)
        case e.Truth():
            return "yes" if expr.value else "no"
        case e.Pi():
            return sign("pi")
        case e.Name():
            return style.name(expr)
        case e.Unary():
            return ("not " if expr.operator == "not" else sign("-")) + inner(
                expr.operand, level(expr)
            )
        case e.Binary():
            return _binary(expr, style)
        case e.Logic():
            return f" {expr.operator} ".join(inner(part, level(expr) + 1) for part in expr.operands)
        case e.Compare():
            first, *rest = (inner(part, Level.SUM) for part in expr.operands)
            links = zip(expr.relations, rest, strict=True)
            return first + "".join(f" {sign(relation)} {text}" for relation, text in links)
        case e.Member(options=(only,)) if style.for_reading:
            return f"{inner(expr.subject, Level.SUM)} {'≠' if expr.negated else '='} {only.text}"
        case e.Member():
            word = "not in" if expr.negated else "in"
            return f"{inner(expr.subject, Level.SUM)} {word} ({joined(expr.options)})"
        case e.InUnit():
            return f"{inner(expr.operand, Level.ATOM)} in [{expr.unit}]"
        case e.Call():
            return f"{expr.function}({joined(expr.arguments)})"
        case e.Bind():
            bound = ", ".join(f"{inner(b.name)} = {inner(b.value)}" for b in expr.bindings)
            return f"{inner(expr.subject)}({bound})"
        case e.Aggregate(function="root"):
            return f"root({_binder(expr.binders[0], inner)} where {inner(expr.body)})"
        case e.Aggregate():
            binders = ", ".join(_binder(binder, inner) for binder in expr.binders)
            condition = f" if {inner(expr.condition)}" if expr.condition else ""
            return f"{expr.function}({inner(expr.body)} for {binders}{condition})"
        case e.ListOf():
            return f"({joined(expr.items)})"
        case e.Assumed() if style.for_reading:
            return f"{inner(expr.value)}, else assumed {inner(expr.fallback)}"
        case e.Assumed():
            return f"{inner(expr.value)} assumed {inner(expr.fallback)} {assumption_text(expr)}"
        case e.NoValue():
            return f'{expr.status} "{expr.reason}"' if expr.reason else expr.status
        case _:
            assert_never(expr)


def cell_text(test: e.Expr, style: Style = SOURCE) -> str:
    """The test of a key cell, which may leave the key out: `>= 345 or < 15`."""
    return " ".join(text_of(test, style).split())


def assumption_text(expr: e.Assumed) -> str:
    return f'"{expr.text}"' if expr.is_warning else f'note "{expr.text}"'


def printed_unit(written: str) -> str:
    """kN/m2 as kN/m². A unit that the engine made up for a step, such as m^(1/2), stays as it is."""
    try:
        return parse_unit(written).text
    except AnnexaError:
        return written


def range_text(interval: Range) -> str:
    """For messages: "from 12 to 90 MPa", "above 0 mm", "at most 30 %"."""
    low, high = interval.low, interval.high
    words = []
    if low:
        same_unit = high and high.number.unit == low.number.unit
        start = replace(low.number, unit="") if same_unit else low.number
        words += [
            "above" if not low.closed else "from" if high else "at least",
            text_of(start, READING),
        ]
    if high:
        closed = "at most" if not low else "to" if low.closed else "and at most"
        words += [
            closed if high.closed else "and below" if low else "below",
            text_of(high.number, READING),
        ]
    return (
        " ".join(words).replace("from", "at least") if high and not high.closed else " ".join(words)
    )


def _number(number: e.Number, style: Style) -> str:
    if style.for_reading:
        return f"{number.text.replace('-', '−')} {printed_unit(number.unit)}".rstrip()
    if number.unit in ("", "%"):
        return f"{number.text} {number.unit}".rstrip()
    return f"{number.text} [{number.unit}]"


def _binary(expr: e.Binary, style: Style) -> str:
    left, right = text_of(expr.left, style), text_of(expr.right, style)

    def is_spaced(part: e.Expr) -> bool:
        """35 MPa, and a symbol such as cot θ, hold a space that a power or a bar would split."""
        spaced = isinstance(part, e.Number | e.Name) and " " in text_of(part, style)
        return style.for_reading and spaced

    if expr.operator == "^":
        if level(expr.left) < Level.ATOM or is_spaced(expr.left):
            left = f"({left})"
        is_tight = level(expr.right) == Level.ATOM and not is_spaced(expr.right)
        return f"{left}^{right}" if is_tight else f"{left}^({right})"
    if level(expr.left) < level(expr):
        left = f"({left})"
    doubtful = style.for_reading and level(expr.right) in (Level.SIGN, Level.MEASURED)
    if (
        level(expr.right) <= level(expr)
        or doubtful
        or (expr.operator == "/" and is_spaced(expr.right))
    ):
        right = f"({right})"
    if style.for_reading and expr.operator == "/" and not is_spaced(_last_factor(expr.left)):
        return f"{left}/{right}"
    return f"{left} {style.signs.get(expr.operator, expr.operator)} {right}"


def _last_factor(expr: e.Expr) -> e.Expr:
    if isinstance(expr, e.Unary):
        return _last_factor(expr.operand)
    return expr.right if isinstance(expr, e.Binary) and expr.operator == "*" else expr


def _binder(binder: e.Binder, inner: Callable[[e.Expr, int], str]) -> str:
    if binder.kind == "set":
        return f"each {inner(binder.name, 0)} in {inner(binder.over[0], 0)}"
    name, over = inner(binder.name, 0), [inner(part, Level.SUM) for part in binder.over]
    if binder.kind == "range":
        return f"{name} from {over[0]} to {over[1]}"
    return f"{name} in {over[0]}" if binder.kind == "list" else f"each {name}"
