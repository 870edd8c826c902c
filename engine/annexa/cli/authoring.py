"""Commands for rule authors."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from annexa.cli.output import say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    BAD_INPUT,
    RULES_SAY_NO,
    FormatOption,
    OutputOption,
    wants_json,
)
from annexa.diagnostics import Code

TargetArgument = Annotated[
    str,
    Argument(
        metavar="[RULESET or PATH]",
        help="A shipped ruleset's name, or the path of a ruleset, a layer's folder, a rule file or a calculation.",
    ),
]


def new(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")],
    on: Annotated[str, Option("--on", metavar="RULESET", help="The ruleset to build on.")],
    edition_of: Annotated[
        str | None,
        Option(
            "--edition-of", metavar="LAYER", help="Copy this layer for editing, and replace it."
        ),
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Start an overlay on a ruleset, or the next edition of one of its layers."""
    from annexa.api import authoring

    as_json = wants_json(form, output)
    files = [str(path) for path in authoring.new(folder, on, edition_of)]
    if as_json:
        say_json({"folder": str(folder), "files": files}, output)
        return
    word = f'"{folder}"' if " " in str(folder) else folder
    next_step = f"Edit the rules, then run `annexa check {word}`. Evaluate them with `-r {word}`."
    say([*(f"created {file}" for file in files), next_step], output)


def check(
    target: TargetArgument = ".",
    ruleset: Annotated[
        str | None,
        Option("--ruleset", "-r", metavar="RULESET", help="The ruleset beneath a calculation."),
    ] = None,
    case: Annotated[
        Path | None, Option("--case", metavar="FILE", help="A calculation to check.")
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Report everything that is wrong with rules or a calculation, before anything is evaluated."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import check_lines

    as_json = wants_json(form, output)
    if case:  # then the target, if there is one, is the ruleset
        target, ruleset = str(case), ruleset or (None if target == "." else target)
    _finish(authoring.check(target, ruleset=ruleset), check_lines, as_json, output)


def test(
    target: TargetArgument = ".", form: FormatOption = None, output: OutputOption = None
) -> None:
    """Run the examples that stand beside the rules."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import example_lines

    as_json = wants_json(form, output)
    _finish(authoring.test(target), example_lines, as_json, output)


def fmt(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="Rule files and calculations, or folders of them."),
    ],
    only_check: Annotated[
        bool, Option("--check", help="Change nothing; exit 1 if a file would change.")
    ] = False,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Put rule files in the standard layout, with aligned tables."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import format_lines

    as_json = wants_json(form, output)
    report = authoring.fmt(*paths, write=not only_check)
    unwritten = any(found.code == Code.CANNOT_WRITE for found in report.findings)
    _finish(report, format_lines, as_json, output, BAD_INPUT if unwritten else RULES_SAY_NO)


def _finish(
    report: Any,
    lines: Callable[[Any], list[str]],
    as_json: bool,
    output: Path | None,
    failure: int = RULES_SAY_NO,
) -> None:
    if as_json:
        say_json(report.to_dict(), output)
    else:
        say(lines(report), output)
    raise SystemExit(0 if report.ok else failure)
