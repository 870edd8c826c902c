"""What the change between two rulesets does to a user's own case."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from annexa.combinations.cases import Loads, read_cases, written_values
from annexa.combinations.generation import generate, set_name
from annexa.combinations.planning import NO_CASE
from annexa.combinations.protocol import protocol_rules
from annexa.combinations.results import Combinations
from annexa.comparison.case import OwnInputs, case_rows, other_part
from annexa.comparison.changes import CaseChange, CaseRow, EnvelopeRow, Extreme
from annexa.comparison.compare import Pair
from annexa.comparison.matching import NEW, OLD, SIDES, Matching
from annexa.diagnostics import AnnexaError, Source
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.inputs import doubtful_numbers
from annexa.files.loads import for_a_case
from annexa.ir.graph import Graph
from annexa.jobs.cases import each_with_calculation
from annexa.rulesets.model import Citation, Resolved, RuleDef


def graphs_under(graphs: Sequence[Graph], source: Source) -> list[Graph]:
    """Both sides with a calculation on top."""
    return list(map(Graph, each_with_calculation([graph.ruleset for graph in graphs], source)))


def calculated(ruleset: Resolved) -> list[RuleDef]:
    """A calculation's results: its checks, and its own names that have a formula."""
    own = ruleset.calculation.named("let", "check") if ruleset.calculation else []
    return [ruleset.rules[name] for name in own if name in ruleset.rules]


def calculation_change(graphs: Sequence[Graph], source: Source) -> CaseChange:
    """A calculation's results under both sides."""
    matching = Matching(*graphs_under(graphs, source))
    old, new = matching.rulesets
    assert new.calculation
    pairs = [(old.rules.get(rule.name), rule) for rule in calculated(new)]
    rows = rule_rows(OwnInputs(matching, {}, False), pairs, ())
    return CaseChange(new.calculation.file.title, tuple(rows), ())


def rule_rows(
    inputs: OwnInputs, named: Collection[Pair], others: Collection[Pair]
) -> Iterator[CaseRow]:
    """The rules that are named, and those others for which the case has the inputs."""
    for pair in named:
        try:
            yield from case_rows(inputs, pair)
        except AnnexaError as error:
            raise AnnexaError(*map(for_a_case, error.diagnostics)) from None
    for pair in (pair for pair in others if pair not in named):
        try:
            rows = case_rows(inputs, pair)
        except AnnexaError:
            continue
        for row in rows:
            results = row.results
            complete = "error" not in (results.old.status, results.new.status)
            if complete and (results.old_inputs or results.new_inputs):
                yield row


def envelope_rows(
    inputs: OwnInputs, loads: Loads, sets: Sequence[str]
) -> tuple[list[EnvelopeRow], list[Caveat]]:
    """The largest and smallest design value of each set of combinations, and their caveats."""
    graphs = inputs.matching.graphs
    cases = [read_cases(graph.ruleset, loads.entries) for graph in graphs]
    named = _sets_of_sides(graphs, sets or loads.sets)
    rows: dict[tuple[object, ...], EnvelopeRow] = {}
    caveats = doubtful_numbers(written_values(loads))
    for given in inputs.givens([protocol_rules(graph.ruleset) for graph in graphs]):
        found = [
            generate(graphs[side], given[side], cases[side], named[side], limit=0) for side in SIDES
        ]
        caveats += [
            x for side in SIDES if named[side] or not any(named) for x in found[side].caveats
        ]
        used = [each.inputs | each.given for each in found]
        lacking = [x.set for each in found for x in each.left_out if x.status != NO_CASE]
        names = [*named[OLD], *named[NEW]] or [*found[OLD].sets, *found[NEW].sets, *lacking]
        for name in dict.fromkeys(names):
            for end in ("max", "min"):
                old, new = (_extreme(each, name, end) for each in found)
                row = EnvelopeRow(name, end, used[OLD], used[NEW], old, new)
                first = rows.setdefault(key := (name, end, old.value, new.value), row)
                part = other_part([first.old_inputs, first.new_inputs], used)
                rows[key] = replace(first, also_for=(*first.also_for, *part))
    return list(rows.values()), list(dict.fromkeys(caveats))


def _sets_of_sides(graphs: Sequence[Graph], typed: Sequence[str]) -> list[list[str]]:
    """Gives each side the named sets that it has. Raises AnnexaError for one that neither has."""
    named: list[list[str]] = [[], []]
    for text in typed:
        errors = []
        for side in SIDES:
            try:
                named[side].append(set_name(graphs[side].ruleset, text))
            except AnnexaError as error:
                errors.append(error)
        if len(errors) == len(SIDES):
            raise errors[NEW]
    return named


def _extreme(found: Combinations, name: str, end: str) -> Extreme:
    if envelope := found.envelopes.get(name):
        by = getattr(envelope, f"design_{end}_combination")
        citation = str(Citation(by.document, by.clause, by.ref))
        value, design = getattr(envelope, end), getattr(envelope, f"design_{end}")
        return Extreme(value, envelope.unit, by.text, citation, design, dict(by.beside))
    if left := next((each for each in found.left_out if each.set == name), None):
        return Extreme(None, "", left.reason, str(Citation(left.document, left.clause)))
    return Extreme(
        None, "", "The loads lack values" if name in found.sets else "It has no such set", ""
    )
