"""`combine`: load combinations and envelopes."""

from __future__ import annotations

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from annexa.cli.output import complain, format_for, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    RULES_SAY_NO,
    DecimalOption,
    RulesetOption,
    SetsOption,
    StrictOption,
    ValuesArgument,
    assignments,
    mark_of,
)
from annexa.diagnostics import Code, printable, problem

if TYPE_CHECKING:
    from annexa.combinations.results import Combinations
    from annexa.units import DecimalMark


class Form(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    PARQUET = "parquet"
    SAF = "saf"


_SUFFIXES = {
    Form.TEXT: ".txt",
    Form.JSON: ".json",
    Form.CSV: ".csv",
    Form.XLSX: ".xlsx",
    Form.PARQUET: ".parquet",
    Form.SAF: ".xlsx",
}


def combine(
    loads: Annotated[
        Path,
        Argument(
            metavar="LOADS", help="A YAML file, a CSV or xlsx list of cases, or a SAF workbook."
        ),
    ],
    ruleset: RulesetOption,
    values: ValuesArgument = None,
    sets: SetsOption = None,
    actions: Annotated[
        list[str] | None,
        Option("--action", metavar="CASE=ACTION", help="Give a case another action."),
    ] = None,
    effects: Annotated[
        Path | None,
        Option("--effects", metavar="TABLE", help="Results per load case, to take envelopes of."),
    ] = None,
    keys: Annotated[
        list[str] | None,
        Option("--key", metavar="COLUMN", help="A column that says which row of effects is which."),
    ] = None,
    case_column: Annotated[
        str | None,
        Option(
            "--case-column", metavar="COLUMN", help="The column of effects that names the case."
        ),
    ] = None,
    skip_columns: Annotated[
        list[str] | None,
        Option("--skip-column", metavar="COLUMN", help="A column of effects to leave out."),
    ] = None,
    skip_cases: Annotated[
        list[str] | None,
        Option("--skip-case", metavar="CASE", help="A case of the effects that the loads lack."),
    ] = None,
    sum_columns: Annotated[
        list[str] | None,
        Option("--sum-column", metavar="COLUMN", help="A resultant to add up like a component."),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Show where each factor comes from.")
    ] = False,
    limit: Annotated[int, Option("--limit", min=0, help="The most combinations to list.")] = 10_000,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .csv, .xlsx, .parquet, .json or .txt file. "
            "From a SAF workbook, .xlsx is a copy with the combinations added.",
        ),
    ] = None,
    form: Annotated[
        Form | None, Option("--format", help="By default, what the output's name says.")
    ] = None,
    decimal: DecimalOption = None,
    sheet: Annotated[
        str | None, Option("--sheet", metavar="NAME", help="The sheet that lists the cases.")
    ] = None,
    effects_sheet: Annotated[
        str | None, Option("--effects-sheet", metavar="NAME", help="The sheet with the effects.")
    ] = None,
    strict: StrictOption = False,
) -> None:
    """Generate load combinations and their envelopes."""
    from annexa.api.ruleset import load
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs
    from annexa.views.terminal.combinations import combination_lines, summary_lines

    form = _form(form, output, loads, effects)
    if output:
        keep_inputs(output, files_read(loads))
    mark = mark_of(decimal)
    result = load(ruleset).combine(
        loads,
        inputs=assignments(values),
        sets=sets,
        actions=assignments(actions),
        effects=effects,
        keys=keys,
        case_column=case_column,
        skip_columns=skip_columns,
        skip_cases=skip_cases,
        sum_columns=sum_columns,
        limit=limit,
        decimal=mark,
        sheet=sheet,
        effects_sheet=effects_sheet,
    )
    whole = True
    if output is None and form == Form.TEXT:
        say(combination_lines(result, explain))
    elif output is None and form == Form.JSON:
        say_json(result.to_dict(explain))
    else:
        sources = [loads] if effects is None else [effects, loads]
        lines, whole = _write(result, form, output, sources, mark, explain)
        complain("\n".join([*summary_lines(result), "", *lines]).strip("\n"))
    is_clear = not (strict and result.warnings)
    raise SystemExit(0 if result.ok and whole and is_clear else RULES_SAY_NO)


def _form(asked: Form | None, output: Path | None, loads: Path, effects: Path | None) -> Form:
    from annexa.files.saf import is_saf

    if output is None:
        return Form(format_for(asked, None, {".txt": Form.TEXT}))
    fitting = [form for form, suffix in _SUFFIXES.items() if suffix == output.suffix.lower()]
    if not fitting or (asked and asked not in fitting):
        hint = f"End it in {_SUFFIXES[asked] if asked else '.csv, .xlsx, .parquet, .json or .txt'}."
        raise problem(Code.BAD_REQUEST, f"The name {output} does not fit the format.", hint)
    from_saf = Form.SAF in fitting and is_saf(loads)
    if asked == Form.SAF and not from_saf:
        hint = "The combinations are added to a copy of the workbook that holds the load cases."
        raise problem(Code.BAD_REQUEST, f"{loads} is not a SAF workbook.", hint)
    return asked or (Form.SAF if from_saf and effects is None else fitting[0])


def _write(
    result: Combinations,
    form: Form,
    output: Path | None,
    sources: list[Path],
    mark: DecimalMark | None,
    explain: bool,
) -> tuple[list[str], bool]:
    """What to tell the user, and whether they got all that the format holds."""
    from annexa.files.loads_output import write_tables, write_whole_text
    from annexa.files.saf_copy import write_saf_copy
    from annexa.views.combinations.tables import combination_columns, effect_blocks, sheets
    from annexa.views.terminal.combinations import combination_lines

    only_list = form == Form.SAF or (form in (Form.CSV, Form.PARQUET) and not result.effects)
    if not result.sets or (only_list and result.withheld):
        return ["Nothing is written."], False
    told = [] if output is None else [f"Wrote {output}"]
    if output and form == Form.SAF:
        told += write_saf_copy(sources[-1], output, result)
    elif output and form == Form.XLSX:
        from annexa.files.tables import check_sheet_size, write_sheets

        check_sheet_size(len(result.results or ()) * len(list(result.extremes())))
        write_sheets(output, sheets(result), sources)
    elif output and form == Form.JSON:
        write_whole_text(output, json.dumps(result.to_dict(explain), indent=2), sources)
    elif output and form == Form.TEXT:
        write_whole_text(output, printable("\n".join(combination_lines(result, explain))), sources)
    else:
        blocks = effect_blocks(result) if result.effects else [combination_columns(result)]
        for text in write_tables(output, blocks, sources, mark, result.files[::-1]):
            sys.stdout.write(printable(text))
    return told, True
