"""The core rules that users' scripts depend on: each evaluates from these inputs, in this unit."""

import shlex

import pytest

RHYTHM = "activity=free n_e=20 n_1=6Hz delta_s=0.1 delta_p=0.02"
FACTORS = "production=in_situ reinforced=yes inspection=normal situation=persistent"
DANISH = {
    "reliability.K_FI": "consequence_class=CC2 limit_state=STR geotechnical=no",
    "reliability.beta_1": "consequence_class=CC2",
    "actions.psi_0 actions.psi_1 actions.psi_2": "action=snow leading=none snow_region=nordic",
    "imposed.q_k[kN/m²] imposed.Q_k[kN]": "category=H with_snow=no",
    "imposed.q_barrier[kN/m]": "category=C5",
    "imposed.alpha_n": "category=B n=5",
}
DENMARK_ONLY = {
    "actions.gamma_Ff": "V_load=20%",
    "vibration.a_limit vibration.verdict": "use=office n_1=6Hz",
    "robustness.collapse_acceptable": "storeys=4 storey_area=900m2 'A_col=100 m2; 100 m2'",
    "resistance.gamma_1 resistance.gamma_2 resistance.gamma_3 resistance.gamma_4 resistance.gamma_M": (
        "failure=warned V_model=10% inspection=normal V_strength=15%"
    ),
    "rhythmic.n_e": "'influence=1; 0.5'",
    "rhythmic.K_j rhythmic.H_j": f"{RHYTHM} j=2 n_p=2Hz",
    "rhythmic.k_a rhythmic.k_F rhythmic.F_s[kN/m²] rhythmic.sigma_a[m/s²]": (
        f"{RHYTHM} n_p=2Hz a=1 F_p=1kN/m2 u_p=1mm"
    ),
    "rhythmic.k_F_max rhythmic.F_s_max[kN/m²] rhythmic.sigma_a_max[m/s²]": f"{RHYTHM} a=1 F_p=1kN/m2 u_p=1mm",
}
CONCRETE = {
    "concrete.gamma_c concrete.gamma_ct concrete.gamma_s concrete.alpha_cc": FACTORS,
    "concrete.f_cd[MPa] concrete.f_yd[MPa] concrete.f_ctm[MPa] concrete.E_cm[MPa] detailing.rho_w_min": (
        f"{FACTORS} f_ck=30MPa f_yk=500MPa"
    ),
    "concrete.nu": "f_ck=30MPa stress=shear minimum_reinforcement=yes normally_reinforced=no walls_linked=no",
    "columns.lambda_lim": "A_c=0.1m2 N_Ed=1MN f_cd=20MPa",
    "shear.V_Rd_max[kN]": "b_w=300mm z=450mm cot_theta=2 f_ck=30MPa curtailed=no steel_class=B",
    "cracking.w_max[mm]": "exposure=XC3 prestressed=no",
    "cracking.k_3": "c=30mm",
    "ties.F_tie_per[kN] ties.F_tie[kN]": "consequence_class=CC2 l_i=6m l_1=6m l_2=5m",
}
GREENLAND_ONLY = {
    "fire.eta_fi": "consequence_class=CC2 G_k=10kN Q_k=5kN psi_fi=0.4",
    "concrete.gamma_tested": "ductile=yes inspection=normal",
    "concrete.nu_min concrete.nu_v concrete.nu_t concrete.nu_m_normal concrete.nu_m": "f_ck=30MPa f_yk=500MPa",
    "reinforcement.D_bend_test[mm]": "phi=12mm ribbed=yes",
}
DRAFT = {
    "reliability.k_F reliability.beta_1": "consequence_class=CC2a",
    "actions.psi_0 actions.psi_1 actions.psi_2": "action=snow leading=none",
    "actions.gamma_Ff": "V_load=20%",
    "vibration.a_limit": "use=stairs",
    "classification.people": "'area=100 m2; 50 m2' occupancy=office,assembly can_escape=yes",
    "classification.building_class": "building=other storeys_above=4 storeys_below=1 people=200",
    "robustness.N_F": "storeys=4 A_col_u=50m2 N_PE_u=0.1/m2 A_col=50m2 N_PE_o=0.1/m2",
    "resistance.gamma_1 resistance.gamma_2 resistance.gamma_3 resistance.gamma_M": (
        "failure=warned_with_reserve reserve=10% V_model=10% V_strength=15% b_2=1 b_3=1"
    ),
    "resistance.gamma_mod": "n_tests=5 V=15% one_dominant=no V_known=no",
}
RULESETS = {
    "en-gen1": DANISH | CONCRETE | {"imposed.alpha_A": "category=B A=40m2"},
    "dk-2013": DANISH | DENMARK_ONLY | {"seismic.A_d[kN]": "G_k=100kN Q_k=50kN Q_action=imposed_B"},
    "gl-2025": DANISH | DENMARK_ONLY | CONCRETE | GREENLAND_ONLY,
    "dk-202x": DRAFT,
}


@pytest.mark.parametrize(
    ("ruleset", "rule", "inputs"),
    [
        (ruleset, rule, inputs)
        for ruleset, groups in RULESETS.items()
        for rules, inputs in groups.items()
        for rule in rules.split()
    ],
    ids=lambda value: "" if "=" in value else value,
)
def test_core_rule(shipped, ruleset, rule, inputs):
    name, _, unit = rule.rstrip("]").partition("[")
    result = shipped(ruleset).evaluate(name, dict(word.split("=") for word in shlex.split(inputs)))
    assert (result.status, result.unit) == ("value", unit)
