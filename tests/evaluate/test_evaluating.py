import json
import math
from fractions import Fraction

import pint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import annexa
from annexa import AnnexaError


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("0.1 + 0.2 - 0.3", 0),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("100 + 10 %", 100.1),
        ("1 + 1 [m/cm]", 101),
        ("sqrt(4 [m2]) / 1 [cm]", 200),
        ("(1.5 [kN]) in [N]", 1500),
        ("sin(30 [deg]) + cos(pi * 1 [rad])", -0.5),
        ("atan(1) in [deg]", 45),
        ("tan(20 [deg]) * cot(20 [deg])", 1),
        ("ln(6) - ln(2) - ln(3)", 0),
        ("floor(log10(1000))", 3),
        ("round(2.5) + 10 * round(-0.5)", -7),
        ("ceil(sqrt(2)^2) + abs(-3)", 5),
        ("(-2)^(1 + 2)", -8),
        ("2^0.123456789", 2**0.123456789),
        ("exp(1)", math.e),
        ("sum(k^2 for k from 1 to 4 if k != 2)", 26),
        ("count(k > 2 for k in (1, 3, 5))", 2),
        ("max(a * b for a in (1, 2), b in (5, 3))", 6),
    ],
)
def test_arithmetic(rules, formula, value):
    assert rules(f"rule r = {formula}").evaluate("r").value == pytest.approx(
        value, rel=1e-15, abs=0
    )


@pytest.mark.parametrize(
    "formula",
    [
        "sqrt(x - 1)",
        "1 / x",
        "1 / 0",
        "x / x",
        "0 * (1 / x)",
        "(x - 8)^(1 / 3)",
        "x^0",
        "x^-1",
        "(x - 2)^(x + 0.5)",
        "2^(x + 5000)",
        "ln(x)",
        "asin(x + 2) in [deg]",
        "tan(90 [deg])",
        "1 / (ln(6) - ln(2) - ln(3))",
        "((10^200)^200)^200",
        "exp(exp(exp(9)))",
        "1e200 * 1e200",
        "max(k for k from 1 to 3 if k < x)",
    ],
)
def test_no_nan_infinity_or_complex_number_is_a_result(rules, formula):
    result = rules(f"input x\nrule r = {formula}").evaluate("r", {"x": 0})
    assert (result.status, result.value, result.clause) == ("out_of_range", None, "1")
    assert result.reason
    json.dumps(result.to_dict(), allow_nan=False)


BRANCHES = """
    input x
    input y
    input z default 4
    input flag yes/no
    rule r = x + 1 / y if flag
      = x + z if not flag and x > 0
      = external "See elsewhere" otherwise
    rule up = 2 * r
    rule both yes/no = x > 0 and y > 0
    rule two = 1 if x >= 1
      = 2 if x <= 1 and x > 0
"""


def test_inputs_are_asked_for_only_on_the_branches_reached(rules):
    ruleset = rules(BRANCHES)
    assert ruleset.evaluate("r", {"x": 1, "flag": "nej", "y": 0}).assumed == {"t.z": "4"}
    assert ruleset.evaluate("r", {"x": 1, "flag": True, "y": 2}).assumed == {}
    assert ruleset.evaluate("both", {"y": -1}).value is False
    with pytest.raises(AnnexaError, match="needs x and y"):
        ruleset.evaluate("r", {"flag": True})
    with pytest.raises(AnnexaError, match="needs x and flag"):
        ruleset.evaluate("r")


def test_no_value_passes_up_until_the_user_supplies_one(rules):
    ruleset = rules(BRANCHES)
    result = ruleset.evaluate("up", {"x": -1, "flag": False})
    assert (result.status, result.reason, result.quantity) == ("external", "See elsewhere", None)
    result = ruleset.evaluate("up", {"r": 3})
    assert (result.value, result.given, result.steps[0].given) == (6, {"t.r": "3"}, True)


def test_cases_have_no_silent_winner_and_no_fallthrough(rules):
    ruleset = rules(BRANCHES)
    assert ruleset.evaluate("two", {"x": 0}).status == "out_of_range"
    with pytest.raises(AnnexaError, match="overlap"):
        ruleset.evaluate("two", {"x": 1})


TABLES = """
    input x [mm]
    input kind
      option a
      option b
    table interpolated in x
      | kind | x [m] || line [kN] |
      | a    | 2     || 30        |
      | a    | <= 1  || 10        |
      | b    | 1     || 0         |
      | b    | 3     || -4        |
    rule grid [mm]
      across x [mm]
      | kind || < 10 | >= 10 and <= 20 | otherwise |
      | a    || 1    | 2 * x           | 3         |
      | b    || 4    | 1 [m] / 0       | 6         |
"""


