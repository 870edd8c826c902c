"""The values worth trying for a variable, each with a cost: the lower, the better in a witness."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from statistics import median_high

from annexa.arithmetic.exact import fraction
from annexa.arithmetic.interval import Interval
from annexa.ir.terms import Variable
from annexa.units import exact_text

Pool = dict[Fraction, float]

_ROUND = [
    *map(Fraction, (1, 2, 5, 10, 20, 50, 100, 500, 1000)),
    *(Fraction(1, part) for part in (2, 5, 10, 100)),
    *map(Fraction, (0, -1, -10)),
]
_MOST_SEEN = 12
_MOST_REALISTIC_COST = 3.5  # a round number that no example has costs more


@lru_cache(maxsize=4096)
def digits(value: Fraction) -> int:
    """How many significant digits it takes to write."""
    text = exact_text(abs(value), 20)
    return len(text.partition("e")[0].replace(".", "").strip("0")) or 1 if text else 20


def between(low: Fraction, high: Fraction) -> Fraction:
    """A round number strictly between two."""
    near = Interval.between(low, high).round_number()
    return (low + high) / 2 if near is None else near


def usual_values(
    variable: Variable, seen: Counter[Fraction] | None = None, defaults: Iterable[Fraction] = ()
) -> Pool:
    """Defaults first, then what has been seen most in examples, then round numbers."""
    if variable.is_length:
        return {Fraction(length): cost for length, cost in ((1, 0), (2, 0.5), (3, 1), (0, 4))}
    counts = seen or Counter()
    most = max(counts.values(), default=1)
    pool: Pool = {}
    if variable.labels:
        for label in map(Fraction, range(variable.labels)):
            pool[label] = 2 - counts[label] / most + float(label) / 1000
    else:
        offer(pool, variable, _ROUND, 3)
        _ends(pool, variable, ())
        # Examples like to probe limits, so the ends and the outliers count for less.
        sizes = [abs(value) for value in counts if value]
        middle = math.log10(median_high(sizes)) if sizes else 0
        ends = variable.interval.ends
        for value, count in counts.most_common(_MOST_SEEN):
            far = min(abs(math.log10(abs(value)) - middle), 3) if value else 0
            offer(pool, variable, [value], 1 - count / most + far + 1.5 * (value in ends))
    return pool | {value: 0 for value in defaults if variable.admits(value)}


def realistic(pool: Pool, variable: Variable) -> Pool:
    """The pool without far-fetched values, unless a closed range vouches for them all."""
    if variable.labels or all(end and end.closed for end in variable.interval):
        return pool
    ends = variable.interval.ends
    return {x: cost for x, cost in pool.items() if cost < _MOST_REALISTIC_COST or x in ends} or pool


def with_cuts(pool: Pool, variable: Variable, cuts: Collection[Fraction], cost: float) -> Pool:
    """The pool with the places where a case ends, and one value on each stretch between them."""
    pool = dict(pool)
    if cuts:
        offer(pool, variable, cuts, cost)
        offer(pool, variable, (cut + 1 for cut in cuts if variable.whole), 2.5)
        _ends(pool, variable, cuts)
    return pool


def _ends(pool: Pool, variable: Variable, cuts: Iterable[Fraction]) -> None:
    ends = list(map(fraction, variable.interval.ends))
    marks = sorted({*ends, *cuts})
    offer(pool, variable, ends, 2.8)
    if marks:
        marks = [marks[0] - (abs(marks[0]) or 2), *marks, marks[-1] + (abs(marks[-1]) or 2)]
    inside = [between(low, high) for low, high in pairwise(marks)]
    offer(pool, variable, (Fraction(math.ceil(x)) if variable.whole else x for x in inside), 2.5)


def offer(pool: Pool, variable: Variable, values: Iterable[Fraction], cost: float) -> None:
    """Adds the values that the variable can have. Long numbers, zero, negatives and 9.9 cost more."""
    for place, value in enumerate(values):
        if variable.admits(value):
            odd = max(digits(value) - 2, 0) + 3 * (value <= 0) + 2 * (0 < value < 0.002)
            odd += digits(value) > 1 and (exact_text(value, 20) or "").rstrip("0")[-1:] in (
                "1",
                "9",
            )
            total = 0.5 + cost + odd + digits(value) / 20 + place / 1000
            pool[value] = min(total, pool.get(value, total))
