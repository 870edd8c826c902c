"""When a branch applies, and when none or two do, as yes/no nodes of the graph."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import Branch, RuleDef
from annexa.syntax import expressions as e

_LONGEST_LIST = 50


@dataclass(frozen=True)
class Conditions:
    """The conditions of one definition under its bindings. `reached` is the way to it from the rule on top."""

    graph: Graph
    scope: n.Scope
    reached: tuple[n.Node, ...] = ()

    @property
    def rule(self) -> RuleDef:
        return self.scope.rule

    @cached_property
    def guards(self) -> list[n.Node]:
        return self.graph.guards(self.scope)

    @cached_property
    def valid(self) -> tuple[n.Node, ...]:
        return (*self.reached, *(self._test(line.condition) for line in self.rule.requires))

    @cached_property
    def tiers(self) -> dict[int, list[int]]:
        """The places of each tier's branches, lowest tier first."""
        found: dict[int, list[int]] = {}
        for place, branch in enumerate(self.rule.branches):
            found.setdefault(branch.tier, []).append(place)
        return dict(sorted(found.items()))

    @cached_property
    def open_to(self) -> dict[int, n.Node]:
        """For each tier: the inputs are valid, and no lower tier applies."""
        found, earlier = {}, list(self.valid)
        for tier, places in self.tiers.items():
            found[tier] = self.every(earlier)
            earlier.append(self.none(self.guards[place] for place in places))
        return found

    def every(self, tests: Iterable[n.Node]) -> n.Node:
        return self.graph.fold("all", tests)

    def none(self, tests: Iterable[n.Node]) -> n.Node:
        return self.graph.negated(self.graph.fold("any", tests))

    def applies(self, place: int) -> n.Node:
        return self.every([self.open_to[self.rule.branches[place].tier], self.guards[place]])

    def overlap(self, tier: int) -> n.Node:
        graph, places = self.graph, tuple(self.tiers[tier])
        cases = tuple((self.guards[place], graph.yes) for place in places)
        tested = graph.make(n.Select, cases, places, graph.no, self.rule)
        return self.every([self.open_to[tier], graph.overlap(tested)])

    def gap(self) -> n.Node:
        return self.every([*self.valid, self.none(self.guards), *self._not_beyond_the_ends()])

    def inherited(self) -> Iterator["Conditions"]:
        """The definition beneath, under each set of bindings with which this one uses it."""
        ways: dict[n.Scope, list[n.Node]] = {}
        uses = [(self.every(self.reached), test) for test in self.valid[len(self.reached) :]]
        for place, branch in enumerate(self.rule.branches):
            uses.append((self.open_to[branch.tier], self.guards[place]))
            uses.append((self.applies(place), self.graph.lower(branch.value, self.scope)))
        for way, node in uses:
            for further, beneath in self._beneath(node, (), set()):
                ways.setdefault(beneath, []).append(self.every([way, *further]))
        for scope, each in ways.items():
            yield Conditions(self.graph, scope, (self.graph.fold("any", each),))

    def _beneath(
        self, node: n.Node, way: tuple[n.Node, ...], seen: set[tuple[n.Node, ...]]
    ) -> Iterator[tuple[tuple[n.Node, ...], n.Scope]]:
        if (node, *way) in seen:
            return
        seen.add((node, *way))
        parts: list[tuple[n.Node, tuple[n.Node, ...]]] = []
        match node:
            case n.Rule():
                if node.definition is self.rule.beneath:
                    yield way, node.scope
            case n.Where() | n.Require():
                parts = [(node.body, way)]
            case n.Each():
                if node.length is not None and node.length <= _LONGEST_LIST:
                    parts = [(node.expand(node.length), way)]
            case n.Fold():
                for test, term in node.terms:
                    parts += [(test, way), (term, (*way, test))] if test else [(term, way)]
                    if node.function in ("all", "any") and not test:
                        way = (*way, term if node.function == "all" else self.none([term]))
            case n.Const() | n.Given() | n.Stop() | n.Stated() | n.Lacks() | n.Sought():
                pass
            case n.Root():
                parts = [(node.low, way), (node.high, way)]
            case n.Select():  # of an assumption, or of an input that follows
                parts = [(node.fallback, way)]
            case _:
                parts = [(part, way) for part in n.operands(node)]
        for part, further in parts:
            yield from self._beneath(part, further, seen)

    def _not_beyond_the_ends(self) -> list[n.Node]:
        """Tests that leave out what is beyond the rows of an interpolated table, which stops on purpose."""
        names, how = [key.text for key in self.rule.keys], self.rule.interpolated
        places = [names.index(name) for name in how.names] if how else []
        return [self._inside_the_ends(along, places) for along in places]

    def _inside_the_ends(self, along: int, interpolated: list[int]) -> n.Node:
        key, matching = self.rule.keys[along], []
        axes = {self.rule.keys[place] for place in interpolated}
        below: list[n.Node] = []
        above: list[n.Node] = []
        for row in (branch for branch in self.rule.branches if not branch.between_rows):
            others = self.every(self._test(t) for t in _tests(row) if not axes & set(e.walk(t)))
            cell = row.cells[along]
            matching.append(others)
            low, high = (cell.range.low, cell.range.high) if cell.range else (None, None)
            for side, sign, end in ((below, ">=", high), (above, "<=", low)):
                for number in (end.number,) if end else cell.values:
                    test = self._test(e.Compare(cell.span, (sign,), (key, number)))
                    side.append(self.every([others, test]))
        between = self.every([self.graph.fold("any", below), self.graph.fold("any", above)])
        return self.graph.fold("any", [self.none(matching), between])

    def _test(self, condition: e.Expr) -> n.Node:
        return self.graph.lower(condition, self.scope)


def _tests(row: Branch) -> tuple[e.Expr, ...]:
    """One test for each key cell that restricts its key."""
    if isinstance(row.condition, e.Logic) and row.condition.operator == "and":
        return row.condition.operands
    return (row.condition,) if row.condition else ()