@pytest.mark.parametrize(
    ("rule", "kind", "x", "value"),
    [
        ("line", "a", "-5 m", 10),
        ("line", "a", "1250 mm", 15),
        ("line", "a", "2.001 m", None),
        ("line", "b", "2 m", -2),
        ("line", "b", "0.999 m", None),
        ("grid", "a", "9.999 mm", 1),
        ("grid", "a", "1 cm", 20),
        ("grid", "a", "0.02 m", 40),
        ("grid", "b", "21 mm", 6),
        ("grid", "b", "15 mm", None),
    ],
)
def test_tables(rules, rule, kind, x, value):
    assert rules(TABLES).evaluate(rule, {"kind": kind, "x": x}).value == value


BINDINGS = """
    input j whole number from 1 to 3
    input F list of [kN] from 0
    input w list of number
    rule h from 0 = 10 * j
    rule k = j
      given throughout
    rule second = h(j = 2) + j
    rule fourth = h(j = 4)
    rule sum_h = sum(term for j from 1 to 3)
      where term = h
    rule sum_k = sum(k for j from 1 to 3)
    rule weighted [kN] = sum(a * b for a in F, b in w)
"""


def test_a_binding_beats_a_given_input_and_keeps_to_its_range(rules):
    ruleset = rules(BINDINGS)
    assert ruleset.evaluate("second", {"j": 3}).value == 23
    assert ruleset.evaluate("sum_h").value == 60
    assert ruleset.evaluate("fourth").status == "out_of_range"


def test_a_given_rule_meets_its_range_and_stands_for_one_binding(rules):
    ruleset = rules(BINDINGS)
    assert ruleset.evaluate("second", {"j": 1, "h": -1}).status == "out_of_range"
    assert ruleset.evaluate("sum_k", {"k": 5}).value == 15
    for inputs, code in (({"h": 5}, "cannot-give"), ({"h": "5 m"}, "wrong-dimension")):
        with pytest.raises(AnnexaError, match=code):
            ruleset.evaluate("sum_h", inputs)


def test_lists(rules):
    ruleset = rules(BINDINGS)
    result = ruleset.evaluate("weighted", {"F": ["1 kN", "500 N"], "w": "2; 4"})
    assert (result.value, result.steps[0].numbers) == (4, "1 kN · 2 + 0.5 kN · 4")
    assert ruleset.evaluate("weighted", {"F": pint.Quantity([1, 2], "kN"), "w": [1, 1]}).value == 3
    assert ruleset.evaluate("weighted", {"F": [], "w": []}).value == 0
    assert ruleset.evaluate("weighted", {"F": "-1 kN", "w": 1}).status == "out_of_range"
    with pytest.raises(AnnexaError, match="F has 1 and w has 2"):
        ruleset.evaluate("weighted", {"F": ["1 kN"], "w": [1, 2]})


@pytest.mark.parametrize(
    ("check", "x", "passes", "utilisation"),
    [
        ("x <= 4", 3, True, 0.75),
        ("x >= 4", 2, False, 2),
        ("x >= -4", -5, False, 1.25),
        ("x >= -4", 1, True, None),
        ("1 <= x <= 4 and x < 10", 2, True, 0.5),
        ("x = 1", 1, True, None),
    ],
)
def test_checks(rules, check, x, passes, utilisation):
    result = rules(f"input x\ncheck c = {check}").evaluate("c", {"x": x})
    assert (result.value, result.ok, result.utilisation) == (passes, passes, utilisation)


def test_a_narrow_failure_shows_digits_that_differ(cli, layer):
    run = cli(
        "eval",
        "c",
        "-r",
        layer("input x\nrule y = x / 3\ncheck c = y <= 0.3333"),
        "x=1",
        "--explain",
    )
    assert run.status == 1
    assert "0.333333333333333 ≤ 0.3333" in run.out
    assert "utilisation 1.0001" in run.out


