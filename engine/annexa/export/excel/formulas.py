"""Nodes as a workbook's formulas. Each is right wherever its node has a value."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from annexa.arithmetic import exact, ops
from annexa.arithmetic.exact import ONE, Number
from annexa.arithmetic.ops import Op
from annexa.evaluate.inputs import YES_OR_NO
from annexa.export.authored import Written
from annexa.export.excel.cells import (
    Formula,
    Scratch,
    is_reference,
    negated,
    nesting,
    quoted,
    spelled,
)
from annexa.export.excel.conditions import Conditions
from annexa.export.excel.statuses import Statuses
from annexa.export.excel.stored import Stored
from annexa.export.excel.ties import MOST_TRACED, Ties
from annexa.export.formulas import Formulas, Piece
from annexa.export.steps import Step
from annexa.ir import nodes as n
from annexa.ir.nodes import Node
from annexa.ir.terms import Term
from annexa.syntax.printer import Level

NO_VALUE = "no value"
_LONGEST_PART = 1500
_DEEPEST_PART = 24
_MOST_TERMS = 200
_NEUTRAL = {"sum": 0.0, "count": 0.0, "max": -1e307, "min": 1e307}


class Test(NamedTuple):
    """A formula that gives TRUE or FALSE. It `may_fail` where a step that it uses has no value."""

    text: str
    may_fail: bool = False

    @property
    def safe(self) -> str:
        return f"IFERROR({self.text},FALSE)" if self.may_fail else self.text


class Places(NamedTuple):
    """What formulas refer to."""

    names: Mapping[Step, str]
    rows: Mapping[Node, int]  # of the steps, in the working
    typed: Mapping[str, str]  # the cell of each input
    options: Mapping[str, str]  # the cells with each input's options


class ExcelFormulas(Formulas):
    def __init__(self, statuses: Statuses, stored: Stored, places: Places) -> None:
        super().__init__(statuses.plan)
        self.statuses, self.stored, self.places, self.scratch = statuses, stored, places, Scratch()
        self.ties, self.conditions = Ties(self), Conditions(self)
        self.table_cells: dict[int, Piece] = {}  # by the id of the number as it is written
        self.lookups: dict[Node, Piece] = {}
        self._tests: dict[Node, Test] = {}
        options = (
            self.graph.ruleset.definition(x).type.option_names for x in self.graph.ruleset.bits
        )
        self._minds_case = any(len(set(map(str.casefold, x))) < len(x) for x in options)

    def named(self, node: Node, step: Step) -> str:
        return self.places.names[step]

    def written_out(self, node: Node, wanted: Number) -> Piece:
        piece = self.lookups.get(node) or super().written_out(node, wanted)
        if len(piece.text) <= _LONGEST_PART and nesting(piece.text) <= _DEEPEST_PART:
            return piece
        value = self.stored.shown(node, piece.scale or ONE)
        if value is None:
            value = _NEUTRAL.get(node.function, NO_VALUE) if isinstance(node, n.Fold) else NO_VALUE
        formula = Formula(f"IFERROR({piece.text},{quoted(NO_VALUE)})", value)
        return Piece(self.scratch.add(formula), scale=piece.scale)

    def authored(self, written: Written, wanted: Number) -> Piece:
        return self.table_cells.get(id(written.expr)) or super().authored(written, wanted)

    def call(self, op: Op, operand: Node, scale: Number) -> Piece:
        return Piece(op.excel.format(x=self.ties.argument(op, operand, scale).text))

    def power_operands(
        self, base: Node, scale: Number, exponent: Node, fixed: n.Value | None
    ) -> tuple[Piece, Piece]:
        if isinstance(fixed, Fraction) and (fixed < 0 or fixed.denominator == 1):
            return super().power_operands(base, scale, exponent, fixed)
        raised_to = self.in_unit(exponent, ONE) if fixed else self.ties.rounded(exponent, ONE)
        return self.ties.zeroed(base, scale), raised_to

    def other(self, node: Node, wanted: Number) -> Piece:
        match node:
            case n.Const(value=value):
                return Piece(quoted(value if isinstance(value, str) else "yes" if value else "no"))
            case n.Stop():
                return Piece("NA()", scale=None)
            case n.Given():
                return self._given(node)
            case n.Checked():
                return self.piece(node.value, wanted)
            case n.Require():
                return self.piece(node.body, wanted)
            case n.Select():
                return self._select(node, wanted)
            case n.Fold() if node.function in _NEUTRAL:
                return self._fold(node, wanted)
            case _:
                return Piece(f'IF({self.test(node).text},"yes","no")')

    def _given(self, node: n.Given) -> Piece:
        declared, cell = node.definition.type, self.places.typed[node.definition.name]
        scale, text = exact.factor_of(declared.unit), cell
        if declared.kind == "truth":
            text = (
                f'IF({spelled(cell, [x for x, is_yes in YES_OR_NO.items() if is_yes])},"yes","no")'
            )
        elif declared.kind == "choice":
            text = f'CONCATENATE({cell},"")'  # an option such as 0 may have been typed as a number
        if node.default:
            text = f"IF(COUNTBLANK({cell})=0,{text},{self.in_unit(node.default, scale).text})"
        return Piece(text, scale=scale)

    def rest_of(self, node: n.Select) -> Node:
        """What a choice gives where its first case does not hold."""
        rest = replace(node, cases=node.cases[1:], branches=node.branches[1:])
        return rest if rest.cases else node.fallback

    def _select(self, node: n.Select, wanted: Number) -> Piece:
        (test, case), rest = node.cases[0], self.rest_of(node)
        then, otherwise = self.in_unit(case, wanted), self.in_unit(rest, wanted)
        # Where a case has no value, the formula is not used.
        if then.scale is None or otherwise.scale is None or then == otherwise:
            return otherwise if then.scale is None else then
        return Piece(f"IF({self.test(test).text},{then.text},{otherwise.text})", scale=wanted)

    def _halves(self, node: n.Fold, texts: list[str]) -> n.Fold | None:
        """The same fold in two parts, if it is too long for one formula."""
        whole = ",".join(texts)
        if len(texts) <= 2 or (whole.count(",") < _MOST_TERMS and len(whole) < 4 * _LONGEST_PART):
            return None
        half = len(texts) // 2
        parts = (replace(node, terms=terms) for terms in (node.terms[:half], node.terms[half:]))
        function = "sum" if node.function == "count" else node.function
        return n.Fold(function, tuple((None, part) for part in parts), node.origin)

    def _fold(self, node: n.Fold, wanted: Number) -> Piece:
        function, terms = node.function, [term for _, term in node.terms]
        if function == "count":
            values = [Piece(f"IF({self.test(term).text},1,0)") for term in terms]
        else:
            values = self.alike(terms, wanted)
            if function != "sum" and len(terms) > MOST_TRACED:
                scale = values[0].scale or ONE
                values = [self.ties.zeroed(term, scale)._replace(scale=scale) for term in terms]
        neutral = f"{_NEUTRAL[function]:G}"
        texts = [
            f"IF({self.test(test).text},{value.text},{neutral})" if test else value.text
            for (test, _), value in zip(node.terms, values, strict=True)
        ]
        if halves := self._halves(node, texts):
            return self._fold(halves, wanted)
        name = "SUM" if function == "count" else function.upper()
        return (
            Piece(f"{name}({','.join(texts)})", scale=values[0].scale)
            if texts
            else self.literal(exact.ZERO)
        )

    def test(self, node: Node) -> Test:
        if node not in self._tests:
            found = self._test(node)
            if len(found.text) > _LONGEST_PART or nesting(found.text) > _DEEPEST_PART:
                found = Test(
                    self.scratch.add(Formula(found.safe, self.stored.outcome(node).value is True))
                )
            self._tests[node] = found
        return self._tests[node]

    def _test(self, node: Node) -> Test:
        if not self.plan.step(node) and node not in self.lookups:
            if (simple := self.plan.simple(node)) is not node:
                return self.test(simple)
            match node:
                case n.Const(value=value):
                    return Test("TRUE" if value else "FALSE")
                case n.Stated():
                    return Test(f"COUNTBLANK({self.places.typed[node.definition.name]})=0")
                case n.Lacks():
                    return Test(self.conditions.text(self._lacks(node)))
                case n.Member():
                    return self.member(node.subject, node.options)
                case n.Apply(op=ops.NOT, operands=(n.Lacks() as operand,)):
                    return Test(
                        self.conditions.text(self.statuses.terms.negate(self._lacks(operand)))
                    )
                case n.Apply(op=ops.NOT):
                    inner = self.test(node.operands[0])
                    return inner._replace(text=negated(inner.text))
                case n.Apply():
                    return self.compared(node.op.name, *node.operands)
                case n.Fold():
                    return self._logic(node)
        piece = self.piece(node)
        return Test(f'{piece.text}="yes"', not is_reference(piece))

    def _lacks(self, node: n.Lacks) -> Term:
        lacks = self.statuses.flatten(node).value
        assert isinstance(lacks, Term)
        return lacks

    def _logic(self, node: n.Fold) -> Test:
        is_all, texts = node.function == "all", []
        for test, term in node.terms:
            text = self.test(term).safe
            if (
                not test
                and text.count(",") < _MOST_TERMS // 2
                and text.startswith("AND(" if is_all else "OR(")
            ):
                text = text[text.index("(") + 1 : -1]  # AND(a,AND(b,c)) is AND(a,b,c)
            texts.append(
                f"IF({self.test(test).safe},{text},{str(is_all).upper()})" if test else text
            )
        if halves := self._halves(node, texts):
            return self._logic(halves)
        return Test(
            f"{'AND' if is_all else 'OR'}({','.join(texts)})" if texts else str(is_all).upper()
        )

    def same_text(self, left: str, right: str) -> str:
        return f"EXACT({left},{right})" if self._minds_case else f"{left}={right}"

    def member(self, subject: Node, options: tuple[str, ...]) -> Test:
        piece = self.piece(subject)
        tests = [self.same_text(piece.text, quoted(option)) for option in options] or ["FALSE"]
        text = f"OR({','.join(tests)})" if tests[1:] else tests[0]
        return Test(text, bool(options) and not is_reference(piece))

    def compared(self, relation: str, left: Node, right: Node) -> Test:
        sides = self.alike([left, right])
        may_fail = not all(is_reference(side) or side.number is not None for side in sides)
        values = [self.statuses.flatten(side).value for side in (left, right)]
        if all(isinstance(value, Term) and value.sort != "truth" for value in values):
            return Test(self.ties.compared(relation, left, right), may_fail)
        same = self.same_text(*(side.inside(Level.SUM) for side in sides))
        return Test(same if relation == "=" else negated(same), may_fail)
