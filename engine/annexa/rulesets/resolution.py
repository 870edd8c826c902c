"""From a stack of layers to a resolved ruleset, with everything that is wrong with it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source
from annexa.rulesets.empirical import checked_formula
from annexa.rulesets.model import Branch, Definition, InputDef, Resolved, RuleDef, WhereDef
from annexa.rulesets.needs import with_needs
from annexa.rulesets.ordering import in_order
from annexa.rulesets.overlay import Overlaid
from annexa.rulesets.stack import Stack
from annexa.rulesets.typecheck import Checker
from annexa.rulesets.typing_rules import ANYTHING, TRUTH, Type, static_type
from annexa.storage.cache import remembered
from annexa.syntax import expressions as e
from annexa.syntax.parser import Parsed, parse

_FOLLOW_FROM_OTHERS = (Code.UNKNOWN_NAME, Code.UNKNOWN_OPTION)


@dataclass(frozen=True)
class Resolution:
    """Where there are findings, `ruleset` is incomplete and must not be evaluated."""

    ruleset: Resolved
    findings: tuple[Diagnostic, ...]

    def sound(self) -> Resolved:
        if self.findings:
            raise AnnexaError(*self.findings)
        return self.ruleset


@lru_cache(maxsize=512)
def parsed(source: Source) -> Parsed:
    slot = f"file {os.path.abspath(source.path)}"
    return remembered(slot, [source.path, source.text], lambda: parse(source))


def resolve(
    stack: Stack, read: Callable[[Source], Parsed] = parsed, known: Resolved | None = None
) -> Resolution:
    """Resolves and checks every definition but those of `known`, which the caller vouches for."""
    overlaid, findings, unread = Overlaid(), [], []
    read_files = [[read(source) for source in layer.sources] for layer in stack.layers]
    for layer, files in zip(stack.layers, read_files, strict=True):
        overlaid.reserve(layer, [file.file for file in files])
    for placed, files in zip(stack.placed, read_files, strict=True):
        findings += [mistake for file in files for mistake in file.mistakes]
        unread += [span.text for file in files for span in file.unread]
        overlaid.lay(placed, [file.file for file in files if file.file.module])
        unread += [file.file.span.text for file in files if not file.file.module]
    types = overlaid.types()
    findings += overlaid.findings

    def checker(owner: Definition) -> Checker:
        return Checker(overlaid, types, owner, owner.origin.layer, findings.append)

    bits = {name: index for index, name in enumerate(overlaid.top)}
    # A user's name may have moved a shipped one aside.
    kept = {**known.inputs, **known.rules} if known and known.bits.items() <= bits.items() else {}
    inputs: dict[str, InputDef] = {}
    rules: dict[str, RuleDef] = {}
    for name, top in overlaid.top.items():
        if isinstance(top, InputDef):
            inputs[name] = (
                known.inputs[name] if known and name in kept else checked_input(top, checker)
            )
            continue
        if known and name in kept:
            rules[name] = known.rules[name]
            continue
        beneath = None
        for definition in reversed(list(top.history())):
            checked = checked_rule(replace(definition, beneath=beneath), checker(definition))
            rules[name] = beneath = _behind_missing_annex(checked, stack)
    inputs, rules = with_needs(inputs, rules, bits, findings.append, kept)
    ruleset = Resolved(stack, inputs, rules, bits, overlaid.formats, frozenset(overlaid.shipped))
    # A statement that could not be read is reported once, not again wherever its name is used.
    lost = overlaid.refused | set(re.findall(r"\w+", " ".join(unread)))
    own = (found for found in findings if not follows_from(found, lost))
    return Resolution(ruleset, tuple(dict.fromkeys(own)))


def follows_from(finding: Diagnostic, lost: set[str]) -> bool:
    """Whether a name is unknown only because its own statement has a mistake."""
    if finding.code not in _FOLLOW_FROM_OTHERS or finding.span is None:
        return False
    return finding.span.text.rpartition(".")[2] in lost


def _check_range(definition: Definition, own: Type, checker: Checker) -> None:
    if interval := definition.range:
        for end in filter(None, (interval.low, interval.high)):
            checker.expect(end.number, own.item, f"the range of {definition.bare_name} takes")


def checked_input(definition: InputDef, checker_of: Callable[[Definition], Checker]) -> InputDef:
    checker = checker_of(definition)
    declared = checker.types[definition.name]
    own, default = static_type(declared), definition.default
    _check_range(definition, own, checker)
    if default:
        default = checker.expect(default, own, f"the input {definition.bare_name} is")
        for name in (part for part in e.walk(default) if isinstance(part, e.Name)):
            if name.role in ("input", "rule") or name.text in declared.removed:
                hint = "Write a number, yes, no or one of its options."
                checker.fail(Code.BAD_VALUE, f"{name.text} cannot be its default.", hint, name.span)
    follows = []
    for line in definition.follows:
        own_checker = checker_of(line.rule)
        sources = tuple(own_checker.resolved(source)[0] for source in line.sources)
        follows.append(replace(line, sources=sources, rule=checked_rule(line.rule, own_checker)))
    depends_on = tuple(checker.resolved(name)[0] for name in definition.depends_on)
    return replace(
        definition, type=declared, default=default, follows=tuple(follows), depends_on=depends_on
    )


def checked_rule(rule: RuleDef, checker: Checker) -> RuleDef:
    # The options are those of the whole ruleset; the unit is this definition's own.
    declared = replace(checker.types[rule.name], unit=rule.type.unit)
    own, wheres = static_type(declared), checked_wheres(rule, checker)
    _check_range(rule, own, checker)

    def condition(expr: e.Expr) -> e.Expr:
        return checker.expect(expr, TRUTH, "a condition is")

    def branch(old: Branch) -> Branch:
        why = f"{rule.bare_name} is"
        if old.between_rows:  # no author wrote it, so there is no text to mend
            value = checker.expect(old.value, own, why)
        else:
            value, _ = checked_formula(checker, old.value, own, why)
        return replace(old, condition=old.condition and condition(old.condition), value=value)

    keys = (checker.check(key)[0] for key in rule.keys)
    return replace(
        rule,
        type=declared,
        wheres=wheres,
        keys=tuple(key for key in keys if isinstance(key, e.Name)),
        branches=tuple(map(branch, rule.branches)),
        requires=tuple(replace(r, condition=condition(r.condition)) for r in rule.requires),
        remarks=tuple(
            replace(r, condition=r.condition and condition(r.condition)) for r in rule.remarks
        ),
    )


def checked_wheres(rule: RuleDef, checker: Checker) -> dict[str, WhereDef]:
    order, circles = in_order(
        {
            name: [part.text for part in e.walk(where.value) if isinstance(part, e.Name)]
            for name, where in rule.wheres.items()
        }
    )
    for circle in circles:
        message = f"A `where` line needs itself: {' → '.join(circle)}."
        hint = "Give it a name of its own, or write the other one with its module."
        checker.fail(Code.CYCLE, message, hint, rule.wheres[circle[0]].span)
    checker.wheres.update(dict.fromkeys(order, ANYTHING))
    checked = {}
    for name in order:
        where = rule.wheres[name]
        if unit := where.unit:
            found = Type("number", unit.dimension, written=unit)
            value, _ = checked_formula(checker, where.value, found, f"{name} in [{unit.text}] is")
        else:
            value, found = checked_formula(checker, where.value, ANYTHING, f"{name} is")
            unit = found.unit if found.kind in ("number", "zero") else None
        checker.wheres[name] = found
        checked[name] = replace(where, value=value, unit=unit)
    return checked


def _behind_missing_annex(rule: RuleDef, stack: Stack) -> RuleDef:
    layer = next(layer for layer in stack.layers if layer.name == rule.origin.layer)
    annex = stack.not_held.get(layer.standard) if layer.kind == "base" else None
    if annex is None:
        return rule
    reason = f"This ruleset does not hold {annex}, and the recommended value may not apply"
    outcome = e.NoValue(rule.origin.span, "not_held", reason)
    body = (Branch(0, None, outcome, rule.origin.span),)
    return replace(
        rule,
        branches=body,
        keys=(),
        interpolated=None,
        wheres={},
        requires=(),
        remarks=(),
        not_held=True,
    )
