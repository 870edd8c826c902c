"""A calculation sheet or a consolidated ruleset, as data."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from annexa.combinations.results import Combinations
from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.rulesets.model import Definition, Resolved, RuleDef


@dataclass(frozen=True)
class ListedDocument:
    """One document of the ruleset."""

    document: str
    jurisdiction: str
    edition: str
    status: str
    second_hand: bool
    stands_in_for: tuple[str, ...]
    valid_from: str
    valid_to: str
    cited: bool  # by anything on this sheet


@dataclass(frozen=True, kw_only=True, eq=False)
class Sheet:
    """All that a sheet shows. Each mapping is from a qualified name to the value as text."""

    title: str
    ruleset: str
    version: str
    rules_hash: str
    documents: tuple[ListedDocument, ...]
    caveats: tuple[Caveat, ...]
    consolidated: bool = False
    results: tuple[Result, ...] = ()
    combinations: Combinations | None = None
    inputs: dict[str, str] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    given: dict[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()  # the case's inputs that decided nothing, as it spells them
    _resolved: Resolved = field(repr=False)

    @property
    def ok(self) -> bool:
        """Every wanted rule has a value, none is a failed check, and any loads were combined."""
        combined = self.combinations is None or self.combinations.ok
        return combined and all(result.ok for result in self.results)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return warnings_in(self.caveats)

    @property
    def steps(self) -> list[Step]:
        """The steps of all the wanted rules, each once and after those that it uses."""
        return distinct(step for result in self.results for step in result.steps)

    def to_dict(self) -> dict[str, Any]:
        data = {name: getattr(self, name) for name in ("title", "ruleset", "version", "rules_hash")}
        data |= {
            "documents": [
                asdict(each) | {"stands_in_for": list(each.stands_in_for)}
                for each in self.documents
            ],
            "not_held": list(self._resolved.stack.not_held.values()),
            "caveats": list(map(str, self.caveats)),
            "warnings": list(map(str, self.warnings)),
        }
        if self.consolidated:
            return data | {"rules": [_rule_entry(rule) for rule in self._resolved.rules.values()]}
        return data | {
            "ok": self.ok,
            "inputs": self.inputs,
            "assumed": self.assumed,
            "given": self.given,
            "unused": list(self.unused),
            "results": [result.to_dict() for result in self.results],
            "steps": [step.to_dict() for step in self.steps],
            "combinations": self.combinations and self.combinations.to_dict(explain=True),
        }


def step_key(step: Step) -> str:
    """A key that is equal for two steps that say the same."""
    return repr(step.to_dict())


def distinct(steps: Iterable[Step]) -> list[Step]:
    return list({step_key(step): step for step in steps}.values())


def _cited(definition: Definition) -> dict[str, Any]:
    origin = definition.origin
    return {"document": origin.document, "clause": origin.clause, "ref": origin.ref or None}


def _rule_entry(rule: RuleDef) -> dict[str, Any]:
    return {
        "name": rule.name,
        "symbol": rule.symbol,
        "description": rule.description,
        "unit": rule.type.unit.text,
        **_cited(rule),
        "standing": "not_held" if rule.not_held else "withdrawn" if rule.withdrawn else "in_force",
        "source": None if rule.not_held else rule.statement.span.text,
        "overrides": [_cited(each) for each in list(rule.history())[1:] if not rule.not_held],
    }
