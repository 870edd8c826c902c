"""Solving by trial, for a rule that passes through a `root` and so is no formula.

Only what lies between two samples that differ is found, so the search is never complete.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from annexa.arithmetic.exact import Number, approximately, fraction, total
from annexa.arithmetic.interval import End, Interval, to_digits
from annexa.evaluate.evaluation import Evaluation
from annexa.ir import nodes as n

_STEPS = 12
_POWERS = range(-3, 8)  # of ten: the distances tried from the end of a range that has only one
_DIGITS = 8  # of the end of an interval
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Sampling:
    root: n.Node
    target: n.Value
    at: Callable[[Number], Evaluation]
    gives_target: Callable[[Evaluation], bool]

    def answers(self, stretch: Interval, whole: bool) -> list[Interval]:
        """The points and intervals found inside an open stretch."""
        places = _places(stretch, whole)
        samples = [(x, trial := self.at(x), self.gives_target(trial)) for x in places]
        found: list[Interval] = []
        start = stretch.low
        for (low, first, was_hit), (high, last, is_hit) in pairwise(samples):
            if was_hit != is_hit:
                edge = End(self._edge(*((low, high) if was_hit else (high, low)), whole))
                found += [Interval(start, edge)] if was_hit else []
                start = edge
            elif (
                not was_hit and (point := self._crossing(low, first, high, last, whole)) is not None
            ):
                found.append(Interval.point(point))
        return [*found, Interval(start, stretch.high)] if samples and samples[-1][2] else found

    def _edge(self, hit: Fraction, missed: Fraction, whole: bool) -> Fraction:
        """The last number that gives the target, on the way to one that does not."""
        for _ in range(2 * _MOST_ROUNDS):
            middle = (hit + missed) / 2
            middle = Fraction(round(middle)) if whole else to_digits(middle, _DIGITS)
            if middle in (hit, missed):
                break
            hit, missed = (middle, missed) if self.gives_target(self.at(middle)) else (hit, middle)
        return hit

    def _off_target(self, trial: Evaluation) -> Fraction | None:
        value = trial.outcome(self.root).value
        if value is None or isinstance(value, bool | str | tuple):
            return None
        return fraction(total([value, -n.as_number(self.target)]))

    def _crossing(
        self, low: Fraction, first: Evaluation, high: Fraction, last: Evaluation, whole: bool
    ) -> Number | None:
        """Where the value passes the target between two samples, by the Illinois method."""
        before, after = self._off_target(first), self._off_target(last)
        for _ in range(_MOST_ROUNDS):
            if not before or not after or before * after > 0:
                break
            guess = to_digits(high - after * (high - low) / (after - before), 60)
            x = Fraction(round(guess)) if whole else approximately(guess)
            if self.gives_target(trial := self.at(x)):
                short = to_digits(guess, _DIGITS)
                return short if self.gives_target(self.at(short)) else x
            off = self._off_target(trial)
            low, before = (high, after) if off and off * after < 0 else (low, before / 2)
            high, after = fraction(x), off
        return None


def _places(stretch: Interval, whole: bool) -> list[Fraction]:
    ends = [fraction(end) for end in stretch.ends]
    if len(ends) == 2:
        shares = [Fraction(1, 10**6), *(Fraction(i, _STEPS) for i in range(1, _STEPS))]
        places = [ends[0] + share * (ends[1] - ends[0]) for share in (*shares, 1 - shares[0])]
    else:
        start = ends[0] if ends else Fraction(0)
        places = [start + sign * Fraction(10) ** power for power in _POWERS for sign in (1, -1)]
    rounded = {Fraction(round(x)) if whole else to_digits(x, _DIGITS) for x in places}
    return sorted(filter(stretch.holds, rounded))
