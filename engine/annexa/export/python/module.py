"""The exported module: a function for each wanted rule, the working, and the runtime."""

import ast
from collections.abc import Iterator, Sequence
from importlib.resources import files

from annexa.arithmetic import exact
from annexa.evaluate.inputs import reach_of, wanted
from annexa.evaluate.provenance import default_text
from annexa.export.plan import Plan
from annexa.export.python.expressions import Expressions
from annexa.export.python.text import (
    argument_name,
    docstring,
    identifier,
    is_ambiguous,
    method_name,
    statement,
    string,
)
from annexa.export.request import Request, cannot_export, typed_name
from annexa.export.steps import Step, distinct_names
from annexa.ir import gaps
from annexa.ir import nodes as n
from annexa.rulesets.lookup import short_name
from annexa.rulesets.model import Definition, InputDef, RuleDef, ValueType
from annexa.syntax.printer import printed_unit
from annexa.units import exact_text

_LONGEST_CHAIN = 300  # each step takes two of the thousand frames that Python allows
_IMPORTS = """\
from __future__ import annotations

import functools
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar"""
_HOW_TO_USE = (
    "Each function takes keyword arguments in the units that it names. An argument that is left out is "
    "missing, unless the rules give it a default. Where the rules give no value, it raises NoValue. "
    "What you must act on or confirm comes as a RuleWarning.",
    "Arithmetic is exact while it is rational, and a float argument is read as its first 15 digits. "
    "After a root or another function the numbers are floats, and two that agree to 12 digits are equal.",
)


def module_text(request: Request) -> str:
    plan = Plan(request)
    wanted_steps = {name: plan.add(plan.graph.rule(name)) for name in request.rules}
    _check_depth(plan)
    names = distinct_names(plan.steps.values(), method_name)
    expressions = Expressions(plan, names)
    working = list(_working(plan, expressions))
    public = {name: identifier(short_name(name, request.rules)) for name in request.rules}
    functions = [_function(plan, x, public[x], names[step]) for x, step in wanted_steps.items()]
    exported = ", ".join(f'"{x}"' for x in sorted({*public.values(), "NoValue", "RuleWarning"}))
    blocks = [
        [*_heading(request), "", _IMPORTS, "", *statement("__all__ = ", f"[{exported}]", 0)],
        *functions,
        ["# What follows is the same in every exported module, as far as _UNDECIDED."],
        *_runtime(),
        statement("_UNDECIDED = ", f"({', '.join(map(string, gaps.UNDECIDED))})", 0),
        _options(plan),
        *expressions.definitions(),
        working,
    ]
    return "\n\n\n".join("\n".join(block) for block in blocks) + "\n"


def _runtime() -> Iterator[list[str]]:
    for name in ("values", "control", "calls"):
        text = (files("annexa.export.python.runtime") / f"{name}.py").read_text(encoding="utf-8")
        last_import = [x for x in ast.parse(text).body if isinstance(x, ast.ImportFrom)][-1]
        yield ["\n".join(text.splitlines()[last_import.end_lineno :]).strip()]


def _heading(request: Request) -> list[str]:
    facts = [f"    {label}: {text}" for label, text in request.facts]
    caveats = [f"    {caveat}" for caveat in request.caveats]
    paragraphs = [request.title, *_HOW_TO_USE, "About these rules:", *facts, *caveats]
    return docstring(paragraphs, 0)


def _working(plan: Plan, expressions: Expressions) -> Iterator[str]:
    yield "class _Working(_Inputs):"
    yield '    """The steps, each after those that it uses. A number is in the unit that its step names."""'
    for node, step in plan.steps.items():
        indices = "".join(f", {index}: int" for index in expressions.indices(node))
        remarks = (note.caveat for note, _ in plan.notes(node) if note.caveat)
        yield ""
        yield from statement("@", f"_step({string(step.origin.citation)})", 1)
        yield from statement("def ", f"{expressions.names[step]}(self{indices})", 1, " -> _Value:")
        yield from docstring([_described(step), *(x for x in remarks if not x.is_warning)], 2)
        yield from statement("return ", expressions.body(node, step), 2)


def _described(step: Step) -> str:
    return (
        f"{step.description} [{printed_unit(step.unit.text)}]"
        if step.unit.text
        else step.description
    )


def _check_depth(plan: Plan) -> None:
    if max(plan.depths.values()) > _LONGEST_CHAIN:
        message = f"More than {_LONGEST_CHAIN} steps here each need the one before."
        raise cannot_export(message, "Export a workbook, or give a rule in the chain a value.")


