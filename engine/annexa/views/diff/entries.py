"""One change set out in full: old beside new, the witness, and a plot."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from annexa.comparison.changes import Cell, Change, Curves, Diff, Kind, Line, Version, Witness
from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import broken
from annexa.documents.plots.model import Axis, Plot, Series
from annexa.syntax import expressions as e
from annexa.views.diff import wording as words
from annexa.views.wording import status_text
from annexa.views.working import LINE, Notation, named, symbol

_HUES: dict[Kind, b.Hue] = {
    "changed": "amber",
    "affected": "blue",
    "added": "green",
    "removed": "red",
    "equivalent": "grey",
    "undecided": "purple",
}
_SYMBOL = re.compile(r"\b([^\W\d_]_[^\W_]+(?:,[^\W_]+)*)\b")
_SHORT_TABLE = 5  # rows; of a longer table only the changed ones are shown
_SHORT_DEFINITION = 4  # lines; of a longer one only the changed ones are shown
_MOST_REPEATS = 3  # of a condition; one that more rules share is told once for all
_PLOT_SIZE = 440, 170


def badge(kind: Kind) -> b.Badge:
    return b.Badge(kind, _HUES[kind])


def title(version: Version) -> b.Text:
    parts = named(version.symbol, version.description)
    return b.text(*(prose(part) if isinstance(part, str) else part for part in parts))


def prose(text: str) -> b.Text:
    """The text, with symbols such as ψ_0 set as symbols."""
    parts = enumerate(_SYMBOL.split(text))
    return b.text(*(symbol(part) if place % 2 else part for place, part in parts))


def anchor(change: Change) -> str:
    return "-".join(filter(None, (change.rule, change.was)))


def sides(diff: Diff, cells: Sequence[b.Text]) -> list[b.Block]:
    return b.table([(f"Old: {diff.old.name}", 50), (f"New: {diff.new.name}", 50)], [cells])


def reworded(change: Change) -> b.Text:
    old, new = change.wording
    return b.text(*(b.line(x, style="old") for x in old), *(b.line(x, style="new") for x in new))


def entries(changes: Sequence[Change], diff: Diff) -> list[b.Block]:
    """Each change in full, after the conditions that many of them gain or lose alike."""
    blocks: list[b.Block] = []
    for side, edition in enumerate((diff.old, diff.new)):
        having = defaultdict(list)
        for change in (change for change in changes if change.kind == "changed"):
            version = (change.old, change.new)[side]
            assert version
            for line in (line for line in version.lines if line.changed and not line.value):
                having[line.text].append(symbol(version.symbol))
        shared = {text: own for text, own in having.items() if len(own) > _MOST_REPEATS}
        for text, own in shared.items():
            rules = b.parted(", ", own)
            blocks.append(b.small(f"Only in {edition.name}, for ", rules, ": ", prose(text), "."))
        changes = [_without(change, side, shared) for change in changes]
    return [*blocks, *(_entry(change, diff) for change in changes)]


def _without(change: Change, side: int, texts: Collection[str]) -> Change:
    """The change without these lines of one side."""
    version = (change.old, change.new)[side]
    if change.kind != "changed" or not version:
        return change
    lines = tuple(x for x in version.lines if not (x.changed and x.text in texts))
    version = replace(version, lines=lines)
    return replace(change, new=version) if side else replace(change, old=version)


def _entry(change: Change, diff: Diff) -> b.Entry:
    places = " → ".join(words.citations(change))
    name = b.Styled("name", words.title_text(change))
    body = [b.small(name, f"\u2002{places}"), *_definitions(change, diff)]
    body += [
        b.small(b.Styled("name", each.name), f": {words.input_text(each)}.")
        for each in words.inputs_to_tell(change)
    ]
    if change.reason:
        body.append(b.paragraph(f"{change.reason}.", reworded(change)))
    if change.witness:
        body.append(_witness(change, change.witness))
    if change.also_through:
        body.append(b.small("This case also moves through ", _chains(change), "."))
    for reading in change.readings:
        told = prose(f": {reading.text} ({reading.citation}).")
        body.append(b.small(b.Styled("warning", reading.kind.capitalize()), told))
    if change.witness and change.curves:
        body.append(_figure(change, change.witness, change.curves, diff))
    source = b.text(badge(change.kind))
    return b.Entry("", title(change.latest), source, tuple(body), anchor=anchor(change))


def _chains(change: Change) -> b.Text:
    return b.parted("; ", (b.Styled("name", text) for text in words.chain_texts(change)))


def _definitions(change: Change, diff: Diff) -> Iterator[b.Block]:
    """Old beside new; or, of an affected rule, its one definition and what reaches it."""
    old, new = change.old, change.new
    assert old and new
    if change.kind == "affected":
        if 0 < len(new.lines) <= _SHORT_DEFINITION:
            yield b.paragraph(*(b.line(_line(line, LINE)) for line in new.lines))
        chains = _chains(change)
        yield b.paragraph("The definition is the same. The change comes through ", chains, ".")
        return
    if not change.cells:
        yield from sides(diff, [_lines(old, "old"), _lines(new, "new")])
        return
    yield from _cell_table(change, diff)
    for edition, version in ((diff.old, old), (diff.new, new)):
        if own := "; ".join(line.text for line in version.lines if line.changed):
            yield b.small(f"Only in {edition.name}: ", prose(own), ".")


def _lines(version: Version, mark: b.LineStyle) -> b.Text:
    shown = [x for x in version.lines if x.changed or len(version.lines) <= _SHORT_DEFINITION]
    lines = (b.Line(_line(x, LINE / 2), mark if x.changed else "plain") for x in shown)
    return b.text(*lines, b.note("The rest is the same.") if shown != [*version.lines] else None)


def _line(line: Line, room: float) -> b.Text:
    """One line of a definition, in pieces between which it may break."""

    def pieces(box: t.Box) -> b.Text:
        return b.parted(" ", map(b.Math, broken(box, room)))

    start: b.Text = ()
    if isinstance(line.value, e.NoValue):
        reason = prose(line.value.reason and f": {line.value.reason}")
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
    columns: list[tuple[b.Inline, int]] = [
        (symbol(key), min(40, 6 + max(len(key), *(len(cell.keys[place]) for cell in shown))))
        for place, key in enumerate(change.keys)
    ]
    columns += [(diff.old.name, 20), (diff.new.name, 20)]
    rows = [_cell_row(cell) for cell in shown]
    if sources := words.cell_sources(change):
        cited = iter(sources)
        columns.append(("If from elsewhere", 40))
        for row, cell in zip(rows, shown, strict=True):
            row.append(b.note(next(cited) if cell.changed else None))
    blocks = b.table(columns, rows)
    if len(shown) < len(change.cells):
        blocks.append(b.small("All other cells are the same."))
    return blocks


def _cell_row(cell: Cell) -> list[b.Text | str]:
    old, new = _content(cell.old), _content(cell.new)
    if cell.changed:
        return [*cell.keys, b.line(old, style="old"), b.line(new, style="new")]
    return [*map(b.note, cell.keys), b.note(old), b.note(new)]


def _witness(change: Change, witness: Witness) -> b.Paragraph:
    result = b.Styled("strong", words.result_text(witness))
    notes = (*words.why_lines(witness), " ".join(f"{x}." for x in words.largest_lines(change)))
    told = b.text(symbol(change.latest.symbol), ": ", result, f" {words.setting_text(witness)}")
    return b.Paragraph(b.text(told, *map(b.note, notes)), "boxed")


def _figure(change: Change, witness: Witness, curves: Curves, diff: Diff) -> b.Figure:
    old = Series(diff.old.name, curves.x, curves.old, curves.witness_at)
    new = Series(diff.new.name, curves.x, curves.new, curves.witness_at)
    x, y = Axis(curves.symbol, curves.unit), Axis(change.latest.symbol, change.latest.unit)
    others = words.setting_text(witness, without=curves.input.partition(".")[2])
    about = b.text(symbol(y.symbol), " against ", symbol(x.symbol))
    caption = b.text(b.parted(", ", [about, others]), ".")
    return b.Figure(Plot([old, new], x, y, size=_PLOT_SIZE), caption, "Rings mark the case above.")
