"""Running the three passes, each on the rows that the one before left in doubt."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annexa.arithmetic.exact import factor_of
from annexa.batch.cases import Cases, Coded, Lists, Mask, Places, groups
from annexa.batch.plan import Plan, Planner
from annexa.batch.threads import shared
from annexa.batch.vector.arithmetic import Arithmetic, N
from annexa.batch.vector.running_bounds import RunningBounds
from annexa.batch.vector.static_bounds import StaticBounds
from annexa.batch.vector.tape import Rows
from annexa.batch.vector.vectorise import Vectoriser
from annexa.diagnostics import AnnexaError
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import Note, notes_at, passed
from annexa.evaluate.values import python_value
from annexa.evaluate.working import cited
from annexa.ir.flat import Need
from annexa.ir.gaps import INVALID, Breach, Gap
from annexa.ir.nodes import Node, Rule, Value
from annexa.rulesets.model import ValueType

BLOCK_ROWS = 131_072  # fewer suit one core's cache, but then two threads wait for the lock
WORTH_COMPILING = 10_000  # rows
RUNNING_CELLS = 8_000_000  # rows times terms: the second pass keeps every number of a block

Cause = Gap | Breach | tuple[Need, ...]


class _Outputs(NamedTuple):
    """What a pass gives. A tape takes and returns it as one flat list."""

    doubt: Rows
    value: Rows
    blocked: Rows
    stopped: Rows
    cause: Rows
    masks: Sequence[Rows]  # of the plan's missing inputs, and then of its notes

    @classmethod
    def of(cls, flat: Sequence[Rows]) -> "_Outputs":
        doubt, value, blocked, stopped, cause, *masks = flat
        return cls(doubt, value, blocked, stopped, cause, masks)


class Run:
    """One node in all of the cases. Of rows without a value, `values` holds nothing of meaning."""

    def __init__(self, planner: Planner, root: Node, kind: ValueType, cases: Cases) -> None:
        self._planner, self._root, self._kind = planner, root, kind
        as_floats = kind.kind != "choice" and not kind.is_list
        self.values: NDArray[Any] = np.empty(cases.length, float if as_floats else object)
        self.notes: dict[Note, None] = {}
        self._stopped: list[tuple[Places, Places]] = []
        self._lacking: list[tuple[Places, list[Need], list[Mask]]] = []
        self._size = 100
        lengths = [each.lengths for each in cases.columns.values() if isinstance(each, Lists)]
        with np.errstate(all="ignore"):
            if lengths:
                for rows in groups(lengths):
                    self._passes(cases.take(rows), rows)
            elif cases.length:
                plan = self._planner.plan(self._root, cases)
                if len(rows := self._static_pass(plan, cases)):
                    self._by_options(plan, cases.take(rows), rows)

    def gaps(self) -> Iterator[tuple[Cause, Places]]:
        """The rows without a value, cause by cause."""
        if self._stopped:
            causes = list(self._planner.causes)
            rows, codes = map(np.concatenate, zip(*self._stopped, strict=True))
            yield from ((causes[codes[group[0]] - 1], rows[group]) for group in groups([codes]))
        lacking: dict[tuple[Need, ...], list[Places]] = {}
        for rows, needs, masks in self._lacking:
            for group in groups(masks):
                lacked = tuple(need for need, m in zip(needs, masks, strict=True) if m[group[0]])
                lacking.setdefault(lacked, []).append(rows[group])
        yield from ((needs, np.concatenate(parts)) for needs, parts in lacking.items())

    def _by_options(self, plan: Plan | None, cases: Cases, rows: Places) -> None:
        """Takes large groups of rows with their options fixed, since many ties then fold away."""
        names = [name for name, column in cases.columns.items() if isinstance(column, Coded)]
        left = np.ones(cases.length, bool)
        for group in cases.alike(names) if names and cases.length >= WORTH_COMPILING else ():
            if len(group) >= WORTH_COMPILING:
                self._passes(cases.take(group).fixing(names), rows[group])
                left[group] = False
        if len(rest := np.flatnonzero(left)):
            self._slower_passes(plan, cases.take(rest), rows[rest])

    def _passes(self, cases: Cases, rows: Places) -> None:
        plan, worth_it = self._planner.plan(self._root, cases), cases.length >= WORTH_COMPILING
        left = self._static_pass(plan, cases, rows) if worth_it else np.arange(cases.length)
        if len(left):
            self._slower_passes(plan, cases.take(left), rows[left])

    def _static_pass(self, plan: Plan | None, cases: Cases, rows: Places | None = None) -> Places:
        """Returns the cases in doubt. `rows` are the places of the cases, if they are not all."""
        arithmetic = StaticBounds()
        if plan is None or (outputs := self._outputs(plan, arithmetic, cases)) is None:
            return np.arange(cases.length)
        is_whole_column = rows is None and plan.value and plan.value.sort == "number"
        into = {_Outputs.of(outputs).value: self.values} if is_whole_column else {}
        program = arithmetic.tape.program(outputs, into)

        def work(starts: Iterator[int]) -> list[Places]:
            play, doubts = program.player(min(BLOCK_ROWS, cases.length)), []
            with np.errstate(all="ignore"):  # each thread has its own
                for start in starts:
                    stop = min(start + BLOCK_ROWS, cases.length)
                    where = slice(start, stop) if rows is None else rows[start:stop]
                    doubts.append(start + self._keep(plan, _Outputs.of(play(start, stop)), where))
            return doubts

        doubts = shared(cases.length, range(0, cases.length, BLOCK_ROWS), work)
        # In the order of the graph, whichever thread saw a note first.
        self.notes = {note: None for note in plan.notes if note in self.notes} | self.notes
        return np.concatenate(doubts)

    def _slower_passes(self, plan: Plan | None, cases: Cases, rows: Places) -> None:
        step = min(max(RUNNING_CELLS // self._size, 1000), BLOCK_ROWS // 8)
        doubts = []
        for start in range(0, cases.length, step):
            own = np.arange(start, min(start + step, cases.length))
            if plan and (outputs := self._outputs(plan, RunningBounds(len(own)), cases.take(own))):
                own = own[self._keep(plan, _Outputs.of(outputs), rows[own])]
            doubts.append(own)
        left = np.concatenate(doubts)
        cases, rows = cases.take(left), rows[left]
        for group in cases.alike(list(cases.columns)):
            self._exactly(cases.given(group[0]), rows[group])

    def _outputs(self, plan: Plan, arithmetic: Arithmetic[N], cases: Cases) -> list[Rows] | None:
        """The fields of `_Outputs`, as a flat list. None if the pass can vouch for no row."""
        vector = Vectoriser(arithmetic, plan.columns(cases))
        try:
            blocked = vector.rows(plan.blocked)
            value: Rows = 0
            if vector.rows(plan.stopped) is True:
                pass
            elif plan.value is None:  # a list, or never a value
                arithmetic.defer(arithmetic.negated(blocked))
                for step in plan.steps:  # one may be too large, which counts before what is missing
                    vector.number(step)
            elif plan.value.sort == "number":
                number, size = vector.number(plan.value), factor_of(self._kind.unit)
                value = arithmetic.finished(number, size, arithmetic.negated(blocked))
            else:
                value = vector.rows(plan.value)
            wanted = (plan.stopped, plan.cause, *plan.missing.values(), *plan.notes.values())
            arrays = [value, blocked, *map(vector.rows, wanted)]
        except (OverflowError, AnnexaError):  # a number, or a graph, that is too large
            return None
        self._size = max(self._size, len(vector.known))
        doubt = arithmetic.doubts(arrays)
        return None if doubt is True else [doubt, *arrays]

    def _keep(self, plan: Plan, outputs: _Outputs, where: slice | Places) -> Places:
        """Stores a block's outcomes, and returns the places in it of the rows in doubt."""
        doubt, value, blocked, stopped, cause = map(np.asarray, outputs[:-1])
        masks = [np.asarray(mask) for mask in outputs.masks]
        self.values[where] = np.array(plan.options, object)[value] if plan.options else value
        length = where.stop - where.start if isinstance(where, slice) else len(where)
        if outputs.blocked is not False:
            sure = blocked if outputs.doubt is False else blocked > doubt
            rows = np.broadcast_to(sure, length).nonzero()[0]
            placed = rows + where.start if isinstance(where, slice) else where[rows]
            if plan.missing:
                lacks = ~np.broadcast_to(stopped, length)[rows]
                own = [np.broadcast_to(m, length)[rows[lacks]] for m in masks[: len(plan.missing)]]
                self._lacking.append((placed[lacks], list(plan.missing), own))
                rows, placed = rows[~lacks], placed[~lacks]
            self._stopped.append((placed, np.broadcast_to(cause, length)[rows]))
        notes = zip(plan.notes, masks[len(plan.missing) :], strict=True)
        if unseen := [(x, mask) for x, mask in notes if x not in self.notes and mask.any()]:
            spoilt = blocked | doubt
            self.notes.update({note: None for note, mask in unseen if (mask > spoilt).any()})
        return np.arange(0) if outputs.doubt is False else np.flatnonzero(doubt)

    def _exactly(self, given: dict[str, Value], rows: Places) -> None:
        evaluation, root = Evaluation(self._planner.graph, given), self._root
        try:
            value, gap, _ = evaluation.outcome(root)
            notes = [] if gap else notes_at(evaluation, passed(evaluation, root))
        except AnnexaError as error:
            value, gap = None, Gap(INVALID, error.diagnostics[0].message)
        if gap and gap.missing:
            needs = [Need(name, "".join(gap.instead[:1])) for name in gap.missing]
            self._lacking.append((rows, needs, [np.ones(len(rows), bool) for _ in needs]))
        elif gap:
            code = self._planner.causes.setdefault(gap, len(self._planner.causes) + 1)
            self._stopped.append((rows, np.full(len(rows), code)))
        elif value is not None:
            cell = np.empty(1, self.values.dtype)
            cell[0] = python_value(value, self._kind.unit)
            self.values[rows] = cell
            if isinstance(root, Rule) and not evaluation.is_given(root):
                notes.append(Note("source", source=cited(evaluation, root)))
            self.notes.update(dict.fromkeys(notes))
