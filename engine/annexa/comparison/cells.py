"""Two tables cell by cell, whatever the order and grouping of their rows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import chain, groupby, pairwise, product
from operator import or_
from typing import Any, TypeGuard

from annexa.arithmetic.exact import RELATIONS, fraction, value_of
from annexa.comparison.algebra import from_sympy, to_number
from annexa.comparison.changes import Cell, written
from annexa.comparison.judging import READING_STEPS, Claim, Judge, claims
from annexa.comparison.matching import NEW, OLD, SIDES, OptionPair
from annexa.comparison.meaning import Meaning
from annexa.comparison.terms import Term
from annexa.evaluate.values import literal
from annexa.ir.nodes import Scope
from annexa.rulesets.model import Branch, RuleDef
from annexa.rulesets.needs import in_force, is_inherited
from annexa.syntax import expressions as e
from annexa.syntax import statements as s

_MOST_CELLS = 5000
_NO_ROW, _NO_OPTION, _BETWEEN = "no row", "no such option", "interpolated"

Key = tuple[str | None, ...]
Row = tuple[RuleDef, Branch]
Entry = Row | str


@dataclass(frozen=True)
class Stretch:
    """An option, yes or no, one number, or the numbers strictly between two."""

    values: tuple[Any, Any]  # one that lies in it, on each side
    test: Term
    low: e.Number | None = None
    high: e.Number | None = None


@dataclass(frozen=True)
class Axis:
    key: e.Name
    stretches: list[Stretch]


class Tables:
    def __init__(self, judge: Judge, old: RuleDef, new: RuleDef) -> None:
        self.judge, self.terms, self.matching = judge, judge.terms, judge.matching
        self.rules = (old, new)
        self.layers = [list(in_force(rule)) for rule in self.rules]
        self._claims: dict[tuple[Row, Row], list[Claim]] = {}
        self._proved: dict[tuple[Row, Row, tuple[Term, ...]], bool] = {}
        self.keys = {
            rule: {
                x for b in rule.branches if b.condition for x in e.walk(b.condition) if _is_key(x)
            }
            for layers in self.layers
            for rule in layers
        }

    def compared(self) -> tuple[tuple[str, ...], tuple[Cell, ...]]:
        """The headings and the cells; none without a table, or with cases that no table could hold."""
        rules = [rule for layers in self.layers for rule in layers]
        conditions = [b.condition for rule in rules for b in rule.branches if b.condition]
        if not any(rule.keys for rule in rules) or not all(map(_is_plain, conditions)):
            return (), ()
        self.terms.allowance = READING_STEPS
        axes = self._axes()
        if math.prod(len(axis.stretches) for axis in axes.values()) > _MOST_CELLS:
            return (), ()
        cells: dict[tuple[tuple[int, ...], ...], Cell] = {}
        for places in product(*(range(len(axis.stretches)) for axis in axes.values())):
            at = {
                key: axis.stretches[i] for (key, axis), i in zip(axes.items(), places, strict=True)
            }
            if cell := self._cell(at):
                cells[tuple((place,) for place in places)] = cell
        for index in reversed(range(len(axes))):
            cells = _merged(cells, index)
        labels = [
            [_label(axis, part) for axis, part in zip(axes.values(), places, strict=True)]
            for places in sorted(cells)
        ]
        shown = [i for i in range(len(axes)) if any(row[i] != "any" for row in labels)]
        headings = [written(axis.key) for axis in axes.values()]
        return tuple(headings[i] for i in shown), tuple(
            replace(cells[places], keys=tuple(row[i] for i in shown))
            for places, row in zip(sorted(cells), labels, strict=True)
        )

    def _meaning(self, side: int, rule: RuleDef, expr: e.Expr) -> Meaning:
        return self.judge.local[side].meaning(self.matching.graphs[side].lower(expr, Scope(rule)))

    def _axes(self) -> dict[Key, Axis]:
        first: dict[Key, tuple[int, RuleDef, e.Name]] = {}
        cuts: dict[Key, dict[Fraction, e.Number]] = defaultdict(dict)
        for side in (NEW, OLD):
            for rule in self.layers[side]:
                tests = (x for b in rule.branches if b.condition for x in e.walk(b.condition))
                for test in tests:
                    if _is_key(test):
                        first.setdefault(self._key(side, test), (side, rule, test))
                    elif isinstance(test, e.Compare):
                        numbers = {_size(x): x for x in test.operands if isinstance(x, e.Number)}
                        key = self._key(side, next(filter(_is_key, test.operands)))
                        cuts[key] = numbers | cuts[key]
        return {key: self._axis(*place, cuts[key]) for key, place in first.items()}

    def _key(self, side: int, name: e.Name) -> Key:
        return (name.target,) if name.role == "where" else self.matching.key(side, name.target)

    def _axis(self, side: int, rule: RuleDef, key: e.Name, cuts: dict[Fraction, e.Number]) -> Axis:
        t = self.terms
        value = self._meaning(side, rule, key).value
        if value is None:
            return Axis(key, [])
        slot = self.matching.slot(side, key.target) if key.role in ("input", "rule") else None
        if isinstance(value, dict):
            pairs: Sequence[OptionPair] = slot.options if slot else [(x, x) for x in value if x]
            if slot and not all(slot.sides):  # the other side has no such key, and takes any
                pairs = [(pair[side], pair[side]) for pair in pairs]
            return Axis(key, [Stretch(pair, value.get(pair[side] or "", t.no)) for pair in pairs])
        if value.is_truth:
            return Axis(
                key, [Stretch((True, True), value), Stretch((False, False), t.negate(value))]
            )
        ranges = [definition.range for definition in slot.definitions] if slot else [None]
        whole = slot is not None and all(each.type.whole for each in slot.definitions)
        ends = [_size(number) for each in ranges if each for number in _ends(each)]
        stretches = []
        for low, high in pairwise([None, *sorted(cuts), None]):
            marks = [
                x
                for x in sorted({*ends, *cuts})
                if (low is None or low <= x) and (high is None or x <= high)
            ] or [Fraction(0)]
            marks = [*[marks[0] - 2][: low is None], *marks, *[marks[-1] + 2][: high is None]]
            inside = [(a + b) / 2 for a, b in pairwise(marks) if not whole or b - a > 1]
            first, last = (None if x is None else cuts[x] for x in (low, high))
            tests = [
                t.compare(relation, value, from_sympy(t, value_of(number))) if number else t.yes
                for relation, number in ((">", first), ("<", last), ("=", last))
            ]
            for x in [x for x in inside if any(not r or _in_range(r, x) for r in ranges)][:1]:
                stretches.append(Stretch((x, x), t.all(tests[:2]), first, last))
            if high is not None and any(not r or _in_range(r, high) for r in ranges):
                stretches.append(Stretch((high, high), tests[2], last, last))
        return Axis(key, stretches)

    def _entry(self, side: int, at: dict[Key, Stretch]) -> Entry:
        for rule in self.layers[side]:
            values = {key.target: at[self._key(side, key)].values[side] for key in self.keys[rule]}
            if None in values.values():
                return _NO_OPTION
            fitting = (b for b in rule.branches if not b.condition or _holds(b.condition, values))
            branch = min(fitting, key=lambda branch: branch.tier, default=None)
            if branch is None:
                break
            if not is_inherited(branch.value):
                return rule, branch
        return _NO_ROW

    def _cell(self, at: dict[Key, Stretch]) -> Cell | None:
        entries = [self._entry(side, at) for side in SIDES]
        old, new = (self._shown(side, entries[side], at) for side in SIDES)
        valued = [x == _BETWEEN or not isinstance(x, str | e.NoValue) for x in (old, new)]
        if old == new == _BETWEEN or (_NO_OPTION in entries and not self._names_all(entries, at)):
            return None
        before, after = entries
        if isinstance(before, str) or isinstance(after, str):
            if not any(valued) and (_NO_OPTION in entries or old == new):
                return None
            same = any(isinstance(x, e.NoValue) and x.status == "out_of_range" for x in (old, new))
            return Cell((), old, new, not same)
        return Cell((), old, new, not self._same(before, after, at))

    def _same(self, old: Row, new: Row, at: dict[Key, Stretch]) -> bool:
        """Proved once for all the cells of two rows, but for the keys that their formulas use."""
        t = self.terms
        if (old, new) not in self._claims:
            t.allowance = READING_STEPS
            before, after = (self._meaning(s, x[0], x[1].value) for s, x in enumerate((old, new)))
            self._claims[old, new] = claims(t, before, after, [rule.type for rule in self.rules])
        wanted = self._claims[old, new]
        used = reduce(or_, (x.mask for given, pairs in wanted for x in chain([given], *pairs)))
        tests = tuple(stretch.test for stretch in at.values() if stretch.test.mask & used)
        if (old, new, tests) not in self._proved:
            t.allowance = READING_STEPS
            here = [Claim(t.all([*tests, given]), pairs) for given, pairs in wanted]
            self._proved[old, new, tests] = self.judge.proves(here)
        return self._proved[old, new, tests]

    def _names_all(self, entries: list[Entry], at: dict[Key, Stretch]) -> bool:
        """The row is about the options that the other side lacks, and does not merely take them in."""
        side = NEW if entries[OLD] == _NO_OPTION else OLD
        entry = entries[side]
        if isinstance(entry, str) or not entry[1].condition:
            return False
        tests = list(e.walk(entry[1].condition))
        names = [*tests, *(x for test in tests if isinstance(test, e.Member) for x in test.options)]
        named = {name.target for name in names if isinstance(name, e.Name)}
        return all(each.values[side] in named for each in at.values() if None in each.values)

    def _shown(self, side: int, entry: Entry, at: dict[Key, Stretch]) -> e.Expr | str:
        if isinstance(entry, str):
            return entry
        rule, branch = entry
        value = branch.value
        if branch.between_rows and rule.interpolated and not isinstance(value, e.NoValue):
            along = next(key for key in self.keys[rule] if key.text == rule.interpolated.text)
            stretch = at[self._key(side, along)]
            if stretch.low != stretch.high:
                return _BETWEEN
            term = self._meaning(side, rule, _at(value, along, stretch.low)).value
            number = to_number(term)
            return _BETWEEN if number is None else literal(number, rule.type.unit, value.span)
        if isinstance(value, e.Name) and value.role == "where":
            line = rule.wheres[value.target].value
            value = line if isinstance(line, e.NoValue) else value
        return replace(value, reason="") if isinstance(value, e.NoValue) else value


def _at(expr: e.Expr, key: e.Name, number: Any) -> e.Expr:
    if isinstance(expr, e.Name) and expr.target == key.target:
        result: e.Expr = number
        return result
    return e.mapped(expr, lambda part: _at(part, key, number))


@lru_cache(maxsize=1024)
def _size(number: e.Number) -> Fraction:
    return fraction(value_of(number))


def _ends(interval: s.Range) -> list[e.Number]:
    return [end.number for end in (interval.low, interval.high) if end]


def _in_range(interval: s.Range, x: Fraction) -> bool:
    return all(
        sign * (x - _size(end.number)) > 0 or (end.closed and x == _size(end.number))
        for end, sign in ((interval.low, 1), (interval.high, -1))
        if end
    )


def _is_key(expr: e.Expr) -> TypeGuard[e.Name]:
    return isinstance(expr, e.Name) and expr.role in ("input", "rule", "where")


def _is_plain(test: e.Expr) -> bool:
    """It compares keys with what a table's cell could hold."""
    if isinstance(test, e.Compare):
        others = [x for x in test.operands if not _is_key(x)]
        fixed = (
            isinstance(x, e.Number | e.Truth) or getattr(x, "role", "") == "option" for x in others
        )
        return len(others) == len(test.operands) - 1 and all(fixed)
    return _is_key(test) or (
        isinstance(test, e.Member | e.Logic | e.Unary) and all(map(_is_plain, e.parts(test)))
    )


