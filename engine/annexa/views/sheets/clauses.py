"""Documents clause by clause, as they would be printed: all that is in force, or an amendment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from annexa.diagnostics import listing
from annexa.documents import blocks as b
from annexa.rulesets.clauses import clause_key, input_history, option_lines
from annexa.rulesets.coverage import ClauseCoverage, coverage_of
from annexa.rulesets.manifests import Layer
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.rulesets.needs import in_force, inherits, is_inherited
from annexa.syntax import statements as s
from annexa.syntax.printer import range_text
from annexa.views.sheets.rules import INPUT_COLUMNS, RuleSetter
from annexa.views.working import LINE, Notation, named, symbol

_MACHINERY = "Rules that only serve the encoding"
_LONGEST_NAME = 18  # letters, in a heading


def clause_blocks(ruleset: Resolved, notation: Notation) -> list[b.Block]:
    """What is in force, by document with the top one first, and by clause."""
    rules = [rule for top in ruleset.rules.values() for rule in in_force(top)]
    setter, inputs = RuleSetter(ruleset, notation), list(ruleset.inputs.values())
    blocks: list[b.Block] = []
    for layer in reversed(ruleset.stack.layers):
        body: list[b.Block] = []
        for heading, parts in _clauses(setter, layer, inputs, rules, amends=False):
            body += [b.Entry("", b.text(b.Styled("strong", heading)), (), ()), *parts]
        blocks += b.section(layer.designation, body, 3)
    return blocks


def amendment_blocks(ruleset: Resolved, notation: Notation) -> list[b.Block]:
    """What the ruleset's own layers say, and nothing of what lies beneath."""
    own = ruleset.stack.amending
    rules = [rule for top in ruleset.rules.values() for rule in top.history()]
    inputs = [each for top in ruleset.inputs.values() for each in input_history(top)]
    definitions: list[InputDef | RuleDef] = [*rules, *inputs]
    amended = (
        each.beneath.origin.document
        for each in definitions
        if each.beneath and each.origin.layer in {layer.name for layer in own}
    )
    title = listing(layer.designation for layer in own)
    blocks: list[b.Block] = [b.Heading(1, title)]
    blocks += b.alert(
        "warning", "Draft, not in force", (x.designation for x in own if x.status == "draft")
    )
    if documents := dict.fromkeys(amended):
        rest = "What is not named here applies unchanged."
        blocks.append(b.paragraph(f"This amends {listing(documents)}. {rest}"))
    for layer in own:
        level = 2 if len(own) == 1 else 3
        clauses = _clauses(RuleSetter(ruleset, notation), layer, inputs, rules, amends=True)
        body = [x for heading, parts in clauses for x in b.section(heading, parts, level)]
        blocks += body if len(own) == 1 else b.section(layer.designation, body)
    return blocks


def _clauses(
    setter: RuleSetter,
    layer: Layer,
    inputs: Sequence[InputDef],
    rules: Sequence[RuleDef],
    amends: bool,
) -> Iterator[tuple[str, list[b.Block]]]:
    """Each clause's heading and content. The layer's own machinery comes last."""
    statements: dict[str | None, dict[tuple[str, int], list[RuleDef]]] = defaultdict(dict)
    for rule in (rule for rule in rules if rule.origin.layer == layer.name):
        number = None if rule.is_machinery and not rule.beneath else rule.origin.clause
        span = rule.statement.span
        statements[number].setdefault((span.source.path, span.start), []).append(rule)

    def entries(number: str | None) -> list[b.Block]:
        return [_entry(setter, columns) for _, columns in sorted(statements[number].items())]

    clauses = [ClauseCoverage("", "General"), *coverage_of(layer).clauses]
    for clause in sorted(clauses, key=lambda clause: clause_key(clause.clause)):
        own = [
            x for x in inputs if (x.origin.layer, x.origin.clause) == (layer.name, clause.clause)
        ]
        parts: list[b.Block] = [_input_change(setter, x) for x in own if amends and x.beneath]
        rows = (setter.input_row(x)[:2] for x in own if not (amends and x.beneath))
        parts += b.table(INPUT_COLUMNS[:2], rows) + entries(clause.clause)
        if amends and clause.standing and not clause.rules:
            said = b.parted(": ", [clause.standing.capitalize(), clause.note])
            parts.append(b.paragraph(said, "."))
        if parts:
            yield f"{clause.clause}\u2002{clause.title}".strip(), parts
    if statements[None]:
        yield _MACHINERY, entries(None)


