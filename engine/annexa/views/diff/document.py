"""A comparison as one self-contained page: old and new side by side, for a committee paper."""

import re

from annexa.comparison.changes import KINDS, Change, Diff, Edition, Line, Version, Witness
from annexa.documents.markup import Content, Html, math, page, table, tag
from annexa.documents.math.typeset import Token, symbol_box, typeset
from annexa.documents.plots.svg import Axis, Series, plot
from annexa.syntax import expressions as e
from annexa.syntax.spelling import symbol_of
from annexa.views.diff import wording as words

# Every rule is scoped to `.diff`, so that the fragment can stand in another page.
STYLE = """
.diff { print-color-adjust: exact; -webkit-print-color-adjust: exact; }
.diff sub { line-height: 0; }
.diff table { width: 100%; }
.diff a { color: inherit; text-decoration: none; }
.diff a:hover { text-decoration: underline; }
.diff .lead { font-size: 1.1em; margin: 0 0 1em; }
.diff .sides { table-layout: fixed; }
.diff .sides td { vertical-align: top; border-bottom: 0; overflow-x: auto; }
.diff .sides ul { margin: .2em 0 0; padding-left: 1.1em; }
.diff .sides td + td, .diff .sides th + th { border-left: 1px solid #d9dee3; }
.diff .clause { color: #55606b; font-size: .9em; font-weight: 400; display: block; }
.diff .counts td { border-bottom: 0; padding: .12em .7em; }
.diff .counts td:first-child { width: 2.5em; text-align: right; font-weight: 600; }
.diff .counts td:nth-child(2) { width: 6em; }
.diff .kind { font-size: .78rem; font-weight: 600; padding: .08em .55em; border-radius: .25em;
  white-space: nowrap; background: #e9ecef; color: #39424c; }
.diff .kind.changed { background: #ffe2b0; color: #5f3900; }
.diff .kind.affected { background: #dceafb; color: #0a4682; }
.diff .kind.added { background: #d9f1e1; color: #14562f; }
.diff .kind.removed { background: #fadcdc; color: #7c1c1c; }
.diff .kind.undecided { background: #eadff7; color: #4a2878; }
.diff .entry { margin: 1.5em 0 2em; }
.diff .entry h3 { display: flex; gap: .6em; align-items: baseline; margin-bottom: 0; }
.diff .entry h3 .kind { margin-left: auto; }
.diff .entry p { margin: .3em 0; }
.diff .entry > .muted, .diff .sides { break-after: avoid; }
.diff .line { padding: .2em .4em; margin: .15em -.4em; border-left: 3px solid transparent; }
.diff .was { background: #fdf0ee; }
.diff .now { background: #eaf3fd; }
.diff .line.was { border-color: #c7766b; }
.diff .line.now { border-color: #0b5cad; }
.diff .cells td { overflow-wrap: anywhere; }
.diff .cells .value { width: 20%; overflow-wrap: normal; }
.diff .cells tr.same { color: #66717c; }
.diff .cells tr.differs td:first-child { box-shadow: inset 3px 0 #0b5cad; }
.diff .cells td.now { font-weight: 600; }
.diff .witness { margin: .6em 0; padding: .5em .8em; background: #f4f6f8; border-radius: .25em;
  break-inside: avoid; break-before: avoid; }
.diff .witness strong, .diff .nowrap { white-space: nowrap; }
.diff figure { margin: .8em 0; break-inside: avoid; }
.diff svg { max-width: 100%; }
.diff figcaption { color: #55606b; font-size: .9em; }
.diff .brief td:nth-child(2) { width: 5.5em; }
.diff .brief td:last-child { width: 34%; }
.diff .case td:nth-child(2), .diff .case td:nth-child(3) { width: 24%; }
.diff .overview td:first-child { width: 44%; }
.diff .overview td:nth-child(2) { width: 5.5em; }
@media print { .diff { font-size: 9.5pt; } .diff .entry.short { break-inside: avoid; } }
"""

_SUBSCRIPT = re.compile(r"(?<=\b[^\W\d_])_([^\W_]+(?:,[^\W_]+)*)\b")
_SHORT_TABLE = 16  # rows; of a longer table only the changed ones are shown


def diff_page(diff: Diff) -> str:
    title = f"Changes from {diff.old.name} to {diff.new.name}"
    return page(title, tag("h1", title), diff_fragment(diff), style=STYLE)


def diff_fragment(diff: Diff) -> Html:
    """The comparison without a title. The page that holds it needs `STYLE`."""
    modules = words.by_module(diff)
    parts: list[Content] = [
        tag("p", words.summary_text(diff), class_="lead"),
        _sides(diff, ["", ""], [_edition(diff.old), _edition(diff.new)]),
        _case(diff),
        _summary(diff, [change for changes in modules.values() for change in changes]),
    ]
    if diff.inputs:
        rows = ([tag("code", each.name), words.input_text(each)] for each in diff.inputs)
        parts += [tag("h2", "Inputs"), table(["Input", "Change"], rows)]
    for module, changes in modules.items():
        parts.append(tag("h2", f"Module {module}"))
        parts += [_entry(change, diff) for change in changes if not words.is_brief(change)]
        parts.append(_briefs([change for change in changes if words.is_brief(change)]))
    notes = [
        *words.caveats(diff),
        "The rules are an unofficial encoding. The published documents govern",
    ]
    parts += [tag("h2", "Caveats"), tag("ul", (tag("li", f"{note}.") for note in notes))]
    return tag("div", parts, class_="diff")


