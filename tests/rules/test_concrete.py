"""The concrete rules against an outside library, and against figures worked from the annex."""

import math

import pytest
from structuralcodes.codes import ec2_2004
from structuralcodes.codes.ec2_2004 import shear

import annexa

STRENGTHS = [12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90]
WEB = {"b_w": "300 mm", "z": "500 mm", "cot_theta": 2, "f_ck": "40 MPa"}
BARS = {"c": "30 mm", "phi": "16 mm", "rho_p_eff": 0.02}
CLOSE_BARS = {**BARS, "spacing": "150 mm", "ribbed": True, "strain_distribution": "bending"}


@pytest.fixture
def eurocode(shipped):
    return shipped("en-gen1")


@pytest.fixture
def greenland(shipped):
    return shipped("gl-2025")


def assert_value(result, expected, unit=None):
    assert result.status == "value", result.reason
    assert result.value == pytest.approx(expected, rel=1e-9)
    if unit:
        assert result.unit == unit


@pytest.mark.parametrize("f_ck", STRENGTHS)
def test_material_values_agree_with_structuralcodes(eurocode, f_ck):
    given = {"f_ck": f"{f_ck} MPa"}
    strengths = {
        "f_ctm": ec2_2004.fctm(f_ck),
        "f_ctk_005": ec2_2004.fctk_5(ec2_2004.fctm(f_ck)),
        "E_cm": ec2_2004.Ecm(ec2_2004.fcm(f_ck)),
        "f_cd": ec2_2004.fcd(f_ck, alpha_cc=1.0, gamma_c=1.5),
    }
    for rule, expected in strengths.items():
        assert_value(eurocode.evaluate(rule, given), expected, "MPa")
    assert_value(eurocode.evaluate("nu", given), shear.v(f_ck))


@pytest.mark.parametrize("f_yk", [400, 450, 500, 550, 600])
def test_f_yd_agrees_with_structuralcodes(eurocode, f_yk):
    result = eurocode.evaluate("f_yd", {"f_yk": f"{f_yk} MPa"})
    assert_value(result, ec2_2004.fyd(f_yk, gamma_s=1.15), "MPa")


@pytest.mark.parametrize("f_ck", STRENGTHS)
@pytest.mark.parametrize(("cot_theta", "sigma_cp"), [(1, 0), (2.49, 0), (1.5, 3), (2, 7)])
def test_crushing_shear_agrees_with_structuralcodes(eurocode, f_ck, cot_theta, sigma_cp):
    area = 300 * 600
    newtons = ec2_2004.VRdmax(
        bw=300,
        z=500,
        fck=f_ck,
        theta=math.degrees(math.atan(1 / cot_theta)),
        NEd=sigma_cp * area,
        Ac=area,
        fcd=ec2_2004.fcd(f_ck, alpha_cc=1.0, gamma_c=1.5),
    )
    given = {**WEB, "f_ck": f"{f_ck} MPa", "cot_theta": cot_theta}
    if sigma_cp:
        given["sigma_cp"] = f"{sigma_cp} MPa"
    assert_value(eurocode.evaluate("V_Rd_max", given), newtons / 1000, "kN")


@pytest.mark.parametrize(("ribbed", "bond"), [(True, "bond"), (False, "plain")])
@pytest.mark.parametrize(("distribution", "strain_ratio"), [("bending", 0), ("tension", 1)])
def test_crack_spacing_agrees_with_structuralcodes(
    eurocode, ribbed, bond, distribution, strain_ratio
):
    spacing = ec2_2004.w_spacing(30, 16)
    given = {**BARS, "ribbed": ribbed, "strain_distribution": distribution}
    given |= {"h": "400 mm", "x": "120 mm"}
    close = ec2_2004.sr_max_close(30, 16, 0.02, ec2_2004.k1(bond), ec2_2004.k2(strain_ratio))
    assert_value(eurocode.evaluate("s_r_max", {**given, "spacing": f"{spacing} mm"}), close, "mm")
    wide = eurocode.evaluate("s_r_max", {**given, "spacing": f"{spacing + 1} mm"})
    assert_value(wide, ec2_2004.sr_max_far(400, 120), "mm")


