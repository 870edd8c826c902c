"""What the readers of the three formats share."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from annexa.files.tables.columns import Places
from annexa.units import DecimalMark


@dataclass(frozen=True)
class Style:
    """How a CSV file is written, so that another opens in the same spreadsheet program."""

    separator: str = ","
    decimal: DecimalMark = "."
    encoding: str = "utf-8-sig"
    announced: bool = False  # by a first line such as sep=;


class Cells(NamedTuple):
    """Some rows of a file, by column."""

    columns: list[pl.Series]
    rows: Places
    done: float  # the share of the file that has been read
    beyond: pl.Series | None = None  # what each row holds past the last column
    stored: list[list[Any]] | None = None


@dataclass(frozen=True)
class Opened:
    label: str
    headings: list[str]
    units: list[str]
    blocks: Iterator[Cells]  # at least one, even if it has no rows
    style: Style = field(default_factory=Style)
    usual_decimal: DecimalMark | None = None  # where the cells do not show it
