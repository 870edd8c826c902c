"""Small wrong changes to a rule file: one for each number, unit, operator, comparison and table row."""

import re
from dataclasses import dataclass, fields, is_dataclass
from decimal import Decimal

from annexa.diagnostics import Source, Span
from annexa.rulesets.branches import size
from annexa.rulesets.definitions import declarations, input_of, rule_of
from annexa.rulesets.model import Origin
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.builder import build
from annexa.syntax.dialects import RULES
from annexa.units import parse_unit

# For each dimension, two units of it. A unit becomes the first of them that differs from it.
SAME_DIMENSION = (
    "m mm, m2 mm2, m3 mm3, m4 mm4, kN N, kN/m N/m, kN/m2 MPa, kN/m3 N/m3, kNm N*m, "
    "kg t, kg/m2 t/m2, kg/m3 t/m3, kg/m t/m, s h, Hz 1/h, m/s km/h, m/s2 mm/s2, deg rad, % ‰, "
    "1/m 1/mm, 1/m2 1/mm2, kN*m2 N*m2"
)
OPERATORS = {"+": "-", "-": "+", "*": "/", "/": "*", "^": "*", "and": "or", "or": "and"}
OPERATORS |= {"min": "max", "max": "min"}
COMPARISONS = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "!=", "!=": "="}
COMPARISONS |= {"from": "above", "above": "from", "to": "below", "up to": "below", "below": "to"}
COMPARISONS |= {"in": "not in", "not in": "in"}


@dataclass(frozen=True)
class Mutant:
    kind: str
    statement: s.Statement
    start: int
    end: int
    new: str

    @property
    def source(self):
        old = self.statement.span.source
        return Source(old.path, old.text[: self.start] + self.new + old.text[self.end :])

    @property
    def changes_meaning(self):
        """Not so where only the unit changes in which the same values are shown."""
        if self.kind != "unit, same dimension":
            return True
        measures = self.source.text[: self.start].endswith(" in ")
        return measures or _numbers(self.changed()) != _numbers(self.statement)

    def changed(self):
        source, (old, start, end) = self.source, self.statement.span
        text = source.text[start : end + len(source.text) - len(old.text)]
        return build(RULES.parser.parse(text, "piece"), source, start)

    def __str__(self):
        span = Span(self.statement.span.source, self.start, self.end)
        return f"{span.place} {self.kind}: {span.text!r} to {self.new!r} in {span.source_line.strip()[:90]}"


def mutants_of(file):
    """Examples are the tests, so they are not changed."""
    for statement in file.statements:
        if isinstance(statement, s.Input | s.Rule | s.Table):
            changes = [change for node in _nodes(statement) for change in _changes(node)]
            for change in dict.fromkeys([*changes, *_units(statement.span)]):
                yield Mutant(change[0], statement, *change[1:])


def _numbers(statement):
    """The size of each number in the statement, once headings have given it their unit."""
    origin, numbers = Origin("", "", "", "", statement.span), []
    for said in declarations(statement):
        if isinstance(statement, s.Input):
            made = input_of(said, "m.x", origin, None)
            parts = (made.range, made.default)
        else:
            made = rule_of(said, "m.x", origin, None)
            parts = (made.range, *made.formulas(), *(w.value for w in made.wheres.values()))
        numbers += [size(node) for node in _nodes(parts) if isinstance(node, e.Number)]
    return numbers


def _nodes(node):
    if isinstance(node, tuple):
        for part in node:
            yield from _nodes(part)
    elif is_dataclass(node):
        yield node
        yield from _nodes(tuple(getattr(node, f.name) for f in fields(node) if f.compare))


def _swap(kind, table, source, start, end):
    words = sorted(table, key=len, reverse=True)
    found = re.compile("|".join(map(re.escape, words))).search(source.text, start, end)
    assert found, Span(source, start, end).place
    return kind, found.start(), found.end(), table[found[0]]


def _changes(node):
    source, start, end = node.span

    def between(kind, table, parts):
        for left, right in zip(parts, parts[1:], strict=False):  # noqa: RUF007
            is_unwritten = isinstance(left, e.Name) and not left.text  # the key of a cell `<= 10`
            after = left.span.start if is_unwritten else left.span.end
            if source.text[after : right.span.start].strip():  # `from 1 to 2` has no `and`
                yield _swap(kind, table, source, after, right.span.start)

    match node:
        case e.Number():
            digits = re.compile(r"[\d.]+").search(source.text, start, end)
            number = Decimal(digits[0])
            raised = number + Decimal(1).scaleb(number.as_tuple().exponent)
            yield "number", digits.start(), digits.end(), f"{raised:f}"
        case e.Binary():
            yield from between("operator", OPERATORS, (node.left, node.right))
        case e.Logic():
            yield from between("operator", OPERATORS, node.operands)
        case e.Call(function="min" | "max") | e.Aggregate(function="min" | "max"):
            yield _swap("operator", OPERATORS, source, start, end)
        case e.Compare():
            yield from between("comparison", COMPARISONS, node.operands)
        case e.Member():
            yield from between("comparison", COMPARISONS, (node.subject, node.options[0]))
        case s.End():
            yield _swap("comparison", COMPARISONS, source, start, node.number.span.start)
        case s.Row():
            yield "row dropped", start, end, ""


def _units(span):
    pairs = [pair.split() for pair in SAME_DIMENSION.split(", ")]
    pattern = re.compile(r'"[^"\n]*"|#.*|(\[[^\]]*\]|%)')
    for found in pattern.finditer(span.source.text, span.start, span.end):
        if found[1]:
            unit = parse_unit(found[1].strip("[]"))
            alike = (x for pair in pairs for x in pair if parse_unit(x).dimension == unit.dimension)
            other = next(x for x in alike if float(parse_unit(x)) != float(unit))
            yield "unit, same dimension", *found.span(), f"[{other}]"
            wrong = "kg" if unit.dimension != parse_unit("kg").dimension else "m"
            yield "unit, other dimension", *found.span(), f"[{wrong}]"
