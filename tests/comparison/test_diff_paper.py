"""What a committee is told: groups, the ordinary and the largest case, cells and their sources."""

import re
import shutil
import subprocess

import pytest

import annexa


@pytest.fixture
def between(rules):
    return lambda old, new: annexa.diff(rules(old, name="old"), rules(new, name="new"))


@pytest.fixture
def only(between):
    def change(old, new):
        (entry,) = between(old, new).to_dict()["changes"]
        return entry

    return change


def groups(found):
    return [(change.rule.removeprefix("t."), change.group) for change in found.changes]


def test_groups_and_then_clauses_order_the_changes(between):
    text = """module t
        clause "A.1" "Annex"
        input x from 0 to {top}
        rule told = 1
          reading "{reading}"
        rule pipe = {value}
          machinery
        rule narrow = x
        rule unknown = {unknown}
        rule annex = {value}
        clause "4.10" "Later"
        rule later = {value}
        clause "4.9" "Earlier"
        rule earlier = {value}
    """.replace("\n        ", "\n")
    found = between(
        text.format(top=9, reading="So", value=1, unknown=1),
        text.format(top=5, reading="Thus", value=2, unknown='not_held "Not seen"'),
    )
    assert groups(found) == [
        ("earlier", "values"),
        ("later", "values"),
        ("annex", "values"),
        ("narrow", "scope"),
        ("unknown", "not_held"),
        ("pipe", "machinery"),
        ("told", "wording"),
    ]
    assert found.changes[-1].wording == (("Reading: So",), ("Reading: Thus",))


@pytest.fixture
def with_and_without(layer, tmp_path):
    """One side has a second standard, which amends a table of the first."""

    def compare(b_is):
        text = "input kind\n option a\n option b\nrule k\n = 1 if kind = a\n = {} otherwise\nrule r = k"
        base = {"kind": "base", "standard": "S1", "generation": 1}
        layer(text.format(2), name="first", **base)
        table = "override table\n | kind || k |\n | a || 5 |\n | otherwise || inherited |"
        layer(table, name="second", against="first", **base | {"standard": "S2"})
        (tmp_path / "old.yaml").write_text("format: 1\nlayers: [first, second]", encoding="utf-8")
        return annexa.diff(tmp_path / "old.yaml", layer(text.format(b_is), name="new", **base))

    return compare


def test_a_difference_from_a_standard_that_one_side_lacks_is_no_change_of_value(with_and_without):
    found = with_and_without(2)
    assert groups(found) == [("k", "not_held"), ("r", "not_held")]
    assert found.changes[0].reason == "new does not cover S2"


def test_what_is_not_held_hides_no_change_of_value(with_and_without):
    found = with_and_without(3)
    assert groups(found) == [("k", "values"), ("r", "values")]
    change = found.changes[0]
    assert (change.witness.old.value, change.witness.new.value) == (2, 3)
    assert change.extremes.decrease.witness is None  # 5 → 1 is no decision
    assert [cell.is_unheld for cell in change.cells if cell.changed] == [True, False]


def test_a_narrowed_range_hides_no_change_behind_a_given_value(only):
    text = 'input x from 0 to {}\nrule g = project_specific "Give it"\nrule r = {} * g * x'
    assert only(text.format(9, 2), text.format(5, 3))["group"] == "values"


def test_the_largest_changes_are_proved_with_their_inputs(only):
    # (x + 8) / (2x + 4) falls from 2 at x = 0 to 0.75 at x = 10.
    text = "input x from 0 to 10\nrule r = "
    change = only(text + "2 * x + 4", text + "x + 8")
    assert (change["largest_increase_percent"], change["largest_decrease_percent"]) == (100, -25)
    assert change["largest_increase"]["new_inputs"] == {"t.x": "0"}
    assert change["largest_decrease"]["old_inputs"] == {"t.x": "10"}
    assert change["largest_increase_proved"] and change["largest_decrease_proved"]


def test_a_narrow_peak_is_not_proved_away(only):
    text = "input x from 0 to 100\ninput y from 0 to 100\nrule r\n = "
    change = only(text + "10", text + "30 if 61.3 < x + y < 61.31\n = 11 otherwise")
    assert change["largest_increase_percent"] == 200 or not change["largest_increase_proved"]
    assert (change["largest_decrease_percent"], change["largest_decrease_proved"]) == (None, True)