def _holds(test: e.Expr, values: dict[str, Any]) -> Any:
    match test:
        case e.Name():
            return test.target if test.role == "option" else values[test.target]
        case e.Number():
            return _size(test)
        case e.Member():
            return (
                _holds(test.subject, values) in [x.target for x in test.options]
            ) != test.negated
        case e.Compare():
            sides = pairwise(_holds(operand, values) for operand in test.operands)
            return all(RELATIONS[r](*pair) for r, pair in zip(test.relations, sides, strict=True))
        case e.Logic():
            return (all if test.operator == "and" else any)(
                _holds(x, values) for x in test.operands
            )
        case e.Unary():
            return not _holds(test.operand, values)
        case _:
            return isinstance(test, e.Truth) and test.value


def _merged(
    cells: dict[tuple[tuple[int, ...], ...], Cell], index: int
) -> dict[tuple[tuple[int, ...], ...], Cell]:
    """Cells that read the same, and differ only in this key, become one."""
    groups = defaultdict(list)
    for places, cell in cells.items():
        groups[places[:index], places[index + 1 :], cell].append(places[index][0])
    return {(*a, tuple(sorted(along)), *b): cell for (a, b, cell), along in groups.items()}


def _label(axis: Axis, places: tuple[int, ...]) -> str:
    stretches = axis.stretches
    others = [
        x for place, x in enumerate(stretches) if place not in places and None not in x.values
    ]
    own = [stretches[place] for place in places]
    if not others and any(None not in stretch.values for stretch in own):
        return "any"
    if isinstance(stretches[0].values[NEW], Fraction):
        runs = groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
        spans = ([stretches[place] for _, place in run] for _, run in runs)
        return ", ".join(_interval(span[0], span[-1], stretches) for span in spans)
    return f"all but {_options(others)}" if 0 < len(others) < len(own) - 2 else _options(own)


def _options(stretches: list[Stretch]) -> str:
    heirs: dict[Any, list[str]] = defaultdict(list)
    for old, new in (stretch.values for stretch in stretches):
        if isinstance(old, bool):
            old = new = "yes" if old else "no"
        heirs[old or new] += [new] if old and new and new != old else []
    return ", ".join(f"{old} (now {', '.join(new)})" if new else old for old, new in heirs.items())


def _interval(first: Stretch, last: Stretch, stretches: list[Stretch]) -> str:
    if first is last and first.low and first.low == first.high:
        return written(first.low)
    words = []
    if first.low and first is not stretches[0]:
        words.append(f"{'≥' if first.low == first.high else '>'} {written(first.low)}")
    if last.high and (last is not stretches[-1] or not words):
        words.append(f"{'≤' if last.low == last.high else '<'} {written(last.high)}")
    return " and ".join(words) or "any"
