"""Values as they are shown and handed out: in a rule's own unit."""

from typing import TypeAlias

from annexa.arithmetic.exact import Expr, Number, fraction, is_exact, to_sympy, to_unit
from annexa.diagnostics import Code, Span, problem
from annexa.ir.nodes import Value
from annexa.syntax import expressions as e
from annexa.units import Unit, exact_text, rounded_text

PythonValue: TypeAlias = float | bool | str | list[float | bool | str]

SHOWN_DIGITS = 4
TYPED_DIGITS = 15
_SHORT_ENOUGH = 6


def number_text(value: Number, unit: Unit, digits: int = SHOWN_DIGITS) -> str:
    """The number in the unit: in full if that is short, and otherwise rounded."""
    size = fraction(to_unit(value, unit))
    return exact_text(size, max(digits, _SHORT_ENOUGH)) or rounded_text(size, digits)


def value_text(value: Value, unit: Unit, digits: int = SHOWN_DIGITS) -> str:
    """The value as a user reads it, and could type it."""
    if isinstance(value, tuple):
        return "; ".join(value_text(item, unit, digits) for item in value) or "()"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else unit.after(number_text(value, unit, digits))


def python_value(value: Value, unit: Unit) -> PythonValue:
    """A float in the unit, a bool, an option's name, or a list of those."""
    if isinstance(value, tuple):
        return [x if isinstance(x, bool | str) else float_value(x, unit) for x in value]
    return value if isinstance(value, bool | str) else float_value(value, unit)


def float_value(value: Number, unit: Unit) -> float:
    try:
        return float(fraction(to_unit(value, unit)))
    except OverflowError:
        in_unit = f" in {unit.text}" if unit.text else ""
        message = f"A result is too large to give as a number{in_unit}."
        raise problem(Code.TOO_LARGE, message, "Check the inputs and their units.") from None


def exact_value(value: Value, unit: Unit) -> "Expr | None":
    """The sympy number in the unit; None for anything else, or one that grew too long to keep."""
    if isinstance(value, tuple | bool | str) or not is_exact(value):
        return None
    return to_sympy(to_unit(value, unit))


def exact_text_of(value: Value | None, unit: Unit) -> str | None:
    """The exact value as sympy writes it, without importing sympy for a rational one."""
    if value is None or isinstance(value, tuple | bool | str) or not is_exact(value):
        return None
    return str(to_unit(value, unit))


def literal(value: Value, unit: Unit, span: Span, digits: int = SHOWN_DIGITS) -> e.Expr:
    if isinstance(value, tuple):
        return e.ListOf(span, tuple(literal(item, unit, span, digits) for item in value))
    if isinstance(value, bool):
        return e.Truth(span, value)
    if isinstance(value, str):
        return e.Name(span, value, "option", value)
    return e.Number(span, number_text(value, unit, digits), unit.text)
