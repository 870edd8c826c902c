"""Running the three passes, each on the rows that the one before left in doubt."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import factor_of
from annexa.batch.careful import Careful
from annexa.batch.cases import Cases, Coded, Mask, Places, groups
from annexa.batch.machine import Machine, Options, Rows, picked
from annexa.batch.notes import Note, notes_of
from annexa.batch.outcomes import Causes, Found, Need
from annexa.batch.quick import Quick
from annexa.batch.threads import shared
from annexa.batch.walk import Walk
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation, Gap
from annexa.evaluate.provenance import passed, trail_of
from annexa.evaluate.values import python_value
from annexa.evaluate.working import cited
from annexa.ir.graph import Graph
from annexa.ir.nodes import Node, Rule
from annexa.rulesets.model import ValueType

BLOCK_ROWS = 65_536  # fewer suit one core's cache, but then two threads wait for the lock
WORTH_COMPILING = 10_000  # rows
CAREFUL_CELLS = 8_000_000  # rows times nodes: the second pass keeps every number of a block


class _Outputs(NamedTuple):
    """What a pass gives, as one flat list of arrays that a tape can return."""

    arrays: list[Rows]  # doubt, value, blocked; the masks and codes of stops; needs; notes
    stops: int
    needs: list[Need]
    notes: list[Note]
    names: NDArray[Any] | None  # of the options that the value's codes stand for


class Run:
    """One node in all of the cases. Of rows without a value, `values` holds nothing of meaning."""

    def __init__(self, graph: Graph, root: Node, kind: ValueType, cases: Cases) -> None:
        self._graph, self._root, self._kind = graph, root, kind
        as_floats = kind.kind != "choice" and not kind.is_list
        self.values: NDArray[Any] = np.empty(cases.length, float if as_floats else object)
        self.causes = Causes()
        self.notes: dict[Note, None] = {}
        self._stopped: list[tuple[Places, Places]] = []
        self._lacking: list[tuple[Places, list[Need], list[Mask]]] = []
        self._nodes = 100
        lists = [name for name in cases.columns if graph.ruleset.definition(name).type.is_list]
        with np.errstate(all="ignore"):
            if lists:
                for rows in cases.alike(lists):
                    self._passes(cases.take(rows).fixing(lists), rows)
            elif cases.length and len(rows := self._quick_pass(cases)):
                self._by_options(cases.take(rows), rows)

    def _by_options(self, cases: Cases, rows: Places) -> None:
        """Ties often come from a table's constants, and fold away once the options are fixed."""
        names = [name for name, column in cases.columns.items() if isinstance(column, Coded)]
        left = np.ones(cases.length, bool)
        for group in cases.alike(names) if names and cases.length >= WORTH_COMPILING else ():
            if len(group) >= WORTH_COMPILING:
                self._passes(cases.take(group).fixing(names), rows[group])
                left[group] = False
        if len(rest := np.flatnonzero(left)):
            self._slower_passes(cases.take(rest), rows[rest])

    def _passes(self, cases: Cases, rows: Places) -> None:
        worth_it = cases.length >= WORTH_COMPILING
        left = self._quick_pass(cases, rows) if worth_it else np.arange(cases.length)
        if len(left):
            self._slower_passes(cases.take(left), rows[left])

    def gaps(self) -> tuple[Places, Places]:
        """The rows without a value, and the codes of their causes."""
        found = [(np.arange(0), np.arange(0)), *self._stopped]
        for rows, needs, masks in self._lacking:
            for group in groups(masks):
                lacked = tuple(need for need, m in zip(needs, masks, strict=True) if m[group[0]])
                found.append((rows[group], np.full(len(group), self.causes.code(lacked))))
        return np.concatenate([rows for rows, _ in found]), np.concatenate([c for _, c in found])

    def _quick_pass(self, cases: Cases, rows: Places | None = None) -> Places:
        """Returns the cases in doubt. `rows` are the places of the cases, if they are not all."""
        machine = Quick()
        outputs = self._outputs(machine, cases)
        if outputs is None:
            return np.arange(cases.length)
        program = machine.tape.program(outputs.arrays)

        def work(starts: Iterator[int]) -> list[Places]:
            play, doubts = program.player(min(BLOCK_ROWS, cases.length)), []
            with np.errstate(all="ignore"):  # each thread has its own
                for start in starts:
                    stop = min(start + BLOCK_ROWS, cases.length)
                    where = slice(start, stop) if rows is None else rows[start:stop]
                    doubts.append(start + self._keep(outputs, play(start, stop), where))
            return doubts

        doubts = shared(cases.length, range(0, cases.length, BLOCK_ROWS), work)
        # In the order of the graph, whichever thread saw a note first.
        self.notes = {note: None for note in outputs.notes if note in self.notes} | self.notes
        return np.concatenate(doubts)

    def _slower_passes(self, cases: Cases, rows: Places) -> None:
        step = min(max(CAREFUL_CELLS // self._nodes, 1000), BLOCK_ROWS // 4)
        doubts = []
        for start in range(0, cases.length, step):
            own = np.arange(start, min(start + step, cases.length))
            outputs = self._outputs(Careful(len(own)), cases.take(own))
            left = (
                np.arange(len(own))
                if outputs is None
                else self._keep(outputs, outputs.arrays, rows[own])
            )
            doubts.append(own[left])
        left = np.concatenate(doubts)
        cases, rows = cases.take(left), rows[left]
        for group in cases.alike(list(cases.columns)):
            self._exactly(cases.given(group[0]), rows[group])

    def _outputs(self, machine: Machine, cases: Cases) -> _Outputs | None:
        """None if the pass can vouch for no row."""
        walk = Walk(machine, cases, self.causes)
        try:
            found = walk.found(self._root)
            notes = notes_of(self._graph, walk, self._root)
            for note in [note for note in notes if note.kind == "twice"]:
                found = walk.outcomes.failing(found, notes.pop(note), _given_twice(note.text))
            blocked = walk.outcomes.blocked(found)
            value, names = self._finished(machine, found, blocked)
        except (OverflowError, AnnexaError):  # a number, or a graph, that is too large
            return None
        self._nodes = max(self._nodes, len(walk.known))
        stops = [part for stop in found.stops for part in stop]
        arrays = [value, blocked, *stops, *found.missing.values(), *notes.values()]
        if (doubt := machine.doubts(arrays)) is True:
            return None
        return _Outputs([doubt, *arrays], len(stops), list(found.missing), list(notes), names)

    def _finished(self, machine: Machine, found: Found, blocked: Rows) -> tuple[Rows, Any]:
        value = found.value
        if isinstance(value, Options):
            return value.codes, np.array(value.names, object)
        if value is not None and self._kind.is_list:
            machine.give_up(machine.negated(blocked))
        elif value is not None and self._kind.kind == "number":
            return machine.finished(
                value, factor_of(self._kind.unit), machine.negated(blocked)
            ), None
        return None if self._kind.is_list else value, None

    def _keep(self, outputs: _Outputs, arrays: list[Rows], where: slice | Places) -> Places:
        """Stores a block's outcomes, and returns the places in it of the rows in doubt."""
        doubt, value, blocked, *rest = arrays
        stops, rest = rest[: outputs.stops], rest[outputs.stops :]
        self.values[where] = value if outputs.names is None else outputs.names[value]
        if blocked is not False:
            length = where.stop - where.start if isinstance(where, slice) else len(where)
            sure = blocked if doubt is False else blocked > doubt
            rows = np.arange(length) if sure is True else sure.nonzero()[0]
            placed = rows + where.start if isinstance(where, slice) else where[rows]
            if len(stops) == 2 and isinstance(stops[1], int) and not outputs.needs:
                self._stopped.append((placed, np.full(len(rows), stops[1])))
            else:
                codes = picked(
                    0, *(_at(part, rows) for part in stops), np.empty(len(rows), np.int32)
                )
                self._stopped.append((placed[codes > 0], codes[codes > 0]))
                if len(rows := rows[codes == 0]):
                    masks = [np.broadcast_to(m, length)[rows] for m in rest[: len(outputs.needs)]]
                    self._lacking.append((placed[codes == 0], outputs.needs, masks))
        notes = zip(outputs.notes, rest[len(outputs.needs) :], strict=True)
        if unseen := [(note, mask) for note, mask in notes if note not in self.notes]:
            spoilt = np.logical_or(blocked, doubt)
            self.notes.update({note: None for note, mask in unseen if (mask > spoilt).any()})
        return np.arange(0) if doubt is False else np.flatnonzero(doubt)

    def _exactly(self, given: dict[str, Any], rows: Places) -> None:
        evaluation = Evaluation(self._graph, given)
        try:
            found = evaluation.outcome(self._root)
            gap = found.gap
            trail = None if gap else trail_of(evaluation, passed(evaluation, self._root))
        except AnnexaError as error:
            gap, trail = Gap("invalid", error.diagnostics[0].message), None
        if gap:
            cause = tuple(Need(name, "".join(gap.instead[:1])) for name in gap.missing) or gap
            self._stopped.append((rows, np.full(len(rows), self.causes.code(cause))))
        elif trail:
            value = np.empty(1, self.values.dtype)
            value[0] = python_value(found.value, self._kind.unit)
            self.values[rows] = value
            kinds: dict[str, Iterable[str]] = {
                "assumed": trail.assumed,
                "given": trail.given,
                "caveat": trail.caveats,
            }
            if isinstance(self._root, Rule) and not evaluation.is_given(self._root):
                origin = cited(evaluation, self._root)
                self.notes[Note("source", origin.citation, origin)] = None
            self.notes.update({Note(k, text): None for k, texts in kinds.items() for text in texts})


def _given_twice(name: str) -> Gap:
    return Gap(
        "invalid",
        f"{name} is needed under different bindings here, so one value cannot stand for it",
    )


def _at(part: Rows, rows: Places) -> Rows:
    return part[rows] if isinstance(part, np.ndarray) else part
