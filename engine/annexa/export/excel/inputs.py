"""The rows in which the user types: one for each input, and one for each place in a list."""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import wanted
from annexa.evaluate.provenance import default_text
from annexa.evaluate.values import float_value
from annexa.export.excel.lists import BoundedPlan
from annexa.export.settling import is_plain
from annexa.ir import nodes as n
from annexa.rulesets.model import Definition, InputDef, RuleDef


class InputRow(NamedTuple):
    label: str
    definition: Definition
    value: n.Single | None
    if_empty: str  # what it means to leave it empty, unless that makes it missing

    @property
    def hint(self) -> str:
        words = "" if self.definition.type.kind != "number" else wanted(self.definition)
        return "; ".join(filter(None, [self.if_empty, words]))


def input_rows(plan: BoundedPlan, label: Callable[[Definition], str]) -> list[InputRow]:
    """Those that are filled in come first, in their order; then those that are needed in any case."""
    request, ruleset = plan.request, plan.request.ruleset
    read = dict.fromkeys(name.partition("[")[0] for name in plan.givens)
    rows = [row for name in {**request.given, **read} for row in _rows(plan, name, label)]
    filled = {name: place for place, name in enumerate(request.given)}

    evaluation = Evaluation(plan.graph, request.given)
    gaps = (evaluation.outcome(plan.graph.rule(name)).gap for name in request.rules)
    needed = {name for gap in gaps if gap for name in gap.missing}

    def order(row: InputRow) -> tuple[int, bool, bool, int]:
        name = row.definition.name.partition("[")[0]
        is_optional = bool(row.if_empty) or name in ruleset.optional
        return filled.get(name, len(filled)), name not in needed, is_optional, ruleset.bits[name]

    return sorted(rows, key=order)


def _rows(plan: BoundedPlan, name: str, label: Callable[[Definition], str]) -> Iterator[InputRow]:
    definition, value = plan.request.ruleset.definition(name), plan.request.given.get(name)
    if not definition.type.is_list:
        assert not isinstance(value, tuple)
        yield InputRow(label(definition), definition, value, _if_empty(plan, definition))
        return
    *cells, none = plan.cells_of(definition)
    for cell, item in zip_longest(cells, () if value is None else n.as_list(value)):
        yield InputRow(label(cell), cell, item, _if_empty(plan, definition))
    yield InputRow(label(none), none, value == () or None, "")


def _if_empty(plan: BoundedPlan, definition: Definition) -> str:
    ruleset = plan.request.ruleset
    if ruleset.said(definition.name):
        return "" if is_plain(ruleset, definition) else "if empty, as the calculation says"
    if isinstance(definition, RuleDef):
        return "if empty, as the rules say"
    assert isinstance(definition, InputDef)
    follows = dict.fromkeys(x.text for line in definition.follows for x in line.sources)
    words = [f"follows from {' or '.join(follows)}"] if follows else []
    words += [f"default: {default_text(plan.graph, definition.name)}"] if definition.default else []
    return ", else ".join(words)


def validation(definition: Definition, options: str) -> dict[str, Any]:
    """What Excel lets the user type. An end that is left out of a range is held by the working."""
    declared, about = definition.type, {"error_message": f"Give {wanted(definition)}."[:255]}
    if declared.kind != "number":
        return {"validate": "list", "source": f"={options}" if options else ["yes", "no"], **about}
    limits = [
        (sign, float_value(end, declared.unit)) for sign, end in definition.interval.limits
    ] or [(">", -1e300)]
    about["validate"] = "integer" if declared.whole else "decimal"
    if limits[1:]:
        return {"criteria": "between", "minimum": limits[0][1], "maximum": limits[1][1], **about}
    return {"criteria": limits[0][0], "value": limits[0][1], **about}
