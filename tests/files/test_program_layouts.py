"""Results as analysis programs export them. The layouts are theirs; the numbers are made up."""

import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401 (registers the pint[...] types)
import polars as pl
import pytest

from annexa import AnnexaError

NUMBERED = {"cases": [{"name": "1", "action": "permanent"}, {"name": "2", "action": "imposed_B"}]}
LC = {"cases": [{"name": "LC1", "action": "permanent"}, {"name": "LC2", "action": "imposed_B"}]}


def largest(result, component):
    return result.effects["STR"][component].max.values.tolist()


def keys(result):
    return {heading: list(cells) for heading, cells in result.results.keys.items()}


def fem_design(title, scale, header="ID\tx\tTz'\tMy'"):
    rows = ((0, 5, 0), (2, 5, 10), (2, -5, 10), (4, -5, 0))
    lines = "".join(f"B.1.1\t{x:.3f}\t{scale * v:.3f}\t{scale * m:.3f}\n" for x, v, m in rows)
    return f"Bars, Internal forces, {title}\n{header}\n[-]\t[m]\t[kN]\t[kNm]\n{lines}\n"


FEM_DESIGN = [fem_design("Ultimate - Load case: G", 1), fem_design("Ultimate - Load case: Q", 0.4)]


def test_fem_design_has_a_block_for_each_case_and_each_node_twice(combined, text_file, remarks):
    text = fem_design("Load comb.: ULS 1", 9) + "".join(FEM_DESIGN)
    result = combined(effects=text_file(text, "list.txt", "utf-16"))
    assert largest(result, "My'") == [0, 16, 16, 0]
    assert largest(result, "Tz'") == [8, 8, -4.5, -4.5]
    assert keys(result)["side"] == ["", "before", "after", ""]
    assert remarks(result)["not_a_load_case"]["names"] == ["ULS 1"]


def test_fem_design_in_excel_has_a_sheet_for_each_case(combined, xlsx):
    sheets = [[line.split("\t") for line in block.splitlines()] for block in FEM_DESIGN]
    result = combined(effects=xlsx({"Bars 1": sheets[0], "Bars 2": sheets[1]}))
    assert largest(result, "My'") == [0, 16, 16, 0]
    assert (result.files[0].sheets, result.files[0].sheet_reason) == (
        ("Bars 1", "Bars 2"),
        "one_per_case",
    )


def test_a_list_with_other_headings_is_never_read_under_the_first(combined, text_file, remarks):
    other = fem_design("Ultimate - Load case: Q", 9, "ID\tx\tN\tMz'")
    result = combined(effects=text_file("".join(FEM_DESIGN) + other))
    assert largest(result, "My'") == [0, 16, 16, 0]
    assert remarks(result)["other_table"]["warning"]
    with pytest.raises(AnnexaError, match='no results for "Q"'):
        combined(effects=text_file(FEM_DESIGN[0] + FEM_DESIGN[1].replace("[kNm]", "[Nmm]")))


def test_another_column_of_results_settles_the_decimal_mark(combined, text_file):
    text = "ID\tFz\tMx\tCase\n[-]\t[kN]\t[kNm]\t[-]\nS.1\t12.345\t0.250\tG\nS.1\t4.125\t1234.500\tQ"
    assert largest(combined(effects=text_file(text)), "Fz") == pytest.approx([12.345 + 1.5 * 4.125])


def test_a_key_does_not(combined, text_file):
    with pytest.raises(AnnexaError, match="may mean 1500"):
        combined(effects=text_file("Snit;G [kN];Q [kN]\n1.1;1.500;300\n1.2;850;200"))


def test_min_in_brackets_is_no_minute(combined, text_file, remarks):
    text = "ID\tSigma(min)\tCase\n[-]\t[N/mm2]\t[-]\nB.1\t-3\tG\nB.1\t-1\tQ"
    result = combined(effects=text_file(text))
    assert result.effects["STR"]["Sigma(min)"].min.values.tolist() == [-4.5]
    assert remarks(result)["summed_extremes"]["warning"]


@pytest.mark.parametrize(
    ("text", "component", "unit"),
    [
        (
            "TABLE:  Element Forces - Frames\n"
            "Frame\tStation\tOutputCase\tCaseType\tStepType\tM3\tFrameElem\tElemStation\n"
            "Text\tm\tText\tText\tText\tKN-m\tText\tm\n7\t2\tG\tLinStatic\t\t10\t7-1\t2\n"
            "7\t2\tQ\tLinStatic\t\t4\t7-1\t2\n7\t2\tULS\tCombination\tMax\t99\t7-1\t2",
            "M3",
            "kNm",
        ),
        (
            "TABLE:  Joint Reactions\nStory,Label,Unique Name,Output Case,Case Type,Step Number,MY\n"
            ",,,,,,kip-ft\nBase,1,3,G,LinStatic,,10\nBase,1,3,Q,LinStatic,,4\n"
            "Base,1,3,Modal,LinModEigen,1,7\nBase,1,3,Modal,LinModEigen,2,8",
            "MY",
            "kip-ft",
        ),
        ("Result for,Load case,Place,M [kNm]\nLoad case,G,left,10\nLoad case,Q,left,4", "M", "kNm"),
        ("Joint,OutputCase,F3\n7,G,10\n7,Q,4", "F3", ""),
        ("member,N\nLoad case: G\nB1,10\nLoad case: Q\nB1,4", "N", ""),
    ],
    ids=["SAP2000", "ETABS", "a cell like a heading", "no units", "titles among the rows"],
)
def test_one_result_in_each_layout(combined, text_file, text, component, unit):
    result = combined(effects=text_file(text))
    assert (result.results.components, result.results.units) == ((component,), (unit,))
    assert largest(result, component) == [16]


