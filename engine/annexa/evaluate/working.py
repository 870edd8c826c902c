"""The working: each rule as symbol = formula = numbers put in = result."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any

from annexa.arithmetic.exact import fraction
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.governing import Governing, governing
from annexa.evaluate.values import (
    SHOWN_DIGITS,
    TYPED_DIGITS,
    PythonValue,
    literal,
    python_value,
    value_text,
)
from annexa.ir import nodes as n
from annexa.ir.derived import branch_node, passed_on, utilisation_node
from annexa.ir.gaps import UNDECIDED
from annexa.rulesets.model import Branch, Origin, Resolved
from annexa.rulesets.needs import inherits
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, printed_unit, text_of
from annexa.syntax.spelling import symbol_of
from annexa.units import NO_UNIT, Unit, parse_unit

_MOST_TERMS_SHOWN = 24
_CLOSE = Fraction(1, 500)


@dataclass(frozen=True)
class Step:
    """One rule or `where` line. `formula` and `numbers` are text; the `_ast` fields are for typesetting."""

    name: str
    symbol: str
    description: str
    bindings: dict[str, str]  # the symbols bound here, and their values as text
    keys: dict[str, str]  # what a table was entered with
    status: str
    value: PythonValue | None
    unit: str
    text: str
    given: bool
    is_check: bool
    utilisation: float | None
    origin: Origin = field(repr=False)
    overrode: str | None  # the document whose definition this one replaced
    formula_ast: e.Expr | None = field(default=None, repr=False)
    numbers_ast: e.Expr | None = field(default=None, repr=False)
    condition_ast: e.Expr | None = field(default=None, repr=False)  # of the case taken
    result_ast: e.Expr | None = field(default=None, repr=False)
    governing: tuple[Governing, ...] = ()  # of the envelopes in its own formula

    @property
    def formula(self) -> str | None:
        return text_of(self.formula_ast, READING) if self.formula_ast else None

    @property
    def numbers(self) -> str | None:
        return text_of(self.numbers_ast, READING) if self.numbers_ast else None

    @property
    def condition(self) -> str | None:
        return text_of(self.condition_ast, READING) if self.condition_ast else None

    @property
    def chain(self) -> list[e.Expr]:
        """Formula, numbers and result, without those that would only repeat a later one."""
        result = self.result_ast or e.NoValue(self.origin.span, self.status, "")
        parts = {_gist(part): part for part in (self.formula_ast, self.numbers_ast) if part}
        parts.pop(_gist(result), None)
        return [*parts.values(), result]

    @property
    def clause(self) -> str:
        return self.origin.clause

    @property
    def ref(self) -> str:
        return self.origin.ref

    @property
    def document(self) -> str:
        return self.origin.document

    def to_dict(self) -> dict[str, Any]:
        names = (
            "name symbol description bindings keys formula numbers condition status value unit text "
            "given utilisation clause ref document overrode"
        )
        return {name: getattr(self, name) for name in names.split()}


def _gist(expr: e.Expr) -> object:
    """What a formula says, which is alike for a table's 1.10 and the result 1.1."""
    return (
        (expr.value, printed_unit(expr.unit))
        if isinstance(expr, e.Number)
        else text_of(expr, READING)
    )


def branch_taken(evaluation: Evaluation, node: n.Rule) -> Branch | None:
    """The case or row that gave the rule's outcome, if it got as far as one."""
    place = evaluation.outcome(branch_node(evaluation.graph, node)).value
    return node.definition.branches[int(place)] if isinstance(place, str) else None


def _passed_on(evaluation: Evaluation, node: n.Rule, role: e.Role) -> n.Rule | None:
    """The rule that the branch taken names in this role, if it does no more than that."""
    sources = passed_on(evaluation.graph, node, (role,))
    place = evaluation.outcome(branch_node(evaluation.graph, node)).value if sources else None
    return sources.get(str(place))


def supplier(evaluation: Evaluation, node: n.Rule) -> n.Rule:
    """The definition that the outcome comes from, past overrides that only say `inherited`."""
    while node.definition.beneath and (beneath := _passed_on(evaluation, node, "inherited")):
        node = beneath
    return node


def cited(evaluation: Evaluation, node: n.Rule) -> Origin:
    """The place that gives the outcome, past table cells that only name another rule."""
    node = supplier(evaluation, node)
    while node.definition.keys and (named := _passed_on(evaluation, node, "rule")):
        if evaluation.is_given(named):
            break
        node = supplier(evaluation, named)
    return node.definition.origin


def _overridden(evaluation: Evaluation, node: n.Rule) -> str | None:
    """The document that would have given the outcome, but for this override."""
    beneath, graph = node.definition.beneath, evaluation.graph
    if beneath is None or evaluation.is_given(node):
        return None
    if inherits(node.definition):
        # An evaluation of its own, so that the working shows only values that were needed.
        apart = Evaluation(graph, evaluation.given)
        apart.tried = evaluation.tried.copy()
        beneath = supplier(apart, graph.inherited(node.scope)).definition
    return beneath.origin.document


