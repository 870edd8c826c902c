"""Lowering what ordered options can do: each stands for its place in the order."""

from collections.abc import Sequence
from dataclasses import dataclass

from annexa.arithmetic.exact import RELATIONS
from annexa.ir import nodes as n
from annexa.ir.builder import Builder
from annexa.rulesets.model import RuleDef


@dataclass(frozen=True)
class Ranks:
    """With no `order` the values are numbers, and stand for themselves."""

    graph: Builder
    order: tuple[str, ...]
    rule: RuleDef

    def of(self, option: n.Node) -> n.Node:
        """The option's place."""
        graph = self.graph
        if isinstance(option, n.Const) and option.value in self.order:
            return graph.const(self.order.index(str(option.value)))
        tests = [graph.make(n.Member, option, (name,)) for name in self.order]
        return self._chosen(tests, range(len(tests))) if tests else option

    def option_at(self, place: n.Node) -> n.Node:
        graph = self.graph
        tests = [graph.compare("=", place, graph.const(each)) for each in range(len(self.order))]
        return self._chosen(tests, self.order) if tests else place

    def compare(self, relation: str, left: n.Node, right: n.Node) -> n.Node:
        """Against a named option, it asks whether the other is among those on that side of it."""
        for subject, other, step in ((left, right, 1), (right, left, -1)):
            if self.order and isinstance(other, n.Const):
                limit, holds = self.order.index(str(other.value)), RELATIONS[relation]
                names = (x for i, x in enumerate(self.order) if holds(*(i, limit)[::step]))
                return self.graph.make(n.Member, subject, tuple(names))
        return self.graph.compare(relation, self.of(left), self.of(right))

    def _chosen(self, tests: Sequence[n.Node], values: Sequence[int | str]) -> n.Node:
        graph = self.graph
        cases = tuple(zip(tests, map(graph.const, values), strict=True))
        return graph.make(
            n.Select, cases[:-1], (0,) * len(cases[1:]), cases[-1][1], self.rule, True
        )
