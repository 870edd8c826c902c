"""One question put to one ruleset, with names and values as the user typed them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from annexa.diagnostics import AnnexaError, Code, listing
from annexa.evaluate.inputs import (
    doubtful_numbers,
    name_to_vary,
    reach_of,
    read_givens,
    read_value,
    unknown_name,
    unused_values,
)
from annexa.evaluate.result import Answer, Result
from annexa.evaluate.result import evaluate as evaluate_rule
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.rulesets.loading import load_resolved
from annexa.rulesets.lookup import find_rule, named
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import shipped_rulesets

if TYPE_CHECKING:
    from annexa.algebra.formula import Formula
    from annexa.algebra.solving import Solution

A = TypeVar("A", bound=Answer)
Inputs = Mapping[str, Any]


class FileInputs(dict[str, Any]):
    """Inputs read from a file, where a rule is given only under its qualified name."""

    def __init__(self, from_file: Inputs, typed: Inputs | None = None) -> None:
        """What is `typed` on the command line beats the file."""
        super().__init__({**from_file, **(typed or {})})
        self.typed = frozenset(typed or ())

    def without(self, names: Collection[str]) -> FileInputs:
        kept = {name: value for name, value in self.items() if name not in names}
        return FileInputs(kept, {name: kept[name] for name in kept if name in self.typed})


def evaluate(graph: Graph, rule: str, inputs: Inputs | None) -> Result:
    name, given = request(graph, rule, inputs)
    return _finished(graph, evaluate_rule(graph, name, given), inputs)


def formula(
    graph: Graph, rule: str, inputs: Inputs | None, left_open: Iterable[str] = ()
) -> Formula:
    from annexa.algebra.formula import formula

    name, given = request(graph, rule, inputs)
    opened = [name_to_vary(graph.ruleset, name, typed) for typed in left_open]
    kept = {key: value for key, value in given.items() if key not in opened}
    answer = _finished(graph, formula(graph, name, kept, opened), inputs)
    return replace(answer, unused=tuple(x for x in answer.unused if x not in opened))


def solve(graph: Graph, rule: str, inputs: Inputs | None, target: object, unknown: str) -> Solution:
    from annexa.algebra.solving import solve

    if isinstance(inputs, FileInputs):  # a case file may give the one to find, under an alias too
        reach = reach_of(graph.ruleset, [rule_name(graph, rule)])
        sought = named(graph.ruleset, str(unknown), reach)
        from_file = inputs.keys() - inputs.typed
        same = [x for x in from_file if sought and named(graph.ruleset, str(x), reach) == sought]
        inputs = inputs.without(same)
    name, given = request(graph, rule, inputs)
    wanted = read_value(graph.ruleset.rules[name], target)
    unknown = unknown_name(graph.ruleset, name, unknown, given)
    return _finished(graph, solve(graph, name, wanted, unknown, given), inputs)


def _finished(graph: Graph, answer: A, inputs: Inputs | None) -> A:
    reach, used = reach_of(graph.ruleset, [answer.rule]), answer.inputs | answer.given
    unused, of_rules = unused_values(graph.ruleset, reach, inputs or {}, used)
    caveats = (
        *doubtful_numbers(inputs or {}),
        *(of_rules if answer.status == "value" else ()),
        *answer.caveats,
    )
    if graph.ruleset.calculation:
        unused += tuple(x for x in graph.ruleset.calculation.idle if x not in (*unused, *used))
    unused = unused if answer.status == "value" else ()  # without a value, nothing has entered one
    return with_holders(graph, replace(answer, caveats=caveats, unused=unused))


def with_holders(graph: Graph, answer: A) -> A:
    """Where a missing annex is why there is no value, says which rulesets have one."""
    top = graph.ruleset.rules[answer.rule]
    if answer.status != "not_held" or not any(rule.not_held for rule in top.history()):
        return answer
    if others := _holders(answer.rule, graph.ruleset.name):
        return replace(answer, reason=f"{answer.reason}. It is held by {listing(others)}")
    return answer


def rule_name(graph: Graph, typed: str) -> str:
    """The qualified name. Of a rule that is not here, the error says which rulesets have it."""
    try:
        return find_rule(graph.ruleset, str(typed)).name
    except AnnexaError as error:
        first = error.diagnostics[0]
        if first.code == Code.UNKNOWN_NAME and (others := _holders(str(typed), graph.ruleset.name)):
            hint = type(first.hint)(f"A rule of that name is in {listing(others)}. {first.hint}")
            raise AnnexaError(replace(first, hint=hint)) from None
        raise


def given_values(
    resolved: Resolved, rules: Iterable[str], inputs: Inputs | None
) -> dict[str, Value]:
    reach = reach_of(resolved, rules)
    if not isinstance(inputs, FileInputs):
        return read_givens(resolved, reach, {} if inputs is None else inputs)
    from_file = {name: value for name, value in inputs.items() if name not in inputs.typed}
    typed = {name: value for name, value in inputs.items() if name in inputs.typed}
    return read_givens(resolved, reach, from_file, from_file=True) | read_givens(
        resolved, reach, typed
    )


def request(graph: Graph, rule: str, inputs: Inputs | None) -> tuple[str, dict[str, Value]]:
    name = rule_name(graph, rule)
    return name, given_values(graph.ruleset, [name], inputs)


def _holders(rule: str, other_than: str) -> list[str]:
    """The shipped rulesets in which this rule has a value for some inputs."""
    return [
        name
        for name in shipped_rulesets()
        if name != other_than and named(_shipped(name), rule, _rules_held(name))
    ]


@cache
def _shipped(name: str) -> Resolved:
    return load_resolved(name)


@cache
def _rules_held(shipped_name: str) -> tuple[str, ...]:
    return tuple(name for name, rule in _shipped(shipped_name).rules.items() if rule.can_have_value)
