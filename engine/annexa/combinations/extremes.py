"""The largest effect over a family of combinations, and the picks that give it, without a list.

In a branch, each slot takes its best option. If none of those leads, the slot where a leading option
costs least takes that instead. The envelope is the best of the branches. For a design effect, each
branch's best is first multiplied by its factor on the effect, which keeps the order within it.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.combinations.family import Branch, Family

Floats = NDArray[np.float64]
Places = NDArray[Any]
Term = tuple[tuple[int, float], ...]  # an option: cases and their factors
Terms = list[list[Term]]  # by slot and option

_BLOCK = 8_000  # small enough for the working arrays to stay in the processor's cache
_ONE_THREAD = 200_000  # a larger product is split over threads, which stall on a busy machine
_WORSE: dict[int, np.ufunc] = {1: np.maximum, -1: np.minimum}


def terms_of(family: Family, sign: int = 1) -> Terms:
    return [
        [tuple((case, sign * float(factor)) for case, factor in option.factors) for option in slot]
        for slot in family.slots
    ]


def largest(family: Family, effects: Floats, sign: int = 1, design: bool = False) -> Floats:
    """For each column of `effects`, whose rows are the cases. A sign of -1 gives the smallest."""
    values = np.empty(effects.shape[1])
    for part, totals in _branch_totals(family, effects, sign, design):
        _WORSE[sign].reduce(totals, axis=0, out=values[part])
    values += 0.0  # turns -0.0 into 0.0
    return values


def governing_picks(family: Family, effects: Floats, sign: int = 1, design: bool = False) -> Places:
    """For each slot, a row of the options that give what `largest` gives."""
    terms = terms_of(family, sign)
    blocks = _branch_totals(family, effects, sign, design)
    winners = np.concatenate([_best(list(sign * totals))[1] for _, totals in blocks])
    picks = np.empty((len(terms), len(winners)), np.min_scalar_type(max(map(len, terms))))
    for place, branch in enumerate(family.branches):
        columns = np.flatnonzero(winners == place)
        for start in range(0, len(columns), _BLOCK):
            won = columns[start : start + _BLOCK]
            chosen = _picks(
                branch, terms, np.array([row.take(won) for row in effects]), picks.dtype
            )
            for row, found in zip(picks, chosen, strict=True):
                row[won] = found
    return picks


def effect_factors(family: Family, first_picks: Places, totals: Floats, sign: int) -> Floats:
    """The factor on each total. One is unfavourable if it has the sign of the extreme sought."""
    unfavourable, favourable = np.array(family.on_effect, float).T
    factors: Floats = np.where(
        sign * totals > 0, unfavourable[first_picks], favourable[first_picks]
    )
    return factors


def _branch_totals(
    family: Family, effects: Floats, sign: int, design: bool
) -> Iterator[tuple[slice, Floats]]:
    """Block by block, the best of each branch.

    The best of a slot scales with its factors, so branches that differ only in a ψ share it. What is
    left is to add up those shared parts, which is one small product of matrices.
    """
    terms, worse = terms_of(family), _WORSE[sign]
    shapes: dict[tuple[Term, ...], int] = {}

    def scaled(slot: int, picks: tuple[int, ...]) -> tuple[int, float]:
        options = [terms[slot][pick] for pick in picks]
        scale = max((abs(factor) for option in options for _, factor in option), default=1.0)
        shape = tuple(tuple((case, f / scale) for case, f in option) for option in options)
        return shapes.setdefault(shape, len(shapes)), scale

    sums, costs = [], []
    for branch in family.branches:
        free = [scaled(slot, picks) for slot, picks in enumerate(branch.allowed)]
        led = {slot: scaled(slot, picks) for slot, picks in enumerate(branch.leads) if picks}
        if any(own == free[slot] for slot, own in led.items()):
            led = {}  # that slot leads whatever it takes
        if len(led) == 1:
            slot, own = led.popitem()
            free[slot] = own
        sums.append(free)
        costs.append([(own, free[slot]) for slot, own in led.items()])
    weights = np.zeros((len(sums), len(shapes)))
    for row, parts in zip(weights, sums, strict=True):
        for place, scale in parts:
            row[place] += scale
    step = max(_ONE_THREAD // weights.size, 64)
    room = np.zeros((len(shapes), min(_BLOCK, effects.shape[1])))
    for start in range(0, effects.shape[1], _BLOCK):
        block = effects[:, start : start + _BLOCK]
        best = room[:, : block.shape[1]]
        zero = np.zeros(block.shape[1])
        for row, shape in zip(best, shapes, strict=True):
            if any(shape):
                found, *others = (_effect(option, block) if option else zero for option in shape)
                for other in others or [found]:
                    found = worse(found, other, out=row)
        totals = np.empty((len(weights), best.shape[1]))
        for first in range(0, best.shape[1], step):
            np.matmul(weights, best[:, first : first + step], out=totals[:, first : first + step])
        for total, pairs in zip(totals, costs, strict=True):
            if pairs:
                total += reduce(worse, (a * best[i] - b * best[j] for (i, a), (j, b) in pairs))
        if design:
            first_picks = np.array([branch.allowed[0] for branch in family.branches])
            totals *= effect_factors(family, first_picks, totals, sign)
        yield slice(start, start + _BLOCK), totals


def _effect(option: Term, block: Floats) -> Floats:
    products = [block[case] if factor == 1 else factor * block[case] for case, factor in option]
    return reduce(np.add, products) if products else np.zeros(block.shape[1])


def _best(candidates: Sequence[Floats]) -> tuple[Floats, Places]:
    """The largest, and the place of the first that reaches it. Masks would be far slower."""
    best = candidates[0]
    kind = np.min_scalar_type(len(candidates))
    places = np.zeros(len(best), kind)
    for place, candidate in enumerate(candidates[1:], 1):
        np.maximum(places, (candidate > best) * kind.type(place), out=places)
        best = np.maximum(best, candidate)
    return best, places


def _picks(branch: Branch, terms: Terms, block: Floats, kind: np.dtype[Any]) -> list[Places]:
    def best(slot: int, picks: tuple[int, ...]) -> tuple[Floats, Places]:
        value, places = _best([_effect(terms[slot][pick], block) for pick in picks])
        return value, np.array(picks, kind).take(places)

    free = [best(slot, picks) for slot, picks in enumerate(branch.allowed)]
    led = {slot: best(slot, leads) for slot, leads in enumerate(branch.leads) if leads}
    chosen = [picks for _, picks in free]
    if led:
        _, cheapest = _best([value - free[slot][0] for slot, (value, _) in led.items()])
        for place, (slot, (_, picks)) in enumerate(led.items()):
            chosen[slot] = np.where(cheapest == place, picks, chosen[slot])
    return chosen
