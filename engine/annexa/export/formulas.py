"""Arithmetic as text, in the author's own shape and units. Both exports build on it."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import ONE, Number
from annexa.arithmetic.ops import Op
from annexa.export.authored import Written
from annexa.export.plan import Plan
from annexa.export.steps import Step
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.syntax import expressions as e
from annexa.syntax.printer import Level
from annexa.units import exact_text, parse_unit

_HIGHEST_POWER_OF_A_UNIT = 12  # beyond it, the base is taken in base units


class Piece(NamedTuple):
    """A formula. Its value times `scale` is in base units; without a scale it has no value."""

    text: str
    level: int = Level.ATOM
    scale: Number | None = ONE
    number: Number | None = None  # if it is no more than this number

    def inside(self, least: int) -> str:
        return f"({self.text})" if self.level < least else self.text


def quotient(above: Number, below: Number) -> Number:
    return exact.times(above, exact.power(below, -ONE))


class Formulas(ABC):
    """A format says how it writes names, functions and all that is not arithmetic."""

    space = ""  # round an operator
    power_sign = "^"
    pi = Piece("PI()")

    def __init__(self, plan: Plan) -> None:
        self.plan, self.graph = plan, plan.graph
        self._pieces: dict[tuple[Node, Number], Piece] = {}

    @abstractmethod
    def named(self, node: Node, step: Step) -> str: ...

    @abstractmethod
    def call(self, op: Op, operand: Node, scale: Number) -> Piece:
        """A function of the operand, which it takes in this scale."""

    @abstractmethod
    def other(self, node: Node, wanted: Number) -> Piece:
        """Any node that is not arithmetic. `wanted` is the scale to take if it has none of its own."""

    def in_unit(self, node: Node, scale: Number) -> Piece:
        return self.converted(self.piece(node, scale), scale)

    def piece(self, node: Node, wanted: Number = ONE) -> Piece:
        if (node, wanted) not in self._pieces:
            self._pieces[node, wanted] = self.written_out(node, wanted)
        return self._pieces[node, wanted]

    def written_out(self, node: Node, wanted: Number) -> Piece:
        if step := self.plan.step(node):
            return Piece(self.named(node, step), scale=exact.factor_of(step.unit))
        if (simple := self.plan.simple(node)) is not node:
            return self.piece(simple, wanted)
        if written := self.graph.written.get(node):
            return self.authored(written, wanted)
        if isinstance(node, n.Const) and not isinstance(node.value, bool | str):
            return self.literal(node.value)
        if isinstance(node, n.Apply) and node.op.gives != "truth":
            return self._applied(node.op, node.operands, wanted)
        return self.other(node, wanted)

    def literal(self, number: Number, scale: Number = ONE) -> Piece:
        size = exact.fraction(number)
        level = Level.SIGN if size < 0 else Level.ATOM
        parts = [Fraction(part) for part in size.as_integer_ratio()]
        if isinstance(number, Fraction) and not exact_text(size) and all(map(exact_text, parts)):
            ratio = self.operated(self.literal(parts[0]), "/", self.literal(parts[1]))
            return ratio._replace(scale=scale, number=number)
        return Piece(exact_text(size) or repr(float(size)), level, scale, number)

    def converted(self, piece: Piece, scale: Number) -> Piece:
        if piece.scale is None or piece.scale == scale:
            return piece
        ratio = quotient(piece.scale, scale)
        if piece.number is not None:
            return self.literal(exact.times(piece.number, ratio), scale)
        sign, factor = (
            ("*", ratio) if exact.compare(ratio, ONE) > 0 else ("/", quotient(ONE, ratio))
        )
        return self.operated(piece, sign, self.literal(factor))._replace(scale=scale)

    def alike(self, nodes: Sequence[Node], wanted: Number = ONE) -> list[Piece]:
        """The nodes in one scale: that which most of those have that are not plain numbers."""
        pieces = [self.piece(node, wanted) for node in nodes]
        scales = Counter(x.scale for x in pieces if x.number is None and x.scale is not None)
        scale = scales.most_common(1)[0][0] if scales else wanted
        return [self.converted(piece, scale)._replace(scale=scale) for piece in pieces]

    def operated(self, left: Piece, sign: str, right: Piece) -> Piece:
        """Two pieces with + - * or / between them."""
        level = Level.SUM if sign in "+-" else Level.PRODUCT
        last = f"({right.text})" if right.text.startswith("-") else right.inside(level + 1)
        scale = left.scale
        if level == Level.PRODUCT:
            combine = exact.times if sign == "*" else quotient
            scale = combine(left.scale or ONE, right.scale or ONE)
        return Piece(f"{left.inside(level)}{self.space}{sign}{self.space}{last}", level, scale)

    def authored(self, written: Written, wanted: Number) -> Piece:
        expr, operands = written
        match expr:
            case e.Number(unit="%" | "‰"):
                return self.literal(expr.in_base_units)
            case e.Number():
                return self.literal(expr.value, exact.factor_of(parse_unit(expr.unit)))
            case e.Unary():
                return self.negative(self.piece(operands[0], wanted))
            case e.InUnit():
                unit = exact.factor_of(parse_unit(expr.unit))
                return self.in_unit(operands[0], unit)._replace(scale=ONE)
            case e.Binary(operator="+" | "-"):
                return self._sum(list(self.terms(written)), wanted)
            case e.Binary(operator="^"):
                return self._applied(ops.POWER, operands, wanted)
            case e.Binary():
                return self.operated(
                    self.piece(operands[0]), expr.operator, self.piece(operands[1])
                )
            case _:
                assert isinstance(expr, e.Call)
                return self._applied(ops.FUNCTIONS[expr.function], operands, wanted)

    def terms(self, written: Written) -> Iterator[tuple[str, Node]]:
        """The terms of a sum, each after its sign."""
        assert isinstance(written.expr, e.Binary)
        left, right = written.operands
        inner = None if self.plan.step(left) else self.graph.written.get(left)
        if inner and isinstance(inner.expr, e.Binary) and inner.expr.operator in "+-":
            yield from self.terms(inner)
        else:
            yield "+", left
        yield written.expr.operator, right

    def negative(self, piece: Piece) -> Piece:
        if piece.number is not None:
            return self.literal(exact.times(-ONE, piece.number), piece.scale or ONE)
        return Piece(f"-{piece.inside(Level.ATOM)}", Level.SIGN, piece.scale)

    def _sum(self, terms: Sequence[tuple[str, Node]], wanted: Number) -> Piece:
        total, *rest = self.alike([node for _, node in terms], wanted)
        for (sign, _), piece in zip(terms[1:], rest, strict=True):
            total = self.operated(total, sign, piece)
        return total

    def _applied(self, op: Op, operands: Sequence[Node], wanted: Number) -> Piece:
        if op is ops.PI:
            return self.pi
        if op is ops.ADD:
            return self._sum([("+", node) for node in operands], wanted)
        if op is ops.MULTIPLY:
            product = self.piece(operands[0])
            for node in operands[1:]:
                match node:
                    case n.Apply(op=ops.POWER, operands=(below, n.Const(value=-1))):
                        product = self.operated(product, "/", self.piece(below))
                    case _:
                        product = self.operated(product, "*", self.piece(node))
            return product
        if op is ops.POWER:
            return self._power(*operands)
        scale = self.scale_of(operands[0]) if op.takes == "quantity" else ONE
        gives = {"same": scale, "root": exact.power(scale, exact.HALF)}.get(op.gives, ONE)
        return self.call(op, operands[0], scale)._replace(scale=gives)

    def scale_of(self, node: Node) -> Number:
        return self.piece(node).scale or ONE

    def _power(self, base: Node, exponent: Node) -> Piece:
        fixed = self.plan.settler.outcome(exponent).value
        keeps_unit = isinstance(fixed, Fraction) and abs(fixed) <= _HIGHEST_POWER_OF_A_UNIT
        scale = self.scale_of(base) if keeps_unit else ONE
        left, right = self.power_operands(base, scale, exponent, fixed)
        text = f"{left.inside(Level.ATOM)}{self.power_sign}{right.inside(Level.ATOM)}"
        return Piece(
            text, Level.POWER, ONE if scale == ONE else exact.power(scale, n.as_number(fixed))
        )

    def power_operands(
        self, base: Node, scale: Number, exponent: Node, fixed: n.Value | None
    ) -> tuple[Piece, Piece]:
        """`fixed` is the exponent's value, if it is constant."""
        return self.in_unit(base, scale), self.in_unit(exponent, ONE)
