"""A rule as a formula in the inputs that are left open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sympy import Basic, Piecewise, Symbol, true
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction

from annexa.algebra.conditions import Condition
from annexa.algebra.expressions import OneOf, Root, size_of, substituted
from annexa.algebra.residual import Part, Residual
from annexa.algebra.to_syntax import Case, cases_of, syntax_of
from annexa.arithmetic.exact import factor_of, to_sympy
from annexa.diagnostics import Code, problem
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import wanted
from annexa.evaluate.provenance import notes_at, passed
from annexa.evaluate.result import Answer, answer_to
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.rulesets.model import Definition
from annexa.syntax.printer import READING, text_of

_LONGEST_WRITTEN_OUT = 3000


@dataclass(frozen=True, kw_only=True)
class Formula(Answer):
    """Each symbol stands for a number in its own unit, and so does the whole."""

    unit: str = ""
    outline: Basic | None = None  # the formula as printed, with its `parts` named
    parts: tuple[Part, ...] = ()
    conditions: tuple[Condition, ...] = ()
    open_inputs: dict[Symbol, Definition] = field(default_factory=dict, repr=False)

    @property
    def units(self) -> dict[str, str]:
        return {symbol.name: found.type.unit.text for symbol, found in self.open_inputs.items()}

    @cached_property
    def expr(self) -> Basic | None:
        """The formula with its parts written out, but for long ones, roots and those that a case tests."""
        if self.outline is None:
            return None
        wholes = (self.outline, *(part.expr for part in self.parts))
        tests = [x for whole in wholes for x in whole.atoms(BooleanFunction, Relational, OneOf)]
        tests += [x for whole in wholes for piece in whole.atoms(Piecewise) for _, x in piece.args]
        tested = {symbol for test in tests for symbol in test.free_symbols}
        for part in reversed(self.parts):
            tested |= part.expr.free_symbols if part.symbol in tested else set()
        written: dict[Basic, Basic] = {}
        for part in self.parts:
            expr = substituted(part.expr, written)
            fits = size_of(expr, _LONGEST_WRITTEN_OUT) <= _LONGEST_WRITTEN_OUT
            if fits and not (part.symbol in tested and expr.has(Piecewise)) and not expr.has(Root):
                written[part.symbol] = expr
        return substituted(self.outline, written)

    @property
    def text(self) -> str | None:
        return None if self.outline is None else self.text_of(self.outline)

    def cases(self, expr: Basic) -> list[Case]:
        return cases_of(expr, self._symbols)

    def text_of(self, expr: Basic) -> str:
        return "; ".join(case_text(case) for case in self.cases(expr))

    def condition_text(self, condition: Condition) -> str:
        text = text_of(syntax_of(condition.expr, self._symbols), READING)
        return text if condition.when == true else f"{text}, when {self.text_of(condition.when)}"

    @cached_property
    def _symbols(self) -> dict[str, str]:
        return {symbol.name: found.own_symbol for symbol, found in self.open_inputs.items()}

    def to_dict(self) -> dict[str, Any]:
        def conditions(found: tuple[Condition, ...]) -> list[dict[str, str]]:
            return [
                {"text": self.condition_text(c), "reason": c.reason, "clause": c.clause}
                for c in found
            ]

        return super().to_dict() | {
            "text": self.text,
            "expr": None if self.expr is None else str(self.expr),
            "unit": self.unit,
            "open_inputs": [
                {
                    "name": found.name,
                    "symbol": symbol.name,
                    "unit": found.type.unit.text,
                    "takes": wanted(found),
                }
                for symbol, found in self.open_inputs.items()
            ],
            "conditions": conditions(self.conditions),
            "parts": [
                {
                    "symbol": part.symbol.name,
                    "text": self.text_of(part.expr),
                    "expr": str(part.expr),
                    "unit": part.unit.text,
                    "conditions": conditions(part.conditions),
                    "clause": part.origin.clause,
                    "document": part.origin.document,
                }
                for part in self.parts
            ],
        }


def case_text(case: Case) -> str:
    value, word, condition = case
    return " ".join(
        filter(
            None, (text_of(value, READING), word, text_of(condition, READING) if condition else "")
        )
    )


def formula(
    graph: Graph, rule: str, given: Mapping[str, Value], opened: Sequence[str] = ()
) -> Formula:
    """The rule's formula. Defaults are taken, but for the names `opened`.

    A rule that is usually given in place of a list stays open too.
    """
    ruleset, root = graph.ruleset, graph.rule(rule)
    if root.definition.type.is_list:
        raise problem(
            Code.BAD_REQUEST, f"{rule} gives a list, which has no formula.", "Evaluate it instead."
        )
    left_open = [*opened] + [
        name
        for name in ruleset.reach(rule)
        if name in ruleset.rules and ruleset.rules[name].usually_given and name not in given
        if any(found.type.is_list and found.name not in given for found in ruleset.inputs_of(name))
    ]
    while True:  # an input that is open will be given, so nothing about it is assumed
        evaluation = Evaluation(graph, given, left_open)
        residual, unit = Residual(evaluation, root), root.definition.type.unit
        open_names = {definition.name for definition in residual.open.values()}
        if not (more := (open_names & ruleset.optional).difference(left_open)):
            break
        left_open = [*left_open, *more]
    outline, conditions, gap = residual.left
    settled = [node for node in residual.known if not evaluation.outcome(node).waits]
    nodes = dict.fromkeys([*passed(evaluation, *settled), *residual.known])
    answer = vars(answer_to(evaluation, rule, notes_at(evaluation, nodes), gap))
    if gap:
        return Formula(**answer, unit=unit.text)
    if not evaluation.outcome(root).gap and root.definition.type.kind == "number":
        outline /= to_sympy(factor_of(unit))
    return Formula(
        **answer,
        unit=unit.text,
        outline=outline,
        parts=tuple(replace(x, conditions=_shown(x.conditions)) for x in residual.parts),
        conditions=_shown(conditions),
        open_inputs=residual.open,
    )


def _shown(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
    return tuple(condition for condition in conditions if condition.is_shown)
