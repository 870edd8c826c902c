"""The conditions and factors that must reach a combination, and the warnings where they cannot."""

import csv
import io
import json

import pytest

import annexa
from annexa import AnnexaError


def case(name, action, value=None, **more):
    return {"name": name, "action": action, "value": value, **more}


SOIL = [case("G", "permanent", 10), case("J", "soil_water", 20), case("Q", "imposed_B", 5)]
MIXED = [SOIL[0], case("QA", "imposed_A", 5), case("QB", "imposed_B", 5), case("W", "wind", 2)]


@pytest.fixture
def combine(shipped):
    def run(cases, ruleset="dk-2013", consequence_class="CC2", **keys):
        loads = {"consequence_class": consequence_class, **keys, "cases": cases}
        return shipped(ruleset).combine(loads)

    return run


@pytest.fixture
def file(tmp_path):
    def write(content, name="loads.yaml"):
        path = tmp_path / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return path

    return write


def warned(result, words):
    return [line for line in result.warnings if words in line]


def test_ordinary_loads_have_no_warning(combine):
    cases = [SOIL[0], SOIL[2], case("S", "snow", 1), case("W", "wind", 1)]
    for ruleset, named in (("dk-2013", "CC3"), ("gl-2025", "CC2"), ("dk-202x", "CC2a")):
        result = combine(cases, ruleset, named)
        assert (result.warnings, result.unused) == ((), ())
        assert "GEO" not in result.sets


def test_a_soil_case_brings_the_geotechnical_sets(combine):
    result = combine(SOIL, consequence_class="CC3")
    assert result.envelopes["GEO"].max == 10 + 20 + 1.5 * 5
    assert result.envelopes["GEO_STR"].to_dict()["gamma_0"] == pytest.approx(1.2 * 1.1)
    assert warned(result, "γ_0 = 1.32 in GEO_STR")
    assert not warned(combine(SOIL), "in GEO.")
    assert {"GEO", "GEO_STR"} <= combine(MIXED, geotechnical="yes").sets.keys()
    assert {"GEO", "VC4"} <= combine(SOIL, "dk-202x", "CC2a").sets.keys()


def test_a_demanded_set_that_is_not_named_is_a_warning(combine):
    result = combine(SOIL, sets=["STR", "GEO"])
    assert list(result.sets) == ["STR", "GEO"]
    assert result.ok
    assert [line for line in result.warnings if "GEO_STR is not among" in line]
    assert not combine(SOIL, sets="characteristic, frequent").warnings


def test_the_input_set_adds_that_set(combine):
    result = combine(SOIL, set="UPL")
    assert {"STR", "UPL"} <= result.sets.keys()
    assert not result.unused


@pytest.mark.parametrize("loads", [{"cases": SOIL}, {"cases": MIXED, "geotechnical": "yes"}])
def test_cc1_gives_no_ultimate_set_for_a_geotechnical_structure(combine, loads):
    result = combine(consequence_class="CC1", **loads)
    assert {found.kind for found in result.sets.values()} == {"exceptional", "serviceability"}
    assert result.warnings[0].startswith("Left out: STR, EQU")
    assert "CC1 is not used" in result.warnings[0]
    assert result.unused == ()


def test_combination_2_of_set_a_is_for_geotechnical_structures_only(combine):
    cases = [case("G", "permanent", 10), case("W", "wind", -6.3)]
    least = combine(cases, sets="UPL", overflow="yes").envelopes["UPL"].min
    assert least == pytest.approx(10 - 1.5 * 6.3)
    refused = combine(cases, sets="UPL", overflow="yes", geotechnical="no")
    assert not refused.ok
    (line,) = refused.warnings
    assert "overflow" in line


def test_a_given_limit_state_does_not_cost_a_set(combine):
    result = combine(MIXED[:2], consequence_class="CC1", limit_state="STR", geotechnical="no")
    assert result.envelopes["EQU"].max == pytest.approx(1.1 * 10 + 1.5 * 5)


def test_bridges_get_no_combination_of_buildings(combine):
    result = combine(SOIL, "dk-202x", "CC2a", works="bridges")
    assert not result.sets
    assert {entry.status for entry in result.left_out} == {"external"}


