"""sympy expressions with open inputs: building them unevaluated, and tidying their unit factors."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Basic, Expr, Max, Min, Piecewise
from sympy.core.function import Application
from sympy.core.relational import Relational
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from annexa.arithmetic import ops
from annexa.arithmetic.exact import from_sympy, holds, to_sympy
from annexa.arithmetic.ops import Op
from annexa.ir.nodes import Value


class NoValue(sympy.Symbol):  # type: ignore[misc]
    """Stands for no value in a case. Its name is the status."""


class OneOf(Application, Boolean):  # type: ignore[misc]
    """OneOf(x, *options), where an option is a `Str`."""

    @classmethod
    def eval(cls, subject: Basic, *options: Str) -> Basic | None:
        return sympy.sympify(subject in options) if isinstance(subject, Str) else None

    def _eval_as_set(self) -> Basic:
        raise NotImplementedError


class Root(sympy.Function):  # type: ignore[misc]
    """Root(x, low, high, equation): the one x in that range for which the equation holds."""


class SympyForm(NamedTuple):
    """How sympy writes a function of the language: op(x) = `outer` · f(`inner` · x)."""

    op: Op
    inner: Expr
    outer: Expr


@cache
def own_function(op: Op) -> sympy.FunctionClass:
    """A sympy function for an operation. It is worked out for a number, and written as its formula."""

    def at_number(_class: type, x: Expr) -> Expr | None:
        return to_sympy(op.exact(from_sympy(x))) if x.is_number and x.is_comparable else None

    members = {
        "eval": classmethod(at_number),
        "_sympystr": lambda self, printer: (
            f"({printer.doprint(op.column('sympy')(sympy, *self.args))})"
        ),
        "_imp_": staticmethod(partial(op.column("numpy"), np)),
    }
    return type(op.name, (sympy.Function,), members)


def _forms() -> dict[sympy.FunctionClass, SympyForm]:
    forms, x = {}, sympy.Dummy()
    for op in (op for op in ops.FUNCTIONS.values() if op.sympy):
        sample = op.column("sympy")(sympy, x)
        call, *others = sample.atoms(sympy.Function)
        if others:  # sympy has no function for it
            forms[own_function(op)] = SympyForm(op, sympy.S.One, sympy.S.One)
        else:
            forms[call.func] = SympyForm(op, call.args[0] / x, sample / call)
    return forms


FORMS = _forms()


def applied(op: Op, terms: Sequence[Basic]) -> Basic:
    """The operation on expressions, in its domain. Raises OverflowError for too large a number."""
    if op.name in ops.RELATIONS:
        return relation(op.name, *terms)
    if op is ops.NOT or op.name in ops.EXTREMES:
        return op.column("sympy")(sympy, *terms)
    if all(term.is_number for term in terms):
        return to_sympy(op.exact(*map(from_sympy, terms)))
    if op.name in ops.FUNCTIONS and own_function(op) in FORMS:
        return own_function(op)(*terms)
    return without_unit_factors(op.column("sympy")(sympy, *terms))


def term_of(value: Value) -> Basic:
    if isinstance(value, tuple):
        return tuple(map(term_of, value))
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    return Str(value) if isinstance(value, str) else to_sympy(value)


def size_of(expr: Basic, limit: int) -> int:
    """The number of nodes, counted up to just past the limit. Depth counts tenfold."""
    pending, count = [(expr, 0)], 0
    while pending and count <= limit:
        part, depth = pending.pop()
        count = max(count + 1, 10 * depth if depth < 40 else limit + 1)
        pending += [(inner, depth + 1) for inner in part.args]
    return count


def rebuilt(expr: Basic, arguments: list[Basic]) -> Basic:
    """The expression with other arguments. Max, cases and comparisons stay as written: sympy is slow there."""
    if isinstance(expr, Piecewise):
        return Piecewise(*(tuple(pair.args) for pair in arguments), evaluate=False)
    if isinstance(expr, Max | Min | Relational):
        return expr.func(*arguments, evaluate=False)
    return expr.func(*arguments)


def substituted(expr: Basic, values: Mapping[Basic, Basic]) -> Basic:
    if not expr.args:
        return values.get(expr, expr)
    arguments = [substituted(part, values) for part in expr.args]
    return (
        expr
        if all(a is b for a, b in zip(arguments, expr.args, strict=True))
        else rebuilt(expr, arguments)
    )


def scaled(expr: Expr, factor: Expr) -> Expr:
    """The expression times a positive number, taken inside sums and max."""
    coefficient, rest = (expr * factor).as_coeff_Mul()
    if rest.is_Add:
        return sympy.Add(*(scaled(term, coefficient) for term in rest.args))
    if isinstance(rest, Max | Min) and coefficient > 0:
        return rebuilt(rest, [scaled(part, coefficient) for part in rest.args])
    return coefficient * rest


def without_unit_factors(expr: Expr) -> Expr:
    """1/(1000000 x + 13000000) as 1/(1000000 (x + 13)), so that such factors can cancel."""
    if expr.is_Add:
        return sympy.Add(*map(without_unit_factors, expr.args))
    factors = []
    for factor in sympy.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        sizes = (
            [abs(term.as_coeff_Mul()[0]) for term in base.args if term.free_symbols]
            if base.is_Add
            else []
        )
        if sizes and power.is_Rational and _is_power_of_ten(common := min(sizes)):
            factors += [common**power, scaled(base, 1 / common) ** power]
        else:
            factors.append(factor)
    return sympy.Mul(*factors)


def _is_power_of_ten(number: Expr) -> bool:
    return bool(number.is_Rational) and str(number.p * number.q).rstrip("0") == "1" and number != 1


def relation(sign: str, left: Basic, right: Basic) -> Basic:
    """A comparison, with the unit factor of its open side divided out."""
    if isinstance(left, Expr) and isinstance(right, Expr):
        if left.is_number and right.is_number:
            return term_of(holds(sign, from_sympy(left), from_sympy(right)))
        factor = abs((left if left.free_symbols else right).as_coeff_Mul()[0])
        if factor != 0:
            left, right = scaled(left, 1 / factor), scaled(right, 1 / factor)
    return sympy.Rel(left, right, "==" if sign == "=" else sign, evaluate=False)
