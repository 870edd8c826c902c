"""What a comparison finds, as data."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.result import Answer, Result
from annexa.rulesets.model import Origin
from annexa.storage.file_report import FileReport
from annexa.syntax.expressions import Expr
from annexa.syntax.printer import READING, text_of
from annexa.units import difference_unit

Kind = Literal["changed", "affected", "added", "removed", "equivalent", "undecided"]
KINDS: tuple[Kind, ...] = ("changed", "affected", "added", "removed", "equivalent", "undecided")
Group = Literal["values", "scope", "not_held", "machinery", "wording"]
GROUPS: tuple[Group, ...] = ("values", "scope", "not_held", "machinery", "wording")
_SIDES = ("old", "new")


def written(content: Expr | str) -> str:
    return content if isinstance(content, str) else text_of(content, READING)


@dataclass(frozen=True)
class Witness:
    """Inputs for each side, as `evaluate` takes them, and the results that they give."""

    old_inputs: dict[str, Any]
    new_inputs: dict[str, Any]
    old: Result
    new: Result
    change_percent: float | None  # None unless both are numbers, not in °C, and the old is not zero
    # The same inputs, by the shortest names that each side takes.
    typed: tuple[dict[str, Any], dict[str, Any]] = field(default=({}, {}), repr=False)

    @property
    def utilisation_change_percent(self) -> float | None:
        old, new = self.old.utilisation, self.new.utilisation
        return 100 * (new - old) / old if old and new is not None else None

    @property
    def change_kelvin(self) -> float | None:
        """The change of a temperature, which has no percentage."""
        old, new, unit = self.old.value, self.new.value, self.new.unit
        if unit == self.old.unit != difference_unit(unit):
            return new - old if isinstance(old, float) and isinstance(new, float) else None
        return None

    @property
    def percent(self) -> float | None:
        """The change of the number, or of a check's utilisation."""
        return self.utilisation_change_percent if self.new.is_check else self.change_percent

    def to_dict(self) -> dict[str, Any]:
        def brief(result: Result) -> dict[str, Any]:
            shown = ("value", "unit", "text", "utilisation")
            return Answer.to_dict(result) | {name: getattr(result, name) for name in shown}

        return {
            "old_inputs": self.old_inputs,
            "new_inputs": self.new_inputs,
            "old": brief(self.old),
            "new": brief(self.new),
            "change_percent": self.change_percent,
            "change_kelvin": self.change_kelvin,
            "utilisation_change_percent": self.utilisation_change_percent,
        }


@dataclass(frozen=True)
class Largest:
    """The largest change found in one direction. Without a witness, none was found."""

    witness: Witness | None = None
    is_proved: bool = False  # that no inputs give more
    from_zero: Witness | None = None  # a change in this direction that has no percentage

    @property
    def percent(self) -> float | None:
        return self.witness.percent if self.witness else None

    def to_dict(self, key: str) -> dict[str, Any]:
        return {
            f"{key}_percent": self.percent,
            f"{key}_proved": self.is_proved,
            key: self.witness and self.witness.to_dict(),
            f"{key}_from_zero": self.from_zero and self.from_zero.to_dict(),
        }


@dataclass(frozen=True)
class Extremes:
    increase: Largest = Largest()
    decrease: Largest = Largest()
    not_varied: tuple[str, ...] = ()  # inputs of one side alone, which were left out

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.increase.to_dict("largest_increase"),
            **self.decrease.to_dict("largest_decrease"),
            "not_varied": list(self.not_varied),
        }


@dataclass(frozen=True)
class InputChange:
    """Of an input, or of the options of a rule's result. Each pair is the old and the new."""

    name: str
    was: str | None = None
    range: tuple[str, str] | None = None
    default: tuple[str | None, str | None] | None = None
    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    replaced: tuple[tuple[str, str], ...] = ()
    follows: tuple[str | None, str | None] | None = None
    not_held: tuple[str, ...] = ()  # those added or removed whose document one side lacks

    @property
    def is_unheld(self) -> bool:
        """Whether nothing differs but options that are not held."""
        others = self.range or self.default or self.follows or self.replaced
        return not others and {*self.added, *self.removed} == set(self.not_held)

    def to_dict(self) -> dict[str, Any]:
        def sides(pair: tuple[Any, Any] | None) -> dict[str, Any] | None:
            return pair and {"old": pair[0], "new": pair[1]}

        options = {
            "added": list(self.added),
            "removed": list(self.removed),
            "replaced": [sides(pair) for pair in self.replaced],
        }
        return {
            "name": self.name,
            "was": self.was,
            "range": sides(self.range),
            "default": sides(self.default),
            "follows": sides(self.follows),
            "not_held": list(self.not_held),
            "options": options if any(options.values()) else None,
        }