def test_vc3_says_where_the_class_acts(combine):
    result = combine(SOIL, "dk-202x", "CC3", sets="GEO")
    assert warned(result, "through k_M")
    assert not result.unused
    assert not combine(SOIL, "dk-202x", "CC4", sets="GEO").ok


def test_gamma_e_is_in_the_design_envelope_and_beside_it(combine, cli, file):
    envelope = combine(SOIL, "dk-202x", "CC3").envelopes["VC4"]
    assert (envelope.max, envelope.design_max) == pytest.approx((36.25, 1.32 * 36.25))
    assert envelope.min == envelope.design_min == 30

    loads = file({"consequence_class": "CC3", "sets": ["VC4"], "cases": SOIL})
    effects = file("member,G,J,Q\nB1,-10,-20,-5\n", "effects.csv")
    run = cli("combine", loads, "-r", "dk-202x", "--effects", effects, "--format", "csv")
    _, least = csv.DictReader(io.StringIO(run.out))
    assert [least[x] for x in ("value", "design_value", "gamma_E")] == ["-36.25", "-47.85", "1.32"]
    for command in (
        ("combine", loads, "-r"),
        ("report", loads, "-r"),
        ("diff", "--case", loads, "en-gen2"),
    ):
        shown = cli(*command, "dk-202x", *(["gamma_E"] if command[0] == "diff" else [])).out
        assert "47.85" in shown
        assert "36.25" not in shown


