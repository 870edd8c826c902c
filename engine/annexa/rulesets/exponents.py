"""Exponents that are plain arithmetic, which fix a power's dimension when the rules load."""

from fractions import Fraction

from annexa.arithmetic.ops import LARGEST_EXPONENT
from annexa.syntax import expressions as e

_MOST_BITS = 100_000


def constant_exponent(expr: e.Expr) -> Fraction | None:
    """None if it is no plain fraction. Raises OverflowError past the limit."""
    value = _constant(expr)
    if value is not None and abs(value) > LARGEST_EXPONENT:
        raise OverflowError
    return value


def _constant(expr: e.Expr) -> Fraction | None:
    if isinstance(expr, e.Number):
        return value if isinstance(value := expr.in_base_units, Fraction) else None
    if isinstance(expr, e.Unary):
        operand = _constant(expr.operand)
        return None if operand is None else -operand
    if not isinstance(expr, e.Binary):
        return None
    left, right = _constant(expr.left), _constant(expr.right)
    if left is None or right is None:
        return None
    if expr.operator == "/":
        return left / right if right else None
    if expr.operator != "^":
        return {"+": left + right, "-": left - right, "*": left * right}[expr.operator]
    if right.denominator != 1 or (left == 0 and right <= 0):
        return None
    if (left.numerator.bit_length() + left.denominator.bit_length()) * abs(right) > _MOST_BITS:
        raise OverflowError
    return left ** int(right)
