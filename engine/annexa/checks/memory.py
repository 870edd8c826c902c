"""What one check can spare the next, while an author types."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import takewhile

from annexa.checks.recovery import declared_names, names_of, with_dependants
from annexa.diagnostics import Diagnostic, Source, Span
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.rulesets.needs import inherits, names_followed, names_in, wheres_reached
from annexa.rulesets.ordering import in_order
from annexa.rulesets.resolution import Resolution, parsed, resolve
from annexa.rulesets.stack import Placed, Stack, read_stack, shipped_rulesets
from annexa.syntax import expressions as e
from annexa.syntax.parser import Parsed

_MOST_STACKS = 8
_MOST_PROOFS = 50_000

Prove = Callable[[list[str]], Iterable[Diagnostic]]


def shipped_beneath(stack: Stack) -> tuple[Placed, ...]:
    """The shipped layers at the bottom of a stack."""
    return tuple(takewhile(lambda entry: entry.layer.is_shipped, stack.placed))


class NoMemory:
    """Does everything afresh, as a single run of `annexa check` does."""

    def resolve(self, stack: Stack, read: Callable[[Source], Parsed] = parsed) -> Resolution:
        return resolve(stack, read)

    def is_shipped_ruleset(self, placed: tuple[Placed, ...]) -> bool:
        return any(read_stack(name).placed == placed for name in shipped_rulesets())

    def faults(self, ruleset: Resolved, names: list[str], prove: Prove) -> list[Diagnostic]:
        """What `prove` finds wrong with the branches of these rules."""
        return list(prove(names))


class Memory(NoMemory):
    """Gives the same answers. All that it keeps is keyed on content, so none of it can go stale."""

    def __init__(self) -> None:
        self._resolutions: dict[Stack, Resolution] = {}
        self._shipped: dict[tuple[Placed, ...], bool] = {}
        self._foundations: dict[object, Resolution] = {}
        self._proved: set[bytes] = set()

    def resolve(self, stack: Stack, read: Callable[[Source], Parsed] = parsed) -> Resolution:
        found = self._resolutions.pop(stack, None) or resolve(
            stack, read, self._untouched(stack, read)
        )
        self._resolutions = dict([*self._resolutions.items(), (stack, found)][-_MOST_STACKS:])
        return found

    def is_shipped_ruleset(self, placed: tuple[Placed, ...]) -> bool:
        if placed not in self._shipped:
            self._shipped[placed] = super().is_shipped_ruleset(placed)
        return self._shipped[placed]

    def faults(self, ruleset: Resolved, names: list[str], prove: Prove) -> list[Diagnostic]:
        """Leaves out the rules that had no fault when last they said just this."""
        prints = _Fingerprints(ruleset)
        keys = {name: prints.of_branches(ruleset.rules[name]) for name in names}
        spans = {x: [rule.statement.span for rule in ruleset.rules[x].history()] for x in names}
        # The columns of a table share their findings, so they are proved together.
        changed = {span for x in names if keys[x] not in self._proved for span in spans[x]}
        pending = [name for name in names if changed.intersection(spans[name])]
        found = list(prove(pending))
        if len(self._proved) > _MOST_PROOFS:
            self._proved.clear()
        places = [each.span for each in found if each.span]
        every = [span for name in pending for span in spans[name]]
        if len(places) == len(found) and all(_meet([place], every) for place in places):
            self._proved.update(keys[name] for name in pending if not _meet(places, spans[name]))
        return found

    def _untouched(self, stack: Stack, read: Callable[[Source], Parsed]) -> Resolved | None:
        """The shipped ruleset beneath, with only the definitions that the layers above cannot alter."""
        shipped = shipped_beneath(stack)
        if shipped in ((), stack.placed):
            return None
        beneath = stack.up_to(shipped[-1].layer.name)
        if beneath.not_held != stack.not_held:
            return None
        key = (shipped, beneath.declared_not_held)
        if key not in self._foundations:
            kept = [*self._foundations.items(), (key, resolve(beneath, read))]
            self._foundations = dict(kept[-_MOST_STACKS:])
        if self._foundations[key].findings:
            return None
        ruleset = self._foundations[key].ruleset
        declared = {
            name.rpartition(".")[2]
            for layer in stack.layers[len(shipped) :]
            for source in layer.sources
            for statement in read(source).file.statements
            for name in declared_names(statement)
        }
        touched = with_dependants(
            ruleset, (name for name in ruleset.bits if name.partition(".")[2] in declared)
        )
        return replace(
            ruleset,
            inputs={name: x for name, x in ruleset.inputs.items() if name not in touched},
            rules={name: x for name, x in ruleset.rules.items() if name not in touched},
        )


def _meet(places: list[Span], statements: list[Span]) -> bool:
    """Whether one of the places lies in one of the statements."""
    return any(
        place.source == statement.source and statement.start <= place.start < statement.end
        for place in places
        for statement in statements
    )


class _Fingerprints:
    """Digests that change whenever a definition does, or anything that it can reach."""

    def __init__(self, ruleset: Resolved) -> None:
        self._ruleset = ruleset
        self._deep: dict[str, bytes] = {}
        uses = {name: _uses(ruleset.definition(name)) for name in ruleset.bits}
        order, circles = in_order(uses)
        # A name may bind one that uses it. Each on such a circle then stands for the whole ruleset.
        whole = _digest(map(self._own, order)) if circles else b""
        for name in order:
            used = (self._deep.get(other, whole) for other in uses[name])
            self._deep[name] = _digest([self._own(name), *used])

    def of_branches(self, top: RuleDef) -> bytes:
        """Of what decides which branch applies. The values in the branches do not, unless inherited."""
        if inherits(top):
            return self._deep[top.name]
        nothing = e.Truth(top.origin.span, True)
        tests = replace(top, branches=tuple(replace(x, value=nothing) for x in top.branches))
        tests = replace(tests, remarks=())
        read = names_in(replace(tests, wheres=wheres_reached(tests, tests.formulas())))
        used = (self._deep[x.target] for x in read if x.role in ("input", "rule"))
        return _digest([self._own(top.name), *used])

    def _own(self, name: str) -> bytes:
        definition = self._ruleset.definition(name)
        facts = (
            name,
            name in self._ruleset.optional,
            definition.type.option_names,
            _uses(definition),
        )
        return repr((facts, definition.type.removed, *_texts(definition))).encode()


def _texts(definition: InputDef | RuleDef | None) -> Iterator[object]:
    while definition:
        not_held = isinstance(definition, RuleDef) and definition.not_held
        yield definition.origin.layer, not_held, definition.origin.span.text
        definition = definition.beneath


def _uses(definition: InputDef | RuleDef) -> list[str]:
    """The inputs and rules that it names, in any layer."""
    if isinstance(definition, InputDef):
        names = list(names_followed(definition))
    else:
        names = [name for rule in definition.history() for name in names_of(rule)]
    return [name.target for name in names if name.role in ("input", "rule")]


def _digest(parts: Iterable[bytes]) -> bytes:
    return hashlib.sha256(b"\0".join(parts)).digest()
