"""Checking, testing, formatting and starting rule files."""

import os
from collections.abc import Mapping
from pathlib import Path

from annexa.checks.runs import CheckReport, ExampleReport, run_checks, run_examples
from annexa.checks.targets import find_target
from annexa.rulesets.manifests import Files

PathLike = str | os.PathLike[str]
Unsaved = Mapping[str, str] | Mapping[Path, str]


def check(target: PathLike, unsaved: Unsaved | None = None) -> CheckReport:
    """Everything that is wrong with a ruleset, a layer's folder or a rule file.

    `unsaved` maps paths of rule files or manifests to text that stands in for what is on disk.
    Raises AnnexaError only if there is no such target.
    """
    return run_checks(find_target(target, _files(unsaved)))


def test(target: PathLike, unsaved: Unsaved | None = None) -> ExampleReport:
    """Runs the examples. The arguments are those of `check`."""
    return run_examples(find_target(target, _files(unsaved)))


def _files(unsaved: Unsaved | None) -> Files:
    return Files({Path(path).resolve(): text for path, text in (unsaved or {}).items()})
