"""The member checks against structuralcodes and Blueprints, and as a designer uses them."""

import math

import pytest
from blueprints.codes.eurocode.nen_en_1992_1_1_c2_2011.chapter_3_materials import (
    formula_3_19_20,
    formula_3_21_22,
)
from blueprints.codes.eurocode.nen_en_1992_1_1_c2_2011.chapter_4_durability_and_cover import (
    formula_4_1,
    formula_4_2,
)
from blueprints.codes.eurocode.nen_en_1992_1_1_c2_2011.chapter_9_detailling_and_specific_rules import (
    formula_9_1n,
    formula_9_4,
    formula_9_5n,
)
from structuralcodes import geometry, sections
from structuralcodes.codes import ec2_2004
from structuralcodes.materials.concrete import ConcreteEC2_2004
from structuralcodes.materials.reinforcement import ReinforcementEC2_2004

BEAM = {"b": "300 mm", "d": "550 mm", "f_ck": "35 MPa", "f_yk": "550 MPa"}
LINKS = {"A_sw": "101 mm2", "s_w": "150 mm", "z": "495 mm", "f_ywk": "550 MPa", "cot_theta": 2}
TUBE = {"A_k": "100000 mm2", "t_ef": "100 mm", "f_ck": "35 MPa", "cot_theta": 2}
BARS = {"c": "35 mm", "phi": "20 mm", "spacing": "70 mm", "ribbed": True}
CRACKED = {**BARS, "f_ck": "35 MPa", "rho_p_eff": 0.03, "strain_distribution": "bending"}
FACTORS = {"en-gen1": (1.5, 1.15), "gl-2025": (1.45, 1.2)}


def value(ruleset, rule, given):
    result = ruleset.evaluate(rule, given)
    assert result.status == "value", result.reason
    return result.value


def web(b_w, d, A_sl, f_ck):
    return {"b_w": f"{b_w} mm", "d": f"{d} mm", "A_sl": f"{A_sl} mm2", "f_ck": f"{f_ck} MPa"}


def section(f_ck, A_s, gamma_c=1.5, gamma_s=1.15, law="parabolarectangle"):
    """BEAM in structuralcodes, 600 mm deep, with its bars as one."""
    concrete = ConcreteEC2_2004(f_ck, gamma_c=gamma_c, constitutive_law=law)
    outline = geometry.RectangularGeometry(300, 600, concrete)
    steel = ReinforcementEC2_2004(fyk=550, Es=2e5, ftk=550, epsuk=0.2, gamma_s=gamma_s)
    diameter = math.sqrt(4 * A_s / math.pi)
    return sections.BeamSection(geometry.add_reinforcement(outline, (0, -250), diameter, steel))


@pytest.mark.parametrize("f_ck", [20, 50, 55, 70, 90])
def test_the_stress_block_agrees_with_both_libraries(shipped, f_ck):
    expected = {
        "lambda_block": formula_3_19_20.Form3Dot19And20EffectivePressureZoneHeight(f_ck),
        "eta_block": formula_3_21_22.Form3Dot21And22EffectiveStrength(f_ck),
        "epsilon_cu3": 100 * ec2_2004.eps_cu3(f_ck),
    }
    for rule, figure in expected.items():
        assert value(shipped("en-gen1"), rule, {"f_ck": f"{f_ck} MPa"}) == pytest.approx(figure)


@pytest.mark.parametrize("name", FACTORS)
@pytest.mark.parametrize(("f_ck", "A_s"), [(25, 600), (35, 1257), (60, 2500)])
def test_bending_is_within_one_percent_of_a_section_analysis(shipped, name, f_ck, A_s):
    """structuralcodes integrates the parabola and rectangle that the stress block stands for."""
    strength = section(f_ck, A_s, *FACTORS[name]).section_calculator.calculate_bending_strength()
    given = {**BEAM, "f_ck": f"{f_ck} MPa", "A_s": f"{A_s} mm2"}
    assert value(shipped(name), "M_Rd", given) == pytest.approx(-strength.m_y / 1e6, rel=0.01)


