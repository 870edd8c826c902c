"""Laying the contents out on five sheets, and writing the file."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from annexa.diagnostics.extras import needing
from annexa.evaluate.values import python_value
from annexa.export.excel import cells as c
from annexa.export.excel.cells import Cell, Formula, address
from annexa.export.excel.contents import FIRST_RESULT, WARNINGS_SHOWN, Contents
from annexa.export.excel.inputs import InputRow, validation
from annexa.export.request import TIE, Request
from annexa.files.cell_text import write_text
from annexa.syntax.printer import printed_unit

_RED, _GREY = "#B42318", "#6B7280"
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "strong": {"bold": True},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#E5E7EB"},
    "small": {"font_color": _GREY},
    "value": {"align": "left"},
    "result": {"bold": True, "align": "left"},
    "typed": {"bg_color": "#FFF8DC", "border": 1, "border_color": "#D1D5DB", "align": "left"},
    "warning": {"font_color": _RED},
}
_LOOKS["option"] = {**_LOOKS["typed"], "num_format": "@"}
_HEADINGS = ["Value", "Unit", "Description", "Clause"]
_LINE = 15  # points
_NO_WARNING = "None for the values above."
_POLICY = (
    "Two computed numbers that differ by no more than this share of their largest term are equal, and a "
    "sum that cancels so far is 0. So no rounding error decides a verdict. The cells named tie_1, tie_2 "
    "and so on test that."
)


class _Sheet:
    """On a sheet that `wraps`, the text of a line stays within its cells."""

    def __init__(self, book: Any, name: str, widths: Sequence[int], wraps: bool = False) -> None:
        self.name, self.sheet, self.widths, self.wraps = (
            name,
            book.add_worksheet(name),
            widths,
            wraps,
        )
        top = {"valign": "top"}
        self.looks = {name: book.add_format(look | top) for name, look in _LOOKS.items()}
        wrapping = {"text_wrap": True, **top}
        self.looks |= {
            f"{name} wrapped": book.add_format(x | wrapping) for name, x in _LOOKS.items()
        }
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.set_paper(9)  # A4
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def put(self, row: int, column: int, cell: Cell, look: str = "plain") -> None:
        sheet, own = self.sheet, self.looks[look]
        if isinstance(cell, Formula) and isinstance(cell.value, str):
            # XlsxWriter escapes these in text, but not in a stored value, where they break the file.
            cell = cell._replace(value=re.sub("[\x00-\x08\x0b-\x1f\ufffe\uffff]", " ", cell.value))
        if isinstance(cell, Formula):
            text = cell.text.replace(f"{self.name}!", "")
            c.check_size(text, f"{self.name}!{address('', column, row)}")
            sheet.write_formula(row, column, f"={text}", own, cell.value)
        elif cell is None or cell == "":
            sheet.write_blank(row, column, None, own)
        elif isinstance(cell, str):
            write_text(sheet, row, column, cell, own)
        else:
            sheet.write(row, column, cell, own)

    def line(self, row: int, cells: Iterable[Cell], *looks: str) -> None:
        """The last look is that of all the remaining cells."""
        lines = 1
        for column, cell in enumerate(cells):
            look = looks[min(column, len(looks) - 1)]
            if self.wraps and isinstance(cell, str) and column < len(self.widths):
                lines = max(lines, len(textwrap.wrap(cell, self.widths[column] - 1)))
            wraps = self.wraps and not isinstance(cell, Formula)
            self.put(row, column, cell, f"{look} wrapped" if wraps else look)
        if lines > 1:
            self.sheet.set_row(row, _LINE * min(lines, 27))

    def colour(self, cells: str, where: str, look: str) -> None:
        rule = {"type": "formula", "criteria": f"={where}", "format": self.looks[look]}
        self.sheet.conditional_format(cells, rule)


def workbook_bytes(request: Request) -> bytes:
    with needing("tables", "Writing a workbook"):
        import xlsxwriter

    contents, file = Contents(request), io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        first = _Sheet(book, c.FIRST, [26, 18, 7, 44, 38, 38, 9], wraps=True)
        _working(_Sheet(book, c.WORKING, [44, 18, 7, 70, 44, 12, 7, 8]), contents)
        _tables(_Sheet(book, c.TABLES, [26] * 16, wraps=True), contents)
        warnings = _notes(_Sheet(book, c.NOTES, [20, 110, 9], wraps=True), contents)
        _first(first, contents, warnings)
        names = _logic(_Sheet(book, c.LOGIC, [14, 3, 100, 20, 3, 24]), contents)
        for name, cells in (contents.names | names | {"tie": address(c.NOTES, 1, 0)}).items():
            book.define_name(name, f"={cells}")
    return file.getvalue()


def _first(sheet: _Sheet, contents: Contents, warnings: list[Formula]) -> None:
    request = contents.request
    sheet.put(0, 0, request.title, "title")
    kinds = ", ".join(dict.fromkeys(x.kind for x in request.caveats if x.is_provenance))
    about = [
        "Type in the yellow cells.",
        *contents.plan.bounds,
        f"Notes has the documents and caveats{f', among them: {kinds}' if kinds else ''}.",
    ]
    sheet.put(1, 0, " ".join(about), "small")
    sheet.put(2, 0, " ".join(f"{x}." for x in request.caveats if x.kind == "draft"), "warning")
    sheet.line(FIRST_RESULT - 1, ["Result", *_HEADINGS, "Why there is no value", ""], "heading")
    for row, wanted in enumerate(contents.wanted, FIRST_RESULT):
        sheet.line(
            row,
            contents.result(wanted, row),
            "strong",
            "result",
            "plain",
            "plain",
            "small",
            "warning",
        )
    results, top = address("", 1, FIRST_RESULT, contents.first_warning - 3), FIRST_RESULT + 1
    sheet.colour(results, f'OR($B{top}="fail",$F{top}<>"")', "warning")
    sheet.line(contents.first_warning - 1, ["Warnings", *[""] * 6], "heading")
    for row, warning in enumerate(warnings, contents.first_warning):
        sheet.sheet.merge_range(row, 0, row, 5, "", sheet.looks["warning wrapped"])
        sheet.sheet.set_row(row, _LINE * (1 if warning is warnings[-1] else 2))
        sheet.put(row, 0, warning, "warning wrapped")
    first = address("", 0, contents.first_warning)
    sheet.colour(first, f"{first}={c.quoted(_NO_WARNING)}", "small")
    sheet.line(contents.first_input - 1, ["Input", *_HEADINGS, "What to give", ""], "heading")
    for row, each in enumerate(contents.inputs, contents.first_input):
        definition = each.definition
        described = [printed_unit(definition.type.unit.text), definition.description]
        cited = definition.origin.citation if definition.origin.clause else ""
        look = "option" if definition.type.kind == "choice" else "typed"
        cells = [each.label, _typed(each), *described, cited, each.hint, contents.idle_remark(each)]
        sheet.line(row, cells, "plain", look, "plain", "plain", "small", "small", "warning")
        options = contents.formulas.places.options[definition.name]
        sheet.sheet.data_validation(row, 1, row, 1, validation(definition, options))


def _typed(row: InputRow) -> Cell:
    value = None if row.value is None else python_value(row.value, row.definition.type.unit)
    assert not isinstance(value, list)
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _working(sheet: _Sheet, contents: Contents) -> None:
    sheet.line(0, ["Step", *_HEADINGS, "Status", "Code", "Used"], "heading")
    for row, cells in enumerate(contents.working, 1):
        sheet.line(row, cells, "plain", "value", "plain", "plain", "small")
    sheet.colour(f"A2:D{len(contents.working) + 1}", f"NOT(${address('', c.USED, 1)})", "small")
    sheet.sheet.freeze_panes(1, 2)


def _tables(sheet: _Sheet, contents: Contents) -> None:
    if not contents.tables:
        sheet.put(0, 0, "These rules use no table.", "small")
    for table in contents.tables:
        rule, printed = table.rule, len(table.rule.keys) + 1
        sheet.put(
            table.top, 0, f"{rule.description or rule.bare_name} ({rule.origin.citation})", "strong"
        )
        sheet.line(table.top + 1, table.headings, "heading")
        for row, cells in enumerate(zip(*table.columns, strict=True), table.top + 2):
            sheet.line(row, cells, *["value"] * printed, "small")


def _notes(sheet: _Sheet, contents: Contents) -> list[Formula]:
    """Writes the notes, and returns the lines of warnings for the first sheet."""
    request = contents.request
    provenance = (("Provenance", str(x)) for x in request.caveats if x.is_provenance)
    limits = (("Limit", bound) for bound in contents.plan.bounds)
    facts = [("", _POLICY), *request.facts, *provenance, *limits]
    sheet.line(0, ["tie", TIE], "strong", "value")
    for row, fact in enumerate(facts, 1):
        sheet.line(row, fact, "strong", "value")
    top, holding, caveats = len(facts) + 3, list[str](), contents.caveats()
    sheet.line(top - 1, ["Applies", "Caveat", "Warnings so far"], "heading")
    for row, (caveat, test) in enumerate(caveats, top):
        applies = Formula(f'IF({test.text},"yes","no")', "yes" if test.value else "no")
        sheet.line(
            row, [applies, str(caveat)], "plain", "warning" if caveat.is_warning else "plain"
        )
        if caveat.is_warning:
            holding += [str(caveat)] if test.value else []
            so_far = f'COUNTIF({address("", 0, top, row)},"yes")'
            sheet.put(row, 2, Formula(so_far, len(holding)), "plain")
    last = top + max(len(caveats), 1) - 1
    sheet.colour(f"A{top + 1}:C{last + 1}", f'$A{top + 1}="no"', "small")
    texts, counts = (address(c.NOTES, column, top, last) for column in (1, 2))
    lines = []
    for place in range(1, WARNINGS_SHOWN + 1):
        none = _NO_WARNING if place == 1 else ""
        text = f"IFERROR(INDEX({texts},MATCH({place},{counts},0)),{c.quoted(none)})"
        lines.append(Formula(text, holding[place - 1] if place <= len(holding) else none))
    more, rest = f"MAX({counts})-{WARNINGS_SHOWN}", len(holding) - WARNINGS_SHOWN
    pointer = " more on the sheet Notes."
    text = f'IF({more}>0,"And "&({more})&"{pointer}","")'
    return [*lines, Formula(text, f"And {rest}{pointer}" if rest > 0 else "")]


def _logic(sheet: _Sheet, contents: Contents) -> dict[str, str]:
    """Writes the last sheet, once every formula is made. Returns the names of its cells."""
    scratch, reasons = contents.formulas.scratch, list(contents.statuses.reasons)
    headings = [
        "Tests and parts",
        "",
        "Reasons for no value",
        "It leaves a test open",
        "",
        "Options",
    ]
    sheet.line(0, headings, "heading")
    for row, formula in enumerate(scratch.cells, 1):
        sheet.put(row, 0, formula)
    for row, reason in enumerate(reasons, 1):
        sheet.put(row, c.REASONS, reason.text)
        sheet.put(row, c.REASONS + 1, reason.is_undecided)
    for row, option in enumerate(contents.options, 1):
        sheet.put(row, c.OPTIONS, option)
    columns = {"reasons": c.REASONS, "undecided": c.REASONS + 1}
    last = max(len(reasons), 2)
    return scratch.names | {name: address(c.LOGIC, x, 1, last) for name, x in columns.items()}
