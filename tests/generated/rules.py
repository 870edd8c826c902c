"""The reference's inputs, rules, tables and overlays, after docs/language.md."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from generated.arithmetic import compare, holds
from generated.expressions import (
    MISSING,
    OUT_OF_RANGE,
    Binary,
    Call,
    Expr,
    Gap,
    NoValue,
    Number,
    applied,
    blocked,
    decided,
    either,
    gaps_in,
)

_WORDS = {">=": "from", ">": "above", "<=": "to", "<": "below"}


@dataclass(frozen=True)
class Range:
    ends: tuple[tuple[str, Number], ...] = ()

    def text(self, unit, signs=False):
        if signs:
            return " and ".join(f"{relation} {end.digits(unit)}" for relation, end in self.ends)
        return " ".join(f"{_WORDS[relation]} {end.digits(unit)}" for relation, end in self.ends)

    def admits(self, value):
        return all(holds(relation, value, end.size) for relation, end in self.ends)


@dataclass(frozen=True, kw_only=True)
class Definition:
    name: str
    kind: str  # a dimension, `truth` or `choice`
    unit: str = ""
    range: Range = Range()
    whole: bool = False
    is_list: bool = False

    def head(self):
        declared = {"truth": "yes/no", "choice": "one of c"}.get(self.kind, "number")
        declared = "whole number" if self.whole else f"[{self.unit}]" if self.unit else declared
        declared = f"list of {declared}" if self.is_list else declared
        return f"{self.name} {declared} {self.range.text(self.unit)}".rstrip()

    def checked(self, value, options):
        if isinstance(value, Gap):
            return value
        for item in value if self.is_list else [value]:
            if self.kind == "choice" and item not in options:
                return OUT_OF_RANGE
            if not self.range.admits(item) or (self.whole and compare(item, round(item))):
                return OUT_OF_RANGE
        return value


@dataclass(frozen=True, kw_only=True)
class Input(Definition):
    """The one choice is named c, and every other is `one of c`."""

    default: Expr | None = None
    options: tuple[str, ...] = ()
    order: tuple[str, ...] = ()  # of an ordered choice, with the options that were removed

    def text(self, beneath=None):
        head = self.name if self.options else self.head()
        head += " ordered" if self.order and not beneath else ""
        head += f" default {self.default.text()}" if self.default else ""
        if not beneath:
            return "\n  ".join([f"input {head}", *(f"option {each}" for each in self.options)])
        places = {later: f" after {earlier}" for earlier, later in pairwise(self.order)}
        added = (
            f"add option {x}{places.get(x, '')}" for x in self.options if x not in beneath.options
        )
        gone = (f"remove option {each}" for each in beneath.options if each not in self.options)
        return "\n  ".join([f"override input {head}", *added, *gone])


@dataclass(frozen=True)
class Case:
    outcome: Expr
    condition: Expr | None = None
    otherwise: bool = False

    def text(self):
        words = " otherwise" if self.otherwise else ""
        words += f" if {self.condition.text()}" if self.condition else ""
        return f"= {self.outcome.text()}{words}"


@dataclass(frozen=True)
class Cases:
    cases: tuple[Case, ...]

    def lines(self, rule):
        return [case.text() for case in self.cases]

    def branches(self, scope):
        """Each case's tier, a function that says whether it holds, and its outcome."""
        tier = 0
        for case in self.cases:
            tier += case.otherwise
            yield (
                tier,
                lambda test=case.condition: test.value(scope) if test else True,
                case.outcome,
            )


@dataclass(frozen=True)
class Limits:
    """A key cell as it is printed: ranges joined by `or`, whose ends may be formulas."""

    ranges: tuple[tuple[tuple[str, Expr], ...], ...]
    names_the_key: bool

    def text(self, key, unit):
        def one(ends):
            limits = [(relation, _cell_text(end, unit)) for relation, end in ends]
            if not self.names_the_key:
                return " and ".join(map(" ".join, limits))
            lows = (f"{end} {sign.replace('>', '<')}" for sign, end in limits if ">" in sign)
            return " ".join([*lows, key, *(" ".join(x) for x in limits if "<" in x[0])])

        return " or ".join(map(one, self.ranges))

    def holds(self, key, scope):
        def inside(ends):
            return decided(False, [applied(holds, r, key, end.value(scope)) for r, end in ends])

        return decided(True, list(map(inside, self.ranges)))


@dataclass(frozen=True)
class Row:
    """A key cell is `any`, `otherwise`, a Range, Limits or a tuple of literals."""

    cells: tuple
    outcome: Expr


