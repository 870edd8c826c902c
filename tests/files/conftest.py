"""Builders of small files, and short ways to read them."""

import openpyxl
import pytest

GQ = {"cases": [{"name": "G", "action": "permanent"}, {"name": "Q", "action": "imposed_B"}]}


@pytest.fixture
def text_file(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def xlsx(tmp_path):
    """`xlsx(rows)` or `xlsx({sheet: rows})`. `change` gets the last sheet before it is saved."""

    def write(sheets, merged=(), change=None, active=0, name="book.xlsx"):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in (sheets if isinstance(sheets, dict) else {"Ark1": sheets}).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
        if change:
            change(sheet)
        book.active = active
        book.save(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def combined(shipped):
    """The set STR in CC2, whose largest value is usually G + 1.5 Q; by default of cases G and Q."""

    def run(loads=GQ, sets="STR", **options):
        inputs = {"consequence_class": "CC2"}
        return shipped("dk-2013").combine(loads, inputs=inputs, sets=sets, **options)

    return run


@pytest.fixture
def remarks():
    """A result's remarks on its last file, as JSON has them, by kind."""

    def of(result):
        data = result if isinstance(result, dict) else result.to_dict()
        return {remark["kind"]: remark for remark in data["files"][-1]["remarks"]}

    return of
