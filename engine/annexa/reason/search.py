"""The one search for witnesses: plain inputs at which a condition holds.

The same rules always give the same points.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from annexa.arithmetic.interval import to_digits
from annexa.ir.terms import INDICES, Call, Term, Var, Variable, rational_of, subterms
from annexa.reason.candidates import Pool, between, offer, usual_values, with_cuts
from annexa.reason.floats import LONGEST, PLACES, Array, Column, Points, Program
from annexa.reason.smt import Answer, Solver
from annexa.reason.unknowns import Point

_ROWS = 600
_TRIES = 4
_POLISHINGS = 12
_LINES = 4
_STEPS = 20
_MOST_CROSSINGS = 60
_ORDERS = 3
_MOST_DIGITS = 15


class Search:
    """Points over the variables of `roots`. `cut_cost` is the cost of a value where a case ends.

    `seeds` are points, whole or in part, whose values are known to go together.
    """

    def __init__(
        self,
        solver: Solver,
        roots: Sequence[Term],
        usual: Callable[[Variable], Pool] = usual_values,
        cut_cost: float = 2,
        seeds: Sequence[Point] = (),
    ) -> None:
        self.solver, self.terms = solver, solver.terms
        self.cuts: dict[Variable, set[Fraction]] = defaultdict(set)
        listed: dict[Variable, bool] = {}
        for part in subterms(roots):
            if isinstance(part, Var):
                listed[part.variable] = bool(part.args)
            elif (limit := _limit(part)) is not None and isinstance(part.args[0], Var):
                self.cuts[part.args[0].variable].add(limit)
        self._listed = listed
        self.columns: list[Column] = [
            (variable, place)
            for variable in sorted(listed, key=lambda variable: variable.name)
            for place in range(PLACES if listed[variable] else 1)
        ]
        self.pools = {
            variable: with_cuts(usual(variable), variable, sorted(self.cuts[variable]), cut_cost)
            for variable in listed
        }
        for variable in (variable for variable in listed if variable.is_length):
            self.pools[variable] = {k: c for k, c in self.pools[variable].items() if k <= LONGEST}
        self._exact = {v: {float(x): x for x in pool} for v, pool in self.pools.items()}
        self.sample = self._drawn(self.pools)
        for row, seed in zip(self.sample[1:], seeds, strict=False):
            row[:] = self.sample[0]
            for index, column in enumerate(self.columns):
                if column in seed and column[0].admits(seed[column]):
                    row[index] = seed[column]
                    self._learn(column[0], [seed[column]])

    def quickly(self, condition: Term, gain: Term | None = None) -> Iterator[Point]:
        """Candidates among the usual values. A large `gain` makes a better witness."""
        return self._best(condition, self.sample, gain)

    def thoroughly(self, condition: Term, given: Term, gain: Term | None = None) -> Iterator[Point]:
        """Candidates for a condition that holds only narrowly, inside the wider one `given`."""
        solved = self._solved(condition)
        near = np.array([[float(solved[column]) for column in self.columns]]) if solved else None
        if solved and near is not None:
            yield from self._best(condition, near, gain)
            yield solved  # also for a difference too small for floating point
        rows = self.sample if near is None else np.concatenate([near, self.sample])
        starts = rows[Program(self.terms, [given]).run(self.columns, rows)[0]]
        yield from self._best(condition, self._near_crossings(condition, starts), gain)
        yield from map(self._point, starts[:: len(starts) // _TRIES + 1])

    def highest(
        self, condition: Term, size: Term, above: float, start: Point, moves: int
    ) -> Iterator[Point]:
        """The plainest point found at which the condition holds and `size` is greatest.

        It climbs from the best of `start` and the sample, by so many moves of one variable, and
        stays between the usual values. There is none unless `size` gets `above` that number.
        """
        program = Program(self.terms, [condition, size])

        def top(rows: Points) -> tuple[Array, float]:
            holds, sizes = program.run(self.columns, rows)
            sizes = np.where(holds & np.isfinite(sizes), sizes, -np.inf)
            ties = rows[np.isclose(sizes, sizes.max(), rtol=1e-10, atol=0)]
            return ties[np.argmin(self._costs(ties)) if holds.any() else 0], sizes.max()

        lines = self._lines
        first = [
            np.clip(float(to_digits(start.get(column, Fraction(x)), 4)), line[0], line[-1])
            for column, x, line in zip(self.columns, self.sample[0].tolist(), lines, strict=True)
        ]
        row, reached = top(np.concatenate([[first], self.sample]))
        for _ in range(moves if np.isfinite(reached) else 0):
            near = (_along(row, index, line) for index, line in enumerate(lines))
            better, reached = top(np.concatenate([row[None], *near]))
            if (better == row).all():
                break
            row = better
        if reached > above:
            yield self._point(row)

    @cached_property
    def _lines(self) -> list[list[float]]:
        return [self._line(variable) for variable, _ in self.columns]

    def _line(self, variable: Variable) -> list[float]:
        """The usual values in order, with short decimals between them and beside each cut."""
        values = set(self.pools[variable]) or {Fraction(0)}
        if not (variable.labels or variable.whole):
            low, high = min(values), max(values)
            steps = (low + (high - low) * Fraction(step, _STEPS) for step in range(_STEPS))
            near = (cut * Fraction(x, 1000) for cut in self.cuts[variable] for x in (995, 1005))
            values |= set(filter(variable.admits, (to_digits(x, 3) for x in (*steps, *near))))
        return sorted(map(float, values))

    def solution(self) -> Point:
        """The solver's last solution."""
        return {column: self.solver.solution(self._term(column)) for column in self.columns}

    def _term(self, column: Column) -> Term:
        variable, place = column
        places = [self.terms.number(place)] if self._listed[variable] else []
        return self.terms.variable(variable, *places)

    def _solved(self, condition: Term) -> Point | None:
        """The solver's solution, with each number moved to the roundest one nearby that will do."""
        t, solver = self.terms, self.solver
        if solver.check(condition) != "possible":
            return None
        numbers = [self._term(x) for x in self.columns if not (x[0].labels or x[0].whole)]
        answer: Answer = "possible"

        def is_possible(*tests: Term) -> bool:
            nonlocal answer
            if answer != "unknown":  # once it has spent all its effort, it would do so again
                answer = solver.check(t.all(tests))
            return answer == "possible"

        # In x / y = 1.5 a round y gives a round x, but not the other way about: so try other orders.
        for first in range(min(len(numbers), _ORDERS)):
            pinned = [condition]
            for term in numbers[first:] + numbers[:first]:
                tests = (
                    t.compare("=", term, t.number(x)) for x in _roundings(solver.solution(term))
                )
                possible = (x for x in tests if is_possible(*pinned, x))
                pinned += filter(None, [next(possible, None)])
            if len(pinned) > len(numbers):
                break
        point = self.solution()
        for column, value in point.items():
            if abs(value) > 10**100 or not column[0].admits(value):  # the solver had no use for it
                point[column] = value = self._point(self.sample[0])[column]
            self._learn(column[0], [value])
        return point

    def _drawn(self, pools: dict[Variable, Pool]) -> Points:
        """Draws points from the pools: the cheapest first, and later ones further from it."""
        points = np.zeros((_ROWS, len(self.columns)))
        stray, lengths = np.linspace(0, 1.5, _ROWS), None
        for index, (variable, place) in enumerate(self.columns):
            ranked = sorted(pools[variable], key=pools[variable].__getitem__) or [Fraction(0)]
            dice = _dice(f"{variable.name} {place}")
            bias = 1 if variable.labels > 2 else 2
            # Where many optional inputs are given at random, some always contradict each other.
            chance = stray * np.resize((1, 0, 0.1), _ROWS) if variable.is_switch else stray
            picks = np.where(dice[0] < chance, dice[1] ** bias * len(ranked), 0).astype(int)
            points[:, index] = np.array([float(value) for value in ranked])[picks]
            if variable.is_length:  # lists mostly go together
                lengths = points[:, index] if lengths is None else lengths
                points[:, index] = np.where(dice[2] < 0.8, lengths, points[:, index])
        return points

    def _learn(self, variable: Variable, values: list[Fraction]) -> None:
        if not variable.labels:
            offer(self.pools[variable], variable, values, 3)
        self._exact[variable] |= {float(value): value for value in values}

    def _point(self, row: Array) -> Point:
        return {
            column: self._exact[column[0]].get(x, Fraction(repr(x)))
            for column, x in zip(self.columns, row.tolist(), strict=True)
        }

    def _costs(self, points: Points) -> Array:
        total = np.zeros(len(points))
        for index, (variable, _) in enumerate(self.columns):
            costs = {float(value): cost for value, cost in self.pools[variable].items()}
            total += [costs.get(x, 30) for x in points[:, index].tolist()]
        return total

    def _best(self, condition: Term, points: Points, gain: Term | None) -> Iterator[Point]:
        """A few of the points at which it holds, the first made as plain as it can be.

        Among equally plain points, one with a large `gain` wins.
        """
        program = Program(self.terms, [condition, gain or self.terms.zero])

        def ranked(rows: Points) -> Points:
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
        yield self._point(row)
        yield from map(self._point, hits[:: len(hits) // _TRIES + 1])

    def _neighbours(self, row: Array) -> Points:
        """The row itself, and each change of one variable."""
        rows = [row[None]]
        for index, (variable, _) in enumerate(self.columns):
            if not variable.labels:
                value = Fraction(row[index].item())
                self._learn(variable, [to_digits(value, count) for count in (1, 2, 3, 4, 6, 9)])
            rows.append(_along(row, index, [float(value) for value in self.pools[variable]]))
        return np.concatenate(rows)

    def _near_crossings(self, condition: Term, starts: Points) -> Points:
        """Points at, beside and between the places where a test in the condition turns.

        So a change is found even if it is confined to where a floor or a case cuts in.
        """
        tests = [
            part
            for part in subterms([condition])
            if _limit(part) is not None
            and not isinstance(part.args[0], Var)
            and not part.mask & INDICES
        ]
        lines = [
            (row, index)
            for row in starts[:: len(starts) // _LINES + 1]
            for index, (variable, _) in enumerate(self.columns)
            if not variable.labels and not variable.is_length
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
            crossings = {
                to_digits(Fraction(grid[8]), 10) for each, grid in stretches if each == line
            }
            found.append(
                _along(row, index, self._beside(self.columns[index][0], sorted(crossings)))
            )
        return np.concatenate(found)

    def _grid(self, variable: Variable) -> Array:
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


@lru_cache(maxsize=512)
def _dice(name: str) -> Array:
    return np.random.RandomState(zlib.crc32(name.encode())).random_sample((3, _ROWS))


def _along(row: Array, index: int, values: Array | list[float]) -> Points:
    rows = np.repeat(row[None], len(values), axis=0)
    rows[:, index] = values
    return rows


def _limit(term: Term) -> Fraction | None:
    """The limit, if the term is a comparison. In the normal form, every one has a limit."""
    is_comparison = isinstance(term, Call) and term.op.name in ("<", "<=")
    return rational_of(term.args[1]) if is_comparison else None


def _roundings(size: Fraction) -> Iterator[Fraction]:
    """Decimals near a number, shortest first."""
    magnitude, tried = len(str(abs(int(size)))) - 1, set()
    for place in range(magnitude, magnitude - _MOST_DIGITS, -1):
        step = Fraction(10) ** place
        nearest = round(size / step)
        for near in (nearest * step, (nearest + 1) * step, (nearest - 1) * step):
            if near not in tried:
                tried.add(near)
                yield near
