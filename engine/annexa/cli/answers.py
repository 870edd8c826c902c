"""`eval`, `formula` and `solve`: one question to one or more rulesets."""

from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from annexa.cli.output import complain, format_for, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    BAD_INPUT,
    ENDINGS,
    FORMAT,
    RULES_SAY_NO,
    CaseOption,
    CaseRulesetsOption,
    FormatOption,
    OutputOption,
    RuleArgument,
    ValuesArgument,
    assignments,
    inputs_of,
    wants_json,
)
from annexa.diagnostics import AnnexaError

if TYPE_CHECKING:
    from annexa.rulesets.model import Resolved


def evaluate(
    rule: RuleArgument,
    rulesets: CaseRulesetsOption = None,
    values: ValuesArgument = None,
    case: CaseOption = None,
    explain: Annotated[bool, Option("--explain", help="Show the working, step by step.")] = False,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Give a rule's value, with its clause."""
    from annexa.evaluate.result import Result
    from annexa.jobs import asking
    from annexa.jobs.cases import rulesets_for
    from annexa.views.terminal.results import result_lines, side_by_side_lines

    def lines(results: Sequence[Result]) -> list[str]:
        return (
            side_by_side_lines(results, explain)
            if len(rulesets or ()) > 1
            else result_lines(results[0], explain)
        )

    _answer(
        rulesets_for(rulesets, case),
        rule,
        inputs_of(values, case, output),
        asking.evaluate,
        Result,
        None if wants_json(form, output) else lines,
        output,
    )


class FormulaFormat(StrEnum):
    TEXT = "text"
    LATEX = "latex"
    JSON = "json"


def formula(
    rule: RuleArgument,
    rulesets: CaseRulesetsOption = None,
    values: ValuesArgument = None,
    case: CaseOption = None,
    left_open: Annotated[
        list[str] | None,
        Option(
            "--open", metavar="NAME", help="Keep this name in the formula, though it has a value."
        ),
    ] = None,
    asked: Annotated[FormulaFormat | None, FORMAT] = None,
    output: OutputOption = None,
) -> None:
    """Give a rule as a formula in the inputs left open."""
    from annexa.algebra.formula import Formula
    from annexa.jobs import asking
    from annexa.jobs.cases import rulesets_for
    from annexa.views.terminal.formulas import formula_latex_lines, formula_lines

    form = format_for(asked, output, {**ENDINGS, ".tex": "latex"})
    lines = (
        _in_turn(formula_latex_lines, rulesets, "% ")
        if form == "latex"
        else _in_turn(formula_lines, rulesets)
    )
    _answer(
        rulesets_for(rulesets, case),
        rule,
        inputs_of(values, case, output),
        partial(asking.formula, left_open=left_open or ()),
        Formula,
        None if form == "json" else lines,
        output,
    )


def solve(
    goal: Annotated[str, Argument(metavar="RULE=VALUE", help="The rule, and the result wanted.")],
    unknown: Annotated[str, Option("--for", metavar="INPUT", help="The input to find.")],
    rulesets: CaseRulesetsOption = None,
    values: ValuesArgument = None,
    case: CaseOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Find the values of one input that give a wanted result."""
    from annexa.algebra.solving import Solution
    from annexa.jobs import asking
    from annexa.jobs.cases import rulesets_for
    from annexa.rulesets.lookup import same_spelling
    from annexa.views.terminal.formulas import solution_lines

    ((rule, target),) = assignments([goal]).items()
    inputs = inputs_of(values, case, output)
    if isinstance(inputs, asking.FileInputs):  # what the file has for the unknown is not even read
        inputs = inputs.without(
            [name for name in inputs.keys() - inputs.typed if same_spelling(name, unknown)]
        )

    _answer(
        rulesets_for(rulesets, case),
        rule,
        inputs,
        partial(asking.solve, target=target, unknown=unknown),
        Solution,
        None if wants_json(form, output) else _in_turn(solution_lines, rulesets),
        output,
    )


def _in_turn(
    lines: Callable[[Any], list[str]], rulesets: list[str] | None, mark: str = ""
) -> Callable[[Sequence[Any]], list[str]]:
    """One answer after another, each under its ruleset's name if there are several."""
    if len(rulesets or ()) <= 1:
        return lambda answers: lines(answers[0])
    return lambda answers: [
        line for answer in answers for line in ("", f"{mark}{answer.ruleset}:", *lines(answer))
    ][1:]


def _answer(
    rulesets: list["Resolved"],
    rule: str,
    inputs: Mapping[str, Any],
    ask: Callable[..., Any],
    kind: Callable[..., Any],
    lines: Callable[[Sequence[Any]], list[str]] | None,
    output: Path | None,
) -> None:
    """Prints JSON where there are no `lines`, and exits with the worst status."""
    from annexa.ir.graph import Graph
    from annexa.jobs.several import side_by_side

    outcomes = side_by_side(list(map(Graph, rulesets)), rule, inputs, ask, kind)
    answers = [outcome for outcome in outcomes if not isinstance(outcome, AnnexaError)]
    errors: dict[str, list[str]] = {}
    entries = []
    for ruleset, outcome in zip(rulesets, outcomes, strict=True):
        if isinstance(outcome, AnnexaError):
            errors.setdefault(str(outcome), []).append(ruleset.name)
            found = [diagnostic.to_dict() for diagnostic in outcome.diagnostics]
            entries.append({"ruleset": ruleset.name, "status": "error", "errors": found})
        elif lines is None:
            entries.append(outcome.to_dict())
    if answers and lines:
        say(lines(answers), output)
    elif answers:
        say_json(entries if len(rulesets) > 1 else entries[0], output)
    for message, where in errors.items():
        complain(f"{', '.join(where)}: {message}" if len(rulesets) > 1 else message)
    raise SystemExit(
        BAD_INPUT if errors else 0 if all(answer.ok for answer in answers) else RULES_SAY_NO
    )
