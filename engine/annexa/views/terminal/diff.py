"""A comparison for the terminal: the summary, then each module."""

from annexa.comparison.changes import CaseChange, Change, Diff, written
from annexa.views.diff import wording as words
from annexa.views.files import HOW_READ, WARNINGS, file_lines
from annexa.views.terminal.layout import aligned, section

_MARGIN = " " * 12


def diff_lines(diff: Diff) -> list[str]:
    lines = [f"{diff.old.name} → {diff.new.name}", f"  {words.summary_text(diff)}"]
    lines += [f"  {line}" for line in words.standard_lines(diff)]
    lines += section("Inputs", (f"{x.name}: {words.input_text(x)}" for x in diff.inputs))
    for module, changes in words.by_module(diff).items():
        body = [line for c in changes if not words.is_brief(c) for line in (*_entry(c), "")]
        body += [line for change in changes if words.is_brief(change) for line in _brief(change)]
        lines += section(f"Module {module}", body if body[-1] else body[:-1])
    lines += section("Caveats", words.caveats(diff)) if diff.changes or diff.case else []
    # Last, where it is still on the screen.
    return lines + (
        section(words.case_heading(diff.case), _case(diff, diff.case)) if diff.case else []
    )


def _case(diff: Diff, case: CaseChange) -> list[str]:
    rows = words.case_lines(case)
    cells = ([row.name, row.old, row.new, row.change] for row in rows)
    heading, *texts = aligned([["", diff.old.name, diff.new.name, ""], *cells])
    lines = [words.case_inputs(rows), heading] if rows else [words.case_inputs(rows)]
    for text, row in zip(texts, rows, strict=True):
        sources = " → ".join(filter(None, dict.fromkeys(row.sources)))
        lines += [text, *(f"    {note}" for note in (*row.notes, sources) if note)]
    warnings = [*section(WARNINGS, case.warnings)[1:], ""] if case.warnings else []
    return [*warnings, *lines, *section(HOW_READ, file_lines(case.files))]


def _brief(change: Change) -> list[str]:
    start = f"{change.kind:<12}{words.title_text(change)}"
    line = f"{start}: {change.latest.description}" if change.latest.description else start
    places = " → ".join(words.citations(change))
    if change.reason:
        return [line, f"{_MARGIN}{places}", f"{_MARGIN}{change.reason}."]
    return [f"{line} ({places})"]


def _entry(change: Change) -> list[str]:
    assert change.old and change.new
    start = f"{change.kind:<12}{words.title_text(change)}"
    body = [" → ".join(words.citations(change))]
    body += [f"through {chain}" for chain in words.chain_texts(change)]
    body += [f"{change.reason}."] if change.reason else []
    body += [
        f"{words.local_name(each.name, change)}: {words.input_text(each)}"
        for each in words.inputs_to_tell(change)
    ]
    if cells := [[*c.keys, written(c.old), "→", written(c.new)] for c in change.cells if c.changed]:
        body += aligned([[*change.keys, "old", "", "new"], *cells], "  ")
    if change.kind != "affected":
        for sign, side in (("-", change.old), ("+", change.new)):
            body += [f"{sign} {line.text}" for line in side.lines if line.changed]
    if witness := change.witness:
        inputs = words.inputs_text(words.witness_pairs(witness))
        result = f"{change.new.symbol}: {words.result_text(witness)}"
        body.append(f"{result} for {inputs}" if inputs else result)
        body += [f"  {line}" for line in words.why_lines(witness)]
    first = f"{start}: {change.latest.description}" if change.latest.description else start
    return [first, *(_MARGIN + line for line in body)]