def _cell_text(cell, unit, key=""):
    if isinstance(cell, Limits):
        return cell.text(key, unit)
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Range):
        return cell.text(unit, signs=True)
    if isinstance(cell, tuple):
        return ", ".join(_cell_text(each, unit) for each in cell)
    return cell.digits(unit) if isinstance(cell, Number) else cell.text()


def _cell_holds(cell, key, scope):
    if isinstance(cell, Limits):
        return cell.holds(key, scope)
    if isinstance(cell, str):
        return True
    if isinstance(cell, Range):
        return applied(cell.admits, key)
    return applied(lambda x: any(holds("=", x, each.value(None)) for each in cell), key)


def _heading(name, unit):
    return f"{name} [{unit}]" if unit else name


def _row_text(left, right):
    return f"| {' | '.join(left)} || {' | '.join(right)} |"


@dataclass(frozen=True)
class Table:
    """`keys` are names or formulas, with their units. Of a grid, the last is along the top."""

    keys: tuple[tuple[Expr, str], ...]
    rows: tuple[Row, ...]
    form: str = "table"  # or `grid`
    axes: int = 0  # how many of the last keys it is interpolated in
    log_key: bool = False  # the last key is on a log scale
    log_values: bool = False

    @property
    def interpolation(self):
        if not self.axes:
            return ""
        words = " interpolated in " + ", ".join(key.text() for key, _ in self.keys[-self.axes :])
        words += " on a log scale" if self.log_key else ""
        return words + (" with values on a log scale" if self.log_values else "")

    def lines(self, rule):
        headings = [_heading(key.text(), unit) for key, unit in self.keys]
        cells = [
            tuple(
                _cell_text(c, unit, key.text())
                for c, (key, unit) in zip(row.cells, self.keys, strict=True)
            )
            for row in self.rows
        ]
        outcomes = [_cell_text(row.outcome, rule.unit) for row in self.rows]
        if self.form != "grid":
            rows = (_row_text(keys, [value]) for keys, value in zip(cells, outcomes, strict=True))
            return [_row_text(headings, [_heading(rule.name, rule.unit)]), *rows]
        grid, columns = defaultdict(list), dict.fromkeys(keys[-1] for keys in cells)
        for keys, value in zip(cells, outcomes, strict=True):
            grid[keys[:-1]].append(value)
        rows = (_row_text(*entry) for entry in grid.items())
        return [
            f"across {headings[-1]}{self.interpolation}",
            _row_text(headings[:-1], columns),
            *rows,
        ]

    def branches(self, scope):
        keys = [key.value(scope) for key, _ in self.keys]
        for row in (*self.rows, *self._rows_between):
            yield (
                row.cells.count("otherwise"),
                lambda row=row: decided(
                    False, [_cell_holds(*pair, scope) for pair in zip(row.cells, keys, strict=True)]
                ),
                row.outcome,
            )

    @cached_property
    def _rows_between(self):
        """The lines of an interpolated table, whose rows stand in rising order."""
        rows = list(self.rows)
        for axis in range(len(self.keys) - self.axes, len(self.keys)):
            groups = defaultdict(list)
            for row in rows:
                groups[row.cells[:axis] + row.cells[axis + 1 :]].append(row)
            rows += [self._line(*x, axis) for group in groups.values() for x in pairwise(group)]
        return rows[len(self.rows) :]

    def _line(self, low, high, axis):
        x0, x1 = (
            cell.ends[0][1] if isinstance(cell, Range) else cell[0]
            for cell in (low.cells[axis], high.cells[axis])
        )
        cells = (*low.cells[:axis], Range(((">", x0), ("<", x1))), *low.cells[axis + 1 :])
        x, y0, y1 = self.keys[axis][0], low.outcome, high.outcome
        if lacking := [y for y in (y0, y1) if isinstance(y, NoValue)]:
            return Row(cells, lacking[0])
        if self.log_key and axis == len(self.keys) - 1:
            x, x0, x1 = (Call("ln", each) for each in (x, x0, x1))
        y0, y1 = (Call("ln", y) if self.log_values else y for y in (y0, y1))
        share = Binary("/", Binary("-", x, x0), Binary("-", x1, x0))
        line = Binary("+", y0, Binary("*", share, Binary("-", y1, y0)))
        return Row(cells, Call("exp", line) if self.log_values else line)


