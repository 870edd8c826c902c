"""The appearance of an xlsx sheet, from its XML. openpyxl refuses files that Excel opens."""

import io
import re
import zipfile
from xml.parsers import expat

from annexa.files.tables.appearance import Appearance, Cell, changes_meaning
from annexa.files.tables.columns import Formula
from annexa.files.tables.header import Merge
from annexa.files.xlsx_parts import book_part, cell_place, elements, links, parsed, sheet_parts

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:[A-Z]+[0-9]+:)([A-Z]+[0-9]+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]+)([0-9]+)"(?:[^>]*[^/])?><(?!/)')
_NOTABLE = re.compile(rb"""hidden=["'][1t]|mergeCell |t=["']e["']|[<:]f[ >/]|ht=["']0["']""")
_CHUNK = 1 << 22
_PLAUSIBLE_CELLS = 5_000_000


class Xlsx:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts = sheet_parts(self._read)
        part = book_part(self._read)
        book = parsed(self._read(part))
        tabs = [int(view.getAttribute("activeTab") or 0) for view in elements(book, "workbookView")]
        self.active = next((name for tab, name in enumerate(self._parts) if tab in tabs[:1]), None)
        settings = elements(book, "calcPr")
        self._by_hand = any(each.getAttribute("calcMode") == "manual" for each in settings)
        # A program that cannot calculate stores 0 for each formula, and asks Excel to do the rest.
        asks = any(each.getAttribute("fullCalcOnLoad") in _TRUE for each in settings)
        self._uncalculated = asks and not any(links(self._read, part, "calcChain"))
        styles = [self._read(target) for _, target in links(self._read, part, "styles")]
        self._formats = _formats(styles[0]) if styles and styles[0] else {}

    def _read(self, part: str) -> bytes | None:
        names = (name for name in self._archive.namelist() if name.casefold() == part.casefold())
        return next(map(self._archive.read, names), None)

    def extent(self, sheet: str, most_rows: int) -> Cell:
        """The sheet's own figure also counts cells that are only coloured, so a large one is checked."""
        with self._archive.open(self._parts[sheet]) as file:
            data = file.read(_CHUNK)
            if stated := _DIMENSION.search(data, 0, 5000):
                row, column = cell_place(stated[1].decode())
                if row < most_rows and (row + 1) * (column + 1) < _PLAUSIBLE_CELLS:
                    return row + 1, column + 1
            height = width = 0
            while data and height <= most_rows:
                cells = _FILLED_CELL.findall(data)
                height = max([height, *(int(number) for _, number in cells[-1:])])
                letters = {letters.decode() for letters, _ in cells}
                width = max([width, *(cell_place(each)[1] + 1 for each in letters)])
                more = file.read(_CHUNK)
                data = more and data[-200:] + more
        return height, width

    def appearance(self, sheet: str) -> Appearance:
        data = self._archive.read(self._parts[sheet])
        if not (self._formats or _NOTABLE.search(data)):
            return Appearance()
        walk = _Walk(self._formats, self._uncalculated)
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = walk.start, walk.end
        parser.CharacterDataHandler = walk.text.append
        parser.Parse(data, True)
        walk.found.stale = self._by_hand and walk.has_formulas
        return walk.found


def _formats(styles: bytes) -> dict[str, str]:
    """Maps the number of each style whose format changes a number's meaning to that format."""
    root = parsed(styles)
    codes = _BUILT_IN_FORMATS | {
        each.getAttribute("numFmtId"): each.getAttribute("formatCode")
        for holder in elements(root, "numFmts")
        for each in elements(holder, "numFmt")
    }
    used = (xf for holder in elements(root, "cellXfs") for xf in elements(holder, "xf"))
    found = {
        str(place): codes.get(xf.getAttribute("numFmtId"), "") for place, xf in enumerate(used)
    }
    return {style: code for style, code in found.items() if changes_meaning(code)}


class _Walk:
    """Gathers an appearance from the events of a sheet's XML."""

    def __init__(self, formats: dict[str, str], uncalculated: bool) -> None:
        self.formats, self.uncalculated = formats, uncalculated
        self.found = Appearance()
        self.has_formulas = False
        self.row = self.column = -1
        self.attributes: dict[str, str] = {}
        self.inner: dict[str, str] = {}  # the cell's formula and value
        self.text: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        hidden = attributes.get("hidden") in _TRUE
        match name.rpartition(" ")[2]:
            case "c":
                self.attributes, self.inner = attributes, {}
                reference = attributes.get("r")
                self.column = cell_place(reference)[1] if reference else self.column + 1
            case "row":
                self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
                if hidden or attributes.get("ht") == "0":
                    self.found.hidden_rows.append(range(self.row, self.row + 1))
            case "col" if hidden:
                columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
                self.found.hidden_columns.append(columns)
            case "mergeCell":
                corners = attributes["ref"].split(":")
                self.found.merges.append(Merge(*cell_place(corners[0]), *cell_place(corners[-1])))

    def end(self, name: str) -> None:
        tag = name.rpartition(" ")[2]
        if tag in ("f", "v", "is"):
            self.inner[tag] = "".join(self.text)
        elif tag == "c" and self.inner:
            self.end_cell()

    def end_cell(self) -> None:
        cell, kind, value = (self.row, self.column), self.attributes.get("t"), self.inner.get("v")
        self.has_formulas |= "f" in self.inner
        lacks_result = not value and kind not in ("str", "inlineStr")
        if kind == "e":
            self.found.replaced[cell] = value or "#N/A"
        elif "f" in self.inner and (lacks_result or (self.uncalculated and value in ("0", None))):
            self.found.replaced[cell] = Formula(f"={self.inner['f'].strip() or '…'}")
        elif code := self.formats.get(self.attributes.get("s", "0")):
            self.found.formats[cell] = code
