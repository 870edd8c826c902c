"""Reading a column of lists: all items as one column, and the rows as slices of it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from annexa.batch.cases import Coded, Lists, Numbers, Places
from annexa.batch.read_columns import Read
from annexa.diagnostics import AnnexaError, Code, Diagnostic
from annexa.ir.nodes import LONGEST_LIST
from annexa.rulesets.model import Definition
from annexa.units import BARE, Unit, split_list


def item_of(definition: Definition) -> Definition:
    """The definition of one item of a list."""
    return replace(definition, type=replace(definition.type, is_list=False))


def split_cell(definition: Definition, text: str, unit: Unit) -> list[str] | Diagnostic:
    """Parts a typed list, or says why it cannot be parted. `unit` is that of the heading."""
    try:
        return split_list(text, needs_unit=definition.type.unit.dimension != BARE and not unit.text)
    except AnnexaError as error:
        return error.diagnostics[0]


def read_lists(
    definition: Definition, lengths: Places, items: Read, faults: Mapping[int, Diagnostic]
) -> Read:
    """Makes lists of the items. A row with one of `faults`, or a bad or empty item, is bad.

    `lengths` has -1 for an empty cell.
    """
    column = items.column
    assert not isinstance(column, Lists)
    counts = np.maximum(lengths, 0)
    ends = np.cumsum(counts)
    if isinstance(column, Numbers):
        gaps = np.flatnonzero(np.isnan(column.values))
    else:
        gaps = np.flatnonzero(np.array([v is None for v in column.values], bool)[column.codes])
    name = definition.bare_name
    empty = Diagnostic(Code.BAD_VALUE, f"{name}: An item of the list is empty.", "Fill it in.")
    found = dict.fromkeys(np.searchsorted(ends, gaps, "right").tolist(), empty)
    rows = np.searchsorted(ends, items.bad, "right").tolist()
    found |= {rows[place]: items.faults.exact(place) for place in reversed(range(len(rows)))}
    message = f"{name}: The list has more than {LONGEST_LIST:,} items."
    long = Diagnostic(Code.TOO_LARGE, message, "Shorten it.")
    found |= dict.fromkeys(np.flatnonzero(lengths > LONGEST_LIST).tolist(), long)
    found |= {row: replace(own, message=f"{name}: {own.message}") for row, own in faults.items()}
    bad = np.array(sorted(found), int)
    places = {fault: place for place, fault in enumerate(dict.fromkeys(found.values()))}
    why = Coded(np.array([places[found[row]] for row in bad.tolist()], int), tuple(places))
    lengths = lengths.copy()
    lengths[bad] = -1
    return Read(Lists(ends - counts, lengths, column), bad, why)
