"""Options that compare, and have a min and a max. The factors here are made up."""

import pytest

import annexa
from annexa import AnnexaError

TIMBER = """
    input duration ordered
      option permanent
      option medium
      option short
    input other one of duration
    input durations list of one of duration
    table
      | duration  || k_mod |
      | permanent || 0.5   |
      | medium    || 0.8   |
      | short     || 1.0   |
    check brief = duration > permanent
    check between = permanent < duration <= other
    rule shortest one of duration = max(durations)
    rule longer one of duration = min(medium, duration, other)
    rule k_all = k_mod(duration = max(dur for dur in durations if dur != short))
    rule k_two = k_mod(duration = max(duration, other))
"""


@pytest.mark.parametrize(
    ("rule", "inputs", "expected"),
    [
        ("brief", {"duration": "permanent"}, False),
        ("brief", {"duration": "short"}, True),
        ("between", {"duration": "medium", "other": "medium"}, True),
        ("between", {"duration": "short", "other": "medium"}, False),
        ("shortest", {"durations": ["medium", "short", "permanent"]}, "short"),
        ("longer", {"duration": "short", "other": "short"}, "medium"),
        ("longer", {"duration": "short", "other": "permanent"}, "permanent"),
        ("k_all", {"durations": ["medium", "short", "permanent"]}, 0.8),
        ("k_two", {"duration": "permanent", "other": "medium"}, 0.8),
    ],
)
def test_value_in_evaluate_and_batch(rules, rule, inputs, expected):
    timber = rules(TIMBER)
    found = timber.evaluate(rule, inputs)
    assert (found.value, found.utilisation) == (expected, None)
    assert timber.batch(rule, {name: [x] for name, x in inputs.items()}).values[0] == expected


def test_formula_and_solve(rules):
    timber = rules(TIMBER)
    assert timber.formula("brief").text == "duration in (medium, short)"
    assert timber.formula("k_two").to_dict()["parts"]
    assert timber.solve("k_two", 0.8, "other", {"duration": "medium"}).values == (
        "permanent",
        "medium",
    )


@pytest.mark.parametrize("formula", ["kind < a", "max(kind, a) = a", "duration < kind"])
def test_options_without_an_order_do_not_compare(rules, formula):
    with pytest.raises(AnnexaError) as error:
        rules(f"{TIMBER}    input kind\n      option a\n    check c = {formula}")
    assert error.value.code == "wrong-type"


def test_an_overlay_must_place_the_option_that_it_adds(layer):
    base, added = layer(TIMBER, "base"), "override input duration\n  add option long"
    with pytest.raises(AnnexaError, match="no place"):
        annexa.load(layer(added, against="../base"))
    longer = annexa.load(layer(f"{added} before medium", against="../base"))
    assert longer.evaluate("shortest", {"durations": ["medium", "long"]}).value == "medium"
    assert longer.evaluate("brief", {"duration": "long"}).value is True
    moved = layer("override input duration\n  option short before permanent", against="../base")
    changed = {change.rule for change in annexa.diff(base, moved).changes if change.witness}
    assert {"t.brief", "t.shortest", "t.k_two"} <= changed


def test_a_calculation_takes_k_mod_from_the_shortest_load_in_each_combination(layer, tmp_path):
    beam = tmp_path / "beam.calc"
    beam.write_text(
        """calculation "Timber beam"
        given consequence_class = CC2
        load G permanent = 4 [kN/m]
        load Q imposed_A = 1 [kN/m]
        load W wind = 0.5 [kN/m]
        let k = k_mod(duration = max(d for d in (permanent, medium, short), F in (G, Q, W) if F > 0))
        let need [kN/m] = max((G + Q + W) / k for each combination in STR)
        """,
        "utf-8",
    )
    timber = annexa.load(layer(TIMBER, against="dk-2013")).with_case(beam)
    # 1.2 G / 0.5 = 9.6 beats (G + 1.5 Q) / 0.8 = 6.875, and G + 1.5 Q + 0.45 W = 5.725.
    assert timber.evaluate("need").value == pytest.approx(9.6)
    # With Q = 4: (4 + 6) / 0.8 = 12.5, though the combination with wind has the larger load, 10.225.
    assert timber.evaluate("need", {"Q": "4 kN/m"}).value == pytest.approx(12.5)
