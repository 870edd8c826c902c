"""What people and spreadsheets put in a cell that has no value."""

import re

from annexa.diagnostics import Code, Diagnostic, quoted

EMPTY = ("", "-", "–", "—")

_NO_VALUE = re.compile(
    r"[-–—_.~/]*|n[./]?a\.?|i[./]?[at]\.?|nan|nil|null|none|ingen|intet|tom|blank"
    r"|not (applicable|relevant|used)|(ikke|ej) (relevant|aktuel|aktuelt)|irrelevant",
    re.IGNORECASE,
)
# Error values are translated (#N/A, #I/T, #VÆRDI!), so they are known by their shape.
_ERROR = re.compile(r"#[^\W\d][\w/ ]*[!?]|#[A-Z]/[A-Z]|#NV|#{3,}|Err:\d{3}")
_FORMULA = re.compile(r"=\S.*", re.DOTALL)


def is_placeholder(text: str) -> bool:
    """Whether the text says that there is nothing, as n/a and ingen do."""
    return bool(_NO_VALUE.fullmatch(text))


def is_error_value(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def broken_cell(text: str) -> Diagnostic | None:
    """The fault of a cell that holds an error value, or a formula in place of its result."""
    if is_error_value(text):
        message = f"{quoted(text)} is a spreadsheet's error, not a number or a name."
        return Diagnostic(Code.BAD_VALUE, message, "Mend the cell's formula, or type the value.")
    if _FORMULA.fullmatch(text):
        message = f"{quoted(text)} is a formula that was never calculated."
        hint = "Open the file in a spreadsheet program, recalculate it and save it."
        return Diagnostic(Code.BAD_VALUE, message, hint)
    return None
