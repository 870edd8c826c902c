"""Which names each rule can reach, and the circles that would make that endless."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, reduce
from operator import or_

from annexa.diagnostics import Code, Diagnostic
from annexa.rulesets.model import Definition, InputDef, Resolved, RuleDef, WhereDef
from annexa.rulesets.ordering import in_order
from annexa.syntax import expressions as e


@lru_cache(maxsize=4096)  # an editor asks again after each keystroke
def _parts(rule: RuleDef) -> tuple[e.Expr, ...]:
    formulas = (*rule.formulas(), *(where.value for where in rule.wheres.values()))
    return tuple(part for formula in formulas for part in e.walk(formula))


def names_used(rule: RuleDef) -> Iterator[e.Name]:
    """The names that this definition's own formulas read."""
    return (part for part in _parts(rule) if isinstance(part, e.Name))


def names_in(rule: RuleDef) -> Iterator[e.Name]:
    """The names that a definition reads, binds or has as keys."""
    yield from (*names_used(rule), *rule.keys)
    for part in _parts(rule):
        if isinstance(part, e.Aggregate):
            yield from (binder.name for binder in part.binders)
        elif isinstance(part, e.Bind):
            yield from (binding.name for binding in part.bindings)


def is_inherited(expr: e.Expr) -> bool:
    return isinstance(expr, e.Name) and expr.role == "inherited"


def inherits(rule: RuleDef) -> bool:
    return any(map(is_inherited, names_used(rule)))


def wheres_reached(rule: RuleDef, formulas: Iterable[e.Expr]) -> dict[str, WhereDef]:
    """The rule's `where` lines that these formulas use, through each other too."""
    pending = list(formulas)
    used: set[str] = set()
    while pending:
        for part in e.walk(pending.pop()):
            if isinstance(part, e.Name) and part.role == "where" and part.target not in used:
                used.add(part.target)
                pending.append(rule.wheres[part.target].value)
    return {name: where for name, where in rule.wheres.items() if name in used}


def reach_of_formula(ruleset: Resolved, rule: RuleDef, formula: e.Expr) -> list[str]:
    """The inputs and rules that one formula of a rule can reach."""
    formulas = (formula, *(line.value for line in wheres_reached(rule, [formula]).values()))
    names = (x for each in formulas for x in e.walk(each) if isinstance(x, e.Name))
    targets = (x.target for x in names if x.role in ("input", "rule"))
    needs = (ruleset.definition(x).needs | 1 << ruleset.bits[x] for x in targets)
    return ruleset.names_in(reduce(or_, needs, 0))


def read_directly(ruleset: Resolved, rule: RuleDef) -> set[str]:
    """The names that a rule reads, through other rules too, but not through `follows` lines."""
    found: set[str] = set()
    pending = [rule]
    while pending:
        for each in in_force(pending.pop()):
            targets = {x.target for x in names_used(each) if x.role in ("input", "rule")} - found
            found |= targets
            pending += (ruleset.rules[x] for x in targets if x in ruleset.rules)
            pending += (said for x in targets if x in ruleset.inputs and (said := ruleset.said(x)))
            pending += [each.beneath] if each.is_said and each.beneath else []
    return found


def in_force(rule: RuleDef) -> Iterator[RuleDef]:
    """The definition on top, and those beneath that it reaches through `inherited`."""
    for definition in rule.history():
        yield definition
        if not inherits(definition):
            return


def names_followed(definition: InputDef) -> Iterator[e.Name]:
    """The names that an input's `follows` lines wait for, read or bind."""
    for line in definition.follows:
        yield from (*line.sources, *names_in(line.rule))


