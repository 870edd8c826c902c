"""Finding inputs, as a user could type them, for which a condition is yes; or proving there are none."""

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from annexa.arithmetic.exact import factor_of, fraction, rational, value_of
from annexa.checks.constraints import Answer, Constraints, Context
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation, as_list, breach
from annexa.evaluate.provenance import passed
from annexa.evaluate.values import TYPED_DIGITS
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import Definition

_LIST_LENGTHS = (1, 2, 3, 4)
_SAMPLES = 150
_MOST_STEPS = 20_000  # of evaluation, after which no more samples are tried
_ORDERS = 3


@dataclass(frozen=True)
class Witness:
    """`inputs` holds only the values that decided the condition."""

    inputs: dict[str, n.Value]
    evaluation: Evaluation


class Search:
    """Questions about the conditions of one rule."""

    def __init__(self, graph: Graph, context: Context) -> None:
        self._graph, self._context = graph, context
        self._loose = Constraints(context)
        self._steps = 0

    def loosely(self, condition: n.Node) -> Answer:
        """Whether the condition can be yes if each rule in it may have any value of its type."""
        return _solved(self._loose, condition)

    def witness(self, condition: n.Node) -> Witness | Literal["impossible", "unknown"]:
        if self.loosely(condition) == "impossible":
            return "impossible"
        unfolded = Constraints(self._context, unfold=True)
        answer = _solved(unfolded, condition)
        if answer == "impossible":
            return "impossible"
        start = _round_solution(unfolded, condition) if answer == "possible" else {}
        if found := self.confirmed(condition, start):
            return found
        for length in _LIST_LENGTHS if unfolded.met_list else ():
            listed = Constraints(self._context, unfold=True, length=length)
            if _solved(listed, condition) == "possible" and (
                found := self.confirmed(condition, _round_solution(listed, condition))
            ):
                return found
        chance = random.Random(0)
        for _ in range(_SAMPLES):
            if self._steps > _MOST_STEPS:
                break
            kept = {name: value for name, value in start.items() if chance.random() < 0.5}
            if found := self.confirmed(condition, kept, chance):
                return found
        return "unknown"

    def confirmed(
        self, condition: n.Node, start: Mapping[str, n.Value], chance: random.Random | None = None
    ) -> Witness | None:
        """Evaluates the condition, with some value for each input that it turns out to need."""
        given, chance = dict(start), chance or random.Random(0)
        while True:
            evaluation = Evaluation(self._graph, given)
            try:
                found = evaluation.outcome(condition)
            except AnnexaError:
                return None
            finally:
                self._steps += len(evaluation.known)
            if not (found.gap and found.gap.missing):
                break
            for name in found.gap.missing:
                given[name] = self._sample(self._graph.ruleset.definition(name), chance)
        if found.value is not True:
            return None
        used = {x.definition.name for x in passed(evaluation, condition) if isinstance(x, n.Given)}
        names = sorted(used & given.keys(), key=self._graph.ruleset.bits.__getitem__)
        return Witness({name: given[name] for name in names}, evaluation)

    def _sample(self, definition: Definition, chance: random.Random) -> n.Value:
        declared = definition.type
        if declared.kind != "number":
            value = chance.choice(declared.option_names or (False, True))
            return (value,) if declared.is_list else value
        limits = self._graph.checked(definition, self._graph.make(n.Const, True))
        assert isinstance(limits, n.Checked)
        unit, interval = factor_of(declared.unit), definition.range
        ends = [end for end in (interval.low, interval.high) if end] if interval else []
        sizes = [fraction(value_of(end.number) / unit) for end in ends]
        for _ in range(20):
            if len(sizes) == 2:
                size = sizes[0] + (sizes[1] - sizes[0]) * Fraction(chance.randint(0, 100), 100)
            else:
                step = chance.randint(-99, 99) * Fraction(10) ** chance.randint(-3, 2)
                size = sum(sizes, step)
            value = rational(Fraction(round(size, 0 if declared.whole else 12))) * unit
            if not breach(limits, value):
                break
        return (value,) if declared.is_list else value


def _solved(constraints: Constraints, condition: n.Node) -> Answer:
    try:
        return constraints.solve(condition)
    except RecursionError:
        return "unknown"


def _round_solution(constraints: Constraints, condition: n.Node) -> dict[str, n.Value]:
    """The last solution, with each number moved to the roundest one nearby that will do."""
    unknowns = {d: as_list(value) for d, value in constraints.given.items() if value is not None}
    numbers = [
        (unknown, factor_of(definition.type.unit))
        for definition, items in unknowns.items()
        if definition.type.kind == "number"
        for unknown in items
    ]
    chosen: dict[int, n.Value] = {}
    # In x / y = 1.5 a round y gives a round x, but not the other way about: so try other orders.
    for first in range(min(len(numbers), _ORDERS)):
        pinned: list[tuple[Any, Fraction]] = []
        for unknown, unit in numbers[first:] + numbers[:first]:
            size = Fraction(constraints.solution(unknown, "number")) / fraction(unit)
            for near in _roundings(size):
                chosen[unknown.get_id()] = value = rational(near) * unit
                if (
                    constraints.solve(condition, [*pinned, (unknown, fraction(value))])
                    == "possible"
                ):
                    pinned.append((unknown, fraction(value)))
                    break
        if len(pinned) == len(numbers):
            break
    given = {}
    for definition, items in unknowns.items():
        kind = definition.type.kind
        values = [
            chosen[item.get_id()] if kind == "number" else constraints.solution(item, kind)
            for item in items
        ]
        given[definition.name] = tuple(values) if definition.type.is_list else values[0]
    return given


def _roundings(size: Fraction) -> Iterator[Fraction]:
    """Decimals near a number, shortest first."""
    magnitude = len(str(abs(math.trunc(size)))) - 1
    tried = set()
    for place in range(magnitude, magnitude - TYPED_DIGITS, -1):
        step = Fraction(10) ** place
        nearest = round(size / step)
        for near in (nearest * step, (nearest + 1) * step, (nearest - 1) * step):
            if near not in tried:
                tried.add(near)
                yield near
