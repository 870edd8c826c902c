"""An impact in words and plain tables, which the terminal and the documents both set out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from annexa.comparison.impact.results import Group, Impact, Row, RuleImpact, Tally
from annexa.comparison.matching import NEW, OLD
from annexa.diagnostics import counted, listing
from annexa.evaluate.values import PythonValue
from annexa.rulesets.lookup import short_name
from annexa.units import rounded_text, told_apart
from annexa.views.diff.wording import inputs_text, signed_text
from annexa.views.files import WARNINGS
from annexa.views.wording import Footnote, footnotes, provenance_text, status_text, utilisation_text

ASSUMPTIONS = "Assumptions"
CAUSES = "Causes"
UNTRACED = "Not every kind of row could be traced, so there may be more causes."


class Listing(NamedTuple):
    """A table of plain texts: each column's heading and its width in per cent, and the rows."""

    columns: Sequence[tuple[str, int]]
    rows: Sequence[Sequence[str]]


def title(impact: Impact) -> str:
    change = f"from {impact.old.name} to {impact.new.name}"
    return f"{impact.title}: the impact of going {change}" if impact.title else f"Impact {change}"


def setting(impact: Impact) -> list[str]:
    """What was run, and how it is counted."""
    swept = (
        f"{heading} from {rounded_text(first, 6)} to {rounded_text(last, 6)}"
        for heading, (first, last) in impact.swept.items()
    )
    over = (
        f" of {impact.table}"
        if impact.table
        else f", with {listing(swept)}"
        if impact.swept
        else ""
    )
    lines = [f"{counted(impact.rows, 'row')}{over}."]
    if impact.inputs:
        lines.append(f"In all rows: {inputs_text(impact.inputs.items())}.")
    if any(result.parts for result in impact.results):
        lines.append(
            "A row whose class was split counts once for each part with a result of its own."
        )
    if any(is_check(x) and (x.largest_increase or x.largest_decrease) for x in impact.results):
        lines.append("A check is higher where it is more utilised.")
    return lines


def is_check(result: RuleImpact) -> bool:
    return any(side.about.is_check for side in result.sides)


def worth_a_section(impact: Impact) -> list[RuleImpact]:
    """The results, without those that the first table shows to be the same beside others that move."""
    moved = [x for x in impact.results if x.same < x.rows or not x.causes_complete]
    return moved or list(impact.results)


def heading(result: RuleImpact) -> str:
    described = result.sides[NEW].about.description or result.sides[OLD].about.description
    return f"{result.name}: {described}" if described else result.name


def sources(result: RuleImpact) -> str:
    name = f"{result.was} → {result.rule}" if result.was else result.rule
    cited = " → ".join(dict.fromkeys(filter(None, (x.about.citation for x in result.sides))))
    return f"{name}: {cited}" if cited else name


def overview(impact: Impact) -> Listing:
    return _tallies("Result", [(result.name, result) for result in impact.results])


def by_input(result: RuleImpact) -> Listing:
    """The counts for each value of the inputs that have few, and each part of a split class."""
    names = [group.input for group in result.groups]

    def label(group: Group) -> str:
        value = group.new if group.old == group.new else f"{group.old} → {group.new}"
        return f"{short_name(group.input, list(dict.fromkeys(names)))} = {value}"

    return _tallies("Rows with", [(label(group), group) for group in result.groups])


