"""Writing what `combine` gives, beside the files that it came from."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from annexa.storage.file_report import FileReport
from annexa.storage.text import keep_inputs, write_text
from annexa.units import DecimalMark


def write_whole_text(path: Path, text: str, sources: Sequence[Path]) -> None:
    keep_inputs(path, sources)
    write_text(path, f"{text}\n")


def write_tables(
    path: Path | None,
    blocks: Iterable[Sequence[tuple[str, Any]]],
    sources: Sequence[Path],
    decimal: DecimalMark | None,
    reports: Sequence[FileReport] = (),
) -> list[str]:
    """Writes to the file, or without one returns the CSV text, in the style of the first CSV read."""
    from annexa.files.tables import Style, csv_text, writing

    style = Style(";", ",") if decimal == "," else Style()
    texts = [report for report in reports if report.separator]
    if decimal is None and texts:
        separator = texts[0].separator or ","
        style = Style(separator, texts[0].decimal or ("," if separator == ";" else "."))
    if path is None:
        return [csv_text(block, style, header=not place) for place, block in enumerate(blocks)]
    with writing(path, style, sources) as write:
        for block in blocks:
            write(block)
    return []
