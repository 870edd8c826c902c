"""`diff`: what changed between two rulesets."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from annexa.cli.output import format_for, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import FORMAT, RULES_SAY_NO, OutputOption, SetsOption, StrictOption
from annexa.diagnostics import Code, problem


class DiffFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    HTML = "html"
    DOCX = "docx"


_BY_SUFFIX = {
    ".txt": DiffFormat.TEXT,
    ".json": DiffFormat.JSON,
    ".md": DiffFormat.MARKDOWN,
    ".markdown": DiffFormat.MARKDOWN,
    ".html": DiffFormat.HTML,
    ".htm": DiffFormat.HTML,
    ".docx": DiffFormat.DOCX,
}


def diff(
    old: Annotated[
        str, Argument(metavar="OLD", help="A ruleset's name, its path, or PATH@REVISION.")
    ],
    new: Annotated[str, Argument(metavar="NEW", help="The ruleset to compare it with.")],
    only: Annotated[
        list[str] | None,
        Argument(metavar="[RULE or MODULE]...", help="Only these.", show_default=False),
    ] = None,
    case: Annotated[
        Path | None,
        Option(
            "--case", metavar="FILE", help="Show what the change does to this case or calculation."
        ),
    ] = None,
    in_full: Annotated[
        bool, Option("--all", help="Set out every change in full, and not only those of value.")
    ] = False,
    form: Annotated[DiffFormat | None, FORMAT] = None,
    output: OutputOption = None,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit with 1 if anything is listed.")
    ] = False,
    sets: SetsOption = None,
    strict: StrictOption = False,
) -> None:
    """Show what changed between two rulesets, with a witness for each change."""
    from annexa.api import comparing
    from annexa.documents.formats import document_file
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs, write_bytes
    from annexa.views.diff.document import diff_document
    from annexa.views.terminal.diff import diff_lines

    form = format_for(form, output, _BY_SUFFIX)
    if form == DiffFormat.DOCX and output is None:
        raise problem(Code.BAD_REQUEST, "--format docx needs a file.", "Add --output FILE.docx.")
    if output and case:
        keep_inputs(output, files_read(case))
    found = comparing.diff(old, new, only or (), case=case, sets=sets)
    if form == DiffFormat.JSON:
        say_json(found.to_dict(), output)
    elif form == DiffFormat.TEXT:
        say(diff_lines(found, in_full), output)
    else:
        ending = "md" if form == DiffFormat.MARKDOWN else form
        content = document_file(diff_document(found, in_full), ending)
        if output and form == DiffFormat.DOCX:
            write_bytes(output, content)
        else:
            say(content.decode().splitlines(), output)
    is_warned = strict and found.case is not None and found.case.warnings
    raise SystemExit(RULES_SAY_NO if is_warned or (exit_code and found.changes) else 0)
