"""A rule that is the one value in a range which satisfies an equation."""

import math

import pytest
from scipy.optimize import brentq

import annexa
from annexa import AnnexaError
from annexa.api.authoring import check, format_text

SECTION = """
    input b [mm] above 0
    input d [mm] above 0
    input A_s [mm2] above 0
    input x [mm] from 0
    input M [kNm] default 100
    input c
    rule F_c [kN] = 0.8 * x * b * 20 [MPa]
      note "A rectangular block"
    rule F_s [kN] = A_s * min(500 [MPa], 700 [MPa] * (d - x) / x)
    rule depth [mm] = root(x from 0 to d where F_c = F_s)
    rule M_R [kNm] = F_c(x = depth) * (d - 0.4 * depth)
    check ok = M <= M_R
    rule square = root(y from -1 to 3 where y^2 = c)
    rule omega = root(y from 0 to 10 where y * exp(y) = c)
    rule flat = root(y from 0 to 2 where max(y, 1) = c)
    rule nested = root(y from 0.5 to 3 where square(c = y^2 + 1) = c)
    rule partly = root(y from 0 to 2 where given(c = y) = 0.5)
    rule given = c if c < 1
      = external "Another document" otherwise
"""
BEAM = {"b": "300 mm", "d": "500 mm"}


def depth(area):
    return brentq(lambda x: 4800 * x - area * min(500, 700 * (500 - x) / x), 1, 500, xtol=1e-12)


def resistance(area):
    return 4800 * depth(area) * (500 - 0.4 * depth(area)) / 1e6


@pytest.mark.parametrize(
    ("rule", "inputs", "expected"),
    [
        ("depth", BEAM | {"A_s": "960 mm2"}, 100),
        ("depth", BEAM | {"A_s": "5000 mm2"}, depth(5000)),
        ("M_R", BEAM | {"A_s": "5000 mm2"}, resistance(5000)),
        ("square", {"c": 2}, math.sqrt(2)),
        ("square", {"c": 9}, 3),
        ("square", {"c": 0}, 0),
        ("omega", {"c": 1}, brentq(lambda y: y * math.exp(y) - 1, 0, 1, xtol=1e-14)),
    ],
)
def test_value_in_evaluate_and_batch(rules, rule, inputs, expected):
    own = rules(SECTION)
    many = own.batch(rule, {name: [value] for name, value in inputs.items()})
    assert [own.evaluate(rule, inputs).value, many.values[0]] == pytest.approx(
        [expected] * 2, 1e-12
    )


@pytest.mark.parametrize(
    ("rule", "c", "status", "told"),
    [
        ("square", 0.25, "out_of_range", "several roots, such as -0.5 and 0.5"),
        ("square", 10, "out_of_range", "no root from -1 to 3"),
        ("flat", 1, "out_of_range", "several roots"),
        ("partly", None, "external", "Another document"),
        ("nested", 2, "out_of_range", "could not be shown"),
    ],
)
def test_none_or_several_is_no_value(rules, rule, c, status, told):
    found = rules(SECTION).evaluate(rule, {"c": c})
    assert (found.status, found.value) == (status, None)
    assert told in found.reason


def test_inputs_caveats_and_working_come_from_the_equation(rules):
    own = rules(SECTION)
    with pytest.raises(AnnexaError, match="needs A_s"):
        own.evaluate("depth", BEAM)
    found = own.evaluate("depth", BEAM | {"A_s": "960 mm2", "x": "1 mm"})
    assert found.unused == ("t.x",)
    assert any("rectangular block" in caveat for caveat in found.caveats)
    assert [step.text for step in found.steps] == ["480 kN", "480 kN", "100 mm"]
    assert found.steps[-1].numbers == "root(x from 0 to 500 mm where F_c = F_s)"


def test_formula_keeps_the_root(rules):
    (part,) = rules(SECTION).formula("omega").to_dict()["parts"]
    assert part["text"] == "root(y from 0 to 10 where y · exp(y) = c)"


def test_solve_through_a_root_is_numerical_and_not_complete(rules):
    own = rules(SECTION)
    least = brentq(lambda area: resistance(area) - 100, 100, 2000)
    passing, exact = own.solve("ok", True, "A_s", BEAM), own.solve("M_R", "100 kNm", "A_s", BEAM)
    assert [passing.intervals[0]["low"], *exact.values] == pytest.approx([least] * 2, 1e-6)
    assert own.evaluate("ok", BEAM | {"A_s": f"{passing.intervals[0]['low']} mm2"}).value
    assert not passing.complete and not exact.complete
    # An unknown that the root does not read is solved for as ever.
    assert own.solve("ok", True, "M", BEAM | {"A_s": "960 mm2"}).complete


def test_diff_sees_through_a_root(layer):
    old = layer(SECTION, "old")
    same = layer(SECTION.replace("y * exp(y) = c", "exp(y) * y = c"), "same")
    assert [change.kind for change in annexa.diff(old, same).changes] == ["equivalent"]
    (change,) = annexa.diff(
        old, layer(SECTION.replace("exp(y) = c", "exp(y) = 2 * c"), "new")
    ).changes
    assert change.witness.new.value > change.witness.old.value


def test_check_and_fmt(layer):
    folder = layer(SECTION)
    assert {found["code"] for found in check(folder).to_dict()["findings"]} <= {
        "no-example",
        "unread-rule",
    }
    text = format_text((folder / "main.rules").read_text("utf-8"))
    assert "= root(x from 0 to d where F_c = F_s)" in text


def test_a_rule_may_still_be_named_root(rules):
    assert rules("input x\nrule root = 2 * x\nrule r = root(x = 2)").evaluate("r").value == 4
