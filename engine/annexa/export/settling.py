"""Leaving out what no input can change, such as the rows of a table for other options."""

from collections.abc import Collection
from dataclasses import replace

from annexa.arithmetic import ops
from annexa.calculations.definitions import is_literal
from annexa.evaluate.evaluation import Evaluation, Outcome, Steps
from annexa.evaluate.provenance import Note, notes_of
from annexa.export.authored import AuthoredGraph
from annexa.ir import nodes as n
from annexa.ir.gaps import MISSING, UNTRIED, Gap
from annexa.ir.graph import Graph
from annexa.ir.nodes import Node
from annexa.rulesets.model import Definition, InputDef, Resolved

_OPEN = Outcome(None, Gap(MISSING, missing=(UNTRIED,)))


def is_plain(ruleset: Resolved, definition: Definition) -> bool:
    """Whether a calculation gives it a value, and not a formula."""
    if isinstance(definition, InputDef):
        return definition.is_plain
    said = ruleset.said(definition.name)
    if not said or said.requires or said.branches[0].condition:
        return False
    return is_literal(said.branches[0].value, has_options=False)


def plain_value(graph: Graph, definition: Definition) -> n.Value | None:
    said = graph.ruleset.said(definition.name)
    if not (said and is_plain(graph.ruleset, definition)):
        return None
    value = Evaluation(graph, {}).outcome(graph.lower(said.branches[0].value, n.Scope(said))).value
    return n.as_list(value) if value is not None and definition.type.is_list else value


class Settler(Evaluation):
    """An evaluation in which a node has a value only if it has that one for all inputs.

    The user of the export may give any input, and the rules that are `offered`. An input for which a
    calculation has a formula must be offered too.
    """

    graph: AuthoredGraph

    def __init__(self, graph: AuthoredGraph, offered: Collection[str]) -> None:
        super().__init__(graph, {}, offered)
        self._notes: dict[Node, list[tuple[Note, Node]]] = {}
        self._silent: set[Node] = set()

    def is_open(self, definition: Definition) -> bool:
        if isinstance(definition, InputDef) and (definition.is_plain or not definition.said):
            return True
        return definition.name in self.left_open

    def _steps(self, node: Node) -> Steps:
        match node:
            case n.Given() | n.Stated() if self.is_open(node.definition):
                return _OPEN
            case n.Root():
                return _OPEN
            case n.Lacks() if (yield node.operand).gap:
                return _OPEN
            case n.Item():
                items = (yield node.items).value
                if items is not None and not 0 <= node.index < len(n.as_list(items)):
                    return _OPEN
        return (yield from super()._steps(node))

    def notes(self, node: Node) -> list[tuple[Note, Node]]:
        """The caveats and given rules that passing this node may add, each with its condition."""
        if node not in self._notes:
            self._notes[node] = [
                (note, test)
                for note, test in notes_of(self.graph, node)
                if note.kind in ("caveat", "given") and self.outcome(test).value is not False
            ]
        return self._notes[node]

    def constant(self, node: Node) -> n.Value | None:
        """The value that the node always has, unless a warning would be lost with the node."""
        value = self.outcome(node).value
        pending, seen = [node], set[Node]()
        while pending and value is not None:
            if (part := pending.pop()) not in seen and part not in self._silent:
                if any(note.caveat and note.caveat.is_warning for note, _ in self.notes(part)):
                    return None
                seen.add(part)
                pending += self.outcome(part).used
        self._silent |= seen
        return value

    def settled(self, node: Node) -> Node:
        """A node that means the same, without the conditions and cases that are constant."""
        graph = self.graph
        match node:
            case n.Stated() if not self.is_open(node.definition):
                return graph.no
            case n.Checked() if self.constant(node) is not None:
                return node.value
            case n.Select():
                return self._select(node)
            case n.Require() if node.conditions:
                return self._require(node)
            case n.Fold() if node.function in ("all", "any"):
                return self._single(node) or self._fold(node)
            case n.Fold():
                return self._fold(node)
            case n.Apply(op=ops.NOT, operands=(n.Apply(op=ops.NOT) as inner,)):
                return inner.operands[0]
            case n.Apply() if node.op.gives == "truth":
                return self._single(node) or node
            case n.Member() | n.Lacks():
                return self._single(node) or node
            case _:
                return node

    def _single(self, node: Node) -> Node | None:
        value = self.constant(node)
        return None if value is None or isinstance(value, tuple) else self.graph.const(value)

    def _require(self, node: n.Require) -> Node:
        conditions, body = [], node.body
        for condition, stop in node.conditions:
            if (holds := self.constant(condition)) is False:
                body = stop
                break
            conditions += [] if holds else [(condition, stop)]
        if len(conditions) == len(node.conditions):
            return node
        return n.Require(tuple(conditions), body) if conditions else body

    def _select(self, node: n.Select) -> Node:
        kept = [i for i, (guard, _) in enumerate(node.cases) if self.constant(guard) is not False]
        if not kept:
            return node.fallback
        if len(kept) == 1 and self.constant(node.cases[kept[0]][0]):
            return node.cases[kept[0]][1]
        if len(kept) == len(node.cases):
            return node
        cases = tuple(node.cases[i] for i in kept)
        return replace(node, cases=cases, branches=tuple(node.branches[i] for i in kept))

    def _fold(self, node: n.Fold) -> Node:
        neutral = {"all": True, "any": False}.get(node.function)
        terms: list[n.Filtered] = []
        for test, term in node.terms:
            is_taken = self.constant(test) if test else True
            # A filter that is open stays, since it may have no value.
            is_idle = is_taken and neutral is not None and self.constant(term) is neutral
            if is_taken is not False and not is_idle:
                terms.append((None if is_taken else test, term))
        if len(terms) == 1 and not terms[0][0] and node.function != "count":
            return terms[0][1]
        return node if tuple(terms) == node.terms else replace(node, terms=tuple(terms))
