"""A document as a Word file. Its look is in named styles, so that a firm's template can replace it."""

import io
from datetime import UTC, datetime
from typing import Any, assert_never

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import _Cell
from docx.text.font import Font
from docx.text.paragraph import Paragraph

from annexa.diagnostics import Code, problem, quoted
from annexa.diagnostics.extras import needing
from annexa.documents import blocks as b
from annexa.documents.columns import column_widths
from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import width
from annexa.documents.math.omml import NAMESPACES, omml, xml_text

_WIDTH, _MARGIN, _INDENT = 174, 18, 9  # mm
_TALLEST_PICTURE = 80  # mm
_EM = 10  # pt
_INK, _MUTED = "1C2126", "4D5761"
_COLOURS = {"good": "17622E", "warning": "7A4A00", "bad": "B01217"}
_TINTS = {"warning": "FFF8E8", "bad": "FDF0F0", "old": "FDF0EE", "new": "EAF3FD", "boxed": "F3F5F7"}
_HUES: dict[b.Hue, str] = {
    "amber": "8A5200",
    "blue": "0A4682",
    "green": "14562F",
    "red": "7C1C1C",
    "purple": "4A2878",
    "grey": "39424C",
}
_LONGEST_PROPERTY = 255

# Each paragraph style: its size, the space before and after it in points, and its colour.
_STYLES = {
    "Normal": (9.5, 0, 3, _INK),
    "Heading 1": (17, 0, 5, _INK),
    "Heading 2": (12.5, 14, 5, _INK),
    "Heading 3": (10.5, 10, 3, _INK),
    "List Bullet": (9.5, 0, 2, _INK),
    "Footer": (8, 0, 0, _MUTED),
    "Small": (8.5, 0, 2, _MUTED),
    "Cell": (8.5, 1.5, 1.5, _INK),
    "Row": (8, 1, 1, _INK),
    "Row Note": (7, 1.5, 1, _MUTED),
    "Step": (9.5, 5, 0, _INK),
    "Equation": (_EM, 2, 3, _INK),
    "Alert": (9.5, 0, 2, _INK),
}


def word_file(document: b.Document) -> bytes:
    writer = _Writer(document)
    for block in document.blocks:
        writer.block(block)
    data = io.BytesIO()
    writer.file.save(data)
    return data.getvalue()


def _xml(name: str, inner: str = "", **attributes: object) -> Any:
    written = "".join(f' w:{key}="{value}"' for key, value in attributes.items())
    return parse_xml(f"<w:{name} {NAMESPACES}{written}>{inner}</w:{name}>")


def _borders(sides: str, colour: str, size: int = 4, space: int = 0) -> str:
    line = f'w:val="single" w:sz="{size}" w:space="{space}" w:color="{colour}"'
    return "".join(f"<w:{side} {line}/>" for side in sides.split())


def _shading(colour: str) -> Any:
    return _xml("shd", val="clear", color="auto", fill=colour)


def _decorate(properties: Any, *elements: Any) -> None:
    """Adds borders and shading, at the place among a paragraph's properties where Word demands them."""
    later = (
        "w:shd",
        "w:tabs",
        "w:spacing",
        "w:ind",
        "w:contextualSpacing",
        "w:jc",
        "w:outlineLvl",
        "w:rPr",
    )
    for element in elements:
        properties.insert_element_before(element, *later)


