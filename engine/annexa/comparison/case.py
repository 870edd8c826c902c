"""One user's inputs put to both sides, whichever side's names and options they are written in."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import Any

from annexa.comparison.changes import CaseRow, Witness
from annexa.comparison.compare import Pair
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot
from annexa.comparison.witnesses import percent, same_outcome
from annexa.diagnostics import AnnexaError, Code
from annexa.rulesets.model import RuleDef
from annexa.symbolic.evaluation import Evaluation, Gap, Outcome
from annexa.symbolic.nodes import Value
from annexa.symbolic.result import Result, evaluate

# Reads one typed input for a rule of one side: its qualified name and value, or nothing.
Read = Callable[[int, str, str], Mapping[str, Value]]

_MOST_READINGS = 8


def case_rows(matching: Matching, pair: Pair, typed: list[str], read: Read) -> Iterator[CaseRow]:
    """One row for each distinct result, where an option has been split.

    Raises AnnexaError for an input that neither side can read, or that both sides miss.
    """
    readings: dict[Slot, list[tuple[Value, Value]]] = {}
    for key in typed:
        readings |= _readings(matching, pair, key, read)
    shown = set()
    for _, chosen in zip(range(_MOST_READINGS), product(*readings.values()), strict=False):
        sides = [
            _side(matching, side, pair, dict(zip(readings, chosen, strict=True))) for side in SIDES
        ]
        errors = [error for _, _, error in sides if error]
        if len(errors) == len(list(filter(None, pair))):
            raise errors[-1]
        (old, before, _), (new, after, _) = sides
        types = (pair[OLD] or _latest(pair)).type, _latest(pair).type
        if (old.text, new.text) not in shown:
            shown.add((old.text, new.text))
            inputs = [{**result.inputs, **result.given} for result in (old, new)]
            results = Witness(inputs[OLD], inputs[NEW], old, new, percent(before, after, types))
            differs = not same_outcome(before, after, types) or old.utilisation != new.utilisation
            yield CaseRow(_latest(pair).name, differs, results)


def _latest(pair: Pair) -> RuleDef:
    return next(filter(None, pair[::-1]))


def _readings(
    matching: Matching, pair: Pair, key: str, read: Read
) -> dict[Slot, list[tuple[Value, Value]]]:
    """The old and new values that one typed input may stand for."""
    found: dict[Slot, list[Value]] = {}
    errors = []
    for side in SIDES:
        try:
            rule = pair[side]
            for name, value in read(side, rule.name if rule else "", key).items():
                found.setdefault(matching.slot(side, name), [None, None])[side] = value
        except AnnexaError as error:
            errors.append(error)
    if errors and not found:
        telling = [error for error in errors if error.code != Code.UNKNOWN_NAME]
        if telling or len(errors) == len(SIDES):
            raise (telling or errors)[-1]
    return {slot: _completed(slot, values) for slot, values in found.items()}


def _completed(slot: Slot, values: list[Value]) -> list[tuple[Value, Value]]:
    old, new = values
    side = OLD if new is None else NEW
    known = values[side]
    if not all(slot.sides) or (old is not None and new is not None):
        return [(old, new)]
    if slot.latest.type.kind != "choice":
        return [(known, known)]

    def heirs(option: str) -> list[str]:
        # An option with no counterpart stays as it is, and is out of range there.
        return [pair[1 - side] or option for pair in slot.options if pair[side] == option]

    others: Any = product(*map(heirs, known)) if isinstance(known, tuple) else heirs(known)
    chosen = (other for _, other in zip(range(_MOST_READINGS), others, strict=False))
    return [(known, other) if side == OLD else (other, known) for other in chosen]


def _side(
    matching: Matching, side: int, pair: Pair, values: Mapping[Slot, tuple[Value, Value]]
) -> tuple[Result, Outcome, AnnexaError | None]:
    graph, rule = matching.graphs[side], pair[side]
    given = {
        definition.name: both[side]
        for slot, both in values.items()
        if (definition := slot.sides[side]) and both[side] is not None
    }
    status, reason, refusal = "not_held", f"{graph.ruleset.name} has no such rule", None
    if rule:
        try:
            result = evaluate(graph, rule.name, given)
            return result, Evaluation(graph, given).outcome(graph.rule(rule.name)), None
        except AnnexaError as error:
            message = error.diagnostics[0].message.splitlines()[0]
            status, reason, refusal = "error", message.rstrip("."), error
    named = rule or _latest(pair)
    result = Result(
        rule=named.name,
        ruleset=graph.ruleset.name,
        symbol=named.symbol,
        status=status,
        reason=reason,
        text=status,
    )
    return result, Outcome(None, Gap(status)), refusal
