"""The values of one input that give a rule a wanted result.

The input's range is cut wherever a case, floor or condition switches. Between two cuts the rule is
one smooth formula, which is solved; each cut and each root is then evaluated exactly.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

from sympy import Expr, Float, Integer

from annexa.algebra.roots import exact_roots, is_zero_throughout, numeric_roots
from annexa.algebra.smooth_piece import Piece, Shapes, X
from annexa.arithmetic.exact import compare, factor_of, fraction, rational, rounded, value_of
from annexa.evaluate.evaluation import Evaluation, Gap
from annexa.evaluate.provenance import passed, trail_of
from annexa.evaluate.result import Answer, answer_fields, raise_if_bad_input
from annexa.evaluate.values import TYPED_DIGITS, exact_value, python_value, value_text
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import Definition
from annexa.units import NO_UNIT

MOST_PIECES = 300
_NEAR = Fraction(1, 10**9)


@dataclass(frozen=True)
class Stretch:
    """Numbers in the input's unit, from `low` to `high`; None is no end. A point has both alike."""

    low: Expr | None
    high: Expr | None
    low_closed: bool = False
    high_closed: bool = False

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.high is not None and compare(self.low, self.high) == 0

    def surrounds(self, x: Expr) -> bool:
        return (self.low is None or compare(self.low, x) < 0) and (
            self.high is None or compare(x, self.high) < 0
        )


@dataclass(frozen=True, kw_only=True)
class Solution(Answer):
    target: str = ""
    input: str = ""
    input_symbol: str = ""
    unit: str = ""
    values: tuple[Any, ...] = ()  # floats in `unit`, bools or options' names
    exact: tuple[Any, ...] = ()  # one for each value: a sympy number, or None
    intervals: tuple[dict[str, Any], ...] = ()
    texts: tuple[str, ...] = ()  # of the values and intervals, in order
    numerical: bool = False  # some roots were bracketed numerically, and others could be missed
    complete: bool = True

    @property
    def kind(self) -> str:
        if len(self.texts) != 1:
            return "several" if self.texts else "none"
        return "interval" if self.intervals else "one"

    @property
    def ok(self) -> bool:
        return bool(self.texts)

    def to_dict(self) -> dict[str, Any]:
        names = "target input unit kind numerical complete"
        return (
            super().to_dict()
            | {name: getattr(self, name) for name in names.split()}
            | {
                "values": list(self.values),
                "exact": [None if each is None else str(each) for each in self.exact],
                "intervals": list(self.intervals),
                "texts": list(self.texts),
            }
        )


