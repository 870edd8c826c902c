"""Warnings: what is allowed, and is probably not what the author meant."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any

from annexa.checks.added_lines import with_line
from annexa.checks.recovery import Damage, names_of, with_dependants, words_of
from annexa.diagnostics import Code, Diagnostic, Span, listing
from annexa.rulesets.model import Definition, InputDef, Resolved, RuleDef
from annexa.rulesets.needs import inherits, is_inherited, names_followed, names_used
from annexa.rulesets.ordering import in_order
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.units import BARE, parse_unit

_RESTATE = "Remove it, or add the line `restates` if the document repeats it on purpose."


def _warning(
    code: Code, message: str, hint: str, about: Definition, *related: tuple[str, Span]
) -> Diagnostic:
    origin = about.origin
    return Diagnostic(code, message, hint, origin.span, origin.clause or None, related, "warning")


def _by_statement(rules: Iterable[RuleDef]) -> Iterable[list[RuleDef]]:
    grouped: dict[Span, list[RuleDef]] = {}
    for rule in rules:
        grouped.setdefault(rule.statement.span, []).append(rule)
    return grouped.values()


def _sound_definitions(ruleset: Resolved, damage: Damage) -> Iterator[RuleDef]:
    for name, top in ruleset.rules.items():
        if name not in damage.unsound:
            yield from top.history()


def rules_that_need_a_withdrawn_one(ruleset: Resolved, damage: Damage) -> Iterator[Diagnostic]:
    withdrawn = (
        name for name, top in ruleset.rules.items() if any(x.withdrawn for x in top.history())
    )
    concerned = with_dependants(ruleset, withdrawn) - damage.unsound
    sound = {name: rule for name, rule in ruleset.rules.items() if name in concerned}
    order, _ = in_order(
        {
            name: [u.target for rule in top.history() for u in names_used(rule) if u.role == "rule"]
            for name, top in sound.items()
        }
    )
    doomed: dict[str, frozenset[str]] = {}
    for name in order:
        rule = sound[name]
        if needed := _always_needed(rule, doomed):
            doomed[name] = needed
        if needed and not rule.withdrawn:
            gone = ruleset.rules[min(needed)]
            message = f"{rule.bare_name} always needs {gone.bare_name}, which is withdrawn."
            hint = f"It can never have a value. Override or withdraw {rule.bare_name} too."
            where = ("withdrawn", gone.origin.span)
            yield _warning(Code.NEEDS_WITHDRAWN, message, hint, rule, where)


def _always_needed(rule: RuleDef, doomed: dict[str, frozenset[str]]) -> frozenset[str]:
    """The withdrawn rules of which every value of this definition needs one."""
    nothing: frozenset[str] = frozenset()
    if rule.withdrawn:
        return frozenset([rule.name])
    beneath = _always_needed(rule.beneath, doomed) if rule.beneath else nothing
    if not doomed and not beneath:
        return nothing
    wheres: dict[str, frozenset[str]] = {}

    def each(formulas: Iterable[e.Expr]) -> frozenset[str]:
        found = list(map(needed, formulas))
        return nothing.union(*found) if all(found) else nothing

    def needed(expr: e.Expr) -> frozenset[str]:
        match expr:
            case e.Name():
                by_role = {"rule": doomed, "where": wheres, "inherited": {rule.name: beneath}}
                return by_role.get(expr.role, {}).get(expr.target, nothing)
            case e.Logic():
                return each(expr.operands)
            case e.Assumed():
                return needed(expr.fallback) if needed(expr.value) else nothing
            case e.Bind() if any(binding.name.target in doomed for binding in expr.bindings):
                return nothing
            case e.Bind():
                return needed(expr.subject)
            case e.Aggregate(condition=condition) if condition:
                return needed(condition)
            case _:
                return nothing.union(*map(needed, e.parts(expr)))

    for name, where in rule.wheres.items():
        wheres[name] = needed(where.value)
    first = min(branch.tier for branch in rule.branches)
    tested = [branch.condition for branch in rule.branches if branch.tier == first]
    tested += [line.condition for line in rule.requires]
    values = [branch.value for branch in rule.branches if not isinstance(branch.value, e.NoValue)]
    return each(values).union(*map(needed, filter(None, tested)))


def overrides_that_change_nothing(ruleset: Resolved, damage: Damage) -> Iterator[Diagnostic]:
    for columns in _by_statement(_sound_definitions(ruleset, damage)):
        first = columns[0]
        if first.beneath and all(_repeats(rule) and not rule.restates for rule in columns):
            names, other = listing(rule.bare_name for rule in columns), first.beneath.origin
            message = f"This override of {names} says the same as {other.document}."
            found = _warning(
                Code.IDENTICAL_OVERRIDE, message, _RESTATE, first, ("there", other.span)
            )
            yield with_line(found, "restates")


def input_overrides_that_change_nothing(
    ruleset: Resolved, statements: Iterable[s.Statement]
) -> Iterator[Diagnostic]:
    plain = {
        statement.span
        for statement in statements
        if isinstance(statement, s.Input) and statement.override and not statement.details
    }
    for top in ruleset.inputs.values():
        new: InputDef = top
        while old := new.beneath:
            same = _meaning((_head(new), new.default)) == _meaning((_head(old), old.default))
            if same and new.origin.span in plain and len(new.remarks) == len(old.remarks):
                message = (
                    f"This override of {new.bare_name} says the same as {old.origin.document}."
                )
                there = ("there", old.origin.span)
                found = _warning(Code.IDENTICAL_OVERRIDE, message, _RESTATE, new, there)
                yield with_line(found, "restates")
            new = old


def _head(definition: Definition) -> tuple[Any, ...]:
    words = (definition.description, definition.symbol, definition.aliases)
    return definition.range, definition.type.unit.text, *words


def _repeats(rule: RuleDef) -> bool:
    def body(each: RuleDef) -> Any:
        rows = Counter(_meaning((b.tier, b.condition, b.value)) for b in each.branches)
        wheres = {name: _meaning(where.value) for name, where in each.wheres.items()}
        return rows, wheres, _meaning((each.requires, each.remarks))

    def head(each: RuleDef) -> Any:
        return _meaning((*_head(each), each.marks, each.was))

    old, statement = rule.beneath, rule.statement
    if (
        old is None
        or old.not_held
        or isinstance(statement, s.Withdraw | s.Input)
        or head(rule) != head(old)
    ):
        return False
    columns = statement.columns if isinstance(statement, s.Table) else ()
    lines = [line for part in (statement, *columns) for line in part.details]
    if any(isinstance(line, s.OptionLine) for line in lines):
        return False
    if all(is_inherited(branch.value) for branch in rule.branches):
        return not (rule.requires or rule.remarks or all(b.condition for b in rule.branches))
    return not inherits(rule) and bool(body(rule) == body(old))


def _meaning(node: Any) -> Any:
    """The same for 1.0 and 1.00, and for a name with or without its module."""
    if isinstance(node, e.Number):
        unit = parse_unit(node.unit)
        return node.value * unit.factor, unit.irrational_part
    if isinstance(node, e.Name):
        return node.target or node.text
    if isinstance(node, tuple):
        return tuple(map(_meaning, node))
    if is_dataclass(node):
        return type(node), *(_meaning(getattr(node, f.name)) for f in fields(node) if f.compare)
    return node


def unused_inputs(
    ruleset: Resolved, damage: Damage, others: Callable[[Definition], Iterable[Resolved]]
) -> Iterator[Diagnostic]:
    """A base may declare an input for its annexes alone: `others` gives the rulesets that hold those."""
    used = _used(ruleset) | damage.mentioned
    for name, first in ruleset.inputs.items():
        while first.beneath:
            first = first.beneath
        spellings = {name, first.bare_name}
        if not spellings & used and not any(spellings & _used(other) for other in others(first)):
            message = f"No rule uses the input {first.bare_name}."
            yield _warning(Code.UNUSED_INPUT, message, "Use it in a rule, or remove it.", first)


def unread_rules(
    ruleset: Resolved, damage: Damage, others: Callable[[Definition], Iterable[Resolved]]
) -> Iterator[Diagnostic]:
    """Factors and conditions that no rule reads. A ruleset's one last rule is plainly its answer."""
    if damage.unsound or damage.mentioned:  # what reads them may be among the mistakes
        return
    read = _used(ruleset)
    unread = [rule for name, rule in ruleset.rules.items() if not {name, rule.bare_name} & read]
    side_rules = (
        list(rule.history())[-1]
        for rule in (unread if len(unread) > 1 else ())
        if rule.can_have_value
        and not (rule.is_check or rule.marks & {"answer", "machinery", "beside combination"})
        and (rule.type.kind != "number" or rule.type.unit.dimension == BARE)
    )
    lone = (rule for rule in side_rules if not any(rule.name in _used(x) for x in others(rule)))
    for columns in _by_statement(lone):
        names = listing(rule.bare_name for rule in columns)
        message = f"No rule reads {names}, so no other result depends on it."
        hint = "Use it in each rule that it concerns. If it is an answer in its own right, add the line `answer`."
        found = _warning(Code.UNREAD_RULE, message, hint, columns[0])
        yield with_line(found, "answer") if _last_line_holds_for(columns) else found


