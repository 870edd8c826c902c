"""Reading and naming units such as kN/m². Typed text never reaches pint's expression parser."""

import re
from fractions import Fraction
from functools import cache, lru_cache

from annexa.diagnostics import AnnexaError, Code, did_you_mean, problem, quoted
from annexa.units.dimensions import BARE, BASE_UNITS, NO_UNIT, Dimension, Unit
from annexa.units.registry import registry

_LONGEST = 60
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_TERM = re.compile(r"([^\W\d_]+|[%‰°])\^?(-?[1-9])?")
_PRODUCT = re.compile(r"\s*[*·⋅×]\s*|\s+")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    written = text.strip().translate(_LOWERED).replace("**", "^")
    if written in ("", "-", "1"):
        return NO_UNIT
    if len(written) > _LONGEST:
        raise _unreadable(text)
    above, *below = (part.strip() for part in written.split("/"))
    terms = [] if above in ("", "1") else _terms(above, text)
    for part in below:
        bracketed = part.startswith("(") and part.endswith(")")
        divisors = _terms(part[1:-1].strip() if bracketed else part, text)
        if len(divisors) > 1 and not bracketed:
            raise _unreadable(text)
        terms += [(unit, -power) for unit, power in divisors]
    return _combined(terms)


def _terms(product: str, whole: str) -> list[tuple[Unit, int]]:
    terms = []
    for written in _PRODUCT.split(product):
        if not (match := _TERM.fullmatch(written)):
            raise _unreadable(whole)
        terms.append((_symbol(match[1]), int(match[2] or 1)))
    return terms


def _symbol(spelling: str) -> Unit:
    known = registry()
    if spelling in known.units:
        return known.units[spelling]
    symbols = {unit.text for unit in known.units.values()}
    hint = known.refused.get(spelling) or did_you_mean(
        spelling, symbols, f"The units are {', '.join(sorted(symbols, key=str.casefold))}."
    )
    raise problem(Code.UNKNOWN_UNIT, f"{quoted(spelling)} is not a unit that Annexa knows.", hint)


def _unreadable(text: str) -> AnnexaError:
    hint = "Write a unit as in MPa, kN/m2, 1/m2 or kg/(m*s)."
    return problem(Code.UNKNOWN_UNIT, f"Cannot read {quoted(text)} as a unit.", hint)


def _combined(terms: list[tuple[Unit, int]]) -> Unit:
    dimension, factor, pi_power = BARE, Fraction(1), 0
    for unit, power in terms:
        dimension *= unit.dimension**power
        factor *= unit.factor**power
        pi_power += unit.pi_power * power
    text = _spelled([(unit.text, power) for unit, power in terms])
    symbols = tuple((unit.terms[0][0], power) for unit, power in terms)
    return Unit(text, dimension, factor, pi_power, symbols)


def _spelled(terms: list[tuple[str, Fraction | int]]) -> str:
    def raised(symbol: str, power: Fraction | int) -> str:
        if power.denominator != 1:
            return f"{symbol}^({power})"
        return symbol if power == 1 else symbol + str(power).translate(_RAISED)

    above = "·".join(raised(symbol, power) for symbol, power in terms if power > 0)
    below = [raised(symbol, -power) for symbol, power in terms if power < 0]
    return "/".join([above or "1", *below]) if below else above


@cache
def _kinds() -> dict[Dimension, tuple[Unit, str]]:
    units = ((parse_unit(text), kind) for text, kind in registry().kinds.items())
    return {BARE: (NO_UNIT, "a bare number")} | {u.dimension: (u, kind) for u, kind in units}


def usual_unit(dimension: Dimension) -> Unit:
    """The unit in which to show a value when no rule names one."""
    if dimension in _kinds():
        return _kinds()[dimension][0]
    for unit, _ in reversed(_kinds().values()):
        for power in (2, -1):
            if unit.dimension**power == dimension and unit.terms[0][1] == len(unit.terms) == 1:
                return _combined([(unit, power)])
    terms = list(zip(BASE_UNITS, dimension.powers, strict=True))
    return Unit(_spelled(terms), dimension, Fraction(1))


def describe(dimension: Dimension, unit_text: str = "") -> str:
    """For messages: "a force (kN)"."""
    unit, kind = _kinds().get(dimension) or (usual_unit(dimension), "a quantity")
    return f"{kind} ({unit_text or unit.text})" if unit.text else kind