def test_a_change_without_bound_is_only_the_largest_found(only):
    change = only("input x from 1\nrule r = x", "input x from 1\nrule r = x^2")
    assert change["largest_increase_percent"] > 0 and not change["largest_increase_proved"]


def test_a_change_from_zero_is_told_beside_the_percentages(only):
    text = "input on yes/no\nrule r\n = {} if on\n = {} otherwise"
    change = only(text.format(0, 4), text.format(1, 5))
    assert change["largest_increase_percent"] == 25
    assert change["largest_increase_from_zero"]["new_inputs"] == {"t.on": "yes"}


def test_the_witness_is_ordinary_and_leaves_out_what_it_can(only):
    old = "input f from 1\ninput x from 1 to 9\nrule r = 10 * x / f\nexample r(x = 1, f = 2) = 5.0"
    new = "input bias above 0 default 1\ninput n from 0\ninput x from 1 to 9\n"
    change = only(old, new + 'rule r = 11 * x * bias\n assume n > 3 "Many"')
    witness = change["witness"]
    assert (witness["change_percent"], list(witness["new_inputs"])) == (10, ["t.x"])
    assert sorted(change["not_varied"]) == ["t.bias", "t.n"]


def test_a_plot_appears_beside_optional_inputs(between):
    text = 'input n from 0\ninput x from 1 to 9\nrule r = {} * x\n assume n > 3 "Many"'
    (change,) = between(text.format(2), text.format(3)).changes
    assert change.curves.input == "t.x"
    assert change.curves.new == pytest.approx([3 * x for x in change.curves.x])


def test_a_utilisation_is_compared_where_no_verdict_changes(only):
    text = "input x from 1 to 9\ncheck ok = "
    change = only(text + "x <= 10", text + "x <= 20")
    assert (change["kind"], change["group"]) == ("changed", "values")
    assert change["witness"]["utilisation_change_percent"] == pytest.approx(-50)
    assert change["largest_decrease_percent"] == pytest.approx(-50)


def test_a_changed_follows_line_or_assumption_is_told(only):
    text = "input a from 1 to 9\ninput b\n{}rule r = b\n{}"
    change = only(text.format("", ""), text.format(" follows from a = 2 * a\n", ""))
    assert change["group"] == "scope"
    assert change["inputs"][0]["follows"] == {"old": None, "new": "from a as 2 · a"}
    change = only(*(text.format("", f' assume a < {limit} "Small"') for limit in (5, 4)))
    assert (change["group"], change["new_lines"]) == ("scope", ["assume a < 4"])


def test_a_cell_shows_what_evaluation_gives(only):
    text = "input s from {}\ninput kind\n option a\n option b\n"
    text += (
        "table\n | kind | s || k |\n | a | < 2 || {} |\n | a | >= 2 || 3 |\n | b | any || 4 |\n{}"
    )
    change = only(text.format(0, 1, ""), text.format(1, 2, ' require kind = a or s < 9 "Low"'))
    cells = [(*cell["keys"].values(), cell["old"], cell["new"]) for cell in change["cells"]]
    assert cells == [
        ("a", "< 1", "1", "out_of_range"),
        ("a", "≥ 1 and < 2", "1", "2"),
        ("b", "< 1, ≥ 9", "4", "out_of_range"),
    ]


def test_each_cell_cites_its_own_document(layer, cli):
    text = "input kind\n option a\n option b\ntable\n | kind || k |\n | a || {} |\n | b || {} |"
    old, _ = layer(text.format(1, 2), name="old"), layer(text.format(3, 4), name="base")
    table = "override table\n | kind || k |\n | b || 5 |\n | otherwise || inherited |"
    new = layer(table, name="top", against="../base")
    (change,) = annexa.diff(old, new).to_dict()["changes"]
    assert [(x["new"], x["new_document"]) for x in change["cells"]] == [("3", "Base"), ("5", "Top")]
    assert change["new_document"] == "Top"
    assert re.search(r"1 +→ +3 +Base, 1", cli("diff", old, new).out)


@pytest.fixture(scope="module")
def draft(shipped):
    names = "excludes", "psi_main", "psi_1", "X_d", "gamma_M", "gamma_G_sup", "gamma_Q_1"
    found = annexa.diff(shipped("dk-2013"), shipped("dk-202x"), names)
    return {change.rule.partition(".")[2]: change for change in found.changes}


