"""From a point that the search suggests to a witness that exact evaluation confirms."""

from collections.abc import Mapping
from typing import NamedTuple

from annexa.arithmetic.exact import compare, fraction, to_unit
from annexa.comparison.changes import Witness
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot, comparable, option_pairs
from annexa.comparison.sides import Unknowns
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation, Outcome
from annexa.evaluate.inputs import reach_of, read_givens
from annexa.evaluate.provenance import passed
from annexa.evaluate.result import evaluate
from annexa.evaluate.values import value_text
from annexa.ir import nodes as n
from annexa.reason.unknowns import Point
from annexa.rulesets.model import Definition, InputDef, ValueType
from annexa.units import exact_text

Names = tuple[str, str]
Typed = str | list[str]


class Confirmed(NamedTuple):
    witness: Witness
    evaluations: list[Evaluation]
    point: Point


def same_outcome(old: Outcome, new: Outcome, types: tuple[ValueType, ValueType]) -> bool:
    if old.value is None or new.value is None:
        return bool(old.gap and new.gap and old.gap.status == new.gap.status)
    olds, news = n.as_list(old.value), n.as_list(new.value)
    if not comparable(*types) or len(olds) != len(news):
        return False
    pairs = zip(olds, news, strict=True)
    if types[OLD].kind == "choice":
        return set(pairs) <= set(option_pairs(*types))
    return all(a == b or (types[OLD].kind == "number" and compare(a, b) == 0) for a, b in pairs)


def percent(old: Outcome, new: Outcome, types: tuple[ValueType, ValueType]) -> float | None:
    numbers = types[OLD].kind == "number" and not types[OLD].is_list and comparable(*types)
    if old.gap or new.gap or not numbers or old.value == 0:
        return None
    before, after = (fraction(n.as_number(side.value)) for side in (old, new))
    ratio = 100 * (after - before) / abs(before)
    return float(ratio) if abs(ratio) < 10**300 else None


def confirmed(
    unknowns: Unknowns, names: Names, point: Point, spare: Mapping[Slot, Point]
) -> Confirmed | None:
    """The witness at a point, if it is one. `spare` has a value for inputs that the point lacks."""
    matching = unknowns.matching
    whole: Point = {column: x for each in spare.values() for column, x in each.items()} | point
    slots = dict.fromkeys([*spare, *(unknowns.owner[variable] for variable, _ in point)])
    typed = [
        {
            definition.name: text
            for slot in slots
            if (definition := slot.sides[side]) and definition.name in reach
            if (text := _typed(unknowns, slot, side, definition, whole)) is not None
        }
        for side in SIDES
        for reach in [set(reach_of(matching.rulesets[side], [names[side]]))]
    ]
    try:
        evaluations = _evaluations(matching, names, typed)
        read = {
            matching.slot(side, node.definition.name)
            for side, evaluation in enumerate(evaluations)
            for node in passed(evaluation, evaluation.graph.rule(names[side]))
            if isinstance(node, n.Given)
        }
        needed = [slot for slot in slots if slot in read and not _is_default(slot, evaluations)]
    except AnnexaError:
        return None
    fewer = [
        {d.name: given[d.name] for slot in needed if (d := slot.sides[side]) and d.name in given}
        for side, given in enumerate(typed)
    ]
    return _replayed(matching, names, fewer, whole) or _replayed(matching, names, typed, whole)


def _evaluations(
    matching: Matching, names: Names, typed: list[dict[str, Typed]]
) -> list[Evaluation]:
    return [
        Evaluation(graph, read_givens(graph.ruleset, reach_of(graph.ruleset, [name]), inputs))
        for graph, name, inputs in zip(matching.graphs, names, typed, strict=True)
    ]


def _replayed(
    matching: Matching, names: Names, typed: list[dict[str, Typed]], point: Point
) -> Confirmed | None:
    """The witness, if the results differ by the very path that a user's inputs take."""
    types = matching.both(names)[OLD].type, matching.both(names)[NEW].type
    try:
        evaluations = _evaluations(matching, names, typed)
        pairs = list(zip(evaluations, names, strict=True))
        old, new = (each.outcome(each.graph.rule(name)) for each, name in pairs)
        if same_outcome(old, new, types):
            return None
        before, after = (evaluate(each.graph, name, each.given) for each, name in pairs)
    except AnnexaError:
        return None
    witness = Witness(typed[OLD], typed[NEW], before, after, percent(old, new, types))
    return Confirmed(witness, evaluations, point)


def _is_default(slot: Slot, evaluations: list[Evaluation]) -> bool:
    return all(
        default is not None and evaluation.given.get(definition.name, default) == default
        for definition, default, evaluation in zip(
            slot.sides, slot.defaults, evaluations, strict=True
        )
        if definition
    )


def _typed(
    unknowns: Unknowns, slot: Slot, side: int, definition: Definition, point: Point
) -> Typed | None:
    """The slot's value at the point, as one side takes it. None where it is not given."""
    unknown = unknowns.of(slot)
    value = unknown.value_at(point, slot.option_names(side))
    if value is None or bool(point.get((unknown.switch, 0))) == isinstance(definition, InputDef):
        return None
    own, shared = definition.type.unit, slot.latest.type.unit
    unit = own if own.pi_power == shared.pi_power else shared

    def text(item: n.Single) -> str:
        if isinstance(item, bool | str):
            return value_text(item, unit)
        size = fraction(to_unit(item, unit))
        return unit.after(exact_text(size, 30) or str(size))

    return list(map(text, value)) if isinstance(value, tuple) else text(value)
