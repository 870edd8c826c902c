"""A comparison as blocks: old and new side by side, for a committee paper."""

import re
from collections.abc import Iterator, Sequence

from annexa.comparison.changes import (
    KINDS,
    Cell,
    Change,
    Curves,
    Diff,
    Kind,
    Line,
    Version,
    Witness,
)
from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import broken
from annexa.documents.plots.model import Axis, Plot, Series
from annexa.syntax import expressions as e
from annexa.syntax.spelling import symbol_of
from annexa.views.diff import wording as words
from annexa.views.files import WARNINGS, file_blocks
from annexa.views.wording import status_text
from annexa.views.working import LINE, Notation, named, symbol

_KINDS: dict[Kind, tuple[b.Hue, str]] = {
    "changed": ("amber", "its own definition gives another result, or takes other inputs"),
    "affected": ("blue", "the same definition gives another result, through a rule that it uses"),
    "added": ("green", "only the new ruleset has it"),
    "removed": ("red", "only the old ruleset has it, or the new one withdraws it"),
    "equivalent": ("grey", "renamed, renumbered or rewritten, and proved to give the same"),
    "undecided": ("purple", "neither proved equal nor shown to differ"),
}
_UNOFFICIAL = "The rules are an unofficial encoding. The published documents govern"
_WITNESSES = (
    "A witness is one set of inputs for which the results differ. It need not be the worst."
)
_SYMBOL = re.compile(r"\b([^\W\d_]_[^\W_]+(?:,[^\W_]+)*)\b")
_SHORT_TABLE = 16  # rows; of a longer table only the changed ones are shown
_SHORT_DEFINITION = 4  # lines; of an affected rule a longer one is not shown


def diff_document(diff: Diff) -> b.Document:
    title = f"Changes from {diff.old.name} to {diff.new.name}"
    return b.Document(title, title, (b.Heading(1, title), *diff_blocks(diff)), wide=True)


def diff_blocks(diff: Diff) -> list[b.Block]:
    """The comparison without a title."""
    modules = words.by_module(diff)
    editions = [b.text(x.title, *map(b.note, x.documents)) for x in (diff.old, diff.new)]
    inputs = ((b.text(b.Styled("name", x.name)), b.text(words.input_text(x))) for x in diff.inputs)
    blocks = [
        b.paragraph(words.summary_text(diff)),
        *_sides(diff, ["", ""], editions),
        *_case(diff),
        *b.section("Summary", _summary(diff, [x for own in modules.values() for x in own])),
        *b.section("Inputs", b.table([("Input", 30), ("Change", 70)], inputs)),
    ]
    for module, changes in modules.items():
        entries = (_entry(change, diff) for change in changes if not words.is_brief(change))
        briefs = _briefs([change for change in changes if words.is_brief(change)])
        blocks += b.section(f"Module {module}", [*entries, *briefs])
    caveats = (f"{line}." for line in (*words.caveats(diff), _UNOFFICIAL))
    return blocks + b.section("Caveats", b.bullets(caveats))


def _sides(diff: Diff, clauses: Sequence[str], cells: Sequence[b.Text]) -> list[b.Block]:
    names = f"Old: {diff.old.name}", f"New: {diff.new.name}"
    headings = tuple(map(b.text, names, map(b.note, clauses)))
    return [b.Table(headings, (tuple(cells),) if any(cells) else (), (50, 50))]


def _badge(kind: Kind) -> b.Badge:
    return b.Badge(kind, _KINDS[kind][0])


def _named(version: Version) -> b.Text:
    parts = named(version.symbol, version.description)
    return b.text(*(_prose(part) if isinstance(part, str) else part for part in parts))


def _prose(text: str) -> b.Text:
    """The text, with symbols such as ψ_0 set as symbols."""
    parts = enumerate(_SYMBOL.split(text))
    return b.text(*(symbol(part) if place % 2 else part for place, part in parts))


def _inputs(pairs: Sequence[tuple[str, str]]) -> b.Text:
    """ "for a = 1, b = 2"; or nothing, if there are no pairs."""
    settings = [
        b.text(symbol(name if "." in name else symbol_of(name)), f"\u00a0=\u00a0{text}")
        for name, text in pairs
    ]
    return b.text("for ", b.parted(", ", settings)) if pairs else ()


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


def _summary(diff: Diff, changes: Sequence[Change]) -> list[b.Block]:
    counts = b.table(
        [("Rules", 8), ("Kind", 14), ("Meaning", 78)],
        ([str(diff.summary[k]), _badge(k), _KINDS[k][1]] for k in KINDS if diff.summary[k]),
    )
    overview = b.table(
        [("Rule", 44), ("Kind", 14), ("Witness", 42)],
        (
            [b.Link(_named(change.latest), _anchor(change)), _badge(change.kind), _glance(change)]
            for change in changes
            if not words.is_brief(change)
        ),
    )
    standards = map(b.paragraph, words.standard_lines(diff))
    return [*counts, *standards, *overview, *([b.small(_WITNESSES)] if overview else [])]


def _glance(change: Change) -> b.Text:
    if witness := change.witness:
        return b.text(words.result_text(witness), b.note(_inputs(words.witness_pairs(witness))))
    return b.note("none found" if change.kind == "undecided" else "none: only its inputs differ")


def _anchor(change: Change) -> str:
    return "-".join(filter(None, (change.rule, change.was)))


