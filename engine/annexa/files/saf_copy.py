"""A copy of a SAF workbook with combinations added.

A spreadsheet library would rewrite every sheet, and lose what it does not know. Here only the parts
of the file that must change are touched; all the others are copied byte for byte.
"""

import posixpath
import re
import uuid
import zipfile
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

from annexa.combinations.family import Combination
from annexa.combinations.results import Combinations
from annexa.diagnostics import Code, printable, problem
from annexa.files.saf import COMBINATIONS, sheet_named
from annexa.files.tables import check_sheet_size
from annexa.files.tables.workbooks import Workbook
from annexa.files.xlsx_parts import (
    book_part,
    column_letters,
    elements,
    links,
    links_part,
    parsed,
    sheet_parts,
)
from annexa.storage.text import keep_inputs, replacing
from annexa.syntax.spelling import loosely

_CATEGORIES = {
    "ultimate": "ULS (Ultimate Limit State)",
    "exceptional": "ALS (Accidental Limit State)",
    "serviceability": "SLS (Serviceability Limit State)",
}
_HEADINGS = ("Name", "Description", "Category", "National standard", "Type")
_USUAL_CASES = 99
_LONGEST_CELL = 32_767
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_EMPTY_SHEET = (
    b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    b"<sheetData/></worksheet>"
)

Parts = dict[str, bytes]
Cells = dict[str, str | float]


def write_saf_copy(source: Path, target: Path, result: Combinations) -> list[str]:
    """Returns what the user should know about the copy."""
    keep_inputs(target, [source])
    book = Workbook(source)
    sheet = sheet_named(book, COMBINATIONS)
    held = _held_rows(book, sheet) if sheet else []
    taken = {str(cell).strip() for row in held for cell in row}
    listed = [one for one in result.combinations or () if one.factors]
    fresh = [one for one in listed if one.name not in taken]
    longest = max((len(one.factors) for one in fresh), default=0)
    check_sheet_size(len(held) + len(fresh), 3 * longest)
    try:
        with zipfile.ZipFile(source) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        _add_rows(parts, _sheet_part(parts, sheet), held, [_cells(one, result) for one in fresh])
    except (zipfile.BadZipFile, ExpatError, LookupError, ValueError):
        message = f"Cannot add to {source}: it is not laid out as an xlsx workbook."
        raise problem(Code.BAD_LOADS, message, "Open it in Excel and save it as xlsx.") from None
    with replacing(target) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as copy:
        for name, data in parts.items():
            copy.writestr(name, data)
    counts = {
        "Combinations added": len(fresh),
        "Already in the workbook, and not added again": len(listed) - len(fresh),
        "Other combinations that the workbook had, and keeps": (
            sum(any(row) for row in held[1:]) - len(listed) + len(fresh)
        ),
        "Without any load, which SAF cannot hold": result.count - len(listed),
    }
    told = [f"{what}: {count:,}" for what, count in counts.items() if count > 0]
    if longest > _USUAL_CASES:
        told.append(
            f"A combination has {longest:,} cases. SAF numbers its columns up to {_USUAL_CASES}, "
            "so check that your program reads them all."
        )
    return told


def _held_rows(book: Workbook, sheet: str) -> list[list[Any]]:
    rows = book.rows(sheet)
    while rows and all(cell == "" for cell in rows[-1]):
        rows.pop()
    if rows and "name" not in (loosely(str(cell)) for cell in rows[0]):
        message = f"{book.path}: the first row of {sheet} has no column Name."
        raise problem(Code.BAD_LOADS, message, "SAF has the column names in the first row.")
    return rows


def _cells(one: Combination, result: Combinations) -> Cells:
    beside = "".join(f"; {name} = {value:g}" for name, value in one.beside.items())
    citation = f" ({one.document}, {one.clause}{beside})"
    room = _LONGEST_CELL - len(citation)
    text = one.text if len(one.text) <= room else f"{one.text[: room - 1]}…"
    kind = result.sets[one.set].kind
    cells: Cells = {
        "Name": one.name,
        "Description": text + citation,
        "Category": _CATEGORIES.get(kind, "Not defined"),
    }
    if kind != "exceptional":  # SAF has no Type for the category ALS
        cells["Type"] = "Linear"
    for number, (case, factor) in enumerate(one.factors.items(), 1):
        cells[f"Load factor {number}"] = factor
        cells[f"Multiplier {number}"] = 1
        cells[f"Load case name {number}"] = case
    return cells | {"Id": str(uuid.uuid5(uuid.NAMESPACE_OID, one.name))}


def _saved(root: Any) -> bytes:
    data: bytes = root.ownerDocument.toxml("utf-8", standalone=True)
    return data


def _child(parent: Any, tag: str, **attributes: object) -> Any:
    name = f"{parent.prefix}:{tag}" if parent.prefix else tag
    element = parent.appendChild(parent.ownerDocument.createElementNS(parent.namespaceURI, name))
    for key, value in attributes.items():
        element.setAttribute(key, str(value))
    return element


