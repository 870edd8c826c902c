"""What every sheet says of the rules that it was made by."""

from annexa.documents import blocks as b
from annexa.jobs.sheet import UNOFFICIAL, ListedDocument, Sheet

DRAFT = "Draft, not in force"
_ROUNDING = "Numbers are rounded only in print: each step uses the unrounded values."


def ruleset_name(sheet: Sheet) -> b.Text:
    title = sheet._resolved.stack.title
    has_title = title and title != sheet.ruleset
    return b.text(b.Styled("strong", sheet.ruleset), f" ({title})" if has_title else "")


def drafts(sheet: Sheet) -> list[str]:
    return [each.document for each in sheet.documents if each.cited and each.status == "draft"]


def small_print(sheet: Sheet) -> list[b.Block]:
    made = f"Annexa {sheet.version}. Content hash of the rules: "
    return [
        b.small(made, b.Styled("name", sheet.rules_hash)),
        b.small(UNOFFICIAL, "" if sheet.consolidated else f" {_ROUNDING}"),
    ]


def not_held(sheet: Sheet) -> list[b.Block]:
    names = "; ".join(sheet._resolved.stack.not_held.values())
    return [b.small(f"Not held: {names}.")] if names else []


def standing(edition: ListedDocument) -> b.Text:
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
