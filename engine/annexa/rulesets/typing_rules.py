"""The types of formulas, and how a mismatch is told to an author."""

from dataclasses import dataclass, field, replace
from typing import Literal

from annexa.rulesets.model import ValueType
from annexa.units import BARE, Dimension, Unit, describe, usual_unit


@dataclass(frozen=True)
class Type:
    """`zero` is the bare 0, which has every dimension. `anything` is no value, or a mistake."""

    kind: Literal["number", "zero", "truth", "choice", "anything"]
    dimension: Dimension = BARE
    options: frozenset[str] = frozenset()
    is_list: bool = False
    # The author's own unit, for messages: a hint of MPa beside kN/m² would invite a slip of 1000.
    written: Unit | None = field(default=None, compare=False)

    @property
    def unit(self) -> Unit:
        own = self.written
        return (
            own if own and own.dimension == self.dimension != BARE else usual_unit(self.dimension)
        )

    @property
    def item(self) -> "Type":
        return replace(self, is_list=False)

    @property
    def listed(self) -> "Type":
        return replace(self, is_list=True)


NUMBER, ZERO, TRUTH, ANYTHING = Type("number"), Type("zero"), Type("truth"), Type("anything")


def static_type(declared: ValueType) -> Type:
    options = frozenset((*declared.option_names, *declared.removed))
    return Type(declared.kind, declared.unit.dimension, options, declared.is_list, declared.unit)


def fits(found: Type, wanted: Type) -> bool:
    if "anything" in (found.kind, wanted.kind):
        return True
    if found.is_list and not wanted.is_list:
        return False  # one value does for a list of one, but not the other way round
    if "zero" in (found.kind, wanted.kind):
        return {found.kind, wanted.kind} <= {"zero", "number"}
    if found.kind == wanted.kind == "choice":
        return bool(found.options & wanted.options)
    return (found.kind, found.dimension) == (wanted.kind, wanted.dimension)


def described(found: Type) -> str:
    if found.is_list:
        return f"a list, each item {described(found.item)}"
    if found.kind == "choice":
        options = sorted(found.options)
        some = ", ".join(options[:4]) + (", …" if len(options) > 4 else "")
        return f"a choice ({some})" if options else "a choice"
    return "yes or no" if found.kind == "truth" else describe(found.dimension, found.unit.text)


def dimension_mend(found: Type, wanted: Type) -> str:
    """The likely way to turn a value of one dimension into one of the other."""
    if found.dimension == BARE:
        return f"A unit is missing: write it in brackets after the number, as in 1 [{wanted.unit.text}]."
    if wanted.dimension == BARE:
        unit = found.unit.text
        return f"Divide by a quantity in [{unit}], or write `x in [{unit}]` for the bare number."
    factor = usual_unit(wanted.dimension / found.dimension)
    return f"Check the units: the two differ by a factor in [{factor.text}]."
