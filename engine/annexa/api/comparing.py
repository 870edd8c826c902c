"""Comparing two rulesets."""

import os
from collections.abc import Iterable

from annexa.api.ruleset import Ruleset, graph_of, load_several
from annexa.comparison.changes import Diff
from annexa.jobs import comparing
from annexa.jobs.asking import Inputs


def diff(
    old: Ruleset | str | os.PathLike[str],
    new: Ruleset | str | os.PathLike[str],
    only: str | Iterable[str] = (),
    *,
    case: Inputs | str | os.PathLike[str] | None = None,
    sets: str | Iterable[str] | None = None,
) -> Diff:
    """What changed from `old` to `new`, with a witness for each change of a result.

    `only` names rules and modules. `case` is a mapping of inputs, or the path of a case file
    or a calculation.
    `sets` of combinations beat those of the case.
    """
    graphs = list(map(graph_of, load_several([old, new])))
    return comparing.diff(graphs, only, case, sets)