def utilisation(evaluation: Evaluation, node: n.Rule) -> float | None:
    """A check's utilisation: 1 at the limit, and above 1 where it fails."""
    if not node.definition.is_check or evaluation.outcome(node).gap:
        return None
    ratio = evaluation.outcome(utilisation_node(evaluation.graph, node)).value
    return None if ratio is None else float(fraction(n.as_number(ratio)))


def steps_of(evaluation: Evaluation, nodes: list[n.Node]) -> tuple[Step, ...]:
    steps: dict[str, Step] = {}
    for node in nodes:
        if isinstance(node, n.Where) or (
            isinstance(node, n.Rule) and supplier(evaluation, node) is node
        ):
            step = _step(evaluation, node)
            steps.setdefault(repr(step.to_dict()), step)
    return tuple(steps.values())


def with_symbols(expr: e.Expr, ruleset: Resolved) -> e.Expr:
    """The formula with each name that has a `symbol` line spelled that way."""
    if isinstance(expr, e.Name) and expr.role in ("input", "rule"):
        return replace(expr, text=ruleset.definition(expr.target).own_symbol or expr.text)
    if isinstance(expr, e.Bind):
        expr = replace(expr, subject=with_symbols(expr.subject, ruleset))  # type: ignore[arg-type]
    return e.mapped(expr, lambda part: with_symbols(part, ruleset))


def _as_taken(evaluation: Evaluation, expr: e.Expr, scope: n.Scope) -> e.Expr:
    """The formula; or of an assumption, the side of it that gave the value."""
    if not isinstance(expr, e.Assumed):
        return expr
    found = evaluation.outcome(evaluation.graph.lower(expr.value, scope))
    return expr.fallback if found.gap and found.gap.status in UNDECIDED else expr.value


def _step(evaluation: Evaluation, node: n.Rule | n.Where) -> Step:
    ruleset, rule, found = evaluation.graph.ruleset, node.scope.rule, evaluation.outcome(node)
    numbers = _Numbers(evaluation, node.scope)
    if isinstance(node, n.Where):
        name, symbol, description = f"{rule.name}.{node.line.name}", symbol_of(node.line.name), ""
        unit, given, branch = node.line.unit or NO_UNIT, False, None
        formula: e.Expr | None = _as_taken(evaluation, node.line.value, node.scope)
        if isinstance(said := node.line.value, e.Assumed) and formula is said.fallback:
            description = "Assumed"
    else:
        name, symbol, description = rule.name, rule.symbol, rule.description
        unit, given, branch = (
            rule.type.unit,
            evaluation.is_given(node),
            branch_taken(evaluation, node),
        )
        formula = branch.value if branch else None
    keys = numbers.named(rule.keys if isinstance(node, n.Rule) and not given else ())
    targets = dict(evaluation.graph.bound_directly(node.scope))
    bound = (e.Name(rule.origin.span, target, "input", target) for target in targets)
    bindings = {} if given else numbers.named(tuple(bound))
    if isinstance(formula, e.NoValue):
        formula = None
    digits = TYPED_DIGITS if given else SHOWN_DIGITS
    is_rule, is_key = isinstance(node, n.Rule), isinstance(node, n.Where) and node.line.is_key
    status, value = found.gap.status if found.gap else "value", found.value
    text = status if value is None else value_text(value, unit, digits)
    if is_rule and rule.is_check and not found.gap:
        text = "pass" if found.value else "fail"
    return Step(
        name=name,
        symbol=symbol,
        description=description,
        bindings=bindings,
        keys=keys,
        status=status,
        value=None if value is None else python_value(value, unit),
        unit=unit.text,
        text=text,
        given=given,
        is_check=is_rule and rule.is_check,
        utilisation=utilisation(evaluation, node) if isinstance(node, n.Rule) else None,
        origin=rule.origin,
        overrode=_overridden(evaluation, node) if isinstance(node, n.Rule) else None,
        formula_ast=None if is_key else formula and with_symbols(formula, ruleset),
        numbers_ast=formula and with_symbols(numbers.put_in(formula), ruleset),
        condition_ast=with_symbols(branch.condition, ruleset)
        if branch and branch.condition and not rule.keys
        else None,
        governing=tuple(numbers.governing(formula)) if formula and not found.gap else (),
        result_ast=None if value is None else literal(value, unit, rule.origin.span, digits),
    )


