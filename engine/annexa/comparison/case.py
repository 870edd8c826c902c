"""One user's inputs put to both sides, whichever side's names and options they are written in."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from annexa.comparison.changes import CaseRow, Cause, Witness
from annexa.comparison.compare import Pair, latest
from annexa.comparison.equivalence import TOO_MUCH
from annexa.comparison.impact.points import Changes
from annexa.comparison.impact.tracing import Trace
from annexa.comparison.matching import (
    MOST_READINGS,
    NEW,
    OLD,
    SIDES,
    Matching,
    Readings,
    Slot,
    comparable,
    completed,
)
from annexa.comparison.witnesses import percent, same_outcome
from annexa.diagnostics import AnnexaError, Code, listing
from annexa.evaluate.evaluation import Evaluation, Outcome
from annexa.evaluate.inputs import reach_of, read_givens
from annexa.evaluate.result import Result, evaluate
from annexa.ir.gaps import Gap
from annexa.ir.graph import Graph
from annexa.ir.nodes import Scope, Value
from annexa.rulesets.lookup import named, short_name
from annexa.rulesets.model import Definition, Resolved, RuleDef
from annexa.rulesets.needs import names_used
from annexa.units import decimal_mark


@dataclass(frozen=True)
class OwnInputs:
    matching: Matching
    typed: Mapping[str, Any]
    from_file: bool

    def check(self) -> None:
        """Raises AnnexaError for an input that nothing of that name on either side could take."""
        for key in self.typed:
            reaches = [
                (side, [name] if name else list(ruleset.inputs))
                for side, ruleset in enumerate(self.matching.rulesets)
                for name in named(ruleset, str(key), ruleset.bits) or [""]
            ]
            errors = []
            for side, reach in reaches:
                try:
                    self._read(side, reach, key)
                except AnnexaError as error:
                    errors.append(error)
            if len(errors) == len(reaches):
                raise _most_telling(errors)

    def givens(self, rules: Sequence[Sequence[str]]) -> Iterator[list[dict[str, Value]]]:
        """What each side is given for its rules: once for each part of an option that is split."""
        readings = said_on_one_side(self.matching) | self.readings(rules)
        for chosen in islice(product(*readings.values()), MOST_READINGS):
            yield [
                {
                    definition.name: values[side]
                    for slot, values in zip(readings, chosen, strict=True)
                    if (definition := slot.sides[side]) and values[side] is not None
                }
                for side in SIDES
            ]

    def readings(self, rules: Sequence[Sequence[str]]) -> dict[Slot, Readings]:
        """The values that the typed inputs stand for, where each side is asked for these rules."""
        reaches = [reach_of(self.matching.rulesets[side], rules[side]) for side in SIDES]
        return {slot: x for key in self.typed for slot, x in self._readings(reaches, key).items()}

    def _read(self, side: int, reach: Sequence[str], key: str) -> dict[str, Value]:
        texts = (x for x in self.typed.values() if isinstance(x, str) and x.count(",") == 1)
        ruleset, one = self.matching.rulesets[side], {key: self.typed[key]}
        unsure = decimal_mark(texts) == ","
        return read_givens(ruleset, reach, one, self.from_file, "unsure" if unsure else None)

    def _readings(self, reaches: Sequence[Sequence[str]], key: str) -> dict[Slot, Readings]:
        found: dict[Slot, list[Value]] = {}
        errors = []
        for side in SIDES:
            try:
                for name, value in self._read(side, reaches[side], key).items():
                    found.setdefault(self.matching.slot(side, name), [None, None])[side] = value
            except AnnexaError as error:
                errors.append(error)
        if not found and any(error.code != Code.UNKNOWN_NAME for error in errors):
            raise _most_telling(errors)
        return {slot: completed(slot, values) for slot, values in found.items()}


def said_on_one_side(matching: Matching) -> dict[Slot, Readings]:
    """The plain values that a calculation gives by a name or an option that only one side has."""
    found: dict[Slot, Readings] = {}
    for side, graph in enumerate(matching.graphs):
        calculation = graph.ruleset.calculation
        for name in calculation.named("given") if calculation else ():
            slot = matching.slot(side, name)
            values = [
                said_value(each, definition)
                for each, definition in zip(matching.graphs, slot.sides, strict=True)
            ]
            if all(slot.sides) and values.count(None) == 1:
                found[slot] = completed(slot, values)
    return found


def said_value(graph: Graph, definition: Definition | None) -> Value | None:
    """What the calculation gives, if it is a value that depends on nothing."""
    said = graph.ruleset.said(definition.name) if definition else None
    if not said or any(name.role != "option" for name in names_used(said)):
        return None
    return Evaluation(graph, {}).outcome(graph.lower(said.branches[0].value, Scope(said))).value


def _most_telling(errors: Sequence[AnnexaError]) -> AnnexaError:
    return min(reversed(errors), key=lambda error: error.code == Code.UNKNOWN_NAME)


def case_rows(inputs: OwnInputs, pair: Pair) -> list[CaseRow]:
    """One row for each distinct result. Raises AnnexaError if neither side takes the inputs."""
    rows: dict[tuple[str, str], CaseRow] = {}
    types = (pair[OLD] or latest(pair)).type, latest(pair).type
    for given in inputs.givens([[rule.name] if rule else [] for rule in pair]):
        sides = [_side(inputs.matching, side, pair, given[side]) for side in SIDES]
        errors = [error for _, _, error in sides if error]
        if len(errors) == sum(map(bool, pair)):
            raise errors[-1]
        (old, before, _), (new, after, _) = sides
        used = [{**result.inputs, **result.given} for result in (old, new)]
        results = Witness(used[OLD], used[NEW], old, new, percent(before, after, types))
        differs = not same_outcome(before, after, types) or old.utilisation != new.utilisation
        key = (
            repr((old.value, old.status, old.utilisation)),
            repr((new.value, new.status, new.utilisation)),
        )
        if first := rows.get(key):
            part = other_part([first.results.old_inputs, first.results.new_inputs], used)
            rows[key] = replace(first, also_for=(*first.also_for, *part))
        else:
            causes = _causes(inputs.matching, pair, given) if differs and not errors else ()
            rows[key] = CaseRow(latest(pair).name, differs, results, causes)
    return list(rows.values())


def other_part(
    first: Sequence[Mapping[str, str]], later: Sequence[Mapping[str, str]]
) -> list[dict[str, str]]:
    """The options in which a later run of the two sides differs from the first, if there are any."""
    part = {
        name: text
        for side in SIDES
        for name, text in later[side].items()
        if first[side].get(name, text) != text
    }
    return [part] if part else []


def _causes(
    matching: Matching, pair: Pair, given: Sequence[Mapping[str, Value]]
) -> tuple[Cause, ...]:
    """The changed rules that move the result for these inputs."""
    old, new = pair
    with suppress(*TOO_MUCH):
        if old and new and comparable(old.type, new.type):
            return tuple(Trace(Changes(matching), (old.name, new.name), given).causes().values())
    return ()


def _refusal(ruleset: Resolved, rule: RuleDef, error: AnnexaError) -> str:
    found, reach = error.diagnostics[0], ruleset.reach(rule.name)
    if found.missing:
        return f"{rule.bare_name} needs {listing(short_name(x, reach) for x in found.missing)}"
    return found.message.rstrip(".")


def _side(
    matching: Matching, side: int, pair: Pair, given: Mapping[str, Value]
) -> tuple[Result, Outcome, AnnexaError | None]:
    graph, rule = matching.graphs[side], pair[side]
    status, reason, refusal = "not_held", "It has no such rule", None
    if rule:
        try:
            result = evaluate(graph, rule.name, given)
            return result, Evaluation(graph, given).outcome(graph.rule(rule.name)), None
        except AnnexaError as error:
            status, reason, refusal = "error", _refusal(graph.ruleset, rule, error), error
    named = rule or latest(pair)
    result = Result(
        rule=named.name,
        ruleset=graph.ruleset.name,
        symbol=named.symbol,
        status=status,
        reason=reason,
        text=status,
    )
    return result, Outcome(None, Gap(status)), refusal
