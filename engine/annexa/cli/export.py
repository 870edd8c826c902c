"""`export`: rules or a calculation as a workbook or a Python module."""

from pathlib import Path
from typing import Annotated

from annexa.cli.output import complain
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import CaseOption, assignments
from annexa.diagnostics import Code, listing, problem


def export(
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="Write a .xlsx or a .py file.")
    ],
    words: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAME]... [NAME=VALUE]...",
            help="The rules, and the values to fill in. Without rules, all that the case works out.",
            show_default=False,
        ),
    ] = None,
    rulesets: Annotated[
        list[str] | None,
        Option(
            "--ruleset", "-r", metavar="RULESET", help="The ruleset, unless a calculation names it."
        ),
    ] = None,
    case: CaseOption = None,
) -> None:
    """Write rules or a calculation as live Excel formulas, or as plain Python."""
    from annexa import __version__
    from annexa.ir.graph import Graph
    from annexa.jobs.cases import rulesets_for
    from annexa.jobs.exporting import export_to
    from annexa.syntax.calculation import is_calculation

    if rulesets and rulesets[1:]:
        raise problem(Code.BAD_REQUEST, "An export is by one ruleset.", "Write a file for each.")
    inputs = assignments(word for word in words or () if "=" in word)
    names = [word for word in words or () if "=" not in word]
    (ruleset,) = rulesets_for(rulesets, case)
    case = None if is_calculation(case) else case  # a calculation now lies on the ruleset
    made = export_to(output, Graph(ruleset), names, inputs, case, __version__)
    unused = [f"Not used by these rules: {listing(made.unused)}"] if made.unused else []
    complain("\n".join([f"Wrote {output}", *made.warnings, *unused]))
