"""What the annexes ask for, worked out apart from the engine."""

import json
from pathlib import Path

import numpy as np
import pytest

import annexa

SAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "loads.yaml"


def loads(*cases, **inputs):
    """Each case is "NAME ACTION", or that and a mapping of further keys."""
    pairs = [(case, {}) if isinstance(case, str) else case for case in cases]
    listed = [
        dict(zip(("name", "action"), text.split(), strict=True)) | more for text, more in pairs
    ]
    return {"consequence_class": "CC2", **inputs, "cases": listed}


def factors(result, name="STR"):
    return [one.factors for one in result.combinations if one.set == name]


def left_out(result):
    return {entry.set: entry for entry in result.left_out}


def test_the_sample_in_denmark(shipped):
    result = shipped("dk-2013").combine(SAMPLE)
    envelope = result.envelopes["STR"]
    assert (envelope.max, envelope.min, envelope.unit) == (11.375, -1.5, "kN/m")
    assert envelope.max_combination.factors == {"G": 1, "S": 1.5, "Q": 0.9, "W+": 0.45}
    assert envelope.max_combination.leading == "snow"
    assert envelope.min_combination.factors == {"G": 0.9, "W-": 1.5}
    assert {"S" in one.factors for one in result.combinations if one.leading == "wind"} == {False}
    assert [one.factors for one in result.combinations if "6.10a" in one.clause] == [
        {"G": 1.2},
        {"G": 1},
    ]
    assert {name: entry.status for name, entry in left_out(result).items()} == {
        "accidental": "missing_case",
        "seismic": "missing_case",
    }
    assert result.ok
    assert {"G": 1, "Q": 0.4} in factors(result, "fire")


def test_the_sample_in_greenland(shipped):
    assert shipped("gl-2025").combine(SAMPLE).envelopes["STR"].max == 12.95


@pytest.mark.parametrize(
    ("consequence_class", "structure", "equilibrium"),
    [
        ("CC1", [1.08, 1.0, 0.9], [1.1, 0.9]),
        ("CC2", [1.2, 1.0, 0.9], [1.1, 0.9]),
        ("CC3", [1.32, 1.0, 1.1, 0.9], [1.21, 0.9]),
    ],
)
def test_the_class_changes_only_unfavourable_factors(
    shipped, consequence_class, structure, equilibrium
):
    result = shipped("dk-2013").combine(loads("G permanent", consequence_class=consequence_class))
    assert [one["G"] for one in factors(result)] == structure
    assert [one["G"] for one in factors(result, "EQU")] == equilibrium


@pytest.mark.parametrize(
    ("ruleset", "set_name", "clause"),
    [
        ("dk-2013", "STR", ("DS/EN 1990 DK NA:2013", "A1.3.1(1)")),
        ("dk-2013", "fire", ("DS/EN 1990 DK NA:2013", "A1.3.2")),
        ("dk-2013", "frequent", ("EN 1990:2002", "A1.4.1")),
        ("gl-2025", "fire", ("EN 1990 GL NA:2025", "A1.3.2(1)")),
        ("en-gen2", "EQU", ("EN 1990:2023", "A.1.7(1)")),
    ],
)
def test_a_combination_cites_the_table_that_it_comes_from(shipped, ruleset, set_name, clause):
    result = shipped(ruleset).combine(loads("G permanent", "Q imposed_A"), sets=set_name)
    assert {(one.document, one.clause.split(", ")[0]) for one in result.combinations} == {clause}


def test_the_eurocode_defaults_to_6_10_and_says_so(shipped):
    cases = loads("G permanent", "Q imposed_B")
    result = shipped("en-gen1").combine(cases)
    assert {"G": 1.35, "Q": 1.5} in factors(result)
    assert result.assumed["combinations.formula"] == "eq_6_10"
    assert any("(6.10) is its default" in line for line in result.caveats)
    pair = factors(shipped("en-gen1").combine(cases, inputs={"formula": "6.10a/b"}))
    assert {"G": 1.35, "Q": 1.05} in pair
    assert {"G": 1.1475, "Q": 1.5} in pair
    assert {"G": 1.35, "Q": 1.5} not in pair


