"""Places in files, the catalogue of error codes, and the one exception."""

from annexa.diagnostics.codes import Code
from annexa.diagnostics.findings import AnnexaError, Diagnostic, problem
from annexa.diagnostics.source import Source, Span
from annexa.diagnostics.wording import closest, did_you_mean, listing, printable, quoted

__all__ = [
    "AnnexaError",
    "Code",
    "Diagnostic",
    "Source",
    "Span",
    "closest",
    "did_you_mean",
    "listing",
    "printable",
    "problem",
    "quoted",
]
