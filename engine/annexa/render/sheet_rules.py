"""Every rule in force, as blocks."""

from itertools import groupby

from annexa.render import sheet_blocks as b
from annexa.render import typeset as t
from annexa.render.sheet_working import LINE, Notation, equation, symbol, words
from annexa.rulesets.model import Branch, Definition, InputDef, Option, Resolved, RuleDef
from annexa.symbolic.steps import with_symbols
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.printer import READING, range_text, text_of
from annexa.syntax.spelling import symbol_of

_MOST_ACROSS = 7


def rule_blocks(ruleset: Resolved, notation: Notation) -> list[b.Block]:
    writer, blocks = _Writer(ruleset, notation), []
    for module in sorted(
        {each.module for each in (*ruleset.rules.values(), *ruleset.inputs.values())}
    ):
        inputs = [
            writer.input_row(each) for each in ruleset.inputs.values() if each.module == module
        ]
        blocks += [
            b.Heading(3, words(module).capitalize()),
            *b.table([("Input", 22), ("Meaning", 28), ("Values", 28), ("From", 22)], inputs),
            *(writer.entry(rule) for rule in ruleset.rules.values() if rule.module == module),
        ]
    return blocks


def _inherits(rule: RuleDef) -> bool:
    formulas = (*rule.formulas(), *(line.value for line in rule.wheres.values()))
    parts = (part for formula in formulas for part in e.walk(formula))
    return any(isinstance(part, e.Name) and part.role == "inherited" for part in parts)


def _no_value(value: e.NoValue) -> b.Text:
    return b.text(b.Styled("warning", words(value.status)), value.reason and f": {value.reason}")


def _option(option: Option) -> b.Text:
    return b.text(b.Styled("name", option.name), option.description and f" ({option.description})")