def test_a_workbook_leads_with_the_design_values(cli, file, tmp_path):
    import openpyxl

    loads = file({"consequence_class": "CC3", "sets": ["VC4"], "cases": SOIL})
    effects = file("member,G,J,Q\nB1,10,20,5\n", "effects.csv")
    cli("combine", loads, "-r", "dk-202x", "--effects", effects, "-o", tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    for sheet, plain in (("Effects", "value"), ("Envelopes", "max")):
        headings, first, *_ = book[sheet].values
        row = dict(zip(headings, first, strict=True))
        assert (row[f"design_{plain}"], row[plain], row["gamma_E"]) == (47.85, 36.25, 1.32)
        assert headings.index(f"design_{plain}") < headings.index(plain)
        assert "γ_E = 1.32" in row["warnings"]


COLUMN = """name;action;value [kN];storeys;exclusive
G;egenlast;1500;;
Flats;bolig;162;3;
Offices;kontor;180;2;
S;sne;29;;
W+;vind;60;;vind
W-;vind;-60;;vind
"""


def test_a_case_takes_alpha_n_or_psi_and_never_both(shipped, file):
    result = shipped("dk-2013").combine(file(COLUMN, "c.csv"), inputs={"consequence_class": "CC3"})
    expected = 1.1 * 1500 + 1.65 * 0.8 * 180 + 0.825 * 162 + 0.495 * (29 + 60)
    assert result.envelopes["STR"].max == pytest.approx(expected)
    offices = {(one.set, one.factors.get("Offices")) for one in result.combinations}
    assert {factor for name, factor in offices if name == "characteristic"} == {None, 0.8, 0.6}
    assert {factor for name, factor in offices if name == "frequent"} == {None, 0.4, 0.2}
    (factor,) = (
        x for x in result.working if x.set == "STR" and x.value == 1.32 and x.role == "leading"
    )
    assert "imposed.alpha_n" in [step.name for step in factor.steps]


@pytest.mark.parametrize(
    ("ruleset", "action", "why"),
    [
        ("dk-2013", "imposed_E", "categories A to D"),
        ("en-gen1", "imposed_A", "three storeys"),
        ("dk-202x", "imposed_A", "no such rule"),
    ],
)
def test_storeys_that_reduce_nothing_are_a_warning(combine, ruleset, action, why):
    result = combine([case("Q", action, 10, storeys=2)], ruleset, "CC3", sets="STR")
    assert result.envelopes["STR"].max == pytest.approx(16.5)
    assert warned(result, why)


def test_a_value_for_a_rule_that_does_not_enter_is_a_warning(shipped):
    inputs = {"consequence_class": "CC2", "alpha_n": 0.67, "alpha_A": 0.9, "n": 5}
    result = shipped("dk-2013").combine({"cases": MIXED[:2]}, inputs=inputs)
    assert result.to_dict()["unused"] == ["imposed.alpha_n", "imposed.alpha_A", "imposed.n"]
    assert [line.kind for line in result.warnings] == ["unused", "unused"]


def test_imposed_loads_lead_as_one_on_request(combine):
    apart = combine(MIXED, sets="STR")
    assert apart.envelopes["STR"].max == pytest.approx(10 + 7.5 + 4.5 + 0.9)
    assert warned(apart, "imposed_together")
    assert any(line.kind == "reading" for line in apart.caveats)
    assert not combine(MIXED, sets="STR", imposed_together="no").warnings
    together = combine(MIXED, sets="STR", imposed_together="yes")
    assert together.envelopes["STR"].max == pytest.approx(10 + 7.5 + 7.5 + 0.9)


def test_water_is_combined_with_its_own_psi(combine):
    cases = [SOIL[0], SOIL[2], case("V", "water", 5)]
    assert not combine(cases, "dk-202x", "CC2a", sets="STR").ok
    cases[2]["psi_0"] = "0,8"
    result = combine(cases, "dk-202x", "CC2a", sets="STR")
    assert result.envelopes["STR"].max == pytest.approx(10 + 7.5 + 1.5 * 0.8 * 5)
    assert not result.warnings
    assert result.to_dict()["cases"][2]["psi_0"] == 0.8


@pytest.mark.parametrize(("psi", "is_warning"), [(0.2, True), (0.3, False)])
def test_an_own_psi_below_the_annex_is_a_warning(combine, psi, is_warning):
    result = combine([SOIL[2], case("W", "wind", psi_0=psi)], sets="STR")
    (line,) = (line for line in result.caveats if f"own ψ_0 = {psi}" in line)
    assert line.is_warning == is_warning


@pytest.mark.parametrize(
    ("action", "keys", "words"),
    [
        ("imposed_A", {"storeys": 0}, "whole number from 1"),
        ("imposed_A", {"storeys": "2.5"}, "whole number from 1"),
        ("imposed_A", {"storeys": "two"}, "whole number from 1"),
        ("wind", {"psi_0": 1.01}, "from 0 to 1"),
        ("wind", {"psi_2": "0.5 kN"}, "from 0 to 1"),
        ("permanent", {"storeys": 3}, "Only a variable case"),
        ("wind", {"exclusive": [["a"]]}, "names of groups"),
    ],
)
def test_a_bad_key_of_a_case_is_refused(combine, action, keys, words):
    with pytest.raises(AnnexaError) as raised:
        combine([case("X", action, **keys)])
    (found,) = raised.value.diagnostics
    assert words in found.message + found.hint


def test_several_groups_are_a_list_in_yaml_and_in_a_cell(shipped, file):
    table = "name;action;exclusive;psi_0\nA;bolig;a;\nB;bolig;b;0,9\nX;bolig;{};\n"
    listed = "cases:\n" + "".join(
        f"  - {{name: {name}, action: bolig, exclusive: {groups}}}\n"
        for name, groups in (("A", "a"), ("B", "b"), ("X", "[a, b]"))
    )

    def run(path):
        return shipped("dk-2013").combine(path, sets="characteristic")

    for path in (file(table.format("[a, b]"), "t.csv"), file(listed)):
        assert {"".join(one.factors) for one in run(path).combinations} == {"", "A", "B", "AB", "X"}
    assert warned(run(file(table.format("a, b"), "t.csv")), "write [a, b]")


def test_groups_that_overlap_without_end_are_refused(combine):
    cases = [case(f"Q{i}", "imposed_A", exclusive=f"g{i}") for i in range(40)]
    with pytest.raises(AnnexaError, match="overlap"):
        combine([*cases, case("S", "snow", exclusive=[f"g{i}" for i in range(40)])])


@pytest.mark.parametrize(
    ("first", "second", "is_warned"),
    [
        ({}, {}, True),
        ({"exclusive": "w"}, {}, True),
        ({"exclusive": "w"}, {"exclusive": "w"}, False),
        ({"source": "w"}, {"source": "w"}, False),
    ],
)
def test_wind_cases_in_no_group_are_a_warning(combine, first, second, is_warned):
    result = combine([case("L", "wind", **first), case("R", "wind", **second)], sets="STR")
    assert bool(result.warnings) == is_warned


def test_the_variable_part_of_self_weight_shares_a_source_on_a_condition(combine):
    cases = [
        case("G", "permanent", 10, source="s"),
        case("V", "permanent_variable", -8, source="s"),
    ]
    assumed = combine(cases, "dk-202x", "CC2a", sets="STR")
    assert assumed.envelopes["STR"].min == pytest.approx(1.2 * 10 - 1.3 * 8)
    assert warned(assumed, "not sensitive")
    apart = combine(cases, "dk-202x", "CC2a", sets="STR", spatially_sensitive="yes")
    assert apart.envelopes["STR"].min == pytest.approx(10 - 1.3 * 8)


def test_an_ultimate_set_left_out_is_said_first_and_fails_strict(cli, file, tmp_path):
    loads = file({"cases": [*MIXED, case("W2", "wind", 1)]})
    run = cli("combine", loads, "-r", "dk-2013")
    assert run.status == 0
    assert run.out.splitlines()[2] == "Warnings"
    assert run.out.splitlines()[3].startswith("  Left out: STR, EQU: It needs consequence_class")
    assert run.out.index("Envelopes") < run.out.index("combinations\n")
    run = cli("combine", loads, "-r", "dk-2013", "-o", tmp_path / "out.csv", "--strict")
    assert run.status == 1
    assert run.err.splitlines()[1].startswith("  Left out: STR, EQU")
    sheet = cli("report", loads, "-r", "dk-2013", "--strict")
    assert sheet.status == 1
    assert sheet.out.index("STR, EQU: It needs") < sheet.out.index("exclusive")
    clear = file({"consequence_class": "CC2", "cases": MIXED[:2]})
    for command in ("combine", "report"):
        assert cli(command, clear, "-r", "dk-2013", "--strict").status == 0


def test_a_case_file_names_its_sets_and_the_flag_beats_it(cli, file):
    path = file({"inputs": {"consequence_class": "CC3"}, "sets": ["GEO"], "loads": {"cases": SOIL}})
    for flags, wanted in (((), ["GEO"]), (("--set", "GEO_STR"), ["GEO_STR"])):
        asked = (*flags, "--format", "json")
        combined = json.loads(cli("combine", path, "-r", "dk-2013", *asked).out)
        sheet = json.loads(cli("report", path, "-r", "dk-2013", *asked).out)
        assert list(combined["envelopes"]) == list(sheet["combinations"]["envelopes"]) == wanted
        run = cli("diff", "dk-2013", "dk-202x", "beta_1", "--case", path, *asked, "--strict")
        assert [row["set"] for row in json.loads(run.out)["case"]["envelopes"]] == wanted * 2
        assert run.status == 1
    assert cli("report", "-r", "dk-2013", "--set", "GEO").status == 2


def test_an_overlay_may_change_a_printed_table_or_the_released_names(layer, tmp_path):
    layer(
        """
        module combinations
        clause "P1" "Site"
          override table
            | combination | weight    || gamma_G_sup |
            | BC_1        | permanent || 1.25        |
            | otherwise   | otherwise || inherited   |
          override table
            | combination | table_row        || gamma_set_BC |
            | BC_2        | variable_leading || 1.6          |
            | otherwise   | otherwise        || inherited    |
        """,
        against="[dk-2013]",
    )
    manifest = tmp_path / "site.yaml"
    manifest.write_text("format: 1\nextends: dk-2013\nlayers: [./own]\n", encoding="utf-8")
    result = annexa.load(manifest).combine(
        {"consequence_class": "CC2", "cases": MIXED[:2]}, sets="STR"
    )
    factors = [one.factors for one in result.combinations]
    assert {"G": 1.25} in factors
    assert {"G": 1, "QA": 1.6} in factors
