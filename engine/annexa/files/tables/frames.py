"""A pandas or Polars data frame as a table."""

from typing import Any

import numpy as np
import polars as pl

from annexa.files.headings import Known
from annexa.files.series import library_of, quantity_in, unit_of
from annexa.files.tables.reading import header_of_names
from annexa.files.tables.table import Cells, Opened
from annexa.storage.file_report import FileReport

_SOURCE = "The data frame"


def open_frame(frame: Any, known: Known) -> Opened:
    """The labels of a pandas frame's index become columns, and pint's units go into the headings."""
    if library_of(frame) == "polars":
        names, columns = list(frame.columns), frame.get_columns()
    else:
        if not frame.index.equals(frame.reset_index(drop=True).index) or frame.index.name:
            frame = frame.reset_index()
        pairs = [_column(label, series) for label, series in frame.items()]
        names, columns = [name for name, _ in pairs], [cells for _, cells in pairs]
    cells = Cells(columns, np.arange(len(frame)) + 1, 1.0)
    report = FileReport(_SOURCE, "frame")
    return Opened(_SOURCE, header_of_names(names, known), iter([cells]), report)


def _column(label: Any, series: Any) -> tuple[str, pl.Series]:
    name = " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)
    if (quantity := quantity_in(series)) is not None:
        size, unit = unit_of(quantity)
        values = np.asarray(quantity.magnitude, float) * float(size)
        return f"{name} [{unit.text}]" if unit.text else name, pl.Series(values)
    if series.dtype.kind == "f":
        return name, pl.Series(series.to_numpy(float, na_value=np.nan))
    texts = [None if gap else str(cell) for cell, gap in zip(series, series.isna(), strict=True)]
    return name, pl.Series(texts, dtype=pl.String)
