"""`impact`: what going from one ruleset to another does to designs."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from annexa.cli.output import format_for, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    FORMAT,
    RULES_SAY_NO,
    CaseOption,
    DecimalOption,
    PointsOption,
    SheetOption,
    StrictOption,
    assignments,
)
from annexa.diagnostics import Code, problem
from annexa.files.formats import TABLE_SUFFIXES


class ImpactFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    HTML = "html"
    DOCX = "docx"


_FOR_ROWS = (".xlsx", ".csv", ".tsv", ".parquet")
_BY_SUFFIX = {
    ".txt": ImpactFormat.TEXT,
    ".json": ImpactFormat.JSON,
    ".md": ImpactFormat.MARKDOWN,
    ".html": ImpactFormat.HTML,
    ".htm": ImpactFormat.HTML,
    ".docx": ImpactFormat.DOCX,
}


def impact(
    old: Annotated[
        str, Argument(metavar="OLD", help="A ruleset's name, its path, or PATH@REVISION.")
    ],
    new: Annotated[str, Argument(metavar="NEW", help="The ruleset to compare it with.")],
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
    form: Annotated[ImpactFormat | None, FORMAT] = None,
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
    from annexa.documents.formats import document_file
    from annexa.storage.text import keep_inputs, write_bytes
    from annexa.views.impact.document import impact_document
    from annexa.views.terminal.impact import impact_lines

    table, names, typed = _parted(words or [])
    rows_to = output if output and output.suffix.lower() in _FOR_ROWS else None
    output = None if rows_to else output
    form = format_for(form, output, _BY_SUFFIX)
    if form == ImpactFormat.DOCX and output is None:
        raise problem(Code.BAD_REQUEST, "--format docx needs a file.", "Add --output FILE.docx.")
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
        decimal=None if decimal is None else "," if decimal == "comma" else ".",
        sheet=sheet,
        rows_to=rows_to,
    )
    if form == ImpactFormat.JSON:
        say_json(found.to_dict(), output)
    elif form == ImpactFormat.TEXT:
        say([*impact_lines(found), *(["", f"Wrote {rows_to}"] if rows_to else [])], output)
    else:
        content = document_file(
            impact_document(found), "md" if form == ImpactFormat.MARKDOWN else form
        )
        if output and form == ImpactFormat.DOCX:
            write_bytes(output, content)
        else:
            say(content.decode().splitlines(), output)
    is_empty = any(result.not_compared == result.rows for result in found.results)
    raise SystemExit(RULES_SAY_NO if is_empty or (strict and found.warnings) else 0)


def _parted(words: list[str]) -> tuple[Path | None, list[str], dict[str, str]]:
    """The table, the names of the rules, and the inputs."""
    plain = [word for word in words if "=" not in word or os.path.isfile(word)]
    files = [word for word in plain if word.lower().endswith(TABLE_SUFFIXES)]
    if len(files) > 1:
        raise problem(Code.BAD_REQUEST, "An impact takes one table.", "Name one of them.")
    names = [word for word in plain if word not in files]
    typed = assignments(word for word in words if word not in plain)
    return Path(files[0]) if files else None, names, typed