def _edition(edition: Edition) -> Content:
    return edition.title, tag("ul", (tag("li", name) for name in edition.documents), class_="muted")


def _sides(diff: Diff, clauses: list[str], cells: list[Content]) -> Html:
    names = (f"Old: {diff.old.name}", f"New: {diff.new.name}")
    headings = [
        (name, tag("span", c, class_="clause")) for name, c in zip(names, clauses, strict=True)
    ]
    return table(headings, [cells] if any(cells) else [], class_="sides")


def _kind(kind: str) -> Html:
    return tag("span", kind, class_=f"kind {kind}")


def _symbol(symbol: str) -> Html:
    return math(symbol_box(symbol), display=False)


def _named(version: Version) -> Content:
    """The symbol, unless it is only the name again, and what the rule is."""
    base = version.symbol.partition("_")[0]
    if len(base) > 1 and base.isascii() and version.description:
        return _prose(version.description)
    return _symbol(version.symbol), "\u2002", _prose(version.description)


def _prose(text: str) -> Content:
    """With the subscripts of symbols such as ψ_0 lowered."""
    parts = _SUBSCRIPT.split(text)
    return [tag("sub", part) if place % 2 else part for place, part in enumerate(parts)]


def _case(diff: Diff) -> Content:
    if diff.case is None:
        return None
    lines = words.case_lines(diff.case)
    rows = [
        [
            (tag("code", line.name), (tag("span", note, class_="clause") for note in line.notes)),
            (line.old, tag("span", line.sources[0], class_="clause")),
            (line.new, tag("span", line.sources[1], class_="clause")),
            tag("span" if line.change == "same" else "strong", line.change, class_="nowrap"),
        ]
        for line in lines
    ]
    return (
        tag("h2", words.case_heading(diff.case)),
        tag("p", words.case_inputs(lines)),
        table(["Result", diff.old.name, diff.new.name, "Change"], rows, class_="case")
        if rows
        else None,
    )


def _summary(diff: Diff, changes: list[Change]) -> Content:
    if not diff.changes:
        return None
    counts = [[str(diff.summary[k]), _kind(k), words.MEANINGS[k]] for k in KINDS if diff.summary[k]]
    rows = [
        [
            tag("a", _named(change.latest), href=f"#{_anchor(change)}"),
            _kind(change.kind),
            _glance(change),
        ]
        for change in changes
        if not words.is_brief(change)
    ]
    about = "A witness is one set of inputs for which the results differ. It need not be the worst."
    return (
        tag("h2", "Summary"),
        table([], counts, class_="counts"),
        [tag("p", line) for line in words.standard_lines(diff)],
        table(["Rule", "Kind", "Witness"], rows, class_="overview") if rows else None,
        tag("p", about, class_="muted") if rows else None,
    )


def _glance(change: Change) -> Content:
    if not change.witness:
        text = "none found" if change.kind == "undecided" else "none: only its inputs differ"
        return tag("span", text, class_="muted")
    pairs = words.witness_pairs(change.witness)
    inputs = tag("span", "for ", _inputs(pairs), class_="clause") if pairs else None
    return words.result_text(change.witness), inputs


def _anchor(change: Change) -> str:
    return "-".join(filter(None, (change.rule, change.was)))


def _briefs(changes: list[Change]) -> Content:
    rows = [
        [
            (
                _named(change.latest),
                tag(
                    "span",
                    tag("code", words.title_text(change)),
                    " ",
                    change.reason,
                    class_="clause",
                ),
            ),
            _kind(change.kind),
            [
                tag("span", "→ " * place, citation, class_="clause")
                for place, citation in enumerate(words.citations(change))
            ],
        ]
        for change in changes
    ]
    return table(["Rule", "Kind", "Clause"], rows, class_="brief") if rows else None


