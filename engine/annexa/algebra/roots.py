"""Where a smooth term of one variable is zero, in closed form: a bounded attempt with sympy."""

from contextlib import suppress
from fractions import Fraction

import sympy
from sympy import Expr

from annexa.algebra.expressions import FORMS
from annexa.arithmetic import exact
from annexa.arithmetic.exact import ZERO, Number, fraction, from_sympy, to_sympy

X = sympy.Symbol("x")

_HIGHEST_DEGREE = 12
_MOST_RADICALS = 2


class EverywhereError(Exception):
    """The equation holds for every x."""


def exact_roots(expr: Expr, value: Number = ZERO, cleared: bool = False) -> list[Number] | None:
    """Every real x at which the expression has this value, and perhaps some at which it has not.

    None if they cannot be found. Raises EverywhereError if that is every x.
    `cleared` says that its denominators have been cleared once already.
    """
    if not expr.has(X):
        if _constant(expr - to_sympy(value)) == 0:
            raise EverywhereError
        return []
    if expr == X:
        return [value]
    moving = [part for part in expr.args if part.has(X)]
    if expr.is_Mul and value == 0:
        found = [exact_roots(factor, ZERO, cleared) for factor in moving]
    elif (undone := _undone(expr, value)) is not None:
        found = [exact_roots(undone[0], each, cleared) for each in undone[1]]
    else:
        return _by_algebra(expr - to_sympy(value), cleared)
    return None if None in found else [root for roots in found for root in roots or ()]


def _constant(expr: Expr) -> Number:
    return exact.total(map(from_sympy, sympy.Add.make_args(expr)))


def _undone(expr: Expr, value: Number) -> tuple[Expr, list[Number]] | None:
    """Undoes the outermost operation, if x is in only one operand: that one, and its values."""
    wanted, values = to_sympy(value), []
    if expr.is_Add or expr.is_Mul:
        constant, inner = expr.as_independent(X, as_Add=expr.is_Add)
        if inner == expr:
            return None
        values = [wanted - constant if expr.is_Add else wanted / constant]
    elif expr.is_Pow and not expr.exp.has(X):
        inner = expr.base
        with suppress(OverflowError):
            root = to_sympy(exact.power(abs(value), from_sympy(1 / expr.exp)))
            values = [root, -root] if value != 0 or expr.exp > 0 else []
    elif expr.is_Pow and expr.base.is_positive and not expr.base.has(X):
        inner, values = expr.exp, [sympy.log(wanted) / sympy.log(expr.base)]
    elif (form := FORMS.get(expr.func)) and form.op.inverse:
        inner, result = expr.args[0], wanted * form.outer
        values = [form.inner * each for each in form.op.inverse(sympy, result)]
    else:
        return None
    real = []
    for each in values:
        with suppress(OverflowError):
            real += [_constant(each)] if _is_ordinary(each) else []
    return inner, real


def _is_ordinary(number: Expr) -> bool:
    near = number.evalf(20)
    return bool(near.is_real and (near == 0 or abs(sympy.log(abs(near))) < 1000))


def _by_algebra(expr: Expr, cleared: bool) -> list[Number] | None:
    """The roots of a quotient of polynomials, in which a few square roots may stand."""
    if _degree(expr) > _HIGHEST_DEGREE:
        return None
    above = sympy.expand_mul(sympy.expand_multinomial(expr.as_numer_denom()[0]))
    if not cleared and sum(part.has(X) for part in sympy.Add.make_args(above)) <= 1:
        return exact_roots(above, ZERO, cleared=True)
    squared = False
    for _ in range(_MOST_RADICALS):
        if bases := [x.base for x in above.atoms(sympy.Pow) if x.has(X) and _is_radical(x)]:
            above, squared = _without_root(above, max(bases, key=sympy.default_sort_key)), True
    if not above.is_polynomial(X) or _degree(above) > _HIGHEST_DEGREE:
        return None
    coefficients = [_constant(each) for each in sympy.Poly(above, X).all_coeffs()]
    while coefficients and coefficients[0] == 0:
        coefficients.pop(0)
    if not coefficients and not squared:
        raise EverywhereError
    return _polynomial_roots(coefficients) if coefficients else None


def _is_radical(power: Expr) -> bool:
    return bool(power.exp.is_Rational and power.exp.q == 2)


def _without_root(expr: Expr, base: Expr) -> Expr:
    """Multiplies a + b √base by a − b √base."""
    root = sympy.Dummy()
    radicals = (x for x in expr.atoms(sympy.Pow) if x.base == base and _is_radical(x))
    linear = expr.xreplace({x: base ** (x.exp - sympy.S.Half) * root for x in radicals})
    if not linear.is_polynomial(root) or _degree(expr) > _HIGHEST_DEGREE:
        return expr
    both = sympy.expand(linear * linear.xreplace({root: -root})).subs(root, sympy.sqrt(base))
    return sympy.expand(both.as_numer_denom()[0])


def _degree(expr: Expr) -> int:
    """An upper bound, found without expanding anything. A function counts as x does."""
    if not expr.has(X):
        return 0
    if expr.is_Pow and expr.exp.is_Rational:
        return _degree(expr.base) * int(sympy.ceiling(abs(expr.exp)))
    if not (expr.is_Add or expr.is_Mul):
        return 1
    degrees = list(map(_degree, expr.args))
    return max(degrees) if expr.is_Add and expr.is_polynomial(X) else sum(degrees)


def _polynomial_roots(coefficients: list[Number]) -> list[Number]:
    """The real roots. The coefficients start with that of the highest power."""
    if len(coefficients) <= 2:
        return [exact.times(-last, 1 / coefficients[0]) for last in coefficients[1:]]
    polynomial = sympy.Poly([to_sympy(fraction(each)) for each in coefficients], X)
    if all(isinstance(each, Fraction) for each in coefficients):
        roots = dict.fromkeys(polynomial.real_roots())
        return [exact.approximately(x) if x.has(sympy.CRootOf) else from_sympy(x) for x in roots]
    # Rounded coefficients split a double root or lose it, but the slope still has it.
    found: list[Number] = []
    for each in (polynomial.diff(), polynomial):
        for root in map(exact.approximately, each.real_roots(radicals=False)):
            if all(
                abs(fraction(root) - fraction(other)) > 1e-14 * abs(fraction(root))
                for other in found
            ):
                found.append(root)
    return found
