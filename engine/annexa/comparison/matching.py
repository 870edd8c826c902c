"""Which rule, input and option of one ruleset is which of the other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from typing import Any

from annexa.comparison.holding import Unmatched
from annexa.evaluate.provenance import default_of
from annexa.ir.graph import Graph
from annexa.ir.nodes import Single, Value
from annexa.rulesets.model import Definition, InputDef, Resolved, RuleDef, ValueType, WhereDef
from annexa.rulesets.needs import in_force, names_followed, names_in, wheres_reached
from annexa.syntax import expressions as e

OLD, NEW = SIDES = (0, 1)
OptionPair = tuple[str | None, str | None]
Readings = list[tuple[Value, Value]]  # the old and new values that one input may stand for

MOST_READINGS = 8


def paired(old: Mapping[str, Definition], new: Mapping[str, Definition]) -> list[tuple[str, str]]:
    """Old and new names, the surest first. A name that was split or merged is in several pairs."""
    # A `was` that both sides have points at a third edition.
    settled = [name for name in new if name in old and old[name].was == new[name].was != ""]
    pairs = [(name, name) for name in settled]
    pairs += [(d.was, name) for name, d in new.items() if d.was in old and name not in settled]
    pairs += [(name, d.was) for name, d in old.items() if d.was in new and name not in settled]
    taken = [{pair[side] for pair in pairs} for side in SIDES]
    for name in (name for name in new if name in old):
        free = name not in taken[OLD] and name not in taken[NEW]
        if free or _first_layer(old[name]) == _first_layer(new[name]) != _said_in(name, old, new):
            pairs.append((name, name))
    taken = [{pair[side] for pair in pairs} for side in SIDES]
    heirs = {d.was: name for name, d in old.items() if d.was and name not in taken[OLD]}
    pairs += [(heirs[d.was], n) for n, d in new.items() if d.was in heirs and n not in taken[NEW]]
    return list(dict.fromkeys(pairs))


def _first_layer(definition: Definition) -> str:
    while isinstance(definition, InputDef | RuleDef) and definition.beneath:
        definition = definition.beneath
    return definition.origin.layer


def _said_in(name: str, *sides: Mapping[str, Definition]) -> str | None:
    """The layer that first defines a rule whose `was` line gives or takes this name.

    A rule of that name from another layer is still itself.
    """
    sayers = (d for side in sides for d in side.values() if d.was and name in (d.was, d.name))
    return next((_first_layer(sayer) for sayer in sayers), None)


def option_pairs(old: ValueType, new: ValueType) -> list[OptionPair]:
    """Options by name and by `replaces`. One that has no counterpart is paired with None."""
    pairs: list[OptionPair] = [
        (a.name, b.name)
        for b in new.options
        for a in old.options
        if a.name == b.name
        or (a.name in b.replaces and b.name not in old.option_names)
        or (b.name in a.replaces and a.name not in new.option_names)
    ]
    olds, news = ({pair[side] for pair in pairs} for side in SIDES)
    pairs += [(name, None) for name in old.option_names if name not in olds]
    return pairs + [(None, name) for name in new.option_names if name not in news]


def comparable(old: ValueType, new: ValueType) -> bool:
    return (old.kind, old.is_list, old.unit.dimension) == (
        new.kind,
        new.is_list,
        new.unit.dimension,
    )


@dataclass(frozen=True, eq=False)
class Slot:
    """One thing that a user can give: an input or rule, as each side defines it, if it does."""

    sides: tuple[Definition | None, Definition | None]
    defaults: tuple[Value | None, Value | None]
    follows_differ: bool

    @property
    def latest(self) -> Definition:
        definition = self.sides[NEW] or self.sides[OLD]
        assert definition
        return definition

    @property
    def definitions(self) -> list[Definition]:
        return [definition for definition in self.sides if definition]

    @cached_property
    def options(self) -> list[OptionPair]:
        return option_pairs(*(each.type if each else ValueType() for each in self.sides))

    def option_names(self, side: int) -> list[str | None]:
        return [pair[side] for pair in self.options]

    def odd_options(self, side: int) -> list[str]:
        """This side's options that the other side has no counterpart of."""
        odd = (pair[side] for pair in self.options if all(self.sides) and not pair[1 - side])
        return list(filter(None, odd))

    @property
    def options_differ(self) -> bool:
        return all(self.sides) and any(old != new for old, new in self.options)

    @cached_property
    def ranges_differ(self) -> bool:
        return len({definition.interval for definition in self.definitions}) > 1

    @property
    def wholeness_differs(self) -> bool:
        return len({definition.type.whole for definition in self.definitions}) > 1

    @property
    def defaults_differ(self) -> bool:
        return all(self.sides) and self.defaults[OLD] != self.defaults[NEW]

    @property
    def differs(self) -> bool:
        return (
            self.options_differ
            or self.ranges_differ
            or self.wholeness_differs
            or self.defaults_differ
            or self.follows_differ
        )


def completed(slot: Slot, values: Sequence[Any]) -> Readings:
    """Puts a value that only one side has in the other's terms. `values` has None for that side."""
    old, new = values
    side = OLD if new is None else NEW
    known = values[side]
    if not all(slot.sides) or (old is not None and new is not None):
        return [(old, new)]
    if slot.latest.type.kind != "choice":
        return [(known, known)]

    def heirs(option: Single) -> list[Single]:
        # An option with no counterpart stays as it is, and is out of range there.
        return [pair[1 - side] or option for pair in slot.options if pair[side] == option]

    others: Any = product(*map(heirs, known)) if isinstance(known, tuple) else heirs(known)
    return [(known, x) if side == OLD else (x, known) for x in islice(others, MOST_READINGS)]


