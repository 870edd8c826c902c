"""Both rulesets as flat terms, in unknowns that they share."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from annexa.arithmetic.exact import to_unit
from annexa.comparison.matching import SIDES, Matching, Slot
from annexa.ir import nodes as n
from annexa.ir.flat import Flat, FlatValue, Listed
from annexa.ir.flatten import Flattener, Steps
from annexa.ir.gaps import MISSING, Breach, Fault, Gap
from annexa.ir.terms import Term, Variable
from annexa.reason.candidates import Pool, usual_values
from annexa.reason.normal_form import NormalTerms
from annexa.reason.unknowns import Unknown
from annexa.rulesets.model import Definition, InputDef

FOREIGN = "foreign"  # the status for inputs that are no case for both sides

# The values that a ruleset's examples give a name, and how often.
Seen = Callable[[str], Iterable[tuple[n.Value, int]]]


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

    def usual(self, variable: Variable) -> Pool:
        """The values worth trying: defaults first, then what the examples use."""
        if variable not in self._pools:
            self._pools[variable] = self._usual(variable, self.owner[variable])
        return self._pools[variable]

    def _usual(self, variable: Variable, slot: Slot) -> Pool:
        if variable is self.of(slot).switch:
            return self.of(slot).switch_costs(self.matching.is_optional(slot))
        counts: Counter[Fraction] = Counter()
        defaults = []
        for side in SIDES:
            if definition := slot.sides[side]:
                for value, count in self._seen[side](definition.name):
                    counts.update(dict.fromkeys(_as_numbers(slot, side, value), count))
                if (default := slot.defaults[side]) is not None:
                    defaults += _as_numbers(slot, side, default)
        return usual_values(variable, counts, defaults)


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
    """Rules in `givable` may be given a value. If `local`, other rules are unknown functions."""

    def __init__(
        self, unknowns: Unknowns, side: int, givable: Collection[Slot] = (), local: bool = False
    ) -> None:
        super().__init__(unknowns.terms)
        self.unknowns, self.matching = unknowns, unknowns.matching
        self.side, self.givable, self.local = side, givable, local

    def of_rule(self, name: str) -> Flat:
        node = self.matching.graphs[self.side].rule(name)
        return self.flatten(node.body if self.local else node)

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
        if None not in slot.option_names(self.side):
            return stated, Flat(value)
        items = self.listed(value)

        def is_foreign(at: Term) -> tuple[Term, Term]:
            options = items.item(at)
            return t.yes, options[""] if isinstance(options, dict) else t.no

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
