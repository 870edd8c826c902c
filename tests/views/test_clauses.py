"""An amendment, and the consolidated ruleset by document and clause."""

import json

import pytest

BASE = """module t
clause "10" "Factors"
input x from 0 to 9 "Span"
input kind
  option a
  option b
table "Two factors" ref "Table 1"
  | kind || p   | q   |
  | a    || 1.1 | 1.2 |
  | b    || 2.1 | 2.2 |
clause "9" "Others"
rule kept "Untouched" = 7
rule gone = 8
"""
TOP = """module t
clause "10" "Factors"
override input x from 0 to 5
override input kind
  option a alias "first"
override table ref "Table 1 NA"
  | kind      || p         | q         |
  | b         || 3.1       | 3.2       |
  | otherwise || inherited | inherited |
clause "9" "Others"
withdraw gone "Not used here"
clause "11" "Loads" unchanged
"""


@pytest.fixture
def top(layer):
    layer(BASE, name="base")
    return layer(TOP, name="top", against="../base")


def test_an_amendment_has_its_own_clauses_in_order_and_nothing_else(cli, top):
    out = cli("report", "-r", top, "--changes").out
    headings = [line.split(maxsplit=1)[1].split() for line in out.splitlines() if line[:1] == "#"]
    assert headings == [["Top"], ["9", "Others"], ["10", "Factors"], ["11", "Loads"]]
    for said in ("| b | 3.1 | 3.2 |", "Amends Base, 10, Table 1", "from 0 to 5", "Not used here"):
        assert said in out
    assert "amend the option a, also called first" in out and "add the option" not in out
    assert "Untouched" not in out and "1.1" not in out
    listed = json.loads(cli("report", "-r", top, "--changes", "--format", "json").out)["rules"]
    assert {rule["name"] for rule in listed} == {"t.p", "t.q", "t.gone"}


def test_by_clause_each_printed_table_is_in_one_piece(cli, top):
    out = cli("report", "-r", top, "--by-clause").out
    places = [out.index(x) for x in ("| b | 3.1 | 3.2 |", "Untouched", "| a | 1.1 | 1.2 |")]
    assert places == sorted(places)


def test_there_is_no_amendment_of_a_case_or_of_nothing(cli, top, tmp_path):
    (tmp_path / "case.yaml").write_text("rules: [kept]", encoding="utf-8")
    assert cli("report", tmp_path / "case.yaml", "-r", top, "--changes").status == 2
    assert "lies on no other" in cli("report", "-r", top.parent / "base", "--changes").err


def test_a_shipped_ruleset_is_written_both_ways(cli, tmp_path):
    assert "Table A1.1 GL NA" in cli("report", "-r", "gl-2025", "--changes").out
    assert "| snow | 0.7 | 0.5 | 0.2 |" in cli("report", "-r", "gl-2025", "--by-clause").out


def test_a_value_that_is_fetched_from_a_printed_table_names_its_row(cli):
    out = cli("report", "-r", "dk-2013", "--changes").out
    assert "“Structural materials: γ_0” in Table A1.2 DK NA" in out
    assert "(table_row = " not in out
