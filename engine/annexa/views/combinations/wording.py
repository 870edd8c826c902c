"""The wording that every view of load combinations shares."""

from collections.abc import Iterator, Mapping

from annexa.combinations.family import Combination
from annexa.combinations.protocol import ON_EFFECT
from annexa.combinations.results import Combinations
from annexa.combinations.warnings import by_reason, is_warned_of
from annexa.syntax.spelling import symbol_of
from annexa.units import rounded_text

_DIGITS = 6


def number(value: float) -> str:
    return rounded_text(float(value), _DIGITS)


def left_out_lines(result: Combinations) -> list[str]:
    """The sets that are left out, but for those that the warnings name."""
    return by_reason(entry for entry in result.left_out if not is_warned_of(entry, result._named))


def beside_values(beside: Mapping[str, float]) -> dict[str, str]:
    """The factors on the resistance or the effect, by symbol: gamma_0_soil as γ_0,soil."""
    return {_symbol(name): number(value) for name, value in beside.items()}


def _symbol(name: str) -> str:
    letter, mark, index = symbol_of(name).partition("_")
    return f"{letter}{mark}{index.replace('_', ',')}"


def clause_text(one: Combination) -> str:
    return f"{one.document}, {one.clause}{f' in {one.ref}' if one.ref else ''}"


def envelope_ends(result: Combinations) -> Iterator[tuple[str, str, float, str, Combination]]:
    """For each end of each design envelope: the set, "max" or "min", value, unit and combination."""
    for name, found in result.envelopes.items():
        yield name, "max", found.design_max, found.unit, found.design_max_combination
        yield name, "min", found.design_min, found.unit, found.design_min_combination


def design_sum(beside: Mapping[str, float], terms: str, value: float, end: str) -> str:
    """The combination's terms, under the factor on the effect where this value has one."""
    is_unfavourable = value > 0 if end == "max" else value < 0
    name = ON_EFFECT[0] if is_unfavourable else ON_EFFECT[1]
    return terms if beside.get(name, 1) == 1 else f"{_symbol(name)} × ({terms})"