def test_the_steps_of_a_case_are_cases_of_their_own(combined, text_file):
    rows = "1,G,,10\n1,Q,,4\n1,EQX,1,7\n1,EQX,2,8"
    effects = text_file(f"Joint,OutputCase,StepNum,F3\n{rows}")
    with pytest.raises(AnnexaError, match=r'(?s)"EQX 1" and "EQX 2".*--skip-case'):
        combined(effects=effects)
    assert largest(combined(effects=effects, skip_cases="EQX"), "F3") == [16]


def test_robot_has_bar_node_and_case_in_one_cell(combined, text_file):
    rows = "3/ 5/ 1;10,00;Dead\n3/ 5/ 2;4,00;Live\n3/ 5/ 3 (C);99,00;ULS"
    result = combined(NUMBERED, effects=text_file(f"Bar/Node/Case;MY (kNm);Case name\n{rows}"))
    assert (largest(result, "MY"), keys(result)) == ([16], {"Bar": ["3"], "Node": ["5"]})


def test_rfem_has_a_sheet_for_each_case_and_its_own_extremes(combined, xlsx):
    def sheet(k):
        return [
            ["Member", "Node", "Location", "Forces [kN]", None, "Moments [kNm]"],
            ["No.", "No.", "x [m]", "N", "Vz", "My"],
            [1, 1, 0, k, 5 * k, 0],
            [None, None, 2, k, 0, 10 * k],
            [None, "Max My", 2, k, 0, 10 * k],
            [2, 2, 0, k, -k, 0],
            [None, None, 2, k, 0, 20 * k],
        ]

    scales = {"CO1": 9, "LC1": 1, "LC2": 0.4}
    book = xlsx({f"{case} - 4.1 Members - Internal": sheet(k) for case, k in scales.items()})
    result = combined(LC, effects=book)
    assert largest(result, "My") == [0, 16, 0, 32]
    assert result.results.units == ("kN", "kN", "kNm")
    assert keys(result)["Member No."] == ["1", "1", "2", "2"]
    assert keys(result)["Node No."] == ["1", "", "2", ""]


def test_rfem_s_data_frames_name_the_case_loading(combined):
    frame = pd.DataFrame(
        {"loading": ["LC1", "LC2", "CO1"], "member_no": 4, "location_x": 2.0, "m_y": [10, 4, 99.0]}
    )
    assert largest(combined(LC, effects=frame), "m_y") == [16]
    assert largest(combined(LC, effects=pl.DataFrame(frame.to_dict("list"))), "m_y") == [16]


def test_options_name_the_case_column_and_leave_columns_out(cli, text_file):
    loads = text_file("name,action\nG,permanent\nQ,imposed_B", "loads.csv")
    effects = text_file("Joint,Lastfall,F3,ratio\n7,G,100,0.3\n7,Q,40,0.1")
    command = ("combine", loads, "-r", "dk-2013", "--set", "characteristic", "--effects", effects)
    assert '"Joint", "Lastfall", "F3" and "ratio"' in cli(*command).err
    out = cli(*command, "--case-column", "Lastfall", "--skip-column", "ratio").out
    assert "max F3  140" in out and "max ratio" not in out and 'Not read: "ratio"' in out


@pytest.mark.parametrize("label", ["Frame", "Index", "Stab", "Pos"])
@pytest.mark.parametrize("named", [(), ("Station", "Part")])
def test_a_label_is_never_factored(combined, text_file, label, named):
    rows = "7,0,G,10,7-1\n7,0,Q,4,7-1\n8,0,G,20,8-1\n8,0,Q,4,8-1"
    result = combined(effects=text_file(f"{label},Station,case,M [kNm],Part\n{rows}"), keys=named)
    assert (result.results.components, largest(result, "M")) == (("M",), [16, 26])


@pytest.mark.parametrize("name", ["Fr", "|F|", "Kraft"])
def test_a_resultant_is_never_summed_unasked(combined, text_file, remarks, name):
    effects = text_file(f"ID,Case,Fx [kN],Fz [kN],{name} [kN]\nS1,G,3,-4,5\nS1,Q,-3,4,5")
    result = combined(effects=effects)
    assert result.results.components == ("Fx", "Fz")
    assert remarks(result)["resultants"]["names"] == [name]
    assert largest(combined(effects=effects, sum_columns=name), name) == [12.5]