@dataclass
class _Search:
    graph: Graph
    root: n.Rule
    target: n.Value
    unknown: Definition
    given: Mapping[str, n.Value]
    numerical: bool = False
    hits: list[Evaluation] = field(default_factory=list)
    tried: list[Evaluation] = field(default_factory=list)

    def at(self, x: n.Value) -> Evaluation:
        value = x * factor_of(self.unknown.type.unit) if self.unknown.type.kind == "number" else x
        evaluation = Evaluation(self.graph, {**self.given, self.unknown.name: value})
        raise_if_bad_input(
            self.graph.ruleset, self.root.definition.name, evaluation.outcome(self.root).gap
        )
        self.tried.append(evaluation)
        return evaluation

    def gives_target(self, x: n.Value) -> bool:
        evaluation = self.at(x)
        value = evaluation.outcome(self.root).value
        if value is None or isinstance(value, bool | str):
            hit = value is not None and value == self.target
        elif isinstance(x, Float):
            size = abs(fraction(self.target)) or fraction(factor_of(self.root.definition.type.unit))
            hit = abs(fraction(value) - fraction(self.target)) <= _NEAR * size
        else:
            hit = compare(value, self.target) == 0
        self.hits += [evaluation] * hit
        return hit

    def points(self, candidates: list[Expr]) -> list[Stretch]:
        if self.unknown.type.whole:
            wholes = ((x, rounded("round", x)) for x in candidates)
            candidates = [whole for x, whole in wholes if abs(fraction(x) - int(whole)) <= _NEAR]
        return [Stretch(x, x, True, True) for x in candidates if self.gives_target(x)]

    def inside(self, stretch: Stretch) -> Expr | None:
        """A short number strictly inside; a whole one if the input must be."""
        low, high = (None if end is None else fraction(end) for end in (stretch.low, stretch.high))
        if low is None or high is None:
            return Integer(
                1
                if high is None and low is None
                else math.floor(low) + 1
                if low is not None
                else math.ceil(high or 0) - 1
            )
        for digits in range(1 if self.unknown.type.whole else 70):
            x = rational(round((low + high) / 2, digits))
            if stretch.surrounds(x):
                return x
        return None

    def meetings(
        self, piece: Piece, sides: Callable[[Shapes], tuple[Any, Any]], stretch: Stretch
    ) -> list[Expr] | None:
        """Where two sides meet inside the stretch, in order. None if they agree throughout."""
        roots = None
        if piece.symbolic:
            left, right = sides(piece.symbolic)
            if is_zero_throughout(left - right, X):
                return None
            roots = exact_roots(left - right, X)
        if roots is None:

            def floats(points: Any) -> tuple[Any, Any]:
                left, right = sides(piece.numeric(points))
                return left, float(fraction(right)) if isinstance(right, Expr) else right

            ends = (
                None if end is None else float(fraction(end)) for end in (stretch.low, stretch.high)
            )
            roots = numeric_roots(floats, *ends)
            self.numerical |= roots is None or bool(roots) or sides == self.result_and_target
        return roots and _in_order([root for root in roots if stretch.surrounds(root)])

    def result_and_target(self, shapes: Shapes) -> tuple[Any, Any]:
        return shapes.result, self.target

    def within(self, whole: Stretch) -> tuple[list[Stretch], bool]:
        found = self.points(
            _in_order(
                [
                    x
                    for x, closed in (
                        (whole.low, whole.low_closed),
                        (whole.high, whole.high_closed),
                    )
                    if closed
                ]
            )
        )
        pending = deque([Stretch(whole.low, whole.high)])
        for _ in range(MOST_PIECES):
            if not pending:
                break
            stretch = pending.popleft()
            if (probe := self.inside(stretch)) is None:
                continue
            evaluation = self.at(probe)
            piece = Piece(
                evaluation, passed(evaluation, self.root), self.unknown.name, self.unknown.type.unit
            )
            shapes = piece.symbolic or piece.at(probe)
            cuts = _in_order(
                [
                    cut
                    for index in range(len(shapes.switches))
                    for cut in self.meetings(piece, _switch(index), stretch) or ()
                ]
            )
            if cuts:
                found += self.points(cuts)
                pending += [Stretch(*ends) for ends in pairwise([stretch.low, *cuts, stretch.high])]
                continue
            roots = (
                None
                if shapes.result is None
                else self.meetings(piece, self.result_and_target, stretch)
            )
            found += (
                self.points(roots) if roots is not None else [stretch] * self.gives_target(probe)
            )
        return found, not pending


def _switch(index: int) -> Callable[[Shapes], tuple[Any, Any]]:
    return lambda shapes: shapes.switches[index]


def _in_order(numbers: list[Any]) -> list[Expr]:
    ordered = sorted(numbers, key=cmp_to_key(compare))
    return [x for index, x in enumerate(ordered) if not index or compare(ordered[index - 1], x)]


