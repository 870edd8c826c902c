"""Commands for rule authors."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from annexa.cli.shared import RULES_SAY_NO, Format, FormatOption, say, say_json

TargetArgument = Annotated[
    str,
    typer.Argument(
        metavar="[RULESET or PATH]",
        help="A shipped ruleset's name, or the path of a ruleset, a layer's folder or a rule file.",
    ),
]


def new(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    on: Annotated[str, typer.Option("--on", metavar="RULESET", help="The ruleset to build on.")],
    edition_of: Annotated[
        str | None,
        typer.Option(
            "--edition-of", metavar="LAYER", help="Copy this layer for editing, and replace it."
        ),
    ] = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Start an overlay on a ruleset, or the next edition of one of its layers."""
    from annexa.api import authoring

    files = [str(path) for path in authoring.new(folder, on, edition_of)]
    if output == Format.JSON:
        say_json({"folder": str(folder), "files": files})
        return
    word = f'"{folder}"' if " " in str(folder) else folder
    next_step = f"Edit the rules, then run `annexa check {word}`. Evaluate them with `-r {word}`."
    say([*(f"created {file}" for file in files), next_step])


def check(target: TargetArgument = ".", output: FormatOption = Format.TEXT) -> None:
    """Report everything that is wrong with rule files, before anything is evaluated."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import check_lines

    _finish(authoring.check(target), check_lines, output)


def test(target: TargetArgument = ".", output: FormatOption = Format.TEXT) -> None:
    """Run the examples that stand beside the rules."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import example_lines

    _finish(authoring.test(target), example_lines, output)


def fmt(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Rule files, or folders of them.")
    ],
    only_check: Annotated[
        bool, typer.Option("--check", help="Change nothing; exit 1 if a file would change.")
    ] = False,
    output: FormatOption = Format.TEXT,
) -> None:
    """Put rule files in the standard layout, with aligned tables."""
    from annexa.api import authoring
    from annexa.views.terminal.findings import format_lines

    _finish(authoring.fmt(*paths, write=not only_check), format_lines, output)


def _finish(report: Any, lines: Callable[[Any], list[str]], output: Format) -> None:
    if output == Format.JSON:
        say_json(report.to_dict())
    else:
        say(lines(report))
    raise typer.Exit(0 if report.ok else RULES_SAY_NO)
