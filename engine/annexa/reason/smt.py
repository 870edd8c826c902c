"""Terms for the solver z3.

What cannot be put exactly becomes an unknown of which some facts are told. So "impossible" is a
proof, while a solution is only a candidate until evaluation has confirmed it.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import islice, product
from typing import Literal

import z3  # type: ignore[import-untyped,unused-ignore]

from annexa.arithmetic import ops
from annexa.arithmetic.exact import RELATIONS, fraction
from annexa.ir.terms import (
    Among,
    Call,
    Const,
    Fold,
    Solved,
    Term,
    Terms,
    Var,
    Variable,
    rational_of,
    subterms,
)
from annexa.reason.enclosure import enclosure

# The effort is counted in the solver's own steps, so that every machine gives the same answer.
# The clock is a last resort for the parts of the solver that do not count.
_MOST_EFFORT = 2_000_000
_MOST_MILLISECONDS = 5_000
_HIGHEST_POWER = 6
_HIGHEST_DEGREE = 12  # beyond some such degree the solver heeds neither of its limits
_MOST_LISTED = 50  # values of a whole number, and items of a list
_MOST_LEMMAS = 40

Answer = Literal["possible", "impossible", "unknown"]
Sides = tuple[Sequence[Term], Sequence[Term]]


class Solver:
    """Two threads must not share one."""

    def __init__(self, terms: Terms, effort: int = _MOST_EFFORT) -> None:
        self.terms, self._context = terms, z3.Context()
        self._encoded: dict[Term, z3.ExprRef] = {}
        self._facts: dict[Term, list[z3.BoolRef]] = {}
        self._degrees: dict[Term, int] = {}
        self._functions: dict[object, z3.FuncDeclRef] = {}
        self._unrolled: dict[Fold, Term | None] = {}
        self._model: z3.ModelRef = None
        self._solver = z3.SimpleSolver(ctx=self._context)
        self._solver.set(rlimit=effort, timeout=_MOST_MILLISECONDS, ctrl_c=False)

    def check(self, condition: Term, sides: Sides = ((), ())) -> Answer:
        """Whether the condition can hold. Folds on the two `sides` are matched item by item."""
        if condition is self.terms.no:
            return "impossible"
        roots = [condition, *islice(self._lemmas(*sides), _MOST_LEMMAS)]
        parts = self._encode(roots)
        told = [fact for part in parts for fact in self._facts.get(part, ())]
        self._solver.push()
        for each in (*told, *(self._encoded[root] for root in roots)):
            z3.Z3_solver_assert(self._context.ref(), self._solver.solver, each.as_ast())
        answer = self._solver.check()
        if answer == z3.sat:
            self._model = self._solver.model()
        self._solver.pop()
        return "possible" if answer == z3.sat else "impossible" if answer == z3.unsat else "unknown"

    def solution(self, term: Term) -> Fraction:
        """A number's value in the last solution found."""
        self._encode([term])
        value = self._model.eval(self._encoded[term], model_completion=True)
        return Fraction((value.approx(40) if z3.is_algebraic_value(value) else value).as_string())

    def _lemmas(self, one: Sequence[Term], other: Sequence[Term]) -> Iterator[Term]:
        """Two folds over one list are equal, unless they differ at some place in it."""
        t = self.terms
        ours, theirs = (
            [x for x in subterms(side, into_folds=False) if isinstance(x, Fold)]
            for side in (one, other)
        )
        own = [x for x in ours if x not in theirs], [x for x in theirs if x not in ours]
        for a, b in product(*own):
            if (a.function, a.args[0]) == (b.function, b.args[0]):
                at = t.variable(Variable("place", whole=True))
                old, new = (t.at(x.level, at, *x.args[1:]) for x in (a, b))
                unlike = t.any(
                    [t.differ(old[0], new[0]), t.all([old[0], t.differ(old[1], new[1])])]
                )
                inside = [t.compare(">=", at, t.zero), t.compare("<", at, a.args[0])]
                yield t.any([t.negate(t.differ(a, b)), t.all([*inside, unlike])])
                yield from self._lemmas(old, new)

    def _encode(self, roots: Sequence[Term]) -> list[Term]:
        """Encodes the terms and their parts, and returns them all."""
        parts = subterms(roots, into_folds=False)
        for term in list(parts):
            if isinstance(term, Fold) and (items := self._written_out(term)):
                parts += self._encode([items])
                self._encoded[term], self._degrees[term] = (
                    self._encoded[items],
                    self._degrees[items],
                )
            elif term not in self._encoded:
                self.terms.spend(5)
                self._degrees[term] = _degree(term, self._degrees)
                self._encoded[term] = self._translated(term)
        return parts

    def _written_out(self, fold: Fold) -> Term | None:
        """The fold as plain terms, if its list is never long."""
        t, (length, test, body) = self.terms, fold.args
        if fold not in self._unrolled:
            longest, self._unrolled[fold] = float(enclosure(length)[1]), None
            if longest <= _MOST_LISTED:
                items = []
                for place in map(t.number, range(int(longest))):
                    taken, term = t.at(fold.level, place, test, body)
                    items.append((t.all([t.compare("<", place, length), taken]), term))
                self._unrolled[fold] = t.gather(fold.function, items)
        return self._unrolled[fold]

    def _translated(self, term: Term) -> z3.ExprRef:
        if isinstance(term, Fold):
            return self._fold(term)
        if isinstance(term, Solved):
            return self._function(term, [], z3.BoolSort if term.sort == "truth" else z3.RealSort)
        args = [self._encoded[part] for part in term.args]
        match term:
            case Const(value=bool(truth)):
                return z3.BoolVal(truth, self._context)
            case Const():
                return self._number(fraction(term.value))
            case Var():
                return self._variable(term, args)
            case Among():
                return self._one_of(args[0], sorted(term.labels))
            case Call() if self._degrees[term] > _HIGHEST_DEGREE:
                self._degrees[term] = 1
                return self._unknown(term, term, [])
            case Call() if term.op is ops.POWER and (power := _low_power(term)):
                root = args[0]
                if power.denominator > 1:
                    root = self._function(power.denominator, args[:1], z3.RealSort)
                    undone = reduce(operator.mul, [root] * power.denominator) == args[0]
                    self._facts[term] = [root >= 0, z3.Implies(args[0] >= 0, undone)]
                raised = reduce(operator.mul, [root] * abs(power.numerator))
                return raised if power > 0 else 1 / raised
            case Call() if term.op is ops.ALL:
                return self._all(args)
            case Call() if term.op is ops.NOT:  # as `z3.Not`, and for the reason that `_all` gives
                return z3.BoolRef(
                    z3.Z3_mk_not(self._context.ref(), args[0].as_ast()), self._context
                )
            case Call() if term.op.z3:
                return term.op.z3(z3, *args)
            case Call():
                value = self._unknown(term, term.op, args)
                self._facts[term] += term.op.column("facts")(z3, args[0], value) if args else []
                return value
        raise AssertionError("no other term is free in a question")

    def _fold(self, term: Fold) -> z3.ExprRef:
        length, test, body = term.args
        value = self._function(term, [], z3.BoolSort if term.sort == "truth" else z3.RealSort)
        if term.function in ("sum", "any"):
            nothing = z3.Not(value) if term.sort == "truth" else value == 0
            self._facts[term] = [z3.Implies(self._encoded[length] <= 0, nothing)]
            if test is self.terms.yes and body is self.terms.yes:
                return self._encoded[length] > 0
            if term.function == "sum" and enclosure(body)[0] >= 0:
                self._facts[term].append(value >= 0)
        return value

    def _variable(self, term: Var, args: list[z3.ExprRef]) -> z3.ExprRef:
        variable = term.variable
        if variable.labels or variable.whole:
            value = z3.ToReal(self._function(variable, args, z3.IntSort))
        else:
            value = self._function(variable, args, z3.RealSort)
        limits = variable.interval.limits
        if variable.labels:
            limits = [(">=", Fraction(0)), ("<", Fraction(variable.labels))]
        self._facts[term] = [
            RELATIONS[sign](value, self._number(fraction(x))) for sign, x in limits
        ]
        low, high = variable.interval.floats
        if variable.whole and high - low <= _MOST_LISTED:  # spelled out, it helps in products
            self._facts[term].append(self._one_of(value, range(int(low), int(high) + 1)))
        return value

    def _unknown(self, term: Term, key: object, args: list[z3.ExprRef]) -> z3.ExprRef:
        """An unknown function's value, between the bounds that interval arithmetic gives it."""
        value = self._function(key, args, z3.RealSort)
        bounds = zip((">=", "<="), map(float, enclosure(term)), strict=True)
        self._facts[term] = [
            RELATIONS[sign](value, self._number(Fraction(end)))
            for sign, end in bounds
            if abs(end) < 1e30 and (abs(end) > 1e-30 or not end)
        ]
        return value

    def _function(self, key: object, args: list[z3.ExprRef], sort: z3.SortRef) -> z3.ExprRef:
        if (key, len(args)) not in self._functions:
            sorts = [*(part.sort() for part in args), sort(self._context)]
            self._functions[key, len(args)] = z3.Function(f"f{len(self._functions)}", *sorts)
        return self._functions[key, len(args)](*args)

    def _number(self, value: Fraction | int) -> z3.ExprRef:
        return z3.RealVal(str(value), self._context)

    def _all(self, tests: Sequence[z3.BoolRef]) -> z3.BoolRef:
        """As `z3.And`, which takes several times as long over checking the sorts of its arguments."""
        parts = (z3.Ast * len(tests))(*(test.as_ast() for test in tests))
        return z3.BoolRef(z3.Z3_mk_and(self._context.ref(), len(tests), parts), self._context)

    def _one_of(self, value: z3.ExprRef, wholes: Iterable[int]) -> z3.BoolRef:
        return z3.Or(*(value == self._number(whole) for whole in wholes), self._context)


def _low_power(term: Call) -> Fraction | None:
    power = rational_of(term.args[1])
    return (
        power if power and max(abs(power.numerator), power.denominator) <= _HIGHEST_POWER else None
    )


def _degree(term: Term, known: Mapping[Term, int]) -> int:
    """The degree of the polynomial that the solver would multiply out."""
    if not isinstance(term, Call):
        return int(not isinstance(term, Const))
    parts = [known[part] for part in term.args]
    if term.op is ops.POWER and (power := _low_power(term)):
        return parts[0] * abs(power.numerator)
    if term.sort == "truth" or not term.op.z3:
        return 1
    return sum(parts) if term.op is ops.MULTIPLY else max(parts)
