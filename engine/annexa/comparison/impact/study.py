"""Gathering one rule's impact, block by block."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from annexa.batch.cases import Cases, Coded, Floats, Numbers, Places, groups
from annexa.batch.summary import Block, Summary
from annexa.comparison.impact.causes import Causes
from annexa.comparison.impact.parts import Parts, is_split
from annexa.comparison.impact.points import Changes
from annexa.comparison.impact.results import Curve, Distribution, Flip, Group, Row, RuleImpact
from annexa.comparison.impact.rows import Compared, counted_once
from annexa.comparison.matching import NEW, OLD, SIDES, Slot
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.ir.nodes import Value

_MOST_GROUPS = 12  # an input with more values than this is not gone through
_FIRST_ROWS = 1000  # which show that of most inputs, with no need to sort them all
_BINS = 24


class Study:
    """`slot` is the rule's, and `name` what the user called it."""

    def __init__(self, changes: Changes, name: str, slot: Slot) -> None:
        self._matching, self._name, self.slot = changes.matching, name, slot
        old, new = slot.sides
        self._causes = Causes(changes, (old.name, new.name)) if old and new else None
        self._result: RuleImpact | None = None
        self._groups: dict[Slot, dict[tuple[Any, Any], Group]] = {}
        self._too_varied: set[Slot] = set()
        self._changes: list[Floats] = []

    def add(self, block: Block, parts: Parts, cases: Sequence[Cases], compared: Compared) -> None:
        """Takes more rows. The block, the cases and the results have one for each part."""
        result = self._result = self._result or self._started(compared)
        for summary, own in zip(result.sides, compared.results, strict=True):
            summary.add(own, block)
        counts = counted_once(compared, parts.rows)
        rows, before = np.flatnonzero(counts), replace(result)
        result.add(compared, rows)

        def row(place: int | np.integer[Any]) -> Row:
            return self._row(block, cases, compared, int(place))

        if result.largest_increase != before.largest_increase:
            result.largest_increase_row = row(np.nanargmax(compared.change))
        if result.largest_decrease != before.largest_decrease:
            result.largest_decrease_row = row(np.nanargmin(compared.change))
        for (old, new), places in _flips(compared, np.flatnonzero(compared.flipped & counts)):
            flip = next((x for x in result.flips if (x.old, x.new) == (old, new)), None)
            if flip is None:
                result.flips.append(flip := Flip(old, new, 0, row(places[0])))
            flip.count += len(places)
        for group, places in self._grouped(parts, cases):
            group.add(compared, places if group.is_part else places[counts[places]])
        self._changes.append(compared.change[rows])
        if self._causes:
            self._causes.add(cases, compared, block.rows)

    def along(self, swept: Floats, labels: Sequence[str], compared: Compared) -> None:
        """Keeps the change along a sweep: a curve for each part that has one of its own."""
        assert self._result
        curves: dict[bytes, Curve] = {}
        for label in dict.fromkeys(labels):
            own = np.array(labels) == label
            change = compared.change[own]
            if np.isnan(change).all():
                continue
            twin = curves.get(change.tobytes())
            shared = f"{twin.label}; {label}" if twin else label
            curves[change.tobytes()] = Curve(shared, (*swept[own].tolist(),), (*change.tolist(),))
        self._result.curves = list(curves.values())

    def finished(self) -> RuleImpact:
        result = self._result
        assert result
        for own in self._groups.values():
            if len(own) > 1 or any(group.is_part for group in own.values()):
                result.groups += own.values()
        if self._causes:
            result.cause_details = list(self._causes.found.values())
            result.causes_complete = self._causes.complete
        result.distribution = _distribution(np.concatenate(self._changes))
        return result

    def _started(self, compared: Compared) -> RuleImpact:
        old, latest = self.slot.sides[OLD], self.slot.latest
        return RuleImpact(
            name=self._name,
            rule=latest.name,
            was=old.name if old and old.name != latest.name else None,
            symbol=latest.symbol,
            sides=(
                Summary.starting(compared.results[OLD]),
                Summary.starting(compared.results[NEW]),
            ),
        )

    def _varying(self, cases: Sequence[Cases]) -> dict[Slot, tuple[int, str]]:
        """The inputs of the rule that have a column, each with the latest side that reads it."""
        return {
            self._matching.slot(side, name): (side, name)
            for side in SIDES
            for name in cases[side].columns
        }

    def _row(self, block: Block, cases: Sequence[Cases], compared: Compared, place: int) -> Row:
        cells = {
            slot: cases[side].columns[name].exact(place)
            for slot, (side, name) in self._varying(cases).items()
        }
        inputs = {slot.latest.name: _text(slot, x) for slot, x in cells.items() if x is not None}
        values: list[Any] = []
        for result, valued in zip(compared.results, compared.valued, strict=True):
            value = result.values[place : place + 1].tolist()[0] if valued[place] else None
            values.append(bool(value) if result.kind == "truth" and valued[place] else value)
        old, new = (_number(result.utilisation, place) for result in compared.results)
        uses = block.report.columns if block.report else ()
        unread = (
            x for (_, x), use in zip(block.columns, uses, strict=False) if use.role == "unread"
        )
        label = next((column.take(np.array([place])).texts()[0] for column in unread), "")
        change = _number(compared.change, place)
        changes = (change, None) if compared.unit == "%" else (None, change)
        number = int(block.rows[place])
        return Row(number, label, inputs, values[OLD], values[NEW], old, new, *changes)

    def _grouped(self, parts: Parts, cases: Sequence[Cases]) -> Iterator[tuple[Group, Places]]:
        """The rows by each choice, and by each number that has few values."""
        for slot, (side, name) in self._varying(cases).items():
            column = cases[side].columns[name]
            found: list[tuple[tuple[Any, Any], Places]] = []
            if slot in parts.options:
                found = _by_option(slot, parts.options[slot])
            elif isinstance(column, Numbers) and slot not in self._too_varied:
                found = _by_number(column)
                if len({*self._groups.get(slot, ()), *(pair for pair, _ in found)}) > _MOST_GROUPS:
                    self._too_varied.add(slot)
                    self._groups.pop(slot, None)
                    continue
            for pair, rows in found:
                if len(rows) and pair != (None, None):
                    yield self._group(slot, pair), rows

    def _group(self, slot: Slot, pair: tuple[Any, Any]) -> Group:
        own = self._groups.setdefault(slot, {})
        if pair not in own:
            old, new = (
                _text(slot, pair[side] if pair[side] is not None else pair[1 - side])
                for side in SIDES
            )
            own[pair] = Group(
                input=slot.latest.name, old=old, new=new, is_part=is_split(slot, pair)
            )
        return own[pair]


