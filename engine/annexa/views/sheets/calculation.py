"""The sheet of a calculation, as blocks: verdicts first, and then the author's sections."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from annexa.documents import blocks as b
from annexa.documents.math.typeset import typeset
from annexa.evaluate.result import Result
from annexa.jobs.calculation_sheet import CalculationSheet, Picture
from annexa.jobs.sheet_rows import Row
from annexa.rulesets.model import Citation
from annexa.syntax import calculation as c
from annexa.views.sheets import case, front
from annexa.views.sheets.rows import Rows, varying
from annexa.views.wording import footnotes
from annexa.views.working import (
    NOT_APPLICABLE,
    Notation,
    flowing,
    named,
    styled_outcome,
    verdict,
    why_none,
)


def calculation_blocks(sheet: CalculationSheet, notation: Notation, full: bool) -> list[b.Block]:
    sheets = (sheet, *sheet.beside)
    by = b.parted(" and ", (front.ruleset_name(each) for each in sheets))
    block = [*((name, b.text(b.Styled("strong", x))) for name, x in sheet.fields), ("Rules", by)]
    blocks = [b.Heading(1, sheet.title), *b.table([("Field", 18), ("Value", 82)], block, bare=True)]
    blocks += alerts(sheet, notation)
    if not sheet.beside:
        blocks += b.section("Verdicts", _verdicts(sheet, notation))
        blocks += _body(sheet, notation, 2)
    else:
        blocks += b.section("Side by side", _side_by_side(sheets, notation))
        for each in sheets:
            blocks += b.section(f"By {each.ruleset}", _body(each, notation, 3, each is sheet))
    blocks += case.signatures()
    for each in sheets if full else ():
        title = f"The whole trace, by {each.ruleset}" if sheet.beside else "The whole trace"
        blocks += b.section(title, case.working(each, notation))
    return blocks


def alerts(sheet: CalculationSheet, notation: Notation) -> list[b.Block]:
    """All that a reader must not miss, under each ruleset."""
    return [
        block
        for each in (sheet, *sheet.beside)
        for tone, title, items in _alerts(each, notation)
        for block in b.alert(tone, f"{title} ({each.ruleset})" if sheet.beside else title, items)
    ]


def _alerts(
    sheet: CalculationSheet, notation: Notation
) -> Iterator[tuple[b.Tone, str, Sequence[b.Text | str]]]:
    yield "warning", front.DRAFT, front.drafts(sheet)
    failed = [x for x in sheet.results if x.status == "value" and not x.ok]
    lines = [b.text(_title(x), ": ", styled_outcome(x, notation)) for x in failed]
    yield "bad", "Failed checks", lines
    without = [x for x in sheet.results if x.status != "value"]
    yield "bad", "No value", _reasons(x for x in without if x.status != NOT_APPLICABLE)
    yield "warning", "Not applicable", _reasons(x for x in without if x.status == NOT_APPLICABLE)
    yield "warning", "Warnings", footnotes(sheet).warnings.lines
    yield "warning", case.GIVEN, case.given_lines(sheet, notation)
    names = b.parted(", ", (b.Styled("name", x.rpartition(".")[2]) for x in sheet.unused))
    yield "warning", "Given, and not used", [names] if names else []


def _reasons(results: Iterable[Result]) -> list[b.Text]:
    """Why they have no value, with each reason once."""
    titles: dict[str, list[b.Text]] = {}
    for result in results:
        titles.setdefault(why_none(result), []).append(_title(result))
    return [b.text(b.parted("; ", each), f": {why}") for why, each in titles.items()]


def _title(result: Result) -> b.Text:
    return named(result.symbol, result.description)


def _verdicts(sheet: CalculationSheet, notation: Notation) -> list[b.Block]:
    """Each check; or without any, each result."""
    steps = {x.step.name: x.step for x in sheet.items if isinstance(x, Row) and not x.within}
    rows: list[list[b.Text | b.Inline]] = []
    for result in (x for x in sheet.results if x.is_check):
        step = steps.get(result.rule)
        numbers = step.numbers_ast if step and result.status == "value" else None
        rows.append(
            [
                _title(result),
                flowing(typeset(numbers, notation.decimal_comma, linear=True), 15)
                if numbers
                else "",
                notation.utilisation(result) or "–",
                verdict(result) or styled_outcome(result, notation),
            ]
        )
    columns = [("Check", 30), ("Condition", 42), ("Utilisation", 14), ("Result", 14)]
    values = ([_title(x), styled_outcome(x, notation)] for x in sheet.results)
    return b.table(columns, rows) or b.table([("Quantity", 60), ("Result", 40)], values)


def _side_by_side(sheets: Sequence[CalculationSheet], notation: Notation) -> list[b.Block]:
    found = [{result.rule: result for result in each.results} for each in sheets]
    every = {name: result for results in found for name, result in results.items()}
    return b.table(
        [("Quantity", 36), *((each.ruleset, 64 // len(sheets)) for each in sheets)],
        (
            [_title(every[x]), *(styled_outcome(y[x], notation) if x in y else "–" for y in found)]
            for x in sorted(every, key=lambda name: not every[name].is_check)
        ),
    )


def _body(
    sheet: CalculationSheet, notation: Notation, level: int, with_pictures: bool = True
) -> list[b.Block]:
    cited = [each.document for each in sheet.documents if each.cited]
    numbers = {document: place for place, document in enumerate(cited, 1)}
    rows = Rows(notation, numbers, varying(x for x in sheet.items if isinstance(x, Row)))
    blocks: list[b.Block] = []
    sections = 0
    for is_row, group in groupby(sheet.items, lambda item: isinstance(item, Row)):
        items = list(group)
        blocks += rows.table(x for x in items if isinstance(x, Row)) if is_row else []
        for item in items:
            if isinstance(item, c.Section):
                sections += 1
                blocks.append(b.Heading(level, f"{sections}\u2002{item.title}"))
            elif isinstance(item, c.Text):
                blocks.append(b.paragraph(item.text))
            elif isinstance(item, Picture) and with_pictures:
                blocks.append(_picture(item))
    notes = [
        b.small(b.parted(" ", [f"{x.kind.capitalize()}: {x.text}.", rows.clause(x.citation)]))
        for x in sheet.caveats
        if not (x.is_warning or x.is_provenance)
    ]
    blocks += b.section("Given for this run", rows.table(sheet.typed), level)
    defaults = [b.small(b.parted("\u2002", map(rows.default, sheet.defaults)))]
    blocks += b.section(footnotes(sheet).assumed.title, defaults if sheet.defaults else [], level)
    blocks += b.section(footnotes(sheet).caveats.title, notes, level)
    return blocks + b.section("Documents", _documents(sheet, rows), level)


def _picture(picture: Picture) -> b.Block:
    if picture.content:
        return b.Picture(picture.file, picture.content, picture.media_type, picture.caption)
    return b.small(b.parted(" ", [f"The picture {picture.file} is not shown.", picture.caption]))


def _documents(sheet: CalculationSheet, rows: Rows) -> list[b.Block]:
    cited = (
        (f"{rows.clause(Citation(x.document))} {x.document}", front.standing(x))
        for x in sheet.documents
        if x.cited
    )
    return [
        *b.table([("Document", 34), ("Status", 66)], cited, bare=True),
        *front.not_held(sheet),
        *front.small_print(sheet),
    ]
