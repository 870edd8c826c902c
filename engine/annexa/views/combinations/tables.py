"""Combinations, envelopes and effects as columns, for CSV and workbooks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.batch.sweeps import shortened
from annexa.combinations.effects import Effects, Extreme
from annexa.combinations.family import Combination
from annexa.combinations.results import Combinations
from annexa.views.combinations.wording import left_out_lines
from annexa.views.files import file_lines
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
    """The design envelopes and the factors beside them, and last the envelopes without γ_E."""
    found = result.envelopes.values()
    beside = dict.fromkeys(name for envelope in found for name in envelope.beside)

    def governing(*ends: str) -> Columns:
        chosen = {end: [getattr(each, f"{end}_combination") for each in found] for end in ends}
        return [
            (f"{end}_{heading}", [getattr(one, field) for one in ones])
            for end, ones in chosen.items()
            for heading, field in (("combination", "name"), ("factors", "text"))
        ]

    return [
        ("set", list(result.envelopes)),
        ("design_max", [envelope.design_max for envelope in found]),
        ("design_min", [envelope.design_min for envelope in found]),
        ("unit", [envelope.unit for envelope in found]),
        *governing("max", "min"),
        *((name, [envelope.beside.get(name) for envelope in found]) for name in beside),
        ("max", [envelope.max for envelope in found]),
        ("min", [envelope.min for envelope in found]),
        *(governing("design_max", "design_min") if result.factors_effects else ()),
    ]


def effect_blocks(result: Combinations, design_first: bool = False) -> Iterator[Columns]:
    """A block for each set: for each row and component, a line for the max and one for the min.

    The design columns, which have γ_E in them, come last unless `design_first` has them change places
    with the plain ones. Where no set has a γ_E, `design_value` is the only one.
    """
    results = result.results
    assert results
    beside = dict.fromkeys(
        x for _, _, _, e in result.extremes(True) for one in e.combinations for x in one.beside
    )
    for name in result.effects:
        own = [entry[1:] for entry in result.extremes() if entry[0] == name]
        designed = [extreme for each, *_, extreme in result.extremes(True) if each == name]
        plain = _effect_columns(results, [extreme for *_, extreme in own], "")
        if result.factors_effects:
            design = _effect_columns(results, designed, "design_")
        else:
            design = [("design_value", plain[0][1])]
        first, last = (
            (design + plain[len(design) :], plain[: len(design)])
            if design_first
            else (plain, design)
        )
        length = len(results)
        if len(results.components) == 1:
            first.insert(1, ("unit", [results.units[0]] * (length * len(own))))
        yield [
            ("set", [name] * (length * len(own))),
            *((key, np.repeat(cells, len(own))) for key, cells in results.keys.items()),
            ("component", [component for component, _, _ in own] * length),
            ("extreme", [end for _, end, _ in own] * length),
            *first,
            *((key, _beside(designed, key)) for key in beside),
            *last,
        ]


def _effect_columns(results: Effects, extremes: Sequence[Extreme], prefix: str) -> Columns:
    """The value, the components that act with it if there are several, and what governs."""
    headings = list(map(with_unit, results.components, results.units))
    columns = [
        ("value", _rounded(_woven([extreme.values for extreme in extremes]))),
        *(
            (heading, _rounded(_woven([e.concurrent[component] for e in extremes])))
            for heading, component in zip(headings, results.components, strict=True)
            if len(headings) > 1
        ),
        ("combination", _governing(extremes, lambda one: one.name, object)),
        ("factors", _governing(extremes, lambda one: one.text, object)),
    ]
    return [(prefix + heading, cells) for heading, cells in columns]


def _beside(extremes: Sequence[Extreme], name: str) -> NDArray[Any]:
    return _governing(extremes, lambda one: one.beside.get(name, np.nan), float)


def _governing(
    extremes: Sequence[Extreme], cell: Callable[[Combination], object], kind: type
) -> NDArray[Any]:
    """A cell for each line, from the combination that gives it."""
    cells: list[NDArray[Any]] = [np.array(list(map(cell, e.combinations)), kind) for e in extremes]
    return _woven([own[e.governing] for own, e in zip(cells, extremes, strict=True)])


def _woven(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """The first item of each array, then the second of each, and so on."""
    return np.stack(arrays, axis=1).reshape(-1)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rounds to twelve digits, so that a sum such as 0.1 + 0.2 is written as 0.3."""
    return shortened(values, abs(values), 12)


def note_rows(result: Combinations) -> list[tuple[str, str]]:
    """What must travel with the numbers."""
    warnings, *others = footnotes(result)
    groups = [
        (warnings.label, warnings.lines),
        ("Ruleset", [result.ruleset]),
        ("Left out", left_out_lines(result)),
        ("Withheld", [result.withheld] if result.withheld else []),
        ("Note", list(result.remarks)),
        ("Input", values_text(result.inputs)),
        *((note.label, note.lines) for note in others),
        ("File", file_lines(result.files)),
    ]
    return [(kind, line) for kind, lines in groups for line in lines]


def sheets(result: Combinations) -> dict[str, Columns]:
    found: dict[str, Columns] = {}
    if result.effects:
        parts = zip(*effect_blocks(result, design_first=True), strict=True)
        effects = [(p[0][0], np.concatenate([cells for _, cells in p])) for p in parts]
        found["Effects"] = _with_warnings(effects, result)
    found["Governing" if result.withheld else "Combinations"] = combination_columns(result)
    if result.envelopes:
        found["Envelopes"] = _with_warnings(envelope_columns(result), result)
    kinds, lines = zip(*note_rows(result), strict=True)
    return found | {"Notes": [("kind", list(kinds)), ("text", list(lines))]}


def _with_warnings(columns: Columns, result: Combinations) -> Columns:
    """Adds a column that has the warnings in its first row, so that they stand beside the values."""
    if not result.warnings:
        return columns
    return [
        *columns,
        ("warnings", [" | ".join(result.warnings), *[None] * (len(columns[0][1]) - 1)]),
    ]
