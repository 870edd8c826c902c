"""Which kind of sheet a request is for."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from annexa.diagnostics import Code, problem
from annexa.files.cases import Case
from annexa.files.pictures import read_picture
from annexa.ir.graph import Graph
from annexa.jobs.asking import Inputs
from annexa.jobs.calculation_sheet import calculation_sheet
from annexa.jobs.cases import read_calculation, with_calculation
from annexa.jobs.reporting import make_sheet
from annexa.jobs.sheet import Sheet
from annexa.syntax.calculation import is_calculation


def sheet_of(
    graphs: Sequence[Graph],
    case: Case | str | os.PathLike[str] | None,
    version: str,
    folder: str | os.PathLike[str] | None = None,
    sets: str | Iterable[str] | None = None,
    inputs: Inputs | None = None,
) -> Sheet:
    """The sheet of the case, or else of the calculation that lies on the graphs, or of the rules."""
    if case and not isinstance(case, Case) and is_calculation(case):
        source, plain = read_calculation(case), [graph.ruleset for graph in graphs]
        others = ([other for other in plain if other is not x] for x in plain)
        graphs = [Graph(with_calculation(x, source, y)) for x, y in zip(plain, others, strict=True)]
        case = None
    calculation = graphs[0].ruleset.calculation
    if case is not None or calculation is None:
        if inputs or graphs[1:]:
            message = "Only the sheet of a calculation takes other values, or several rulesets."
            hint = "Name a .calc file, or write the values in the case and name one ruleset."
            raise problem(Code.BAD_REQUEST, message, hint)
        return make_sheet(graphs[0], case, version, folder, sets)
    if sets:
        message = "A calculation names its own sets of combinations."
        raise problem(Code.BAD_REQUEST, message, "Write each after `for each combination in`.")
    source = calculation.file.span.source
    graphs = [
        x
        if x.ruleset.calculation
        else Graph(with_calculation(x.ruleset, source, [graphs[0].ruleset]))
        for x in graphs
    ]
    home = Path(source.path).parent if folder is None else Path(folder)
    return calculation_sheet(graphs, version, inputs, partial(read_picture, home))
