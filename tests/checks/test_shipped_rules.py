"""The shipped rules meet the standard that authors are held to."""

import random
from pathlib import Path

import pytest

from annexa.api import authoring
from annexa.rulesets.stack import shipped_rulesets
from annexa.views.terminal.findings import check_lines, example_lines, format_lines
from benchmarks.mutation import all_mutants, caught_by

RULES = Path(__file__).parents[2] / "rules"


@pytest.mark.parametrize("name", shipped_rulesets())
def test_check_finds_nothing(name):
    report = authoring.check(name)
    assert not report.findings, "\n".join(check_lines(report))


@pytest.mark.parametrize("name", shipped_rulesets())
def test_examples_pass(name):
    report = authoring.test(name)
    assert report.verdicts
    assert report.ok, "\n".join(example_lines(report))


def test_files_are_in_the_standard_layout():
    report = authoring.fmt(RULES, write=False)
    assert report.ok, "\n".join(format_lines(report))


@pytest.fixture(scope="module")
def mutants():
    return all_mutants()


def test_sample_of_mutants_is_caught(mutants):
    """The bound allows for a sample's scatter: it is 2.5 standard errors below 95 %."""
    sample = random.Random(1990).sample(mutants, 120)
    survivors = [str(mutant) for mutant in sample if not caught_by(mutant)]
    assert len(survivors) <= 12, "\n".join(survivors)


def test_quick_verdicts_on_mutants_are_those_of_the_commands(mutants):
    own = [m for m in mutants if "en1990-2023" in m.statement.span.source.path]
    display_only = next(mutant for mutant in own if not mutant.changes_meaning)
    for mutant in [display_only, *random.Random(1990).sample(own, 2)]:
        unsaved = {mutant.source.path: mutant.source.text}
        runs = (
            run(name, unsaved)
            for name in ("en-gen2", "dk-202x")
            for run in (authoring.test, authoring.check)
        )
        quiet = (r.ok and all(f.code != "example-unit" for f in r.findings) for r in runs)
        assert all(quiet) == (caught_by(mutant) is None), str(mutant)
