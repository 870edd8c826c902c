"""A sympy expression as an AST, so that a derived formula prints as an authored one does."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import sympy
from sympy import Basic, Expr
from sympy.core.symbol import Str

from annexa.algebra.expressions import FORMS, NoValue, OneOf, Root, own_function, rebuilt, scaled
from annexa.arithmetic.ops import FUNCTIONS, Op
from annexa.diagnostics import Source, Span
from annexa.syntax import expressions as e
from annexa.units import exact_text, rounded_text

NOWHERE = Span(Source("", ""), 0, 0)

_DECIMAL_DIGITS = 8

Case = tuple[e.Expr, str, e.Expr | None]


def cases_of(expr: Basic, symbols: Mapping[str, str]) -> list[Case]:
    """Each value with "if", "else if", "otherwise" or nothing, and its condition."""
    if not isinstance(expr, sympy.Piecewise):
        return [(syntax_of(expr, symbols), "", None)]
    return [
        (syntax_of(value, symbols), "otherwise", None)
        if test == sympy.true
        else (syntax_of(value, symbols), "else if" if index else "if", syntax_of(test, symbols))
        for index, (value, test) in enumerate(expr.args)
    ]


def syntax_of(expr: Basic, symbols: Mapping[str, str]) -> e.Expr:
    """The expression in the rule language. `symbols` has the names with a symbol of their own."""
    return _syntax(_in_our_functions(expr), symbols)


def _in_our_functions(expr: Basic) -> Basic:
    """Puts the language's functions, which take and give degrees, in the place of sympy's."""
    if not expr.has(*FORMS):
        return expr
    arguments = list(map(_in_our_functions, expr.args))
    if form := FORMS.get(expr.func):
        inner = scaled(arguments[0], 1 / form.inner)
        return own_function(form.op)(inner, evaluate=False) / form.outer
    return rebuilt(expr, arguments)


def _syntax(expr: Basic, symbols: Mapping[str, str]) -> e.Expr:
    def of(part: Basic) -> e.Expr:
        return _syntax(part, symbols)

    if isinstance(expr, NoValue):
        return e.NoValue(NOWHERE, expr.name, "")
    if isinstance(expr, Str):
        return e.Name(NOWHERE, expr.name, "option")
    if expr.is_Symbol:
        return e.Name(NOWHERE, symbols.get(expr.name) or expr.name, "input")
    if expr is sympy.true or expr is sympy.false:
        return e.Truth(NOWHERE, bool(expr))
    if isinstance(expr, OneOf) or (isinstance(expr, sympy.Not) and isinstance(expr.args[0], OneOf)):
        negated = isinstance(expr, sympy.Not)
        subject, *options = (expr.args[0] if negated else expr).args
        return e.Member(
            NOWHERE, of(subject), tuple(e.Name(NOWHERE, o.name, "option") for o in options), negated
        )
    if isinstance(expr, Root):
        x, low, high, equation = map(of, expr.args)
        assert isinstance(x, e.Name)
        return e.Aggregate(
            NOWHERE, "root", equation, (e.Binder(NOWHERE, x, "range", (low, high)),), None
        )
    if isinstance(expr, sympy.Not):
        return e.Unary(NOWHERE, "not", of(expr.args[0]))
    if isinstance(expr, sympy.And | sympy.Or):
        return e.Logic(
            NOWHERE, "and" if isinstance(expr, sympy.And) else "or", tuple(map(of, expr.args))
        )
    if expr.is_Relational:
        expr = expr if expr.lhs.free_symbols else expr.reversed
        return e.Compare(NOWHERE, (expr.rel_op.replace("==", "="),), (of(expr.lhs), of(expr.rhs)))
    if expr.is_Add:
        terms = sorted(expr.as_ordered_terms(), key=_is_negative)
        signed = (("-", -term) if _is_negative(term) else ("+", term) for term in terms[1:])
        return reduce(
            lambda sum_, term: e.Binary(NOWHERE, term[0], sum_, of(term[1])), signed, of(terms[0])
        )
    if _is_negative(expr):
        return e.Unary(NOWHERE, "-", of(-expr))
    if expr.is_Mul or expr.is_Rational or (expr.is_Pow and _is_negative(expr.exp)):
        return _product(expr, symbols)
    if expr.is_Pow and expr.exp == sympy.S.Half:
        return e.Call(NOWHERE, "sqrt", (of(expr.base),))
    if expr.is_Pow:
        return e.Binary(NOWHERE, "^", of(expr.base), of(expr.exp))
    if expr.is_Float:
        return e.Number(NOWHERE, rounded_text(float(expr), 15))
    if expr is sympy.pi:
        return e.Pi(NOWHERE)
    if expr is sympy.E:
        return e.Call(NOWHERE, "exp", (e.Number(NOWHERE, "1"),))
    if isinstance(expr, sympy.Max | sympy.Min):
        arguments = sorted(expr.args, key=lambda part: not part.free_symbols)
        if isinstance(expr, sympy.Max) and len(arguments) == 2 and sum(arguments) == 0:
            return e.Call(
                NOWHERE, "abs", (of(min(arguments, key=lambda x: x.could_extract_minus_sign())),)
            )
        return e.Call(NOWHERE, type(expr).__name__.lower(), tuple(map(of, arguments)))
    return _call(FUNCTIONS[type(expr).__name__], of(expr.args[0]))


def _call(op: Op, argument: e.Expr) -> e.Expr:
    """A call on a bare number, which gives a bare number: angles are counted in degrees."""
    if op.takes == "angle" and isinstance(argument, e.Number):
        argument = e.Number(NOWHERE, argument.text, "deg")
    elif op.takes == "angle":
        argument = e.Binary(NOWHERE, "*", argument, e.Number(NOWHERE, "1", "deg"))
    call = e.Call(NOWHERE, op.name, (argument,))
    return e.InUnit(NOWHERE, call, "deg") if op.gives == "angle" else call


def _is_negative(expr: Expr) -> bool:
    return bool(expr.as_coeff_Mul()[0] < 0)


def _product(expr: Expr, symbols: Mapping[str, str]) -> e.Expr:
    coefficient, rest = expr.as_coeff_Mul()
    factors = [] if rest == 1 else rest.as_ordered_factors()
    above = [_syntax(f, symbols) for f in factors if not (f.is_Pow and _is_negative(f.exp))]
    below = [_syntax(f.base**-f.exp, symbols) for f in factors if f.is_Pow and _is_negative(f.exp)]
    if not coefficient.is_Rational:
        above.insert(0, _syntax(coefficient, symbols))
    elif (decimal := exact_text(Fraction(coefficient.p, coefficient.q), _DECIMAL_DIGITS)) and not (
        coefficient.p == 1 and above
    ):
        above.insert(0, e.Number(NOWHERE, decimal))
    else:
        if coefficient.p != 1 or not above:
            above.insert(0, e.Number(NOWHERE, str(coefficient.p)))
        if coefficient.q != 1:
            below.insert(0, e.Number(NOWHERE, str(coefficient.q)))

    def times(parts: list[e.Expr]) -> e.Expr:
        return reduce(lambda a, b: e.Binary(NOWHERE, "*", a, b), parts)

    return e.Binary(NOWHERE, "/", times(above), times(below)) if below else times(above)
