"""The AST of formulas. Nodes compare by what they say, not by where they stand."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, assert_never

from annexa.arithmetic import exact
from annexa.diagnostics import Span
from annexa.units import Unit, parse_unit


@dataclass(frozen=True)
class Located:
    span: Span = field(compare=False, repr=False)


@dataclass(frozen=True)
class Number(Located):
    """`text` is as written, sign included. `unit` is the text in the brackets, "%", or empty."""

    text: str
    unit: str = ""

    @property
    def value(self) -> Fraction:
        return Fraction(self.text)

    @property
    def in_base_units(self) -> exact.Number:
        return exact.to_base(self.value, parse_unit(self.unit))


@dataclass(frozen=True)
class Truth(Located):
    value: bool


@dataclass(frozen=True)
class Pi(Located):
    pass


Role = Literal["unresolved", "input", "rule", "inherited", "where", "item", "option"]


@dataclass(frozen=True)
class Name(Located):
    """A name as written. Loading a ruleset fills in its `role` and its `target`.

    The target is the qualified name of an input or rule, or else the bare name of a `where` line,
    of an item of `for`, or of an option.
    """

    text: str
    role: Role = "unresolved"
    target: str = ""


@dataclass(frozen=True)
class Unary(Located):
    operator: Literal["-", "not"]
    operand: Expr


@dataclass(frozen=True)
class Binary(Located):
    operator: str  # + - * / ^
    left: Expr
    right: Expr


@dataclass(frozen=True)
class Logic(Located):
    operator: Literal["and", "or"]
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Compare(Located):
    """A chain such as a < b <= c: one more operand than relations."""

    relations: tuple[str, ...]  # < <= > >= = !=
    operands: tuple[Expr, ...]
    order: tuple[str, ...] = ()  # of the options that it compares; set on loading
    on_a_scale: bool = False  # it compares temperatures, which have no ratio; set on loading


@dataclass(frozen=True)
class Member(Located):
    subject: Expr
    options: tuple[Name, ...]
    negated: bool = False


@dataclass(frozen=True)
class InUnit(Located):
    operand: Expr
    unit: str


@dataclass(frozen=True)
class Call(Located):
    function: str
    arguments: tuple[Expr, ...]
    order: tuple[str, ...] = ()  # of the options of a min or max; set on loading


@dataclass(frozen=True)
class Binding(Located):
    name: Name
    value: Expr


@dataclass(frozen=True)
class Bind(Located):
    subject: Name
    bindings: tuple[Binding, ...]


@dataclass(frozen=True)
class Binder(Located):
    """`over` holds the two ends of a range, one list, or nothing for the name's own options.

    Of a set of combinations it holds the set's name; and after loading, what the set asks the rules.
    Its `unit` is then that of the terms.
    """

    name: Name
    kind: Literal["range", "list", "choice", "set"]
    over: tuple[Expr, ...]
    unit: Unit | None = field(default=None, compare=False)  # to show a number in; set on loading


@dataclass(frozen=True)
class Aggregate(Located):
    """A fold with `for`; or a `root`, whose body is its equation and whose binder is its range."""

    function: str
    body: Expr
    binders: tuple[Binder, ...]
    condition: Expr | None
    order: tuple[str, ...] = ()  # as that of a `Call`

    @property
    def set(self) -> str | None:
        """The name of the set whose combinations it goes through, if it does."""
        first = self.binders[0]
        return (
            first.over[0].text if first.kind == "set" and isinstance(first.over[0], Name) else None
        )


@dataclass(frozen=True)
class ListOf(Located):
    items: tuple[Expr, ...]


@dataclass(frozen=True)
class NoValue(Located):
    status: str
    reason: str


@dataclass(frozen=True)
class Assumed(Located):
    """`value` where the inputs given decide it; elsewhere `fallback`, and the result says `text`."""

    value: Expr
    fallback: Expr
    text: str
    is_warning: bool


Expr = (
    Number
    | Truth
    | Pi
    | Name
    | Unary
    | Binary
    | Logic
    | Compare
    | Member
    | InUnit
    | Call
    | Bind
    | Aggregate
    | ListOf
    | NoValue
    | Assumed
)


def label_of(expr: Expr) -> str:
    """The option that a formula spells, if it may spell one: snow, C30/37 or 0."""
    match expr:
        case Name() | Number(unit=""):
            return expr.text
        case Binary(operator="/", left=Name() as name, right=Number(unit="") as number):
            text = f"{name.text}/{number.text}"
            return text if expr.span.text == text else ""
    return ""


def mapped(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The same node with `change` applied to each formula directly inside it."""
    match expr:
        case Number() | Truth() | Pi() | Name() | NoValue():
            return expr
        case Unary() | InUnit():
            return replace(expr, operand=change(expr.operand))
        case Binary():
            return replace(expr, left=change(expr.left), right=change(expr.right))
        case Logic() | Compare():
            return replace(expr, operands=tuple(map(change, expr.operands)))
        case Member():
            return replace(expr, subject=change(expr.subject))
        case Call():
            return replace(expr, arguments=tuple(map(change, expr.arguments)))
        case ListOf():
            return replace(expr, items=tuple(map(change, expr.items)))
        case Assumed():
            return replace(expr, value=change(expr.value), fallback=change(expr.fallback))
        case Bind():
            bindings = tuple(replace(b, value=change(b.value)) for b in expr.bindings)
            return replace(expr, bindings=bindings)
        case Aggregate():
            binders = tuple(replace(b, over=tuple(map(change, b.over))) for b in expr.binders)
            condition = expr.condition and change(expr.condition)
            return replace(expr, binders=binders, condition=condition, body=change(expr.body))
        case _:
            assert_never(expr)


def parts(expr: Expr) -> list[Expr]:
    """The formulas directly inside this one. The rule that a binding calls is one of them."""
    found: list[Expr] = [expr.subject] if isinstance(expr, Bind) else []

    def note(part: Expr) -> Expr:
        found.append(part)
        return part

    mapped(expr, note)
    return found


def walk(expr: Expr) -> Iterator[Expr]:
    """The formula and everything inside it."""
    pending = [expr]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(parts(current)))
