"""Printing a command's result, or writing it to the file that `-o` names."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from annexa.diagnostics import AnnexaError, Code, listing, printable, problem
from annexa.storage.text import write_text

DOCUMENT_ENDINGS = {
    ".md": "md",
    ".markdown": "md",
    ".html": "html",
    ".htm": "html",
    ".docx": "docx",
}
_NOT_FOR_A_TERMINAL = ("docx", "xlsx", "parquet", "saf")


def say(lines: Iterable[str], output: Path | None = None) -> None:
    """Prints the lines. Users' text is in them, and must not steer the terminal."""
    text = "".join(f"{printable(line)}\n" for line in lines)
    if output is None:
        sys.stdout.write(text)
    else:
        write_text(output, text)


def say_json(data: Any, output: Path | None = None) -> None:
    import json

    say([json.dumps(data, indent=2, allow_nan=False)], output)


def complain(error: AnnexaError | str) -> None:
    sys.stderr.write(f"{printable(str(error))}\n")


def format_for(asked: str | None, output: Path | None, endings: Mapping[str, str]) -> str:
    """Returns the format that is asked for or that the file's ending names; by default the first.

    Any other ending is refused, so a slip cannot replace a rule file or a workbook with a report.
    """
    asked = "md" if asked == "markdown" else asked
    if output is None and asked in _NOT_FOR_A_TERMINAL:
        raise problem(Code.BAD_REQUEST, f"--format {asked} needs a file.", "Add --output FILE.")
    if output is None or not output.suffix:
        return asked or next(iter(endings.values()))
    fitting = endings.get(output.suffix.lower())
    if fitting is None or asked not in (None, fitting):
        usual = {form: ending for ending, form in reversed(list(endings.items()))}
        hint = f"End it in {usual[asked] if asked else listing(sorted(usual.values()), 'or')}."
        raise problem(Code.BAD_REQUEST, f"The name {output} does not fit the format.", hint)
    return fitting
