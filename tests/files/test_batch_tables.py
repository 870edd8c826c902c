"""Tables of inputs as engineers keep them, in each format."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pint
import polars as pl
import pytest
import xlsxwriter
import xlwt

from annexa.files.tables import delimited, read_table, workbooks, writers

RULES = """
input x [mm]
input share [%] default 0 [%]
input inspection default normal
  option normal
  option relaxed alias "lempet"
rule r [mm] = x * (1 + share) if inspection = normal
  = 2 * x otherwise
check fits = x <= 90 [mm]
"""


@pytest.fixture
def run(cli, layer):
    ruleset = layer(RULES)
    return lambda *words: cli("batch", *words, "-r", ruleset)


@pytest.fixture
def batch(run):
    return lambda path, *words: json.loads(run(path, "r", "--format", "json", *words).out)[0]


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for name, data in parts.items() if part in name)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(old, new) if part in name else data)
    return path


def test_the_report_says_how_the_file_was_read(batch, text_file):
    found = batch(text_file("Hal 2\nBjælke;x\n;mm\nB1;1,5", encoding="cp1252"))
    (report,) = found["files"]
    assert found["values"] == [1.5]
    assert {key: report[key] for key in ("separator", "header_rows", "decimal", "columns")} == {
        "separator": ";",
        "header_rows": [[2, 3]],
        "decimal": ",",
        "columns": [
            {"heading": "Bjælke", "role": "unread", "meaning": ""},
            {"heading": "x [mm]", "role": "input", "meaning": "t.x"},
        ],
    }


@pytest.mark.parametrize(
    "text", ["x [mm]\n1.500\n450", "share [%];x [mm]\n2.5;1.500\n2;450", "id;x [mm]\n1.1;1.500"]
)
def test_a_point_that_may_group_thousands_is_refused(batch, text_file, text):
    assert batch(text_file(text))["status"][0] == "invalid"


@pytest.mark.parametrize(
    ("text", "words", "value", "kind"),
    [
        ("id,x [mm]\na,1.500", (), 1.5, "point_guessed"),
        ("id;x [mm]\na;1,500", (), 1.5, "comma_guessed"),
        ("id,x [mm]\na,1.125\nb,2.5", ("--decimal", "comma"), 1125, "against_numbers"),
        ("id;x [mm]\na;1,125\nb;2,5", (), 1.125, None),
        ("id;x [mm]\na;1.125\nb;2,5", ("--decimal", "comma"), 1125, None),
    ],
)
def test_a_guessed_mark_is_a_warning(batch, text_file, remarks, text, words, value, kind):
    found = batch(text_file(text), *words)
    assert (found["values"][0], next(iter(remarks(found)), None)) == (value, kind)


@pytest.mark.parametrize("cell", ["nan", "inf", "1e-400", "35,", "1 2", "30/37", "C30", "1,5,2"])
def test_the_quick_reader_takes_nothing_that_the_careful_one_refuses(batch, text_file, cell):
    found = batch(text_file(f"id;x [mm]\na;1,5\n\nb;{cell}\nc;-0,00\nd;2E+01\n"))
    assert found["values"] == [1.5, None, 0, 20]
    assert found["status"][1] == "invalid"


def test_a_class_is_not_read_as_a_fraction(run, text_file):
    assert "write 30" in run(text_file("id;x [mm]\na;30/37"), "r").err


def test_a_merged_option_holds_for_all_its_rows(batch, xlsx):
    rows = [["id", "x [mm]", "inspection"], ["B1", 1, "lempet"], ["B2", 2], ["B3", 3]]
    assert batch(xlsx(rows, merged=["C2:C3"]))["values"] == [2, 4, 3]


def test_a_heading_merged_down_is_kept(batch, xlsx):
    rows = [["Bjælke", "Mål"], [None, "x [mm]", "share [%]"], ["B1", 10, 50]]
    found = batch(xlsx(rows, merged=["A1:A2", "B1:C1"]))
    assert (found["values"], found["files"][0]["columns"][0]["heading"]) == ([15], "Bjælke")


@pytest.mark.parametrize(
    ("text", "kind", "names"),
    [
        ("id;x [mm];Kontrolklasse\nB1;1;lempet", "unread_input", ["inspection"]),
        ("id;x [mm];Andel share [%]\nB1;1;50", "unread_input", ["share"]),
        ("inspection;lempet\n\nid;x [mm]\nB1;1", "title_values", ["inspection lempet"]),
        ("inspection;lempet\nid;x [mm]\nB1;1", "title_values", ["inspection lempet"]),
        ("share = 5 %\nid;x [mm]\nB1;1", "title_values", ["share = 5 %"]),
    ],
)
def test_what_seems_to_give_an_input_and_is_not_read(batch, text_file, remarks, text, kind, names):
    found = batch(text_file(text))
    assert found["values"] == [1]
    assert (remarks(found)[kind]["names"], remarks(found)[kind]["warning"]) == (names, True)


def test_it_is_no_warning_once_the_input_is_given(batch, text_file, remarks):
    assert not remarks(batch(text_file("x [mm];Klasse\n1;lempet"), "inspection=relaxed"))


@pytest.mark.parametrize("block", [40, 10**6])
def test_totals_notes_and_repeated_headers_in_any_block(
    batch, text_file, remarks, monkeypatch, block
):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", block)
    page = "id;x [mm]\n" + "B;2\n" * 30
    found = batch(text_file(f"{page}\n{page}I alt;120\n\nNote: efter aftale\nKontrol:;PN\n"))
    assert found["values"] == [2] * 60
    assert remarks(found)["note"]["rows"] == [[66, 67]]
    assert remarks(found)["repeated_header"]["rows"] == [[33, 33]]


@pytest.mark.parametrize("last", ["Sum;7", "B3;", "\nB3;", "Beam over door;"])
def test_a_last_row_that_may_be_a_case_stays(batch, text_file, last):
    assert len(batch(text_file(f"id;x [mm]\nB1;1\nB2;2\n{last}"))["values"]) == 3


@pytest.mark.parametrize("second", ["id;x [m]", "x [mm];id", "id;x [mm]\n;m"])
def test_a_second_table_is_not_read_under_the_first_header(run, text_file, second):
    found = run(text_file(f"id;x [mm]\n1;1\n\n{second}\n2;2"), "r")
    assert found.status == 2 and "row 4: a table with other headings" in found.err


def as_xlsx(path):
    book = xlsxwriter.Workbook(path)
    sheet = book.add_worksheet()
    for place, row in enumerate([["x [mm]", "share [%]", "inspection"], [10], [10], [10], [10]]):
        sheet.write_row(place, 0, row)
    sheet.write(1, 1, 0.2, book.add_format({"num_format": "0%"}))
    sheet.write_formula(2, 2, "=NA()", None, "#N/A")
    sheet.merge_range(3, 2, 4, 2, "lempet")
    sheet.set_row(4, None, None, {"hidden": True})
    book.close()


def as_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Ark1")
    for place, heading in enumerate(["x [mm]", "share [%]", "inspection"]):
        sheet.write(0, place, heading)
    for row in range(1, 5):
        sheet.write(row, 0, 10)
    sheet.write(1, 1, 0.2, xlwt.easyxf(num_format_str="0%"))
    sheet.row(2).set_cell_error(2, "#N/A!")
    sheet.write_merge(3, 4, 2, 2, "lempet")
    sheet.row(4).hidden = True
    book.save(str(path))


def as_ods(path):
    def cell(attributes, text=""):
        return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"

    def words(text, more=""):
        return cell(f'office:value-type="string" {more}', text)

    ten, gap = cell('office:value-type="float" office:value="10"', 10), "<table:table-cell/>"
    rows = [
        ("", words("x [mm]") + words("share [%]") + words("inspection")),
        ("", ten + cell('office:value-type="percentage" office:value="0.2"', "20%")),
        ("", ten + gap + words("#N/A", 'office:string-value="" calc:value-type="error"')),
        ("", ten + gap + words("lempet", 'table:number-rows-spanned="2"')),
        ('table:visibility="collapse"', ten + gap + "<table:covered-table-cell/>"),
        ('table:number-rows-repeated="1048000"', gap),
    ]
    body = "".join(f"<table:table-row {own}>{cells}</table:table-row>" for own, cells in rows)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calc"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Ark1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_percent_error_merged_and_hidden_cells_in_each_format(batch, remarks, tmp_path, write):
    write(tmp_path / "no ending")
    found = batch(tmp_path / "no ending")
    assert (found["values"], found["status"][1]) == ([12, None, 20, 20], "invalid")
    assert remarks(found)["hidden_rows"]["rows"] == [[5, 5]]


@pytest.mark.parametrize(("code", "value"), [('0.0 "m"', 5e6), ("#,##0,", 5), ("#,##0.00", 5000)])
def test_a_number_means_what_its_format_shows(batch, xlsx, code, value):
    def style(sheet):
        sheet["B2"].number_format = code

    assert batch(xlsx([["id", "x [mm]"], ["a", 5000]], change=style))["values"] == [value]


def test_a_formula_without_a_result_does_not_take_the_default(batch, xlsx):
    book = xlsx([["x [mm]", "share [%]"], [1, "=25*2"], [1, None], [1, 50]])
    assert batch(book)["values"] == [None, 1, 1.5]
    for old, new in (
        (b"<c ", b"<x:c "),
        (b"</c>", b"</x:c>"),
        (b"<f>", b"<x:f>"),
        (b"</f>", b"</x:f>"),
    ):
        edited(book, "sheet1", old, new)
    space = b'"http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    edited(book, "sheet1", b"xmlns=" + space, b"xmlns:x=" + space + b" xmlns=" + space)
    assert "never calculated" in batch(book)["reason"][0]


def test_nor_is_it_the_0_that_xlsxwriter_stores(batch, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x [mm]", "=2*50", 0])
        sheet.write_formula(3, 0, "=2*50", None, 100)
    assert batch(tmp_path / "a.xlsx")["values"] == [None, 0, 100]


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        (
            "",
            b"schemas.openxmlformats.org/spreadsheetml/2006",
            b"purl.oclc.org/ooxml/spreadsheetml",
        ),
        ("styles", b'<family val="2"/>', b'<family val="34"/>'),
        ("styles", b"</fills>", b"<fill/></fills>"),
    ],
)
def test_workbooks_that_excel_opens_and_a_library_refuses(batch, tmp_path, part, old, new):
    as_xlsx(tmp_path / "a.xlsx")
    assert batch(edited(tmp_path / "a.xlsx", part, old, new))["values"][0] == 12


@pytest.mark.parametrize("part", ["sheet1", "styles", "workbook.xml", "sharedStrings"])
def test_a_damaged_workbook_is_a_clear_error(run, tmp_path, part):
    as_xlsx(tmp_path / "a.xlsx")
    found = run(edited(tmp_path / "a.xlsx", part, b"</", b"<"), "r")
    assert found.status == 2 and "a.xlsx as a workbook" in found.err


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_so_is_one_that_is_cut_short(run, tmp_path, write):
    write(path := tmp_path / "a.xls")
    path.write_bytes(path.read_bytes()[:700])
    found = run(path, "r")
    assert found.status == 2 and "a.xls as a workbook" in found.err


def test_a_web_page_named_xls(run, text_file):
    assert "web page" in run(text_file("<html><table><td>x [mm]", "a.xls"), "r").err


def test_a_stray_cell_is_refused_before_the_sheet_is_laid_out(run, batch, xlsx):
    def stray(sheet):
        sheet["XFD1048576"] = "x"

    def coloured(sheet):
        sheet["XFD1048576"].number_format = "0.0"

    found = run(xlsx([["x [mm]"], [1]], change=stray), "r")
    assert found.status == 2 and "reaches to XFD1048576" in found.err
    assert batch(xlsx([["x [mm]"], [1]], change=coloured))["values"] == [1]


def test_an_archive_is_measured_before_it_is_unpacked(run, xlsx, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 1000)
    assert "unpacks to more than" in run(xlsx([["x [mm]"], [1]]), "r").err


def test_too_many_rows_for_a_sheet_are_counted_before_any_is_evaluated(
    run, text_file, tmp_path, monkeypatch
):
    monkeypatch.setattr(writers, "MOST_SHEET_ROWS", 300)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 500)
    monkeypatch.setattr("annexa.jobs.batch_runs.answers", lambda *_: pytest.fail("evaluated"))
    found = run(text_file("id;x [mm]\n" + "a;1\n" * 300), "r", "-o", tmp_path / "out.xlsx")
    assert found.status == 2 and "A sheet holds at most" in found.err


def test_no_sep_line_follows_the_byte_order_mark(run, text_file, tmp_path):
    """With that line Excel ignores the mark, and garbles Søjle."""
    run(text_file("sep=;\nid;x [mm]\nSøjle;1,5", encoding="cp1252"), "r", "-o", tmp_path / "o.csv")
    assert (tmp_path / "o.csv").read_text("utf-8").startswith("\ufeffid;x [mm];r [mm]")


def test_no_number_contradicts_its_verdict(run, text_file, tmp_path):
    table = text_file("id,x [mm]\na,90.0000001\nb,90.0000000000002\nc,90\nd,89.9999999999999")
    verdicts = ["fail", "fail", "pass", "pass"]
    run(table, "fits", "-o", tmp_path / "o.xlsx")
    cells = list(openpyxl.load_workbook(tmp_path / "o.xlsx").active.iter_rows(min_row=2))
    as_json = json.loads(run(table, "fits", "--format", "json").out)[0]
    shown = [
        [
            line.split()[2:4]
            for line in run(table, "fits", "--format", "text").out.splitlines()[1:5]
        ],
        [line.split(",")[2:4] for line in run(table, "fits").out.splitlines()[1:]],
        [(row[2].value, row[3].value) for row in cells],
        list(zip(verdicts, as_json["utilisation"], strict=True)),
    ]
    for pairs in shown:
        assert [verdict for verdict, _ in pairs] == verdicts
        assert [float(number) > 1 for _, number in pairs] == [True, True, False, False]
    assert cells[0][3].number_format.count("#") > 8  # General would show 1


def test_nor_does_a_swept_value(run):
    out = run("fits", "x=90..90.00002mm", "--points", "2").out
    assert out.splitlines()[2].split()[:2] == ["90.00002", "fail"]


LISTS = "input xs list of [mm]\nrule r [mm] = sum(x for x in xs)"
TYPED_LISTS = {
    "1; 2,5; 3": 6.5,
    "[1;2;]": 3,
    "1, 2": 3,
    "1 m; 0,25": pytest.approx(1000.25),
    "7": 7,
    "()": 0,
    "": "missing",
    "1;;2": "invalid",
    "1; x": "invalid",
    "1; 2 kN": "invalid",
    "1,2": "invalid",
}


def outcomes(values, statuses):
    return [v if s == "value" else s for v, s in zip(values, statuses, strict=True)]


def test_typed_lists_in_a_table_and_from_python(cli, layer, rules, xlsx):
    book = xlsx([["id", "xs [mm]"], *enumerate([*TYPED_LISTS, 1.125])])
    (found,) = json.loads(cli("batch", book, "r", "-r", layer(LISTS), "--format", "json").out)
    assert outcomes(found["values"], found["status"]) == [*TYPED_LISTS.values(), 1.125]
    result = rules(LISTS).batch("r", {"xs [mm]": list(TYPED_LISTS)})
    assert outcomes(result.values, result.status) == list(TYPED_LISTS.values())


@pytest.mark.parametrize("kind", [list, pl.Series, pd.Series])
def test_lists_of_numbers_from_python(rules, kind):
    result = rules(LISTS).batch("r", {"xs [m]": kind([[1.0, 2.0], None, [], [1.0, np.nan], [4.0]])})
    assert outcomes(result.values, result.status) == [3000, "missing", 0, "invalid", 4000]


def test_a_square_array_is_a_column_of_lists(rules):
    square = np.array([[1.0, 2.0], [3.0, 4.0]])
    for column in (
        {"xs [m]": square},
        {"xs [m]": pl.Series(square)},
        {"xs": square * pint.Unit("m")},
    ):
        assert rules(LISTS).batch("r", column).values.tolist() == [3000, 7000]


def test_a_stray_byte_does_not_garble_a_file_in_utf_8(batch, tmp_path):
    (tmp_path / "t.csv").write_bytes("Bjælke;x [mm]\nSøjle;1\nB".encode() + b"\xe6;2")
    assert batch(tmp_path / "t.csv")["files"][0]["columns"][0]["heading"] == "Bjælke"


def test_an_option_named_total_is_no_total(cli, layer, text_file):
    own = layer(
        "input kind\n option peak\n option total\ninput x\nrule r = x if kind = peak\n = 0 otherwise"
    )
    table = text_file("kind;x\npeak;5\ntotal;5")
    assert json.loads(cli("batch", table, "r", "-r", own, "--format", "json").out)[0]["values"] == [
        5,
        0,
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_keep_their_numbers_and_texts_in_any_block(text_file, monkeypatch, encoding, end):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 30)
    lines = ["x;id", *("" if n % 9 < 2 else f"{n},5;Søjle {n}" for n in range(2, 200))]
    table = read_table(text_file(end.join(lines), encoding=encoding), {"x"})
    rows = [n for n in range(2, 200) if n % 9 >= 2]
    assert table.rows.tolist() == rows
    assert table.columns[0].numbers()[0].tolist() == [n + 0.5 for n in rows]
    assert table.columns[1].cells.to_list() == [f"Søjle {n}" for n in rows]
