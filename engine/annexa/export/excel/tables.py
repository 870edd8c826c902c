"""The rules' tables as tables, each with the columns in which its steps look a row up."""

from dataclasses import dataclass, field

from annexa.arithmetic import exact
from annexa.evaluate.values import float_value
from annexa.export.excel.cells import TABLES, Cell, Formula, address, quoted
from annexa.export.excel.formulas import NO_VALUE, ExcelFormulas
from annexa.export.formulas import Piece
from annexa.export.steps import Step
from annexa.ir import nodes as n
from annexa.rulesets.model import Branch, RuleDef
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.printer import READING, cell_text, printed_unit, range_text, text_of


@dataclass
class Table:
    """`top` is the row of the title. The headings come next, and then a row for each of `places`."""

    rule: RuleDef
    top: int
    places: list[int]  # of the branches, the first tier first
    headings: list[str] = field(default_factory=list)
    columns: list[list[Cell]] = field(default_factory=list)

    def add(self, heading: str, cells: list[Cell]) -> str:
        self.headings.append(heading)
        self.columns.append(cells)
        return self.cells(len(self.columns) - 1)

    def cells(self, column: int) -> str:
        return address(TABLES, column, self.top + 2, self.top + 1 + len(self.places))


def _number(value: e.Expr) -> exact.Number | None:
    """A cell's value in base units, if it is a plain number."""
    if isinstance(value, e.Unary) and isinstance(value.operand, e.Number):
        return -value.operand.in_base_units
    return value.in_base_units if isinstance(value, e.Number) else None


def _key_text(cell: s.Key) -> str:
    if cell.range:
        return range_text(cell.range)
    if cell.test:
        return cell_text(cell.test, READING)
    return ", ".join(text_of(value, READING) for value in cell.values) or cell.kind


def _value_text(branch: Branch) -> str:
    return "interpolated" if branch.between_rows else text_of(branch.value, READING)


def _printed(formulas: ExcelFormulas, rule: RuleDef, top: int) -> Table:
    """The table as it is printed. Formulas refer to its numbers from now on."""
    order = sorted(range(len(rule.branches)), key=lambda place: rule.branches[place].tier)
    table, rows = Table(rule, top, order), [rule.branches[place] for place in order]
    for column, key in enumerate(rule.keys):
        table.add(key.text, [_key_text(row.cells[column]) for row in rows])
    unit, values = rule.type.unit, list[Cell]()
    for place, row in enumerate(rows):
        if (number := _number(row.value)) is None:
            values.append(_value_text(row))
        else:
            values.append(float_value(number, unit))
            cell = address(TABLES, len(rule.keys), top + 2 + place)
            formulas.table_cells[id(row.value)] = Piece(cell, scale=exact.factor_of(unit))
    table.add(
        f"{rule.bare_name} [{printed_unit(unit.text)}]" if unit.text else rule.bare_name, values
    )
    return table


def _open_rows(formulas: ExcelFormulas, table: Table, scope: n.Scope) -> list[int]:
    """The branches that some inputs can reach."""
    guards, branches, found = formulas.graph.guards(scope), table.rule.branches, []
    last_tier = None
    for place in table.places:
        holds = formulas.plan.settler.constant(guards[place])
        if holds is not False and last_tier in (None, branches[place].tier):
            found.append(place)
            last_tier = branches[place].tier if holds else last_tier
    return found


def _is_reached(formulas: ExcelFormulas, node: n.Rule) -> bool:
    """Whether the rule's `require` lines let any inputs through to its table."""
    tests = (formulas.graph.lower(line.condition, node.scope) for line in node.definition.requires)
    return all(formulas.plan.settler.constant(test) is not False for test in tests)


def _look_up(formulas: ExcelFormulas, table: Table, node: n.Rule, step: Step) -> dict[str, str]:
    """Makes the step's formula a lookup, and returns the names that it needs."""
    graph, choice = formulas.graph, node.body
    while isinstance(choice, n.Checked | n.Require) and choice not in graph.written:
        choice = choice.value if isinstance(choice, n.Checked) else choice.body
    places = _open_rows(formulas, table, node.scope)
    if len(places) < 2 or choice in formulas.lookups or not _is_reached(formulas, node):
        return {}
    name, scale = formulas.places.names[step], exact.factor_of(step.unit)
    guards, branches = graph.guards(node.scope), table.rule.branches

    def applies(place: int) -> Cell:
        guard = guards[place]
        return Formula(formulas.test(guard).safe, formulas.stored.outcome(guard).value is True)

    def value(place: int) -> Cell:
        own = graph.lower(branches[place].value, node.scope)
        text, shown = formulas.ties.zeroed(own, scale).text, formulas.stored.shown(own, scale)
        return Formula(f"IFERROR({text},{quoted(NO_VALUE)})", NO_VALUE if shown is None else shown)

    tests = table.add(
        f"Applies, in {name}", [applies(x) if x in places else None for x in table.places]
    )
    values = table.cells(len(table.rule.keys))
    printed = (branches[place].value for place in places)
    if not all(_number(x) is not None or isinstance(x, e.NoValue) for x in printed):
        values = table.add(
            f"Value, in {name}", [value(x) if x in places else None for x in table.places]
        )
    # No step's name has three underscores in a row.
    names = {f"{name}___values": values, f"{name}___rows": tests}
    formulas.lookups[choice] = Piece("INDEX({},MATCH(TRUE,{},0))".format(*names), scale=scale)
    return names


def tables_of(formulas: ExcelFormulas) -> tuple[list[Table], dict[str, str]]:
    """The tables that the steps use, and the defined names of their columns."""
    tables: dict[RuleDef, Table] = {}
    names: dict[str, str] = {}
    top = 0
    for node, step in formulas.plan.steps.items():
        if isinstance(node, n.Rule) and (rule := node.definition).keys:
            if rule not in tables:
                tables[rule] = _printed(formulas, rule, top)
                top += len(rule.branches) + 3
            names |= _look_up(formulas, tables[rule], node, step)
    return list(tables.values()), names
