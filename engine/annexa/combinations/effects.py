"""Envelopes of many results at once, with what governs and what acts at the same time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod

import numpy as np

from annexa.combinations.extremes import (
    Floats,
    Places,
    effect_factors,
    governing_picks,
    largest,
    terms_of,
)
from annexa.combinations.family import Combination, Family
from annexa.diagnostics import Code, listing, problem, quoted
from annexa.storage.file_report import FileReport
from annexa.units import TEMPERATURE, usual_unit

ONLY_COMPONENT = "effect"
LARGEST_EFFECT = 1e300


@dataclass(frozen=True, eq=False)
class Effects:
    """Results per load case."""

    cases: tuple[str, ...]
    components: tuple[str, ...]
    values: Floats = field(repr=False)  # by case, component and row
    units: tuple[str, ...]
    keys: dict[str, Places] = field(repr=False)  # the columns that say which row is which
    notes: tuple[str, ...] = ()
    report: FileReport | None = None  # of the table that they come from

    def __post_init__(self) -> None:
        for component, unit in zip(self.components, self.units, strict=True):
            if unit == usual_unit(TEMPERATURE).text:
                message = (
                    f"{quoted(component)} is a temperature, and a factor on it has no meaning."
                )
                raise problem(
                    Code.WRONG_DIMENSION, message, "Leave it out, or give its change in K."
                )

    def __len__(self) -> int:
        return int(self.values.shape[2])


@dataclass(frozen=True, eq=False)
class Extreme:
    """The maximum or the minimum of one component in one set, for every row."""

    values: Floats
    _family: Family = field(repr=False)
    _effects: Effects = field(repr=False)
    _component: int = field(repr=False)
    _sign: int = field(repr=False)
    _design: bool = field(repr=False)

    @cached_property
    def _picks(self) -> Places:
        own = self._effects.values[:, self._component]
        return governing_picks(self._family, own, self._sign, self._design)

    @cached_property
    def _distinct(self) -> tuple[Places, Places]:
        """The first row of each different combination, and each row's place among those."""
        sizes = [len(slot) for slot in self._family.slots]
        codes: Places = self._picks.T
        if prod(sizes) < 2**62:  # one number a row sorts much faster than a row of numbers
            codes = np.zeros(len(self.values), np.int64)
            for size, row in zip(sizes, self._picks, strict=True):
                codes = codes * size + row
        axis = 0 if codes.ndim > 1 else None
        _, first, places = np.unique(codes, return_index=True, return_inverse=True, axis=axis)
        return first, places.reshape(-1)

    @cached_property
    def combinations(self) -> tuple[Combination, ...]:
        """Those that govern anywhere."""
        return tuple(map(self._family.combination, self._picks[:, self._distinct[0]].T.tolist()))

    @property
    def governing(self) -> Places:
        """For each row, the place in `combinations` of the one that governs."""
        return self._distinct[1]

    def at(self, row: int) -> Combination:
        """The combination that governs one row."""
        return self.combinations[int(self.governing[row])]

    @cached_property
    def concurrent(self) -> dict[str, Floats]:
        """Every component under the combination that governs this one, and with its γ_E if it has one."""
        totals = np.zeros(self._effects.values.shape[1:])
        for slot, picks in zip(terms_of(self._family), self._picks, strict=True):
            options = [dict(option) for option in slot]
            for case in sorted({case for option in options for case in option}):
                factors = np.array([option.get(case, 0.0) for option in options])
                totals += factors.take(picks) * self._effects.values[case]
        if self._design:
            totals *= effect_factors(self._family, self._picks[0], self.values, self._sign)
        return dict(zip(self._effects.components, totals, strict=True))


@dataclass(frozen=True, eq=False)
class EffectEnvelope:
    """`design_max` and `design_min` have the factor on the effect, γ_E, in them."""

    max: Extreme
    min: Extreme
    design_max: Extreme
    design_min: Extreme


def in_order(effects: Effects, cases: Sequence[str], needed: frozenset[int]) -> Effects:
    """With the cases as the loads have them. Only a case that no combination holds may lack."""
    if unknown := [case for case in effects.cases if case not in cases]:
        lacking = [case for case in cases if case not in effects.cases]
        mend = "Add it to the loads, or leave it out with --skip-case."
        hint = (
            f"{mend} The loads' {listing(map(quoted, lacking))} have no results."
            if lacking
            else mend
        )
        message = f"The effects have {listing(map(quoted, unknown[:10]))}, which the loads do not."
        raise problem(Code.BAD_TABLE, message, hint)
    if lacking := [cases[place] for place in sorted(needed) if cases[place] not in effects.cases]:
        message = f"The effects have no results for {listing(map(quoted, lacking))}."
        raise problem(Code.BAD_TABLE, message, "Add them. A missing result is never taken as 0.")
    if not -LARGEST_EFFECT < effects.values.min() <= effects.values.max() < LARGEST_EFFECT:
        case, component, row = np.argwhere(~(np.abs(effects.values) < LARGEST_EFFECT))[0]
        message = (
            f"{effects.components[component]} of {quoted(effects.cases[case])} is "
            f"{effects.values[case, component, row]} in row {row + 1}."
        )
        raise problem(Code.BAD_VALUE, message, "Every result must be a finite number.")
    if effects.cases == tuple(cases):
        return effects
    values = np.zeros((len(cases), *effects.values.shape[1:]))
    values[[cases.index(case) for case in effects.cases]] = effects.values
    return replace(effects, cases=tuple(cases), values=values)


def envelopes_of(family: Family, effects: Effects) -> dict[str, EffectEnvelope]:
    """By component. `effects` is as `in_order` returns it."""

    def extremes(place: int, design: bool) -> list[Extreme]:
        own = effects.values[:, place]
        return [
            Extreme(largest(family, own, sign, design), family, effects, place, sign, design)
            for sign in (1, -1)
        ]

    found = {}
    for place, component in enumerate(effects.components):
        plain = extremes(place, False)
        design = extremes(place, True) if family.factors_effects else plain
        found[component] = EffectEnvelope(*plain, *design)
    return found
