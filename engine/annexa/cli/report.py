"""`report`: a calculation sheet, or the consolidated ruleset."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from annexa.cli.output import DOCUMENT_ENDINGS, complain, format_for
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    RULES_SAY_NO,
    CaseRulesetsOption,
    Mark,
    SetsOption,
    StrictOption,
    ValuesArgument,
    assignments,
)


class Form(StrEnum):
    HTML = "html"
    DOCX = "docx"
    MD = "md"
    MARKDOWN = "markdown"
    JSON = "json"


def report(
    case: Annotated[
        Path | None,
        Argument(
            metavar="[CASE]",
            help="A calculation (.calc), case or loads file. Without one, every rule in force is set out.",
            show_default=False,
        ),
    ] = None,
    values: ValuesArgument = None,
    rulesets: CaseRulesetsOption = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a .html, .docx, .md or .json file."),
    ] = None,
    asked: Annotated[
        Form | None,
        Option("--format", help="By default, what the output's name says, or else Markdown."),
    ] = None,
    decimal: Annotated[Mark, Option("--decimal", help="The sheet's decimal mark.")] = Mark.POINT,
    sets: SetsOption = None,
    full: Annotated[
        bool, Option("--full", help="Append the whole trace to the sheet of a calculation.")
    ] = False,
    strict: StrictOption = False,
    changes: Annotated[
        bool, Option("--changes", help="Write only what the ruleset amends, as a text to publish.")
    ] = False,
    by_clause: Annotated[
        bool, Option("--by-clause", help="Order the ruleset by document and clause.")
    ] = False,
) -> None:
    """Write a calculation sheet, or the consolidated ruleset."""
    from annexa import __version__
    from annexa.api.reporting import render_sheet
    from annexa.files.loads import files_read
    from annexa.ir.graph import Graph
    from annexa.jobs.cases import rulesets_for
    from annexa.jobs.sheet import laid_out
    from annexa.jobs.sheets import sheet_of
    from annexa.storage.text import keep_inputs, write_bytes
    from annexa.syntax.calculation import is_calculation
    from annexa.views.sheets.document import alert_lines

    form = format_for(asked, output, DOCUMENT_ENDINGS | {".json": "json"})
    inputs = assignments(values)
    if rulesets and rulesets[1:] and not is_calculation(case):
        complain(f"Only a calculation takes several rulesets. This sheet is by {rulesets[-1]}.")
        rulesets = rulesets[-1:]
    graphs = list(map(Graph, rulesets_for(rulesets, case)))
    if is_calculation(case):
        case = None  # it lies on the rulesets
    elif output and case:
        keep_inputs(output, files_read(case))
    sheet = sheet_of(graphs, case, __version__, sets=sets, inputs=inputs)
    sheet = laid_out(sheet, changes, by_clause)
    content = render_sheet(sheet, form, decimal_comma=decimal == Mark.COMMA, full=full)
    if output is None:
        sys.stdout.write(content.decode())
    else:
        write_bytes(output, content)
        complain("\n".join([f"Wrote {output}", *alert_lines(sheet)]))
    raise SystemExit(0 if sheet.ok and not (strict and sheet.warnings) else RULES_SAY_NO)
