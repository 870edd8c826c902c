"""A rule's definition, written out as the start of an override."""

from annexa.rulesets.model import RuleDef
from annexa.syntax import statements as s
from annexa.syntax.printer import text_of


def override_source(rule: RuleDef) -> str:
    """A whole rule file that restates the rule. Of a table, it holds this rule's column alone."""
    statement, origin = rule.statement, rule.origin
    ref = f' ref "{origin.ref}"' if origin.ref else ""
    details: tuple[s.Detail, ...] = ()
    if isinstance(statement, s.Withdraw) or rule.not_held:
        # A recommended value behind a missing annex is no starting point for that annex.
        lines = [f"override {rule.bare_name}", f"  = {text_of(rule.branches[0].value)}"]
    elif isinstance(statement, s.Table):
        names = [heading.name.text.rpartition(".")[2] for heading in statement.outputs]
        index = names.index(rule.bare_name)
        columns = [
            c for c in statement.columns if c.head.name.text == statement.outputs[index].name.text
        ]
        details = statement.details + (columns[0].details if columns else ())
        along = f" interpolated in {statement.interpolated.text}" if statement.interpolated else ""
        unit = statement.outputs[index].unit or rule.type.unit.text
        rows = [
            [*(key.span.text for key in statement.keys), rule.bare_name + f" [{unit}]" * bool(unit)]
        ]
        rows += [
            [*(key.span.text for key in row.keys), text_of(row.values[index])]
            for row in statement.rows
        ]
        lines = [f"override table{ref}{along}", *_aligned(rows)]
    elif isinstance(statement.body, s.Grid):
        unit, details = f" [{rule.type.unit.text}]" * bool(rule.type.unit.text), statement.details
        lines = [
            f"override {rule.bare_name}{unit}{ref}",
            *(f"  {line.strip()}" for line in statement.body.span.text.splitlines()),
        ]
    else:
        details = statement.details
        lines = [
            f"override {rule.bare_name}{ref}",
            *(f"  = {case.span.text}" for case in statement.body),
        ]
    lines += [
        f"  {line.span.text}"
        for line in details
        if isinstance(line, s.Where | s.Require | s.Remark)
    ]
    title = rule.description or rule.bare_name
    heading = [f"module {rule.module}", "", f'clause "{origin.clause}" "{title}"', ""]
    return "\n".join([*heading, *(f"  {line}" for line in lines)]) + "\n"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    return [f"  | {' | '.join(row[:-1])} || {row[-1]} |" for row in padded]
