"""The value of a `root`: the one number in its range that satisfies its equation."""

from annexa.algebra.range_search import RangeSearch, Varied
from annexa.arithmetic.exact import Number, compare
from annexa.arithmetic.interval import End, Interval
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.values import value_text
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.gaps import Gap
from annexa.units import NO_UNIT

_NO_ROOT_THERE = (gaps.OUT_OF_RANGE, "not_applicable")


class _Undecided(Exception):
    """The equation has no value somewhere, for a reason that may hide a root."""


def single_root(evaluation: Evaluation, node: n.Root, low: Number, high: Number) -> Number | Gap:
    """Searches as `solve` does, and gives a number only if there is certainly no other."""
    passed = evaluation.searched.setdefault(node, set())
    met: list[Gap | None] = []

    def evaluated(value: n.Value) -> Evaluation:
        trial = evaluation.trying(node.sought, value)
        met.append(gap := trial.outcome(node.equation).gap)
        passed.update(trial.known, *trial.searched.values())
        if gap and gap.status not in _NO_ROOT_THERE:
            raise _Undecided
        return trial

    def shown(number: Number) -> str:
        return value_text(number, node.sought.unit)

    within = f"from {shown(low)} to {shown(high)}"
    if compare(low, high) > 0:
        return gaps.no_single_root(node, f"has an empty range, {within}")
    varied = Varied(lambda each: each is node.sought, Interval(End(low), End(high)), NO_UNIT)
    search = RangeSearch(node.equation, True, varied, evaluated)
    try:
        found = search.answers()
    except _Undecided:
        assert met[-1]
        return met[-1]
    if found[1:] or (found and not found[0].is_point):
        places = [shown(end) for each in found for end in each.ends[: 1 if each.is_point else 2]]
        return gaps.no_single_root(node, f"has several roots, such as {places[0]} and {places[1]}")
    if not search.complete:
        return gaps.no_single_root(node, f"could not be shown to have exactly one root {within}")
    if found:
        return found[0].ends[0]
    return met[-1] if met[-1] and all(met) else gaps.no_single_root(node, f"has no root {within}")
