"""The answer to one evaluation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from annexa.diagnostics import AnnexaError
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.evaluation import Evaluation, Gap
from annexa.evaluate.inputs import missing_inputs
from annexa.evaluate.provenance import passed, trail_of
from annexa.evaluate.values import exact_value, python_value, value_text
from annexa.evaluate.working import Step, cited, steps_of, utilisation
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.rulesets.model import Citation, Resolved
from annexa.units import NO_UNIT, Unit
from annexa.units.quantities import to_pint


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a value, a formula and a solution share.

    Without a value, the clause and document are those that say why.
    """

    rule: str
    ruleset: str
    symbol: str
    description: str = ""
    status: str
    reason: str | None = None
    clause: str | None = None
    ref: str | None = None
    document: str | None = None
    inputs: dict[str, str] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)
    given: dict[str, str] = field(default_factory=dict)
    caveats: tuple[Caveat, ...] = ()

    @property
    def ok(self) -> bool:
        """The rules do not say no."""
        return self.status == "value"

    @property
    def citation(self) -> str:
        return str(Citation(self.document, self.clause, self.ref))

    def to_dict(self) -> dict[str, Any]:
        names = (
            "rule ruleset symbol description status reason clause ref document inputs assumed given"
        )
        return {name: getattr(self, name) for name in names.split()} | {
            "caveats": list(map(str, self.caveats))
        }


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    value: Any = None  # a float in `unit`, a bool, an option's name, or a list of those
    exact: Any = None  # the sympy number in `unit`
    text: str = ""
    is_check: bool = False
    utilisation: float | None = None
    _unit: Unit = field(default=NO_UNIT, repr=False)
    _steps: Callable[[], tuple[Step, ...]] = field(default=tuple, repr=False, compare=False)

    @property
    def unit(self) -> str:
        return self._unit.text

    @property
    def quantity(self) -> Any:
        """The value as a pint quantity, if it is a number."""
        return to_pint(self.value, self._unit) if isinstance(self.value, float) else None

    @property
    def ok(self) -> bool:
        """There is a value, and it is not a failed check."""
        return self.status == "value" and not (self.is_check and self.value is False)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return self._steps()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "value": self.value,
            "unit": self.unit,
            "exact": None if self.exact is None else str(self.exact),
            "text": self.text,
            "is_check": self.is_check,
            "utilisation": self.utilisation,
            "steps": [step.to_dict() for step in self.steps],
        }


def raise_if_bad_input(ruleset: Resolved, rule: str, gap: Gap | None) -> None:
    if gap and gap.error:
        raise AnnexaError(gap.error)
    if gap and gap.missing:
        raise missing_inputs(ruleset, rule, gap)


def answer_fields(
    evaluation: Evaluation, rule: str, nodes: list[Any], gap: Gap | None
) -> dict[str, Any]:
    """The fields of `Answer`, for a rule whose outcome these nodes decided."""
    root = evaluation.graph.rule(rule)
    # An input may stand under no clause; then the rule that needed it is cited.
    origin = gap.origin if gap and gap.origin and gap.origin.clause else cited(evaluation, root)
    return vars(trail_of(evaluation, nodes)) | {
        "rule": rule,
        "ruleset": evaluation.graph.ruleset.name,
        "symbol": root.definition.symbol,
        "description": root.definition.description,
        "status": gap.status if gap else "value",
        "reason": gap.reason if gap else None,
        "clause": origin.clause,
        "ref": origin.ref or None,
        "document": origin.document,
    }


def evaluate(graph: Graph, rule: str, given: Mapping[str, Value]) -> Result:
    """`rule` is a qualified name, and `given` is as `read_givens` returns it."""
    evaluation, root = Evaluation(graph, given), graph.rule(rule)
    found, definition = evaluation.outcome(root), root.definition
    raise_if_bad_input(graph.ruleset, rule, found.gap)
    nodes, unit = passed(evaluation, root), definition.type.unit
    shown: dict[str, Any] = {"text": found.gap.status if found.gap else ""}
    if not found.gap:
        verdict = definition.is_check and ("pass" if found.value else "fail")
        shown = {
            "value": python_value(found.value, unit),
            "exact": exact_value(found.value, unit),
            "text": verdict or value_text(found.value, unit),
            "utilisation": utilisation(evaluation, root),
        }
    return Result(
        **answer_fields(evaluation, rule, nodes, found.gap),
        **shown,
        is_check=definition.is_check,
        _unit=unit,
        _steps=lambda: steps_of(evaluation, nodes),
    )
