"""One stretch of arithmetic to a small sympy expression, with the guards that keep it real."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy
from sympy import Expr, S

from annexa.arithmetic.exact import factor_of, holds, settled, value_of
from annexa.ir import nodes as n
from annexa.rulesets.exponents import LARGEST_EXPONENT
from annexa.rulesets.model import Origin
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, text_of
from annexa.units import parse_unit

SMOOTH_FUNCTIONS = (
    "sqrt",
    "exp",
    "ln",
    "log10",
    "sin",
    "cos",
    "tan",
    "cot",
    "asin",
    "acos",
    "atan",
)

_DEGREE = sympy.pi / 180


@cache
def operand_symbol(index: int) -> Expr:
    return sympy.Symbol(f"x{index}")


def _is_ordinary(constant: Expr) -> bool:
    """One that is not stays a calculation, which says so if it is ever reached."""
    try:
        settled(constant)
    except OverflowError:
        return False
    return True


class Arithmetic:
    """A divisor, a base and a function's argument are nodes of their own.

    So a guard can test them, and sympy never merges or cancels across them.
    """

    def __init__(
        self, lower: Callable[[e.Expr], n.Node], make: Callable[..., Any], origin: Origin
    ) -> None:
        self._lower, self._make, self._origin = lower, make, origin
        self._operands: dict[n.Node, Expr] = {}
        self._guards: dict[n.Node, n.Stop] = {}

    def node(self, formula: e.Expr) -> n.Node:
        expr = self._expr(formula)
        result: n.Node
        if not self._operands and _is_ordinary(expr):
            result = self._make(n.Const, expr)
        elif len(self._operands) == 1 and expr.is_Symbol:
            result = next(iter(self._operands))
        else:
            result = self._make(n.Calc, expr, tuple(self._operands), self._origin)
        return (
            self._make(n.Require, tuple(self._guards.items()), result) if self._guards else result
        )

    def _operand(self, node: n.Node) -> Expr:
        return self._operands.setdefault(node, operand_symbol(len(self._operands)))

    def _expr(self, formula: e.Expr) -> Expr:
        match formula:
            case e.Number():
                return value_of(formula)
            case e.Pi():
                return sympy.pi
            case e.Unary(operator="-"):
                return -self._expr(formula.operand)
            case e.InUnit():
                return self._expr(formula.operand) / factor_of(parse_unit(formula.unit))
            case e.Binary(operator="+"):
                return self._expr(formula.left) + self._expr(formula.right)
            case e.Binary(operator="-"):
                return self._expr(formula.left) - self._expr(formula.right)
            case e.Binary(operator="*"):
                return self._expr(formula.left) * self._expr(formula.right)
            case e.Binary(operator="/"):
                return self._expr(formula.left) / self._divisor(formula.right)
            case e.Binary():
                return self._power(formula.left, self._lower(formula.right))
            case e.Call() if formula.function in SMOOTH_FUNCTIONS:
                return self._function(formula.function, formula.arguments[0])
            case _:
                return self._operand(self._lower(formula))

    def _test(self, node: n.Node, relation: str, limit: int) -> Any:
        return self._make(n.Compare, relation, node, self._make(n.Const, S(limit)))

    def _guard(self, condition: n.Node, formula: e.Expr, fault: str) -> None:
        reason = f"{text_of(formula, READING)} {fault}"
        self._guards.setdefault(condition, self._make(n.Stop, "out_of_range", reason, self._origin))

    def _fold(self, function: str, *conditions: n.Node) -> Any:
        return self._make(
            n.Fold, function, tuple((None, each) for each in conditions), self._origin
        )

    def _divisor(self, formula: e.Expr) -> Expr:
        node = self._lower(formula)
        if isinstance(node, n.Const) and holds("!=", node.value, S.Zero):
            return node.value
        self._guard(self._test(node, "!=", 0), formula, "is zero, and the formula divides by it")
        return self._operand(node)

    def _power(self, formula: e.Expr, exponent: n.Node) -> Expr:
        base = self._lower(formula)
        if isinstance(exponent, n.Const) and exponent.value.is_Rational:
            power = exponent.value
            if not power.is_Integer:
                self._guard(self._test(base, ">=", 0), formula, "is negative, and has no real root")
            if power <= 0:
                self._guard(self._test(base, "!=", 0), formula, "is zero, and has no such power")
            return self._operand(base) ** power
        whole = self._make(n.Compare, "=", exponent, self._make(n.Rounded, "floor", exponent))
        real = self._fold(
            "any",
            self._test(base, ">", 0),
            self._fold("all", self._test(base, "=", 0), self._test(exponent, ">", 0)),
            self._fold("all", self._test(base, "<", 0), whole),
        )
        self._guard(real, formula, "is not positive, and has no such power")
        for relation, limit in (("<=", LARGEST_EXPONENT), (">=", -LARGEST_EXPONENT)):
            fault = f"has an exponent beyond ±{LARGEST_EXPONENT}"
            self._guard(self._test(exponent, relation, limit), formula, fault)
        return self._operand(base) ** self._operand(exponent)

    def _function(self, function: str, argument: e.Expr) -> Expr:
        if function == "sqrt":
            return self._power(argument, self._make(n.Const, S.Half))
        if function in ("tan", "cot"):
            sine, cosine = (
                self._lower(e.Call(argument.span, f, (argument,))) for f in ("sin", "cos")
            )
            above, below = (sine, cosine) if function == "tan" else (cosine, sine)
            self._guard(self._test(below, "!=", 0), argument, f"is an angle that has no {function}")
            return self._operand(above) / self._operand(below)
        node = self._lower(argument)
        x = self._operand(node)
        if function in ("ln", "log10"):
            self._guard(self._test(node, ">", 0), argument, "is not positive, and has no logarithm")
            return sympy.log(x) / (sympy.log(10) if function == "log10" else 1)
        if function in ("asin", "acos"):
            for relation, limit in ((">=", -1), ("<=", 1)):
                self._guard(
                    self._test(node, relation, limit),
                    argument,
                    f"is beyond ±1, and has no {function}",
                )
        apply = getattr(sympy, function)
        return (
            apply(x)
            if function == "exp"
            else apply(x * _DEGREE)
            if function in ("sin", "cos")
            else apply(x) / _DEGREE
        )
