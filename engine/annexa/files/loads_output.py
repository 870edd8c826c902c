"""Writing what `combine` gives, beside the files that it came from."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from annexa.diagnostics import AnnexaError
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
) -> list[str]:
    """To the file; without one, the CSV text is returned. It has the style of a CSV source."""
    from annexa.files.tables import Style, csv_text, read_blocks, writing

    style = Style(";", ",") if decimal == "," else Style()
    for source in sources:
        if decimal is None and source.suffix.lower() == ".csv":
            with suppress(AnnexaError):
                found = next(read_blocks(source)).style
                style = Style(found.separator, found.decimal, announced=found.announced)
                break
    if path is None:
        return [csv_text(block, style, header=not place) for place, block in enumerate(blocks)]
    with writing(path, style, sources) as write:
        for block in blocks:
            write(block)
    return []
