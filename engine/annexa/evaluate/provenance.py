"""What an answer really passed through: its inputs, defaults, given rules and caveats."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from annexa.diagnostics import AnnexaError, Code, Diagnostic
from annexa.evaluate.caveats import Caveat, layer_caveats, remark_caveat, warning
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.governing import shown_parts
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.ir import nodes as n
from annexa.ir.derived import computed, passed_on, takes
from annexa.ir.graph import Graph
from annexa.rulesets.model import InputDef, Origin, Resolved
from annexa.syntax.printer import READING, text_of


class Note(NamedTuple):
    """One thing that an answer rests on. `name` is that of an input, a rule or a layer."""

    kind: Literal["input", "assumed", "given", "layer", "caveat", "source"]
    name: str = ""
    caveat: Caveat | None = None
    source: Origin | None = None
    under: n.Bindings = ()  # of a given rule: the bindings for which its value stands


@dataclass(frozen=True)
class Provenance:
    """Each mapping is from a qualified name to the value as text."""

    inputs: dict[str, str]
    assumed: dict[str, str]
    given: dict[str, str]
    caveats: tuple[Caveat, ...]


def notes_of(graph: Graph, node: n.Node) -> tuple[tuple[Note, n.Node], ...]:
    """What passing through this node adds to an answer, each with the condition for it."""
    if (notes := graph.notes.get(node)) is None:
        notes = graph.notes[node] = tuple(_notes(graph, node))
    return notes


def _notes(graph: Graph, node: n.Node) -> Iterator[tuple[Note, n.Node]]:
    if isinstance(node, n.Given) and isinstance(definition := node.definition, InputDef):
        stated = graph.make(n.Stated, definition)
        yield Note("input", definition.name), graph.yes if definition.said else stated
        if node.default and not definition.said:
            yield Note("assumed", definition.name), graph.negated(stated)
            layer = graph.ruleset.placed(definition.default_origin.layer).layer
            # Which option is the usual one is no recommended value of a Eurocode.
            if layer.kind != "base" or definition.type.kind == "number":
                yield Note("layer", layer.name), graph.negated(stated)
    elif isinstance(node, n.Checked) and isinstance(node.definition, InputDef):
        definition = node.definition
        for remark, origin in zip(definition.remarks, definition.remark_origins, strict=True):
            note = Note("caveat", caveat=remark_caveat(remark, origin))
            if not (remark.is_warning and definition.default):
                yield note, graph.yes
            elif isinstance(node.value, n.Given) and not definition.said:  # it warns of the default
                yield note, graph.negated(graph.make(n.Stated, definition))
    elif isinstance(node, n.Stated) and isinstance(node.definition, InputDef):
        yield Note("input", node.definition.name), graph.yes if node.definition.said else node
    elif isinstance(node, n.Lacks) and node.says:
        yield Note("caveat", caveat=remark_caveat(*node.says)), node
    elif isinstance(node, n.Rule):
        rule, own = node.definition, computed(graph, node)
        if node.supplied:
            given = Note("given", rule.name, under=graph.bound_directly(node.scope))
            yield given, graph.yes if rule.is_said else graph.negated(own)
        if rule.not_held:
            return

        def unless(test: n.Node | None) -> n.Node:
            return graph.fold("all", [own, graph.negated(test)]) if test else own

        inherits = tuple(passed_on(graph, node, ("inherited",))) if rule.beneath else ()
        yield (
            Note("layer", rule.origin.layer),
            unless(takes(graph, node, inherits) if inherits else None),
        )
        for remark in rule.remarks:
            test = graph.lower(remark.condition, node.scope) if remark.condition else None
            ruled_out = test and graph.holds(graph.negated(test))
            yield Note("caveat", caveat=remark_caveat(remark, rule.origin)), unless(ruled_out)


def caveats_of(ruleset: Resolved, notes: Iterable[Note]) -> tuple[Caveat, ...]:
    """Those of the layers first, and each once."""
    noted = list(notes)
    layers = [note.name for note in noted if note.kind == "layer"]
    of_layers = layer_caveats(ruleset, layers)
    if ruleset.calculation and ruleset.calculation.layer in layers:
        of_layers += [
            warning(f"{x.message} {x.hint}".rstrip(".")) for x in ruleset.calculation.warnings
        ]
    return tuple(dict.fromkeys([*of_layers, *(note.caveat for note in noted if note.caveat)]))


def passed(evaluation: Evaluation, *roots: n.Node, shown: bool = False) -> list[n.Node]:
    """The nodes that decided the roots' outcomes, each once and after those that decided it.

    Those that are `shown` leave out each combination that does not govern its envelope.
    """
    order: dict[n.Node, None] = {}
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, ready = pending.pop()
        if ready:
            order[node] = None
        elif node not in order:
            pending.append((node, True))
            parts = shown_parts(evaluation, node) if shown else evaluation.outcome(node).used
            pending += [(part, False) for part in reversed(parts)]
    return list(order)


def notes_at(evaluation: Evaluation, nodes: Iterable[n.Node]) -> list[Note]:
    """The notes of these nodes that hold in one evaluation.

    Raises AnnexaError if one given value would stand for a rule under several bindings.
    """
    graph, notes, deciding = evaluation.graph, [], set()
    for node in nodes:
        for note, test in notes_of(graph, node):
            found = evaluation.outcome(test)
            # In a formula, a caveat that open inputs decide still counts. They are not assumed.
            if found.value or (found.waits and not isinstance(node, n.Lacks)):
                notes.append(note)
            if note.caveat and isinstance(node, n.Rule) and test not in deciding:
                deciding.add(test)  # a value that decides a remark is used
                read = (
                    x.definition.name
                    for x in passed(evaluation, test)
                    if isinstance(x, n.Given | n.Stated)
                )
                notes += (Note("input", name) for name in read if name in graph.ruleset.inputs)
        if isinstance(node, n.Checked) and isinstance(node.definition, InputDef):
            gap = evaluation.outcome(node).gap
            if gap and gap.origin and not evaluation.outcome(node.value).gap:
                notes.append(Note("layer", gap.origin.layer))  # whose range refused the value
    for name, count in Counter(x.name for x in {x for x in notes if x.kind == "given"}).items():
        if count > 1 and not graph.ruleset.rules[name].given_throughout:
            raise AnnexaError(given_twice(name, f"{count} different"))
    return notes


def given_twice(name: str, how_many: str) -> Diagnostic:
    message = f"{name} is needed under {how_many} bindings here, so one value cannot stand for it."
    hint = "Leave it out and give its inputs, or override it in a layer."
    return Diagnostic(Code.CANNOT_GIVE, message, hint)


def default_of(graph: Graph, definition: InputDef) -> n.Value | None:
    default = graph.default(definition)
    return default and Evaluation(graph, {}).outcome(default).value


def default_text(graph: Graph, name: str) -> str:
    definition = graph.ruleset.inputs[name]
    value = default_of(graph, definition)
    assert value is not None
    return value_text(value, definition.type.unit, TYPED_DIGITS)


def provenance_of(evaluation: Evaluation, notes: list[Note]) -> Provenance:
    graph = evaluation.graph

    def text(name: str) -> str | None:
        if name in evaluation.given:
            unit = graph.ruleset.definition(name).type.unit
            return value_text(evaluation.given[name], unit, TYPED_DIGITS)
        said = graph.ruleset.said(name)
        return "; ".join(text_of(x.value, READING) for x in said.branches) if said else None

    def names(kind: str) -> Iterable[str]:
        return dict.fromkeys(note.name for note in notes if note.kind == kind)

    def typed(kind: str) -> dict[str, str]:
        return {name: shown for name in names(kind) if (shown := text(name))}

    assumed = {name: default_text(graph, name) for name in names("assumed")}
    return Provenance(typed("input"), assumed, typed("given"), caveats_of(graph.ruleset, notes))
