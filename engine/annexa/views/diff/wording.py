"""The wording that every format of a comparison shares."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from annexa.comparison.changes import (
    KINDS,
    CaseChange,
    CaseRow,
    Cause,
    Change,
    Diff,
    EnvelopeRow,
    Extreme,
    Extremes,
    Group,
    InputChange,
    Witness,
)
from annexa.diagnostics import counted, listing, plural
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.result import Result
from annexa.rulesets.lookup import short_name
from annexa.units import rounded_text, told_apart
from annexa.views.combinations.wording import beside_values, design_sum
from annexa.views.wording import outcome_text, values_text

SAME = "same"
_LONGEST_GIST = 50
_SLIGHT = 0.1  # per cent: rounding one side to four digits could turn such a change round


# Each group's heading, and what it holds.
GROUP_TITLES: dict[Group, tuple[str, str]] = {
    "values": ("Changes of value", "a result differs for inputs that both sides take"),
    "scope": ("Changes of scope", "rules, options or ranges that only one side has"),
    "not_held": ("Not compared", "a gap in these rules, and no decision of a committee"),
    "machinery": ("Machinery", "rules that only serve the encoding, and stand on no printed page"),
    "wording": ("Changes of wording", "the same results, under another name, clause or text"),
}
NOT_VARIED = "The largest changes leave out the optional inputs that only one side reads."
UNLIKE_INPUTS = "The two sides take different inputs, so the size of the change says little"


def listed(diff: Diff, group: Group) -> list[Change]:
    """The group's changes, without those of a standard that one side lacks."""
    return [change for change in diff.of_group(group) if not change.standard]


def is_full(change: Change, in_full: bool) -> bool:
    """Whether the change is set out with both definitions."""
    is_one_sided = change.kind in ("added", "removed")
    return not is_one_sided and (in_full or change.group == "values")


def summary_text(diff: Diff) -> str:
    if not diff.changes:
        return f"No differences in {diff.unchanged} {plural('rule', diff.unchanged)}."
    counts = [
        f"{diff.summary[kind]} {kind}" for kind in (*KINDS, "unchanged") if diff.summary[kind]
    ]
    return f"Rules: {', '.join(counts)}."


def standard_lines(diff: Diff) -> list[str]:
    counts = Counter((c.standard, c.kind, c.reason) for c in diff.changes if c.standard)
    return [
        f"{standard}: {counted(count, 'rule')} {kind}, as {reason}."
        for (standard, kind, reason), count in counts.items()
    ]


def group_counts(diff: Diff) -> list[tuple[int, str, str]]:
    """For each group that has rules: how many, its heading, and what it holds."""
    counts = ((len(diff.of_group(group)), *words) for group, words in GROUP_TITLES.items())
    return [each for each in counts if each[0]]


def local_name(name: str, change: Change) -> str:
    return name.removeprefix(f"{change.module}.")


def title_text(change: Change) -> str:
    return f"{change.rule} (was {local_name(change.was, change)})" if change.was else change.rule


def citations(change: Change) -> list[str]:
    """The old and the new clause, or one where they are the same."""
    return list(dict.fromkeys(side.origin.citation for side in (change.old, change.new) if side))


def input_text(change: InputChange) -> str:
    facts = []
    if change.range:
        facts.append(f"range {change.range[0]} → {change.range[1]}")
    if change.follows:
        before, after = change.follows
        both = f"follows {before} → {after}" if after else f"no longer follows {before}"
        facts.append(both if before else f"now follows {after}")
    if change.default:
        facts.append(f"default {change.default[0] or 'none'} → {change.default[1] or 'none'}")
    heirs = defaultdict(list)
    for old, new in change.replaced:
        heirs[old].append(new)
    facts += [f"{old} is now {listing(news, 'or')}" for old, news in heirs.items()]
    for verb, options in (("adds", change.added), ("removes", change.removed)):
        if held := [option for option in options if option not in change.not_held]:
            facts.append(f"{verb} {listing(held)}")
    if change.not_held:
        facts.append(f"{listing(change.not_held)} not held on one side")
    return "; ".join(facts)


