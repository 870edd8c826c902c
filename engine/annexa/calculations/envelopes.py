"""Giving each `for each combination in SET` of a calculation its combinations and its warnings."""

from collections.abc import Iterator
from dataclasses import replace

from annexa.calculations.listing import Lister
from annexa.combinations import warnings
from annexa.combinations.cases import Entry, LoadCase, read_cases
from annexa.combinations.generation import demand_for
from annexa.combinations.protocol import Inquiry, options
from annexa.diagnostics import AnnexaError, Code, Diagnostic, problem
from annexa.evaluate.evaluation import Evaluation
from annexa.ir.graph import Graph
from annexa.rulesets.calculation import Envelope
from annexa.rulesets.model import Origin, Resolved, RuleDef
from annexa.rulesets.needs import reach_of_formula
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax.statements import Remark


def load_cases(ruleset: Resolved, file: c.File) -> tuple[LoadCase, ...]:
    """Reads the loads as those of a loads file are read, with the same errors."""
    entries = []
    for load in (x for x in file.entries if isinstance(x, c.Value) and x.action):
        assert load.action
        fields: dict[str, object] = {"name": load.head.name.text, "action": load.action.text}
        for key in load.keys:
            if key.key in fields:
                raise problem(
                    Code.GIVEN_TWICE, f"`{key.key}` is given twice.", "Keep one.", key.span
                )
            fields[key.key] = key.values if key.values[1:] else key.values[0]
        entries.append(Entry(fields, span=load.span))
    return read_cases(ruleset, entries) if entries else ()


def envelopes_in(rule: RuleDef) -> Iterator[e.Aggregate]:
    for formula in (*rule.formulas(), *(line.value for line in rule.wheres.values())):
        yield from (x for x in e.walk(formula) if isinstance(x, e.Aggregate) and x.set)


class Envelopes:
    """Works on a ruleset whose calculation has no combinations yet."""

    def __init__(
        self, ruleset: Resolved, cases: tuple[LoadCase, ...], rules: list[RuleDef]
    ) -> None:
        """Raises AnnexaError for a set that cannot be listed."""
        assert ruleset.calculation
        self._graph, self._cases = Graph(ruleset), cases
        self._listers: dict[str, Lister] = {}
        found = [
            (rule, expr, expr.set) for rule in rules for expr in envelopes_in(rule) if expr.set
        ]
        loads = ruleset.calculation.named("load")
        for rule, expr, name in found:
            if not cases:
                hint = "Add lines such as `load G permanent = 24 [kN/m]`."
                raise problem(Code.BAD_LOADS, "There are no loads to combine.", hint, expr.span)
            origin = replace(rule.origin, span=expr.binders[0].span)
            self._listers.setdefault(name, Lister(self._graph, cases, loads, name, origin))
        listed, errors = {}, list[Diagnostic]()
        for name, lister in self._listers.items():
            try:
                listed[name] = lister.envelope()
            except AnnexaError as error:
                errors += error.diagnostics
        if errors:
            raise AnnexaError(*errors)
        self.by_start = {
            expr.span.start: self._warned(listed[name], rule, expr) for rule, expr, name in found
        }

    def with_questions(self, expr: e.Expr) -> e.Expr:
        """The formula with what each of its envelopes asks, so that it counts as reaching that."""
        expr = e.mapped(expr, self.with_questions)
        if not (isinstance(expr, e.Aggregate) and expr.set):
            return expr
        (binder,), asked = expr.binders, self._listers[expr.set].asked.values()
        return replace(expr, binders=(replace(binder, over=(*binder.over, *asked)),))

    def _warned(self, envelope: Envelope, rule: RuleDef, expr: e.Aggregate) -> Envelope:
        more = (*self._not_applied(envelope.set, rule, expr), *self._passed_over(envelope.set))
        listings = (x._replace(warnings=(*x.warnings, *more)) for x in envelope.listings)
        return envelope._replace(listings=tuple(listings))

    def _not_applied(
        self, name: str, rule: RuleDef, expr: e.Aggregate
    ) -> Iterator[tuple[Remark, Origin]]:
        """Warns where a factor beside the combinations is not 1, and the brackets never reach it."""
        lister, reach = self._listers[name], reach_of_formula(self._graph.ruleset, rule, expr.body)
        for node in (x for x in lister.beside if x.definition.name not in reach):
            factor = node.definition
            text = (
                f"{factor.symbol} is not 1 in {name}, and {rule.bare_name} does not take it. "
                "Put what it applies to inside the brackets of `for each combination`"
            )
            text += f". {factor.symbol}: {factor.description}" if factor.description else ""
            remark = Remark(expr.span, "still to apply", text, lister.differs(node, 1), True)
            yield remark, factor.origin

    def _passed_over(self, name: str) -> Iterator[tuple[Remark, Origin]]:
        """Warns of each set of the same kind that the loads call for, and no envelope goes through."""
        inquiry, span = Inquiry(Evaluation(self._graph, {})), self._listers[name].span

        def kind(of: str) -> object:
            return inquiry.answer(inquiry.rule("set_kind", {"set": of}))

        for other in (
            x.name for x in options(inquiry.ruleset, "set") if x.name not in self._listers
        ):
            demand = demand_for(inquiry, {"set": other}, self._cases)
            if demand and kind(other) == kind(name):
                origin = demand.definition.origin
                yield (
                    Remark(span, "note", warnings.passed_over(other, origin).text, None, True),
                    origin,
                )