@dataclass(frozen=True)
class Line:
    """`symbol` = `value` `lead` `condition`; or, with no value, a condition of validity."""

    symbol: str
    value: Expr | None
    lead: str = ""  # if, otherwise, otherwise if, require or assume
    condition: Expr | None = None
    changed: bool = False  # the other side has no such line

    @property
    def text(self) -> str:
        start = f"{self.symbol} = {written(self.value)}" if self.value else ""
        end = written(self.condition) if self.condition else ""
        return " ".join(filter(None, (start, self.lead, end)))


@dataclass(frozen=True)
class Cell:
    """Like cells of a table, merged. Words stand where a side has no cell of its own."""

    keys: tuple[str, ...]
    old: Expr | str
    new: Expr | str
    changed: bool
    origins: tuple[Origin | None, Origin | None] = (None, None)
    is_unheld: bool = False  # one side does not hold the document that would give it


@dataclass(frozen=True)
class Version:
    """One side's definition. Of a table that is compared by cells, `lines` leaves out the rows."""

    name: str
    symbol: str
    description: str
    unit: str
    origin: Origin
    lines: tuple[Line, ...] = ()


@dataclass(frozen=True)
class Curves:
    """Old and new against one input, the others as in the witness. None is no value."""

    input: str
    symbol: str
    unit: str
    x: tuple[float, ...]
    old: tuple[float | None, ...]
    new: tuple[float | None, ...]
    witness_at: float | None


@dataclass(frozen=True)
class Change:
    kind: Kind
    old: Version | None
    new: Version | None
    reason: str | None = None
    standard: str | None = None  # where a whole standard is not held or covered on one side
    witness: Witness | None = None
    chains: tuple[tuple[str, ...], ...] = ()  # each from a rule that it uses to a changed one
    also_through: tuple[tuple[str, ...], ...] = ()  # the same, of a rule that is itself changed
    inputs: tuple[InputChange, ...] = ()
    keys: tuple[str, ...] = ()  # the headings of `cells`
    cells: tuple[Cell, ...] = ()
    curves: Curves | None = field(default=None, repr=False)
    named: frozenset[str] = field(default=frozenset(), repr=False)  # by the new definition itself
    group: Group = "values"
    extremes: Extremes | None = None
    readings: tuple[Caveat, ...] = ()  # and unconfirmed values, that the change rests on
    wording: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())  # what only one side says
    unlike_inputs: bool = False  # each side of the witness takes numbers that the other does not

    @property
    def latest(self) -> Version:
        version = self.new or self.old
        assert version
        return version

    @property
    def rule(self) -> str:
        return self.latest.name

    @property
    def was(self) -> str | None:
        return self.old.name if self.old and self.old.name != self.rule else None

    @property
    def witnesses(self) -> list[Witness]:
        """The ordinary case, and those of the largest changes."""
        ends = (self.extremes.increase, self.extremes.decrease) if self.extremes else ()
        found = [self.witness, *(x for end in ends for x in (end.witness, end.from_zero))]
        return list(filter(None, found))

    @property
    def module(self) -> str:
        return self.rule.partition(".")[0]

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"rule": self.rule, "kind": self.kind, "was": self.was}
        data |= {"group": self.group}
        data |= {"symbol": self.latest.symbol, "description": self.latest.description}
        for side, version, said in zip(_SIDES, (self.old, self.new), self.wording, strict=True):
            data |= _cited(side, version.origin if version else None)
            data[f"{side}_lines"] = [x.text for x in version.lines if x.changed] if version else []
            data[f"{side}_wording"] = list(said)
        cells = [
            {
                "keys": dict(zip(self.keys, cell.keys, strict=True)),
                "old": written(cell.old),
                "new": written(cell.new),
                **_cited("old", cell.origins[0]),
                **_cited("new", cell.origins[1]),
                "not_held": cell.is_unheld,
            }
            for cell in self.cells
            if cell.changed
        ]
        return data | {
            "reason": self.reason,
            "standard": self.standard,
            "chains": [list(chain) for chain in self.chains],
            "also_through": [list(chain) for chain in self.also_through],
            "inputs": [change.to_dict() for change in self.inputs],
            "cells": cells,
            "witness": self.witness and self.witness.to_dict(),
            **(self.extremes or Extremes()).to_dict(),
            "readings": list(map(str, self.readings)),
            "unlike_inputs": self.unlike_inputs,
        }


