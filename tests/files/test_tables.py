import datetime
import subprocess
import sys

import numpy as np
import openpyxl
import polars as pl
import pytest

from annexa import AnnexaError
from annexa.files.tables import (
    Style,
    delimited,
    read_blocks,
    read_table,
    write_sheets,
    write_table,
    writing,
)
from annexa.units import parse_unit

KNOWN = {"f_ck", "kind"}
DANISH = "id;f_ck [MPa];kind\nSøjle;35,5;a\nB2;1250;b\n"


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text.encode(encoding))
        return read_table(path, KNOWN, **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(rows, formats=None, **sheets):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell, code in (formats or {}).items():
            book.active[cell].number_format = code
        for name, more in sheets.items():
            sheet = book.create_sheet(name)
            for row in more:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def strengths(found):
    return found.column("f_ck").numbers(parse_unit("MPa"))[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "id,f_ck [MPa],kind\nSøjle,35.5,a\nB2,1250,b",
        DANISH,
        DANISH.replace("\n", "\r\n"),
        DANISH.replace("\n", "\r"),
        DANISH.replace(";", "\t"),
        DANISH.replace("\n", ";;\n"),
        "sep=;\n" + DANISH,
        DANISH.replace("kind\n", "kind\n;-;\n").replace("B2", "B2\0"),
        f"```csv\n{DANISH}```\n",
        "Hal 2, bjælker;;\nf_ck;\n;;\n" + DANISH,
        "id;f_ck;kind\n;MPa;\nSøjle;35,5;a\nB2;1250;b\n",
        "id;f_ck;kind\n[-];[N/mm²];[-]\n\nSøjle;35,5;a\nB2;1250;b\n",
        "ID;F_CK (MPa);Kind\nSøjle;35,5;a\n;;\n\nB2;1.250,0;b\n\n",
        "id;f_ck MPa;kind\nSøjle;35,5;a\nB2;1\u00a0250;b\n",
        " id ; f_ck ; kind \n Søjle ; 35,5 MPa ; a \n B2 ; 1,25GPa ; b \n",
        '"id","f_ck\n[MPa]","kind"\n"Søjle","35,5","a"\n"B2", "1,250.0","b"\n',
        "id;f_ck [MPa];kind\nSøjle;3,55E+01;a\nB2;1,25 GPa;b\n",
    ],
)
def test_files_as_people_save_them(table, text):
    found = table(text)
    assert strengths(found) == [35.5, 1250]
    assert found.column("id").texts() == ["Søjle", "B2"]
    assert found.column("kind").codes()[1] == ["a", "b"]
    assert len(found.columns) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(table, encoding):
    assert table(DANISH, encoding).column("id").texts() == ["Søjle", "B2"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id;f_ck\na;1,500\nb;2,5", 1.5),
        ("id;f_ck\na;1,500", 1.5),
        ("id,f_ck\na,1.500", 1.5),
        ("id;f_ck\na;1.500\nb;2.5", 1.5),
        ("f_ck\n1,500\n2,5", 1.5),
        ("id;f_ck\na;1.500\nb;2,5", None),
        ("id;f_ck\n1.2;1.500", None),
        ("id;f_ck\na;1.500 MPa\nb;2,5 MPa", None),
        ("id\tf_ck\na\t1.500", None),
        ('id,f_ck\na,"1,500"\nb,2.5', None),
    ],
)
def test_one_mark_before_three_digits(table, text, expected):
    if expected:
        assert table(text).column("f_ck").numbers()[0][0] == expected
        return
    with pytest.raises(AnnexaError, match=r"(?s)row 2, column \"f_ck\".*--decimal") as raised:
        table(text).column("f_ck").numbers()
    assert raised.value.code == "ambiguous-number"
    both = {table(text, decimal=mark).column("f_ck").numbers()[0][0] for mark in ".,"}
    assert both == {1.5, 1500}


def test_a_remark_far_down_a_column_without_a_heading_is_kept(table):
    assert table("id;f_ck;\n" + "a;1;\n" * 500 + "b;2;check").columns[2].texts()[-1] == "check"


def test_an_empty_cell_is_not_zero(table):
    assert np.isnan(strengths(table("id,f_ck [MPa]\na,\nb\nc,0"))).tolist() == [True, True, False]


def test_an_option_that_is_spelt_like_a_unit_is_no_row_of_units(table):
    assert table("kind\nN\nR\n").column("kind").texts() == ["N", "R"]
    assert len(table("id,kind,f_ck\nm,N,\nn,R,35")) == 2


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("", "bad-table", "is empty"),
        ("id,f_ck [MPa]\n\na,35,5", "bad-table", "row 3: The row has more cells"),
        ('id,f_ck [MPa]\na,1\n"b,35\nc,2', "bad-table", "row 3: a quotation mark"),
        ('id,f_ck [MPa]\n"a\nb",1\nc,nan', "bad-value", "row 4"),
        ("id,f_ck [MPa]\na,3 kN", "wrong-dimension", "row 2"),
        ("id,f_ck\na,3 MPa\nb,3", "missing-unit", "row 3"),
        ("id,f_ck [Mpx]\na,3", "unknown-unit", "Mpx"),
        ("id,f_ck [MPa]\n,GPa\na,3", "bad-table", "GPa"),
        ("f_ck,F_CK\n1,2", "given-twice", "F_CK"),
    ],
)
def test_faults_name_their_place(table, text, code, words):
    with pytest.raises(AnnexaError, match=words) as raised:
        strengths(table(text))
    assert raised.value.code == code