class Matching:
    def __init__(self, old: Graph, new: Graph) -> None:
        self.graphs = (old, new)
        self.rulesets: tuple[Resolved, Resolved] = (old.ruleset, new.ruleset)
        self.rules = paired(old.ruleset.rules, new.ruleset.rules)
        self.unmatched = Unmatched(*self.rulesets), Unmatched(*self.rulesets[::-1])
        self._partners: tuple[dict[str, str], dict[str, str]] = ({}, {})
        self._slots: dict[tuple[str | None, ...], Slot] = {}
        self._written: dict[tuple[int, RuleDef], object] = {}
        live_first = sorted(self.rules, key=lambda pair: any(r.withdrawn for r in self.both(pair)))
        for a, b in (*paired(old.ruleset.inputs, new.ruleset.inputs), *live_first):
            fits = comparable(old.ruleset.definition(a).type, new.ruleset.definition(b).type)
            if fits and a not in self._partners[OLD] and b not in self._partners[NEW]:
                self._partners[OLD][a], self._partners[NEW][b] = b, a

    def both(self, names: tuple[str, str]) -> tuple[RuleDef, RuleDef]:
        return self.rulesets[OLD].rules[names[OLD]], self.rulesets[NEW].rules[names[NEW]]

    def key(self, side: int, name: str) -> tuple[str | None, ...]:
        """The old name and the new."""
        partner = self._partners[side].get(name)
        return (name, partner) if side == OLD else (partner, name)

    def slot(self, side: int, name: str) -> Slot:
        key = self.key(side, name)
        if key not in self._slots:
            old, new = (
                ruleset.definition(each) if each else None
                for ruleset, each in zip(self.rulesets, key, strict=True)
            )
            defaults = self._default(OLD, old), self._default(NEW, new)
            follows_differ = bool(old and new) and self._follows(OLD, old) != self._follows(
                NEW, new
            )
            self._slots[key] = Slot((old, new), defaults, follows_differ)
        return self._slots[key]

    def _default(self, side: int, definition: Definition | None) -> Value | None:
        return (
            default_of(self.graphs[side], definition) if isinstance(definition, InputDef) else None
        )

    def _follows(self, side: int, definition: Definition | None) -> list[object]:
        return [
            (
                [self.key(side, x.target) for x in line.sources],
                line.unless_given,
                self._lines(side, line.rule),
            )
            for line in (definition.follows if isinstance(definition, InputDef) else ())
        ]

    def is_optional(self, slot: Slot) -> bool:
        return any(
            d and d.name in r.optional for d, r in zip(slot.sides, self.rulesets, strict=True)
        )

    def reach(self, side: int, rule: str) -> list[Slot]:
        return [self.slot(side, name) for name in self.rulesets[side].reach(rule)]

    def reads(self, side: int, rule: RuleDef) -> list[Slot]:
        """The inputs and rules that the definition itself names or binds."""
        names = [name for each in in_force(rule) for name in names_in(each)]
        targets: dict[str, None] = {}
        for name in names:  # it grows, by what inputs follow from
            if name.role == "input" and name.target not in targets:
                names += names_followed(self.rulesets[side].inputs[name.target])
            if name.role in ("input", "rule"):
                targets[name.target] = None
        return [self.slot(side, target) for target in targets]

    def same_text(self, old: RuleDef, new: RuleDef) -> bool:
        """Whether the definitions say the same, once names are matched."""
        return bool(self._as_written(OLD, old) == self._as_written(NEW, new)) and (
            comparable(old.type, new.type)
            and (old.interval, old.type.whole) == (new.interval, new.type.whole)
        )

    def _as_written(self, side: int, rule: RuleDef) -> object:
        if (side, rule) not in self._written:
            self._written[side, rule] = [self._lines(side, each) for each in in_force(rule)]
        return self._written[side, rule]

    def _lines(self, side: int, rule: RuleDef) -> tuple[object, ...]:
        def plain(expr: e.Expr | None) -> e.Expr | None:
            return expr and self.plain(side, expr)

        return (
            [(b.tier, plain(b.condition), plain(b.value)) for b in rule.branches],
            {name: plain(where.value) for name, where in wheres_used(rule).items()},
            [(plain(r.condition), r.status or "out_of_range") for r in rule.requires],
            rule.interval,
        )

    def plain(self, side: int, expr: e.Expr) -> e.Expr:
        """The formula with the names that both sides share, and without the wording of reasons."""

        def renamed(name: e.Name) -> e.Name:
            shared = name.role in ("input", "rule")
            target = str(self.key(side, name.target)) if shared else name.target
            return e.Name(name.span, "", name.role, target)

        match expr := e.mapped(expr, lambda part: self.plain(side, part)):
            case e.Name():
                return renamed(expr)
            case e.NoValue():
                return replace(expr, reason="")
            case e.Assumed():
                return replace(expr, text="", is_warning=False)
            case e.Member():
                return replace(expr, options=tuple(map(renamed, expr.options)))
            case e.Bind():
                bindings = tuple(replace(b, name=renamed(b.name)) for b in expr.bindings)
                return replace(expr, subject=renamed(expr.subject), bindings=bindings)
            case e.Aggregate():
                binders = tuple(replace(b, name=renamed(b.name)) for b in expr.binders)
                return replace(expr, binders=binders)
            case _:
                return expr


def wheres_used(rule: RuleDef) -> dict[str, WhereDef]:
    """The `where` lines that the value needs: not those that serve only a caveat."""
    cases = (part for branch in rule.branches for part in (branch.condition, branch.value) if part)
    return wheres_reached(rule, [*cases, *(require.condition for require in rule.requires)])
