"""Comparing two rulesets."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from annexa.checks.examples import examples_in
from annexa.combinations.cases import Loads, loads_of, read_cases, reported
from annexa.comparison.case import OwnInputs
from annexa.comparison.changes import CaseChange, Diff
from annexa.comparison.compare import Pair, all_pairs, compare, latest
from annexa.comparison.matching import NEW, Matching
from annexa.diagnostics import (
    AnnexaError,
    Code,
    TerminalHint,
    own_name_first,
    problem,
    quoted,
)
from annexa.evaluate.caveats import warning
from annexa.evaluate.inputs import read_value
from annexa.files.cases import Case
from annexa.files.loads import read_case_or_loads, read_loads
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.jobs.asking import FileInputs, Inputs
from annexa.jobs.cases import read_calculation
from annexa.jobs.combining import sets_without_loads, several
from annexa.jobs.comparing_case import calculation_change, envelope_rows, rule_rows
from annexa.rulesets.lookup import named, suggestion
from annexa.rulesets.model import Resolved
from annexa.rulesets.resolution import parsed
from annexa.syntax.calculation import is_calculation
from annexa.syntax.expressions import Expr, ListOf, NoValue
from annexa.syntax.printer import text_of

_MOST_SEEDS = 3


def diff(
    graphs: Sequence[Graph],
    only: str | Iterable[str] = (),
    case: Inputs | str | os.PathLike[str] | None = None,
    sets: str | Iterable[str] | None = None,
) -> Diff:
    """What changed from the first ruleset to the second, and what that does to the case."""
    matching = Matching(*graphs)
    names = several(only)
    wanted = _selected(matching, names)
    of_calculation = None
    if isinstance(case, str | os.PathLike) and is_calculation(case):
        of_calculation = calculation_change(graphs, read_calculation(case))
    own = None if case is None or of_calculation else _own_case(matching, case)
    loads = own[2] if own else None
    if sets and not loads:
        raise sets_without_loads()
    seen = [_Examples(graph.ruleset) for graph in graphs]
    found = compare(matching, seen, set(wanted).__contains__)
    if own is None:
        return replace(found, case=of_calculation)
    file, inputs, _ = own
    _selected(matching, file.rules)  # refuses an unknown name
    # A file of loads alone is not expected to hold the inputs of the rules that are compared.
    asked = () if loads and not file.rules else names or file.rules
    named = dict.fromkeys(x for name in asked for x in _rules_named(matching, name))
    listed = {change.rule for change in found.changes if change.kind != "equivalent"}
    others = [pair for pair in wanted if all(pair) and latest(pair).name in listed]
    rows = rule_rows(inputs, named, others if names or not (file.rules or loads) else [])
    envelopes, caveats = envelope_rows(inputs, loads, several(sets)) if loads else ([], [])
    files = (
        reported(loads, read_cases(matching.graphs[NEW].ruleset, loads.entries)) if loads else ()
    )
    caveats += (warning(line) for report in files for line in report.warnings)
    change = CaseChange(file.title, tuple(rows), tuple(envelopes), tuple(caveats), files)
    return replace(found, case=change)


def _own_case(
    matching: Matching, case: Inputs | str | os.PathLike[str]
) -> tuple[Case, OwnInputs, Loads | None]:
    if isinstance(case, str | os.PathLike):
        file = read_case_or_loads(Path(case))
        loads = read_loads(Path(case)) if file.loads else None
    elif isinstance(case, Mapping):
        file, loads = Case(inputs=dict(case)), loads_of(case) if "cases" in case else None
    else:
        message = "A case is a mapping of inputs, or the path of a case file."
        raise problem(Code.BAD_REQUEST, message, 'Write {"f_ck": "35 MPa"}.')
    from_file = not isinstance(case, Mapping) or isinstance(case, FileInputs)
    inputs = OwnInputs(matching, loads.inputs if loads else file.inputs, from_file)
    inputs.check()
    return file, inputs, loads


def _rules_named(matching: Matching, typed: str) -> list[Pair]:
    """The rules that have this name on either side."""
    names = [set(named(ruleset, typed, ruleset.rules)) for ruleset in matching.rulesets]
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
            modules = (rule.partition(".")[0] for rule in rules)
            hint = own_name_first(name, modules, suggestion(name, dict.fromkeys(rules)))
            message = f"Neither ruleset has a rule or module named {quoted(name)}."
            raise problem(
                Code.UNKNOWN_NAME,
                message,
                hint or TerminalHint("`annexa list -r RULESET` lists them."),
            )
        chosen.update(found)
    return [pair for pair in pairs if pair in chosen]


class _Examples:
    """What the examples give: realistic inputs for witnesses. They are read on first use."""

    def __init__(self, ruleset: Resolved) -> None:
        self.ruleset = ruleset

    @cached_property
    def _written(self) -> dict[str, list[dict[str, Expr]]]:
        """For each rule, the givens of its examples that have a value."""
        ruleset, found = self.ruleset, defaultdict(list)
        reach = cache(lambda rule: {name.partition(".")[2]: name for name in ruleset.reach(rule)})
        for source in (source for layer in ruleset.stack.layers for source in layer.sources):
            for placed in examples_in(parsed(source).file):
                example = placed.example
                rule = f"{placed.module}.{example.rule.text}"
                if rule in ruleset.rules and not isinstance(example.expected.value, NoValue):
                    names = reach(rule)
                    found[rule].append({names.get(x.text, x.text): y for x, y in example.givens})
        return found

    @cached_property
    def _counts(self) -> dict[str, Counter[Expr]]:
        counts: dict[str, Counter[Expr]] = defaultdict(Counter)
        for givens in (givens for own in self._written.values() for givens in own):
            for name, value in givens.items():
                counts[name][value] += 1
        return counts

    def values(self, name: str) -> Iterator[tuple[Value, int]]:
        for value, count in self._counts[name].items():
            with suppress(AnnexaError):
                yield read_value(self.ruleset.definition(name), _typed(value)), count

    def cases(self, rule: str) -> Iterator[dict[str, Value]]:
        inputs = self.ruleset.inputs
        for givens in self._written[rule][:_MOST_SEEDS]:
            with suppress(AnnexaError):
                yield {
                    x: read_value(inputs[x], _typed(y)) for x, y in givens.items() if x in inputs
                }


def _typed(value: Expr) -> object:
    return list(map(_typed, value.items)) if isinstance(value, ListOf) else text_of(value)
