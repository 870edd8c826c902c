"""One result as blocks, for a notebook and the workbench."""

from collections.abc import Callable, Iterable, Mapping

from annexa.documents import blocks as b
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.views.wording import Footnote, footnotes
from annexa.views.working import (
    NOT_APPLICABLE,
    Notation,
    step_entry,
    styled_outcome,
    symbol,
    why_none,
)


def result_document(result: Result) -> b.Document:
    sign = " = " if result.status == "value" and not result.is_check else ": "
    source = "given, not computed" if result.rule in result.given else result.citation
    tone: b.Tone = "plain" if result.status == NOT_APPLICABLE else "bad"
    warnings, given, *others = footnotes(result)
    blocks = [
        b.paragraph(symbol(result.symbol), sign, styled_outcome(result, Notation())),
        b.small(b.parted(" · ", [result.description, source, result.ruleset])),
        *b.alert(tone, "No value", [why_none(result)] if result.reason else []),
        *footnote_blocks([warnings, given]),
        *step_blocks(result.steps),
        *footnote_blocks([Footnote("Inputs", "Input", result.inputs), *others]),
    ]
    return b.Document(result.rule, "", tuple(blocks))


def step_blocks(steps: Iterable[Step]) -> list[b.Block]:
    return [step_entry(step, str(place), Notation()) for place, step in enumerate(steps, 1)]


def footnote_blocks(
    notes: Iterable[Footnote],
    label: Callable[[str], b.Text] = lambda name: (b.Styled("name", name),),
) -> list[b.Block]:
    """A list for each footnote that has items. `label` says what to call a qualified name."""

    def items(note: Footnote) -> Iterable[b.Text | str]:
        if not isinstance(note.items, Mapping):
            return note.lines
        return (
            b.text(label(name), ": ", b.Styled("strong", Notation().value(value)))
            for name, value in note.items.items()
        )

    blocks: list[b.Block] = []
    for note in notes:
        if note.is_brief:
            blocks += (b.small(f"{note.title}: {line}") for line in note.lines)
        else:
            blocks += b.alert(note.tone, note.title, items(note))
    return blocks
