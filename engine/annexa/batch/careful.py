"""The second pass: every number has an error bound, and what that leaves open is settled exactly.

A number remembers how it was made. So a near tie is worked out from only the values that went into
it, and once for all rows in which those are the same.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr, S

from annexa.arithmetic import exact
from annexa.batch.cases import Numbers, groups
from annexa.batch.machine import (
    ACCURACY,
    LARGEST,
    RELATIONS,
    ROUNDING,
    SMALLEST,
    Machine,
    Number,
    Rows,
)
from annexa.batch.terms import as_float
from annexa.ir.arithmetic import operand_symbol
from annexa.ir.nodes import Value

Keys = NDArray[np.uint64]

_X, _Y = operand_symbol(0), operand_symbol(1)
_PRODUCT, _POWER = _X * _Y, _X**_Y
# Each function, and the most that it changes between x - e and x + e.
_FUNCTIONS: dict[Any, tuple[Any, Callable[[Any, Any], Any]]] = {
    sympy.exp: (np.exp, lambda x, e: np.exp(x + e) * e),
    sympy.log: (np.log, lambda x, e: e / (x - e)),
    sympy.sin: (np.sin, lambda x, e: e),
    sympy.cos: (np.cos, lambda x, e: e),
    sympy.atan: (np.arctan, lambda x, e: e),
    sympy.Abs: (np.abs, lambda x, e: e),
    sympy.asin: (np.arcsin, lambda x, e: e / np.sqrt(np.maximum(1 - (abs(x) + e) ** 2, 0))),
    sympy.acos: (np.arccos, lambda x, e: e / np.sqrt(np.maximum(1 - (abs(x) + e) ** 2, 0))),
}


def _square(x: Any, error: Any) -> tuple[Any, Any]:
    return x * x, (2 * abs(x) + error) * error


def _root(x: Any, error: Any) -> tuple[Any, Any]:
    root = np.sqrt(x)
    return root, error / (1.9 * root + SMALLEST)  # not 2: the error is up to a sixteenth of x


def _inverse(x: Any, error: Any) -> tuple[Any, Any]:
    inverse = 1 / (x if x.all() else np.where(x == 0, np.nan, x))
    return inverse, abs(inverse) * error / (abs(x) - error)


_SIMPLE_POWERS = {S(2): _square, S.Half: _root, S.NegativeOne: _inverse}


@dataclass(eq=False, slots=True)
class Tracked:
    """The error is absolute. It is well below the value's size, so signs and zeros are exact."""

    value: Any
    error: Any
    parts: Sequence["Tracked"]
    exact: Callable[..., Value]  # from the row, and the exact values of the parts that it takes
    key: Callable[..., Keys]  # from the parts' keys: a 64-bit hash of what makes the value
    taken: Callable[[int], Sequence["Tracked"]] | None = None  # by row, if not all of the parts


