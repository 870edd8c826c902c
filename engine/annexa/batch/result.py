"""The answers to one rule for many cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annexa.batch.cases import Cases, Coded, Floats, Places
from annexa.batch.passes import Cause, Run
from annexa.batch.plan import Planner
from annexa.diagnostics import listing
from annexa.evaluate.caveats import Caveat, unused_rule_warnings, warnings_in
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.provenance import Note, caveats_of, default_text
from annexa.evaluate.values import TYPED_DIGITS
from annexa.ir.derived import utilisation_node
from annexa.ir.flat import Need
from annexa.ir.gaps import OUT_OF_RANGE, Breach, Gap
from annexa.ir.graph import Graph
from annexa.ir.nodes import Node
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Citation, Origin, ValueType
from annexa.units import rounded_text


@dataclass(frozen=True, eq=False)
class Shortfall:
    """The rows that have no value for one cause."""

    status: str
    rows: Places = field(repr=False)
    word: Callable[[], Coded] = field(repr=False)

    @cached_property
    def reasons(self) -> Coded:
        return self.word()


@dataclass(frozen=True, eq=False, kw_only=True)
class BatchResult:
    """Each array has an item for each case. Caveats and defaults are those of any row."""

    rule: str
    ruleset: str
    description: str = ""
    kind: str = "number"  # or truth, choice or list
    unit: str = ""
    clause: str | None = None
    ref: str | None = None
    document: str | None = None
    sources: tuple[str, ...] = ()  # the citations of the values, which may differ from row to row
    is_check: bool = False
    # Floats in `unit`, with NaN for no value and 1 or 0 for yes or no; names of options; or lists.
    values: NDArray[Any]
    utilisation: Floats | None = None
    used: frozenset[str] = field(default=frozenset(), repr=False)  # the given values that entered
    assumed: dict[str, str] = field(default_factory=dict)
    given: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    unused: tuple[str, ...] = ()  # the given values and columns that entered no row's value
    _shortfalls: tuple[Shortfall, ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        return warnings_in(self.caveats)

    @property
    def citation(self) -> str:
        return "; ".join(self.sources) or str(Citation(self.document, self.clause, self.ref))

    @property
    def ok(self) -> bool:
        """Every row has a value, and none is a failed check."""
        return not self._shortfalls and not (self.is_check and (self.values == 0).any())

    @property
    def counts(self) -> dict[str, int]:
        counts = {"value": len(self) - sum(len(each.rows) for each in self._shortfalls)}
        for each in self._shortfalls:
            counts[each.status] = counts.get(each.status, 0) + len(each.rows)
        return {status: count for status, count in counts.items() if count}

    @cached_property
    def status(self) -> NDArray[Any]:
        status = np.broadcast_to(np.array("value", object), len(self))
        if self._shortfalls:
            status = status.copy()
            for each in self._shortfalls:
                status[each.rows] = each.status
        return status

    @cached_property
    def reason(self) -> NDArray[Any]:
        """Why a row has no value, with the clause that says so; None where it has one."""
        coded = coded_reasons(self)
        return np.array(coded.values, object)[coded.codes]


def coded_status(result: BatchResult) -> Coded:
    names = tuple(dict.fromkeys(["value", *result.counts]))
    codes = np.zeros(len(result), np.int8)
    for each in result._shortfalls:
        codes[each.rows] = names.index(each.status)
    return Coded(codes, names)


def coded_reasons(result: BatchResult) -> Coded:
    codes = np.zeros(len(result), np.int32)
    texts: list[str | None] = [None]
    for each in result._shortfalls:
        own = each.reasons
        codes[each.rows] = own.codes + len(texts)
        texts += own.values
    return Coded(codes, tuple(texts))


def first_reasons(result: BatchResult) -> Iterator[tuple[int, str, str]]:
    """For each cause: its first row, the status and the reason."""
    for each in result._shortfalls:
        first = int(each.rows.argmin())
        yield int(each.rows[first]), each.status, each.reasons.exact(first)


def without_values(rule: str, ruleset: str, length: int, status: str, reason: str) -> BatchResult:
    every = Shortfall(status, np.arange(length), lambda: _same(length, reason))
    values = np.full(length, np.nan)
    return BatchResult(rule=rule, ruleset=ruleset, values=values, _shortfalls=(every,)[:length])


def evaluate_all(
    planner: Planner, rule: str, cases: Cases, reason_of: Callable[[Gap], str]
) -> BatchResult:
    """Evaluates a rule, by its qualified name, for all cases. `reason_of` may add to what a gap says."""
    graph = planner.graph
    ruleset, root = graph.ruleset, graph.rule(rule)
    definition, kind = root.definition, root.definition.type
    shortfalls, readable = _unreadable(cases)
    sound = cases if readable is None else cases.take(readable)
    run = Run(planner, root, kind, sound)
    notes, values = list(run.notes), run.values
    ratios = _floats(planner, utilisation_node(graph, root), sound) if definition.is_check else None
    if ratios is not None:  # floats may stray a hair to the other side of 1 than the verdict
        ratios = np.where(values.astype(bool), np.minimum(ratios, 1), np.maximum(ratios, 1))
    for cause, rows in run.gaps():
        status, origin, reasons = _explained(planner, rule, cause, sound, rows, reason_of)
        shortfalls.append(Shortfall(status, rows if readable is None else readable[rows], reasons))
        if not definition.not_held:
            notes.append(Note("layer", definition.origin.layer))
        if origin and status != "not_held":
            notes.append(Note("layer", origin.layer))
        values[rows] = None  # NaN among floats
        if ratios is not None:
            ratios[rows] = np.nan
    if readable is not None:
        values = _spread(values, readable, cases.length)
        ratios = None if ratios is None else _spread(ratios, readable, cases.length)
    used = {note.name for note in notes if note.kind in ("input", "given")}
    sources = {note.source.citation: note.source for note in notes if note.source}
    origin = next(iter(sources.values())) if len(sources) == 1 else definition.origin
    unused = tuple(name for name in (*cases.columns, *cases.constants) if name not in used)
    has_values = sum(len(each.rows) for each in shortfalls) < cases.length
    return BatchResult(
        rule=rule,
        ruleset=ruleset.name,
        description=definition.description,
        kind="list" if kind.is_list else kind.kind,
        unit=kind.unit.text,
        clause=origin.clause,
        ref=origin.ref or None,
        document=origin.document,
        sources=tuple(sources),
        is_check=definition.is_check,
        values=values,
        utilisation=ratios,
        assumed={x.name: default_text(graph, x.name) for x in notes if x.kind == "assumed"},
        given=tuple(dict.fromkeys(note.name for note in notes if note.kind == "given")),
        caveats=(
            *unused_rule_warnings(ruleset, unused if has_values else ()),
            *caveats_of(ruleset, notes),
        ),
        used=frozenset(used),
        unused=unused,
        _shortfalls=tuple(sorted(shortfalls, key=lambda each: each.rows.min())),
    )


def _floats(planner: Planner, node: Node, cases: Cases) -> Floats:
    run = Run(planner, node, ValueType(), cases)
    for _, rows in run.gaps():
        run.values[rows] = np.nan
    return run.values


def _unreadable(cases: Cases) -> tuple[list[Shortfall], Places | None]:
    """The rows with a bad cell, each for its first; and the other rows, or None if that is all."""
    if not cases.faults:
        return [], None
    shortfalls, readable = [], np.ones(cases.length, bool)
    for status, rows, why in cases.faults:
        if len(first := np.flatnonzero(readable[rows])):
            texts = tuple(
                f"{each.message} {each.hint}".strip().removesuffix(".") for each in why.values
            )
            shortfalls.append(
                Shortfall(status, rows[first], partial(Coded, why.codes[first], texts))
            )
        readable[rows] = False
    return shortfalls, np.flatnonzero(readable)


def _spread(values: NDArray[Any], rows: Places, length: int) -> NDArray[Any]:
    spread = np.full(length, None, values.dtype)
    spread[rows] = values
    return spread


def _same(length: int, reason: str) -> Coded:
    return Coded(np.zeros(length, np.int32), (reason,))


def _worded(gap: Gap) -> str:
    reason = gap.reason.rstrip(".")
    return f"{reason} ({gap.origin.citation})" if gap.origin else reason


def _explained(
    planner: Planner,
    rule: str,
    cause: Cause,
    cases: Cases,
    rows: Places,
    reason_of: Callable[[Gap], str],
) -> tuple[str, Origin | None, Callable[[], Coded]]:
    if isinstance(cause, Gap):
        return (
            cause.status,
            cause.origin,
            lambda: _same(len(rows), _worded(replace(cause, reason=reason_of(cause)))),
        )
    if isinstance(cause, Breach):
        return (
            OUT_OF_RANGE,
            cause.gap("").origin,
            partial(_breaches, planner, cause, cases.take(rows)),
        )
    return "missing", None, partial(_same, len(rows), _needs(planner.graph, rule, cause))


def _needs(graph: Graph, rule: str, needs: tuple[Need, ...]) -> str:
    reach = graph.ruleset.reach(rule)
    words = [short_name(need.name, reach) for need in needs if not need.instead]
    for instead in dict.fromkeys(need.instead for need in needs if need.instead):
        inputs = listing(short_name(need.name, reach) for need in needs if need.instead == instead)
        words.append(f"{short_name(instead, reach)} (or {inputs})")
    return f"Needs {listing(words)}"


def _breaches(planner: Planner, cause: Breach, cases: Cases) -> Coded:
    """Words the breach for each row, with the row's own value."""
    node, kind = cause.node, cause.node.definition.type
    if kind.is_list:  # which item it is, only exact evaluation can tell
        gaps = (
            Evaluation(planner.graph, cases.given(row)).outcome(node).gap
            for row in range(cases.length)
        )
        return Coded(np.arange(cases.length), tuple(_worded(gap) for gap in gaps if gap))
    values, codes = np.unique(Run(planner, node.value, kind, cases).values, return_inverse=True)
    shown = (
        value if isinstance(value, str) else kind.unit.after(rounded_text(value, TYPED_DIGITS))
        for value in values.tolist()
    )
    return Coded(codes, tuple(_worded(cause.gap(text)) for text in shown))
