"""Rules or a calculation under two rulesets, over a table or a sweep."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from annexa.batch.cases import Cases, Coded
from annexa.batch.result import BatchResult, without_values
from annexa.batch.summary import Block
from annexa.batch.sweeps import Sweep, is_sweep, read_sweep
from annexa.comparison.case import OwnInputs, said_on_one_side, said_value
from annexa.comparison.compare import edition_of
from annexa.comparison.impact.parts import Parts, is_split, parts_of
from annexa.comparison.impact.points import Changes
from annexa.comparison.impact.results import Impact
from annexa.comparison.impact.rows import Compared, compared
from annexa.comparison.impact.study import Study
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Readings, Slot
from annexa.diagnostics import AnnexaError, Code, problem
from annexa.evaluate.inputs import doubtful_numbers, reach_of
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.files.cases import Case
from annexa.ir.graph import Graph
from annexa.jobs.asking import Inputs, rule_name
from annexa.jobs.batch_runs import Reader, Rows
from annexa.jobs.batching import answers, cases_of
from annexa.jobs.comparing_case import calculated
from annexa.jobs.several import Side
from annexa.syntax import calculation as c
from annexa.units import DecimalMark

if TYPE_CHECKING:
    from annexa.files.tables import Style

POINTS = 101  # of a sweep, unless more or fewer are asked for
_POINTS_OF_SEVERAL = 11


@dataclass(frozen=True)
class Request:
    """What to run. An input that is FROM..TO is swept, and `inputs` beat those of the case."""

    names: Sequence[str] = ()
    table: Any = None  # a path, a data frame, or a mapping of headings to columns
    inputs: Inputs = field(default_factory=dict)
    case: Case = field(default_factory=Case)
    points: int | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None


class Answered(NamedTuple):
    """Some rows of a study, with one for each part of a class that was split."""

    block: Block
    parts: Coded  # their names, or None
    compared: Sequence[Compared]  # for each rule
    style: Style | None


def impact(
    graphs: Sequence[Graph], request: Request, take: Callable[[Answered], None] | None = None
) -> Impact:
    """What going from the first ruleset to the second does. `take` is given the rows as they come."""
    matching = Matching(*graphs)
    changes = Changes(matching)
    names = (
        request.names
        or request.case.rules
        or [x.bare_name for x in calculated(matching.rulesets[NEW])]
    )
    slots = {rule_slot(matching, name): str(name) for name in reversed(names)}
    studies = [Study(changes, name, slot) for slot, name in reversed(slots.items())]
    if not studies:
        hint = "Name a rule, or give a calculation as the case."
        raise problem(Code.BAD_REQUEST, "There is nothing to compare.", hint)
    sweeps = _sweeps(request)
    typed = {key: x for key, x in request.inputs.items() if key not in (s.name for s in sweeps)}
    kept = {key: x for key, x in request.case.inputs.items() if key not in request.inputs}
    rules = [[x.name for study in studies if (x := study.slot.sides[side])] for side in SIDES]
    of_case, of_user = (
        _readings(OwnInputs(matching, own, from_file), rules)
        for own, from_file in ((kept, True), (typed, False))
    )
    # A column may stand in for what the case says, but not for what is typed beside it.
    fixed = said_on_one_side(matching) | of_case | of_user
    reader = Reader([_side(matching, side, rules[side], of_user) for side in SIDES])
    length, varied = 0, set(of_user)
    for rows in _rows(reader, request, sweeps):
        length += len(rows.block.rows)
        varied.update(matching.slot(side, name) for side in SIDES for name in rows.cells[side])
        answered = _answered(matching, studies, rows, fixed, len(sweeps) == 1)
        if take:
            take(answered)
    if not length:
        raise problem(Code.BAD_TABLE, "The table has no rows.", "Give it some under its headings.")
    results = tuple(study.finished() for study in studies)
    calculation = matching.rulesets[NEW].calculation
    entries = calculation.file.entries if calculation else ()
    return Impact(
        edition_of(matching.rulesets[OLD]),
        edition_of(matching.rulesets[NEW]),
        results,
        length,
        title=calculation.file.title if calculation else request.case.title,
        table=Path(request.table).name if isinstance(request.table, str | os.PathLike) else "",
        swept={sweep.heading: (float(sweep.first), float(sweep.last)) for sweep in sweeps},
        inputs=_stated(matching, varied)
        | _written(matching, kept, rules, varied)
        | {str(key): _as_written(x) for key, x in typed.items()},
        assumptions=tuple(entry.text for entry in entries if isinstance(entry, c.Text)),
        caveats=tuple(doubtful_numbers(kept | typed)),
        files=results[0].sides[OLD].files,
    )


def rule_slot(matching: Matching, typed: str) -> Slot:
    """The rule that the new side calls so, or else the old, with its counterpart."""
    errors, slots = [], []
    for side in (NEW, OLD):
        try:
            slots.append(matching.slot(side, rule_name(matching.graphs[side], typed)))
        except AnnexaError as error:
            if error.code != Code.UNKNOWN_NAME and not slots:
                raise
            errors.append(error)
    if not slots:
        raise errors[0]
    return next((slot for slot in slots if all(slot.sides)), slots[0])


def _stated(matching: Matching, varied: Collection[Slot]) -> dict[str, str]:
    """The calculation's plain values, but for those that the study replaces."""
    stated = {}
    for side, graph in enumerate(matching.graphs):
        calculation = graph.ruleset.calculation
        for name in calculation.names.values() if calculation else ():
            definition = graph.ruleset.definition(name)
            value = said_value(graph, definition)
            if value is not None and matching.slot(side, name) not in varied:
                stated[definition.bare_name] = value_text(value, definition.type.unit, TYPED_DIGITS)
    return stated


