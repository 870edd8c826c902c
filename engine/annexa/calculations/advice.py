"""What a calculation says that has no effect, or not the effect that its author may expect."""

import re
from collections.abc import Iterator
from dataclasses import replace

from annexa.diagnostics import Code, Diagnostic, Proposal, Span
from annexa.evaluate.evaluation import Evaluation
from annexa.ir.graph import Graph
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.syntax import expressions as e


def warnings_about(ruleset: Resolved) -> Iterator[Diagnostic]:
    """Each of these also stands beside every number of the calculation."""
    calculation = ruleset.calculation
    assert calculation
    reach = reach_of_calculation(ruleset)
    given = calculation.named("given")

    def warning(code: Code, name: str, message: str, hint: str) -> Diagnostic:
        return Diagnostic(code, message, hint, _span(ruleset, name), severity="warning")

    for own in calculation.named("let", "load"):
        bare = own.partition(".")[2]
        for name in (x for x in reach if x.endswith(f".{bare}") and x not in (own, *given)):
            hidden = ruleset.definition(name)
            if isinstance(hidden, InputDef) or hidden.usually_given:
                message = f"Your {bare} does not set {name}, which the calculation also uses."
                hint = f"Write `given {bare} = …` to set it, or choose another name."
                hint = (
                    Proposal(hint, "given", instead_of="let")
                    if _is_bare_let(ruleset, own)
                    else hint
                )
                yield warning(Code.HIDDEN_INPUT, own, message, hint)
    for load in (x for x in calculation.named("load") if x not in reach):
        message = f"The load {load.partition('.')[2]} enters no formula."
        yield warning(Code.UNUSED_INPUT, load, message, "Add it to the effect, or remove it.")
    for name in (x for x in given if x in ruleset.rules and x not in reach and reach):
        message = f"The value given for {name} enters no formula."
        yield warning(Code.UNUSED_INPUT, name, message, "Use it in a formula, or remove it.")


def _is_bare_let(ruleset: Resolved, name: str) -> bool:
    """Whether the line states no type or range, which a `given` line cannot have."""
    return bool(re.match(r"let\s+\w+\s*=", _span(ruleset, name).text))


def idle_inputs(ruleset: Resolved) -> list[str]:
    """The inputs that the calculation gives, and that none of its formulas can reach."""
    assert ruleset.calculation
    reach = reach_of_calculation(ruleset)
    return [
        x
        for x in ruleset.calculation.named("given")
        if x in ruleset.inputs and x not in reach and reach
    ]


def findings_about(ruleset: Resolved) -> Iterator[Diagnostic]:
    """What `check` says of a calculation that loads."""
    from annexa.checks.branching import branching_faults  # brings in the solver

    calculation = ruleset.calculation
    assert calculation
    own = [name for name in calculation.names.values() if name in ruleset.rules]
    yield from (replace(x, clause=None) for x in branching_faults(ruleset, own, lambda _: None))
    yield from _values_out_of_range(ruleset)
    yield from calculation.warnings
    for name in calculation.idle:
        message = f"No formula of the calculation uses {name}."
        hint = "Use it in a formula, or remove it."
        yield Diagnostic(Code.UNUSED_INPUT, message, hint, _span(ruleset, name), severity="warning")


def _values_out_of_range(ruleset: Resolved) -> Iterator[Diagnostic]:
    """Errors for the plain values that their input refuses, or that contradict others."""
    graph = Graph(ruleset)
    evaluation = Evaluation(graph, {})
    for definition in (each for each in ruleset.inputs.values() if each.is_plain):
        if (gap := evaluation.outcome(graph.input(definition)).gap) and not gap.missing:
            span = _span(ruleset, definition.name)
            yield Diagnostic(Code.BAD_VALUE, f"{gap.reason}.", "Give another value.", span)


def reach_of_calculation(ruleset: Resolved) -> list[str]:
    assert ruleset.calculation
    needs = 0
    for name in ruleset.calculation.own:
        needs |= ruleset.definition(name).needs
    return ruleset.names_in(needs)


def idle_bindings(ruleset: Resolved, rule: RuleDef) -> Iterator[Diagnostic]:
    """Errors for values in brackets that the rule before the brackets never reads."""
    formulas = (*rule.formulas(), *(line.value for line in rule.wheres.values()))
    for bind in (x for formula in formulas for x in e.walk(formula) if isinstance(x, e.Bind)):
        if bind.subject.role == "rule":
            reach = ruleset.reach(bind.subject.target)
            for name in (x.name for x in bind.bindings if x.name.target not in reach):
                message = f"{bind.subject.text} does not depend on {name.target}."
                hint = "Leave it out, or write the whole name of the one that you mean."
                yield Diagnostic(Code.MISPLACED, message, hint, name.span)


def _span(ruleset: Resolved, name: str) -> Span:
    definition = ruleset.definition(name)
    said = definition.said if isinstance(definition, InputDef) else None
    return (said or definition).origin.span
