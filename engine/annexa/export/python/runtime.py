"""What every exported module starts with. It is copied there, from its first import on."""

from __future__ import annotations

import functools
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar


class NoValue(Exception):
    """The rules give no value for these inputs. `status` is "missing" if they lack one."""

    def __init__(self, status: str, reason: str, clause: str) -> None:
        super().__init__(status, reason, clause)
        self.status, self.reason, self.clause = status, reason, clause

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" + (f" ({self.clause})" if self.clause else "")


class RuleWarning(UserWarning):
    """Something that you must act on, or confirm, before you use the value."""


_TIE = 1e-12
_LARGEST = 10**300
_MOST_BITS = 4000
_LARGEST_EXPONENT = 1000
_LONGEST_LIST = 10_000


class _Gap(NamedTuple):
    status: str
    reason: str = ""
    clause: str = ""
    missing: tuple[str, ...] = ()


class _Note(NamedTuple):
    """A warning; or the name of a given rule that was used, and under which of its bindings."""

    warning: str = ""
    given: str = ""
    variant: int = 0


class _Value:
    """A number, a bool, an option or a tuple of those; or the gap that says why there is none.

    A gap passes through arithmetic, so every branch may be worked out, and then be left unused.
    A number is a Fraction for as long as it is exact, and a float from then on.
    """

    def __init__(
        self, value: Any, gap: _Gap | None = None, notes: frozenset[_Note] = frozenset()
    ) -> None:
        self.value, self.gap, self.notes = value, gap, notes

    @property
    def waits(self) -> bool:
        return self.gap is not None and self.gap.status == "missing"

    def after(self, *others: _Value) -> _Value:
        return _Value(self.value, self.gap, self.notes.union(*(x.notes for x in others)))

    def among(self, *options: str) -> _Value:
        return _apply(lambda x: x in options, self)

    def item(self, index: int) -> _Value:
        return _apply(lambda x: _items(x)[index] if index < len(_items(x)) else _NO_ITEM, self)

    def __add__(self, other: object) -> _Value:
        return _apply(_plus, self, other)

    def __radd__(self, other: object) -> _Value:
        return _apply(_plus, other, self)

    def __sub__(self, other: object) -> _Value:
        return self + -_of(other)

    def __rsub__(self, other: object) -> _Value:
        return _of(other) + -self

    def __neg__(self) -> _Value:
        return self * -1

    def __mul__(self, other: object) -> _Value:
        return _apply(_times, self, other)

    def __rmul__(self, other: object) -> _Value:
        return _apply(_times, other, self)

    def __truediv__(self, other: object) -> _Value:
        return self * _apply(lambda x: 1 / x if x else _BY_ZERO, other)

    def __rtruediv__(self, other: object) -> _Value:
        return _of(other) / self

    def __pow__(self, other: object) -> _Value:
        return _power(self, _of(other))

    def __rpow__(self, other: object) -> _Value:
        return _power(_of(other), self)

    def __lt__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) < 0, self, other)

    def __le__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) <= 0, self, other)

    def __gt__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) > 0, self, other)

    def __ge__(self, other: object) -> _Value:
        return _apply(lambda a, b: _plus(a, -b) >= 0, self, other)


_BY_ZERO = _Gap("out_of_range", "The formula divides by zero")
_OVERFLOW = _Gap("out_of_range", "A number in the formula is beyond 10^±300")
_NO_ITEM = _Gap("invalid", "The lists differ in length")


def _of(plain: object) -> _Value:
    """A literal as a value. A float of at most 15 digits is the decimal that it spells."""
    if isinstance(plain, _Value):
        return plain
    if isinstance(plain, _Gap):
        return _Value(None, plain)
    if isinstance(plain, int | float) and not isinstance(plain, bool):
        is_decimal = float(f"{plain:.15g}") == plain
        return _Value(Fraction(repr(plain)) if is_decimal or isinstance(plain, int) else plain)
    return _Value(plain)


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _blocked(parts: Sequence[_Value]) -> _Value | None:
    """The first part that no further input would mend; or else all that is missing."""
    for part in parts:
        if part.gap and not part.waits:
            return part
    missing = tuple(dict.fromkeys(x for part in parts if part.gap for x in part.gap.missing))
    return _of(_Gap("missing", missing=missing)) if missing else None


