"""How the user's files were read, as every view words it."""

from collections.abc import Iterable

from annexa.documents import blocks as b
from annexa.storage.file_report import FileReport

WARNINGS = "Warnings"
HOW_READ = "How the files were read"


def file_warnings(reports: Iterable[FileReport]) -> list[str]:
    return [line for report in reports for line in report.warnings]


def file_lines(reports: Iterable[FileReport]) -> list[str]:
    """A line for each file, with its details indented beneath."""
    return [
        f"  {line}" if place else line
        for report in reports
        for place, line in enumerate(report.lines())
    ]


def warning_blocks(reports: Iterable[FileReport]) -> list[b.Block]:
    return b.alert("warning", WARNINGS, file_warnings(reports))


def file_blocks(reports: Iterable[FileReport]) -> list[b.Block]:
    return b.alert("plain", HOW_READ, (line for report in reports for line in report.lines()))
