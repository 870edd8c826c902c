"""EN 1990:2023 and the Danish draft annex, through the public API."""

import random

import pytest

import annexa


@pytest.fixture(scope="module")
def base(shipped):
    return shipped("en-gen2")


@pytest.fixture(scope="module")
def draft(shipped):
    return shipped("dk-202x")


OFFICE_BLOCK = {"area": ["2000 m2", "300 m2"], "occupancy": ["office", "assembly"]}
TESTED = {"failure": "unwarned", "V_model": "10 %", "V_strength": "15 %"}


@pytest.mark.parametrize(
    ("rule", "given", "expected"),
    [
        ("gamma_Ff", {"V_load": "20 %"}, 1.35),
        ("k_F", {"consequence_class": "CC2b"}, 1.0),
        ("beta_1", {"consequence_class": "CC2a"}, 4.1),
        ("psi_0", {"action": "sne", "leading": "temperatur"}, 0.3),
        ("psi_1", {"action": "imposed_B"}, 0.4),
        ("psi_2", {"action": "imposed_E"}, 0.7),
        ("a_limit", {"use": "balcony"}, 0.004),
        ("people", OFFICE_BLOCK, 2000 * 0.1 + 300 * 0.8),
        ("people", {**OFFICE_BLOCK, "can_escape": False}, 1.5 * 440),
        ("gamma_1", {"failure": "warned"}, 1.0),
        ("gamma_1", {"failure": "warned_with_reserve", "reserve": "7 %"}, 0.95),
        ("gamma_2", {"V_model": "12 %"}, 1.07),
        ("gamma_3", {"V_strength": "27.5 %"}, (1.40 + 1.475) / 2),
        ("gamma_M", TESTED, 1.10 * 1.05 * 1.275),
        ("gamma_M", {**TESTED, "b_2": 1.2, "b_3": 1.1}, 1.10 * 1.05 * 1.275 / (1.2 * 1.1)),
        ("gamma_mod", {"n_tests": 7, "V": "16 %", "one_dominant": False, "V_known": False}, 1.17),
    ],
)
def test_draft_values_under_their_bare_names(draft, rule, given, expected):
    assert draft.evaluate(rule, given).value == pytest.approx(expected)


def test_the_draft_leaves_the_recommended_values_alone(base, draft):
    given = {"consequence_class": "CC3"}
    assert draft.evaluate("beta_1", given).value == 4.6
    assert base.evaluate("beta_1", given).value == 5.2


def test_cc2_is_split_in_the_draft(base, draft):
    assert base.evaluate("k_F", {"consequence_class": "CC2"}).value == 1.0
    with pytest.raises(annexa.AnnexaError):
        draft.evaluate("k_F", {"consequence_class": "CC2"})


@pytest.mark.parametrize("consequence_class", ["CC0", "CC4"])
def test_the_outer_classes_have_no_consequence_factor(base, draft, consequence_class):
    for ruleset in (base, draft):
        result = ruleset.evaluate("k_F", {"consequence_class": consequence_class})
        assert (result.status, result.value) == ("not_applicable", None)


def test_a_building_is_classified_from_its_areas_in_step_one_only(draft):
    shape = {"building": "other", "storeys_above": 5, "storeys_below": 1}
    result = draft.evaluate("building_class", {**shape, **OFFICE_BLOCK})
    assert result.value == "CC2b"  # 440 people, over the 300 of CC2a
    assert "step one only" in str(result.caveats)


@pytest.mark.parametrize(("n_tests", "read"), [(6, False), (7, True)])
def test_only_a_factor_between_the_printed_entries_carries_the_reading(draft, n_tests, read):
    given = {"n_tests": n_tests, "V": "20 %", "one_dominant": False, "V_known": False}
    assert ("next fewer tests" in str(draft.evaluate("gamma_mod", given).caveats)) is read


def test_lives_lost_with_one_storey_need_no_list_of_decks(draft):
    given = {"storeys": 1, "A_col_u": "180 m2", "N_PE_u": "0.8 1/m2"}
    assert draft.evaluate("N_F", given).value == pytest.approx(0.15 * 180 * 0.8)


@pytest.mark.parametrize("storeys", range(2, 9))
def test_lives_lost_agree_with_a_head_count(draft, storeys):
    chance = random.Random(storeys)
    areas = [chance.randint(10, 300) for _ in range(chance.randint(1, storeys))]
    beneath, *on_decks = chance.choices([0, 0.05, 0.1, 0.25, 0.8], k=len(areas) + 1)

    present = areas[0] * beneath
    for area, intensity in zip(areas, on_decks, strict=True):
        present += area * intensity
    expected = present * (0.15 if storeys < 4 else 0.3)

    given = {
        "storeys": storeys,
        "A_col_u": f"{areas[0]} m2",
        "N_PE_u": f"{beneath} 1/m2",
        "A_col": [f"{area} m2" for area in areas],
        "N_PE_o": [f"{intensity} 1/m2" for intensity in on_decks],
    }
    assert draft.evaluate("N_F", given).value == pytest.approx(expected)
    acceptable = sum(areas) <= 750 and expected <= 10
    assert draft.evaluate("collapse_acceptable", given).value is acceptable