def _apply(function: Callable[..., Any], *operands: object) -> _Value:
    parts = [_of(operand) for operand in operands]
    if blocked := _blocked(parts):
        return blocked
    try:
        value: Any = function(*(part.value for part in parts))
        if isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) >> _MOST_BITS:
            value = _inexact(float(value))
    except OverflowError:
        value = _OVERFLOW
    if type(value) in (Fraction, float) and value and not 1 / _LARGEST <= abs(value) <= _LARGEST:
        value = _OVERFLOW
    return (_of(value) if isinstance(value, _Gap) else _Value(value)).after(*parts)


def _inexact(number: float) -> float:
    """A float that is known not to be zero, unless it has underflowed."""
    if not number:
        raise OverflowError
    return number


def _plus(a: Any, b: Any) -> Any:
    """The sum. Floats that tie cancel, so that no rounding error decides a comparison."""
    total = a + b
    if isinstance(total, float) and abs(total) <= _TIE * max(abs(a), abs(b)):
        return Fraction(0)
    return total


def _times(a: Any, b: Any) -> Any:
    if isinstance(a, tuple):  # a list, on its way to another unit
        return tuple(_times(item, b) for item in a)
    product = a * b if a and b else Fraction(0)
    return _inexact(product) if isinstance(product, float) else product


def _snapped(x: Any) -> Any:
    """The whole or half number that a float ties with, if there is one."""
    nearest = Fraction(round(2 * x), 2)
    return x if _plus(x, -nearest) else nearest


def _power(base: _Value, exponent: _Value) -> _Value:
    def raised(x: Any, y: Any) -> Any:
        y = _snapped(y)
        if abs(y) > _LARGEST_EXPONENT:
            return fault
        if x < 0 and y != int(y):
            return _Gap("out_of_range", "A number is negative, and has no real root")
        if x == 0:
            return x if y > 0 else _Gap("out_of_range", "A number is zero, and has no such power")
        if isinstance(x, Fraction) and isinstance(y, Fraction) and y.denominator == 1:
            return x**y.numerator
        return _inexact(math.pow(x, y))

    fault = _Gap("out_of_range", f"An exponent is beyond ±{_LARGEST_EXPONENT}")
    is_short = _apply(lambda y: abs(y) <= _LARGEST_EXPONENT, exponent)
    return _require((is_short, fault), then=_apply(raised, base, exponent))


def _smooth(function: Callable[[float], float], x: _Value, has_zeros: bool = False) -> _Value:
    """A function in floats. Near one of its zeros, such as cos 90°, what is left is rounding."""

    def applied(number: Any) -> Any:
        try:
            value = function(float(_snapped(number)))
        except ValueError:
            return _Gap("out_of_range", "A number is outside the domain of a function")
        if has_zeros and abs(value) <= _TIE * min(abs(number), 1):
            return Fraction(0)
        return _inexact(value) if number else value

    return _apply(applied, x)


def _stepped(function: Callable[[Fraction], int], x: _Value) -> _Value:
    return _apply(lambda number: Fraction(function(Fraction(_snapped(number)))), x)


def _equal(left: object, right: object) -> _Value:
    return _apply(
        lambda a, b: a == b if isinstance(a, bool | str) else not _plus(a, -b), left, right
    )


def _not(test: object) -> _Value:
    return _apply(lambda x: not x, test)


def _cases(*cases: tuple[object, object], otherwise: object) -> _Value:
    """The value of the one case whose test holds. The cases have no order."""
    tests = [_of(test) for test, _ in cases]
    holding = [value for (_, value), test in zip(cases, tests, strict=True) if test.value]
    if len(holding) > 1:
        holding = [_Gap("invalid", "Two cases of the rule apply to these inputs")]
    return _blocked(tests) or _of(holding[0] if holding else otherwise).after(*tests)


def _require(*conditions: tuple[object, _Gap], then: object) -> _Value:
    tests = []
    for condition, fault in conditions:
        tests.append(test := _of(condition))
        if test.value is False:
            return _of(fault).after(test)
        if test.gap and not test.waits:
            return test
    return _blocked([*tests, _of(then)]) or _of(then).after(*tests)