def inputs_to_tell(change: Change) -> list[InputChange]:
    """The changed inputs that explain an entry. The others are told once, for the whole comparison."""
    if not change.witness:
        return list(change.inputs)
    lines = (line for side in (change.old, change.new) if side for line in side.lines)
    is_rewritten = any(x.changed for x in change.cells) or any(x.changed for x in lines)
    told = (x for x in change.inputs if x.range or x.default or (x.follows and not is_rewritten))
    return [x for x in told if change.kind == "changed" and x.name in change.named]


def brief_text(change: Change) -> str:
    """What differs, in one sentence. Empty for a rule that is simply added or removed."""
    if change.witness:
        shown = " ".join(filter(None, (result_text(change.witness), setting_text(change.witness))))
        if change.group == "scope" and (why := _why_only_one_has_a_value(change.witness)):
            return f"No value differs, but {why} {setting_text(change.witness)}".rstrip()
        return f"{change.reason}: {shown}" if change.reason else shown
    if change.inputs and change.kind != "undecided":
        names = listing(each.name.partition(".")[2] for each in change.inputs)
        return f"Same results, other {plural('input', len(change.inputs))}: {names}"
    return change.reason or ""


def _why_only_one_has_a_value(witness: Witness) -> str:
    """Says so where one side gives no value for inputs of its own, such as another kind of works."""
    for result, other, own, others in (
        (witness.old, witness.new, *witness.typed),
        (witness.new, witness.old, *witness.typed[::-1]),
    ):
        if result.status != "value" == other.status and own.keys() - others.keys():
            return f"{result.ruleset} has none ({result.reason})"
    return ""


def cell_sources(change: Change) -> list[str] | None:
    """Of each changed cell, the places that give it; or None if the entry's own give them all."""
    assert change.old and change.new
    own, sources = (change.old.origin, change.new.origin), []
    for cell in (cell for cell in change.cells if cell.changed):
        others = (
            x.citation for x, cited in zip(cell.origins, own, strict=True) if x and x != cited
        )
        source = " → ".join(dict.fromkeys(others))
        sources.append(f"not compared: {source}".rstrip(": ") if cell.is_unheld else source)
    return sources if any(sources) else None


def chain_texts(change: Change) -> list[str]:
    chains = change.chains or change.also_through
    return [" → ".join(local_name(name, change) for name in chain) for chain in chains]


def input_pairs(
    old_inputs: Mapping[str, Any], new_inputs: Mapping[str, Any]
) -> list[tuple[str, str]]:
    """Each input once, with a remark where the sides are given different things."""

    def short(inputs: Mapping[str, Any]) -> dict[str, str]:
        return {short_name(name, inputs): _typed(value) for name, value in inputs.items()}

    old, new = short(old_inputs), short(new_inputs)
    return [
        (name, f"{old[name]} (now {text})" if old.get(name, text) != text else text)
        for name, text in (old | new).items()
    ]


def witness_pairs(witness: Witness) -> list[tuple[str, str]]:
    return input_pairs(witness.old_inputs, witness.new_inputs)


def setting_text(witness: Witness, without: str = "") -> str:
    """The inputs as each side takes them: "for a = 1, b = 2; c = 3 in dk-2013"."""
    old, new = (
        [(name, _typed(value)) for name, value in side.items() if name != without]
        for side in witness.typed
    )
    shared = [pair for pair in old if pair in new]
    parts = [inputs_text(shared)] if shared else []
    for pairs, result in ((old, witness.old), (new, witness.new)):
        if own := [pair for pair in pairs if pair not in shared]:
            parts.append(f"{inputs_text(own)} in {result.ruleset}")
    return f"for {'; '.join(parts)}" if parts else ""