def _last_line_holds_for(columns: list[RuleDef]) -> bool:
    """Whether a line at the end of the statement would be about these rules and no others."""
    table = columns[0].statement
    if not isinstance(table, s.Table):
        return True
    names = [x.head.name for x in table.columns[-1:]] or [x.name for x in table.outputs]
    return [name.text for name in names] == [rule.bare_name for rule in columns]


@lru_cache(maxsize=8)
def _used(ruleset: Resolved) -> set[str]:
    used: set[str] = set()
    for rule in (rule for top in ruleset.rules.values() for rule in top.history()):
        used.update(name.target for name in names_of(rule))
        if rule.not_held:  # its formulas are hidden, and they still use their inputs
            used.update(words_of(rule.statement.span.text))
    for definition in ruleset.inputs.values():
        used.update(name.target for name in names_followed(definition))
    used.update(ruleset.definition(name).type.like for name in ruleset.bits)
    return used


def rules_without_example(
    ruleset: Resolved, damage: Damage, shown: Collection[tuple[str, str]]
) -> Iterator[Diagnostic]:
    """`shown` holds the layer and the rule of each definition that has an example."""
    lacking = (
        rule
        for rule in _sound_definitions(ruleset, damage)
        if rule.can_have_value
        and (rule.origin.layer, rule.name) not in shown
        and rule.bare_name not in damage.mentioned
    )
    for columns in _by_statement(lacking):
        names = [rule.bare_name for rule in columns]
        message = f"{listing(names)} {'has' if len(names) == 1 else 'have'} no example."
        hint = f"Add `example {names[0]}(…) = …` with a value from the document, or worked by hand."
        yield _warning(Code.NO_EXAMPLE, message, hint, columns[0])
