"""The causes for many rows, from a few of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from annexa.batch.cases import Cases, Lists, Places, groups
from annexa.comparison.changes import Cause
from annexa.comparison.equivalence import TOO_MUCH
from annexa.comparison.impact.likeness import Group, like_rows
from annexa.comparison.impact.points import Changes
from annexa.comparison.impact.rows import Compared, Way
from annexa.comparison.impact.tracing import Trace
from annexa.comparison.matching import NEW, OLD, Slot
from annexa.comparison.witnesses import Names

MOST_TRACED = 300  # rows of one block


class Causes:
    """Those of one rule's differences. They are `complete` unless some rows had to go untraced."""

    def __init__(self, changes: Changes, names: Names) -> None:
        self._changes, self._names = changes, names
        self.found: dict[Slot, Cause] = {}
        self.complete = True

    def add(self, cases: Sequence[Cases], compared: Compared, numbers: Places) -> None:
        """Finds the causes for more rows. `numbers` are theirs, as the user counts them."""
        differs = (compared.way != Way.SAME) & (compared.valued[OLD] | compared.valued[NEW])
        for fault in (fault for own in cases for fault in own.faults):
            differs[fault.rows] = False
        if not len(rows := np.flatnonzero(differs)):
            return
        is_traced, altered = np.zeros(len(differs), bool), dict[int, Collection[Slot]]()

        def traced(some: Places) -> list[int]:
            """Those of the rows that are traced. If none is, it traces one first."""
            if not is_traced[some].any():
                if len(altered) >= MOST_TRACED:
                    self.complete = False
                    return []
                row = int(some[len(some) // 2])
                is_traced[row], altered[row] = True, self._trace(cases, row, int(numbers[row]))
            return [int(row) for row in some[is_traced[some]]]

        # The row that moves most comes first, and is the one to show with the causes that it has.
        traced(rows[[np.nan_to_num(abs(compared.change[rows]), nan=-1).argmax()]])
        for slot, some, group in self._groups(cases, compared, rows) if len(rows) > 1 else ():
            if slot in self.found:
                continue
            if slot is None or any(slot in altered[row] for row in traced(some[group.rows])):
                for part in takewhile(lambda _: slot not in self.found, group.parts):  # noqa: B023
                    traced(some[part])

    def _trace(self, cases: Sequence[Cases], row: int, number: int) -> Collection[Slot]:
        """Keeps a row's causes, and returns the changes that alter their own value in it."""
        try:
            trace = Trace(self._changes, self._names, [own.given(row) for own in cases])
            for slot, cause in trace.causes(self.found).items():
                self.found[slot] = replace(cause, row=number)
        except TOO_MUCH:
            self.complete = False
            return ()
        return trace.altered

    def _groups(
        self, cases: Sequence[Cases], compared: Compared, rows: Places
    ) -> Iterator[tuple[Slot | None, Places, Group]]:
        """Each change with some rows, and a group of like ones among those.

        Where the graph is too large for that, there is no change, and only equal rows are alike.
        """
        kinds = compared.way + len(Way) * compared.valued[OLD]
        lists = [x for own in cases for x in own.columns.values() if isinstance(x, Lists)]
        for places in groups([x.lengths[rows] for x in lists]) if lists else [np.arange(len(rows))]:
            some = rows[places]
            own = [each.take(some) for each in cases]
            try:
                found = like_rows(self._changes, self._names, own, kinds[some], self.found)
            except TOO_MUCH:
                equal = own[NEW].alike(list(own[NEW].columns))
                yield None, some, Group(np.arange(len(some)), equal)
            else:
                yield from ((slot, some, group) for slot, group in found)
