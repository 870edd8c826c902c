import json
import os
import shlex
import subprocess
import sys

import pytest

import annexa
from annexa.api.ruleset import graph_of
from annexa.jobs.catalogue import amendment


@pytest.fixture
def run(cli):
    return lambda command: cli(*shlex.split(command))


@pytest.fixture
def data(run):
    return lambda command: json.loads(run(f"{command} --format json").out)


def test_side_by_side_each_with_its_clause(data):
    found = data("eval alpha_n -r en-gen1 -r dk-2013 category=B n=5")
    assert [(r["value"], r["clause"]) for r in found] == [
        (0.82, "6.3.1.2(11)"),
        (0.68, "6.3.1.2(11)"),
    ]
    assert [
        r["value"] for r in data("eval psi_0 -r dk-2013 -r gl-2025 action=snow leading=wind")
    ] == [0, 0.7]


def test_a_name_need_be_known_to_only_one_ruleset(run, data):
    assert [
        r["status"] for r in data("eval f_cd -r en-gen1 -r gl-2025 f_ck=30MPa production=precast")
    ] == ["value"] * 2
    assert [r["status"] for r in data("eval q_k -r en-gen1 -r dk-2013 category=A2")] == [
        "out_of_range",
        "value",
    ]
    assert [r["status"] for r in data("eval nu_v -r en-gen2 -r gl-2025 f_ck=30MPa")] == [
        "not_held",
        "value",
    ]
    assert run("eval f_cd -r dk-2013 -r gl-2025 f_ck=30MPa").status == 1
    partly = run("eval psi_0 -r en-gen1 -r gl-2025 action=snow")
    assert (partly.status, "0.7" in partly.out, "snow_region" in partly.err) == (2, True, True)


@pytest.mark.parametrize("inputs", ["f_ck=35MPa f_yk=550MPa", '"f_ck=35,0 N/mm2" f_yk=0.55GPa'])
def test_exact_result(run, data, inputs):
    assert run(f"eval nu_m -r gl-2025 {inputs}").out.startswith("ν_m = 0.7433\n")
    assert data(f"eval nu_m -r gl-2025 {inputs}")["exact"] == "223/300"


def test_json_is_what_the_api_gives(data, shipped):
    result = shipped("dk-2013").evaluate("K_j", {"activity": "free", "j": 2, "n_e": 20})
    assert data("eval K_j -r dk-2013 activity=free j=2 n_e=20") == result.to_dict()
    assert result.value == pytest.approx((0.3 + 0.7 / 20) ** 0.5)


def test_the_working_goes_through_four_tables(run):
    out = run(
        "eval gamma_M -r dk-2013 failure=unwarned V_model=10% inspection=normal V_strength=15% --explain"
    ).out
    assert out.startswith("γ_M = 1.5125\n")
    assert all(f"Table F{number} DK NA" in out for number in "1234")
    assert "γ_R = γ_1 · γ_2 · γ_3 = 1.1 · 1.1 · 1 = 1.21" in out
    assert "overrides EN 1990:2002" in out


