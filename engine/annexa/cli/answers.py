"""`eval`, `formula` and `solve`: one question to one or more rulesets."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import typer

from annexa.cli.shared import (
    BAD_INPUT,
    RULES_SAY_NO,
    CaseOption,
    Format,
    FormatOption,
    RuleArgument,
    RulesetsOption,
    ValuesArgument,
    complain,
    inputs_of,
    say,
    say_json,
)
from annexa.diagnostics import AnnexaError


def evaluate(
    rule: RuleArgument,
    rulesets: RulesetsOption,
    values: ValuesArgument = None,
    case: CaseOption = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the working, step by step.")
    ] = False,
    output: FormatOption = Format.TEXT,
) -> None:
    """Give a rule's value, with its clause."""
    from annexa.api.ruleset import Ruleset
    from annexa.render.results import result_lines, side_by_side_lines
    from annexa.symbolic.result import Result

    def lines(results: Sequence[Result]) -> list[str]:
        return (
            side_by_side_lines(results, explain)
            if len(rulesets) > 1
            else result_lines(results[0], explain)
        )

    _answer(
        rulesets,
        rule,
        inputs_of(values, case),
        Ruleset.evaluate,
        Result,
        None if output == "json" else lines,
    )


def _answer(
    names: list[str],
    rule: str,
    inputs: Mapping[str, Any],
    ask: Callable[..., Any],
    kind: Callable[..., Any],
    lines: Callable[[Sequence[Any]], list[str]] | None,
) -> None:
    """Prints JSON where there are no `lines`, and exits with the worst status."""
    from annexa.api.ruleset import load
    from annexa.api.several import side_by_side

    rulesets = [load(name) for name in names]
    outcomes = side_by_side(rulesets, rule, inputs, ask, kind)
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
        say(lines(answers))
    elif answers:
        say_json(entries if len(names) > 1 else entries[0])
    for message, where in errors.items():
        complain(f"{', '.join(where)}: {message}" if len(names) > 1 else message)
    raise typer.Exit(
        BAD_INPUT if errors else 0 if all(answer.ok for answer in answers) else RULES_SAY_NO
    )
