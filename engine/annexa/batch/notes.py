"""What the rows pass through: `trail.py` for all rows together."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from annexa.batch.machine import Rows
from annexa.batch.outcomes import Found
from annexa.batch.walk import Walk
from annexa.evaluate.caveats import remark_caveat
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.rulesets.model import InputDef, Origin
from annexa.syntax.expressions import Name


class Note(NamedTuple):
    kind: str  # source, layer, caveat, assumed, given, or twice: given under several bindings
    text: str
    origin: Origin | None = None  # of a source


def notes_of(graph: Graph, walk: Walk, root: n.Node) -> dict[Note, Rows]:
    """Each with the rows that it holds for, of those that have a value."""
    machine, nodes = walk.machine, list(walk.known)
    used: dict[n.Node, Rows] = {root: True}
    for node in reversed(nodes):
        for rows, part in walk.uses.get(node, ()) if node in used else ():
            used[part] = machine.either(used.get(part, False), machine.both(used[node], rows))
    notes: dict[Note, Rows] = {}
    for node in nodes:
        for note, rows in _own_notes(graph, walk, node) if node in used else ():
            rows = machine.both(rows, used[node])
            if (
                isinstance(node, n.Rule)
                and note.kind == "given"
                and not node.definition.given_throughout
            ):
                again = machine.both(rows, notes.get(note, False))
                twice = Note("twice", note.text)
                notes[twice] = machine.either(notes.get(twice, False), again)
            notes[note] = machine.either(notes.get(note, False), rows)
    if isinstance(root, n.Rule):
        for origin, rows in _sources(graph, walk, root):
            note = Note("source", origin.citation, origin)
            notes[note] = machine.either(notes.get(note, False), rows)
    return {note: rows for note, rows in notes.items() if rows is not False}


def _sources(graph: Graph, walk: Walk, root: n.Rule) -> Iterator[tuple[Origin, Rows]]:
    """As `steps.cited`: past `inherited`, and past table cells that only name another rule."""
    machine, pending = walk.machine, [(root, walk.cell(root.definition.name).empty)]
    while pending:
        node, rows = pending.pop()
        roles = ("inherited", "rule") if node.definition.keys else ("inherited",)
        for source, taken in _passed_on(graph, walk, node, roles):
            computed = walk.cell(source.definition.name).empty
            if (passed := machine.both(machine.both(rows, taken), computed)) is not False:
                pending.append((source, passed))
                rows = machine.unless(rows, passed)
        yield node.definition.origin, rows


def _passed_on(
    graph: Graph, walk: Walk, node: n.Rule, roles: Collection[str]
) -> Iterator[tuple[n.Rule, Rows]]:
    """The rules that cases do no more than name, each with the rows that take such a case."""
    machine, earlier = walk.machine, False
    branches = sorted(node.definition.branches, key=lambda branch: branch.tier)
    naming = [isinstance(b.value, Name) and b.value.role in roles for b in branches]
    for branch, names in zip(branches, naming, strict=True) if any(naming) else ():
        condition = branch.condition
        found = walk.known.get(graph.lower(condition, node.scope)) if condition else Found(True)
        holds = found is not None and machine.unless(walk.outcomes.holding(found, True), earlier)
        if names and isinstance(source := graph.lower(branch.value, node.scope), n.Rule):
            yield source, holds
        earlier = machine.either(earlier, holds)


def _own_notes(graph: Graph, walk: Walk, node: n.Node) -> Iterator[tuple[Note, Rows]]:
    machine = walk.machine
    if isinstance(node, n.Given) and isinstance(node.definition, InputDef) and node.default:
        empty = walk.cell(node.definition.name).empty
        yield Note("assumed", node.definition.name), empty
        layer = graph.ruleset.placed(node.definition.default_origin.layer).layer
        if layer.kind != "base" or node.definition.type.kind == "number":
            yield Note("layer", layer.name), empty
    elif isinstance(node, n.Checked) and isinstance(node.definition, InputDef):
        for pair in zip(node.definition.remarks, node.definition.remark_origins, strict=True):
            yield Note("caveat", remark_caveat(*pair)), True
    elif isinstance(node, n.Rule):
        rule = node.definition
        computed = walk.cell(rule.name).empty if node.supplied else True
        if computed is not True:
            yield Note("given", rule.name), machine.negated(computed)
        if computed is False or rule.not_held:
            return
        inherits = machine.any_of(rows for _, rows in _passed_on(graph, walk, node, ["inherited"]))
        yield Note("layer", rule.origin.layer), machine.unless(computed, inherits)
        for remark in rule.remarks:
            ruled_out = remark.condition is not None and walk.outcomes.holding(
                walk.found(graph.lower(remark.condition, node.scope)), False
            )
            yield (
                Note("caveat", remark_caveat(remark, rule.origin)),
                machine.unless(computed, ruled_out),
            )
