"""What the walk asks of an arithmetic, and the logic of masks that both arithmetics share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annexa.batch.cases import Numbers
from annexa.ir.nodes import Value

# An array or its place on a tape; or a Python value, if it is the same in all rows.
Rows = Any
# A sympy number if it is the same in all rows, and otherwise the arithmetic's own kind.
Number = Any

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


class Options(NamedTuple):
    codes: Rows
    names: tuple[str | None, ...]


class Machine(ABC):
    """A result is of no account in rows where an operand has no value."""

    doubt: Rows = False  # the rows that this pass cannot vouch for

    @abstractmethod
    def call(self, kind: type, function: Callable[..., Any], *arguments: Rows) -> Rows:
        """An array of this kind, which `function` takes as its last argument and fills."""

    @abstractmethod
    def array(self, values: NDArray[Any]) -> Rows: ...

    @abstractmethod
    def column(self, column: Numbers) -> tuple[Number, Rows]:
        """The numbers, and where they are empty."""

    @abstractmethod
    def total(self, terms: Sequence[Number]) -> Number: ...

    @abstractmethod
    def product(self, factors: Sequence[Number]) -> Number: ...

    @abstractmethod
    def power(self, base: Number, exponent: Number) -> Number: ...

    @abstractmethod
    def function(self, function: Any, argument: Number) -> Number:
        """A function of sympy's."""

    @abstractmethod
    def rounded(self, function: str, number: Number) -> Number: ...

    @abstractmethod
    def extreme(self, function: str, left: Number, right: Number) -> Number: ...

    @abstractmethod
    def compare(self, relation: str, left: Number, right: Number) -> Rows: ...

    @abstractmethod
    def choose(self, cases: Sequence[tuple[Rows, Number]], otherwise: Number) -> Number: ...

    @abstractmethod
    def finished(self, number: Number, size: Value, wanted: Rows) -> Rows:
        """As floats in a unit of this size, and within `ACCURACY` in the rows wanted."""

    def within(self, number: Number, limits: Sequence[tuple[str, Value]]) -> Number:
        """The number, where only rows that meet these limits will use it."""
        return number

    def doubts(self, results: Sequence[Rows]) -> Rows:
        """All rows in doubt, once it is known which results are wanted."""
        return self.doubt

    def give_up(self, rows: Rows) -> None:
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

    def unless(self, mask: Rows, exception: Rows) -> Rows:
        if isinstance(mask, bool) or isinstance(exception, bool):
            return mask is not False and self.both(mask, self.negated(exception))
        return self.call(bool, np.greater, mask, exception)

    def any_of(self, masks: Iterable[Rows]) -> Rows:
        result: Rows = False
        for mask in masks:
            result = self.either(result, mask)
        return result

    def member(self, subject: Options, names: Sequence[str | None]) -> Rows:
        inside = [code for code, name in enumerate(subject.names) if name in names]
        outside = [code for code, name in enumerate(subject.names) if name not in names]
        fewer = min(inside, outside, key=len)
        found = self.any_of(self.call(bool, np.equal, subject.codes, code) for code in fewer)
        return found if fewer is inside else self.negated(found)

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
