"""Load combinations and envelopes as text."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from annexa.combinations.family import Combination
from annexa.combinations.results import ROLES, Combinations, Factor
from annexa.diagnostics import listing
from annexa.syntax.spelling import symbol_of
from annexa.units import rounded_text
from annexa.views.terminal.layout import aligned, section
from annexa.views.terminal.results import step_lines, values_text

MOST_ROWS_SHOWN = 50

_DIGITS = 6


def number(value: float) -> str:
    return rounded_text(float(value), _DIGITS)


def combination_lines(result: Combinations, explain: bool = False) -> list[str]:
    """The envelopes follow the lists, so that they are what a terminal still shows."""
    lines = [f"Load combinations by {result.ruleset}"]
    for name, found in result.sets.items():
        own = [one for one in result.combinations or () if one.set == name]
        count = f"{found.count:,} combination{'s' * (found.count != 1)}"
        lines += ["", f"{name}: {found.description}; {count}", *_listed(own)]
    if explain:
        lines += section("Inputs", values_text(result.inputs))
        lines += section("Where the factors come from", _working(result.working))
    return lines + section("Effects", _effects(result)) + summary_lines(result)


def summary_lines(result: Combinations) -> list[str]:
    return [
        *section("Envelopes", _envelopes(result)),
        *section("Not listed", textwrap.wrap(result.withheld or "", 98)),
        *section("Left out", left_out_lines(result)),
        *section("Notes", result.notes),
        *section("Given in place of the rule", values_text(result.given)),
        *section("Defaults assumed", values_text(result.assumed)),
        *section("Caveats", result.caveats),
    ]


def left_out_lines(result: Combinations) -> list[str]:
    reasons: dict[str, list[str]] = {}
    for entry in result.left_out:
        place = ", ".join(filter(None, (entry.document, entry.clause)))
        reason = f"{entry.reason} ({entry.status}; {place})" if place else entry.reason
        reasons.setdefault(reason, []).append(entry.set)
    return [f"{', '.join(sets)}: {reason}." for reason, sets in reasons.items()]


def symbol(name: str) -> str:
    """gamma_0_soil as γ_0,soil."""
    letter, _, index = symbol_of(name).partition("_")
    return f"{letter}_{index.replace('_', ',')}"


def citation(one: Combination) -> str:
    """Its clause, and the factors that go with it on the resistance or the effect."""
    beside = (f"; {symbol(name)} = {number(value)}" for name, value in one.beside.items())
    return f"{one.document}, {one.clause}{f' in {one.ref}' if one.ref else ''}{''.join(beside)}"


def _listed(combinations: Sequence[Combination]) -> list[str]:
    rows = [
        [one.name, f"{one.leading} leads" if one.leading else "", one.text] for one in combinations
    ]
    lines = []
    pairs = zip(combinations, aligned(rows, "    "), strict=True)
    for heading, group in groupby(pairs, lambda pair: citation(pair[0])):
        lines += [f"  {heading}", *(line for _, line in group)]
    return lines


def _envelopes(result: Combinations) -> list[str]:
    rows = [
        [
            name if end == "max" else "",
            end,
            f"{number(value)} {found.unit}",
            one.name,
            _told(one, result),
        ]
        for name, found in result.envelopes.items()
        for end, value, one in (
            ("max", found.max, found.max_combination),
            ("min", found.min, found.min_combination),
        )
    ]
    return aligned(rows)


def _told(one: Combination, result: Combinations) -> str:
    """Where no list gives a combination's clause, it stands beside the factors."""
    return f"{one.text}  ({citation(one)})" if result.withheld else one.text


def _effects(result: Combinations) -> list[str]:
    results = result.results
    if not (results and result.effects):
        return []
    headings = [
        f"{name} [{unit}]" if unit else name
        for name, unit in zip(results.components, results.units, strict=True)
    ]
    rows = [["set", *results.keys, "", *headings, "combination", ""]]
    for name, own in groupby(result.extremes(), lambda entry: entry[0]):
        extremes = list(own)
        for row in range(min(len(results), MOST_ROWS_SHOWN)):
            where = [str(cells[row]) for cells in results.keys.values()]
            for _, component, end, extreme in extremes:
                one = extreme.combinations[extreme.governing[row]]
                values = [number(cells[row]) for cells in extreme.concurrent.values()]
                rows.append(
                    [name, *where, f"{end} {component}", *values, one.name, _told(one, result)]
                )
    more = f"These are the first {MOST_ROWS_SHOWN} of {len(results):,} rows. --output FILE has all."
    return aligned(rows) + [more] * (len(results) > MOST_ROWS_SHOWN)


def _working(factors: Sequence[Factor]) -> list[str]:
    """A step that a formula's factors share is shown at its first use."""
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
