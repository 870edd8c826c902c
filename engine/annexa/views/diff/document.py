"""A comparison as blocks: a committee paper, whose first page lists the changes of value."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from annexa.comparison.changes import GROUPS, Change, Diff, Edition, Group
from annexa.documents import blocks as b
from annexa.jobs.sheet import UNOFFICIAL
from annexa.views.diff import entries
from annexa.views.diff import wording as words
from annexa.views.files import WARNINGS, file_blocks

_KEY = (
    "They are proved, or with a star only the largest found. “Reading” marks a change that rests "
    "on our reading of an unclear passage, or on an unconfirmed value."
)


def diff_document(diff: Diff, in_full: bool = False) -> b.Document:
    title = f"Changes from {diff.old.name} to {diff.new.name}"
    return b.Document(title, title, (b.Heading(1, title), *diff_blocks(diff, in_full)), wide=True)


def diff_blocks(diff: Diff, in_full: bool = False) -> list[b.Block]:
    """The comparison without a title. Unless `in_full`, only changes of value are set out."""
    blocks = [*_opening(diff), *_case(diff), *_overview(diff)]
    for group in GROUPS:
        blocks += b.section(words.GROUP_TITLES[group][0], _group(diff, group, in_full))
    editions = [b.text(x.title, *map(b.note, x.documents)) for x in (diff.old, diff.new)]
    caveats = b.bullets([*(f"{line}." for line in words.caveats(diff)), UNOFFICIAL])
    return blocks + b.section("Documents and caveats", [*entries.sides(diff, editions), *caveats])


def from_and_to(old: Edition, new: Edition) -> b.Block:
    """Names the two sides, and warns of those that are drafts."""
    drafts = dict.fromkeys(f" {x}." for x in (*old.caveats, *new.caveats) if x.kind == "draft")
    warnings = (b.Styled("warning", draft) for draft in drafts)
    return b.paragraph(f"From “{old.title or old.name}” to “{new.title or new.name}”.", *warnings)


def _opening(diff: Diff) -> list[b.Block]:
    counts = (
        b.text(b.Styled("strong", f"{title}: {count}"), f" ({about}). ")
        for count, title, about in words.group_counts(diff)
    )
    told = b.small(*counts) if diff.changes else b.paragraph(words.summary_text(diff))
    return [from_and_to(diff.old, diff.new), told]


def _case(diff: Diff) -> list[b.Block]:
    if diff.case is None:
        return []
    lines = words.case_lines(diff.case)
    rows = (
        [
            b.text(b.Styled("name", line.name), *map(b.note, line.notes)),
            b.text(line.old, b.note(line.sources[0])),
            b.text(line.new, b.note(line.sources[1])),
            line.change if line.change == words.SAME else b.Styled("strong", line.change),
        ]
        for line in lines
    )
    columns = [("Result", 29), (diff.old.name, 29), (diff.new.name, 29), ("Change", 13)]
    body = [b.paragraph(words.case_inputs(lines)), *b.table(columns, rows)]
    warnings = b.alert("warning", WARNINGS, diff.case.warnings)
    return b.section(words.case_heading(diff.case), warnings + body + file_blocks(diff.case.files))


def _overview(diff: Diff) -> list[b.Block]:
    def row(change: Change) -> list[b.Text | str]:
        mark = b.Styled("warning", "Reading") if change.readings else ""
        rule = b.Link(entries.title(change.latest), entries.anchor(change))
        case: b.Text = b.text(entries.badge(change.kind))
        if witness := change.witness:
            result = b.Styled("strong", words.result_text(witness))
            case = b.parted(" ", [result, b.Styled("muted", words.gist_text(witness))])
        span = words.span_text(change.extremes) if change.extremes else ""
        if change.unlike_inputs:
            case, span = b.text(b.Styled("muted", words.UNLIKE_INPUTS)), ""
        return [change.latest.origin.clause, b.parted(" ", [rule, mark]), case, span]

    columns = [("Clause", 11), ("Rule", 38), ("An ordinary case", 36), ("Largest", 15)]
    table = b.table(columns, map(row, diff.of_group("values")))
    return [*table, b.small(f"{words.NOT_VARIED} {_KEY}")] if table else []


def _group(diff: Diff, group: Group, in_full: bool) -> list[b.Block]:
    changes = words.listed(diff, group)
    blocks = entries.entries([x for x in changes if words.is_full(x, in_full)], diff)
    briefs = [change for change in changes if not words.is_full(change, in_full)]
    if group == "not_held":
        blocks += map(b.paragraph, words.standard_lines(diff))
    blocks += b.table(
        [("Clause", 14), ("Rule", 44), ("What differs", 42)],
        (_brief(change) for change in briefs if words.brief_text(change)),
    )
    if group == "scope":
        inputs = (
            [b.text(b.Styled("name", x.name)), b.text(words.input_text(x))] for x in diff.inputs
        )
        blocks += b.table([("Input", 36), ("What differs", 64)], inputs)
    for kind, edition in (("added", diff.new), ("removed", diff.old)):
        own = [x for x in briefs if x.kind == kind and not words.brief_text(x)]
        blocks += b.table([("Clause", 14), (f"Only in {edition.name}", 86)], _by_clause(own))
    return blocks


def _brief(change: Change) -> list[b.Text | str]:
    rule = b.parted(" ", [entries.title(change.latest), b.Styled("name", words.title_text(change))])
    told = b.text(f"{words.brief_text(change)}.", entries.reworded(change))
    clauses = dict.fromkeys(side.origin.clause for side in (change.old, change.new) if side)
    return [" → ".join(clauses), rule, b.text(told, *map(b.note, change.readings))]


def _by_clause(changes: Sequence[Change]) -> Iterable[list[b.Text | str]]:
    """A row for each clause, with its rules run together, under a row for each document."""
    for document in dict.fromkeys(change.latest.origin.document for change in changes):
        own = (change for change in changes if change.latest.origin.document == document)
        yield [b.text(b.Styled("strong", document))]
        for clause, rules in groupby(own, lambda change: change.latest.origin.clause):
            yield [clause, b.parted(". ", (entries.title(change.latest) for change in rules))]
