"""What combine, diff and report must do alike with a user's files."""

import json
from pathlib import Path

import pytest

CASES = """\
cases:
  - {name: G, action: permanent, value: 10 kN}
  - {name: Q, action: imposed_B, value: 4 kN}
  - {name: S, action: snow, value: 2 kN}
"""
TABLE = "name,action,value\nG,permanent,10 kN\n"
COMMANDS = {
    "combine": ("combine", "-r", "dk-2013"),
    "diff": ("diff", "dk-2013", "gl-2025", "psi_0", "--case"),
    "report": ("report", "-r", "dk-2013"),
}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize("command", COMMANDS)
def test_a_case_in_cc3_is_never_combined_in_the_cc2_of_its_loads(cli, command):
    write("loads.yaml", f"consequence_class: CC2\n{CASES}")
    case = write("case.yaml", "inputs: {consequence_class: CC3}\nloads: loads.yaml")
    run = cli(*COMMANDS[command], case)
    assert (run.status, run.out) == (2, "")
    assert "different values" in run.err


@pytest.mark.parametrize("own", ["", "cc3"])
def test_loads_that_agree_or_are_silent_take_the_class_of_the_case(shipped, own):
    write("loads.yaml", f"consequence_class: {own}\n{CASES}")
    case = write("case.yaml", "inputs: {consequence_class: CC3}\nloads: loads.yaml")
    found = shipped("dk-2013").combine(case).envelopes["STR"].max
    assert found == pytest.approx(1.1 * (10 + 1.5 * 4 + 1.5 * 0.3 * 2))


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [("combine", "loads.csv", TABLE), *((command, "loads.json", CASES) for command in COMMANDS)],
)
def test_the_loads_that_a_case_names_are_never_overwritten(cli, command, name, text):
    case = write("case.yaml", f"inputs: {{consequence_class: CC2}}\nloads: {write(name, text)}")
    run = cli(*COMMANDS[command], case, "-o", name)
    assert run.status == 2
    assert "never overwritten" in run.err
    assert Path(name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("head", ["consequence_class: CC2", "inputs: {consequence_class: CC2}"])
def test_a_loads_file_serves_as_a_case(cli, head):
    loads = write("loads.yaml", f"title: Roof\n{head}\n{CASES}")
    sheet = json.loads(cli(*COMMANDS["report"], loads, "--format", "json").out)
    assert sheet["title"] == "Roof"
    assert sheet["combinations"]["envelopes"]["STR"]["max"] == pytest.approx(10 + 6 + 0.45 * 2)
    change = json.loads(cli(*COMMANDS["diff"], loads, "--format", "json").out)
    assert change["case"]["envelopes"][0]["new"]["value"] == pytest.approx(10 + 6 + 1.05 * 2)


def test_a_table_of_loads_serves_as_a_case(cli):
    run = cli(*COMMANDS["report"], write("loads.csv", TABLE), "--format", "json")
    assert json.loads(run.out)["combinations"]["envelopes"]["characteristic"]["max"] == 10


@pytest.mark.parametrize("words", [("paper.xlsx",), ("paper.html", "--format", "json")])
def test_a_diff_is_not_written_under_the_name_of_another_format(cli, words):
    run = cli("diff", "dk-2013", "gl-2025", "-o", *words)
    assert run.status == 2
    assert not Path(words[0]).exists()


@pytest.mark.parametrize(("other", "doubted"), [("2 kN", True), ("2.5 kN", False)])
def test_a_load_that_looks_like_thousands_gets_a_caveat(shipped, other, doubted):
    cases = [
        {"name": "G", "action": "permanent", "value": "7.500 kN"},
        {"name": "S", "action": "snow", "value": other},
    ]
    caveats = shipped("dk-2013").combine({"cases": cases}).caveats
    assert any("7.500 in G was read as 7.5" in line for line in caveats) == doubted


def test_uplift_is_not_suggested_for_uls(cli):
    run = cli(*COMMANDS["combine"], write("loads.yaml", CASES), "--set", "ULS")
    assert "Did you mean" not in run.err
    assert "STR (Failure of the structure)" in run.err


def test_a_key_without_effects_is_refused(cli):
    run = cli(*COMMANDS["combine"], write("loads.yaml", CASES), "--key", "x")
    assert run.status == 2
    assert "--effects" in run.err


def test_numbers_that_are_taken_as_a_key_are_named(shipped):
    effects = write("effects.csv", "member,case,N,M\n1,G,1,2\n1,G,3,5\n")
    found = shipped("dk-2013").combine(write("loads.csv", TABLE), effects=effects)
    assert any('get no envelope: "N"' in note for note in found.notes)


@pytest.mark.parametrize("command", ["diff", "report"])
def test_a_missing_input_is_asked_for_in_the_case(cli, command):
    run = cli(*COMMANDS[command], write("case.yaml", "rules: [psi_0]"))
    assert "to the case's inputs" in run.err
    assert "NAME=VALUE" not in run.err


def test_envelopes_that_neither_side_gives_are_not_called_the_same(cli):
    lines = cli(*COMMANDS["diff"], write("loads.yaml", CASES)).out.splitlines()
    (line,) = (line for line in lines if "STR, max" in line)
    assert line.endswith("not compared")


def test_compared_envelopes_show_where_they_differ_and_keep_their_caveats(cli):
    cases = CASES.replace("10 kN", "1000000 kN").replace("2 kN", "2.000 kN")
    out = cli(*COMMANDS["diff"], write("loads.yaml", cases)).out
    (line,) = (line for line in out.splitlines() if "quasi_permanent, max" in line)
    assert "1000000.8 kN" in line  # G + 0.2 Q
    assert "1000001.2 kN" in line  # and 0.2 S in Greenland
    assert "2.000 in S was read as 2" in out
