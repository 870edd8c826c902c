"""Aliases of inputs and rules: typed, as column headings, searched for, and checked."""

import csv
import json

import polars as pl
import pytest

import annexa
from annexa.api import authoring

RULES = """
input c [mm] from 0 to 100 "Cover" alias "dæklag", "beton-dæklag"
input phi [mm] "Bar diameter" alias "stang diameter"
input inspection default normal alias "kontrolklasse"
  option normal
  option relaxed "Little inspection" alias "lempet", "skødesløs"
rule k alias "faktor"
  = 1 if inspection = normal
  = 2 otherwise
rule a [mm] "Axis distance" = k * (c + phi / 2)
  alias "akseafstand"
"""


@pytest.fixture
def own(layer):
    return layer(RULES)


@pytest.fixture
def batch(own, cli, tmp_path):
    """`batch(text)` gives the values of a for a table, and all that the run says."""

    def run(text, *words):
        table, out = tmp_path / "in.csv", tmp_path / "out.csv"
        table.write_text(text, encoding="utf-8")
        done = cli("batch", table, "a", *words, "-r", own, "-o", out)
        if done.status == 2:
            return None, done.err
        rows = csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines(), delimiter=";")
        return [row["a [mm]"] for row in rows], done.out + done.err

    return run


@pytest.mark.parametrize("typed", ["dæklag", "DÆKLAG", "daeklag", "Betondæklag"])
def test_alias_may_be_typed_for_an_input_and_a_rule(own, typed):
    inputs = {typed: "30 mm", "stangdiameter": "20 mm", "Kontrolklasse": "skoedesloes"}
    result = annexa.load(own).evaluate("Akseafstand", inputs)
    assert (result.rule, result.value, result.unused) == ("t.a", 80, ())


def test_aliases_in_the_other_commands(own, cli, tmp_path):
    case = tmp_path / "case.yaml"
    case.write_text("c: 5 mm\nstangdiameter: 20 mm\n", encoding="utf-8")
    solved = cli("solve", "akseafstand=50mm", "--for", "dæklag", "-r", own, "--case", case)
    assert "40 mm" in solved.out, solved.err
    swept = cli("batch", "akseafstand", "faktor=2..3", "c=1mm", "phi=2mm", "--points", 2, "-r", own)
    assert [line.split()[:2] for line in swept.out.splitlines()[1:3]] == [["2", "4"], ["3", "6"]]
    assert '"dæklag"' in cli("show", "akseafstand", "-r", own).out
    assert cli("diff", own, own, "akseafstand").status == 0


def test_name_and_its_alias_together_are_given_twice(own):
    with pytest.raises(annexa.AnnexaError, match=r"both give t\.c"):
        annexa.load(own).evaluate("a", {"c": "1 mm", "dæklag": "2 mm", "phi": "2 mm"})


def test_real_name_beats_an_alias_even_out_of_reach(rules):
    ruleset = rules('input x default 1 alias "Y"\ninput y\nrule v = x')
    result = ruleset.evaluate("v", {"Y": 5})
    assert (result.value, result.unused) == (1, ("t.y",))
    assert list(ruleset.batch("v", {"Y": [5]}).values) == [1]


def test_alias_of_two_things_in_reach_is_refused(rules):
    ruleset = rules('input x alias "tal"\ninput y alias "Tal"\nrule v = x + y\nrule w = y')
    for ask in (ruleset.evaluate, ruleset.batch):
        with pytest.raises(annexa.AnnexaError, match=r"t\.x or t\.y"):
            ask("v", {"tal": [1]})
    assert ruleset.evaluate("w", {"tal": 3}).value == 3


def test_slip_in_an_alias_is_pointed_out(own):
    with pytest.raises(annexa.AnnexaError, match="Did you mean dæklag"):
        annexa.load(own).evaluate("a", {"dæklg": "1 mm"})


@pytest.mark.parametrize(
    "text",
    [
        "Dæklag [mm];Stangdiameter (mm)\n30,5;20",
        "Bjælker\n\nId;daeklag;stang diameter\n;mm;mm\nC;30,5;20",
        "phi [mm];Dæklag mm\n20;30,5",
    ],
)
def test_headings_may_be_aliases(batch, text):
    values, said = batch(text)
    assert values == ["40,5"]
    assert 'is read as "c", by its alias' in said
    assert "Warning" not in said


