import math

import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest

from annexa import AnnexaError

RULES = """
input f_ck [MPa] from 12 to 90
input rho [%] default 1 [%]
input n whole number
input loads list of [kN]
input wet yes/no
input kind
  option plain alias "uarmeret"
  option reinforced alias "armeret"

rule gamma
  = 1.6 if kind = plain
  = 1.25 otherwise
  note "Plain concrete" if kind = plain
rule f_cd [MPa] = f_ck / gamma
rule scaled = rho * n
rule total [kN] = sum(loads) * n
rule doubled list of [kN] = (n * 1 [kN], n * 2 [kN])
rule both = gamma(kind = plain) + gamma(kind = reinforced)
check strong = 30 [MPa] <= f_ck and not wet
check light = f_ck <= 40 [MPa]
"""


@pytest.fixture
def own(rules):
    return rules(RULES)


KINDS = ["plain", "Armeret", None]
STRENGTHS = [32, 25.1, 30]


@pytest.mark.parametrize(
    "columns",
    [
        {"f_ck [MPa]": STRENGTHS, "kind": KINDS},
        {"f_ck (GPa)": np.array([0.032, 0.0251, 0.03]), "kind": np.array([*KINDS[:2], ""])},
        {"f_ck [MPa]": np.array(STRENGTHS, np.float32), "kind": np.array(KINDS, object)},
        {"fck": ["32 MPa", "25,1 N/mm2", "30MPa"], "kind": tuple(KINDS), "id": range(3)},
        {"f_ck": pint.Quantity(np.array(STRENGTHS), "MPa"), "kind": KINDS},
        pl.DataFrame(
            {"f_ck [MPa]": pl.Series(STRENGTHS, dtype=float), "kind": KINDS, "id": [1, 2, 3]}
        ),
        pl.DataFrame(
            {"f_ck [MPa]": ["32", "25.1", "30"], "kind": pl.Series(KINDS, dtype=pl.Categorical)}
        ),
        pl.DataFrame(
            {
                "f_ck [MPa]": ["32", "25.1", "30"],
                "kind": pl.Series(KINDS, dtype=pl.Enum(["x", "Armeret", "plain"])),
            }
        ),
        pd.DataFrame({"f_ck [MPa]": STRENGTHS, "kind": KINDS}, index=[7, 3, 5]),
        pd.DataFrame({"f_ck [MPa]": pd.array(STRENGTHS, "Float64"), "kind": pd.Categorical(KINDS)}),
    ],
)
def test_columns_of_every_kind(own, columns):
    result = own.batch("f_cd", columns)
    assert result.values.dtype == np.float64
    np.testing.assert_allclose(result.values, [20, 20.08, np.nan], rtol=1e-14)
    assert list(result.status) == ["value", "value", "missing"]
    assert list(result.reason) == [None, None, "Needs kind"]
    assert (result.unit, result.clause, result.ok) == ("MPa", "1", False)


def test_one_bad_row_leaves_the_others_alone(own):
    strengths = np.array([40, 95, math.inf, math.nan, 40, 40])
    before = strengths.copy()
    result = own.batch(
        "f_cd", {"f_ck [MPa]": strengths, "kind": [*["plain"] * 4, "plian", "plain"]}
    )
    assert list(result.status) == [
        "value",
        "out_of_range",
        "invalid",
        "missing",
        "invalid",
        "value",
    ]
    assert result.values[[0, 5]].tolist() == [25, 25]
    assert "Did you mean plain?" in result.reason[4]
    assert result.counts == {"value": 2, "out_of_range": 1, "invalid": 2, "missing": 1}
    np.testing.assert_array_equal(strengths, before)


def test_a_masked_cell_is_empty(own):
    column = np.ma.array([40, 50], mask=[False, True])
    assert list(own.batch("light", {"f_ck [MPa]": column}).status) == ["value", "missing"]


def test_defaults_and_caveats_are_those_that_some_row_uses(own):
    result = own.batch("scaled", {"rho [%]": [2, None], "n": 3})
    assert result.values.tolist() == pytest.approx([0.06, 0.03])
    assert result.assumed == {"t.rho": "1 %"}
    assert own.batch("scaled", {"rho [%]": [2, 3], "n": 3}).assumed == {}
    assert own.batch("gamma", {"kind": ["reinforced", None]}).caveats == ()
    assert own.batch("gamma", {"kind": KINDS}).caveats == ("Note: Plain concrete (Own, 1)",)


def test_cells_are_refused_as_evaluate_refuses_them(own):
    result = own.batch(
        "scaled", {"rho": [0.02, 2.0, "2 %", "2 m", 0.02, True], "n": [1, 1, 1, 1, 1.5, 1]}
    )
    assert list(result.status) == ["value", "invalid", "value", "invalid", "invalid", "invalid"]


