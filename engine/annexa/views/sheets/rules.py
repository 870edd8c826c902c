"""Every rule in force, as blocks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from annexa.diagnostics import listing
from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.evaluate.working import with_symbols
from annexa.rulesets.merging import MergedTable, merged
from annexa.rulesets.model import (
    Branch,
    Definition,
    Follows,
    InputDef,
    Option,
    Resolved,
    RuleDef,
    WhereDef,
)
from annexa.rulesets.needs import inherits, wheres_reached
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.printer import READING, range_text, text_of
from annexa.syntax.spelling import symbol_of
from annexa.views.wording import status_text
from annexa.views.working import LINE, Notation, equation, symbol

_MOST_ACROSS = 11
INPUT_COLUMNS = ("Input", 21), ("Meaning and values", 55), ("From", 24)


def rule_blocks(ruleset: Resolved, notation: Notation) -> list[b.Block]:
    setter, blocks = RuleSetter(ruleset, notation), []
    for module in sorted(
        {each.module for each in (*ruleset.rules.values(), *ruleset.inputs.values())}
    ):
        inputs = [
            setter.input_row(each) for each in ruleset.inputs.values() if each.module == module
        ]
        blocks += [
            b.Heading(3, module.replace("_", " ").capitalize()),
            *b.table(INPUT_COLUMNS, inputs),
            *(setter.entry(rule) for rule in ruleset.rules.values() if rule.module == module),
        ]
    return blocks


def _wheres_used(rule: RuleDef) -> list[WhereDef]:
    """The `where` lines that the rule needs. The columns of a table share theirs."""
    return list(wheres_reached(rule, [*rule.formulas(), *rule.keys]).values())


def _no_value(value: e.NoValue) -> b.Text:
    return b.text(
        b.Styled("warning", status_text(value.status)), value.reason and f": {value.reason}"
    )


def _is_dash(value: e.Expr) -> bool:
    return isinstance(value, e.NoValue) and value.reason == s.DASH


def _option(option: Option) -> b.Text:
    return b.text(b.Styled("name", option.name), option.description and f" ({option.description})")


def _some_of(options: Sequence[str], every: Sequence[str]) -> b.Inline:
    others = [option for option in every if option not in options]
    if not others:
        return b.Styled("muted", "any")
    return f"any but {', '.join(others)}" if len(others) + 1 < len(options) else ", ".join(options)


class RuleSetter:
    def __init__(self, ruleset: Resolved, notation: Notation) -> None:
        self.ruleset, self.notation = ruleset, notation
        # In a formula, a rule whose symbol another rule has too goes by its name.
        uses = Counter(rule.symbol for rule in ruleset.rules.values())
        shared = {
            n: replace(r, own_symbol="") for n, r in ruleset.rules.items() if uses[r.symbol] > 1
        }
        self.symbols = replace(ruleset, rules={**ruleset.rules, **shared})

    def box(self, expr: e.Expr) -> t.Box:
        return self.notation.box(with_symbols(expr, self.symbols))

    def after_equals(self, expr: e.Expr) -> t.Box:
        box = self.box(expr)
        return t.Fenced(box) if isinstance(expr, e.Compare | e.Member | e.Logic) else box

    def inline(self, expr: e.Expr, room: float = LINE - 8) -> b.Text:
        """The formula within a line. A plain number or option is text, which can be searched for."""
        if isinstance(expr, e.NoValue):
            return b.text("–") if _is_dash(expr) else _no_value(expr)
        if isinstance(expr, e.Number | e.Truth) or (
            isinstance(expr, e.Name) and expr.role in ("option", "inherited", "unresolved")
        ):
            plain = expr.text if isinstance(expr, e.Name) else text_of(expr, READING)
            return b.text(self.notation.value(plain))
        return self.printed_row(expr) or self.notation.inline(
            with_symbols(expr, self.symbols), room
        )

    def printed_row(self, expr: e.Expr) -> b.Text:
        """The place in a printed table, if the formula only asks machinery for one option of it."""
        if not (isinstance(expr, e.Bind) and len(expr.bindings) == 1):
            return ()
        rule, (key,) = self.ruleset.rules.get(expr.subject.target), expr.bindings
        if not (rule and rule.is_machinery and rule.origin.ref and isinstance(key.value, e.Name)):
            return ()
        options = self.ruleset.definition(key.name.target).type.options
        row = next((x.description for x in options if x.name == key.value.target), "")
        return b.text(row and f"“{row}” in {rule.origin.ref}")

    def takes(self, definition: Definition) -> b.Text:
        kind = definition.type
        said = "a whole number" if kind.whole else "yes or no" if kind.kind == "truth" else ""
        limits = self.notation.value(range_text(definition.range)) if definition.range else ""
        unit = "" if limits.endswith(kind.unit.text) else f"in {kind.unit.text}"
        alike = (x for x in self.ruleset.inputs.values() if kind.like in (x.name, x.bare_name))
        like = next((other for other in alike if other is not definition), None)
        shared = like.type.option_names if like else ()
        if like is None or not set(shared) <= set(kind.option_names):
            options = b.parted(", ", map(_option, kind.options))
            order = ", in rising order" if kind.ordered else None
            options = options and b.text("one of ", options, order)
        else:
            own = (_option(option) for option in kind.options if option.name not in shared)
            options = b.parted(
                ", or ", [b.text("any option of ", b.Styled("name", like.name)), *own]
            )
        return b.parted(", ", ["a list" if kind.is_list else "", said, unit, limits, options])

    def input_row(self, each: InputDef) -> list[b.Text]:
        default = b.text("default ", self.inline(each.default, 10)) if each.default else ()
        remarks = [f"{remark.kind.capitalize()}: {remark.text}" for remark in each.remarks]
        values = b.parted(
            "; ", [self.takes(each) or "a number", default, *map(self.follows, each.follows)]
        )
        origins = [each.origin, each.range_origin, each.default_origin]
        return [
            b.text(symbol(each.symbol)),
            b.parted(". ", [b.parted(": ", [each.description, values]), *remarks]),
            b.parted("; ", dict.fromkeys(origin.citation for origin in origins)),
        ]

    def follows(self, line: Follows) -> b.Text:
        branch, sources = line.rule.branches[0], b.parted(" or ", self.headings(line.sources))
        when = b.text(", if ", self.inline(branch.condition, 20)) if branch.condition else None
        return b.text("follows from ", sources, " as ", self.inline(branch.value, 20), when)

    def entry(self, rule: RuleDef) -> b.Entry:
        title = b.parted("  ", [b.Styled("strong", rule.description), b.Styled("name", rule.name)])
        whole = merged(rule, self.ruleset)
        body = self.merged_body(whole) if whole else self.body(rule)
        return b.Entry("", title, self.source(rule), self.with_result(rule, body))

    def with_result(self, rule: RuleDef, body: list[b.Block]) -> tuple[b.Block, ...]:
        """The body, with a line on what the rule can give."""
        if rule.is_check and rule.can_have_value:
            body.append(b.small("A check: it passes where this holds"))
        elif rule.can_have_value and rule.type.kind != "truth" and (takes := self.takes(rule)):
            place = next(
                (at for at, part in enumerate(body) if isinstance(part, b.Entry)), len(body)
            )
            body.insert(place, b.small("The result is ", takes))
        return tuple(body)

    def merged_body(self, whole: MergedTable) -> list[b.Block]:
        share, value_share = min(28, 46 // len(whole.keys)), 22
        blocks = b.table(
            [
                *((key, share) for key in self.headings(whole.keys)),
                (symbol(whole.definitions[0].symbol), value_share),
                ("From", 100 - value_share - share * len(whole.keys)),
            ],
            (
                [
                    *map(_some_of, cells, whole.options),
                    self.inline(value, value_share / 100 * LINE - 1),
                    rule.origin.citation,
                ]
                for cells, value, rule in whole.rows
            ),
        )
        for rule in whole.definitions:
            cited = f" ({rule.origin.document})"
            blocks += self.wheres(rule)
            blocks += (b.small(note, cited) for note in self.notes(rule))
        return blocks

    def source(self, rule: RuleDef) -> b.Text:
        place = ", ".join(filter(None, (rule.origin.clause, rule.origin.ref)))
        verb = "withdraws" if rule.withdrawn else "restates" if rule.restates else "overrides"
        others = [each.origin.document for each in rule.history() if not each.not_held][1:]
        beneath = f"; {verb} {listing(others)}" if others and not rule.not_held else ""
        return b.text(b.Styled("strong", rule.origin.document), place and f", {place}", beneath)

    def body(self, rule: RuleDef) -> list[b.Block]:
        blocks = (self.table(rule) if rule.keys else self.cases(rule)) + self.wheres(rule)
        blocks += (b.small(note) for note in self.notes(rule))
        if rule.beneath and inherits(rule):
            title = b.text(b.Styled("muted", "Where it says “inherited”, and only there:"))
            blocks.append(
                b.Entry("", title, self.source(rule.beneath), tuple(self.body(rule.beneath)))
            )
        return blocks

    def wheres(self, rule: RuleDef) -> list[b.Block]:
        blocks: list[b.Block] = []
        for line in (line for line in _wheres_used(rule) if not line.is_key):
            name = symbol_of(line.name)
            if isinstance(line.value, e.NoValue):
                blocks.append(b.paragraph("where ", symbol(name), " is ", _no_value(line.value)))
            else:
                lead = t.row(t.Token("word", "where"), t.Token("text", ""), t.symbol_box(name))
                blocks.append(
                    equation(lead, [t.row(t.operator("="), self.after_equals(line.value))])
                )
            if isinstance(line.value, e.Assumed):
                blocks.append(b.small(b.Styled("strong", "Assumed"), f": {line.value.text}"))
        return blocks

    def headings(self, keys: Sequence[e.Name]) -> list[b.Text]:
        return [b.text(symbol(text_of(with_symbols(key, self.symbols), READING))) for key in keys]

    def notes(self, rule: RuleDef) -> list[b.Text]:
        notes = []
        grid = rule.statement.body if isinstance(rule.statement, s.Rule) else None
        if how := rule.interpolated:
            along = [
                b.text(heading, " on a log scale" if key.text in how.log_keys else None)
                for key, heading in zip(rule.keys, self.headings(rule.keys), strict=True)
                if key.text in how.names
            ]
            values = ", with the values on a log scale" if how.log_values else None
            between = "rows and columns" if isinstance(grid, s.Grid) and along[1:] else "rows"
            notes.append(
                b.text(f"Linear between the {between} in ", b.parted(" and ", along), values)
            )
        if any(_is_dash(branch.value) for branch in rule.branches):
            notes.append(b.text("A dash means not applicable"))
        for require in rule.requires:
            otherwise = (
                f"; otherwise {status_text(require.status or 'out_of_range')}: {require.reason}"
            )
            if isinstance(test := require.condition, e.Assumed):
                notes.append(
                    b.text("Requires, where it is known, ", self.inline(test.value), otherwise)
                )
            else:
                notes.append(b.text("Requires ", self.inline(test), otherwise))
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
            return [b.paragraph(symbol(rule.symbol), ": ", mark, _no_value(first.value))]
        if first.condition is None and (row := self.printed_row(first.value)):
            return [b.paragraph(symbol(rule.symbol), ": ", row)]
        lead, parts = t.symbol_box(rule.symbol), []
        for branch in rule.branches:
            value = self.after_equals(branch.value)
            word = "if" if branch.condition else ""
            if branch.tier > 0:
                word = f"otherwise {word}".rstrip()
            when = [t.Token("text", ""), t.Token("text", word)] if word else []
            condition = [self.box(branch.condition)] if branch.condition else []
            parts.append(t.row(t.operator("="), value, *when, *condition))
        reasons = dict.fromkeys(x.value for x in rule.branches if isinstance(x.value, e.NoValue))
        return [equation(lead, parts, True), *(b.small(_no_value(x)) for x in reasons)]

    def key(self, cell: s.Key) -> b.Text:
        if cell.range:
            return b.text(self.notation.value(range_text(cell.range)))
        if cell.test:
            return self.inline(cell.test, 20)
        listed = b.parted(
            self.notation.separator, (self.inline(value, 10) for value in cell.values)
        )
        return listed or b.text(b.Styled("muted", cell.kind))

    def table(self, rule: RuleDef) -> list[b.Block]:
        branches = [branch for branch in rule.branches if not branch.between_rows]
        keys = self.headings(rule.keys)
        body = rule.statement.body if isinstance(rule.statement, s.Rule) else None
        if (
            isinstance(body, s.Grid)
            and body.keys
            and len(body.columns) + len(body.keys) <= _MOST_ACROSS
        ):
            return self.grid(rule, keys, branches, len(body.columns))
        share = min(40, 60 // len(keys))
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
        key_share = min(28, 40 // (len(keys) - 1))
        share = (100 - key_share * (len(keys) - 1)) // across
        columns = [(key, key_share) for key in keys[:-1]]
        columns += [(self.key(branch.cells[-1]), share) for branch in branches[:across]]
        rows = (
            [*map(self.key, cells), *(self.inline(x.value, share / 100 * LINE - 1) for x in row)]
            for cells, row in groupby(branches, lambda branch: branch.cells[:-1])
        )
        caption = b.text(symbol(rule.symbol), ", with ", keys[-1], " along the top:")
        return [b.paragraph(caption), *b.table(columns, rows)]
