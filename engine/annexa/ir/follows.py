"""Lowering the two constructs that depend on what the user has said: `follows` and `assumed`."""

from collections.abc import Sequence
from typing import NamedTuple

from annexa.diagnostics import listing
from annexa.ir import nodes as n
from annexa.ir.builder import Builder
from annexa.ir.gaps import CONTRADICTION, UNDECIDED
from annexa.rulesets.model import Follows, InputDef, RuleDef
from annexa.syntax import expressions as e
from annexa.syntax.statements import Remark


class Lowered(NamedTuple):
    """One `follows` line under some bindings."""

    line: Follows
    applies: n.Node  # yes or no, whatever is missing
    value: n.Node


def following(
    graph: Builder, definition: InputDef, own: n.Node, lines: Sequence[Lowered]
) -> n.Node:
    """An input's value: `own` if it is given or no line applies, and none if they disagree."""
    left_out = graph.no if definition.said else graph.negated(graph.make(n.Stated, definition))
    value = own
    for line, applies, derived in reversed(lines):
        taken = graph.fold("all", [left_out, applies])
        value = graph.choice(taken, graph.make(n.Checked, definition, derived), value, line.rule)
    conditions = []
    for line, applies, derived in lines:
        differs = graph.holds(graph.compare("!=", derived, value))
        tests = [left_out, applies, differs] if line.unless_given else [applies, differs]
        own_sources = [source.target for source in line.sources]
        others = [
            x.target for each in lines for x in each.line.sources if x.target not in own_sources
        ]
        or_others = (
            f" (or what it follows from: {listing(dict.fromkeys(others))})" if others else ""
        )
        reason = (
            f"The values given for {listing(own_sources, 'or')} and for {definition.name}{or_others} "
            "contradict each other; leave one out"
        )
        stop = graph.make(n.Stop, CONTRADICTION, reason, line.rule.origin)
        conditions.append((graph.negated(graph.fold("all", tests)), stop))
    return graph.make(n.Require, tuple(conditions), value)


def assuming(
    graph: Builder, expr: e.Assumed, value: n.Node, fallback: n.Node, rule: RuleDef
) -> n.Node:
    """The value where the inputs decide it; elsewhere the fallback, which then says so."""
    remark = Remark(expr.span, "assumed", expr.text, None, expr.is_warning)
    return graph.choice(
        graph.make(n.Lacks, value, UNDECIDED, (remark, rule.origin)), fallback, value, rule
    )
