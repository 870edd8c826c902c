import pytest

import annexa
from annexa import AnnexaError

BASE = """
    input kind
      option a
      option b
    input x [m] from 0 to 10
    table
      | kind || k |
      | a    || 1 |
      | b    || 2 |
    rule y [m] = k * x
      require x > 1 [m] "Too short"
    rule z = 7
"""


@pytest.fixture
def stack(layer, tmp_path):
    """`stack("layers: [...]")` loads a ruleset over the layers written so far and a base."""
    layer(BASE, name="base", kind="base", standard="S 1", generation=1)

    def load(text, name="set"):
        (tmp_path / f"{name}.yaml").write_text(f"format: 1\n{text}\n", encoding="utf-8")
        return annexa.load(tmp_path / f"{name}.yaml")

    return load


@pytest.fixture
def over(layer, stack):
    def load(text, **manifest):
        layer(text, name="top", against="base", **manifest)
        return stack("layers: [base, top]")

    return load


def y(ruleset, kind="b", x="3 m"):
    return ruleset.evaluate("y", {"kind": kind, "x": x})


def test_names_bind_late_and_the_base_is_untouched(stack, over):
    base = stack("layers: [base]", name="plain")
    top = over("override table\n| kind || k |\n| b || 5 |\n| otherwise || inherited |")
    assert [y(top).value, y(top, "a").value, y(base).value] == [15, 3, 6]
    assert top.evaluate("k", {"kind": "b"}).document == "Top"
    assert top.evaluate("k", {"kind": "a"}).document == "Base"
    assert [step.overrode for step in y(top).steps] == ["Base", None]


def test_an_override_brings_its_own_conditions(over):
    assert y(over("override y = 2 * x"), x="0.5 m").value == 1
    assert y(over("override y = 2 * inherited"), x="0.5 m").status == "out_of_range"


def test_an_override_may_show_another_unit_of_the_same_kind(over):
    result = y(over("override y [mm] = inherited"))
    assert (result.value, result.unit) == (6000, "mm")


def test_a_withdrawn_rule_says_why_and_cannot_be_given(over):
    top = over('withdraw k "Not here"')
    assert (y(top).status, y(top).reason, y(top).document) == ("not_applicable", "Not here", "Top")
    with pytest.raises(AnnexaError, match="cannot-give"):
        top.evaluate("y", {"k": 1, "x": "3 m"})


def test_an_overlay_changes_options_and_ranges(over):
    top = over("""
        override input kind
          add option c alias "tredje" replaces b
          remove option b
        override input x from 0 to 20
        override k = 3 if kind = c
          = inherited otherwise
    """)
    assert y(top, "Tredje", "20 m").value == 60
    with pytest.raises(AnnexaError, match="In this ruleset it is c"):
        y(top, "b")


def test_a_name_added_above_does_not_capture_one_beneath(layer, stack):
    layer('module u\nclause "1" "T"\nrule w = z', name="mid", against="base")
    layer('module u\nclause "1" "T"\nrule z = 100', name="top", against="mid")
    assert stack("layers: [base, mid, top]").evaluate("w").value == 7


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("rule z = 1", "already-defined"),
        ("override zz = 1", "nothing-to-override"),
        ('withdraw zz "No"', "nothing-to-override"),
        ("override z [m] = 1 [m]", "override-misfit"),
        ("override x = 1 [m]", "override-misfit"),
        ("override z = 1 [m]", "wrong-dimension"),
        ("override z = z + 1", "cycle"),
        ("override z = 1\noverride z = 2", "already-defined"),
        ("override input kind\noption c", "nothing-to-override"),
    ],
)
def test_overlays_say_what_they_do(over, text, code):
    with pytest.raises(AnnexaError) as error:
        over(text)
    assert error.value.code == code


def test_no_silent_winner(layer, stack):
    layer("override z = 1", name="one", against="base")
    layer("override z = 2", name="two", against="base")
    for order in ("one, two", "two, one"):
        with pytest.raises(AnnexaError, match="layer-conflict") as error:
            stack(f"layers: [base, {order}]")
        assert str(error.value).count("main.rules:3") == 2
    layer("rule other = 0", name="between", against="one")
    layer("override z = 2", name="two", against="between")
    assert stack("layers: [base, one, between, two]").evaluate("z").value == 2


def test_generations_do_not_mix(over):
    with pytest.raises(AnnexaError, match="mixed-generations"):
        over("rule w = 1", generation=2)


def test_a_missing_annex_is_not_the_base(layer, stack):
    stack("layers: [base]", name="plain")
    country = stack("extends: plain.yaml\nnot_held: [{standard: S 1}]", name="country")
    assert country.evaluate("z").status == "not_held"

    layer("override k = 4\noverride z = inherited", name="project", against="base")
    project = stack("extends: country.yaml\nlayers: [project]")
    assert [project.evaluate(rule).status for rule in "kyz"] == ["value", "not_held", "not_held"]

    layer("override k = 4", name="annex", kind="annex", standard="S 1", against="base")
    assert y(stack("extends: country.yaml\nlayers: [annex]")).value == 12


def test_a_replacement_keeps_the_layers_above_and_a_stand_in_says_so(layer, stack):
    layer("override z = 1", name="old", against="base", status="superseded")
    layer("override z = 2", name="new", against="base", status="draft")
    layer("override z = 10 * inherited", name="top", against="absent")
    stand_in = "stand_ins: [{layer: old, for: absent, designation: Absent}]"
    before = stack(f"layers: [base, old, top]\n{stand_in}", name="before").evaluate("z")
    after = stack("extends: before.yaml\nreplace: {old: new}").evaluate("z")
    assert (before.value, after.value) == (10, 20)
    assert [caveat.partition(":")[0] for caveat in before.caveats] == ["Stand-in", "Superseded"]
    assert [caveat.partition(":")[0] for caveat in after.caveats] == ["Stand-in", "Draft"]


def test_only_caveats_really_passed_through_travel(over):
    top = over(
        """
        override k = 9 if kind = a
          = inherited otherwise
          reading "For a" if kind = a
        """,
        status="draft",
    )
    assert [caveat.partition(":")[0] for caveat in y(top, "a").caveats] == ["Draft", "Reading"]
    assert y(top, "b").caveats == top.evaluate("z").caveats == ()


def test_a_users_psi_changes_alpha_n(rules):
    own = rules(
        """
        module actions
        clause "1" "Project basis"
        override table
          | action    || psi_0     |
          | imposed_B || 0.8       |
          | otherwise || inherited |
        """,
        against="dk-2013",
    )
    assert own.evaluate("alpha_n", {"category": "B", "n": 5}).value == 0.84  # (1 + 4 · 0.8) / 5
    assert own.evaluate("alpha_n", {"category": "A", "n": 5}).value == 0.6
