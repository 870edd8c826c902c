from pathlib import Path

import pytest

import annexa
from export.exported import result_in, sheets_of

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def test_a_whole_calculation_needs_no_names(cli, tmp_path):
    run = cli("export", "span=8m", "--case", EXAMPLES / "beam.calc", "-o", tmp_path / "beam.xlsx")
    sheets = sheets_of((tmp_path / "beam.xlsx").read_bytes())
    assert run.status == 0
    assert result_in(sheets, "M_Ed").value == pytest.approx((24 + 1.5 * 10) * 8**2 / 8)
    assert result_in(sheets, "bending_ok").value is False
    assert result_in(sheets, "bending_ok utilisation").value > 1


def test_a_case_file_gives_the_rules_and_inputs(shipped, tmp_path):
    case = tmp_path / "case.yaml"
    case.write_text("rules: [nu_m]\ninputs: {f_ck: 30 MPa, f_yk: 500 MPa}\n", encoding="utf-8")
    shipped("gl-2025").export([], tmp_path / "a.xlsx", {"f_ck": "45 MPa"}, case=case)
    found = result_in(sheets_of((tmp_path / "a.xlsx").read_bytes()), "nu_m")
    assert found.value == pytest.approx(0.97 - 500 / 5000 - 45 / 300)


def test_it_names_the_values_that_the_rules_cannot_use(cli, tmp_path):
    run = cli("export", "nu_m", "-r", "gl-2025", "n_1=5Hz", "-o", tmp_path / "a.py")
    assert run.status == 0 and "Not used by these rules: vibration.n_1" in run.err


@pytest.mark.parametrize(
    ("words", "file", "said"),
    [
        (["solved"], "a.py", "The root for x"),
        (["solved"], "a.xlsx", "The root for x"),
        (["listed"], "a.xlsx", "t.listed gives a list"),
        (["plain"], "a.csv", "End it in .xlsx or .py"),
        ([], "a.py", "No rule is named"),
        (["plane"], "a.py", "Did you mean plain"),
        (["plain", "a=3mm"], "a.xlsx", "Leave out the unit"),
        (["plain", "-r", "gl-2025"], "a.py", "one ruleset"),
    ],
)
def test_what_cannot_be_done_is_refused_and_nothing_is_lost(
    cli, layer, tmp_path, words, file, said
):
    text = """
        input a
        rule solved = root(x from 0 to 9 where x^3 + x = a)
        rule listed list of number = (a, 2)
        rule plain = a
    """
    (tmp_path / file).write_text("before", encoding="utf-8")
    run = cli("export", *words, "-r", layer(text), "-o", tmp_path / file)
    assert run.status == 2 and said in run.err
    assert (tmp_path / file).read_text(encoding="utf-8") == "before"


def test_a_chain_that_python_cannot_call_is_refused(rules, tmp_path):
    chain = rules("input r0\n" + "\n".join(f"rule r{i} = r{i - 1} + 1" for i in range(1, 401)))
    with pytest.raises(annexa.AnnexaError, match="More than 300 steps"):
        chain.export("r400", tmp_path / "a.py")
    chain.export("r400", tmp_path / "a.xlsx", {"r0": 1})
    assert result_in(sheets_of((tmp_path / "a.xlsx").read_bytes()), "r400").value == 401


def test_it_warns_of_a_rule_that_has_no_value(shipped, tmp_path):
    made = shipped("dk-2013").export(["f_cd", "psi_0"], tmp_path / "a.py")
    (warning,) = made.warnings
    assert "concrete.f_cd is not_held" in warning
