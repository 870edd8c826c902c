"""Laying a calculation on a ruleset, with everything that is wrong with it."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from annexa.calculations import advice
from annexa.calculations.definitions import LAYER, Definitions
from annexa.calculations.envelopes import Envelopes, envelopes_in, load_cases
from annexa.calculations.foreign import without
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, problem
from annexa.rulesets.calculation import Calculation
from annexa.rulesets.manifests import FORMAT, Layer
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.rulesets.needs import inherits, with_needs
from annexa.rulesets.resolution import follows_from
from annexa.rulesets.stack import Placed
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax.parser import parse_calculation

Made = Mapping[str, InputDef | RuleDef]


def laid_on(ruleset: Resolved, source: Source, foreign: Collection[str] = ()) -> Resolved:
    """The ruleset with the calculation on top. Raises one error that names every mistake.

    The `foreign` names are those that only the rulesets beside this one have.
    """
    if ruleset.calculation:
        message = f"{ruleset.name} already has the calculation {ruleset.calculation.file.title}."
        raise problem(Code.BAD_REQUEST, message, "Lay each calculation on the ruleset itself.")
    parsed = parse_calculation(source)
    file, given_in_vain = without(parsed.file, ruleset, foreign)
    definitions = Definitions(ruleset, file)
    # A statement that could not be read is reported once, not again wherever its name is used.
    lost = definitions.refused | {
        x for span in parsed.unread for x in re.findall(r"\w+", span.text)
    }
    findings = [*parsed.mistakes, *(x for x in definitions.findings if not follows_from(x, lost))]
    try:
        cases = load_cases(ruleset, file)
    except AnnexaError as error:
        findings += error.diagnostics
    calculation, made = Calculation(file, LAYER, definitions.names), definitions.made
    plain = _on_top(ruleset, calculation, made, findings.append)
    _raise(findings)
    rules = [rule for name in made if (rule := _formulas_of(plain.definition(name)))]
    _raise(found for rule in rules for found in advice.idle_bindings(plain, rule))
    envelopes = Envelopes(plain, cases, rules)
    calculation = replace(calculation, envelopes=envelopes.by_start)
    asking = {name: _finished(plain, name, envelopes.with_questions) for name in made}
    whole = _on_top(ruleset, calculation, asking, findings.append)
    _raise(findings)
    warnings, idle = (
        tuple(advice.warnings_about(whole)),
        (*advice.idle_inputs(whole), *given_in_vain),
    )
    return replace(whole, calculation=replace(calculation, warnings=warnings, idle=idle))


def _raise(findings: Iterable[Diagnostic]) -> None:
    ordered = sorted(dict.fromkeys(findings), key=lambda x: x.span.start if x.span else 0)
    if ordered:
        raise AnnexaError(*ordered)


def _formulas_of(definition: InputDef | RuleDef) -> RuleDef | None:
    return definition.said if isinstance(definition, InputDef) else definition


def _finished(
    ruleset: Resolved, name: str, change: Callable[[e.Expr], e.Expr]
) -> InputDef | RuleDef:
    """The definition with its envelopes' questions, and marked if it is a formula of its own."""
    assert ruleset.calculation
    definition = ruleset.definition(name)
    rule = _formulas_of(definition)
    assert rule
    if any(envelopes_in(rule)):
        rule = rule.mapped(change)
    if isinstance(definition, InputDef):
        return replace(definition, said=rule)
    loads = ruleset.calculation.named("load")
    if rule.is_said and (inherits(rule) or any(load in ruleset.reach(name) for load in loads)):
        return replace(rule, marks=rule.marks | {"given throughout"})  # it varies as it must
    return rule


def _on_top(
    ruleset: Resolved, calculation: Calculation, made: Made, report: Callable[[Diagnostic], None]
) -> Resolved:
    every = {**ruleset.inputs, **ruleset.rules, **made}
    bits = {name: place for place, name in enumerate({**ruleset.bits, **made})}
    formulas = (x for x, each in made.items() if not (isinstance(each, InputDef) and each.is_plain))
    changed = sum(1 << bits[name] for name in formulas)
    inputs, rules = with_needs(
        {name: each for name, each in every.items() if isinstance(each, InputDef)},
        {name: each for name, each in every.items() if isinstance(each, RuleDef)},
        bits,
        lambda found: report(replace(found, clause=None, hint="Break the circle.")),
        known={x for x, each in every.items() if x not in made and not each.needs & changed},
    )
    stack = ruleset.stack
    placed = Placed(_layer(calculation.file), stack.level + 1)
    return replace(
        ruleset,
        stack=replace(stack, placed=(*stack.placed, placed), level=placed.level),
        inputs=inputs,
        rules=rules,
        bits=bits,
        formats={**dict.fromkeys(made, FORMAT), **ruleset.formats},
        calculation=calculation,
    )


def _layer(file: c.File) -> Layer:
    return Layer(
        name=LAYER,
        folder=Path(os.path.dirname(file.span.source.path)),
        format=FORMAT,
        designation=file.title,
        kind="calculation",
        manifest=file.span,
        sources=(),
    )
