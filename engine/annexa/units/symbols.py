"""Reading and naming units such as kN/m². Typed text never reaches pint's expression parser."""

import re
from collections import Counter
from fractions import Fraction
from functools import cache, lru_cache
from math import floor, prod

from annexa.diagnostics import AnnexaError, Code, did_you_mean, problem, quoted
from annexa.units.dimensions import BARE, BASE_UNITS, NO_UNIT, TEMPERATURE, Dimension, Power, Unit
from annexa.units.numbers import exact_text
from annexa.units.registry import registry

_LONGEST = 60
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_TERM = re.compile(r"([^\W\d_]+|[%‰°]|°C)(?:\^?(-?[1-9])|\^(-?[0-9][.,][0-9]{1,3}|-?[1-9]:[1-9]))?")
_PRODUCT = re.compile(r"\s*[*·⋅×]\s*|\s+")
_BRACKETED_POWER = re.compile(r"\^\( ?(-?[0-9.,]+)(?: ?(/) ?([0-9]+))? ?\)")
_DEGREES = re.compile(r"(?:[°º˚]|(?<![a-z])(?:deg|degrees?|grader)) ?([CK])(?![^\W\d_])")
_KELVIN_JOINED = re.compile(r"((?:m|kg)(?:\^?[1-9])?)K")  # in a divisor, as in W/m2K

Terms = list[tuple[Unit, Power]]


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    written = text.strip().translate(_LOWERED).replace("**", "^").replace("℃", "°C")
    if written in ("", "-", "1"):
        return NO_UNIT
    if len(written) > _LONGEST or ":" in written:
        raise _unreadable(text)
    written = _DEGREES.sub(lambda x: "°C" if x[1] == "C" else "K", written)
    written = _BRACKETED_POWER.sub(lambda x: f"^{x[1]}:{x[3]}" if x[2] else f"^{x[1]}", written)
    above, *below = (part.strip() for part in written.split("/"))
    terms = [] if above in ("", "1") else _terms(above, text)
    for part in below:
        bracketed = part.startswith("(") and part.endswith(")")
        part = part[1:-1].strip() if bracketed else part
        joined = _KELVIN_JOINED.fullmatch(part)
        divisors = _terms(f"{joined[1]} K" if joined else part, text)
        if len(divisors) > 1 and not (bracketed or joined):
            raise _unreadable(text)
        terms += [(unit, -power) for unit, power in divisors]
    return _combined(terms)


def _terms(product: str, whole: str) -> Terms:
    terms: Terms = []
    for written in _PRODUCT.split(product):
        if not (match := _TERM.fullmatch(written)):
            raise _unreadable(whole)
        power = Fraction((match[2] or match[3] or "1").replace(",", ".").replace(":", "/"))
        if not power:
            raise _unreadable(whole)
        terms.append((_symbol(match[1]), int(power) if power.denominator == 1 else power))
    return terms


def _symbol(spelling: str) -> Unit:
    known = registry()
    if spelling in known.units:
        return known.units[spelling]
    symbols = {unit.text for unit in known.units.values()}
    every = f"The units are {', '.join(sorted(symbols, key=str.casefold))}."
    if spelling.startswith("deg") and len(spelling) == 4:  # degF or degc is not meant as an angle
        symbols = {"degC"}
    hint = known.refused.get(spelling) or did_you_mean(spelling, symbols, every)
    raise problem(Code.UNKNOWN_UNIT, f"{quoted(spelling)} is not a unit that Annexa knows.", hint)


def _unreadable(text: str) -> AnnexaError:
    hint = "Write a unit as in MPa, kN/m2, 1/m2 or kg/(m*s)."
    return problem(Code.UNKNOWN_UNIT, f"Cannot read {quoted(text)} as a unit.", hint)


def _combined(terms: Terms) -> Unit:
    if len(terms) > 1 or terms[0][1] != 1:  # in 1/°C, as it is printed, a degree is a difference
        terms = [(_symbol("K") if x.dimension == TEMPERATURE else x, power) for x, power in terms]
    dimension, primes = BARE, dict[int, Power]()
    for unit, power in terms:
        dimension *= unit.dimension**power
        for prime, count in _primes(unit.factor).items():
            primes[prime] = primes.get(prime, 0) + count * power
    factor = prod((Fraction(prime) ** floor(x) for prime, x in primes.items()), start=Fraction(1))
    roots = tuple((prime, Fraction(x % 1)) for prime, x in sorted(primes.items()) if x % 1)
    pi_power = sum(unit.pi_power * power for unit, power in terms)
    text = _spelled([(unit.text, power) for unit, power in terms])
    symbols = tuple((unit.terms[0][0], power) for unit, power in terms)
    return Unit(text, dimension, factor, pi_power, symbols, roots)


def _primes(number: Fraction) -> Counter[int]:
    """The prime factors of a unit's size, which are all small, with their powers."""
    found: Counter[int] = Counter()
    for rest, sign in ((number.numerator, 1), (number.denominator, -1)):
        prime = 2
        while rest > 1:
            if rest % prime:
                prime += 1
            else:
                rest, found[prime] = rest // prime, found[prime] + sign
    return found


def _spelled(terms: list[tuple[str, Power]]) -> str:
    def raised(symbol: str, power: Power) -> str:
        if power.denominator != 1:
            return f"{symbol}^{exact_text(Fraction(power), 3) or f'({power})'}"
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


def difference_unit(text: str) -> str:
    """The unit of the difference between two values in this one."""
    return "K" if text == _symbol("degC").text else text


def describe(dimension: Dimension, unit_text: str = "") -> str:
    """For messages: "a force (kN)"."""
    unit, kind = _kinds().get(dimension) or (usual_unit(dimension), "a quantity")
    return f"{kind} ({unit_text or unit.text})" if unit.text else kind
