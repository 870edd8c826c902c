"""`diff`: what changed between two rulesets."""

from pathlib import Path
from typing import Annotated

from annexa.cli.output import say, say_json
from annexa.cli.papers import NewArgument, OldArgument, PaperFormat, paper_format, write_paper
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import FORMAT, RULES_SAY_NO, OutputOption, SetsOption, StrictOption


def diff(
    old: OldArgument,
    new: NewArgument,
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
    asked: Annotated[PaperFormat | None, FORMAT] = None,
    output: OutputOption = None,
    exit_code: Annotated[
        bool, Option("--exit-code", help="Exit with 1 if anything is listed.")
    ] = False,
    sets: SetsOption = None,
    strict: StrictOption = False,
) -> None:
    """Show what changed between two rulesets, with a witness for each change."""
    from annexa.api import comparing
    from annexa.files.loads import files_read
    from annexa.storage.text import keep_inputs
    from annexa.views.diff.document import diff_document
    from annexa.views.terminal.diff import diff_lines

    form = paper_format(asked, output)
    if output and case:
        keep_inputs(output, files_read(case))
    found = comparing.diff(old, new, only or (), case=case, sets=sets)
    if form == PaperFormat.JSON:
        say_json(found.to_dict(), output)
    elif form == PaperFormat.TEXT:
        say(diff_lines(found, in_full), output)
    else:
        write_paper(diff_document(found, in_full), form, output)
    is_warned = strict and found.case is not None and found.case.warnings
    raise SystemExit(RULES_SAY_NO if is_warned or (exit_code and found.changes) else 0)
