"""Reading a call's arguments, and giving its answer."""

from __future__ import annotations

import functools
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from annexa.export.python.runtime.values import (
    _LARGEST,
    _Gap,
    _items,
    _of,
    _Value,
)


class NoValue(Exception):
    """The rules give no value for these inputs. `status` is "missing" if they lack one."""

    def __init__(self, status: str, reason: str, clause: str) -> None:
        super().__init__(status, reason, clause)
        self.status, self.reason, self.clause = status, reason, clause

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" + (f" ({self.clause})" if self.clause else "")


class RuleWarning(UserWarning):
    """Something that you must act on, or confirm, before you use the value."""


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
