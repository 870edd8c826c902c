"""The shipped study, against the annexes' factors multiplied out here."""

import csv
from pathlib import Path

import numpy as np
import pytest

import annexa

STUDY = Path(__file__).parents[2] / "docs" / "examples" / "study"
K = {"CC1": 0.9, "CC2": 1.0, "CC3": 1.1}
V = [5, 10, 15, 20, 25, 30]
# γ_2 for 5 %, times the factor for the scatter of strength: Tables F3 and F1, then FF.1.b and c.
GAMMA_M = (
    1.05 * np.array([1.15, 1.20, 1.25, 1.30, 1.35, 1.40]),
    1.00 * np.array([1.175, 1.225, 1.275, 1.325, 1.40, 1.475]),
)


@pytest.fixture
def run(shipped):
    def impact(case, name, *table, **keys):
        sides = shipped("dk-2013"), shipped("dk-202x")
        return annexa.impact(*sides, name, *table, case=STUDY / case, **keys).results[0]

    return impact


def needed(side, row):
    share = float(row["share"])
    psi_0 = 0.6 if (side, row["main_action"]) == (0, "temperature") else 0.3
    psi_0 = 0 if row["main_action"] == "wind" else psi_0
    effect = max(1.2 * (1 - share), 1 - share + 1.5 * share * (0.8 + 0.2 * psi_0))
    gamma_M = GAMMA_M[side][V.index(int(row["V_strength [%]"]))]
    return 100 * effect * K[row["consequence_class"]] * gamma_M


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_resistance_that_a_member_needs(run, tmp_path):
    result = run("member.calc", "R_needed", STUDY / "members.csv", rows_to=tmp_path / "rows.csv")
    rows = read(tmp_path / "rows.csv")
    assert len(rows) == 288 + 96  # CC2 is split
    for side, heading in enumerate(["R_needed dk-2013 [kN]", "R_needed dk-202x [kN]"]):
        found = [float(row[heading]) for row in rows]
        assert found == pytest.approx([needed(side, row) for row in rows])
    changes = np.array(
        [100 * (needed(1, x) / needed(0, x) - 1) for x in read(STUDY / "members.csv")]
    )
    assert (result.higher, result.lower) == ((changes > 0).sum(), (changes < 0).sum())
    assert result.largest_increase_percent == pytest.approx(changes.max())
    assert result.largest_decrease_percent == pytest.approx(changes.min())
    assert sorted(result.causes) == ["actions.psi_0", "resistance.gamma_2", "resistance.gamma_3"]
    assert [(part.old, part.new) for part in result.parts] == [("CC2", "CC2a"), ("CC2", "CC2b")]


def test_equilibrium_changes_in_the_lowest_class_alone(run):
    shares = np.linspace(0, 1, 101)
    utilisation = (1.1 * (1 - shares) + 1.5 * shares) * 100 / (0.9 * 150)
    low = run("equilibrium.calc", (), inputs={"share": "0..1", "consequence_class": "CC1"})
    assert (low.lower, low.largest_decrease_percent, low.causes) == (101, -10, ["reliability.k_F"])
    assert low.fail_to_pass == ((utilisation > 1) & (0.9 * utilisation <= 1)).sum() > 0
    usual = run("equilibrium.calc", (), inputs={"share": "0..1"})
    assert (usual.same, usual.causes, len(usual.parts)) == (101, [], 2)


def test_fire_takes_psi_2_in_place_of_psi_1(run):
    result = run("fire.calc", "E_fire", inputs={"share": "0..1"}, points=5)
    shares = np.linspace(0, 1, 5)
    old, new = (1 - shares + psi * 0.8 * shares for psi in (0.4, 0.2))
    assert result.curves[0].change == pytest.approx(100 * (new / old - 1))
    assert result.causes == ["combinations.psi_main"]


def test_fatigue(run):
    result = run("fatigue.calc", (), inputs={"V_load": "10..30 %"}, points=3)
    assert result.curves[0].change == pytest.approx([10, 100 * 0.2 / 1.15, 100 * 0.3 / 1.3])
    assert result.causes == ["actions.gamma_Ff"]


def test_diff_takes_a_calculation_as_its_case(cli, tmp_path):
    found = annexa.diff("dk-2013", "dk-202x", "rho", case=STUDY / "fire.calc")
    row = found.to_dict()["case"]["rules"][-1]
    assert (row["rule"], row["causes"]) == ("calc.E_fire", ["combinations.psi_main"])
    assert (row["old"]["value"], row["new"]["value"]) == (50 + 0.4 * 40, 50 + 0.2 * 40)
    page = tmp_path / "paper.txt"
    run = cli("diff", "dk-2013", "dk-202x", "rho", "--case", STUDY / "fatigue.calc", "-o", page)
    assert run.status == 0, run.err
    assert "Cause: actions.gamma_Ff, 1 → 1.1" in page.read_text(encoding="utf-8")
