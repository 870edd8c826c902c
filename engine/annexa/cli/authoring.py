"""Commands for rule authors."""

import typer

from annexa.cli.shared import RULES_SAY_NO, say


def test(ruleset: str) -> None:
    """Run the examples that stand beside the rules."""
    from annexa.checks.examples import run_examples
    from annexa.rulesets.stack import read_stack

    verdicts = list(run_examples(read_stack(ruleset)))
    failed = [verdict for verdict in verdicts if not verdict.passed]
    for verdict in failed:
        place = verdict.placed.example.span.place
        say(
            [*map(str, verdict.errors)]
            or [f"{place}: expected {verdict.expected}, found {verdict.found}"]
        )
    say([f"{len(verdicts) - len(failed)} examples passed, {len(failed)} failed"])
    raise typer.Exit(RULES_SAY_NO if failed else 0)
