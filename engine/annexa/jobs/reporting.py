"""Calculation sheets and the consolidated ruleset."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from annexa.combinations.cases import loads_of, set_names
from annexa.combinations.protocol import protocol_rules
from annexa.combinations.results import Combinations
from annexa.diagnostics import AnnexaError, Code, Diagnostic, listing, problem, quoted
from annexa.evaluate.caveats import layer_caveats, unused_rule_warnings
from annexa.evaluate.inputs import given_name, reach_of
from annexa.evaluate.result import Result
from annexa.files.cases import Case
from annexa.files.loads import for_a_case, read_case_or_loads, read_loads
from annexa.ir.graph import Graph
from annexa.jobs.asking import FileInputs, Inputs, evaluate, given_values, rule_name
from annexa.jobs.combining import combine, sets_without_loads, several
from annexa.jobs.sheet import ListedDocument, Sheet
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import Placed, Stack

_MOST_COMBINATIONS = 1000


def make_sheet(
    graph: Graph,
    case: Case | str | os.PathLike[str] | None,
    version: str,
    folder: str | os.PathLike[str] | None,
    sets: str | Iterable[str] | None = None,
) -> Sheet:
    """Works out all that a sheet shows: of a case, or without one of the whole ruleset."""
    resolved = graph.ruleset
    shared: dict[str, Any] = {
        "ruleset": graph.ruleset.name,
        "version": version,
        "rules_hash": content_hash(resolved.stack),
        "_resolved": resolved,
    }
    if case is None:
        if sets:
            raise sets_without_loads()
        layers = resolved.stack.layers
        return Sheet(
            title=f"Consolidated rules: {graph.ruleset.name}",
            documents=editions(resolved.stack, [layer.designation for layer in layers]),
            caveats=tuple(layer_caveats(resolved, (layer.name for layer in layers))),
            consolidated=True,
            **shared,
        )
    if not isinstance(case, Case):
        folder = Path(case).parent if folder is None else folder
        case = read_case_or_loads(Path(case))
    if not case.rules and case.loads is None:
        hint = "Add a line such as `rules: [f_cd]`, or `loads`."
        raise problem(Code.BAD_CASE, "The case asks for no rules and has no loads.", hint)
    named = several(sets) or set_names(case.sets)
    if named and case.loads is None:
        raise sets_without_loads()
    inputs = case.inputs if isinstance(case.inputs, FileInputs) else FileInputs(case.inputs)
    results = _evaluated(graph, case.rules, inputs)
    loads = None if case.loads is None else _combined(graph, case.loads, inputs, folder, named)
    answers: list[Result | Combinations] = [*results, *([loads] if loads else [])]
    given = {name: text for answer in answers for name, text in answer.given.items()}
    # What one result has no use for, another may have.
    idle = dict.fromkeys(name for answer in answers for name in answer.unused if name not in given)
    own = (caveat for answer in answers for caveat in answer.caveats if caveat.kind != "unused")
    caveats = tuple(dict.fromkeys([*unused_rule_warnings(resolved, idle), *own]))
    assumed = {name: text for answer in answers for name, text in answer.assumed.items()}
    cited = _documents_of(results, loads) | {caveat.citation.document for caveat in caveats}
    cited |= {resolved.inputs[name].default_origin.document for name in assumed}
    return Sheet(
        title=case.title or "Calculation sheet",
        documents=editions(resolved.stack, cited),
        caveats=caveats,
        results=results,
        combinations=loads,
        inputs={name: text for answer in answers for name, text in answer.inputs.items()},
        assumed=assumed,
        given=given,
        unused=_unused(resolved, inputs, answers),
        **shared,
    )


def content_hash(stack: Stack) -> str:
    """A hash of what the documents say, in their order, whatever the files' names and line ends."""
    facts = "designation kind standard jurisdiction edition generation status second_hand valid_from valid_to"
    layers = [
        [
            [getattr(entry.layer, name) for name in facts.split()],
            entry.stands_in_for,
            sorted(source.text.strip() for source in entry.layer.sources),
        ]
        for entry in _of_rules(stack)
    ]
    content = json.dumps([layers, sorted(stack.not_held.items())])
    return hashlib.sha256(content.encode()).hexdigest()