class _Writer:
    def __init__(self, document: b.Document) -> None:
        self.document = document
        self.file = docx.Document()
        self.style_ids = {name: self.define(name, *look) for name, look in _STYLES.items()}
        styles = self.file.styles
        for name, side, colour in (("Heading 2", "bottom", "98A2AD"), ("Step", "top", "D9DEE3")):
            _decorate(
                styles[name].element.get_or_add_pPr(), _xml("pBdr", _borders(side, colour, space=3))
            )
        about = self.file.core_properties
        about.title = xml_text(document.title)[:_LONGEST_PROPERTY]
        about.author = about.last_modified_by = about.comments = ""
        about.created = about.modified = datetime.now(UTC)
        self.set_page()

    def define(self, name: str, size: float, before: float, after: float, colour: str) -> str:
        styles = self.file.styles
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.element.get_or_add_rPr()._remove_rFonts()  # a theme's font would beat ours
        style.font.name, style.font.size = "Arial", Pt(size)
        style.font.color.rgb = RGBColor.from_string(colour)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
        return str(style.style_id)

    def set_page(self) -> None:
        page = self.file.sections[0]
        page.page_width, page.page_height, page.footer_distance = Mm(210), Mm(297), Mm(9)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
        stops = self.file.styles["Footer"].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Mm(_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
        footer = page.footer.paragraphs[0]
        for words, field in ((f"{self.document.footer}\tPage ", "PAGE"), (" of ", "NUMPAGES")):
            footer.add_run(xml_text(words))
            footer._p.append(_xml("fldSimple", "<w:r><w:t>1</w:t></w:r>", instr=field))

    def paragraph(
        self, style: str, text: b.Text = (), indent: float = 0, tint: str = ""
    ) -> Paragraph:
        paragraph = self.fill(self.file.add_paragraph(), style, text, tint)
        if indent:
            paragraph.paragraph_format.left_indent = Mm(indent)
        return paragraph

    def fill(self, paragraph: Paragraph, style: str, text: b.Text, tint: str = "") -> Paragraph:
        # By name, each paragraph would search the styles.
        paragraph._p.style = self.style_ids[style]
        if tint in _TINTS:
            _decorate(paragraph._p.pPr, _shading(_TINTS[tint]))
        for part in text:
            _inline(paragraph, part)
        if text and all(isinstance(part, b.Math) for part in text):
            paragraph.add_run("\u200b")  # Word centres an equation that is alone in its paragraph
        return paragraph

    def block(self, block: b.Block, indent: float = 0) -> list[Paragraph]:
        """Adds the block, and returns those of its paragraphs that are outside tables."""
        match block:
            case b.Heading():
                return [self.paragraph(f"Heading {block.level}", (block.text,))]
            case b.Contents():
                titles = (title for _, title in self.document.headings(block.level))
                return [self.paragraph("Normal", b.parted(" · ", titles))]
            case b.Paragraph():
                return self.lines(block, indent)
            case b.Bullets():
                return [self.paragraph("List Bullet", item) for item in block.items]
            case b.Alert():
                return self.alert(block)
            case b.Table():
                return self.table(block, indent)
            case b.Figure():
                return self.figure(block, indent)
            case b.Picture():
                return self.picture(block)
            case b.Equation():
                return self.equation(block, indent)
            case b.Entry():
                return self.entry(block, indent)
            case _:
                assert_never(block)

    def lines(self, block: b.Paragraph, indent: float) -> list[Paragraph]:
        added = []
        for line in b.lines_of(block.text):
            style = "Small" if block.style == "small" or line.style == "note" else "Normal"
            tint = line.style if line.style in _TINTS else block.style
            added.append(self.paragraph(style, line.text, indent, tint))
        return added

    def figure(self, figure: b.Figure, indent: float) -> list[Paragraph]:
        with needing("plot", "A plot in a Word file"):
            from annexa.documents.plots.picture import picture

        frame = self.paragraph("Normal", (), indent)
        frame.add_run().add_picture(io.BytesIO(picture([figure.plot])))
        frame.paragraph_format.keep_with_next = True
        return [frame, self.paragraph("Small", b.parted(" ", [figure.caption, figure.key]), indent)]

    def picture(self, picture: b.Picture) -> list[Paragraph]:
        frame = self.paragraph("Normal")
        try:
            shape = frame.add_run().add_picture(io.BytesIO(picture.content))
            scale = min(1, Mm(_WIDTH) / shape.width, Mm(_TALLEST_PICTURE) / shape.height)
        except Exception as error:  # python-docx has many for a damaged file
            message = f"The picture {quoted(picture.file)} cannot be put in a Word file."
            raise problem(Code.BAD_CASE, message, "Save it again, as PNG.") from error
        shape.width, shape.height = Emu(int(shape.width * scale)), Emu(int(shape.height * scale))
        if not picture.caption:
            return [frame]
        frame.paragraph_format.keep_with_next = True
        return [frame, self.paragraph("Small", (picture.caption,))]

    def alert(self, alert: b.Alert) -> list[Paragraph]:
        title = b.text(b.Styled("strong" if alert.tone == "plain" else alert.tone, alert.title))
        if alert.tone == "plain":
            return [self.paragraph("Small", text) for text in (title, *alert.items)]
        lines = [self.paragraph("Alert", text, 2, alert.tone) for text in (title, *alert.items)]
        for line in lines:
            box = _xml("pBdr", _borders("top left bottom right", _COLOURS[alert.tone], 12, 4))
            _decorate(line._p.pPr, box)
            line.paragraph_format.right_indent = Mm(2)
        lines[0].paragraph_format.space_before = Pt(8)
        lines[0].paragraph_format.keep_with_next = True
        return lines

    def equation(self, equation: b.Equation, indent: float) -> list[Paragraph]:
        lead, lines = equation.lead, []
        for place, (box, continues) in enumerate(equation.lines):
            # The estimate of the lead's width is generous, and an em is 0.35 mm to the point.
            under = (0.85 * width(lead) if lead and place else 0) + (1.5 if continues else 0)
            line = self.paragraph("Equation", (), indent + under * _EM * 0.35)
            whole = t.row(lead, box) if lead and not place else box
            line._p.append(parse_xml(omml(whole, display=True)))
            line.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.LEFT
            lines.append(line)
        return lines

    def entry(self, entry: b.Entry, indent: float) -> list[Paragraph]:
        inside = indent + _INDENT if entry.label else indent
        if entry.anchor:
            lines = [self.paragraph("Heading 3", b.text(entry.title, "\u2002", entry.source))]
        else:
            title = b.text(entry.label and f"{entry.label}\t", entry.title)
            head = self.paragraph("Step", title, inside, entry.tone)
            if entry.label:
                head.paragraph_format.first_line_indent = Mm(-_INDENT)
            lines = [head, self.paragraph("Small", entry.source, inside)]
        for part in entry.body:
            for line in lines:
                line.paragraph_format.keep_with_next = True
            lines = self.block(part, inside + 5 if isinstance(part, b.Entry) else inside)
        for line in lines[:-1]:
            line.paragraph_format.keep_with_next = True
        return lines[-1:]

    def table(self, table: b.Table, indent: float) -> list[Paragraph]:
        widths = [Mm(size) for size in column_widths(table, _WIDTH - indent)]
        grid = self.file.add_table(0, len(widths))
        grid.autofit = False
        for column, size in zip(grid.columns, widths, strict=True):
            column.width = size
        sides = "top left bottom right insideH insideV" if table.form else "bottom insideH"
        for element in (
            _xml("tblInd", w=Mm(indent + 2).twips, type="dxa"),
            _xml("tblBorders", _borders(sides, "98A2AD" if table.form else "D9DEE3")),
        ):
            grid._tbl.tblPr.insert_element_before(element, "w:tblLayout", "w:tblLook")
        styles = ("Row", "Row Note") if table.bare else ("Cell", "Small")
        for place, cells in enumerate((table.headings, *table.rows)):
            if table.bare and not place:
                continue
            row = grid.add_row()
            properties = row._tr.get_or_add_trPr()
            properties.append(_xml("cantSplit"))
            if not place:
                properties.append(_xml("tblHeader"))
            elif table.form:
                row.height = Mm(9)
            is_short = not table.bare and len(table.rows) <= b.MOST_ROWS_UNBROKEN
            stays = not place or table.spans(cells) or (is_short and place < len(table.rows))
            if table.spans(cells):
                row.cells[0].merge(row.cells[-1])
            for cell, text in zip(row.cells, cells, strict=False):
                self.cell(cell, text, styles, is_heading=not place, stays=stays)
        gap = self.paragraph("Small")  # two tables with nothing between them become one
        gap.paragraph_format.line_spacing = Pt(5)
        return [gap]

    def cell(
        self, cell: _Cell, text: b.Text, styles: tuple[str, str], is_heading: bool, stays: bool
    ) -> None:
        """Fills a cell, in a style for text and one for notes. One that `stays` is kept with the next row."""
        plain, note = styles
        for place, line in enumerate(b.lines_of(text)):
            paragraph = cell.add_paragraph() if place else cell.paragraphs[0]
            self.fill(paragraph, note if line.style == "note" else plain, line.text, line.style)
            if stays:
                paragraph.paragraph_format.keep_with_next = True
            if is_heading and line.style != "note":
                for run in paragraph.runs:
                    run.bold = True
        if is_heading:
            cell._tc.get_or_add_tcPr().append(_shading("EEF1F4"))


def _inline(paragraph: Paragraph, part: b.Inline) -> None:
    def run(text: str, colour: str | None = None) -> Font:
        font = paragraph.add_run(xml_text(text)).font
        if colour:
            font.color.rgb = RGBColor.from_string(colour)
        return font

    match part:
        case str():
            run(part)
        case b.Math():
            paragraph._p.append(parse_xml(omml(part.box)))
        case b.Link() | b.Line():
            for inner in part.text:
                _inline(paragraph, inner)
        case b.Badge():
            run(part.text, _HUES[part.hue]).bold = True
        case b.Styled(style="symbol"):
            for token, lowered in t.symbol_tokens(part.text):
                font = run(token.text)
                font.subscript = lowered or None
                if token.kind == "name":
                    font.name, font.italic = "Cambria", True
        case b.Styled(style="name"):
            font = run(part.text)
            font.name, font.size = "Consolas", Pt(8)
        case b.Styled(style="muted"):
            run(part.text, _MUTED)
        case b.Styled():
            run(part.text, _COLOURS.get(part.style)).bold = True
        case _:
            assert_never(part)