def _written(
    matching: Matching, inputs: Inputs, rules: Sequence[Sequence[str]], varied: Collection[Slot]
) -> dict[str, str]:
    """The same for the inputs of a case file."""
    return {
        str(key): _as_written(value)
        for key, value in inputs.items()
        if not any(x in varied for x in OwnInputs(matching, {key: value}, True).readings(rules))
    }


def _as_written(value: object) -> str:
    return f"({'; '.join(map(str, value))})" if isinstance(value, list | tuple) else str(value)


def _sweeps(request: Request) -> list[Sweep]:
    texts = {key: x for key, x in request.inputs.items() if isinstance(x, str) and is_sweep(x)}
    if texts and request.table is not None:
        raise problem(Code.BAD_REQUEST, "A sweep takes no table.", "Give one of them.")
    if request.points is not None and (not texts or request.points < 2):
        hint = "Sweep an input, as with V_model=5..25%, in two points or more."
        raise problem(Code.BAD_REQUEST, "The number of points is for a sweep.", hint)
    return [read_sweep(name, text) for name, text in texts.items()]


def _readings(inputs: OwnInputs, rules: Sequence[Sequence[str]]) -> dict[Slot, Readings]:
    inputs.check()
    return inputs.readings(rules)


def _side(matching: Matching, side: int, rules: Sequence[str], fixed: dict[Slot, Readings]) -> Side:
    given = {x.name: own[0][side] for slot, own in fixed.items() if (x := slot.sides[side])}
    return Side(matching.graphs[side], tuple(rules), {}, given)


def _rows(reader: Reader, request: Request, sweeps: Sequence[Sweep]) -> Iterator[Rows]:
    if request.table is None:
        usual = POINTS if len(sweeps) == 1 else _POINTS_OF_SEVERAL
        yield reader.read_sweeps(sweeps, request.points, usual)
    elif isinstance(request.table, str | os.PathLike):
        yield from reader.read_file(Path(request.table), request.decimal, request.sheet)
    else:
        yield reader.read_arrays(request.table)


def _answered(
    matching: Matching,
    studies: Sequence[Study],
    rows: Rows,
    fixed: dict[Slot, Readings],
    is_swept: bool,
) -> Answered:
    parts = parts_of(matching, len(rows.block.rows), rows.cells, fixed, rows.faults)
    runs = [[_run(matching, study.slot, side, parts) for side in SIDES] for study in studies]
    block = rows.answered([[result for _, result in sides] for sides in runs])
    if len(parts.rows) > len(block.rows):
        columns = [(heading, data.take(parts.rows)) for heading, data in block.columns]
        block = block._replace(columns=columns, rows=block.rows[parts.rows])
    labels, found = _part_names(parts), []
    for study, ((old_cases, old), (new_cases, new)) in zip(studies, runs, strict=True):
        found.append(compared(study.slot, old, new))
        study.add(block, parts, [old_cases, new_cases], found[-1])
        if is_swept:
            names = [labels.values[code] or "" for code in labels.codes.tolist()]
            study.along(block.columns[0][1], names, found[-1])
    return Answered(block, labels, found, rows.style)


def _run(matching: Matching, slot: Slot, side: int, parts: Parts) -> tuple[Cases, BatchResult]:
    graph, rule, length = matching.graphs[side], slot.sides[side], len(parts.rows)
    if rule is None:
        name, ruleset = slot.latest.name, graph.ruleset.name
        reason = f"{ruleset} has no counterpart of {name}"
        return Cases(length, {}), without_values(name, ruleset, length, "not_held", reason)
    reach = reach_of(graph.ruleset, [rule.name])
    needed = {name: read for name, read in parts.cells[side].items() if name in reach}
    cases = cases_of(length, needed, parts.constants[side], parts.faults)
    return cases, answers(graph, rule.name, cases)


def _part_names(parts: Parts) -> Coded:
    """Which part of a split class each row is, as in "CC2 → CC2a"."""
    codes, names = np.zeros(len(parts.rows), int), [""]
    for slot, pairs in parts.options.items():
        own = [f"{x[OLD]} → {x[NEW]}" if is_split(slot, x) else "" for x in pairs.values]
        if any(own):
            codes = codes * len(own) + pairs.codes
            names = [", ".join(filter(None, (name, part))) for name in names for part in own]
    return Coded(codes, tuple(name or None for name in names))
