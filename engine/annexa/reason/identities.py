"""Terms in sympy, for the identities that z3 cannot see, such as sin² + cos² = 1."""

import math
from collections.abc import Callable

import sympy

from annexa.arithmetic import ops
from annexa.arithmetic.exact import to_sympy
from annexa.ir.terms import Call, Const, Term, Terms, Var, rational_of, subterms

_LARGEST = 2000  # terms, were everything multiplied out


def in_sympy(root: Term, symbol_of: Callable[[Term], sympy.Expr]) -> tuple[sympy.Expr, float]:
    """The term, and about how long it would be if multiplied out.

    `symbol_of` stands for a variable, and for any part that is not smooth or is too long.
    """
    exprs: dict[Term, sympy.Expr] = {}
    sizes: dict[Term, float] = {}
    for term in subterms([root], into_folds=False):
        sizes[term] = min(_size(term, [sizes.get(part, 1) for part in term.args]), _LARGEST)
        if isinstance(term, Const) and term.sort == "number":
            exprs[term] = to_sympy(term.value)
        elif isinstance(term, Call) and _is_smooth(term.op) and sizes[term] < _LARGEST:
            exprs[term] = term.op.column("sympy")(sympy, *(exprs[part] for part in term.args))
        else:
            exprs[term] = symbol_of(term)
    return exprs[root], sizes[root]


def _is_smooth(op: ops.Op) -> bool:
    return op.error is not None or op in (ops.ADD, ops.MULTIPLY, ops.POWER, ops.PI)


def _size(term: Term, inner: list[float]) -> float:
    if not isinstance(term, Call) or not _is_smooth(term.op):
        return 1
    if term.op is ops.POWER and (power := rational_of(term.args[1])) is not None:
        return float(max(inner[0], 1.3) ** max(min(abs(float(power)), 50), 1))
    if term.op is ops.MULTIPLY:
        return math.prod(inner)
    return sum(inner) if term.op is ops.ADD else 2 * sum(inner) + 1


def is_identically_zero(terms: Terms, term: Term) -> bool:
    """Whether sympy finds it so, on a term small enough for that to be quick."""
    expr, size = in_sympy(term, _real_symbol)
    terms.spend(200 + 5 * int(size))
    above = sympy.expand(sympy.together(expr).as_numer_denom()[0])
    if above.atoms(sympy.Function) and sympy.count_ops(above) < 40:
        above = sympy.expand(sympy.together(above.rewrite(sympy.exp)).as_numer_denom()[0])
    return bool(above == 0)


def _real_symbol(term: Term) -> sympy.Expr:
    low = term.variable.interval.low if isinstance(term, Var) else None
    sign = "real" if not low or low.at < 0 else "nonnegative" if low == (0, True) else "positive"
    return sympy.Symbol(f"t{term.id}", **{sign: True})
