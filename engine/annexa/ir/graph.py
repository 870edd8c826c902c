"""Lowering a resolved ruleset, lazily, to nodes."""

from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar, assert_never

import sympy

from annexa.arithmetic.exact import value_of
from annexa.diagnostics import listing
from annexa.ir import nodes as n
from annexa.ir.arithmetic import SMOOTH_FUNCTIONS, Arithmetic
from annexa.ir.nodes import Bindings, Node, Scope
from annexa.rulesets.model import Definition, InputDef, Resolved, RuleDef
from annexa.syntax import expressions as e
from annexa.syntax.printer import text_of

N = TypeVar("N")

LONGEST_LIST = 10_000
_LONGEST_WRITTEN_OUT = 200  # a longer range is counted only if it is reached


class Graph:
    def __init__(self, ruleset: Resolved) -> None:
        self.ruleset = ruleset
        self._nodes: dict[tuple[Any, ...], Any] = {}

    def make(self, kind: Callable[..., N], *fields: Any) -> N:
        """The one node of this kind with these fields."""
        key = (kind, type(fields[0]), *fields)  # the type tells yes from 1
        node: N = self._nodes.get(key) or self._nodes.setdefault(key, kind(*fields))
        return node

    def rule(self, name: str, bound: Bindings = ()) -> n.Rule:
        definition = self.ruleset.rules[name]
        supplied = self.checked(definition, self.make(n.Given, definition, None))
        scope = Scope(definition, self._needed(bound, definition.needs))
        return self.make(n.Rule, scope, supplied, self._body)

    def input(self, definition: InputDef) -> Node:
        default = definition.default and self._literal(definition.default)
        return self.checked(definition, self.make(n.Given, definition, default))

    def checked(self, definition: Definition, value: Node) -> Node:
        limits = []
        if interval := definition.range:
            if interval.low:
                limits.append((">=" if interval.low.closed else ">", value_of(interval.low.number)))
            if interval.high:
                limits.append(
                    ("<=" if interval.high.closed else "<", value_of(interval.high.number))
                )
        return self.make(n.Checked, definition, value, tuple(limits))

    def lower(self, expr: e.Expr, scope: Scope) -> Node:
        origin = scope.rule.origin
        lower = partial(self.lower, scope=scope)
        match expr:
            case e.Number() | e.Truth():
                return self._literal(expr)
            case e.Name():
                return self._name(expr, scope)
            case e.Unary(operator="not"):
                return self.make(n.Not, lower(expr.operand))
            case e.Pi() | e.Unary() | e.Binary() | e.InUnit():
                return Arithmetic(lower, self.make, origin).node(expr)
            case e.Logic():
                return self._fold(
                    "all" if expr.operator == "and" else "any", map(lower, expr.operands), scope
                )
            case e.Compare():
                pairs = zip(expr.relations, pairwise(map(lower, expr.operands)), strict=True)
                return self._fold(
                    "all", (self._compare(relation, *sides) for relation, sides in pairs), scope
                )
            case e.Member():
                test = self.make(
                    n.Member, lower(expr.subject), tuple(o.target for o in expr.options)
                )
                return self.make(n.Not, test) if expr.negated else test
            case e.Call():
                return self._call(expr, scope)
            case e.Bind():
                bound = [(binding.name, lower(binding.value)) for binding in expr.bindings]
                return self._name(expr.subject, self._binding(scope, bound))
            case e.Aggregate():
                return self._aggregate(expr, scope)
            case e.ListOf():
                return self.make(n.ListOf, tuple(map(lower, expr.items)))
            case e.NoValue():
                return self.make(n.Stop, expr.status, expr.reason, origin)
            case _:
                assert_never(expr)

    def item_scope(
        self, expr: e.Aggregate, scope: Scope, lists: tuple[Node, ...], index: int
    ) -> Scope:
        """The scope inside the brackets, at one place in the lists."""
        items = (self._item(items, index) for items in lists)
        return self._binding(scope, list(zip((b.name for b in expr.binders), items, strict=True)))

    def _literal(self, expr: e.Expr) -> Node:
        if isinstance(expr, e.ListOf):
            return self.make(n.ListOf, tuple(map(self._literal, expr.items)))
        if isinstance(expr, e.Number):
            return self.make(n.Const, value_of(expr))
        assert isinstance(expr, e.Truth | e.Name)
        return self.make(n.Const, expr.value if isinstance(expr, e.Truth) else expr.target)

    def _needed(self, bound: Bindings, needs: int) -> Bindings:
        return tuple(pair for pair in bound if needs >> self.ruleset.bits[pair[0]] & 1)

    def _binding(self, scope: Scope, values: list[tuple[e.Name, Node]]) -> Scope:
        bound, items = dict(scope.bound), dict(scope.items)
        for name, value in values:
            if name.role == "item":
                items[name.target] = value
            else:
                bound[name.target] = self.checked(self.ruleset.definition(name.target), value)
        return Scope(
            scope.rule, tuple(sorted(bound.items(), key=lambda pair: pair[0])), tuple(items.items())
        )

    def _name(self, name: e.Name, scope: Scope) -> Node:
        rule, target = scope.rule, name.target
        if name.role == "option":
            return self._literal(name)
        if name.role == "item":
            return dict(scope.items)[target]
        if name.role == "where":
            line = rule.wheres[target]
            return self.make(
                n.Where, Scope(rule, self._needed(scope.bound, line.needs)), line, self.lower
            )
        if name.role == "inherited":
            assert rule.beneath
            beneath = Scope(rule.beneath, self._needed(scope.bound, rule.beneath.needs))
            return self.make(n.Rule, beneath, None, self._body)
        if bound := dict(scope.bound).get(target):
            return bound
        return (
            self.input(self.ruleset.inputs[target])
            if name.role == "input"
            else self.rule(target, scope.bound)
        )

    def _body(self, scope: Scope) -> Node:
        rule = scope.rule
        body: Node = self.make(n.Stop, "out_of_range", _uncovered(rule), rule.origin)
        for tier in sorted({branch.tier for branch in rule.branches}, reverse=True):
            places = tuple(i for i, branch in enumerate(rule.branches) if branch.tier == tier)
            cases = tuple(
                (
                    self.lower(branch.condition, scope)
                    if branch.condition
                    else self.make(n.Const, True),
                    self.lower(branch.value, scope),
                )
                for branch in (rule.branches[place] for place in places)
            )
            always = len(cases) == 1 and rule.branches[places[0]].condition is None
            body = cases[0][1] if always else self.make(n.Select, cases, places, body, rule)
        if rule.requires:
            conditions = tuple(
                (
                    self.lower(r.condition, scope),
                    self.make(n.Stop, r.status or "out_of_range", r.reason, rule.origin),
                )
                for r in rule.requires
            )
            body = self.make(n.Require, conditions, body)
        bounded = rule.range or rule.type.whole or rule.type.is_list or rule.type.kind == "choice"
        return self.checked(rule, body) if bounded else body

    def _compare(self, relation: str, left: Node, right: Node) -> Node:
        for subject, other in ((left, right), (right, left)):
            if isinstance(other, n.Const) and isinstance(other.value, str | bool):
                is_option = isinstance(other.value, str)
                test = self.make(n.Member, subject, (other.value,)) if is_option else subject
                return (
                    test
                    if (relation == "=") == (other.value is not False)
                    else self.make(n.Not, test)
                )
        return self.make(n.Compare, relation, left, right)

    def _fold(self, function: str, terms: Any, scope: Scope) -> Node:
        nodes: list[Node] = list(terms)
        if len(nodes) == 1 and function in ("all", "any"):
            return nodes[0]
        return self.make(n.Fold, function, tuple((None, node) for node in nodes), scope.rule.origin)

    def _call(self, call: e.Call, scope: Scope) -> Node:
        function, first = call.function, call.arguments[0]
        if function in SMOOTH_FUNCTIONS:
            return Arithmetic(partial(self.lower, scope=scope), self.make, scope.rule.origin).node(
                call
            )
        if function in ("floor", "ceil", "round"):
            return self.make(n.Rounded, function, self.lower(first, scope))
        if function == "abs":
            both = (self.lower(x, scope) for x in (first, e.Unary(call.span, "-", first)))
            return self._fold("max", both, scope)
        if len(call.arguments) > 1:
            return self._fold(
                function, (self.lower(argument, scope) for argument in call.arguments), scope
            )
        items = self.lower(first, scope)

        def expand(length: int) -> Node:
            terms = [self._item(items, index) for index in range(length)]
            if function == "count":  # of a yes/no list too, this is its length
                return self.make(n.Const, sympy.Integer(length))
            return self._fold(function, terms, scope)

        return self._each(call, scope, (items,), (text_of(first),), expand)

    def _aggregate(self, expr: e.Aggregate, scope: Scope) -> Node:
        lists = tuple(self._list(binder, scope) for binder in expr.binders)

        def expand(length: int) -> Node:
            scopes = (self.item_scope(expr, scope, lists, index) for index in range(length))
            terms = tuple(
                (expr.condition and self.lower(expr.condition, s), self.lower(expr.body, s))
                for s in scopes
            )
            return self.make(n.Fold, expr.function, terms, scope.rule.origin)

        labels = tuple(text_of(b.over[0] if b.over else b.name) for b in expr.binders)
        return self._each(expr, scope, lists, labels, expand)

    def _each(
        self,
        expr: e.Expr,
        scope: Scope,
        lists: tuple[Node, ...],
        labels: tuple[str, ...],
        expand: Callable[[int], Node],
    ) -> Node:
        each: Node = self._nodes.setdefault(
            (n.Each, expr, scope), n.Each(lists, labels, scope.rule.origin, cache(expand))
        )
        return each

    def _list(self, binder: e.Binder, scope: Scope) -> Node:
        over = [self.lower(part, scope) for part in binder.over]
        if binder.kind == "list":
            return over[0]
        values: Any
        if binder.kind == "choice":
            values = self.ruleset.definition(binder.name.target).type.option_names
        else:
            ends = [end.value for end in over if isinstance(end, n.Const) and end.value.is_Integer]
            if len(ends) < 2 or ends[1] - ends[0] >= _LONGEST_WRITTEN_OUT:
                return self.make(n.Counting, *over, scope.rule.origin)
            values = map(sympy.Integer, range(ends[0], ends[1] + 1))
        return self.make(n.ListOf, tuple(self.make(n.Const, value) for value in values))

    def _item(self, items: Node, index: int) -> Node:
        return (
            items.items[index] if isinstance(items, n.ListOf) else self.make(n.Item, items, index)
        )


def _uncovered(rule: RuleDef) -> str:
    if rule.keys:
        return f"No row of the table for {rule.symbol} covers this {listing(key.text for key in rule.keys)}"
    return f"No case of {rule.symbol} covers these inputs"
