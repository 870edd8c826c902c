"""Slips that load and give a number: holes over `inherited`, captured loop names, missing annexes."""

import pytest

import annexa
from annexa.api import authoring

BASE = """
input x [mm] from 0 to 100
input y [mm] above 0
input n whole number from 1 to 6
input kind
  option a
  option b
  option c
rule v = 9
rule w = 8
"""
NOISE = ("no-example", "unused-input", "unread-rule")


def found_in(folder):
    return [found for found in authoring.check(folder).findings if found.code not in NOISE]


@pytest.fixture
def overlay(layer):
    layer(BASE, "base")
    return lambda text: layer(text, against="../base")


def table(heading, *rows):
    rest = " | ".join(["otherwise"] * (heading.count("|") + 1))
    lines = [f"| {heading} || v |", *(f"| {row} || 1 |" for row in rows)]
    return "\n".join(["override table", *lines, f"| {rest} || inherited |"])


@pytest.mark.parametrize(
    ("text", "holes"),
    [
        (table("x [mm]", "< 20", "> 20"), ["x = 20 mm"]),
        (table("x [m]", "< 0.02", "> 0.02 and < 0.05", "> 0.05"), ["x = 20 mm", "x = 50 mm"]),
        (table("n", "1, 2", ">= 4"), ["n = 3"]),
        (table("kind | x [mm]", "a | < 20", "a | > 20", "b | < 5"), ["x = 20 mm and kind = a"]),
        (
            "override v\n= 1 if 20 [mm] > x\n= 2 if x > 20 [mm]\n= inherited otherwise",
            ["x = 20 mm"],
        ),
        ("override v\n= 1 if n < 3 or n > 3\n= 1.1 * inherited otherwise", ["n = 3"]),
        (
            "override v\nacross n\n| kind || <= 2 | >= 4 | otherwise |\n| any || 1 | 2 | inherited |",
            ["n = 3"],
        ),
        (table("x [mm]", "<= 20", "> 20 and < 50"), []),
        (table("n", "<= 2", ">= 3 and <= 4"), []),
        (table("kind | x [mm]", "a | < 20", "b | > 20"), []),
        (table("kind", "a", "c"), []),
        (table("x [mm]", "10", "30").replace("table", "table interpolated in x"), []),
        ("override v\n= 1 if n < 3 or n > 3\n= inherited otherwise if n = 3", []),
        ("override v\n= 1 if n != 3\n= inherited otherwise", []),
    ],
)
def test_hole_between_rows_is_named(overlay, text, holes):
    found = found_in(overlay(text))
    assert {(each.code, each.severity) for each in found} <= {("falls-through", "warning")}
    assert sorted(each.message.partition(" when ")[2].rstrip(".") for each in found) == holes


def test_value_named_in_a_wide_hole_really_is_inherited(overlay):
    folder = overlay(table("x [mm]", "< 20", "> 30"))
    (found,) = found_in(folder)
    value = found.message.rpartition("= ")[2].rstrip(".")
    assert annexa.load(folder).evaluate("v", {"x": value}).value == 9


def test_row_that_says_inherited_silences_the_warning(overlay):
    text = table("n", "<= 2", ">= 4").replace("| otherwise ||", "| 3 ||")
    assert not found_in(overlay(text))


@pytest.mark.parametrize(
    "text",
    [
        'override table\n  | kind || v |\n  | a || 1 |  # the only change\n  note "Kept"',
        "override table\n| kind | n || v | w |\n| a | <= 5 || 1 | 2 |\n| otherwise | 6 || 3 | 4 |",
        "override v = 1 if kind = a where z = 1",
    ],
)
def test_missing_inherited_row_is_one_error_with_its_mend(overlay, text):
    folder = overlay(text)
    (found,) = found_in(folder)
    assert (found.code, found.severity) == ("gap", "error")
    (folder / "main.rules").write_text(found.fixes[0].applied(), encoding="utf-8")
    assert not found_in(folder)
    mended = annexa.load(folder)
    assert [mended.evaluate("v", {"kind": kind, "n": 1}).value for kind in "ab"] == [1, 9]


