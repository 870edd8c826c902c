"""`list`, `show` and `coverage`: what the rulesets hold."""

from typing import Annotated

import typer

from annexa.cli.shared import (
    RULES_SAY_NO,
    Format,
    FormatOption,
    RuleArgument,
    RulesetOption,
    complain,
    say,
    say_json,
)
from annexa.diagnostics import Code, problem, quoted


def list_rules(
    word: Annotated[
        str, typer.Argument(metavar="[WORD]", help="List only the rules that mention this.")
    ] = "",
    ruleset: Annotated[
        str | None,
        typer.Option("--ruleset", "-r", metavar="RULESET", help="List this ruleset's rules."),
    ] = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """List the shipped rulesets, or the rules of one."""
    from annexa.api.ruleset import graph_of, load, shipped
    from annexa.jobs import catalogue
    from annexa.views.terminal.layout import aligned
    from annexa.views.terminal.rule_lists import rule_list_lines

    if ruleset is None and word:
        raise problem(
            Code.BAD_REQUEST,
            f"Say which ruleset to search for {quoted(word)}.",
            "Add -r RULESET; `annexa list` names them.",
        )
    if ruleset is None:
        entries = [{"name": name, "title": title} for name, title in shipped().items()]
        lines = aligned(shipped().items())
    else:
        entries = catalogue.list_rules(graph_of(load(ruleset)), word)
        lines = rule_list_lines(entries)
    say_json(entries) if output == "json" else say(lines)
    if not entries:
        complain(f"No rule of {ruleset} mentions {quoted(word)}.")
        raise typer.Exit(RULES_SAY_NO)


def show(
    rule: RuleArgument,
    ruleset: RulesetOption,
    source: Annotated[
        bool, typer.Option("--source", help="Print the definition, ready to paste as an override.")
    ] = False,
    output: FormatOption = Format.TEXT,
) -> None:
    """Show a rule's inputs and its history through the layers."""
    from annexa.api.ruleset import graph_of, load
    from annexa.jobs.asking import rule_name
    from annexa.jobs.catalogue import amendment, describe_rule
    from annexa.views.terminal.rule_lists import rule_lines

    loaded = load(ruleset)
    name = rule_name(graph_of(loaded), rule)
    if source:
        text = amendment(graph_of(loaded), name)
        say_json({"name": name, "source": text}) if output == "json" else say(text.splitlines())
    else:
        described = describe_rule(graph_of(loaded), name)
        say_json(described) if output == "json" else say(rule_lines(described))


def coverage(ruleset: RulesetOption, output: FormatOption = Format.TEXT) -> None:
    """List each document's clauses, how each is encoded, and the readings to settle."""
    from annexa.api.ruleset import graph_of, load
    from annexa.jobs import catalogue
    from annexa.views.terminal.rule_lists import coverage_lines

    found = catalogue.coverage(graph_of(load(ruleset)))
    say_json(found) if output == "json" else say(coverage_lines(found))
