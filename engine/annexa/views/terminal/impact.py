"""An impact for the terminal: the counts, each result with its causes, and the footnotes."""

import math
from collections.abc import Sequence

from annexa.comparison.changes import Cause
from annexa.comparison.impact.results import Curve, Impact, RuleImpact
from annexa.units import rounded_text
from annexa.views.diff.wording import (
    cause_caution,
    cause_places,
    cause_title,
    cause_values,
    signed_text,
)
from annexa.views.files import HOW_READ, file_lines
from annexa.views.impact import wording as words
from annexa.views.terminal.layout import aligned, section
from annexa.views.terminal.results import note_lines

_BAR = 24  # characters
_POINTS_SHOWN = 11
_BINS_IN_A_BAR = 3


def impact_lines(impact: Impact) -> list[str]:
    warnings, *others = words.notes(impact)
    lines = [words.title(impact), *(f"  {line}" for line in words.setting(impact)), ""]
    lines += [*_table(words.overview(impact)), *note_lines(warnings)]
    lines += section(words.ASSUMPTIONS, impact.assumptions)
    for result in words.worth_a_section(impact):
        lines += section(words.heading(result), _result(impact, result))
    lines += [line for note in others for line in note_lines(note)]
    return lines + section(HOW_READ, file_lines(impact.files))


def _table(listing: words.Listing) -> list[str]:
    return (
        aligned([[heading for heading, _ in listing.columns], *listing.rows])
        if listing.rows
        else []
    )


def _result(impact: Impact, result: RuleImpact) -> list[str]:
    lines = [words.sources(result), *words.remarks(result)]
    for table in (_table(words.telling_rows(impact, result)), *_plots(impact, result)):
        lines += ["", *table] if table else []
    lines += section(words.CAUSES, (x for cause in result.cause_details for x in _cause(cause)))
    lines += section("By input", _table(words.by_input(result)))
    return lines + section("Not compared", words.not_compared(result))


def _cause(cause: Cause) -> list[str]:
    first = ": ".join(filter(None, (cause_title(cause), cause.description)))
    places = " → ".join(cause_places(cause))
    body = f"{cause.symbol}: {cause_values(cause)}", places, cause_caution(cause)
    return [first, *(f"  {line}" for line in body if line)]


def _plots(impact: Impact, result: RuleImpact) -> list[list[str]]:
    """The plots of the documents, as bars."""
    unit = result.change_unit
    if result.largest_increase is None and result.largest_decrease is None:
        return []
    if result.curves:
        return [_along(next(iter(impact.swept)), curve, unit) for curve in result.curves]
    if not (found := result.distribution):
        return []
    starts = range(0, len(found.counts), _BINS_IN_A_BAR)
    counts = [sum(found.counts[start : start + _BINS_IN_A_BAR]) for start in starts]
    ends = [_change(edge, unit) for edge in found.edges[::_BINS_IN_A_BAR]]
    rows = zip(ends, ends[1:], counts, _bars(counts), strict=False)
    cells = ([f"{low} to {high}", f"{count:,}", bar] for low, high, count, bar in rows)
    return [aligned([["Change", "Rows", ""], *cells])]


def _along(heading: str, curve: Curve, unit: str) -> list[str]:
    last = len(curve.x) - 1
    places = dict.fromkeys(
        round(last * step / (_POINTS_SHOWN - 1)) for step in range(_POINTS_SHOWN)
    )
    changes = [curve.change[place] for place in places]
    rows = zip(places, changes, _bars(changes), strict=True)
    cells = ([rounded_text(curve.x[place], 6), _change(x, unit), bar] for place, x, bar in rows)
    return aligned([[heading, "Change", curve.label], *cells])


def _change(change: float, unit: str) -> str:
    return "" if math.isnan(change) else signed_text(change, unit) or f"0 {unit}"


def _bars(values: Sequence[float]) -> list[str]:
    """A bar for each value, to the left of the others' start if it is negative."""
    sizes = [0 if math.isnan(value) else value for value in values]
    low, high = min(0, *sizes), max(0, *sizes)
    scale = _BAR / (high - low or 1)
    lengths = [math.ceil(abs(size) * scale - 0.5) or bool(size) for size in sizes]
    left = max((length for size, length in zip(sizes, lengths, strict=True) if size < 0), default=0)
    return [
        ("█" * length).rjust(left) if size < 0 else " " * left + "█" * length
        for size, length in zip(sizes, lengths, strict=True)
    ]
