"""Questions about a rule that are nodes too, so that every back end answers them alike."""

from itertools import pairwise

from annexa.arithmetic import ops
from annexa.ir import nodes as n
from annexa.ir.envelopes import Loading
from annexa.ir.graph import Graph
from annexa.rulesets.model import RuleDef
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

    def of_branch(value: e.Expr) -> n.Node:
        if is_inherited(value):
            return utilisation_node(graph, graph.inherited(node.scope))
        return utilisation_of(graph, value, node.scope)

    return _unless_given(graph, node, graph.by_branch(node.scope, lambda _, b: of_branch(b.value)))


def utilisation_of(graph: Graph, expr: e.Expr, scope: n.Scope) -> n.Node:
    """The same for one condition. In a calculation it is followed into checks and envelopes."""
    rule, calculation = scope.rule, graph.ruleset.calculation
    if isinstance(expr, e.Logic) and expr.operator == "and":
        return graph.fold(
            "max", (utilisation_of(graph, x, scope) for x in expr.operands), rule.origin
        )
    if isinstance(expr, e.Compare) and not set(expr.relations) & {"=", "!="}:
        if expr.order or expr.on_a_scale:
            return _none(graph, rule)
        sides = pairwise(graph.lower(side, scope) for side in expr.operands)
        ratios = (
            _ratio(graph, *(pair if relation.startswith("<") else pair[::-1]), rule)
            for relation, pair in zip(expr.relations, sides, strict=True)
        )
        return graph.fold("max", ratios, rule.origin)
    if calculation and rule.origin.layer == calculation.layer:
        node = graph.lower(expr, scope)
        if isinstance(node, n.Rule):
            return utilisation_node(graph, node)
        if node in graph.loadings:
            return _of_envelope(graph, graph.loadings[node])
    return _none(graph, rule)


def _ratio(graph: Graph, small: n.Node, large: n.Node, rule: RuleDef) -> n.Node:
    def over(above: n.Node, below: n.Node) -> n.Node:
        factors = [above, graph.apply(ops.RECIPROCAL, [below], rule.origin)]
        return graph.apply(ops.MULTIPLY, factors, rule.origin)

    def signs(*tests: tuple[str, n.Node]) -> n.Node:
        return graph.fold("all", (graph.compare(sign, x, graph.const(0)) for sign, x in tests))

    cases = (
        (signs((">", large), (">=", small)), over(small, large)),
        (signs(("<", small), ("<=", large)), over(large, small)),
    )
    otherwise = graph.make(n.Select, cases, (0, 0), _none(graph, rule), rule)
    # At the limit it is 1 to the last digit, in floats too.
    at_limit = graph.fold("all", [graph.compare("=", small, large), signs(("!=", large))])
    return graph.choice(at_limit, graph.const(1), otherwise, rule)


def _of_envelope(graph: Graph, loading: Loading) -> n.Node:
    """That of the worst combination, or for `any` the best. One that passes with no ratio is skipped."""

    def term(inside: n.Scope) -> n.Filtered:
        test, holds = loading.term(inside)
        ratio = utilisation_of(graph, loading.expr.body, inside)
        skipped = graph.fold(
            "all", [graph.make(n.Lacks, ratio, ()), holds if is_all else graph.negated(holds)]
        )
        return graph.fold("all", [test or graph.yes, graph.negated(skipped)]), ratio

    is_all = loading.expr.function == "all"
    if loading.utilisation is None:
        loading.utilisation = loading.folded("max" if is_all else "min", term)
    return loading.utilisation


def _none(graph: Graph, rule: RuleDef) -> n.Stop:
    return graph.make(n.Stop, "not_applicable", "", rule.origin)


def _unless_given(graph: Graph, node: n.Rule, answer: n.Node) -> n.Node:
    return graph.make(n.Require, ((computed(graph, node), _none(graph, node.definition)),), answer)