def largest_lines(change: Change) -> list[str]:
    """The largest increase and decrease, with their inputs, and how sure each is."""
    if change.unlike_inputs:
        return [UNLIKE_INPUTS]
    if not (found := change.extremes):
        return []
    lines = []
    for word, largest in (("increase", found.increase), ("decrease", found.decrease)):
        if witness := largest.witness:
            is_shown = witness is change.witness
            shown = f"{change_text(witness)}, as above" if is_shown else _case_text(witness)
            lines.append(f"Largest {word}{', proved' if largest.is_proved else ' found'}: {shown}")
        elif not largest.from_zero:
            lines.append(f"No {word}, proved" if largest.is_proved else f"No {word} found")
        if largest.from_zero:
            is_shown = largest.from_zero is change.witness
            shown = "as above" if is_shown else _case_text(largest.from_zero)
            lines.append(f"{word.capitalize()} from zero: {shown}")
    return lines


def _case_text(witness: Witness) -> str:
    return f"{result_text(witness)} {setting_text(witness)}".rstrip()


def span_text(found: Extremes) -> str:
    """From the largest decrease to the largest increase. A star marks one that is not proved."""
    ends = found.decrease, found.increase
    low, high = (
        (change_text(end.witness) if end.witness else "0") + ("" if end.is_proved else "*")
        for end in ends
    )
    span = f"{low} to {high}".replace(" %", "\u00a0%").replace(" K", "\u00a0K")
    return f"{span}; also from zero" if any(end.from_zero for end in ends) else span


def gist_text(witness: Witness) -> str:
    """The inputs in few words, as the new side has them. An option needs no name before it."""
    old, new = witness.typed
    options = {name: x for name, x in old.items() if _typed(x)[:1].isalpha() and name not in new}
    pairs = ((name, _typed(x)) for name, x in (new | options if new else old).items())
    words = [
        text if text[:1].isalpha() and text not in ("yes", "no") else f"{name} = {text}"
        for name, text in pairs
    ]
    gist = ", ".join(word.replace(" ", "\u00a0") for word in words)
    return gist if len(gist) <= _LONGEST_GIST else "(see the entry)"


def _typed(value: str | list[str]) -> str:
    return f"({'; '.join(value)})" if isinstance(value, list) else str(value)


def inputs_text(pairs: Iterable[tuple[str, str]]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in pairs)


def result_texts(witness: Witness) -> tuple[str, str]:
    """The old and the new result, with enough digits to tell the two apart."""
    old, new = witness.old, witness.new
    is_slight = 0 < abs(witness.change_percent or 0) < _SLIGHT
    is_number = witness.change_percent or witness.change_kelvin
    if is_slight or (is_number and outcome_text(old) == outcome_text(new)):
        return _apart(old, new)
    return outcome_text(old), outcome_text(new)


def _apart(old: Result | Extreme, new: Result | Extreme) -> tuple[str, str]:
    def text(side: Result | Extreme, digits: int) -> str:
        if not isinstance(side.value, float):
            return "none"
        return f"{rounded_text(side.value, digits)} {side.unit}".rstrip()

    return told_apart(lambda digits: (text(old, digits), text(new, digits)), (6, 9, 12, 17))


def signed_text(change: float | None, unit: str = "%") -> str:
    return f"{'+' if change > 0 else '−'}{rounded_text(abs(change), 3)} {unit}" if change else ""


def change_text(witness: Witness) -> str:
    """The change in per cent, or that of a temperature in K."""
    return signed_text(witness.percent) or signed_text(witness.change_kelvin, "K")


def result_text(witness: Witness) -> str:
    change = change_text(witness)
    return " → ".join(result_texts(witness)) + (f" ({change})" if change else "")


def why_lines(witness: Witness) -> list[str]:
    """Why a side has no value."""
    return [f"{r.ruleset}: {r.reason}." for r in (witness.old, witness.new) if r.reason]


def cause_title(cause: Cause) -> str:
    return f"{cause.was} → {cause.name}" if cause.was else cause.name


def cause_values(cause: Cause) -> str:
    """Its old and new value, and where it has those."""
    row = f" in row {cause.row}" if cause.row else ""
    asked = f", for {inputs_text(cause.bound)}" if cause.bound else ""
    return f"{' → '.join(cause.values)}{row}{asked}"


def cause_places(cause: Cause) -> list[str]:
    return list(dict.fromkeys(origin.citation for origin in cause.origins))


def cause_caution(cause: Cause) -> str:
    return f"This may be no decision of the committee: {cause.unheld}." if cause.unheld else ""


