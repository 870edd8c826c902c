"""Commands for rule authors."""

from typing import Annotated

import typer

from annexa.cli.shared import RULES_SAY_NO, Format, FormatOption, say, say_json

TargetArgument = Annotated[
    str,
    typer.Argument(
        metavar="[RULESET or PATH]",
        help="A shipped ruleset's name, or the path of a ruleset, a layer's folder or a rule file.",
    ),
]


def check(target: TargetArgument = ".", output: FormatOption = Format.TEXT) -> None:
    """Report everything that is wrong with rule files, before anything is evaluated."""
    from annexa.api import authoring
    from annexa.render.findings import check_lines

    report = authoring.check(target)
    if output == Format.JSON:
        say_json(report.to_dict())
    else:
        say(check_lines(report))
    raise typer.Exit(0 if report.ok else RULES_SAY_NO)


def test(target: TargetArgument = ".", output: FormatOption = Format.TEXT) -> None:
    """Run the examples that stand beside the rules."""
    from annexa.api import authoring
    from annexa.render.findings import example_lines

    report = authoring.test(target)
    if output == Format.JSON:
        say_json(report.to_dict())
    else:
        say(example_lines(report))
    raise typer.Exit(0 if report.ok else RULES_SAY_NO)
