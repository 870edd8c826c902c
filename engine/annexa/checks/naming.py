"""Warnings about names that mean something else than their author may think."""

import re
from collections.abc import Iterator
from itertools import count

from annexa.checks.recovery import words_of
from annexa.diagnostics import Code, Diagnostic, Span, quoted
from annexa.evaluate.inputs import wanted
from annexa.rulesets.lookup import alias_index, folded, matches
from annexa.rulesets.model import Definition, InputDef, Resolved, RuleDef
from annexa.syntax import expressions as e


def loops_that_bind_a_foreign_input(ruleset: Resolved, layers: set[str]) -> Iterator[Diagnostic]:
    """Finds, in these layers, a name that is counted with and is also another module's input.

    A loop that never reads its own name, or that goes through options, can only mean to bind.
    """
    rules = [rule for top in ruleset.rules.values() for rule in top.history()]
    rules += [line.rule for each in ruleset.inputs.values() for line in each.follows]
    for rule in (rule for rule in rules if rule.origin.layer in layers):
        formulas = (*rule.formulas(), *(line.value for line in rule.wheres.values()))
        for loop in (x for each in formulas for x in e.walk(each) if isinstance(x, e.Aggregate)):
            for name in (binder.name for binder in loop.binders):
                bound = ruleset.inputs.get(name.target) if name.role == "input" else None
                if not bound or bound.module == rule.module or bound.type.kind == "choice":
                    continue
                if "." not in name.text and _uses(loop, name):
                    yield _captured(ruleset, rule, loop, name, bound)


def _uses(loop: e.Aggregate, name: e.Name) -> list[Span]:
    inside = (x for part in (loop.body, loop.condition) if part for x in e.walk(part))
    return [x.span for x in inside if isinstance(x, e.Name) and x.text == name.text]


def _captured(
    ruleset: Resolved, rule: RuleDef, loop: e.Aggregate, name: e.Name, bound: Definition
) -> Diagnostic:
    taken = {x.partition(".")[2] for x in ruleset.bits}.union(words_of(rule.statement.span.text))
    fresh = next(x for i in count() if (x := f"{name.text}_each{i or ''}") not in taken)
    about = f"{bound.description}; " if bound.description else ""
    message = f"The loop's name {name.text} binds the input {bound.name} ({about}{wanted(bound)})."
    hint = (
        f"For a name of your own, choose another, such as `{fresh}`. "
        f"To bind that input, write `for {bound.name}`."
    )
    related = (("the input", bound.origin.span),)
    clause = rule.origin.clause or None
    found = Diagnostic(Code.CAPTURED_INPUT, message, hint, name.span, clause, related, "warning")
    renamed, start = loop.span.text, loop.span.start
    for span in sorted((name.span, *_uses(loop, name)), key=lambda span: -span.start):
        renamed = renamed[: span.start - start] + fresh + renamed[span.end - start :]
    found = found.proposing(renamed, at=loop.span, title=f"Rename {name.text} to {fresh}")
    return found.proposing(bound.name)


def aliases_that_clash(ruleset: Resolved, layers: set[str]) -> Iterator[Diagnostic]:
    """Finds the aliases of these layers that a real name beats, or that one call can take two ways."""
    index = alias_index(ruleset)
    height = {layer.name: place for place, layer in enumerate(ruleset.stack.layers)}
    real: dict[str, list[str]] = {}
    for name in ruleset.bits:
        for spelling in (name, name.partition(".")[2]):
            real.setdefault(folded(spelling), []).append(name)
    for name in ruleset.bits:
        for alias in ruleset.definition(name).aliases:
            spelling = folded(alias)
            beating = matches(alias, real.get(spelling, ()))
            if beating and name not in beating:
                other = _first_with(ruleset.definition(beating[0]), None)
                message = (
                    f"The alias {quoted(alias)} of {name} is never used: it spells {other.name}."
                )
            else:
                sharing = index.get(spelling, [name])
                earlier = sharing[: sharing.index(name)]
                if not (rivals := [x for x in earlier if _can_meet(ruleset, name, x)]):
                    continue
                other = _first_with(ruleset.definition(rivals[0]), spelling)
                message = f"The alias {quoted(alias)} fits both {other.name} and {name}, so it is refused."
            own = _first_with(ruleset.definition(name), spelling)
            if not beating and height[own.origin.layer] < height[other.origin.layer]:
                own, other = other, own
            if own.origin.layer in layers:
                yield _clash(message, own, other, spelling)


def _can_meet(ruleset: Resolved, one: str, other: str) -> bool:
    """Whether both can be asked for, or both be given to one rule."""
    if one in ruleset.rules and other in ruleset.rules:
        return True
    both = 1 << ruleset.bits[one] | 1 << ruleset.bits[other]
    return any((x.needs | 1 << ruleset.bits[x.name]) & both == both for x in ruleset.rules.values())


def _first_with(definition: InputDef | RuleDef, spelling: str | None) -> Definition:
    """The lowest definition of a name, or the lowest that has this alias."""
    while (beneath := definition.beneath) and spelling in (None, *map(folded, beneath.aliases)):
        definition = beneath
    return definition


def _alias_span(definition: Definition, spelling: str) -> Span:
    """Where the alias is written, or else the statement."""
    span = definition.origin.span
    for words in re.finditer(r'alias(\s*,?\s*["“”„][^"“”„\n]*["“”])+', span.text):
        for text in re.finditer(r'["“”„]([^"“”„\n]*)["“”]', words[0]):
            if folded(text[1]) == spelling:
                start = span.start + words.start()
                return Span(span.source, start + text.start(), start + text.end())
    return span


def _clash(message: str, own: Definition, other: Definition, spelling: str) -> Diagnostic:
    hint = "Make the alias more specific, or remove it."
    span, related = _alias_span(own, spelling), (("the other", _alias_span(other, spelling)),)
    clause = own.origin.clause or None
    return Diagnostic(Code.ALIAS_CLASH, message, hint, span, clause, related, "warning")
