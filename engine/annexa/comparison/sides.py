"""Both rulesets as flat terms, in unknowns that they share."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from typing import Protocol

from annexa.arithmetic.exact import to_unit
from annexa.comparison.matching import SIDES, Matching, Slot
from annexa.ir import nodes as n
from annexa.ir.derived import passed_on, takes, utilisation_node
from annexa.ir.flat import Flat, FlatValue, Listed
from annexa.ir.flatten import Flattener, Steps
from annexa.ir.gaps import MISSING, Breach, Fault, Gap
from annexa.ir.terms import Term, Variable
from annexa.reason.candidates import Pool, usual_values
from annexa.reason.floats import PLACES
from annexa.reason.normal_form import NormalTerms
from annexa.reason.unknowns import Point, Unknown
from annexa.rulesets.model import Definition, InputDef

FOREIGN = "foreign"  # the status for inputs that are no case for both sides
_ODD_OPTION_COST = 3


class Seen(Protocol):
    """What a ruleset's examples give."""

    def values(self, name: str) -> Iterable[tuple[n.Value, int]]:
        """The values of one name, and how often each is given."""

    def cases(self, rule: str) -> Iterable[Mapping[str, n.Value]]:
        """The inputs of some of the rule's own examples."""


class Unknowns:
    """An unknown for each slot."""

    def __init__(self, matching: Matching, seen: Sequence[Seen]) -> None:
        self.matching, self.terms, self._seen = matching, NormalTerms(), seen
        self.owner: dict[Variable, Slot] = {}
        self._of: dict[Hashable, Unknown] = {}
        self._pools: dict[Variable, Pool] = {}

    def of(self, slot: Slot) -> Unknown:
        if slot not in self._of:
            self._of[slot] = Unknown.of(slot.definitions, len(slot.options))
            self.owner |= dict.fromkeys(self._of[slot].variables, slot)
        return self._of[slot]

    def opaque(self, slot: Slot, key: Hashable) -> Unknown:
        """An unknown of which nothing is known but that it is the same for the same key."""
        if (slot, key) not in self._of:
            own = Unknown.of(slot.definitions, len(slot.options))
            self._of[slot, key] = replace(own, value=Variable("opaque", labels=own.value.labels))
        return self._of[slot, key]

    def left_out(self, slot: Slot) -> Point:
        """An input that is not given, and so has its default if it has one."""
        point = {(self.of(slot).switch, 0): Fraction(1)}
        for side, default in enumerate(slot.defaults):
            point |= self._at(slot, side, default) if default is not None else {}
        return point

    def seeds(self, names: Sequence[str]) -> Iterator[Point]:
        """The inputs of the examples of the two rules, and of the rules that they name."""
        for side in SIDES:
            read = self.matching.reads(side, self.matching.rulesets[side].rules[names[side]])
            rules = [names[side], *(x.name for slot in read if (x := slot.sides[side]))]
            point: Point = {}
            for case in (case for rule in rules for case in self._seen[side].cases(rule)):
                point = dict(point)  # what one example lacks, an earlier one may have
                for name, value in case.items():
                    slot = self.matching.slot(side, name)
                    point |= self._at(slot, side, value) | {(self.of(slot).switch, 0): Fraction(0)}
                yield point

    def _at(self, slot: Slot, side: int, value: n.Value) -> Point:
        unknown, numbers = self.of(slot), _as_numbers(slot, side, value)
        items = {(unknown.value, i): x for i, x in zip(range(PLACES), cycle(numbers))}
        return items | {(unknown.length, 0): Fraction(len(numbers))}

    def usual(self, variable: Variable) -> Pool:
        """The values worth trying: defaults first, then what the examples use."""
        if variable not in self._pools:
            self._pools[variable] = self._usual(variable, self.owner[variable])
        return self._pools[variable]

    def in_examples(self, slot: Slot) -> Counter[Fraction]:
        """How often the examples of both sides give each value."""
        counts: Counter[Fraction] = Counter()
        for side in SIDES:
            if definition := slot.sides[side]:
                for value, count in self._seen[side].values(definition.name):
                    counts.update(dict.fromkeys(_as_numbers(slot, side, value), count))
        return counts

    def _usual(self, variable: Variable, slot: Slot) -> Pool:
        if variable is self.of(slot).switch:
            return self.of(slot).switch_costs(self.matching.is_optional(slot))
        defaults = []
        for side, default in enumerate(slot.defaults):
            defaults += _as_numbers(slot, side, default) if default is not None else []
        declared = slot.latest.type
        is_factor = declared.kind == "number" and not (declared.unit.text or declared.whole)
        if is_factor and not (all(slot.sides) or defaults) and isinstance(slot.latest, InputDef):
            defaults.append(Fraction(1))  # a factor that one side lacks ordinarily has no effect
        pool = usual_values(variable, self.in_examples(slot), defaults)
        for label, pair in enumerate(slot.options if variable is self.of(slot).value else ()):
            if all(slot.sides) and None in pair:
                pool[Fraction(label)] += _ODD_OPTION_COST
        return pool


