"""A batch as columns, for tables and JSON."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annexa.batch.cases import Coded
from annexa.batch.result import BatchResult, coded_reasons, coded_status
from annexa.batch.summary import Block
from annexa.batch.sweeps import shortened
from annexa.diagnostics import AnnexaError
from annexa.rulesets.lookup import short_name
from annexa.units import difference_unit, parse_unit, rounded_text
from annexa.views.wording import with_unit, without_unit

Columns = list[tuple[str, Any]]
Floats = NDArray[np.float64]

WRITTEN_DIGITS = 14
_NO_DIFFERENCE = 2e-12  # of the values: each is good to half of that


class Column(NamedTuple):
    heading: str
    data: Any
    role: Literal["input", "value", "utilisation", "status", "reason", "difference"]


def output_columns(block: Block) -> Columns:
    return [(column.heading, column.data) for column in columns_with_roles(block)]


def columns_with_roles(block: Block) -> list[Column]:
    """The user's columns, and after them the results under headings that are not yet taken."""
    columns = [Column(heading, data, "input") for heading, data in block.columns]
    rules = [results[0].rule for results in block.results]
    for results in block.results:
        name = short_name(results[0].rule, rules).replace(".", " ")
        for result in results:
            own = {without_unit(heading)[0].casefold() for heading, _, _ in columns}
            label = (
                name
                if len(results) == 1 and name.casefold() not in own
                else f"{name} {result.ruleset}"
            )
            while label.casefold() in own:
                label += " new"
            columns += [Column(with_unit(label, result.unit), _values(result), "value")]
            if result.utilisation is not None:
                ratios = _written_utilisation(result)
                columns += [Column(f"{label} utilisation", ratios, "utilisation")]
            columns += [
                Column(f"{label} status", coded_status(result), "status"),
                Column(f"{label} reason", coded_reasons(result), "reason"),
            ]
        for later in results[1:]:
            label = f"{name} difference" + (f" {later.ruleset}" if len(results) > 2 else "")
            heading = with_unit(label, difference_unit(results[0].unit))
            columns += [Column(heading, _difference(results[0], later), "difference")]
    return columns


def _short(values: Floats) -> Floats:
    return shortened(values, abs(values), WRITTEN_DIGITS)


def _written_utilisation(result: BatchResult) -> Any:
    """Rounded, but never onto 1."""
    full = result.utilisation
    assert full is not None
    short = _short(full)
    return np.where(short == 1, _short(1 + np.sign(full - 1) * 10.0 ** (1 - WRITTEN_DIGITS)), short)


def _values(result: BatchResult) -> Floats | Coded:
    if result.kind == "number":
        return _short(result.values)
    if result.kind == "truth":
        words = ("fail", "pass", None) if result.is_check else ("no", "yes", None)
        return Coded(np.nan_to_num(result.values, nan=2).astype(np.int8), words)
    texts = [
        _list_text(cell) if isinstance(cell, list) else cell for cell in result.values.tolist()
    ]
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    return Coded(np.array([places[text] for text in texts], int), tuple(places))


def _list_text(items: list[Any]) -> str:
    words = {True: "yes", False: "no"}
    texts = (
        rounded_text(x, WRITTEN_DIGITS) if isinstance(x, float) else words.get(x, x) for x in items
    )
    return "; ".join(texts) or "()"


def in_unit_of(first: BatchResult, later: BatchResult) -> Floats:
    """The later numbers in the unit of the first; NaN if they are of another kind."""
    values: Floats = later.values
    if first.unit == later.unit:
        return values
    try:
        wanted, own = parse_unit(first.unit), parse_unit(later.unit)
    except AnnexaError:  # such as m^(1/2), which can be shown but not typed
        return values * np.nan
    return values * (float(own) / float(wanted) if own.dimension == wanted.dimension else np.nan)


def _difference(first: BatchResult, later: BatchResult) -> Floats | Coded:
    """The later less the first; or, of what is not a number, whether it is the same."""
    if first.kind == later.kind == "number":
        values = in_unit_of(first, later)
        size, change = np.maximum(abs(values), abs(first.values)), values - first.values
        return np.where(
            abs(change) <= _NO_DIFFERENCE * size, 0.0, shortened(change, size, WRITTEN_DIGITS - 1)
        )
    both = (coded_status(first).codes == 0) & (coded_status(later).codes == 0)
    return Coded(np.where(both, first.values == later.values, 2), ("differs", "same", None))


def cells_of(data: Any, rows: int | None = None) -> list[Any]:
    """A column's first rows as texts, floats and None."""
    if isinstance(data, Coded):
        return [data.values[code] for code in data.codes[:rows].tolist()]
    cells: list[Any] = data[:rows].tolist() if isinstance(data, np.ndarray) else data.texts()[:rows]
    return [None if cell != cell else cell for cell in cells]


def json_rows(block: Block) -> list[dict[str, list[Any]]]:
    """For each rule and ruleset, the lists that a summary's JSON gains."""
    lists = []
    for result in (result for results in block.results for result in results):
        values = cells_of(result.values)
        if result.kind == "truth":
            values = [None if value is None else bool(value) for value in values]
        own = {"values": values, "status": result.status.tolist(), "reason": result.reason.tolist()}
        lists.append(
            own
            if result.utilisation is None
            else own | {"utilisation": cells_of(result.utilisation)}
        )
    return lists
