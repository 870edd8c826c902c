"""The catalogue of a ruleset: its rules, their inputs and history, and its coverage, as plain data."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from annexa.evaluate.inputs import reach_of, wanted
from annexa.ir.graph import Graph
from annexa.jobs.searching import rules_mentioning
from annexa.rulesets.amendment import override_source
from annexa.rulesets.model import Citation, Definition, InputDef, Resolved, RuleDef
from annexa.rulesets.needs import in_force
from annexa.syntax import expressions as e
from annexa.syntax.printer import READING, range_text, text_of

Data = dict[str, Any]  # as it is printed in JSON


def cited(entry: Data) -> str:
    return str(Citation(entry["document"], entry["clause"], entry["ref"]))


def summary(definition: Definition) -> Data:
    declared, origin = definition.type, definition.origin
    return {
        "name": definition.name,
        "symbol": definition.symbol,
        "description": definition.description,
        "aliases": list(definition.aliases),
        "type": declared.kind,
        "is_list": declared.is_list,
        "unit": declared.unit.text,
        "clause": origin.clause,
        "ref": origin.ref,
        "document": origin.document,
    }


def _standing(rule: RuleDef) -> str:
    if rule.withdrawn:
        return "withdrawn"
    return "" if rule.can_have_value else getattr(rule.branches[0].value, "status", "")


def list_rules(graph: Graph, word: str = "") -> list[Data]:
    """The rules, by module, that mention every word. `through` has the inputs that hold some."""
    found = rules_mentioning(graph.ruleset, word)
    rules = sorted((graph.ruleset.rules[name] for name in found), key=lambda rule: rule.module)
    return [summary(x) | {"standing": _standing(x), "through": found[x.name]} for x in rules]


def search_rulesets(graphs: Iterable[Graph], word: str) -> list[Data]:
    """The rules that mention every word, each once, with its `rulesets`: those that give it a value, if any do."""
    found: dict[str, Data] = {}
    for graph in graphs:
        for entry in list_rules(graph, word):
            first = found.get(entry["name"])
            if first is None or (first["standing"] and not entry["standing"]):
                found[entry["name"]] = entry | {"rulesets": [graph.ruleset.name]}
            elif first["standing"] == entry["standing"]:
                first["rulesets"].append(graph.ruleset.name)
    return sorted(found.values(), key=lambda entry: entry["name"].partition(".")[0])


def describe_input(definition: Definition) -> Data:
    default = definition.default if isinstance(definition, InputDef) else None
    return summary(definition) | {
        "takes": wanted(definition),
        "range": range_text(definition.range) if definition.range else None,
        "default": text_of(default, READING) if default else None,
        "options": [
            {"name": o.name, "description": o.description, "aliases": list(o.aliases)}
            for o in definition.type.options
        ],
    }


def optional_inputs(resolved: Resolved, rules: Iterable[str]) -> set[str]:
    """The inputs that these rules never demand: only assumptions, remarks or `follows` read them."""

    def demands(formula: e.Expr) -> Iterator[e.Name]:
        if isinstance(formula, e.Name):
            yield formula
        elif not isinstance(formula, e.Assumed):
            for part in e.parts(formula):
                yield from demands(part)

    pending, demanded = list(rules), set(rules)
    reach = reach_of(resolved, pending)
    while pending:
        for rule in in_force(resolved.rules[pending.pop()]):
            formulas = [
                x for branch in rule.branches for x in (branch.condition, branch.value) if x
            ]
            formulas += [line.condition for line in rule.requires]
            formulas += [line.value for line in rule.wheres.values()]
            names = {x.target for formula in formulas for x in demands(formula)}
            pending += (names - demanded) & resolved.rules.keys()
            demanded |= names
    return (set(reach) & resolved.inputs.keys()) - demanded


def describe_rule(graph: Graph, name: str) -> Data:
    """One rule, by its qualified name: its inputs, and its history from the top layer down."""
    resolved = graph.ruleset
    rule = resolved.rules[name]
    rules = [resolved.rules[each] for each in resolved.reach(name) if each in resolved.rules]
    return summary(rule) | {
        "ruleset": graph.ruleset.name,
        "standing": _standing(rule),
        "was": rule.was or None,
        "inputs": [
            describe_input(each)
            for each in (*resolved.inputs_of(name), *(r for r in rules if r.usually_given))
        ],
        "uses": [each.name for each in rules],
        "history": [
            summary(each)
            | {
                "layer": each.origin.layer,
                "verb": "withdraws" if each.withdrawn else "overrides" if each.beneath else "adds",
                "not_held": each.not_held,
                "source": None if each.not_held else each.statement.span.dedented,
            }
            for each in rule.history()
        ],
    }


def amendment(graph: Graph, name: str) -> str:
    """A rule file that restates this rule as an override, to be edited."""
    resolved = graph.ruleset
    return override_source(resolved.rules[name], resolved)


def coverage(graph: Graph) -> Data:
    from annexa.rulesets.coverage import coverage_of  # brings in the parser

    stack = graph.ruleset.stack
    return {
        "ruleset": graph.ruleset.name,
        "documents": [
            asdict(coverage_of(entry.layer)) | {"stands_in_for": list(entry.stands_in_for)}
            for entry in stack.placed
        ],
        "not_held": list(stack.not_held.values()),
    }
