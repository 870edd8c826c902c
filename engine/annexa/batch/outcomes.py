"""A node's outcome in all rows, and how such outcomes combine."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from annexa.batch.machine import Machine, Number, Options, Rows, looked_up
from annexa.batch.tape import Slot
from annexa.evaluate.evaluation import Gap
from annexa.ir import nodes as n

_MOST_STOPS = 3  # more are merged before a mask is applied to each


class Breach(NamedTuple):
    """A gap whose wording holds the row's own value."""

    node: n.Checked
    fault: str


class Need(NamedTuple):
    name: str
    instead: str = ""  # a rule that may be given in its place


class Causes:
    """Numbers for the reasons that rows have no value. Zero is no reason: there is a value."""

    def __init__(self) -> None:
        self.codes: dict[Gap | Breach | tuple[Need, ...] | None, int] = {None: 0}

    def code(self, cause: Gap | Breach | tuple[Need, ...]) -> int:
        return self.codes.setdefault(cause, len(self.codes))


class Found(NamedTuple):
    """A row has the first of the `stops` whose mask holds; or else it may lack some inputs."""

    value: Any  # None if no row has one
    stops: tuple[tuple[Rows, Rows], ...] = ()  # masks, each with the code of its cause
    missing: Mapping[Need, Rows] = MappingProxyType({})


class Outcomes:
    def __init__(self, machine: Machine, causes: Causes) -> None:
        self.machine, self.causes = machine, causes

    def gap(self, gap: Gap) -> Found:
        return Found(None, ((True, self.causes.code(gap)),))

    def lacking(self, found: Found) -> Rows:
        return self.machine.any_of(found.missing.values())

    def blocked(self, found: Found) -> Rows:
        stopped = self.machine.any_of(mask for mask, _ in found.stops)
        return self.machine.either(stopped, self.lacking(found))

    def holding(self, found: Found, truth: bool) -> Rows:
        """Where there is a value, and it is this one."""
        if found.value is None:
            return False
        value = found.value if truth else self.machine.negated(found.value)
        return self.machine.unless(value, self.blocked(found))

    def joined(self, parts: Iterable[Found], value: Any = None) -> Found:
        """The value, wherever all of the parts have one."""
        stops: dict[int, tuple[Rows, Rows]] = {}
        missing: dict[Need, Rows] = {}
        for part in parts:
            for stop in part.stops:
                stops.setdefault(id(stop[0]), stop)
                if stop[0] is True:
                    return Found(None, tuple(stops.values()))
            for need, mask in part.missing.items():
                missing[need] = self.machine.either(missing.get(need, False), mask)
                value = None if missing[need] is True else value
        return Found(value, tuple(stops.values()), missing)

    def failing(self, found: Found, rows: Rows, cause: Gap | Breach) -> Found:
        """With one more way to have no value, in rows that had one."""
        if rows is False or (rows := self.machine.unless(rows, self.lacking(found))) is False:
            return found
        return found._replace(stops=(*found.stops, (rows, self.causes.code(cause))))

    def only(self, found: Found, rows: Rows) -> Found:
        """With no gaps outside these rows."""
        if rows is True:
            return found
        machine, stops = self.machine, found.stops
        if len(stops) > _MOST_STOPS:
            stops = ((machine.any_of(mask for mask, _ in stops), machine.pick(np.int32, stops, 0)),)
        stops = tuple((machine.both(mask, rows), code) for mask, code in stops)
        missing = {need: machine.both(mask, rows) for need, mask in found.missing.items()}
        return Found(
            found.value,
            tuple(stop for stop in stops if stop[0] is not False),
            {need: mask for need, mask in missing.items() if mask is not False},
        )

    def instead(self, found: Found, rule: str) -> Found:
        parts = (Found(None, (), {Need(need.name, rule): m}) for need, m in found.missing.items())
        return found._replace(missing=self.joined(parts).missing)

    def beyond_us(self, blocked: Found) -> Found:
        """Leaves the rows that come this far to exact evaluation."""
        self.machine.give_up(self.machine.negated(self.blocked(blocked)))
        return self.joined([self.failing(blocked, True, Gap("invalid"))])

    def chosen(self, cases: Sequence[tuple[Rows, Found]]) -> Found:
        """Each row has the outcome of its case. Every row has one."""
        cases = [case for case in cases if case[0] is not False]
        if len(cases) == 1:
            return cases[0][1]
        gaps = self.joined(self.only(found, mask) for mask, found in cases)
        values = [(mask, found.value) for mask, found in cases if found.value is not None]
        if len(values) < 2:
            return gaps._replace(value=values[0][1] if values else None)
        if any(type(value) is tuple for _, value in values):
            return self.beyond_us(Found(None))
        last = values[-1][1]
        if self.is_truth(last):
            value = self.machine.any_of(self.machine.both(*case) for case in values)
        elif isinstance(last, str | Options):
            value = self._options(values)
        else:
            value = self.number(values[:-1], last)
        return gaps._replace(value=value)

    def is_truth(self, value: Any) -> bool:
        return isinstance(value, bool | Slot | np.ndarray)

    def number(self, cases: Sequence[tuple[Rows, Number]], otherwise: Number) -> Number:
        """That of the first case whose mask holds."""
        kept = []
        for mask, value in cases:
            if mask is True:
                otherwise = value
                break
            kept += [] if mask is False else [(mask, value)]
        if all(
            v is otherwise
            or (isinstance(v, Expr) and isinstance(otherwise, Expr) and v == otherwise)
            for _, v in kept
        ):
            return otherwise
        return self.machine.choose(kept, otherwise)

    def _options(self, cases: Sequence[tuple[Rows, str | Options]]) -> Options:
        every = (name for _, v in cases for name in ([v] if isinstance(v, str) else v.names))
        names = tuple(dict.fromkeys(every))

        def codes(value: str | Options) -> Rows:
            if isinstance(value, str):
                return names.index(value)
            table = tuple(map(names.index, value.names))
            return self.machine.call(np.int16, looked_up, table, value.codes)

        coded = [(mask, codes(value)) for mask, value in cases]
        return Options(self.machine.pick(np.int16, coded[:-1], coded[-1][1]), names)
