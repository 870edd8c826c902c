import math

import pytest
import sympy

from annexa import AnnexaError

RULES = """
    input x [m] from -10 to 10
    input t
    input p above 0
    input n whole number from 1
    input kind
      option a
      option b
      option c
    rule floored = max(x / 1 [m], 2)
    rule square [m2] = x^2
    rule stepped = 1 if x < 0
      = 2 + x / 1 [m] if x >= 0 and x < 5 [m]
      = 1 otherwise
    rule hole = (t^2 - 1) / (t - 1)
    rule limited = t
      require t < 5 "Too large"
    rule root = 2 / sqrt(p)
    rule logs = ln(p) + 1
    rule mixed = p * exp(p)
    rule touch = (sqrt(p) - ln(p) - 2 + ln(4))
    rule stairs = floor(x / 1 [m])
    rule share = 12 / n
    rule triangle = sum(k for k from 1 to min(n, 9))
    rule by_kind = 1 if kind != b
      = 2 otherwise
    check small = share <= 2.5
    rule product = t * p
"""


@pytest.mark.parametrize(
    ("rule", "target", "unknown", "kind", "texts"),
    [
        ("floored", 3, "x", "one", ["x = 3 m"]),
        ("floored", 2, "x", "interval", ["-10 m ≤ x ≤ 2 m"]),
        ("floored", 1, "x", "none", []),
        ("floored", 11, "x", "none", []),
        ("square", "4 m2", "x", "several", ["x = -2 m", "x = 2 m"]),
        ("square", "0 m2", "x", "one", ["x = 0 m"]),
        ("stepped", 1, "x", "several", ["-10 m ≤ x < 0 m", "5 m ≤ x ≤ 10 m"]),
        ("stepped", 7, "x", "none", []),
        ("stepped", 2, "x", "one", ["x = 0 m"]),
        ("hole", 2, "t", "none", []),
        ("limited", 5, "t", "none", []),
        ("root", 0.5, "p", "one", ["p = 16"]),
        ("root", -1, "p", "none", []),
        ("logs", 2, "p", "one", ["p = 2.718"]),
        ("touch", 0, "p", "one", ["p = 4"]),
        ("stairs", 3, "x", "interval", ["3 m ≤ x < 4 m"]),
        ("share", 4, "n", "one", ["n = 3"]),
        ("share", 5, "n", "none", []),
        ("triangle", 10, "n", "one", ["n = 4"]),
        ("small", "yes", "n", "interval", ["n ≥ 5"]),
        ("by_kind", 1, "kind", "several", ["kind = a", "kind = c"]),
    ],
)
def test_solutions(rules, rule, target, unknown, kind, texts):
    solution = rules(RULES).solve(rule, target, unknown)
    assert (solution.kind, list(solution.texts), solution.complete) == (kind, texts, True)


def test_a_numerical_answer_says_so(rules):
    ruleset = rules(RULES)
    solution = ruleset.solve("mixed", 1, "p")
    assert solution.numerical
    assert solution.values == pytest.approx([float(sympy.LambertW(1))], rel=1e-12)
    exact = ruleset.solve("square", "2 m2", "x")
    assert (exact.numerical, exact.exact) == (False, (-sympy.sqrt(2), sympy.sqrt(2)))


def test_both_sides_of_a_narrow_resonance_are_found(shipped):
    inputs = {"activity": "free", "j": 1, "n_1": "2 Hz", "delta_s": 0.01}
    damping = (0.03 / math.pi) ** 2
    half = 1 - damping / 2  # (1 - r)^2 + damping r = 1 / H^2, for r = (n_p / n_1)^2
    spread = math.sqrt(half**2 - 1 + 1 / 100**2)
    found = shipped("dk-2013").solve("H_j", 100, "n_p", inputs).values
    assert found == pytest.approx([2 * math.sqrt(half - spread), 2 * math.sqrt(half + spread)])


def test_the_printed_crossover_of_the_fire_formulas(shipped):
    for consequence_class in ("CC1", "CC2", "CC3"):
        inputs = {"G_k": "1 kN", "psi_fi": 0.4, "consequence_class": consequence_class}
        (ratio,) = shipped("gl-2025").solve("eta_fi_ratio", 1, "Q_k", inputs).values
        assert round(ratio, 3) == 0.133


@pytest.mark.parametrize(
    ("unknown", "inputs", "code"),
    [("t", {}, "missing-input"), ("x", {}, "bad-request"), ("t", {"t": 1, "p": 1}, "bad-request")],
)
def test_bad_questions(rules, unknown, inputs, code):
    with pytest.raises(AnnexaError, match=code):
        rules(RULES).solve("product", 1, unknown, inputs)