def _by_option(slot: Slot, pairs: Coded) -> list[tuple[tuple[Any, Any], Places]]:
    """The rows of each old and new option, in the order of the old."""
    names = slot.definitions[OLD].type.option_names
    found = [(pair, np.flatnonzero(pairs.codes == code)) for code, pair in enumerate(pairs.values)]
    return sorted(found, key=lambda x: names.index(x[0][OLD]) if x[0][OLD] in names else len(names))


def _by_number(column: Numbers) -> list[tuple[tuple[Any, Any], Places]]:
    """The rows of each number, the lowest first. It stops at one more than is worth showing."""
    is_varied = len(np.unique(column.values[:_FIRST_ROWS])) > _MOST_GROUPS + 1
    keys = [key[:_FIRST_ROWS] if is_varied else key for key in column.identity()]
    found = sorted(islice(groups(keys), _MOST_GROUPS + 1), key=lambda rows: column.values[rows[0]])
    return [((column.exact(rows[0]),) * 2, rows) for rows in found]


def _text(slot: Slot, value: Value) -> str:
    return value_text(value, slot.latest.type.unit, TYPED_DIGITS)


def _number(values: Floats | None, place: int) -> float | None:
    return None if values is None or np.isnan(values[place]) else float(values[place])


def _flips(compared: Compared, rows: Places) -> Iterator[tuple[tuple[str, str], Places]]:
    """The rows by what their verdict or option was, and becomes."""
    old, new = (result.values[rows] for result in compared.results)
    if old.dtype != object:
        words = np.array(("fail", "pass") if compared.results[NEW].is_check else ("no", "yes"))
        old, new = words[old.astype(int)], words[new.astype(int)]
    for group in groups([new.astype(str), old.astype(str)]):
        yield (str(old[group[0]]), str(new[group[0]])), rows[group]


def _distribution(changes: Floats) -> Distribution | None:
    """None where the rows have less than two changes between them."""
    changes = changes[~np.isnan(changes)]
    if not len(changes) or np.ptp(changes) <= 1e-9 * abs(changes).max():
        return None
    counts, edges = np.histogram(changes, _BINS)
    return Distribution(tuple(edges.tolist()), tuple(counts.tolist()))
