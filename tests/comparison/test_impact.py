"""What `impact` counts, and which changes it gives as causes."""

import numpy as np
import pytest

import annexa
from annexa.comparison.impact import causes

X = 'input x "X"\n'


@pytest.fixture
def study(layer):
    """`study(old, new, x=[...])` is the impact on the rule `r`, over these columns."""

    def run(old, new, inputs=None, **columns):
        sides = layer(old, name="old"), layer(new, name="new")
        (result,) = annexa.impact(*sides, "r", columns or None, inputs=inputs).results
        return result

    return run


def rule(name, *cases, head=""):
    return f'rule {name} {head} "R"\n' + "".join(f"  = {case}\n" for case in cases)


def counts(result):
    return result.higher, result.lower, result.same, result.not_compared


def test_counts_and_largest_changes_with_their_rows(study):
    result = study(X + rule("r", "x"), X + rule("r", "2 * x - 4"), x=[2, 4, 5, 8, 3])
    assert counts(result) == (2, 2, 1, 0)
    assert (result.largest_increase_percent, result.largest_decrease_percent) == (50, -100)
    most, least = result.largest_increase_row, result.largest_decrease_row
    assert (most.row, most.inputs, most.old, most.new) == (4, {"t.x": "8"}, 8, 12)
    assert (least.row, least.new) == (1, 0)
    assert result.causes == ["t.r"]


def test_noise_of_floats_is_the_same_and_a_millionth_is_not(study):
    x = np.linspace(0.1, 9, 200)
    result = study(X + rule("r", "x * 0.3"), X + rule("r", "x * 0.1 + x / 5"), x=x)
    assert (counts(result), result.causes) == ((0, 0, 200, 0), [])
    assert result.largest_increase_percent is result.largest_decrease_percent is None
    result = study(X + rule("r", "x"), X + rule("r", "x * 1.000001"), x=x)
    assert result.higher == 200
    assert result.largest_increase_percent == pytest.approx(1e-4)


def test_zero_has_no_per_cent_and_a_negative_number_keeps_the_sign_of_the_change(study):
    result = study(X + rule("r", "x"), X + rule("r", "x - 1"), x=[0, -10])
    assert (result.lower, result.without_percent) == (2, 1)
    assert (result.largest_increase_percent, result.largest_decrease_percent) == (None, -10)


def test_results_in_other_units_are_compared_as_quantities(study):
    old, new = rule("r", "x * 1 [m]", head="[m]"), rule("r", "x * 1000 [mm]", head="[mm]")
    assert counts(study(X + old, X + new, x=[1, 2.7])) == (0, 0, 2, 0)


def test_a_rule_that_only_passes_a_change_on_is_no_cause(study):
    old = X + rule("a", "2") + rule("b", "a * (x + 1)") + rule("r", "b + 1")
    new = X + rule("a", "3") + rule("b", "a * x + a") + rule("r", "b + 1")
    assert study(old, new, x=[1, 2, 3]).causes == ["t.a"]


def test_a_rule_and_one_beneath_it_can_both_be_causes(study):
    old, new = (X + rule("a", a) + rule("r", r) for a, r in [("2", "a * x"), ("3", "a * x + 1")])
    assert sorted(study(old, new, x=[1, 2]).causes) == ["t.a", "t.r"]


def sides(template, **values):
    """The old and new text, each with its own of the values."""
    return [template.format(**{key: own[side] for key, own in values.items()}) for side in (0, 1)]


def test_a_change_that_never_governs_is_no_cause_and_one_that_does_in_one_row_is(study):
    text = X + rule("a", "{a}") + rule("b", "{b}") + rule("r", "a * max(x, b)")
    old, new = sides(text, a=(2, 3), b=(1, 0.9))
    assert study(old, new, x=np.linspace(2, 9, 5000)).causes == ["t.a"]
    result = study(old, new, x=[*np.linspace(2, 9, 5000), 0.5])
    assert result.causes == ["t.a", "t.b"]
    assert (result.cause_details[1].row, result.cause_details[1].values) == (5001, ("1", "0.9"))


def test_a_limit_that_moves_a_little_is_found_among_rows_that_all_change(study):
    inline = rule("step", "1.001 if x > {limit}", "1 otherwise")
    named = rule("limit", "{limit}") + rule("step", "1.001 if x > limit", "1 otherwise")
    for step, cause in (inline, "t.step"), (named, "t.limit"):
        text = X + rule("a", "{a}") + step + rule("r", "a * step")
        old, new = sides(text, a=(2, 3), limit=(5, 5.001))
        assert study(old, new, x=[*np.linspace(1, 9, 4000), 5.0005]).causes == ["t.a", cause]
        assert study(old, new, x=[1, 5, 5.002, 9]).causes == ["t.a"]


