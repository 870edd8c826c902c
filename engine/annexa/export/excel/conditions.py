"""The terms of `statuses.py` as formulas. None of them gives an error, whatever the cells hold."""

from __future__ import annotations

import re
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

from annexa.arithmetic import ops
from annexa.evaluate.inputs import YES_OR_NO
from annexa.export.excel.cells import CODE, USED, WORKING, Formula, address, negated, spelled
from annexa.export.excel.statuses import Ref
from annexa.ir import nodes as n
from annexa.ir import terms as tm
from annexa.ir.nodes import Node
from annexa.ir.terms import Term
from annexa.ir.walking import each_of, walk

if TYPE_CHECKING:
    from annexa.export.excel.formulas import ExcelFormulas

_LONGEST = 300  # a longer condition gets a cell of its own
_MOST_ARGUMENTS = 20
_MIN = ops.EXTREMES["min"]

Texts = Generator[Term, str, str]


def _ref_of(term: Term) -> Ref | None:
    return term.variable if isinstance(term, tm.Var) and isinstance(term.variable, Ref) else None


def _is_code(term: Term) -> bool:
    return bool((ref := _ref_of(term)) and ref.kind == "code")


def _paired(function: str, texts: list[str]) -> list[str]:
    """Says once of a code what two tests say: that it is 0, or that it is not."""
    forms = {"OR": ("{}>0", "{}<0", "{}<>0"), "AND": ("NOT({}>0)", "NOT({}<0)", "{}=0")}
    above, below, both = forms.get(function, ("", "", ""))
    for cell in re.findall(rf"{WORKING}![\w$]+", " ".join(texts)):
        if above and above.format(cell) in texts and below.format(cell) in texts:
            texts = [x for x in texts if x not in (above.format(cell), below.format(cell))]
            texts.append(both.format(cell))
    return texts


class Conditions:
    def __init__(self, formulas: ExcelFormulas) -> None:
        self.formulas, self.terms = formulas, formulas.statuses.terms
        self._texts: dict[Term, str] = {}

    def text(self, term: Term) -> str:
        return walk(term, self._shortened, self._texts)

    def formula(self, term: Term) -> Formula:
        return Formula(self.text(term), self.formulas.stored.term(term))

    def _shortened(self, term: Term) -> Texts:
        text = yield from self._steps(term)
        if len(text) <= _LONGEST:
            return text
        return self.formulas.scratch.add(Formula(text, self.formulas.stored.term(term)))

    def _cell(self, column: int, node: Node) -> str:
        return address(WORKING, column, self.formulas.places.rows[node])

    def _steps(self, term: Term) -> Texts:
        t = self.terms
        match term:
            case tm.Const(value=value):
                return str(value).upper()
            case tm.Var(variable=Ref() as ref):
                return self._cell(CODE, ref.node)
            case tm.Among():
                return (yield from self._among(term))
            case tm.Call(op=ops.IF):
                return f"IF({','.join((yield from each_of(term.args)))})"
            case tm.Call(op=ops.NOT, args=(tm.Call(op=ops.ALL) as inner,)):
                return (yield from self._listed("OR", list(map(t.negate, inner.args))))
            case tm.Call(op=ops.NOT):
                return negated((yield term.args[0]))
            case tm.Call(op=ops.ALL):
                return (yield from self._listed("AND", term.args))
            case tm.Call() if term.op is _MIN:
                return (
                    yield from self._listed("MIN", [t.zero, *map(self._or_positive, term.args)])
                )
            case tm.Call() if _is_code(term.args[0]):
                return f"{(yield term.args[0])}{term.op.name}0"
            case tm.Call():
                return self.formulas.compared(term.op.name, *map(self._node, term.args)).safe
        raise AssertionError("statuses have no other terms")

    def _or_positive(self, term: Term) -> Term:
        """A code in place of "the code if it is negative, and else 0", as a minimum with 0 allows."""
        t = self.terms
        if tm.is_call(term, ops.IF) and _is_code(code := term.args[1]):
            return code if term.args[0] is t.compare("<", code, t.zero) else term
        return term

    def _listed(self, function: str, parts: Sequence[Term]) -> Texts:
        t = self.terms
        texts: list[str] = yield from each_of(parts)
        while len(texts) > _MOST_ARGUMENTS:
            first, own = parts[:_MOST_ARGUMENTS], ",".join(texts[:_MOST_ARGUMENTS])
            joined = {"AND": t.all, "OR": t.any}.get(function, lambda x: t.call(_MIN, *x))(first)
            formula = Formula(f"{function}({own})", self.formulas.stored.term(joined))
            parts = [*parts[_MOST_ARGUMENTS:], joined]
            texts = [*texts[_MOST_ARGUMENTS:], self.formulas.scratch.add(formula)]
        texts = _paired(function, texts)
        return f"{function}({','.join(texts)})" if texts[1:] else texts[0]

    def _node(self, term: Term) -> Node:
        graph = self.formulas.graph
        if ref := _ref_of(term):
            return ref.node
        if isinstance(term, tm.Const):
            return graph.const(term.value)
        assert isinstance(term, tm.Call)
        return graph.make(n.Apply, term.op, tuple(map(self._node, term.args)), None)

    def _among(self, term: tm.Among) -> Texts:
        formulas, ref = self.formulas, _ref_of(term.args[0])
        assert ref
        if ref.kind == "option":
            is_few = 2 * len(term.labels) <= len(ref.options)
            options = (x for i, x in enumerate(ref.options) if (i in term.labels) == is_few)
            test = formulas.member(ref.node, tuple(options)).safe
            return test if is_few else negated(test)
        if ref.kind == "undecided":
            test = f"INDEX(undecided,MAX({(yield term.args[0].args[0])},1))"
        elif ref.kind == "used":
            test = self._cell(USED, ref.node)
        elif ref.kind == "truth":
            test = formulas.test(ref.node).safe
        elif ref.kind == "fails":
            test = f"NOT(ISNUMBER({formulas.piece(ref.node).text}))"
        else:
            assert isinstance(ref.node, n.Given)
            test = self._is_mistyped(ref.node, ref.kind == "percent")
        return test if 1 in term.labels else negated(test)

    def _is_mistyped(self, node: n.Given, as_percent: bool) -> str:
        places, name, declared = self.formulas.places, node.definition.name, node.definition.type
        cell = places.typed[name]
        if as_percent:  # 21% typed in a cell is 0.21, and looks right
            return f'IFERROR(LEFT(CELL("format",{cell}))="P",FALSE)'
        if declared.kind == "choice":
            same = self.formulas.same_text(places.options[name], f'{cell}&""')
            return f"IFERROR(SUMPRODUCT(--({same}))=0,TRUE)"
        if declared.kind == "truth":
            return f"IFERROR(NOT({spelled(cell, list(YES_OR_NO))}),TRUE)"
        return (
            f"IF(ISNUMBER({cell}),{cell}<>INT({cell}),TRUE)"
            if declared.whole
            else f"NOT(ISNUMBER({cell}))"
        )