def test_a_set_names_all_that_it_lacks_and_the_others_come(shipped):
    cases = loads("Q imposed_B", "W wind", "A accidental", consequence_class=None)
    result = shipped("en-gen1").combine(cases)
    assert left_out(result)["STR"].needs == ("reliability.consequence_class",)
    assert left_out(result)["accidental"].needs == ("combinations.accidental_main",)
    assert list(result.sets) == ["fire", "characteristic", "frequent", "quasi_permanent"]
    assert result.ok
    snowy = shipped("en-gen1").combine(loads("Q imposed_B", "S snow", consequence_class=None))
    assert set(left_out(snowy)["STR"].needs) == {
        "reliability.consequence_class",
        "actions.snow_region",
    }


def test_a_factor_without_a_value_leaves_its_set_out(shipped):
    result = shipped("dk-202x").combine(
        loads("G permanent", "C construction", consequence_class="CC2a")
    )
    assert left_out(result)["frequent"].status == "not_applicable"
    assert {"G": 1, "C": 1.5} in factors(result)
    unheld = shipped("en-gen2").combine(loads("H imposed_H", "W wind"))
    assert left_out(unheld)["STR"].status == "not_held"
    assert not unheld.ok


def test_geotechnical_sets_come_with_their_gamma_0(shipped):
    cases = loads("G permanent", "E soil", consequence_class="CC3")
    assert "UPL" not in shipped("dk-2013").combine(cases).sets
    result = shipped("dk-2013").combine(
        cases, sets=["GEO", "geo_str", "UPL"], inputs={"overflow": "ja"}
    )
    assert factors(result, "GEO") == [{"G": 1.2, "E": 1}, {"G": 1, "E": 1}, {"G": 0.9, "E": 1}]
    assert {"G": 1.1, "E": 1.155} in factors(result, "UPL")
    assert {one.set: one.to_dict().get("gamma_0") for one in result.combinations} == {
        "UPL": None,
        "GEO": 1.1,
        "GEO_STR": 1.32,
    }


@pytest.mark.parametrize("ruleset", ["dk-2013", "dk-202x"])
def test_uplift_factors_each_case_of_a_source_on_its_own(shipped, ruleset):
    parts = [(f"G{n} permanent", {"source": "slab", "value": n}) for n in (100, -90)]
    result = shipped(ruleset).combine(loads(*parts, consequence_class="CC3"), sets="UPL")
    assert result.envelopes["UPL"].min == pytest.approx(0.9 * 100 - 1.21 * 90)


def test_cc1_is_barred_from_the_geotechnical_sets(shipped):
    result = shipped("dk-2013").combine(loads("G permanent", consequence_class="CC1"), sets="GEO")
    assert "CC1 is not used" in left_out(result)["GEO"].reason
    assert not result.ok


def test_the_draft_has_a_variable_part_of_self_weight_and_gamma_e(shipped):
    one_source = {"source": "deck"}
    cases = loads(
        ("G permanent", one_source), ("dG permanent_variable", one_source), consequence_class="CC3"
    )
    result = shipped("dk-202x").combine(cases, sets=["VC1", "VC4", "characteristic"])
    assert factors(result) == [{"G": 1.32, "dG": 1.43}, {"G": 1}, {"G": 1.1, "dG": 1.1}, {"G": 0.9}]
    assert factors(result, "characteristic") == [{"G": 1, "dG": 1}, {"G": 1}]
    fourth = next(one for one in result.combinations if one.set == "VC4")
    assert fourth.beside == {"gamma_E": 1.32, "gamma_E_fav": 1}


def test_variable_cases_of_one_source_act_together(shipped):
    gust = {"source": "west"}
    result = shipped("dk-2013").combine(loads(("wall wind", gust), ("roof wind", gust)))
    assert factors(result) == [{}, {"wall": 1.5, "roof": 1.5}]


def test_names_survive_reordering_and_further_cases(shipped):
    def names(*cases, **options):
        result = shipped("dk-2013").combine(loads(*cases), **options)
        return {one.name: one.factors for one in result.combinations}

    few = names("G permanent", "Q imposed_B", "S snow", sets="STR")
    more = names("W wind", "S snow", "Q imposed_B", "G permanent")
    assert few == {name: more[name] for name in few}
    assert few["STR-zghjkxyh"] == {"G": 1, "Q": 0.9, "S": 1.5}  # released names must not change


