"""A rule's definition, written out as an override that changes nothing yet."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import mode

from annexa.rulesets.merging import Cells, MergedTable, merged
from annexa.rulesets.model import Resolved, RuleDef
from annexa.rulesets.needs import inherits, is_inherited
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.layout import interpolation_text
from annexa.syntax.printer import text_of


def override_source(rule: RuleDef, ruleset: Resolved) -> str:
    """A whole rule file. Of a table, it holds this rule's column alone."""
    clause = rule.origin.clause
    if table := merged(rule, ruleset):
        clause = mode(source.origin.clause for _, _, source in table.rows)
        lines = _merged_lines(rule, table)
    elif _builds_on_inherited(rule):
        # Said again, `1.1 * inherited` would scale twice.
        now = [f"#   {line}" for line in _own_lines(rule)]
        lines = ["# `inherited` is the definition in force:", *now]
        lines += [f"override {rule.bare_name}", "  = inherited"]
    else:
        lines = _own_lines(rule)
    title = rule.description or rule.bare_name
    heading = [f"module {rule.module}", "", f'clause "{clause}" "{title}"', ""]
    return "\n".join([*heading, *(f"  {line}" for line in lines)]) + "\n"


def _builds_on_inherited(rule: RuleDef) -> bool:
    formulas = [formula for formula in rule.formulas() if not is_inherited(formula)]
    formulas += [line.value for line in rule.wheres.values()]
    formulas += [branch.condition for branch in rule.branches if branch.condition]
    return inherits(rule) and any(is_inherited(part) for f in formulas for part in e.walk(f))


def _ref(rule: RuleDef) -> str:
    return f' ref "{rule.origin.ref}"' if rule.origin.ref else ""


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _own_lines(rule: RuleDef) -> list[str]:
    statement, unit = rule.statement, rule.type.unit.text
    if isinstance(statement, s.Withdraw | s.Input) or rule.not_held:
        # A recommended value behind a missing annex is no starting point for that annex.
        return [f"override {rule.bare_name}", f"  = {text_of(rule.branches[0].value)}"]
    if isinstance(statement, s.Table):
        index = [out.name.text.rpartition(".")[2] for out in statement.outputs].index(
            rule.bare_name
        )
        along = f" {interpolation_text(statement.interpolated)}".rstrip()
        output = _with_unit(rule.bare_name, statement.outputs[index].unit or unit)
        rows = [[*(key.span.text for key in statement.keys), output]]
        rows += [
            [*(k.span.text for k in row.keys), text_of(row.values[index])] for row in statement.rows
        ]
        lines = [f"override table{_ref(rule)}{along}", *_aligned(rows)]
    elif isinstance(statement.body, s.Grid):
        grid = (f"  {line.strip()}" for line in statement.body.span.text.splitlines())
        lines = [f"override {_with_unit(rule.bare_name, unit)}{_ref(rule)}", *grid]
    else:
        cases = (f"  = {case.span.text}" for case in statement.body)
        lines = [f"override {rule.bare_name}{_ref(rule)}", *cases]
    return lines + _details([rule])


def _details(rules: Iterable[RuleDef]) -> list[str]:
    texts: list[str] = []
    for rule in rules:
        texts += [line.span.text for line in rule.wheres.values() if not line.is_key]
        texts += [line.span.text for line in (*rule.requires, *rule.remarks)]
    return [f"  {text}" for text in dict.fromkeys(texts)]


def _merged_lines(rule: RuleDef, table: MergedTable) -> list[str]:
    """The rows in force, whichever layer gives each."""
    last_cells: dict[Cells, list[tuple[str, ...]]] = defaultdict(list)
    for cells, _, _ in table.rows:
        last_cells[cells[:-1]].append(cells[-1])
    rows = [[*(key.text for key in table.keys), _with_unit(rule.bare_name, rule.type.unit.text)]]
    for cells, value, _ in table.rows:
        keys = [
            "any" if len(cell) == len(every) else ", ".join(cell)
            for cell, every in zip(cells, table.options, strict=True)
        ]
        siblings = last_cells[cells[:-1]]
        covers_all = sum(map(len, siblings)) == len(table.options[-1])
        if covers_all and len(siblings) > 1 and 2 * len(cells[-1]) > len(table.options[-1]):
            keys[-1] = "otherwise"
        rows.append([*keys, text_of(value)])
    return ["override table", *_aligned(rows), *_details(table.definitions)]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    return [f"  | {' | '.join(row[:-1])} || {row[-1]} |" for row in padded]