class _Writer:
    def __init__(self, ruleset: Resolved, notation: Notation) -> None:
        self.ruleset, self.notation = ruleset, notation

    def box(self, expr: e.Expr) -> t.Box:
        return self.notation.box(with_symbols(expr, self.ruleset))

    def inline(self, expr: e.Expr, room: float = LINE - 8) -> b.Text:
        """A plain number or option is text, which wraps and can be searched for."""
        if isinstance(expr, e.NoValue):
            return _no_value(expr)
        if isinstance(expr, e.Number | e.Truth) or (
            isinstance(expr, e.Name) and expr.role in ("option", "inherited", "unresolved")
        ):
            plain = expr.text if isinstance(expr, e.Name) else text_of(expr, READING)
            return b.text(self.notation.value(plain))
        return self.notation.inline(with_symbols(expr, self.ruleset), room)

    def takes(self, definition: Definition) -> b.Text:
        kind = definition.type
        said = "whole number" if kind.whole else "yes or no" if kind.kind == "truth" else ""
        limits = self.notation.value(range_text(definition.range)) if definition.range else ""
        unit = kind.unit.text if not limits.endswith(kind.unit.text) else ""
        options = b.parted(", ", map(_option, kind.options))
        return b.parted(", ", ["a list" * kind.is_list, said, unit, limits, options])

    def input_row(self, each: InputDef) -> list[b.Text]:
        default = b.text("default ", self.inline(each.default, 10)) if each.default else ()
        remarks = [f"{remark.kind.capitalize()}: {remark.text}" for remark in each.remarks]
        origins = [each.origin, each.range_origin, each.default_origin]
        return [
            b.text(symbol(each.symbol)),
            b.parted(". ", [each.description, *remarks]),
            b.parted("; ", [self.takes(each) or "a number", default]),
            b.parted("; ", dict.fromkeys(origin.citation for origin in origins)),
        ]

    def entry(self, rule: RuleDef) -> b.Entry:
        title = b.parted("  ", [b.Styled("strong", rule.description), b.Styled("name", rule.name)])
        return b.Entry("", title, self.source(rule), tuple(self.body(rule)))

    def source(self, rule: RuleDef) -> b.Text:
        place = ", ".join(filter(None, (rule.origin.clause, rule.origin.ref)))
        verb = "withdraws" if rule.withdrawn else "restates" if rule.restates else "overrides"
        beneath = rule.beneath and not rule.not_held and f"; {verb} {rule.beneath.origin.document}"
        return b.text(
            b.Styled("strong", rule.origin.document), place and f", {place}", beneath or None
        )

    def body(self, rule: RuleDef) -> list[b.Block]:
        blocks = self.table(rule) if rule.keys else self.cases(rule)
        for line in rule.wheres.values():
            lead = t.row(t.Token("text", "where"), t.symbol_box(symbol_of(line.name)))
            blocks.append(equation(lead, [t.row(t.operator("="), self.box(line.value))]))
            if isinstance(line.value, e.NoValue):
                blocks.append(b.Paragraph(_no_value(line.value), True))
        blocks += (b.Paragraph(note, True) for note in self.notes(rule))
        if rule.beneath and _inherits(rule):
            title = b.text(b.Styled("muted", "“inherited” is the definition beneath:"))
            blocks.append(
                b.Entry("", title, self.source(rule.beneath), tuple(self.body(rule.beneath)))
            )
        return blocks

    def notes(self, rule: RuleDef) -> list[b.Text]:
        notes = []
        if rule.can_have_value and rule.type.kind != "truth" and (takes := self.takes(rule)):
            notes.append(b.text("Result: ", takes))
        if rule.is_check and rule.can_have_value:
            notes.append(b.text("A check: it passes where this holds."))
        if rule.interpolated:
            notes.append(b.text("Linear between the rows in ", self.inline(rule.interpolated), "."))
        for require in rule.requires:
            otherwise = f"; otherwise {words(require.status or 'out_of_range')}: {require.reason}"
            notes.append(b.text("Requires ", self.inline(require.condition), otherwise))
        for remark in rule.remarks:
            when = b.text(", if ", self.inline(remark.condition)) if remark.condition else None
            notes.append(
                b.text(b.Styled("strong", remark.kind.capitalize()), when, f": {remark.text}")
            )
        return notes

    def cases(self, rule: RuleDef) -> list[b.Block]:
        first = rule.branches[0]
        if isinstance(first.value, e.NoValue) and first.condition is None:
            mark = b.text(b.Styled("bad", "WITHDRAWN"), ", ") if rule.withdrawn else None
            return [b.Paragraph(b.text(symbol(rule.symbol), ": ", mark, _no_value(first.value)))]
        lead, parts = t.symbol_box(rule.symbol), []
        for branch in rule.branches:
            value = self.box(branch.value)
            if isinstance(branch.value, e.Compare | e.Member | e.Logic):
                value = t.Fenced(value)
            word = " ".join(["otherwise"] * (branch.tier > 0) + ["if"] * bool(branch.condition))
            when = [t.Token("text", ""), t.Token("text", word)] if word else []
            condition = [self.box(branch.condition)] if branch.condition else []
            parts.append(t.row(t.operator("="), value, *when, *condition))
        reasons = dict.fromkeys(x.value for x in rule.branches if isinstance(x.value, e.NoValue))
        return [equation(lead, parts, True), *(b.Paragraph(_no_value(x), True) for x in reasons)]

    def key(self, cell: s.Key) -> b.Text:
        if cell.range:
            return b.text(self.notation.value(range_text(cell.range)))
        listed = b.parted(
            self.notation.separator, (self.inline(value, 10) for value in cell.values)
        )
        return listed or b.text(b.Styled("muted", cell.kind))

    def table(self, rule: RuleDef) -> list[b.Block]:
        branches = [branch for branch in rule.branches if not branch.between_rows]
        keys = [
            b.text(symbol(text_of(with_symbols(key, self.ruleset), READING))) for key in rule.keys
        ]
        body = rule.statement.body if isinstance(rule.statement, s.Rule) else None
        if (
            isinstance(body, s.Grid)
            and body.keys
            and len(body.columns) + len(body.keys) <= _MOST_ACROSS
        ):
            return self.grid(rule, keys, branches, len(body.columns))
        share = min(30, 60 // len(keys))
        room = (100 - share * len(keys)) / 100 * LINE - 2
        return b.table(
            [*((key, share) for key in keys), (symbol(rule.symbol), 100 - share * len(keys))],
            (
                [*map(self.key, branch.cells), self.inline(branch.value, room)]
                for branch in branches
            ),
        )

    def grid(
        self, rule: RuleDef, keys: list[b.Text], branches: list[Branch], across: int
    ) -> list[b.Block]:
        share = 100 // (len(keys) - 1 + across)
        tops = [b.text(keys[-1], ": ", self.key(branch.cells[-1])) for branch in branches[:across]]
        rows = (
            [*map(self.key, cells), *(self.inline(x.value, share / 100 * LINE - 1) for x in row)]
            for cells, row in groupby(branches, lambda branch: branch.cells[:-1])
        )
        caption = b.Paragraph(b.text(symbol(rule.symbol), " ="))
        return [caption, *b.table(((top, share) for top in (*keys[:-1], *tops)), rows)]
