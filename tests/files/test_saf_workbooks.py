"""Small SAF workbooks with the quirks of real ones."""

import json
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

import annexa

GROUPS = [
    ["Name", "Load Group Type ", "relation", "Load type", "Id"],
    ["LG1", "Permanent", "Together", None, "a"],
    ["LG2", "variable", "Standard", "Vehicle <30kN", "b"],
    ["Wind", "Variable", "EXCLUSIVE", "Wind", "c"],
    ["Snow", "Variable", "Exclusive", " snow", "d"],
    ["Quake", "Seismic", "Together", None, "e"],
    ["Unused", "Moving", "Standard", None, "f"],
]
CASES = [
    ["Name", "Description", "Action type", "Load group", "Load type"],
    ["LC1", "Self weight", "Permanent", "LG1", "Self weight"],
    [2, None, "permanent", "LG1 ", "Others"],
    ["Cars", None, "Variable", "LG2", "Static"],
    ["WND - L", None, "Variable", "Wind", "Static"],
    ["=WND <R>", None, "Variable", "Wind", "Static"],
    ["SN", None, "Variable", "Snow", "Static"],
    ["Ex", None, "Variable", "Quake", "Seismic"],
    ["Ey", None, "Variable", "Quake", "Seismic"],
]
HELD = [
    ["Name", "Category", "Type", "Load Factor 1", "Multiplier 1", "Load Case name 1", "Id"],
    ["CO1", "According National Standard", None, "1,35", "1", "LC1", "g"],
]
CC2 = {"consequence_class": "CC2"}


@pytest.fixture
def workbook(tmp_path):
    def write(groups=GROUPS, cases=CASES, held=HELD):
        book = openpyxl.Workbook()
        book.active.title = "Model"
        book.active.append(["SAF Version", "2.1.0", "=1+1"])
        sheets = {"StructuralLoadGroup": groups, "structuralLoadCase ": cases}
        for name, rows in (sheets | {"StructuralLoadCombination": held}).items():
            if rows:
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
                for cell in sheet["A"]:
                    cell.data_type = "s" if isinstance(cell.value, str) else "n"
        if held:
            sheet.add_table(Table(displayName="tblCombination", ref=sheet.dimensions))
            sheet["H1"].font = sheet["A4"].font = Font(bold=True)  # styled, but empty
        book.save(tmp_path / "hall.xlsx")
        return tmp_path / "hall.xlsx"

    return write


def combinations_in(path):
    header, *rows = openpyxl.load_workbook(path)["StructuralLoadCombination"].values
    return [dict(zip((name.casefold() for name in header), row, strict=True)) for row in rows]


def test_groups_give_the_action_and_the_relation(shipped, workbook):
    result = shipped("dk-2013").combine(workbook(), inputs=CC2)
    assert [case.action for case in result.cases] == [
        *("permanent", "permanent", "imposed_F", "wind", "wind", "snow", "seismic", "seismic")
    ]
    for one in result.combinations:
        assert not {"WND - L", "=WND <R>"} <= one.factors.keys()
        assert one.set == "EQU" or one.factors["LC1"] == one.factors["2"]
        assert ({"Ex", "Ey"} <= one.factors.keys()) == (one.set == "seismic")


@pytest.mark.parametrize("held", [HELD, None], ids=["with combinations", "without the sheet"])
def test_the_copy_has_the_combinations_and_all_else_intact(shipped, cli, workbook, tmp_path, held):
    source, copy = workbook(held=held), tmp_path / "copy.xlsx"
    run = cli("combine", source, "-r", "dk-2013", "consequence_class=CC2", "-o", copy)
    assert run.status == 0, run.err
    rows = combinations_in(copy)
    if held:
        assert list(rows.pop(0).values())[:7] == HELD[1]
        sheet = openpyxl.load_workbook(copy)["StructuralLoadCombination"]
        table = sheet.tables["tblCombination"]
        assert "Load Case name 2" in table.column_names
        assert (table.ref, table.column_names) == (sheet.dimensions, [c.value for c in sheet[1]])
    written = {
        row["name"]: {
            row[f"load case name {n}"]: row[f"load factor {n}"] * row[f"multiplier {n}"]
            for n in range(1, 9)
            if row.get(f"load case name {n}")
        }
        for row in rows
    }
    listed = shipped("dk-2013").combine(source, inputs=CC2).combinations
    assert written == {one.name: one.factors for one in listed}
    kinds = {row["name"].split("-")[0]: row["category"][:3] for row in rows}
    assert [kinds[name] for name in ("STR", "seismic", "frequent")] == ["ULS", "ALS", "SLS"]
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(copy) as after:
        changed = {name for name in before.namelist() if before.read(name) != after.read(name)}
        assert b"<f>" not in b"".join(after.read(name) for name in changed)
    assert changed == (
        {"xl/worksheets/sheet4.xml", "xl/tables/table1.xml"}
        if held
        else {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"}
    )


def test_a_second_run_adds_nothing_twice(cli, workbook, tmp_path):
    first, second = tmp_path / "first.xlsx", tmp_path / "second.xlsx"
    cli("combine", workbook(), "-r", "dk-2013", "--set", "frequent", "-o", first)
    run = cli("combine", first, "-r", "dk-2013", "--set", "frequent", "-o", second)
    assert "not added again" in run.err
    assert combinations_in(first) == combinations_in(second)


def test_the_source_is_never_overwritten(cli, workbook):
    source = workbook()
    before = source.read_bytes()
    assert cli("combine", source, "-r", "dk-2013", "-o", source).status == 2
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["LC3", None, "Variable", "LG1"], 'its load group "LG1" is of the type "Permanent"'),
        (["LC3", None, "Permanent", "Wind"], 'its load group "Wind" is of the type "Variable"'),
        (["LC3", None, "Variable", "LG9"], 'no group named "LG9"'),
        (["LC3", None, "Variable", "Unused"], 'no action "Moving"'),
    ],
)
def test_a_case_that_does_not_fit_is_named_and_can_be_settled(cli, workbook, row, words):
    command = ("combine", workbook(cases=[*CASES, row]), "-r", "dk-2013", "--set", "frequent")
    run = cli(*command)
    assert run.status == 2
    assert 'Case "LC3"' in run.err
    assert "row 10" in run.err
    assert words in run.err
    settled = json.loads(cli(*command, "--action", "LC3=imposed_A", "--format", "json").out)
    assert 0.3 in [one["factors"].get("LC3") for one in settled["combinations"]]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (None, "without the sheet StructuralLoadGroup"),
        ([row[:2] for row in GROUPS], 'no column "Relation"'),
        ([*GROUPS[:3], ["Wind", "Variable", "Exclusif", "Wind"], *GROUPS[4:]], '"Exclusif"'),
        ([*GROUPS[:3], ["Wind", "Variable", "Exclusive"], *GROUPS[4:]], "has no load type"),
        ([*GROUPS, GROUPS[1]], "several groups"),
    ],
)
def test_bad_groups_are_refused(shipped, workbook, groups, words):
    with pytest.raises(annexa.AnnexaError, match=words):
        shipped("dk-2013").combine(workbook(groups=groups))
