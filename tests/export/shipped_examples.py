"""The shipped examples, each with what the exports are held to."""

import random
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import pytest

import annexa
from annexa.api.ruleset import Ruleset, graph_of
from annexa.checks.examples import Trial, examples_in, read_example
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import reach_of, read_value
from annexa.evaluate.result import evaluate
from annexa.evaluate.values import TYPED_DIGITS, python_value, value_text
from annexa.export.python.text import argument_name, identifier
from annexa.export.request import typed_name
from annexa.rulesets.loading import load_resolved, resolved
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import shipped_rulesets
from batch.test_batch_agrees import cell, landmarks, typed
from export.exported import Book, Found, called, exported, module_of, recalculated, result_in


class Group(NamedTuple):
    """The examples of one rule that give values for the same rules, and so share an export."""

    ruleset: Ruleset
    rule: str
    trials: list

    def __repr__(self):
        return f"{self.rule} up to {graph_of(self.ruleset).ruleset.stack.layers[-1].name}"

    def given_rules(self):
        """The rules that the examples give, and the longest of each list, to be typed at export."""
        rules = graph_of(self.ruleset).ruleset
        typed = {}
        for trial in sorted(self.trials, key=lambda trial: len(str(trial.given))):
            for name, value in trial.given.items():
                if name in rules.rules or (isinstance(value, tuple) and len(value) > 6):
                    typed[name] = value_text(value, rules.definition(name).type.unit, TYPED_DIGITS)
        return typed

    def arguments(self, trial):
        """In the declared units, under the names that a user types. Those typed at export are cleared."""
        rules = graph_of(self.ruleset).ruleset
        reach = reach_of(rules, [self.rule])
        values = dict.fromkeys(self.given_rules()) | trial.given
        return {
            typed_name(rules, reach, each): value
            if value is None
            else python_value(value, each.type.unit)
            for name, value in values.items()
            for each in [rules.definition(name)]
            if name in reach
        }

    def expected(self, trial):
        """The engine's answer, which `annexa test` holds to the example."""
        if trial.status != "value":
            return Found(trial.status)
        result = evaluate(graph_of(self.ruleset), self.rule, trial.given)
        value = (
            result.value
            if isinstance(result.value, bool | str)
            else pytest.approx(result.value, rel=1e-11)
        )
        return Found("value", value, frozenset(map(str, result.warnings)))


@cache
def example_groups():
    """Each example stands on its own layer and those beneath."""
    groups, seen = [], set()
    for name in shipped_rulesets():
        stack = load_resolved(name).stack
        for layer in (layer for layer in stack.layers if layer.name not in seen):
            seen.add(layer.name)
            rules, trials = resolved(stack.up_to(layer.name)), defaultdict(list)
            for source in layer.sources:
                for placed in examples_in(parsed(source).file):
                    trial = read_example(rules, placed)
                    trials[trial.rule.name].append(trial)
            ruleset = Ruleset(rules)
            groups += [Group(ruleset, rule, own) for rule, own in trials.items()]
    return groups


def scattered_groups(name, each, seed=0):
    """Every rule of a ruleset with random inputs, of which some are left out."""
    ruleset, groups = annexa.load(name), []
    graph = graph_of(ruleset)
    for rule in graph.ruleset.rules:
        chance, marks, trials = random.Random(f"{rule} {seed}"), landmarks(graph.ruleset, rule), []
        for _ in range(each):
            share = chance.choice([0.3, 0.6, 0.9])
            inputs = [x for x in graph.ruleset.inputs_of(rule) if chance.random() < share]
            given = {
                x.name: read_value(x, typed(x, _short(cell(x, marks, chance, False))))
                for x in inputs
            }
            gap = Evaluation(graph, given).outcome(graph.rule(rule)).gap
            trials.append(Trial(graph.ruleset.rules[rule], given, gap.status if gap else "value"))
        groups.append(Group(ruleset, rule, trials))
    return groups


def _short(value):
    if isinstance(value, list):
        return list(map(_short, value))
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _faults(group, trial, found):
    """The engine's warning of a given rule that is unused is not one of `evaluate`'s own."""
    found = found._replace(warnings={x for x in found.warnings if not x.startswith("Unused")})
    expected = group.expected(trial)
    return (
        [] if found == expected else [f"{group} {group.arguments(trial)}: {found}, not {expected}"]
    )


def through_python(groups):
    """A line for each example that its exported function does not meet."""
    faults = []
    for group in groups:
        module = module_of(group.ruleset, [group.rule], group.given_rules())
        for trial in group.trials:
            arguments = {argument_name(x): value for x, value in group.arguments(trial).items()}
            found = called(module, identifier(group.rule.partition(".")[2]), arguments)
            faults += _faults(group, trial, found)
    return faults


def through_workbooks(groups, folder):
    """The same for the workbooks of the rules that one can hold, recalculated for each example."""
    cases, files = [], []
    for group in groups:
        if graph_of(group.ruleset).ruleset.rules[group.rule].type.is_list:
            continue
        book = Book(exported(group.ruleset, [group.rule], ".xlsx", group.given_rules()))
        for trial in group.trials:
            cases.append((group, trial))
            files.append(
                book.having({x: y for x, y in group.arguments(trial).items() if book.takes(x)})
            )
    sheets = recalculated(files, folder)
    return [
        fault
        for (group, trial), own in zip(cases, sheets, strict=True)
        for fault in _faults(group, trial, result_in(own, group.rule.partition(".")[2]))
    ]
