"""Files that were stored with a release open in this one, and mean what they meant.

Never change a file in `stored` to make a test pass.
"""

from pathlib import Path

import pytest

from annexa.api import authoring
from release.surface import run_json

pytestmark = pytest.mark.usefixtures("stored")

EXAMPLES = {
    "basis": 18,
    "amendment": 22,
    "words/inputs": 63,
    "words/rules": 42,
    "words/options": 42,
    "words/wheres": 42,
    "words/modules": 1,
}


@pytest.mark.parametrize("layer", EXAMPLES)
def test_layers_pass_their_examples_before_and_after_fmt(layer):
    assert not authoring.check(layer).errors
    for _ in range(2):
        report = authoring.test(layer)
        assert (report.ok, len(report.verdicts)) == (True, EXAMPLES[layer]), report.to_dict()
        assert authoring.fmt(layer).ok


@pytest.mark.parametrize(
    ("command", "value"),
    [
        ("gamma -r basis", 1.1),
        ("gamma -r basis/ruleset.yaml", 1.1),
        ("gamma -r first.yaml", 2 * 1.1),
        ("gamma -r second.yaml", 3 * 1.1),
        ("gamma -r office.yaml", 2 * 1.1),
        ("q -r amendment use=arkiv", 8),
        ("psi_0 -r archive action=imposed_B", 0.8),
        ("alpha_n -r archive category=B n=5", (1 + 4 * 0.8) / 5),
        ("M -r basis --case span.yaml", 3 * 2 * 4**2 / 8),
        ("M -r basis --case span.yaml span=2m", 3 * 2 * 2**2 / 8),
        ("M -r basis --case bare.yaml", 6 * 2 * 4**2 / 8),
        ("total -r basis --case bare.yaml F=5kN floor.psi=0.5", 5 + 5 * 0.5),
        ("nu_m -r gl-2025 --case case.yaml", 0.97 - 550 / 5000 - 35 / 300),
        ("sign -r words/rules x=1", 11),
        ("r_given -r words/inputs given=3", 12),
    ],
)
def test_manifests_and_cases(command, value):
    assert run_json(f"eval {command}")["value"] == pytest.approx(value)


def test_manifests_keep_their_caveats():
    caveats = run_json("eval gamma -r office.yaml")["caveats"]
    starts = {caveat.partition(":")[0] for caveat in caveats}
    assert starts >= {"Draft", "Superseded", "Second-hand", "Stand-in", "Reading"}
    assert run_json("eval gamma -r without_annex.yaml")["status"] == "not_held"


# By (6.10b) in CC2: 1.0 or 0.9 on G, 1.5 on the leader, and ψ_0 = 0.3 on snow and wind.
@pytest.mark.parametrize(
    ("loads", "most", "least"),
    [
        ("loads.yaml", 5 + 1.5 * (2 + 0.6 * 3 + 0.3 * 1.5), 0.9 * 5 - 1.5 * 4),
        ("by_path.yaml", 5 + 1.5 * (2 + 0.6 * 3 + 0.3 * 1.5), 0.9 * 5 - 1.5 * 4),
        ("cases.csv consequence_class=CC2", 5 + 1.5 * (2 + 0.6 * 3 + 0.3 * 1.5), 0.9 * 5 - 1.5 * 4),
        ("case.yaml -r gl-2025", 12.5 + 1.5 * 7.5, 0.9 * 12.5),
        ("sources.yaml", (4 - 1) + 1.5 * 2.5, 0.9 * (4 - 1)),
    ],
)
def test_loads(loads, most, least):
    envelope = run_json(f"combine -r dk-2013 {loads} --set STR")["envelopes"]["STR"]
    assert (envelope["max"], envelope["min"]) == pytest.approx((most, least))


def test_effects():
    effects = run_json("combine loads.yaml -r dk-2013 --set STR --effects effects.csv")["effects"]
    assert max(row["max"] for row in effects) == pytest.approx(10 + 1.5 * (4 + 0.6 * 6 + 0.3 * 3))


def test_table_from_danish_excel():
    assert b"Bj\xe6lke;" in Path("spans.csv").read_bytes()
    (result,) = run_json("batch spans.csv M -r basis")
    assert result["values"] == [3 * 2 * 4**2 / 8, 5 * 2 * 2.5**2 / 8, None, None]
    assert result["status"] == ["value", "value", "out_of_range", "missing"]