def sixty():
    actions = ["permanent", "imposed_A", "imposed_B", "imposed_E", "snow", "wind"]
    return loads(
        *((f"C{n} {actions[n % 6]}", {"value": f"{(-1) ** (n // 6)} kN"}) for n in range(60))
    )


def test_sixty_cases_have_envelopes_and_a_count_but_no_list(shipped):
    cases = sixty()
    effects = {case["name"]: [float(case["value"][:-3]), 0] for case in cases["cases"]}
    result = shipped("dk-2013").combine(cases, effects=effects)
    assert result.combinations is None
    assert f"{result.count:,}" in result.withheld
    # Five of each action pull each way. Storage leads: 1.5 (0.5 + 0.6 + 1 + 0.6 + 0.6).
    most = 5 * (1 - 0.9) + 5 * 1.5 * 3.3
    assert result.envelopes["STR"].max == pytest.approx(most)
    found = result.effects["STR"]["effect"].max
    assert list(found.values) == pytest.approx([most, 0])
    assert found.combinations[found.governing[0]] == result.envelopes["STR"].max_combination
    # Wind and snow have no quasi-permanent part, and each imposed case is there or not.
    assert result.sets["quasi_permanent"].count == 2**30
    data = json.loads(json.dumps(result.to_dict()))
    assert data["governing"][data["envelopes"]["STR"]["max_combination"]]["leading"] == "imposed_E"


def test_the_limit_is_inclusive(shipped):
    def listed(limit):
        return (
            shipped("dk-2013").combine(loads("G permanent"), sets="STR", limit=limit).combinations
        )

    assert len(listed(3)) == 3
    assert listed(2) is None


def test_effects_longer_than_one_block(shipped):
    g, q = np.random.default_rng(2).normal(size=(2, 40_000))
    cases = loads("G permanent", "Q imposed_B")
    result = shipped("dk-2013").combine(cases, sets="STR", effects={"Q": q, "G": g})
    found = result.effects["STR"]["effect"].max
    by_hand = np.max([1.2 * g, g, np.maximum(g, 0.9 * g) + 1.5 * np.maximum(q, 0)], axis=0)
    assert np.allclose([found.values, found.concurrent["effect"]], by_hand)


def test_values_are_converted_and_a_missing_one_is_never_zero(shipped):
    cases = loads(
        ("G permanent", {"value": "2 kN"}), ("Q imposed_B", {"value": "500 N"}), "A accidental"
    )
    result = shipped("dk-2013").combine(cases)
    assert (result.envelopes["STR"].max, result.envelopes["STR"].unit) == (2.75, "kN")
    assert "accidental" in result.sets.keys() - result.envelopes.keys()
    assert "accidental has no envelope, for lack of a value for A" in result.notes


def test_what_has_no_effect_is_said(shipped):
    result = shipped("dk-2013").combine(
        loads("G permanent", "A accidental", formula="6.10"), sets="STR"
    )
    assert result.notes == (
        "No combination of these sets holds A",
        "These sets do not depend on combinations.formula",
    )


def test_an_overlay_changes_factors_exclusions_and_sets(layer, tmp_path):
    layer(
        """
        module combinations
        clause "P1" "Project rules"
          override input set
            add option lifting "Lifting"
          override input combination
            add option hoist "hoisting"
          override in_set
            = combination = hoist if set = lifting
            = inherited otherwise
          override gamma_G_sup
            = 2 if combination = hoist
            = inherited otherwise
          override gamma_G_inf
            = 0.5 if combination = hoist
            = inherited otherwise
          override admitted
            = inherited and combination != hoist
          override excludes
            = inherited or (action = snow and other = imposed_B)
        """,
        against="[dk-2013]",
    )
    manifest = tmp_path / "project.yaml"
    manifest.write_text("format: 1\nextends: dk-2013\nlayers: [./own]\n", encoding="utf-8")
    cases = loads("G permanent", "Q imposed_B", "S snow")
    result = annexa.load(manifest).combine(cases, sets=["STR", "lifting"])
    assert factors(result, "lifting") == [{"G": 2}, {"G": 0.5}]
    assert {frozenset(one) for one in factors(result)} == set(map(frozenset, ["G", "GQ", "GS"]))


