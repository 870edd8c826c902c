"""The wording that every format of a comparison shares."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from annexa.comparison.changes import KINDS, CaseRow, Change, Diff, InputChange, Line, Witness
from annexa.diagnostics import listing
from annexa.render.results import outcome_text
from annexa.render.typeset import Box, Token, operator, row, symbol_box, typeset
from annexa.rulesets.lookup import short_name
from annexa.symbolic.result import Result
from annexa.units import rounded_text

MEANINGS = {
    "changed": "its own definition gives another result, or takes other inputs",
    "affected": "the same definition gives another result, through a rule that it uses",
    "added": "only the new ruleset has it",
    "removed": "only the old ruleset has it, or the new one withdraws it",
    "equivalent": "renamed, renumbered or rewritten, and proved to give the same",
    "undecided": "neither proved equal nor shown to differ",
}


def by_module(diff: Diff) -> dict[str, list[Change]]:
    """Without the rules of standards that one side lacks. The weightier kinds come first."""
    order = ("changed", "undecided", "affected", "removed", "added", "equivalent")
    modules = defaultdict(list)
    for change in diff.changes:
        if not change.standard:
            modules[change.module].append(change)
    return {name: sorted(x, key=lambda c: order.index(c.kind)) for name, x in modules.items()}


def is_brief(change: Change) -> bool:
    return change.kind in ("added", "removed", "equivalent")


def summary_text(diff: Diff) -> str:
    if not diff.changes:
        return f"No differences in {_rules(diff.unchanged)}."
    counts = [
        f"{diff.summary[kind]} {kind}" for kind in (*KINDS, "unchanged") if diff.summary[kind]
    ]
    return f"Rules: {', '.join(counts)}."


def standard_lines(diff: Diff) -> list[str]:
    counts = Counter((c.standard, c.kind, c.reason) for c in diff.changes if c.standard)
    return [
        f"{standard}: {_rules(count)} {kind}, as {reason}."
        for (standard, kind, reason), count in counts.items()
    ]


def _rules(count: int) -> str:
    return f"{count} rule{'s' * (count != 1)}"


def local_name(name: str, change: Change) -> str:
    return name.removeprefix(f"{change.module}.")


def title_text(change: Change) -> str:
    was = f" (was {local_name(change.was, change)})" if change.was else ""
    return local_name(change.rule, change) + was


def citations(change: Change) -> list[str]:
    """The old and the new, or one where they are the same."""
    return list(dict.fromkeys(side.origin.citation for side in (change.old, change.new) if side))


def brief_note(change: Change) -> str:
    """For one line about an added, removed or equivalent rule."""
    return ". ".join(filter(None, (change.latest.description, change.reason)))


def input_text(change: InputChange) -> str:
    facts = []
    if change.range:
        facts.append(f"range {change.range[0]} → {change.range[1]}")
    if change.default:
        facts.append(f"default {change.default[0] or 'none'} → {change.default[1] or 'none'}")
    heirs = defaultdict(list)
    for old, new in change.replaced:
        heirs[old].append(new)
    facts += [f"{old} is now {listing(news, 'or')}" for old, news in heirs.items()]
    facts += [f"adds {listing(change.added)}"] if change.added else []
    facts += [f"removes {listing(change.removed)}"] if change.removed else []
    return "; ".join(facts)


def inputs_to_tell(change: Change) -> list[InputChange]:
    """Those that explain the entry. The others are told once, for the whole comparison."""
    if not change.witness:
        return list(change.inputs)
    return [x for x in change.inputs if change.kind == "changed" and (x.range or x.default)]


def chain_texts(change: Change) -> list[str]:
    return [" → ".join(local_name(name, change) for name in chain) for chain in change.chains]


def input_pairs(witness: Witness) -> list[tuple[str, str]]:
    """Each input once, with a remark where the sides are given different things."""

    def short(inputs: Mapping[str, Any]) -> dict[str, str]:
        return {short_name(name, inputs): _typed(value) for name, value in inputs.items()}

    old, new = short(witness.old_inputs), short(witness.new_inputs)
    return [
        (name, f"{old[name]} (now {text})" if old.get(name, text) != text else text)
        for name, text in (old | new).items()
    ]


def _typed(value: Any) -> str:
    return f"({'; '.join(value)})" if isinstance(value, list) else str(value)


def inputs_text(pairs: Iterable[tuple[str, str]]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in pairs)


def result_texts(witness: Witness) -> tuple[str, str]:
    """With enough digits to tell the two apart."""
    old, new = witness.old, witness.new
    texts = outcome_text(old), outcome_text(new)
    if witness.change_percent:
        for digits in (6, 9, 12, 17):
            if texts[0] == texts[1]:
                texts = _longer(old, digits), _longer(new, digits)
    return texts


def _longer(result: Result, digits: int) -> str:
    return f"{rounded_text(result.value, digits)} {result.unit}".rstrip()


def percent_text(witness: Witness) -> str:
    change = witness.change_percent
    return f"{'+' if change > 0 else '−'}{rounded_text(abs(change), 3)} %" if change else ""


def result_text(witness: Witness) -> str:
    percent = percent_text(witness)
    return " → ".join(result_texts(witness)) + (f" ({percent})" if percent else "")


def why_lines(witness: Witness) -> list[str]:
    """Why a side has no value."""
    return [f"{r.ruleset}: {r.reason}." for r in (witness.old, witness.new) if r.reason]


def case_cells(entry: CaseRow) -> list[str]:
    verdict = percent_text(entry.results) or ("differs" if entry.differs else "same")
    return [entry.rule, *result_texts(entry.results), verdict]


def case_notes(entry: CaseRow) -> list[str]:
    """The options that the sides name differently, the defaults assumed, and why there is no value."""
    results = entry.results
    renamed = [(name, text) for name, text in input_pairs(results) if "(now " in text]
    old, new = results.old.assumed, results.new.assumed
    assumed = input_pairs(Witness(old, new, results.old, results.new, None))
    notes = [f"For {inputs_text(renamed)}."] if renamed else []
    return notes + ([f"Assumed: {inputs_text(assumed)}."] if assumed else []) + why_lines(results)


def case_heading(diff: Diff) -> str:
    return f"Your case: {diff.case_title}" if diff.case_title else "Your case"


NO_CASE_ROWS = "The case has the inputs of no rule that differs."


def caveats(diff: Diff) -> list[str]:
    return list(dict.fromkeys((*diff.old.caveats, *diff.new.caveats)))


def line_box(line: Line) -> Box:
    start = [symbol_box(line.symbol), operator("="), typeset(line.value)] if line.value else []
    lead = [Token("text", line.lead)] if line.lead else []
    return row(*start, *lead, *([typeset(line.condition)] if line.condition else []))
