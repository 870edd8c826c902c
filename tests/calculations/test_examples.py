"""The worked calculations of the manual, against arithmetic done apart."""

from functools import cache
from math import pi, sqrt

import pytest

import annexa
from annexa.storage.data import data_folder

EXAMPLES = data_folder("docs/examples")


@pytest.fixture(scope="module")
def worked(shipped):
    return cache(lambda name, on="gl-2025": shipped(on).with_case(EXAMPLES / f"{name}.calc"))


def outcomes(ruleset, inputs=None):
    """Each formula's value, and each check's utilisation."""
    results = annexa.make_sheet(ruleset, inputs=inputs).results
    return {x.rule.partition(".")[2]: x.utilisation if x.is_check else x.value for x in results}


def bending_resistance(A_s, b, d, f_ck, gamma_0=1):
    """In kNm, with Greenland's partial factors on concrete and on steel of 550 MPa."""
    force = A_s * 550 / (1.2 * gamma_0)
    return force * (d - force / (2 * b * f_ck / (1.45 * gamma_0))) / 1e6


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.calc")), ids=lambda path: path.stem)
def test_example_is_formatted_and_clean(path, cli):
    assert cli("fmt", "--check", path).status == 0
    assert "no errors, no warnings" in cli("check", path).out


def test_beam(worked):
    A_s, load = 4 * pi * 10**2, 24 + 1.5 * 2.5 * 4
    links = 2 * pi * 4**2 / 250 * 0.9 * 550 * 550 / 1.2 * 2 / 1000

    E_cm = 0.7 * 51000 * 35 / (35 + 13)
    ratio = 200_000 / (E_cm / 4) * A_s / (300 * 550)
    x = 550 * (sqrt(ratio**2 + 2 * ratio) - ratio)
    stress = (24 + 0.2 * 10) * 6**2 / 8 * 1e6 / (A_s * (550 - x / 3))
    rho = A_s / (300 * min(2.5 * 50, (600 - x) / 3))
    relief = 0.4 * 0.3 * 35 ** (2 / 3) / rho * (1 + 200_000 / E_cm * rho)
    spacing = 3.4 * (25 / 40) ** (2 / 3) * 40 + 0.8 * 0.5 * 0.425 * 20 / rho
    crack = spacing * max(stress - relief, 0.6 * stress) / 200_000

    assert outcomes(worked("beam")) == pytest.approx(
        {
            "Q": 10,
            "M_Ed": load * 6**2 / 8,
            "bending_ok": load * 6**2 / 8 / bending_resistance(A_s, 300, 550, 35),
            "V_Ed": load * 3,
            "shear_ok": load * 3 / links,
            "crack_width_ok": crack / 0.4,
        }
    )


def test_solve_finds_the_least_steel_that_passes(worked):
    block = 300 * 35 / 1.45  # N for each mm of the stress block's depth
    force = block * (550 - sqrt(550**2 - 2 * 175.5e6 / block))
    (passing,) = worked("beam").solve("bending_ok", "yes", "A_s").intervals
    assert passing["low"] == pytest.approx(force / (550 / 1.2))


def test_column_takes_the_reduction_for_six_storeys(worked):
    alpha_n = (1 + 5 * 0.6) / 6
    N_Ed = 1.1 * 6 * 6 * 36 + 1.5 * 1.1 * alpha_n * 6 * 2.5 * 36
    assert N_Ed > 1.2 * 1.1 * 6 * 6 * 36
    found = outcomes(worked("column"))
    assert found["N_Ed"] == pytest.approx(N_Ed)
    assert found["compression_ok"] == pytest.approx(N_Ed / (35 / 1.45 * 400**2 / 1000))


def test_wall_takes_the_factor_on_materials_of_each_combination(worked):
    def utilisation(pressure, gamma_0):
        return pressure * 3**2 / 8 / bending_resistance(565, 1000, 200, 30, gamma_0)

    assert outcomes(worked("wall")) == pytest.approx(
        {
            "materials_ok": utilisation(24, 1.2 * 1.1),
            "ground_ok": utilisation(24 + 1.5 * 2, 1.1),
            "structure_ok": utilisation(24 + 1.5 * 1.1 * 2, 1),
        }
    )


@pytest.mark.parametrize(("volume", "stays"), [(2, True), (1.5, False)])
def test_uplift(worked, volume, stays):
    result = worked("uplift").evaluate("stays_down", {"V_footing": f"{volume} m3"})
    assert result.value is stays
    assert result.utilisation == pytest.approx(1.5 * 1.6 * 18 / (0.9 * (0.5 * 18 + 24 * volume)))


@pytest.mark.parametrize("n_1", [8, 5.5, 12])
def test_gym_floor_deflects_as_its_frequency_says(worked, n_1):
    stiffness = 900 * (2 * n_1 / pi) ** 2  # EI / L⁴, from n_1 = π / (2 L²) √(EI / m)
    deflection = 5 / 384 * 500 / stiffness

    def acceleration(n_p):
        total = 0
        for j, alpha, rho in [(1, 1.6, 1), (2, 1, 0.3), (3, 0.2, 0.03)]:
            r = j * n_p / n_1
            response = 1 / sqrt((1 - r**2) ** 2 + (0.12 / pi * r) ** 2)
            total += (j**2 * alpha * sqrt(rho + (1 - rho) / 20) * response) ** 2
        return sqrt(total / 2) * (2 * pi * n_p) ** 2 * deflection

    worst = max(acceleration(n_p) for n_p in (3, n_1 / 2, n_1 / 3) if n_p <= 3)
    found = outcomes(worked("gym", "dk-2013"), {"n_1": f"{n_1} Hz"})
    assert found == pytest.approx({"comfort_ok": worst / 0.981})