def with_needs(
    inputs: Mapping[str, InputDef],
    rules: Mapping[str, RuleDef],
    bits: Mapping[str, int],
    report: Callable[[Diagnostic], None],
    known: Collection[str] = (),
) -> tuple[dict[str, InputDef], dict[str, RuleDef]]:
    """The definitions, each with the names that it can reach. Those `known` already have theirs."""
    live = {name: list(in_force(rule)) for name, rule in rules.items() if name not in known}
    read = {name: [x for rule in own for x in names_used(rule)] for name, own in live.items()}
    for name, definition in ((x, each) for x, each in inputs.items() if x not in known):
        if lines := definition.follows:
            read[name] = [x for line in lines for x in (*line.sources, *names_used(line.rule))]
        if definition.said:
            read[name] = [*read.get(name, ()), *names_used(definition.said)]
    uses = {
        name: dict.fromkeys(
            x.target for x in names if x.role in ("input", "rule") and x.target in read
        )
        for name, names in read.items()
    }
    order, circles = in_order(uses)
    done: dict[str, InputDef | RuleDef] = {**inputs, **rules}
    for circle in circles:
        origin = done[circle[0]].origin
        message = f"A rule needs itself: {' → '.join(circle)}."
        hint = "Break the circle. In an override, write `inherited` for the definition beneath."
        if any(name in inputs for name in circle):
            message, hint = (
                f"An input follows from itself: {' → '.join(circle)}.",
                "Let one name lead.",
            )
        related = tuple(("through", done[name].origin.span) for name in circle[1:-1][:5])
        report(Diagnostic(Code.CYCLE, message, hint, origin.span, origin.clause, related))
    inputs, rules = dict(inputs), dict(rules)
    for name in order:
        if name in inputs:
            done[name] = inputs[name] = _measured_input(inputs[name], done, bits)
            continue
        beneath = live[name][-1].beneath
        for rule in reversed(live[name]):
            done[name] = rules[name] = beneath = _measured(
                replace(rule, beneath=beneath), done, bits
            )
    return inputs, rules


def _measured_input(
    definition: InputDef, done: Mapping[str, Definition], bits: Mapping[str, int]
) -> InputDef:
    lines = tuple(
        replace(line, rule=_measured(line.rule, done, bits)) for line in definition.follows
    )
    sources = (source.target for line in lines for source in line.sources if source.target)
    said = definition.said and _measured(definition.said, done, bits)
    reached = [
        said.needs if said else 0,
        *(line.rule.needs for line in lines),
        *(1 << bits[x] | done[x].needs for x in sources),
    ]
    return replace(definition, follows=lines, said=said, needs=reduce(or_, reached))


def _measured(rule: RuleDef, done: Mapping[str, Definition], bits: Mapping[str, int]) -> RuleDef:
    wheres: dict[str, WhereDef] = {}

    def bit(name: e.Name) -> int:
        return 1 << bits[name.target] if name.role in ("input", "rule") else 0

    def union(formulas: Iterator[e.Expr | None] | list[e.Expr]) -> int:
        return reduce(or_, map(needs, filter(None, formulas)), 0)

    def needs(expr: e.Expr) -> int:
        match expr:
            case e.Name(role="rule" | "input"):
                return bit(expr) | done[expr.target].needs
            case e.Name(role="inherited") if rule.beneath:
                return rule.beneath.needs
            case e.Name(role="where") if expr.target in wheres:
                return wheres[expr.target].needs
            case e.Name():
                return bit(expr)
            case e.Bind():
                bound = reduce(or_, (bit(binding.name) for binding in expr.bindings), 0)
                return needs(expr.subject) & ~bound | union([b.value for b in expr.bindings])
            case e.Aggregate():
                bound = reduce(or_, (bit(binder.name) for binder in expr.binders), 0)
                inside = union(iter((expr.body, expr.condition)))
                return inside & ~bound | union([part for b in expr.binders for part in b.over])
            case _:
                return union(e.parts(expr))

    for name, where in rule.wheres.items():  # checking has put each after those it uses
        wheres[name] = replace(where, needs=needs(where.value))
    assumes = union([part.value for part in _parts(rule) if isinstance(part, e.Assumed)])
    own = union(rule.formulas())
    if (
        rule.is_said and rule.beneath
    ):  # so that one value is not taken for it under several bindings
        own |= rule.beneath.needs
    return replace(rule, wheres=wheres, needs=own, assumes=assumes)
