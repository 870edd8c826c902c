"""One user's inputs put to both sides, whichever side's names and options they are written in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from annexa.comparison.changes import CaseRow, Witness
from annexa.comparison.compare import Pair, latest
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot
from annexa.comparison.witnesses import percent, same_outcome
from annexa.diagnostics import AnnexaError, Code, listing
from annexa.evaluate.evaluation import Evaluation, Outcome
from annexa.evaluate.inputs import reach_of, read_givens
from annexa.evaluate.result import Result, evaluate
from annexa.ir.gaps import Gap
from annexa.ir.nodes import Single, Value
from annexa.rulesets.lookup import matches, short_name
from annexa.rulesets.model import Resolved, RuleDef
from annexa.units import decimal_mark

_MOST_READINGS = 8

Readings = list[tuple[Value, Value]]  # the old and new values that one typed input may stand for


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
                for name in matches(str(key), ruleset.bits) or [""]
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
        reaches = [reach_of(self.matching.rulesets[side], rules[side]) for side in SIDES]
        readings: dict[Slot, Readings] = {}
        for key in self.typed:
            readings |= self._readings(reaches, key)
        for chosen in islice(product(*readings.values()), _MOST_READINGS):
            yield [
                {
                    definition.name: values[side]
                    for slot, values in zip(readings, chosen, strict=True)
                    if (definition := slot.sides[side]) and values[side] is not None
                }
                for side in SIDES
            ]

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
        return {slot: _completed(slot, values) for slot, values in found.items()}


def _most_telling(errors: Sequence[AnnexaError]) -> AnnexaError:
    return min(reversed(errors), key=lambda error: error.code == Code.UNKNOWN_NAME)


def _completed(slot: Slot, values: list[Value]) -> Readings:
    """A value that only one side could read is put in the other's terms."""
    old, new = values
    side = OLD if new is None else NEW
    known = values[side]
    if not all(slot.sides) or (old is not None and new is not None):
        return [(old, new)]
    if slot.latest.type.kind != "choice":
        return [(known, known)]

    def heirs(option: Single) -> list[Single]:
        # An option with no counterpart stays as it is, and is out of range there.
        return [pair[1 - side] or option for pair in slot.options if pair[side] == option]

    others: Any = product(*map(heirs, known)) if isinstance(known, tuple) else heirs(known)
    return [(known, x) if side == OLD else (x, known) for x in islice(others, _MOST_READINGS)]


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
        rows.setdefault(key, CaseRow(latest(pair).name, differs, results))
    return list(rows.values())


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