def test_blocks_part_between_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 25)
    ids = [f"a\n\n{i}" if i % 7 == 0 else f"b{i}" for i in range(200)] + ["æ"]
    lines = [f'"{id}",{i}' if "\n" in id else f"{id},{i}" for i, id in enumerate(ids)]
    (tmp_path / "t.csv").write_text("\n".join(["id,f_ck", *lines]), encoding="cp1252")
    blocks = list(read_blocks(tmp_path / "t.csv", KNOWN))
    assert len(blocks) > 20
    assert [text for block in blocks for text in block.columns[0].texts()] == ids
    assert read_table(tmp_path / "t.csv", KNOWN).columns[1].numbers()[0].tolist() == [*range(201)]


def test_a_workbook_with_a_cover_a_title_units_and_numbers_as_text(workbook):
    rows = [[], [None, "Beams"], [None, "id", "f_ck"], [None, None, "MPa"], [None, 1, 1.125]]
    path = workbook([["Project", "Hall", "2026"]], Data=[*rows, [], [None, 2, " 35,5"]])
    found = read_table(path, KNOWN)
    assert [column.heading for column in found.columns] == ["id", "f_ck [MPa]"]
    assert strengths(found) == [1.125, 35.5]
    assert found.columns[0].texts() == ["1", "2"]
    assert found.columns[1].place(1).endswith('sheet Data, row 7, column "f_ck [MPa]"')
    with pytest.raises(AnnexaError, match="Did you mean Data"):
        read_table(path, KNOWN, sheet="Date")


def test_percent_cells_mean_what_they_show(workbook):
    path = workbook([["f_ck [%]"], [0.01125], [1.2], [1.3]], {"A2": "0.0%", "A4": '0.0"%"'})
    assert read_table(path, KNOWN).columns[0].numbers()[0].tolist() == [1.125, 1.2, 1.3]


def test_an_error_cell_is_not_an_empty_one(workbook):
    with pytest.raises(AnnexaError, match="#DIV/0!"):
        strengths(read_table(workbook([["id", "f_ck [MPa]"], [1, "#DIV/0!"], [2, 3]]), KNOWN))


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"PAR1", b"\x89PNG\0\0\x01" + b"a" * 99])
def test_a_broken_file(tmp_path, start):
    (tmp_path / "t").write_bytes(start + b"and no more")
    with pytest.raises(AnnexaError) as raised:
        read_table(tmp_path / "t")
    assert raised.value.code == "bad-table"


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_what_is_written_reads_back(tmp_path, suffix):
    names = ["=1+1", "+a", "-b", "@c", 'd;"e"\nf', "<r>&</r>"]
    values = np.array([1.125, -2, np.nan, 1e-9, 1500, 0])
    path = tmp_path / f"out[1].{suffix}"
    with writing(path, Style(";", ",")) as write:
        write({"kind": names[:2], "f_ck [MPa]": values[:2]})
        write({"kind": names[2:], "f_ck [MPa]": values[2:]})
    found = read_table(path, KNOWN)
    assert found.column("kind").texts() == names
    np.testing.assert_array_equal(strengths(found), values)
    assert list(tmp_path.iterdir()) == [path]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    columns = {"=a": ["=1+1", "-4", "-4 kN", "@x"], "b": [-1.5, None, 2.0, 3.0]}
    write_table(tmp_path / "t.csv", columns, Style(";", ","))
    lines = (tmp_path / "t.csv").read_text("utf-8-sig").splitlines()
    assert lines == ["'=a;b", "'=1+1;-1,5", "-4;", "'-4 kN;2", "'@x;3"]
    write_sheets(tmp_path / "t.xlsx", {"One": columns, "Two": {"c": [1]}})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert [cell.data_type for cell in book["One"]["A"]] == ["s"] * 5
    assert book["Two"]["A2"].value == 1


def test_ids_pass_through_as_they_were(table, workbook, tmp_path):
    found = table("id;no;f_ck\n007;1;35,50\n1.10;2;x\n")
    write_table(tmp_path / "t.xlsx", [(c.heading, c) for c in found.columns])
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)
    assert rows[1:] == [("007", 1, 35.5), ("1.10", 2, "x")]
    cells = ("007", datetime.datetime(2026, 1, 2), 1.5)
    found = read_table(workbook([["id", "day", "f_ck"], cells]), KNOWN)
    write_table(tmp_path / "t.xlsx", [(c.heading, c) for c in found.columns])
    assert list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)[1] == cells


def test_parquet_keeps_its_types(tmp_path):
    frame = pl.DataFrame({"id": [1, 2], "f_ck [MPa]": pl.Series([1.125, 0.1], dtype=pl.Float32)})
    frame.write_parquet(tmp_path / "in.parquet")
    found = read_table(tmp_path / "in.parquet", KNOWN)
    assert strengths(found) == [1.125, 0.1]
    write_table(tmp_path / "out.parquet", [(c.heading, c) for c in found.columns])
    assert pl.read_parquet(tmp_path / "out.parquet").equals(frame)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_an_interrupted_write_leaves_the_old_file(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), writing(path) as write:
        write({"a": [1.0]})
        raise KeyboardInterrupt
    assert [(each, each.read_bytes()) for each in tmp_path.iterdir()] == [(path, b"old")]
    with pytest.raises(AnnexaError, match="never overwritten"):
        write_table(path, {"a": [1]}, inputs=[tmp_path / "." / path.name])


def test_a_missing_extra_names_its_install_command():
    script = "import sys; sys.modules['polars'] = None; import annexa.files.tables"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[tables]"' in run.stderr
