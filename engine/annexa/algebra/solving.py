"""The values of one input that give a rule a wanted result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from annexa.algebra.range_search import RangeSearch, Varied
from annexa.arithmetic.exact import Expr
from annexa.arithmetic.interval import Interval
from annexa.evaluate.caveats import warning
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import notes_at, passed
from annexa.evaluate.result import Answer, answer_to, raise_if_bad_input
from annexa.evaluate.values import TYPED_DIGITS, exact_value, float_value, value_text
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import Definition
from annexa.units import NO_UNIT

_ONLY_SAMPLED = (
    "The inside of each interval was only sampled, so evaluate the value that you choose"
)


@dataclass(frozen=True, kw_only=True)
class Solution(Answer):
    target: str = ""
    input: str = ""
    input_symbol: str = ""
    unit: str = ""
    values: tuple[float | bool | str, ...] = ()  # floats in `unit`, bools or options' names
    exact: tuple[Expr | None, ...] = ()  # one for each value: a sympy number, or None
    intervals: tuple[dict[str, float | bool | None], ...] = ()
    texts: tuple[str, ...] = ()  # of the values and intervals, in order
    numerical: bool = False  # some roots were found numerically
    complete: bool = True  # it is certain that there are no other answers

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


def solve(
    graph: Graph, rule: str, target: n.Value, unknown: str, given: Mapping[str, n.Value]
) -> Solution:
    """Solves for an input, or for a rule that is treated as given. Names are qualified."""
    root, definition = graph.rule(rule), graph.ruleset.definition(unknown)
    tried: list[Evaluation] = []

    def evaluated(value: n.Value) -> Evaluation:
        tried.append(Evaluation(graph, {**given, unknown: value}))
        raise_if_bad_input(graph.ruleset, rule, tried[-1].outcome(root).gap)
        return tried[-1]

    search = RangeSearch(root, target, Varied.of(definition), evaluated)
    found = search.answers() if definition.type.kind == "number" else []
    points = [each.ends[0] for each in found if each.is_point]
    choices: tuple[bool | str, ...] = definition.type.option_names or (True, False)
    options = [
        x for x in choices if definition.type.kind != "number" and search.gives_target(evaluated(x))
    ]
    valued = [evaluation for evaluation in tried if not evaluation.outcome(root).gap]
    sources = search.hits or valued or tried[-1:] or [Evaluation(graph, given)]
    answer = _resting_on(sources, rule, unknown)
    if search.sampled and len(points) < len(found):
        answer = replace(answer, caveats=(warning(_ONLY_SAMPLED), *answer.caveats))
    return Solution(
        **vars(answer),
        target=value_text(target, root.definition.type.unit, TYPED_DIGITS),
        input=unknown,
        input_symbol=definition.symbol,
        unit=definition.type.unit.text,
        values=(*(float_value(x, NO_UNIT) for x in points), *options),
        exact=tuple(exact_value(x, NO_UNIT) for x in (*points, *options)),
        intervals=tuple(_as_data(each) for each in found if not each.is_point),
        texts=(
            *(_as_text(each, definition) for each in found),
            *(f"{definition.symbol} = {value_text(option, NO_UNIT)}" for option in options),
        ),
        numerical=search.numerical,
        complete=search.complete,
    )


def _resting_on(evaluations: list[Evaluation], rule: str, unknown: str) -> Answer:
    """The clause of the first evaluation, and all that any of them passed through."""
    first, root = evaluations[0], evaluations[0].graph.rule(rule)
    notes = [note for each in evaluations for note in notes_at(each, passed(each, root))]
    answer = answer_to(first, rule, notes, first.outcome(root).gap)
    inputs, given = (
        {k: v for k, v in x.items() if k != unknown} for x in (answer.inputs, answer.given)
    )
    held = (first.graph.ruleset.inputs[name] for name in {**inputs, **answer.assumed})
    warnings = [
        warning(f"{each.name} was held fixed, though it depends on {unknown}")
        for each in held
        if unknown in (name.target for name in each.depends_on)
    ]
    return replace(answer, inputs=inputs, given=given, caveats=(*warnings, *answer.caveats))


def _as_data(interval: Interval) -> dict[str, float | bool | None]:
    low, high = interval
    return {
        "low": low and float_value(low.at, NO_UNIT),
        "high": high and float_value(high.at, NO_UNIT),
        "low_closed": bool(low and low.closed),
        "high_closed": bool(high and high.closed),
    }


def _as_text(interval: Interval, unknown: Definition) -> str:
    (low, high), symbol = interval, unknown.symbol
    first, last = (end and unknown.type.unit.after(value_text(end.at, NO_UNIT)) for end in interval)
    if interval.is_point:
        return f"{symbol} = {first}"
    if high is None:
        return f"{symbol} {'≥' if low.closed else '>'} {first}" if low else f"any {symbol}"
    start = f"{first} {'≤' if low.closed else '<'} " if low else ""
    return f"{start}{symbol} {'≤' if high.closed else '<'} {last}"
