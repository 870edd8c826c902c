"""What stands on a sheet, and in which order."""

from annexa.documents import blocks as b
from annexa.jobs.calculation_sheet import CalculationSheet
from annexa.jobs.sheet import Sheet
from annexa.views.sheets import calculation, case, clauses, front
from annexa.views.sheets.rules import rule_blocks
from annexa.views.wording import footnotes
from annexa.views.working import Notation

_READING_RULES = (
    "Each rule stands as the top document leaves it. Cases with “if” and rows of a table have no "
    "order; “otherwise” applies where none of them does. Where no case or row applies, there is no value."
)
_HASH_IN_FOOTER = 12


def document_of(sheet: Sheet, decimal_comma: bool = False, full: bool = False) -> b.Document:
    """The sheet as a document. `full` appends the whole trace to that of a calculation."""
    notation, sheets = Notation(decimal_comma), [sheet]
    if isinstance(sheet, CalculationSheet):
        blocks = calculation.calculation_blocks(sheet, notation, full)
        sheets += sheet.beside
    elif sheet.layout == "changes":
        blocks = clauses.amendment_blocks(sheet._resolved, notation)
    else:
        blocks = _blocks(sheet, notation)
    rules = (f"{each.ruleset} · rules {each.rules_hash[:_HASH_IN_FOOTER]}" for each in sheets)
    return b.Document(sheet.title, " · ".join([f"Annexa {sheet.version}", *rules]), tuple(blocks))


def alert_lines(sheet: Sheet) -> list[str]:
    """The alerts, for a terminal."""
    if isinstance(sheet, CalculationSheet):
        blocks = calculation.alerts(sheet, Notation())
    else:
        blocks = case.alerts(sheet, Notation())
    lines = []
    for block in blocks:
        assert isinstance(block, b.Alert)
        plain = ([p.text if isinstance(p, b.Styled) else str(p) for p in x] for x in block.items)
        lines += [block.title, *(f"  {''.join(parts)}" for parts in plain)]
    return lines


def _blocks(sheet: Sheet, notation: Notation) -> list[b.Block]:
    sections: dict[str, list[b.Block]]
    if sheet.consolidated:
        top = []
        set_out = clauses.clause_blocks if sheet.layout == "clauses" else rule_blocks
        rules: list[b.Block] = [b.paragraph(_READING_RULES), b.Contents(3)]
        sections = {
            "Documents": _documents(sheet),
            "Caveats": b.bullets(sheet.caveats),
            "Rules": [*rules, *set_out(sheet._resolved, notation)],
        }
    else:
        top = case.alerts(sheet, notation)
        sections = {
            "Results": case.results(sheet, notation),
            "Documents": _documents(sheet),
            "Inputs": case.inputs(sheet, notation),
            "Working": case.working(sheet, notation),
            "Load combinations": case.loads(sheet, notation),
            "Caveats": b.bullets(footnotes(sheet).caveats.lines),  # provenance is under Documents
            "Signatures": case.signatures(),
        }
    places = {title: place for place, title in enumerate(filter(sections.__getitem__, sections), 1)}
    blocks = [b.Heading(1, sheet.title), *_about(sheet, places.get("Caveats"))]
    blocks += b.alert("warning", front.DRAFT, front.drafts(sheet)) + top
    for title, place in places.items():
        blocks += b.section(f"{place}\u2002{title}", sections[title])
    return blocks


def _about(sheet: Sheet, caveats_at: int | None) -> list[b.Block]:
    kind = "Every rule in force in" if sheet.consolidated else "Calculated by the ruleset"
    caveats = f" The caveats in section {caveats_at} apply." if caveats_at else ""
    by = b.paragraph(f"{kind} ", front.ruleset_name(sheet), f".{caveats}")
    return [by, *front.small_print(sheet)]


def _documents(sheet: Sheet) -> list[b.Block]:
    blocks = b.table(
        [("Document", 31), ("Edition", 10), ("Jurisdiction", 15), ("Status", 44)],
        (
            [d.document, d.edition, d.jurisdiction, front.standing(d)]
            for d in sheet.documents
            if d.cited
        ),
    )
    if others := "; ".join(d.document for d in sheet.documents if not d.cited):
        blocks.append(b.small(f"Also in the ruleset, and not cited here: {others}."))
    return blocks + front.not_held(sheet)