def test_a_radial_force_and_the_moments_of_sap2000_are_components(combined, text_file):
    text = "ID,Case,Fr,M1,M2\nS1,G,-3,4,5\nS1,Q,1,2,7"
    assert combined(effects=text_file(text)).results.components == ("Fr", "M1", "M2")


@pytest.mark.parametrize("lower", [["N [kN]", "M [kNm]"], ["N", "M"]])
def test_a_header_of_two_rows(combined, xlsx, text_file, lower):
    rows = [["member", "G", "", "Q", ""], ["", *lower, *lower], ["B1", 10, 2, 3, 1]]
    as_text = text_file("\n".join(";".join(map(str, row)) for row in rows))
    for effects in (xlsx(rows, merged=["B1:C1", "D1:E1"]), as_text):
        result = combined(effects=effects)
        assert (largest(result, "N"), largest(result, "M")) == ([14.5], [3.5])


@pytest.mark.parametrize(
    "text",
    [
        "member;case;M\nB1;G;10\n;Q;3\nB2;G;20\n;Q;6",
        "member;x [m];case;M\nB1;0;G;10\n;0;Q;3\n;2;G;20\n;2;Q;6",
        "member;x [m];case;M\nB1;0;G;10\n;;Q;3\n;2;G;20\n;;Q;6",
        "case;member;M\nG;B1;10\n;B2;20\nQ;B1;3\n;B2;6",
        "member;x [m];G M;Q M\nB1;0;10;3\n;2;20;6",
    ],
)
def test_labels_that_are_written_once(combined, text_file, remarks, text):
    result = combined(effects=text_file(text))
    assert largest(result, "M") == [14.5, 29]
    assert "" not in keys(result)["member"] and remarks(result)["filled_down"]["warning"]


def test_totals_and_notes_under_results(combined, text_file):
    text = "member;G [kN];Q [kN]\nB1;10;3\nB2;20;3\nI alt;30;6\n;;\nNote: karakteristiske værdier;;"
    assert largest(combined(effects=text_file(text)), "effect") == [14.5, 24.5]


def test_a_z_that_differs_between_cases_is_a_deflection(combined, text_file):
    result = combined(effects=text_file("node;case;x [m];z [mm]\n1;G;3;-3,2\n1;Q;3;-1,1"))
    assert result.effects["STR"]["z"].min.values == pytest.approx([-3.2 - 1.5 * 1.1])
    assert keys(result) == {"node": ["1"], "x [m]": ["3"]}


def test_an_x_that_differs_is_another_place(combined, text_file):
    with pytest.raises(AnnexaError, match="has no M"):
        combined(effects=text_file("member;x [m];case;M\nB1;0;G;1\nB1;2;Q;1"))


def test_a_result_with_gaps_is_no_key(combined, text_file):
    text = "member;case;N;M\nB1;G;10;n/a\nB1;Q;3;n/a\nB2;G;10;5\nB2;Q;3;5"
    with pytest.raises(AnnexaError, match='row 2, column "M"'):
        combined(effects=text_file(text))


def test_series_are_paired_by_their_labels(combined):
    G, Q = pd.Series({"B1": 100.0, "B2": 1.0}), pd.Series({"B2": 2.0, "B1": 100.0})
    for effects in ({"G": G, "Q": Q}, pd.DataFrame({"G": G, "Q": Q})):
        result = combined(effects=effects)
        assert largest(result, "effect") == (G + 1.5 * Q).tolist()
        assert ["B1", "B2"] in keys(result).values()
    with pytest.raises(AnnexaError, match="different labels"):
        combined(effects={"G": G, "Q": Q.rename({"B2": "B3"})})


def test_arrays_keep_their_units(combined):
    units = pint.get_application_registry()
    series = {"G": pd.Series([5.0], dtype="pint[kN]"), "Q": pd.Series([3000.0], dtype="pint[N]")}
    arrays = {"G": np.array([5.0]) * units.kN, "Q": np.array([3000.0]) * units.N}
    for effects in (series, pd.DataFrame(series), arrays):
        result = combined(effects=effects)
        assert (largest(result, "effect"), result.results.units) == ([9.5], ("kN",))
    with pytest.raises(AnnexaError, match="not a force"):
        combined(effects={"G": series["G"], "Q": [3.0]})


def test_a_batch_pairs_series_and_keeps_their_units(shipped):
    f_ck = pd.Series({"B1": 30e6, "B2": 60e6}).astype("pint[Pa]")
    columns = {"f_ck": f_ck, "f_yk [MPa]": pd.Series({"B2": 400, "B1": 600})}
    expected = [0.97 - 600 / 5000 - 30 / 300, 0.97 - 400 / 5000 - 60 / 300]
    assert shipped("gl-2025").batch("nu_m", columns).values == pytest.approx(expected)


@pytest.mark.parametrize("name", ["DS1990", "G"])
def test_a_sheet_s_name_does_not_beat_the_table_s_own_cases(combined, xlsx, name):
    long, wide = [["x", "case", "M"], [0, "G", 10], [0, "Q", 4]], [["x", "G M", "Q M"], [0, 10, 4]]
    assert [largest(combined(effects=xlsx({name: rows})), "M") for rows in (long, wide)] == [
        [16]
    ] * 2
