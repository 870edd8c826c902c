import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import docx
import pytest
from markdown_it import MarkdownIt

import annexa
from annexa.api.reporting import make_sheet, render_sheet
from annexa.documents import blocks as b
from annexa.documents.math.breaking import width
from annexa.files.cases import Case
from annexa.views.sheets.document import document_of
from annexa.views.working import LINE

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "support.yaml"
DRAWN = ["html", "docx", "md"]
MARKUP = "<b>x</b> & *y* _z_ `c` [a](http://x) $v$ | </style><script>1</script> \\ #"

RULES = """
    module t
    clause "4.1.2" "Beams"
    input b [mm] above 0 "Width"
    input h [mm] above 0 "Depth"
    input M [kNm] "Moment"
    input spare [mm] "Something else"
    input f [MPa] default 12.5 "Strength"
    rule W [mm3] "Section modulus" ref "(4.1)" = b * h^2 / 6
    rule sigma [MPa] "Bending stress" = M / W
      reading "Elastic, as in 4.1.2"
    rule M_R [kNm] "Resistance" = f * W
    rule deep [mm] "Lever arm of a deep beam" = 0.6 * h
      require h > 1000 [mm] "The beam is not deep"
    check bending "The stress is within the strength" = sigma <= f
"""
BEAM = {"b": "100 mm", "h": "300 mm", "M": "15.75 kNm"}  # W = 1.5e6 mm³, σ = 10.5 MPa


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text, self.attributes = [], "", []
        self.feed(re.sub(r"<style>.*?</style>", "", markup, count=1, flags=re.S))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self.text += " " * (tag in ("td", "p", "li", "div"))

    def handle_data(self, data):
        self.text += data


def as_html(sheet, form, **options):
    content = render_sheet(sheet, form, **options).decode()
    return content if form == "html" else MarkdownIt().enable("table").render(content)


def word_xml(sheet, **options):
    with zipfile.ZipFile(io.BytesIO(render_sheet(sheet, "docx", **options))) as file:
        return file.read("word/document.xml").decode()


def seen(sheet, form, **options):
    """The text that a reader of that format sees."""
    if form == "docx":
        text = unescape(re.sub("<.*?>", "", word_xml(sheet, **options).replace("</w:p>", " ")))
    else:
        text = Page(as_html(sheet, form, **options)).text
    return " ".join(text.split())


@pytest.fixture
def sheet(rules):
    ruleset = rules(RULES)
    return lambda *wanted, **inputs: make_sheet(ruleset, Case("Beam", BEAM | inputs, wanted))


@pytest.fixture(scope="module")
def example(shipped):
    return make_sheet(shipped("gl-2025"), EXAMPLE)


@pytest.mark.parametrize("form", DRAWN)
def test_a_sheet_holds_all_that_a_checker_needs(sheet, form):
    made = sheet("sigma", "M_R", "bending", spare="1 mm")
    text = seen(made, form)
    for part in (
        f"Annexa {annexa.__version__}",
        made.rules_hash,
        "10.5 MPa",
        "18.75 kNm",
        "utilisation 0.84",
        "Own, 4.1.2, (4.1)",
        "Reading: Elastic, as in 4.1.2",
        "not used by any result: spare.",
    ):
        assert part in text
    assert re.search("Defaults assumed.*Strength.*12.5 MPa", text)
    assert text.count("Section modulus") == 1  # all three rules need it
    assert made.ok
    assert not re.search("FAIL|NO VALUE|GIVEN", text)


@pytest.mark.parametrize("form", DRAWN)
def test_no_limit_is_not_shown_as_a_failure(rules, form):
    ruleset = rules('rule w [mm] "Limit" = not_applicable "There is no limit"')
    text = seen(make_sheet(ruleset, Case("Beam", {}, ("w",))), form)
    assert re.search("Not applicable.*There is no limit", text.partition("1 Results")[0])
    assert not re.search("NO VALUE|Rules with no value", text)


def test_a_step_is_symbol_formula_numbers_and_result(sheet):
    formula = r"\frac{b \cdot {h}^{2}}{6}"
    numbers = r"\frac{100 \,\mathrm{mm} \cdot {\left( 300 \,\mathrm{mm} \right)}^{2}}{6}"
    assert f"W & = {formula} = {numbers} = 1500000" in render_sheet(sheet("W"), "md").decode()


@pytest.mark.parametrize("form", DRAWN)
def test_what_must_not_be_missed_comes_before_the_results(sheet, form):
    made = sheet("bending", "deep", **{"t.W": "1000000 mm3"})
    top, _, rest = seen(made, form).partition("1 Results")
    assert re.search("Failed checks.*FAIL, utilisation 1.26", top)  # 15.75 MPa of 12.5
    assert re.search("Rules with no value.*out of range: The beam is not deep", top)
    assert re.search("Given in place of the rule.*1000000 mm³", top)
    assert all(mark in rest for mark in ("Check: FAIL", "NO VALUE", "GIVEN, not computed"))
    assert not made.ok