def test_lists(own):
    assert own.batch("total", {"loads [kN]": [1, 2], "n": [1, 2]}).values.tolist() == [3, 6]
    for cells in ([[1, 2], [4], None], ["1; 2", "4000 N", ""], pl.Series([[1, 2], [4], None])):
        values = own.batch("total", {"loads [kN]": cells, "n": [1, 2, 3]}).values
        np.testing.assert_array_equal(values, [3, 8, np.nan])
    assert own.batch("doubled", {"n": [2, None]}).values.tolist() == [[2, 4], None]


def test_checks(own):
    result = own.batch("light", {"f_ck [MPa]": [20, 40, 50]})
    assert (result.values.tolist(), result.utilisation.tolist()) == (
        [1, 1, 0],
        [pytest.approx(0.5, rel=1e-15), 1, 1.25],
    )
    assert not result.ok
    result = own.batch("strong", {"f_ck [MPa]": [20, 30, 30, 30], "wet": [None, "nej", True, None]})
    np.testing.assert_array_equal(result.values, [0, 1, 0, np.nan])


def test_a_rule_is_given_in_a_frame_only_by_its_whole_name(own):
    frame = pl.DataFrame({"f_ck [MPa]": [40, 40], "t.gamma": [2.0, None], "f_cd": [1, 1]})
    result = own.batch("f_cd", frame, inputs={"kind": "plain"})
    assert (result.values.tolist(), result.given) == ([20, 25], ("t.gamma",))
    with pytest.raises(AnnexaError, match=r"write t\.gamma"):
        own.batch("f_cd", frame.rename({"t.gamma": "gamma"}))


def test_one_value_cannot_stand_for_a_rule_under_two_bindings(own):
    assert list(own.batch("both", {"t.gamma": [2.0, None]}).status) == ["invalid", "value"]


def test_no_rows_and_no_columns(own):
    assert len(own.batch("f_cd", {"f_ck [MPa]": [], "kind": []}).status) == 0
    assert own.batch("f_cd", {"f_ck [MPa]": 40, "kind": "plain"}).values.tolist() == [25]


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"f_ck": np.array([30.0])}, "missing-unit"),
        ({"f_ck": [30, 35]}, "missing-unit"),
        ({"f_ck [kN]": [30]}, "wrong-dimension"),
        ({"f_ck [Mpx]": [30]}, "unknown-unit"),
        ({"f_kc [MPa]": [30]}, "unknown-name"),
        ({"f_ck_MPa": [30]}, "unknown-name"),
        ({"f_ck [MPa]": [30], "knid": ["plain"]}, "unknown-name"),
        ({"f_ck [MPa]": [30], "colour": "red"}, "unknown-name"),
        ({"f_ck [MPa]": [30], "F_CK [MPa]": [30]}, "given-twice"),
        ({"f_ck [MPa]": [30], "f_ck": "30 MPa"}, "given-twice"),
        ({"f_ck [MPa]": [30, 35], "kind": ["plain"]}, "bad-table"),
        ({"f_ck [MPa]": np.ones((2, 2))}, "bad-table"),
        ([30, 35], "bad-request"),
    ],
)
def test_what_is_wrong_with_a_whole_column_is_an_error(own, columns, code):
    with pytest.raises(AnnexaError) as raised:
        own.batch("f_cd", columns)
    assert raised.value.code == code


def test_ordinary_columns_are_no_near_misses(shipped):
    names = ["id", "no", "Nr.", "name", "note", "Level", "N", "f_cm", "f_ck test"]
    columns = {name: ["x"] for name in names} | {"f_ck [MPa]": [29]}
    assert shipped("gl-2025").batch("f_cd", columns, inputs={"consequence_class": "CC2"}).ok


def test_a_later_batch_takes_nothing_but_the_plan_from_an_earlier_one(rules):
    ruleset = rules('input a from 0\ninput k default 2\nrule r = k / a\n warning "Large" if a > 9')
    calls = [
        ({"a": [1, 20]}, [2, 0.1], ["value", "value"], 1),
        ({"a": [4, -1]}, [0.5], ["value", "out_of_range"], 0),
        ({"a": [4, None]}, [0.5], ["value", "missing"], 0),
        ({"a": [4, 0], "k": 8}, [2], ["value", "out_of_range"], 0),
        ({"a": [4, 8], "k": 4}, [1, 0.5], ["value", "value"], 0),
    ]
    for columns, values, statuses, warnings in calls * 2:
        found = ruleset.batch("r", columns)
        assert list(found.values[: len(values)]) == pytest.approx(values)
        assert (list(found.status), len(found.warnings)) == (statuses, warnings)
