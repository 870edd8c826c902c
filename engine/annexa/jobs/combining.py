"""Load combinations and envelopes."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from annexa.combinations.cases import (
    loads_of,
    read_cases,
    reported,
    with_actions,
    written_values,
    zero_groups,
)
from annexa.combinations.generation import MOST_LISTED, generate
from annexa.combinations.protocol import protocol_rules
from annexa.combinations.results import Combinations
from annexa.diagnostics import AnnexaError, Code, TerminalHint, problem, quoted
from annexa.evaluate.caveats import warning
from annexa.evaluate.inputs import doubtful_numbers, reach_of, unused_values
from annexa.files.effect_arrays import effects_of
from annexa.files.loads import read_loads
from annexa.files.series import is_frame
from annexa.ir.graph import Graph
from annexa.jobs.asking import FileInputs, Inputs, given_values
from annexa.units import DecimalMark


def combine(
    graph: Graph,
    loads: Mapping[str, Any] | str | os.PathLike[str],
    *,
    inputs: Inputs | None = None,
    sets: str | Iterable[str] | None = None,
    actions: Mapping[str, str] | None = None,
    effects: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    keys: str | Iterable[str] | None = None,
    limit: int = MOST_LISTED,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    effects_sheet: str | None = None,
    case_column: str | None = None,
    skip_columns: str | Iterable[str] | None = None,
    skip_cases: str | Iterable[str] | None = None,
    sum_columns: str | Iterable[str] | None = None,
) -> Combinations:
    """The combinations of these load cases, with their envelopes.

    `loads` is the mapping that a loads file holds, or the path of one; only a path is read from disk.
    `inputs` and `sets` beat those in the loads, and `actions` give cases another action. `effects` are results
    per case: a mapping of arrays, or a table as a path or a data frame. `keys` and the keywords
    after `sheet` say how to read that table.
    """
    rules = protocol_rules(graph.ruleset)
    if not isinstance(limit, int) or limit < 0:
        message = f"The limit is {quoted(limit)}."
        raise problem(Code.BAD_REQUEST, message, "Give a whole number from 0.")
    if decimal not in (None, ".", ","):
        raise problem(
            Code.BAD_REQUEST, f"{quoted(decimal)} is no decimal mark.", 'Give "," or ".".'
        )
    is_table = isinstance(effects, str | os.PathLike) or is_frame(effects)
    options = (case_column, skip_columns, skip_cases, sum_columns)
    if (effects is None and (keys or effects_sheet)) or (any(options) and not is_table):
        message = "A column, a case or a sheet of effects is named, and there is no table of them."
        raise problem(Code.BAD_REQUEST, message, TerminalHint("Add --effects TABLE."))
    path = Path(loads) if isinstance(loads, str | os.PathLike) else None
    read = read_loads(path, decimal, sheet) if path else loads_of(loads)
    cases = read_cases(graph.ruleset, with_actions(read, actions or {}).entries)
    given = given_values(graph.ruleset, rules, FileInputs(read.inputs))
    given |= given_values(graph.ruleset, rules, inputs)
    results = None
    if is_table:
        from annexa.files.effects import EffectOptions, read_effects

        asked = EffectOptions(
            keys=several(keys),
            case_column=case_column,
            skip_columns=several(skip_columns),
            skip_cases=several(skip_cases),
            sum_columns=several(sum_columns),
            decimal=decimal,
            sheet=effects_sheet,
        )
        source = Path(effects) if isinstance(effects, str | os.PathLike) else effects
        results = read_effects(source, [case.name for case in cases], asked)
    elif effects is not None:
        results = effects_of(effects)
    found = generate(
        graph,
        given,
        cases,
        several(sets) or read.sets,
        results,
        limit,
        read.notes,
    )
    doubts = [] if decimal else doubtful_numbers(written_values(read))
    doubts += map(warning, zero_groups(read))
    files = (*reported(read, cases), *([results.report] if results and results.report else []))
    doubts += (warning(line) for report in files for line in report.warnings)
    # A rule that no combination could read is not among the values given to `generate`.
    typed = {**read.inputs, **(inputs or {})}
    reach = reach_of(graph.ruleset, rules)
    unused, of_rules = unused_values(graph.ruleset, reach, typed, found.inputs | found.given)
    caveats = dict.fromkeys((*found.caveats, *doubts, *(of_rules if found.sets else ())))
    return replace(found, caveats=tuple(caveats), unused=unused, files=files)


def several(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def sets_without_loads() -> AnnexaError:
    message = "Sets of combinations are named, and there are no loads to combine."
    return problem(Code.BAD_REQUEST, message, "Give a case with `loads`, or name no sets.")
