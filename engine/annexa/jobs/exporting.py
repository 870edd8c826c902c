"""Rules or a calculation as a workbook or a Python module."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from annexa.diagnostics import Code, problem
from annexa.evaluate.caveats import Caveat, warning, warnings_in
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import doubtful_numbers, reach_of, unused_values
from annexa.evaluate.provenance import Note, caveats_of
from annexa.export.request import Request, cannot_export
from annexa.export.settling import plain_value
from annexa.files.cases import read_case
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.jobs.asking import FileInputs, Inputs, given_values, rule_name
from annexa.jobs.cases import PathLike, read_calculation, with_calculation
from annexa.jobs.reporting import content_hash, editions
from annexa.jobs.sheet import UNOFFICIAL
from annexa.rulesets.model import Resolved, RuleDef
from annexa.rulesets.needs import in_force
from annexa.storage.text import keep_inputs, write_bytes
from annexa.syntax import expressions as e
from annexa.syntax.calculation import Field, is_calculation


@dataclass(frozen=True)
class Export:
    data: bytes = field(repr=False)
    warnings: tuple[Caveat, ...]  # of the request; those of the results are in the file
    unused: tuple[str, ...]  # the given values that none of the rules can use


def export(
    graph: Graph, rules: Sequence[str], inputs: Inputs | None, file_name: str, version: str
) -> Export:
    """The file that the name's ending asks for. Without rules, it holds the whole calculation."""
    suffix = PurePath(file_name).suffix.lower()
    if suffix not in (".xlsx", ".py"):
        message = f"Cannot tell from its name what kind of file {file_name} should be."
        raise problem(Code.BAD_REQUEST, message, "End it in .xlsx or .py.")
    ruleset = graph.ruleset
    names = list(dict.fromkeys(rule_name(graph, x) for x in rules)) or _whole_calculation(ruleset)
    reach = reach_of(ruleset, names)
    typed = given_values(ruleset, names, inputs)
    unused, of_rules = unused_values(ruleset, reach, inputs or {}, reach)
    given = {name: x for name, x in (_said_values(graph) | typed).items() if name in reach}
    doubts = doubtful_numbers(inputs or {})
    caveats, facts = _about(ruleset, reach, version)
    request = Request(
        ruleset,
        names,
        given,
        _offered(ruleset, names, given),
        _title(ruleset, names),
        facts,
        caveats,
    )
    try:
        data = _written(request, suffix)
    except RecursionError:
        message = "A formula here is nested too deeply to be exported."
        raise cannot_export(message, "Split it into several rules, or make it a table.") from None
    return Export(
        data,
        (*doubts, *of_rules, *_without_value(graph, names, given), *warnings_in(caveats)),
        unused,
    )


def export_to(
    output: Path,
    graph: Graph,
    rules: Sequence[str],
    inputs: Inputs | None,
    case: PathLike | None,
    version: str,
) -> Export:
    """Writes the file. A case is a calculation to lay on the ruleset, or has inputs and rules."""
    keep_inputs(output, [Path(case)] if case else [])
    if case and is_calculation(case):
        graph = Graph(with_calculation(graph.ruleset, read_calculation(case)))
    elif case:
        read = read_case(Path(case))
        if read.loads is not None and not rules:
            message = f"{case} has loads, and only a calculation exports with its combinations."
            raise cannot_export(message, "Name the rules to export, or write it as a .calc file.")
        rules, inputs = rules or read.rules, FileInputs(read.inputs, inputs)
    made = export(graph, rules, inputs, str(output), version)
    write_bytes(output, made.data)
    return made


def _without_value(graph: Graph, names: Sequence[str], given: dict[str, Value]) -> Iterator[Caveat]:
    """Warns of the rules that no further input would give a value."""
    evaluation = Evaluation(graph, given)
    for name in names:
        if (found := evaluation.outcome(graph.rule(name))).gap and not found.waits:
            yield warning(f"As it is filled in, {name} is {found.gap.status}: {found.gap.reason}")


def _written(request: Request, suffix: str) -> bytes:
    if suffix == ".py":
        from annexa.export.python.module import module_text

        return module_text(request).encode("utf-8")
    from annexa.export.excel.workbook import workbook_bytes

    return workbook_bytes(request)


def _whole_calculation(ruleset: Resolved) -> list[str]:
    """Its checks, and then what it works out."""
    own = ruleset.calculation
    names = [*own.named("check"), *own.named("let")] if own else []
    if wanted := [name for name in names if name in ruleset.rules]:
        return wanted
    hint = "Name the rules to export, or give a calculation that works something out, with --case."
    raise problem(Code.BAD_REQUEST, "No rule is named.", hint)


def _said_values(graph: Graph) -> dict[str, Value]:
    """The plain values that a calculation gives, in its own order."""
    ruleset = graph.ruleset
    names = ruleset.calculation.names.values() if ruleset.calculation else ()
    values = {
        name: plain_value(graph, ruleset.definition(name)) for name in names if name in ruleset.bits
    }
    return {name: value for name, value in values.items() if value is not None}


def _offered(ruleset: Resolved, names: Sequence[str], given: dict[str, Value]) -> frozenset[str]:
    """The names that are given, and the rules that users give or that leave the value to them."""

    def is_left_to_user(rule: RuleDef) -> bool:
        values = (branch.value for each in in_force(rule) for branch in each.branches)
        is_open = any(isinstance(x, e.NoValue) and x.status == "project_specific" for x in values)
        return rule.usually_given or is_open or not rule.can_have_value

    used = (ruleset.rules[x] for name in names for x in ruleset.reach(name) if x in ruleset.rules)
    usable = (rule for rule in used if not (rule.withdrawn or rule.is_said or rule.is_machinery))
    return frozenset([*given, *(rule.name for rule in usable if is_left_to_user(rule))])


def _title(ruleset: Resolved, names: Sequence[str]) -> str:
    if ruleset.calculation:
        return f"{ruleset.calculation.file.title}, by {ruleset.name}"
    first = ruleset.rules[names[0]]
    about = f"{len(names)} rules" if names[1:] else first.description or first.bare_name
    return f"{about}, by {ruleset.name}"


def _about(
    ruleset: Resolved, reach: Sequence[str], version: str
) -> tuple[tuple[Caveat, ...], list[tuple[str, str]]]:
    """The caveats of the documents that the rules may rest on, and what the file says of itself."""
    rules = (x for name in reach if name in ruleset.rules for x in in_force(ruleset.rules[name]))
    origins = [rule.origin for rule in rules if not rule.not_held]
    inputs = (ruleset.inputs[name] for name in reach if name in ruleset.inputs)
    origins += [x.default_origin for x in inputs if x.default and x.type.kind == "number"]
    caveats = caveats_of(ruleset, (Note("layer", origin.layer) for origin in origins))
    facts = [
        ("Ruleset", ": ".join(filter(None, dict.fromkeys([ruleset.name, ruleset.stack.title]))))
    ]
    if ruleset.calculation:
        facts += [
            (x.name, x.text) for x in ruleset.calculation.file.entries if isinstance(x, Field)
        ]
    for each in editions(ruleset.stack, {origin.document for origin in origins}):
        facts += [("Document", f"{each.document} ({each.status})")] if each.cited else []
    facts += [("Not held", name) for name in ruleset.stack.not_held.values()]
    facts += [
        ("Made by", f"Annexa {version}. {UNOFFICIAL}"),
        ("Hash of the rules", content_hash(ruleset.stack)),
    ]
    return caveats, facts
