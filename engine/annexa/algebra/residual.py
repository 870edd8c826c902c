"""What is left of a rule once the given values are put in."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Piecewise, Symbol, false, true
from sympy.core.symbol import Str

from annexa.algebra.expressions import (
    OneOf,
    relation,
    scaled,
    size_of,
    substituted,
    term_of,
    without_unit_factors,
)
from annexa.arithmetic.exact import factor_of
from annexa.diagnostics import AnnexaError, Code, problem
from annexa.evaluate.evaluation import Evaluation, Gap, as_list, operands
from annexa.evaluate.values import value_text
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.ir.walking import walk
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Definition, Origin
from annexa.units import NO_UNIT, Unit

_LONGEST_INLINE = 70


class NoValue(Symbol):  # type: ignore[misc]
    """Stands for no value in a case. Its name is the status."""


@dataclass(frozen=True)
class Condition:
    """The formula holds only if `expr` does, wherever `when` does."""

    expr: Basic
    reason: str
    origin: Origin
    when: Basic = true


@dataclass(frozen=True)
class Part:
    """A sub-rule that the formula names. `expr` is a number in `unit`, yes or no, or an option."""

    symbol: Symbol
    expr: Basic
    unit: Unit
    conditions: tuple[Condition, ...]
    origin: Origin
    bindings: tuple[str, ...]  # those that are settled, as in "j = 2"


class Left(NamedTuple):
    expr: Any  # in base units; a tuple for a list
    conditions: tuple[Condition, ...] = ()


Steps = Generator[n.Node, Left, Left]


class Residual:
    """An open input's symbol stands for its number in the input's own unit."""

    def __init__(self, evaluation: Evaluation, root: n.Rule) -> None:
        self.evaluation, self.root = evaluation, root
        self.open: dict[Symbol, Definition] = {}
        self.parts: list[Part] = []
        self.known: dict[n.Node, Left] = {}
        self._reach = [*evaluation.graph.ruleset.reach(root.definition.name), root.definition.name]
        self._taken = {
            short_name(name, self._reach)
            for name in self._reach
            if name in evaluation.graph.ruleset.inputs
        }
        self.left = walk(root, self._steps, self.known)

    def _steps(self, node: n.Node) -> Steps:
        found = self.evaluation.outcome(node)
        if found.gap and found.gap.error:
            raise AnnexaError(found.gap.error)
        if not found.gap:
            return Left(term_of(found.value))
        if not found.gap.missing:
            return Left(NoValue(found.gap.status))
        match node:
            case n.Given():
                return Left(self._symbol(node.definition))
            case n.Rule() if node.supplied and self.evaluation.is_given(node):
                return (yield node.supplied)
            case n.Rule():
                rule = node.definition
                unit = rule.type.unit if rule.type.kind == "number" else None
                left = yield node.body
                return self._named(left, rule.bare_name, unit, node)
            case n.Where():
                return self._named((yield node.body), node.line.name, node.line.unit, node)
            case n.Select():
                return (yield from self._select(node))
            case n.Require():
                return (yield from self._require(node))
            case n.Fold():
                return (yield from self._fold(node))
            case n.Each():
                length = (
                    node.length
                    if node.length is not None
                    else len(as_list((yield node.lists[0]).expr))
                )
                return (yield node.expand(length))
            case n.Counting():
                names = ", ".join(found.gap.missing)
                raise problem(
                    Code.MISSING_INPUT,
                    f"The length of a range depends on {names}.",
                    "Give it a value.",
                )
            case n.Const() | n.Stop():
                raise AssertionError("a constant lacks no input")
        parts = []
        for operand in operands(node):
            parts.append((yield operand))
        return self._applied(node, [part.expr for part in parts], _merged(parts))

    def _symbol(self, definition: Definition) -> Basic:
        if definition.type.is_list:
            message = f"{definition.bare_name} is a list, and a formula cannot leave a list open."
            raise problem(
                Code.MISSING_INPUT, message, f'Give it as "{definition.bare_name}=A; B; C".'
            )
        symbol = Symbol(short_name(definition.name, self._reach))
        self.open[symbol] = definition
        return (
            symbol * factor_of(definition.type.unit) if definition.type.kind == "number" else symbol
        )

    def _applied(self, node: n.Node, terms: list[Any], conditions: tuple[Condition, ...]) -> Left:
        match node:
            case n.Checked():
                return Left(terms[0], conditions + self._limits(node, terms[0]))
            case n.Calc():
                values = {operand_symbol(index): term for index, term in enumerate(terms)}
                expr = without_unit_factors(substituted(node.expr, values))
            case n.Rounded(function="round"):
                expr = sympy.sign(terms[0]) * sympy.floor(abs(terms[0]) + sympy.S.Half)
            case n.Rounded():
                expr = (sympy.floor if node.function == "floor" else sympy.ceiling)(terms[0])
            case n.Compare():
                expr = relation(node.relation, *terms)
            case n.Member():
                expr = OneOf(terms[0], *map(Str, node.options))
            case n.Not():
                expr = sympy.Not(terms[0])
            case n.Item():
                expr = as_list(terms[0])[node.index]
            case _:
                expr = tuple(terms)
        return Left(expr, conditions)

    def _limits(self, node: n.Checked, term: Any) -> tuple[Condition, ...]:
        if isinstance(node.value, n.Given) or isinstance(term, Piecewise):
            return ()  # an open input's range is listed with the input
        reason = f"The range of {node.definition.bare_name}"
        return tuple(
            Condition(test, reason, node.definition.range_origin)
            for item in as_list(term)
            for sign, limit in node.limits
            if not self._is_certain(test := relation(sign, item, limit))
        )

    def _is_certain(self, test: Basic) -> bool:
        """Whether the signs that the inputs' ranges give them already settle it."""
        signs = {}
        for symbol in test.free_symbols & self.open.keys():
            interval = self.open[symbol].range
            if interval and (low := interval.low) and low.number.value >= 0:
                positive = low.number.value > 0 or not low.closed
                signs[symbol] = sympy.Dummy(**{"positive" if positive else "nonnegative": True})
        if not test.is_Relational or not all(side.is_scalar for side in test.args):
            return False
        real = {symbol: sympy.Dummy(real=True) for symbol in test.free_symbols}
        difference = substituted(test.lhs - test.rhs, real | signs)
        facts = {
            ">": "is_positive",
            ">=": "is_nonnegative",
            "<": "is_negative",
            "<=": "is_nonpositive",
            "!=": "is_nonzero",
        }
        return bool(getattr(difference, facts.get(test.rel_op, "is_zero")))

    def _named(
        self, left: Left, name: str, unit: Unit | None, node: n.Rule | n.Where | n.Fold
    ) -> Left:
        """Short results are written out. Cases and long ones become parts with a name."""
        expr, factor = left.expr, factor_of(unit or NO_UNIT)
        if isinstance(expr, tuple):
            return left
        if unit and isinstance(expr, Piecewise):
            cases = (
                (v if isinstance(v, NoValue) else scaled(v, 1 / factor), c) for v, c in expr.args
            )
            expr = Piecewise(*cases, evaluate=False)
        elif unit:
            expr = scaled(expr, 1 / factor)
        if node is self.root:
            return Left(expr, left.conditions)
        if (
            isinstance(expr, Piecewise)
            or size_of(expr, _LONGEST_INLINE) > _LONGEST_INLINE
            or len(left.conditions) > 20
        ):
            count = 1
            while (
                label := name if count == 1 else f"{name}_{count}"
            ) in self._taken or label == self.root.definition.bare_name:
                count += 1
            self._taken.add(label)
            self.parts.append(
                Part(Symbol(label), expr, unit or NO_UNIT, left.conditions, *self._source(node))
            )
            return Left(Symbol(label) * factor if unit else Symbol(label))
        return Left(expr * factor if unit else expr, left.conditions)

    def _source(self, node: n.Rule | n.Where | n.Fold) -> tuple[Origin, tuple[str, ...]]:
        if isinstance(node, n.Fold):
            return node.origin, ()
        bindings = []
        for name, bound in node.scope.bound:
            found, definition = (
                self.evaluation.outcome(bound),
                self.evaluation.graph.ruleset.definition(name),
            )
            if not found.gap:
                bindings.append(
                    f"{definition.symbol} = {value_text(found.value, definition.type.unit)}"
                )
        return node.scope.rule.origin, tuple(bindings)

    def _require(self, node: n.Require) -> Steps:
        found = []
        for condition, stop in node.conditions:
            test = yield condition
            needed = test.expr != true and not self._is_certain(test.expr)
            found.append(
                Left(
                    None,
                    test.conditions + (Condition(test.expr, stop.reason, stop.origin),) * needed,
                )
            )
        body = yield node.body
        return Left(body.expr, _merged([*found, body]))

    def _select(self, node: n.Select) -> Steps:
        cases: list[tuple[Left, Basic, n.Node]] = []
        tests: list[Left] = []
        rest: n.Node = node
        while isinstance(rest, n.Select):
            for guard, value in rest.cases:
                tests.append((yield guard))
                if tests[-1].expr != false and not self._exhaust([test for _, test, _ in cases]):
                    cases.append(((yield value), tests[-1].expr, value))
            rest = rest.fallback
        if self._exhaust([test for _, test, _ in cases]):
            cases[-1] = (cases[-1][0], true, cases[-1][2])
        else:
            cases.append(((yield rest), true, rest))
        conditions, earlier = list(_merged(tests)), true
        valued = [left for left, _, _ in cases if not isinstance(left.expr, NoValue)]
        for left, test, _ in cases:
            when = sympy.And(earlier, test)
            if len(valued) == 1 and left is valued[0]:
                reason = next((self._reason(s) for other, _, s in cases if other is not left), "")
                own = (Condition(when, reason, node.rule.origin),) if when != true else ()
                return Left(left.expr, (*conditions, *own, *left.conditions))
            conditions += [replace(c, when=sympy.And(when, c.when)) for c in left.conditions]
            earlier = sympy.And(earlier, sympy.Not(test))
        if any(isinstance(left.expr, tuple) for left in valued):
            message = f"Which list {node.rule.bare_name} gives depends on inputs that are open."
            raise problem(Code.MISSING_INPUT, message, "Give those inputs.")
        return Left(
            Piecewise(*((left.expr, test) for left, test, _ in cases), evaluate=False),
            tuple(conditions),
        )

    def _reason(self, node: n.Node) -> str:
        return (self.evaluation.outcome(node).gap or Gap("")).reason

    def _exhaust(self, tests: list[Basic]) -> bool:
        """Whether one of these tests must hold."""
        if true in tests or any(sympy.Not(test) in tests for test in tests):
            return True
        for symbol, definition in self.open.items():
            named = {
                o.name
                for test in tests
                if isinstance(test, OneOf) and test.args[0] == symbol
                for o in test.args[1:]
            }
            if named and named >= set(definition.type.option_names):
                return True
        return False

    def _fold(self, node: n.Fold) -> Steps:
        neutral = {"max": -sympy.oo, "min": sympy.oo, "all": true, "any": false}.get(
            node.function, sympy.S.Zero
        )
        terms: list[Left] = []
        for condition, term in node.terms:
            test = (yield condition) if condition else Left(true)
            if test.expr == false:
                continue
            left = yield term
            value, when = (
                (sympy.S.One, sympy.And(test.expr, left.expr))
                if node.function == "count"
                else (left.expr, test.expr)
            )
            conditions = test.conditions + tuple(
                replace(c, when=sympy.And(test.expr, c.when)) for c in left.conditions
            )
            if node.function in ("all", "any"):
                value = (
                    sympy.Or(sympy.Not(when), value)
                    if node.function == "all"
                    else sympy.And(when, value)
                )
            elif when != true:
                cases = Left(Piecewise((value, when), (neutral, true), evaluate=False), conditions)
                value, conditions = self._named(cases, "term", NO_UNIT, node)
            terms.append(Left(value, conditions))
        values = [term.expr for term in terms]
        if node.function in ("min", "max"):
            expr = (
                values[0]
                if len(values) == 1
                else getattr(sympy, node.function.title())(*values, evaluate=False)
            )
        else:
            expr = {"all": sympy.And, "any": sympy.Or}.get(node.function, sympy.Add)(*values)
        return Left(expr, _merged(terms))


def _merged(parts: Iterable[Left]) -> tuple[Condition, ...]:
    return tuple(dict.fromkeys(condition for part in parts for condition in part.conditions))