def test_alias_column_that_displaces_a_default_is_a_warning(own, batch):
    values, said = batch("c [mm];phi [mm];Kontrolklasse\n30;20;lempet")
    assert values == ["80"]
    assert '"Kontrolklasse" is read as "inspection"' in said.partition("Warnings")[2]
    frame = pl.DataFrame({"c [mm]": [30], "phi [mm]": [20], "Kontrolklasse": ["lempet"]})
    result = annexa.load(own).batch("a", frame)
    assert list(result.values) == [80]
    assert ["Kontrolklasse" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "words", "remark"),
    [
        ("c [mm];phi [mm];Dæklag [mm]\n30;20;99", [], "given otherwise"),
        ("phi [mm];Dæklag [mm]\n20;99", ["c=30mm"], "given otherwise"),
        ("c [mm];phi [mm];Kontrolklasse\n30;20;se tegning", [], "holds none of its values"),
        ("c [mm];phi [mm];Faktor;Akseafstand [mm]\n30;20;7;7", [], 'Not read: "Faktor"'),
        (
            "Dæklag;Stangdiameter;Kontrolklasse\nc [mm];phi [mm];note\n30;20;lempet",
            [],
            "header in row 2",
        ),
    ],
)
def test_column_that_was_carried_along_stays_so(batch, text, words, remark):
    values, said = batch(text, *words)
    assert values == ["40"]
    assert remark in said


def test_two_aliases_of_one_input_are_refused(batch):
    values, said = batch("Dæklag [mm];Betondæklag [mm];phi [mm]\n1;2;3")
    assert values is None
    assert "both give t.c" in said


def test_impact_reads_aliases(own, layer):
    new = layer("override k = 3", "new", against="../own")
    table = {"Dæklag [mm]": [30, 40]}
    found = annexa.impact(own, new, ["akseafstand"], table, inputs={"stangdiameter": "20 mm"})
    assert 'is read as \\"c\\"' in json.dumps(found.to_dict())


@pytest.mark.parametrize(
    ("word", "found"),
    [
        ("AKSEAFSTAND", {"t.a": []}),
        ("axis", {"t.a": []}),
        ("daeklag", {"t.a": ["t.c"]}),
        ("cover distance", {"t.a": ["t.c"]}),
        ("lempet", {"t.k": ["t.inspection"]}),
        ("little", {"t.k": ["t.inspection"]}),
        ("dæklag lempet", {}),
    ],
)
def test_search(own, word, found):
    assert {x["name"]: x["through"] for x in annexa.load(own).list_rules(word)} == found


@pytest.mark.parametrize(
    ("word", "rule"),
    [("Snelast", "actions.psi_0"), ("snow", "actions.psi_0"), ("dæklag", "durability.c_nom")],
)
def test_danish_and_english_find_shipped_rules(cli, shipped, word, rule):
    assert rule in [entry["name"] for entry in shipped("gl-2025").list_rules(word)]
    entries = json.loads(cli("list", word, "--format", "json").out)
    assert ["gl-2025" in entry["rulesets"] for entry in entries if entry["name"] == rule] == [True]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ('rule b [mm] alias "PHI" = c', '"PHI"'),
        ('rule b [mm] alias "afstand", "Akse-afstand" = c', '"Akse-afstand"'),
        ('input e [mm] alias "daeklag"\nrule b [mm] = c + e', '"daeklag"'),
        ('override input c alias "stangdiameter"', '"stangdiameter"'),
        ('input e [mm] alias "daeklag"\nrule b [mm] = e', None),
        ("input kontrolklasse\nrule b = kontrolklasse", '"kontrolklasse"'),
        ('override input c alias "dækning"', None),
    ],
)
def test_check_reports_an_alias_that_clashes(own, layer, text, place):
    findings = authoring.check(layer(text, "top", against="../own")).findings
    found = [x for x in findings if x.code not in ("no-example", "unread-rule")]
    assert [(x.code, x.span.text) for x in found] == ([("alias-clash", place)] if place else [])