def test_a_given_rule_is_listed_unless_it_would_stand_for_several(shipped):
    cases = loads("G permanent", "Q imposed_B", "S snow")
    result = shipped("dk-2013").combine(cases, sets="STR", inputs={"K_FI": 1.05})
    assert {"G": 1.26} in factors(result)
    assert result.given == {"reliability.K_FI": "1.05"}
    for loads_, inputs in ((cases, {"psi_0": 0.5}), (cases | {"K_FI": 1.05}, {})):
        with pytest.raises(annexa.AnnexaError) as raised:
            shipped("dk-2013").combine(loads_, sets="STR", inputs=inputs)
        assert raised.value.code == "cannot-give"


@pytest.mark.parametrize(
    ("written", "code", "words"),
    [
        (None, "bad-loads", "one list named `cases`"),
        ({"cases": []}, "bad-loads", "no load cases"),
        ({"cases": ["G"]}, "bad-loads", "Case 1: It has no name and action"),
        ({"cases": [{"name": "G"}]}, "bad-loads", 'Case "G": It has no action'),
        (loads("S snwo"), "unknown-option", "Did you mean snow?"),
        (loads("G permanent", "G snow"), "bad-loads", "Another case has that name"),
        (loads(("W wind", {"exclusiv": "w"})), "bad-loads", "Did you mean exclusive?"),
        (loads(("W wind", {"exclusive": True})), "bad-loads", "name of a group"),
        (loads(("W wind", {"source": ["a", "b"]})), "bad-loads", "several things"),
        (loads(("G permanent", {"exclusive": "g"})), "bad-loads", "always present"),
        (
            loads(("G permanent", {"source": "a"}), ("S snow", {"source": "a"})),
            "bad-loads",
            "share",
        ),
        (
            loads(("S snow", {"value": "1 kN"}), ("W wind", {"value": "1 kN/m"})),
            "wrong-dimension",
            '"S"',
        ),
        (loads(("S snow", {"value": "1 kN"}), ("W wind", {"value": 2})), "missing-unit", '"W"'),
        (
            loads(("S snow", {"value": "1,5"}), ("W wind", {"value": "1.500"})),
            "ambiguous-number",
            "1500",
        ),
        (loads(("S snow", {"value": float("nan")})), "bad-value", "not a number"),
        (loads("S snow", consequense_class="CC2"), "unknown-name", "consequence_class"),
        (loads(*(f"C{n} snow" for n in range(1001))), "too-large", "1,000"),
    ],
)
def test_bad_loads_are_refused_by_name(shipped, written, code, words):
    with pytest.raises(annexa.AnnexaError) as raised:
        shipped("dk-2013").combine(written)
    assert raised.value.code == code
    assert words in str(raised.value)


def test_exclusive_no_is_no_group(shipped):
    cases = loads(("A snow", {"exclusive": "no"}), ("B snow", {"exclusive": "no"}))
    assert {"A": 1.5, "B": 1.5} in factors(shipped("dk-2013").combine(cases))


@pytest.mark.parametrize(
    ("effects", "words"),
    [
        ({"G": [1]}, 'no results for "Q"'),
        ({"G": [1], "Q": [1], "q2": [1]}, "which the loads do not"),
        ({"G": [1], "Q": [1, 2]}, "has 2 rows, not 1"),
        ({"G": [1, 2], "Q": [1, np.nan]}, "is nan in row 2"),
        ({"G": {"N": [1]}, "Q": {"M": [1]}}, "components"),
        ({"G": ["a"], "Q": [1]}, "not a list of bare numbers"),
    ],
)
def test_bad_effects_are_refused(shipped, effects, words):
    with pytest.raises(annexa.AnnexaError, match=words):
        shipped("dk-2013").combine(loads("G permanent", "Q imposed_B"), effects=effects)


def test_a_ruleset_without_combinations_says_so(rules):
    with pytest.raises(annexa.AnnexaError, match="no rules for load combinations"):
        rules("rule x = 1").combine(loads("G permanent"))
