import json
import re
import zipfile
from html.parser import HTMLParser

import pytest

OLD = """
input x [m] from 0 to 10 "Span"
input kind
  option a
  option b
table "Factor"
  | kind || k   |
  | a    || 1.5 |
  | b    || 2   |
rule r [m] "Length"
  = k * x
rule gone
  = 1
"""
NEW = OLD.replace("1.5", "1.8").replace("gone", "fresh")


@pytest.fixture
def sides(layer):
    return layer(OLD, name="old"), layer(NEW, name="new")


def test_the_text_has_the_summary_first_then_cells_chain_and_witness(cli, sides):
    run = cli("diff", *sides)
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert (run.status, lines[1]) == (0, "Rules: 1 changed, 1 affected, 1 added, 1 removed.")
    assert "a 1.5 → 1.8" in lines
    assert "through k" in lines
    assert "k: 1.5 → 1.8 (+20 %) for kind = a" in lines


def test_a_standard_that_one_side_does_not_hold_is_one_line(cli):
    run = cli("diff", "dk-2013", "gl-2025", "concrete", "shear")
    assert re.search(r"EN 1992-1-1: \d+ rules added, as dk-2013 does not hold", run.out)
    assert "gamma_c" not in run.out


def test_only_changes_of_value_are_set_out_unless_all_are_asked_for(cli, layer):
    old, new = layer("rule r = 1 + 2", name="old"), layer("rule r = 2 + 1", name="new")
    assert "2 + 1" not in cli("diff", old, new).out
    assert "+ r = 2 + 1" in cli("diff", old, new, "--all").out


def test_the_exit_code_is_as_in_git(cli, sides):
    old, new = sides
    statuses = [cli("diff", old, other, "--exit-code").status for other in (old, new, "nowhere")]
    assert statuses == [0, 1, 2]
    assert "No differences in 3 rules." in cli("diff", old, old).out


def test_results_that_round_alike_get_more_digits(cli, layer):
    old, new = layer("rule r\n = 1 / 3", name="old"), layer("rule r\n = 0.3333334", name="new")
    assert "0.333333333 → 0.3333334 " in cli("diff", old, new).out


def test_the_output_file_s_name_chooses_the_format(cli, sides, tmp_path):
    for name, start in (
        ("a.json", "{"),
        ("a.md", "# Changes from old"),
        ("a.html", "<!DOCTYPE"),
        ("a.txt", "old"),
    ):
        assert cli("diff", *sides, "-o", tmp_path / name).out == ""
        assert (tmp_path / name).read_text(encoding="utf-8").startswith(start)
    assert cli("diff", *sides, "-o", tmp_path / "a.docx").status == 0
    with zipfile.ZipFile(tmp_path / "a.docx") as word:
        assert b"<m:oMath" in word.read("word/document.xml")
        assert any(name.endswith(".png") for name in word.namelist())
    assert cli("diff", *sides, "--format", "docx").status == 2
    assert cli("diff", *sides, "-o", tmp_path / "no" / "a.html").status == 2


@pytest.mark.parametrize("form", ["text", "markdown", "html"])
def test_a_case_shows_its_own_numbers(cli, sides, tmp_path, form):
    (tmp_path / "case.yaml").write_text("title: B1\nx: 7 m\nkind: a\n", encoding="utf-8")
    out = cli("diff", *sides, "--case", tmp_path / "case.yaml", "--format", form).out
    assert re.search(r"Your case: B1.*10\.5 m.*12\.6 m.*\+20 %", out, re.S)


@pytest.mark.parametrize("text", ["x: 7 kN", "spann: 7 m", "kind: z", "rules: [nothing]", "k: 2"])
def test_a_bad_case_is_refused(cli, sides, tmp_path, text):
    (tmp_path / "case.yaml").write_text(text, encoding="utf-8")
    run = cli("diff", *sides, "--case", tmp_path / "case.yaml")
    assert (run.status, run.out) == (2, "")


def test_a_case_with_loads_compares_envelopes(cli, tmp_path):
    loads = "consequence_class: CC2\ncases:\n  - {name: G, action: permanent, value: 10 kN}\n"
    loads += (
        "  - {name: Q, action: imposed_B, value: 4 kN}\n  - {name: S, action: snow, value: 2 kN}"
    )
    (tmp_path / "loads.yaml").write_text(loads, encoding="utf-8")
    run = cli(
        "diff", "dk-2013", "gl-2025", "fire", "--case", tmp_path / "loads.yaml", "--format", "json"
    )
    rows = {(row["set"], row["end"]): row for row in json.loads(run.out)["case"]["envelopes"]}
    # (6.10b) with the office leading: 10 + 1.5·4 + 1.5·ψ_0·2, where ψ_0 goes from 0.3 to 0.7.
    assert (rows["STR", "max"]["old"]["value"], rows["STR", "max"]["new"]["value"]) == (16.9, 18.1)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))


def test_the_page_stands_alone_and_marks_the_changed_cell(cli, sides):
    page = cli("diff", *sides, "--format", "html").out
    tags = Page(page).tags
    names = [name for name, _ in tags]
    assert (names.count("svg"), names.count("polyline")) == (1, 2)
    assert "math" in names
    marked = re.findall(r'class="own-line (old|new)">([^<]*)', page)
    assert marked == [("old", "1.5"), ("new", "1.8")]
    links = [value for _, found in tags for key, value in found.items() if key in ("href", "src")]
    assert links == [f"#{found['id']}" for name, found in tags if name == "div" and "id" in found]


def test_users_text_stays_text(cli, layer):
    sly = "<script>x</script> | *y*"
    text = f'rule r "{sly}"\n = {{}}\nrule s "{sly}"\n = r'
    old = layer(text.format(1), name="old", designation=f"'{sly}'")
    new = layer(text.format(f'external "{sly}"'), name="new")
    assert "script" not in {
        name for name, _ in Page(cli("diff", old, new, "--format", "html").out).tags
    }
    markdown = cli("diff", old, new, "--format", "markdown").out
    assert r"\<script\>x\</script\> \| \*y\*" in markdown
    assert "<script>" not in markdown
