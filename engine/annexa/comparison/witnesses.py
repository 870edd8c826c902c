"""From a point that the search suggests to a witness that exact evaluation confirms."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from annexa.arithmetic.exact import compare, factor_of, fraction, rational
from annexa.comparison.changes import Witness
from annexa.comparison.floats import PLACES
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot, comparable, option_pairs
from annexa.comparison.search import Point
from annexa.comparison.unknowns import Unknown, Unknowns
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation, Outcome, as_list
from annexa.evaluate.inputs import reach_of, read_givens
from annexa.evaluate.provenance import passed
from annexa.evaluate.result import evaluate
from annexa.ir import nodes as n
from annexa.rulesets.model import Definition, InputDef, ValueType
from annexa.units import exact_text

Names = tuple[str, str]


class Confirmed(NamedTuple):
    witness: Witness
    evaluations: list[Evaluation]
    point: Point


def same_outcome(old: Outcome, new: Outcome, types: tuple[ValueType, ValueType]) -> bool:
    if old.gap or new.gap:
        return bool(old.gap and new.gap and old.gap.status == new.gap.status)
    olds, news = as_list(old.value), as_list(new.value)
    if not comparable(*types) or len(olds) != len(news):
        return False
    pairs = zip(olds, news, strict=True)
    if types[OLD].kind == "choice":
        return set(pairs) <= set(option_pairs(*types))
    return all(a == b if isinstance(a, bool) else compare(a, b) == 0 for a, b in pairs)


def percent(old: Outcome, new: Outcome, types: tuple[ValueType, ValueType]) -> float | None:
    numbers = types[OLD].kind == "number" and not types[OLD].is_list and comparable(*types)
    if old.gap or new.gap or not numbers or not fraction(old.value):
        return None
    ratio = 100 * (fraction(new.value) - fraction(old.value)) / abs(fraction(old.value))
    return float(ratio) if abs(ratio) < 10**300 else None


def confirmed(
    unknowns: Unknowns, names: Names, point: Point, spare: Mapping[Slot, Point]
) -> Confirmed | None:
    """`spare` has a value for each input, for those that the point leaves open."""
    matching = unknowns.matching
    whole: Point = {column: x for each in spare.values() for column, x in each.items()} | point
    slots = dict.fromkeys([*spare, *(unknowns.owner[variable].slot for variable, _ in point)])
    typed = [
        {
            definition.name: text
            for slot in slots
            if (definition := slot.sides[side]) and definition.name in reach
            if (text := _typed(unknowns.of(slot), side, definition, whole)) is not None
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


def _evaluations(matching: Matching, names: Names, typed: list[dict[str, Any]]) -> list[Evaluation]:
    return [
        Evaluation(graph, read_givens(graph.ruleset, reach_of(graph.ruleset, [name]), inputs))
        for graph, name, inputs in zip(matching.graphs, names, typed, strict=True)
    ]


def _replayed(
    matching: Matching, names: Names, typed: list[dict[str, Any]], point: Point
) -> Confirmed | None:
    """By the very path that a user's inputs take."""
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


def _typed(unknown: Unknown, side: int, definition: Definition, point: Point) -> Any:
    """None where it is not given."""
    switched = bool(point.get((unknown.switch, 0)))
    if switched == isinstance(definition, InputDef):
        return None
    length = int(point.get((unknown.length, 0), 1)) if definition.type.is_list else 1
    values = (point.get((unknown.value, place % PLACES)) for place in range(length))
    texts = [None if x is None else _text(unknown, side, definition, x) for x in values]
    return None if None in texts else texts if definition.type.is_list else texts[0]


def _text(unknown: Unknown, side: int, definition: Definition, value: Fraction) -> str | None:
    if definition.type.kind == "choice":
        return unknown.slot.options[int(value)][side]
    if definition.type.kind == "truth":
        return "yes" if value else "no"
    unit, own = unknown.slot.latest.type.unit, definition.type.unit
    if own.pi_power == unit.pi_power:
        value, unit = fraction(rational(value) * factor_of(unit) / factor_of(own)), own
    return unit.after(exact_text(value, 30) or f"{value.numerator}/{value.denominator}")
