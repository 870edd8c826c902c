"""The graph for all rows together: `evaluation.py`, with a mask wherever that has an `if`."""

from collections.abc import Generator, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple, assert_never

from sympy import Expr, S

from annexa.arithmetic import exact
from annexa.batch.cases import Cases, Coded, Numbers
from annexa.batch.formulas import Formulas
from annexa.batch.machine import RELATIONS, Machine, Options, Rows
from annexa.batch.outcomes import Breach, Causes, Found, Need, Outcomes
from annexa.evaluate.evaluation import Gap, Strict, breach, operands
from annexa.ir import nodes as n
from annexa.ir.arithmetic import operand_symbol
from annexa.ir.graph import LONGEST_LIST
from annexa.ir.nodes import Node, Value
from annexa.ir.walking import walk

Steps = Generator[Node, Found, Found]


class Cell(NamedTuple):
    value: Any
    empty: Rows


class Walk:
    def __init__(self, machine: Machine, cases: Cases, causes: Causes) -> None:
        self.machine, self.cases = machine, cases
        self.outcomes = Outcomes(machine, causes)
        self.known: dict[Node, Found] = {}  # each after those that it uses
        self.uses: dict[Node, list[tuple[Rows, Node]]] = {}  # in rows where the node has a value
        self._formulas = Formulas(machine)
        self._cells: dict[str, Cell] = {}

    def found(self, root: Node) -> Found:
        return walk(root, self._steps, self.known)

    def cell(self, name: str) -> Cell:
        if name not in self._cells:
            self._cells[name] = self._read(self.cases.columns.get(name), name)
        return self._cells[name]

    def _read(self, column: Numbers | Coded | None, name: str) -> Cell:
        machine = self.machine
        if column is None:
            return Cell(self.cases.constants.get(name), name not in self.cases.constants)
        if isinstance(column, Numbers):
            return Cell(*machine.column(column))
        options = Options(machine.array(column.codes), column.values)
        empty = machine.member(options, [None])
        if any(isinstance(value, bool) for value in column.values):
            return Cell(machine.member(options, [True]), empty)  # type: ignore[list-item]
        return Cell(options, empty)

    def _use(self, node: Node, part: Node, rows: Rows = True) -> Steps:
        self.uses.setdefault(node, []).append((rows, part))
        return (yield part)

    def _steps(self, node: Node) -> Steps:
        outcomes = self.outcomes
        match node:
            case n.Const():
                return Found(node.value)
            case n.Stop():
                return outcomes.gap(Gap(node.status, node.reason, node.origin))
            case n.Given():
                value, empty = self.cell(node.definition.name)
                if empty is False:
                    return Found(value)
                absent = Found(None, missing={Need(node.definition.name): True})
                other = (yield node.default) if node.default else absent
                return outcomes.chosen(
                    [(empty, other), (self.machine.negated(empty), Found(value))]
                )
            case n.Rule():
                return (yield from self._rule(node))
            case n.Where():
                return (yield from self._use(node, node.body))
            case n.Select():
                return (yield from self._select(node))
            case n.Require():
                return (yield from self._require(node))
            case n.Fold():
                return (yield from self._fold(node))
            case n.Each():
                return (yield from self._each(node))
            case n.Checked() | n.Calc() | n.Rounded() | n.Compare() | n.Member() | n.Not():
                return (yield from self._strict(node))
            case n.ListOf() | n.Counting() | n.Item():
                return (yield from self._strict(node))
            case _:
                assert_never(node)

    def _all_of(self, node: Node, parts: Iterable[Node]) -> Generator[Node, Found, list[Found]]:
        found = []
        for part in parts:
            found.append((yield from self._use(node, part)))
        return found

    def _rule(self, node: n.Rule) -> Steps:
        name = node.definition.name
        computed = self.cell(name).empty if node.supplied else True
        cases = []
        if node.supplied and (given := self.machine.negated(computed)) is not False:
            supplied = yield from self._use(node, node.supplied, given)
            cases.append((given, supplied._replace(missing={})))
        if computed is not False:
            body = yield from self._use(node, node.body, computed)
            if node.definition.usually_given or name in self.cases.columns:
                body = self.outcomes.instead(body, name)
            cases.append((computed, body))
        return self.outcomes.chosen(cases)

    def _select(self, node: n.Select) -> Steps:
        machine, outcomes = self.machine, self.outcomes
        guards = yield from self._all_of(node, (guard for guard, _ in node.cases))
        blocked = outcomes.joined(guards)
        if any(guard.value is None for guard in guards):
            return blocked
        covered = overlap = False
        for guard in guards:
            overlap = machine.either(overlap, machine.both(covered, guard.value))
            covered = machine.either(covered, guard.value)
        message = (
            f"Two {'rows' if node.rule.keys else 'cases'} of {node.rule.name} apply to these inputs"
        )
        blocked = outcomes.failing(blocked, overlap, Gap("invalid", message, node.rule.origin))
        masks = [*(guard.value for guard in guards), machine.negated(covered)]
        cases = []
        for mask, part in zip(masks, [*(v for _, v in node.cases), node.fallback], strict=True):
            if mask is not False:
                cases.append((mask, (yield from self._use(node, part, mask))))
        chosen = outcomes.chosen(cases)
        decided = machine.negated(outcomes.lacking(blocked))
        return outcomes.joined([blocked, outcomes.only(chosen, decided)], chosen.value)

    def _require(self, node: n.Require) -> Steps:
        outcomes, parts = self.outcomes, []
        for condition, stop in node.conditions:
            found = yield from self._use(node, condition)
            if found.value is not None:
                gap = Gap(stop.status, stop.reason, stop.origin)
                found = outcomes.failing(found, self.machine.negated(found.value), gap)
            parts.append(found)
            if any(mask is True for mask, _ in found.stops):
                return outcomes.joined(parts)
        body = yield from self._use(node, node.body)
        return outcomes.joined([*parts, body], body.value)

    def _fold(self, node: n.Fold) -> Steps:
        machine, outcomes = self.machine, self.outcomes
        decisive = {"all": False, "any": True}.get(node.function)
        filters, terms, values, decided = [], [], [], False
        places: list[tuple[Rows, Rows, Node | None, Node]] = []
        for condition, term in node.terms:
            included, settles = True, False
            if condition:
                filters.append((yield condition))
                included = outcomes.holding(filters[-1], True)
            if included is not False:
                found = yield term
                terms.append(outcomes.only(found, included))
                if found.value is not None:
                    values.append((included, found.value))
                if decisive is not None:
                    settles = machine.both(included, outcomes.holding(found, decisive))
            places.append((machine.unless(settles, decided), included, condition, term))
            if (decided := machine.either(decided, settles)) is True:
                break
        undecided, uses = machine.negated(decided), self.uses.setdefault(node, [])
        for first, included, condition, term in places:
            needed = machine.either(first, undecided)
            uses += [(needed, condition)] if condition else []
            uses += [(machine.both(needed, included), term)] if included is not False else []
        blocked = outcomes.only(outcomes.joined(filters + terms), undecided)
        if decisive is not None:
            return outcomes.joined([blocked], decided if decisive else undecided)
        if node.function in ("min", "max"):
            return self._extreme(node, blocked, values)
        if node.function == "count":
            values = [(machine.both(included, value), S.One) for included, value in values]
        parts = [outcomes.number([(included, value)], S.Zero) for included, value in values]
        return outcomes.joined([blocked], self._formulas.total(parts))

    def _extreme(self, node: n.Fold, blocked: Found, values: list[tuple[Rows, Any]]) -> Found:
        machine, outcomes = self.machine, self.outcomes
        best, seen = None, False
        for included, value in values:
            if best is None:
                best = value
            elif isinstance(best, Expr) and isinstance(value, Expr):
                better = exact.holds(">" if node.function == "max" else "<", value, best)
                takes = included if better else machine.unless(included, seen)
                best = outcomes.number([(takes, value)], best)
            else:
                either = machine.extreme(node.function, best, value)
                best = outcomes.number(
                    [(machine.both(seen, included), either), (included, value)], best
                )
            seen = machine.either(seen, included)
        gap = Gap("out_of_range", f"There is nothing to take the {node.function} of", node.origin)
        return outcomes.joined([outcomes.failing(blocked, machine.negated(seen), gap)], best)

    def _each(self, node: n.Each) -> Steps:
        if node.length is not None:
            return (yield from self._use(node, node.expand(node.length)))
        lists = yield from self._all_of(node, node.lists)
        blocked = self.outcomes.joined(lists)
        if any(found.value is None for found in lists):
            return blocked
        lengths = {len(_items(found.value)) for found in lists}
        if len(lengths) > 1:
            return self.outcomes.beyond_us(blocked)
        folded = yield from self._use(node, node.expand(lengths.pop()))
        known = self.machine.negated(self.outcomes.lacking(blocked))
        return self.outcomes.joined([blocked, self.outcomes.only(folded, known)], folded.value)

    def _strict(self, node: Strict) -> Steps:
        parts = yield from self._all_of(node, operands(node))
        blocked, values = self.outcomes.joined(parts), [part.value for part in parts]
        if any(value is None for value in values):
            return blocked
        if isinstance(node, n.Checked):
            return self._checked(node, blocked, values[0])
        try:
            value = self._applied(node, values)
        except OverflowError:
            value = None
        return self.outcomes.beyond_us(blocked) if value is None else blocked._replace(value=value)

    def _applied(self, node: Strict, values: list[Any]) -> Any:
        machine, first = self.machine, values[0] if values else None
        match node:
            case n.Calc():
                return self._formulas.value(
                    node.expr, {operand_symbol(i): v for i, v in enumerate(values)}
                )
            case n.Rounded():
                return self._rounded(node.function, first)
            case n.Compare():
                return self._compare(node.relation, *values)
            case n.Member():
                return self._member(values[0], node.options)
            case n.Not():
                return machine.negated(first)
            case n.ListOf():
                return tuple(values)
            case n.Item():
                return _items(first)[node.index]
        if all(isinstance(end, Expr) and end.is_Integer for end in values):
            counted = range(values[0], values[1] + 1)
            return tuple(map(S, counted)) if values[1] - values[0] < LONGEST_LIST else None
        return None

    def _rounded(self, function: str, value: Any) -> Any:
        round_off = exact.rounded if isinstance(value, Expr) else self.machine.rounded
        return round_off(function, value)

    def _member(self, subject: str | Options, names: Sequence[str | None]) -> Rows:
        return subject in names if isinstance(subject, str) else self.machine.member(subject, names)

    def _compare(self, relation: str, left: Any, right: Any) -> Rows:
        machine = self.machine
        if isinstance(left, str | Options):
            names = dict.fromkeys([left] if isinstance(left, str) else left.names)
            same = machine.any_of(
                machine.both(self._member(left, [name]), self._member(right, [name]))
                for name in names
            )
            return same if relation == "=" else machine.negated(same)
        if self.outcomes.is_truth(left):
            if isinstance(left, bool) and isinstance(right, bool):
                return (left == right) == (relation == "=")
            return machine.call(bool, RELATIONS[relation], left, right)
        if isinstance(left, Expr) and isinstance(right, Expr):
            return exact.holds(relation, left, right)
        return machine.compare(relation, left, right)

    def _checked(self, node: n.Checked, found: Found, value: Any) -> Found:
        machine, outcomes, declared = self.machine, self.outcomes, node.definition.type
        items = _items(value)
        for item in items:
            if isinstance(item, Expr | str | bool):
                if gap := breach(node, item):
                    found = outcomes.failing(found, True, gap)
                continue
            tests = {}
            if isinstance(item, Options):
                tests["options"] = machine.member(item, [*declared.option_names, None])
            elif declared.whole and not isinstance(
                node.value, n.Given
            ):  # a cell is tested when read
                tests["whole"] = machine.compare("=", item, machine.rounded("floor", item))
            if node.limits:
                held = (machine.compare(relation, item, end) for relation, end in node.limits)
                tests["range"] = reduce(machine.both, held)
            for fault, met in tests.items():
                found = outcomes.failing(found, machine.negated(met), Breach(node, fault))
        if declared.is_list:
            value = items
        elif node.limits and not isinstance(value, Expr):
            value = self._formulas.within(value, node.limits)
        return outcomes.joined([found], value)


def _items(value: Value) -> tuple[Any, ...]:
    return value if type(value) is tuple else (value,)
