"""`batch` against `evaluate`, on every shipped rule."""

import math
import random
import re

import numpy as np
import pytest

import annexa
from annexa.api.ruleset import graph_of
from annexa.rulesets.needs import in_force
from annexa.syntax import expressions as e
from annexa.units import parse_unit

ROWS = 10


def landmarks(resolved, rule):
    """The numbers that the rule and those beneath it mention, in base units, by dimension."""
    found = {}
    for name in [rule, *resolved.reach(rule)]:
        for definition in in_force(resolved.rules[name]) if name in resolved.rules else ():
            for formula in (*definition.formulas(), *(w.value for w in definition.wheres.values())):
                for number in (part for part in e.walk(formula) if isinstance(part, e.Number)):
                    unit = parse_unit(number.unit)
                    found.setdefault(unit.dimension, set()).add(number.value * unit.factor)
    return {dimension: sorted(values) for dimension, values in found.items()}


def cell(definition, marks, chance, wild):
    """Mostly in range. A wild row also has empty cells, and values at and past the limits."""
    declared = definition.type
    if wild and chance.random() < 0.08:
        return None
    if declared.is_list:
        return [
            single(definition, marks, chance, False) for _ in range(chance.choice([3, 3, 3, 2]))
        ]
    return single(definition, marks, chance, wild)


def single(definition, marks, chance, wild):
    declared = definition.type
    if declared.kind != "number":
        return chance.choice(declared.option_names or (True, False))
    bounds = (definition.range.low, definition.range.high) if definition.range else (None, None)
    ends = [end and end.number.value * parse_unit(end.number.unit).factor for end in bounds]
    near = [float(x / declared.unit.factor) for x in marks.get(declared.unit.dimension, [])]
    low, high = (None if end is None else float(end / declared.unit.factor) for end in ends)
    inside = [x for x in near if (low is None or x > low) and (high is None or x <= high)]
    if wild and chance.random() < 0.2:
        value = chance.choice([x for x in (low, high, 0.0, -1.0) if x is not None])
    elif inside and chance.random() < 0.5:
        value = chance.choice(inside)
    else:
        top = high if high is not None else (low or 0) + 2 * chance.choice(inside or [1, 10, 300])
        value = round(chance.uniform(low or 0, top), chance.choice([2, 17]))
    if declared.whole:
        return min(math.ceil(value), 40)
    return (
        value and wild and chance.random() < 0.2 and math.nextafter(value, chance.choice([0, 1e9]))
    ) or value


def typed(definition, value):
    unit = definition.type.unit
    if isinstance(value, list):
        return [typed(definition, item) for item in value]
    return unit.after(with_power(value)) if isinstance(value, float) else value


def with_power(value):
    """So that 1.125 is never taken for a thousand and more."""
    return repr(value) if "e" in repr(value) else f"{value!r}e0"


def compare(ruleset, rule, rows, seed):
    resolved, chance = graph_of(ruleset).ruleset, random.Random(f"{rule} {seed}")
    marks = landmarks(resolved, rule)
    definitions = [
        definition
        for definition in map(resolved.definition, resolved.reach(rule))
        if definition.name in resolved.inputs
        or (
            not definition.withdrawn
            and chance.random()
            < (0.7 if definition.usually_given else 0.03 if definition.can_have_value else 0.5)
        )
    ]
    fixed = {d: cell(d, marks, chance, False) for d in definitions if chance.random() < 0.2}
    wild = [seed % 2 == 0 and row % 2 == 1 for row in range(rows)]
    table = {d: [cell(d, marks, chance, w) for w in wild] for d in definitions if d not in fixed}
    columns = {f"{d.name} [{d.type.unit.text or '-'}]": cells for d, cells in table.items()}
    constants = {d.name: typed(d, value) for d, value in fixed.items()}
    many = ruleset.batch(rule, {"row": range(rows), **columns}, inputs=constants)
    caveats, assumed, sources = set(), {}, set()
    for row in range(rows):
        inputs = constants | {d.name: typed(d, cells[row]) for d, cells in table.items()}
        place = (ruleset.name, rule, inputs)
        try:
            one = ruleset.evaluate(rule, inputs)
        except annexa.AnnexaError as error:
            assert many.status[row] == (
                "missing" if error.code == "missing-input" else "invalid"
            ), place
            continue
        if one.given and "under different bindings" in (many.reason[row] or ""):
            continue  # batch also counts the bindings in a part that has no value, and so may refuse
        assert many.status[row] == one.status, place
        if one.status != "value":
            assert without_digits(many.reason[row]).startswith(
                without_digits(one.reason.partition(", given ")[0].rstrip("."))
            ), place
            assert many.values[row] is None or np.isnan(many.values[row])
            continue
        caveats.update(x for x in one.caveats if x.kind != "unused")  # another row may use it
        assumed |= one.assumed
        sources.add(one.citation)
        assert many.values[row] == (
            pytest.approx(one.value, rel=1e-12, abs=0)
            if isinstance(one.value, float)
            else one.value
        ), place
        if one.is_check:
            expected = math.nan if one.utilisation is None else one.utilisation
            assert many.utilisation[row] == pytest.approx(expected, rel=1e-11, nan_ok=True), place
    assert caveats <= set(many.caveats), (ruleset.name, rule)
    if set(many.status) == {"value"}:
        assert caveats == {x for x in many.caveats if x.kind != "unused"}, (ruleset.name, rule)
    assert set(many.sources) == sources, (ruleset.name, rule)
    assert many.assumed == assumed, (ruleset.name, rule)
    return many.counts.get("value", 0)


def without_digits(reason):
    return re.sub(r"(?<=\.\d{9})\d+", "", reason)


def distinct_rules(shipped, name):
    """Those that an earlier ruleset does not have with all the same definitions beneath."""

    def make_up(ruleset, rule):
        resolved = graph_of(shipped(ruleset)).ruleset
        parts = (
            map(resolved.definition, [rule, *resolved.reach(rule)])
            if rule in resolved.rules
            else ()
        )
        return {
            (d.name, d.origin.layer, d.range_origin.layer, getattr(d, "not_held", 0)) for d in parts
        }

    earlier = sorted(annexa.shipped())[: sorted(annexa.shipped()).index(name)]
    rules = graph_of(shipped(name)).ruleset.rules
    return [r for r in rules if all(make_up(other, r) != make_up(name, r) for other in earlier)]


@pytest.mark.parametrize("name", sorted(annexa.shipped()))
def test_batch_agrees_with_evaluate_on_every_rule(shipped, name):
    rules = distinct_rules(shipped, name)
    with_values = sum(
        compare(shipped(name), rule, ROWS, seed) > 0 for seed, rule in enumerate(rules)
    )
    assert with_values > len(rules) / 4
