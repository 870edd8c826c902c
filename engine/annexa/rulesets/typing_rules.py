"""The types of formulas, and how a mismatch is told to an author."""

from dataclasses import dataclass, field, replace
from typing import Literal

from annexa.diagnostics import Code, Diagnostic, Span
from annexa.rulesets.model import ValueType
from annexa.syntax import expressions as e
from annexa.syntax.printer import text_of
from annexa.units import (
    BARE,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    Dimension,
    Unit,
    describe,
    usual_unit,
)


@dataclass(frozen=True)
class Type:
    """`zero` is the bare 0, which has every dimension. `anything` is no value, or a mistake."""

    kind: Literal["number", "zero", "truth", "choice", "anything"]
    dimension: Dimension = BARE
    options: frozenset[str] = frozenset()
    is_list: bool = False
    # The author's own unit, for messages: a hint of MPa beside kN/m² would invite a slip of 1000.
    written: Unit | None = field(default=None, compare=False)
    order: tuple[str, ...] = field(default=(), compare=False)  # of the options, if they have one

    @property
    def is_temperature(self) -> bool:
        return self.dimension == TEMPERATURE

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

Checked = tuple[e.Expr, Type]  # a formula with its names resolved, and its type


def static_type(declared: ValueType) -> Type:
    options = frozenset((*declared.option_names, *declared.removed))
    unit = declared.unit
    return Type(declared.kind, unit.dimension, options, declared.is_list, unit, declared.order)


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


def in_message(expr: e.Expr) -> str:
    text = text_of(expr)
    return f"`{text[:57]}…`" if len(text) > 60 else f"`{text}`"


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
    if {found.dimension, wanted.dimension} == {TEMPERATURE, TEMPERATURE_DIFFERENCE}:
        return "[°C] is a point on the scale and [K] a difference, as between two temperatures."
    if found.is_temperature and wanted.dimension == BARE:
        return "Write `x in [°C]` for the bare number."
    if found.dimension == BARE:
        return f"A unit is missing: write it in brackets after the number, as in 1 [{wanted.unit.text}]."
    if wanted.dimension == BARE:
        unit = found.unit.text
        return f"Divide by a quantity in [{unit}], or write `x in [{unit}]` for the bare number."
    if found.is_temperature or wanted.is_temperature:
        return "Check the units."
    factor = usual_unit(wanted.dimension / found.dimension)
    return f"Check the units: the two differ by a factor in [{factor.text}]."


def unfit_for_a_load(unit: Unit, span: Span | None = None) -> list[Diagnostic]:
    """The fault of a load in this unit, if it has one: a temperature cannot be factored."""
    message = "A load cannot be a temperature in °C, since a factor on it has no meaning."
    hint = "Give the change of temperature, in K."
    return (
        [Diagnostic(Code.WRONG_DIMENSION, message, hint, span)]
        if unit.dimension == TEMPERATURE
        else []
    )