@pytest.mark.parametrize("name", FACTORS)
@pytest.mark.parametrize("sigma_cp", [0, 2, 9])
@pytest.mark.parametrize("size", [(300, 550, 1257, 35), (1000, 160, 200, 25), (250, 400, 3000, 60)])
def test_shear_without_links_agrees_with_structuralcodes(shipped, name, size, sigma_cp):
    b_w, d, A_sl, f_ck = size
    gamma_c = FACTORS[name][0]
    newtons = ec2_2004.VRdc(f_ck, d, A_sl, b_w, sigma_cp, 1, f_ck / gamma_c, gamma_c=gamma_c)
    given = {**web(*size), "sigma_cp": f"{sigma_cp} MPa"}
    assert value(shipped(name), "V_Rd_c", given) == pytest.approx(newtons / 1000)


@pytest.mark.parametrize("name", FACTORS)
@pytest.mark.parametrize("cot_theta", [1, 2.49])
def test_shear_with_links_agrees_with_structuralcodes(shipped, name, cot_theta):
    theta = math.degrees(math.atan(1 / cot_theta))
    newtons = ec2_2004.VRds(101, 150, 495, theta, 550, gamma_s=FACTORS[name][1])
    given = {**LINKS, "cot_theta": cot_theta}
    assert value(shipped(name), "V_Rd_s", given) == pytest.approx(newtons / 1000)


@pytest.mark.parametrize("duration", ["long", "short"])
@pytest.mark.parametrize("sigma_s", [90, 250])
def test_crack_width_agrees_with_structuralcodes(shipped, duration, sigma_s):
    alpha_e = ec2_2004.alpha_e(2e5, ec2_2004.Ecm(ec2_2004.fcm(35)))
    k_t = ec2_2004.kt(duration)
    strain = ec2_2004.eps_sm_eps_cm(sigma_s, alpha_e, 0.03, k_t, ec2_2004.fctm(35), 2e5)
    width = ec2_2004.wk(ec2_2004.sr_max_close(35, 20, 0.03, 0.8, 0.5), strain)
    given = {**CRACKED, "sigma_s": f"{sigma_s} MPa", "load_duration": f"{duration}_term"}
    assert value(shipped("en-gen1"), "w_k", given) == pytest.approx(width)


def test_crack_width_from_a_moment_agrees_with_a_cracked_section_analysis(shipped):
    cracked = sections.calculate_elastic_cracked_properties(section(35, 1257, law="elastic"))
    x = 300 - cracked.cz
    sigma_s = 2e5 * 150e6 * (550 - x) / cracked.e_iyy_c
    rho = 1257 / (300 * ec2_2004.hc_eff(600, 550, x))
    E_cm = ec2_2004.Ecm(ec2_2004.fcm(35))
    strain = ec2_2004.eps_sm_eps_cm(sigma_s, 2e5 / E_cm, rho, 0.6, ec2_2004.fctm(35), 2e5)
    width = ec2_2004.wk(ec2_2004.sr_max_close(35, 20, rho, 0.8, 0.5), strain)
    given = {**BEAM, **BARS, "h": "600 mm", "A_s": "1257 mm2", "M_sls": "150 kNm"}
    given["load_duration"] = "short_term"
    assert value(shipped("en-gen1"), "w_k", given) == pytest.approx(width, rel=0.005)


@pytest.mark.parametrize(("phi", "c_min_dur"), [(16, 25), (32, 25), (8, 5)])
def test_cover_agrees_with_blueprints(shipped, phi, c_min_dur):
    c_min = formula_4_2.Form4Dot2MinimumConcreteCover(phi, c_min_dur)
    given = {"phi": f"{phi} mm", "c_min_dur": f"{c_min_dur} mm", "Delta_c_dev": "5 mm"}
    expected = formula_4_1.Form4Dot1NominalConcreteCover(c_min, 5)
    assert value(shipped("gl-2025"), "c_nom", given) == expected


