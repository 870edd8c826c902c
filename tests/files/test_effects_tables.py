"""Tables of results in each layout, and one from an analysis program."""

import csv
import json

import numpy as np
import pytest

import annexa

LOADS = {
    "consequence_class": "CC2",
    "cases": [{"name": "G", "action": "permanent"}, {"name": "W 1", "action": "wind"}],
}
# Two places on member 1. N is 10 and 20 under G, and -8 and 4 under W 1; M is 1, 2, 3 and -4.
LAYOUTS = {
    "long": "member,x [m],case,N [kN],M [kNm]\n1,0,G,10,1\n1,2.5,G,20,2\n1,0,W 1,-8,3\n1,2.5,W 1,4,-4",
    "Danish": "Snitkræfter\n\nDrager;Afstand;Lasttilfælde;N;M\n;[m];;[kN];[kNm]\n"
    "A;0;G;10,0;1\nA;0;w1;-8;3\nA;2,5;w1;4;-4\nA;2,5;G;20;2",
    "wide": "x,G N [kN],M (G) [kNm],W 1: N [N],M_W 1 [kNm]\n0,10,1,-8000,3\n2.5,20,2,4000,-4",
    "components down": "x,component,unit,W 1,G\n0,N,kN,-8,10\n0,M,kNm,3,1\n2.5,N,kN,4,20\n2.5,M,kNm,-4,2",
    "all down": "x,case,component,value,unit\n0,G,N,10,kN\n0,G,M,1,kNm\n2.5,G,N,20,kN\n2.5,G,M,2,kNm\n"
    "0,W 1,N,-8,kN\n0,W 1,M,3,kNm\n2.5,W 1,N,4,kN\n2.5,W 1,M,-4,kNm",
}


@pytest.fixture
def enveloped(shipped, tmp_path):
    def run(text, **options):
        path = tmp_path / "effects.csv"
        path.write_text(text, encoding="utf-8")
        return shipped("dk-2013").combine(LOADS, sets="STR", effects=path, **options)

    return run


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_envelope(enveloped, layout):
    result = enveloped(LAYOUTS[layout])
    assert result.results.components == ("N", "M")
    assert [unit.replace("·", "") for unit in result.results.units] == ["kN", "kNm"]
    found = result.effects["STR"]["N"]
    assert list(found.max.values) == pytest.approx([1.2 * 10, 20 + 1.5 * 4])
    assert list(found.max.concurrent["M"]) == pytest.approx([1.2 * 1, 2 - 1.5 * 4])
    assert list(found.min.values) == pytest.approx([0.9 * 10 - 1.5 * 8, 0.9 * 20])


def test_one_component_with_a_column_for_each_case(enveloped):
    result = enveloped("node,G [kN],W 1 [kN]\n7,10,-8\n7,20,4")
    assert list(result.effects["STR"]["effect"].max.values) == [12, 26]


def test_reactions_named_like_coordinates_are_results(enveloped):
    result = enveloped("node,case,X [kN],Z [kN]\n1,G,0,10\n1,W 1,2,-1")
    assert result.results.components == ("X", "Z")


def test_a_description_of_the_case_is_no_key(enveloped):
    result = enveloped("x,case,about,N\n0,G,Self-weight,10\n0,W 1,Wind,2")
    assert list(result.effects["STR"]["N"].max.values) == [13]
    assert result.notes == ('Columns of the effects that are not read: "about"',)


