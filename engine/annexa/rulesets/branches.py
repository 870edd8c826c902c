"""Cases, tables and grids brought to one form: branches in tiers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from math import inf

from annexa.arithmetic.exact import fraction
from annexa.diagnostics import Code, Proposal, Span, problem
from annexa.rulesets.model import Branch
from annexa.syntax import expressions as e
from annexa.syntax import statements as s


def of_cases(cases: Sequence[s.Case]) -> tuple[Branch, ...]:
    branches: list[Branch] = []
    tier = 0
    for index, case in enumerate(cases):
        if len(cases) > 1 and case.condition is None and not case.otherwise:
            hint = "End it with `if` and a condition, or with `otherwise`."
            raise problem(
                Code.MISPLACED, "This case does not say when it applies.", hint, case.span
            )
        if index and cases[index - 1].otherwise and not case.otherwise:
            hint = Proposal("Move it up, or write `otherwise if`.", "otherwise if", instead_of="if")
            raise problem(
                Code.MISPLACED, "A case with `if` stands after `otherwise`.", hint, case.span
            )
        tier += case.otherwise
        branches.append(Branch(tier, case.condition, case.value, case.span))
    return tuple(branches)


def of_grid(grid: s.Grid, unit: str | None) -> tuple[Branch, ...]:
    keys = (*grid.keys, grid.across)
    rows = [
        _row(keys, (*row.keys, column), in_unit(value, unit), value.span)
        for row in grid.rows
        for column, value in zip(grid.columns, row.values, strict=True)
    ]
    return _interpolated(rows, keys, grid.interpolated)


def of_column(table: s.Table, index: int, unit: str | None) -> tuple[Branch, ...]:
    rows = [
        _row(table.keys, row.keys, in_unit(row.values[index], unit), row.span) for row in table.rows
    ]
    return _interpolated(rows, table.keys, table.interpolated)


def in_unit(value: e.Expr, unit: str | None) -> e.Expr:
    """A bare number, or a list of them, in the unit of its heading. Anything else stays as it is."""
    match value:
        case e.Number(unit="") if unit:
            return replace(value, unit=unit)
        case e.Unary(operator="-", operand=e.Number()) | e.ListOf():
            return e.mapped(value, lambda part: in_unit(part, unit))
        case _:
            return value


def range_in_unit(interval: s.Range, unit: str | None) -> s.Range:
    low, high = (
        end and replace(end, number=replace(end.number, unit=end.number.unit or unit or ""))
        for end in (interval.low, interval.high)
    )
    return s.Range(interval.span, low, high)


@lru_cache(maxsize=1024)
def size(number: e.Number) -> Fraction:
    """The number in base units, for putting numbers in order."""
    return fraction(number.in_base_units)


def check_range(interval: s.Range) -> None:
    low, high = interval.low, interval.high
    if low and high:
        start, end = size(low.number), size(high.number)
        if start > end or (start == end and not (low.closed and high.closed)):
            hint = "Write the lower end first."
            raise problem(Code.BAD_RANGE, "No number lies in this range.", hint, interval.span)


def _row(keys: Sequence[s.Heading], cells: Sequence[s.Key], value: e.Expr, span: Span) -> Branch:
    cells = [_cell(cell, key) for key, cell in zip(keys, cells, strict=True)]
    tests = [test for key, cell in zip(keys, cells, strict=True) if (test := _test(key.name, cell))]
    tier = sum(cell.kind == "otherwise" for cell in cells)
    condition = e.Logic(span, "and", tuple(tests)) if len(tests) > 1 else next(iter(tests), None)
    return Branch(tier, condition, value, span, tuple(cells))


def _cell(cell: s.Key, key: s.Heading) -> s.Key:
    """The cell in its heading's unit. A test that sets plain limits becomes a range."""
    if cell.test is None:
        return replace(cell, values=tuple(in_unit(value, key.unit) for value in cell.values))

    def named(test: e.Expr) -> e.Expr:
        if not isinstance(test, e.Compare):
            return e.mapped(test, named)
        spellings = (e.Name(cell.span, ""), key.name, key.formula)
        if not any(side in spellings for side in test.operands):
            written = (key.formula or key.name).span.text
            message = f"This cell is in the column for {written}, and does not compare it."
            hint = f"Write it as in `1 < {written} <= 2`, or `> 1 and <= 2`."
            raise problem(Code.TABLE_SHAPE, message, hint, test.span)
        return e.mapped(test, lambda x: key.name if x in spellings else in_unit(x, key.unit))

    test = named(cell.test)
    interval = _range(test, key.name)
    return s.Key(cell.span, "range", range=interval) if interval else replace(cell, test=test)


