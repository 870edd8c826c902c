"""What forms, plots, uploads and amendments make of what users give."""

import io
import re
from urllib.parse import unquote

import openpyxl
import pytest

from annexa.documents.plots.model import Axis
from annexa.views.batch.plot import sweep_plot
from annexa.web import forms, plotting
from annexa.web.workspace import Workspace

SLOPE = """
input x [mm] from 100 to 500
input n whole number from 1
input V [%] from 0
input free
rule y [mm] = x * n * (1 + V) + free * 1 [mm]
  require x <= 400 [mm] "Too long"
check short = x <= 200 [mm]
"""


@pytest.fixture
def slope(rules):
    ruleset = rules(SLOPE)
    return ruleset, {f.definition.bare_name: f for f in forms.rule_fields([ruleset], "t.y")}


@pytest.mark.parametrize("x", ["300", "300,0", "0.3 m", "30cm", "900/3"])
@pytest.mark.parametrize("variation", ["0.5", "0,5 %"])
def test_a_bare_number_is_in_the_unit_beside_its_field(slope, x, variation):
    ruleset, fields = slope
    texts = {"t.x": x, "t.n": " 2 ", "t.V": variation, "t.free": "0", "q": "no input"}
    assert ruleset.evaluate("y", forms.typed_inputs(list(fields.values()), texts)).value == 603


@pytest.mark.parametrize(
    ("name", "typed", "start", "stop", "ends", "marked"),
    [
        ("x", "0.3 m", "", "", (100, 500), 300),
        ("x", "", "0,2 m", "250", (200, 250), None),
        ("n", "4", "", "", (1, 11), 4),
        ("V", "30", "", "", (0, 60), 30),
        ("free", "-3", "", "", (-6, 0), -3),
        ("free", "", "", "", (0, 10), None),
    ],
)
def test_a_plot_spans_the_range_or_the_value(slope, name, typed, start, stop, ends, marked):
    points, here = plotting.sweep_points(slope[1][name], typed, start, stop)
    assert ((points[0], points[-1]), here) == (ends, marked)
    assert name != "n" or points == list(range(1, 12))


def test_a_plot_has_gaps_and_shows_a_checks_utilisation(slope):
    def drawn(rule, points):
        inputs = {"n": "2", "V": "50 %", "free": "1"}
        result = slope[0].batch(rule, {"x [mm]": points}, inputs=inputs)
        return list(sweep_plot([result], points, Axis("x"), rule).series[0].runs())

    assert drawn("y", [100, 450]) == [[(100, pytest.approx(301))]]
    assert drawn("short", [100, 300]) == [[(100, pytest.approx(0.5)), (300, pytest.approx(1.5))]]


def test_a_form_takes_the_spellings_of_an_option_that_the_command_line_takes(rules):
    ruleset = rules("input c\noption imposed_A\noption b\nrule y = 1 if c = imposed_A")
    (field,) = forms.rule_fields([ruleset], "t.y")
    assert (field.chosen("Imposed a"), ruleset.evaluate("y", {"c": "Imposed a"}).value) == (
        "imposed_A",
        1,
    )


def test_a_form_claims_no_range_or_default_that_only_one_ruleset_has(rules):
    one = rules("input x from 0 to 1 default 1\ninput c\noption a\nrule y = x if c = a", name="one")
    two = rules("input x from 0 to 2\ninput c\noption b\nrule y = x if c = b", name="two")
    x, c = forms.rule_fields([one, two], "t.y")
    assert (x.takes, x.default, [o.name for o in c.options]) == ("", None, ["a", "b"])


@pytest.mark.parametrize(
    ("override", "values"),
    [
        ("override k = 1.5 * inherited", [1.5, 3]),
        ("override table\n| c || k |\n| a || 7 |\n| otherwise || inherited |", [7, 2]),
        ("override table\n| c || k |\n| a || 2 * inherited |\n| b || inherited |", [2, 2]),
    ],
)
def test_an_amendment_starts_by_changing_nothing(layer, tmp_path, override, values):
    layer("input c\noption a\noption b\ntable\n| c || k |\n| a || 1 |\n| b || 2 |", name="base")
    layer(override, name="annex", against="base")
    (tmp_path / "both.yaml").write_text("format: 1\nlayers: [base, annex]\n", encoding="utf-8")
    space = Workspace(tmp_path)
    name = space.new_overlay("mine", "both.yaml", with_example=False)
    file, _ = space.where_to_amend(name, "k")
    space.save(name, file, space.amendment(name, "k"), "")
    assert [space.load(name).evaluate("k", {"c": c}).value for c in "ab"] == values
    found, line = space.where_to_amend(name, "k")
    written = (tmp_path / file).read_text(encoding="utf-8").splitlines()
    assert (found, written[line - 1].split()[0]) == (file, "override")
    assert (list(space.own()), space.beneath(name)) == (["both.yaml", "mine"], "both.yaml")


def test_a_ruleset_follows_its_files_and_may_be_the_folder_itself(layer):
    folder = layer("rule k = 1")
    (folder / "ruleset.yaml").write_text("format: 1\nlayers: [.]\n", encoding="utf-8")
    space = Workspace(folder)
    assert list(space.own()) == ["."] and space.load(".") is space.load(".")
    layer("rule k = 2")
    assert space.load(".").evaluate("k").value == 2
    (folder / "ruleset.yaml").write_text("format: 1\nlayers: [", encoding="utf-8")
    assert list(space.own()) == ["."] and "ruleset.yaml" in space.files(".")


