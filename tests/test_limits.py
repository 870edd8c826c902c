"""What is too large is refused before the work is done, which would exceed the cap on memory."""

import os
import subprocess
import sys

import pytest

from annexa.diagnostics import Source
from annexa.syntax import parser

TERMS = 300_000

# Linux counts what a process has written to under this limit, and not what it has only reserved.
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[1]) * 2**20,) * 2)
from annexa.cli.app import main
sys.exit(main(sys.argv[2:]))
"""
capped_only = pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's.")


def run_capped(megabytes, *arguments):
    command = [sys.executable, "-c", CAPPED, str(megabytes), *map(str, arguments)]
    threads = {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}  # each has a stack
    return subprocess.run(command, capture_output=True, encoding="utf-8", env=os.environ | threads)


def mistakes(formula):
    source = Source("a.rules", f'module t\nclause "1" "T"\nrule k = {formula}\nrule j = 1\n')
    return parser.parse(source).mistakes


@capped_only
def test_a_formula_of_300_000_terms(layer):
    run = run_capped(300, "eval", "k", "-r", layer("rule k = 1" + "+1" * TERMS))
    assert run.returncode == 2 and "error[too-large]" in run.stderr and "main.rules:3" in run.stderr


@capped_only
def test_a_list_of_three_million_load_cases(tmp_path):
    rows = "".join(f"L{row};sne;1\n" for row in range(3_000_000))
    (tmp_path / "cases.csv").write_text(f"name;action;value [kN]\n{rows}", encoding="utf-8")
    run = run_capped(1000, "combine", tmp_path / "cases.csv", "-r", "dk-2013")
    assert run.returncode == 2 and "more than 5,000 rows" in run.stderr


@pytest.mark.parametrize(
    "formula",
    [
        "1" + " * 1" * TERMS,
        "2" + "^2" * TERMS,
        "-" * TERMS + "1",
        "(" * TERMS + "1" + ")" * TERMS,
        "max(1" + ", 1" * TERMS + ")",
        "yes" + " and yes" * TERMS,
    ],
    ids=["product", "powers", "signs", "brackets", "arguments", "conditions"],
)
def test_a_huge_formula_of_any_shape_is_refused_near_its_start(formula, monkeypatch):
    monkeypatch.setattr(parser, "MOST_TOKENS", 2000)
    (found,) = mistakes(formula)
    assert found.code == "too-large" and found.span.column < 10_000


@pytest.mark.parametrize(
    "formula", ["1" + " + 1" * 90, "sum(1 for i from 1 to 2 if " * 90 + "yes" + ")" * 90]
)
def test_a_formula_within_the_limits_is_read(formula):
    assert mistakes(formula) == ()


def test_a_long_table_is_counted_row_by_row(rules, monkeypatch):
    monkeypatch.setattr(parser, "MOST_TOKENS", 100)
    rows = "".join(f"| {n} || {2 * n} |\n" for n in range(100))
    ruleset = rules(f"input n whole number from 0 to 99\ntable\n| n || k |\n{rows}")
    assert ruleset.evaluate("k", {"n": 99}).value == 198
