"""The sheet of a calculation."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import textwrap

import docx
import pytest
from PIL import Image

import annexa
from annexa.documents.math.typeset import typeset
from annexa.storage.data import data_folder
from annexa.views.working import flowing

EXAMPLES = data_folder("docs/examples")
BEAM = EXAMPLES / "beam.calc"
LOADS = """
given consequence_class = CC2
load G permanent = 10 [kN]
load Q imposed_B = 5 [kN]
"""


def lines(sheet, **options):
    """The page's text, with a line for each row and a bar between cells."""
    page = annexa.render_sheet(sheet, **options).decode().partition("<body>")[2]
    page = re.sub("</tr>|</li>", "\n", re.sub("<thead.*?</thead>", "", page)).replace(
        "</td>", " | "
    )
    text = html.unescape(re.sub("<[^>]*>", "", page))
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def places(found, *starts):
    return [next(i for i, line in enumerate(found) if line.startswith(x)) for x in starts]


@pytest.fixture
def written(tmp_path):
    def write(text):
        path = tmp_path / "own.calc"
        path.write_text(f'calculation "Own" on gl-2025\n{textwrap.dedent(text)}', encoding="utf-8")
        return path

    return write


@pytest.fixture
def sheet_of(written, shipped):
    return lambda text, **more: annexa.make_sheet(shipped("gl-2025"), written(text), **more)


@pytest.fixture(scope="module")
def beam(shipped):
    return annexa.make_sheet(shipped("gl-2025"), BEAM)


def test_verdicts_come_first_and_each_step_stands_once_where_it_is_first_needed(beam):
    found = lines(beam)
    order = ["Project", "Verdicts", "1 Basis", "A simply", "3 Bending", "Design compressive"]
    at = places(found, *order, "4 Shear", "5 Crack width", "Defaults assumed", "Documents")
    assert at == sorted(at)
    assert [line for line in found if line.startswith("Design compressive")] == [
        "Design compressive strength | fcd = αcc · fck / γc = 1 · 35 MPa / 1.45 = 24.14 MPa"
        " | [2] 3.1.6, (3.15) |"
    ]
    assert sum("[2] EN 1992-1-1:2004" in line and "second-hand" in line for line in found) == 1


def test_an_envelope_shows_its_governing_combination_and_the_clauses_of_its_factors(beam):
    found = lines(beam)
    factor, governs, moment = places(
        found, "Partial factor on the leading", "Governing", "Design mom"
    )
    assert factor < governs == moment - 1
    assert (
        "(Q) | γQ,1 = 1.5 · KFI = 1.5 · 1 = 1.5 | [3] A1.3.1(1), Table A1.2(B+C)" in found[factor]
    )
    assert "G + 1.5 Q set B+C, combination 2, (6.10b)" in found[governs]
    assert not re.search("EQU|seismic|fire", " ".join(found))


@pytest.mark.parametrize("name", ["beam", "column", "wall", "uplift"])
def test_internal_names_and_steps_that_pass_a_value_on_are_left_out(shipped, name):
    text = " ".join(lines(annexa.make_sheet(shipped("gl-2025"), EXAMPLES / f"{name}.calc")))
    assert not re.search(r"calc\.|table_row|BC_\d|fG,sup|fQ,1|γF|γadd|limit_state", text)


@pytest.mark.parametrize("format", ["docx", "html"])
def test_the_beam_fits_four_pages(beam, tmp_path, format):
    name = "soffice" if format == "docx" else os.environ.get("ANNEXA_BROWSER", "chromium")
    if not (program := shutil.which(name)):
        (pytest.fail if os.environ.get("ANNEXA_NO_SKIP") else pytest.skip)(f"{name} is missing")
    (tmp_path / f"beam.{format}").write_bytes(annexa.render_sheet(beam, format))
    profile = tmp_path / "profile"
    options = {
        "docx": [f"-env:UserInstallation={profile.as_uri()}", "--convert-to", "pdf"],
        "html": [
            f"--user-data-dir={profile}",
            "--no-sandbox",
            "--disable-background-networking",
            "--print-to-pdf=beam.pdf",
        ],
    }
    command = [program, "--headless", *options[format], f"beam.{format}"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "beam.pdf").read_bytes())) <= 4


def test_the_whole_trace_is_appended_on_request(beam):
    short, whole = lines(beam), lines(beam, full=True)
    assert whole[: len(short)] == short and whole[len(short)] == "The whole trace"
    assert "table_row" in " ".join(whole)


def test_a_formula_inside_an_envelope_has_the_governing_numbers_and_no_result_of_its_own(sheet_of):
    sheet = sheet_of(f"{LOADS}let p = G + Q\nlet N = max(p for each combination in STR)")
    assert [result.rule for result in sheet.results] == ["calc.N"]
    assert "| p = G + Q = 10 kN + 7.5 kN = 17.5 kN in G + 1.5 Q (STR) | |" in lines(sheet)


def test_an_envelope_that_nothing_governs_lists_no_combinations(sheet_of):
    text = " ".join(
        lines(sheet_of(f"{LOADS}let p = G + Q\nlet N = sum(p for each combination in STR)"))
    )
    assert "BC_" not in text and text.count("p = G + Q") == 1
    assert "15 kN with unfactored loads" in text


def test_a_check_counts_even_where_only_a_formula_uses_it(sheet_of):
    more = "check small = G <= 1 [kN]\nlet n = count(small for each combination in STR)"
    assert not sheet_of(LOADS + more).ok


