"""The appearance of a sheet in Excel's old binary format, by xlrd."""

import io

from annexa.diagnostics.extras import needing
from annexa.files.tables.appearance import Appearance, Cell, changes_meaning
from annexa.files.tables.header import Merge


class Xls:
    def __init__(self, data: bytes) -> None:
        with needing("tables", "Reading an xls workbook"):
            import xlrd

        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, logfile=io.StringIO()
        )
        self.active = next((s.name for s in self._book.sheets() if s.sheet_visible), None)

    def extent(self, sheet: str, most_rows: int) -> Cell:
        own = self._book.sheet_by_name(sheet)
        filled = (row for row in reversed(range(own.nrows)) if any(own.row_values(row)))
        return next(filled, -1) + 1, own.ncols

    def appearance(self, sheet: str) -> Appearance:
        import xlrd

        book, own, found = self._book, self._book.sheet_by_name(sheet), Appearance()
        for row in range(own.nrows):
            for column, cell in enumerate(own.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    found.replaced[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                    if style and changes_meaning(style.format_str or ""):
                        found.formats[row, column] = style.format_str
        found.merges = [
            Merge(top, left, end - 1, stop - 1) for top, end, left, stop in own.merged_cells
        ]
        found.hidden_rows = [range(n, n + 1) for n, info in own.rowinfo_map.items() if info.hidden]
        found.hidden_columns = [
            range(n, n + 1) for n, info in own.colinfo_map.items() if info.hidden
        ]
        return found
