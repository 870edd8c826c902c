"""Cells before they are written, their addresses, and the names that Excel allows."""

import re
from typing import NamedTuple

from annexa.export.excel.stored import Shown
from annexa.export.formulas import Piece
from annexa.export.request import cannot_export

FIRST, WORKING, TABLES, NOTES, LOGIC = "Results", "Working", "Tables", "Notes", "Logic"
STATUS, CODE, USED = 5, 6, 7  # columns of the working
REASONS, OPTIONS = 2, 5  # columns of the last sheet
LONGEST_FORMULA = 8192
_LIKE_AN_ADDRESS = re.compile(r"[A-Z]{1,3}[0-9]+|R|C|RC|TRUE|FALSE|SAND|FALSK", re.IGNORECASE)
_OWN = re.compile(r"tie(_[0-9]+)?|reasons|undecided|Print_Area|Print_Titles", re.IGNORECASE)


class Formula(NamedTuple):
    """A formula without its equals sign, and the value to store with it."""

    text: str
    value: Shown


Cell = Formula | Shown | None


def address(sheet: str, column: int, row: int, last: int | None = None) -> str:
    """Of a cell, or of the cells down to the last row. Places count from 0."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    cells = f"${letters}${row + 1}" + ("" if last is None else f":${letters}${last + 1}")
    return f"{sheet}!{cells}" if sheet else cells.replace("$", "")


def allowed_name(name: str) -> str:
    """The name, with an underscore if Excel would take it for a cell or the workbook has its own."""
    if re.match(r"(?i)(R|C|RC)[0-9]", name):
        return f"_{name}"
    return f"{name}_" if _LIKE_AN_ADDRESS.fullmatch(name) or _OWN.fullmatch(name) else name


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def is_reference(piece: Piece) -> bool:
    return piece.number is None and bool(re.fullmatch(r"[\w!$]+", piece.text))


def spelled(cell: str, spellings: list[str]) -> str:
    """Whether the cell holds one of these words."""
    return f"OR(LOWER({cell})={{{','.join(map(quoted, spellings))}}})"


def negated(test: str) -> str:
    if plain := re.fullmatch(r'([\w!$]+|COUNTBLANK\([\w!$]+\))(=|<>)("[^"]*"|0)', test):
        return f"{plain[1]}{'<>' if plain[2] == '=' else '='}{plain[3]}"
    return f"NOT({test})"


def nesting(formula: str) -> int:
    depth = deepest = 0
    for bracket in re.findall(r"[()]", formula):
        depth += 1 if bracket == "(" else -1
        deepest = max(deepest, depth)
    return deepest


def check_size(formula: str, of: str) -> None:
    if len(formula) >= LONGEST_FORMULA or nesting(formula) > 64:
        message = f"A formula for {of} is too long for a cell, or is nested too deeply."
        raise cannot_export(message, "Split it with `where` lines, or export to .py.")


class Scratch:
    """The tests, and the parts of long formulas, in the first column of the last sheet."""

    def __init__(self) -> None:
        self.cells: list[Formula] = []
        self.names: dict[str, str] = {}
        self._places: dict[str, str] = {}

    def add(self, formula: Formula, is_tie: bool = False) -> str:
        """Keeps a formula, and returns what refers to it."""
        if formula.text not in self._places:
            self.cells.append(formula)
            place = address(LOGIC, 0, len(self.cells))
            if is_tie:
                self.names[name := f"tie_{len(self.names) + 1}"] = place
            self._places[formula.text] = name if is_tie else place
        return self._places[formula.text]
