"""A SAF case's own load type, SAF's result sheets, and what a copy may hold."""

import openpyxl
import pytest

from annexa import AnnexaError

GROUP_HEAD = ["Name", "Load group type", "Relation", "Load type"]
CASE_HEAD = ["Name", "Action type", "Load group", "Load type", "Description"]
RESULT_HEAD = ["Result on", "Member", "Member Rib", "Result for", "Load case", "Load combination"]
RESULT_HEAD += ["Section at [m]", "Index", "My [kNm]"]
GROUP_TYPES = ("Permanent", "Accidental", "Seismic", "Fire")


@pytest.fixture
def saf(xlsx):
    """G, Q and perhaps X, which has the action type, the group and the load type of `case`."""

    def write(case=None, relation="Standard", description=None, **sheets):
        groups = [["Dead", "Permanent", relation], ["Live", "Variable", "Standard", "Offices"]]
        cases = [["G", "Permanent", "Dead", "Self weight"], ["Q", "Variable", "Live", "Static"]]
        if case:
            kind = (
                [case[1], relation] if case[1] in GROUP_TYPES else ["Variable", relation, case[1]]
            )
            groups.append(["Own", *kind])
            cases.append(["X", case[0], "Own", case[2], description])
        own = {
            "StructuralLoadGroup": [GROUP_HEAD, *groups],
            "StructuralLoadCase": [CASE_HEAD, *cases],
        }
        return xlsx(own | sheets)

    return write


@pytest.mark.parametrize(
    ("case", "action", "warned"),
    [
        (("Permanent", "Permanent", "Others"), "permanent", False),
        *((("Variable", "Domestic", own), "imposed_A", False) for own in ("Others", "Static")),
        *((("Variable", own, own), own.lower(), False) for own in ("Wind", "Snow", "Temperature")),
        (("Variable", None, "Snow"), "snow", False),
        (("Variable", "Roofs", "Maintenance"), "imposed_H", False),
        (("Variable", "Storage", "Maintenance"), "imposed_E", True),
        (("Variable", "Vehicle > 30kN", "Moving"), "imposed_G", True),
        (("Variable", "Wind", "Dynamic"), "wind", True),
        (("Variable", "Fire", "Fire"), "fire", False),
        (("Variable", "Seismic", "Seismic"), "seismic", False),
        (("Accidental", "Accidental", "Fire"), "fire", False),
        (("Accidental", "Accidental", "Seismic"), "seismic", False),
        *(
            (("Accidental", "Accidental", own), "accidental", False)
            for own in ("Others", "Dynamic", "Static", "Temperature", "Wind", "Snow", "Moving")
        ),
    ],
)
def test_each_load_type_gives_its_action(combined, saf, case, action, warned):
    (report,) = combined(saf(case), sets="characteristic").files
    assert (dict(report.actions)["X"], bool(report.warnings)) == (action, warned)


@pytest.mark.parametrize(
    "case",
    [
        ("Permanent", "Permanent", "Prestress"),
        ("Permanent", "Permanent", "Snow"),
        *(
            ("Variable", "Domestic", own)
            for own in ("Wind", "Snow", "Temperature", "Fire", "Seismic")
        ),
        ("Variable", "Snow", "Maintenance"),
        ("Variable", "Seismic", "Fire"),
    ],
)
def test_a_load_type_that_the_group_contradicts_is_refused(combined, saf, case):
    with pytest.raises(AnnexaError, match=rf'(?s)Case "X".*"{case[2]}".*--action'):
        combined(saf(case))
    assert combined(saf(case), actions={"X": "wind"}).cases[2].action == "wind"


def test_a_fire_case_is_combined_as_a_fire(combined, saf):
    result = combined(saf(("Accidental", "Accidental", "Fire")), sets="fire")
    assert {"G": 1, "Q": 0.4, "X": 1} in [one.factors for one in result.combinations]


def test_a_description_that_names_another_action(combined, saf, remarks):
    result = combined(saf(("Variable", "Domestic", "Static"), description="Wind from west"))
    assert remarks(result)["described_otherwise"]["warning"]


def test_an_empty_relation_is_standard(combined, saf, remarks):
    result = combined(saf(relation=None))
    assert result.count == 5 and remarks(result)["no_relation"]["names"] == ["Dead"]
    result = combined(saf(("Variable", "Wind", "Wind"), relation=None))
    assert remarks(result)["no_variable_relation"]["warning"]


def results(case, scale):
    kind = ["Load case", case, None] if case in "GQ" else ["Load combination", None, case]
    return [["On beam", "B1", None, *kind, x, index, scale * x] for index, x in ((1, 0), (2, 2))]


@pytest.mark.parametrize("side_by_side", [False, True])
def test_the_workbook_s_own_results(combined, saf, side_by_side):
    first, second = [*results("CO1", 99), *results("G", 5)], results("Q", 2)
    rows = [RESULT_HEAD, *first, *second]
    if side_by_side:
        pairs = zip([RESULT_HEAD, *first], [RESULT_HEAD, *second, [], []], strict=True)
        rows = [[*left, None, *right] for left, right in pairs]
    loads = [
        ["Name", "Member", "Member Rib", "Load case", "Index", "Position", "Location", "Node", "X"]
    ]
    book = saf(StructuralCurveAction=loads, ResultInternalForce1D=rows)
    result = combined(book, effects=book)
    assert result.results.components == ("My",)
    assert result.effects["STR"]["My"].max.values.tolist() == [0, 10 + 1.5 * 4]


def copied(cli, source, name):
    copy = source.with_name("copy.xlsx")
    run = cli(
        "combine", source, "-r", "dk-2013", "consequence_class=CC2", "--set", name, "-o", copy
    )
    assert run.status == 0, run.err
    header, *rows = openpyxl.load_workbook(copy)["StructuralLoadCombination"].values
    return [dict(zip(header, row, strict=True)) for row in rows], run.err


def test_the_copy_fills_the_columns_that_the_workbook_has(cli, saf):
    head = ["Name", "Category", "Load Factor 1", "Load Multiplier 1", "Load Case name 1"]
    rows, told = copied(cli, saf(StructuralLoadCombination=[head]), "STR")
    assert [row["Load Multiplier 1"] for row in rows] == [1] * 5
    assert rows[-1]["Load Multiplier 2"] == 1 and not {"Multiplier 1", "Multiplier 2"} & {*rows[0]}
    assert "Action imposed_B: Q" in told


def test_an_accidental_combination_has_no_type(cli, saf):
    rows, _ = copied(cli, saf(("Accidental", "Accidental", "Others")), "accidental")
    assert {(row["Category"][:3], row["Type"]) for row in rows} == {("ALS", None)}


def test_no_cell_is_longer_than_excel_allows(cli, xlsx):
    cases = [[f"{'Element ' * 40}{number}", "Permanent", "Dead"] for number in range(120)]
    groups = [GROUP_HEAD, ["Dead", "Permanent", "Together"]]
    book = xlsx({"StructuralLoadGroup": groups, "StructuralLoadCase": [CASE_HEAD, *cases]})
    (row,), told = copied(cli, book, "characteristic")
    assert len(row["Description"]) == 32_767 and "EN 1990" in row["Description"]
    assert row["Load case name 120"].endswith("119") and "up to 99" in told