def _checked(
    value: object,
    name: str,
    *options: str,
    whole: bool = False,
    above: object = None,
    at_least: object = None,
    below: object = None,
    at_most: object = None,
    clause: str = "",
) -> _Value:
    """The value if it is among the options and within the limits; or a list, if each item is."""
    limits = [
        (above, _Value.__gt__, "above"),
        (at_least, _Value.__ge__, "at least"),
        (below, _Value.__lt__, "below"),
        (at_most, _Value.__le__, "at most"),
    ]

    def fault(x: Any) -> str:
        if options and x not in options:
            return f"is {x}, which is not one of its options, {', '.join(options)}"
        if whole and _snapped(x) % 1:
            return f"is {float(x):.15g}, which is not a whole number"
        for limit, holds, words in limits:
            if limit is not None and not holds(_Value(x), limit).value:
                return f"is {float(x):.15g}, and must be {words} {float(_of(limit).value):.15g}"
        return ""

    def held(found: Any) -> Any:
        first = next(filter(None, map(fault, _items(found))), "")
        return _Gap("out_of_range", f"{name} {first}", clause) if first else found

    return _apply(held, value)


def _holds(test: object) -> _Value:
    """Yes where the test has the value yes, and no wherever else, even without a value."""
    return _all(_not(_lacks(test)), test)


def _whichever(test: object) -> _Value:
    """Yes, whatever the test gives, with its warnings."""
    return _any(test, _not(test))


class _Follows(NamedTuple):
    """One way for an input to follow from others. Without a warning, a given value stands."""

    where: object
    value: object
    contradiction: _Gap
    warning: str = ""


def _following(
    own: object, *lines: _Follows, is_given: object, check: Callable[[_Value], _Value] = _of
) -> _Value:
    """An input's value: its own if it is given or no line applies, and none if they disagree."""
    value, conditions = _of(own), list[tuple[object, _Gap]]()
    for line in reversed(lines):
        value = _cases((_all(_not(is_given), line.where), check(_of(line.value))), otherwise=value)
    for line in lines:
        differs = _holds(_not(_equal(line.value, value)))
        binds = True if line.warning else _not(is_given)
        conditions.append((_not(_all(binds, line.where, differs)), line.contradiction))
        if line.warning:
            unchecked = _all(is_given, line.where, _lacks(line.value, warning=line.warning))
            conditions.append((_whichever(unchecked), line.contradiction))
    return _require(*conditions, then=value)


def _lacks(operand: object, *statuses: str, warning: str = "") -> _Value:
    """Yes if the operand has no value, for one of these reasons or, without any, for any reason."""
    found = _of(operand)
    if not found.gap or (statuses and found.gap.status not in statuses):
        return _Value(False)
    notes = frozenset([_Note(warning)] if warning else [])
    return _Value(True, None, notes if found.waits else notes | found.notes)


def _noting(value: object, *notes: tuple[object, _Note]) -> _Value:
    holding = frozenset(note for test, note in notes if _of(test).value)
    return _of(value).after(_Value(None, None, holding))


def _fold(function: str, terms: Iterable[Any]) -> _Value:
    """min, max, sum, count, all or any. A term may be a pair: a test for taking it, and it."""
    decisive = {"all": False, "any": True}.get(function)
    tests: list[_Value] = []
    taken: list[_Value] = []
    for term in terms:
        test, value = map(_of, term if type(term) is tuple else (True, term))
        tests.append(test)
        if test.value and decisive is not None and value.value is decisive:
            return value.after(test)
        taken += [value] if test.value else []
    parts = tests + taken
    if decisive is not None and any(part.waits for part in parts):
        parts = [part for part in parts if part.waits]  # such a term may yet decide it
    values = [part.value for part in taken]

    def folded(*_: object) -> Any:
        if decisive is not None:
            return not decisive
        if function in ("sum", "count"):
            return functools.reduce(_plus, values, Fraction(0))
        if not values:
            return _Gap("out_of_range", f"There is nothing to take the {function} of")
        return min(values) if function == "min" else max(values)

    return _apply(folded, *parts)


def _min(*terms: object) -> _Value:
    return _fold("min", terms)


def _max(*terms: object) -> _Value:
    return _fold("max", terms)


def _sum(*terms: object) -> _Value:
    return _fold("sum", terms)


def _count(*terms: object) -> _Value:
    return _fold("count", terms)


def _all(*terms: object) -> _Value:
    return _fold("all", terms)


def _any(*terms: object) -> _Value:
    return _fold("any", terms)


def _list(*items: object) -> _Value:
    return _apply(lambda *values: values, *items)


