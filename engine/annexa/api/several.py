"""One question put to several rulesets, where a name need be known to only one of them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from annexa.api.ruleset import FileInputs, Inputs, Ruleset, graph_of, request, rule_name
from annexa.diagnostics import AnnexaError, Code
from annexa.rulesets.lookup import matches
from annexa.symbolic.result import Answer
from annexa.syntax.spelling import symbol_of

A = TypeVar("A", bound=Answer)


def known_to(ruleset: Ruleset, inputs: Inputs, among: Sequence[Ruleset]) -> Inputs:
    """The inputs without those that only others of these rulesets know."""

    def knows(each: Ruleset, name: str) -> bool:
        return bool(matches(name, graph_of(each).ruleset.bits))

    foreign = [
        name for name in inputs if not knows(ruleset, name) and any(knows(r, name) for r in among)
    ]
    if isinstance(inputs, FileInputs):
        return inputs.without(foreign)
    return {name: value for name, value in inputs.items() if name not in foreign}


def side_by_side(
    rulesets: Sequence[Ruleset],
    rule: str,
    inputs: Inputs,
    ask: Callable[[Ruleset, str, Inputs], A],
    kind: Callable[..., A],
) -> list[A | AnnexaError]:
    """What `ask` answers for each ruleset.

    One that lacks a rule or an option that another has gives a `kind` with no value.
    """
    own = [known_to(ruleset, inputs, rulesets) for ruleset in rulesets]
    names = [_attempt(rule_name, ruleset, rule) for ruleset in rulesets]
    read = [
        _attempt(request, ruleset, rule, typed)
        for ruleset, typed in zip(rulesets, own, strict=True)
    ]
    known = next((name for name in names if isinstance(name, str)), None)
    someone_reads = any(not isinstance(each, AnnexaError) for each in read)
    answers: list[A | AnnexaError] = []
    for ruleset, typed, name, reading in zip(rulesets, own, names, read, strict=True):
        if known and isinstance(name, AnnexaError) and name.code == Code.UNKNOWN_NAME:
            status, reason = "not_held", f"{ruleset.name} has no rule named {rule}"
        elif someone_reads and isinstance(reading, AnnexaError) and _only_options(reading):
            status, reason = (
                "out_of_range",
                f"{reading.diagnostics[0].message} {reading.diagnostics[0].hint}",
            )
        else:
            answers.append(
                reading if isinstance(reading, AnnexaError) else _attempt(ask, ruleset, rule, typed)
            )
            continue
        shown = name if isinstance(name, str) else known or rule
        answers.append(
            kind(
                rule=shown,
                ruleset=ruleset.name,
                symbol=symbol_of(shown),
                status=status,
                reason=reason.rstrip("."),
            )
        )
    return answers


def _only_options(error: AnnexaError) -> bool:
    return all(found.code == Code.UNKNOWN_OPTION for found in error.diagnostics)


T = TypeVar("T")


def _attempt(function: Callable[..., T], *arguments: object) -> T | AnnexaError:
    try:
        return function(*arguments)
    except AnnexaError as error:
        return error
