"""A calculation under rulesets side by side, where a name that only some of them have is no error."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from annexa.diagnostics import listing
from annexa.rulesets.model import Resolved
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax import statements as s


def without(file: c.File, ruleset: Resolved, foreign: Collection[str]) -> tuple[c.File, list[str]]:
    """The file with no value wherever it reads a foreign name, and the names given in vain."""
    values = [entry for entry in file.entries if isinstance(entry, c.Value)]
    lacking = set(foreign).difference(_local_names(values))

    def held(expr: e.Expr) -> e.Expr:
        names = [expr] if isinstance(expr, e.Name) else []
        if isinstance(expr, e.Bind):
            names = [expr.subject, *(binding.name for binding in expr.bindings)]
        texts = [name.text for name in names]
        texts += [expr.set] if isinstance(expr, e.Aggregate) and expr.set else []
        if text := next((text for text in texts if text in lacking), None):
            return e.NoValue(expr.span, "not_held", _lack(ruleset, text))
        return e.mapped(expr, held)

    vain = [x for x in values if x.verb == "given" and x.head.name.text in foreign]
    kept = (x.mapped(held) if isinstance(x, c.Value) else x for x in file.entries if x not in vain)
    return replace(file, entries=tuple(kept)), [x.head.name.text for x in vain]


def _lack(ruleset: Resolved, text: str) -> str:
    options = (x for each in ruleset.inputs.values() for x in each.type.options)
    if heirs := dict.fromkeys(option.name for option in options if text in option.replaces):
        return f"In {ruleset.name}, {text} is {listing(heirs, 'or')}; give one of those"
    return f"{ruleset.name} has nothing named {text}"


def _local_names(values: Iterable[c.Value]) -> Iterable[str]:
    for value in values:
        yield from [value.head.name.text] if value.verb != "given" else []
        yield from (x.name for x in value.details if isinstance(x, s.Where | s.OptionLine))
        for part in (part for formula in value.formulas for part in e.walk(formula)):
            if isinstance(part, e.Aggregate):
                yield from (binder.name.text for binder in part.binders)