@dataclass(frozen=True, kw_only=True)
class Rule(Definition):
    body: Cases | Table
    wheres: tuple[tuple[str, Expr], ...] = ()
    requires: tuple[tuple[Expr, str], ...] = ()
    is_check: bool = False
    withdrawn: bool = False

    @property
    def form(self):
        return getattr(self.body, "form", "cases")

    def text(self, beneath=None):
        if self.withdrawn:
            return f'withdraw {self.name} "why"'
        lines = self.body.lines(self)
        lines += [f"where {name} = {expr.text()}" for name, expr in self.wheres]
        lines += [f'require {x.text()} otherwise {status} "why"' for x, status in self.requires]
        if self.form in ("cases", "grid"):
            first = f"check {self.name}" if self.is_check else f"rule {self.head()}"
        else:
            first = f"table{self.body.interpolation}"
            lines.append(f"column {self.head()}")
        return ("override " if beneath else "") + "\n  ".join([first, *lines])

    def value(self, scope):
        if self.withdrawn:
            return Gap({"not_applicable"})
        tests = [(test.value(scope), status) for test, status in self.requires]
        failed = [Gap({status}) for held, status in tests if held is False]
        undecided = gaps_in(held for held, _ in tests)
        if failed or any("missing" not in gap for gap in undecided):
            return blocked(failed + undecided)
        value = scope.ruleset.checked(self, self._chosen(scope))
        return either(gaps_in([*undecided, value])) if undecided else value

    def _chosen(self, scope):
        tiers = defaultdict(list)
        for tier, test, outcome in self.body.branches(scope):
            tiers[tier].append((test, outcome))
        for tier in sorted(tiers):
            tests = [(test(), outcome) for test, outcome in tiers[tier]]
            if gap := blocked(held for held, _ in tests):
                return gap
            holding = [outcome for held, outcome in tests if held]
            if len(holding) > 1:
                scope.faults.add(("overlap", self.name))
                return Gap({"overlap"})
            if holding:
                return holding[0].value(scope)
        scope.faults.add(("beyond" if getattr(self.body, "axes", 0) else "gap", self.name))
        return OUT_OF_RANGE


def withdrawal(rule):
    return replace(rule, body=Cases(()), wheres=(), requires=(), withdrawn=True)


@dataclass(frozen=True)
class Ruleset:
    """Layers of definitions, lowest first. An override holds all that it keeps from beneath."""

    layers: tuple[tuple[Definition, ...], ...]

    @cached_property
    def _histories(self):
        found = defaultdict(list)
        for layer in self.layers:
            for definition in layer:
                found[definition.name].append(definition)
        return dict(found)

    @cached_property
    def inputs(self):
        return {name: h[-1] for name, h in self._histories.items() if isinstance(h[0], Input)}

    @cached_property
    def rules(self):
        return {name: h[-1] for name, h in self._histories.items() if isinstance(h[0], Rule)}

    @property
    def options(self):
        return self.inputs["c"].options if "c" in self.inputs else ()

    def definition(self, name):
        return self._histories[name][-1]

    def beneath(self, definition):
        history = self._histories[definition.name]
        place = [each is definition for each in history].index(True)
        return history[place - 1] if place else None

    def checked(self, definition, value):
        return definition.checked(value, self.options)

    def texts(self):
        """A rule file for each layer."""
        return [
            'module t\nclause "1" "T"\n' + "".join(f"{d.text(self.beneath(d))}\n" for d in layer)
            for layer in self.layers
        ]

    def evaluate(self, rule, given):
        return Scope(self, given).look_up(rule)

    def faults(self, rule, given):
        """The gaps and overlaps that an evaluation meets, each with the name of its rule."""
        return self.after(rule, given).faults

    def after(self, rule, given):
        """The scope of one evaluation, with what it has noted."""
        scope = Scope(self, given)
        scope.look_up(rule)
        return scope


@dataclass(frozen=True)
class Scope:
    ruleset: Ruleset
    given: dict
    rule: Rule | None = None
    bound: dict = field(default_factory=dict)
    items: dict = field(default_factory=dict)
    faults: set = field(default_factory=set)
    solutions: set = field(default_factory=set)  # of the equations of roots, in range or not

    def binding(self, values):
        return replace(self, bound=self.bound | values) if values else self

    def look_up(self, name):
        if name in self.items:
            return self.items[name]
        if self.rule and (where := dict(self.rule.wheres).get(name)):
            return where.value(replace(self, items={}))
        if name == "inherited":
            return self._enter(self.ruleset.beneath(self.rule))
        definition = self.ruleset.definition(name)
        for values in (self.bound, self.given):
            if name in values:
                return self.ruleset.checked(definition, values[name])
        if isinstance(definition, Rule):
            return self._enter(definition)
        if definition.default:
            return self.ruleset.checked(definition, definition.default.value(self))
        return MISSING

    def _enter(self, rule):
        return rule.value(replace(self, rule=rule, items={}))
