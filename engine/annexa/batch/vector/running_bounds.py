"""The second pass: every number has an error bound, and what that leaves open is settled exactly.

A number remembers how it was made. So a near tie is worked out from only the values that went into
it, and once for all rows in which those are the same.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import HALF, ONE, Number, times
from annexa.arithmetic.images import image
from annexa.arithmetic.ops import Op, Sensitivity
from annexa.batch.cases import Numbers, groups
from annexa.batch.vector.arithmetic import (
    ACCURACY,
    LARGEST,
    RELATIONS,
    ROUNDING,
    SMALLEST,
    Arithmetic,
    as_float,
)
from annexa.batch.vector.tape import Rows
from annexa.ir.walking import each_of, walk

T = TypeVar("T")
Keys = NDArray[np.uint64]
Floats = (
    Any  # a NumPy array or scalar, between which NumPy's own types cannot follow the arithmetic
)


def _square(x: Floats, error: Floats) -> tuple[Floats, Floats]:
    return x * x, (2 * abs(x) + error) * error


def _root(x: Floats, error: Floats) -> tuple[Floats, Floats]:
    root = np.sqrt(x)
    return root, error / (1.9 * root + SMALLEST)  # not 2: the error is up to a sixteenth of x


def _inverse(x: Floats, error: Floats) -> tuple[Floats, Floats]:
    inverse = 1 / (x if x.all() else np.where(x == 0, np.nan, x))
    return inverse, abs(inverse) * error / (abs(x) - error)


_SIMPLE_POWERS = {Fraction(2): _square, HALF: _root, -ONE: _inverse}


@dataclass(eq=False, slots=True)
class Tracked:
    """The error is absolute. It is well below the value's size, so signs and zeros are exact."""

    value: Floats
    error: Floats
    parts: Sequence["Tracked"]
    exact: Callable[..., Number]  # from the row, and the exact values of the parts that it takes
    key: Callable[..., Keys]  # from the parts' keys: a 64-bit hash of what makes the value
    taken: Callable[[int], Sequence["Tracked"]] | None = None  # by row, if not all of the parts


