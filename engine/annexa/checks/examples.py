"""Running the examples that stand beside the rules."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, problem
from annexa.rulesets.branches import in_unit
from annexa.rulesets.loading import resolved
from annexa.rulesets.lookup import find_rule
from annexa.rulesets.model import Resolved, RuleDef
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import Stack
from annexa.symbolic.evaluation import Evaluation
from annexa.symbolic.exact import compare, factor_of, rational, value_of
from annexa.symbolic.givens import reach_of, read_givens, read_value
from annexa.symbolic.graph import Graph
from annexa.symbolic.nodes import Value
from annexa.symbolic.result import Result, evaluate
from annexa.symbolic.values import value_text
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.parser import Parsed
from annexa.syntax.printer import READING, text_of
from annexa.units import Measure, parse_unit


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


def run_examples(
    stack: Stack, layers: Iterable[str] | None = None, read: Callable[[Source], Parsed] = parsed
) -> Iterator[Verdict]:
    """The examples of these layers, or of all, each against its own layer and those beneath."""
    wanted = None if layers is None else set(layers)
    for layer in (layer for layer in stack.layers if wanted is None or layer.name in wanted):
        graph = Graph(resolved(stack.up_to(layer.name)))
        for source in layer.sources:
            yield from (run_example(graph, placed) for placed in examples_in(read(source).file))


def rule_of(ruleset: Resolved, placed: PlacedExample) -> RuleDef:
    name = placed.example.rule.text
    return ruleset.rules.get(f"{placed.module}.{name}") or find_rule(ruleset, name)


def run_example(graph: Graph, placed: PlacedExample) -> Verdict:
    example, ruleset = placed.example, graph.ruleset
    expected = text_of(example.expected.value, READING)
    try:
        rule = rule_of(ruleset, placed)
        typed = {name.text: _typed(value) for name, value in example.givens}
        if len(typed) < len(example.givens):
            raise problem(Code.GIVEN_TWICE, "This example gives one name twice.", "Keep one.")
        given = read_givens(ruleset, reach_of(ruleset, [rule.name]), typed)
        found = Evaluation(graph, given).outcome(graph.rule(rule.name))
        if _meets(rule, example.expected, found.value, found.gap.status if found.gap else "value"):
            return Verdict(placed, True, expected)
        result = evaluate(graph, rule.name, given)
    except AnnexaError as error:
        errors = (
            replace(d, span=d.span or example.span, clause=placed.clause or None)
            for d in error.diagnostics
        )
        return Verdict(placed, False, expected, errors=tuple(errors))
    wanted = example.expected.value
    if found.gap:
        return Verdict(placed, False, expected, f"{result.status}: {result.reason}", result)
    unit = parse_unit(wanted.unit) if isinstance(wanted, e.Number) else rule.type.unit
    digits = max(6, len(wanted.text) + 2) if isinstance(wanted, e.Number) else 6
    return Verdict(placed, False, expected, value_text(found.value, unit, digits), result)


def _typed(value: e.Expr) -> Any:
    if isinstance(value, e.ListOf):
        return [_typed(item) for item in value.items]
    if isinstance(value, e.Number):
        return Measure(value.value, parse_unit(value.unit))
    return text_of(value)


def _meets(rule: RuleDef, expected: s.Expected, value: Value, status: str) -> bool:
    wanted = expected.value
    if isinstance(wanted, e.NoValue):
        return status == wanted.status
    bare_zero = isinstance(wanted, e.Number) and wanted.value == 0 and not wanted.unit
    if isinstance(wanted, e.Number) and bare_zero:
        wanted = replace(wanted, unit=rule.type.unit.text)
    target = read_value(rule, _typed(wanted))
    if (
        status != "value"
        or not isinstance(wanted, e.Number)
        or isinstance(target, tuple | bool | str)
    ):
        return status == "value" and bool(value == target)
    if within := expected.within:
        within = replace(within, unit=within.unit or wanted.unit)
        # A percentage is of the expected value, unless that is itself written as one.
        relative = within.unit == "%" and wanted.unit != "%"
        if not relative and parse_unit(within.unit).dimension != rule.type.unit.dimension:
            raise problem(
                Code.WRONG_DIMENSION,
                "The tolerance has another dimension than the value.",
                "Use its unit, or %.",
            )
        tolerance = value_of(within) * (abs(target) if relative else 1)
    else:
        last_digit = Fraction(10) ** int(Decimal(wanted.text).as_tuple().exponent)
        tolerance = rational(last_digit / 2) * factor_of(parse_unit(wanted.unit))
    return compare(target - tolerance, value) <= 0 <= compare(target + tolerance, value)
