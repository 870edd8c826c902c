"""Load combinations and envelopes as text."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from annexa.combinations.family import Combination
from annexa.combinations.results import ROLES, Combinations, Factor
from annexa.diagnostics import listing, plural
from annexa.views.combinations.wording import (
    beside_values,
    clause_text,
    design_sum,
    envelope_ends,
    left_out_lines,
    number,
)
from annexa.views.files import HOW_READ, file_lines
from annexa.views.terminal.layout import aligned, section
from annexa.views.terminal.results import footnote_lines, step_lines
from annexa.views.wording import values_text, with_unit

MOST_ROWS_SHOWN = 50


def combination_lines(result: Combinations, explain: bool = False) -> list[str]:
    """The warnings and the envelopes first, then the lists of combinations and the footnotes."""
    lines = section("Effects", _effects(result))
    for name, found in result.sets.items():
        own = [one for one in result.combinations or () if one.set == name]
        count = f"{found.count:,} {plural('combination', found.count)}"
        lines += ["", f"{name}: {found.description}; {count}", *_listed(own)]
    if explain:
        lines += section("Inputs", values_text(result.inputs))
        lines += section("Where the factors come from", _working(result.working))
    return [f"Load combinations by {result.ruleset}", *summary_lines(result, lines)]


def summary_lines(result: Combinations, details: Sequence[str] = ()) -> list[str]:
    body = [
        *section("Envelopes", _envelopes(result)),
        *details,
        *section("Not listed", textwrap.wrap(result.withheld or "", 98)),
        *section("Left out", left_out_lines(result)),
        *section("Notes", result.remarks),
    ]
    return footnote_lines(result, body) + section(HOW_READ, file_lines(result.files))


def _citation(one: Combination) -> str:
    return "; ".join([clause_text(one), *values_text(beside_values(one.beside))])


def _listed(combinations: Sequence[Combination]) -> list[str]:
    rows = [
        [one.name, f"{one.leading} leads" if one.leading else "", one.text] for one in combinations
    ]
    lines = []
    pairs = zip(combinations, aligned(rows, "    "), strict=True)
    for heading, group in groupby(pairs, lambda pair: _citation(pair[0])):
        lines += [f"  {heading}", *(line for _, line in group)]
    return lines


def _envelopes(result: Combinations) -> list[str]:
    return aligned(
        [
            name if end == "max" else "",
            end,
            f"{number(value)} {unit}",
            one.name,
            _told(one, value, end, result),
        ]
        for name, end, value, unit, one in envelope_ends(result)
    )


def _told(one: Combination, value: float, end: str, result: Combinations) -> str:
    """The combination's factors and those beside it, with its clause if no list gives that."""
    about = _citation(one) if result.withheld else "; ".join(values_text(beside_values(one.beside)))
    terms = design_sum(one.beside, one.text, value, end)
    return f"{terms}  ({about})" if about else terms


def _effects(result: Combinations) -> list[str]:
    results = result.results
    if not (results and result.effects):
        return []
    headings = map(with_unit, results.components, results.units)
    rows = [["set", *results.keys, "", *headings, "combination", ""]]
    for name, own in groupby(result.extremes(design=True), lambda entry: entry[0]):
        extremes = list(own)
        for row in range(min(len(results), MOST_ROWS_SHOWN)):
            where = [str(cells[row]) for cells in results.keys.values()]
            for _, component, end, extreme in extremes:
                one = extreme.at(row)
                values = [number(cells[row]) for cells in extreme.concurrent.values()]
                told = _told(one, extreme.values[row], end, result)
                rows.append([name, *where, f"{end} {component}", *values, one.name, told])
    more = f"These are the first {MOST_ROWS_SHOWN} of {len(results):,} rows. --output FILE has all."
    return aligned(rows) + ([more] if len(results) > MOST_ROWS_SHOWN else [])


def _working(factors: Sequence[Factor]) -> list[str]:
    """The steps behind each factor. One that a formula's factors share is shown at its first use."""
    lines = []
    for (name, formula), own in groupby(factors, lambda factor: (factor.set, factor.formula)):
        lines += ["", f"{name}, {formula}"]
        shown: list[list[str]] = []
        for factor in sorted(own, key=lambda factor: ROLES.index(factor.role)):
            about = f"on {listing(factor.cases)}, {factor.role} {listing(factor.leading, 'or')}"
            lines.append(
                f"  {number(factor.value)} {about if factor.cases else 'beside the loads'}"
            )
            *before, last = (step_lines(replace(step, overrode=None)) for step in factor.steps)
            fresh = [step for step in before if step not in shown]
            shown += fresh
            lines += [f"      {line}" for step in (*fresh, last) for line in step]
    return lines[1:]
