"""Eurocode national annexes as rules that can be read, checked, evaluated and compared."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from annexa.diagnostics import AnnexaError

if TYPE_CHECKING:
    from annexa.api.comparing import diff
    from annexa.api.impact import impact
    from annexa.api.notebook import Result
    from annexa.api.reporting import make_sheet, render_sheet
    from annexa.api.ruleset import Ruleset, load, shipped
    from annexa.files.cases import Case

__version__ = "0.1.0"
__all__ = [
    "AnnexaError",
    "Case",
    "Result",
    "Ruleset",
    "diff",
    "impact",
    "load",
    "make_sheet",
    "render_sheet",
    "shipped",
]

# Imported on first use, so that `annexa --help` does not wait for sympy.
_HOMES = {
    "Case": "annexa.files.cases",
    "Result": "annexa.api.notebook",
    "Ruleset": "annexa.api.ruleset",
    "diff": "annexa.api.comparing",
    "impact": "annexa.api.impact",
    "load": "annexa.api.ruleset",
    "make_sheet": "annexa.api.reporting",
    "render_sheet": "annexa.api.reporting",
    "shipped": "annexa.api.ruleset",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'annexa' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
