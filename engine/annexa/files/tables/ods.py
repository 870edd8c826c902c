"""The appearance of the sheets of an OpenDocument spreadsheet, from its XML."""

import html
import io
import re
import zipfile
from itertools import product
from xml.parsers import expat

from annexa.files.tables.appearance import Appearance, Cell, changes_meaning
from annexa.files.tables.columns import Formula
from annexa.files.tables.header import Merge

_ACTIVE = re.compile(rb'name="ActiveTable"[^>]*>([^<]*)<')
_CELLS = ("table-cell", "covered-table-cell")
_MOST_REPEATS = 1_000_000


class Ods:
    def __init__(self, data: bytes) -> None:
        self._walk = walk = _Walk()
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            active = _ACTIVE.search(
                archive.read("settings.xml") if "settings.xml" in names else b""
            )
            self.active = html.unescape(active[1].decode()) if active else None
            for part in (name for name in ("styles.xml", "content.xml") if name in names):
                parser = expat.ParserCreate(namespace_separator=" ")
                parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
                parser.CharacterDataHandler = walk.text.append
                with archive.open(part) as file:
                    parser.ParseFile(file)

    @property
    def sheets(self) -> list[str]:
        return list(self._walk.sheets)

    def extent(self, sheet: str, most_rows: int) -> Cell:
        return self._walk.extents.get(sheet, (0, 0))

    def appearance(self, sheet: str) -> Appearance:
        return self._walk.sheets[sheet]


class _Walk:
    """Gathers appearances from the events of the XML, in which a row or a cell may be repeated."""

    def __init__(self) -> None:
        self.sheets: dict[str, Appearance] = {}
        self.extents: dict[str, Cell] = {}
        self.sheet = ""
        self.rows = self.columns = range(0)
        self.cell: dict[str, str] = {}
        self.is_error = False
        self.text: list[str] = []

    def start(self, name: str, qualified: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        # LibreOffice marks an error in a second value-type, of its own namespace.
        own = {key.rpartition(" ")[2]: value for key, value in qualified.items()}
        hidden = own.get("visibility", "visible") != "visible"
        if tag == "table":
            self.sheet, self.rows, self.columns = own.get("name", ""), range(0), range(0)
            self.sheets[self.sheet] = Appearance()
        elif tag == "table-column":
            self.columns = _following(self.columns, own.get("number-columns-repeated"))
            if hidden:
                self.sheets[self.sheet].hidden_columns.append(self.columns)
        elif tag == "table-row":
            self.rows, self.columns = (
                _following(self.rows, own.get("number-rows-repeated")),
                range(0),
            )
            if hidden:
                self.sheets[self.sheet].hidden_rows.append(self.rows)
        elif tag in _CELLS:
            self.columns = _following(self.columns, own.get("number-columns-repeated"))
            self.cell, self.is_error = own, "error" in qualified.values()
        elif tag == "p":
            self.text.clear()

    def end(self, name: str) -> None:
        if name.rpartition(" ")[2] not in _CELLS:
            return
        found, own, text = self.sheets[self.sheet], self.cell, "".join(self.text).strip()
        self.text.clear()
        down, across = (int(own.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            top, left = self.rows.start, self.columns.start
            found.merges.append(Merge(top, left, top + down - 1, left + across - 1))
        if "value-type" not in own and "formula" not in own:
            return
        width = self.extents.get(self.sheet, (0, 0))[1]
        self.extents[self.sheet] = self.rows.stop, max(width, self.columns.stop)
        if len(self.rows) * len(self.columns) > _MOST_REPEATS:
            raise ValueError("one cell is repeated over a million times")
        cells = product(self.rows, self.columns)
        if self.is_error:
            found.replaced |= dict.fromkeys(cells, text or "#N/A")
        elif "value-type" not in own and not text:
            found.replaced |= dict.fromkeys(cells, Formula(f"={own['formula'].partition('=')[2]}"))
        elif own.get("value-type") == "percentage":
            found.formats |= dict.fromkeys(cells, "0.0#%")
        elif "value" in own and changes_meaning(code := f'General" {_after_number(text)}"'):
            found.formats |= dict.fromkeys(cells, code)


def _following(previous: range, repeated: str | None) -> range:
    return range(previous.stop, previous.stop + int(repeated or 1))


def _after_number(shown: str) -> str:
    return shown.lstrip("-+−0123456789., \u00a0")
