"""Typed text to exact numbers, units and dimensions."""

from annexa.units.dimensions import (
    ANGLE,
    BARE,
    NO_UNIT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    Dimension,
    Unit,
)
from annexa.units.numbers import (
    DecimalMark,
    decimal_mark,
    exact_text,
    read_number,
    rounded_text,
    told_apart,
)
from annexa.units.quantities import Measure, read_measure, split_list
from annexa.units.symbols import describe, difference_unit, parse_unit, usual_unit

__all__ = [
    "ANGLE",
    "BARE",
    "NO_UNIT",
    "TEMPERATURE",
    "TEMPERATURE_DIFFERENCE",
    "DecimalMark",
    "Dimension",
    "Measure",
    "Unit",
    "decimal_mark",
    "describe",
    "difference_unit",
    "exact_text",
    "parse_unit",
    "read_measure",
    "read_number",
    "rounded_text",
    "split_list",
    "told_apart",
    "usual_unit",
]
