"""A table's column as the values of an input."""

from dataclasses import replace

import numpy as np
import polars as pl

from annexa.batch.read_columns import Read, check_unit, is_number, read_coded, read_numbers
from annexa.batch.read_lists import item_of, read_lists, split_cell
from annexa.diagnostics import Diagnostic
from annexa.files.arrays import flattened_series
from annexa.files.tables.columns import Column
from annexa.rulesets.model import Definition
from annexa.storage.placeholders import EMPTY
from annexa.units import NO_UNIT, Unit


def check_heading(definition: Definition, column: Column) -> None:
    """Refuses a column with a wrong unit in its heading, or none anywhere, once for all rows."""
    if definition.type.kind != "number":
        return
    if column.heading_unit().text:
        check_unit(definition, column.heading, column.heading_unit())
    elif is_number(definition):
        found = column.measures
        bare = not any(isinstance(unit, Unit) and unit.text for unit in found.units)
        if bare and not np.isnan(found.values).all():
            check_unit(definition, column.heading, NO_UNIT)


def read_column(definition: Definition, column: Column) -> Read:
    if definition.type.is_list:
        return _read_list_column(definition, column)
    if not is_number(definition):
        return read_coded(definition, *column.codes())
    found = column.measures
    return read_numbers(definition, found.values, found.units, found.kinds, found.unrounded)


def _read_list_column(definition: Definition, column: Column) -> Read:
    lists, faults = (
        (column.cells, {}) if column.cells.dtype.is_nested() else _split(definition, column)
    )
    lengths, cells = flattened_series(lists)
    rows = np.repeat(np.arange(len(column)), np.maximum(lengths, 0))
    stored = column.stored and [column.stored[row] for row in rows.tolist()]
    items = replace(column, cells=cells, rows=column.rows[rows], stored=stored, floats=None)
    return read_lists(definition, lengths, read_column(item_of(definition), items), faults)


def _split(definition: Definition, column: Column) -> tuple[pl.Series, dict[int, Diagnostic]]:
    """Parts each cell at its semicolons. A cell in any other form is first brought to that one."""
    texts, faults = column.trimmed, {}
    is_empty = texts.is_in(EMPTY)
    others = np.flatnonzero(texts.str.contains(r"^[\[(]|;$|^[^;]*,[^;]*$").to_numpy())
    if len(others):
        unit = column.heading_unit() if definition.type.kind == "number" else NO_UNIT
        codes, distinct = column.take(others).codes()
        parts = [split_cell(definition, text, unit) for text in distinct]
        joined = ["" if isinstance(own, Diagnostic) else ";".join(own) for own in parts]
        texts = texts.clone().scatter(others, pl.Series(joined, dtype=pl.String).gather(codes))
        faults = {
            row: own
            for row, code in zip(others.tolist(), codes.tolist(), strict=True)
            if isinstance(own := parts[code], Diagnostic)
        }
    text = pl.col("text")
    items = text.str.replace_all("; ", ";", literal=True).str.split(";")
    no_items = pl.lit([], pl.List(pl.String))
    lists = pl.when(~pl.col("empty")).then(pl.when(text == "").then(no_items).otherwise(items))
    return pl.DataFrame({"text": texts, "empty": is_empty}).select(lists).to_series(), faults
