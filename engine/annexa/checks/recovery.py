"""Which names a mistake touches, so that checking can go on with the rest."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from annexa.diagnostics import Source
from annexa.rulesets.model import Resolved, RuleDef
from annexa.rulesets.needs import names_followed, names_in
from annexa.rulesets.resolution import Resolution
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.parser import Parsed

_DECLARED = re.compile(r"\A(?:(?:override|input|rule|check|withdraw)\s+)+([\w.]+)")
_NAMES: WeakKeyDictionary[RuleDef, tuple[e.Name, ...]] = WeakKeyDictionary()


def names_of(rule: RuleDef) -> tuple[e.Name, ...]:
    """`names_in`, worked out once for each definition."""
    if rule not in _NAMES:
        _NAMES[rule] = tuple(names_in(rule))
    return _NAMES[rule]


@dataclass(frozen=True)
class Damage:
    unsound: frozenset[str] = frozenset()  # qualified names that must not be analysed
    mentioned: frozenset[str] = frozenset()  # every word of the statements that have mistakes


def damage_in(resolution: Resolution, read: Callable[[Source], Parsed]) -> Damage:
    if not resolution.findings:
        return Damage()
    ruleset = resolution.ruleset
    marks: dict[str, list[int]] = defaultdict(list)
    for span in filter(None, (finding.span for finding in resolution.findings)):
        marks[span.source.path].append(span.start)
    broken: set[str] = set()
    mentioned: set[str] = set()
    for source in (source for layer in ruleset.stack.layers for source in layer.sources):
        parsed = read(source)
        statements = parsed.file.statements
        starts = [statement.span.start for statement in statements]
        touched = [
            statements[i - 1] for at in marks[source.path] if (i := bisect_right(starts, at))
        ]
        for statement in touched if parsed.file.module else statements:
            if not parsed.file.module or any(
                statement.span.start <= at < statement.span.end for at in marks[source.path]
            ):
                broken.update(declared_names(statement))
                mentioned.update(words_of(statement.span.text))
        for span in parsed.unread:
            broken.update(_seemingly_declared(span.text))
            mentioned.update(words_of(span.text))
    broken = {name.rpartition(".")[2] for name in broken}
    unsound = [name for name in ruleset.bits if name.partition(".")[2] in broken]
    for name, top in ruleset.rules.items():
        if any(used.role == "unresolved" for rule in top.history() for used in names_of(rule)):
            unsound.append(name)
    for name, definition in ruleset.inputs.items():
        if any(used.role == "unresolved" for used in names_followed(definition)):
            unsound.append(name)
    return Damage(with_dependants(ruleset, unsound), frozenset(mentioned))


def with_dependants(ruleset: Resolved, names: Iterable[str]) -> frozenset[str]:
    """These inputs and rules, and all that use them or take their options, however indirectly."""
    users: dict[str, list[str]] = defaultdict(list)
    for name in ruleset.bits:
        if like := ruleset.definition(name).type.like:
            users[like.rpartition(".")[2]].append(name)
    for name, top in ruleset.rules.items():
        for used in (used for rule in top.history() for used in names_of(rule)):
            if used.role in ("input", "rule"):
                users[used.target].append(name)
    for name, definition in ruleset.inputs.items():
        for used in names_followed(definition):
            users[used.target].append(name)
    found, pending = set(), list(names)
    while pending:
        name = pending.pop()
        if name not in found:
            found.add(name)
            pending += users[name] + users[name.partition(".")[2]]
    return frozenset(found)


def words_of(text: str) -> list[str]:
    """The words outside quotes and comments."""
    return re.findall(r"[A-Za-z]\w*", re.sub(r'"[^"\n]*"|#.*', " ", text))


def declared_names(statement: s.Statement) -> list[str]:
    """As they are written."""
    match statement:
        case s.Input() | s.Rule():
            return [statement.head.name.text]
        case s.Withdraw():
            return [statement.name.text]
        case s.Table():
            return [heading.name.text for heading in statement.outputs]
        case _:
            return []


def _seemingly_declared(text: str) -> Iterator[str]:
    if not text.startswith("example"):
        yield from _DECLARED.findall(text)
        heading = next((line for line in text.splitlines() if line.lstrip().startswith("|")), "")
        yield from words_of(heading.partition("||")[2] or heading)
