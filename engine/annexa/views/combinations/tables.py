"""Combinations, envelopes and effects as columns, for CSV and workbooks."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.combinations.effects import Extreme
from annexa.combinations.results import Combinations
from annexa.views.combinations.wording import left_out_lines
from annexa.views.files import file_lines, file_warnings
from annexa.views.wording import footnotes, values_text, with_unit

Columns = list[tuple[str, Any]]


def combination_columns(result: Combinations) -> Columns:
    """A column of factors for each case. Past the limit, only the combinations that govern."""
    listed = result.combinations or tuple(result.governing.values())
    fields = ("name", "set", "leading", "clause", "ref", "document")
    beside = dict.fromkeys(name for one in listed for name in one.beside)
    return [
        *((field, [getattr(one, field) for one in listed]) for field in fields),
        *((name, [one.beside.get(name) for one in listed]) for name in beside),
        *((c.name, [one.factors.get(c.name, 0.0) for one in listed]) for c in result.cases),
    ]


def envelope_columns(result: Combinations) -> Columns:
    found = result.envelopes.values()
    return [
        ("set", list(result.envelopes)),
        ("max", [envelope.max for envelope in found]),
        ("min", [envelope.min for envelope in found]),
        ("unit", [envelope.unit for envelope in found]),
        ("max_combination", [envelope.max_combination.name for envelope in found]),
        ("max_factors", [envelope.max_combination.text for envelope in found]),
        ("min_combination", [envelope.min_combination.name for envelope in found]),
        ("min_factors", [envelope.min_combination.text for envelope in found]),
    ]


def effect_blocks(result: Combinations) -> Iterator[Columns]:
    """A block for each set: for each row and component, a line for the max and one for the min."""
    results = result.results
    assert results
    headings = list(map(with_unit, results.components, results.units))
    for name in result.effects:
        own = [entry[1:] for entry in result.extremes() if entry[0] == name]
        extremes = [extreme for *_, extreme in own]
        length = len(results)
        yield [
            ("set", [name] * (length * len(own))),
            *((key, np.repeat(cells, len(own))) for key, cells in results.keys.items()),
            ("component", [component for component, _, _ in own] * length),
            ("extreme", [end for _, end, _ in own] * length),
            ("value", _rounded(_woven([extreme.values for extreme in extremes]))),
            *(
                (heading, _rounded(_woven([e.concurrent[component] for e in extremes])))
                for heading, component in zip(headings, results.components, strict=True)
                if len(headings) > 1
            ),
            *([("unit", [results.units[0]] * (length * len(own)))] if len(headings) == 1 else []),
            ("combination", _governing(extremes, "name")),
            ("factors", _governing(extremes, "text")),
        ]


def _governing(extremes: Sequence[Extreme], field: str) -> NDArray[np.object_]:
    """The name or the text of the combination that gives each line."""
    labels = (np.array([getattr(one, field) for one in e.combinations], object) for e in extremes)
    return _woven([texts[e.governing] for texts, e in zip(labels, extremes, strict=True)])


def _woven(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """The first item of each array, then the second of each, and so on."""
    return np.stack(arrays, axis=1).reshape(-1)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rounds to twelve digits, so that a sum such as 0.1 + 0.2 is written as 0.3."""
    size = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    scale = 10.0 ** np.clip(11 - size, 0, 22)
    return np.where(size < -11, values, np.round(values * scale) / scale) + 0.0


def note_rows(result: Combinations) -> list[tuple[str, str]]:
    """What must travel with the numbers."""
    groups = [
        ("Ruleset", [result.ruleset]),
        ("Warning", file_warnings(result.files)),
        ("Left out", left_out_lines(result)),
        ("Withheld", [result.withheld] if result.withheld else []),
        ("Note", list(result.notes)),
        ("Input", values_text(result.inputs)),
        *((note.label, note.lines) for note in footnotes(result)),
        ("File", file_lines(result.files)),
    ]
    return [(kind, line) for kind, lines in groups for line in lines]


def sheets(result: Combinations) -> dict[str, Columns]:
    found: dict[str, Columns] = {}
    if result.effects:
        parts = zip(*effect_blocks(result), strict=True)
        found["Effects"] = [(p[0][0], np.concatenate([cells for _, cells in p])) for p in parts]
    found["Governing" if result.withheld else "Combinations"] = combination_columns(result)
    if result.envelopes:
        found["Envelopes"] = envelope_columns(result)
    kinds, lines = zip(*note_rows(result), strict=True)
    return found | {"Notes": [("kind", list(kinds)), ("text", list(lines))]}
