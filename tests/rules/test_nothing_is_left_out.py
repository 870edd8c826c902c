"""Over the shipped examples: each given value can change the result, or is listed as unused."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import chain

import pytest

from annexa import AnnexaError
from annexa.api.ruleset import graph_of
from annexa.checks.examples import examples_in, read_example
from annexa.evaluate.result import evaluate
from annexa.rulesets.resolution import parsed

CASES_TRIED, MORE_TRIED = 6, 200
FACTORS = [Fraction(x) for x in ("1.1", "0.9", 2, "0.5", 10, "0.1", 100, "0.01", 0)]

# Keys of printed tables whose rows agree in this column. Each is asked for, as the page asks for it.
EQUAL_ROWS = {
    "imposed.q_roof": "imposed.with_snow",
    "concrete.gamma_ct_persistent": "concrete.reinforced",
    "concrete.gamma_s_persistent": "concrete.reinforced",
    **{
        f"checking.{work}_{by}_check": "checking.especially_serious"
        for work in ("design", "execution")
        for by in ("self", "independent")
    },
}
# Inputs that are read, and that the search cannot move the result with.
HIDDEN = {
    "cracking.s_r_max": "cracking.M_sls",  # only through a depth of which the least is taken
    "struts.nu_prime_node": "concrete.f_ck",  # only held to its range
    "fire.eta_fi_ratio": "fire.psi_fi",  # cancels in the ratio
}


def cases_by_rule(ruleset):
    """The given values of the examples, for the rules that are in force."""
    found = defaultdict(list)
    for source in (source for layer in ruleset.stack.layers for source in layer.sources):
        for placed in examples_in(parsed(source).file):
            try:
                trial = read_example(ruleset, placed)
            except AnnexaError:
                continue  # of a layer beneath, with an option that an overlay has removed
            found[trial.rule.name].append(trial.given)
    return found


def others(definition, value):
    """Other values of its kind. A number outside its range would prove nothing."""
    if isinstance(value, tuple):
        return (
            [value[:-1], value * 3, *((x, *value[1:]) for x in others(definition, value[0]))]
            if value
            else []
        )
    if definition.type.kind != "number":
        return [x for x in definition.type.option_names or (True, False) if x != value]
    near = [*(value * factor for factor in FACTORS), value + 1, value - 1]
    return [x for x in near if definition.interval.holds(x) and x != value]


def outcome(graph, rule, given):
    """What the user gets, and the names said to have entered it."""
    try:
        result = evaluate(graph, rule, given)
    except AnnexaError as error:
        return error.code, None
    used = result.inputs.keys() | result.given.keys() if result.status == "value" else None
    return (result.status, result.value, result.caveats, result.utilisation), used


def varied(graph, given, chance):
    """The same values, with some of them changed."""
    tried = {name: others(graph.ruleset.definition(name), value) for name, value in given.items()}
    return given | {
        x: chance.choice(own) for x, own in tried.items() if own and chance.random() < 0.5
    }


def faults(graph, cases):
    lines = (line for each in graph.ruleset.inputs.values() for line in each.follows)
    sources = {source.target for line in lines for source in line.sources}
    for rule, examples in cases.items():
        chance = random.Random(rule)
        entered, moved = set(), {(EQUAL_ROWS | HIDDEN).get(rule)}
        more = (varied(graph, chance.choice(examples), chance) for _ in range(MORE_TRIED))
        for number, given in enumerate(chain(examples, more)):
            if number >= min(CASES_TRIED, len(examples)) and entered <= moved:
                break
            found, used = outcome(graph, rule, given)
            for name in sorted(given.keys() - moved) if used is not None else ():
                rest = {key: value for key, value in given.items() if key != name}
                tried = [
                    given | {name: x} for x in others(graph.ruleset.definition(name), given[name])
                ]
                # To give it at all may settle another input, as n_tests settles few_tests.
                if name in sources and outcome(graph, rule, rest)[1] is not None:
                    tried.append(rest)
                if name not in used and outcome(graph, rule, rest)[0][:3] != found[:3]:
                    yield f"{rule}: {name} is said to be unused, and leaving it out matters"
                elif name in used:
                    entered.add(name)
                    if any(outcome(graph, rule, other)[0] != found for other in tried):
                        moved.add(name)
        for name in sorted(entered - moved):
            yield f"{rule}: {name} is said to be used, and changes nothing"


@pytest.mark.parametrize("name", ["gl-2025", "dk-202x"])
def test_each_given_value_can_change_the_result_or_is_unused(shipped, name):
    graph = graph_of(shipped(name))
    assert list(faults(graph, cases_by_rule(graph.ruleset))) == []


@pytest.mark.parametrize("more", ["", "input c\n  follows from b = b"])
def test_a_value_that_is_read_to_no_effect_is_found(rules, more):
    text = f"input a\ninput b\n{more}\nrule r = a + b - b\nexample r(a = 1, b = 2) = 1"
    graph = graph_of(rules(text))
    found = list(faults(graph, cases_by_rule(graph.ruleset)))
    assert found == ["t.r: t.b is said to be used, and changes nothing"]
