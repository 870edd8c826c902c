"""Calculation sheets and the consolidated ruleset."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from annexa import __version__
from annexa.api.notebook import Result
from annexa.api.ruleset import Ruleset, graph_of
from annexa.diagnostics import Code, listing, problem, quoted
from annexa.documents import formats
from annexa.files.cases import Case
from annexa.jobs import sheets
from annexa.jobs.asking import Inputs
from annexa.jobs.sheet import Sheet, laid_out
from annexa.views.sheets.document import document_of

FORMATS = (*formats.FORMATS, "json")


def make_sheet(
    ruleset: Ruleset,
    case: Case | str | os.PathLike[str] | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    sets: str | Iterable[str] | None = None,
    inputs: Inputs | None = None,
    beside: Sequence[Ruleset] = (),
    changes: bool = False,
    by_clause: bool = False,
) -> Sheet:
    """The sheet of a calculation, a case or a case file; without one, the consolidated ruleset.

    Loads and pictures that are named by path are read from `folder`, which for a file is its own.
    Without a folder, nothing is read from disk. `sets` of combinations beat those of the case.
    `inputs` beat a calculation's values, and it is also worked by the rulesets `beside` this one.
    Of a ruleset, `changes` keeps only its amendment, and `by_clause` orders it as it is printed.
    """
    graphs = [graph_of(each) for each in (ruleset, *beside)]
    sheet = sheets.sheet_of(graphs, case, __version__, folder, sets, inputs)
    sheet = laid_out(sheet, changes, by_clause)
    return replace(sheet, results=tuple(map(Result.of, sheet.results)))


def render_sheet(
    sheet: Sheet, format: str = "html", *, decimal_comma: bool = False, full: bool = False
) -> bytes:
    """The whole file, in one of `FORMATS`. JSON keeps the decimal point.

    `full` appends the whole trace to the sheet of a calculation.
    """
    if format not in FORMATS:
        message = f"{quoted(format)} is not a format of a sheet."
        raise problem(Code.BAD_REQUEST, message, f"Give {listing(FORMATS, 'or')}.")
    if format == "json":
        return (json.dumps(sheet.to_dict(), indent=2, allow_nan=False) + "\n").encode()
    return formats.document_file(document_of(sheet, decimal_comma, full), format)
