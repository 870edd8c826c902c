"""The values worth trying for a variable, each with a cost: the lower, the better in a witness."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from statistics import median_high

from annexa.arithmetic.exact import factor_of, fraction
from annexa.comparison.matching import SIDES
from annexa.comparison.terms import Variable
from annexa.comparison.unknowns import Unknown
from annexa.evaluate.evaluation import as_list
from annexa.ir.nodes import Value
from annexa.units import exact_text

Pool = dict[Fraction, float]
# The values that a ruleset's examples give a name, and how often.
Seen = Callable[[str], Iterable[tuple[Value, int]]]

_ROUND = [
    *map(Fraction, (1, 2, 5, 10, 20, 50, 100, 500, 1000)),
    *(Fraction(1, part) for part in (2, 5, 10, 100)),
    *map(Fraction, (0, -1, -10)),
]
_MOST_SEEN = 12


def admits(variable: Variable, value: Fraction) -> bool:
    low, high = variable.low, variable.high
    return (
        (not low or value > low.at or (low.closed and value == low.at))
        and (not high or value < high.at or (high.closed and value == high.at))
        and (not variable.whole or value.denominator == 1)
    )


@lru_cache(maxsize=4096)
def digits(value: Fraction) -> int:
    """How many significant digits it takes to write."""
    text = exact_text(abs(value), 20)
    return len(text.partition("e")[0].replace(".", "").strip("0")) or 1 if text else 20


def to_digits(value: Fraction, count: int) -> Fraction:
    return Fraction(f"{float(value):.{count - 1}e}")


def between(low: Fraction, high: Fraction) -> Fraction:
    """A round number strictly between two."""
    middle = (low + high) / 2
    near = (to_digits(middle, count) for count in range(1, 16))
    return next((value for value in near if low < value < high), middle)


def as_number(unknown: Unknown, side: int, value: Value) -> Fraction | None:
    """What the unknown's variable is, where that side has this value."""
    if isinstance(value, bool):
        return Fraction(value)
    if isinstance(value, str):
        names = [pair[side] for pair in unknown.slot.options]
        return Fraction(names.index(value)) if value in names else None
    size = value / factor_of(unknown.slot.latest.type.unit)
    return fraction(size) if size.is_Rational else None


def usual_values(unknown: Unknown, variable: Variable, seen: Sequence[Seen]) -> Pool:
    """Defaults first, then what the examples use most, then round numbers."""
    if variable is unknown.switch:
        given_first = not any(unknown.slot.defaults)
        return {Fraction(0): 0, Fraction(1): 3 if given_first else 1}
    if variable is unknown.length:
        return {Fraction(length): cost for length, cost in ((1, 0), (2, 0.5), (3, 1), (0, 4))}
    counts: Counter[Fraction | None] = Counter()
    defaults = []
    for side in SIDES:
        if definition := unknown.slot.sides[side]:
            for value, count in seen[side](definition.name):
                counts.update({as_number(unknown, side, item): count for item in as_list(value)})
            if (default := unknown.slot.defaults[side]) is not None:
                defaults += [as_number(unknown, side, item) for item in as_list(default)]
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
        ends = [end.at for end in (variable.low, variable.high) if end]
        for value, count in counts.most_common(_MOST_SEEN):
            if value is not None:
                far = min(abs(math.log10(abs(value)) - middle), 3) if value else 0
                offer(pool, variable, [value], 1 - count / most + far + 1.5 * (value in ends))
    return pool | {value: 0 for value in defaults if value is not None and admits(variable, value)}


def with_cuts(pool: Pool, variable: Variable, cuts: Collection[Fraction], cost: float) -> Pool:
    """Also the places where a case ends, and one value on each stretch between them."""
    pool = dict(pool)
    if cuts:
        offer(pool, variable, cuts, cost)
        offer(pool, variable, (cut + 1 for cut in cuts if variable.whole), 2.5)
        _ends(pool, variable, cuts)
    return pool


def _ends(pool: Pool, variable: Variable, cuts: Iterable[Fraction]) -> None:
    ends = [end.at for end in (variable.low, variable.high) if end]
    marks = sorted({*ends, *cuts})
    offer(pool, variable, ends, 2.8)
    if marks:
        marks = [marks[0] - (abs(marks[0]) or 2), *marks, marks[-1] + (abs(marks[-1]) or 2)]
    inside = [between(low, high) for low, high in pairwise(marks)]
    offer(pool, variable, (Fraction(math.ceil(x)) if variable.whole else x for x in inside), 2.5)


def offer(pool: Pool, variable: Variable, values: Iterable[Fraction], cost: float) -> None:
    """Long numbers, zero, negative numbers and near misses such as 9.9 cost more."""
    for place, value in enumerate(values):
        if admits(variable, value):
            odd = max(digits(value) - 2, 0) + 3 * (value <= 0) + 2 * (0 < value < 0.002)
            odd += digits(value) > 1 and (exact_text(value, 20) or "").rstrip("0")[-1:] in (
                "1",
                "9",
            )
            total = 0.5 + cost + odd + digits(value) / 20 + place / 1000
            pool[value] = min(total, pool.get(value, total))
