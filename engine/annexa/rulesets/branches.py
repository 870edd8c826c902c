"""Cases, tables and grids brought to one form: branches in tiers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import inf

from annexa.arithmetic.exact import fraction
from annexa.diagnostics import Code, Span, problem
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
            hint = "Move it up, or write `otherwise if`."
            raise problem(
                Code.MISPLACED, "A case with `if` stands after `otherwise`.", hint, case.span
            )
        tier += case.otherwise
        branches.append(Branch(tier, case.condition, case.value, case.span))
    return tuple(branches)


def of_grid(grid: s.Grid, unit: str | None) -> tuple[Branch, ...]:
    keys = (*grid.keys, grid.across)
    return tuple(
        _row(keys, (*row.keys, column), in_unit(value, unit), value.span)
        for row in grid.rows
        for column, value in zip(grid.columns, row.values, strict=True)
    )


def of_column(table: s.Table, index: int, unit: str | None) -> tuple[Branch, ...]:
    rows = [
        _row(table.keys, row.keys, in_unit(row.values[index], unit), row.span) for row in table.rows
    ]
    if table.interpolated is None:
        return tuple(rows)
    names = [heading.name.text for heading in table.keys]
    if table.interpolated.text not in names:
        message = f"{table.interpolated.text} is not a key of this table."
        raise problem(
            Code.TABLE_SHAPE, message, f"The keys are {', '.join(names)}.", table.interpolated.span
        )
    return (*rows, *_lines_between(rows, table.keys, names.index(table.interpolated.text)))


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
    cells = [_cell_in_unit(cell, key.unit) for key, cell in zip(keys, cells, strict=True)]
    tests = [test for key, cell in zip(keys, cells, strict=True) if (test := _test(key.name, cell))]
    tier = sum(cell.kind == "otherwise" for cell in cells)
    condition = e.Logic(span, "and", tuple(tests)) if len(tests) > 1 else next(iter(tests), None)
    return Branch(tier, condition, value, span, tuple(cells))


def _cell_in_unit(cell: s.Key, unit: str | None) -> s.Key:
    values = tuple(in_unit(value, unit) for value in cell.values)
    return replace(cell, values=values, range=cell.range and range_in_unit(cell.range, unit))


def _test(key: e.Name, cell: s.Key) -> e.Expr | None:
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
    return e.Logic(span, "or", tests) if len(tests) > 1 else next(iter(tests), None)


def _lines_between(rows: list[Branch], keys: Sequence[s.Heading], along: int) -> list[Branch]:
    groups: dict[tuple[s.Key, ...], list[tuple[s.Range, Branch]]] = defaultdict(list)
    for row in rows:
        cell = row.cells[along]
        points = [s.End(v.span, v, True) for v in cell.values if isinstance(v, e.Number)]
        if len(points) < len(cell.values):
            message = "A table can be interpolated only in a key that is a number."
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
                value = _line(keys[along].name, start.number, first.value, end.number, second.value)
                lines.append(replace(_row(keys, cells, value, second.span), between_rows=True))
    return lines


def _line(x: e.Name, x0: e.Number, y0: e.Expr, x1: e.Number, y1: e.Expr) -> e.Expr:
    for end in (y0, y1):
        if isinstance(end, e.NoValue):
            return end
    span = y1.span
    rise = e.Binary(span, "*", e.Binary(span, "-", y1, y0), e.Binary(span, "-", x, x0))
    return e.Binary(span, "+", y0, e.Binary(span, "/", rise, e.Binary(span, "-", x1, x0)))
