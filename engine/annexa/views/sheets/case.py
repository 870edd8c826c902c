"""The calculation sheet of a case, as blocks."""

from collections.abc import Mapping
from dataclasses import replace

from annexa.combinations.warnings import LEFT_OUT, by_reason
from annexa.documents import blocks as b
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.jobs.sheet import Sheet, step_key
from annexa.rulesets.model import InputDef
from annexa.views.combinations.document import envelopes, load_blocks
from annexa.views.result import footnote_blocks
from annexa.views.wording import footnotes, status_text
from annexa.views.working import (
    NOT_APPLICABLE,
    Notation,
    step_entry,
    styled_outcome,
    symbol,
    verdict,
    why_none,
)

GIVEN = "Given in place of the rule, not computed"
_SETS_LEFT_OUT = "Sets of combinations left out"


def alerts(sheet: Sheet, notation: Notation) -> list[b.Block]:
    """All that a reader must not miss, for the top of the first page."""
    failed = (
        b.text(f"{_title(x)}: ", styled_outcome(x, notation), f" ({x.citation}).")
        for x in sheet.results
        if x.status == "value" and not x.ok
    )
    moot = [x for x in sheet.results if x.status == NOT_APPLICABLE]
    without = [x for x in sheet.results if x.status not in ("value", NOT_APPLICABLE)]
    left_out = by_reason(sheet.combinations.left_out if sheet.combinations else ())
    lacks_sets = any(caveat.kind == LEFT_OUT for caveat in sheet.warnings)
    others = [caveat for caveat in sheet.warnings if caveat.kind != LEFT_OUT]
    return [
        *b.alert("bad", _SETS_LEFT_OUT, left_out if lacks_sets else ()),
        *b.alert("bad", "Failed checks", failed),
        *b.alert("bad", "Rules with no value", map(_reason, without)),
        *b.alert("warning", "Not applicable", map(_reason, moot)),
        *footnote_blocks([replace(footnotes(sheet).warnings, items=others)]),
        *b.alert("warning", GIVEN, given_lines(sheet, notation)),
        *b.alert("plain", _SETS_LEFT_OUT, () if lacks_sets else left_out),
    ]


def _reason(result: Result) -> b.Text:
    return b.text(symbol(result.symbol), f", {status_text(result.status)}: {why_none(result)}")


def given_lines(sheet: Sheet, notation: Notation) -> list[b.Text]:
    """Each rule that was given a value, with the clause that the value stands in for."""
    lines = []
    for name, value in sheet.given.items():
        rule = sheet._resolved.rules[name]
        cited = (rule.beneath if rule.is_said and rule.beneath else rule).origin.citation
        lines.append(
            b.text(symbol(rule.symbol), f" = {notation.value(value)}, in place of {cited}")
        )
    return lines


def results(sheet: Sheet, notation: Notation) -> list[b.Block]:
    steps = sheet.steps
    numbers = {step_key(step): str(place) for place, step in enumerate(steps, 1)}
    values = b.table(
        [("Quantity", 31), ("Symbol", 13), ("Result", 17), ("Clause", 32), ("Step", 7)],
        (
            [
                _title(result),
                symbol(result.symbol),
                styled_outcome(result, notation),
                "The case" if result.rule in result.given else result.citation,
                numbers.get(_own_step(result), ""),
            ]
            for result in sheet.results
            if not verdict(result)
        ),
    )
    checks = b.table(
        [("Check", 38), ("Utilisation", 13), ("Result", 10), ("Clause", 32), ("Step", 7)],
        (
            [
                b.parted(notation.separator, [_title(step), *notation.settings(step.bindings)]),
                notation.utilisation(step) or "–",
                verdict(step),
                b.Styled("warning", "GIVEN") if step.given else step.origin.citation,
                numbers[step_key(step)],
            ]
            for step in steps
            if verdict(step)
        ),
    )
    return values + checks + (envelopes(sheet.combinations, notation) if sheet.combinations else [])


def inputs(sheet: Sheet, notation: Notation) -> list[b.Block]:
    blocks = _values(sheet, sheet.inputs, notation)
    if names := b.parted(", ", (b.Styled("name", name) for name in sheet.unused)):
        blocks.append(b.paragraph("In the case, but not used by any result: ", names, "."))
    given, assumed = footnotes(sheet).given, footnotes(sheet).assumed
    blocks += b.section(given.title, _values(sheet, sheet.given, notation, "Replaces"), 3)
    return blocks + b.section(
        assumed.title, _values(sheet, sheet.assumed, notation, "Default from"), 3
    )


def working(sheet: Sheet, notation: Notation) -> list[b.Block]:
    wanted = {_own_step(result): result for result in sheet.results}
    entries: list[b.Block] = []
    for place, step in enumerate(sheet.steps, 1):
        result = wanted.get(step_key(step))
        reasons = [why_none(result)] if result and result.reason else []
        entries.append(step_entry(step, str(place), notation, reasons, result is not None))
    return entries


def loads(sheet: Sheet, notation: Notation) -> list[b.Block]:
    found = sheet.combinations
    return load_blocks(found, len(sheet.steps) + 1, notation) if found else []


def signatures() -> list[b.Block]:
    columns = [("Role", 16), ("Name", 32), ("Date", 20), ("Signature", 32)]
    return b.table(
        columns, ([role, "", "", ""] for role in ("Prepared", "Checked", "Approved")), True
    )


def _own_step(result: Result) -> str:
    return next((step_key(step) for step in reversed(result.steps) if step.name == result.rule), "")


def _title(outcome: Result | Step) -> str:
    return outcome.description or (outcome.rule if isinstance(outcome, Result) else outcome.name)


def _values(
    sheet: Sheet, values: Mapping[str, str], notation: Notation, cited: str = ""
) -> list[b.Block]:
    """A table of values. A column headed `cited` says where each default or rule stands."""
    rows: list[list[b.Inline]] = []
    for name, value in values.items():
        found = sheet._resolved.definition(name)
        origin = found.default_origin if isinstance(found, InputDef) else found.origin
        last = origin.citation if cited else b.Styled("name", name)
        rows.append([found.description or name, symbol(found.symbol), notation.value(value), last])
    return b.table([("Quantity", 33), ("Symbol", 22), ("Value", 14), (cited or "Name", 31)], rows)
