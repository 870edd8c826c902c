"""The smooth piece of a rule round one value of an input, and the places where it may end."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import assert_never

from annexa.arithmetic import ops
from annexa.arithmetic.exact import LARGEST, ZERO, compare, fraction, snapped
from annexa.evaluate.evaluation import Evaluation
from annexa.ir import nodes as n
from annexa.ir.terms import Term, Terms

_STEEP = 20  # a power that passes 10^±300 for ordinary numbers


class Piece:
    """Made from one evaluation of `root`, in which the node that `is_x` is the term `x`.

    Every node that was evaluated counts, also one that `and` or `or` then had no use for: while
    no term of `switches` passes through zero, evaluation takes the very same steps. A piece
    `is_opaque`, and of no use, if a `root` in it moves with x.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        root: n.Node,
        terms: Terms,
        is_x: Callable[[n.Node], bool],
        x: Term,
    ) -> None:
        self._known, self._terms, self._is_x, self._x = evaluation.known, terms, is_x, x
        self.is_opaque = any(any(map(is_x, passed)) for passed in evaluation.searched.values())
        self._varying: dict[n.Node, tuple[Term, ...]] = {}  # a single number is a list of one
        self.switches: dict[Term, None] = {}  # each after those that keep it smooth
        for node in self._known:
            if shape := self._shape(node):
                self._varying[node] = shape
        self.result = self._varying[root][0] if root in self._varying else None

    def _term(self, node: n.Node) -> Term:
        if node in self._varying:
            return self._varying[node][0]
        return self._terms.const(n.as_number(self._known[node].value))

    def _switch_at(self, term: Term, limits: Iterable[n.Single | int]) -> None:
        t = self._terms
        for limit in limits if term.mask else ():
            number = Fraction(limit) if isinstance(limit, int) else n.as_number(limit)
            self.switches[t.minus(term, t.const(number))] = None

    def _switch_at_steps(self, op: ops.Op, term: Term, value: n.Value | None) -> None:
        assert op.steps
        self._switch_at(term, op.steps(fraction(snapped(n.as_number(value)))))

    def _shape(self, node: n.Node) -> tuple[Term, ...] | None:
        """The node's number, or list of numbers, if it varies with the input."""
        found = self._known[node]
        match node:
            case n.Given() | n.Sought() if self._is_x(node):
                return (self._x,)
            case n.Root():
                self.is_opaque |= node.low in self._varying or node.high in self._varying
                return None
            case (
                n.Const() | n.Given() | n.Stated() | n.Lacks() | n.Stop() | n.Member() | n.Sought()
            ):
                return None
            case n.Rule() | n.Where() | n.Select() | n.Require() | n.Each():
                return None if found.gap else self._varying.get(found.used[-1])
            case n.Fold():
                return None if found.gap else self._folded(node)
            case n.Checked() | n.Apply() | n.ListOf() | n.Counting() | n.Item():
                parts = n.operands(node)
                moves = any(part in self._varying for part in parts)
                if not moves or any(self._known[part].gap for part in parts):
                    return None
                shape = self._applied(node)
                return None if found.gap else shape
            case _:
                assert_never(node)

    def _applied(
        self, node: n.Checked | n.Apply | n.ListOf | n.Counting | n.Item
    ) -> tuple[Term, ...] | None:
        t, floor = self._terms, ops.FUNCTIONS["floor"]
        match node:
            case n.Checked():
                items, values = (
                    self._varying[node.value],
                    n.as_list(self._known[node.value].value or ZERO),
                )
                for item, value in zip(items, values, strict=True):
                    self._switch_at(item, node.definition.interval.ends)
                    if node.definition.type.whole and not isinstance(node.value, n.Given):
                        self._switch_at_steps(floor, item, value)
                return items
            case n.ListOf():
                return tuple(map(self._term, node.items))
            case n.Item():
                return (self._varying[node.items][node.index],)
            case n.Counting():
                for end in (node.first, node.last):
                    self._switch_at_steps(floor, self._term(end), self._known[end].value)
                return None
        op, parts = node.op, list(map(self._term, node.operands))
        if op.gives == "truth":
            self._switch_at(t.minus(*parts), [0])
        elif op.steps:
            self._switch_at_steps(op, parts[0], self._known[node.operands[0]].value)
        else:
            term = t.call(op, *parts)
            exponent = self._known[node.operands[-1]].value if op is ops.POWER else ZERO
            is_steep = op is ops.POWER and (
                parts[1].mask or abs(fraction(n.as_number(exponent))) > _STEEP
            )
            if op.overflows or is_steep or self._known[node].gap:
                self._switch_at(term, [LARGEST, -LARGEST, 1 / LARGEST, -1 / LARGEST])
            return (term,)
        return None

    def _folded(self, node: n.Fold) -> tuple[Term, ...] | None:
        if not any(term in self._varying for _, term in node.terms):
            return None
        taken = [term for test, term in node.terms if test is None or self._known[test].value]
        if node.function == "sum":
            total = self._terms.call(ops.ADD, *map(self._term, taken))
            return (total,) if total.mask else None
        value = n.as_number(self._known[node].value)
        chosen = next(x for x in taken if not compare(n.as_number(self._known[x].value), value))
        for other in (other for other in taken if other is not chosen):
            self._switch_at(self._terms.minus(self._term(chosen), self._term(other)), [0])
        return self._varying.get(chosen)
