"""Whether a yes/no node of one ruleset can be yes, and for which inputs that a user could type."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from annexa.arithmetic.exact import fraction
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import passed
from annexa.evaluate.values import TYPED_DIGITS
from annexa.ir import nodes as n
from annexa.ir.flat import Flat
from annexa.ir.flatten import Flattener, Steps
from annexa.ir.graph import Graph
from annexa.ir.terms import Exhausted, Term, Terms, Variable
from annexa.reason.candidates import Pool, usual_values
from annexa.reason.floats import PLACES
from annexa.reason.normal_form import NormalTerms
from annexa.reason.search import Search
from annexa.reason.smt import Answer, Solver
from annexa.reason.unknowns import Point, Unknown
from annexa.rulesets.model import Definition, RuleDef
from annexa.rulesets.needs import in_force
from annexa.syntax.expressions import NoValue
from annexa.units import exact_text

_MOST_STEPS = 200_000  # for one question. It is a count, so every machine gives the same answer.
_LEFT_TO_THE_USER = ("external", "project_specific", "awaiting", "not_held")


@dataclass(frozen=True)
class Example:
    """Inputs for which a condition is yes: only those that decided it."""

    inputs: dict[str, n.Value]
    evaluation: Evaluation


class _Unknowns(Flattener):
    """Each input is given unless it is `optional`, and so is each rule that is left to the user."""

    def __init__(self, terms: Terms, optional: Collection[str]) -> None:
        super().__init__(terms)
        self.optional = optional
        self.unknowns: dict[str, Unknown] = {}

    def unknown(self, definition: Definition) -> Unknown:
        if definition.name not in self.unknowns:
            self.unknowns[definition.name] = _unknown(definition)
        return self.unknowns[definition.name]

    def given(self, definition: Definition) -> tuple[Term, Flat]:
        if isinstance(definition, RuleDef) and not _is_left_to_the_user(definition):
            return self.terms.no, Flat(None)
        t, unknown = self.terms, self.unknown(definition)
        stated = t.negate(unknown.is_switched(t)) if definition.name in self.optional else t.yes
        return stated, Flat(unknown.flat_value(t, definition.type.option_names))

    def usual(self, variable: Variable) -> Pool:
        owner = next((each for each in self.unknowns.values() if each.switch is variable), None)
        return owner.switch_costs(is_optional=True) if owner else usual_values(variable)


class _LooseUnknowns(_Unknowns):
    """Each rule may have any value of its type, or none."""

    def rule(self, node: n.Rule, level: int) -> Steps:
        yield from ()
        t, unknown = self.terms, _unknown(node.definition)
        places = [t.index(each) for each in range(level)]
        value = unknown.flat_value(t, node.definition.type.option_names, *places)
        return Flat(value, {"not_applicable": t.among(t.variable(unknown.switch, *places), [1])})


class _LooseNumbers(_LooseUnknowns):
    """Only the rules that give numbers may. Those are the long ones, and seldom why cases are apart."""

    def rule(self, node: n.Rule, level: int) -> Steps:
        is_number = node.definition.type.kind == "number"
        return super().rule(node, level) if is_number else Flattener.rule(self, node, level)


class Questions:
    def __init__(self, graph: Graph) -> None:
        self.graph, self._terms = graph, NormalTerms()
        self._solver = Solver(self._terms)
        self._loose, self._half, self._whole = (
            kind(self._terms, graph.ruleset.optional)
            for kind in (_LooseUnknowns, _LooseNumbers, _Unknowns)
        )

    def loosely(self, condition: n.Node) -> Answer:
        """Whether the condition can be yes if each rule in it may have any value of its type."""
        with suppress(Exhausted, AnnexaError):
            return self._solver.check(self._term(self._loose, condition))
        return "unknown"

    def is_impossible(self, condition: n.Node) -> bool:
        for flattener in (self._loose, self._half, self._whole):
            with suppress(Exhausted, AnnexaError):
                if self._solver.check(self._term(flattener, condition)) == "impossible":
                    return True
        return False

    def example(self, condition: n.Node) -> Example | Literal["impossible", "unknown"]:
        if self.is_impossible(condition):
            return "impossible"
        with suppress(Exhausted, AnnexaError):
            term = self._term(self._whole, condition)
            search = Search(self._solver, [term], self._whole.usual)
            for point in chain(search.quickly(term), search.thoroughly(term, self._terms.yes)):
                if all(exact_text(fraction(x), TYPED_DIGITS) for x in point.values()) and (
                    found := self.confirmed(condition, *self._given_at(point))
                ):
                    return found
        return self.confirmed(condition, {}) or "unknown"

    def confirmed(
        self, condition: n.Node, start: Mapping[str, n.Value], left_out: Collection[str] = ()
    ) -> Example | None:
        """Evaluates the condition, with a usual value for each input that it turns out to need."""
        given, ruleset = dict(start), self.graph.ruleset
        while True:
            evaluation = Evaluation(self.graph, given)
            try:
                found = evaluation.outcome(condition)
            except AnnexaError:
                return None
            gaps = (each.gap for each in evaluation.known.values() if each.gap)
            if not (
                missing := dict.fromkeys(
                    name for gap in gaps for name in gap.missing if name not in left_out
                )
            ):
                break
            for name in missing:
                if (
                    value := self._value(self._whole.unknown(ruleset.definition(name)), {})
                ) is None:
                    return None
                given[name] = value
        if found.value is not True:
            return None
        used = {
            x.definition.name
            for x in passed(evaluation, condition)
            if isinstance(x, n.Given | n.Stated)
        }
        names = sorted(used & given.keys(), key=ruleset.bits.__getitem__)
        return Example({name: given[name] for name in names}, evaluation)

    def _term(self, flattener: Flattener, condition: n.Node) -> Term:
        self._terms.allowance = _MOST_STEPS
        return flattener.holds(flattener.flatten(condition))

    def _given_at(self, point: Point) -> tuple[dict[str, n.Value], list[str]]:
        """The values that a point gives, and the inputs that it leaves out."""
        left_out = [name for name, x in self._whole.unknowns.items() if point.get((x.switch, 0))]
        variables = {variable for variable, _ in point}
        values = {
            name: self._value(unknown, point)
            for name, unknown in self._whole.unknowns.items()
            if variables.intersection(unknown.variables) and name not in left_out
        }
        return {name: value for name, value in values.items() if value is not None}, left_out

    def _value(self, unknown: Unknown, point: Point) -> n.Value | None:
        """The value at the point, and the most usual one where the point leaves it open."""
        pool = usual_values(unknown.value)
        usual = {(unknown.value, i): min(pool, key=pool.__getitem__) for i in range(PLACES) if pool}
        return unknown.value_at(usual | point, unknown.definition.type.option_names)


def _unknown(definition: Definition) -> Unknown:
    return Unknown.of([definition], len(definition.type.options))


def _is_left_to_the_user(rule: RuleDef) -> bool:
    values = (branch.value for definition in in_force(rule) for branch in definition.branches)
    return rule.usually_given or any(
        isinstance(value, NoValue) and value.status in _LEFT_TO_THE_USER for value in values
    )
