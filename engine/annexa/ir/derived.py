"""Questions about a rule that are nodes too, so that every back end answers them alike."""

from itertools import pairwise

from annexa.arithmetic import ops
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.needs import is_inherited
from annexa.syntax import expressions as e


def branch_node(graph: Graph, node: n.Rule) -> n.Node:
    """The place of the branch that gives the rule's outcome, as an option: "0", "1" and so on."""
    taken = graph.by_branch(node.scope, lambda place, _: graph.const(str(place)))
    return _unless_given(graph, node, taken)


def passed_on(graph: Graph, node: n.Rule, roles: tuple[e.Role, ...]) -> dict[str, n.Rule]:
    """The branches that do no more than name a rule in one of these roles, by their places."""
    named = (
        (str(place), graph.lower(branch.value, node.scope))
        for place, branch in enumerate(node.definition.branches)
        if isinstance(branch.value, e.Name) and branch.value.role in roles
    )
    return {place: source for place, source in named if isinstance(source, n.Rule)}


def takes(graph: Graph, node: n.Rule, places: tuple[str, ...]) -> n.Node:
    """Yes where the outcome comes from one of these branches."""
    return graph.holds(graph.make(n.Member, branch_node(graph, node), places))


def computed(graph: Graph, node: n.Rule) -> n.Node:
    """Yes unless the user gives the rule a value."""
    return graph.negated(graph.make(n.Stated, node.definition)) if node.supplied else graph.yes


def utilisation_node(graph: Graph, node: n.Rule) -> n.Node:
    """A check's utilisation: 1 at the limit, and above 1 where it fails. It may have no value."""
    scope, rule = node.scope, node.definition

    def ratio(above: n.Node, below: n.Node) -> n.Node:
        factors = [above, graph.apply(ops.RECIPROCAL, [below], rule.origin)]
        return graph.apply(ops.MULTIPLY, factors, rule.origin)

    def of_sides(small: n.Node, large: n.Node) -> n.Node:
        def signs(*tests: tuple[str, n.Node]) -> n.Node:
            return graph.fold("all", (graph.compare(sign, x, graph.const(0)) for sign, x in tests))

        cases = (
            (signs((">", large), (">=", small)), ratio(small, large)),
            (signs(("<", small), ("<=", large)), ratio(large, small)),
        )
        otherwise = graph.make(n.Select, cases, (0, 0), _none(graph, node), rule)
        # At the limit it is 1 to the last digit, in floats too.
        at_limit = graph.fold("all", [graph.compare("=", small, large), signs(("!=", large))])
        return graph.choice(at_limit, graph.const(1), otherwise, rule)

    def of(expr: e.Expr) -> n.Node:
        if isinstance(expr, e.Logic) and expr.operator == "and":
            return graph.fold("max", map(of, expr.operands), rule.origin)
        if not isinstance(expr, e.Compare) or set(expr.relations) & {"=", "!="}:
            return _none(graph, node)
        sides = pairwise(graph.lower(side, scope) for side in expr.operands)
        ratios = (
            of_sides(left, right) if relation.startswith("<") else of_sides(right, left)
            for relation, (left, right) in zip(expr.relations, sides, strict=True)
        )
        return graph.fold("max", ratios, rule.origin)

    def of_branch(value: e.Expr) -> n.Node:
        return utilisation_node(graph, graph.inherited(scope)) if is_inherited(value) else of(value)

    return _unless_given(graph, node, graph.by_branch(scope, lambda _, b: of_branch(b.value)))


def _none(graph: Graph, node: n.Rule) -> n.Stop:
    return graph.make(n.Stop, "not_applicable", "", node.definition.origin)


def _unless_given(graph: Graph, node: n.Rule, answer: n.Node) -> n.Node:
    return graph.make(n.Require, ((computed(graph, node), _none(graph, node)),), answer)
