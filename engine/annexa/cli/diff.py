"""`diff`: what changed between two rulesets."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from annexa.cli.shared import RULES_SAY_NO, say
from annexa.diagnostics import Code, printable, problem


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
    old: Annotated[str, typer.Argument(metavar="OLD", help="A ruleset's name or path.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The ruleset to compare it with.")],
    only: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RULE or MODULE]...", help="Only these.", show_default=False),
    ] = None,
    case: Annotated[
        Path | None,
        typer.Option("--case", metavar="FILE", help="Show what the change does to this case."),
    ] = None,
    form: Annotated[
        DiffFormat | None,
        typer.Option("--format", help="By default text, or as the output file's name says."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
    exit_code: Annotated[
        bool, typer.Option("--exit-code", help="Exit with 1 if anything is listed.")
    ] = False,
) -> None:
    """Show what changed between two rulesets, with a witness for each change."""
    from annexa.api import comparing
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs, write_text
    from annexa.views.diff.document import diff_page
    from annexa.views.diff.markdown import diff_markdown
    from annexa.views.terminal.diff import diff_lines

    form = _form(form, output)
    if output and case:
        keep_inputs(output, files_read(case))
    found = comparing.diff(old, new, only or (), case=case)
    match form:
        case DiffFormat.JSON:
            lines = json.dumps(found.to_dict(), indent=2, allow_nan=False).splitlines()
        case DiffFormat.MARKDOWN:
            lines = diff_markdown(found)
        case DiffFormat.HTML:
            lines = diff_page(found).splitlines()
        case _:
            lines = diff_lines(found)
    if output:
        write_text(output, "".join(f"{printable(line)}\n" for line in lines))
    else:
        say(lines)
    raise typer.Exit(RULES_SAY_NO if exit_code and found.changes else 0)


def _form(asked: DiffFormat | None, output: Path | None) -> DiffFormat:
    if output is None or not output.suffix:
        return asked or DiffFormat.TEXT
    fitting = _BY_SUFFIX.get(output.suffix.lower())
    if fitting is None or asked not in (None, fitting):
        own = next((suffix for suffix, form in _BY_SUFFIX.items() if form == asked), None)
        hint = f"End it in {own or '.html, .md, .json or .txt'}."
        raise problem(Code.BAD_REQUEST, f"The name {output} does not fit the format.", hint)
    return fitting
