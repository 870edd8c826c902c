"""The parts of an input's range in which a rule gives a wanted result.

The range is cut wherever a case, floor or condition switches. Between two cuts the rule is one
smooth formula, which is solved; each cut and each root is then evaluated exactly.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, cmp_to_key, partial
from itertools import pairwise
from typing import NamedTuple

import sympy

from annexa.algebra.bracketing import Curve, Roots, numeric_roots
from annexa.algebra.roots import EverywhereError, X, exact_roots
from annexa.algebra.sampling import Sampling
from annexa.algebra.smooth_piece import Piece
from annexa.arithmetic import ops
from annexa.arithmetic.exact import (
    ONE,
    Number,
    compare,
    factor_of,
    fraction,
    is_whole,
    to_base,
    to_sympy,
    to_unit,
)
from annexa.arithmetic.interval import Interval
from annexa.evaluate.evaluation import Evaluation
from annexa.ir import nodes as n
from annexa.ir.terms import Exhausted, Term, Terms, Variable
from annexa.reason.identities import in_sympy, is_identically_zero
from annexa.rulesets.model import Definition
from annexa.units import Unit

MOST_PIECES = 300
_MOST_STEPS = 500_000  # a count, so that every machine gives the same answer
_FEW_WHOLE_NUMBERS = 100
_LONGEST_IN_SYMPY = 400


class Varied(NamedTuple):
    """The number that a search varies. Its `interval` is in base units."""

    is_node: Callable[[n.Node], bool]
    interval: Interval
    unit: Unit
    whole: bool = False

    @classmethod
    def of(cls, definition: Definition) -> "Varied":
        def is_given(node: n.Node) -> bool:
            return isinstance(node, n.Given) and node.definition.name == definition.name

        return cls(is_given, definition.interval, definition.type.unit, definition.type.whole)


class RangeSearch:
    """`evaluated` evaluates `root` for one value of the unknown, in base units."""

    def __init__(
        self,
        root: n.Node,
        target: n.Value,
        unknown: Varied,
        evaluated: Callable[[n.Value], Evaluation],
    ) -> None:
        self._root, self._target, self._unknown, self._evaluated = root, target, unknown, evaluated
        self._terms = t = Terms()
        self._x = t.variable(Variable("x"))
        self._in_base_units = t.call(ops.MULTIPLY, self._x, t.const(factor_of(unknown.unit)))
        self._exact_roots = cache(self._in_closed_form)
        self._searched: dict[Term, list[tuple[Interval, Roots]]] = {}
        self.hits: list[Evaluation] = []
        self.sampled, self.numerical, self.complete = False, False, True

    def answers(self) -> list[Interval]:
        """The points and intervals, in the unknown's own unit and in order."""
        whole = self._unknown.interval.mapped(partial(to_unit, unit=self._unknown.unit))
        found = self._points(end.at for end in whole if end and end.closed)
        pending = [Interval.between(*(end and end.at for end in whole))]
        self._terms.allowance = _MOST_STEPS
        with suppress(Exhausted):
            for _ in range(MOST_PIECES):
                if pending:
                    answers, parts = self._in_stretch(pending[0])
                    found += answers
                    # If the effort runs out, it is the far parts that are left.
                    pending = sorted(
                        [*pending[1:], *parts], key=lambda x: max(x.floats[0], -x.floats[1])
                    )
        self.complete = self.complete and not pending
        self._terms.allowance = math.inf
        joined = _joined(found, self._unknown.whole)
        return [each for each in joined if not (each.is_point and self._is_asymptote(each.ends[0]))]

    def _at(self, x: Number) -> Evaluation:
        evaluation = self._evaluated(to_base(x, self._unknown.unit))
        self._terms.spend(20 + len(evaluation.known))
        return evaluation

    def _piece(self, evaluation: Evaluation) -> Piece:
        return Piece(
            evaluation, self._root, self._terms, self._unknown.is_node, self._in_base_units
        )

    def gives_target(self, evaluation: Evaluation) -> bool:
        value = evaluation.outcome(self._root).value
        is_number = value is not None and not isinstance(value, bool | str | tuple)
        hit = compare(value, self._target) == 0 if is_number else value == self._target
        if hit:
            self.hits.append(evaluation)
        return hit

    def _points(self, candidates: Iterable[Number]) -> list[Interval]:
        if self._unknown.whole:
            candidates = [Fraction(round(fraction(x))) for x in candidates if is_whole(x)]
        return [Interval.point(x) for x in _in_order(candidates) if self.gives_target(self._at(x))]

    def _in_stretch(self, stretch: Interval) -> tuple[list[Interval], list[Interval]]:
        """The answers found in an open stretch, and the parts of it that are still to search."""
        probe = _probe(stretch)
        if self._unknown.whole:
            first, last = stretch.whole().floats
            if last - first < _FEW_WHOLE_NUMBERS:
                return self._points(map(Fraction, range(int(first), int(last) + 1))), []
            probe = Fraction(int(min(max(1, first), last)))
        if probe is None:
            return [], []
        evaluation = self._at(probe)
        piece = self._piece(evaluation)
        if piece.is_opaque:
            self.sampled, self.numerical, self.complete = True, True, False
            sampling = Sampling(self._root, self._target, self._at, self.gives_target)
            return sampling.answers(stretch, self._unknown.whole), []
        for switch in piece.switches:
            cuts, *_, reach = self._roots(switch, stretch)
            if cuts or reach < math.inf:
                ends = [end and end.at for end in stretch]
                parts = [Interval.between(*pair) for pair in pairwise([ends[0], *cuts, ends[1]])]
                return self._points(cuts), [x for x in parts if max(map(abs, x.floats)) <= reach]
        if piece.result is not None:
            roots = self._roots(self._off_target(piece.result), stretch)
            self.numerical |= roots.numerical
            if not roots.everywhere:
                return self._points(roots.values), []
        return [stretch] if self.gives_target(evaluation) else [], []

    def _off_target(self, result: Term) -> Term:
        return self._terms.minus(result, self._terms.const(n.as_number(self._target)))

    def _roots(self, term: Term, stretch: Interval) -> Roots:
        """The term's roots in the stretch. Those found for a wider stretch serve again."""
        known = self._searched.setdefault(term, [])
        roots = next(
            (x for wider, x in known if Interval.spanning([wider, stretch]) == wider), None
        )
        if roots is None:
            curve = Curve(self._terms, term, self._x)
            roots = (
                Roots([])
                if curve.is_clear_of_zero(stretch)
                else self._exact_roots(term) or numeric_roots(curve, stretch)
            )
            known += [(stretch, roots)] if roots.sure else []
        inside = _in_order(filter(stretch.holds, roots.values))
        self.numerical |= roots.numerical and bool(inside)
        self.complete &= roots.sure
        return roots._replace(values=inside)

    def _in_closed_form(self, term: Term) -> Roots | None:
        expr, size = in_sympy(term, lambda part: X if part is self._x else sympy.Dummy())
        self._terms.spend(100 + int(size))
        if size > _LONGEST_IN_SYMPY or expr.free_symbols - {X}:
            return None
        with suppress(OverflowError):
            try:
                if (roots := exact_roots(expr)) is not None:
                    return Roots(roots)
            except EverywhereError:
                return Roots([], everywhere=True)
        return Roots([], everywhere=True) if is_identically_zero(self._terms, term) else None

    def _is_asymptote(self, x: Number) -> bool:
        """Whether a lone answer is one only because two sides agree to all the digits kept."""
        if (piece := self._piece(self._at(x))).is_opaque:
            return False
        terms = [*piece.switches, *([self._off_target(piece.result)] if piece.result else [])]
        return any(
            Curve(self._terms, term, self._x).is_flat_zero(x)
            and not (self._exact_roots(term) or Roots([])).everywhere
            and not self._is_rational_at(term, x)
            for term in terms
        )

    def _is_rational_at(self, term: Term, x: Number) -> bool:
        """Whether it is zero by exact arithmetic, with no digits cut."""
        expr, _ = in_sympy(term, lambda part: to_sympy(x) if part is self._x else sympy.Dummy())
        return isinstance(x, Fraction) and bool(expr == 0)


