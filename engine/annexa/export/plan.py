"""The steps that the wanted rules need, each after those that it uses."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from typing import assert_never

from annexa.evaluate.provenance import Note
from annexa.export.authored import AuthoredGraph
from annexa.export.request import Request, cannot_export
from annexa.export.settling import Settler
from annexa.export.steps import Step, step_of
from annexa.ir import nodes as n
from annexa.ir.derived import utilisation_node, utilisation_of
from annexa.ir.nodes import Node
from annexa.ir.walking import walk
from annexa.rulesets.model import Definition

MOST_STEPS = 20_000


class Plan:
    """A fold over lists of unknown length stays a loop, whose items have the index `loop(node)`."""

    def __init__(self, request: Request) -> None:
        self.request, self.graph = request, AuthoredGraph(request.ruleset)
        self.settler = Settler(self.graph, request.offered)
        self.steps: dict[Node, Step] = {}  # in order
        self.givens: dict[str, Definition] = {}  # what the steps read of the user
        self.indices: dict[Node, frozenset[int]] = {}  # of the loops that each node stands in
        self.depths: dict[Node, int] = {}  # the longest chain of steps beneath each node
        self._named: dict[Node, Step | None] = {}
        self._copies: set[Node] = set()
        self._simple: dict[Node, Node] = {}
        self._loops: dict[n.Each, int] = {}

    def add(self, root: Node, step: Step | None = None) -> Step:
        """Plans all that a node needs. It is a step, or is made this one."""
        if step:
            self._named[root] = step
        walk(root, self._visit, self.indices, most=100 * MOST_STEPS)
        return self.steps[root]

    def utilisation(self, check: n.Rule) -> Node:
        """The node of a check's utilisation. That in each combination is a step too."""
        for term, (loading, combination) in list(self.graph.combinations.items()):
            if loading.expr.function in ("all", "any") and (step := self.step(term)):
                ratio = utilisation_of(self.graph, loading.expr.body, loading.inside(combination))
                if isinstance(ratio, n.Select) and ratio not in self._named:
                    self._named[ratio] = replace(
                        step,
                        name=f"{step.name}__utilisation",
                        body=replace(ratio),
                        description=f"Utilisation: {step.description}",
                    )
        return utilisation_node(self.graph, check)

    def step(self, node: Node) -> Step | None:
        if node not in self._named:
            self._named[node] = step = step_of(self.settler, node)
            if step and not isinstance(node, n.Rule | n.Where):
                self._copies.add(step.body)
        return self._named[node]

    def simple(self, node: Node) -> Node:
        """The node to write in place of one that is no step. It may be the same."""
        if node not in self._simple:
            self._simple[node] = self._simplified(node)
        return self._simple[node]

    def _simplified(self, node: Node) -> Node:
        match node:
            case n.Rule():
                return node.body
            case n.Each() if (length := self._length(node)) is not None:
                return node.expand(length)
            case n.Item() if (value := self.settler.constant(node)) is not None:
                assert not isinstance(value, tuple)
                return self.graph.const(value)
            case _:
                return self.settler.settled(node)

    def _length(self, node: n.Each) -> int | None:
        """The length of the lists, where it is the same for all inputs and is one for all of them."""
        if node.length is not None:
            return node.length
        lists = [self.settler.constant(each) for each in node.lists]
        lengths = {None if value is None else len(n.as_list(value)) for value in lists}
        return lengths.pop() if len(lengths) == 1 else None

    def loop(self, node: n.Each) -> int:
        return self._loops.setdefault(node, -1 - len(self._loops))

    def written_length(self, node: n.Each) -> int | None:
        """The length of a list that is written out, which the other lists must then have."""
        return min((len(x.items) for x in node.lists if isinstance(x, n.ListOf)), default=None)

    def notes(self, node: Node) -> list[tuple[Note, Node]]:
        """What passing the node may add to a result. The copy that is a step's body adds nothing."""
        return [] if node in self._copies else self.settler.notes(node)

    def variants(self) -> Mapping[str, list[n.Bindings]]:
        """The given rules for which one value may not stand under all of these bindings."""
        found: dict[str, dict[n.Bindings, None]] = {}
        for note in (note for node in self.steps for note, _ in self.notes(node)):
            if note.kind == "given" and not self.request.ruleset.rules[note.name].given_throughout:
                found.setdefault(note.name, {})[note.under] = None
        return {name: list(under) for name, under in found.items() if len(under) > 1}

    def _visit(self, node: Node) -> Generator[Node, frozenset[int], frozenset[int]]:
        step, indices, depth = self.step(node), set[int](), 0
        tests = [test for _, test in self.notes(node) if test is not node]
        for part in [*([step.body] if step else self._parts(node)), *tests]:
            indices |= yield part
            depth = max(depth, self.depths[part])
        self.depths[node] = depth + bool(step)
        if isinstance(node, n.Item) and node.index < 0:
            indices.add(node.index)
        if isinstance(node, n.Each) and node in self._loops:
            indices.discard(self._loops[node])
        if isinstance(node, n.Given | n.Stated) and self.simple(node) is node:
            self.givens[node.definition.name] = node.definition
        if step:
            self.steps[node] = step
            if len(self.steps) > MOST_STEPS:
                message = f"This export would have more than {MOST_STEPS:,} steps."
                raise cannot_export(message, "Export fewer rules, or use fewer loads.")
        return frozenset(indices)

    def _parts(self, node: Node) -> Iterator[Node]:
        if (other := self.simple(node)) is not node:
            yield other
            return
        if written := self.graph.written.get(node):
            yield from written.operands
        match node:
            case n.Checked() | n.Apply() | n.Member() | n.ListOf() | n.Counting() | n.Item():
                yield from n.operands(node)
            case n.Given():
                yield from filter(None, [node.default])
            case n.Lacks():
                yield node.operand
            case n.Select():
                yield from (part for case in node.cases for part in case)
                yield node.fallback
            case n.Require():
                yield from (condition for condition, _ in node.conditions)
                yield node.body
            case n.Fold():
                yield from (part for term in node.terms for part in term if part)
            case n.Each():
                yield from node.lists
                if (length := self.written_length(node)) is not None:
                    yield node.expand(length)
                else:
                    yield from filter(None, node.term(self.loop(node)))
            case n.Root():
                message = (
                    f"The root for {node.sought.name} cannot be exported: "
                    "a plain formula cannot show that an equation has just one."
                )
                hint = "Write the solution as a formula, or make it an input."
                raise cannot_export(message, hint, node.origin)
            case n.Const() | n.Stated() | n.Stop() | n.Sought() | n.Rule() | n.Where():
                pass
            case _:
                assert_never(node)