def test_a_rule_with_no_value_has_no_solution(shipped):
    solution = shipped("dk-2013").solve("f_cd", "20 MPa", "f_ck")
    assert (solution.status, solution.ok) == ("not_held", False)


@pytest.mark.parametrize(
    ("inputs", "formula", "target", "texts"),
    [
        # A side of `or` that has no value must not hide where the other turns.
        ("x from 0 to 10", "yes/no = sqrt(x - 6) > 5 or x <= 2", "yes", ["0 ≤ x ≤ 2"]),
        (
            "x from 0 to 10",
            '= 2 * x if x >= 8 or s > 5\n = 0 otherwise\nrule s = external "E"',
            18,
            ["x = 9"],
        ),
        # Most of the range underflows. The root is 2 ln 2.
        ("x [s] from 0 to 3600", "= 1 - exp(-x / 2 [s])", 0.5, ["x = 1.386 s"]),
        ("x from 0", "yes/no = 0.1 < 1 - exp(-x) < 1", "yes", ["0.1054 < x ≤ 690.8"]),
        # Asymptotes are no roots.
        ("x from 0", "= (1 - exp(-x)) / (1 + exp(-x))", 1, []),
        ("x from 0 to 200", "= tanh(x)", 1, []),
        ("x from 0", "= x / sqrt(1 + x^2)", 1, []),
        # Double roots, once each.
        ("x from 0 to 5", "= (x - sqrt(3))^2", 0, ["x = 1.732"]),
        ("x from 0 to 5", "= x^2 - 2 * sqrt(2) * x + 2", 0, ["x = 1.414"]),
        ("x from 0 to 5", "= cos(x * 180 [deg])", 1, ["x = 0", "x = 2", "x = 4"]),
        # An end that is found numerically is closed where evaluation says so: atan(0.4).
        ("x [deg] from 0 to 90", "yes/no = cot(x) >= 2.5", "yes", ["0 deg < x ≤ 21.8 deg"]),
        ("x [deg] from 0 to 90", "yes/no = cot(x) = 2.5", "yes", ["x = 21.8 deg"]),
        ("x [deg] from -30 to 14", "= 2 * sin(x)", 0, ["x = 0 deg"]),
        ("x from -3 to 2", "= x * exp(x) + sin(x * 1 [deg])", 0, ["x = 0"]),
        ("x whole number from 1", "= x^x", 256, ["x = 4"]),
    ],
)
def test_awkward_roots_are_all_found_and_no_others(rules, inputs, formula, target, texts):
    solution = rules(f"input {inputs}\nrule r {formula}").solve("r", target, "x")
    assert (list(solution.texts), solution.complete) == (texts, True)


@pytest.mark.parametrize("scale", ["1e-9", "1", "1e12"])
def test_tolerances_follow_the_problem_whatever_its_size(rules, scale):
    text = f"input x from 0\nrule r = {scale} * u * exp(u)\n where u = x / {scale}"
    solution = rules(text).solve("r", float(scale), "x")
    assert solution.values == pytest.approx([float(scale) * float(sympy.LambertW(1))], rel=1e-12)


def test_endless_roots_are_given_from_zero_outward_and_called_incomplete(rules):
    text = 'input x [deg] to 90\nrule r = min(2 * sin(x), sin(x) + 0.3, 0.5)\n require sin(x) > -0.5 "A"'
    solution = rules(text).solve("r", 0, "x")
    assert not solution.complete
    assert {0, -180, -360} <= set(solution.values)
    assert all(value % 180 == 0 for value in solution.values)


def test_a_shipped_check_that_fails_only_far_from_the_first_probe(shipped):
    inputs = {"f_ck": "30 MPa", "f_yk": "550 MPa", "share_bending": 0, "share_torsion": 0}
    inputs |= {"sigma_Edx": "6 MPa", "sigma_Edy": "1 MPa", "f_sx": "0 MPa", "f_sy": "0 MPa"}
    inputs |= {"rho_x": 0.01, "rho_y": 0.01}
    ruleset = shipped("gl-2025")
    limit = ruleset.solve("plane_stress_ok", "no", "tau_Edxy", inputs).intervals[-1]["low"]
    verdicts = [
        ruleset.evaluate("plane_stress_ok", inputs | {"tau_Edxy": f"{limit * share}e0 MPa"}).value
        for share in (0.999, 1.001)
    ]
    assert verdicts[0] is not False and verdicts[1] is False
