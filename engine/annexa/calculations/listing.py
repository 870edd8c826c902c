"""The combinations that an envelope goes through, with each factor left as a rule to evaluate.

Which combinations there are can depend on inputs, and those may be varied later. So a set is planned
for each value of the choices that its questions read, and each listing keeps the answers it rests on.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, product
from math import prod

from annexa.combinations import warnings
from annexa.combinations.cases import LoadCase
from annexa.combinations.planning import NO_CASE, Arrangement, Choice, Plan, plan
from annexa.combinations.protocol import CHOICES, Inquiry
from annexa.diagnostics import Code, Span, listing, problem
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import passed
from annexa.ir import nodes as n
from annexa.ir.gaps import OUT_OF_RANGE, Gap
from annexa.ir.graph import Graph
from annexa.rulesets.calculation import Combination, Envelope, Listing
from annexa.rulesets.model import InputDef, Origin
from annexa.syntax import expressions as e
from annexa.syntax.statements import Remark
from annexa.units import rounded_text

MOST_COMBINATIONS = 20_000
_MOST_PLANS = 100


@dataclass
class Lister:
    """Lists one set. `origin` is that of the first statement that asks for it."""

    graph: Graph
    cases: Sequence[LoadCase]
    loads: Sequence[str]  # the cases' qualified names
    name: str
    origin: Origin
    asked: dict[n.Rule, e.Expr] = field(default_factory=dict)
    beside: dict[n.Rule, None] = field(default_factory=dict)

    @property
    def span(self) -> Span:
        return self.origin.span

    def envelope(self) -> Envelope:
        """Raises AnnexaError if the set lacks a load, or has too many combinations."""
        listings: dict[Hashable, Listing] = {}
        gaps: list[Gap] = []
        pending: list[dict[str, n.Value]] = [{}]
        for given in islice(pending, _MOST_PLANS):
            inquiry = Inquiry(Evaluation(self.graph, given))
            planned = plan(inquiry, self.name, self.cases)
            answers = {x: bool(inquiry.evaluation.outcome(x).value) for x in inquiry.asked}
            pending += [x for x in _variations(inquiry, given) if x not in pending]
            gaps += inquiry.gaps
            if not inquiry.gaps and (key := frozenset(answers.items())) not in listings:
                listings[key] = self._listing(inquiry, planned, answers)
        return Envelope(self.name, tuple(listings.values()), self._otherwise(bool(listings), gaps))

    def _otherwise(self, is_listed: bool, gaps: list[Gap]) -> tuple[e.NoValue, Origin]:
        if is_listed:
            reason = (
                f"With these inputs {self.name} has other combinations than the calculation was "
                "read for. Write the inputs in the calculation"
            )
            return e.NoValue(self.span, OUT_OF_RANGE, reason), self.origin
        gap = next((x for x in gaps if not x.missing), gaps[-1])
        if gap.status == NO_CASE:
            message = f"{self.name} has no combination of these loads. {gap.reason}."
            raise problem(Code.BAD_LOADS, message, "Add a `load` with that action.", self.span)
        if gap.missing:
            message = f"The combinations of {self.name} depend on {listing(gap.missing)}."
            raise problem(Code.MISSING_INPUT, message, "Add a `given` line for each.", self.span)
        return e.NoValue(self.span, gap.status, gap.reason), gap.origin or self.origin

    def formula(self, node: n.Rule) -> e.Expr:
        """The rule with its bindings, as an author would write it."""
        if node not in self.asked:
            bindings = tuple(
                e.Binding(self.span, self._name(name), self._literal(value))
                for name, value in node.scope.bound
            )
            self.asked[node] = e.Bind(self.span, self._name(node.definition.name), bindings)
        return self.asked[node]

    def _name(self, name: str) -> e.Name:
        role: e.Role = "input" if name in self.graph.ruleset.inputs else "rule"
        return e.Name(self.span, name, role, name)

    def _literal(self, bound: n.Node) -> e.Expr:
        assert isinstance(bound, n.Checked) and isinstance(bound.value, n.Const)
        if isinstance(value := bound.value.value, str):
            return e.Name(self.span, value, "option", value)
        assert isinstance(value, Fraction)
        return e.Number(self.span, rounded_text(value, 30))

    def differs(self, node: n.Rule, number: int) -> e.Expr:
        return e.Compare(self.span, ("!=",), (self.formula(node), e.Number(self.span, str(number))))

    def _answered(self, node: n.Rule, answer: bool) -> e.Expr:
        is_number = node.definition.type.kind == "number"
        test = self.differs(node, 0) if is_number else self.formula(node)
        return test if answer else e.Unary(self.span, "not", test)

    def _listing(self, inquiry: Inquiry, planned: Plan, answers: dict[n.Rule, bool]) -> Listing:
        factors = {node for use in planned.uses if use.role != "beside" for node in use.product}
        fixed = {
            x: value for x in factors if (value := _constant(inquiry.evaluation, x)) is not None
        }
        zeros = {node for node, value in fixed.items() if value == 0}
        found: dict[Hashable, Combination] = {}
        for one in planned.arrangements:
            self.beside.update(dict.fromkeys(one.beside))
            for choices in self._choices(one, zeros):
                pairs = sorted((pair for choice in choices for pair in choice), key=lambda x: x[0])
                key = tuple((place, *(fixed.get(x, x) for x in own)) for place, own in pairs)
                if (one.combination, key) not in found:
                    found[one.combination, key] = self._combination(one, pairs)
                if len(found) > MOST_COMBINATIONS:
                    raise self._too_many()
        # A load is left out where its factor is 0, and the result rests on that rule too.
        answers = answers | {x: False for use in planned.uses for x in use.product if x in zeros}
        used = frozenset(place for users in planned.uses.values() for place in users.places)
        aside = Inquiry(inquiry.evaluation)
        cautions = (
            *warnings.ungrouped(aside, self.cases, used),
            *warnings.unreduced(aside, [planned], self.cases),
            *warnings.own_factors(aside, [planned], self.cases),
        )
        return Listing(
            tuple(self._answered(node, answer) for node, answer in answers.items()),
            tuple(found.values()),
            tuple(
                (
                    Remark(self.span, x.kind, x.text, None, x.is_warning),
                    Origin("", x.citation.document or "", x.citation.clause or "", "", self.span),
                )
                for x in cautions
            ),
        )

    def _choices(self, one: Arrangement, zeros: set[n.Rule]) -> Iterator[tuple[Choice, ...]]:
        """One choice from each slot, without the loads whose factor is always 0."""

        def present(slot: Sequence[Choice]) -> dict[Choice, None]:
            return dict.fromkeys(
                tuple(x for x in choice if zeros.isdisjoint(x[1])) for choice in slot
            )

        allowed, leads = list(map(present, one.allowed)), list(map(present, one.leads))
        if prod(map(len, allowed)) > 4 * MOST_COMBINATIONS:
            raise self._too_many()
        for choices in product(*allowed):
            if one.leading is None or any(x in own for x, own in zip(choices, leads, strict=True)):
                yield choices

    def _combination(
        self, one: Arrangement, pairs: Sequence[tuple[int, Sequence[n.Rule]]]
    ) -> Combination:
        return Combination(
            ((CHOICES["combination"], one.combination), (CHOICES["set"], self.name)),
            one.formula,
            one.origin,
            one.leading,
            tuple((self.loads[place], tuple(map(self.formula, own))) for place, own in pairs),
        )

    def _too_many(self) -> Exception:
        message = f"{self.name} has more than {MOST_COMBINATIONS:,} combinations of these loads."
        hint = "Give alternatives one `exclusive` group, and loads that act together one `source`."
        return problem(Code.TOO_LARGE, message, hint, self.span)


def _inputs_read(evaluation: Evaluation, *roots: n.Node) -> dict[str, InputDef]:
    read = (x.definition for x in passed(evaluation, *roots) if isinstance(x, n.Given | n.Stated))
    return {each.name: each for each in read if isinstance(each, InputDef)}


def _constant(evaluation: Evaluation, node: n.Rule) -> n.Value | None:
    """The rule's value, if it comes from the ruleset alone."""
    rules = (x.definition for x in passed(evaluation, node) if isinstance(x, n.Rule))
    is_open = _inputs_read(evaluation, node) or any(rule.is_said for rule in rules)
    return None if is_open else evaluation.outcome(node).value


def _variations(inquiry: Inquiry, given: dict[str, n.Value]) -> Iterator[dict[str, n.Value]]:
    """The given values with one more of the choices that the questions read, or might have."""
    evaluation = inquiry.evaluation
    waiting = [x.operand for x in evaluation.known if isinstance(x, n.Lacks) and x.says]
    for name, definition in _inputs_read(evaluation, *inquiry.asked, *waiting).items():
        kind = definition.type
        if name not in given and kind.kind != "number" and not kind.is_list:
            now = evaluation.outcome(evaluation.graph.input(definition)).value
            values: Sequence[n.Value] = kind.option_names or (True, False)
            yield from (given | {name: value} for value in values if value != now)
