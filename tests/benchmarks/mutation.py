"""How many small wrong changes to the shipped rules do `annexa check` and `annexa test` catch?

    python tests/benchmarks/mutation.py [--survivors] [WORD ...]

A WORD keeps only the files whose path holds it. No warning is a catch but example-unit, which
alone can see a change of the unit that a value is shown in. To be quick, a mutant is
tried on just the statements and examples that can reach it, its own examples first.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from lark import UnexpectedInput

from annexa.checks.branching import branching_faults
from annexa.checks.example_units import units_unlike_their_examples
from annexa.checks.examples import examples_in, rule_of, run_example
from annexa.checks.recovery import declared_names, words_of
from annexa.diagnostics import AnnexaError
from annexa.ir.graph import Graph
from annexa.rulesets.loading import resolved
from annexa.rulesets.resolution import parsed, resolve
from annexa.rulesets.stack import read_stack, shipped_rulesets
from annexa.syntax import statements as s
from annexa.syntax.parser import Parsed
from benchmarks.mutants import mutants_of


def bare(name):
    return name.rpartition(".")[2]


class Level:
    """One shipped layer with those beneath it, as its examples see them."""

    def __init__(self, stack, is_ruleset):
        self.stack, self.is_ruleset, self.ruleset = stack, is_ruleset, resolved(stack)
        self.sources = {source for layer in stack.layers for source in layer.sources}
        self.uses, self.users = defaultdict(set), defaultdict(set)
        for statement in (
            each for source in self.sources for each in parsed(source).file.statements
        ):
            for name in map(bare, declared_names(statement)):
                self.uses[name].update(words_of(statement.span.text))
        for name, words in self.uses.items():
            for word in words:
                self.users[word].add(name)
        self.examples = defaultdict(list)
        for source in stack.layers[-1].sources:
            for placed in examples_in(parsed(source).file):
                self.examples[rule_of(self.ruleset, placed).bare_name].append(placed)

    @lru_cache(maxsize=8)  # noqa: B019
    def part(self, names):
        """The files cut down to what these names and their examples need."""
        examples = [placed for name in sorted(names) for placed in self.examples[name]]
        given = {bare(name.text) for placed in examples for name, _ in placed.example.givens}
        needed = closure(names | given, self.uses)
        files = {}
        for source in self.sources:
            file = parsed(source).file
            kept = (
                each
                for each in file.statements
                if isinstance(each, s.Clause)
                or needed.intersection(map(bare, declared_names(each)))
            )
            files[source] = replace(file, statements=tuple(kept))
        # Cutting down must not itself look like a catch.
        assert not fails(resolve(self.stack, lambda source: Parsed(files[source])), examples), names
        return files, examples


def closure(names, links):
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += links.get(name, ())
    return frozenset(found)


def fails(resolution, examples):
    if resolution.findings:
        return "check"
    graph = Graph(resolution.ruleset)
    for placed in examples:
        if not run_example(graph, placed).passed:
            return "test"
    return None


@cache
def levels():
    """Each layer in the smallest shipped ruleset that holds it, lowest first."""
    found = {}
    for stack in sorted(map(read_stack, shipped_rulesets()), key=lambda each: len(each.layers)):
        for layer in (layer for layer in stack.layers if layer.name not in found):
            found[layer.name] = Level(stack.up_to(layer.name), layer is stack.layers[-1])
    return list(found.values())


def all_mutants():
    sources = (source for level in levels() for source in level.stack.layers[-1].sources)
    return [mutant for source in sources for mutant in mutants_of(parsed(source).file)]


def with_statement(files, old, new):
    file = files[old.span.source]
    statements = tuple(new if each.span == old.span else each for each in file.statements)
    return files | {old.span.source: replace(file, statements=statements)}


def unit_is_questioned(level, old, new, own):
    files = with_statement(level.part(closure(own, level.users))[0], old, new)
    ruleset = resolve(level.stack, lambda one: Parsed(files[one])).sound()
    examples = [placed for each in level.examples.values() for placed in each]
    return any(
        found.message.split()[0] in own for found in units_unlike_their_examples(ruleset, examples)
    )


def caught_by(mutant):
    """ "check", "test", or None if the mutant survives."""
    try:
        old, new = mutant.statement, mutant.changed()
    except (UnexpectedInput, AnnexaError):
        return "check"
    own = frozenset(map(bare, declared_names(old)))
    holders = [level for level in levels() if old.span.source in level.sources]
    if not mutant.changes_meaning:
        return "check" if unit_is_questioned(holders[0], old, new, own) else None
    tries = [(holders[0], own), *((level, closure(own, level.users)) for level in holders)]
    for level, names in tries:
        if not (level.is_ruleset or any(level.examples[name] for name in names)):
            continue
        files, examples = level.part(names)
        files = with_statement(files, old, new)

        def resolution(stack, files=files):
            return resolve(stack, lambda one: Parsed(files[one]))

        def as_written(layer, level=level):
            return resolution(level.stack.up_to(layer)).ruleset

        whole = resolution(level.stack)
        if catch := fails(whole, examples):
            return catch
        if level.is_ruleset:
            rules = [name for name in whole.ruleset.rules if bare(name) in names]
            if any(
                f.severity == "error" for f in branching_faults(whole.ruleset, rules, as_written)
            ):
                return "check"
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", metavar="WORD")
    parser.add_argument("--survivors", action="store_true", help="list the mutants not caught")
    options = parser.parse_args()
    started, made, caught = time.process_time(), Counter(), Counter()
    for mutant in all_mutants():
        if any(word in mutant.statement.span.source.path for word in options.words or [""]):
            catch = caught_by(mutant)
            rows = [mutant.kind, "all but shown only", "all"]
            rows = rows if mutant.changes_meaning else ["unit, shown only", "all"]
            made.update(rows)
            caught.update(rows if catch else [])
            if options.survivors and not catch:
                print(mutant, flush=True)
    for kind in sorted(made, key=lambda kind: (kind.startswith("all"), kind)):
        print(f"{kind:24} {caught[kind]:5} of {made[kind]:5}  {caught[kind] / made[kind]:6.1%}")
    print(f"{time.process_time() - started:.0f} s of one core")


if __name__ == "__main__":
    main()
