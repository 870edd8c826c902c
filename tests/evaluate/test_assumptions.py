"""Conditions that bind when they are known, inputs that follow, warnings and unused values."""

import itertools
import json
import math

import pytest

import annexa
from annexa.api.authoring import check

RULES = """
    input load [kN] from 0
    input ductile yes/no
    input n whole number from 1 to 50
    input grade
      option low
      option high
    input f [MPa] from 10 to 90
      follows from grade = 20 if grade = low
      follows from grade = 40 if grade = high
    input half [MPa] default 1
      follows from f = f / 2
    input bound [MPa]
      follows from f = f unless given
    input curtailed yes/no default no
      warning "No bars are curtailed"
    input u [mm]
      depends on load
    rule resistance [kN] = load / k
      where k = 2 * few + 1
      where few = count(m < 30 for m in (n, 99)) assumed 0 note "There are many tests"
      assume ductile "The member is ductile"
    rule strength [MPa] = f + half
    rule own [MPa] = bound
    rule strongest [MPa] = max(strength for each grade)
    rule pinned [MPa] = strength(f = 12 [MPa])
    rule angle = 2 if curtailed
      = 2.5 otherwise
    rule sway [mm] = u * load / 1 [kN]
    rule capped [kN] = 2 * load
      assume load < 5 [kN] "The load is small"
"""


@pytest.fixture
def ruleset(rules):
    return rules(RULES)


def test_an_undecided_condition_is_assumed_and_says_so(ruleset):
    result = ruleset.evaluate("resistance", {"load": "6 kN"})
    assert result.value == 6
    assert result.warnings == ("Assumed: The member is ductile (Own, 1)",)
    assert "Assumed: There are many tests (Own, 1)" in result.caveats


def test_a_known_condition_binds(ruleset):
    assert ruleset.evaluate("resistance", {"load": "6 kN", "ductile": True, "n": 4}).caveats == ()
    assert ruleset.evaluate("resistance", {"load": "6 kN", "n": 4}).value == 2
    brittle = ruleset.evaluate("resistance", {"load": "6 kN", "ductile": False})
    assert (brittle.status, brittle.reason) == ("out_of_range", "The member is ductile")


def test_a_value_out_of_range_is_not_assumed_away(ruleset):
    assert ruleset.evaluate("resistance", {"load": "6 kN", "n": 60}).status == "out_of_range"


@pytest.mark.parametrize(
    ("rule", "inputs", "expected"),
    [
        ("strength", {"grade": "high"}, 60),
        ("strength", {"f": "30 MPa"}, 45),
        ("strength", {"grade": "low", "f": "20 MPa", "half": "10 MPa"}, 30),
        ("strength", {"grade": "low", "f": "30 MPa"}, None),
        ("strength", {"grade": "low", "half": "3 MPa"}, None),
        ("own", {"grade": "low"}, 20),
        ("own", {"grade": "low", "bound": "7 MPa"}, 7),
        ("strongest", {}, 60),
        ("pinned", {"grade": "high"}, 18),
    ],
)
def test_an_input_follows_from_others(ruleset, rule, inputs, expected):
    assert ruleset.evaluate(rule, inputs).value == expected


def test_a_given_value_that_cannot_be_held_against_its_source_warns(rules):
    ruleset = rules("input a\ninput k\ninput b\n follows from a = k * a\nrule r = b")
    result = ruleset.evaluate("r", {"a": 1, "b": 5})
    assert result.value == 5 and "could not be held against t.a" in result.warnings[0]
    assert ruleset.batch("r", {"a": [1, None], "b": [5, 5]}).warnings == result.warnings
    assert not ruleset.evaluate("r", {"a": 1, "b": 5, "k": 5}).warnings


def test_a_rule_may_be_given_though_its_inputs_follow_from_what_is_bound(rules):
    text = "input a\ninput b\n follows from a = 2 * a\nrule k = b\nrule r = k(a = 1) + k(a = 2)"
    assert rules(text).evaluate("r", {"k": 4}).value == 8
    assert list(rules(text).batch("r", {"t.k": [4, 1]}).values) == [8, 2]


def test_a_contradiction_names_both(ruleset):
    result = ruleset.evaluate("strength", {"grade": "low", "f": "30 MPa"})
    assert result.status == "out_of_range"
    assert "t.grade" in result.reason
    assert "t.f " in result.reason


def test_a_missing_input_names_what_it_can_follow_from(ruleset):
    with pytest.raises(annexa.AnnexaError, match="f can follow from grade"):
        ruleset.evaluate("strength")


def test_inputs_cannot_follow_from_each_other(layer):
    text = "input a\n follows from b = b\ninput b\n follows from a = a\nrule r = a"
    assert "cycle" in {finding.code for finding in check(layer(text)).errors}


