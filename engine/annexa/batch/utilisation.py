"""A check's utilisation in all rows, as `steps.utilisation` gives it for one."""

from itertools import pairwise

import numpy as np

from annexa.batch.cases import Cases, Floats
from annexa.batch.passes import Run
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import ValueType
from annexa.rulesets.needs import is_inherited
from annexa.syntax import expressions as e


def utilisations(graph: Graph, node: n.Rule, cases: Cases) -> Floats:
    """NaN where the check has none. Rows in which the check has no value are not told apart."""
    result, left = np.full(cases.length, np.nan), np.ones(cases.length, bool)
    if node.supplied and node.definition.name in {*cases.columns, *cases.constants}:
        left = np.isnan(_floats(graph, node.supplied, cases, "truth"))
    for branch in sorted(node.definition.branches, key=lambda branch: branch.tier):
        rows = np.flatnonzero(left)
        if branch.condition:
            condition = graph.lower(branch.condition, node.scope)
            rows = rows[_floats(graph, condition, cases.take(rows), "truth") == 1]
        left[rows] = False
        if is_inherited(branch.value):
            beneath = graph.lower(branch.value, node.scope)
            assert isinstance(beneath, n.Rule)
            result[rows] = utilisations(graph, beneath, cases.take(rows))
        else:
            result[rows] = _ratios(graph, branch.value, node.scope, cases.take(rows))
    return result


def _ratios(graph: Graph, expr: e.Expr, scope: n.Scope, cases: Cases) -> Floats:
    ratios = []
    if isinstance(expr, e.Logic) and expr.operator == "and":
        ratios = [_ratios(graph, operand, scope, cases) for operand in expr.operands]
    elif isinstance(expr, e.Compare) and not set(expr.relations) & {"=", "!="}:
        sides = [_floats(graph, graph.lower(side, scope), cases) for side in expr.operands]
        for relation, pair in zip(expr.relations, pairwise(sides), strict=True):
            small, large = pair if relation.startswith("<") else pair[::-1]
            with np.errstate(all="ignore"):
                negative = np.where((small < 0) & (large <= 0), large / small, np.nan)
                ratios.append(np.where((large > 0) & (small >= 0), small / large, negative))
    largest: Floats = np.maximum.reduce(ratios or [np.full(cases.length, np.nan)])
    return np.where(largest > 1e300, np.nan, largest)


def _floats(graph: Graph, node: n.Node, cases: Cases, kind: str = "number") -> Floats:
    run = Run(graph, node, ValueType("truth" if kind == "truth" else "number"), cases)
    run.values[run.gaps()[0]] = np.nan
    return run.values