class RunningBounds(Arithmetic[Tracked]):
    kind = Tracked

    def __init__(self, length: int) -> None:
        self._length = length
        self._salts: dict[object, int] = {}
        self._constants: dict[Number, Tracked] = {}
        self._keys: dict[Tracked, Keys] = {}

    def call(
        self, kind: type, function: Callable[..., Any], *arguments: Rows | tuple[float, ...]
    ) -> Rows:
        out = function(*arguments, np.empty(self._length, kind))
        return _plain(out) if kind is bool else out

    def array(self, values: NDArray[Any]) -> Rows:
        return values

    def column(self, column: Numbers) -> Tracked:
        sizes = np.array([as_float(size) for size in column.sizes])
        value = column.values * sizes[0 if column.kinds is None else column.kinds]

        def key() -> Keys:
            parts = [part.astype(np.uint64) for part in column.identity()]
            return self._hashed(column.sizes, *parts)

        number = Tracked(value, 0.0, (), partial(_cell, column), key)
        return self._sound(number, 3)

    def total(self, terms: Sequence[Tracked | Number]) -> Tracked:
        return reduce(self._plus, map(self._tracked, terms))

    def _plus(self, a: Tracked, b: Tracked) -> Tracked:
        # Keys add as values do, so x - x has the key of zero whatever x is.
        number = Tracked(a.value + b.value, a.error + b.error, (a, b), _applying(ops.ADD), np.add)
        return self._sound(number)

    def product(self, factors: Sequence[Tracked | Number]) -> Tracked:
        return reduce(self._times, map(self._tracked, factors))

    def _times(self, a: Tracked, b: Tracked) -> Tracked:
        error = abs(a.value) * b.error + (abs(b.value) + b.error) * a.error
        negates = a is self._constants.get(-ONE)

        def key(left: Keys, right: Keys) -> Keys:
            if negates:
                return -right
            sizes = self._hashed("*", _signed(left, a.value), _signed(right, b.value))
            return _signed(sizes, a.value * b.value)

        return self._sound(Tracked(a.value * b.value, error, (a, b), _applying(ops.MULTIPLY), key))

    def power(self, base: Tracked | Number, exponent: Tracked | Number) -> Tracked:
        a, b = self._tracked(base), self._tracked(exponent)
        exactly, key = _applying(ops.POWER), partial(self._hashed, "^")
        if isinstance(exponent, Fraction) and exponent in _SIMPLE_POWERS:
            value, error = _SIMPLE_POWERS[exponent](a.value, a.error)
            return self._sound(Tracked(value, error, (a, b), exactly, key))
        value, size, zero = a.value**b.value, abs(a.value), a.value == 0
        growth = abs(b.value) * a.error / (size - a.error)
        if not (isinstance(exponent, Fraction) and exponent.denominator <= 2):
            growth = growth + abs(np.log(size)) * b.error
            self.defer(
                _plain(
                    (a.value < 0) & np.isnan(value) & (abs(b.value - np.rint(b.value)) <= b.error)
                )
            )
        error = abs(value) * np.expm1(growth)
        self.defer(_plain((value == 0) & ~zero))
        if np.any(zero):
            value, error = (
                np.where(zero & (b.value <= 0), np.nan, value),
                np.where(zero, 0.0, error),
            )
        return self._sound(Tracked(value, error, (a, b), exactly, key), 2)

    def smooth(self, op: Op, error: Sensitivity, argument: Tracked) -> Tracked:
        x, size = argument.value, abs(argument.value)
        # A float just outside the domain may stand for its very end, to which `image` moves it.
        value = image(op, np, x, x)[0]
        if op.overflows:
            self.defer(_plain((value == 0) & (size > 1)))
        else:
            inner_gain = error.gain(np, (size - argument.error) * (1 - 4 * ROUNDING))
            value[~np.isfinite(value * inner_gain)] = np.nan
        stretch = np.where(x == 0, 0.0, argument.error / (size - argument.error)) + 2 * ROUNDING
        change = error.gain(np, size + 2 * argument.error) * stretch
        bound = abs(value) * np.expm1(change) if error.relative else change
        key = partial(self._hashed, op)
        return self._sound(Tracked(value, bound, (argument,), _applying(op), key), 4)

    def stepped(self, op: Op, argument: Tracked) -> Tracked:
        x, margin = argument.value, 2 * argument.error
        value, (low, high) = op.column("numpy")(np, x), image(op, np, x - margin, x + margin)
        self._settle(value, low < high, [argument], lambda x: as_float(op.exact(x)))
        self.defer(_plain(abs(value) >= 2.0**53))
        key = partial(self._hashed, "whole", value.view(np.uint64))
        return Tracked(value, 0.0, (), lambda row: Fraction(int(value[row])), key)

    def extreme(
        self, function: str, left: Tracked | Number, right: Tracked | Number
    ) -> Tracked | Number:
        first = self.compare(">=" if function == "max" else "<=", left, right)
        if isinstance(first, bool):
            return left if first else right
        return self.choose([(first, left)], right)

    def compare(self, relation: str, left: Tracked | Number, right: Tracked | Number) -> Rows:
        a, b = self._tracked(left), self._tracked(right)
        difference = a.value - b.value
        holds = RELATIONS[relation](difference, 0.0)
        near = abs(difference) < 2 * (a.error + b.error)
        self._settle(holds, near, [a, b], partial(exact.holds, relation))
        return _plain(holds)

    def choose(
        self, cases: Sequence[tuple[Rows, Tracked | Number]], otherwise: Tracked | Number
    ) -> Tracked:
        masks = [np.asarray(mask) for mask, _ in cases]
        parts = [self._tracked(number) for number in (*(value for _, value in cases), otherwise)]

        def pick(kind: type, *values: Any) -> Any:
            return self.pick(kind, list(zip(masks, values, strict=False)), values[-1])

        def taken(row: int) -> list[Tracked]:
            return [next((p for m, p in zip(masks, parts, strict=False) if m[row]), parts[-1])]

        value, error = (
            pick(float, *(p.value for p in parts)),
            pick(float, *(p.error for p in parts)),
        )
        return Tracked(value, error, parts, lambda _, x: x, partial(pick, np.uint64), taken)

    def finished(self, number: Tracked | Number, size: Number, wanted: Rows) -> Rows:
        if not isinstance(number, Tracked):
            return as_float(times(number, 1 / size))
        value: NDArray[np.float64] = number.value / as_float(size)
        rough = (number.error > ACCURACY * abs(number.value)) & wanted
        self._settle(value, rough, [number], lambda x: as_float(times(x, 1 / size)))
        return value

    def _tracked(self, number: Tracked | Number) -> Tracked:
        if isinstance(number, Tracked):
            return number
        if number not in self._constants:
            value = np.float64(as_float(number))

            def key() -> Keys:
                return _signed(self._hashed(("constant", -number if value < 0 else number)), value)

            error = 0.0 if float(value) == number else abs(value) * ROUNDING
            self._constants[number] = Tracked(value, error, (), lambda _: number, key)
        return self._constants[number]

    def _sound(self, number: Tracked, roundings: int = 1) -> Tracked:
        """Counts the number's own rounding, and makes it exact where even its sign was unsure."""
        size = abs(number.value)
        number.error = number.error + size * (roundings * ROUNDING)
        least = size.min()
        if SMALLEST < least > 16 * number.error.max() and size.max() < LARGEST:
            return number
        if (unsure := size < 16 * number.error).any():
            self._settle(number.value, unsure, [number], as_float, by_parts=True)
            size = abs(number.value)
            number.error[unsure] = size[unsure] * ROUNDING
        if not SMALLEST < size.min() <= size.max() < LARGEST:
            wild = (size > LARGEST) | ((size < SMALLEST) & (size > 0))
            self.defer(_plain(wild))
            number.value[wild] = np.nan
        return number

    def _settle(
        self,
        result: NDArray[Any],
        unsure: Any,
        numbers: Sequence[Tracked],
        decide: Callable[..., Any],
        by_parts: bool = False,
    ) -> None:
        """Puts what `decide` makes of the numbers' exact values into the rows that are unsure."""
        if not np.any(unsure) or not len(rows := np.flatnonzero(unsure & ~np.asarray(self.doubt))):
            return
        if by_parts:  # its own value, which `_key` would trust, is what is being settled
            keys = [numbers[0].key(*map(self._key, numbers[0].parts))[rows]]
        else:
            keys = [self._key(number)[rows] for number in numbers]
        if len(keys) == 2:  # all rows that compare a value with itself are alike
            keys = [np.where(keys[0] == keys[1], 0, key) for key in keys]
        failed = np.zeros(self._length, bool)
        for group in groups(keys):
            try:
                result[rows[group]] = decide(
                    *(_exact(number, rows[group[0]]) for number in numbers)
                )
            except (ArithmeticError, TypeError, ValueError):  # too large, or from an empty cell
                failed[rows[group]] = True
        self.defer(_plain(failed))

    def _key(self, number: Tracked) -> Keys:
        def key(each: Tracked, *parts: Keys) -> Keys:
            return np.where(each.value == 0, np.uint64(0), each.key(*parts))

        found: Keys = _folded(number, self._keys, lambda each: each.parts, key)
        return found

    def _hashed(self, salt: object, *keys: Keys) -> Keys:
        start = np.array([self._salts.setdefault(salt, len(self._salts) + 1)], np.uint64)
        mixed = reduce(lambda state, key: _stirred(state + key), keys, _stirred(start))
        return np.broadcast_to(mixed, self._length)


