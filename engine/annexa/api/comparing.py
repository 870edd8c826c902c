"""Comparing two rulesets."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from annexa.api.ruleset import FileInputs, Inputs, Ruleset, given_values, graph_of, load
from annexa.checks.examples import examples_in
from annexa.comparison.candidates import Seen
from annexa.comparison.case import case_rows
from annexa.comparison.changes import CaseRow, Diff
from annexa.comparison.compare import Pair, all_pairs, compare
from annexa.comparison.matching import SIDES, Matching
from annexa.diagnostics import AnnexaError, Code, did_you_mean, problem, quoted
from annexa.files.cases import read_case
from annexa.rulesets.lookup import matches, suggestion
from annexa.rulesets.model import Resolved
from annexa.rulesets.resolution import parsed
from annexa.symbolic.givens import read_value
from annexa.symbolic.nodes import Value
from annexa.syntax.expressions import Expr, ListOf, NoValue
from annexa.syntax.printer import text_of

Source = Ruleset | str | os.PathLike[str]


def diff(
    old: Source,
    new: Source,
    only: str | Iterable[str] = (),
    *,
    case: Inputs | str | os.PathLike[str] | None = None,
) -> Diff:
    """What changed from `old` to `new`, with a witness for each change of a result.

    `only` names rules and modules. `case` is a mapping of inputs, or the path of a case file.
    """
    graphs = [graph_of(each if isinstance(each, Ruleset) else load(each)) for each in (old, new)]
    matching = Matching(*graphs)
    names = [only] if isinstance(only, str) else list(only)
    wanted = _selected(matching, names)
    title, rules, inputs = "", wanted, case
    if isinstance(case, str | os.PathLike):
        file = read_case(Path(case))
        title, inputs = file.title, FileInputs(file.inputs)
        if file.rules and not names:
            rules = wanted = _selected(matching, file.rules)
            names = list(file.rules)
    found = compare(
        matching, [_examples(graph.ruleset) for graph in graphs], set(wanted).__contains__
    )
    if inputs is None:
        return found
    if not isinstance(inputs, Mapping):
        message = "A case is a mapping of inputs, or the path of a case file."
        raise problem(Code.BAD_REQUEST, message, 'Write {"f_ck": "35 MPa"}.')
    named = {pair for name in names for pair in _rules_named(matching, name)}
    rows = tuple(_case(matching, found, rules, named, inputs))
    return replace(found, case=rows, case_title=title)


def _rules_named(matching: Matching, typed: str) -> list[Pair]:
    """By either side's name."""
    names = [set(matches(typed, ruleset.rules)) for ruleset in matching.rulesets]
    return [
        pair
        for pair in all_pairs(matching)
        if any(rule and rule.name in names[side] for side, rule in enumerate(pair))
    ]


def _selected(matching: Matching, names: Sequence[str]) -> list[Pair]:
    pairs = all_pairs(matching)
    chosen = set() if names else set(pairs)
    for name in map(str, names):
        module = name.strip().casefold()
        found = [pair for pair in pairs if any(x and x.module.casefold() == module for x in pair)]
        if not (found := found + _rules_named(matching, name)):
            rules = [rule for ruleset in matching.rulesets for rule in ruleset.rules]
            hint = did_you_mean(name, dict.fromkeys(rule.partition(".")[0] for rule in rules))
            hint = hint or suggestion(name, dict.fromkeys(rules))
            message = f"Neither ruleset has a rule or module named {quoted(name)}."
            raise problem(
                Code.UNKNOWN_NAME, message, hint or "`annexa list -r RULESET` lists them."
            )
        chosen.update(found)
    return [pair for pair in pairs if pair in chosen]


def _case(
    matching: Matching, found: Diff, pairs: list[Pair], named: set[Pair], inputs: Inputs
) -> Iterator[CaseRow]:
    """The rules that are named, and those changes for which the case has the inputs."""

    def read(side: int, rule: str, key: str) -> Mapping[str, Value]:
        one = {key: inputs[key]}
        typed = FileInputs(one) if isinstance(inputs, FileInputs) else one
        return given_values(matching.rulesets[side], [rule] if rule else [], typed)

    for key in inputs:
        if not any(matches(str(key), ruleset.bits) for ruleset in matching.rulesets):
            read(SIDES[-1], "", key)  # raises, with a suggestion
    listed = {change.rule for change in found.changes if change.kind != "equivalent"}
    for pair in pairs:
        if pair in named or (all(pair) and any(rule and rule.name in listed for rule in pair)):
            try:
                rows = list(case_rows(matching, pair, list(inputs), read))
            except AnnexaError as error:
                if pair in named or error.code not in (Code.MISSING_INPUT, Code.CANNOT_GIVE):
                    raise
                continue
            for row in rows:
                results = row.results
                complete = "error" not in (results.old.status, results.new.status)
                if pair in named or (complete and (results.old_inputs or results.new_inputs)):
                    yield row


def _examples(ruleset: Resolved) -> Seen:
    """What the examples give each name: realistic inputs for witnesses. They are read on first use."""

    @cache
    def written() -> dict[str, Counter[Expr]]:
        values: dict[str, Counter[Expr]] = defaultdict(Counter)
        reach = cache(lambda rule: {name.partition(".")[2]: name for name in ruleset.reach(rule)})
        for source in (source for layer in ruleset.stack.layers for source in layer.sources):
            for placed in examples_in(parsed(source).file):
                example = placed.example
                rule = f"{placed.module}.{example.rule.text}"
                if rule in ruleset.rules and not isinstance(example.expected.value, NoValue):
                    for name, value in example.givens:
                        values[reach(rule).get(name.text, name.text)][value] += 1
        return values

    def seen(name: str) -> Iterator[tuple[Value, int]]:
        for value, count in written()[name].items():
            with suppress(AnnexaError):
                yield read_value(ruleset.definition(name), _typed(value)), count

    return seen


def _typed(value: Expr) -> Any:
    return list(map(_typed, value.items)) if isinstance(value, ListOf) else text_of(value)
