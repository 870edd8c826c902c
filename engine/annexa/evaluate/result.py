"""The answer to one evaluation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from annexa.arithmetic.exact import Expr
from annexa.diagnostics import AnnexaError, listing
from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.governing import Governing, governing
from annexa.evaluate.inputs import missing_inputs
from annexa.evaluate.provenance import Note, notes_at, passed, provenance_of
from annexa.evaluate.values import PythonValue, exact_text_of, exact_value, python_value, value_text
from annexa.evaluate.working import Step, cited, steps_of, utilisation
from annexa.ir.gaps import Gap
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
    unused: tuple[str, ...] = ()  # the given values that did not enter it

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return warnings_in(self.caveats)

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
            "caveats": list(map(str, self.caveats)),
            "warnings": list(map(str, self.warnings)),
            "unused": list(self.unused),
        }


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    value: PythonValue | None = None  # a number is in `unit`
    text: str = ""
    is_check: bool = False
    utilisation: float | None = None
    governing: tuple[Governing, ...] = ()  # of each envelope that it rests on
    _in_base_units: Value | None = field(default=None, repr=False)
    _unit: Unit = field(default=NO_UNIT, repr=False)
    _steps: Callable[[], tuple[Step, ...]] = field(default=tuple, repr=False, compare=False)

    @property
    def unit(self) -> str:
        return self._unit.text

    @property
    def exact(self) -> "Expr | None":
        """The sympy number in `unit`. Asking for it is what imports sympy."""
        value = self._in_base_units
        return None if value is None else exact_value(value, self._unit)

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
            "exact": exact_text_of(self._in_base_units, self._unit),
            "text": self.text,
            "is_check": self.is_check,
            "utilisation": self.utilisation,
            "governing": [each.to_dict() for each in self.governing],
            "steps": [step.to_dict() for step in self.steps],
        }


def raise_if_bad_input(ruleset: Resolved, rule: str, gap: Gap | None) -> None:
    if gap and gap.error:
        raise AnnexaError(gap.error)
    if gap and gap.missing:
        raise missing_inputs(ruleset, rule, gap)


def answer_to(evaluation: Evaluation, rule: str, notes: list[Note], gap: Gap | None) -> Answer:
    """What any answer says, for a rule whose outcome rests on these notes."""
    root = evaluation.graph.rule(rule)
    # An input may stand under no clause; then the rule that needed it is cited.
    origin = gap.origin if gap and gap.origin and gap.origin.clause else cited(evaluation, root)
    provenance, reason = provenance_of(evaluation, notes), gap.reason if gap else None
    if gap and gap.is_contradiction:
        given = (
            f"{name} = {text}" for name, text in (provenance.inputs | provenance.given).items()
        )
        reason = f"{reason}, given {listing(given) or 'the bindings'}; leave one out"
    return Answer(
        **vars(provenance),
        rule=rule,
        ruleset=evaluation.graph.ruleset.name,
        symbol=root.definition.symbol,
        description=root.definition.description,
        status=gap.status if gap else "value",
        reason=reason,
        clause=origin.clause,
        ref=origin.ref or None,
        document=origin.document,
    )


def evaluate(graph: Graph, rule: str, given: Mapping[str, Value]) -> Result:
    """Evaluates a rule, by its qualified name, for values as `read_givens` returns them."""
    return result_of(Evaluation(graph, given), rule)


def result_of(evaluation: Evaluation, rule: str) -> Result:
    """The same within an evaluation, which several rules may share."""
    graph, root = evaluation.graph, evaluation.graph.rule(rule)
    (value, gap, _), definition = evaluation.outcome(root), root.definition
    raise_if_bad_input(graph.ruleset, rule, gap)
    nodes, unit = passed(evaluation, root), definition.type.unit
    shown = passed(evaluation, root, shown=True) if graph.loadings else nodes
    answer = answer_to(evaluation, rule, notes_at(evaluation, dict.fromkeys(nodes + shown)), gap)
    text = answer.status if value is None else value_text(value, unit)
    if definition.is_check and value is not None:
        text = "pass" if value else "fail"
    return Result(
        **vars(answer),
        value=None if value is None else python_value(value, unit),
        text=text,
        is_check=definition.is_check,
        utilisation=utilisation(evaluation, root),
        governing=tuple(filter(None, (governing(evaluation, node) for node in shown))),
        _in_base_units=value,
        _unit=unit,
        _steps=lambda: steps_of(evaluation, shown),
    )
