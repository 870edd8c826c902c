"""An impact as blocks: the counts first, and then each result with its plot and its causes."""

from annexa.comparison.changes import Cause
from annexa.comparison.impact.results import Distribution, Impact, RuleImpact
from annexa.documents import blocks as b
from annexa.documents.plots.model import Axis, Plot, Series
from annexa.jobs.sheet import UNOFFICIAL
from annexa.syntax.spelling import symbol_of
from annexa.views.diff.document import from_and_to
from annexa.views.diff.wording import cause_caution, cause_places, cause_title, cause_values
from annexa.views.files import file_blocks
from annexa.views.impact import wording as words
from annexa.views.result import footnote_blocks
from annexa.views.wording import without_unit
from annexa.views.working import named


def impact_document(impact: Impact) -> b.Document:
    title = words.title(impact)
    return b.Document(title, title, (b.Heading(1, title), *impact_blocks(impact)), wide=True)


def impact_blocks(impact: Impact) -> list[b.Block]:
    """The study without a title."""
    warnings, *others = words.notes(impact)
    blocks = [
        from_and_to(impact.old, impact.new),
        b.paragraph(" ".join(words.setting(impact))),
        *_table(words.overview(impact)),
        *footnote_blocks([warnings]),
        *b.section(words.ASSUMPTIONS, b.bullets(impact.assumptions)),
    ]
    for result in words.worth_a_section(impact):
        blocks += b.section(words.heading(result), _result(impact, result))
    closing = [*footnote_blocks(others), *file_blocks(impact.files), b.small(UNOFFICIAL)]
    return blocks + b.section("Defaults and caveats", closing)


def _table(listing: words.Listing) -> list[b.Block]:
    return b.table(listing.columns, listing.rows)


def _result(impact: Impact, result: RuleImpact) -> list[b.Block]:
    columns = [("Changed rule", 36), ("Its value", 26), ("Clause", 38)]
    return [
        b.small(words.sources(result)),
        *_table(words.telling_rows(impact, result)),
        *map(b.paragraph, words.remarks(result)),
        *_figure(impact, result),
        *b.section(words.CAUSES, b.table(columns, map(_cause, result.cause_details)), 3),
        *b.section("By input", _table(words.by_input(result)), 3),
        *b.alert("warning", "Not compared", words.not_compared(result)),
    ]


def _cause(cause: Cause) -> list[b.Text | str]:
    first, *later = cause_places(cause)
    return [
        b.text(named(cause.symbol, cause.description), b.note(cause_title(cause))),
        b.text(
            cause_values(cause),
            b.line(b.Styled("warning", cause_caution(cause))) if cause.unheld else None,
        ),
        b.text(b.line(first), *(b.line(f"→ {place}") for place in later)),
    ]


def _figure(impact: Impact, result: RuleImpact) -> list[b.Block]:
    what = f"the utilisation of {result.name}" if words.is_check(result) else result.name
    change = Axis("Change", result.change_unit)
    if result.curves:
        name, unit = without_unit(next(iter(impact.swept)))
        series = [Series(x.label, x.x, x.change) for x in result.curves]
        plot = Plot(series, Axis(symbol_of(name), unit), change, about_zero=True)
        return [b.Figure(plot, b.text(f"The change of {what} against {name}."))]
    if result.distribution:
        plot = Plot([_outline(result.distribution)], change, Axis("Rows"))
        return [b.Figure(plot, b.text(f"The number of rows, by the change of {what}."))]
    return []


def _outline(found: Distribution) -> Series:
    """The bars of a histogram as one line."""
    bars = zip(found.edges, found.edges[1:], found.counts, strict=False)
    corners = [x for low, high, top in bars for x in ((low, 0), (low, top), (high, top), (high, 0))]
    return Series("", [x for x, _ in corners], [y for _, y in corners])