@pytest.mark.parametrize("form", DRAWN)
def test_a_decimal_comma_changes_numbers_and_not_clauses(sheet, form):
    text = seen(sheet("bending", "M_R"), form, decimal_comma=True)
    assert all(part in text for part in ("15,75 kNm", "utilisation 0,84", "4.1.2, (4.1)"))
    assert not re.search(r"\d\.\d", re.sub(rf"4\.1(\.2)?|{annexa.__version__}", "", text))


@pytest.mark.parametrize("form", DRAWN)
def test_combinations_and_what_is_left_out(example, form):
    top, _, rest = seen(example, form, decimal_comma=True).partition("1 Results")
    assert re.search("Sets of combinations left out.*seismic", top)
    assert "STR, max 23,75 kN/m G + 1,5 Q" in rest  # 12.5 + 1.5 · 7.5
    assert "(6.10b)" in rest
    assert "EN 1990 GL NA:2025 2025 Greenland" in rest


@pytest.mark.parametrize("form", DRAWN)
def test_markup_stays_text(layer, form):
    text = f'rule x "Rule {MARKUP}" = 1\n  note "Note {MARKUP}"\n  symbol "<i>_$</math>"'
    folder = layer(text, name="a&b'c", against="[gl-2025]", designation=f"'Doc {MARKUP}'")
    ruleset = annexa.load(folder)
    loads = {"cases": [{"name": f"Case {MARKUP}", "action": "permanent", "value": "1 kN"}]}
    made = make_sheet(
        ruleset, Case(f"Title {MARKUP}", {"consequence_class": "CC2"}, ("t.x",), loads)
    )
    text = seen(made, form)
    for place in ("Title", "Rule", "Note", "Doc", "Case"):
        assert f"{place} {MARKUP}" in text
    if form != "docx":
        assert not {"script", "i", "em", "a", "style"} & set(Page(as_html(made, form)).tags)


@pytest.mark.parametrize("form", DRAWN)
def test_odd_characters_and_a_long_title_do_no_harm(rules, form):
    made = make_sheet(rules(RULES), Case("a\x00\x1b\uffff\ud800\n# b" + "c" * 300, BEAM, ("W",)))
    assert "c" * 300 in seen(made, form)


def test_a_draft_is_named_at_the_top(rules):
    made = make_sheet(rules(RULES, status="draft"), Case("Beam", BEAM, ("W",)))
    assert "Draft, not in force Own" in seen(made, "html").partition("1 Results")[0]


def test_the_page_needs_nothing_from_outside(example):
    content = render_sheet(example).decode()
    page = Page(content)
    assert "math" in page.tags
    assert not [name for name, _ in page.attributes if name in ("src", "href")]
    assert not re.search(r"url\(|@import|<script", content)


def test_the_hash_follows_the_content_alone(layer, tmp_path):
    def hashed(folder):
        return make_sheet(annexa.load(folder)).rules_hash

    folder = layer(RULES)
    moved = Path(shutil.copytree(folder, tmp_path / "elsewhere" / "renamed"))
    renamed = (moved / "main.rules").rename(moved / "beams.rules")
    for path in (renamed, moved / "layer.yaml"):
        path.write_bytes(b"\xef\xbb\xbf" + re.sub(b"\r?\n", b"\r\n", path.read_bytes()))
    assert hashed(moved) == hashed(folder)
    renamed.write_bytes(renamed.read_bytes().replace(b"/ 6", b"/ 4"))
    assert hashed(moved) != hashed(folder)
    assert hashed(folder) != hashed(layer(RULES, status="draft", name="draft", designation="Own"))


def entries(ruleset):
    blocks = document_of(make_sheet(ruleset)).blocks
    return {x.title[-1].text: x for x in blocks if isinstance(x, b.Entry)}


def plain(text):
    return "".join(getattr(part, "text", part) for part in text)


@pytest.mark.parametrize("name", annexa.shipped())
def test_the_consolidated_ruleset_has_every_rule_and_fits_the_page(shipped, name):
    found, listed = entries(shipped(name)), make_sheet(shipped(name)).to_dict()["rules"]
    assert {rule["name"] for rule in listed} == found.keys()
    for rule in listed:
        entry = found[rule["name"]]
        assert plain(entry.source).startswith(rule["document"])
        for part in (part for part in entry.body if isinstance(part, b.Equation)):
            lead = width(part.lead) if part.lead else 0
            assert lead + max(width(box) for box, _ in part.lines) <= LINE + 2, rule["name"]


