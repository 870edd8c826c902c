"""Temperatures, printed tables, ordered options and roots on pages, and in comparisons."""

import io
import json
import zipfile

import pytest

import annexa

OLD = """
input t [min] from 0 to 100 "Time"
input theta [degC] from -50 to 900 "Temperature"
input O [m^0.5] above 0 "Opening factor"
input h [m] above 0
input d [m] above 0
input u from 0 to 10
input v from 0 to 10
input grade
  option C30/37
  option 0
input duration ordered "Duration"
  option long
  option short
rule theta_g [degC] = 20 [degC] + 5 [K/min] * t
check cool = theta <= theta_g
rule Gamma = O / 0.04 [m^0.5]
table interpolated in h / d
  | h / d || c |
  | 1 || +0.8 |
  | 5 || - |
table
  | grade || f [MPa] |
  | C30/37 || 30 |
  | 0 || - |
rule k
  across v interpolated in u, v
  | u || 0 | 10 |
  | 0 || 1.0 | 1.2 |
  | 10 || 1.4 | 2.0 |
rule is_brief yes/no = duration > long
rule side [m] = root(x from 0 to 10 [m] where x * x = h * d)
"""
NEW = """
override theta_g = 0 [degC] + 6 [K/min] * t
override input duration
  add option medium before short
override table
  | grade || f [MPa] |
  | C30/37 || - |
  | 0 || 10 |
override side = root(x from 0 to 10 [m] where x * x = 4 * h * d)
"""
CASE = """
rules: [cool, Gamma, c, f, k, is_brief, side]
t: 10 min
theta: 60 degC
O: 0.08 m^0.5
h: 2 m
d: 2 m
u: 5
v: 5
grade: C30/37
duration: short
"""


@pytest.fixture
def sides(layer):
    return layer(OLD, "old"), layer(NEW, "new", against="../old")


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.yaml").write_text(CASE, encoding="utf-8")
    return tmp_path / "case.yaml"


def test_a_temperature_changes_by_kelvin_and_has_no_percentage(cli, sides):
    # The change is t − 20 K, for t from 0 to 100 min.
    (change,) = json.loads(cli("diff", *sides, "theta_g", "--format", "json").out)["changes"]
    assert change["witness"]["change_percent"] is None
    assert change["largest_increase_percent"] is change["largest_decrease_percent"] is None
    assert change["largest_increase"]["change_kelvin"] == 80
    assert change["largest_decrease"]["change_kelvin"] == -20
    assert change["largest_increase_proved"]
    for form in ("text", "markdown", "html"):
        text = cli("diff", *sides, "theta_g", "--format", form).out
        assert "520 °C → 600 °C (+80 K)" in text
        assert " %" not in text.partition("</style>")[2 if form == "html" else 0]


def test_a_case_shows_the_change_of_a_temperature_in_kelvin(cli, sides, case):
    text = cli("diff", *sides, "theta_g", "--case", case).out
    assert "70 °C 60 °C −10 K" in " ".join(text.split())


def test_an_impact_on_a_temperature_is_in_kelvin(cli, sides, tmp_path):
    (result,) = annexa.impact(*sides, "theta_g", {"t [min]": [0, 20, 50]}).results
    assert (result.higher, result.same, result.lower) == (1, 1, 1)
    assert result.largest_increase_percent is result.largest_decrease_percent is None
    assert (result.largest_increase, result.largest_decrease) == pytest.approx((30, -20))
    assert result.largest_increase_row.change_percent is None
    text = cli("impact", *sides, "theta_g", "t=0..100min").out
    assert "+80 K" in text
    assert "%" not in text
    cli("impact", *sides, "theta_g", "t=0..100min", "-o", tmp_path / "rows.csv")
    headings = (tmp_path / "rows.csv").read_text(encoding="utf-8").splitlines()[0]
    assert "theta_g difference [K],theta_g change [K]" in headings


def test_an_impact_names_only_the_values_that_no_result_uses(cli, sides, case):
    text = cli("impact", *sides, "cool", "side", "k", "--case", case).out
    assert [x for x in text.splitlines() if "Not used" in x] == [
        "Not used: t.O, t.grade, t.duration"
    ]


def test_a_changed_root_is_compared(sides):
    (result,) = annexa.impact(*sides, "side", {"h [m]": [1, 2], "d [m]": [3, 4]}).results
    assert result.largest_increase_percent == pytest.approx(100)
    assert result.causes == ["t.side"]
    (change,) = annexa.diff(*sides, "side").changes
    assert change.witness.change_percent == pytest.approx(100)


def test_a_new_option_in_an_order_changes_no_line(sides):
    (change,) = annexa.diff(*sides, "is_brief").to_dict()["changes"]
    assert (change["group"], change["old_lines"], change["new_lines"]) == ("scope", [], [])


def test_an_amendment_prints_dashes_and_the_place_of_an_option(cli, sides):
    text = cli("report", "-r", sides[1], "--changes").out
    assert "| C30/37 | – |" in text
    assert "A dash means not applicable" in text
    assert "add the option medium before short" in text


def test_the_consolidated_ruleset_says_how_tables_and_options_are_read(cli, sides):
    text = cli("report", "-r", sides[1]).out
    assert "one of long, medium, short, in rising order" in text
    assert "Linear between the rows and columns" in text
    assert "one of long < medium < short" in cli("show", "is_brief", "-r", sides[1]).out


def test_degrees_and_broken_powers_are_typeset(cli, sides, case, tmp_path):
    def sheet(ending):
        assert cli("report", case, "-r", sides[0], "-o", tmp_path / f"a.{ending}").status == 0
        return (tmp_path / f"a.{ending}").read_bytes()

    latex = sheet("md").decode()
    assert r"20 \,\mathrm{{}^{\circ}C}" in latex
    assert r"0.04 {\,\mathrm{m}}^{0.5}" in latex
    assert "<mn>0.5</mn></msup>" in sheet("html").decode()
    word = zipfile.ZipFile(io.BytesIO(sheet("docx"))).read("word/document.xml").decode()
    equations = "".join(part.partition("</m:oMath>")[0] for part in word.split("<m:oMath>")[1:])
    assert "°C" in equations
    assert "^" not in equations


@pytest.mark.parametrize(
    ("rule", "working"),
    [
        ("cool", "60 °C ≤ 70 °C"),
        ("c", "for h/d = 1"),
        ("f", "for grade = C30/37"),
        ("k", "= 1.4"),
        ("is_brief", "short > long"),
        ("side", "x · x = 2 m · 2 m"),
    ],
)
def test_the_working_shows_each_form(cli, sides, case, rule, working):
    text = cli("eval", rule, "-r", sides[0], "--case", case, "--explain").out
    assert working in text.partition("Working")[2]
