"""EN 1990 and EN 1991-1-1 with their annexes, against figures worked out apart from the engine."""

import math
from fractions import Fraction

import pytest

GAMMA_M_CASE = {"failure": "unwarned", "V_model": "10 %", "V_strength": "15 %"}

# Table C.1: amplitude factors, correlation coefficients, and the range of n_p in Hz.
ACTIVITIES = {
    "free": ((1.6, 1.0, 0.2), (1.0, 0.3, 0.03), (0.5, 3.0)),
    "seated": ((0.4, 0.25, 0.05), (1.0, 0.1, 0.01), (0.5, 3.0)),
    "walking": ((0.4, 0.1, 0.06), (0.0, 0.0, 0.0), (1.6, 2.4)),
}


@pytest.fixture(scope="module")
def europe(shipped):
    return shipped("en-gen1")


@pytest.fixture(scope="module")
def denmark(shipped):
    return shipped("dk-2013")


@pytest.fixture(scope="module")
def greenland(shipped):
    return shipped("gl-2025")


def test_alpha_n_follows_the_annex(europe, denmark, greenland):
    case = {"category": "B", "n": 5}
    results = [rules.evaluate("alpha_n", case) for rules in (europe, denmark, greenland)]
    assert [result.value for result in results] == pytest.approx([0.82, 0.68, 0.68])
    assert all("6.3.1.2(11)" in result.clause for result in results)


def test_alpha_n_follows_a_users_psi_0(rules):
    overlay = """
        module actions
        clause "1" "Offices"
        override psi_0
          = 0.8 if action = imposed_B
          = inherited otherwise
    """
    result = rules(overlay, against="[dk-2013]").evaluate("alpha_n", {"category": "B", "n": 5})
    assert result.value == pytest.approx((1 + 4 * 0.8) / 5)


def test_denmark_has_no_reduction_by_area(denmark):
    result = denmark.evaluate("alpha_A", {"category": "B", "A": "40 m2"})
    assert result.status == "not_applicable"
    assert "6.3.1.2(10)" in result.clause


def test_snow_under_leading_wind(denmark, greenland):
    case = {"action": "snow", "leading": "wind"}
    assert denmark.evaluate("psi_0", case).value == 0
    assert greenland.evaluate("psi_0", case).value == pytest.approx(0.7)
    assert greenland.evaluate("psi_0", {"action": "snow"}).value == pytest.approx(0.7)


@pytest.mark.parametrize(("limit_state", "expected"), [("EQU", 1.0), ("STR", 0.9)])
def test_k_fi_of_the_low_class_depends_on_the_limit_state(denmark, limit_state, expected):
    result = denmark.evaluate("K_FI", {"consequence_class": "CC1", "limit_state": limit_state})
    assert result.value == pytest.approx(expected)


def test_gamma_m_is_the_product_of_four_tables(denmark, greenland):
    for rules in (denmark, greenland):
        result = rules.evaluate("gamma_M", GAMMA_M_CASE | {"inspection": "normal"})
        assert result.value == pytest.approx(1.10 * 1.10 * 1.00 * 1.25)


def test_only_values_between_columns_rest_on_a_reading(denmark):
    def says_linear(variation):
        caveats = denmark.evaluate("gamma_2", {"V_model": variation}).caveats
        return any("linear" in str(caveat) for caveat in caveats)

    assert says_linear("12 %")
    assert not says_linear("10 %")


def test_danish_terms_name_the_options(denmark):
    assert denmark.evaluate("q_k", {"category": "A4"}).value == pytest.approx(3.0)
    assert denmark.evaluate("psi_0", {"action": "sne", "leading": "vind"}).value == 0
    result = denmark.evaluate("resistance.gamma_3", {"inspection": "skærpet"})
    assert result.value == pytest.approx(0.95)


@pytest.mark.parametrize("consequence_class", ["CC1", "CC2", "CC3"])
def test_the_fire_formulas_cross_where_the_annex_says(greenland, consequence_class):
    def ratio(load):
        case = {"consequence_class": consequence_class, "G_k": "1000 kN", "psi_fi": 0.4}
        return greenland.evaluate("eta_fi_ratio", case | {"Q_k": load}).value

    assert ratio("133 kN") < 1 < ratio("134 kN")


def test_size_reduction_of_the_second_harmonic(denmark):
    result = denmark.evaluate("K_j", {"activity": "free", "j": 2, "n_e": 20})
    assert result.value == pytest.approx(0.5788, abs=5e-5)


def harmonics(activity, n_e, n_p, n_1, damping):
    """α_j K_j H_j for j = 1, 2, 3, with the response as the modulus of a complex number."""
    amplitudes, correlations, _ = ACTIVITIES[activity]
    terms = []
    for j, alpha, rho in zip((1, 2, 3), amplitudes, correlations, strict=True):
        ratio = j * n_p / n_1
        stiffness = complex(1 - ratio**2, damping * ratio / math.pi)
        terms.append(alpha * math.sqrt(rho + (1 - rho) / n_e) / abs(stiffness))
    return terms


@pytest.mark.parametrize("activity", ACTIVITIES)
@pytest.mark.parametrize("natural", ["2.2", "4.5", "6.6", "7.2", "11"])
def test_the_worst_frequency_of_annex_c(denmark, activity, natural):
    lowest, highest = (Fraction(str(end)) for end in ACTIVITIES[activity][2])
    n_1 = Fraction(natural)
    candidates = [float(n) for n in (highest, n_1, n_1 / 2, n_1 / 3) if lowest <= n <= highest]
    loads, accelerations = [], []
    for n_p in candidates:
        first, second, third = harmonics(activity, 12, n_p, float(n_1), 0.05 + 0.02)
        loads.append(1.2 * (1 + 1.5 * math.hypot(first, second, third)))
        k_a = math.hypot(first, 4 * second, 9 * third) / math.sqrt(2)
        accelerations.append(k_a * (math.tau * n_p) ** 2 * 0.0004)

    case = {"activity": activity, "n_e": 12, "n_1": f"{natural} Hz", "delta_s": 0.05}
    case |= {"a": 1.5, "F_p": "1.2 kN/m2", "u_p": "0.4 mm"}
    assert denmark.evaluate("F_s_max", case).value == pytest.approx(max(loads))
    assert denmark.evaluate("sigma_a_max", case).value == pytest.approx(max(accelerations))

    use, limit = ("office", 0.002) if activity == "walking" else ("rhythmic", 0.1)
    verdict = denmark.evaluate("acceleration_ok", case | {"use": use})
    assert verdict.value is (max(accelerations) <= limit * 9.81)


def test_one_given_size_reduction_stands_for_all_harmonics(denmark):
    case = {"activity": "free", "n_p": "2 Hz", "n_1": "7 Hz", "delta_s": 0.1, "a": 1, "K_j": 1}
    expected = math.hypot(*harmonics("free", 1, 2, 7, 0.12))
    assert denmark.evaluate("rhythmic.k_F", case).value == pytest.approx(expected)


def test_an_unusual_crowd_load_gives_a_value_with_a_caveat(denmark):
    def warned(load):
        case = {"activity": "free", "n_e": 20, "n_p": "2 Hz", "n_1": "7 Hz", "delta_s": 0.1}
        result = denmark.evaluate("F_s", case | {"a": 1, "F_p": load})
        assert result.status == "value"
        return any("usual range" in str(caveat) for caveat in result.caveats)

    assert warned("4.5 kN/m2")
    assert not warned("4 kN/m2")
