"""What the rows pass through: `trail.py` for all rows together."""

from collections.abc import Iterator
from typing import NamedTuple

from annexa.batch.machine import Rows
from annexa.batch.walk import Walk
from annexa.rulesets.model import InputDef
from annexa.symbolic import nodes as n
from annexa.symbolic.graph import Graph
from annexa.symbolic.trail import remark_line


class Note(NamedTuple):
    kind: str  # layer, caveat, assumed, given, or twice: given, and needed under several bindings
    text: str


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
    return {note: rows for note, rows in notes.items() if rows is not False}


def _own_notes(graph: Graph, walk: Walk, node: n.Node) -> Iterator[tuple[Note, Rows]]:
    machine = walk.machine
    if isinstance(node, n.Given) and isinstance(node.definition, InputDef) and node.default:
        empty = walk.cell(node.definition.name).empty
        yield Note("assumed", node.definition.name), empty
        yield Note("layer", node.definition.default_origin.layer), empty
    elif isinstance(node, n.Checked) and isinstance(node.definition, InputDef):
        for pair in zip(node.definition.remarks, node.definition.remark_origins, strict=True):
            yield Note("caveat", remark_line(*pair)), True
    elif isinstance(node, n.Rule):
        rule = node.definition
        computed = walk.cell(rule.name).empty if node.supplied else True
        if computed is not True:
            yield Note("given", rule.name), machine.negated(computed)
        if computed is False or rule.not_held:
            return
        yield Note("layer", rule.origin.layer), computed
        for remark in rule.remarks:
            ruled_out = remark.condition is not None and walk.outcomes.holding(
                walk.found(graph.lower(remark.condition, node.scope)), False
            )
            yield (
                Note("caveat", remark_line(remark, rule.origin)),
                machine.unless(computed, ruled_out),
            )
