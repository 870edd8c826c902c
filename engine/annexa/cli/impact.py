"""`impact`: what going from one ruleset to another does to designs."""

from pathlib import Path
from typing import Annotated

from annexa.cli.output import say, say_json
from annexa.cli.papers import NewArgument, OldArgument, PaperFormat, paper_format, write_paper
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    FORMAT,
    RULES_SAY_NO,
    CaseOption,
    DecimalOption,
    PointsOption,
    SheetOption,
    StrictOption,
    mark_of,
    table_and_names,
)

_FOR_ROWS = (".xlsx", ".csv", ".tsv", ".parquet")


def impact(
    old: OldArgument,
    new: NewArgument,
    words: Annotated[
        list[str] | None,
        Argument(
            metavar="[TABLE] NAME... [INPUT=VALUE]...",
            help="A CSV, xlsx or Parquet file, the rules, and inputs for all rows. With "
            "INPUT=FROM..TO there is no file. Without a name, all results of the calculation.",
            show_default=False,
        ),
    ] = None,
    case: CaseOption = None,
    asked: Annotated[PaperFormat | None, FORMAT] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the study (.html, .docx, .md, .txt, .json) or its rows (.xlsx, .csv, .parquet).",
        ),
    ] = None,
    points: PointsOption = None,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    strict: StrictOption = False,
) -> None:
    """Show what a change of rules does to the rows of a table or a sweep, and why."""
    from annexa.api.impact import impact as study
    from annexa.storage.text import keep_inputs
    from annexa.views.impact.document import impact_document
    from annexa.views.terminal.impact import impact_lines

    table, names, typed = table_and_names(words or [])
    rows_to = output if output and output.suffix.lower() in _FOR_ROWS else None
    output = None if rows_to else output
    form = paper_format(asked, output)
    if output:
        keep_inputs(output, [path for path in (table, case) if path])
    found = study(
        old,
        new,
        names,
        table,
        inputs=typed,
        case=case,
        points=points,
        decimal=mark_of(decimal),
        sheet=sheet,
        rows_to=rows_to,
    )
    if form == PaperFormat.JSON:
        say_json(found.to_dict(), output)
    elif form == PaperFormat.TEXT:
        say([*impact_lines(found), *(["", f"Wrote {rows_to}"] if rows_to else [])], output)
    else:
        write_paper(impact_document(found), form, output)
    is_empty = any(result.not_compared == result.rows for result in found.results)
    raise SystemExit(RULES_SAY_NO if is_empty or (strict and found.warnings) else 0)