def test_minimum_reinforcement_agrees_with_blueprints(shipped):
    given = {**BEAM, **LINKS, "b_t": "300 mm", "b_w": "300 mm", "alpha_links": "60 deg"}
    f_ctm = ec2_2004.fctm(35)
    expected = {
        "A_s_min": formula_9_1n.Form9Dot1nMinimumTensileReinforcementBeam(f_ctm, 550, 300, 550),
        "rho_w": formula_9_4.Form9Dot4ShearReinforcementRatio(101, 150, 300, 60),
        "rho_w_min": formula_9_5n.Form9Dot5nMinimumShearReinforcementRatio(35, 550),
    }
    for rule, figure in expected.items():
        assert value(shipped("en-gen1"), rule, given) == pytest.approx(figure)


# Recorded from the formulas (6.2), (6.3N), (6.8), (6.30), (7.8), (7.9) and (7.11) of Blueprints 0.7.2,
# which does not install on Python 3.11. For gl-2025 they were given the annex's γ_c, ν, k_3 and E_cm.
@pytest.mark.parametrize(
    ("name", "rule", "given", "recorded"),
    [
        ("en-gen1", "V_Rd_c", web(300, 550, 1257, 35), 94.822482),
        ("en-gen1", "V_Rd_c", web(1000, 160, 200, 25), 79.195959),
        ("en-gen1", "V_Rd_c", web(250, 400, 3000, 60), 101.042097),
        ("en-gen1", "V_Rd_s", LINKS, 318.808696),
        ("en-gen1", "T_Rd_max", TUBE, 96.32),
        ("gl-2025", "T_Rd_max", TUBE, 70.965517),
        ("gl-2025", "T_Rd_max", {**TUBE, "f_ck": "20 MPa"}, 49.347707),
        ("en-gen1", "w_k", {**CRACKED, "sigma_s": "250 MPa"}, 0.23194388),
        ("en-gen1", "w_k", {**CRACKED, "sigma_s": "90 MPa"}, 0.06273),
        ("gl-2025", "w_k", {**CRACKED, "sigma_s": "250 MPa"}, 0.20564525),
        ("gl-2025", "w_k", {**CRACKED, "sigma_s": "90 MPa"}, 0.05627391),
    ],
)
def test_figures_recorded_from_blueprints(shipped, name, rule, given, recorded):
    assert value(shipped(name), rule, given) == pytest.approx(recorded)


@pytest.mark.parametrize("rule", ["M_Rd", "V_Rd_c", "V_Rd_s", "T_Rd_max", "w_k", "c_nom"])
def test_denmark_holds_no_member_check(shipped, rule):
    assert shipped("dk-2013").evaluate(rule, BEAM).status == "not_held"


def test_greenland_says_that_a_member_check_is_second_hand(shipped):
    result = shipped("gl-2025").evaluate("M_Rd", {**BEAM, "A_s": "1257 mm2"})
    assert "second-hand" in str(result.to_dict()["caveats"]).lower()


def test_solve_finds_the_least_reinforcement_and_where_it_stops_yielding(shipped):
    f_cd, f_yd = 35 / 1.45, 550 / 1.2
    mu = 250e6 / (300 * 550**2 * f_cd)
    least = (1 - math.sqrt(1 - 2 * mu)) * 300 * 550 * f_cd / f_yd
    balanced = 0.8 * 0.0035 / (0.0035 + f_yd / 2e5) * 300 * 550 * f_cd / f_yd
    solution = shipped("gl-2025").solve("bending_ok", True, "A_s", {**BEAM, "M_Ed": "250 kNm"})
    (interval,) = solution.intervals
    assert (interval["low"], interval["high"]) == pytest.approx((least, balanced))
