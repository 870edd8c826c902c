"""What an answer really passed through: its inputs, defaults, given rules and caveats."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from annexa.diagnostics import Code, problem
from annexa.evaluate.caveats import Caveat, layer_caveats, remark_caveat
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.evaluate.working import supplier
from annexa.ir import nodes as n
from annexa.rulesets.model import InputDef


@dataclass(frozen=True)
class Trail:
    """Each mapping is from a qualified name to the value as text."""

    inputs: dict[str, str]
    assumed: dict[str, str]
    given: dict[str, str]
    caveats: tuple[Caveat, ...]


def passed(evaluation: Evaluation, *roots: n.Node) -> list[n.Node]:
    """The nodes that decided the roots' outcomes, each once and after those that decided it."""
    order: dict[n.Node, None] = {}
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, ready = pending.pop()
        if ready:
            order[node] = None
        elif node not in order:
            pending.append((node, True))
            pending += [(part, False) for part in reversed(evaluation.outcome(node).used)]
    return list(order)


def trail_of(evaluation: Evaluation, nodes: Iterable[n.Node]) -> Trail:
    """Raises AnnexaError if one given value would stand for a rule under several bindings."""
    ruleset = evaluation.graph.ruleset
    inputs: dict[str, str] = {}
    assumed: dict[str, str] = {}
    given: dict[str, str] = {}
    layers: dict[str, None] = {}
    remarks: dict[Caveat, None] = {}
    stood_for: Counter[str] = Counter()
    for node in nodes:
        found = evaluation.outcome(node)
        if isinstance(node, n.Given) and not found.gap:
            definition = node.definition
            text = value_text(found.value, definition.type.unit, TYPED_DIGITS)
            if not isinstance(definition, InputDef):
                given[definition.name] = text
            elif definition.name in evaluation.given:
                inputs[definition.name] = text
            else:
                assumed[definition.name] = text
                layer = ruleset.placed(definition.default_origin.layer).layer
                # Which option is the usual one is no recommended value of a Eurocode.
                if layer.kind != "base" or definition.type.kind == "number":
                    layers[layer.name] = None
        elif isinstance(node, n.Checked) and isinstance(node.definition, InputDef):
            if found.gap and found.gap.origin and not evaluation.outcome(node.value).gap:
                layers[found.gap.origin.layer] = None
            pairs = zip(node.definition.remarks, node.definition.remark_origins, strict=True)
            remarks.update(dict.fromkeys(remark_caveat(*pair) for pair in pairs))
        elif isinstance(node, n.Rule) and evaluation.is_given(node):
            stood_for[node.definition.name] += not node.definition.given_throughout
        elif isinstance(node, n.Rule) and not node.definition.not_held:
            if supplier(evaluation, node) is node:
                layers[node.definition.origin.layer] = None
            remarks.update(dict.fromkeys(_remarks(evaluation, node)))
    for name, count in stood_for.items():
        if count > 1:
            message = f"{name} is needed under {count} different bindings here, so one value cannot stand for it."
            raise problem(
                Code.CANNOT_GIVE,
                message,
                "Leave it out and give its inputs, or override it in a layer.",
            )
    return Trail(inputs, assumed, given, (*layer_caveats(ruleset, layers), *remarks))


def _remarks(evaluation: Evaluation, node: n.Rule) -> Iterator[Caveat]:
    for remark in node.definition.remarks:
        condition = remark.condition and evaluation.graph.lower(remark.condition, node.scope)
        if not condition or evaluation.outcome(condition).value is not False:
            yield remark_caveat(remark, node.definition.origin)