@pytest.mark.parametrize(
    ("rule", "given", "expected"),
    [
        ("nu_m", {"f_ck": "35 MPa", "f_yk": "550 MPa"}, 223 / 300),
        ("nu_m", {"f_ck": "35,0 N/mm2", "f_yk": "0.55GPa"}, 223 / 300),
        ("nu_m_normal", {"f_ck": "35 MPa"}, 0.91),
        ("nu_min", {"f_ck": "25 MPa"}, 0.4),
        ("nu_v", {"f_ck": "60 MPa"}, 0.45),
        ("nu_t", {"f_ck": "60 MPa"}, 0.28),
        ("nu", {"f_ck": "20 MPa", "stress": "torsion"}, 2 / math.sqrt(20)),
        ("nu", {"f_ck": "20 MPa", "stress": "vridning", "walls_linked": True}, 0.6),
        ("gamma_c", {"inspection": "relaxed", "consequence_class": "CC2"}, 1.595),
        ("gamma_ct", {"production": "precast"}, 1.6),
        ("gamma_s", {"situation": "fatigue"}, 1.32),
        ("gamma_tested", {"ductile": False, "inspection": "tightened"}, 1.33),
        ("alpha_cc", {}, 1),
        ("f_cd", {"f_ck": "40 MPa"}, 40 / 1.45),
        ("f_yd", {"f_yk": "650 MPa"}, 650 / 1.2),
        ("f_ctm", {"f_ck": "27 MPa"}, 2.7),
        ("E_cm", {"f_ck": "37 MPa"}, 0.7 * 51000 * 37 / 50),
        ("lambda_lim", {"A_c": "0.09 m2", "N_Ed": "450 kN", "f_cd": "20 MPa"}, 40),
        ("V_Rd_max", WEB, 150 * 0.5 * 40 / 1.45 / 2.5),
        ("w_max", {"exposure": "XD1"}, 0.3),
        ("k_3", {"c": "200 mm"}, 0.85),
        ("s_r_max", CLOSE_BARS, 3.4 * (25 / 30) ** (2 / 3) * 30 + 0.17 * 16 / 0.02),
        ("rho_w_min", {"f_ck": "25 MPa", "f_yk": "500 MPa"}, 0.00063),
        ("D_bend_test", {"phi": "16 mm", "ribbed": True}, 128),
        ("F_tie_per", {"consequence_class": "CC2", "l_i": "4 m"}, 40),
        ("F_tie", {"consequence_class": "CC3", "l_1": "6 m", "l_2": "8 m"}, 210),
    ],
)
def test_greenland_values_under_their_bare_names(greenland, rule, given, expected):
    assert_value(greenland.evaluate(rule, given), expected)


@pytest.mark.parametrize(
    ("rule", "given", "status"),
    [
        ("f_cd", {"f_ck": "30 MPa", "inspection": "relaxed"}, "out_of_range"),
        ("V_Rd_max", {**WEB, "steel_class": "A"}, "out_of_range"),
        ("V_Rd_max", {**WEB, "cot_theta": 2.5, "curtailed": True}, "out_of_range"),
        ("s_r_max", {**BARS, "spacing": "200 mm"}, "not_applicable"),
        ("w_max", {"exposure": "XC1"}, "not_applicable"),
        ("theta_0", {}, "external"),
        ("k_t", {}, "project_specific"),
    ],
)
def test_greenland_gives_no_number_where_the_annex_gives_none(greenland, rule, given, status):
    result = greenland.evaluate(rule, {**given, "consequence_class": "CC3"})
    assert (result.status, result.value) == (status, None)


def test_denmark_does_not_fall_back_on_the_recommended_values(shipped):
    assert shipped("dk-2013").evaluate("f_cd", {"f_ck": "30 MPa"}).status == "not_held"


@pytest.mark.parametrize("rule", ["nu_m", "f_cd", "f_yd"])
def test_greenland_concrete_passes_through_no_danish_layer(greenland, rule):
    given = {"f_ck": "35 MPa", "f_yk": "550 MPa"}
    given |= {"inspection": "relaxed", "consequence_class": "CC2"}
    printed = str(greenland.evaluate(rule, given).to_dict())
    assert "GL NA" in printed
    assert "DK NA" not in printed


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("f_cd f_ck=30MPa gamma_0=1.32", "15.67 MPa"),
        ("f_cd strength_class=C30/37", "20.69 MPa"),
        ("f_cd strength_class=C30", "20.69 MPa"),
        ("nu_v f_ck=35MPa minimum_reinforcement=no", "use nu,"),
    ],
)
def test_facts_reach_the_number_as_typed(cli, command, printed):
    assert printed in cli("eval", "-r", "gl-2025", *command.split()).out


@pytest.mark.parametrize(
    ("combination", "consequence_class", "gamma_c"),
    [
        ("BC_2", "CC3", 1.45),
        ("BC_3", "CC3", 1.45 * 1.1),
        ("BC_5", "CC2", 1.45 * 1.2),
        ("A_1", "CC3", 1.45),
        ("accidental", "CC3", 1.0),
    ],
)
def test_a_combination_brings_its_factor(greenland, combination, consequence_class, gamma_c):
    given = {"combination": combination, "consequence_class": consequence_class}
    result = greenland.evaluate("gamma_c", given)
    assert_value(result, gamma_c)
    assert not result.warnings


def test_gamma_0_is_never_assumed_for_a_geotechnical_combination(greenland):
    with pytest.raises(annexa.AnnexaError, match="consequence_class"):
        greenland.evaluate("gamma_c", {"combination": "BC_5"})
    barred = greenland.evaluate("gamma_c", {"combination": "BC_4", "consequence_class": "CC1"})
    assert barred.value is None


def test_the_concrete_annex_stands_on_the_eurocode_alone(tmp_path):
    manifest = tmp_path / "plain.yaml"
    lines = "format: 1\ntitle: Plain\nextends: en-gen1\nlayers: [en1992-1-1-gl-2009]\n"
    manifest.write_text(lines, encoding="utf-8")
    assert_value(annexa.load(manifest).evaluate("f_cd", {"f_ck": "29 MPa"}), 20)
