"""What is asked of an arithmetic, and the logic of masks that both arithmetics share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import Number, fraction
from annexa.arithmetic.interval import Interval
from annexa.arithmetic.ops import Op, Sensitivity
from annexa.batch.cases import Numbers
from annexa.batch.vector.tape import Rows

N = TypeVar("N")  # an arithmetic's own kind of number, for one that differs from row to row

ROUNDING = 2.0**-53  # the largest relative error of one operation
ACCURACY = 9e-13  # of every result
# The product of two numbers within these is within what exact evaluation allows.
SMALLEST, LARGEST = 1e-140, 1e140

RELATIONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "!=": np.not_equal,
}


@lru_cache(maxsize=4096)
def as_float(number: Number) -> float:
    """Raises OverflowError for a size that only exact evaluation can be trusted with."""
    near = float(fraction(number))
    if not SMALLEST < abs(near) < LARGEST and number != 0:
        raise OverflowError
    return near


class Arithmetic(ABC, Generic[N]):
    """Each operation has at least one operand of `kind`; the others are exact constants.

    A result is of no account in rows where an operand has no value.
    """

    kind: type[N]
    doubt: Rows = False  # the rows that this pass cannot vouch for

    @abstractmethod
    def call(
        self, kind: type, function: Callable[..., Any], *arguments: Rows | tuple[float, ...]
    ) -> Rows:
        """An array of this kind, which `function` takes as its last argument and fills."""

    @abstractmethod
    def array(self, values: NDArray[Any]) -> Rows: ...

    @abstractmethod
    def column(self, column: Numbers) -> N: ...

    @abstractmethod
    def total(self, terms: Sequence[N | Number]) -> N: ...

    @abstractmethod
    def product(self, factors: Sequence[N | Number]) -> N: ...

    @abstractmethod
    def power(self, base: N | Number, exponent: N | Number) -> N: ...

    @abstractmethod
    def smooth(self, op: Op, error: Sensitivity, argument: N) -> N: ...

    @abstractmethod
    def stepped(self, op: Op, argument: N) -> N: ...

    @abstractmethod
    def extreme(self, function: str, left: N | Number, right: N | Number) -> N | Number: ...

    @abstractmethod
    def compare(self, relation: str, left: N | Number, right: N | Number) -> Rows: ...

    @abstractmethod
    def choose(self, cases: Sequence[tuple[Rows, N | Number]], otherwise: N | Number) -> N: ...

    @abstractmethod
    def finished(self, number: N | Number, size: Number, wanted: Rows) -> Rows:
        """The number as floats in a unit of this size, and within `ACCURACY` in the rows wanted."""

    def within(self, number: N, interval: Interval) -> N:
        """The number, where only rows in this interval will use it."""
        return number

    def doubts(self, results: Sequence[Rows]) -> Rows:
        """All rows in doubt, once it is known which results are wanted."""
        return self.doubt

    def defer(self, rows: Rows) -> None:
        """Leaves these rows to the next pass."""
        self.doubt = self.either(self.doubt, rows)

    def both(self, left: Rows, right: Rows) -> Rows:
        if left is False or right is True or left is right:
            return left
        if left is True or right is False:
            return right
        return self.call(bool, np.logical_and, left, right)

    def either(self, left: Rows, right: Rows) -> Rows:
        if left is True or right is False or left is right:
            return left
        if left is False or right is True:
            return right
        return self.call(bool, np.logical_or, left, right)

    def negated(self, mask: Rows) -> Rows:
        return not mask if isinstance(mask, bool) else self.call(bool, np.logical_not, mask)

    def any_of(self, masks: Iterable[Rows]) -> Rows:
        result: Rows = False
        for mask in masks:
            result = self.either(result, mask)
        return result

    def pick(self, kind: type, cases: Sequence[tuple[Rows, Rows]], otherwise: Rows) -> Rows:
        """In each row, the value of the first case whose mask holds."""
        return self.call(kind, picked, otherwise, *(part for case in cases for part in case))


def picked(otherwise: Any, *parts: Any) -> NDArray[Any]:
    out: NDArray[Any] = parts[-1]
    cases = list(zip(parts[:-1:2], parts[1::2], strict=True))[::-1]
    table = [otherwise, *(value for _, value in cases)]
    if any(isinstance(value, np.ndarray) for value in table):
        out[:] = otherwise
        for mask, value in cases:
            np.copyto(out, value, where=mask, casting="unsafe")
        return out
    # Arithmetic on the masks has no branches for the processor to mispredict.
    places = np.zeros(len(out), np.min_scalar_type(len(table)))
    for place, (mask, _) in enumerate(cases, 1):
        np.maximum(places, np.multiply(mask, place, dtype=places.dtype), out=places)
    return looked_up(table, places, out)


def looked_up(table: Sequence[Any], places: NDArray[Any], out: NDArray[Any]) -> NDArray[Any]:
    return np.take(np.array(table, out.dtype), places, out=out, mode="clip")
