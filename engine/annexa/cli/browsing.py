"""`list`, `show` and `coverage`: what the rulesets hold."""

import os
from typing import Annotated

from annexa.cli.output import complain, format_for, say, say_json
from annexa.cli.parameters import Argument, Option
from annexa.cli.shared import (
    ENDINGS,
    RULES_SAY_NO,
    Format,
    FormatOption,
    OutputOption,
    RuleArgument,
    RulesetOption,
    wants_json,
)
from annexa.diagnostics import Code, problem, quoted


def list_rules(
    word: Annotated[
        str,
        Argument(
            metavar="[WORD]", help="List only the rules that mention this, in English or Danish."
        ),
    ] = "",
    ruleset: Annotated[
        str | None,
        Option("--ruleset", "-r", metavar="RULESET", help="List this ruleset's rules."),
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """List the shipped rulesets, or the rules of one."""
    from annexa.api.ruleset import graph_of, load, shipped
    from annexa.jobs import catalogue
    from annexa.views.terminal.layout import aligned
    from annexa.views.terminal.rule_lists import rule_list_lines

    as_json = wants_json(form, output)
    if ruleset is None and word:
        entries = catalogue.search_rulesets((graph_of(load(name)) for name in shipped()), word)
        lines = rule_list_lines(entries)
    elif ruleset is None:
        entries = [{"name": name, "title": title} for name, title in shipped().items()]
        lines = aligned(shipped().items())
    else:
        entries = catalogue.list_rules(graph_of(load(ruleset)), word)
        lines = rule_list_lines(entries)
    say_json(entries, output) if as_json else say(lines, output)
    if not entries:
        complain(f"No rule of {ruleset or 'the shipped rulesets'} mentions {quoted(word)}.")
        raise SystemExit(RULES_SAY_NO)


def show(
    rule: RuleArgument,
    ruleset: RulesetOption,
    source: Annotated[
        bool, Option("--source", help="Print the definition, ready to paste as an override.")
    ] = False,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Show a rule's inputs and its history through the layers."""
    from annexa.api.ruleset import graph_of, load
    from annexa.jobs.asking import rule_name
    from annexa.jobs.catalogue import amendment, describe_rule
    from annexa.views.terminal.rule_lists import rule_lines

    if source and output and output.suffix.lower() == ".rules" and os.path.lexists(output):
        message = f"{output} already exists, and is left as it is."
        raise problem(Code.CANNOT_WRITE, message, "Give the new rule file another name.")
    endings = ENDINGS | {".rules": Format.TEXT} if source else ENDINGS
    as_json = format_for(form, output, endings) == Format.JSON
    loaded = load(ruleset)
    name = rule_name(graph_of(loaded), rule)
    if source:
        text = amendment(graph_of(loaded), name)
        described, lines = {"name": name, "source": text}, text.splitlines()
    else:
        described = describe_rule(graph_of(loaded), name)
        lines = rule_lines(described)
    say_json(described, output) if as_json else say(lines, output)


def coverage(
    ruleset: RulesetOption, form: FormatOption = None, output: OutputOption = None
) -> None:
    """List each document's clauses, how each is encoded, and the readings to settle."""
    from annexa.api.ruleset import graph_of, load
    from annexa.jobs import catalogue
    from annexa.views.terminal.rule_lists import coverage_lines

    as_json = wants_json(form, output)
    found = catalogue.coverage(graph_of(load(ruleset)))
    say_json(found, output) if as_json else say(coverage_lines(found), output)
