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
        stop = contradiction(graph, definition, line)
        conditions.append((graph.negated(graph.fold("all", tests)), stop))
        if not line.unless_given:
            lacks = graph.make(
                n.Lacks, derived, (), (not_compared(definition, line), line.rule.origin)
            )
            unchecked = graph.fold("all", [graph.negated(left_out), applies, lacks])
            conditions.append((graph.whichever(unchecked), stop))
    return graph.make(n.Require, tuple(conditions), value)


def _sources(line: Follows) -> str:
    return listing((source.target for source in line.sources), "or")


def contradiction(graph: Builder, definition: InputDef, line: Follows) -> n.Stop:
    reason = f"The values of {definition.name} and of {_sources(line)} contradict each other"
    return graph.make(n.Stop, CONTRADICTION, reason, line.rule.origin)


def not_compared(definition: InputDef, line: Follows) -> Remark:
    text = (
        f"The value given for {definition.name} could not be held against {_sources(line)}: "
        "no value follows from these inputs"
    )
    return Remark(line.rule.origin.span, "note", text, None, True)


def assuming(
    graph: Builder, expr: e.Assumed, value: n.Node, fallback: n.Node, rule: RuleDef
) -> n.Node:
    """The value where the inputs decide it; elsewhere the fallback, which then says so."""
    remark = Remark(expr.span, "assumed", expr.text, None, expr.is_warning)
    return graph.choice(
        graph.make(n.Lacks, value, UNDECIDED, (remark, rule.origin)), fallback, value, rule
    )
