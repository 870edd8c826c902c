"""One question put to several rulesets, where a rule, input or option need be known to only one of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from annexa.diagnostics import AnnexaError, Code
from annexa.evaluate.result import Answer
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.jobs.asking import FileInputs, Inputs, given_values, rule_name
from annexa.rulesets.lookup import named
from annexa.rulesets.model import Resolved
from annexa.syntax.spelling import symbol_of

A = TypeVar("A", bound=Answer)


def known_to(graph: Graph, inputs: Inputs, among: Sequence[Graph]) -> Inputs:
    """The inputs without those that only others of these rulesets know."""

    def knows(each: Graph, name: str) -> bool:
        return bool(named(each.ruleset, name, each.ruleset.bits))

    foreign = [
        name for name in inputs if not knows(graph, name) and any(knows(r, name) for r in among)
    ]
    if isinstance(inputs, FileInputs):
        return inputs.without(foreign)
    return {name: value for name, value in inputs.items() if name not in foreign}


@dataclass(frozen=True, eq=False)
class Side:
    """A question as one ruleset understands it."""

    graph: Graph
    rules: tuple[str | None, ...]  # qualified; None for one that only other rulesets have
    inputs: Inputs
    given: dict[str, Value] = field(default_factory=dict)
    error: AnnexaError | None = None
    lacks_option: str = ""  # what to say of an option that only other rulesets have

    @property
    def resolved(self) -> Resolved:
        return self.graph.ruleset

    @property
    def names(self) -> list[str]:
        return list(filter(None, self.rules))

    def why_no_value(self, rule: str | None, shown: str) -> tuple[str, str] | None:
        """The status and reason, where the ruleset lacks this one of `rules`, or an option."""
        if rule is None:
            return "not_held", f"{self.graph.ruleset.name} has no rule named {shown}"
        return ("out_of_range", self.lacks_option) if self.lacks_option else None


def sides_of(graphs: Sequence[Graph], rules: Sequence[str], inputs: Inputs) -> list[Side]:
    """The question as each ruleset reads it. What only some of them know is no error."""
    sides = [_side(graph, rules, known_to(graph, inputs, graphs), graphs) for graph in graphs]
    if not any(side.names and not side.error for side in sides):
        return sides
    return [_excusing_options(side) for side in sides]


def _side(graph: Graph, rules: Sequence[str], inputs: Inputs, among: Sequence[Graph]) -> Side:
    side = Side(graph, (), inputs)
    try:
        side = replace(side, rules=tuple(_own_name(graph, rule, among) for rule in rules))
        given = given_values(graph.ruleset, side.names, inputs) if side.names else {}
    except AnnexaError as error:
        return replace(side, error=error)
    return replace(side, given=given)


def _own_name(graph: Graph, rule: str, among: Sequence[Graph]) -> str | None:
    try:
        return rule_name(graph, rule)
    except AnnexaError as error:
        if error.code == Code.UNKNOWN_NAME and any(
            named(other.ruleset, rule, other.ruleset.rules) for other in among if other is not graph
        ):
            return None
        raise


def _excusing_options(side: Side) -> Side:
    found = side.error.diagnostics if side.error else ()
    if {each.code for each in found} != {Code.UNKNOWN_OPTION}:
        return side
    return replace(side, error=None, lacks_option=f"{found[0].message} {found[0].hint}".rstrip("."))


def side_by_side(
    graphs: Sequence[Graph],
    rule: str,
    inputs: Inputs,
    ask: Callable[[Graph, str, Inputs], A],
    kind: Callable[..., A],
) -> list[A | AnnexaError]:
    """What `ask` answers for each ruleset. One that lacks the rule gives a `kind` with no value."""
    sides = sides_of(graphs, [rule], inputs)

    def answer(side: Side) -> A | AnnexaError:
        if side.error:
            return side.error
        if why := side.why_no_value(side.rules[0], rule):
            name = next((name for each in (side, *sides) for name in each.names), rule)
            ruleset, symbol = side.graph.ruleset.name, symbol_of(name)
            return kind(rule=name, ruleset=ruleset, symbol=symbol, status=why[0], reason=why[1])
        try:
            return ask(side.graph, rule, side.inputs)
        except AnnexaError as error:
            return error

    return [answer(side) for side in sides]
