"""Lowering a resolved ruleset, lazily, to nodes."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, assert_never

from annexa.arithmetic import ops
from annexa.diagnostics import listing
from annexa.ir import nodes as n
from annexa.ir.builder import Builder
from annexa.ir.envelopes import Loading, unfactored
from annexa.ir.follows import Lowered, assuming, following
from annexa.ir.gaps import OUT_OF_RANGE
from annexa.ir.nodes import Bindings, Node, Scope
from annexa.ir.ranks import Ranks
from annexa.rulesets.model import Branch, Definition, InputDef, Resolved, RuleDef
from annexa.rulesets.needs import read_directly
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, text_of
from annexa.units import NO_UNIT, Unit, parse_unit

_LONGEST_WRITTEN_OUT = 200  # a longer range is counted only if it is reached


class Graph(Builder):
    def __init__(self, ruleset: Resolved) -> None:
        super().__init__()
        self.ruleset = ruleset
        self._guards: dict[Scope, list[Node]] = {}
        self._folds: dict[tuple[e.Expr, Scope], n.Each] = {}
        self._roots: dict[tuple[e.Expr, Scope], n.Root] = {}
        self._following: dict[tuple[InputDef, Bindings], Node] = {}
        self._envelopes: dict[tuple[int, Scope], Node] = {}
        self._read: dict[RuleDef, set[str]] = {}
        self.loadings: dict[Node, Loading] = {}  # of each envelope's node
        self.unfactored: dict[Node, Node | None] = {}  # what a factored load was bound to before
        self.notes: dict[Node, Any] = {}  # kept for `evaluate/provenance.py`

    def rule(self, name: str, bound: Bindings = ()) -> n.Rule:
        definition = self.ruleset.rules[name]
        supplied = self.checked(definition, self.make(n.Given, definition, None))
        scope = Scope(definition, self._needed(bound, definition.needs))
        return self.make(n.Rule, scope, supplied, self._body)

    def named(self, name: str, bound: Bindings) -> Node:
        """An input or rule, or what it is bound to."""
        if value := dict(bound).get(name):
            return value
        if name in self.ruleset.inputs:
            return self.input(self.ruleset.inputs[name], bound)
        return self.rule(name, bound)

    def inherited(self, scope: Scope) -> n.Rule:
        """The definition beneath that of the scope."""
        beneath = scope.rule.beneath
        assert beneath
        scope = Scope(beneath, self._needed(scope.bound, beneath.needs))
        return self.make(n.Rule, scope, None, self._body)

    def input(self, definition: InputDef, bound: Bindings = ()) -> Node:
        own: Node = self.make(n.Given, definition, self.default(definition))
        if (said := definition.said) and not definition.is_plain:
            formula = self.make(
                n.Rule, Scope(said, self._needed(bound, said.needs)), None, self._body
            )
            own = self.choice(self.make(n.Stated, definition), own, formula, said)
        own = self.checked(definition, own)
        if not definition.follows:
            return own
        key = definition, self._needed(bound, definition.needs)
        if key not in self._following:
            self._following[key] = self.followed(definition, own, self._follows(*key))
        return self._following[key]

    def followed(self, definition: InputDef, own: Node, lines: list[Lowered]) -> Node:
        return following(self, definition, own, lines)

    def _follows(self, definition: InputDef, bound: Bindings) -> list[Lowered]:
        lines = []
        for line in definition.follows:
            scope = Scope(line.rule, self._needed(bound, line.rule.needs))
            known = self.fold(
                "any", (self._is_known(source.target, bound) for source in line.sources)
            )
            applies = self.fold("all", [known, self.holds(self.guards(scope)[0])])
            lines.append(Lowered(line, applies, self.make(n.Rule, scope, None, self._body)))
        return lines

    def _is_known(self, name: str, bound: Bindings) -> Node:
        """Yes where the name is given, is bound, or follows from names that are."""
        definition = self.ruleset.definition(name)
        if name in dict(bound) or self.ruleset.said(name):
            return self.yes
        lines = self._follows(definition, bound) if isinstance(definition, InputDef) else []
        return self.fold(
            "any", [self.make(n.Stated, definition), *(line.applies for line in lines)]
        )

    def bound_directly(self, scope: Scope) -> Bindings:
        """The scope's bindings without those that only reach its rule through `follows` lines."""
        if scope.bound and scope.rule not in self._read:
            self._read[scope.rule] = read_directly(self.ruleset, scope.rule)
        return tuple(pair for pair in scope.bound if pair[0] in self._read[scope.rule])

    def default(self, definition: InputDef) -> Node | None:
        """The value that an input has unless the user gives one: a calculation's, or its default."""
        if said := definition.said:
            return self.lower(said.branches[0].value, Scope(said)) if definition.is_plain else None
        return self._literal(definition.default) if definition.default else None

    def checked(self, definition: Definition, value: Node) -> Node:
        return self.make(n.Checked, definition, value)

    def guards(self, scope: Scope) -> list[Node]:
        """The condition of each of the rule's branches."""
        if scope not in self._guards:
            conditions = (branch.condition for branch in scope.rule.branches)
            self._guards[scope] = [self.lower(c, scope) if c else self.yes for c in conditions]
        return self._guards[scope]

    def by_branch(self, scope: Scope, value: Callable[[int, Branch], Node]) -> Node:
        """The value for the branch that applies, where the rule's `require` lines hold."""
        rule, guards = scope.rule, self.guards(scope)
        body: Node = self.make(n.Stop, OUT_OF_RANGE, _uncovered(rule), rule.origin)
        for tier in sorted({branch.tier for branch in rule.branches}, reverse=True):
            places = tuple(i for i, branch in enumerate(rule.branches) if branch.tier == tier)
            cases = tuple((guards[place], value(place, rule.branches[place])) for place in places)
            always = len(cases) == 1 and rule.branches[places[0]].condition is None
            body = cases[0][1] if always else self.make(n.Select, cases, places, body, rule)
        conditions = tuple(
            (
                self.lower(line.condition, scope),
                self.make(n.Stop, line.status or OUT_OF_RANGE, line.reason, rule.origin),
            )
            for line in rule.requires
        )
        return self.make(n.Require, conditions, body) if conditions else body

    def lower(self, expr: e.Expr, scope: Scope) -> Node:
        origin = scope.rule.origin
        lower = partial(self.lower, scope=scope)
        match expr:
            case e.Number() | e.Truth():
                return self._literal(expr)
            case e.Pi():
                return self.apply(ops.PI, [])
            case e.Name():
                return self._name(expr, scope)
            case e.Unary(operator="not"):
                return self.negated(lower(expr.operand))
            case e.Binary(operator="+" | "-"):
                return self.apply(ops.ADD, list(self._terms(expr, scope)), origin)
            case e.Binary(operator="^"):
                return self._applied(ops.POWER, [expr.left, expr.right], scope)
            case e.Unary() | e.Binary() | e.InUnit():
                return self.apply(ops.MULTIPLY, list(self._factors(expr, scope)), origin)
            case e.Logic():
                function = "all" if expr.operator == "and" else "any"
                return self.fold(function, map(lower, expr.operands))
            case e.Compare():
                pairs = zip(expr.relations, pairwise(map(lower, expr.operands)), strict=True)
                compare = Ranks(self, expr.order, scope.rule).compare
                return self.fold("all", (compare(sign, *sides) for sign, sides in pairs))
            case e.Member():
                options = tuple(option.target for option in expr.options)
                test = self.make(n.Member, lower(expr.subject), options)
                return self.negated(test) if expr.negated else test
            case e.Call():
                return Ranks(self, expr.order, scope.rule).option_at(self._call(expr, scope))
            case e.Bind():
                bound = [(binding.name, lower(binding.value)) for binding in expr.bindings]
                return self._name(expr.subject, self._binding(scope, bound))
            case e.Aggregate() if expr.set:
                return self._envelope(expr, scope)
            case e.Aggregate(function="root"):
                return self._root(expr, scope)
            case e.Aggregate():
                return Ranks(self, expr.order, scope.rule).option_at(self._aggregate(expr, scope))
            case e.ListOf():
                return self.make(n.ListOf, tuple(map(lower, expr.items)))
            case e.Assumed():
                return assuming(self, expr, lower(expr.value), lower(expr.fallback), scope.rule)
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

    def _applied(self, op: ops.Op, arguments: list[e.Expr], scope: Scope) -> Node:
        operands = [self.lower(argument, scope) for argument in arguments]
        return self.guarded(op, operands, scope.rule.origin, lambda: text_of(arguments[0], READING))

    def _terms(self, expr: e.Expr, scope: Scope) -> Iterator[Node]:
        """The terms of a sum, each with its sign."""
        if isinstance(expr, e.Binary) and expr.operator in "+-":
            yield from self._terms(expr.left, scope)
            last = expr.right if expr.operator == "+" else e.Unary(expr.span, "-", expr.right)
            yield self.lower(last, scope)
        else:
            yield self.lower(expr, scope)

    def _factors(self, expr: e.Expr, scope: Scope) -> Iterator[Node]:
        match expr:
            case e.Unary(operator="-"):
                yield self.const(-1)
                yield from self._factors(expr.operand, scope)
            case e.InUnit():
                yield self._in_base(Fraction(1), parse_unit(expr.unit), -1)
                yield from self._factors(expr.operand, scope)
            case e.Binary(operator="*"):
                yield from self._factors(expr.left, scope)
                yield from self._factors(expr.right, scope)
            case e.Binary(operator="/"):
                yield from self._factors(expr.left, scope)
                yield self._applied(ops.RECIPROCAL, [expr.right], scope)
            case _:
                yield self.lower(expr, scope)

    def _in_base(self, number: Fraction, unit: Unit, power: int = 1) -> Node:
        """The number times a power of the unit. Every constant stays rational."""
        rational = self.const(number * unit.factor**power)
        bases: list[tuple[Node, Fraction | int]] = [(self.const(x), own) for x, own in unit.roots]
        bases += [(self.apply(ops.PI, []), unit.pi_power)] if unit.pi_power else []
        powers = [self.apply(ops.POWER, [base, self.const(own * power)]) for base, own in bases]
        return self.apply(ops.MULTIPLY, [rational, *powers]) if powers else rational

    def _literal(self, expr: e.Expr) -> Node:
        if isinstance(expr, e.ListOf):
            return self.make(n.ListOf, tuple(map(self._literal, expr.items)))
        if isinstance(expr, e.Number):
            return self._in_base(expr.value, parse_unit(expr.unit))
        assert isinstance(expr, e.Truth | e.Name)
        return self.const(expr.value if isinstance(expr, e.Truth) else expr.target)

    def _needed(self, bound: Bindings, needs: int) -> Bindings:
        return tuple(pair for pair in bound if needs >> self.ruleset.bits[pair[0]] & 1)

    def _binding(self, scope: Scope, values: list[tuple[e.Name, Node]]) -> Scope:
        bound, items = dict(scope.bound), dict(scope.items)
        for name, value in values:
            if name.role == "item":
                items[name.target] = value
            else:
                bound[name.target] = self.checked(self.ruleset.definition(name.target), value)
        in_order = sorted(bound.items(), key=lambda pair: pair[0])
        return Scope(scope.rule, tuple(in_order), tuple(items.items()))

    def _name(self, name: e.Name, scope: Scope) -> Node:
        rule, target = scope.rule, name.target
        if name.role == "option":
            return self._literal(name)
        if name.role == "item":
            return dict(scope.items)[target]
        if name.role == "where":
            line = rule.wheres[target]
            own = Scope(rule, self._needed(scope.bound, line.needs))
            return self.make(n.Where, own, line, self.lower)
        if name.role == "inherited":
            return self.inherited(scope)
        return self.named(target, scope.bound)

    def _body(self, scope: Scope) -> Node:
        rule = scope.rule
        body = self.by_branch(scope, lambda _, branch: self.lower(branch.value, scope))
        bounded = rule.range or rule.type.whole or rule.type.is_list or rule.type.kind == "choice"
        return self.checked(rule, body) if bounded else body

    def _call(self, call: e.Call, scope: Scope) -> Node:
        function, first, origin = call.function, call.arguments[0], scope.rule.origin
        if function not in ops.FOLDS:
            return self._applied(ops.FUNCTIONS[function], [first], scope)
        rank = Ranks(self, call.order, scope.rule).of
        if len(call.arguments) > 1:
            return self.fold(function, (rank(self.lower(x, scope)) for x in call.arguments), origin)
        items = self.lower(first, scope)

        def term(index: int) -> n.Filtered:
            # The count of a list is its length, also if it is a list of yes and no.
            return None, self.yes if function == "count" else rank(self._item(items, index))

        each = n.Each(function, (items,), (text_of(first),), origin, term)
        return self._folds.setdefault((call, scope), each)

    def _aggregate(self, expr: e.Aggregate, scope: Scope) -> Node:
        if known := self._folds.get((expr, scope)):
            return known
        lists = tuple(self._list(binder, scope) for binder in expr.binders)

        def term(index: int) -> n.Filtered:
            inside = self.item_scope(expr, scope, lists, index)
            test = self.lower(expr.condition, inside) if expr.condition else None
            return test, Ranks(self, expr.order, scope.rule).of(self.lower(expr.body, inside))

        labels = tuple(text_of(b.over[0] if b.over else b.name) for b in expr.binders)
        each = n.Each(expr.function, lists, labels, scope.rule.origin, term)
        return self._folds.setdefault((expr, scope), each)

    def root_scope(self, expr: e.Aggregate, scope: Scope, sought: n.Sought) -> Scope:
        """The scope of a root's equation."""
        return self._binding(scope, [(expr.binders[0].name, sought)])

    def _root(self, expr: e.Aggregate, scope: Scope) -> Node:
        if (expr, scope) not in self._roots:
            (binder,) = expr.binders
            sought = n.Sought(binder.name.text, binder.unit or NO_UNIT)
            low, high = (self.lower(end, scope) for end in binder.over)
            equation = self.lower(expr.body, self.root_scope(expr, scope, sought))
            self._roots[expr, scope] = n.Root(sought, low, high, equation, scope.rule.origin)
        return self._roots[expr, scope]

    def _envelope(self, expr: e.Aggregate, scope: Scope) -> Node:
        assert self.ruleset.calculation
        envelope = self.ruleset.calculation.envelopes.get(expr.span.start)
        if envelope is None:  # it is being listed, and its own questions have led here
            reason = "The combinations cannot depend on their own envelope"
            return self.make(n.Stop, OUT_OF_RANGE, reason, scope.rule.origin)
        key = expr.span.start, unfactored(self, envelope, scope)
        if key not in self._envelopes:
            loading = Loading(self, expr, envelope, key[1])
            node = self._envelopes[key] = loading.folded(expr.function, loading.term)
            self.loadings[node] = loading
        return self._envelopes[key]

    def _list(self, binder: e.Binder, scope: Scope) -> Node:
        over = [self.lower(part, scope) for part in binder.over]
        if binder.kind == "list":
            return over[0]
        if binder.kind == "choice":
            options = self.ruleset.definition(binder.name.target).type.option_names
            return self.make(n.ListOf, tuple(map(self.const, options)))
        fixed = (end.value for end in over if isinstance(end, n.Const))
        ends = [int(end) for end in fixed if isinstance(end, Fraction) and end.denominator == 1]
        if len(ends) < 2 or ends[1] - ends[0] >= _LONGEST_WRITTEN_OUT:
            return self.make(n.Counting, *over, scope.rule.origin)
        return self.make(n.ListOf, tuple(map(self.const, range(ends[0], ends[1] + 1))))

    def _item(self, items: Node, index: int) -> Node:
        if isinstance(items, n.ListOf):
            return items.items[index]
        return self.make(n.Item, items, index)


def _uncovered(rule: RuleDef) -> str:
    if rule.keys:
        keys = listing(key.text for key in rule.keys)
        return f"No row of the table for {rule.symbol} covers this {keys}"
    return f"No case of {rule.symbol} covers these inputs"
