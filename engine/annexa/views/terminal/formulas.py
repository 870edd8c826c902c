"""Formulas and solutions as text and LaTeX."""

from sympy import Basic

from annexa.algebra.conditions import Condition
from annexa.algebra.formula import Formula, case_text
from annexa.algebra.solving import Solution
from annexa.documents.math.latex import latex
from annexa.documents.math.typeset import Box, cases_box, operator, row, symbol_box, typeset
from annexa.evaluate.inputs import wanted
from annexa.syntax.spelling import symbol_of
from annexa.views.terminal.layout import section
from annexa.views.terminal.results import footnote_lines, heading, no_value_lines
from annexa.views.wording import with_unit


def _equation(formula: Formula, symbol: str, expr: Basic, unit: str) -> list[str]:
    start = with_unit(symbol, unit)
    first, *rest = map(case_text, formula.cases(expr))
    return [f"{start} = {first}", *(f"{' ' * len(start)} = {case}" for case in rest)]


def _conditions(formula: Formula, conditions: tuple[Condition, ...]) -> list[str]:
    return [f"{formula.condition_text(c)}  ({c.clause}: {c.reason})" for c in conditions]


def _about(formula: Formula) -> list[str]:
    """The open inputs, the conditions and the footnotes."""
    inputs = [
        f"{found.own_symbol or symbol_of(symbol.name)}{f' in {unit}' if (unit := found.type.unit.text) else ''}: "
        + "; ".join(filter(None, (found.description, wanted(found))))
        for symbol, found in formula.open_inputs.items()
    ]
    conditions = _conditions(formula, formula.conditions)
    for part in formula.parts:
        conditions += [
            f"for {symbol_of(part.symbol.name)}: {line}"
            for line in _conditions(formula, part.conditions)
        ]
    return footnote_lines(formula, section("Open inputs", inputs) + section("Holds if", conditions))


def formula_lines(formula: Formula) -> list[str]:
    if formula.outline is None:
        return no_value_lines(formula) + footnote_lines(formula)
    lines = _equation(formula, formula.symbol, formula.outline, formula.unit)
    parts = [
        line
        for part in reversed(formula.parts)
        for line in (
            *_equation(formula, symbol_of(part.symbol.name), part.expr, part.unit.text),
            *([f"    for {', '.join(part.bindings)}"] if part.bindings else []),
            f"    {part.origin.citation}",
        )
    ]
    return [
        *lines,
        f"  {heading(formula)}",
        f"  {formula.citation}",
        *section("Where", parts),
        *_about(formula),
    ]


def _equation_box(formula: Formula, symbol: str, expr: Basic) -> Box:
    cases = formula.cases(expr)
    return row(
        symbol_box(symbol), operator("="), cases_box(cases) if cases[0][1] else typeset(cases[0][0])
    )


def formula_latex_lines(formula: Formula) -> list[str]:
    """The equations, for use in math mode, and the rest as comments."""
    if formula.outline is None:
        return [f"% {line}" for line in formula_lines(formula)]
    named = [(formula.symbol, formula.outline, formula.unit, formula.citation)]
    named += [
        (symbol_of(p.symbol.name), p.expr, p.unit.text, p.origin.citation)
        for p in reversed(formula.parts)
    ]
    equations = [latex(_equation_box(formula, symbol, expr)) for symbol, expr, _, _ in named]
    sources = [
        f"{symbol}{f' in {unit}' if unit else ''}: {citation}"
        for symbol, _, unit, citation in named
    ]
    return [
        *(rf"{line} \\" for line in equations[:-1]),
        equations[-1],
        *(f"% {line}".rstrip() for line in [*sources, *_about(formula)]),
    ]


def solution_remarks(solution: Solution, goal: str | None = None) -> list[str]:
    """What follows the answers: what they give, and how sure the search is."""
    goal = goal or f"{solution.symbol} = {solution.target}"
    lacking = "in its range gives" if solution.complete else "was found that gives"
    lines = {
        "none": [f"No value of {solution.input_symbol} {lacking} {goal}"],
        "one": [f"gives {goal}"],
        "interval": [f"The whole interval gives {goal}"],
        "several": [f"There are several answers: each gives {goal}"],
    }[solution.kind]
    if solution.numerical:
        lines.append("Found numerically.")
    if not solution.complete:
        lines.append("The search could not settle the whole range: there may be other answers.")
    return lines


def solution_lines(solution: Solution) -> list[str]:
    if solution.status != "value":
        return no_value_lines(solution) + footnote_lines(solution)
    remarks = [*solution_remarks(solution), heading(solution), solution.citation]
    answers = solution.texts or [remarks.pop(0)]
    return [*answers, *(f"  {line}" for line in remarks), *footnote_lines(solution)]