def _plain(mask: Any) -> Rows:
    """A Python bool if all rows agree, so that a branch that none takes is not walked."""
    count = np.count_nonzero(mask)
    return bool(count) if count in (0, np.size(mask)) else mask


def _signed(keys: Keys, values: Any) -> Keys:
    return np.where(values < 0, -keys, keys)


def _stirred(keys: Keys) -> Keys:
    for odd in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
        keys = (keys ^ (keys >> np.uint64(32))) * np.uint64(odd)
    return keys ^ (keys >> np.uint64(29))


def _cell(column: Numbers, row: int) -> Number:
    if (value := column.exact(row)) is None:
        raise ValueError("an empty cell")
    return value


def _applying(op: Op) -> Callable[..., Number]:
    return lambda _row, *values: op.total(*values)


def _exact(number: Tracked, row: int) -> Number:
    def parts(each: Tracked) -> Sequence[Tracked]:
        return each.taken(row) if each.taken else each.parts

    return _folded(number, {}, parts, lambda each, *values: each.exact(row, *values))


def _folded(
    number: Tracked,
    known: dict[Tracked, T],
    parts_of: Callable[[Tracked], Sequence[Tracked]],
    combine: Callable[..., T],
) -> T:
    """Combines a number's parts, from the leaves up."""

    def steps(each: Tracked) -> Generator[Tracked, T, T]:
        return combine(each, *(yield from each_of(parts_of(each))))

    return walk(number, steps, known)
