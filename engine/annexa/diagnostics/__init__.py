"""Places in files, the catalogue of error codes, and the one exception."""

from annexa.diagnostics.codes import Code
from annexa.diagnostics.findings import AnnexaError, Diagnostic, Fix, TerminalHint, problem
from annexa.diagnostics.source import Source, Span
from annexa.diagnostics.wording import (
    closest,
    counted,
    did_you_mean,
    is_slip,
    listing,
    plural,
    printable,
    quoted,
)

__all__ = [
    "AnnexaError",
    "Code",
    "Diagnostic",
    "Fix",
    "Source",
    "Span",
    "TerminalHint",
    "closest",
    "counted",
    "did_you_mean",
    "is_slip",
    "listing",
    "plural",
    "printable",
    "problem",
    "quoted",
]
