"""Dimensions and units as plain values, so that cached rules load without pint."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import pi, pow, prod

BASE_UNITS = ("m", "kg", "s", "deg", "K", "degC")


@dataclass(frozen=True)
class Dimension:
    """The powers of the base units.

    A temperature on the scale has a dimension of its own, beside K for a difference. So every
    conversion is a factor, and the type checker says how the two combine.
    """

    powers: tuple[Fraction | int, ...] = (0,) * len(BASE_UNITS)

    def __mul__(self, other: Dimension) -> Dimension:
        return Dimension(tuple(a + b for a, b in zip(self.powers, other.powers, strict=True)))

    def __truediv__(self, other: Dimension) -> Dimension:
        return self * other**-1

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        return Dimension(tuple(power * exponent for power in self.powers))


BARE = Dimension()
ANGLE, TEMPERATURE_DIFFERENCE, TEMPERATURE = (
    Dimension(tuple(int(base == own) for base in BASE_UNITS)) for own in ("deg", "K", "degC")
)
Power = Fraction | int


@dataclass(frozen=True)
class Unit:
    """One of this unit is `factor` times π to the `pi_power`, times its `roots`, in base units."""

    text: str
    dimension: Dimension
    factor: Fraction
    pi_power: Power = 0
    terms: tuple[tuple[str, Power], ...] = ()
    roots: tuple[tuple[int, Fraction], ...] = ()  # primes, each to a power between 0 and 1

    @property
    def irrational_part(self) -> object:
        """Two units of which this is equal differ by a rational factor."""
        return self.pi_power, self.roots

    def __float__(self) -> float:
        roots = prod(pow(prime, power) for prime, power in self.roots)
        return float(self.factor) * pow(pi, self.pi_power) * roots

    def after(self, number: str) -> str:
        """The number with this unit, as it is printed and may be typed."""
        return f"{number} {self.text}" if self.text else number


NO_UNIT = Unit("", BARE, Fraction(1))