def test_a_result_without_a_value_says_why(shipped):
    sheet = annexa.make_sheet(shipped("gl-2025"), BEAM, inputs={"n": 20, "exposure": "XC1"})
    found = lines(sheet)
    top = " ".join(found[: found.index("Verdicts")])
    assert not sheet.ok
    assert "No valueBending: The section is over-reinforced" in top
    assert "Not applicableCrack width: The passive environment class has no limit" in top


def test_what_was_given_in_vain_or_in_place_of_a_rule_is_said(sheet_of):
    text = "given f_cd = 20 [MPa]\ngiven f_yk = 550 [MPa]\nlet spare = 1\nlet f = 2 * f_cd"
    sheet = sheet_of(text, inputs={"cot_theta": 2})
    found = " ".join(lines(sheet))
    assert set(sheet.unused) == {"shear.cot_theta", "concrete.f_yk", "calc.spare"}
    assert "fcd = 20 MPa GIVEN | in place of [1] 3.1.6" in found
    assert "spare = 1 not used" in found and "cot θ = 2 not used" in found


def test_a_failed_check_is_written_and_gives_status_1(cli, tmp_path):
    run = cli("report", BEAM, "span=8m", "-o", tmp_path / "beam.json")
    assert run.status == 1 and "Bending: FAIL, utilisation 1.06" in run.err
    data = json.loads((tmp_path / "beam.json").read_text(encoding="utf-8"))
    assert not data["ok"] and data["fields"][0]["name"] == "Project"


def test_rulesets_stand_side_by_side_and_each_counts(shipped):
    sheet = annexa.make_sheet(shipped("gl-2025"), BEAM, beside=[shipped("en-gen1")])
    found = lines(sheet)
    moment = (1.35 * 24 + 1.5 * 3 * 4) * 6**2 / 8
    assert f"MEd Design moment | 175.5 kNm | {moment:.1f} kNm |" in found
    assert not sheet.ok and "Crack width: It needs phi_creep" in " ".join(found)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((BEAM, "spam=8m"), "Did you mean span?"),
        ((BEAM, "--set", "STR"), "names its own sets"),
        ((EXAMPLES / "support.yaml", "-r", "gl-2025", "z=1m"), "Only the sheet of a calculation"),
        ((EXAMPLES / "support.yaml",), "No ruleset is named"),
    ],
)
def test_a_bad_request_is_refused(cli, arguments, said):
    run = cli("report", *arguments)
    assert run.status == 2 and said in run.err


def test_a_missing_input_is_an_error_at_the_line_that_needs_it(cli, written):
    run = cli("report", written("let f = f_cd"))
    assert run.status == 2 and "f_ck" in run.err and "own.calc:2" in run.err


def test_a_picture_stands_in_each_format(sheet_of, tmp_path):
    (tmp_path / "my figures").mkdir()
    Image.new("RGB", (3000, 600)).save(tmp_path / "my figures" / "a.png")
    sheet = sheet_of('picture "my figures/a.png" "A <b>sketch"\nlet x = 1 + 1')
    page = annexa.render_sheet(sheet).decode()
    assert '<img src="data:image/png;base64,iVBOR' in page and "A &lt;b&gt;sketch" in page
    assert "](my%20figures/a.png)" in annexa.render_sheet(sheet, "md").decode()
    (shape,) = docx.Document(io.BytesIO(annexa.render_sheet(sheet, "docx"))).inline_shapes
    assert (shape.width.mm, shape.height.mm) == pytest.approx((174, 174 / 5), abs=0.1)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("../a.png", "outside the calculation's folder"),
        ("C:/a.png", "outside the calculation's folder"),
        ("a.png", "There is no picture"),
        ("own.calc", "not a PNG or JPEG"),
        ("cut.png", "cannot be put in a Word file"),
    ],
)
def test_a_picture_that_cannot_be_shown_is_refused(cli, written, tmp_path, name, said):
    (tmp_path / "cut.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    run = cli("report", written(f'picture "{name}"\nlet x = 1 + 1'), "-o", tmp_path / "x.docx")
    assert run.status == 2 and said in run.err and not (tmp_path / "x.docx").exists()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a / (b * c)", "a / (b · c)"),
        ("a / (b / c)", "a / (b / c)"),
        ("a / b / c", "(a / b) / c"),
        ("a / b * c", "(a / b) · c"),
        ("a * (b / c)", "a · (b / c)"),
        ("(a + b) / -c", "(a + b) / (−c)"),
        ("(a / b)^2", "(a / b)²"),
        ("a^(b / c)", "a^(b / c)"),
        ("(a^b)^c", "(a^b)^c"),
        ("sqrt(a + b) * c", "√(a + b) · c"),
        ("1 [kN] / 2 [kN/m]", "1 kN / (2 kN/m)"),
    ],
)
def test_a_formula_on_one_line_keeps_its_meaning(sheet_of, formula, expected):
    (result,) = sheet_of(f"let a = 2\nlet b = 3\nlet c = 4\nlet y = {formula}").results
    parts = flowing(typeset(result.steps[-1].formula_ast, linear=True), 40)
    assert " ".join("".join(getattr(x, "text", x) for x in parts).split()) == expected


def test_a_number_that_picks_a_case_says_what_it_is_for(beam):
    rows = annexa.render_sheet(beam, "md").decode().splitlines()
    limit, spacing = (row for row in rows if r"s_{\mathrm{lim}}" in row)
    assert limit.startswith("| For: Largest crack spacing |") and "= 250 mm" in limit
    assert "for spacing ≤" in spacing