def _input_change(setter: RuleSetter, new: InputDef) -> b.Paragraph:
    old = new.beneath
    assert old
    verbs = {"add option": "add", "remove option": "delete", "option": "amend"}
    facts: list[b.Inline | b.Text] = []
    for line in option_lines(new):
        about = f" ({line.description})" if line.description else ""
        aliases = f", also called {listing(line.aliases, 'or')}" if line.aliases else ""
        place = f" {' '.join(line.place)}" if line.place else ""
        facts.append(f"{verbs[line.verb]} the option {line.name}{about}{place}{aliases}")
    if new.range and new.interval != old.interval:
        facts.append(f"the range is {setter.notation.value(range_text(new.range))}")
    if new.default and new.default_origin is new.origin:
        facts.append(b.text("the default is ", setter.inline(new.default, 10)))
    facts += map(setter.follows, new.follows[len(old.follows) :])
    facts += (f"{x.kind}: {x.text}" for x in new.remarks if x not in old.remarks)
    told = b.parted("; ", facts) or "as before"
    return b.paragraph(named(new.symbol, new.description), f" ({old.origin.citation}): ", told, ".")


def _entry(setter: RuleSetter, columns: Sequence[RuleDef]) -> b.Entry:
    """One statement: a rule, or a table with all of its columns."""
    first, statement = columns[0], columns[0].statement
    if isinstance(statement, s.Table):
        places = [heading.name.text.rpartition(".")[2] for heading in statement.outputs]
        columns = sorted(columns, key=lambda rule: places.index(rule.bare_name))
    if isinstance(statement, s.Table) and not any(rule.not_held for rule in columns):
        about = statement.description or b.parted(", ", (symbol(x.symbol) for x in columns))
        title = b.text(about) if len(columns) > 1 else named(first.symbol, first.description)
        body = tuple(_table(setter, columns))
    else:
        title = b.parted("; ", (named(rule.symbol, rule.description) for rule in columns))
        blocks = setter.table(first) if first.keys else setter.cases(first)
        notes = map(b.small, setter.notes(first))
        body = setter.with_result(first, [*blocks, *setter.wheres(first), *notes])
    ref = first.origin.ref and b.Styled("strong", first.origin.ref)
    return b.Entry("", b.parted("\u2002", [ref, title]), _effect(columns), body)


def _effect(columns: Sequence[RuleDef]) -> b.Text:
    """What the statement does to the documents beneath."""
    said: dict[str, dict[str, None]] = defaultdict(dict)
    for rule in columns:
        if rule.beneath and not rule.not_held:
            verb = "Withdraws" if rule.withdrawn else "Restates" if rule.restates else "Replaces"
            places = [each.origin.citation for each in in_force(rule.beneath)]
            said["Amends" if inherits(rule) else verb] |= dict.fromkeys(reversed(places))
    rest = "; what is inherited or not listed here stays as it is there"
    return b.text(
        " ".join(
            f"{verb} {'; '.join(places)}{rest if verb == 'Amends' else ''}."
            for verb, places in said.items()
        )
    )


def _heading(rule: RuleDef) -> b.Inline:
    """A column's symbol; or its name in words, between which a line can break."""
    is_words = rule.symbol == rule.bare_name and len(rule.symbol) > _LONGEST_NAME
    return rule.symbol.replace("_", " ") if is_words else symbol(rule.symbol)


def _table(setter: RuleSetter, columns: Sequence[RuleDef]) -> Iterator[b.Block]:
    keys = setter.headings(columns[0].keys)
    key_share = min(30, 100 // (len(keys) + len(columns)))
    share = max(8, (100 - key_share * len(keys)) // len(columns))
    printed = ([x for x in rule.branches if not x.between_rows] for rule in columns)
    rows = list(zip(*printed, strict=True))
    if (
        all(is_inherited(branch.value) for branch in rows[-1])
        and len(rows) > 1
        and rows[-1][0].tier
    ):
        rows.pop()
    yield from b.table(
        [*((key, key_share) for key in keys), *((_heading(x), share) for x in columns)],
        (
            [
                *map(setter.key, row[0].cells),
                *(setter.inline(branch.value, share / 100 * LINE - 1) for branch in row),
            ]
            for row in rows
        ),
    )
    if len(columns) > 1:
        legend = (b.text(_heading(x), f": {x.description}") for x in columns if x.description)
        yield b.small(b.parted(". ", legend))
    yield from {repr(x): x for rule in columns for x in setter.wheres(rule)}.values()
    owners: dict[str, tuple[b.Text, list[RuleDef]]] = {}
    for rule in columns:
        for note in setter.notes(rule):
            owners.setdefault(repr(note), (note, []))[1].append(rule)
    for note, own in owners.values():
        names = b.parted(", ", map(_heading, own))
        yield b.small(b.text("For ", names, ": ") if len(own) < len(columns) else None, note)
