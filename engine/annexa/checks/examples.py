"""Running the examples that stand beside the rules."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Any

from annexa.arithmetic.exact import DIGITS, Number, compare, times, to_base, total
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Proposal, Span, problem, quoted
from annexa.evaluate.evaluation import Evaluation, Outcome
from annexa.evaluate.inputs import given_name, reach_of, read_value
from annexa.evaluate.result import Result, evaluate
from annexa.evaluate.values import value_text
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value, as_number
from annexa.rulesets.branches import in_unit
from annexa.rulesets.lookup import find_rule
from annexa.rulesets.model import Definition, Resolved, RuleDef
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.layout import wording_text
from annexa.syntax.printer import READING, text_of
from annexa.units import Measure, parse_unit, told_apart


@dataclass(frozen=True)
class PlacedExample:
    example: s.Example
    module: str
    clause: str


@dataclass(frozen=True)
class Verdict:
    """One example's outcome. A failed one has a `result`, or else the `errors` that prevented it."""

    placed: PlacedExample
    passed: bool
    expected: str
    found: str = ""
    result: Result | None = None
    errors: tuple[Diagnostic, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        example = self.placed.example
        return {
            "rule": example.rule.text,
            "inputs": {name.text: text_of(value, READING) for name, value in example.givens},
            "passed": self.passed,
            "expected": self.expected,
            "found": self.found or None,
            "clause": self.placed.clause or None,
            "file": example.span.source.path,
            "line": example.span.line,
            "column": example.span.column,
            "source_line": example.span.source_line,
            "result": self.result and self.result.to_dict(),
            "errors": [error.to_dict() for error in self.errors],
        }


def examples_in(file: s.File) -> Iterator[PlacedExample]:
    """Each example of a file; a table gives one for each cell that it checks."""
    clause = ""
    for statement in file.statements:
        if isinstance(statement, s.Clause):
            clause = statement.number
        elif isinstance(statement, s.Example):
            yield PlacedExample(statement, file.module, clause)
        elif isinstance(statement, s.ExampleTable):
            yield from (PlacedExample(each, file.module, clause) for each in _cells(statement))


def _cells(table: s.ExampleTable) -> Iterator[s.Example]:
    for row in table.rows:
        cells = zip(table.inputs, row.givens, strict=True)
        givens = tuple(
            (heading.name, in_unit(cell, heading.unit)) for heading, cell in cells if cell
        )
        for heading, expected in zip(table.rules, row.expected, strict=True):
            if expected:
                value = in_unit(expected.value, heading.unit)
                yield s.Example(expected.span, heading.name, givens, replace(expected, value=value))


@dataclass(frozen=True)
class Trial:
    """An example that has been read: a status or a value to expect, and how near it must be."""

    rule: RuleDef
    given: dict[str, Value]
    status: str
    value: Value | None = None
    tolerance: Number | None = None

    def is_met_by(self, found: Outcome) -> bool:
        if found.gap or self.status != "value":
            return bool(found.gap and found.gap.status == self.status)
        if self.tolerance is None:
            return bool(found.value == self.value)
        low, high = (total([as_number(self.value), x]) for x in (-self.tolerance, self.tolerance))
        return compare(low, as_number(found.value)) <= 0 <= compare(high, as_number(found.value))


def rule_of(ruleset: Resolved, placed: PlacedExample) -> RuleDef:
    name = placed.example.rule
    same = [each for each in _by_bare_name(ruleset).get(name.text, ()) if each in ruleset.rules]
    with _at(name.span, placed):
        return ruleset.rules.get(f"{placed.module}.{name.text}") or find_rule(
            ruleset, same[0] if len(same) == 1 else name.text
        )


@lru_cache(maxsize=4)
def _by_bare_name(ruleset: Resolved) -> dict[str, list[str]]:
    """Indexes the names, since nearly every one is spelled exactly."""
    index: dict[str, list[str]] = {}
    for name in ruleset.bits:
        index.setdefault(name.partition(".")[2], []).append(name)
    return index


def given_by(ruleset: Resolved, rule: RuleDef, written: str) -> str | None:
    same = [written] if written in ruleset.bits else _by_bare_name(ruleset).get(written, [])
    reach = [name for name in same if name == rule.name or rule.needs >> ruleset.bits[name] & 1]
    if len(meant := reach or same) == 1:
        return given_name(ruleset, reach, meant[0])
    return given_name(ruleset, reach_of(ruleset, [rule.name]), written)


def read_example(ruleset: Resolved, placed: PlacedExample) -> Trial:
    """Reads an example. Raises AnnexaError with everything that is wrong with it."""
    example, rule = placed.example, rule_of(ruleset, placed)
    given: dict[str, Value] = {}
    errors: list[Diagnostic] = []
    for written, value in example.givens:
        try:
            with _at(written.span, placed):
                name = given_by(ruleset, rule, written.text)
                if name in given:
                    raise problem(
                        Code.GIVEN_TWICE, f"This example gives {name} twice.", "Keep one."
                    )
            if name:
                given[name] = _read(ruleset.definition(name), value, placed)
        except AnnexaError as error:
            errors += error.diagnostics
    try:
        _check_wordings(ruleset, rule, placed)
        trial = _expecting(rule, given, placed)
    except AnnexaError as error:
        errors += error.diagnostics
    if errors:
        raise AnnexaError(*errors)
    return trial


def run_example(graph: Graph, placed: PlacedExample) -> Verdict:
    wanted = placed.example.expected.value
    expected = text_of(wanted, READING)
    try:
        trial = read_example(graph.ruleset, placed)
        with _at(placed.example.span, placed):
            found = Evaluation(graph, trial.given).outcome(graph.rule(trial.rule.name))
            if trial.is_met_by(found) and not placed.example.expected.wordings:
                return Verdict(placed, True, expected)
            result = evaluate(graph, trial.rule.name, trial.given)
    except AnnexaError as error:
        return Verdict(placed, False, expected, errors=error.diagnostics)
    if trial.is_met_by(found):
        return _by_wording(placed, expected, result)
    if found.value is None:
        return Verdict(placed, False, expected, f"{result.status}: {result.reason}", result)
    unit = trial.rule.type.unit
    text = value_text(found.value, unit, 6)
    if isinstance(wanted, e.Number) and trial.tolerance is not None:
        unit = parse_unit(wanted.unit) if wanted.unit or wanted.value else unit
        sides = as_number(found.value), as_number(trial.value)
        least = max(6, len(wanted.text) + 2)
        text, _ = told_apart(
            lambda n: (value_text(sides[0], unit, n), value_text(sides[1], unit, n)),
            range(least, max(least, DIGITS) + 2, 2),
        )
        expected += f" ± {value_text(trial.tolerance, unit)}"
    return Verdict(placed, False, expected, text, result)


def _by_wording(placed: PlacedExample, expected: str, result: Result) -> Verdict:
    said = [*filter(None, [result.reason]), *result.caveats]
    for wording in placed.example.expected.wordings:
        holding = [line for line in said if wording.text.casefold() in line.casefold()]
        if bool(holding) != wording.present:
            found = holding[0] if holding else "no such words in its caveats or reason"
            return Verdict(placed, False, f"{expected} {wording_text(wording)}", found, result)
    return Verdict(placed, True, expected)


def _check_wordings(ruleset: Resolved, rule: RuleDef, placed: PlacedExample) -> None:
    """Refuses a `without` that no line says, since it would pass for ever."""
    for wording in (each for each in placed.example.expected.wordings if not each.present):
        said = _remarks(ruleset, rule)
        if not any(wording.text.casefold() in text.casefold() for text in said):
            message = (
                f"No reading, note, assumption or unconfirmed line says {quoted(wording.text)}."
            )
            with _at(wording.span, placed):
                raise problem(
                    Code.BAD_VALUE, message, "Copy a few words from the line that you mean."
                )


def _remarks(ruleset: Resolved, rule: RuleDef) -> Iterator[str]:
    """The remarks of the whole ruleset, the likeliest first."""
    for definition in chain([rule], map(ruleset.definition, ruleset.bits)):
        for each in definition.history() if isinstance(definition, RuleDef) else [definition]:
            yield from (f"{remark.kind}: {remark.text}" for remark in each.remarks)
            if isinstance(each, RuleDef):
                said = (
                    *(x.condition for x in each.requires),
                    *(x.value for x in each.wheres.values()),
                )
                yield from (f"assumed: {x.text}" for x in said if isinstance(x, e.Assumed))


@contextmanager
def _at(span: Span, placed: PlacedExample) -> Iterator[None]:
    """Gives errors that have no place this one."""
    try:
        yield
    except AnnexaError as error:
        located = (
            found if found.span else replace(found, span=span, clause=placed.clause or None)
            for found in error.diagnostics
        )
        raise AnnexaError(*located) from None


def _read(definition: Definition, value: e.Expr, placed: PlacedExample) -> Value:
    unit = definition.type.unit.text
    if isinstance(value, e.Number) and value.value == 0 and not value.unit:
        value = replace(value, unit=unit)
    with _at(value.span, placed):
        try:
            return read_value(definition, _typed(value, definition.type.kind == "choice"))
        except AnnexaError as error:
            if error.code != Code.MISSING_UNIT:
                raise
            meant = text_of(in_unit(value, unit))
            hint = Proposal(f"Write `{meant}`, or put [{unit}] in the table's heading.", meant)
            raise AnnexaError(replace(error.diagnostics[0], hint=hint)) from None


def _typed(value: e.Expr, is_option: bool) -> Any:
    if isinstance(value, e.ListOf):
        return [_typed(item, is_option) for item in value.items]
    if isinstance(value, e.Number) and not is_option:
        return Measure(value.value, parse_unit(value.unit))
    return text_of(value)


def _expecting(rule: RuleDef, given: dict[str, Value], placed: PlacedExample) -> Trial:
    wanted, within = placed.example.expected.value, placed.example.expected.within
    value = None if isinstance(wanted, e.NoValue) else _read(rule, wanted, placed)
    if not isinstance(wanted, e.Number) or value is None or isinstance(value, tuple | bool | str):
        if within:
            message = "Only a number can have a tolerance."
            with _at(within.span, placed):
                raise problem(Code.MISPLACED, message, "Remove `within`.")
        return Trial(
            rule, given, wanted.status if isinstance(wanted, e.NoValue) else "value", value
        )
    unit = wanted.unit or ("" if wanted.value else rule.type.unit.text)
    if within is None:
        last_digit = Fraction(10) ** int(Decimal(wanted.text).as_tuple().exponent)
        tolerance = to_base(last_digit / 2, parse_unit(unit))
        return Trial(rule, given, "value", value, tolerance)
    within = replace(within, unit=within.unit or unit)
    # A percentage is of the expected value, unless that is itself written as one.
    relative = within.unit == "%" and unit != "%"
    with _at(within.span, placed):
        if not relative and parse_unit(within.unit).dimension != rule.type.unit.dimension:
            message = "The tolerance has another dimension than the value."
            raise problem(Code.WRONG_DIMENSION, message, "Use the value's unit, or %.")
        if within.value < 0:
            hint = Proposal("Remove the minus.", within.span.text[1:].lstrip())
            raise problem(Code.BAD_VALUE, "A tolerance cannot be negative.", hint)
    return Trial(
        rule,
        given,
        "value",
        value,
        times(within.in_base_units, abs(value)) if relative else within.in_base_units,
    )
