"""Values and their working as text."""

from collections.abc import Sequence

from annexa.evaluate.result import Answer, Result
from annexa.evaluate.working import Step
from annexa.syntax.printer import READING, text_of
from annexa.views.terminal.layout import aligned, section
from annexa.views.wording import (
    Footnote,
    Footnoted,
    footnotes,
    governing_text,
    outcome_text,
    values_text,
)

_LONGEST_CHAIN = 100


def heading(answer: Answer) -> str:
    return f"{answer.description} ({answer.rule})" if answer.description else answer.rule


def no_value_lines(answer: Answer) -> list[str]:
    lines = [
        f"{answer.symbol} has no value: {answer.status}",
        f"  {answer.reason}.",
        f"  {answer.citation}",
    ]
    return [line for line in lines if line.strip()]


def note_lines(note: Footnote) -> list[str]:
    if note.is_brief:
        return [line for text in note.lines for line in ("", f"{note.title}: {text}")]
    return section(note.title, note.lines)


def footnote_lines(found: Footnoted, after_warnings: Sequence[str] = ()) -> list[str]:
    """The warnings, which stand next to the value; then these lines, and the other footnotes."""
    warnings, *others = footnotes(found)
    return [
        *note_lines(warnings),
        *after_warnings,
        *(x for note in others for x in note_lines(note)),
    ]


def result_lines(result: Result, explain: bool = False) -> list[str]:
    if result.status == "value":
        source = "given, not computed" if result.rule in result.given else result.citation
        lines = [f"{result.symbol}{':' if result.is_check else ' ='} {outcome_text(result)}"]
        lines += [f"  {heading(result)}", f"  {source}"]
        lines += [f"  {governing_text(each, result.rule)}" for each in result.governing]
    else:
        lines = no_value_lines(result)
    return lines + footnote_lines(result, working(result) if explain else [])


def working(result: Result) -> list[str]:
    steps = [line for step in result.steps for line in ("", *step_lines(step))]
    return section("Inputs", values_text(result.inputs)) + section("Working", steps[1:])


def step_lines(step: Step) -> list[str]:
    """Symbol = formula = numbers = result, and below it where that comes from."""
    outcome = outcome_text(step) if step.status == "value" else f"no value ({step.status})"
    chain = [*(text_of(part, READING) for part in step.chain[:-1]), outcome]
    sign = "=" if not isinstance(step.value, bool) or len(chain) == 1 else "⇒"
    start = f"{step.symbol} = " if sign == "=" else f"{step.symbol}: "
    lines = [start + f" {sign} ".join(chain)]
    if len(lines[0]) > _LONGEST_CHAIN:
        lines = [
            start + chain[0],
            *(f"{' ' * (len(start) - 2)}{sign} {part}" for part in chain[1:]),
        ]
    circumstances = [*values_text(step.bindings | step.keys), *filter(None, [step.condition])]
    if circumstances:
        lines.append(f"    for {', '.join(circumstances)}")
    lines += [f"    {governing_text(each)}" for each in step.governing]
    source = "given, not computed" if step.given else step.origin.citation
    lines.append(f"    {step.description}: {source}" if step.description else f"    {source}")
    if step.overrode:
        lines.append(f"    overrides {step.overrode}")
    return lines


def side_by_side_lines(results: Sequence[Result], explain: bool = False) -> list[str]:
    described = next((result for result in results if result.description), results[0])
    same_rule = len({result.rule for result in results}) == 1
    rows = [["", *(result.ruleset for result in results)]]
    if not same_rule:
        rows.append(["rule", *(result.rule for result in results)])
    rows += [
        [described.symbol, *map(outcome_text, results)],
        ["clause", *(", ".join(filter(None, (result.clause, result.ref))) for result in results)],
        ["document", *(result.document or "" for result in results)],
    ]
    lines = ([heading(described), ""] if same_rule else []) + aligned(rows)
    for result in results:
        notes = [f"No value: {result.reason}."] if result.reason else []
        notes += [governing_text(each, result.rule) for each in result.governing]
        for note in (found := footnotes(result)):
            label = "" if note is found.caveats else f"{note.label}: "
            notes += [label + line for line in note.lines]
        lines += section(result.ruleset, notes + (working(result) if explain else []))
    return lines
