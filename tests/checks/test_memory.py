"""A check that remembers earlier ones finds what a fresh one finds."""

import pytest

from annexa.checks.memory import Memory
from annexa.checks.runs import run_checks
from annexa.checks.targets import find_target
from annexa.rulesets.manifests import Files

OWN = """\
module t
clause "1" "Test"
  input x [m] from 0 to 10
  input use
    option home
    option office
  rule limit [m] = 4 [m]
  rule reach [m] = limit
  rule factor = 2
  rule k
    = factor if x <= reach
    = 1 if x > 4 [m]
  table
    | use    || a | b |
    | home   || 1 | 2 |
    | office || 3 | 4 |
"""
OVERLAY = """\
module actions
clause "1" "Test"
  override psi_0
    = 0.9 * inherited
"""


def checked(folder, text, memory=None):
    files = Files({(folder / "main.rules").resolve(): text})
    return run_checks(find_target(folder, files), memory=memory)


def assert_alike(folder, text, memory, old, new, code):
    assert old in text
    assert checked(folder, text, memory).ok
    edited = text.replace(old, new)
    fresh = checked(folder, edited)
    assert code in {found.code for found in fresh.errors}
    for _ in range(2):  # a fault is not forgotten either
        assert checked(folder, edited, memory).findings == fresh.findings


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("= 4 [m]\n  rule reach", "= 5 [m]\n  rule reach", "overlap"),
        ("= 4 [m]\n  rule reach", "= 3 [m]\n  rule reach", "gap"),
        ("to 10", "to 3", "unreachable"),
        ("option office", "option office\n    option shop", "gap"),
        ("rule limit [m] = 4 [m]", "rule limit [kN] = 4 [kN]", "wrong-dimension"),
        ("rule factor = 2", "rule factor = k", "cycle"),
    ],
)
def test_an_edit_is_seen_in_the_rules_that_it_reaches(layer, old, new, code):
    assert_alike(layer(OWN), OWN, Memory(), old, new, code)


@pytest.fixture(scope="module")
def memory():
    return Memory()


@pytest.mark.parametrize(
    ("new", "code"),
    [
        ("= 0.9 * inherited\n  override input action\n    add option hail\n", "gap"),
        ("= 0.9 * other\n  rule other = psi_0\n", "cycle"),
        ("= 0.9 *\n", "syntax"),
    ],
)
def test_an_overlay_is_seen_in_the_shipped_rules(layer, memory, new, code):
    folder = layer(OVERLAY, against="en-gen1", format=2)
    assert_alike(folder, OVERLAY, memory, "= 0.9 * inherited\n", new, code)


def test_a_value_that_no_condition_reads_is_not_proved_again(layer, monkeypatch):
    folder, memory, proved = layer(OWN), Memory(), []
    checked(folder, OWN, memory)
    monkeypatch.setattr(
        "annexa.checks.branching.branching_faults", lambda _, names, __: proved.extend(names) or ()
    )
    checked(folder, OWN.replace("factor = 2", "factor = 3"), memory)
    assert proved == ["t.factor"]
