"""What `combine` returns."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from annexa.combinations.cases import LoadCase
from annexa.combinations.effects import EffectEnvelope, Effects, Extreme
from annexa.combinations.family import Combination, Family
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.working import Step
from annexa.storage.file_report import FileReport

ROLES = ("unfavourable", "favourable", "leading", "accompanying", "accidental", "beside")


@dataclass(frozen=True)
class Envelope:
    max: float
    min: float
    unit: str
    max_combination: Combination
    min_combination: Combination

    def to_dict(self) -> dict[str, Any]:
        return {
            "max": self.max,
            "min": self.min,
            "unit": self.unit,
            "max_combination": self.max_combination.name,
            "min_combination": self.min_combination.name,
        }


@dataclass(frozen=True)
class LeftOut:
    set: str
    status: str  # `missing_input`, `missing_case`, or a no-value status of the rules
    reason: str
    needs: tuple[str, ...] = ()  # inputs, by qualified name
    clause: str | None = None
    document: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"needs": list(self.needs)}


@dataclass(frozen=True)
class CombinationSet:
    name: str
    description: str
    kind: str
    _family: Family = field(repr=False)

    @property
    def count(self) -> int:
        return self._family.count

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("name", "description", "kind", "count")}


@dataclass(frozen=True)
class Factor:
    """Where one factor of one formula comes from."""

    set: str
    formula: str
    role: str  # one of ROLES
    action: str
    cases: tuple[str, ...]
    leading: tuple[str, ...]  # of an accompanying action: the leading ones for which this holds
    value: float
    steps: tuple[Step, ...]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "cases": list(self.cases),
            "leading": list(self.leading),
            "steps": [step.to_dict() for step in self.steps],
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Combinations:
    ruleset: str
    cases: tuple[LoadCase, ...]
    sets: dict[str, CombinationSet]
    left_out: tuple[LeftOut, ...]
    envelopes: dict[str, Envelope]
    effects: dict[str, dict[str, EffectEnvelope]]  # by set and component
    inputs: dict[str, str]
    assumed: dict[str, str]
    given: dict[str, str]
    caveats: tuple[Caveat, ...]
    notes: tuple[str, ...]
    ok: bool  # some set came, and so did each that was asked for by name
    limit: int
    unused: tuple[str, ...] = ()
    results: Effects | None = field(repr=False)  # what `effects` are the envelopes of
    _working: Callable[[], tuple[Factor, ...]] = field(repr=False)
    files: tuple[FileReport, ...] = ()  # how the tables of loads and effects were read

    @property
    def count(self) -> int:
        return sum(found.count for found in self.sets.values())

    @property
    def withheld(self) -> str | None:
        """Why `combinations` is None, if it is."""
        if self.count <= self.limit:
            return None
        return (
            f"There are {self.count:,} combinations, and more than {self.limit:,} are not listed. "
            "For fewer, ask for one set, put cases that never act together in an `exclusive` "
            "group, and give cases that always act together one `source`. Or raise the limit."
        )

    @cached_property
    def combinations(self) -> tuple[Combination, ...] | None:
        """None past the limit: a loop over an empty list would check nothing, and pass."""
        if self.withheld:
            return None
        return tuple(one for found in self.sets.values() for one in found._family.listed())

    @cached_property
    def governing(self) -> dict[str, Combination]:
        """By name, each combination that governs an envelope, listed or not."""
        found = [c for e in self.envelopes.values() for c in (e.max_combination, e.min_combination)]
        found += [one for *_, extreme in self.extremes() for one in extreme.combinations]
        return {one.name: one for one in found}

    @cached_property
    def working(self) -> tuple[Factor, ...]:
        return self._working()

    def extremes(self) -> Iterator[tuple[str, str, str, Extreme]]:
        """All of `effects`, each after its set, its component, and "max" or "min"."""
        for name, components in self.effects.items():
            for component, envelope in components.items():
                yield name, component, "max", envelope.max
                yield name, component, "min", envelope.min

    def to_dict(self, explain: bool = False) -> dict[str, Any]:
        listed = self.combinations
        data: dict[str, Any] = {
            "ruleset": self.ruleset,
            "cases": [
                {
                    key: getattr(case, key) or None
                    for key in ("name", "action", "exclusive", "source")
                }
                for case in self.cases
            ],
            "sets": [found.to_dict() for found in self.sets.values()],
            "left_out": [entry.to_dict() for entry in self.left_out],
            "count": self.count,
            "withheld": self.withheld,
            "combinations": None if listed is None else [one.to_dict() for one in listed],
        }
        if self.envelopes:
            data["envelopes"] = {name: found.to_dict() for name, found in self.envelopes.items()}
        if self.results:
            data["effects"] = list(self._effect_entries(self.results))
        if self.governing:
            data["governing"] = {name: one.to_dict() for name, one in self.governing.items()}
        if explain:
            data["working"] = [factor.to_dict() for factor in self.working]
        return data | {
            "inputs": self.inputs,
            "assumed": self.assumed,
            "given": self.given,
            "caveats": list(map(str, self.caveats)),
            "notes": list(self.notes),
            "files": [report.to_dict() for report in self.files],
        }

    def _effect_entries(self, results: Effects) -> Iterator[dict[str, Any]]:
        for name, components in self.effects.items():
            for row in range(len(results)):
                where = {key: str(column[row]) for key, column in results.keys.items()}
                for (component, envelope), unit in zip(
                    components.items(), results.units, strict=True
                ):
                    entry = {"set": name, "row": where, "component": component, "unit": unit}
                    yield entry | _at(envelope.max, "max", row) | _at(envelope.min, "min", row)


def _at(extreme: Extreme, end: str, row: int) -> dict[str, Any]:
    return {
        end: float(extreme.values[row]),
        f"{end}_combination": extreme.combinations[extreme.governing[row]].name,
        f"{end}_concurrent": {name: float(rows[row]) for name, rows in extreme.concurrent.items()},
    }