class Careful(Machine):
    def __init__(self, length: int) -> None:
        self._length = length
        self._salts: dict[Any, int] = {}
        self._constants: dict[Expr, Tracked] = {}
        self._keys: dict[Tracked, Keys] = {}

    def call(self, kind: type, function: Callable[..., Any], *arguments: Rows) -> Rows:
        out = function(*arguments, np.empty(self._length, kind))
        return _plain(out) if kind is bool else out

    def array(self, values: NDArray[Any]) -> Rows:
        return values

    def column(self, column: Numbers) -> tuple[Number, Rows]:
        sizes = np.array([as_float(size) for size in column.sizes])
        value = column.values * sizes[0 if column.kinds is None else column.kinds]

        def key() -> Keys:
            parts = [part.astype(np.uint64) for part in column.identity()]
            return self._hashed(column.sizes, *parts)

        number = Tracked(value, 0.0, (), column.exact, key)
        return self._sound(number, 3), _plain(np.isnan(column.values))

    def total(self, terms: Sequence[Number]) -> Number:
        return reduce(self._plus, map(self._tracked, terms))

    def _plus(self, a: Tracked, b: Tracked) -> Tracked:
        # Keys add as values do, so x - x has the key of zero whatever x is.
        number = Tracked(
            a.value + b.value, a.error + b.error, (a, b), lambda _, *x: exact.total([*x]), np.add
        )
        return self._sound(number)

    def product(self, factors: Sequence[Number]) -> Number:
        return reduce(self._times, map(self._tracked, factors))

    def _times(self, a: Tracked, b: Tracked) -> Tracked:
        error = abs(a.value) * b.error + (abs(b.value) + b.error) * a.error
        negates = a is self._constants.get(S.NegativeOne)

        def key(left: Keys, right: Keys) -> Keys:
            if negates:
                return -right
            sizes = self._hashed("*", _signed(left, a.value), _signed(right, b.value))
            return _signed(sizes, a.value * b.value)

        return self._sound(Tracked(a.value * b.value, error, (a, b), _applying(_PRODUCT), key))

    def power(self, base: Number, exponent: Number) -> Number:
        a, b = self._tracked(base), self._tracked(exponent)
        exactly, key = _applying(_POWER), partial(self._hashed, "^")
        if isinstance(exponent, Expr) and exponent in _SIMPLE_POWERS:
            value, error = _SIMPLE_POWERS[exponent](a.value, a.error)
            return self._sound(Tracked(value, error, (a, b), exactly, key))
        value, size, zero = a.value**b.value, abs(a.value), a.value == 0
        growth = abs(b.value) * a.error / (size - a.error)
        if not (isinstance(exponent, Expr) and exponent.is_Rational and exponent.q <= 2):
            growth = growth + abs(np.log(size)) * b.error
            self.give_up(
                _plain(
                    (a.value < 0) & np.isnan(value) & (abs(b.value - np.rint(b.value)) <= b.error)
                )
            )
        error = abs(value) * np.expm1(growth)
        self.give_up(_plain((value == 0) & ~zero))
        if np.any(zero):
            value, error = (
                np.where(zero & (b.value <= 0), np.nan, value),
                np.where(zero, 0.0, error),
            )
        return self._sound(Tracked(value, error, (a, b), exactly, key), 2)

    def function(self, function: Any, argument: Tracked) -> Number:
        if function not in _FUNCTIONS:
            raise OverflowError
        apply, change = _FUNCTIONS[function]
        x, error = argument.value, argument.error
        if function in (sympy.asin, sympy.acos):
            x = np.where(abs(x) - error <= 1, np.clip(x, -1, 1), x)
        value = apply(x)
        if function is sympy.exp:
            self.give_up(_plain(value == 0))
        elif function is sympy.log:
            value[x == 0] = np.nan
        key = partial(self._hashed, function)
        return self._sound(
            Tracked(value, change(x, error), (argument,), _applying(function(_X)), key), 4
        )

    def rounded(self, function: str, number: Tracked) -> Number:
        nearest = np.rint(number.value)
        off = abs(number.value - nearest)
        value = nearest if function == "round" else getattr(np, function)(number.value)
        near = (0.5 - off if function == "round" else off) < 2 * number.error
        self._settle(value, near, [number], lambda x: as_float(exact.rounded(function, x)))
        self.give_up(_plain(abs(value) >= 2.0**53))
        key = partial(self._hashed, "whole", value.view(np.uint64))
        return Tracked(value, 0.0, (), lambda row: sympy.Integer(int(value[row])), key)

    def extreme(self, function: str, left: Number, right: Number) -> Number:
        first = self.compare(">=" if function == "max" else "<=", left, right)
        if isinstance(first, bool):
            return self._full(left if first else right)
        return self.choose([(first, left)], right)

    def compare(self, relation: str, left: Number, right: Number) -> Rows:
        a, b = self._tracked(left), self._tracked(right)
        difference = a.value - b.value
        holds = RELATIONS[relation](difference, 0.0)
        near = abs(difference) < 2 * (a.error + b.error)
        self._settle(holds, near, [a, b], partial(exact.holds, relation))
        return _plain(holds)

    def choose(self, cases: Sequence[tuple[Rows, Number]], otherwise: Number) -> Number:
        masks = [mask for mask, _ in cases]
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

    def finished(self, number: Number, size: Value, wanted: Rows) -> Rows:
        if isinstance(number, Expr):
            return as_float(number / size)
        value = number.value / as_float(size)
        rough = (number.error > ACCURACY * abs(number.value)) & wanted
        self._settle(value, rough, [number], lambda x: as_float(x / size))
        return value

    def _tracked(self, number: Number) -> Tracked:
        if isinstance(number, Expr) and number not in self._constants:
            value = np.float64(as_float(number))

            def key() -> Keys:
                return _signed(self._hashed(("constant", -number if value < 0 else number)), value)

            error = 0.0 if number.is_Integer and abs(value) < 2**53 else abs(value) * ROUNDING
            self._constants[number] = Tracked(value, error, (), lambda _: number, key)
        return self._constants[number] if isinstance(number, Expr) else number

    def _full(self, number: Number) -> Tracked:
        return self.choose([], number) if isinstance(number, Expr) else number  # type: ignore[no-any-return]

    def _sound(self, number: Tracked, roundings: int = 1) -> Tracked:
        """With its own rounding counted, and exact where even its sign was unsure."""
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
            self.give_up(_plain(wild))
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
            except (ArithmeticError, TypeError, ValueError):  # too large, or outside a domain
                failed[rows[group]] = True
        self.give_up(_plain(failed))

    def _key(self, number: Tracked) -> Keys:
        def key(each: Tracked, *parts: Keys) -> Keys:
            return np.where(each.value == 0, np.uint64(0), each.key(*parts))

        found: Keys = _folded(number, self._keys, lambda each: each.parts, key)
        return found

    def _hashed(self, salt: Any, *keys: Keys) -> Keys:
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


def _applying(expr: Expr) -> Callable[..., Value]:
    return lambda _, *values: exact.compute(expr, dict(zip((_X, _Y), values, strict=False)))


def _exact(number: Tracked, row: int) -> Value:
    def parts(each: Tracked) -> Sequence[Tracked]:
        return each.taken(row) if each.taken else each.parts

    return _folded(number, {}, parts, lambda each, *values: each.exact(row, *values))


def _folded(
    number: Tracked,
    known: dict[Tracked, Any],
    parts_of: Callable[[Tracked], Sequence[Tracked]],
    combine: Callable[..., Any],
) -> Any:
    """From the leaves up, and without recursion, however long the chain."""
    pending = [number]
    while pending:
        each = pending.pop()
        if each not in known:
            parts = parts_of(each)
            if waiting := [part for part in parts if part not in known]:
                pending += [each, *waiting]
            else:
                known[each] = combine(each, *(known[part] for part in parts))
    return known[number]
