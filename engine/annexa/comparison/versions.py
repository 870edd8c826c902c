"""Each side's definitions and inputs as a reader sees them, with what differs marked."""

from collections.abc import Iterator
from dataclasses import replace

from annexa.comparison.changes import InputChange, Line, Version, written
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot, wheres_used
from annexa.diagnostics import listing
from annexa.evaluate.values import TYPED_DIGITS, value_text
from annexa.rulesets.model import Definition, InputDef, RuleDef
from annexa.rulesets.needs import in_force
from annexa.syntax import expressions as e
from annexa.syntax.printer import range_text
from annexa.syntax.spelling import symbol_of

DOUBTS = ("reading", "unconfirmed")  # the kinds of remark that a committee can settle
Words = tuple[str, ...]


def version(rule: RuleDef, lines: tuple[Line, ...] = ()) -> Version:
    return Version(
        rule.name, rule.symbol, rule.description, rule.type.unit.text, rule.origin, lines
    )


def versions(matching: Matching, old: RuleDef, new: RuleDef, with_rows: bool) -> list[Version]:
    sides = [list(lines_of(rule, with_rows)) for rule in (old, new)]

    def gist(side: int, line: Line) -> tuple[object, ...]:
        parts = (part and matching.plain(side, part) for part in (line.value, line.condition))
        own = line.symbol in ((old, new)[side].symbol, "inherited")
        return "" if own else line.symbol, line.lead, *parts

    gists = [{gist(side, line) for line in sides[side]} for side in SIDES]
    texts = [{line.text for line in sides[side]} for side in SIDES]

    def is_changed(side: int, line: Line) -> bool:
        return gist(side, line) not in gists[1 - side] and line.text not in texts[1 - side]

    return [
        version(rule, tuple(replace(x, changed=is_changed(side, x)) for x in sides[side]))
        for side, rule in enumerate((old, new))
    ]


def lines_of(top: RuleDef, with_rows: bool = True) -> Iterator[Line]:
    for rule in in_force(top):
        symbol = top.symbol if rule is top else "inherited"
        for branch in rule.branches if with_rows else ():
            if not branch.between_rows:
                lead = "otherwise" if branch.tier else ""
                lead = f"{lead} if".lstrip() if branch.condition else lead
                yield Line(symbol, branch.value, lead, branch.condition)
        if how := rule.interpolated:
            for key in (key for key in rule.keys if key.text in how.names):
                scale = " on a log scale" if key.text in how.log_keys else ""
                values = ", with values on a log scale," if how.log_values else ""
                yield Line("", None, f"interpolated{scale}{values} in", key)
        for where in (line for line in wheres_used(rule).values() if not line.is_key):
            if with_rows or not isinstance(where.value, e.NoValue):
                yield Line(symbol_of(where.name), where.value)
        for test in (require.condition for require in rule.requires):
            if isinstance(test, e.Assumed):
                yield Line("", None, "assume", test.value)
            else:
                yield Line("", None, "require", test)


def wording(matching: Matching, old: RuleDef, new: RuleDef) -> tuple[Words, Words]:
    """The description, readings and other remarks that each side has and the other lacks."""
    before, after = (_words(matching, side, rule) for side, rule in enumerate((old, new)))
    return tuple(x for x in before if x not in after), tuple(x for x in after if x not in before)


def _words(matching: Matching, side: int, top: RuleDef) -> list[str]:
    remarks = [remark for rule in in_force(top) for remark in rule.remarks]
    for slot in matching.reads(side, top):
        if isinstance(definition := slot.sides[side], InputDef):
            remarks += (remark for remark in definition.remarks if remark.kind in DOUBTS)
    said = [f"Description: {top.description}"] if top.description else []
    for remark in remarks:
        when = f" (if {written(remark.condition)})" if remark.condition else ""
        said.append(f"{remark.kind.capitalize()}: {remark.text}{when}")
    return list(dict.fromkeys(said))


def input_change(matching: Matching, slot: Slot) -> InputChange:
    old, new = slot.definitions
    pairs = slot.options
    defaults = [
        None if value is None else value_text(value, definition.type.unit, TYPED_DIGITS)
        for value, definition in zip(slot.defaults, (old, new), strict=True)
    ]
    return InputChange(
        new.name,
        old.name if old.name != new.name else None,
        (_range(old), _range(new)) if slot.ranges_differ or slot.wholeness_differs else None,
        (defaults[OLD], defaults[NEW]) if slot.defaults_differ else None,
        tuple(b for a, b in pairs if b and not a),
        tuple(a for a, b in pairs if a and not b),
        tuple((a, b) for a, b in pairs if a and b and a != b),
        (_follows(old), _follows(new)) if slot.follows_differ else None,
        tuple(x for s in SIDES for x in slot.odd_options(s) if x in matching.unmatched[s].options),
    )


def _follows(definition: Definition) -> str | None:
    texts = []
    for line in definition.follows if isinstance(definition, InputDef) else ():
        branch, sources = line.rule.branches[0], listing((x.text for x in line.sources), "or")
        when = f" if {written(branch.condition)}" if branch.condition else ""
        unless = " unless given" if line.unless_given else ""
        texts.append(f"from {sources} as {written(branch.value)}{when}{unless}")
    return "; ".join(texts) or None


def _range(definition: Definition) -> str:
    text = range_text(definition.range) if definition.range else "any number"
    return f"{text}, whole" if definition.type.whole else text
