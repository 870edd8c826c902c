"""The sheet of a calculation, as data: the author's entries, each with the steps that it needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from annexa.diagnostics import AnnexaError, Diagnostic
from annexa.evaluate.caveats import Caveat, unused_rule_warnings
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import doubtful_numbers, read_givens, unused_values
from annexa.evaluate.result import Result, answer_to, result_of
from annexa.evaluate.values import TYPED_DIGITS, literal, python_value, value_text
from annexa.evaluate.working import Step
from annexa.files.pictures import media_type
from annexa.ir import nodes as n
from annexa.ir.graph import Graph
from annexa.jobs.asking import Inputs, with_holders
from annexa.jobs.reporting import content_hash, editions
from annexa.jobs.several import known_to
from annexa.jobs.sheet import Sheet
from annexa.jobs.sheet_rows import Row, Working, reached, why
from annexa.rulesets.calculation import Calculation
from annexa.rulesets.model import InputDef, Resolved
from annexa.syntax import calculation as c
from annexa.syntax.printer import READING, text_of

PictureReader = Callable[[str], bytes | None]


@dataclass(frozen=True)
class Picture:
    file: str
    caption: str
    content: bytes = b""  # none where it was not to be read
    media_type: str = ""


Item = c.Section | c.Text | Picture | Row


@dataclass(frozen=True, kw_only=True, eq=False)
class CalculationSheet(Sheet):
    """Its `results` are the calculation's own formulas and checks, in the author's order."""

    fields: tuple[tuple[str, str], ...]
    items: tuple[Item, ...]
    typed: tuple[Row, ...]  # what the user gave for names that the calculation does not hold
    defaults: tuple[Row, ...]
    beside: tuple[CalculationSheet, ...] = ()  # the same calculation under other rulesets

    @property
    def ok(self) -> bool:
        return super().ok and all(other.ok for other in self.beside)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return (*super().warnings, *(x for other in self.beside for x in other.warnings))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "fields": [{"name": name, "text": text} for name, text in self.fields],
            "beside": [other.to_dict() for other in self.beside],
        }


def calculation_sheet(
    graphs: Sequence[Graph],
    version: str,
    inputs: Inputs | None = None,
    read_picture: PictureReader | None = None,
) -> CalculationSheet:
    """Works out the calculation that lies on each of the graphs.

    `inputs` beat its values. A picture is left out without `read_picture`, or where that gives None.
    """
    first, *others = (
        _sheet(x, version, known_to(x, inputs or {}, graphs), read_picture, x is not graphs[0])
        for x in graphs
    )
    return replace(first, beside=tuple(others))


def _sheet(
    graph: Graph, version: str, inputs: Inputs, read_picture: PictureReader | None, is_beside: bool
) -> CalculationSheet:
    resolved, calculation = graph.ruleset, graph.ruleset.calculation
    assert calculation
    needed = {x for name in calculation.own for x in _reach(resolved, name)}
    reach = [x for x in resolved.bits if x in needed or x in calculation.names.values()]
    evaluation = Evaluation(graph, read_givens(resolved, reach, inputs))
    wanted, nodes = _wanted(evaluation, calculation)
    results = _results(evaluation, wanted, is_beside)
    used = {name: text for x in results for name, text in x.inputs.items()}
    given = {name: text for x in results for name, text in x.given.items()}
    assumed = {name: text for x in results for name, text in x.assumed.items()}
    entered = {*used, *given, *wanted}
    entered |= {step.name for result in results for step in result.steps}
    stated = [*calculation.names.values(), *calculation.idle]
    idle = [
        *unused_values(resolved, reach, inputs, entered)[0],
        *(x for x in stated if x not in entered),
    ]
    # A result without a value might have needed any of them.
    unused = tuple(dict.fromkeys(idle)) if all(x.status == "value" for x in results) else ()
    caveats = [*doubtful_numbers(inputs), *(x for result in results for x in result.caveats)]
    caveats += unused_rule_warnings(resolved, (x for x in unused if x in evaluation.given))
    found = {x.term: x for result in results for x in result.governing}
    working = Working(evaluation, list(found.values()), assumed)
    items = tuple(_items(working, calculation, nodes, unused, None if is_beside else read_picture))
    typed = (x for x in evaluation.given if x not in calculation.names.values())
    defaults = tuple(_plain(evaluation, x, resolved.inputs[x]) for x in assumed)
    cited = {step.document for result in results for step in result.steps}
    cited |= {x.document for row in (*items, *defaults) if isinstance(row, Row) for x in row.cited}
    cited |= {x.origin.document for x in working.governing}
    cited |= {x.citation.document or "" for x in caveats} | {x.document or "" for x in results}
    return CalculationSheet(
        title=calculation.file.title,
        ruleset=resolved.name,
        version=version,
        rules_hash=content_hash(resolved.stack),
        documents=editions(resolved.stack, cited),
        caveats=tuple(dict.fromkeys(caveats)),
        results=results,
        inputs=used,
        assumed=assumed,
        given=given,
        unused=unused,
        fields=tuple((x.name, x.text) for x in calculation.file.entries if isinstance(x, c.Field)),
        items=items,
        typed=tuple(replace(_plain(evaluation, x), is_used=x not in unused) for x in typed),
        defaults=defaults,
        _resolved=resolved,
    )


def _reach(resolved: Resolved, name: str) -> list[str]:
    return [x for x in resolved.names_in(resolved.definition(name).needs) if x != name]


def _wanted(evaluation: Evaluation, calculation: Calculation) -> tuple[list[str], list[n.Node]]:
    """The formulas that have a result of their own, and the nodes that those show.

    One that is used only inside an envelope has none: it stands with the governing combination.
    """
    graph = evaluation.graph
    formulas = [name for name in calculation.own if name in graph.ruleset.rules]
    checks = calculation.named("check")

    def users_first(name: str) -> tuple[bool, int]:
        """A formula reaches more formulas than any that it uses. Only a check stands for a check."""
        return name not in checks, -len(set(_reach(graph.ruleset, name)).intersection(formulas))

    nodes: dict[n.Node, None] = {}
    for name in sorted(formulas, key=users_first):
        if not any(isinstance(x, n.Rule) and x.definition.name == name for x in nodes):
            nodes |= dict.fromkeys(reached(evaluation, graph.rule(name)))
    return [name for name in formulas if graph.rule(name) in nodes], list(nodes)


def _results(evaluation: Evaluation, names: Sequence[str], is_beside: bool) -> tuple[Result, ...]:
    """Raises one error that names the faults of them all.

    A ruleset beside the first may need an input that the first does not. Then it has no value.
    """
    results = []
    errors: dict[str, Diagnostic] = {}
    for name in names:
        try:
            results.append(with_holders(evaluation.graph, result_of(evaluation, name)))
        except AnnexaError as error:
            root = evaluation.graph.rule(name)
            gap, span = evaluation.outcome(root).gap, root.definition.origin.span
            if is_beside and gap and gap.missing:
                answer = answer_to(evaluation, name, [], gap)
                answer = replace(answer, reason=why(evaluation.graph.ruleset, gap))
                results.append(
                    Result(**vars(answer), text=gap.status, is_check=root.definition.is_check)
                )
            else:
                errors |= {x.message: replace(x, span=x.span or span) for x in error.diagnostics}
    if errors:
        raise AnnexaError(*errors.values())
    return tuple(results)


def _items(
    working: Working,
    calculation: Calculation,
    nodes: Sequence[n.Node],
    unused: Collection[str],
    read_picture: PictureReader | None,
) -> Iterator[Item]:
    evaluation = working.evaluation
    own = [x for x in nodes if isinstance(x, n.Rule) and working.is_own(x)]
    for place, entry in enumerate(calculation.file.entries):
        if isinstance(entry, c.Section | c.Text):
            yield entry
        elif isinstance(entry, c.Picture):
            yield _picture(entry, read_picture)
        elif isinstance(entry, c.Value) and (name := calculation.names.get(place)):
            rows = [row for x in own if x.definition.name == name for row in working.rows(x)]
            for row in rows or [_plain(evaluation, name)]:
                yield _stated(row, entry, name, evaluation, unused) if row.is_own else row


def _stated(
    row: Row, entry: c.Value, name: str, evaluation: Evaluation, unused: Collection[str]
) -> Row:
    """The row of a statement, with what the statement says beside its value."""
    keys = (f"{key.key} {', '.join(key.values)}" for key in entry.keys)
    replaced = name in evaluation.given
    return replace(
        row,
        action="; ".join([entry.action.text, *keys]) if entry.action else "",
        in_file="; ".join(text_of(x.value, READING) for x in entry.cases) if replaced else "",
        is_used=name not in unused,
    )


def _plain(evaluation: Evaluation, name: str, defaulted: InputDef | None = None) -> Row:
    """The row of a value that is stated; or of a formula that nothing needed, unworked."""
    graph = evaluation.graph
    definition, said = graph.ruleset.definition(name), graph.ruleset.said(name)
    unit, origin = definition.type.unit, (said or definition).origin
    value, reason, formula = evaluation.given.get(name), "", None
    if isinstance(definition, InputDef) and (value is not None or not said or definition.is_plain):
        found = evaluation.outcome(graph.input(definition))
        value, reason = (
            found.value if value is None else value,
            found.gap.reason if found.gap else "",
        )
    if value is None and said:
        formula = said.branches[0].value
    step = Step(
        name=name,
        symbol=definition.symbol,
        description=(said or definition).description,
        bindings={},
        keys={},
        status="value",
        value=None if value is None else python_value(value, unit),
        unit=unit.text,
        text="" if value is None else value_text(value, unit, TYPED_DIGITS),
        given=False,
        is_check=False,
        utilisation=None,
        origin=origin,
        overrode=None,
        result_ast=formula if value is None else literal(value, unit, origin.span, TYPED_DIGITS),
    )
    return Row(step, not defaulted, (defaulted.default_origin,) if defaulted else (), reason)


def _picture(entry: c.Picture, read_picture: PictureReader | None) -> Picture:
    try:
        content = read_picture(entry.file) if read_picture else None
        kind = "" if content is None else media_type(entry.file, content)
    except AnnexaError as error:
        raise AnnexaError(*(replace(x, span=entry.span) for x in error.diagnostics)) from None
    return Picture(entry.file, entry.caption or "", content or b"", kind)
