"""The types of formulas, and how a mismatch is told to an author."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from annexa.diagnostics import Code, Diagnostic, Proposal, Span, listing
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
    def is_stray_root(self) -> bool:
        """Whether it has a broken power of a unit, which no author wrote as its unit."""
        is_stated = self.written and self.written.dimension == self.dimension
        return not is_stated and any(power % 1 for power in self.dimension.powers)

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


def dimension_mend(expr: e.Expr, found: Type, wanted: Type, names: Mapping[e.Name, Unit]) -> str:
    """The likely way to give a formula another dimension. `names` are the quantities in it."""
    if {found.dimension, wanted.dimension} == {TEMPERATURE, TEMPERATURE_DIFFERENCE}:
        return "[°C] is a point on the scale and [K] a difference, as between two temperatures."
    if found.is_stray_root or wanted.is_stray_root:
        bare = [f"`{text_of(e.InUnit(x.span, x, unit.text))}`" for x, unit in names.items()]
        example = f", as in {listing(bare)}" if bare else ", as in `x in [MPa]`"
        return f"Check the units. In an empirical formula, take each bare number{example}."
    if found.dimension == BARE:
        unit, is_number = wanted.unit.text, isinstance(expr, e.Number) and not expr.unit
        if is_number:
            text = f"{expr.span.text} [{unit}]"
            hint = f"A unit is missing: write it in brackets after the number, as in {text}."
            return Proposal(hint, text)
        return f"A unit is missing. Give it to a number, or multiply the whole by 1 [{unit}]."
    if wanted.dimension == BARE and found.is_temperature:
        return bare_number_mend(expr, "°C")
    if wanted.dimension == BARE:
        unit = found.unit.text
        return f"Divide by a quantity in [{unit}], or write `(…) in [{unit}]` for the bare number."
    if found.is_temperature or wanted.is_temperature:
        return "Check the units."
    factor = usual_unit(wanted.dimension / found.dimension)
    return f"Check the units: the two differ by a factor in [{factor.text}]."


def bare_number_mend(expr: e.Expr, unit: str) -> str:
    text = text_of(e.InUnit(expr.span, expr, unit))
    return Proposal(f"Write `{text}` for its bare number.", f"({text})")


def unfit_for_a_load(unit: Unit, span: Span | None = None) -> list[Diagnostic]:
    """The fault of a load in this unit, if it has one: a temperature cannot be factored."""
    message = "A load cannot be a temperature in °C, since a factor on it has no meaning."
    hint = "Give the change of temperature, in K."
    return (
        [Diagnostic(Code.WRONG_DIMENSION, message, hint, span)]
        if unit.dimension == TEMPERATURE
        else []
    )