def _range(test: e.Expr, key: e.Name) -> s.Range | None:
    """The test as a range, if it is no more than a lower and an upper limit in numbers."""
    ends: dict[bool, s.End] = {}
    for part in test.operands if isinstance(test, e.Logic) and test.operator == "and" else [test]:
        if not isinstance(part, e.Compare):
            return None
        for relation, (left, right) in zip(part.relations, pairwise(part.operands), strict=True):
            limit, is_low = (right if left == key else left), (relation[0] == ">") == (left == key)
            is_plain = key in (left, right) and relation[0] in "<>" and is_low not in ends
            if not (is_plain and isinstance(limit, e.Number)):
                return None
            ends[is_low] = s.End(limit.span, limit, relation.endswith("="))
    return s.Range(test.span, ends.get(True), ends.get(False))


def _test(key: e.Name, cell: s.Key) -> e.Expr | None:
    """The condition for which a cell stands, unless it takes any value."""
    span = cell.span
    if cell.range:
        check_range(cell.range)
        low, high = cell.range.low, cell.range.high
        if low and not high:
            return e.Compare(span, (">=" if low.closed else ">",), (key, low.number))
        relations = tuple("<=" if end.closed else "<" for end in (low, high) if end)
        operands = (low.number if low else None, key, high.number if high else None)
        return e.Compare(span, relations, tuple(filter(None, operands)))
    names = tuple(value for value in cell.values if isinstance(value, e.Name))
    if names and len(names) == len(cell.values):
        return e.Member(span, key, names)
    tests = tuple(e.Compare(span, ("=",), (key, value)) for value in cell.values)
    return e.Logic(span, "or", tests) if len(tests) > 1 else next(iter(tests), cell.test)


def _interpolated(
    rows: list[Branch], keys: Sequence[s.Heading], how: s.Interpolation | None
) -> tuple[Branch, ...]:
    """The rows and the lines between them. A second key joins the lines of the first as well."""
    names = [heading.name.text for heading in keys]
    for place, along in enumerate(how.keys if how else ()):
        assert how
        if along.name.text not in names or along.name.text in how.names[:place]:
            message = f"{along.name.text} is not a{' further' if place else ''} key of this table."
            raise problem(
                Code.TABLE_SHAPE, message, f"The keys are {', '.join(names)}.", along.span
            )
        rows = [*rows, *_lines_between(rows, keys, names.index(along.name.text), how)]
    return tuple(rows)


def _lines_between(
    rows: list[Branch], keys: Sequence[s.Heading], along: int, how: s.Interpolation
) -> list[Branch]:
    groups: dict[tuple[s.Key, ...], list[tuple[s.Range, Branch]]] = defaultdict(list)
    for row in rows:
        cell = row.cells[along]
        points = [s.End(v.span, v, True) for v in cell.values if isinstance(v, e.Number)]
        if len(points) < len(cell.values) or cell.test:
            message = (
                "A table can be interpolated only in a key whose cells are numbers or plain ranges."
            )
            raise problem(Code.TABLE_SHAPE, message, "Name another key.", cell.span)
        stretches = [cell.range] if cell.range else [s.Range(p.span, p, p) for p in points]
        groups[row.cells[:along] + row.cells[along + 1 :]] += [(each, row) for each in stretches]
    lines = []
    for group in groups.values():
        group.sort(key=lambda entry: size(entry[0].low.number) if entry[0].low else -inf)
        for (before, first), (after, second) in pairwise(group):
            start, end = before.high, after.low
            if start and end and size(start.number) < size(end.number):
                ends = (replace(each, closed=not each.closed) for each in (start, end))
                cells = list(first.cells)
                cells[along] = s.Key(after.span, "range", range=s.Range(after.span, *ends))
                pairs = (start.number, first.value), (end.number, second.value)
                value = _line(keys[along].name, *pairs, how)
                lines.append(replace(_row(keys, cells, value, second.span), between_rows=True))
    return lines


def _line(
    x: e.Name, first: tuple[e.Number, e.Expr], last: tuple[e.Number, e.Expr], how: s.Interpolation
) -> e.Expr:
    """The line through two points, which is straight on the scales that `how` names."""
    (x0, y0), (x1, y1) = first, last
    for end in (y0, y1):
        if isinstance(end, e.NoValue):
            return end
    is_log, binary = x.text in how.log_keys, partial(e.Binary, y1.span)
    for end in (*([x0] if is_log else ()), *((y0, y1) if how.log_values else ())):
        number = end.operand if isinstance(end, e.Unary) else end
        if isinstance(number, e.Number) and (number is not end or number.value <= 0):
            message = "A log scale has only positive numbers."
            raise problem(Code.BAD_RANGE, message, "Give this row a table of its own.", end.span)

    def from_start(to: e.Expr) -> e.Expr:
        return e.Call(y1.span, "ln", (binary("/", to, x0),)) if is_log else binary("-", to, x0)

    if how.log_values:
        share = binary("/", from_start(x), from_start(x1))
        return binary("*", y0, binary("^", binary("/", y1, y0), share))
    rise = binary("*", binary("-", y1, y0), from_start(x))
    return binary("+", y0, binary("/", rise, from_start(x1)))
