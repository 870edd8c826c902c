"""Old and new along one input, for a plot."""

import math
from collections.abc import Sequence

import numpy as np

from annexa.comparison.changes import Curves
from annexa.comparison.equivalence import SEARCH_STEPS, Judge
from annexa.comparison.witnesses import Confirmed
from annexa.ir.flat import Flat, Outcomes
from annexa.ir.terms import Term
from annexa.reason.floats import Array, Program
from annexa.reason.search import Search
from annexa.rulesets.model import RuleDef
from annexa.syntax.spelling import symbol_of

_POINTS = 160


def curves_of(
    judge: Judge, rule: RuleDef, flats: Sequence[Flat], witness: Confirmed
) -> Curves | None:
    """The two curves, if the rule is a number that follows one number once options are chosen."""
    t, owner, at = judge.terms, judge.unknowns.owner, witness.point
    values = [x.value for x in flats if isinstance(x.value, Term) and x.value.sort == "number"]
    if len(values) < len(flats):
        return None
    t.allowance = SEARCH_STEPS
    roots = [*values, *map(Outcomes(t).has_value, flats)]
    chosen = {
        t.variable(variable): t.number(value)
        for (variable, _), value in at.items()
        if variable.labels
    }
    roots = t.replace(roots, chosen, 0)
    search = Search(judge.solver, roots, judge.unknowns.usual)
    numbers = [variable for variable in search.pools if not variable.labels]
    if len(numbers) > 1:  # an input that the witness leaves out does not count
        numbers = [variable for variable in numbers if owner[variable] in witness.slots]
    if len(numbers) != 1 or owner[numbers[0]].latest.type.is_list:
        return None
    variable, slot = numbers[0], owner[numbers[0]]
    if at.get((judge.unknowns.of(slot).switch, 0)) or any(
        value and isinstance(owner[v].latest, RuleDef) for (v, _), value in at.items()
    ):
        return None  # the witness leaves the input out, or gives a rule
    here = float(at.get((variable, 0), 0))
    cuts = [float(cut) for cut in search.cuts[variable]]
    marks = [here, *cuts]
    (low, high), (first, last) = variable.interval, variable.interval.floats
    start = first if low else min(0, *marks) * 1.25
    reach = max(max(marks) + (max(marks) - start) / 4, 2 * here - start)
    stop = last if high else max(reach, start + 10 if variable.whole else start)
    if not start < stop:
        return None
    step = (stop - start) * 1e-7
    xs = np.array(
        [*np.linspace(start, stop, _POINTS + 1), *(x + d for x in marks for d in (-step, 0, step))]
    )
    xs = np.unique(np.round(xs) if variable.whole else xs)
    xs = xs[(xs > start if low and not low.closed else xs >= start) & (xs <= stop)]
    row = [
        float(at.get(column, x)) for column, x in zip(search.columns, search.sample[0], strict=True)
    ]
    points = np.repeat(np.array([row]), len(xs), axis=0)
    points[:, search.columns.index((variable, 0))] = xs
    old, new, has_old, has_new = Program(t, roots).run(search.columns, points)

    valued = np.flatnonzero(has_old | has_new)
    shown = slice(valued[0], valued[-1] + 1) if len(valued) else slice(0)

    def series(ys: Array, has: Array) -> tuple[float | None, ...]:
        pairs = zip((ys[shown] / float(rule.type.unit)).tolist(), has[shown], strict=True)
        return tuple(y if ok and math.isfinite(y) else None for y, ok in pairs)

    sides = series(old, has_old), series(new, has_new)
    if not all(any(y is not None for y in side) for side in sides):
        return None
    if all(len(set(side) - {None}) == 1 for side in sides):
        return None  # two level lines say no more than two numbers
    definition = slot.latest
    unit = definition.type.unit.text
    return Curves(
        definition.name, symbol_of(definition.name), unit, tuple(xs[shown].tolist()), *sides, here
    )
