"""`diff`: what changed between two rulesets."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from annexa.cli.output import format_for, say
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import FORMAT, RULES_SAY_NO, OutputOption, SetsOption, StrictOption


class DiffFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    HTML = "html"


_BY_SUFFIX = {
    ".txt": DiffFormat.TEXT,
    ".json": DiffFormat.JSON,
    ".md": DiffFormat.MARKDOWN,
    ".markdown": DiffFormat.MARKDOWN,
    ".html": DiffFormat.HTML,
    ".htm": DiffFormat.HTML,
}


def diff(
    old: Annotated[str, Argument(metavar="OLD", help="A ruleset's name or path.")],
    new: Annotated[str, Argument(metavar="NEW", help="The ruleset to compare it with.")],
    only: Annotated[
        list[str] | None,
        Argument(metavar="[RULE or MODULE]...", help="Only these.", show_default=False),
    ] = None,
    case: Annotated[
        Path | None,
        Option("--case", metavar="FILE", help="Show what the change does to this case."),
    ] = None,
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
    from annexa.documents.html import html_page
    from annexa.documents.markdown import markdown_text
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs
    from annexa.views.diff.document import diff_document
    from annexa.views.terminal.diff import diff_lines

    form = format_for(form, output, _BY_SUFFIX)
    if output and case:
        keep_inputs(output, files_read(case))
    found = comparing.diff(old, new, only or (), case=case, sets=sets)
    match form:
        case DiffFormat.JSON:
            lines = json.dumps(found.to_dict(), indent=2, allow_nan=False).splitlines()
        case DiffFormat.MARKDOWN:
            lines = markdown_text(diff_document(found)).splitlines()
        case DiffFormat.HTML:
            lines = html_page(diff_document(found)).splitlines()
        case _:
            lines = diff_lines(found)
    say(lines, output)
    is_warned = strict and found.case is not None and found.case.warnings
    raise SystemExit(RULES_SAY_NO if is_warned or (exit_code and found.changes) else 0)