def _range(first: object, last: object) -> _Value:
    def counted(a: Any, b: Any) -> Any:
        a, b = _snapped(a), _snapped(b)
        if a % 1 or b % 1:
            return _Gap("out_of_range", "The ends of a range must be whole numbers")
        if b - a >= _LONGEST_LIST:
            return _Gap("invalid", f"This range has more than {_LONGEST_LIST:,} items")
        return tuple(map(Fraction, range(int(a), int(b) + 1)))

    return _apply(counted, first, last)


def _places(items: object) -> range:
    return range(0 if _of(items).gap else len(_items(_of(items).value)))


def _each(fold: object, *lists: object) -> _Value:
    """A fold over the places of lists, which must have one length."""

    def alike(*values: Any) -> Any:
        return len({len(_items(value)) for value in values}) == 1 or _NO_ITEM

    found = _apply(alike, *lists)
    return found if found.gap else _of(fold).after(found)


_Arguments = dict[str, _Value]


class _Inputs:
    """What the caller gave, by the names of the rules; and the steps that are worked out so far."""

    def __init__(self, given: _Arguments) -> None:
        self._given = given
        self._known: dict[object, _Value] = {}

    def _is_given(self, name: str) -> _Value:
        return _Value(not self._given[name].gap)

    def _input(self, name: str, default: object = None) -> _Value:
        given = self._given[name]
        return _of(default) if given.gap and default is not None else given


_Method = TypeVar("_Method", bound=Callable[..., _Value])


def _step(clause: str) -> Callable[[_Method], _Method]:
    """Works a step out once, and cites its clause where its arithmetic has no value."""

    def decorate(method: Any) -> Any:
        def once(self: _Inputs, *indices: int) -> _Value:
            if (key := (method, indices)) not in self._known:
                found = method(self, *indices)
                if found.gap and not found.gap.clause and not found.waits:
                    found = _Value(None, found.gap._replace(clause=clause), found.notes)
                self._known[key] = found
            return self._known[key]

        return functools.wraps(method)(once)

    return decorate


def _read(
    name: str, value: object, kind: str | list[str] = "number", is_list: bool = False
) -> _Value:
    """An argument as a value. `kind` is "number", "whole", "bool" or the options."""

    def is_number(item: object) -> bool:
        return isinstance(item, numbers.Real | Decimal)

    def single(item: Any) -> Any:
        if isinstance(kind, list):
            if not isinstance(item, str) or item not in kind:
                raise ValueError(f"{name} must be one of {', '.join(kind)}, not {item!r}")
        elif kind == "bool":
            if not isinstance(item, bool):
                raise TypeError(f"{name} must be True or False, not {item!r}")
        elif isinstance(item, bool) or not is_number(item):
            raise TypeError(f"{name} must be a number, not {item!r}")
        elif abs(item) > _LARGEST or not math.isfinite(item):
            raise ValueError(f"{name} must be a finite number, not {item!r}")
        else:
            is_exact = isinstance(item, int | Fraction | Decimal)
            number = Fraction(str(item) if is_exact else f"{float(item):.15g}")
            if kind == "whole" and number.denominator != 1:
                raise ValueError(f"{name} must be a whole number, not {item!r}")
            return number
        return item

    if value is None:
        return _of(_Gap("missing", missing=(name,)))
    if is_list and isinstance(value, Iterable) and not isinstance(value, str):
        return _Value(tuple(map(single, value)))
    return _Value((single(value),) if is_list else single(value))


def _answer(found: _Value, clause: str, given_rules: Mapping[str, object], *standing: str) -> Any:
    """The plain value, after its warnings. Raises NoValue if there is none."""
    if gap := found.gap:
        reason = f"Give {', '.join(gap.missing)}" if found.waits else gap.reason
        raise NoValue(gap.status, reason, gap.clause or clause)
    texts = sorted(note.warning for note in found.notes if note.warning)
    for name, value in given_rules.items():
        uses = sum(note.given == name for note in found.notes)
        if uses > 1:
            reason = f"{name} is needed under {uses} bindings, so one value cannot stand for it"
            raise NoValue("invalid", reason, clause)
        if value is not None and not uses:
            texts.append(f"Unused: the value given for {name} does not enter")
    for text in (*standing, *texts):
        warnings.warn(text, RuleWarning, stacklevel=3)
    plain = [float(x) if isinstance(x, Fraction) else x for x in _items(found.value)]
    return plain if isinstance(found.value, tuple) else plain[0]