def test_the_draft_s_gaps_and_readings_are_told(draft):
    assert (draft["excludes"].group, draft["psi_1"].group) == ("not_held", "scope")
    assert draft["excludes"].old.origin.document == "EN 1991-1-1:2002"
    assert {each.not_held for each in draft["excludes"].inputs} == {("rhythmic",)}
    assert any("cover fire" in reading for reading in draft["psi_main"].readings)


def test_the_design_strength_shows_the_ordinary_case(draft):
    # γ_2 γ_4 = 1.10 · 1.25 becomes γ_2 γ_3 = 1.05 · 1.275, at V_model = 10 % and V_strength = 15 %.
    expected = 100 * (1.10 * 1.25 / (1.05 * 1.275) - 1)
    assert draft["X_d"].witness.change_percent == pytest.approx(expected)


def test_the_leading_action_falls_in_cc1_and_rises_from_zero_in_vc4(draft):
    extremes = draft["gamma_Q_1"].extremes
    assert (extremes.decrease.percent, extremes.decrease.is_proved) == (pytest.approx(-10), True)
    assert extremes.increase.from_zero.new.value == 1.25


def test_cells_are_followed_through_machinery_to_the_printed_table(draft):
    assert not any("γ_F" in cell["old"] for cell in draft["gamma_G_sup"].to_dict()["cells"])


def test_each_side_takes_the_witness_as_it_is_printed(cli):
    names = "X_d", "gamma_Q_1", "collapse_acceptable"
    for name in names:
        out = cli("diff", "dk-2013", "dk-202x", name).out
        old, new, setting = re.search(r": ([^\n:]+) → ([^\n:(]+) \(.*?%\) for (.*)", out).groups()
        parts = [
            re.fullmatch(r"(.*?)(?: in (dk-\w+))?", x) for x in re.split(r"; (?=\S+ =)", setting)
        ]
        for side, result in (("dk-2013", old), ("dk-202x", new)):
            own = (part[1] for part in parts if part[2] in (None, side))
            words = [x.replace(" = ", "=") for text in own for x in text.split(", ")]
            assert result.split(",")[0] in cli("eval", name, "-r", side, *words).out.splitlines()[0]


def test_two_rulesets_of_one_name_are_told_apart(layer, tmp_path, cli):
    old = layer("rule r = 1")
    new = shutil.copytree(old, tmp_path / "next" / "own")
    assert cli("diff", old, new).out.startswith("own → next/own")
    assert "next/own" in cli("eval", "r", "-r", old, "-r", new).out
    assert cli("diff", old, old).out.startswith("own → own")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_revision_is_read_without_touching_the_work_tree(layer, tmp_path, cli):
    def git(*words):
        command = ["git", "-c", "user.name=T", "-c", "user.email=t@example.org", *words]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True).stdout

    layer("rule k = 1", name="base")
    top = layer("rule r = 2 * k", name="top@home", against="../base")
    assert "not in a git repository" in cli("diff", f"{top}@HEAD", top).err
    git("init"), git("add", "."), git("commit", "-m", "First")
    layer("rule k = 3", name="base")
    before = git("status", "--porcelain")
    found = annexa.diff(f"{top}@HEAD@{{0}}", top, "r")
    witness = found.changes[0].witness
    assert (found.old.name, witness.old.value, witness.new.value) == ("top@home@HEAD@{0}", 2, 6)
    for bad in (f"{top}@--output=x", f"{top}@", f"{top}@nowhere", f"{top}@^HEAD", f"{top}2@HEAD"):
        run = cli("diff", bad, top)
        assert (run.status, "unknown-ruleset" in run.err) == (2, True), bad
    assert git("status", "--porcelain") == before


def test_an_overlay_is_told_no_default_that_it_has_replaced(layer):
    text = """module combinations
        clause "1" "Own choices"
        override input formula default eq_6_10ab
        override psi_main = actions.psi_1
    """.replace("\n        ", "\n")
    cases = [{"name": x, "action": x, "value": "1 kN"} for x in ("permanent", "imposed_B", "wind")]
    own = annexa.load(layer(text, against="en-gen1"))
    found = own.combine({"consequence_class": "CC2", "cases": cases}, sets=["STR", "fire"])
    assert "combinations.fire_main" not in found.assumed
    assert not any("is its default" in caveat for caveat in found.caveats)
