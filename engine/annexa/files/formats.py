"""A file's format, told from its contents: programs export CSV under the name .xls."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from annexa.diagnostics import AnnexaError, Code, problem
from annexa.storage.file_report import Format

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
WORKBOOKS = ("xlsx", "xlsb", "xls", "ods")

_SIGNATURES: dict[bytes, Format] = {
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1": "parquet",
}


def format_of(path: Path) -> Format:
    """Tells the format. Whatever has no signature counts as text."""
    with opening(path):
        if path.exists() and not path.is_file():
            hint = "Save the table to a file first."
            raise problem(Code.CANNOT_READ, f"{path} is not a file.", hint)
        with path.open("rb") as file:
            found = _SIGNATURES.get(file.read(4), "text")
    if found != "xlsx":
        return found
    with parsing_workbook(path), zipfile.ZipFile(path) as archive:
        parts = archive.namelist()
    return "ods" if "content.xml" in parts else "xlsb" if "xl/workbook.bin" in parts else "xlsx"


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turns the system's refusal to read a file into an error for the user."""
    try:
        yield
    except OSError as error:
        hint = "Check the path, and close the file if another program has it open."
        message = f"Cannot read {path}: {error.strerror or error}."
        raise problem(Code.CANNOT_READ, message, hint) from None


@contextmanager
def parsing_workbook(path: Path) -> Iterator[None]:
    """Turns whatever a library raises for a damaged workbook into an error for the user."""
    try:
        yield
    except (AnnexaError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        why = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        hint = "Open it in a spreadsheet program, and save it as xlsx with no password."
        raise problem(Code.BAD_TABLE, f"Cannot read {path} as a workbook: {why}.", hint) from None
