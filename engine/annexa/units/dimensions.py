"""Dimensions and units as plain values, so that cached rules load without pint."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import pi

BASE_UNITS = ("m", "kg", "s", "deg")


@dataclass(frozen=True)
class Dimension:
    """The powers of the base units."""

    powers: tuple[Fraction | int, ...] = (0, 0, 0, 0)

    def __mul__(self, other: Dimension) -> Dimension:
        return Dimension(tuple(a + b for a, b in zip(self.powers, other.powers, strict=True)))

    def __truediv__(self, other: Dimension) -> Dimension:
        return self * other**-1

    def __pow__(self, exponent: Fraction | int) -> Dimension:
        return Dimension(tuple(power * exponent for power in self.powers))


BARE = Dimension()
ANGLE = Dimension((0, 0, 0, 1))


@dataclass(frozen=True)
class Unit:
    """One of this unit is `factor` times π to the `pi_power` in base units."""

    text: str
    dimension: Dimension
    factor: Fraction
    pi_power: int = 0
    terms: tuple[tuple[str, int], ...] = ()

    def __float__(self) -> float:
        return float(self.factor) * pi**self.pi_power

    def after(self, number: str) -> str:
        """The number with this unit, as it is printed and may be typed."""
        return f"{number} {self.text}" if self.text else number


NO_UNIT = Unit("", BARE, Fraction(1))