def test_the_stand_in_caveat_goes_only_where_it_belongs(run):
    assert (
        "Stand-in" in run("eval gamma_M -r gl-2025 failure=unwarned V_model=10% V_strength=15%").out
    )
    assert "Stand-in" not in run("eval nu_m -r gl-2025 f_ck=35MPa f_yk=550MPa").out


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("formula nu_m -r gl-2025 f_yk=550MPa", 0, ["max(0.86 − f_ck/300, 0.6)", "f_ck in MPa"]),
        ("formula nu_v -r gl-2025 --format latex", 0, [r"\frac{f_{\mathrm{ck}}}{200}"]),
        ("solve nu_m=0.75 --for f_ck -r gl-2025 f_yk=550MPa", 0, ["f_ck = 33 MPa"]),
        ("solve nu_m=0.5 --for f_ck -r gl-2025 f_yk=550MPa", 1, ["No value of f_ck"]),
        ("eval alpha_A -r dk-2013 category=B A=40m2", 1, ["not_applicable", "6.3.1.2(10)"]),
        ("eval f_cd -r dk-2013 f_ck=30MPa", 1, ["not_held", "en-gen1 and gl-2025"]),
        ("eval nu_v -r gl-2025 f_ck=95MPa", 1, ["out_of_range", "from 12 to 90 MPa"]),
        ("list -r dk-2013 γM", 0, ["resistance.gamma_M"]),
        (
            "show alpha_n -r gl-2025",
            0,
            ["imposed.category", "DK NA:2007, 6.3.1.2(11) overrides", "adds it"],
        ),
    ],
)
def test_answers(run, command, status, words):
    found = run(command)
    assert (found.status, found.err) == (status, "")
    assert [word for word in words if word not in found.out] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nu_m -r gl-2025 f_ck=35kN f_yk=550MPa", ["f_ck", "a force", "in MPa"]),
        ("nu_m -r gl-2025 f_ck=35 f_yk=550MPa", ["f_ck=35MPa"]),
        ("nu_m -r gl-2025 f_kc=35MPa f_yk=550MPa", ["f_kc", "Did you mean f_ck?"]),
        ("nu_m -r gl-2025 f_ck=35MPa", ["needs f_yk"]),
        ("gamma_M -r dk-2013", ["failure", "V_model", "V_strength"]),
        ("nu_m -r gl-2025 f_ck=35 MPa", ["NAME=VALUE"]),
        ("nu_m -r gl-2052", ["gl-2025"]),
        ("nu_m -r dk-2013", ["is in gl-2025"]),
        ("nu_m", ["ruleset"]),
        ("nu_m -r gl-2025 --case absent.yaml", ["absent.yaml"]),
    ],
)
def test_bad_input_names_the_cause_and_the_mend(run, arguments, words):
    found = run(f"eval {arguments}")
    assert (found.status, found.out) == (2, "")
    assert [word for word in words if word not in found.err] == []


def test_rule_text_cannot_steer_the_terminal(cli, layer):
    folder = layer('rule r "[red]a\x1b[2Jb" = 1')
    for command in (["eval", "r", "--explain"], ["show", "r"], ["list"]):
        out = cli(*command, "-r", folder).out
        assert "[red]a" in out
        assert "\x1b" not in out


@pytest.mark.parametrize("name", ["gl-2025", "dk-202x"])
def test_every_rule_pasted_as_an_override_changes_nothing(shipped, layer, name):
    ruleset = shipped(name)
    rules = graph_of(ruleset).ruleset.rules
    folder = layer("", against=name)
    for index, module in enumerate({rule.module for rule in rules.values()}):
        texts = [
            amendment(graph_of(ruleset), r.name).partition("\n")[2]
            for r in rules.values()
            if r.module == module
        ]
        (folder / f"{index}.rules").write_text(
            f"module {module}\n" + "".join(texts), encoding="utf-8"
        )
    pasted = annexa.load(folder)
    assert {rule.origin.layer for rule in graph_of(pasted).ruleset.rules.values()} == {"own"}
    changes = annexa.diff(ruleset, pasted).changes
    # Overriding a withdrawn rule brings it back, as yet with no value.
    assert {change.kind for change in changes if not rules[change.rule].withdrawn} == {"equivalent"}


def test_the_source_to_paste_holds_the_rows_in_force(run):
    rows = [
        " ".join(line.split()) for line in run("show psi_0 -r dk-2013 --source").out.splitlines()
    ]
    assert {
        "| imposed_B | any || 0.6 |",
        "| snow | otherwise || 0.3 |",
        "| rhythmic | any || 0 |",
    } <= set(rows)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, capture_output=True, check=True, env=os.environ | environment
    ).stdout


def test_help_imports_neither_sympy_nor_pint():
    code = "import sys; from annexa.cli.app import main; main(['--help'])\n"
    code += "print('sympy' in sys.modules, 'pint' in sys.modules)"
    assert python(code).split()[-2:] == [b"False", b"False"]


def test_greek_letters_survive_a_windows_code_page():
    code = "from annexa.cli.app import main; main(['eval', 'nu_v', '-r', 'gl-2025', 'f_ck=40MPa'])"
    assert python(code, PYTHONIOENCODING="cp1252").decode().startswith("ν_v = 0.5")
