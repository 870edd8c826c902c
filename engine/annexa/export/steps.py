"""The named values of an export: what each is called, and how it is described."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from annexa.evaluate.values import value_text
from annexa.export.settling import Settler, is_plain
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.rulesets.model import Definition, Origin
from annexa.units import NO_UNIT, Unit

_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class Step:
    """A row of the working, or a method of the module. Of two with one name, the lower rank keeps it."""

    name: str
    body: Node
    unit: Unit
    description: str
    origin: Origin
    rank: int = 2


def step_of(settler: Settler, node: Node) -> Step | None:
    """The step that a node is, if it is one."""
    graph = settler.graph
    if isinstance(node, n.Rule):
        return _rule(settler, node)
    if isinstance(node, n.Where):
        rule, line = node.scope.rule, node.line
        name = f"{rule.bare_name}_key" if line.is_key else line.name
        about = f"{line.name}, in {rule.bare_name}"
        step = Step(name, node.body, line.unit or NO_UNIT, about, rule.origin, rank=3)
        return _under(settler, step, node.scope.bound)
    if node in graph.inputs:
        definition, bound = graph.inputs[node]
        return _under(settler, _plain(definition, _copy(node), rank=0), bound)
    if isinstance(node, n.Checked) and node in graph.bindings and settler.constant(node) is None:
        step = _plain(node.definition, _copy(node), rank=3)
        return replace(
            step, name=f"{step.name}__bound", description=f"{step.description}, as bound"
        )
    if node in graph.combinations:
        return _combination(settler, node)
    return None


def _copy(node: Node) -> Node:
    """The node's own meaning, apart from the step that it is."""
    return replace(node)


def _plain(definition: Definition, body: Node, rank: int) -> Step:
    about = definition.description or definition.bare_name
    return Step(definition.bare_name, body, definition.type.unit, about, definition.origin, rank)


def _rule(settler: Settler, node: n.Rule) -> Step | None:
    graph, rule = settler.graph, node.definition
    if rule is graph.ruleset.said(rule.name) and not node.supplied:
        return None  # a calculation's formula for an input stands in the input's own step
    body = node.body
    if node.supplied and settler.is_open(rule):
        if is_plain(graph.ruleset, rule):
            body = node.supplied
        else:
            body = graph.choice(graph.make(n.Stated, rule), node.supplied, body, rule)
    step = _plain(rule, body, rank=1)
    if followed := graph.ruleset.inputs.get(rule.name):
        sources = [x.text for line in followed.follows if line.rule is rule for x in line.sources]
        about = f"{followed.description or step.name}, as it follows from {' or '.join(sources)}"
        step = replace(step, name=f"{step.name}__from_{sources[0]}", description=about, rank=3)
    elif not node.supplied:
        about = f"{step.description}, as inherited"
        step = replace(step, name=f"{step.name}__inherited", description=about, rank=3)
    return _under(settler, step, node.scope.bound)


def _under(settler: Settler, step: Step, bound: n.Bindings) -> Step:
    """The step, named and described after its bindings."""
    if not bound:
        return step
    ruleset, words, values = settler.graph.ruleset, [], []
    for name, node in bound:
        definition, value = ruleset.definition(name), settler.outcome(node).value
        if value is None:
            words.append(f"{definition.bare_name} as bound")
        else:
            values.append(value_text(value, definition.type.unit))
            words.append(f"{definition.bare_name} = {values[-1]}")
    name = f"{step.name}__{'_'.join(dict.fromkeys(values))}" if values else step.name
    description = f"{step.description}, for {', '.join(words)}"
    return replace(step, name=name, description=description, rank=step.rank + 4)


def _combination(settler: Settler, node: Node) -> Step | None:
    loading, combination = settler.graph.combinations[node]
    if isinstance(node, n.Const | n.Stop):
        return None
    rule, unit = loading.scope.rule, loading.expr.binders[0].unit or NO_UNIT
    if rule.type.unit.dimension == unit.dimension:
        unit = rule.type.unit
    loads = " + ".join(name.partition(".")[2] for name, _ in combination.factors) or "no load"
    leading = f", {combination.leading} leading" if combination.leading else ""
    about = f"{rule.bare_name} in {loading.envelope.set}, {combination.formula}: {loads}{leading}"
    name = f"{rule.bare_name}__{loading.envelope.set}"
    body = _copy(node)
    if node in settler.graph.written:
        settler.graph.written[body] = settler.graph.written[node]
    return Step(name, body, unit, about, combination.origin, rank=8)


def distinct_names(
    steps: Iterable[Step], allowed: Callable[[str], str], ignoring_case: bool = False
) -> dict[Step, str]:
    """A name of letters, digits and underscores for each step. `allowed` mends one that is reserved."""
    names: dict[Step, str] = {}
    counts: dict[str, int] = {}
    for step in sorted(steps, key=lambda step: step.rank):
        plain = re.sub(r"[^A-Za-z0-9_]+", "_", step.name)[:_LONGEST_NAME].rstrip("_")
        name = first = allowed(re.sub("___+", "__", plain))
        same = str.casefold if ignoring_case else str
        while same(name) in counts:
            counts[same(first)] += 1
            name = f"{first.rstrip('_')}__{counts[same(first)]}"
        counts[same(name)], names[step] = 1, name
    return names
