"""A comparison for the terminal: the summary, then each group."""

from annexa.comparison.changes import GROUPS, CaseChange, Change, Diff, written
from annexa.views.diff import wording as words
from annexa.views.files import HOW_READ, WARNINGS, file_lines
from annexa.views.terminal.layout import aligned, section
from annexa.views.wording import provenance_text

_MARGIN = " " * 12


def diff_lines(diff: Diff, in_full: bool = False) -> list[str]:
    lines = [f"{diff.old.name} → {diff.new.name}", f"  {words.summary_text(diff)}"]
    lines += (f"  {title}: {count} ({about})" for count, title, about in words.group_counts(diff))
    for group in GROUPS:
        body = words.standard_lines(diff) if group == "not_held" else []
        if any(x.extremes and x.extremes.not_varied for x in diff.of_group(group)):
            body += [words.NOT_VARIED, ""]
        for change in words.listed(diff, group):
            body += [*_entry(change), ""] if words.is_full(change, in_full) else _brief(change)
        lines += section(words.GROUP_TITLES[group][0], body[:-1] if body[-1:] == [""] else body)
        if group == "scope":
            lines += section("Inputs", (f"{x.name}: {words.input_text(x)}" for x in diff.inputs))
    caveats = words.caveats(diff) if diff.changes or diff.case else []
    lines += section("Caveats", (x for x in caveats if not x.is_provenance))
    if provenance := provenance_text(caveats):
        lines += ["", f"Provenance: {provenance}"]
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


def _title(change: Change) -> str:
    start = f"{change.kind:<12}{words.title_text(change)}"
    return f"{start}: {change.latest.description}" if change.latest.description else start


def _wording(change: Change) -> list[str]:
    return [f"{sign} {x}" for sign, said in zip("-+", change.wording, strict=True) for x in said]


def _brief(change: Change) -> list[str]:
    places, text = " → ".join(words.citations(change)), words.brief_text(change)
    if not text:
        return [f"{_title(change)} ({places})"]
    body = [places, f"{text}.", *_wording(change), *change.readings]
    return [_title(change), *(_MARGIN + line for line in body)]


def _cells(change: Change) -> list[str]:
    cells = [[*c.keys, written(c.old), "→", written(c.new)] for c in change.cells if c.changed]
    rows = [[*change.keys, "old", "", "new"], *cells]
    if sources := words.cell_sources(change):
        rows = [[*row, x] for row, x in zip(rows, ["if from elsewhere", *sources], strict=True)]
    return aligned(rows, "  ") if cells else []


def _entry(change: Change) -> list[str]:
    assert change.old and change.new
    body = [" → ".join(words.citations(change))]
    through = "also through" if change.also_through else "through"
    body += [f"{through} {chain}" for chain in words.chain_texts(change)]
    body += [f"{change.reason}."] if change.reason else []
    body += [
        f"{words.local_name(each.name, change)}: {words.input_text(each)}"
        for each in words.inputs_to_tell(change)
    ]
    body += _cells(change) + _wording(change)
    if change.kind != "affected":
        for sign, side in (("-", change.old), ("+", change.new)):
            body += [f"{sign} {line.text}" for line in side.lines if line.changed]
    if witness := change.witness:
        result = f"{change.new.symbol}: {words.result_text(witness)}"
        body.append(f"{result} {words.setting_text(witness)}".rstrip())
        body += [f"  {line}" for line in (*words.why_lines(witness), *words.largest_lines(change))]
    return [_title(change), *(_MARGIN + line for line in (*body, *change.readings))]
