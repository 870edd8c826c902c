"""The variables that stand for what a user gives, shared by both sides."""

import math
from dataclasses import dataclass
from fractions import Fraction

from annexa.arithmetic.exact import factor_of, fraction
from annexa.comparison.matching import Matching, Slot, limits
from annexa.comparison.terms import End, Terms, Variable


@dataclass(frozen=True)
class Unknown:
    """A number is in the unit of the slot's latest definition. A label is no, yes or an option."""

    slot: Slot
    value: Variable
    length: Variable  # of a list
    switch: Variable  # 1 where a rule is given, or an input with two defaults is left out


class Unknowns:
    def __init__(self, matching: Matching) -> None:
        self.matching, self.terms = matching, Terms()
        self.owner: dict[Variable, Unknown] = {}
        self._of: dict[Slot, Unknown] = {}
        self._opaque: dict[object, Variable] = {}

    def of(self, slot: Slot) -> Unknown:
        if slot not in self._of:
            name = slot.latest.name
            length = Variable(f"{name} length", End(Fraction(0)), whole=True)
            unknown = Unknown(slot, _value(slot), length, Variable(f"{name} switch", labels=2))
            self._of[slot] = unknown
            self.owner |= dict.fromkeys((unknown.value, unknown.length, unknown.switch), unknown)
        return self._of[slot]

    def opaque(self, key: object, labels: int = 0) -> Variable:
        """A variable of which nothing is known but that it is the same for the same key."""
        return self._opaque.setdefault(key, Variable("opaque", labels=labels))


def _value(slot: Slot) -> Variable:
    """Its range spans those of both sides."""
    name, declared = slot.latest.name, slot.latest.type
    if declared.kind != "number":
        return Variable(name, labels=2 if declared.kind == "truth" else len(slot.options))
    whole = any(definition.type.whole for definition in slot.definitions)
    ends: list[End | None] = []
    for place, outward in ((0, -1), (1, 1)):
        written = [limits(definition)[place] for definition in slot.definitions]
        sizes = [(end[0] / factor_of(declared.unit), end[1]) for end in written if end]
        if len(sizes) < len(written) or not all(size.is_Rational for size, _ in sizes):
            ends.append(None)
            continue
        at, closed = max((outward * fraction(size), closed) for size, closed in sizes)
        if whole:
            at, closed = Fraction(math.floor(at) if closed else math.ceil(at) - 1), True
        ends.append(End(outward * at, closed))
    return Variable(name, ends[0], ends[1], whole)
