"""The wording that every view of load combinations shares."""

from collections.abc import Iterator

from annexa.combinations.family import Combination
from annexa.combinations.results import Combinations
from annexa.rulesets.model import Citation
from annexa.syntax.spelling import symbol_of
from annexa.units import rounded_text

_DIGITS = 6


def number(value: float) -> str:
    return rounded_text(float(value), _DIGITS)


def left_out_lines(result: Combinations) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for entry in result.left_out:
        place = str(Citation(entry.document, entry.clause))
        reason = f"{entry.reason} ({entry.status}; {place})" if place else entry.reason
        reasons.setdefault(reason, []).append(entry.set)
    return [f"{', '.join(sets)}: {reason}." for reason, sets in reasons.items()]


def beside_values(one: Combination) -> dict[str, str]:
    """The factors on the resistance or the effect, by symbol: gamma_0_soil as γ_0,soil."""
    values = {}
    for name, value in one.beside.items():
        letter, _, index = symbol_of(name).partition("_")
        values[f"{letter}_{index.replace('_', ',')}"] = number(value)
    return values


def clause_text(one: Combination) -> str:
    return f"{one.document}, {one.clause}{f' in {one.ref}' if one.ref else ''}"


def envelope_ends(result: Combinations) -> Iterator[tuple[str, str, str, Combination]]:
    """For each end of each envelope: the set, "max" or "min", the value, and what gives it."""
    for name, found in result.envelopes.items():
        yield name, "max", f"{number(found.max)} {found.unit}", found.max_combination
        yield name, "min", f"{number(found.min)} {found.unit}", found.min_combination
