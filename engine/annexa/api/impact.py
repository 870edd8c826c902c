"""What going from one ruleset to another does to designs."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from annexa.api.ruleset import Ruleset, graph_of, load_several
from annexa.comparison.impact.results import Impact
from annexa.diagnostics import Code, problem
from annexa.files.cases import read_case
from annexa.jobs import impact as job
from annexa.jobs.asking import Inputs
from annexa.jobs.cases import PathLike, read_calculation
from annexa.jobs.comparing_case import graphs_under
from annexa.syntax.calculation import is_calculation
from annexa.units import DecimalMark


def impact(
    old: Ruleset | PathLike,
    new: Ruleset | PathLike,
    names: str | Iterable[str] = (),
    table: Any = None,
    *,
    inputs: Inputs | None = None,
    case: PathLike | None = None,
    points: int | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    rows_to: PathLike | None = None,
) -> Impact:
    """Runs rules, or a calculation's results, under both rulesets, and says what differs and why.

    `table` is a file, a data frame or a mapping of columns. `inputs` hold for all rows, and one
    such as "12..50 MPa" is swept. `case` is a calculation or a case file. `rows_to` names an
    .xlsx, .csv or .parquet file for the rows.
    """
    if not isinstance(case, str | os.PathLike | None) or not hasattr(inputs or {}, "items"):
        hint = 'Write inputs={"f_ck": "35 MPa"}, and case="beam.calc".'
        raise problem(Code.BAD_REQUEST, "The inputs are a mapping, and a case is a path.", hint)
    graphs = list(map(graph_of, load_several([old, new])))
    asked: Sequence[str] = [names] if isinstance(names, str) else list(names)
    request = job.Request(asked, table, inputs or {}, points=points, decimal=decimal, sheet=sheet)
    if case and is_calculation(case):
        graphs = graphs_under(graphs, read_calculation(case))
    elif case:
        request = replace(request, case=read_case(Path(case)))
    if rows_to is None:
        return job.impact(graphs, request)
    from annexa.views.impact import tables
    from annexa.views.terminal.impact import impact_lines

    sources = [Path(x) for x in (table, case) if isinstance(x, str | os.PathLike)]
    notes: list[str] = []
    with tables.rows_to(Path(rows_to), sources, notes, decimal == ",") as write:
        found = job.impact(graphs, request, write)
        notes += impact_lines(found)
    return found
