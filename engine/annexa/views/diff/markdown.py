"""A comparison as Markdown, with formulas in LaTeX."""

from annexa.comparison.changes import Change, Diff
from annexa.documents.markdown_text import escaped, math, table
from annexa.documents.math.typeset import typeset
from annexa.syntax.expressions import Expr
from annexa.views.diff import wording as words


def diff_markdown(diff: Diff) -> list[str]:
    blocks = [[f"# {escaped(f'{diff.old.name} → {diff.new.name}')}"], [words.summary_text(diff)]]
    blocks.append(_items(words.standard_lines(diff)))
    if diff.case:
        lines = words.case_lines(diff.case)
        rows = [
            [
                x.name,
                x.old,
                x.new,
                x.change,
                " → ".join(dict.fromkeys(x.sources)),
                " ".join(x.notes),
            ]
            for x in lines
        ]
        headings = ["Result", diff.old.name, diff.new.name, "Change", "Clause", "Notes"]
        blocks += [
            [f"## {escaped(words.case_heading(diff.case))}"],
            [escaped(words.case_inputs(lines))],
        ]
        blocks.append(_table(headings, rows) if rows else [])
    if diff.inputs:
        blocks += [["## Inputs"], _items([f"{x.name}: {words.input_text(x)}" for x in diff.inputs])]
    for module, changes in words.by_module(diff).items():
        blocks.append([f"## Module {escaped(module)}"])
        blocks += [block for c in changes if not words.is_brief(c) for block in _entry(c, diff)]
        rows = [
            [words.title_text(c), c.kind, words.brief_note(c), " → ".join(words.citations(c))]
            for c in changes
            if words.is_brief(c)
        ]
        if rows:
            blocks += [
                ["### Added, removed and equivalent"],
                _table(["Rule", "Kind", "About", "Clause"], rows),
            ]
    if diff.changes and words.caveats(diff):
        blocks += [["## Caveats"], _items(words.caveats(diff))]
    return [line for block in blocks if block for line in (*block, "")][:-1]


def _items(texts: list[str]) -> list[str]:
    return [f"- {escaped(text)}" for text in texts]


def _table(headings: list[str], rows: list[list[str]]) -> list[str]:
    return table(list(map(escaped, headings)), (list(map(escaped, row)) for row in rows))


def _content(content: Expr | str) -> str:
    return escaped(content) if isinstance(content, str) else math(typeset(content))


def _entry(change: Change, diff: Diff) -> list[list[str]]:
    assert change.old and change.new
    facts = [change.latest.description, " → ".join(words.citations(change)), change.reason or ""]
    facts += [f"Through {chain}" for chain in words.chain_texts(change)]
    facts += [f"{x.name}: {words.input_text(x)}" for x in words.inputs_to_tell(change)]
    blocks = [
        [f"### {escaped(words.title_text(change))}: {change.kind}"],
        _items(list(filter(None, facts))),
    ]
    names = [escaped(diff.old.name), escaped(diff.new.name)]
    if cells := [cell for cell in change.cells if cell.changed]:
        rows = (
            [*map(escaped, cell.keys), _content(cell.old), _content(cell.new)] for cell in cells
        )
        blocks.append(table([*map(escaped, change.keys), *names], rows))
    if change.kind != "affected":
        sides = zip(names, (change.old, change.new), strict=True)
        blocks.append(
            [
                f"- {name}: {math(words.line_box(x))}"
                for name, s in sides
                for x in s.lines
                if x.changed
            ]
        )
    if witness := change.witness:
        inputs = words.inputs_text(words.witness_pairs(witness))
        text = " ".join(
            [f"for {inputs}." if inputs else "", *words.why_lines(witness), *words.doubts(witness)]
        )
        result = escaped(f"{change.new.symbol}: {words.result_text(witness)}")
        blocks.append([f"**{result}** {escaped(text)}".rstrip()])
    return blocks