def _joined(stretches: list[Stretch], whole_numbers: bool) -> list[Stretch]:
    if whole_numbers:
        stretches = [
            Stretch(
                s.low if s.low is None or s.low_closed else rounded("floor", s.low) + 1,
                s.high if s.high is None or s.high_closed else rounded("ceil", s.high) - 1,
                s.low is not None,
                s.high is not None,
            )
            for s in stretches
        ]
    joined: list[Stretch] = []
    for s in sorted(
        stretches, key=lambda s: (-math.inf if s.low is None else fraction(s.low), not s.low_closed)
    ):
        last = joined[-1] if joined else None
        if (
            last
            and last.high is not None
            and s.low is not None
            and (last.high_closed or s.low_closed)
            and not compare(last.high + int(whole_numbers), s.low)
        ):
            joined[-1] = replace(last, high=s.high, high_closed=s.high_closed)
        else:
            joined.append(s)
    return joined


def _range_of(definition: Definition) -> Stretch:
    ends = (definition.range.low, definition.range.high) if definition.range else (None, None)
    low, high = (
        value_of(end.number) / factor_of(definition.type.unit) if end else None for end in ends
    )
    return Stretch(low, high, *(bool(end and end.closed) for end in ends))


def _stretch_text(stretch: Stretch, unknown: Definition) -> str:
    unit = unknown.type.unit
    low, high = (
        None if x is None else unit.after(value_text(x, NO_UNIT))
        for x in (stretch.low, stretch.high)
    )
    if stretch.is_point:
        return f"{unknown.symbol} = {low}"
    if high is None:
        return (
            f"{unknown.symbol} {'≥' if stretch.low_closed else '>'} {low}"
            if low
            else f"any {unknown.symbol}"
        )
    start = f"{low} {'≤' if stretch.low_closed else '<'} " if low else ""
    return f"{start}{unknown.symbol} {'≤' if stretch.high_closed else '<'} {high}"


def solve(
    graph: Graph, rule: str, target: n.Value, unknown: str, given: Mapping[str, n.Value]
) -> Solution:
    """`unknown` is the qualified name of an input, or of a rule to treat as given."""
    definition = graph.ruleset.definition(unknown)
    search = _Search(graph, graph.rule(rule), target, definition, given)
    fields: dict[str, Any]
    if definition.type.kind == "number":
        found, complete = search.within(_range_of(definition))
        found = _joined(found, definition.type.whole)
        points = [stretch.low for stretch in found if stretch.is_point]
        fields = {
            "values": tuple(python_value(x, NO_UNIT) for x in points),
            "exact": tuple(exact_value(x, NO_UNIT) for x in points),
            "intervals": tuple(
                {
                    key: python_value(v, NO_UNIT) if v is not None else v
                    for key, v in vars(s).items()
                }
                for s in found
                if not s.is_point
            ),
            "texts": tuple(_stretch_text(stretch, definition) for stretch in found),
            "complete": complete,
        }
    else:
        options = tuple(filter(search.gives_target, definition.type.option_names or (True, False)))
        texts = tuple(f"{definition.symbol} = {value_text(option, NO_UNIT)}" for option in options)
        fields = {"values": options, "exact": (None,) * len(options), "texts": texts}
    return Solution(
        **_sources(search, rule),
        **fields,
        target=value_text(target, search.root.definition.type.unit, TYPED_DIGITS),
        input=unknown,
        input_symbol=definition.symbol,
        unit=definition.type.unit.text,
        numerical=search.numerical,
    )


def _sources(search: _Search, rule: str) -> dict[str, Any]:
    """The clause, and all that the solutions passed through; without any, all that was tried."""
    root = search.root
    valued = [evaluation for evaluation in search.tried if not evaluation.outcome(root).gap]
    evaluations = (
        search.hits or valued or search.tried[-1:] or [Evaluation(search.graph, search.given)]
    )
    gap: Gap | None = evaluations[0].outcome(root).gap
    fields = answer_fields(evaluations[0], rule, passed(evaluations[0], root), gap)
    for trail in (trail_of(each, passed(each, root)) for each in evaluations[1:]):
        fields["caveats"] = tuple(dict.fromkeys(fields["caveats"] + trail.caveats))
        for key in ("inputs", "assumed", "given"):
            fields[key] |= getattr(trail, key)
    for key in ("inputs", "given"):
        fields[key].pop(search.unknown.name, None)
    return fields