def _cause_line(cause: Cause) -> str:
    places = " → ".join(cause_places(cause))
    return f"Cause: {cause_title(cause)}, {cause_values(cause)} ({places}). {cause_caution(cause)}".rstrip()


class CaseLine(NamedTuple):
    name: str
    old: str
    new: str
    change: str
    inputs: list[tuple[str, str]]
    sources: tuple[str, str]  # where each side's result comes from
    notes: list[str]
    also_for: tuple[dict[str, str], ...]


def case_lines(case: CaseChange) -> list[CaseLine]:
    """A row for each result. Where an option is split, a later part's row says which it is for."""
    told: set[Cause] = set()
    lines = [*(_rule_line(row, told) for row in case.rules), *map(_envelope_line, case.envelopes)]
    seen: set[str] = set()
    for line in lines:
        if line.name in seen:
            line.notes.insert(0, f"For {inputs_text(line.inputs)}.")
        seen.add(line.name)
    return lines


def _rule_line(entry: CaseRow, told: set[Cause]) -> CaseLine:
    """The row of one rule. A cause is set out once, and is then added to `told`."""
    results = entry.results
    change = change_text(results) or ("differs" if entry.differs else SAME)
    assumed = input_pairs(results.old.assumed, results.new.assumed)
    notes = [f"Assumed: {inputs_text(assumed)}."] if assumed else []
    notes += why_lines(results)
    causes = [cause for cause in entry.causes if cause.name != entry.rule]
    notes += (_cause_line(cause) for cause in causes if cause not in told)
    if known := [cause.name for cause in causes if cause in told]:
        notes.append(f"{plural('Cause', len(known))}, as above: {', '.join(known)}.")
    told.update(causes)
    sources = results.old.citation, results.new.citation
    texts, inputs = result_texts(results), witness_pairs(results)
    return CaseLine(entry.rule, *texts, change, inputs, sources, notes, entry.also_for)


def _envelope_line(entry: EnvelopeRow) -> CaseLine:
    sides = entry.old, entry.new
    equal = entry.old.design_value == entry.new.design_value
    old, new = _apart(*(replace(side, value=side.design_value) for side in sides))
    alike = "not compared" if entry.old.value is None else SAME
    change = signed_text(entry.change_percent) or (alike if equal else "differs")
    notes = [" → ".join(dict.fromkeys(_governing(side, entry.end) for side in sides))]
    inputs = input_pairs(entry.old_inputs, entry.new_inputs)
    sources = entry.old.citation, entry.new.citation
    name = f"{entry.set}, {entry.end}"
    return CaseLine(name, old, new, change, inputs, sources, notes, entry.also_for)


def _governing(side: Extreme, end: str) -> str:
    terms = design_sum(side.beside, side.by, side.design_value or 0, end)
    beside = "; ".join(values_text(beside_values(side.beside)))
    return f"{terms} ({beside})" if beside else terms


def case_inputs(lines: list[CaseLine]) -> str:
    """What the rows were worked out for, or that there are no rows."""
    if not lines:
        return "The case has the inputs of no rule that differs."
    first: dict[str, str] = {}
    for name, text in (pair for line in lines for pair in line.inputs):
        first.setdefault(name, text)
    if not first:
        return "No input is needed."
    parts = dict.fromkeys(inputs_text(input_pairs(x, x)) for line in lines for x in line.also_for)
    others = f" The results are the same for {listing(parts)}, unless a row says otherwise."
    return f"For {inputs_text(first.items())}.{others if parts else ''}"


def case_heading(case: CaseChange) -> str:
    return f"Your case: {case.title}" if case.title else "Your case"


def caveats(diff: Diff) -> list[Caveat]:
    rows = diff.case.rules if diff.case else ()
    own = (line for x in rows for side in (x.results.old, x.results.new) for line in side.caveats)
    of_loads = diff.case.caveats if diff.case else ()
    warned = diff.case.warnings if diff.case else ()  # these stand with the case
    every = dict.fromkeys((*diff.old.caveats, *diff.new.caveats, *own, *of_loads))
    return [line for line in every if line not in warned]
