"""From a point that the search suggests to a witness that exact evaluation confirms."""

from collections.abc import Mapping, Sequence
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
from annexa.ir.derived import utilisation_node
from annexa.reason.unknowns import Point
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Definition, InputDef, ValueType
from annexa.units import TEMPERATURE, exact_text

Names = tuple[str, str]
Typed = str | list[str]


class Confirmed(NamedTuple):
    witness: Witness
    evaluations: list[Evaluation]
    point: Point
    slots: list[Slot]  # what it gives


class _Trial(NamedTuple):
    """Inputs for which the sides differ."""

    slots: list[Slot]
    typed: list[dict[str, Typed]]
    evaluations: list[Evaluation]
    results: list[tuple[Outcome, n.Value | None]]  # each with its utilisation

    def gist(self, keep_values: bool) -> list[object]:
        """What a plainer witness must show too."""
        if keep_values:
            return [(found.value, ratio) for found, ratio in self.results]
        return [found.gap.status if found.gap else found.value is True for found, _ in self.results]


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
    if types[OLD].unit.dimension == TEMPERATURE:  # a point on a scale has no share
        return None
    before, after = (fraction(n.as_number(side.value)) for side in (old, new))
    ratio = 100 * (after - before) / abs(before)
    return float(ratio) if abs(ratio) < 10**300 else None


def confirmed(
    unknowns: Unknowns,
    names: Names,
    point: Point,
    spare: Mapping[Slot, Point],
    keep_values: bool = False,
) -> Confirmed | None:
    """The witness at a point, if it is one, without the inputs that it can do without.

    `spare` has a value for inputs that the point lacks.
    """
    matching = unknowns.matching
    whole: Point = {column: x for each in spare.values() for column, x in each.items()} | point
    slots = dict.fromkeys([*spare, *(unknowns.owner[variable] for variable, _ in point)])
    reaches = [reach_of(matching.rulesets[side], [names[side]]) for side in SIDES]
    texts = [
        {
            slot: (definition.name, text)
            for slot in slots
            if (definition := slot.sides[side]) and definition.name in reaches[side]
            if (text := _typed(unknowns, slot, side, definition, whole)) is not None
        }
        for side in SIDES
    ]

    def tried(given: list[Slot]) -> _Trial | None:
        typed = [dict(own[slot] for slot in given if slot in own) for own in texts]
        return _trial(matching, names, reaches, given, typed)

    if not (full := tried([slot for slot in slots if any(slot in own for own in texts)])):
        return None
    read = {
        matching.slot(side, node.definition.name)
        for side, evaluation in enumerate(full.evaluations)
        for node in passed(evaluation, evaluation.graph.rule(names[side]))
        if isinstance(node, n.Given | n.Stated)
    }
    needed = [x for x in full.slots if x in read and not _is_default(x, full.evaluations)]
    best, gist = full, full.gist(keep_values)
    optional = [x for x in needed if matching.is_optional(x) or x.defaults != (None, None)]
    for without in ({x for x in full.slots if x not in needed}, *({x} for x in optional)):
        fewer = tried([x for x in best.slots if x not in without]) if without else None
        if fewer and fewer.gist(keep_values) == gist:
            best = fewer
    for slot in (slot for slot in optional if slot not in best.slots):
        whole |= unknowns.left_out(slot)
    witness = _witness(matching, names, reaches, best)
    return Confirmed(witness, best.evaluations, whole, best.slots) if witness else None


def _trial(
    matching: Matching,
    names: Names,
    reaches: Sequence[Sequence[str]],
    slots: list[Slot],
    typed: list[dict[str, Typed]],
) -> _Trial | None:
    """None unless the results differ by the very path that a user's inputs take."""
    evaluations, results = [], []
    for graph, name, reach, inputs in zip(matching.graphs, names, reaches, typed, strict=True):
        try:
            evaluation = Evaluation(graph, read_givens(graph.ruleset, reach, inputs))
            found = evaluation.outcome(root := graph.rule(name))
            has_ratio = root.definition.is_check and not found.gap
            ratio = evaluation.outcome(utilisation_node(graph, root)).value if has_ratio else None
        except AnnexaError:
            return None
        if found.gap and (found.gap.missing or found.gap.error):
            return None
        evaluations.append(evaluation)
        results.append((found, ratio))
    (old, before), (new, after) = results
    rules = matching.both(names)
    if same_outcome(old, new, (rules[OLD].type, rules[NEW].type)) and (
        before is None or after is None or compare(n.as_number(before), n.as_number(after)) == 0
    ):
        return None
    return _Trial(slots, typed, evaluations, results)


def _witness(
    matching: Matching, names: Names, reaches: Sequence[Sequence[str]], trial: _Trial
) -> Witness | None:
    try:
        old, new = (
            evaluate(matching.graphs[side], names[side], trial.evaluations[side].given)
            for side in SIDES
        )
    except AnnexaError:
        return None
    before, after = (
        {short_name(name, reaches[side]): text for name, text in trial.typed[side].items()}
        for side in SIDES
    )
    rules, (found, _), (other, _) = matching.both(names), *trial.results
    change = percent(found, other, (rules[OLD].type, rules[NEW].type))
    return Witness(trial.typed[OLD], trial.typed[NEW], old, new, change, (before, after))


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
    unit = own if own.irrational_part == shared.irrational_part else shared

    def text(item: n.Single) -> str:
        if isinstance(item, bool | str):
            return value_text(item, unit)
        size = fraction(to_unit(item, unit))
        return unit.after(exact_text(size, 30) or str(size))

    return list(map(text, value)) if isinstance(value, tuple) else text(value)