def test_a_table_amended_by_two_documents_shows_only_the_rows_in_force(shipped):
    table = entries(shipped("gl-2025"))["actions.psi_0"].body[0]
    rows = [[plain(cell) for cell in row] for row in table.rows]
    (snow,) = (row for row in rows if row[0] == "snow")
    (crowd,) = (row for row in rows if row[0] == "rhythmic")
    assert (snow[1], snow[2].split(",")[0]) == ("0.7", "EN 1990 GL NA:2025")
    assert crowd[2].startswith("EN 1991-1-1 DK NA:2007")


def test_a_row_that_is_partly_replaced_keeps_the_rest(layer):
    layer(
        """
        input x
          option p
          option q
        input y yes/no
        table
          | x   | y   || k |
          | any | yes || 1 |
          | any | no  || 2 |
        rule scaled = 4
        rule gone = 5
        """,
        name="below",
    )
    top = """
        override table
          | x         | y         || k         |
          | p         | yes       || 3         |
          | otherwise | otherwise || inherited |
        override scaled = 1.1 * inherited
        withdraw gone "Not here"
        """
    ruleset = annexa.load(layer(top, name="above", against="[../below]"))
    rows = [[plain(cell) for cell in row] for row in entries(ruleset)["t.k"].body[0].rows]
    assert rows == [
        ["p", "yes", "3", "Above, 1"],
        ["q", "yes", "1", "Below, 1"],
        ["any", "no", "2", "Below, 1"],
    ]
    text = seen(make_sheet(ruleset), "html")
    assert re.search("scaled ?=1.1·inherited .*Below, 1 scaled ?=4", text)
    assert "WITHDRAWN, not applicable: Not here" in text
    assert not re.search("gone ?=", text)


def test_a_grid_keeps_its_shape_and_a_column_its_own_where_lines(rules):
    found = entries(
        rules("""
        input d [mm]
        input ribbed yes/no
        rule D [mm]
          across d [mm]
          | ribbed || <= 12 | > 12 |
          | yes    || 4     | 8    |
          | no     || 2     | 3    |
        table
          | ribbed || p | q |
          | any    || u | 1 |
          where u = 2 * v
          where v = 3
        """)
    )
    grid = found["t.D"].body[1]
    assert [[plain(cell) for cell in row] for row in (grid.headings, *grid.rows)] == [
        ["ribbed", "at most 12 mm", "above 12 mm"],
        ["yes", "4 mm", "8 mm"],
        ["no", "2 mm", "3 mm"],
    ]
    assert (len(found["t.p"].body), len(found["t.q"].body)) == (3, 1)


def test_rules_that_share_a_symbol_are_told_apart(rules):
    text = 'rule k_wet = 1\n symbol "k"\nrule k_dry = 2\n symbol "k"\nrule both = k_wet - k_dry'
    assert "kwet−kdry" in seen(make_sheet(rules(text)), "html")


def test_values_behind_a_missing_annex_are_not_shown(shipped):
    entry = entries(shipped("dk-2013"))["concrete.gamma_c"]
    (said,) = entry.body
    assert "not held" in plain(said.text)


def test_word_equations_are_native(sheet):
    made = sheet("W")
    assert re.search("<m:oMathPara.*<m:f>.*<m:sSup>", word_xml(made))
    file = docx.Document(io.BytesIO(render_sheet(made, "docx")))
    assert (file.paragraphs[0].text, file.paragraphs[0].style.name) == ("Beam", "Heading 1")
    assert round(file.sections[0].page_width.mm) == 210


