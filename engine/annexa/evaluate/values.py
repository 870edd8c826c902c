"""Values as they are shown and handed out: in a rule's own unit."""

from typing import Any

from sympy import Float

from annexa.arithmetic.exact import factor_of, fraction
from annexa.diagnostics import Code, Span, problem
from annexa.ir.nodes import Value
from annexa.syntax import expressions as e
from annexa.units import Unit, exact_text, rounded_text

SHOWN_DIGITS = 4
TYPED_DIGITS = 15
_SHORT_ENOUGH = 6


def number_text(value: Value, unit: Unit, digits: int = SHOWN_DIGITS) -> str:
    """In full if that is short, and otherwise rounded."""
    size = fraction(value / factor_of(unit))
    return exact_text(size, max(digits, _SHORT_ENOUGH)) or rounded_text(size, digits)


def value_text(value: Value, unit: Unit, digits: int = SHOWN_DIGITS) -> str:
    """As a user reads it, and could type it."""
    if isinstance(value, tuple):
        return "; ".join(value_text(item, unit, digits) for item in value) or "()"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else unit.after(number_text(value, unit, digits))


def python_value(value: Value, unit: Unit) -> Any:
    """A float in the unit, a bool, an option's name, or a list of those."""
    if isinstance(value, tuple):
        return [python_value(item, unit) for item in value]
    if isinstance(value, bool | str):
        return value
    try:
        return float(fraction(value / factor_of(unit)))
    except OverflowError:
        message = (
            f"A result is too large to give as a number{f' in {unit.text}' * bool(unit.text)}."
        )
        raise problem(Code.TOO_LARGE, message, "Check the inputs and their units.") from None


def exact_value(value: Value, unit: Unit) -> Any:
    """The sympy number in the unit; None for anything else, or one that grew too long to keep."""
    if isinstance(value, tuple | bool | str) or value.has(Float):
        return None
    return value / factor_of(unit)


def literal(value: Value, unit: Unit, span: Span, digits: int = SHOWN_DIGITS) -> e.Expr:
    if isinstance(value, tuple):
        return e.ListOf(span, tuple(literal(item, unit, span, digits) for item in value))
    if isinstance(value, bool):
        return e.Truth(span, value)
    if isinstance(value, str):
        return e.Name(span, value, "option", value)
    return e.Number(span, number_text(value, unit, digits), unit.text)