def test_an_overlay_adds_a_line_to_an_input_beneath(layer, rules):
    layer(RULES, name="base")
    text = "input cube [MPa]\noverride input f\n follows from cube = 0.8 * cube"
    top = rules(text, name="top", against="../base")
    assert top.evaluate("strength", {"cube": "50 MPa"}).value == 60
    assert top.evaluate("strength", {"cube": "50 MPa", "grade": "high"}).value == 60
    assert top.evaluate("strength", {"cube": "50 MPa", "grade": "low"}).status == "out_of_range"


def test_a_favourable_default_warns_only_where_it_is_used(ruleset):
    assert ruleset.evaluate("angle").warnings == ("Note: No bars are curtailed (Own, 1)",)
    assert ruleset.evaluate("angle", {"curtailed": False}).caveats == ()


def test_unused_values_are_named_and_a_rule_s_is_a_warning(ruleset):
    result = ruleset.evaluate("angle", {"curtailed": True, "load": "1 kN", "strength": "5 MPa"})
    assert result.unused == ("t.load", "t.strength")
    assert result.warnings == ("Unused: the value given for t.strength does not enter",)
    assert ruleset.evaluate("strength", {"grade": "low", "f": "20 MPa"}).unused == ()


def test_text_puts_warnings_first_and_provenance_on_one_line(cli, layer):
    folder = layer(RULES, status="draft", second_hand="yes")
    lines = cli(
        "eval", "resistance", "load=6kN", "u=1mm", "-r", folder, "--explain"
    ).out.splitlines()
    assert lines.index("Warnings") < lines.index("Working")
    assert "Not used: t.u" in lines
    assert lines[-1] == "Provenance: Second-hand: Own. Draft: Own is not in force"
    data = json.loads(cli("eval", "resistance", "load=6kN", "-r", folder, "--format", "json").out)
    assert (len(data["warnings"]), len(data["caveats"]), data["unused"]) == (1, 4, [])


@pytest.mark.parametrize("rule", ["resistance", "strength", "own", "strongest", "angle"])
def test_batch_agrees_with_evaluate(ruleset, rule):
    cells = {
        "ductile": [None, True, False],
        "n": [None, 4, 60],
        "grade": [None, "low"],
        "f": [None, "20 MPa", "30 MPa"],
        "half": [None, "10 MPa"],
    }
    rows = [dict(zip(cells, row, strict=True)) for row in itertools.product(*cells.values())]
    many = ruleset.batch(
        rule, {name: [row[name] for row in rows] for name in cells}, inputs={"load": "6 kN"}
    )
    caveats = set()
    for row, status, value in zip(rows, many.status, many.values, strict=True):
        try:
            one = ruleset.evaluate(rule, row | {"load": "6 kN"})
        except annexa.AnnexaError:
            assert status == "missing", row
            continue
        assert (status, None if math.isnan(value) else value) == (
            one.status,
            pytest.approx(one.value),
        ), row
        caveats.update(one.caveats if one.ok else ())
    assert set(many.caveats) == caveats


def test_a_formula_assumes_nothing_of_an_input_that_it_leaves_open(ruleset):
    formula = ruleset.formula("capped")
    assert ([formula.condition_text(c) for c in formula.conditions], formula.warnings) == (
        ["load < 5"],
        (),
    )
    assert ruleset.formula("strength").text == "1.5 · f"
    assert len(ruleset.formula("resistance").warnings) == 1


def test_solve_warns_of_an_input_that_depends_on_the_unknown(ruleset):
    solution = ruleset.solve("sway", "6 mm", "load", {"u": "2 mm"})
    assert solution.values == (3,)
    assert solution.warnings == ("Note: t.u was held fixed, though it depends on t.load",)
    assert ruleset.solve("sway", "6 mm", "u", {"load": "2 kN"}).warnings == ()


@pytest.mark.parametrize(
    ("old", "new", "rule", "left_out"),
    [("assumed 0", "assumed 1", "resistance", "t.n"), ("= 40 if", "= 45 if", "strength", "t.f")],
)
def test_diff_sees_a_change_that_shows_only_where_an_input_is_left_out(
    rules, old, new, rule, left_out
):
    found = annexa.diff(rules(RULES, name="old"), rules(RULES.replace(old, new), name="new"), rule)
    (change,) = found.changes
    assert change.kind == "changed"
    assert left_out not in change.witness.new_inputs


def test_check_finds_a_gap_that_only_the_assumed_value_reaches(layer):
    text = 'input n from 1\nrule r = 1 if k >= 1\n where k = n assumed 0 "None"'
    assert [finding.code for finding in check(layer(text)).errors] == ["gap"]


def test_fmt_keeps_the_new_lines(cli, layer):
    folder = layer(RULES)
    cli("fmt", folder)
    text = (folder / "main.rules").read_text(encoding="utf-8")
    assert {
        line.strip()
        for line in RULES.splitlines()
        if line.startswith(" " * 6) and "=" not in line[:8]
    } <= set(map(str.strip, text.splitlines()))
