"""The parts of an xlsx file, which is a zip archive of XML documents that link to each other."""

import posixpath
from collections.abc import Callable, Iterator
from typing import Any
from xml.dom import minidom

ReadPart = Callable[[str], bytes | None]


def parsed(data: bytes | None) -> Any:
    if data is None:
        raise ValueError("a part of it is missing")
    if b"<!DOCTYPE" in data:
        raise ValueError("no workbook declares entities")
    return minidom.parseString(data).documentElement


def elements(parent: Any, tag: str) -> list[Any]:
    """Finds elements by their local name, since Strict Open XML has other namespaces."""
    return list(parent.getElementsByTagNameNS("*", tag))


def links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def links(read: ReadPart, part: str, kind: str) -> Iterator[tuple[str, str]]:
    """Yields the id and the part of each link of this kind that leads from a part."""
    data = read(links_part(part))
    for link in elements(parsed(data), "Relationship") if data else ():
        if link.getAttribute("Type").endswith(f"/{kind}"):
            target = posixpath.join(posixpath.dirname(part), link.getAttribute("Target"))
            yield link.getAttribute("Id"), posixpath.normpath(target).lstrip("/")


def book_part(read: ReadPart) -> str:
    return next((part for _, part in links(read, "", "officeDocument")), "xl/workbook.xml")


def sheet_parts(read: ReadPart) -> dict[str, str]:
    """Maps each sheet's name to its part, in the order of the tabs. A chart has none."""
    book = book_part(read)
    targets = dict(links(read, book, "worksheet"))
    found = {}
    for sheet in elements(parsed(read(book)), "sheet"):
        ids = (value for (_, name), value in sheet.attributes.itemsNS() if name == "id")
        found[sheet.getAttribute("name")] = targets.get(next(ids, ""), "")
    return found


def column_letters(place: int) -> str:
    """0 is A, and 26 is AA."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def cell_place(reference: str) -> tuple[int, int]:
    """C2 is row 1 and column 2."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :] or 1) - 1, column - 1