def _probe(stretch: Interval) -> Fraction | None:
    """A round number inside, towards zero, where few formulas overflow or level out."""
    if stretch.holds(ONE):
        return ONE
    near = fraction(min(stretch.ends, key=lambda end: abs(fraction(end))))
    step = abs(near) or ONE
    for low, high in ((near, near + step), (near - step, near)):
        if (probe := Interval.between(low, high).round_number()) is not None and stretch.holds(
            probe
        ):
            return probe
    return stretch.round_number()


def _in_order(numbers: Iterable[Number]) -> list[Number]:
    ordered = sorted(numbers, key=cmp_to_key(compare))
    return [x for index, x in enumerate(ordered) if not index or compare(ordered[index - 1], x)]


def _joined(found: list[Interval], whole_numbers: bool) -> list[Interval]:
    """The intervals in order, with those that meet made one."""
    joined: list[Interval] = []
    intervals = [each.whole() for each in found] if whole_numbers else found
    for each in sorted(
        intervals, key=lambda x: (bool(x.low), x.low and (fraction(x.low.at), not x.low.closed))
    ):
        end, start = joined[-1].high if joined else None, each.low
        meets = (
            end
            and start
            and (end.closed or start.closed)
            and not compare(end.at + int(whole_numbers), start.at)
        )
        joined.append(Interval(joined.pop().low, each.high) if meets else each)
    return joined
