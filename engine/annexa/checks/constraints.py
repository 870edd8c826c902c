"""Nodes of the graph as constraints for the Z3 solver.

What cannot be put exactly becomes an unknown with loose bounds. So "impossible" is a proof, while
a solution is only a candidate until evaluation has confirmed it.
"""

import operator
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, Literal, NamedTuple, assert_never

import sympy
import z3  # type: ignore[import-untyped,unused-ignore]

from annexa.arithmetic.exact import RELATIONS, fraction
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.rulesets.model import Definition, RuleDef, ValueType
from annexa.rulesets.needs import in_force
from annexa.syntax.expressions import NoValue

# The effort is counted in the solver's own steps, so that every machine gives the same answer.
# The clock is a last resort for the parts of the solver that do not count.
_MOST_EFFORT = 2_000_000
_MOST_MILLISECONDS = 5_000
_DEEPEST = 100
_MOST_ITEMS = 300
_HIGHEST_POWER = 6
_HIGHEST_DEGREE = 12  # beyond some such degree the solver heeds neither of its limits
_LEFT_TO_THE_USER = ("external", "project_specific", "awaiting", "not_held")

Context = Any
Answer = Literal["possible", "impossible", "unknown"]


def new_context() -> Context:
    """The solver's workspace. Two threads must not share one."""
    return z3.Context()


class Term(NamedTuple):
    """`value` counts only where `ok`. A list is a tuple, or None if its length is not known."""

    value: Any
    ok: Any  # None where there is always a value


