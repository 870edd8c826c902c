"""What `combine` returns."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from annexa.combinations.cases import LoadCase
from annexa.combinations.effects import EffectEnvelope, Effects, Extreme
from annexa.combinations.family import Combination, Family
from annexa.diagnostics import listing
from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.working import Step
from annexa.storage.file_report import FileReport

ROLES = ("unfavourable", "favourable", "leading", "accompanying", "accidental", "beside")


@dataclass(frozen=True)
class Envelope:
    """`design_max` and `design_min` have the factor on the effect, γ_E, in them."""

    max: float
    min: float
    unit: str
    max_combination: Combination
    min_combination: Combination
    design_max: float
    design_min: float
    design_max_combination: Combination
    design_min_combination: Combination

    @property
    def beside(self) -> dict[str, float]:
        return beside_both(self.design_max_combination, self.design_min_combination)

    def to_dict(self) -> dict[str, Any]:
        return {
            "max": self.max,
            "min": self.min,
            "unit": self.unit,
            "max_combination": self.max_combination.name,
            "min_combination": self.min_combination.name,
            "design_max": self.design_max,
            "design_min": self.design_min,
            "design_max_combination": self.design_max_combination.name,
            "design_min_combination": self.design_min_combination.name,
        } | self.beside


def beside_both(highest: Combination, lowest: Combination) -> dict[str, float]:
    """The factors beside an envelope. One that its ends do not share starts with max_ or min_."""
    return {
        name if highest.beside.get(name) == lowest.beside.get(name) else f"{end}_{name}": value
        for end, one in (("max", highest), ("min", lowest))
        for name, value in one.beside.items()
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
    remarks: tuple[str, ...]  # the notes, but for the one that repeats `unused`
    ok: bool  # some set came, and so did each that was asked for by name
    limit: int
    unused: tuple[str, ...]  # the given values that did not enter
    results: Effects | None = field(repr=False)  # what `effects` are the envelopes of
    _working: Callable[[], tuple[Factor, ...]] = field(repr=False)
    _named: bool = field(repr=False)  # the sets were asked for by name
    files: tuple[FileReport, ...] = ()  # how the tables of loads and effects were read

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return warnings_in(self.caveats)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.sets and self.unused:
            return (*self.remarks, f"These sets do not depend on {listing(self.unused)}")
        return self.remarks

    @property
    def factors_effects(self) -> bool:
        """Whether any set has a factor on its effects, so that its design envelopes differ."""
        return any(found._family.factors_effects for found in self.sets.values())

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
        found = [
            one
            for e in self.envelopes.values()
            for one in (
                e.max_combination,
                e.min_combination,
                e.design_max_combination,
                e.design_min_combination,
            )
        ]
        extremes = (*self.extremes(), *self.extremes(design=True))
        found += [one for *_, extreme in extremes for one in extreme.combinations]
        return {one.name: one for one in found}

    @cached_property
    def working(self) -> tuple[Factor, ...]:
        return self._working()

    def extremes(self, design: bool = False) -> Iterator[tuple[str, str, str, Extreme]]:
        """All of `effects`, each after its set, its component, and "max" or "min"."""
        for name, components in self.effects.items():
            for component, envelope in components.items():
                yield name, component, "max", envelope.design_max if design else envelope.max
                yield name, component, "min", envelope.design_min if design else envelope.min

    def to_dict(self, explain: bool = False) -> dict[str, Any]:
        listed = self.combinations
        data: dict[str, Any] = {
            "ruleset": self.ruleset,
            "warnings": list(map(str, self.warnings)),
            "unused": list(self.unused),
            "cases": [case.to_dict() for case in self.cases],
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
                    for end in ("max", "min", "design_max", "design_min"):
                        entry |= _at(getattr(envelope, end), end, row)
                    yield entry | beside_both(
                        envelope.design_max.at(row), envelope.design_min.at(row)
                    )


def _at(extreme: Extreme, end: str, row: int) -> dict[str, Any]:
    return {
        end: float(extreme.values[row]),
        f"{end}_combination": extreme.at(row).name,
        f"{end}_concurrent": {name: float(rows[row]) for name, rows in extreme.concurrent.items()},
    }