def test_names_as_people_type_them(shipped):
    dk, gl = shipped("dk-2013"), shipped("gl-2025")
    inputs = {"failure": "unwarned", "Vmodel": "10 %", "v_strength": 0.15}
    assert {dk.evaluate(name, inputs).rule for name in ("γ_M", "γM", "gamma_M")} == {
        "resistance.gamma_M"
    }
    assert gl.evaluate("νv", {"fck": "40 MPa", "category": "B"}).value == 0.5
    assert [dk.evaluate(name, {"category": "A"}).value for name in ("q_k", "Q_k")] == [1.5, 2]
    with pytest.raises(AnnexaError, match="given-twice"):
        gl.evaluate("nu_v", {"fck": "40 MPa", "f_ck": "30 MPa"})
    with pytest.raises(AnnexaError, match="Did you mean skærpet"):
        dk.evaluate("resistance.gamma_3", {"inspection": "skarpet"})
    with pytest.raises(AnnexaError, match="1000 %"):
        dk.evaluate("gamma_2", {"V_model": 10})


def test_a_value_cites_the_table_that_prints_it(shipped):
    assert shipped("dk-2013").evaluate("Q_k", {"category": "H"}).clause == "6.3.4.2"
    (step,) = shipped("gl-2025").evaluate("psi_0", {"action": "snow", "leading": "wind"}).steps
    assert step.overrode == "DS/EN 1990 DK NA:2013"


def test_exact_values_and_quantities(shipped):
    result = shipped("gl-2025").evaluate("f_cd", {"f_ck": pint.Quantity(40, "N/mm**2")})
    assert result.exact == sympy.Rational(4000, 145)
    assert (result.quantity + pint.Quantity(1, "kPa")).m_as("kPa") == pytest.approx(40e3 / 1.45 + 1)


@given(
    st.integers(120, 900),
    st.sampled_from(
        [
            ("MPa", 1),
            ("N/mm2", 1),
            ("GPa", Fraction(1, 1000)),
            ("kN/m²", 1000),
            ("kN/cm2", Fraction(1, 10)),
        ]
    ),
    st.sampled_from(["f_ctm", "nu_v", "f_cd", "E_cm", "nu_min"]),
)
def test_a_result_does_not_depend_on_the_unit_typed(shipped, tenths, unit, rule):
    f_ck, gl = Fraction(tenths, 10), shipped("gl-2025")
    typed = f"{float(f_ck * unit[1]):.4f} {unit[0]}".replace(".", ",")
    assert (
        gl.evaluate(rule, {"f_ck": typed}).exact
        == gl.evaluate(rule, {"f_ck": f"{tenths / 10} MPa"}).exact
    )


@pytest.mark.parametrize(
    ("step", "apply"),
    [
        ("{0} + 1", lambda r: r + 1),
        ("({0} + {0} + max({0}, 0)) / 3", lambda r: r),
        ("sqrt({0} + 1)", lambda r: math.sqrt(r + 1)),
    ],
    ids=["sum", "shared", "roots"],
)
def test_a_chain_of_a_thousand_rules(rules, step, apply):
    lines = [f"rule r{i} = {step.format(f'r{i - 1}')}" for i in range(1, 1001)]
    result = rules("\n".join(["input r0", *lines])).evaluate("r1000", {"r0": 2})
    expected = 2
    for _ in lines:
        expected = apply(expected)
    assert result.value == pytest.approx(expected)
    assert len(result.steps) == 1000


def test_endless_work_is_refused(rules):
    ruleset = rules("""
        input n
        rule long = sum(k for k from 1 to n)
        rule nested = sum(sum(a * b for a from 1 to 9000) for b from 1 to 9000)
    """)
    for rule in ("long", "nested"):
        with pytest.raises(AnnexaError, match="too-large"):
            ruleset.evaluate(rule, {"n": 10**9})


def test_a_number_that_looks_like_thousands_is_pointed_out(rules):
    ruleset = rules("input x\ninput y\nrule r = x + y")
    doubtful = ruleset.evaluate("r", {"x": "7.500", "y": "1"})
    assert (doubtful.value, len(doubtful.caveats)) == (8.5, 1)
    assert "7.500 in x was read as 7.5; for thousands, write 7500" in doubtful.caveats[0]
    assert ruleset.evaluate("r", {"x": "7.500", "y": "0.5"}).caveats == ()


def test_a_citation_never_joins_one_documents_name_to_anothers_clause(layer, tmp_path):
    layer("module t\ninput x from 0", name="base")
    layer("rule r = x", name="top", against="base")
    (tmp_path / "both.yaml").write_text("format: 1\nlayers: [base, top]", encoding="utf-8")
    result = annexa.load(tmp_path / "both.yaml").evaluate("r", {"x": -1})
    assert (result.status, result.document, result.clause) == ("out_of_range", "Top", "1")
