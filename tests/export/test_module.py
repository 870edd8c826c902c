"""The exported module as a programmer meets it."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from annexa.arithmetic import exact, ops
from annexa.export.python.runtime import control, values
from annexa.export.request import TIE
from annexa.ir.nodes import LONGEST_LIST
from export.exported import called, exported, module_of

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
# No text of the language holds a double quote or a line end, but a manifest's may.
CODE = "''' + str(1 / 0) + ''' \\N{x} {1 / 0} \u202e # \\"
AWKWARD = f"""
    input lambda "{CODE}"
    input l list of [kN] "{CODE}"
    input float yes/no default no
    input self
      option C30/37 "{CODE}"
      option None
    rule max "{CODE}" ref "{CODE}" = lambda + count(l) if float
      = not_held "{CODE}" otherwise
      warning "{CODE}"
    rule math list of [N] = l
    rule NoValue one of self = self
    rule I = sum(sum(x * y for y in l) for x in l) in [kN2] + tan(1 [deg]) + round(log10(lambda))
    check constant = 1 < 2
"""
NAMES = ["max", "math", "NoValue", "I", "constant"]


@pytest.fixture
def awkward(rules):
    return rules(AWKWARD, designation='\'"""; 1 / 0; """\'')


def test_modules_pass_ruff_and_mypy(shipped, awkward, tmp_path):
    beam = shipped("gl-2025").with_case(EXAMPLES / "beam.calc")
    modules = {
        "beam": exported(beam, [], ".py"),
        "several": exported(shipped("dk-202x"), ["building_class", "psi_0", "R_d_tested"], ".py"),
        "awkward": exported(awkward, NAMES, ".py"),
    }
    for name, text in modules.items():
        (tmp_path / f"{name}.py").write_bytes(text)
        assert max(map(len, text.decode().splitlines())) <= 110
    wider = ["--extend-select", "E,W,F,I,B,UP,C4,SIM", "--line-length", "110"]
    for tool in (["ruff", "check", "--isolated", *wider], ["mypy", "--strict"]):
        run = subprocess.run(
            [sys.executable, "-m", *tool, "."], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout + run.stderr


def test_it_runs_on_the_standard_library_alone(shipped, tmp_path):
    shipped("gl-2025").export("nu_m", tmp_path / "annex.py")
    command = [
        sys.executable,
        "-S",
        "-E",
        "-c",
        "import annex; print(annex.nu_m(f_ck=35, f_yk=550))",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert float(run.stdout) == 223 / 300


def test_a_function_cites_its_clause_and_reads_as_the_rule_does(shipped):
    text = exported(shipped("gl-2025"), ["nu_m"], ".py").decode()
    assert "_max(0.97 - self.f_yk() / 5000 - self.f_ck() / 300, 0.6)" in text
    function = module_of(shipped("gl-2025"), ["nu_m"]).nu_m
    assert "DS/EN 1992-1-1 GL NA:2009, 5.6.1(3)P, (5.101NA)" in function.__doc__
    assert {x.kind for x in inspect.signature(function).parameters.values()} == {
        inspect.Parameter.KEYWORD_ONLY
    }


def test_no_value_says_why_and_where(rules):
    module = module_of(
        rules('input a from 0\nrule r = 1 / a if a < 5\n = external "See X" otherwise'), ["r"]
    )
    cases = [
        ({"a": 7}, "external", "See X"),
        ({"a": 0}, "out_of_range", "The formula divides by zero"),
        ({"a": -1}, "out_of_range", "a is -1, and must be at least 0"),
        ({}, "missing", "Give a"),
    ]
    for arguments, status, reason in cases:
        with pytest.raises(module.NoValue) as caught:
            module.r(**arguments)
        assert (caught.value.status, caught.value.reason, caught.value.clause) == (
            status,
            reason,
            "Own, 1",
        )


@pytest.mark.parametrize(
    "arguments",
    [
        {"x": "3"},
        {"x": True},
        {"x": float("nan")},
        {"x": 10**400},
        {"n": 1.5},
        {"b": "no"},
        {"c": "three"},
    ],
)
def test_a_wrong_argument_is_an_error(rules, arguments):
    text = "input x\ninput n whole number\ninput b yes/no\ninput c\n option one\n option two\n"
    module = module_of(rules(f"{text}rule r = x + n if b or c = one\n = 0 otherwise"), ["r"])
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(arguments))} must be"):
        module.r(**({"x": 1, "n": 1, "b": True, "c": "one"} | arguments))


def test_no_text_becomes_code_and_no_name_breaks_the_module(awkward):
    tree = ast.parse(exported(awkward, NAMES, ".py"))
    assert not [x for x in ast.walk(tree) if isinstance(x, ast.BinOp) and ast.unparse(x) == "1 / 0"]
    module = module_of(awkward, NAMES)
    found = called(module, "max_", {"lambda_": 1, "l": [2, 3], "float_": True})
    assert found.value == 3 and CODE in next(iter(found.warnings))
    with pytest.raises(module.NoValue) as caught:
        module.max_()
    assert caught.value.reason == CODE
    assert module.math_(l=[2, 3]) == [2000, 3000]
    assert module.NoValue_(self="C30/37") == "C30/37"


def test_the_runtime_has_the_limits_of_the_engine():
    own = (
        values._TIE,
        values._LARGEST,
        values._MOST_BITS,
        values._LARGEST_EXPONENT,
        control._LONGEST_LIST,
    )
    assert own == (TIE, exact.LARGEST, exact.MOST_BITS, ops.LARGEST_EXPONENT, LONGEST_LIST)
