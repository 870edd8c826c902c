"""Two tables cell by cell, whatever the order and grouping of their rows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import chain, groupby, pairwise, product
from operator import or_
from typing import TypeGuard

from annexa.arithmetic import ops
from annexa.arithmetic.exact import fraction
from annexa.arithmetic.interval import Interval
from annexa.comparison.changes import Cell, written
from annexa.comparison.equivalence import READING_STEPS, Claim, Judge, claims
from annexa.comparison.matching import NEW, OLD, SIDES, OptionPair
from annexa.evaluate.values import literal
from annexa.ir.flat import Flat, Listed
from annexa.ir.nodes import Scope, Single
from annexa.ir.terms import Term, rational_of
from annexa.rulesets.branches import size
from annexa.rulesets.model import Branch, RuleDef
from annexa.rulesets.needs import in_force, is_inherited
from annexa.syntax import expressions as e

_MOST_CELLS = 5000
_NO_ROW, _NO_OPTION, _BETWEEN = "no row", "no such option", "interpolated"

Key = tuple[str | None, ...]
Row = tuple[RuleDef, Branch]
Entry = Row | str


@dataclass(frozen=True)
class Band:
    """An option, yes or no, one number, or the numbers strictly between two."""

    values: tuple[Single | None, Single | None]  # one that lies in it, on each side
    test: Term
    low: e.Number | None = None
    high: e.Number | None = None


@dataclass(frozen=True)
class Axis:
    key: e.Name
    bands: list[Band]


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
        if math.prod(len(axis.bands) for axis in axes.values()) > _MOST_CELLS:
            return (), ()
        cells: dict[tuple[tuple[int, ...], ...], Cell] = {}
        for places in product(*(range(len(axis.bands)) for axis in axes.values())):
            at = {key: axis.bands[i] for (key, axis), i in zip(axes.items(), places, strict=True)}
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

    def _flat(self, side: int, rule: RuleDef, expr: e.Expr) -> Flat:
        return self.judge.local[side].flatten(self.matching.graphs[side].lower(expr, Scope(rule)))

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
                        numbers = {size(x): x for x in test.operands if isinstance(x, e.Number)}
                        key = self._key(side, next(filter(_is_key, test.operands)))
                        cuts[key] = numbers | cuts[key]
        return {key: self._axis(*place, cuts[key]) for key, place in first.items()}

    def _key(self, side: int, name: e.Name) -> Key:
        return (name.target,) if name.role == "where" else self.matching.key(side, name.target)

    def _axis(self, side: int, rule: RuleDef, key: e.Name, cuts: dict[Fraction, e.Number]) -> Axis:
        t = self.terms
        value = self._flat(side, rule, key).value
        if value is None or isinstance(value, Listed):
            return Axis(key, [])
        slot = self.matching.slot(side, key.target) if key.role in ("input", "rule") else None
        if isinstance(value, dict):
            pairs: Sequence[OptionPair] = slot.options if slot else [(x, x) for x in value if x]
            if slot and not all(slot.sides):  # the other side has no such key, and takes any
                pairs = [(pair[side], pair[side]) for pair in pairs]
            return Axis(key, [Band(pair, value.get(pair[side] or "", t.no)) for pair in pairs])
        if value.sort == "truth":
            return Axis(key, [Band((True, True), value), Band((False, False), t.negate(value))])
        ranges = [definition.interval for definition in slot.definitions] if slot else [Interval()]
        whole = slot is not None and all(each.type.whole for each in slot.definitions)
        ends = [fraction(end) for each in ranges for end in each.ends]
        bands = []
        for low, high in pairwise([None, *sorted(cuts), None]):
            marks = [
                x
                for x in sorted({*ends, *cuts})
                if (low is None or low <= x) and (high is None or x <= high)
            ] or [Fraction(0)]
            if low is None:
                marks.insert(0, marks[0] - 2)
            if high is None:
                marks.append(marks[-1] + 2)
            inside = [(a + b) / 2 for a, b in pairwise(marks) if not whole or b - a > 1]
            first, last = (None if x is None else cuts[x] for x in (low, high))
            tests = [
                t.compare(relation, value, t.const(number.in_base_units)) if number else t.yes
                for relation, number in ((">", first), ("<", last), ("=", last))
            ]
            for x in [x for x in inside if any(r.holds(x) for r in ranges)][:1]:
                bands.append(Band((x, x), t.all(tests[:2]), first, last))
            if high is not None and any(r.holds(high) for r in ranges):
                bands.append(Band((high, high), tests[2], last, last))
        return Axis(key, bands)

    def _entry(self, side: int, at: dict[Key, Band]) -> Entry:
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

    def _cell(self, at: dict[Key, Band]) -> Cell | None:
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

    def _same(self, old: Row, new: Row, at: dict[Key, Band]) -> bool:
        """Whether two rows agree here. One proof serves the cells that differ in keys they ignore."""
        t = self.terms
        if (old, new) not in self._claims:
            t.allowance = READING_STEPS
            before, after = (self._flat(s, x[0], x[1].value) for s, x in enumerate((old, new)))
            self._claims[old, new] = claims(t, before, after, [rule.type for rule in self.rules])
        wanted = self._claims[old, new]
        used = reduce(or_, (x.mask for given, pairs in wanted for x in chain([given], *pairs)))
        tests = tuple(band.test for band in at.values() if band.test.mask & used)
        if (old, new, tests) not in self._proved:
            t.allowance = READING_STEPS
            here = [Claim(t.all([*tests, given]), pairs) for given, pairs in wanted]
            self._proved[old, new, tests] = self.judge.proves(here)
        return self._proved[old, new, tests]

    def _names_all(self, entries: list[Entry], at: dict[Key, Band]) -> bool:
        """Whether the row names the options that the other side lacks, and not merely takes them in."""
        side = NEW if entries[OLD] == _NO_OPTION else OLD
        entry = entries[side]
        if isinstance(entry, str) or not entry[1].condition:
            return False
        tests = list(e.walk(entry[1].condition))
        names = [*tests, *(x for test in tests if isinstance(test, e.Member) for x in test.options)]
        named = {name.target for name in names if isinstance(name, e.Name)}
        return all(each.values[side] in named for each in at.values() if None in each.values)

    def _shown(self, side: int, entry: Entry, at: dict[Key, Band]) -> e.Expr | str:
        if isinstance(entry, str):
            return entry
        rule, branch = entry
        value = branch.value
        if branch.between_rows and rule.interpolated and not isinstance(value, e.NoValue):
            along = next(key for key in self.keys[rule] if key.text == rule.interpolated.text)
            band = at[self._key(side, along)]
            if band.low != band.high or band.low is None:
                return _BETWEEN
            term = self._flat(side, rule, _at(value, along, band.low)).value
            number = rational_of(term) if isinstance(term, Term) else None
            return _BETWEEN if number is None else literal(number, rule.type.unit, value.span)
        if isinstance(value, e.Name) and value.role == "where":
            line = rule.wheres[value.target].value
            value = line if isinstance(line, e.NoValue) else value
        return replace(value, reason="") if isinstance(value, e.NoValue) else value


def _at(expr: e.Expr, key: e.Name, number: e.Number) -> e.Expr:
    if isinstance(expr, e.Name) and expr.target == key.target:
        return number
    return e.mapped(expr, lambda part: _at(part, key, number))


def _is_key(expr: e.Expr) -> TypeGuard[e.Name]:
    return isinstance(expr, e.Name) and expr.role in ("input", "rule", "where")


def _is_plain(test: e.Expr) -> bool:
    """Whether a test compares keys with what a table's cell could hold."""
    if isinstance(test, e.Compare):
        others = [x for x in test.operands if not _is_key(x)]
        fixed = (
            isinstance(x, e.Number | e.Truth) or getattr(x, "role", "") == "option" for x in others
        )
        return len(others) == len(test.operands) - 1 and all(fixed)
    return _is_key(test) or (
        isinstance(test, e.Member | e.Logic | e.Unary) and all(map(_is_plain, e.parts(test)))
    )


