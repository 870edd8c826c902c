"""Loading a ruleset and asking it questions."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from annexa.api.notebook import Result
from annexa.diagnostics import AnnexaError, Code, listing
from annexa.rulesets.loading import load_resolved
from annexa.rulesets.lookup import find_rule, matches
from annexa.rulesets.manifests import read_ruleset
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import shipped_rulesets
from annexa.symbolic.givens import doubtful_numbers, reach_of, read_givens, read_value, unknown_name
from annexa.symbolic.graph import Graph
from annexa.symbolic.nodes import Value
from annexa.symbolic.result import Answer, evaluate

if TYPE_CHECKING:
    from annexa.batch.result import BatchResult
    from annexa.combinations.results import Combinations
    from annexa.symbolic.formula import Formula
    from annexa.symbolic.solving import Solution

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


class Ruleset:
    """An immutable stack of layers. Get one from `annexa.load`."""

    def __init__(self, resolved: Resolved) -> None:
        self._graph = Graph(resolved)

    def __repr__(self) -> str:
        return f"<Ruleset {self.name}>"

    @property
    def name(self) -> str:
        return self._graph.ruleset.name

    @property
    def title(self) -> str:
        return self._graph.ruleset.stack.title

    def evaluate(self, rule: str, inputs: Inputs | None = None) -> Result:
        """The rule's value, or the reason that it has none."""
        name, given = request(self, rule, inputs)
        return Result.of(self._finished(evaluate(self._graph, name, given), inputs))

    def formula(self, rule: str, inputs: Inputs | None = None) -> Formula:
        """The rule as a formula in the inputs that are not given."""
        from annexa.symbolic.formula import formula

        name, given = request(self, rule, inputs)
        return self._finished(formula(self._graph, name, given), inputs)

    def solve(self, rule: str, target: Any, unknown: str, inputs: Inputs | None = None) -> Solution:
        """The values of the input `unknown` for which the rule gives `target`."""
        from annexa.symbolic.solving import solve

        name, given = request(self, rule, inputs)
        resolved = self._graph.ruleset
        wanted = read_value(resolved.rules[name], target)
        return self._finished(
            solve(self._graph, name, wanted, unknown_name(resolved, name, unknown, given), given),
            inputs,
        )

    def batch(self, rule: str, columns: Any, *, inputs: Inputs | None = None) -> BatchResult:
        """The rule for many cases at once: `columns` is a frame, or maps headings to arrays."""
        from annexa.api.batching import batch

        return batch(self, rule, columns, inputs=inputs)

    def combine(self, loads: Inputs | str | os.PathLike[str], **options: Any) -> Combinations:
        """Load combinations and envelopes. The options are listed in docs/combinations.md."""
        from annexa.api.combining import combine

        return combine(self, loads, **options)

    def _finished(self, answer: A, inputs: Inputs | None) -> A:
        caveats = (*doubtful_numbers(inputs or {}), *answer.caveats)
        return self._with_holders(replace(answer, caveats=caveats))

    def _with_holders(self, answer: A) -> A:
        """Where a missing annex is why there is no value, say which rulesets have one."""
        top = self._graph.ruleset.rules[answer.rule]
        if answer.status != "not_held" or not any(rule.not_held for rule in top.history()):
            return answer
        others = _holders(answer.rule, self.name)
        return (
            replace(answer, reason=f"{answer.reason}. It is held by {listing(others)}")
            if others
            else answer
        )


def load(ruleset: str | os.PathLike[str]) -> Ruleset:
    """A shipped ruleset by name, or your own by the path of its folder or manifest."""
    return Ruleset(load_resolved(ruleset))


def shipped() -> dict[str, str]:
    """The names of the shipped rulesets, with their titles."""
    return {name: read_ruleset(path).title for name, path in shipped_rulesets().items()}


def graph_of(ruleset: Ruleset) -> Graph:
    return ruleset._graph


def rule_name(ruleset: Ruleset, typed: str) -> str:
    """The qualified name. Of a rule that is not here, the error says which rulesets have it."""
    try:
        return find_rule(graph_of(ruleset).ruleset, str(typed)).name
    except AnnexaError as error:
        first = error.diagnostics[0]
        if first.code == Code.UNKNOWN_NAME and (others := _holders(str(typed), ruleset.name)):
            hint = f"A rule of that name is in {listing(others)}. {first.hint}"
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


def request(ruleset: Ruleset, rule: str, inputs: Inputs | None) -> tuple[str, dict[str, Value]]:
    name = rule_name(ruleset, rule)
    return name, given_values(graph_of(ruleset).ruleset, [name], inputs)


def _holders(rule: str, other_than: str) -> list[str]:
    """The shipped rulesets in which this rule has a value for some inputs."""
    return [
        name
        for name in shipped_rulesets()
        if name != other_than and matches(rule, _rules_held(name))
    ]


@cache
def _rules_held(shipped_name: str) -> tuple[str, ...]:
    return tuple(
        name for name, rule in load_resolved(shipped_name).rules.items() if rule.can_have_value
    )
