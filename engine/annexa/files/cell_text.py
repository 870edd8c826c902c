"""Text into a cell of XlsxWriter's, where it stays text."""

from typing import Any


def write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, column, text, look)
