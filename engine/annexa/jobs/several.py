"""One question put to several rulesets, where a name need be known to only one of them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from annexa.diagnostics import AnnexaError, Code
from annexa.evaluate.result import Answer
from annexa.ir.graph import Graph
from annexa.jobs.asking import FileInputs, Inputs, request, rule_name
from annexa.rulesets.lookup import matches
from annexa.syntax.spelling import symbol_of

A = TypeVar("A", bound=Answer)


def known_to(graph: Graph, inputs: Inputs, among: Sequence[Graph]) -> Inputs:
    """The inputs without those that only others of these rulesets know."""

    def knows(each: Graph, name: str) -> bool:
        return bool(matches(name, each.ruleset.bits))

    foreign = [
        name for name in inputs if not knows(graph, name) and any(knows(r, name) for r in among)
    ]
    if isinstance(inputs, FileInputs):
        return inputs.without(foreign)
    return {name: value for name, value in inputs.items() if name not in foreign}


def side_by_side(
    graphs: Sequence[Graph],
    rule: str,
    inputs: Inputs,
    ask: Callable[[Graph, str, Inputs], A],
    kind: Callable[..., A],
) -> list[A | AnnexaError]:
    """What `ask` answers for each ruleset.

    One that lacks a rule or an option that another has gives a `kind` with no value.
    """
    own = [known_to(graph, inputs, graphs) for graph in graphs]
    names = [_attempt(rule_name, graph, rule) for graph in graphs]
    read = [_attempt(request, graph, rule, typed) for graph, typed in zip(graphs, own, strict=True)]
    known = next((name for name in names if isinstance(name, str)), None)
    someone_reads = any(not isinstance(each, AnnexaError) for each in read)
    answers: list[A | AnnexaError] = []
    for graph, typed, name, reading in zip(graphs, own, names, read, strict=True):
        if known and isinstance(name, AnnexaError) and name.code == Code.UNKNOWN_NAME:
            status, reason = "not_held", f"{graph.ruleset.name} has no rule named {rule}"
        elif someone_reads and isinstance(reading, AnnexaError) and _only_options(reading):
            status, reason = (
                "out_of_range",
                f"{reading.diagnostics[0].message} {reading.diagnostics[0].hint}",
            )
        else:
            answers.append(
                reading if isinstance(reading, AnnexaError) else _attempt(ask, graph, rule, typed)
            )
            continue
        shown = name if isinstance(name, str) else known or rule
        answers.append(
            kind(
                rule=shown,
                ruleset=graph.ruleset.name,
                symbol=symbol_of(shown),
                status=status,
                reason=reason.rstrip("."),
            )
        )
    return answers


def _only_options(error: AnnexaError) -> bool:
    return all(found.code == Code.UNKNOWN_OPTION for found in error.diagnostics)


T = TypeVar("T")


def _attempt(function: Callable[..., T], *arguments: object) -> T | AnnexaError:
    try:
        return function(*arguments)
    except AnnexaError as error:
        return error