def _briefs(changes: Sequence[Change]) -> list[b.Block]:
    def row(change: Change) -> list[b.Text | b.Inline]:
        about = b.parted(" ", [b.Styled("name", words.title_text(change)), change.reason or ""])
        first, *later = words.citations(change)
        places = b.text(b.note(first), *(b.note(f"→ {place}") for place in later))
        return [b.text(_named(change.latest), b.note(about)), _badge(change.kind), places]

    return b.table([("Rule", 52), ("Kind", 14), ("Clause", 34)], map(row, changes))


def _entry(change: Change, diff: Diff) -> b.Entry:
    was = f", was {change.was}" if change.was else ""
    body = [b.small(b.Styled("name", change.rule + was)), *_definitions(change, diff)]
    body += [
        b.paragraph(b.Styled("name", each.name), f": {words.input_text(each)}.")
        for each in words.inputs_to_tell(change)
    ]
    if change.reason:
        body.append(b.paragraph(f"{change.reason}."))
    if change.witness:
        body.append(_witness(change, change.witness))
        if change.curves:
            body.append(_figure(change, change.witness, change.curves, diff))
    badge = b.text(_badge(change.kind))
    return b.Entry("", _named(change.latest), badge, tuple(body), anchor=_anchor(change))


def _definitions(change: Change, diff: Diff) -> Iterator[b.Block]:
    """Old beside new; or, of an affected rule, its one definition and what reaches it."""
    old, new = change.old, change.new
    assert old and new
    if change.kind == "affected":
        yield b.small(" → ".join(words.citations(change)))
        if 0 < len(new.lines) <= _SHORT_DEFINITION:
            yield b.paragraph(_lines(new, "plain", LINE))
        chains = b.parted("; ", (b.Styled("name", text) for text in words.chain_texts(change)))
        yield b.paragraph("The definition is the same. The change comes through ", chains, ".")
        return
    cells = [_lines(old, "old", LINE / 2), _lines(new, "new", LINE / 2)]
    yield from _sides(diff, [old.origin.citation, new.origin.citation], cells)
    if change.cells:
        yield from _cell_table(change, diff)


def _lines(version: Version, mark: b.LineStyle, room: float) -> b.Text:
    return tuple(b.Line(_line(x, room), mark if x.changed else "plain") for x in version.lines)


def _line(line: Line, room: float) -> b.Text:
    """One line of a definition, in pieces between which it may break."""

    def pieces(box: t.Box) -> b.Text:
        return b.parted(" ", map(b.Math, broken(box, room)))

    start: b.Text = ()
    if isinstance(line.value, e.NoValue):
        reason = _prose(line.value.reason and f": {line.value.reason}")
        start = b.text(symbol(line.symbol), " has no value, ", _content(line.value), reason)
    elif line.value:
        start = pieces(t.row(t.symbol_box(line.symbol), t.operator("="), t.typeset(line.value)))
    condition = pieces(t.typeset(line.condition)) if line.condition else ()
    return b.parted(" ", [start, line.lead and b.Styled("muted", line.lead), condition])


def _content(content: e.Expr | str) -> b.Text:
    if isinstance(content, e.NoValue):
        return b.text(b.Styled("warning", status_text(content.status)))
    return b.text(content) if isinstance(content, str) else Notation().inline(content, LINE / 5)


def _cell_table(change: Change, diff: Diff) -> list[b.Block]:
    if not any(cell.changed for cell in change.cells):
        return [b.paragraph("The cells that both sides have are the same.")]
    shown = [cell for cell in change.cells if cell.changed or len(change.cells) <= _SHORT_TABLE]
    keys = [(symbol(key), 56 // len(change.keys)) for key in change.keys]
    blocks = b.table([*keys, (diff.old.name, 22), (diff.new.name, 22)], map(_cell_row, shown))
    if len(shown) < len(change.cells):
        blocks.append(b.small("All other cells are the same."))
    return blocks


def _cell_row(cell: Cell) -> list[b.Text | str]:
    old, new = _content(cell.old), _content(cell.new)
    if cell.changed:
        return [*cell.keys, b.line(old, style="old"), b.line(new, style="new")]
    return [*map(b.note, cell.keys), b.note(old), b.note(new)]


def _witness(change: Change, witness: Witness) -> b.Paragraph:
    result = b.text(
        symbol(change.latest.symbol), ": ", b.Styled("strong", words.result_text(witness))
    )
    caveats = dict.fromkeys((*witness.old.caveats, *witness.new.caveats))
    doubts = [f"{caveat}." for caveat in caveats if caveat.kind in ("reading", "unconfirmed")]
    notes = (b.note(_prose(line)) for line in words.why_lines(witness) + doubts)
    told = b.parted(" ", [result, _inputs(words.witness_pairs(witness))])
    return b.Paragraph(b.text(told, *notes), "boxed")


def _figure(change: Change, witness: Witness, curves: Curves, diff: Diff) -> b.Figure:
    old = Series(diff.old.name, curves.x, curves.old, curves.witness_at)
    new = Series(diff.new.name, curves.x, curves.new, curves.witness_at)
    x, y = Axis(curves.symbol, curves.unit), Axis(change.latest.symbol, change.latest.unit)
    along = curves.input.partition(".")[2]
    others = [pair for pair in words.witness_pairs(witness) if pair[0].rpartition(".")[2] != along]
    about = b.text(symbol(y.symbol), " against ", symbol(x.symbol))
    caption = b.text(b.parted(", ", [about, _inputs(others)]), ".")
    return b.Figure(Plot([old, new], x, y), caption, "Rings mark the witness.")
