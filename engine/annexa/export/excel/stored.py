"""The values to store beside the formulas, worked out exactly for the inputs that are filled in."""

from collections.abc import Generator, Mapping
from fractions import Fraction

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import Number
from annexa.evaluate.evaluation import Evaluation, Steps
from annexa.evaluate.values import value_text
from annexa.export.excel.statuses import Ref, Statuses
from annexa.ir import nodes as n
from annexa.ir import terms as tm
from annexa.ir.nodes import Node
from annexa.ir.terms import Term
from annexa.ir.walking import each_of, walk
from annexa.units import NO_UNIT

Shown = float | bool | str
_Found = tuple[Number | bool | None]  # in a tuple, since a walk's answer is never None


class Stored(Evaluation):
    """Evaluates the nodes as the plan has them, and the terms of their statuses."""

    def __init__(self, statuses: Statuses, given: Mapping[str, n.Value]) -> None:
        super().__init__(statuses.plan.graph, given)
        self._statuses, self._plan = statuses, statuses.plan
        self._terms: dict[Term, _Found] = {}
        self._most_steps *= 10

    def _steps(self, node: Node) -> Steps:
        step = self._plan.step(node)
        other = step.body if step else self._plan.simple(node)
        return (yield from super()._steps(node)) if other is node else (yield other)

    def shown(self, node: Node, scale: Number) -> Shown | None:
        """The node's value as a cell holds it."""
        value = self.outcome(node).value
        if value is None:
            return None
        if isinstance(value, bool | str | tuple):
            return value_text(value, NO_UNIT)
        return float(exact.fraction(value) / exact.fraction(scale))

    def term(self, term: Term) -> float | bool:
        (value,) = walk(term, self._term_steps, self._terms, self._most_steps)
        return value if isinstance(value, bool) else float(exact.fraction(n.as_number(value)))

    def _term_steps(self, term: Term) -> Generator[Term, _Found, _Found]:
        found: list[_Found] = yield from each_of(term.args)
        parts = [value for (value,) in found]
        match term:
            case tm.Const():
                return (Fraction(term.value) if type(term.value) is int else term.value,)
            case tm.Among():
                return (parts[0] in term.labels,)
            case tm.Var(variable=Ref() as ref):
                return (yield from self._of_ref(ref, parts))
            case tm.Call() if term.op is ops.IF:
                return (parts[1] if parts[0] else parts[2],)
            case tm.Call():
                known = [part for part in parts if part is not None]
                if len(known) < len(parts):
                    return (False if term.sort == "truth" else None,)
                return (term.op.exact(*known),)
        raise AssertionError("statuses have no other terms")

    def _of_ref(
        self, ref: Ref, parts: list[Number | bool | None]
    ) -> Generator[Term, _Found, _Found]:
        statuses = self._statuses
        if ref.kind in ("code", "used"):
            return (yield (statuses.codes if ref.kind == "code" else statuses.uses)[ref.node])
        if ref.kind == "undecided":
            return (
                any(x.is_undecided for x, code in statuses.reasons.items() if code == parts[0]),
            )
        value, gap, _ = self.outcome(ref.node)
        if ref.kind == "option":
            return (Fraction(ref.options.index(value)) if value in ref.options else None,)
        if ref.kind == "number":
            return (None if value is None else n.as_number(value),)
        return (value is True if ref.kind == "truth" else ref.kind == "fails" and gap is not None,)