def _entry(change: Change, diff: Diff) -> Html:
    assert change.old and change.new
    sides = (change.old, change.new)
    was = f", was {change.was}" if change.was else ""
    parts: list[Content] = [
        tag("h3", tag("span", _named(change.new)), _kind(change.kind)),
        tag("p", tag("code", change.rule + was), class_="muted"),
    ]
    if change.kind == "affected":
        parts.append(tag("p", " → ".join(words.citations(change)), class_="clause"))
        if len(change.new.lines) <= 4:
            parts += [_line(line, "") for line in change.new.lines]
        chains = (
            ("; " * bool(i), tag("code", text)) for i, text in enumerate(words.chain_texts(change))
        )
        parts.append(tag("p", "The definition is the same. The change comes through ", chains, "."))
    else:
        lines = [
            [_line(x, mark) for x in side.lines]
            for side, mark in zip(sides, ("was", "now"), strict=True)
        ]
        parts += [
            _sides(diff, [side.origin.citation for side in sides], list(lines)),
            _cells(change, diff),
        ]
    parts += [
        tag("p", tag("code", each.name), f": {words.input_text(each)}.")
        for each in words.inputs_to_tell(change)
    ]
    parts.append(change.reason and tag("p", f"{change.reason}."))
    if change.witness:
        parts += [_witness(change, change.witness), _figure(change, change.witness, diff)]
    short = len(change.cells) + len(change.new.lines) <= _SHORT_TABLE
    return tag("section", parts, class_="entry short" if short else "entry", id=_anchor(change))


def _line(line: Line, mark: str) -> Html:
    """In parts, so that a long line may break between them."""
    parts: list[Content] = []
    if isinstance(line.value, e.NoValue):
        reason = f": {line.value.reason}" if line.value.reason else ""
        parts += [
            _symbol(line.symbol),
            " has no value, ",
            tag("em", line.value.status),
            _prose(reason),
        ]
    elif line.value:
        parts.append(math(words.line_box(Line(line.symbol, line.value))))
    parts.append(line.lead and tag("span", " " * bool(parts), line.lead, " ", class_="muted"))
    tests = line.condition.operands if isinstance(line.condition, e.Logic) else ()
    if isinstance(line.condition, e.Logic) and not any(isinstance(x, e.Logic) for x in tests):
        word = line.condition.operator
        parts += [(f" {word} " * bool(i), math(typeset(x))) for i, x in enumerate(tests)]
    elif line.condition:
        parts.append(math(typeset(line.condition)))
    return tag("div", parts, class_=f"line {mark}" if line.changed and mark else "line")


def _content(content: e.Expr | str) -> Content:
    if isinstance(content, str | e.NoValue):
        return tag("em", content if isinstance(content, str) else content.status)
    return math(typeset(content))


def _cells(change: Change, diff: Diff) -> Content:
    if not any(cell.changed for cell in change.cells):
        return tag("p", "The cells that both sides have are the same.") if change.cells else None
    shown = [cell for cell in change.cells if cell.changed or len(change.cells) <= _SHORT_TABLE]
    rows = [
        tag(
            "tr",
            (tag("td", key) for key in cell.keys),
            tag("td", _content(cell.old), class_="value" + " was" * cell.changed),
            tag("td", _content(cell.new), class_="value" + " now" * cell.changed),
            class_="differs" if cell.changed else "same",
        )
        for cell in shown
    ]
    headings = [*map(_symbol_or_name, change.keys), diff.old.name, diff.new.name]
    head = tag("thead", tag("tr", (tag("th", heading, scope="col") for heading in headings)))
    return (
        tag("table", head, tag("tbody", rows), class_="cells"),
        tag("p", "All other cells are the same.", class_="clause")
        if len(shown) < len(change.cells)
        else None,
    )


def _symbol_or_name(symbol: str) -> Content:
    return symbol if symbol_box(symbol) == Token("word", symbol) else _symbol(symbol)


def _inputs(pairs: list[tuple[str, str]]) -> Content:
    def pair(name: str, text: str) -> Html:
        symbol = _symbol_or_name(name if "." in name else symbol_of(name))
        return tag("span", symbol, f" = {text}", class_="nowrap" if len(text) < 20 else None)

    return [(", " * bool(place), pair(*each)) for place, each in enumerate(pairs)]


def _witness(change: Change, witness: Witness) -> Html:
    pairs = words.witness_pairs(witness)
    result = _symbol_or_name(change.latest.symbol), ": ", tag("strong", words.result_text(witness))
    return tag(
        "div",
        tag("div", result, (" for ", _inputs(pairs)) if pairs else None),
        (
            tag("span", _prose(line), class_="clause")
            for line in words.why_lines(witness) + words.doubts(witness)
        ),
        class_="witness",
    )


def _figure(change: Change, witness: Witness, diff: Diff) -> Content:
    if not (curves := change.curves):
        return None
    series = []
    for edition, ys in ((diff.old, curves.old), (diff.new, curves.new)):
        marks = [
            (x, y)
            for x, y in zip(curves.x, ys, strict=True)
            if x == curves.witness_at and y is not None
        ]
        series.append(Series(edition.name, curves.x, ys, marks))
    drawing = plot(
        series, Axis(curves.symbol, curves.unit), Axis(change.latest.symbol, change.latest.unit)
    )
    along = curves.input.partition(".")[2]
    others = [pair for pair in words.witness_pairs(witness) if pair[0].rpartition(".")[2] != along]
    caption = _symbol_or_name(change.latest.symbol), " against ", _symbol_or_name(curves.symbol)
    fixed = (", for ", _inputs(others)) if others else None
    return tag(
        "figure", Html(drawing), tag("figcaption", caption, fixed, ". Rings mark the witness.")
    )
