"""`report`: a calculation sheet, or the consolidated ruleset."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from annexa.cli.output import complain
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import RULES_SAY_NO, Mark, RulesetOption, SetsOption, StrictOption
from annexa.diagnostics import Code, problem


class Form(StrEnum):
    HTML = "html"
    DOCX = "docx"
    MD = "md"
    JSON = "json"


_SUFFIXES = {f".{form}": form for form in Form} | {".htm": Form.HTML, ".markdown": Form.MD}


def report(
    ruleset: RulesetOption,
    case: Annotated[
        Path | None,
        Argument(
            metavar="[CASE]",
            help="A case or loads file. Without one, every rule in force is set out.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a .html, .docx, .md or .json file."),
    ] = None,
    form: Annotated[
        Form | None,
        Option("--format", help="By default, what the output's name says, or else Markdown."),
    ] = None,
    decimal: Annotated[Mark, Option("--decimal", help="The sheet's decimal mark.")] = Mark.POINT,
    sets: SetsOption = None,
    strict: StrictOption = False,
) -> None:
    """Write a calculation sheet, or the consolidated ruleset."""
    from annexa.api.reporting import make_sheet, render_sheet
    from annexa.api.ruleset import load
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs, write_bytes
    from annexa.views.sheets.case import alert_lines

    form = _form(form, output)
    if output and case:
        keep_inputs(output, files_read(case))
    sheet = make_sheet(load(ruleset), case, sets=sets)
    content = render_sheet(sheet, form, decimal_comma=decimal == Mark.COMMA)
    if output is None:
        sys.stdout.write(content.decode())
    else:
        write_bytes(output, content)
        complain("\n".join([f"Wrote {output}", *alert_lines(sheet)]))
    raise SystemExit(0 if sheet.ok and not (strict and sheet.warnings) else RULES_SAY_NO)


def _form(asked: Form | None, output: Path | None) -> Form:
    if output is None:
        if asked == Form.DOCX:
            raise problem(
                Code.BAD_REQUEST, "--format docx needs a file.", "Add --output FILE.docx."
            )
        return asked or Form.MD
    fitting = _SUFFIXES.get(output.suffix.lower())
    if fitting is None or asked not in (None, fitting):
        hint = f"End it in {f'.{asked}' if asked else '.html, .docx, .md or .json'}."
        raise problem(Code.BAD_REQUEST, f"The name {output} does not fit the format.", hint)
    return fitting
