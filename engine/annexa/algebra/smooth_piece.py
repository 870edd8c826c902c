"""The smooth piece of a rule round one value of an input, and the places where it may end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy
from sympy import Expr, S

from annexa.algebra.expressions import size_of
from annexa.arithmetic.exact import compare, factor_of, fraction, rounded
from annexa.evaluate.evaluation import Evaluation, as_list
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.units import Unit

X = sympy.Symbol("x")

_LONGEST = 400


@dataclass(frozen=True)
class Shapes:
    """`switches` are pairs of sides: the piece holds until the two of some pair meet."""

    switches: list[tuple[Any, Any]]
    result: Any


class _TooLongError(Exception):
    pass


class Piece:
    """`nodes` are those that decided one evaluation, in order. X is the input in its own unit."""

    def __init__(self, evaluation: Evaluation, nodes: list[n.Node], name: str, unit: Unit) -> None:
        self.evaluation, self.nodes, self.name, self.unit = evaluation, nodes, name, unit

    @cached_property
    def symbolic(self) -> Shapes | None:
        """None where written out it would be too long."""

        def calc(expr: Expr, terms: list[Any]) -> Any:
            result = expr.xreplace(
                {operand_symbol(index): term for index, term in enumerate(terms)}
            )
            if size_of(result, _LONGEST) > _LONGEST:
                raise _TooLongError
            return result

        try:
            return self._shapes(X * factor_of(self.unit), calc, lambda value: value)
        except _TooLongError:
            return None

    def numeric(self, points: Any) -> Shapes:
        import numpy as np

        def calc(expr: Expr, terms: list[Any]) -> Any:
            return _compiled(expr, len(terms))(*terms)

        return self._shapes(
            points * float(self.unit), calc, lambda value: np.float64(fraction(value))
        )

    def at(self, x: Expr) -> Shapes:
        import numpy as np

        with np.errstate(all="ignore"):
            return self.numeric(np.float64(fraction(x)))

    def _shapes(
        self, x: Any, calc: Callable[[Expr, list[Any]], Any], constant: Callable[[Expr], Any]
    ) -> Shapes:
        varying: dict[n.Node, Any] = {}
        switches: list[tuple[Any, Any]] = []

        def shape(node: n.Node) -> Any:
            return varying[node] if node in varying else constant(self.evaluation.known[node].value)

        def steps_round(node: n.Node, offset: Expr = S.Zero) -> None:
            below = rounded("floor", self.evaluation.known[node].value + offset) - offset
            switches.extend((varying[node], constant(end)) for end in (below, below + 1))

        for node in self.nodes:
            found = self.evaluation.known[node]
            moving = [part for part in found.used if part in varying]
            if isinstance(node, n.Given) and node.definition.name == self.name:
                varying[node] = x
            elif not moving:
                continue
            elif isinstance(node, n.Checked):
                switches += [
                    (item, constant(end))
                    for item in as_list(varying[node.value])
                    for _, end in node.limits
                ]
                if (
                    node.definition.type.whole
                    and not isinstance(node.value, n.Given)
                    and not node.definition.type.is_list
                ):
                    steps_round(node.value)
                if not found.gap:
                    varying[node] = varying[node.value]
            elif isinstance(node, n.Counting):
                for end in moving:
                    steps_round(end)
            elif found.gap:
                continue
            elif isinstance(node, n.Calc):
                varying[node] = calc(node.expr, [shape(part) for part in node.operands])
            elif isinstance(node, n.Compare):
                switches.append((shape(node.left), shape(node.right)))
            elif isinstance(node, n.Rounded):
                steps_round(node.operand, S.Half if node.function == "round" else S.Zero)
            elif isinstance(node, n.ListOf):
                varying[node] = tuple(map(shape, node.items))
            elif isinstance(node, n.Item):
                varying[node] = as_list(varying[node.items])[node.index]
            elif isinstance(node, n.Fold):
                terms = [
                    t for test, t in node.terms if test is None or self.evaluation.known[test].value
                ]
                if node.function == "sum":
                    varying[node] = sum(map(shape, terms))
                else:
                    chosen = next(
                        t for t in terms if not compare(self.evaluation.known[t].value, found.value)
                    )
                    switches += [(shape(chosen), shape(t)) for t in terms if t is not chosen]
                    varying[node] = shape(chosen)
            elif found.used[-1] in varying:  # a rule, a case or a guard passes its value on
                varying[node] = varying[found.used[-1]]
        return Shapes(switches, varying.get(self.nodes[-1]))


@lru_cache(maxsize=1024)
def _compiled(expr: Expr, count: int) -> Any:
    # The expression holds only numbers and generated symbols: no rule text reaches lambdify.
    return sympy.lambdify([operand_symbol(index) for index in range(count)], expr, "numpy")
