"""Putting rule files on disk in the canonical layout."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from annexa.diagnostics import AnnexaError, Code, Diagnostic, problem
from annexa.rulesets.manifests import is_rule_file
from annexa.storage.text import encoding_of, read_source, write_text
from annexa.syntax.calculation import is_calculation
from annexa.syntax.formatter import formatted


@dataclass(frozen=True)
class FormatReport:
    """`changed` were not in the layout. The files that the `findings` are about are untouched."""

    changed: tuple[str, ...]
    unchanged: tuple[str, ...]
    findings: tuple[Diagnostic, ...]
    written: bool

    @property
    def ok(self) -> bool:
        return not self.findings and (self.written or not self.changed)

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "written": self.written,
            "changed": list(self.changed),
            "unchanged": list(self.unchanged),
            "findings": [found.to_dict() for found in self.findings],
        }


def format_files(paths: Iterable[Path], write: bool) -> FormatReport:
    """A folder stands for the rule files and calculations in it and below it."""
    changed, unchanged, findings = [], [], list[Diagnostic]()
    for path in dict.fromkeys(file for given in paths for file in _rule_files(given)):
        try:
            source = read_source(path)
            text = formatted(source)
            if text == source.text:
                unchanged.append(str(path))
                continue
            if write:
                _rewrite(path, text)
            changed.append(str(path))
        except AnnexaError as error:
            findings += error.diagnostics
    return FormatReport(tuple(changed), tuple(unchanged), tuple(findings), write)


def _rule_files(path: Path) -> list[Path]:
    if not os.path.exists(path):
        raise problem(Code.CANNOT_READ, f"There is no file or folder {path}.", "Check the path.")
    files = _below(path) if os.path.isdir(path) else [path]
    found = sorted(file for file in files if is_rule_file(file) or is_calculation(file))
    if not found:
        hint = "Give a file whose name ends in .rules or .calc, or a folder that holds some."
        raise problem(Code.BAD_REQUEST, f"There is no rule file at {path}.", hint)
    return found


def _below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (Path(parent, name) for name in names)


def _rewrite(path: Path, text: str) -> None:
    """In the file's own encoding and line ends, which its author's editor expects."""
    data = path.read_bytes()
    encoding = encoding_of(data)
    if "\r\n" in data.decode(encoding):
        text = text.replace("\n", "\r\n")
    write_text(path.resolve(), text, encoding)