def _function(plan: Plan, rule_name: str, name: str, method: str) -> list[str]:
    request, ruleset = plan.request, plan.request.ruleset
    rule, reach = ruleset.rules[rule_name], reach_of(ruleset, [rule_name])
    taken = [x for x in map(ruleset.definition, reach) if plan.settler.is_open(x)]
    arguments = _argument_names(request, reach, taken)
    lines = [f"def {name}(", *(["    *,"] if taken else [])]
    for each in taken:
        default = _literal(request.given.get(each.name), each.type)
        start = f"{arguments[each]}: {_annotation(each.type, 'Sequence')} | None = "
        lines += statement(
            start, default, 1, ",  # noqa: E741" if is_ambiguous(arguments[each]) else ","
        )
    lines = [*lines, ""] if taken else lines
    lines[-1] += f") -> {_annotation(rule.type, 'list')}:"
    lines[0] += "  # noqa: E743" if is_ambiguous(name) else ""
    unit = f", in {printed_unit(rule.type.unit.text)}" if rule.type.unit.text else ""
    about = [f"    {arguments[each]}: {_about(plan, each)}" for each in taken]
    title = f"{rule.description or rule.bare_name}{unit}."
    lines += docstring([title, rule.origin.citation, "Args:" if about else "", *about], 1)
    reading = ", ".join(f'"{each.name}": {_reading(arguments[each], each)}' for each in taken)
    given = ", ".join(f'"{x.name}": {arguments[x]}' for x in taken if isinstance(x, RuleDef))
    standing = "".join(f", {string(x)}" for x in request.caveats if x.is_warning)
    answer = f"_answer(_found, {string(rule.origin.citation)}, {{{given}}}{standing})"
    return [
        *lines,
        *statement("_given: _Arguments = ", f"{{{reading}}}", 1),
        f"    _found = _Working(_given).{method}()",
        *statement(f"_result: {_annotation(rule.type, 'list')} = ", answer, 1),
        "    return _result",
    ]


def _argument_names(
    request: Request, reach: Sequence[str], taken: Sequence[Definition]
) -> dict[Definition, str]:
    names: dict[Definition, str] = {}
    for each in taken:
        name = argument_name(typed_name(request.ruleset, reach, each))
        while name in names.values():
            name += "_"
        names[each] = name
    return names


def _annotation(declared: ValueType, listed: str) -> str:
    single = {"number": "float", "truth": "bool", "choice": "str"}[declared.kind]
    return f"{listed}[{single}]" if declared.is_list else single


def _literal(value: n.Value | None, declared: ValueType) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(_literal(item, declared) for item in value)}{',' * (len(value) == 1)})"
    if value is None or isinstance(value, bool):
        return str(value)
    if isinstance(value, str):
        return string(value)
    size = exact.fraction(exact.to_unit(value, declared.unit))
    return exact_text(size) or repr(float(size))


def _reading(argument: str, definition: Definition) -> str:
    declared = definition.type
    kind = ', "bool"' if declared.kind == "truth" else ', "whole"' if declared.whole else ""
    if declared.kind == "choice":
        kind = f', _OPTIONS["{definition.name}"]'
    return f'_read("{argument}", {argument}{kind}{", is_list=True" * declared.is_list})'


def _options(plan: Plan) -> list[str]:
    ruleset = plan.request.ruleset
    reached = map(ruleset.definition, reach_of(ruleset, plan.request.rules))
    lists = (
        f'"{x.name}": [{", ".join(map(string, x.type.option_names))}]'
        for x in reached
        if x.type.kind == "choice" and plan.settler.is_open(x)
    )
    return statement("_OPTIONS: dict[str, list[str]] = ", f"{{{', '.join(lists)}}}", 0)


def _about(plan: Plan, definition: Definition) -> str:
    unit, text = printed_unit(definition.type.unit.text), wanted(definition)
    text = text.replace("yes or no", "True or False") if definition.type.kind == "truth" else text
    words = [
        f"{definition.description or definition.bare_name}{f' [{unit}]' if unit else ''}",
        text,
    ]
    if isinstance(definition, RuleDef):
        words.append("it stands in place of the rule")
    elif isinstance(definition, InputDef) and plan.graph.default(definition):
        words.append(f"by default {default_text(plan.graph, definition.name)}")
    return f"{'; '.join(words)}."
