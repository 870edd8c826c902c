"""The shipped rulesets against each other. Expected values are those that the annexes print."""

import json
import os
import subprocess
import sys
from functools import cache

import pytest

import annexa

NAMES = list(annexa.shipped())
# Each ruleset is in some pair. The benchmark runs all pairs.
PAIRS = [
    ("en-gen1", "gl-2025"),
    ("dk-2013", "gl-2025"),
    ("dk-2013", "dk-202x"),
    ("dk-202x", "en-gen2"),
    ("en-gen1", "en-gen2"),
]


@pytest.fixture(scope="module")
def between(shipped):
    return cache(lambda old, new: annexa.diff(shipped(old), shipped(new)))


def entry(found, rule, kind="changed"):
    (change,) = (c for c in found.to_dict()["changes"] if (c["rule"], c["kind"]) == (rule, kind))
    return change


def cells(found, rule):
    return [
        (*cell["keys"].values(), cell["old"], cell["new"]) for cell in entry(found, rule)["cells"]
    ]


@pytest.mark.parametrize("name", NAMES)
def test_a_ruleset_against_itself_is_empty(shipped, name):
    assert annexa.diff(shipped(name), name).changes == ()


@pytest.mark.parametrize(("old", "new"), PAIRS)
def test_every_witness_replays_and_nothing_is_undecided(shipped, between, old, new):
    changes = json.loads(json.dumps(between(old, new).to_dict(), allow_nan=False))["changes"]
    assert [change["rule"] for change in changes if change["kind"] == "undecided"] == []
    assert any(change["witness"] for change in changes)
    for change in (change for change in changes if change["kind"] in ("changed", "affected")):
        assert bool(change["chains"]) == (change["kind"] == "affected"), change["rule"]
        if not (witness := change["witness"]):
            assert change["inputs"], change["rule"]
            continue
        before = shipped(old).evaluate(change["was"] or change["rule"], witness["old_inputs"])
        after = shipped(new).evaluate(change["rule"], witness["new_inputs"])
        assert (before.status, before.value) == (witness["old"]["status"], witness["old"]["value"])
        assert (after.status, after.value) == (witness["new"]["status"], witness["new"]["value"])
        results = [(x.status, x.text, x.exact, x.utilisation) for x in (before, after)]
        assert results[0] != results[1]
        if witness["change_percent"] is not None:
            expected = 100 * (after.quantity - before.quantity) / abs(before.quantity)
            assert witness["change_percent"] == pytest.approx(expected.to("").magnitude)


def test_greenland_changes_psi_for_snow_and_wind_alone(between):
    found = between("dk-2013", "gl-2025")
    assert {(c[0], c[-1]) for c in cells(found, "actions.psi_0")} == {
        ("snow", "0.7"),
        ("wind", "0.6"),
    }
    assert {(c[0], c[-1]) for c in cells(found, "actions.psi_1")} == {("snow", "0.5")}
    assert cells(found, "actions.psi_2") == [("snow", "0", "0.2")]


def test_greenland_moves_the_accidental_row_and_gives_no_seismic_action(between):
    found = between("dk-2013", "gl-2025")
    assert cells(found, "combinations.psi_main") == [("accidental", "ψ_2", "ψ_1")]
    witness = entry(found, "seismic.A_d")["witness"]
    assert (witness["old"]["status"], witness["new"]["status"]) == ("value", "external")


def test_greenland_leaves_alpha_n_and_gamma_m_alone(between):
    listed = {change.rule for change in between("dk-2013", "gl-2025").changes}
    assert not listed & {"imposed.alpha_n", "resistance.gamma_M"}


def test_the_draft_changes_fatigue_beta_and_snow(between):
    found = between("dk-2013", "dk-202x")
    witness = entry(found, "actions.gamma_Ff")["witness"]
    assert witness["new_inputs"] == {"actions.V_load": "30 %"}
    assert (witness["old"]["value"], witness["new"]["value"]) == (1.3, 1.6)
    assert ("CC2 (now CC2a, CC2b)", "4.3", "4.1") in cells(found, "reliability.beta_1")
    assert ("snow", "temperature", "0.6", "0.3") in cells(found, "actions.psi_0")


def test_the_draft_is_matched_by_was_and_never_by_symbol(between):
    found = between("dk-2013", "dk-202x")
    assert entry(found, "resistance.gamma_3")["was"] == "resistance.gamma_4"
    assert "inspection" in entry(found, "resistance.gamma_3", "removed")["description"]
    assert entry(found, "reliability.k_F")["was"] == "reliability.K_FI"
    assert entry(found, "rhythmic.k_F", "removed")["standard"] == "EN 1991-1-1"


def test_concrete_is_affected_through_gamma_c_and_nu(between):
    found = between("en-gen1", "gl-2025")
    assert entry(found, "concrete.f_cd", "affected")["chains"] == [["concrete.gamma_c"]]
    chains = entry(found, "shear.V_Rd_max", "affected")["chains"]
    assert {chain[-1] for chain in chains} == {"concrete.gamma_c", "concrete.nu"}


def test_the_curves_are_what_evaluation_gives(shipped, between):
    plotted = [change for change in between("en-gen1", "gl-2025").changes if change.curves]
    assert "concrete.nu" in {change.rule for change in plotted}
    for change in plotted:
        curves, witness = change.curves, change.witness
        for place in range(0, len(curves.x), 40):
            at = {curves.input: f"{curves.x[place]!r} {curves.unit}"}
            old = shipped("en-gen1").evaluate(change.rule, witness.old_inputs | at)
            new = shipped("gl-2025").evaluate(change.rule, witness.new_inputs | at)
            assert (curves.old[place], curves.new[place]) == pytest.approx((old.value, new.value))


def test_another_process_gives_the_same_answer(between):
    sides = "en-gen1", "en-gen2"
    command = [sys.executable, "-m", "annexa", "diff", *sides, "--format", "json"]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert json.loads(done.stdout) == between(*sides).to_dict()
