"""The first rows of a batch, and its summary, as text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from annexa.batch.result import BatchResult
from annexa.batch.summary import Block, Summary, having_used
from annexa.diagnostics import plural
from annexa.units import rounded_text
from annexa.views.batch.tables import WRITTEN_DIGITS, Column, cells_of, columns_with_roles
from annexa.views.files import HOW_READ, WARNINGS, file_lines, file_warnings
from annexa.views.terminal.layout import aligned, section
from annexa.views.terminal.results import note_lines
from annexa.views.wording import footnotes

_SHOWN_DIGITS = 6


def table_lines(block: Block, rows: int) -> list[str]:
    """The rows with fewer digits, and with a row's status in place of the value that it lacks."""
    shown: list[Column] = []
    verdicts = {"pass", "fail", "yes", "no"}
    for column in columns_with_roles(block):
        cells = cells_of(column.data, rows)
        if column.role == "status":
            verdicts.update(cells)
            values = next(x.data for x in reversed(shown) if x.role == "value")
            values[:] = [v if s == "value" else s for v, s in zip(values, cells, strict=True)]
        elif column.role != "reason":
            shown.append(column._replace(data=cells))

    lines = zip(*(column.data for column in shown), strict=True)
    utilisations = [column.role == "utilisation" for column in shown]
    return aligned(
        [
            [column.heading for column in shown],
            *(_texts(row, utilisations, not verdicts.isdisjoint(row)) for row in lines),
        ]
    )


def _texts(
    row: Sequence[float | str | None], utilisations: Sequence[bool], is_judged: bool
) -> list[str]:
    """Six digits, or all of them where six would seem to contradict the row's verdict."""
    pairs = zip(row, utilisations, strict=True)
    is_close = any(own and isinstance(x, float) and 0 < abs(x - 1) < 1e-5 for x, own in pairs)

    def text(number: float) -> str:
        short = rounded_text(number, _SHOWN_DIGITS)
        # 90.0000001 must not read as the limit 90.
        looks_round = is_judged and short == rounded_text(number, _SHOWN_DIGITS - 3)
        return rounded_text(number, WRITTEN_DIGITS) if is_close or looks_round else short

    return [text(cell) if isinstance(cell, float) else cell or "" for cell in row]


def summary_lines(summaries: Sequence[Summary]) -> list[str]:
    """The counts of each rule and ruleset, then each footnote once, with whose it is."""
    lines = [line for summary in summaries for line in _own_lines(summary)]
    several = len({summary.about.ruleset for summary in summaries}) > 1
    for notes in zip(*(footnotes(_about(each, summaries)) for each in summaries), strict=True):
        rulesets: dict[str, dict[str, None]] = {}
        for summary, note in zip(summaries, notes, strict=True):
            for line in note.lines:
                rulesets.setdefault(line, {})[summary.about.ruleset] = None
        told = [f"{', '.join(names)}: {line}" for line, names in rulesets.items()]
        items = told if several else list(rulesets)
        if notes[0].title == WARNINGS:
            items = [*file_warnings(summaries[0].files), *items]
        lines += note_lines(replace(notes[0], items=items))
    return lines + section(HOW_READ, file_lines(summaries[0].files))


def _about(summary: Summary, every: Sequence[Summary]) -> BatchResult:
    """A value is said to be unused only if no rule of the run used it."""
    about = summary.about
    used = {x for each in every if each.about.ruleset == about.ruleset for x in each.about.used}
    return having_used(about, used)


def _own_lines(summary: Summary) -> Iterator[str]:
    about, total = summary.about, summary.counts.total()
    counts = [
        f"{count:,} {status}" for status, count in summary.counts.items() if status != "value"
    ]
    valued = summary.counts["value"]
    verdicts = [f"{valued - summary.failed:,} pass", f"{summary.failed:,} fail"]
    counts = [*(verdicts if about.is_check else [f"{valued:,} with a value"]), *counts]
    yield f"{about.rule} in {about.ruleset}: {total:,} {plural('row', total)}, {', '.join(counts)}"
    if about.citation:
        yield "  " + ": ".join(filter(None, (about.description, about.citation)))
    for reason, (row, status) in summary.examples.items():
        yield f"  row {row}, {status}: {reason}"