def _as_numbers(slot: Slot, side: int, value: n.Value) -> list[Fraction]:
    """What the slot's variable is where that side has this value, or each item of it."""
    options, numbers = slot.option_names(side), []
    for item in n.as_list(value):
        if isinstance(item, bool):
            numbers.append(Fraction(item))
        elif isinstance(item, str):
            numbers += [Fraction(options.index(item))] if item in options else []
        elif isinstance(size := to_unit(item, slot.latest.type.unit), Fraction):
            numbers.append(size)
    return numbers


class Side(Flattener):
    """Rules in `givable` may be given a value. If `local`, other rules are unknown functions.

    If `strict`, an option or a document that the other side lacks is no case to compare.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        side: int,
        givable: Collection[Slot] = (),
        local: bool = False,
        strict: bool = False,
    ) -> None:
        super().__init__(unknowns.terms)
        self.unknowns, self.matching = unknowns, unknowns.matching
        self.side, self.givable, self.local, self.strict = side, givable, local, strict
        self.graph = self.matching.graphs[side]

    def of_rule(self, name: str) -> Flat:
        node = self.graph.rule(name)
        flat = self.flatten(node.body if self.local else node)
        unheld = flat.gaps.get("not_held") if self.strict else None
        return self._foreign(flat, unheld) if unheld else flat

    def measure(self, name: str) -> Flat:
        """The rule's outcome; of a check, its utilisation."""
        node, flat = self.graph.rule(name), self.of_rule(name)
        if not node.definition.is_check:
            return flat
        ratio = self.flatten(utilisation_node(self.graph, node))
        return self.together([flat, ratio], ratio.value)

    def _foreign(self, flat: Flat, where: Term) -> Flat:
        return self.together([flat, self.gap(Gap(FOREIGN), where)], flat.value)

    def given(self, definition: Definition) -> tuple[Term, Flat]:
        t, slot = self.terms, self.matching.slot(self.side, definition.name)
        if not isinstance(definition, InputDef) and slot not in self.givable:
            return t.no, Flat(None)
        unknown, stated = self.unknowns.of(slot), t.yes
        if not isinstance(definition, InputDef):
            stated = unknown.is_switched(t)
        elif self.matching.is_optional(slot) or (
            slot.defaults_differ and None not in slot.defaults and not self.local
        ):
            stated = t.negate(unknown.is_switched(t))
        value = unknown.flat_value(t, slot.option_names(self.side))
        odd = slot.odd_options(self.side) if self.strict else []
        if None not in slot.option_names(self.side) and not odd:
            return stated, Flat(value)
        items = self.listed(value)

        def is_foreign(at: Term) -> tuple[Term, Term]:
            options = items.item(at)
            tests = options.items() if isinstance(options, dict) else ()
            return t.yes, t.any(test for option, test in tests if option in ("", *odd))

        return stated, Flat(value, {FOREIGN: t.fold("any", 0, items.length, is_foreign)})

    def gap(self, cause: Gap | Breach, where: Term) -> Flat:
        """Given values that contradict each other are no case to compare."""
        is_contradiction = isinstance(cause, Gap) and cause.is_contradiction
        return super().gap(Gap(FOREIGN) if is_contradiction else cause, where)

    def faults(self, node: n.Checked, value: FlatValue) -> dict[Fault, Term]:
        """The range of an input is no part of a rule's own definition."""
        is_own = not isinstance(node.definition, InputDef) or isinstance(value, dict)
        return super().faults(node, value) if is_own or not self.local else {}

    def rule(self, node: n.Rule, level: int) -> Steps:
        """If `local`: an unknown function of the bindings that the rule needs on both sides."""
        if (
            self.strict
            and node.definition.origin.layer in self.matching.unmatched[self.side].layers
        ):
            inherited = tuple(passed_on(self.graph, node, ("inherited",)))
            passes = self.holds((yield takes(self.graph, node, inherited), level))
            return self._foreign((yield from super().rule(node, level)), self.terms.negate(passes))
        if not (node.supplied and self.local):
            return (yield from super().rule(node, level))
        t, matching = self.terms, self.matching
        slot = matching.slot(self.side, node.definition.name)
        reaches = [matching.reach(s, d.name) for s in SIDES if (d := slot.sides[s])]
        bound = {matching.slot(self.side, name): value for name, value in node.scope.bound}
        shape: list[Hashable] = []
        args: list[Term] = []
        for each in (each for each in reaches[0] if each in bound and each in reaches[-1]):
            found = yield bound[each], level
            value = found.value
            if isinstance(value, Listed):
                args.append(value.length)
                value = value.item(t.index(level))
            parts = (
                value
                if isinstance(value, dict)
                else {"": value if isinstance(value, Term) else t.zero}
            )
            parts = {**parts, **found.gaps, MISSING: self.waiting(found)}
            shape.append((each, *sorted(parts)))
            args += [parts[name] for name in sorted(parts)]
        unknown = self.unknowns.opaque(slot, tuple(shape))
        result = unknown.flat_value(t, slot.option_names(self.side), *args)
        return Flat(result, {"called": t.among(t.variable(unknown.switch, *args), [1])})