def test_libreoffice_opens_the_word_file_with_its_equations(rules, tmp_path):
    office = shutil.which("soffice")
    if not office and not os.environ.get("ANNEXA_NO_SKIP"):
        pytest.skip("LibreOffice (soffice) is not installed")
    assert office, "ANNEXA_NO_SKIP is set, and LibreOffice (soffice) is not installed"
    more = "    rule k = sqrt(b / h) + sum(1 / j for j from 1 to 2) + max(abs(-1), 2)\n"
    made = make_sheet(rules(RULES + more), Case("Beam", BEAM, ("bending", "k")))
    (tmp_path / "sheet.docx").write_bytes(render_sheet(made, "docx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "odt", "sheet.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    with zipfile.ZipFile(tmp_path / "sheet.odt") as file:
        parts = [file.read(n).decode() for n in file.namelist() if n.endswith("/content.xml")]
    assert len(parts) == word_xml(made).count("<m:oMath>") >= 5
    equations = "".join(parts)
    assert all(tag in equations for tag in ("<mfrac", "<msqrt", "<msup", "<munderover"))
    assert "<merror" not in equations


def test_word_without_its_extra_says_what_to_install(sheet, monkeypatch):
    monkeypatch.delitem(sys.modules, "annexa.documents.word", raising=False)
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(annexa.AnnexaError, match=r"\[word\]"):
        render_sheet(sheet("W"), "docx")


def test_a_notebook_shows_the_working(rules):
    ruleset = rules(RULES.replace("Bending stress", MARKUP))
    result = ruleset.evaluate("sigma", BEAM)
    page = Page(result._repr_html_())
    assert isinstance(result, annexa.Result)
    assert "mfrac" in page.tags
    assert "script" not in page.tags
    assert all(part in page.text for part in ("10.5 MPa", "Section modulus", "Reading:", MARKUP))
    assert r"\frac{M}{W}" in result._repr_markdown_()
    assert "The beam is not deep" in ruleset.evaluate("deep", BEAM)._repr_html_()


@pytest.fixture
def report(cli, layer, tmp_path, monkeypatch):
    """Runs `report` on a case with these keys, in a folder of its own."""
    folder = layer(RULES)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, name="case.yaml", ruleset=folder, **case):
        Path(name).write_text(json.dumps({"inputs": BEAM} | case), encoding="utf-8")
        return cli("report", name, "-r", ruleset, *arguments)

    return run


@pytest.mark.parametrize(
    ("wanted", "moment", "status"),
    [("bending", "18.75 kNm", 0), ("bending", "18.76 kNm", 1), ("deep", "1 kNm", 1)],
)
def test_the_sheet_is_written_whatever_the_rules_say(report, wanted, moment, status):
    run = report("-o", "out.html", rules=[wanted], inputs=BEAM | {"M": moment})
    assert (run.status, run.out) == (status, "")
    assert (len(run.err.splitlines()) > 1) == bool(status)
    assert Path("out.html").read_text(encoding="utf-8").startswith("<!DOCTYPE html>")


def test_json_and_markdown_go_to_stdout(report):
    data = json.loads(report("--format", "json", rules=["sigma", "M_R", "t.sigma"]).out)
    assert [result["value"] for result in data["results"]] == [10.5, 18.75]
    assert [step["name"] for step in data["steps"]] == ["t.W", "t.sigma", "t.M_R"]
    assert data["assumed"] == {"t.f": "12.5 MPa"}
    assert "**10,5 MPa**" in report("--decimal", "comma", rules=["sigma"]).out


@pytest.mark.parametrize(
    ("arguments", "case", "said"),
    [
        (["-o", "out.pdf"], {"rules": ["W"]}, "does not fit the format"),
        (["-o", "out.md", "--format", "html"], {"rules": ["W"]}, "End it in .html"),
        (["--format", "docx"], {"rules": ["W"]}, "needs a file"),
        (["-o", "none/out.md"], {"rules": ["W"]}, "Cannot write"),
        (["-o", "out.md"], {}, "asks for no rules"),
        (["-o", "out.md"], {"rules": ["sigmaa"]}, "Did you mean"),
        (["-o", "out.md"], {"rules": ["sigma"], "inputs": {"b": "1 mm"}}, "Moment"),
        (["-o", "out.md"], {"rules": ["sigma"], "inputs": BEAM | {"W": "1 mm3"}}, "write t.W"),
    ],
)
def test_bad_input_writes_nothing(report, arguments, case, said):
    run = report(*arguments, **case)
    assert (run.status, run.out) == (2, "")
    assert said in run.err
    assert not list(Path().glob("out*"))


LOADS = {"cases": [{"name": "G", "action": "permanent", "value": "10 kN"}]}


@pytest.mark.parametrize("output", ["case.json", "own/../case.json", "loads.json"])
def test_no_input_is_overwritten(report, output):
    Path("loads.json").write_text(json.dumps(LOADS), encoding="utf-8")
    run = report("-o", output, name="case.json", ruleset="gl-2025", loads="loads.json")
    assert (run.status, "never overwritten" in run.err) == (2, True)
    assert "rules_hash" not in Path(output).read_text(encoding="utf-8")


def test_loads_beside_the_case_take_its_inputs(report):
    Path("job").mkdir()
    Path("job/loads.yaml").write_text(json.dumps(LOADS), encoding="utf-8")
    case = {"inputs": {"consequence_class": "CC3"}, "loads": "loads.yaml"}
    run = report("--format", "json", name="job/case.yaml", ruleset="dk-2013", **case)
    data = json.loads(run.out)
    assert data["combinations"]["envelopes"]["STR"]["max"] == pytest.approx(1.2 * 1.1 * 10)
    assert (run.status, data["unused"]) == (0, [])


def test_a_case_and_its_loads_must_agree(shipped):
    case = Case(inputs={"consequence_class": "CC3"}, loads=LOADS | {"consequence_class": "CC2"})
    with pytest.raises(annexa.AnnexaError, match="different values"):
        make_sheet(shipped("dk-2013"), case)


def test_without_a_folder_no_loads_are_read(shipped):
    with pytest.raises(annexa.AnnexaError, match="no folder"):
        make_sheet(shipped("dk-2013"), Case(loads=str(EXAMPLE)))