def editions(stack: Stack, cited: Collection[str | None]) -> tuple[ListedDocument, ...]:
    return tuple(
        ListedDocument(
            document=layer.designation,
            jurisdiction=layer.jurisdiction,
            edition=layer.edition,
            status=layer.status,
            second_hand=layer.second_hand,
            stands_in_for=entry.stands_in_for,
            valid_from=layer.valid_from,
            valid_to=layer.valid_to,
            cited=layer.designation in cited,
        )
        for entry in _of_rules(stack)
        for layer in [entry.layer]
    )


def _of_rules(stack: Stack) -> list[Placed]:
    """The layers without a calculation, which is no document."""
    return [entry for entry in stack.placed if entry.layer.kind != "calculation"]


def _documents_of(results: Sequence[Result], loads: Combinations | None) -> set[str | None]:
    steps = [step for result in results for step in result.steps]
    named = [result.document for result in results]
    if loads:
        steps += [step for factor in loads.working for step in factor.steps]
        listed = (*(loads.combinations or ()), *loads.governing.values())
        named += [one.document for one in listed] + [entry.document for entry in loads.left_out]
    named += [document for step in steps for document in (step.document, step.overrode)]
    return set(named)


def _evaluated(graph: Graph, rules: Sequence[str], inputs: Inputs) -> tuple[Result, ...]:
    """Each rule's result. Raises one error that names the faults of them all."""
    results: dict[str, Result] = {}
    errors: dict[str, Diagnostic] = {}
    for typed in rules:
        try:
            name = rule_name(graph, typed)
            results[name] = evaluate(graph, name, inputs)
        except AnnexaError as error:
            errors |= {found.message: for_a_case(found) for found in error.diagnostics}
    if errors:
        raise AnnexaError(*errors.values())
    return tuple(results.values())


def _combined(
    graph: Graph,
    loads: Inputs | str | Path,
    inputs: FileInputs,
    folder: str | os.PathLike[str] | None,
    sets: Sequence[str],
) -> Combinations:
    if isinstance(loads, str):
        if folder is None:
            message = (
                f"The loads are in {quoted(loads)}, and the case has no folder to find that in."
            )
            raise problem(
                Code.BAD_CASE, message, "Give the folder, or write the loads in the case."
            )
        loads = Path(folder) / loads
    own = (read_loads(loads) if isinstance(loads, Path) else loads_of(loads)).inputs
    resolved = graph.ruleset
    rules = protocol_rules(resolved)
    of_case, of_loads = (given_values(resolved, rules, x) for x in (inputs, FileInputs(own)))
    # One sheet must not design its members in one class and their loads in another.
    if differing := [
        name for name in of_case if of_loads.get(name, of_case[name]) != of_case[name]
    ]:
        message = f"The case and its loads give different values for {listing(differing)}."
        raise problem(Code.GIVEN_TWICE, message, "Keep one.")
    reach = reach_of(resolved, rules)
    theirs = inputs.without(
        [key for key in inputs if _named(resolved, reach, inputs, key) not in reach]
    )
    return combine(graph, loads, inputs=theirs, sets=sets, limit=_MOST_COMBINATIONS)


def _named(resolved: Resolved, reach: Sequence[str], inputs: FileInputs, key: str) -> str | None:
    return given_name(resolved, reach, str(key), from_file=key not in inputs.typed)


def _unused(
    resolved: Resolved, inputs: FileInputs, answers: Sequence[Result | Combinations]
) -> tuple[str, ...]:
    used = set()
    for answer in answers:
        rules = [answer.rule] if isinstance(answer, Result) else protocol_rules(resolved)
        reach, took = reach_of(resolved, rules), answer.inputs | answer.given
        used |= {key for key in inputs if _named(resolved, reach, inputs, key) in took}
    return tuple(str(key) for key, value in inputs.items() if key not in used and value is not None)
