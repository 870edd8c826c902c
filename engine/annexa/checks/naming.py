"""Warnings about names that mean something else than their author may think."""

from collections.abc import Iterator
from itertools import count

from annexa.checks.recovery import words_of
from annexa.diagnostics import Code, Diagnostic, Span
from annexa.evaluate.inputs import wanted
from annexa.rulesets.model import Definition, Resolved, RuleDef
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
