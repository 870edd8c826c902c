"""Where each step has no value, and why, as flat terms over the cells of the steps that it uses.

A step's status is a code: 0 for a value, and otherwise the place of its reason in a list. It is
negative where an input is missing, since any other reason comes first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from annexa.arithmetic import ops
from annexa.evaluate.inputs import wanted
from annexa.export.plan import Plan
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir import terms as tm
from annexa.ir.flat import Flat, FlatValue, Need
from annexa.ir.flatten import Flattener, Place, Steps
from annexa.ir.gaps import Breach, Gap
from annexa.ir.nodes import Node
from annexa.ir.terms import Term, Terms
from annexa.rulesets.model import Definition

_STOPPED = "stopped"  # the one status that the terms tell apart from `missing`

# Of a node: its number, whether it is yes, or its option. Of a step: its code, and whether a result
# uses it. `fails` is a float that overflows; `mistyped` and `percent` are faults in a typed cell.
# `undecided` is a function of a code: whether that reason leaves a condition open.
Kind = Literal[
    "number", "truth", "option", "code", "used", "fails", "mistyped", "percent", "undecided"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Ref(tm.Variable):
    """Something that the workbook works out with a formula of its own."""

    kind: Kind
    node: Node
    options: tuple[str, ...] = ()


class Reason(NamedTuple):
    text: str
    is_undecided: bool


class Statuses(Flattener):
    def __init__(self, plan: Plan, label: Callable[[Definition], str]) -> None:
        super().__init__(Terms(), {})
        self.plan, self._label = plan, label
        self.reasons: dict[Reason, int] = {}
        self.codes: dict[Node, Term] = {}  # of each step
        self.uses: dict[Node, Term] = {}  # of each step that a result may use
        self._refs: dict[tuple[Kind, Node], Term] = {}
        self._needs: dict[Need, Term] = {}
        self._computed: set[Node] = set()

    def ref(self, kind: Kind, node: Node, options: tuple[str, ...] = ()) -> Term:
        if (kind, node) not in self._refs:
            labels = 0 if kind in ("number", "code") else len(options) or 2
            variable = Ref("", labels=labels, kind=kind, node=node, options=options)
            self._refs[kind, node] = self.terms.variable(variable)
        return self._refs[kind, node]

    def test(self, kind: Kind, node: Node) -> Term:
        return self.terms.among(self.ref(kind, node), [1])

    def code(self, gap: Gap) -> int:
        cited = f" ({gap.origin.citation})" if gap.origin and gap.origin.clause else ""
        text = f"{gap.status}: {gap.reason}{cited}" if gap.reason else gap.status
        reason = Reason(text, gap.status in gaps.UNDECIDED)
        return self.reasons.setdefault(reason, len(self.reasons) + 1)

    def gap(self, cause: Gap | Breach, where: Term) -> Flat:
        t = self.terms
        if where is t.no:
            return Flat(None)
        code = self.code(cause if isinstance(cause, Gap) else cause.gap())
        return Flat(None, {_STOPPED: where}, t.number(code))

    def given(self, definition: Definition) -> tuple[Term, Flat]:
        return self.test("truth", self.plan.graph.make(n.Stated, definition)), Flat(None)

    def used_by(self, results: list[Node]) -> dict[Node, Term]:
        """The nodes that enter the values of these results, each with where it does."""

        def shortened(node: Node, where: Term) -> Term:
            if node not in self.codes:
                return where
            self.uses[node] = where
            return self.test("used", node)

        return self.passed_from({x: self.has_value(self.flatten(x)) for x in results}, shortened)

    def is_constant(self, node: Node) -> bool:
        return isinstance(self.flatten(node).value, tm.Const)

    def several(self, tests: list[Term]) -> Term:
        return self._overlap(tests)[1]

    def _steps(self, place: Place) -> Steps:
        t, node = self.terms, place[0]
        if step := self.plan.step(node):
            body = yield from self._use(place, step.body)
            return self._of_step(node, self._finite(body, step.body))
        if (simple := self.plan.simple(node)) is not node:
            flat = yield from self._use(place, simple)
        elif isinstance(node, n.Given):
            flat = yield from self._given(node)
        elif isinstance(node, n.Member) and not node.options:
            flat = self.together([(yield from self._use(place, node.subject))], t.no)
        elif isinstance(node, n.Lacks):
            flat = yield from self._lacks(place, node)
        else:
            flat = yield from super()._steps(place)
        if isinstance(node, n.Apply) and node.op.gives == "truth" and simple is node:
            for operand in node.operands:
                flat = self._finite(flat, operand)
        if isinstance(flat.value, Term) and flat.value.sort != "truth":
            parts = (part for _, part in self._uses.get(node, ()))
            is_sum = isinstance(node, n.Fold) and node.function == "sum"
            computes = is_sum or isinstance(node, n.Apply) or not self._computed.isdisjoint(parts)
            if not isinstance(flat.value, tm.Const):
                self._computed.update([node] if computes else [])
                return flat._replace(value=self.ref("number", node))
        return flat

    def _finite(self, flat: Flat, node: Node) -> Flat:
        if node not in self._computed:
            return flat
        return self.failing(flat, self.test("fails", node), gaps.overflow(None))

    def _given(self, node: n.Given) -> Steps:
        t, definition = self.terms, node.definition
        stated, label, declared = (
            self.given(definition)[0],
            self._label(definition),
            definition.type,
        )
        reason = f"{label} must be {wanted(definition)}"
        typed = self.gap(Gap(gaps.INVALID, reason), self.test("mistyped", node))
        if declared.unit.text in ("%", "‰"):
            reason = (
                f"Type {label} without a percent sign, in a cell that is not formatted with one"
            )
            typed = self.failing(typed, self.test("percent", node), Gap(gaps.INVALID, reason))
        if node.default:
            absent = yield node.default, 0
        else:
            absent = Flat(None, missing={Need(definition.name): t.yes})
            code = self.code(Gap(gaps.MISSING, f"give {label}"))
            self._needs[Need(definition.name)] = t.number(-code)
        kinds: dict[str, FlatValue] = {
            "number": self.ref("number", node),
            "truth": self.test("truth", node),
        }
        value = kinds.get(declared.kind) or self._options(node, declared.option_names)
        return self.chosen([(stated, typed), (t.negate(stated), absent)])._replace(value=value)

    def _options(self, node: Node, options: tuple[str, ...]) -> FlatValue:
        chosen = self.ref("option", node, options)
        if len(options) == 1:
            return {options[0]: self.terms.yes}
        return {option: self.terms.among(chosen, [i]) for i, option in enumerate(options)}

    def _lacks(self, place: Place, node: n.Lacks) -> Steps:
        assert node.statuses in ((), gaps.UNDECIDED)
        t, found = self.terms, (yield node.operand, 0)
        stops = self.stopped(found)
        if found.cause and node.statuses:
            function = t.variable(Ref("", labels=2, kind="undecided", node=node), found.cause)
            stops = t.all([stops, t.among(function, [1])])
        yield from self._use(place, node.operand, stops)
        return Flat(
            t.any([stops, self.waiting(found)])
            if node.statuses
            else t.negate(self.has_value(found))
        )

    def _of_step(self, node: Node, body: Flat) -> Flat:
        """Keeps the step's code, and gives its outcome as those who use it see it."""
        t = self.terms
        missing = [t.choose(x, self._needs[need], t.zero) for need, x in body.missing.items()]
        code = t.call(ops.EXTREMES["min"], *missing) if missing[1:] else (*missing, t.zero)[0]
        self.codes[node] = t.choose(self.stopped(body), body.cause, code) if body.cause else code
        own, need, value = self.ref("code", node), Need(str(len(self.codes))), body.value
        self._needs[need] = own
        if isinstance(value, dict) and value:
            value = self._options(node, tuple(value))
        elif isinstance(value, Term) and not isinstance(value, tm.Const):
            value = self.test("truth", node) if value.sort == "truth" else self.ref("number", node)
        always = self.stopped(body) is t.yes
        return Flat(
            value,
            {_STOPPED: t.yes if always else t.compare(">", own, t.zero)} if body.gaps else {},
            own if body.gaps else None,
            {need: t.compare("<", own, t.zero)} if body.missing else {},
        )
