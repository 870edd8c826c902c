"""Old and new along one input, for a plot."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from annexa.comparison.changes import Curves
from annexa.comparison.floats import Program
from annexa.comparison.judging import SEARCH_STEPS, Judge
from annexa.comparison.meaning import Meaning, has_value
from annexa.comparison.search import Point, Search
from annexa.comparison.terms import Term
from annexa.rulesets.model import RuleDef
from annexa.syntax.spelling import symbol_of

_POINTS = 160


def curves_of(judge: Judge, rule: RuleDef, meanings: Sequence[Meaning], at: Point) -> Curves | None:
    """None unless the rule is a number that follows one number, once the options are chosen."""
    t, owner = judge.terms, judge.unknowns.owner
    values = [meaning.value or t.zero for meaning in meanings]
    if not all(isinstance(value, Term) and not value.is_truth for value in values):
        return None
    t.allowance = SEARCH_STEPS
    roots = [*values, *(has_value(t, meaning) for meaning in meanings)]
    chosen = {
        t.variable(variable): t.number(value)
        for (variable, _), value in at.items()
        if variable.labels
    }
    roots = t.replace(roots, chosen, 0)
    search = Search(judge.unknowns, roots, judge.usual, 2)
    numbers = [variable for variable in search.pools if not variable.labels]
    if len(numbers) > 1:  # an input that rests at its default does not count
        numbers = [v for v in numbers if all(d is None for d in owner[v].slot.defaults)]
    if len(numbers) != 1 or owner[numbers[0]].slot.latest.type.is_list:
        return None
    variable, unknown = numbers[0], owner[numbers[0]]
    if at.get((unknown.switch, 0)) or any(
        value and isinstance(owner[v].slot.latest, RuleDef) for (v, _), value in at.items()
    ):
        return None  # the witness leaves the input out, or gives a rule
    here = float(at.get((variable, 0), 0))
    cuts = [float(cut) for cut in search.cuts[variable]]
    marks = [here, *cuts]
    start = float(variable.low.at) if variable.low else min(0, *marks) * 1.25
    reach = max(max(marks) + (max(marks) - start) / 4, 2 * here - start)
    stop = float(variable.high.at) if variable.high else max(reach, start + 10 * variable.whole)
    if not start < stop:
        return None
    step = (stop - start) * 1e-7
    xs = np.array(
        [*np.linspace(start, stop, _POINTS + 1), *(x + d for x in marks for d in (-step, 0, step))]
    )
    xs = np.unique(np.round(xs) if variable.whole else xs)
    xs = xs[
        (xs > start if variable.low and not variable.low.closed else xs >= start) & (xs <= stop)
    ]
    row = [
        float(at.get(column, x)) for column, x in zip(search.columns, search.sample[0], strict=True)
    ]
    points = np.repeat(np.array([row]), len(xs), axis=0)
    points[:, search.columns.index((variable, 0))] = xs
    old, new, has_old, has_new = Program(t, roots).run(search.columns, points)

    valued = np.flatnonzero(has_old | has_new)
    shown = slice(valued[0], valued[-1] + 1) if len(valued) else slice(0)

    def series(ys: Any, has: Any) -> tuple[float | None, ...]:
        pairs = zip((ys[shown] / float(rule.type.unit)).tolist(), has[shown], strict=True)
        return tuple(y if ok and math.isfinite(y) else None for y, ok in pairs)

    sides = series(old, has_old), series(new, has_new)
    if not all(any(y is not None for y in side) for side in sides):
        return None
    definition = unknown.slot.latest
    unit = definition.type.unit.text
    return Curves(
        definition.name, symbol_of(definition.name), unit, tuple(xs[shown].tolist()), *sides, here
    )
