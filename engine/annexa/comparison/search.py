"""Looking for inputs at which a condition holds. The same rules always give the same points."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from annexa.comparison.algebra import Region
from annexa.comparison.candidates import Pool, between, offer, to_digits, with_cuts
from annexa.comparison.floats import LONGEST, PLACES, Column, Program
from annexa.comparison.terms import INDICES, Term, Variable, within
from annexa.comparison.unknowns import Unknowns

Point = dict[Column, Fraction]

_ROWS = 600
_TRIES = 4
_POLISHINGS = 12
_LINES = 4
_MOST_CROSSINGS = 60


class Search:
    """Points over the variables of `roots`. `cut_cost` is the cost of a value where a case ends."""

    def __init__(
        self,
        unknowns: Unknowns,
        roots: Sequence[Term],
        usual: Callable[[Variable], Pool],
        cut_cost: float,
    ) -> None:
        self.unknowns, self.terms = unknowns, unknowns.terms
        parts = within(roots)
        self.cuts: dict[Variable, set[Fraction]] = defaultdict(set)
        listed: dict[Variable, bool] = {}
        for part in parts:
            if part.op == "var":
                listed[part.data] = bool(part.args)
            elif part.op in ("lt", "le") and part.args[0].op == "var":
                self.cuts[part.args[0].data].add(part.data)
        self.columns: list[Column] = [
            (variable, place)
            for variable in sorted(listed, key=lambda variable: variable.name)
            for place in range(PLACES if listed[variable] else 1)
        ]
        self.pools = {
            variable: with_cuts(usual(variable), variable, sorted(self.cuts[variable]), cut_cost)
            for variable in listed
        }
        for variable in filter(self._is_length, listed):
            self.pools[variable] = {k: c for k, c in self.pools[variable].items() if k <= LONGEST}
        self._exact = {v: {float(x): x for x in pool} for v, pool in self.pools.items()}
        self.sample = self._drawn(self.pools)

    def _is_length(self, variable: Variable) -> bool:
        return variable is self.unknowns.owner[variable].length

    def _drawn(self, pools: dict[Variable, Pool]) -> Any:
        """The first row is the cheapest, and the later ones stray further from it."""
        points = np.zeros((_ROWS, len(self.columns)))
        stray, lengths = np.linspace(0, 1.5, _ROWS), None
        for index, (variable, place) in enumerate(self.columns):
            ranked = sorted(pools[variable], key=pools[variable].__getitem__) or [Fraction(0)]
            random = np.random.RandomState(zlib.crc32(f"{variable.name} {place}".encode()))
            dice = random.random_sample((3, _ROWS))
            bias = 1 if variable.labels > 2 else 2
            picks = np.where(dice[0] < stray, dice[1] ** bias * len(ranked), 0).astype(int)
            points[:, index] = np.array([float(value) for value in ranked])[picks]
            if self._is_length(variable):  # lists mostly go together
                lengths = points[:, index] if lengths is None else lengths
                points[:, index] = np.where(dice[2] < 0.8, lengths, points[:, index])
        return points

    def holds(self, condition: Term, points: Any) -> Any:
        return points[Program(self.terms, [condition]).run(self.columns, points)[0]]

    def inside(self, region: Region) -> Any:
        """Points whose single variables lie in the region."""
        pools = dict(self.pools)
        for term, (low, high) in region.items():
            if term.op == "var" and term.data in pools:
                variable = term.data
                fitting = Variable("", low, high, variable.whole)
                pool: Pool = {}
                offer(pool, fitting, self.pools[variable], 0)
                pool = with_cuts(pool, fitting, [end.at for end in (low, high) if end], 1)
                self._learn(variable, list(pool))
                pools[variable] = pool or pools[variable]
        return self._drawn(pools)

    def _learn(self, variable: Variable, values: list[Fraction]) -> None:
        offer(self.pools[variable], variable, values, 3)
        self._exact[variable] |= {float(value): value for value in values}

    def point(self, row: Any) -> Point:
        return {
            column: self._exact[column[0]].get(x, Fraction(repr(x)))
            for column, x in zip(self.columns, row.tolist(), strict=True)
        }

    def _costs(self, points: Any) -> Any:
        total = np.zeros(len(points))
        for index, (variable, _) in enumerate(self.columns):
            costs = {float(value): cost for value, cost in self.pools[variable].items()}
            total += [costs.get(x, 30) for x in points[:, index].tolist()]
        return total

    def best(self, condition: Term, points: Any, gain: Term | None = None) -> Iterator[Point]:
        """A few of the points at which it holds, the first made as plain as it can be.

        Among equally plain points, one with a large `gain` wins.
        """
        program = Program(self.terms, [condition, gain or self.terms.zero])

        def ranked(rows: Any) -> Any:
            holds, size = program.run(self.columns, rows)
            bonus = np.minimum(np.nan_to_num(np.abs(size[holds])), 1)
            return rows[holds][np.argsort(self._costs(rows[holds]) - 4 * bonus, kind="stable")]

        if condition is self.terms.no or not len(points) or not len(hits := ranked(points)):
            return
        row = hits[0]
        for _ in range(_POLISHINGS):
            better = ranked(self._neighbours(row))[0]
            if (better == row).all():
                break
            row = better
        yield self.point(row)
        yield from map(self.point, hits[:: len(hits) // _TRIES + 1])

    def _neighbours(self, row: Any) -> Any:
        """The row itself, and each change of one variable."""
        rows = [row[None]]
        for index, (variable, _) in enumerate(self.columns):
            if not variable.labels:
                value = Fraction(row[index].item())
                self._learn(variable, [to_digits(value, count) for count in (1, 2, 3, 4, 6, 9)])
            rows.append(_along(row, index, [float(value) for value in self.pools[variable]]))
        return np.concatenate(rows)

    def near_crossings(self, condition: Term, starts: Any) -> Any:
        """Points at, beside and between the places where a test in the condition turns.

        So a change is found even if it is confined to where a floor or a case cuts in.
        """
        tests = [
            part
            for part in within([condition])
            if part.op in ("lt", "le") and part.args[0].op != "var" and not part.mask & INDICES
        ]
        lines = [
            (row, index)
            for row in starts[:: len(starts) // _LINES + 1]
            for index, (variable, _) in enumerate(self.columns)
            if not variable.labels and not self._is_length(variable)
        ]
        if not lines:
            return starts[:0]
        program = Program(self.terms, tests or [condition])
        stretches = [
            (line, self._grid(self.columns[index][0])) for line, (_, index) in enumerate(lines)
        ]
        found = [_along(*lines[line], grid) for line, grid in stretches]
        for _ in range(10):
            rows = np.concatenate([_along(*lines[line], grid) for line, grid in stretches])
            outcomes = np.array(program.run(self.columns, rows))
            turns = (outcomes[:, 1:] != outcomes[:, :-1]).any(axis=0)
            narrower, start = [], 0
            for line, grid in stretches:
                for place in np.flatnonzero(turns[start : start + len(grid) - 1]):
                    narrower.append((line, np.linspace(grid[place], grid[place + 1], 17)))
                start += len(grid)
            if not (stretches := narrower[:_MOST_CROSSINGS]):
                break
        for line, (row, index) in enumerate(lines):
            crossings = {to_digits(grid[8], 10) for each, grid in stretches if each == line}
            found.append(
                _along(row, index, self._beside(self.columns[index][0], sorted(crossings)))
            )
        return np.concatenate(found)

    def _grid(self, variable: Variable) -> Any:
        values = np.array(sorted(map(float, self.pools[variable])) or [0])
        grid = np.unique([*values, *np.linspace(values[0], values[-1], 41)])
        return np.unique(np.round(grid)) if variable.whole else grid

    def _beside(self, variable: Variable, crossings: list[Fraction]) -> list[float]:
        values = [*crossings, *(between(*pair) for pair in pairwise(crossings))]
        for crossing in crossings:
            steps = [(abs(crossing) or Fraction(1)) / 10**power for power in (2, 4, 6, 8)]
            values += [between(crossing, crossing + step) for step in steps]
            values += [between(crossing - step, crossing) for step in steps]
            values += [Fraction(round(crossing) + step) for step in (-1, 0, 1)]
        self._learn(variable, values)
        return [float(value) for value in values if value in self.pools[variable]]


def _along(row: Any, index: int, values: Any) -> Any:
    rows = np.repeat(row[None], len(values), axis=0)
    rows[:, index] = values
    return rows
