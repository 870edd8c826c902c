"""What stands on a sheet, and in which order."""

from annexa.documents import blocks as b
from annexa.jobs.sheet import ListedDocument, Sheet
from annexa.views.sheets import case
from annexa.views.sheets.rules import rule_blocks
from annexa.views.wording import footnotes
from annexa.views.working import Notation

_UNOFFICIAL = "The rules are an unofficial, model-made encoding. The published documents govern."
_ROUNDING = "Numbers are rounded only in print: each step uses the unrounded values."
_READING_RULES = (
    "Each rule stands as the top document leaves it. Cases with “if” and rows of a table have no "
    "order; “otherwise” applies where none of them does. Where no case or row applies, there is no value."
)
_HASH_IN_FOOTER = 12


def document_of(sheet: Sheet, decimal_comma: bool = False) -> b.Document:
    notation = Notation(decimal_comma)
    sections: dict[str, list[b.Block]]
    if sheet.consolidated:
        top = []
        rules: list[b.Block] = [b.paragraph(_READING_RULES), b.Contents(3)]
        sections = {
            "Documents": _documents(sheet),
            "Caveats": b.bullets(sheet.caveats),
            "Rules": [*rules, *rule_blocks(sheet._resolved, notation)],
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
    drafts = [each.document for each in sheet.documents if each.cited and each.status == "draft"]
    blocks = [b.Heading(1, sheet.title), *_about(sheet, places.get("Caveats"))]
    blocks += b.alert("warning", "Draft, not in force", drafts) + top
    for title, place in places.items():
        blocks += b.section(f"{place}\u2002{title}", sections[title])
    footer = (
        f"Annexa {sheet.version} · {sheet.ruleset} · rules {sheet.rules_hash[:_HASH_IN_FOOTER]}"
    )
    return b.Document(sheet.title, footer, tuple(blocks))


def _about(sheet: Sheet, caveats_at: int | None) -> list[b.Block]:
    kind = "Every rule in force in" if sheet.consolidated else "Calculated by the ruleset"
    title = sheet._resolved.stack.title
    named = f" ({title})." if title and title != sheet.ruleset else "."
    named += f" The caveats in section {caveats_at} apply." if caveats_at else ""
    made = f"Annexa {sheet.version}. Content hash of the rules: "
    return [
        b.paragraph(f"{kind} ", b.Styled("strong", sheet.ruleset), named),
        b.small(made, b.Styled("name", sheet.rules_hash)),
        b.small(_UNOFFICIAL, "" if sheet.consolidated else f" {_ROUNDING}"),
    ]


def _standing(edition: ListedDocument) -> b.Text:
    status = edition.status
    return b.parted(
        "; ",
        [
            status if status == "published" else b.Styled("warning", status),
            edition.valid_from and f"valid from {edition.valid_from}",
            edition.valid_to and f"valid to {edition.valid_to}",
            "values are second-hand" if edition.second_hand else "",
            *(f"stands in for {other}" for other in edition.stands_in_for),
        ],
    )


def _documents(sheet: Sheet) -> list[b.Block]:
    blocks = b.table(
        [("Document", 31), ("Edition", 10), ("Jurisdiction", 15), ("Status", 44)],
        ([d.document, d.edition, d.jurisdiction, _standing(d)] for d in sheet.documents if d.cited),
    )
    others = {
        "Also in the ruleset, and not cited here": [
            d.document for d in sheet.documents if not d.cited
        ],
        "Not held": list(sheet._resolved.stack.not_held.values()),
    }
    said = (f"{words}: {'; '.join(names)}." for words, names in others.items() if names)
    return blocks + [b.small(line) for line in said]
