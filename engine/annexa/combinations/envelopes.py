"""The envelopes of the load cases' own values, worked out exactly."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from annexa.combinations.cases import LoadCase, values_of
from annexa.combinations.extremes import governing_picks
from annexa.combinations.family import Combination, Family
from annexa.combinations.results import Envelope
from annexa.diagnostics import Code, listing, problem


def value_envelopes(
    families: Sequence[Family], cases: Sequence[LoadCase]
) -> tuple[dict[str, Envelope], list[str]]:
    """Gives the envelopes of the sets whose cases all have values, and a note for each other set."""
    if not any(case.value for case in cases):
        return {}, []
    known, unit = values_of(cases)
    values = [value or Fraction(0) for value in known]
    if max(map(abs, values)) >= 10**300:
        raise problem(Code.TOO_LARGE, "A load's value is beyond 10^300.", "Check its unit.")
    column = np.array([[float(value)] for value in values])

    def extreme(family: Family, sign: int, design: bool) -> tuple[float, Combination]:
        picks = governing_picks(family, column, sign, design)[:, 0].tolist()
        total = sum(values[case] * factor for case, factor in family.exact_factors(picks).items())
        if design:
            unfavourable, favourable = family.on_effect[picks[0]]
            total *= unfavourable if sign * total > 0 else favourable
        return float(total), family.combination(picks)

    envelopes, notes = {}, []
    for family in families:
        if lacking := [cases[place].name for place in sorted(family.used) if known[place] is None]:
            notes.append(
                f"{family.set} has no envelope, for lack of a value for {listing(lacking)}"
            )
            continue
        plain = design = [extreme(family, sign, False) for sign in (1, -1)]
        if family.factors_effects:
            design = [extreme(family, sign, True) for sign in (1, -1)]
        (most, least, *designs), (highest, lowest, *governing) = zip(*plain, *design, strict=True)
        envelopes[family.set] = Envelope(
            most, least, unit.text, highest, lowest, *designs, *governing
        )
    return envelopes, notes
