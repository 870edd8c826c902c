"""Checking, testing, formatting and starting rule files."""

import os
from collections.abc import Mapping
from pathlib import Path

from annexa.checks.runs import CheckReport, ExampleReport, run_checks, run_examples
from annexa.checks.targets import find_target
from annexa.diagnostics import Code, Source, problem
from annexa.files.formatting import FormatReport, format_files
from annexa.files.starting import edition_files, overlay_files, write_new
from annexa.rulesets.loading import load_resolved
from annexa.rulesets.manifests import Files
from annexa.storage.text import normalised
from annexa.syntax.calculation import is_calculation
from annexa.syntax.formatter import formatted

PathLike = str | os.PathLike[str]
Unsaved = Mapping[str, str] | Mapping[Path, str]


def check(
    target: PathLike, unsaved: Unsaved | None = None, *, ruleset: PathLike | None = None
) -> CheckReport:
    """Everything that is wrong with a ruleset, a layer's folder, a rule file or a calculation.

    `unsaved` maps paths of rule files or manifests to text that stands in for what is on disk.
    A calculation lies on `ruleset`, or on the one that it names.
    Raises AnnexaError only if there is no such target.
    """
    if is_calculation(target):
        from annexa.jobs.cases import check_calculation

        return check_calculation(_files(unsaved).read(Path(target)), ruleset)
    if ruleset:
        hint = f"Check {target} alone, or name a file that ends in .calc."
        raise problem(Code.BAD_REQUEST, "Only a calculation is checked on a ruleset.", hint)
    return run_checks(find_target(target, _files(unsaved)))


def test(target: PathLike, unsaved: Unsaved | None = None) -> ExampleReport:
    """Runs the examples. The arguments are those of `check`."""
    return run_examples(find_target(target, _files(unsaved)))


def fmt(*paths: PathLike, write: bool = True) -> FormatReport:
    """Puts rule files, or all those below a folder, in the standard layout."""
    return format_files(map(Path, paths), write)


def format_text(text: str, name: str = "text") -> str:
    """A rule file's text in the standard layout. Raises AnnexaError if it cannot be parsed."""
    return formatted(Source(name, normalised(text)))


def new(folder: PathLike, on: PathLike, edition_of: str | None = None) -> list[Path]:
    """Starts an overlay on a ruleset, or a new edition of one of its layers. Returns its files."""
    place, beneath = Path(folder), load_resolved(on)
    if edition_of is None:
        return write_new(place, overlay_files(place, beneath))
    return write_new(place, edition_files(place, beneath.stack, edition_of))


def _files(unsaved: Unsaved | None) -> Files:
    return Files({Path(path).resolve(): text for path, text in (unsaved or {}).items()})