def test_a_rules_own_change_in_a_narrow_band_is_found_while_another_moves_it_everywhere(study):
    text = X + rule("a", "{a}") + rule("r", "a * min(x, {cap})")
    old, new = sides(text, a=(2, 3), cap=(100, 99))
    assert study(old, new, x=np.linspace(1, 98, 500)).causes == ["t.a"]
    assert study(old, new, x=[*np.linspace(1, 98, 500), 99.5]).causes == ["t.a", "t.r"]


def test_a_change_that_is_multiplied_by_zero_is_no_cause(study):
    text = X + rule("a", "{a}") + rule("b", "{b}") + rule("r", "a + b * x")
    old, new = sides(text, a=(2, 3), b=(1, 0.9))
    assert study(old, new, x=[0, 0, 0]).causes == ["t.a"]
    assert study(old, new, x=[0, 0, 0, 0, 1]).causes == ["t.a", "t.b"]


def test_a_changed_binding_is_the_change_of_the_rule_that_binds(study):
    text = X + 'input y "Y"\n' + rule("f", "y * y") + rule("r", "f(y = {k} * x)")
    assert study(*sides(text, k=(2, 3)), x=[1, 2]).causes == ["t.r"]


def test_changes_that_move_a_verdict_only_together_are_all_causes(study):
    text = "".join(rule(name, f"{{{name}}}", head="yes/no") for name in "abcd")
    text += rule("r", "(a and b) or (c and d)", head="yes/no")
    result = study(*sides(text, **dict.fromkeys("abcd", ("no", "yes"))))
    assert (result.higher, sorted(result.causes)) == (1, ["t.a", "t.b", "t.c"])  # d is never read


def test_a_changed_default_is_a_cause_only_where_it_is_taken(study):
    text = X + 'input k default {k} "K"\n' + rule("a", "{a}") + rule("r", "a * k * x")
    old, new = sides(text, k=(1, 2), a=(2, 3))
    assert sorted(study(old, new, x=[1, 2]).causes) == ["t.a", "t.k"]
    assert study(old, new, x=[1, 2], k=[5, 6]).causes == ["t.a"]
    assert study(old, new, x=[1, 2, 3, 4], k=[5, 6, 7, None]).cause_details[0].row == 4


def test_a_row_that_one_range_refuses_is_not_compared_and_the_range_is_its_cause(study):
    old, new = sides('input x from 0 to {top} "X"\n' + rule("r", "x"), top=(10, 5))
    result = study(old, new, x=[1, 7, 11, "seven"])
    assert (counts(result), result.causes) == ((0, 0, 1, 3), ["t.x"])
    reasons = result.to_dict()["new"]["reasons"]
    assert [(x["row"], x["status"]) for x in reasons] == [(2, "out_of_range"), (4, "invalid")]
    assert study(old, new, x=[1, 11]).causes == []


def test_verdicts_flip_each_way_and_utilisations_are_compared(study):
    text = X + rule("limit", "{limit}") + 'check r "R"\n  = x <= limit\n'
    old, new = sides(text, limit=("4", "12 - x if x > 4\n  = x / 2 + 1.5 otherwise"))
    result = study(old, new, x=[1, 3.5, 4, 5, 10])
    assert (result.pass_to_fail, result.fail_to_pass) == (2, 1)
    flips = {(flip.old, flip.new): (flip.count, flip.first.row) for flip in result.flips}
    assert flips == {("pass", "fail"): (2, 2), ("fail", "pass"): (1, 4)}
    assert counts(result) == (4, 1, 0, 0)
    assert result.largest_increase_percent == pytest.approx(100)
    assert result.largest_decrease_percent == pytest.approx(100 * (4 / 7 - 1))
    assert result.causes == ["t.limit"]


def test_a_changed_check_is_a_cause_where_only_its_utilisation_moves(study):
    text = X + rule("a", "{a}") + 'check r "R"\n  = a * x <= {limit}\n'
    result = study(*sides(text, a=(1, 2), limit=(10, 8)), x=[1, 2])
    assert (result.higher, result.flips, sorted(result.causes)) == (2, [], ["t.a", "t.r"])


def test_another_option_is_different_and_one_that_replaces_it_is_the_same(study):
    text = (
        X + rule("r", "low if x < {limit}", "{high} otherwise") + "  option low\n  option {line}\n"
    )
    old, new = sides(text, limit=(5, 3), high=("high", "tall"), line=("high", "tall replaces high"))
    result = study(old, new, x=[1, 4, 4.5, 9])
    assert (result.same, result.different, result.causes) == (2, 2, ["t.r"])
    assert [(flip.old, flip.new, flip.count) for flip in result.flips] == [("low", "tall", 2)]