def test_keys_can_be_named(enveloped):
    result = enveloped("case,t,note,x\nG,1,a,10\nW 1,1,b,2", keys="t")
    assert list(result.effects["STR"]["x"].max.values) == [13]
    assert result.notes == ('Columns of the effects that are not read: "note"',)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,case,N\n0,G,1\n1,G,2\n0,W 1,3", 'no N of "W 1" for x 1'),
        ("x,case,N\n0,G,1\n0,W 1,3\n0,G,2", "row 4.*repeats a result"),
        ("x,case,N\n0,G,1\n0,W 1,", "row 3.*is empty"),
        ("x,case,N\n0,G,1\n0,,2", "row 3.*is empty"),
        ("x,case,N\n0,G,1\n0,W 1,2\n0,W 2,2", '"W 2", which the loads do not'),
        ("x,case,N\n0,G,1", 'no results for "W 1"'),
        ("x,case,N\n0,G,1\n1,G,1\n0,W 1,2\n1,W 1,#REF!", "row 5.*not a number"),
        ("x,case,N,M\n0,G,1,1\n0,W 1,2,#REF!", "row 3.*not a number"),
        ("x,G,W 1,S\n0,1,2,3", '"S" is named for no load case'),
        ("x,G [kN],W 1 [kNm]\n0,1,2", "not a force"),
        ("x,N,M\n0,1,2", "no column `case`"),
        ("x,case,N", "has no results"),
        ("component,unit,x,G,W 1\nN,kN,0,1,1\nN,N,1,1,1", "gives N in"),
    ],
)
def test_a_table_with_a_hole_or_a_doubt_is_refused(enveloped, text, words):
    with pytest.raises(annexa.AnnexaError, match=words):
        enveloped(text)


def test_a_two_span_beam_in_pynite_has_the_same_envelope(shipped, cli, tmp_path):
    from Pynite import FEModel3D

    line_loads = {"G": (-5, -5), "Q1": (-3, 0), "Q2": (0, -3), "S": (-2, -2), "W": (4, 3)}
    actions = ["permanent", "imposed_B", "imposed_B", "snow", "wind"]
    cases = [{"name": name, "action": a} for name, a in zip(line_loads, actions, strict=True)]
    loads = {"consequence_class": "CC3", "cases": cases}
    listed = shipped("dk-2013").combine(loads, sets="STR").combinations

    model = FEModel3D()
    model.add_material("steel", 210e6, 81e6, 0.3, 0)
    model.add_section("beam", 5e-3, 6e-6, 8e-5, 2e-7)
    for node, x in enumerate((0, 6, 10)):
        model.add_node(f"N{node}", x, 0, 0)
        model.def_support(f"N{node}", node == 0, True, True, True)
    for span in (0, 1):
        model.add_member(f"M{span}", f"N{span}", f"N{span + 1}", "steel", "beam")
        for case, spans in line_loads.items():
            model.add_member_dist_load(f"M{span}", "FY", spans[span], spans[span], case=case)
    for case in line_loads:
        model.add_load_combo(case, {case: 1})
    for one in listed:
        model.add_load_combo(one.name, one.factors)
    model.analyze_linear()

    places = [(member, x) for member in ("M0", "M1") for x in (0, 1, 2.5, 4)]
    solved = {
        name: {
            (member, x): {
                "V": float(model.members[member].shear("Fy", x, name)),
                "M": float(model.members[member].moment("Mz", x, name)),
            }
            for member, x in places
        }
        for name in model.load_combos
    }
    lines = [
        f"{member},{x},{case},{forces['V']:.12f},{forces['M']:.12f}\n"
        for case in line_loads
        for (member, x), forces in solved[case].items()
    ]
    paths = [tmp_path / name for name in ("loads.yaml", "effects.csv", "out.csv")]
    paths[0].write_text(json.dumps(loads), encoding="utf-8")
    paths[1].write_text("member,x,case,V,M\n" + "".join(lines), encoding="utf-8")
    run = cli(
        "combine", paths[0], "-r", "dk-2013", "--set", "STR", "--effects", paths[1], "-o", paths[2]
    )
    assert run.status == 0, run.err

    rows = list(csv.DictReader(paths[2].read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) == len(places) * 2 * 2
    assert np.ptp([float(row["value"]) for row in rows]) > 50
    for row in rows:
        place = (row["member"], float(row["x"]))
        each = [solved[one.name][place][row["component"]] for one in listed]
        pick = max if row["extreme"] == "max" else min
        assert float(row["value"]) == pytest.approx(pick(each), abs=1e-8)
        concurrent = {component: float(row[component]) for component in "VM"}
        assert concurrent == pytest.approx(solved[row["combination"]][place], abs=1e-8)
