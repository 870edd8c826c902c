"""What is left of a rule once the given values are put in, and the conditions for its value."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import sympy
from sympy import And, Basic, Not, Or, Piecewise, Symbol, false, true
from sympy.core.symbol import Str

from annexa.algebra.conditions import (
    Condition,
    Residue,
    is_certain,
    joined,
    never,
    showing_lost,
    under,
)
from annexa.algebra.expressions import (
    NoValue,
    OneOf,
    Root,
    applied,
    relation,
    scaled,
    size_of,
    term_of,
)
from annexa.arithmetic import ops
from annexa.arithmetic.exact import factor_of, to_sympy
from annexa.diagnostics import AnnexaError, Code, problem
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.values import value_text
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.ir.walking import each_of, walk
from annexa.reason.questions import Questions
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Definition, Origin
from annexa.units import NO_UNIT, Unit

_LONGEST_INLINE = 70
_MOST_CONDITIONS = 20  # a part with more keeps them as its own


@dataclass(frozen=True)
class Part:
    """A sub-rule that the formula names. `expr` is a number in `unit`, yes or no, or an option."""

    symbol: Symbol
    expr: Basic
    unit: Unit
    conditions: tuple[Condition, ...]
    origin: Origin
    bindings: tuple[str, ...]  # those that are settled, as in "j = 2"


Named = n.Rule | n.Where | n.Fold | n.Select  # the nodes that may become a part
Steps = Generator[n.Node, Residue, Residue]


class Residual:
    """An open input's symbol stands for its number in the input's own unit."""

    def __init__(self, evaluation: Evaluation, root: n.Rule) -> None:
        self.evaluation, self.root = evaluation, root
        self.open: dict[Symbol, Definition] = {}
        self.parts: list[Part] = []
        self.known: dict[n.Node, Residue] = {}
        self._sought: dict[n.Sought, Symbol] = {}
        ruleset = evaluation.graph.ruleset
        self._reach = [*ruleset.reach(root.definition.name), root.definition.name]
        self._taken = {
            short_name(x, self._reach)
            for x in self._reach
            if x in ruleset.inputs or x in evaluation.left_open
        }
        self._taken.add(root.definition.bare_name)
        self.left = walk(root, self._steps, self.known)

    def _steps(self, node: n.Node) -> Steps:
        found = self.evaluation.outcome(node)
        if found.gap and found.gap.error:
            raise AnnexaError(found.gap.error)
        if found.value is not None:
            return Residue(term_of(found.value))
        if found.gap and not found.waits:
            return never(found.gap)
        match node:
            case n.Given():
                return Residue(self._symbol(node.definition))
            case n.Rule() if node.supplied and self.evaluation.is_given(node):
                return (yield node.supplied)
            case n.Rule():
                rule = node.definition
                unit = rule.type.unit if rule.type.kind == "number" else None
                return self._named((yield node.body), rule.bare_name, unit, node)
            case n.Where():
                return self._named(
                    (yield node.body),
                    "key" if node.line.is_key else node.line.name,
                    node.line.unit,
                    node,
                )
            case n.Select():
                left = yield from self._select(node)
                return self._named(left, "term", None, node) if node.is_inline else left
            case n.Require():
                return (yield from self._require(node))
            case n.Fold():
                return (yield from self._fold(node))
            case n.Each():
                return (yield from self._each(node))
            case n.Sought():
                return Residue(self._sought[node] * to_sympy(factor_of(node.unit)))
            case n.Root():
                return (yield from self._root(node))
            case n.Counting():
                names = ", ".join(found.gap.missing if found.gap else ())
                message = f"The length of a range depends on {names}."
                raise problem(Code.MISSING_INPUT, message, "Give it a value.")
            case n.Lacks():
                return Residue(Not((yield node.operand).escapes(node.statuses)))
            case n.Const() | n.Stop() | n.Stated():
                raise AssertionError("it lacks no input")
        parts: list[Residue] = yield from each_of(n.operands(node))
        blocked = joined(parts, None)
        return blocked if blocked.gap else self._applied(node, [x.expr for x in parts], blocked)

    def _symbol(self, definition: Definition) -> Basic:
        if definition.type.is_list:
            message = f"{definition.bare_name} is a list, and a formula cannot leave a list open."
            raise problem(
                Code.MISSING_INPUT, message, f'Give it as "{definition.bare_name}=A; B; C".'
            )
        symbol = Symbol(short_name(definition.name, self._reach))
        self.open[symbol] = definition
        is_number = definition.type.kind == "number"
        return symbol * to_sympy(factor_of(definition.type.unit)) if is_number else symbol

    def _applied(self, node: n.Strict, terms: list[Basic], needs: Residue) -> Residue:
        match node:
            case n.Checked() if isinstance(node.value, n.Given):
                return needs._replace(expr=terms[0])  # an open input's range is listed with it
            case n.Checked():
                return joined([needs, *self._limits(node, terms[0])], terms[0])
            case n.Apply():
                try:
                    return showing_lost(needs._replace(expr=applied(node.op, terms)), terms)
                except OverflowError:
                    return never(gaps.overflow(node.origin))
            case n.Member():
                return needs._replace(expr=OneOf(terms[0], *map(Str, node.options)))
            case n.Item():
                return needs._replace(expr=n.as_list(terms[0])[node.index])
        return needs._replace(expr=tuple(terms))

    def _requiring(self, test: Basic, gap: gaps.Gap) -> Residue:
        """No value of its own, but the condition that the test holds."""
        if test == false:
            return never(gap)
        needed = test != true and not is_certain(test, self.open)
        return Residue(None, (Condition.of(test, gap),) if needed else ())

    def _limits(self, node: n.Checked, term: Basic) -> Iterator[Residue]:
        if isinstance(term, Piecewise):
            earlier = true
            for value, test in term.args:
                own = () if isinstance(value, NoValue) else self._limits(node, value)
                yield from (under(And(earlier, test), each) for each in own)
                earlier = And(earlier, Not(test))
            return
        definition = node.definition
        name, options = definition.bare_name, definition.type.option_names
        for item in n.as_list(term):
            tests = [
                relation(sign, item, to_sympy(end)) for sign, end in definition.interval.limits
            ]
            for test in tests:
                yield self._requiring(
                    test,
                    gaps.Gap(gaps.OUT_OF_RANGE, f"The range of {name}", definition.range_origin),
                )
            if definition.type.whole:
                test, why = relation("=", item, sympy.floor(item)), f"{name} is a whole number"
                yield self._requiring(test, gaps.Gap(gaps.OUT_OF_RANGE, why, definition.origin))
            if options and not self._options_of(item) <= set(options):
                test, why = OneOf(item, *map(Str, options)), f"The options of {name}"
                yield self._requiring(test, gaps.Gap(gaps.OUT_OF_RANGE, why, definition.origin))

    def _options_of(self, term: Basic) -> set[str]:
        """The options that a choice may come to."""
        if term in self.open:
            return set(self.open[term].type.option_names)
        if isinstance(term, Piecewise):
            return {option for value, _ in term.args for option in self._options_of(value)}
        parts = (self._options_of(part.expr) for part in self.parts if part.symbol == term)
        return {term.name} if isinstance(term, Str) else set().union(*parts)

    def _named(self, left: Residue, name: str, unit: Unit | None, node: Named) -> Residue:
        """Writes a short result out, and makes cases and long ones a part with a name."""
        expr, factor = left.expr, to_sympy(factor_of(unit or NO_UNIT))
        if left.gap or isinstance(expr, tuple):
            return left
        if unit and isinstance(expr, Piecewise):
            cases = (
                (v if isinstance(v, NoValue) else scaled(v, 1 / factor), c) for v, c in expr.args
            )
            expr = Piecewise(*cases, evaluate=False)
        elif unit:
            expr = scaled(expr, 1 / factor)
        if node is self.root:
            return left._replace(expr=expr)
        own = left.conditions if len(left.conditions) > _MOST_CONDITIONS else ()
        if own or isinstance(expr, Piecewise) or size_of(expr, _LONGEST_INLINE) > _LONGEST_INLINE:
            self.parts.append(
                Part(self._new(name), expr, unit or NO_UNIT, own, *self._source(node))
            )
            expr = self.parts[-1].symbol
        return Residue(expr * factor if unit else expr, () if own else left.conditions)

    def _new(self, name: str) -> Symbol:
        labels = (name if i == 1 else f"{name}_{i}" for i in range(1, len(self._taken) + 2))
        self._taken.add(label := next(x for x in labels if x not in self._taken))
        return Symbol(label)

    def _root(self, node: n.Root) -> Steps:
        """Makes the root a part. Where its equation has no value, there is no root."""
        ends: list[Residue] = yield from each_of((node.low, node.high))
        x = self._sought[node.sought] = self._new(node.sought.name)
        equation = yield node.equation
        if (needs := joined([*ends, equation._replace(conditions=())], None)).gap:
            return needs
        factor = to_sympy(factor_of(node.sought.unit))
        limits = (scaled(end.expr, 1 / factor) for end in ends)
        root = Root(x, *limits, And(equation.expr, equation.has_value), evaluate=False)
        self.parts.append(Part(x, root, node.sought.unit, (), node.origin, ()))
        # It goes without saying, unless the root cancels out of the formula.
        low, gap = root.args[1], gaps.no_single_root(node, "has just one root in its range")
        exists = Condition.of(relation(">=", x, low), gap, is_shown=False)
        return Residue(x * factor, (*needs.conditions, exists))

    def _source(self, node: Named) -> tuple[Origin, tuple[str, ...]]:
        if isinstance(node, n.Select):
            return node.rule.origin, ()
        if isinstance(node, n.Fold):
            return node.origin or self.root.definition.origin, ()
        bindings = []
        for name, bound in node.scope.bound:
            definition = self.evaluation.graph.ruleset.definition(name)
            if (value := self.evaluation.outcome(bound).value) is not None:
                bindings.append(f"{definition.symbol} = {value_text(value, definition.type.unit)}")
        return node.scope.rule.origin, tuple(bindings)

    def _require(self, node: n.Require) -> Steps:
        found = []
        for condition, stop in node.conditions:
            test = yield condition
            found += [test] if test.gap else [test, self._requiring(test.expr, gaps.stopped(stop))]
            if found[-1].gap:
                return found[-1]
        body = yield node.body
        return joined([*found, body], body.expr)

    def _each(self, node: n.Each) -> Steps:
        lists: list[Residue] = [] if node.length is not None else (yield from each_of(node.lists))
        if (needs := joined(lists, None)).gap:
            return needs
        lengths = [len(n.as_list(each.expr)) for each in lists] or [node.length or 0]
        if len(set(lengths)) > 1 and (error := gaps.lengths_differ(node, lengths).error):
            raise AnnexaError(error)
        folded = yield node.expand(lengths[0])
        items = (item for each in lists for item in n.as_list(each.expr))
        return showing_lost(joined([needs, folded], folded.expr), items)

    def _select(self, node: n.Select) -> Steps:
        """Takes all the tiers of a rule as one list of cases."""
        cases: list[tuple[Residue, Basic, Basic]] = []  # each with its test, and when it is taken
        needs: list[Residue] = []
        rest: n.Node = node
        reached, last = true, None
        while isinstance(rest, n.Select) and self.evaluation.outcome(rest).waits:
            tests: list[Residue] = yield from each_of(guard for guard, _ in rest.cases)
            if (blocked := joined(tests, None)).gap:
                last = blocked
                break
            needs += [under(reached, each) for each in (blocked, *self._apart(rest, tests))]
            for test, (_, value) in zip(tests, rest.cases, strict=True):
                if test.expr != false and not self._exhaust([x for _, x, _ in cases]):
                    cases.append(((yield value), test.expr, And(reached, test.expr)))
            reached, rest = And(reached, *(Not(test.expr) for test in tests)), rest.fallback
            if self._exhaust([test for _, test, _ in cases]):
                last, _, reached = cases.pop()
                break
        cases.append((last or (yield rest), true, reached))
        return joined([*needs, chosen := self._chosen(node, cases)], chosen.expr)

    def _chosen(self, node: n.Select, cases: list[tuple[Residue, Basic, Basic]]) -> Residue:
        valued = [(left, when) for left, _, when in cases if not left.gap]
        lacking = [(left.gap, when) for left, _, when in cases if left.gap]
        if not valued:
            return never(lacking[0][0])
        if len(valued) == 1:
            (left, when), gap = valued[0], lacking[0][0] if lacking else None
            only = [self._requiring(when, replace(gap, origin=node.rule.origin))] if gap else []
            return joined([*only, left], left.expr)
        if any(isinstance(left.expr, tuple) for left, _ in valued):
            message = f"Which list {node.rule.bare_name} gives depends on inputs that are open."
            raise problem(Code.MISSING_INPUT, message, "Give those inputs.")
        needs = [under(when, left) for left, when in valued]
        needs += [
            Residue(None, (Condition.of(Not(when), x, is_shown=False),)) for x, when in lacking
        ]
        pieces = ((NoValue(left.gap.status) if left.gap else left.expr, x) for left, x, _ in cases)
        return joined(needs, Piecewise(*pieces, evaluate=False))

    @cached_property
    def _questions(self) -> Questions:
        return Questions(self.evaluation.graph)

    def _apart(self, node: n.Select, tests: Sequence[Residue]) -> Iterator[Residue]:
        """The conditions that two cases do not both hold, for those that could."""
        graph, guards = self.evaluation.graph, [guard for guard, _ in node.cases]
        places = [place for place, test in enumerate(tests) if test.expr != false]
        if len(places) < 2 or self._questions.is_impossible(graph.overlap(node)):
            return
        for a, b in combinations(places, 2):
            if not self._questions.is_impossible(graph.fold("all", [guards[a], guards[b]])):
                yield self._requiring(Not(And(tests[a].expr, tests[b].expr)), gaps.overlap(node))

    def _exhaust(self, tests: list[Basic]) -> bool:
        """Whether one of these tests must hold."""
        if true in tests or any(Not(test) in tests for test in tests):
            return True
        for symbol, definition in self.open.items():
            own = (test for test in tests if isinstance(test, OneOf) and test.args[0] == symbol)
            named = {option.name for test in own for option in test.args[1:]}
            if named and named >= set(definition.type.option_names):
                return True
        return False

    def _fold(self, node: n.Fold) -> Steps:
        items: list[tuple[Basic, Residue]] = []  # each filter, and its term with all that it needs
        for condition, term in node.terms:
            test = (yield condition) if condition else Residue(true)
            if test.gap or test.expr == false:
                items.append((false, test))
            else:
                left = yield term
                items.append(
                    (
                        false if left.gap else test.expr,
                        joined([test, under(test.expr, left)], left.expr),
                    )
                )
        if node.function in ("all", "any"):
            return _decided(node.function, items)
        needs = joined([left for _, left in items], None)
        taken = [(when, left.expr) for when, left in items if when != false]
        if needs.gap:
            return needs
        if node.function == "count":
            taken = [(And(when, value), sympy.S.One) for when, value in taken]
        if node.function in ("sum", "count"):
            terms = [
                self._term(node, [(value, when), (sympy.S.Zero, true)]) for when, value in taken
            ]
            return showing_lost(
                needs._replace(expr=sympy.Add(*terms)), (x for item in taken for x in item)
            )
        some = self._requiring(
            Or(*(when for when, _ in taken)), gaps.nothing_to_fold(node.function, node.origin)
        )
        if some.gap:
            return some
        # In place of a term that is left out stands one that is not, which changes nothing.
        taken.sort(key=lambda item: item[0] != true)
        other = self._term(
            node, [*((value, when) for when, value in taken[:-1]), (taken[-1][1], true)]
        )
        terms = list(
            dict.fromkeys(self._term(node, [(value, when), (other, true)]) for when, value in taken)
        )
        extreme = terms[0] if len(terms) == 1 else applied(ops.EXTREMES[node.function], terms)
        return showing_lost(joined([needs, some], extreme), (x for item in taken for x in item))

    def _term(self, node: n.Fold, cases: list[tuple[Basic, Basic]]) -> Basic:
        """The value of the first case that holds, as a part of the formula if that is open."""
        cases = [case for case in cases if case[1] != false]
        if cases[0][1] == true or len({value for value, _ in cases}) == 1:
            return cases[0][0]
        return self._named(Residue(Piecewise(*cases, evaluate=False)), "term", NO_UNIT, node).expr


def _decided(function: str, items: list[tuple[Basic, Residue]]) -> Residue:
    """`all` or `any`, where a term needs a value only if no other term decides."""
    common = [x for x in items[0][1].conditions if all(x in left.conditions for _, left in items)]
    lefts = [
        x._replace(conditions=tuple(c for c in x.conditions if c not in common)) for _, x in items
    ]
    wanted = Not if function == "all" else And
    decides = [false if when == false else And(when, wanted(left.expr)) for when, left in items]
    surely = [And(each, left.has_value) for each, left in zip(decides, lefts, strict=True)]
    needs = [
        under(Not(Or(*surely[:i], *surely[i + 1 :])), left)
        for i, left in enumerate(lefts)
        if left.gap or left.conditions
    ]
    value = (
        Or(*decides)
        if function == "any"
        else And(*(Or(Not(when), x.expr) for when, x in items if when != false))
    )
    return showing_lost(joined([Residue(None, tuple(common)), *needs], value), decides)
