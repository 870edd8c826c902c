"""Cases, limits, inputs that follow from others, and folds."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from annexa.export.python.runtime.values import (
    _NO_ITEM,
    _apply,
    _blocked,
    _Gap,
    _items,
    _Note,
    _of,
    _plus,
    _require,
    _snapped,
    _Value,
)

_LONGEST_LIST = 10_000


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