@dataclass(frozen=True)
class _Numbers:
    """Puts the values that were found in the place of a formula's names."""

    evaluation: Evaluation
    scope: n.Scope
    item_units: dict[str, Unit] = field(default_factory=dict)
    digits: int = SHOWN_DIGITS

    def named(self, names: tuple[e.Name, ...]) -> dict[str, str]:
        ruleset = self.evaluation.graph.ruleset
        values = ((name, self._value(name)) for name in names)
        return {
            text_of(with_symbols(name, ruleset), READING): value_text(
                value, self._unit(name), self._digits(name)
            )
            for name, value in values
            if value is not None
        }

    def put_in(self, expr: e.Expr) -> e.Expr:
        match expr:
            case e.Name(role="option"):
                return expr
            case e.Name():
                return self._literal(expr, self._unit(expr))
            case e.Bind():
                return self._literal(expr, self._unit(expr.subject))
            case e.InUnit(operand=e.Name() | e.Bind()):
                shown = self._literal(expr.operand, parse_unit(expr.unit))
                return replace(shown, unit="") if isinstance(shown, e.Number) else expr
            case e.Compare() if self._is_close(expr):
                return e.mapped(expr, replace(self, digits=TYPED_DIGITS).put_in)
            case e.Aggregate() if expr.set:
                found = next(self.governing(expr), None)
                return replace(self, scope=found.scope).put_in(expr.body) if found else expr
            case e.Aggregate(function="root"):
                return self._root(expr)
            case e.Aggregate():
                return self._terms(expr)
            case e.Call(arguments=(e.Name(),)) if isinstance(
                listed := self.put_in(expr.arguments[0]), e.ListOf
            ):
                return expr if expr.function == "count" else _folded(expr, list(listed.items))
            case _:
                return e.mapped(expr, self.put_in)

    def governing(self, expr: e.Expr) -> Iterator[Governing]:
        """What governs each of the formula's outermost envelopes."""
        if not isinstance(expr, e.Aggregate):
            yield from (found for part in e.parts(expr) for found in self.governing(part))
        elif expr.set and (node := self._node(expr)) in self.evaluation.known:
            yield from filter(None, [governing(self.evaluation, node)])

    def _node(self, expr: e.Expr) -> n.Node:
        return self.evaluation.graph.lower(expr, self.scope)

    def _value(self, expr: e.Expr) -> n.Value | None:
        """The value found, unless the evaluation did not need it or found none."""
        if isinstance(node := self._node(expr), n.Const):
            return node.value
        found = self.evaluation.known.get(node)
        return found.value if found else None

    def _unit(self, name: e.Name) -> Unit:
        if name.role == "item":
            return self.item_units.get(name.target, NO_UNIT)
        if name.role == "where":
            return self.scope.rule.wheres[name.target].unit or NO_UNIT
        return self.evaluation.graph.ruleset.definition(name.target).type.unit

    def _digits(self, expr: e.Expr) -> int:
        """The digits to show: all of what the user typed."""
        if not isinstance(expr, e.Name) or expr.target in dict(self.scope.bound):
            return self.digits
        definition = self.evaluation.graph.ruleset.inputs.get(expr.target)
        is_typed = expr.target in self.evaluation.given or (definition and definition.is_plain)
        return TYPED_DIGITS if is_typed else self.digits

    def _literal(self, expr: e.Expr, unit: Unit) -> e.Expr:
        value = self._value(expr)
        return expr if value is None else literal(value, unit, expr.span, self._digits(expr))

    def _is_close(self, expr: e.Compare) -> bool:
        """Whether two sides that differ might be printed alike."""
        values = [self._value(side) for side in expr.operands]
        sizes = [
            fraction(v) for v in values if v is not None and not isinstance(v, bool | str | tuple)
        ]
        return any(0 < abs(a - b) < _CLOSE * abs(a) for a in sizes for b in sizes)

    def _root(self, expr: e.Aggregate) -> e.Expr:
        """The root with numbers for all that does not move with it."""
        node, (binder,) = self._node(expr), expr.binders
        assert isinstance(node, n.Root)
        inside = replace(
            self, scope=self.evaluation.graph.root_scope(expr, self.scope, node.sought)
        )

        def fixed(part: e.Expr) -> e.Expr:
            if not isinstance(part, e.Name | e.Bind | e.Aggregate):
                return e.mapped(part, fixed)
            apart = self.evaluation.trying(node.sought, None)
            return part if apart.outcome(inside._node(part)).gap else inside.put_in(part)

        ends = tuple(map(self.put_in, binder.over))
        return replace(expr, binders=(replace(binder, over=ends),), body=fixed(expr.body))

    def _terms(self, expr: e.Aggregate) -> e.Expr:
        each, graph = self._node(expr), self.evaluation.graph
        if self._value(expr) is None or not isinstance(each, n.Each):
            return expr
        fold = self.evaluation.known[each].used[-1]
        length = len(fold.terms) if isinstance(fold, n.Fold) else 0
        units = self.item_units | {b.name.target: b.unit or NO_UNIT for b in expr.binders}
        terms = []
        for index in range(length if length <= _MOST_TERMS_SHOWN else 0):
            inside = replace(
                self, scope=graph.item_scope(expr, self.scope, each.lists, index), item_units=units
            )
            if expr.condition is None or inside._value(expr.condition):
                terms.append(inside.put_in(expr.body))
        return expr if length > _MOST_TERMS_SHOWN else _folded(expr, terms)


def _folded(expr: e.Call | e.Aggregate, terms: list[e.Expr]) -> e.Expr:
    if len(terms) > _MOST_TERMS_SHOWN:
        return expr
    if expr.function == "sum":
        return (
            reduce(lambda a, b: e.Binary(expr.span, "+", a, b), terms)
            if terms
            else e.Number(expr.span, "0")
        )
    return e.Call(expr.span, expr.function, tuple(terms))