def _tallies(first: str, tallies: Sequence[tuple[str, Tally]]) -> Listing:
    counts = ["higher", "lower", "same"]
    rare = ("different", "not_compared", "pass_to_fail", "fail_to_pass")
    counts += [name for name in rare if any(getattr(tally, name) for _, tally in tallies)]
    headings = [name.replace("_", " ").capitalize() for name in counts]
    headings += ["Largest increase", "Largest decrease"]
    rows = [
        [
            label,
            *(f"{getattr(tally, name):,}" for name in counts),
            signed_text(tally.largest_increase, tally.change_unit),
            signed_text(tally.largest_decrease, tally.change_unit),
        ]
        for label, tally in tallies
    ]
    width = min(66 // len(headings), 12)
    return Listing([(first, 100 - width * len(headings)), *((x, width) for x in headings)], rows)


def telling_rows(impact: Impact, result: RuleImpact) -> Listing:
    """The rows that change most, and the first of each kind that flips."""
    named = [
        ("Largest increase", result.largest_increase_row),
        ("Largest decrease", result.largest_decrease_row),
        *((f"{x.old} → {x.new} in {counted(x.count, 'row')}", x.first) for x in result.flips),
    ]
    rows = [
        [
            label,
            *_values(result, row),
            signed_text(row.change_percent) or signed_text(row.change_kelvin, "K"),
            _row_text(row),
        ]
        for label, row in named
        if row
    ]
    columns = [("", 17), (impact.old.name, 14), (impact.new.name, 14), ("Change", 11), ("Row", 44)]
    return Listing(columns, rows)


def _row_text(row: Row) -> str:
    place = f"row {row.row} ({row.label})" if row.label else f"row {row.row}"
    pairs = [(short_name(name, list(row.inputs)), text) for name, text in row.inputs.items()]
    return f"{place}: {inputs_text(pairs)}" if pairs else place


def _values(result: RuleImpact, row: Row) -> tuple[str, str]:
    """The old and the new value, in enough digits to tell them apart."""

    def text(side: int, value: PythonValue | None, ratio: float | None, digits: int) -> str:
        about = result.sides[side].about
        if isinstance(value, bool):
            word = (("fail", "pass") if about.is_check else ("no", "yes"))[value]
            return word if ratio is None else f"{word}, {utilisation_text(ratio)}"
        if isinstance(value, float):
            return f"{rounded_text(value, digits)} {about.unit}".rstrip()
        return str(value)

    def texts(digits: int) -> tuple[str, str]:
        old = text(OLD, row.old, row.old_utilisation, digits)
        return old, text(NEW, row.new, row.new_utilisation, digits)

    old, new = told_apart(texts, (4, 6, 13))
    return old, new


def remarks(result: RuleImpact) -> list[str]:
    """What the counts and per cents leave out."""
    lines = []
    is_share = result.sides[NEW].about.kind == "number" and result.change_unit == "%"
    if result.without_percent and is_share:
        lines.append(
            f"In {counted(result.without_percent, 'row')} it changes from 0, which is no per cent."
        )
    if not result.causes_complete:
        lines.append(UNTRACED)
    return lines


def not_compared(result: RuleImpact) -> list[str]:
    """Why rows have no value, side by side: each reason with the first row that it holds for."""
    return [
        f"{side.about.ruleset}, row {row}, {status_text(status)}: {reason}"
        for side in result.sides
        for reason, (row, status) in side.examples.items()
    ]


def _unused_by_all(impact: Impact) -> list[str]:
    """The given values that no result uses on either side."""
    first, *others = (side.about.unused for x in impact.results for side in x.sides)
    return [name for name in first if all(name in own for own in others)]


def notes(impact: Impact) -> list[Footnote]:
    """The footnotes of all results, the warnings first. A line that one side alone has names it."""
    sides = [(side, footnotes(x.sides[side].about)) for x in impact.results for side in (OLD, NEW)]
    names, merged = (impact.old.name, impact.new.name), []
    for place, first in enumerate(sides[0][1]):
        having: dict[str, set[int]] = {}
        for side, own in sides:
            for line in own[place].lines:
                having.setdefault(line, set()).add(side)
        lines = [x if len(own) > 1 else f"{names[min(own)]}: {x}" for x, own in having.items()]
        if first.title == WARNINGS:
            of_rules = {str(x) for result in impact.results for x in result.warnings}
            lines = [*(str(x) for x in impact.warnings if x not in of_rules), *lines]
        if first.title == sides[0][1].provenance.title:
            every = (
                x for result in impact.results for side in result.sides for x in side.about.caveats
            )
            lines = list(filter(None, [provenance_text(dict.fromkeys(every))]))
        if first.title == sides[0][1].unused.title:
            lines = list(filter(None, [", ".join(_unused_by_all(impact))]))
        merged.append(replace(first, items=lines))
    return merged
