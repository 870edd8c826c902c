"""A graph that remembers how its arithmetic was written, and which values deserve a name."""

from collections.abc import Hashable
from typing import NamedTuple

from annexa.arithmetic.ops import FOLDS
from annexa.ir import nodes as n
from annexa.ir.envelopes import Loading
from annexa.ir.follows import Lowered
from annexa.ir.graph import Graph
from annexa.ir.nodes import Bindings, Node, Scope
from annexa.rulesets.calculation import Combination
from annexa.rulesets.model import InputDef, Resolved
from annexa.syntax import expressions as e


class Written(NamedTuple):
    """The operator, function or number that the author wrote, and the nodes of its operands."""

    expr: e.Expr
    operands: tuple[Node, ...]


class AuthoredGraph(Graph):
    """Lowering gathers constants and expands functions, so that 5000 MPa is lost in 2e-10.

    Here each piece of arithmetic is wrapped in a node that means the same, and is a key of `written`.
    """

    def __init__(self, ruleset: Resolved) -> None:
        super().__init__(ruleset)
        self.written: dict[Node, Written] = {}
        self.inputs: dict[Node, tuple[InputDef, Bindings]] = {}
        self.bindings: set[Node] = set()
        self.combinations: dict[Node, tuple[Loading, Combination]] = {}  # by the node of its term
        self.followers: dict[
            Node, tuple[Node, list[Lowered]]
        ] = {}  # an input's own value and lines
        self.held: dict[Node, Node] = {}  # the test that each `holds` node is of
        self.passing: dict[Node, Node] = {}  # the same for `whichever`
        self._lowered: dict[tuple[int, Scope], tuple[e.Expr, Node]] = {}
        self._wrappers: dict[Hashable, Node] = {}
        self._listed: set[Node] = set()

    def lower(self, expr: e.Expr, scope: Scope) -> Node:
        is_table = bool(scope.rule.keys)
        if not _is_arithmetic(expr, is_table):
            return super().lower(expr, scope)
        # The formula is kept beside its node, so that its id is not used again.
        if (key := (id(expr), scope)) not in self._lowered:
            plain = super().lower(expr, scope)
            written = Written(expr, tuple(self.lower(part, scope) for part in e.parts(expr)))
            alike = (written, plain, id(expr) if is_table else None)  # each cell is its own
            node = self._wrappers.setdefault(alike, n.Require((), plain))
            self.written[node], self._lowered[key] = written, (expr, node)
        return self._lowered[key][1]

    def input(self, definition: InputDef, bound: Bindings = ()) -> Node:
        node = super().input(definition, bound)
        self.inputs.setdefault(node, (definition, self._needed(bound, definition.needs)))
        return node

    def followed(self, definition: InputDef, own: Node, lines: list[Lowered]) -> Node:
        node = super().followed(definition, own, lines)
        self.followers[node] = own, lines
        return node

    def holds(self, test: Node) -> Node:
        node = super().holds(test)
        self.held[node] = test
        return node

    def whichever(self, test: Node) -> Node:
        node = super().whichever(test)
        self.passing[node] = test
        return node

    def default(self, definition: InputDef) -> Node | None:
        """A calculation's own value is filled in for the user, who may clear it. It is no default."""
        return None if definition.said else super().default(definition)

    def _binding(self, scope: Scope, values: list[tuple[e.Name, Node]]) -> Scope:
        inside = super()._binding(scope, values)
        bound = dict(inside.bound)
        self.bindings.update(bound[name.target] for name, _ in values if name.role != "item")
        return inside

    def _envelope(self, expr: e.Aggregate, scope: Scope) -> Node:
        node = super()._envelope(expr, scope)
        if (loading := self.loadings.get(node)) and node not in self._listed:
            self._listed.add(node)
            for listing in loading.envelope.listings:
                for combination in listing.combinations:
                    _, term = loading.term(loading.inside(combination))
                    self.combinations.setdefault(term, (loading, combination))
        return node


def _is_arithmetic(expr: e.Expr, is_table: bool) -> bool:
    match expr:
        case e.Number():
            return bool(expr.unit) or is_table
        case e.Unary():
            return expr.operator == "-"
        case e.Call():
            return expr.function not in FOLDS
        case _:
            return isinstance(expr, e.Binary | e.InUnit)
