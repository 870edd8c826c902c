"""Lowering `for each combination in SET`: one scope for each combination, with the loads factored."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import TYPE_CHECKING

from annexa.arithmetic import ops
from annexa.ir import nodes as n
from annexa.ir.nodes import Node, Scope
from annexa.rulesets.calculation import Combination, Envelope, Listing
from annexa.syntax import expressions as e

if TYPE_CHECKING:
    from annexa.ir.graph import Graph

Term = Callable[[Scope], n.Filtered]


class Loading:
    """One envelope in one scope. An envelope inside another starts from the characteristic loads."""

    def __init__(self, graph: Graph, expr: e.Aggregate, envelope: Envelope, scope: Scope) -> None:
        self.graph, self.expr, self.envelope, self.scope = graph, expr, envelope, scope
        assert graph.ruleset.calculation
        self.loads = graph.ruleset.calculation.named("load")
        self._lowered: dict[int, Node] = {}  # by identity: formulas are slow to hash
        self.utilisation: Node | None = None  # once it is asked for
        self.characteristic = cache(partial(graph.named, bound=scope.bound))

    def lowered(self, expr: e.Expr) -> Node:
        """A factor or a condition of the envelope."""
        if id(expr) not in self._lowered:
            self._lowered[id(expr)] = self.graph.lower(expr, self.scope)
        return self._lowered[id(expr)]

    def applies(self, listing: Listing) -> Node:
        return self.graph.fold("all", map(self.lowered, listing.conditions))

    def inside(self, combination: Combination) -> Scope:
        """The scope inside the brackets, in one combination."""
        graph, factors, bound = self.graph, dict(combination.factors), dict(self.scope.bound)
        for name, option in combination.bound:
            bound[name] = graph.checked(graph.ruleset.definition(name), graph.const(option))
        for load in self.loads:
            product = [*map(self.lowered, factors.get(load, ()))] or [graph.const(0)]
            operands = (*product, self.characteristic(load))
            factored = graph.make(n.Apply, ops.MULTIPLY, operands, self.scope.rule.origin)
            graph.unfactored[factored] = bound.get(load)
            bound[load] = factored
        return self.scope._replace(bound=tuple(sorted(bound.items(), key=lambda pair: pair[0])))

    def term(self, inside: Scope) -> n.Filtered:
        lower = partial(self.graph.lower, scope=inside)
        return lower(self.expr.condition) if self.expr.condition else None, lower(self.expr.body)

    def folded(self, function: str, term: Term) -> Node:
        """The fold of one term for each combination that the set has for the inputs at hand."""
        graph, listings = self.graph, self.envelope.listings
        outcome, origin = self.envelope.otherwise
        stop = graph.make(n.Stop, outcome.status, outcome.reason, origin)
        cases = tuple((self.applies(x), self._listed(x, function, term)) for x in listings)
        return graph.make(n.Select, cases, (0,) * len(cases), stop, self.scope.rule)

    def _listed(self, listing: Listing, function: str, term: Term) -> Node:
        graph, combinations = self.graph, listing.combinations
        places = graph.make(n.ListOf, tuple(map(graph.const, range(len(combinations)))))
        each = n.Each(
            function,
            (places,),
            (self.envelope.set,),
            self.scope.rule.origin,
            lambda place: term(self.inside(combinations[place])),
        )
        return graph.make(n.Require, tuple(self._warnings(listing)), each)

    def _warnings(self, listing: Listing) -> Iterable[tuple[Node, n.Stop]]:
        """Conditions that always hold, and make the result warn where a remark's condition may."""
        graph = self.graph
        for remark, origin in listing.warnings:
            stop = graph.make(n.Stop, "not_applicable", remark.text, origin)
            silent = graph.negated(self.lowered(remark.condition)) if remark.condition else graph.no
            unwarned = graph.make(n.Require, ((silent, stop),), graph.yes)
            warns = graph.make(n.Lacks, unwarned, (), (remark, origin))
            yield graph.whichever(warns), stop


def unfactored(graph: Graph, envelope: Envelope, scope: Scope) -> Scope:
    """The scope without what an outer envelope has bound."""
    own = {name for x in envelope.listings for name, _ in x.combinations[0].bound}
    before = ((name, graph.unfactored.get(x, x)) for name, x in scope.bound if name not in own)
    return scope._replace(bound=tuple((name, value) for name, value in before if value))
