"""Keeping a float's rounding from deciding a comparison, a whole number or a sign.

Two computed numbers tie if they differ by at most `tie` times their largest term. The test for that
stands in a cell of its own, so that the author's formula stays as it was written.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import ONE, Number
from annexa.arithmetic.ops import Op
from annexa.export.excel.cells import Formula, is_reference
from annexa.export.formulas import Piece
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.syntax import expressions as e
from annexa.syntax.printer import Level

if TYPE_CHECKING:
    from annexa.export.excel.formulas import ExcelFormulas

MOST_TRACED = 4  # terms of a min or max. With more, each is set to zero where it stands.
_LONGEST_TEST = 500


def _either(tests: Iterable[str | None]) -> str | None:
    known = list(dict.fromkeys(filter(None, tests)))
    return f"OR({','.join(known)})" if known[1:] else next(iter(known), None)


class Ties:
    def __init__(self, formulas: ExcelFormulas) -> None:
        self.formulas, self.plan, self.graph = formulas, formulas.plan, formulas.graph
        self._ties: dict[tuple[Node, Node], str] = {}
        self._cancels: dict[Node, str | None] = {}

    def compared(self, relation: str, left: Node, right: Node) -> str:
        a, b = self.formulas.alike([left, right])
        sign = "<>" if relation == "!=" else relation
        plain = f"{a.inside(Level.SUM)}{sign}{b.inside(Level.SUM)}"
        if self._is_typed(left, a) and self._is_typed(right, b):
            return plain
        for subject, piece, limit, is_last in ((left, a, b, True), (right, b, a, False)):
            if limit.number == 0 and not self.cancels(subject):
                return plain
            if limit.number and is_reference(piece) and relation[0] in "<>":
                upward = (relation in ("<=", ">")) == is_last
                widens = upward == (exact.fraction(limit.number) > 0)
                moved = f"{limit.text}*(1{'+' if widens else '-'}tie)"
                return f"{a.text}{sign}{moved}" if is_last else f"{moved}{sign}{b.text}"
        tie = self._tie(left, right, a.scale or ONE)
        holds_at_tie = relation in ("=", "<=", ">=")
        return f"OR({plain},{tie})" if holds_at_tie else f"AND({plain},NOT({tie}))"

    def _is_typed(self, node: Node, piece: Piece) -> bool:
        """Whether the piece is a number as the author or the user typed it."""
        step = self.plan.step(node)
        body = step.body if step else node
        is_given = isinstance(body.value if isinstance(body, n.Checked) else body, n.Given)
        return piece.number is not None or (is_given and piece == self.formulas.piece(node))

    def _tie(self, left: Node, right: Node, scale: Number) -> str:
        if (left, right) not in self._ties:
            self._ties[left, right] = self._new_tie(left, right, scale)
        return self._ties[left, right]

    def _new_tie(self, left: Node, right: Node, scale: Number) -> str:
        formulas = self.formulas
        a, b = formulas.in_unit(left, scale), formulas.in_unit(right, scale)
        difference = a if b.number == 0 else formulas.operated(a, "-", b)
        test = self._vanishes(difference, [*self._terms(left), *self._terms(right)])
        values = [formulas.stored.outcome(side).value for side in (left, right)]
        is_equal = None not in values and not exact.compare(*map(n.as_number, values))
        return formulas.scratch.add(Formula(f"IFERROR({test},FALSE)", is_equal), is_tie=True)

    def _plain(self, node: Node) -> Node | None:
        """The node that gives this one's formula, or None if that is another cell's."""
        while not self.plan.step(node) and node not in self.formulas.lookups:
            if (simple := self.plan.simple(node)) is not node:
                node = simple
            elif isinstance(node, n.Checked):
                node = node.value
            elif isinstance(node, n.Require) and node not in self.graph.written:
                node = node.body
            else:
                return node
        return None

    def _terms(self, node: Node) -> list[Node]:
        plain = self._plain(node)
        written = self.graph.written.get(plain) if plain else None
        if written and isinstance(written.expr, e.Binary) and written.expr.operator in "+-":
            return [term for part in written.operands for term in self._terms(part)]
        if isinstance(plain, n.Apply) and plain.op is ops.ADD:
            return list(plain.operands)
        return [node]

    def _vanishes(self, total: Piece, terms: list[Node]) -> str:
        pieces = {x: self.formulas.in_unit(x, total.scale or ONE) for x in terms}
        pieces = {node: piece for node, piece in pieces.items() if piece.number != 0}
        sizes = [f"ABS({piece.text})" for piece in pieces.values()] or ["0"]
        largest = f"MAX({','.join(sizes)})" if sizes[1:] else sizes[0]
        small, inner = f"ABS({total.text})<=tie*{largest}", [self.cancels(x) for x in pieces]
        if not any(inner) or any(piece.number for piece in pieces.values()):
            return small
        each = (
            _either([f"{x.text}=0", own]) for x, own in zip(pieces.values(), inner, strict=True)
        )
        return f"OR({small},AND({','.join(map(str, each))}))"

    def cancels(self, node: Node) -> str | None:
        """A test for whether the formula is zero but for rounding. None if it cannot be."""
        if node not in self._cancels:
            test = self._cancelling(node)
            if test and len(test) > _LONGEST_TEST:
                formulas, value = self.formulas, self.formulas.stored.outcome(node).value
                test = f"IFERROR(OR({formulas.piece(node).text}=0,{test}),FALSE)"
                test = formulas.scratch.add(Formula(test, value == 0), is_tie=True)
            self._cancels[node] = test
        return self._cancels[node]

    def _cancelling(self, node: Node) -> str | None:
        formulas, plain = self.formulas, self._plain(node)
        if plain is None or formulas.statuses.is_constant(node):
            return None
        if (terms := self._terms(plain))[1:]:
            return self._vanishes(formulas.piece(plain), terms)
        if written := self.graph.written.get(plain):
            return self._of_written(plain, written.expr, written.operands)
        match plain:
            case n.Apply(op=ops.MULTIPLY):
                return _either(map(self.cancels, plain.operands))
            case n.Apply() if plain.op.name in ops.FUNCTIONS:
                return self._of_function(plain, plain.op, plain.operands[0])
            case n.Select():
                (test, case), rest = plain.cases[0], formulas.rest_of(plain)
                then, otherwise = self.cancels(case), self.cancels(rest)
                if then or otherwise:
                    return (
                        f"IF({formulas.test(test).text},{then or 'FALSE'},{otherwise or 'FALSE'})"
                    )
            case n.Fold(function="min" | "max") if len(plain.terms) <= MOST_TRACED:
                whole = formulas.piece(plain)
                return _either(
                    f"IFERROR(AND({formulas.in_unit(x, whole.scale or ONE).text}={whole.text},{own}),FALSE)"
                    for _, x in plain.terms
                    if (own := self.cancels(x))
                )
            case n.Fold(function="sum") if plain.terms:
                whole = formulas.piece(plain)
                ends = (n.Fold(x, plain.terms, plain.origin) for x in ("max", "min"))
                most, least = (formulas.in_unit(end, whole.scale or ONE) for end in ends)
                return f"ABS({whole.text})<=tie*MAX({most.text},{formulas.negative(least).text})"
        return None

    def _of_written(self, node: Node, expr: e.Expr, operands: tuple[Node, ...]) -> str | None:
        if isinstance(expr, e.Call):
            return self._of_function(node, ops.FUNCTIONS[expr.function], operands[0])
        if isinstance(expr, e.Binary) and expr.operator == "^":
            fixed = self.plan.settler.outcome(operands[1]).value
            is_whole = isinstance(fixed, Fraction) and fixed > 0 and fixed.denominator == 1
            return self.cancels(operands[0]) if is_whole else None
        is_quotient = isinstance(expr, e.Binary) and expr.operator == "/"
        return _either(map(self.cancels, operands[:1] if is_quotient else operands))

    def _of_function(self, node: Node, op: Op, operand: Node) -> str | None:
        if op.gives == "same":
            return self.cancels(operand)
        if not op.has_zeros:
            return None
        size = self.formulas.in_unit(operand, ONE).text
        return f"ABS({self.formulas.piece(node).text})<=tie*MIN(ABS({size}),1)"

    def argument(self, op: Op, operand: Node, scale: Number) -> Piece:
        """A function's argument, put on the step or the end of the domain that it ties with."""
        tests = [guard.test for guard in op.domain if isinstance(guard.test, tuple)]
        if op.steps or any(test[0] in ("<=", ">=") and test[2] for test in tests):
            return (
                self.zeroed(operand, scale)
                if op.takes == "quantity"
                else self.rounded(operand, scale)
            )
        if op.gives == "same" or any(test[0] == ">" for test in tests):
            return self.formulas.in_unit(operand, scale)
        return self.zeroed(operand, scale)

    def zeroed(self, node: Node, scale: Number) -> Piece:
        """The formula, or 0 where it ties with that."""
        piece = self.formulas.in_unit(node, scale)
        if not self.cancels(node):
            return piece
        return Piece(
            f"IF({self._tie(node, self.graph.const(0), scale)},0,{piece.text})", scale=scale
        )

    def rounded(self, node: Node, scale: Number) -> Piece:
        """The formula, or the number of one decimal that it ties with."""
        formulas, piece = self.formulas, self.zeroed(node, scale)
        if self._is_typed(node, piece):
            return piece
        nearest = Piece(f"ROUND({piece.text},1)", scale=scale)
        sizes = ",".join(f"ABS({formulas.in_unit(x, scale).text})" for x in self._terms(node))
        test = f"ABS({formulas.operated(piece, '-', nearest).text})<=tie*MAX({sizes})"
        value = formulas.stored.outcome(node).value
        is_round = value is not None and exact.is_whole(
            exact.times(n.as_number(value), Fraction(10))
        )
        tie = formulas.scratch.add(Formula(f"IFERROR({test},FALSE)", is_round), is_tie=True)
        return Piece(f"IF({tie},{nearest.text},{piece.text})", scale=scale)
