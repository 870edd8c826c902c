"""Soundness under random edits. The reference is exact evaluation, which shares no code with proofs."""

import os
import random
import re
import shutil
from itertools import product

import pytest

import annexa
from annexa.api.ruleset import graph_of
from annexa.checks.examples import examples_in, run_example
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import shipped_layers

# More than the default makes a longer hunt: ANNEXA_DIFF_SEEDS=40 pytest tests/comparison
SEEDS = range(int(os.environ.get("ANNEXA_DIFF_SEEDS", "1")))

INPUTS = """
input x from -2 to 4
input n whole number from 0 to 3
input kind
  option a
  option b
  option c
input items list of number from -1 to 3
rule k
  = 1 if kind = a
  = x if kind = b
  = external "Elsewhere" otherwise
"""
POINTS = [
    {"x": x, "n": n, "kind": kind, "items": items}
    for (x, kind), (n, items) in product(
        product(("-2", "-0.5", "0", "1", "2", "3.5"), "abc"),
        ((0, []), (1, ["2"]), (2, ["0", "1"]), (3, ["3", "-1", "2"])),
    )
]
FORMS = (
    "({0} + {1})",
    "({0} + {1})",
    "({0} * {1})",
    "({0} - {1})",
    "({0} / {1})",
    "max({0}, {1})",
    "min({0}, {1})",
    "abs({0})",
    "sqrt({0})",
    "({0})^2",
    "floor({0})",
    "round({0})",
    "sum({0} * v for v in items if v > {1})",
    "max({0} + v for v in items)",
    "sum({0} + j for j from 1 to n)",
)
LEAVES = ("x", "x", "n", "k", "k(kind = b)", "0", "1", "2", "count(items)")


def tree(dice, depth, forms=FORMS):
    if not depth or dice.random() < 0.15:
        return dice.choice(LEAVES)
    form = dice.choice(forms)
    inner = FORMS[:-3] if " for " in form else forms
    return form, tree(dice, depth - 1, inner), tree(dice, depth - 1, inner)


def text(node, dice=None):
    """With dice, the terms that commute are shuffled."""
    if isinstance(node, str):
        return node
    form, *parts = node
    if dice and re.fullmatch(r"\(\{0} [+*] \{1}\)|m..\(\{0}, \{1}\)", form):
        dice.shuffle(parts)
    return form.format(*(text(part, dice) for part in parts))


def edited(node, dice):
    if isinstance(node, str) or dice.random() < 0.2:
        return tree(dice, 1, FORMS[:-3])
    parts = list(node)
    place = dice.choice((1, 2) if "{1}" in node[0] else (1,))
    parts[place] = edited(parts[place], dice)
    return tuple(parts)


def rule_text(name, nodes, relation, dice=None):
    first, second, left, right = (text(node, dice) for node in nodes)
    return f"rule {name}\n = {first} if {left} {relation} {right}\n = {second} otherwise\n"


def random_rules(seed, count=40):
    dice = random.Random(seed)
    return dice, [
        ([tree(dice, depth) for depth in (3, 2, 1, 1)], dice.choice(("<", "<=", "=", ">")))
        for _ in range(count)
    ]


def outcome(ruleset, rule, point):
    result = ruleset.evaluate(rule, point)
    return None if result.value is None else round(result.value, 9)


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_proved_equal_is_equal_at_every_point_of_a_grid(rules, seed):
    dice, made = random_rules(seed)
    old, new = INPUTS, INPUTS
    for number, (nodes, relation) in enumerate(made):
        old += rule_text(f"r{number}", nodes, relation)
        place = dice.randrange(4)
        nodes[place] = edited(nodes[place], dice)
        new += rule_text(f"r{number}", nodes, relation, dice)
    sides = rules(old, name="old"), rules(new, name="new")
    listed = {change.rule: change.kind for change in annexa.diff(*sides).changes}
    assert {"changed", "equivalent"} <= set(listed.values())
    for name in (f"t.r{number}" for number in range(len(made))):
        if listed.get(name) != "changed":
            for point in POINTS:
                results = [outcome(side, name, point) for side in sides]
                assert results[0] == results[1], (name, listed.get(name), point)


@pytest.mark.parametrize("seed", SEEDS)
def test_reordering_terms_is_equivalent(rules, seed):
    dice, made = random_rules(seed + 1000)
    old = "".join(rule_text(f"r{i}", *each) for i, each in enumerate(made))
    new = "".join(rule_text(f"r{i}", *each, dice) for i, each in enumerate(made))
    found = annexa.diff(rules(INPUTS + old, name="old"), rules(INPUTS + new, name="new"))
    assert {change.kind for change in found.changes} == {"equivalent"}


@pytest.fixture
def copy_of_base(tmp_path):
    """`copy_of_base(name)` is a folder with the shipped layer en1990-2002."""
    return lambda name: shutil.copytree(shipped_layers()["en1990-2002"], tmp_path / name)


@pytest.mark.parametrize("seed", SEEDS)
def test_reordering_the_rows_of_shipped_tables_is_equivalent(copy_of_base, seed):
    dice, old, new = random.Random(seed), copy_of_base("old"), copy_of_base("new")

    def shuffled(table):
        heading, *rows = table[0].splitlines(keepends=True)
        return heading + "".join(dice.sample(rows, len(rows)))

    for path in sorted(new.glob("*.rules")):
        written = path.read_text(encoding="utf-8")
        path.write_text(re.sub(r"(?m)(^ *\|.*\n)+", shuffled, written), encoding="utf-8")
    assert {change.kind for change in annexa.diff(old, new).changes} == {"equivalent"}


def mutants(written):
    """The text with one number or relation altered, outside examples and quotes."""
    spared = re.compile(r'"[^"\n]*"|#.*|^ *examples\n( *\|.*\n)+|^ *example .*|\[[^]\n]*]', re.M)
    masked = spared.sub(lambda found: " " * len(found[0]), written)
    swaps = {"<=": "<", ">=": ">", "<": "<=", ">": ">=", "*": "/", "+": "-"}
    for found in re.finditer(r"(?<![\w.])\d+(\.\d+)?(?![\w.])|<=|>=|[<>*+]", masked):
        other = swaps.get(found[0]) or f"{float(found[0]) + 0.1:g}"
        yield written[: found.start()] + other + written[found.end() :]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mutant_that_fails_an_example_is_never_equivalent_or_left_out(copy_of_base, seed):
    dice, old, new = random.Random(seed), annexa.load(copy_of_base("old")), copy_of_base("new")
    texts = {path: path.read_text(encoding="utf-8") for path in sorted(new.glob("*.rules"))}
    pool = [(path, mutant) for path, written in texts.items() for mutant in mutants(written)]
    sources = graph_of(old).ruleset.stack.layers[0].sources
    examples = [each for source in sources for each in examples_in(parsed(source).file)]
    caught = 0
    for path, mutant in dice.sample(pool, 6):
        path.write_text(mutant, encoding="utf-8")
        try:
            graph = graph_of(annexa.load(new))
            failed = [each for each in examples if not run_example(graph, each).passed]
        except annexa.AnnexaError:
            failed = []  # the mutant does not load
        if failed:
            caught += 1
            listed = {c.rule for c in annexa.diff(old, new).changes if c.kind != "equivalent"}
            assert {f"{each.module}.{each.example.rule.text}" for each in failed} <= listed
        path.write_text(texts[path], encoding="utf-8")
    assert caught
