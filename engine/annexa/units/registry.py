"""The table of known units, which pint works out from the files in `units/`."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from annexa.storage.cache import remembered
from annexa.storage.data import data_folder
from annexa.storage.text import read_source
from annexa.storage.yaml_text import plain, read_yaml
from annexa.units.dimensions import BASE_UNITS, Dimension, Unit


@dataclass(frozen=True)
class Registry:
    units: dict[str, Unit]  # by every accepted spelling
    refused: dict[str, str]
    kinds: dict[str, str]
    in_pint: dict[str, str]


@cache
def registry() -> Registry:
    return remembered("units", [], _build)


def _build() -> Registry:
    import pint

    folder = data_folder("units")
    lines = [line for line in read_source(folder / "units.txt").text.splitlines() if line]
    definitions = [line for line in lines if not line.startswith("#")]
    spellings = plain(read_yaml(read_source(folder / "spellings.yaml")))
    known: pint.UnitRegistry[Fraction] = pint.UnitRegistry(None, non_int_type=Fraction)
    known.load_definitions(definitions)
    units: dict[str, Unit] = {}
    for symbol in (line.split("=")[0].strip() for line in definitions):
        if symbol == "PI":
            continue
        root: Any = known.Quantity(Fraction(1), symbol).to_root_units()
        powers = {name: int(power) for name, power in root.unit_items()}
        dimension = Dimension(tuple(powers.get(base, 0) for base in BASE_UNITS))
        text = spellings["printed"].get(symbol, symbol)
        unit = Unit(text, dimension, Fraction(root.magnitude), powers.get("PI", 0), ((symbol, 1),))
        units.update(dict.fromkeys([symbol, *spellings["accepted"].get(symbol, [])], unit))
    return Registry(units, spellings["refused"], spellings["kinds"], spellings["in_pint"])