def test_lists_as_inputs_and_as_results(study):
    text = 'input xs list of number "X"\n' + rule("a", "{a}") + rule("b", "{b}")
    old, new = sides(text + rule("r", "a * max(max(xs), b)"), a=(2, 3), b=(1, 0.9))
    assert study(old, new, xs=[[3, 4], [5], [2, 2], [0.1, 0.2]]).causes == ["t.a", "t.b"]
    old, new = sides(X + rule("r", "(1, min(x, {cap}))", head="list of number"), cap=(5, 4))
    result = study(old, new, x=[1, 4.5])
    assert (result.same, result.different) == (1, 1)


SPLIT = (
    'input kind "K"\n  option A\n  option B\n  option C\n' + rule("r", "10"),
    'input kind "K"\n  option A\n  option B1 replaces B\n  option B2 replaces B\n',
)


def test_each_part_of_a_split_class_is_shown_and_counts_if_its_result_is_its_own(study):
    old = SPLIT[0].replace("= 10", "= 10 if kind = A\n  = 20 otherwise")
    apart = SPLIT[1] + rule("r", "10 if kind = A", "18 if kind = B1", "22 otherwise")
    result = study(old, apart, kind=["A", "B", "B2", "C", "D"])
    assert counts(result) == (2, 1, 1, 2)
    parts = [(x.old, x.new, x.higher, x.lower) for x in result.parts]
    assert parts == [("B", "B1", 0, 1), ("B", "B2", 2, 0)]
    assert counts(study(old, apart, {"kind": "B"})) == (1, 1, 0, 0)
    alike = study(old, SPLIT[1] + rule("r", "10 if kind = A", "22 otherwise"), kind=["A", "B"])
    assert (counts(alike), [part.higher for part in alike.parts]) == ((1, 0, 1, 0), [1, 1])


def test_renamed_rules_and_inputs_are_matched_under_either_name(layer):
    old = layer(X + rule("r", "2 * x"), name="old")
    new = layer('input y "Y"\n  was t.x\n' + rule("s", "3 * y") + "  was t.r\n", name="new")
    for name, given in ("r", "x"), ("s", "x"), ("r", "y"):
        for keys in {"table": {given: [1, 2]}}, {"inputs": {given: "1..2"}}, {"inputs": {given: 1}}:
            (result,) = annexa.impact(old, new, name, **keys).results
            assert (result.name, result.rule, result.was) == (name, "t.s", "t.r")
            assert (result.higher, result.largest_increase_percent) == (result.rows, 50)


def test_a_rule_that_one_side_lacks_is_not_compared(study):
    result = study(X + rule("other", "x"), X + rule("r", "x"), x=[1, 2])
    assert (counts(result), result.causes) == ((0, 0, 0, 2), [])
    assert result.to_dict()["old"]["reasons"][0]["reason"] == "old has no counterpart of t.r"


def test_warnings_travel_with_the_numbers(study):
    warned = rule("r", "2 * x") + '  warning "Mind the large ones" if x > 5\n'
    assert not study(X + rule("r", "x"), X + warned, x=[1, 2]).warnings
    (warning,) = study(X + rule("r", "x"), X + warned, x=[1, 6]).warnings
    assert "Mind the large ones" in warning


def test_causes_say_so_if_rows_went_untraced(study, monkeypatch):
    monkeypatch.setattr(causes, "MOST_TRACED", 1)
    text = X + rule("a", "{a}") + rule("b", "{b}") + rule("r", "a * max(x, b)")
    result = study(*sides(text, a=(2, 3), b=(1, 0.9)), x=[5, 0.5])
    assert (result.causes, result.causes_complete) == (["t.a"], False)


def test_gamma_2_raised_by_a_tenth_is_the_only_cause_of_ten_per_cent_on_every_row(tmp_path, cli):
    assert cli("new", tmp_path / "draft", "--on", "dk-2013").status == 0
    (tmp_path / "draft" / "amendment.rules").write_text(
        'module resistance\nclause "F(6)" "Model"\n  override gamma_2\n    = 1.1 * inherited\n'
        "  override gamma_M_accidental\n    = 1.05\n",
        encoding="utf-8",
    )
    random = np.random.default_rng(1)
    table = {
        "failure": random.choice(["warned", "unwarned", "warned_with_reserve"], 2000),
        "V_model [%]": random.uniform(0, 25, 2000),
        "V_strength [%]": random.uniform(0, 30, 2000),
    }
    (result,) = annexa.impact("dk-2013", tmp_path / "draft", "gamma_M", table).results
    assert (counts(result), result.causes) == ((2000, 0, 0, 0), ["resistance.gamma_2"])
    assert (result.largest_increase_percent, result.distribution) == (10, None)
