"""The one reader of quantities: typed text, Python numbers and pint quantities."""

import math
import numbers
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from annexa.diagnostics import Code, problem, quoted
from annexa.units.dimensions import NO_UNIT, Power, Unit
from annexa.units.numbers import LARGEST_POWER, NUMBER, DecimalMark, read_number
from annexa.units.registry import registry
from annexa.units.symbols import parse_unit

_RATIO = re.compile(r"\s*/\s*([1-9][0-9]{0,99})(?![0-9.,])")
_COMMA_BETWEEN_ITEMS = re.compile(r"(?<![0-9]),|,(?![0-9])")
_LONGEST = 400
_PINT_ROOTS = {"meter": "m", "gram": "kg", "second": "s", "radian": "rad", "kelvin": "K"}


@dataclass(frozen=True)
class Measure:
    value: Fraction
    unit: Unit = NO_UNIT


def read_measure(typed: object, decimal: DecimalMark | Literal["unsure"] | None = None) -> Measure:
    if isinstance(typed, Measure):
        return typed
    if isinstance(typed, str):
        return _from_text(typed.strip(), decimal)
    if is_pint_quantity(typed):
        return _from_pint(typed)
    return Measure(_from_number(typed))


def is_pint_quantity(typed: object) -> bool:
    return hasattr(typed, "magnitude") and hasattr(typed, "unit_items")


def _from_text(text: str, decimal: DecimalMark | Literal["unsure"] | None) -> Measure:
    match = NUMBER.match(text[:_LONGEST])
    if match is None:
        hint = "Write a number and its unit, as in 1.5 kN."
        raise problem(Code.BAD_VALUE, f"{quoted(text)} is not a number.", hint)
    value, rest = read_number(match[0], decimal), text[match.end() :]
    if ratio := _RATIO.match(rest):
        value, rest = value / int(ratio[1]), rest[ratio.end() :]
    rest = rest.strip()
    if rest.startswith("[") and rest.endswith("]"):
        return Measure(value, parse_unit(rest[1:-1]))
    if rest[:1] in tuple("0123456789.,-+*^") and not rest.startswith("1/"):
        hint = "Write one number and its unit, as in 1.5 kN. Arithmetic is not read here."
        raise problem(Code.BAD_VALUE, f"{quoted(text)} is not a number.", hint)
    return Measure(value, parse_unit(rest))


def _from_number(typed: object) -> Fraction:
    if isinstance(typed, bool) or not isinstance(typed, numbers.Real | Decimal):
        hint = 'Give a number, or text such as "1.5 kN".'
        raise problem(Code.BAD_VALUE, f"{quoted(typed)} is not a number.", hint)
    if not isinstance(typed, numbers.Rational):
        return read_number(str(typed), ".")  # a float means its shortest decimal
    value = Fraction(int(typed.numerator), int(typed.denominator))
    if max(abs(value.numerator), value.denominator) > 10**LARGEST_POWER:
        hint = f"The limit is 10 to the power of {LARGEST_POWER}."
        raise problem(Code.TOO_LARGE, "The number is too large.", hint)
    return value


def _from_pint(quantity: Any) -> Measure:
    """Exact where pint's unit is one of ours, and through pint's root units where it is not."""
    value, terms = _from_number(quantity.magnitude), list[tuple[str, Power]]()
    if list(quantity.unit_items()) == [("degree_Celsius", 1)]:
        return Measure(value, parse_unit("degC"))
    for name, power in quantity.unit_items():
        root = type(quantity)(1, name).to_root_units()
        is_scale = type(quantity)(0, name).to_root_units().magnitude == 0  # °C and dB are not
        bases = dict(root.unit_items())
        is_whole = all(p == int(p) for p in bases.values())
        power = Fraction(power).limit_denominator(1000)
        if not is_scale or bases.keys() - _PINT_ROOTS.keys() or not is_whole:
            hint = "Convert it to a unit such as m, kg, s, kN, MPa or deg."
            raise problem(Code.UNKNOWN_UNIT, f"Cannot read the unit {quantity.units}.", hint)
        size = _from_number(root.magnitude) / Fraction(1000) ** int(bases.get("gram", 0))
        own: list[tuple[str, Power]] = [
            (_PINT_ROOTS[base], int(inner)) for base, inner in bases.items()
        ]
        symbol = f"{type(quantity)(1, name).units:~}"
        if name == "revolutions_per_minute" or _means(symbol, size, _unit_of(own)):
            size, own = Fraction(1), [(symbol, 1)]
        value *= _from_number(size**power)
        terms += [(base, inner * power) for base, inner in own]
    return Measure(value, _unit_of(terms))


def _unit_of(terms: list[tuple[str, Power]]) -> Unit:
    return parse_unit("*".join(f"{symbol}^({power})" for symbol, power in terms))


def _means(symbol: str, size: Fraction, unit: Unit) -> bool:
    """Whether our unit of this spelling is that quantity. To pint, kn is a knot and Nm a yarn count."""
    ours = registry().units.get(symbol)
    if ours is None or ours.dimension != unit.dimension:
        return False
    return math.isclose(float(ours), size * float(unit), rel_tol=1e-12)


def to_pint(value: float, unit: Unit) -> Any:
    """A quantity in pint's application registry, so that it mixes with the user's own."""
    import pint

    known: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]
    units = known.Unit("")
    for symbol, power in unit.terms:
        units *= known.Unit(registry().in_pint.get(symbol, symbol)) ** (
            power if power.denominator == 1 else float(power)
        )
    return known.Quantity(value, units)


def split_list(text: str, needs_unit: bool = False) -> list[str]:
    """The items of a typed list. Semicolons part them if there are any, and commas otherwise."""
    inner = text.strip()
    if inner[:1] + inner[-1:] in ("[]", "()"):
        inner = inner[1:-1].strip()
    if not inner:
        return []
    if ";" in inner:
        return [item.strip() for item in inner.removesuffix(";").split(";")]
    items = [item.strip() for item in _COMMA_BETWEEN_ITEMS.split(inner)]
    if len(items) > 1 or needs_unit or "," not in inner:
        return items
    items = inner.split(",")
    if "." in inner or (len(items) > 2 and not any(item.startswith("0") for item in items)):
        return items
    message = f"In {quoted(text)} a comma may part two items or be a decimal mark."
    raise problem(Code.AMBIGUOUS_NUMBER, message, 'Part the items with semicolons: "1,5; 2".')
