"""What the change between two rulesets does to a user's own case."""

from collections.abc import Collection, Iterator

from annexa.combinations.cases import Loads, read_cases
from annexa.combinations.generation import generate
from annexa.combinations.protocol import protocol_rules
from annexa.combinations.results import Combinations
from annexa.comparison.case import OwnInputs, case_rows
from annexa.comparison.changes import CaseRow, EnvelopeRow, Extreme
from annexa.comparison.compare import Pair
from annexa.comparison.matching import NEW, OLD, SIDES
from annexa.diagnostics import AnnexaError


def rule_rows(
    inputs: OwnInputs, named: Collection[Pair], others: Collection[Pair]
) -> Iterator[CaseRow]:
    """The rules that are named, and those others for which the case has the inputs."""
    for pair in named:
        yield from case_rows(inputs, pair)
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


def envelope_rows(inputs: OwnInputs, loads: Loads) -> list[EnvelopeRow]:
    """The largest and smallest design value of each set of combinations."""
    graphs = inputs.matching.graphs
    cases = [read_cases(graph.ruleset, loads.entries) for graph in graphs]
    rows: dict[tuple[object, ...], EnvelopeRow] = {}
    for given in inputs.givens([protocol_rules(graph.ruleset) for graph in graphs]):
        found = [generate(graphs[side], given[side], cases[side], limit=0) for side in SIDES]
        used = [each.inputs | each.given for each in found]
        for name in found[OLD].sets | found[NEW].sets:
            for end in ("max", "min"):
                old, new = (_extreme(each, name, end) for each in found)
                row = EnvelopeRow(name, end, used[OLD], used[NEW], old, new)
                rows.setdefault((name, end, old.value, new.value), row)
    return list(rows.values())


def _extreme(found: Combinations, name: str, end: str) -> Extreme:
    if envelope := found.envelopes.get(name):
        by = getattr(envelope, f"{end}_combination")
        citation = ", ".join(filter(None, (by.document, by.clause, by.ref)))
        return Extreme(getattr(envelope, end), envelope.unit, by.text, citation)
    if left := next((each for each in found.left_out if each.set == name), None):
        return Extreme(None, "", left.reason, ", ".join(filter(None, (left.document, left.clause))))
    return Extreme(
        None, "", "The loads lack values" if name in found.sets else "It has no such set", ""
    )
