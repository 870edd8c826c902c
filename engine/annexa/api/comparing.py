"""Comparing two rulesets."""

import os
from collections.abc import Iterable

from annexa.api.ruleset import Ruleset, graph_of, load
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

    `only` names rules and modules. `case` is a mapping of inputs, or the path of a case file.
    `sets` of combinations beat those of the case.
    """
    graphs = [graph_of(each if isinstance(each, Ruleset) else load(each)) for each in (old, new)]
    return comparing.diff(graphs, only, case, sets)
