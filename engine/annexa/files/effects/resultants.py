"""Finding the results that do not add up over load cases: resultants and principal values."""

import re
from itertools import combinations

import numpy as np

from annexa.combinations.effects import Effects
from annexa.syntax.spelling import loosely

_NEVER_LINEAR = re.compile(
    r"\|.+\||.*(resultant|mises|tresca|principal|hovedspænding).*|(sigma|s|f|v|m)?(vm|eqv)\w*"
    r"|sigma[123]|alpha(\([mn]\))?|[fmvs]angle|[fs]m(ax|in)|[fmuvr]abs"
)
# These are resultants in FEM-Design and RFEM, but radial components elsewhere, which have signs.
_MAGNITUDES = ("fr", "mr", "e", "fi", "res", "fres", "mres", "vres", "ures")
# The principal values that stand beside each angle. Without it, M1 and M2 are components.
_PRINCIPAL = {
    "alpha(m)": ["m1", "m2"],
    "alpha(n)": ["n1", "n2"],
    "mangle": ["mmax", "mmin"],
    "vangle": ["vmax"],
}
_EXTREME = re.compile(r".*\((max|min)\)|.+[\s_,](max|min)|(max|min)[\s_].+", re.IGNORECASE)
_ROWS_TRIED = 200
_MOST_PEERS = 8
_ROUNDING = 0.003


def resultants(effects: Effects) -> list[str]:
    """Names the components that are resultants or principal values, by name or by their numbers."""
    names = [loosely(name) for name in effects.components]
    principal = {name for angle, own in _PRINCIPAL.items() if angle in names for name in own}
    found = []
    for place, (component, name) in enumerate(zip(effects.components, names, strict=True)):
        unsigned = effects.values[:, place].min() >= 0
        by_name = name in principal or _NEVER_LINEAR.fullmatch(name)
        if by_name or (unsigned and (name in _MAGNITUDES or _is_length_of_others(effects, place))):
            found.append(component)
    return found


def extremes(effects: Effects) -> list[str]:
    """Names the components such as `Sigma(min)`, whose sum over cases is only a bound."""
    return [name for name in effects.components if _EXTREME.fullmatch(name)]


def _is_length_of_others(effects: Effects, place: int) -> bool:
    """Whether it is the root of the sum of the squares of two or three that come before it."""
    step = len(effects) // _ROWS_TRIED + 1
    values = np.moveaxis(effects.values[:, :, ::step], 1, 0).reshape(len(effects.components), -1)
    own = values[place]
    peers = [p for p in range(place) if effects.units[p] == effects.units[place]][-_MOST_PEERS:]
    for chosen in (*combinations(peers, 2), *combinations(peers, 3)):
        parts = values[list(chosen)]
        with np.errstate(over="ignore"):
            fits = abs(np.sqrt((parts**2).sum(axis=0)) - own) <= _ROUNDING * (own + 1)
        # A copy of one part is no proof; nor are small numbers, which fit by rounding.
        if fits.all() and (own - abs(parts).max(axis=0) > 10 * _ROUNDING * (own + 1)).any():
            return True
    return False