def _cited(side: str, origin: Origin | None) -> dict[str, str | None]:
    parts = ("document", "clause", "ref")
    return {f"{side}_{part}": (origin and getattr(origin, part)) or None for part in parts}


@dataclass(frozen=True)
class Edition:
    name: str
    title: str
    documents: tuple[str, ...]
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True)
class Cause:
    """A changed rule or input, with its values in one row that it moved."""

    name: str
    was: str | None
    symbol: str
    description: str
    origins: tuple[Origin, Origin]
    values: tuple[str, str]
    bound: tuple[tuple[str, str], ...]  # what the rule was asked for there, such as a combination
    row: int | None = None  # of a table or a sweep
    unheld: str | None = None  # the reason, if it differs only for what one side does not hold

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"name": self.name, "was": self.was, "description": self.description}
        for side, origin, value in zip(("old", "new"), self.origins, self.values, strict=True):
            for part in ("document", "clause", "ref"):
                data[f"{side}_{part}"] = getattr(origin, part) or None
            data[f"{side}_value"] = value
        return data | {"bound": dict(self.bound), "row": self.row, "not_held": self.unheld}


@dataclass(frozen=True)
class CaseRow:
    """One rule for the user's own inputs."""

    rule: str
    differs: bool
    results: Witness
    causes: tuple[Cause, ...] = ()
    also_for: tuple[dict[str, str], ...] = ()  # other parts of a split option, with these results

    def to_dict(self) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "differs": self.differs,
            **self.results.to_dict(),
            "causes": [cause.name for cause in self.causes],
            "cause_details": [cause.to_dict() for cause in self.causes],
            "also_for": list(self.also_for),
        }


@dataclass(frozen=True)
class Extreme:
    value: float | None
    unit: str
    by: str  # the combination that gives it, or why there is none
    citation: str
    design_value: float | None = None  # with the factor on the effect, γ_E, in it
    beside: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class EnvelopeRow:
    """One end of the envelope of one set of combinations, for the user's own loads."""

    set: str
    end: str  # max or min
    old_inputs: dict[str, str]
    new_inputs: dict[str, str]
    old: Extreme
    new: Extreme
    also_for: tuple[dict[str, str], ...] = ()

    @property
    def change_percent(self) -> float | None:
        old, new = self.old.design_value, self.new.design_value
        return 100 * (new - old) / abs(old) if old and new is not None else None

    def to_dict(self) -> dict[str, Any]:
        differs = self.old.design_value != self.new.design_value
        derived = {"differs": differs, "change_percent": self.change_percent}
        return asdict(self) | derived | {"also_for": list(self.also_for)}


@dataclass(frozen=True)
class CaseChange:
    title: str
    rules: tuple[CaseRow, ...]
    envelopes: tuple[EnvelopeRow, ...]
    caveats: tuple[Caveat, ...] = ()  # of the envelopes
    files: tuple[FileReport, ...] = ()  # how a table of loads was read

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        results = (side for row in self.rules for side in (row.results.old, row.results.new))
        of_rules = (caveat for result in results for caveat in result.warnings)
        return tuple(dict.fromkeys((*warnings_in(self.caveats), *of_rules)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "warnings": list(map(str, self.warnings)),
            "rules": [row.to_dict() for row in self.rules],
            "envelopes": [row.to_dict() for row in self.envelopes],
            "caveats": list(map(str, self.caveats)),
            "files": [report.to_dict() for report in self.files],
        }


@dataclass(frozen=True)
class Diff:
    old: Edition
    new: Edition
    changes: tuple[Change, ...]
    inputs: tuple[InputChange, ...]  # those that matter to some change
    unchanged: int
    case: CaseChange | None = None

    @property
    def summary(self) -> dict[str, int]:
        counts = Counter(change.kind for change in self.changes)
        return {**{str(kind): counts[kind] for kind in KINDS}, "unchanged": self.unchanged}

    def of_group(self, group: Group) -> list[Change]:
        return [change for change in self.changes if change.group == group]

    def to_dict(self) -> dict[str, Any]:
        return {
            "old": self.old.name,
            "new": self.new.name,
            "summary": self.summary,
            "groups": {group: len(self.of_group(group)) for group in GROUPS},
            "caveats": list(dict.fromkeys((*self.old.caveats, *self.new.caveats))),
            "inputs": [change.to_dict() for change in self.inputs],
            "changes": [change.to_dict() for change in self.changes],
            "case": self.case and self.case.to_dict(),
        }