def test_inherited_is_no_mend_for_a_hole_or_for_what_the_layer_beneath_lacks(layer):
    layer(f"{BASE}table\n| kind || u |\n| a, b, c || 1 |", "base")
    text = """
        override input kind
          add option d
        override table
          | kind    || u |
          | a, b, c || 2 |
        override table
          | x [mm] || v |
          | < 20   || 1 |
          | > 20   || 2 |
    """
    found = found_in(layer(text, against="../base"))
    assert [each.message.partition(" when ")[2] for each in found] == ["kind = d.", "x = 20 mm."]
    assert not any("inherited" in each.hint or each.fixes for each in found)


@pytest.mark.parametrize(
    ("module", "formula", "warned"),
    [
        ("own", "sum(n^2 for n from 1 to 9)", True),
        ("own", "max(2 for n in (3, 142) if n > 4)", True),
        ("own", "sum(twice for n from 1 to 3)", False),
        ("own", "sum(t.n^2 for t.n from 1 to 3)", False),
        ("own", "count(kind = a for kind in (a, b))", False),
        ("own", "sum(i^2 for i from 1 to 9)", False),
        ("t", "sum(n^2 for n from 1 to 3)", False),
    ],
)
def test_loop_name_that_is_a_foreign_input(overlay, module, formula, warned):
    text = f'module {module}\nclause "1" "Sum"\nrule twice = 2 * n\nrule total = {formula}'
    found = found_in(overlay(text))
    assert [each.code for each in found] == ["captured-input"] * warned
    assert all("t.n" in each.message and "from 1 to 6" in each.message for each in found)


def test_renaming_a_captured_loop_name_frees_it(overlay):
    folder = overlay('module own\nclause "1" "Sum"\nrule total = sum(n * n for n from 1 to 9)')
    (folder / "main.rules").write_text(found_in(folder)[0].fixes[0].applied(), encoding="utf-8")
    assert annexa.load(folder).evaluate("total").value == 285


@pytest.fixture
def country(layer):
    """Writes a national ruleset on two standards, with an annex to the first."""
    base = {"kind": "base", "generation": 1}
    layer("rule a = 1", "one", standard="S 1", **base)
    layer("rule b = 2", "two", standard="S 2", **base)

    def write(more="", **manifest):
        manifest = manifest or {"kind": "annex", "standard": "S 1"}
        folder = layer("override a = 3", against="one", **manifest)
        text = f"format: 1\nlayers: [../one, ../two, .]\n{more}"
        (folder / "ruleset.yaml").write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.mark.parametrize("manifest", [{}, {"jurisdiction": "Ruritania", "standard": "S 1"}])
def test_recommended_value_in_a_national_ruleset_is_not_silent(country, manifest):
    folder = country(**manifest)
    (found,) = found_in(folder)
    assert found.code == "unstated-annex"
    assert "S 2" in found.message
    assert "S 1" not in found.message
    ruleset = annexa.load(folder)
    assert not ruleset.evaluate("a").warnings
    for result in (ruleset.evaluate("b"), ruleset.batch("b", {})):
        assert ["no annex to S 2" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(("choice", "status"), [(0, "not_held"), (1, "value")])
def test_either_mend_of_an_unstated_annex_ends_the_warnings(country, choice, status):
    folder = country()
    assert annexa.load(folder).evaluate("b").warnings
    fix = found_in(folder)[0].fixes[choice]
    (folder / "ruleset.yaml").write_text(fix.applied(), encoding="utf-8")
    result = annexa.load(folder).evaluate("b")
    assert (found_in(folder), result.status, result.warnings) == ([], status, ())


def test_project_overlay_is_not_national(country):
    folder = country(status="draft")
    assert not found_in(folder)
    assert not annexa.load(folder).evaluate("b").warnings


def test_misspelt_recommended_standard_is_refused(country):
    assert [found.code for found in found_in(country("recommended: [S2]"))] == ["bad-manifest"]


def test_new_ruleset_shows_a_not_held_list_that_works(tmp_path):
    authoring.new(tmp_path / "land", "en-gen1")
    manifest = tmp_path / "land" / "ruleset.yaml"
    start, mark, entries = manifest.read_text(encoding="utf-8").partition("# not_held:")
    manifest.write_text(start + (mark + entries).replace("# ", ""), encoding="utf-8")
    assert annexa.load(manifest).evaluate("f_cd", {"f_ck": "30 MPa"}).status == "not_held"
