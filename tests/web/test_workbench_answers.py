"""How Evaluate asks for inputs, and how it sets out what it finds."""

import re

import numpy as np
import pytest

from annexa.batch.summary import Block
from annexa.documents.plots.model import Axis, Plot, Series
from annexa.documents.plots.svg import svg
from annexa.views.batch.plot import draw_sweep
from annexa.web import forms

MEMBER = """
input grade "Grade"
  option low
  option high
input f from 1 "Strength"
  follows from grade = 30 if grade = low
input stirrups yes/no "It has stirrups"
input sheltered yes/no "It is sheltered"
rule R = 2 * f
  assume stirrups "The member has stirrups"
rule limit = not_applicable "There is no limit" if sheltered
  = 50 otherwise
check holds "The limit is kept" = R <= limit
"""


@pytest.fixture(scope="module")
def member(server):
    server.layer("member", MEMBER)
    return lambda part, rule, **inputs: (
        server.get(
            f"/evaluate/{part}",
            {"r": "member", "rule": rule} | {f"t.{key}": text for key, text in inputs.items()},
        ).text
    )


def test_only_inputs_that_a_rule_can_demand_are_not_optional(rules):
    fields = forms.rule_fields([rules(MEMBER)], "t.holds")
    assert {field.name for field in fields if field.is_optional} == {"t.grade", "t.stirrups"}


def test_an_input_that_follows_or_is_assumed_is_not_demanded(member):
    assert 'data-wanted="t.f"' in member("answer", "R")
    plain, folded = member("rule", "R").split("Optional facts")
    assert 'name="t.grade"' in plain and 'name="t.stirrups"' in folded
    answer = member("answer", "R", grade="low")
    places = [answer.index(x) for x in ("<output>60", "Assumed: The member", 'class="citation"')]
    assert places == sorted(places)


def test_no_limit_is_not_shown_as_a_failure(member):
    for part in ("answer", "working"):
        shown = member(part, "holds", f="30", sheltered="yes")
        assert "Not applicable" in shown
        assert not re.search(r'class="[^"]*\b(bad|fail|none)\b', shown)


@pytest.mark.parametrize(("f", "claims"), [("25", True), ("30", False)])
def test_only_a_check_that_passed_is_headed_with_its_claim(member, f, claims):
    assert (">The limit is kept" in member("working", "holds", f=f, sheltered="no")) == claims


def test_a_soaring_utilisation_is_cut_off_so_that_the_limit_shows():
    line = Series("", [0, 1, 2, 3], [0, 2, 1000, 2])
    drawn = svg(Plot([line], Axis("x"), Axis("u"), limit=1, size=(400, 374)))
    # 300 pixels from 0 to 3, counted down from 30.
    assert re.search(r'class="limit"><path d="M62 230.0H', drawn)
    heights = [re.findall(r",(\S+)", x) for x in re.findall(r'points="([^"]+)"', drawn)]
    assert heights == [["330.0", "130.0", "30.0"], ["30.0", "130.0"]]


def test_a_sweep_shares_axes_by_unit_and_counts_a_checks_failures(rules, tmp_path):
    ruleset = rules(
        'input x [m]\nrule a [m] = 2 * x\nrule b [m] = 5 [m]\ncheck ok "It fits" = a <= b'
    )
    column = ("x [m]", np.array([1.0, 2, 3, 4, 5]))
    results = [[ruleset.batch(rule, dict([column]))] for rule in ("a", "b", "ok")]
    draw_sweep(Block([column], results, np.arange(5)), tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text("utf-8")
    assert drawn.count('id="axes_') == 2
    assert "To be checked: It fits" in drawn and "Fails at 3 of 5 points" in drawn