def _holds(test: e.Expr, values: dict[str, Single | None]) -> Single | None:
    match test:
        case e.Name():
            return test.target if test.role == "option" else values[test.target]
        case e.Number():
            return size(test)
        case e.Member():
            return (
                _holds(test.subject, values) in [x.target for x in test.options]
            ) != test.negated
        case e.Compare():
            sides = pairwise(_holds(operand, values) for operand in test.operands)
            return all(
                ops.RELATIONS[r].exact(*pair) for r, pair in zip(test.relations, sides, strict=True)
            )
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
    bands = axis.bands
    others = [x for place, x in enumerate(bands) if place not in places and None not in x.values]
    own = [bands[place] for place in places]
    if not others and any(None not in band.values for band in own):
        return "any"
    if isinstance(bands[0].values[NEW], Fraction):
        runs = groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
        spans = ([bands[place] for _, place in run] for _, run in runs)
        return ", ".join(_interval(span[0], span[-1], bands) for span in spans)
    return f"all but {_options(others)}" if 0 < len(others) < len(own) - 2 else _options(own)


def _options(bands: list[Band]) -> str:
    heirs: dict[Single | None, list[Single]] = defaultdict(list)
    for old, new in (band.values for band in bands):
        if isinstance(old, bool):
            old = new = "yes" if old else "no"
        heirs[old or new] += [new] if old and new and new != old else []
    return ", ".join(
        f"{old} (now {', '.join(map(str, new))})" if new else str(old) for old, new in heirs.items()
    )


def _interval(first: Band, last: Band, bands: list[Band]) -> str:
    if first is last and first.low and first.low == first.high:
        return written(first.low)
    words = []
    if first.low and first is not bands[0]:
        words.append(f"{'≥' if first.low == first.high else '>'} {written(first.low)}")
    if last.high and (last is not bands[-1] or not words):
        words.append(f"{'≤' if last.low == last.high else '<'} {written(last.high)}")
    return " and ".join(words) or "any"
