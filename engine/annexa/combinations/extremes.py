"""The largest effect over a family of combinations, and the picks that give it, without a list."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.combinations.family import Branch, Family

Floats = NDArray[np.float64]
Places = NDArray[Any]
Terms = list[list[list[tuple[int, float]]]]  # by slot and option: cases and their factors

_BLOCK = 16_384  # small enough for the working arrays to stay in the processor's cache


def largest(family: Family, effects: Floats, sign: int = 1) -> tuple[Floats, Places]:
    """`effects` has a row for each case. A sign of -1 gives the smallest instead.

    Returns one extreme for each column, and for each slot a row of the options that give them.
    """
    terms = terms_of(family, sign)
    length = effects.shape[1]
    values = np.empty(length)
    picks = np.empty((len(terms), length), np.min_scalar_type(max(map(len, terms))))
    for start in range(0, length, _BLOCK):
        part = slice(start, start + _BLOCK)
        block = effects[:, part]
        sums = _Sums(terms, block)
        values[part], winners = _best([sums.total(branch) for branch in family.branches])
        for place, branch in enumerate(family.branches):
            won = np.flatnonzero(winners == place)
            if len(won):
                chosen = _Sums(terms, block.take(won, axis=1)).picks(branch, picks.dtype)
                for row, found in zip(picks[:, part], chosen, strict=True):
                    row[won] = found
    return sign * values + 0.0, picks  # adding 0.0 turns -0.0 into 0.0


def terms_of(family: Family, sign: int = 1) -> Terms:
    return [
        [[(case, sign * float(factor)) for case, factor in option.factors] for option in slot]
        for slot in family.slots
    ]


def _best(candidates: Sequence[Floats]) -> tuple[Floats, Places]:
    """The largest, and the place of the first that reaches it. Masks would be far slower."""
    best = candidates[0]
    kind = np.min_scalar_type(len(candidates))
    places = np.zeros(len(best), kind)
    for place, candidate in enumerate(candidates[1:], 1):
        np.maximum(places, (candidate > best) * kind.type(place), out=places)
        best = np.maximum(best, candidate)
    return best, places


class _Sums:
    """The effects of options in one block. Branches share most of their options."""

    def __init__(self, terms: Terms, block: Floats) -> None:
        self.terms, self.block = terms, block
        self.zero = np.zeros(block.shape[1])
        self.known: dict[tuple[int, tuple[int, ...]], Floats] = {}

    def option(self, slot: int, pick: int) -> Floats:
        products = [factor * self.block[case] for case, factor in self.terms[slot][pick]]
        return reduce(np.add, products) if products else self.zero

    def most(self, slot: int, picks: tuple[int, ...]) -> Floats:
        if (slot, picks) not in self.known:
            found = reduce(np.maximum, (self.option(slot, pick) for pick in picks))
            self.known[slot, picks] = found
        return self.known[slot, picks]

    def total(self, branch: Branch) -> Floats:
        """Each slot at its best, but for the one where taking a leading case costs least."""
        total = self.zero.copy()
        for slot, picks in enumerate(branch.allowed):
            if any(self.terms[slot][pick] for pick in picks):
                total += self.most(slot, picks)
        costs = [
            self.most(slot, leads) - self.most(slot, branch.allowed[slot])
            for slot, leads in enumerate(branch.leads)
            if leads
        ]
        return total + reduce(np.maximum, costs) if costs else total

    def picks(self, branch: Branch, kind: np.dtype[Any]) -> list[Places]:
        def best(slot: int, picks: tuple[int, ...]) -> tuple[Floats, Places]:
            value, places = _best([self.option(slot, pick) for pick in picks])
            return value, np.array(picks, kind).take(places)

        free = [best(slot, picks) for slot, picks in enumerate(branch.allowed)]
        led = {slot: best(slot, leads) for slot, leads in enumerate(branch.leads) if leads}
        chosen = [picks for _, picks in free]
        if led:
            _, cheapest = _best([value - free[slot][0] for slot, (value, _) in led.items()])
            for place, (slot, (_, picks)) in enumerate(led.items()):
                chosen[slot] = np.where(cheapest == place, picks, chosen[slot])
        return chosen
