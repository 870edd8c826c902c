"""A calculation sheet or a consolidated ruleset, as data."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from annexa.combinations.results import Combinations
from annexa.diagnostics import Code, listing, problem
from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.rulesets.model import Definition, Resolved, RuleDef

# By module; by document and clause; or only what the ruleset itself amends.
Layout = Literal["modules", "clauses", "changes"]
UNOFFICIAL = "The rules are an unofficial, model-made encoding. The published documents govern."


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
    layout: Layout = "modules"  # of the consolidated ruleset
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
            own = {layer.name for layer in self._resolved.stack.amending}
            rules = self._resolved.rules.values()
            shown = (x for x in rules if self.layout != "changes" or x.origin.layer in own)
            return data | {"rules": list(map(_rule_entry, shown))}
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


def laid_out(sheet: Sheet, changes: bool, by_clause: bool) -> Sheet:
    """The consolidated ruleset as only its amendment, or in the order of its clauses."""
    if not (changes or by_clause):
        return sheet
    if not sheet.consolidated:
        message = "An amendment, or the order of clauses, is of a ruleset and not of a case."
        raise problem(Code.BAD_REQUEST, message, "Leave out the case.")
    if changes and not sheet._resolved.stack.amending:
        message = f"{sheet.ruleset} lies on no other ruleset, so it amends nothing."
        raise problem(Code.BAD_REQUEST, message, "Name an overlay or an annex.")
    if not changes:
        return replace(sheet, layout="clauses")
    title = listing(layer.designation for layer in sheet._resolved.stack.amending)
    return replace(sheet, title=title, layout="changes")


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