def _sheet_part(parts: Parts, sheet: str | None) -> str:
    """The part that holds the combinations, which is added if there is none."""
    if sheet is not None:
        return sheet_parts(parts.get)[sheet]
    main = book_part(parts.get)
    book = parsed(parts[main])
    sheets = {entry.getAttribute("name"): entry for entry in elements(book, "sheet")}
    number = max(int(entry.getAttribute("sheetId")) for entry in sheets.values()) + 1
    link, target = f"rIdCombinations{number}", f"worksheets/combinations{number}.xml"
    part = posixpath.join(posixpath.dirname(main), target)
    named = {"name": COMBINATIONS, "sheetId": number, "xmlns:r": _OFFICE, "r:id": link}
    _child(elements(book, "sheets")[0], "sheet", **named)
    book_links, types = (
        parsed(parts[links_part(main)]),
        parsed(parts["[Content_Types].xml"]),
    )
    _child(book_links, "Relationship", Id=link, Type=f"{_OFFICE}/worksheet", Target=target)
    _child(types, "Override", PartName=f"/{part}", ContentType=_SHEET_TYPE)
    parts[main], parts[links_part(main)] = _saved(book), _saved(book_links)
    parts["[Content_Types].xml"], parts[part] = _saved(types), _EMPTY_SHEET
    return part


def _add_rows(parts: Parts, part: str, held: list[list[Any]], rows: list[Cells]) -> None:
    headings = [str(cell) for cell in held[0]] if held else []
    places = {_column_key(heading): place for place, heading in enumerate(headings)}
    wanted = [*(() if held else _HEADINGS), *(h for cells in rows for h in cells if h != "Id")]
    # A workbook of a version that has no column Type does not get one.
    added = [
        _spelled_like(heading, headings)
        for heading in dict.fromkeys([*wanted, "Id"] if rows else wanted)
        if _column_key(heading) not in places and (heading != "Type" or not held)
    ]
    places |= {_column_key(heading): len(headings) + place for place, heading in enumerate(added)}
    sheet, first = parsed(parts[part]), max(len(held), 1) + 1
    data = elements(sheet, "sheetData")[0]
    header = _clear_room(data, first, len(headings))
    for heading in added:
        _add_cell(header, places[_column_key(heading)], 1, heading)
    for number, cells in enumerate(rows, first):
        row = _child(data, "row", r=number)
        keyed = {_column_key(heading): cell for heading, cell in cells.items()}
        placed = {places[key]: cell for key, cell in keyed.items() if key in places}
        for place in sorted(placed):
            _add_cell(row, place, number, placed[place])
    corner = f"{column_letters(len(headings) + len(added) - 1)}{max(first + len(rows) - 1, 2)}"
    for element in (*elements(sheet, "dimension"), *elements(sheet, "autoFilter")):
        element.setAttribute("ref", f"A1:{corner}")
    parts[part] = _saved(sheet)
    for _, table_part in links(parts.get, part, "table"):
        parts[table_part] = _grown(parts[table_part], [*headings, *added], corner)


def _column_key(heading: str) -> str:
    """SCIA Engineer writes `Load Multiplier 1` for the specification's `Multiplier 1`."""
    return loosely(heading).replace("loadmultiplier", "multiplier")


def _spelled_like(heading: str, headings: list[str]) -> str:
    """Beside `Load Factor 1` comes `Load Factor 2`, for a program that minds the spelling."""
    stem, _, number = heading.rpartition(" ")
    firsts = (
        own.rstrip() for own in headings if stem and _column_key(own) == _column_key(f"{stem}1")
    )
    return next((f"{first[:-1]}{number}" for first in firsts), heading)


def _clear_room(data: Any, first: int, width: int) -> Any:
    """Takes out the empty rows and header cells that new ones replace. Returns the header row."""
    header, number = None, 0
    for row in elements(data, "row"):
        number = int(row.getAttribute("r") or number + 1)
        if number >= first:
            data.removeChild(row)
        elif number == 1:
            header = row
    header = header or _child(data, "row", r=1)
    if header.hasAttribute("spans"):
        header.removeAttribute("spans")
    kept = {f"{column_letters(place)}1" for place in range(width)}
    for place, cell in enumerate(elements(header, "c")):
        if (cell.getAttribute("r") or f"{column_letters(place)}1") not in kept:
            header.removeChild(cell)
    return header


def _add_cell(row: Any, place: int, number: int, value: str | float) -> None:
    cell = _child(row, "c", r=f"{column_letters(place)}{number}")
    if isinstance(value, str):
        cell.setAttribute("t", "inlineStr")
        holder = _child(_child(cell, "is"), "t")
        # Excel reads _x0041_ as A, unless its first sign is itself written that way.
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(value))
    else:
        holder, text = _child(cell, "v"), repr(value)
    holder.appendChild(row.ownerDocument.createTextNode(text))


def _grown(data: bytes, headings: list[str], corner: str) -> bytes:
    """The sheet's Excel table, stretched over the new rows and columns."""
    table = parsed(data)
    if not table.getAttribute("ref").startswith("A1:"):
        return data
    for element in (table, *elements(table, "autoFilter")):
        element.setAttribute("ref", f"A1:{corner}")
    holder, columns = elements(table, "tableColumns")[0], elements(table, "tableColumn")
    last = max(int(column.getAttribute("id")) for column in columns)
    for number, heading in enumerate(headings[len(columns) :], last + 1):
        _child(holder, "tableColumn", id=number, name=heading)
    holder.setAttribute("count", str(len(headings)))
    return _saved(table)