@pytest.mark.parametrize(
    ("name", "data", "told"),
    [
        ("a.yaml", b"cases:\n  - {name: W, action: wind, exclusiv: w}", "not a key"),
        ("a.yaml", b"consequence_clas: CC2\ncases: []", "Did you mean"),
        ("a.yaml", b"combinations.set: STR\ncases: []", "no field for"),
        ("a.yaml", b"cases: [", "Line 1"),
        ("a.xlsx", b"no workbook", "a.xlsx"),
        ("a.csv", b"", "a.csv"),
    ],
)
def test_an_upload_that_cannot_fill_the_form_says_why(server, name, data, told):
    reply = server.post("/combine/upload", {"r": "dk-2013", "upload": name}, data)
    assert reply.status == 422 and told in reply.text and "annexa-" not in reply.text


def test_an_upload_says_how_it_was_read(server):
    data = b"name,action,value\nG,permanent,1.500 kN\nI alt,,1.500 kN"
    reply = server.post("/combine/upload", {"r": "dk-2013", "upload": "a.csv"}, data)
    assert "read as a decimal mark" in reply.text and "Passed over row 3" in reply.text
    assert "annexa-" not in reply.text


def test_a_saf_workbook_comes_back_with_its_combinations(server):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in {
        "StructuralLoadGroup": [
            ["Name", "Load group type", "Relation", "Load type"],
            ["LG1", "Permanent", "Together", ""],
            ["LG2", "Variable", "Exclusive", "Snow"],
        ],
        "StructuralLoadCase": [
            ["Name", "Action type", "Load group"],
            ["LC1", "Permanent", "LG1"],
            ["LC2", "Variable", "LG2"],
        ],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    query = {"r": "dk-2013", "upload": "hal.xlsx", "reliability.consequence_class": "CC2"}
    read = server.post("/combine/upload", query, file.getvalue()).json()
    assert read["saf"] and read["state"]["name"] == ["LC1", "LC2"]
    reply = server.post("/combine/saf", query | read["state"], file.getvalue())
    assert "hal-combinations.xlsx" in unquote(reply.headers["Content-Disposition"])
    rows = openpyxl.load_workbook(io.BytesIO(reply.data))["StructuralLoadCombination"].values
    assert any("LC2" in row and 1.5 in row for row in rows)
    renamed = query | read["state"] | {"name": ["LC1", "Snow"]}
    assert server.post("/combine/saf", renamed, file.getvalue()).status == 422


@pytest.mark.parametrize("junk", ["\0", "x" * 300], ids=["null", "long"])
def test_a_damaged_address_gets_a_message(server, junk):
    name = f"junk{len(junk)}"
    server.layer(name, SLOPE)
    sound = {"r": name, "rule": "t.y", "file": f"{name}/main.rules", "old": name, "new": name}
    sound |= {"of": name, "format": "md", "t.x": "200", "t.n": "1", "t.V": "1", "t.free": "1"}
    for path, keys in {
        "/evaluate/sheet": "r rule of format t.x",
        "/edit": "r file",
        "/amend": "rule",
        "/compare/file": "old only",
    }.items():
        assert server.get(path, sound).status == 200, path
        for key in keys.split():
            reply = server.get(path, sound | {key: junk})
            assert reply.status == 422 and "Error" in reply.text, (path, key)
    assert "is not a number" in server.get("/evaluate/plot", sound | {"to": junk}).text
    assert "lacks" in server.post("/edit/save", sound, junk.encode()).text


def test_every_control_of_a_form_has_a_label(server):
    form = server.get("/evaluate/rule", {"r": "gl-2025", "rule": "V_Rd_max"}).text
    fields = re.findall(r'<(?:input|select) [^>]*\bid="([^"]+)"', form)
    assert "concrete.f_ck" in fields and fields == re.findall(r'<label for="([^"]+)"', form)


def test_the_workbench_leaves_out_hints_for_the_terminal(server):
    reply = server.get("/evaluate/rule", {"r": "dk-2013", "rule": "zzzzzz"})
    assert "has no rule named" in reply.text and "annexa list" not in reply.text
    assert "Did you mean" in server.get("/evaluate/rule", {"r": "dk-2013", "rule": "psi_9"}).text


def test_a_missing_or_unreadable_value_marks_its_field(server):
    query = {"r": "gl-2025", "rule": "concrete.nu_m", "concrete.f_ck": "35"}
    assert 'data-wanted="concrete.f_yk"' in server.get("/evaluate/answer", query).text
    reply = server.get("/evaluate/answer", query | {"concrete.f_yk": "5 kN"})
    assert 'data-wrong="concrete.f_yk"' in reply.text


def test_combine_asks_for_nothing_that_can_change_no_combination(shipped):
    def asked(name, texts):
        fields = forms.telling_combination_fields(shipped(name), texts)
        return {field.definition.bare_name for field in fields}

    assert {"consequence_class", "geotechnical"} <= asked("dk-2013", {})
    assert not {"gross_weight", "accidental_main"} & asked("dk-2013", {})
    assert "gross_weight" in asked("dk-2013", {"imposed.gross_weight": "30"})
    assert "accidental_main" in asked("en-gen1", {})
