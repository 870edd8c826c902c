"""Making each node once, with the guards of its domain, and with its constants worked out."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeVar, cast

from annexa.arithmetic import ops
from annexa.arithmetic.ops import Form, Op
from annexa.ir import nodes as n
from annexa.ir.gaps import INVALID, OUT_OF_RANGE
from annexa.ir.nodes import Node
from annexa.rulesets.model import Origin, RuleDef

N = TypeVar("N")


class Builder:
    def __init__(self) -> None:
        self._nodes: dict[Hashable, object] = {}
        self.yes, self.no = self.const(True), self.const(False)

    def make(self, kind: Callable[..., N], *fields: Hashable) -> N:
        """The one node of this kind with these fields."""
        key = (kind, type(fields[0]), *fields)  # the type tells yes from 1
        return cast(N, self._nodes.get(key) or self._nodes.setdefault(key, kind(*fields)))

    def const(self, value: n.Single | int) -> n.Const:
        return self.make(n.Const, Fraction(value) if type(value) is int else value)

    def fold(self, function: str, terms: Iterable[Node], origin: Origin | None = None) -> Node:
        nodes = list(terms)
        if function not in ("all", "any"):
            return self.make(n.Fold, function, tuple((None, node) for node in nodes), origin)
        if len(nodes) == 1:
            return nodes[0]
        return self.make(n.Fold, function, tuple((None, node) for node in nodes), None)

    def negated(self, test: Node) -> Node:
        return self.apply(ops.NOT, [test])

    def holds(self, test: Node) -> Node:
        """Yes where the test has the value yes, and no wherever else, even without a value."""
        return self.fold("all", [self.negated(self.make(n.Lacks, test, ())), test])

    def whichever(self, test: Node) -> Node:
        """Yes, whatever the test gives. It is passed, and so says what it has to say."""
        return self.fold("any", [test, self.negated(test)])

    def choice(self, test: Node, then: Node, otherwise: Node, rule: RuleDef) -> Node:
        return self.make(n.Select, ((test, then),), (0,), otherwise, rule)

    def overlap(self, node: n.Select) -> Node:
        """Yes where all of the guards are decided, and two of them hold."""
        guards = [guard for guard, _ in node.cases]
        cases = tuple((guard, self.yes) for guard in guards)
        one = self.make(n.Select, cases, node.branches, self.no, node.rule)
        decided = (self.negated(self.make(n.Lacks, guard, ())) for guard in guards)
        return self.fold("all", [*decided, self.make(n.Lacks, one, (INVALID,))])

    def compare(self, relation: str, left: Node, right: Node) -> Node:
        for subject, other in ((left, right), (right, left)):
            if isinstance(other, n.Const) and isinstance(other.value, str | bool):
                is_option = isinstance(other.value, str)
                test = self.make(n.Member, subject, (other.value,)) if is_option else subject
                wanted = (relation == "=") == (other.value is not False)
                return test if wanted else self.negated(test)
        return self.apply(ops.RELATIONS[relation], [left, right])

    def guarded(
        self, op: Op, operands: Sequence[Node], origin: Origin, argument: Callable[[], str]
    ) -> Node:
        """The operation, with no value outside its domain. `argument` words the first operand."""
        conditions = []
        for guard in op.domain:
            test = self._form(guard.test, operands, origin)
            if test is not self.yes:
                stop = self.make(n.Stop, OUT_OF_RANGE, f"{argument()} {guard.fault}", origin)
                if test is self.no:
                    return stop
                conditions.append((test, stop))
        body = self.apply(op, operands, origin)
        return self.make(n.Require, tuple(conditions), body) if conditions else body

    def apply(self, op: Op, operands: Sequence[Node], origin: Origin | None = None) -> Node:
        """The operation on operands that are known to be in its domain."""
        if op.definition is not None:
            return self._form(op.definition, operands, origin)
        fixed = [x.value for x in operands if isinstance(x, n.Const)]
        varying = [x for x in operands if not isinstance(x, n.Const)]
        with suppress(OverflowError):  # evaluation says so, if it ever comes here
            if not varying and _stays_rational(op, fixed):
                return self.const(op.exact(*fixed))
            if op in (ops.ADD, ops.MULTIPLY):
                gathered = op.exact(*fixed)
                operands = varying if gathered == op.exact() else [self.const(gathered), *varying]
                if len(operands) == 1:
                    return operands[0]
        return self.make(n.Apply, op, tuple(operands), None if op.gives == "truth" else origin)

    def _form(self, form: Form, arguments: Sequence[Node], origin: Origin | None) -> Node:
        if not isinstance(form, tuple):
            return arguments["xy".index(form)] if isinstance(form, str) else self.const(form)
        name, parts = str(form[0]), [self._form(part, arguments, origin) for part in form[1:]]
        if name == "any":
            open_ones = [part for part in parts if part is not self.no] or [self.no]
            return self.yes if self.yes in parts else self.fold(name, open_ones)
        if name in ops.FOLDS:
            return self.fold(name, parts, origin)
        return self.apply(ops.OPS[name], parts, origin)


def _stays_rational(op: Op, constants: Sequence[n.Single]) -> bool:
    """Others are left to evaluation, so that a branch not taken never brings in sympy."""
    if op is ops.POWER:
        return isinstance(constants[1], Fraction) and constants[1].denominator == 1
    return op.rational is not None
