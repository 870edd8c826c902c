"""Places in files, the catalogue of error codes, and the one exception."""

from annexa.diagnostics.codes import Code
from annexa.diagnostics.findings import AnnexaError, Diagnostic, Fix, TerminalHint, problem
from annexa.diagnostics.source import Source, Span
from annexa.diagnostics.wording import (
    Proposal,
    asking_if_meant,
    closest,
    counted,
    did_you_mean,
    hints,
    is_slip,
    listing,
    own_name_first,
    plural,
    printable,
    quoted,
    write,
)

__all__ = [
    "AnnexaError",
    "Code",
    "Diagnostic",
    "Fix",
    "Proposal",
    "Source",
    "Span",
    "TerminalHint",
    "asking_if_meant",
    "closest",
    "counted",
    "did_you_mean",
    "hints",
    "is_slip",
    "listing",
    "own_name_first",
    "plural",
    "printable",
    "problem",
    "quoted",
    "write",
]
