"""Two tables cell by cell, whatever the order and grouping of their rows."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import chain, groupby, pairwise, product
from operator import or_
from typing import NamedTuple, TypeGuard

from annexa.arithmetic import ops
from annexa.arithmetic.exact import fraction
from annexa.arithmetic.interval import Interval
from annexa.comparison.changes import Cell, written
from annexa.comparison.equivalence import READING_STEPS, Claim, Judge, claims
from annexa.comparison.matching import NEW, OLD, SIDES, OptionPair
from annexa.evaluate.caveats import Caveat, remark_caveat
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.values import literal
from annexa.ir.flat import Flat, Listed
from annexa.ir.gaps import OUT_OF_RANGE
from annexa.ir.nodes import Rule, Scope, Single
from annexa.ir.terms import Term, rational_of
from annexa.rulesets.branches import size
from annexa.rulesets.model import Branch, Origin, RuleDef
from annexa.rulesets.needs import in_force, is_inherited
from annexa.syntax import expressions as e

_MOST_CELLS = 5000
_NO_OPTION, _BETWEEN = "no such option", "interpolated"

Key = tuple[str | None, ...]
Row = tuple[RuleDef, Branch]
Values = dict[str, Single | None]  # of the keys. None is not known, or out of range.


class Refusal(NamedTuple):
    """A cell with no value, because no row has it or a range or `require` shuts it out."""

    status: str
    origin: Origin


Entry = Row | Refusal | None  # None where the side lacks an option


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
    shows_ends: bool = False  # of the key's range, which the other side does not share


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
        self.limits = {rule: list(_limits(rule, keys)) for rule, keys in self.keys.items()}
        self.readings: list[Caveat] = []  # the remarks that may hold for a changed cell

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
                conditions = [b.condition for b in rule.branches if b.condition]
                conditions += (test for test, _ in self.limits[rule])
                for test in (part for condition in conditions for part in e.walk(condition)):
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
        is_one_sided = slot is not None and not all(
            slot in self.matching.reach(each, self.rules[each].name) for each in SIDES
        )
        if slot and (slot.ranges_differ or is_one_sided):
            limits = (x for d in slot.definitions if d.range for x in (d.range.low, d.range.high))
            cuts = {size(limit.number): limit.number for limit in limits if limit} | cuts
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
        return Axis(key, bands, is_one_sided)

    def _values(self, side: int, rule: RuleDef, at: dict[Key, Band]) -> Values:
        return {key.target: at[self._key(side, key)].values[side] for key in self.keys[rule]}

    def _entry(self, side: int, at: dict[Key, Band]) -> Entry:
        """The row that gives the cell, or why evaluation would give no value there."""
        ruleset = self.matching.rulesets[side]
        for rule in self.layers[side]:
            values = self._values(side, rule, at)
            if None in values.values():
                return None
            outside = [
                definition
                for key in self.keys[rule]
                if key.role != "where" and isinstance(value := values[key.target], Fraction)
                if not (definition := ruleset.definition(key.target)).interval.holds(value)
            ]
            values |= {definition.name: None for definition in outside}
            for test, status in self.limits[rule]:
                if (holds := _holds(test, values)) is None:
                    return Refusal(OUT_OF_RANGE, outside[0].range_origin)
                if not holds:
                    return Refusal(status, rule.origin)
            tests = [(b, not b.condition or _holds(b.condition, values)) for b in rule.branches]
            fitting = (branch for branch, holds in tests if holds is not False)
            branch = min(fitting, key=lambda branch: branch.tier, default=None)
            if branch is None:
                break
            named = {x.target for x in e.walk(branch.value) if isinstance(x, e.Name)}
            is_open = any(holds is None and b.tier == branch.tier for b, holds in tests)
            if refused := [x for x in outside if is_open or x.name in named]:
                return Refusal(OUT_OF_RANGE, refused[0].range_origin)
            top = self.rules[side]
            if isinstance(branch.value, e.Number) and not top.interval.holds(size(branch.value)):
                return Refusal(OUT_OF_RANGE, top.range_origin)
            if not is_inherited(branch.value):
                return rule, branch
        return Refusal(OUT_OF_RANGE, rule.origin)

    def _printed(self, side: int, entry: Entry, at: dict[Key, Band]) -> Entry:
        """The row of the printed table, where a cell only points to it through machinery."""
        graph = self.matching.graphs[side]
        if not _is_row(entry) or not isinstance(entry[1].value, e.Name | e.Bind):
            return entry
        node = graph.lower(entry[1].value, Scope(entry[0]))
        if not (isinstance(node, Rule) and node.definition.is_machinery):
            return entry
        reach = graph.ruleset.names_in(node.definition.needs)
        values = {
            x: at[key].values[side] for key in at if len(key) > 1 and (x := key[side]) in reach
        }
        if None in values.values():
            return None
        evaluation = Evaluation(graph, {x: y for x, y in values.items() if x and y is not None})
        while isinstance(node, Rule):
            rule, guards = node.definition, map(evaluation.outcome, graph.guards(node.scope))
            tests = [(b, x.value) for b, x in zip(rule.branches, guards, strict=True)]
            fitting = (pair for pair in tests if pair[1] is not False)
            branch, holds = min(
                fitting, key=lambda x: (x[0].tier, bool(x[1])), default=(None, None)
            )
            bound = dict(node.scope.bound)
            if not (branch and holds):
                break
            if any(x.target in bound for x in e.walk(branch.value) if _is_key(x)):
                break
            entry = rule, branch
            if not rule.is_machinery:
                break
            node = graph.lower(branch.value, node.scope)
        return entry

    def _cell(self, at: dict[Key, Band]) -> Cell | None:
        found = [self._entry(side, at) for side in SIDES]
        printed = [self._printed(side, found[side], at) for side in SIDES]
        before, after = entries = [printed[side] and found[side] for side in SIDES]
        old, new = (self._shown(side, printed[side], at) for side in SIDES)
        valued = [x == _BETWEEN or not isinstance(x, str | e.NoValue) for x in (old, new)]
        if old == new == _BETWEEN or (None in entries and not self._names_all(entries, at)):
            return None
        if _is_row(before) and _is_row(after):
            changed = not self._same(before, after, at)
            one, other = printed
            if changed and (one is before) != (other is after) and _is_row(one) and _is_row(other):
                changed = not self._same(one, other, at)
        elif any(valued) or (None not in entries and old != new):
            changed = True
        else:
            return None
        origins = _origin(before), _origin(after)
        is_unheld = any(
            (origin and origin.layer in self.matching.unmatched[side].layers)
            or (isinstance(shown, e.NoValue) and shown.status == "not_held")
            for side, origin, shown in zip(SIDES, origins, (old, new), strict=True)
        )
        for side, entry in enumerate(entries):
            if changed and not is_unheld and _is_row(entry):
                self.readings += _remarks(entry[0], self._values(side, entry[0], at))
        return Cell((), old, new, changed, origins, is_unheld)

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
        side = NEW if entries[OLD] is None else OLD
        entry = entries[side]
        if not _is_row(entry) or not entry[1].condition:
            return False
        tests = list(e.walk(entry[1].condition))
        names = [*tests, *(x for test in tests if isinstance(test, e.Member) for x in test.options)]
        named = {name.target for name in names if isinstance(name, e.Name)}
        return all(each.values[side] in named for each in at.values() if None in each.values)

    def _shown(self, side: int, entry: Entry, at: dict[Key, Band]) -> e.Expr | str:
        if entry is None:
            return _NO_OPTION
        if isinstance(entry, Refusal):
            return e.NoValue(entry.origin.span, entry.status, "")
        rule, branch = entry
        value = branch.value
        if branch.between_rows and rule.interpolated and not isinstance(value, e.NoValue):
            for along in (key for key in self.keys[rule] if key.text in rule.interpolated.names):
                band = at[self._key(side, along)]
                if band.low != band.high or band.low is None:
                    return _BETWEEN
                value = _at(value, along, band.low)
            term = self._flat(side, rule, value).value
            number = rational_of(term) if isinstance(term, Term) else None
            return _BETWEEN if number is None else literal(number, rule.type.unit, value.span)
        if isinstance(value, e.Name) and value.role == "where":
            line = rule.wheres[value.target].value
            value = line if isinstance(line, e.NoValue) else value
        return replace(value, reason="") if isinstance(value, e.NoValue) else value


def _is_row(entry: Entry) -> TypeGuard[Row]:
    return entry is not None and not isinstance(entry, Refusal)


def _origin(entry: Entry) -> Origin | None:
    return entry.origin if isinstance(entry, Refusal) else entry[0].origin if entry else None


def _is_about(test: e.Expr, keys: Collection[str]) -> bool:
    return _is_plain(test) and all(x.target in keys for x in e.walk(test) if _is_key(x))


def _limits(rule: RuleDef, keys: Collection[e.Name]) -> Iterator[tuple[e.Expr, str]]:
    """The `require` and `assume` lines that the keys alone decide, each with its status."""
    for line in rule.requires:
        test = line.condition.value if isinstance(line.condition, e.Assumed) else line.condition
        if _is_about(test, [key.target for key in keys]):
            yield test, line.status or OUT_OF_RANGE


def _remarks(rule: RuleDef, values: Values) -> Iterator[Caveat]:
    """The remarks that hold everywhere, or that the keys show to hold here."""
    for remark in rule.remarks:
        test = remark.condition
        if test is None or (_is_about(test, values) and _holds(test, values)):
            yield remark_caveat(remark, rule.origin)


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


def _holds(test: e.Expr, values: Values) -> Single | None:
    """The value of a plain test, or None if it turns on a key that has none."""
    if isinstance(test, e.Name):
        return test.target if test.role == "option" else values[test.target]
    if isinstance(test, e.Number | e.Truth):
        return size(test) if isinstance(test, e.Number) else test.value
    if isinstance(test, e.Member):
        subject = _holds(test.subject, values)
        return subject and (subject in [x.target for x in test.options]) != test.negated
    parts = [_holds(part, values) for part in e.parts(test)]
    if isinstance(test, e.Logic) and (decisive := test.operator == "or") in parts:
        return decisive
    if None in parts:
        return None
    if isinstance(test, e.Compare):
        pairs = zip(test.relations, pairwise(parts), strict=True)
        return all(ops.RELATIONS[relation].exact(*pair) for relation, pair in pairs)
    return test.operator == "and" if isinstance(test, e.Logic) else not parts[0]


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
    if own == bands or (not others and any(None not in band.values for band in own)):
        return "any"
    if isinstance(bands[0].values[NEW], Fraction):
        runs = groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
        spans = ([bands[place] for _, place in run] for _, run in runs)
        return ", ".join(_interval(span[0], span[-1], axis) for span in spans)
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


def _interval(first: Band, last: Band, axis: Axis) -> str:
    if first is last and first.low and first.low == first.high:
        return written(first.low)
    words = []
    if first.low and (axis.shows_ends or first is not axis.bands[0]):
        words.append(f"{'≥' if first.low == first.high else '>'} {written(first.low)}")
    if last.high and (axis.shows_ends or last is not axis.bands[-1] or not words):
        words.append(f"{'≤' if last.low == last.high else '<'} {written(last.high)}")
    return " and ".join(words) or "any"