class Constraints:
    """Without `unfold`, a rule may have any value of its type. Given lists have `length` items."""

    def __init__(self, context: Context, unfold: bool = False, length: int | None = None) -> None:
        self.context, self.unfold, self.length = context, unfold, length
        self.given: dict[Definition, Any] = {}
        self.met_list = False
        self._terms: dict[n.Node, Term] = {}
        self._functions: dict[tuple[Any, ...], Any] = {}
        self._options: dict[str, int] = {}
        self._degrees: dict[n.Node, int] = {}
        self._open: list[int] = []  # the degree so far of each node that is being translated
        self._items_left = _MOST_ITEMS
        self._model: Any = None
        self._solver = z3.SimpleSolver(ctx=context)
        self._solver.set(rlimit=_MOST_EFFORT, timeout=_MOST_MILLISECONDS, ctrl_c=False)

    def solve(self, condition: n.Node, pinned: Iterable[tuple[Any, Fraction]] = ()) -> Answer:
        """Whether the condition can be yes, with these unknowns held at these numbers."""
        term = self.term(condition)
        held = [unknown == self._number(number) for unknown, number in pinned]
        self._solver.push()
        self._solver.add(self._both([term.ok, term.value, *held]))
        answer = self._solver.check()
        if answer == z3.sat and self.unfold:
            self._model = self._solver.model()
        self._solver.pop()
        return "possible" if answer == z3.sat else "impossible" if answer == z3.unsat else "unknown"

    def solution(self, unknown: Any, kind: str) -> Fraction | bool | str:
        """Its value in the last solution found with `unfold`."""
        value = self._model.eval(unknown, model_completion=True)
        if kind == "truth":
            return bool(z3.is_true(value))
        if kind == "choice":
            return list(self._options)[int(value.as_long())]
        near = value.approx(40) if z3.is_algebraic_value(value) else value
        return Fraction(near.as_string())

    def term(self, node: n.Node) -> Term:
        if node not in self._terms:
            self._open.append(int(not isinstance(node, n.Const)))
            try:
                self._terms[node] = self._translated(node)
            finally:
                self._degrees[node] = self._open.pop()
        if self._open:
            self._open[-1] = max(self._open[-1], self._degrees[node])
        return self._terms[node]

    def _translated(self, node: n.Node) -> Term:
        match node:
            case n.Const():
                return Term(self._constant(node.value), None)
            case n.Stop():
                return Term(None, z3.BoolVal(False, self.context))
            case n.Checked(value=n.Given()):
                self.given[node.definition] = value = self._unknown(node)
                return Term(value, None)
            case n.Checked():
                inner = self.term(node.value)
                value = self._unknown(node) if inner.value is None else inner.value
                if node.definition.type.is_list and inner.value is None:
                    return Term(None, inner.ok)
                return Term(value, self._all([inner.ok, self._within(node, value)]))
            case n.Rule():
                return self._rule(node)
            case n.Where():
                if len(self._open) > 2 * _DEEPEST:
                    raise RecursionError
                return self.term(node.body)
            case n.Require():
                body = self.term(node.body)
                tests = [part for test, _ in node.conditions for part in self._truth(test)]
                return Term(body.value, self._all([*tests, body.ok]))
            case n.Select():
                return self._select(node)
            case n.Fold():
                return self._fold(node)
            case n.Each():
                return self._each(node)
            case n.Calc():
                return self._calc(node)
            case n.Rounded():
                operand = self._real(node.operand)
                return Term(_rounded(node.function, operand.value), operand.ok)
            case n.Compare(relation=">=", left=n.Fold(function="count") as tests) if _is_two(node):
                return self._two_of(tests)
            case n.Compare():
                left, right = self.term(node.left), self.term(node.right)
                if left.value is None or right.value is None:
                    return Term(None, z3.BoolVal(False, self.context))
                test = RELATIONS[node.relation](left.value, right.value)
                return Term(test, self._all([left.ok, right.ok]))
            case n.Member():
                subject = self.term(node.subject)
                if subject.value is None:
                    return subject
                return Term(self._one_of(subject.value, node.options), subject.ok)
            case n.Not():
                operand = self._truth(node.operand)
                return Term(z3.Not(operand.value), operand.ok)
            case n.ListOf():
                items = [self.term(item) for item in node.items]
                return Term(tuple(i.value for i in items), self._all(i.ok for i in items))
            case n.Item():
                listed = self.term(node.items)
                return Term(_items(listed.value)[node.index], listed.ok)
            case n.Counting() | n.Given():
                return Term(None, None)
            case _:
                assert_never(node)

    def _truth(self, node: n.Node) -> Term:
        term = self.term(node)
        return term._replace(value=z3.BoolVal(False, self.context)) if term.value is None else term

    def _real(self, node: n.Node) -> Term:
        term = self.term(node)
        return term._replace(value=self._number(Fraction())) if term.value is None else term

    def _all(self, tests: Iterable[Any]) -> Any:
        kept = [test for test in tests if test is not None]
        return z3.And(kept) if len(kept) > 1 else next(iter(kept), None)

    def _both(self, tests: Iterable[Any]) -> Any:
        joined = self._all(tests)
        return z3.BoolVal(True, self.context) if joined is None else joined

    def _any(self, tests: list[Any]) -> Any:
        return tests[0] if len(tests) == 1 else z3.Or(*tests, self.context)

    def _number(self, value: Fraction) -> Any:
        return z3.RealVal(str(value), self.context)

    def _constant(self, value: n.Value) -> Any:
        if isinstance(value, bool):
            return z3.BoolVal(value, self.context)
        if isinstance(value, str):
            return z3.IntVal(self._options.setdefault(value, len(self._options)), self.context)
        return self._number(fraction(value))

    def _one_of(self, value: Any, options: Iterable[str]) -> Any:
        return self._any([value == self._constant(option) for option in options])

    def _within(self, node: n.Checked, value: Any) -> Any:
        declared, tests = node.definition.type, []
        for item in _items(value):
            if declared.kind == "choice":
                tests.append(self._one_of(item, declared.option_names))
            elif declared.whole and not z3.is_to_real(item):
                tests.append(z3.IsInt(item))
            tests += [RELATIONS[sign](item, self._constant(end)) for sign, end in node.limits]
        return self._all(tests)

    def _fresh(self, declared: ValueType) -> Any:
        if declared.kind == "truth":
            return z3.FreshBool(ctx=self.context)
        if declared.kind == "choice":
            return z3.FreshInt(ctx=self.context)
        if declared.whole:
            return z3.ToReal(z3.FreshInt(ctx=self.context))
        return z3.FreshReal(ctx=self.context)

    def _unknown(self, node: n.Checked) -> Any:
        """Any value that the definition allows."""
        declared = node.definition.type
        if not declared.is_list:
            value = self._fresh(declared)
        elif self.length is None:
            self.met_list = True
            return None
        else:
            value = tuple(self._fresh(declared) for _ in range(self.length))
        self._solver.add(self._both([self._within(node, value)]))
        return value

    def _rule(self, node: n.Rule) -> Term:
        if self.unfold and node.supplied and _is_left_to_the_user(node.definition):
            return self.term(node.supplied)
        if self.unfold and len(self._open) < _DEEPEST:
            return self.term(node.body)
        if isinstance(node.supplied, n.Checked):
            return Term(self._unknown(node.supplied), None)
        declared = node.definition.type
        return Term(None if declared.is_list else self._fresh(declared), None)

    def _select(self, node: n.Select) -> Term:
        guards = [self._truth(guard) for guard, _ in node.cases]
        value, ok = self.term(node.fallback)
        for guard, (_, case) in zip(guards, node.cases, strict=True):
            term = self.term(case)
            if node.rule.type.is_list:
                value = None
            elif term.value is not None:
                value = term.value if value is None else z3.If(guard.value, term.value, value)
            if term.ok is not None or ok is not None:
                ok = z3.If(guard.value, self._both([term.ok]), self._both([ok]))
        return Term(value, self._all([ok, *(guard.ok for guard in guards)]))

    def _fold(self, node: n.Fold) -> Term:
        function = node.function
        read = self._real if function in ("min", "max", "sum") else self._truth
        pairs = [(self._truth(on) if on else None, read(term)) for on, term in node.terms]
        ok = self._all(
            self._all([test.ok, z3.Implies(test.value, self._both([term.ok]))]) if test else term.ok
            for test, term in pairs
        )
        if function in ("all", "any"):
            values = [
                (z3.Implies if function == "all" else z3.And)(test.value, term.value)
                if test
                else term.value
                for test, term in pairs
            ]
            if ok is not None:  # one decisive term settles it, whatever the others
                decisive = [
                    self._both([test and test.ok, term.ok, value == (function == "any")])
                    for (test, term), value in zip(pairs, values, strict=True)
                ]
                ok = self._any([ok, *decisive])
            return Term(self._both(values) if function == "all" else self._any(values), ok)
        zero, one = self._number(Fraction()), self._number(Fraction(1))
        counted = [(self._both([test and test.value]), term.value) for test, term in pairs]
        if function in ("sum", "count"):
            terms = [
                z3.If(z3.And(on, x), one, zero) if function == "count" else z3.If(on, x, zero)
                for on, x in counted
            ]
            return Term(z3.Sum([zero, *terms]), ok)
        best, seen = zero, z3.BoolVal(False, self.context)
        for on, x in counted:
            better = x > best if function == "max" else x < best
            best, seen = z3.If(z3.And(on, z3.Or(z3.Not(seen), better)), x, best), z3.Or(seen, on)
        return Term(best, self._all([ok, seen]))

    def _two_of(self, node: n.Fold) -> Term:
        """Pure logic, which the solver decides for a table far too long for it to add up."""
        tests = [self._truth(term) for _, term in node.terms]
        pairs = [(test.value, z3.BoolVal(False, self.context)) for test in tests]
        while len(pairs) > 1:
            halves = zip(pairs[::2], pairs[1::2], strict=False)
            pairs = [
                (z3.Or(a, b), z3.Or(two_a, two_b, z3.And(a, b)))
                for (a, two_a), (b, two_b) in halves
            ] + pairs[len(pairs) // 2 * 2 :]
        return Term(pairs[0][1], self._all(test.ok for test in tests))

    def _each(self, node: n.Each) -> Term:
        lists = [self.term(items) for items in node.lists]
        lengths = {None if each.value is None else len(_items(each.value)) for each in lists}
        length = lengths.pop() if len(lengths) == 1 else None
        if length is not None and length <= self._items_left:
            self._items_left -= length
            term = self.term(node.expand(length))
            return Term(term.value, self._all([term.ok, *(each.ok for each in lists)]))
        sample = node.expand(2)
        function = sample.function if isinstance(sample, n.Fold) else "count"
        kind: Any = "truth" if function in ("all", "any") else "number"
        value = self._fresh(ValueType(kind, whole=function == "count"))
        if function == "count":
            self._solver.add(value >= 0)
        return Term(value, None)

    def _calc(self, node: n.Calc) -> Term:
        parts = [self._real(operand) for operand in node.operands]
        ok, symbols = (
            self._all(part.ok for part in parts),
            [*map(operand_symbol, range(len(parts)))],
        )
        degrees = (self._degrees[operand] for operand in node.operands)
        self._open[-1] = _degree(node.expr, dict(zip(symbols, degrees, strict=True)))
        if self._open[-1] > _HIGHEST_DEGREE:
            self._open[-1] = 1
            return Term(z3.FreshReal(ctx=self.context), ok)
        values = dict(zip(symbols, (part.value for part in parts), strict=True))
        return Term(self._arithmetic(node.expr, values), ok)

    def _arithmetic(self, expr: Any, symbols: Mapping[Any, Any]) -> Any:
        if expr.is_number:
            return self._constant(expr)
        if expr.is_Symbol:
            return symbols[expr]
        parts = [self._arithmetic(part, symbols) for part in expr.args]
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, parts)
        if expr.is_Pow and expr.exp.is_Rational:
            power, degree = expr.exp.p, expr.exp.q
            if max(abs(power), degree) <= _HIGHEST_POWER:
                root = parts[0] if degree == 1 else self._function(degree, parts[:1])
                product = reduce(operator.mul, [root] * abs(power))
                return product if power > 0 else 1 / product
        return self._function(expr.func, parts)

    def _function(self, function: Any, arguments: list[Any]) -> Any:
        """An unknown for a function's value, or for a root of that degree."""
        key = (function, *(argument.get_id() for argument in arguments))
        if key not in self._functions:
            x, y = arguments[0], z3.FreshReal(ctx=self.context)
            self._functions[key] = y, arguments  # the ids last only while the arguments live
            if isinstance(function, int):
                self._solver.add(
                    y >= 0, z3.Implies(x >= 0, reduce(operator.mul, [y] * function) == x)
                )
            elif function in (sympy.sin, sympy.cos):
                self._solver.add(y >= -1, y <= 1)
            elif function == sympy.exp:
                self._solver.add(y > 0, (y > 1) == (x > 0), (y < 1) == (x < 0))
            elif function == sympy.log:
                self._solver.add((y > 0) == (x > 1), (y < 0) == (x < 1))
            elif function == sympy.Pow:
                self._solver.add(z3.Implies(x > 0, y > 0), z3.Implies(x == 0, y == 0))
        return self._functions[key][0]


def _items(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def _degree(expr: Any, symbols: Mapping[Any, int]) -> int:
    """Of the polynomial that the solver would multiply out."""
    parts = [_degree(part, symbols) for part in expr.args]
    if expr.is_Pow and expr.exp.is_Rational:
        return parts[0] * min(abs(int(expr.exp.p)), _HIGHEST_POWER)
    return sum(parts) if expr.is_Mul else max(parts, default=symbols.get(expr, 0))


def _is_two(node: n.Compare) -> bool:
    plain = isinstance(node.left, n.Fold) and node.left.terms and not node.left.terms[0][0]
    return bool(plain and isinstance(node.right, n.Const) and node.right.value == 2)


def _rounded(function: str, x: Any) -> Any:
    if function == "round":
        return z3.If(x >= 0, _rounded("floor", x + 0.5), _rounded("ceil", x - 0.5))
    return z3.ToReal(z3.ToInt(x)) if function == "floor" else -z3.ToReal(z3.ToInt(-x))


def _is_left_to_the_user(rule: RuleDef) -> bool:
    values = (branch.value for definition in in_force(rule) for branch in definition.branches)
    return rule.usually_given or any(
        isinstance(value, NoValue) and value.status in _LEFT_TO_THE_USER for value in values
    )
