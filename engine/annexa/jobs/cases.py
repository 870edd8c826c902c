"""The rulesets that a command names, with a calculation on top if its case is one."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from annexa.diagnostics import AnnexaError, Code, Source, TerminalHint, listing, problem
from annexa.rulesets.loading import content_of, load_resolved, named_apart
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import ruleset_path, shipped_rulesets
from annexa.storage.cache import remembered
from annexa.storage.text import read_source
from annexa.syntax.calculation import SUFFIX, is_calculation

if TYPE_CHECKING:
    from annexa.checks.runs import CheckReport

PathLike = str | os.PathLike[str]


def read_calculation(path: PathLike) -> Source:
    if not is_calculation(path):
        message = f"{path} is not a calculation: its name does not end in {SUFFIX}."
        raise problem(Code.BAD_CASE, message, "Give the inputs of a YAML case with each question.")
    return read_source(Path(path))


def with_calculation(
    ruleset: Resolved, source: Source, beside: Sequence[Resolved] = ()
) -> Resolved:
    """The ruleset with a calculation on top, from the cache when neither has changed.

    A name that only the rulesets `beside` it have is no mistake here; it has no value.
    """
    foreign = (
        sorted({name for other in beside for name in _words(other)} - _words(ruleset))
        if beside
        else []
    )

    def afresh() -> Resolved:
        from annexa.calculations.loading import laid_on  # brings in the parser

        return laid_on(ruleset, source, foreign)

    slot = f"calculation {os.path.abspath(source.path)} {ruleset.stack.path.resolve()}"
    return remembered(
        slot, [*content_of(ruleset.stack), source.path, source.text, *foreign], afresh
    )


def each_with_calculation(plain: Sequence[Resolved], source: Source) -> list[Resolved]:
    """Rulesets that stand side by side, each with the calculation on top."""
    return [
        with_calculation(x, source, [other for other in plain if other is not x]) for x in plain
    ]


def _words(ruleset: Resolved) -> set[str]:
    """Its names, whole and bare, and its options."""
    options = (x for name in ruleset.bits for x in ruleset.definition(name).type.options)
    spellings = (text for option in options for text in (option.name, *option.aliases))
    return {*ruleset.bits, *(name.partition(".")[2] for name in ruleset.bits), *spellings}


def ruleset_named_in(source: Source) -> PathLike | None:
    """The ruleset after `on` in a calculation's first line. A path starts from the file's folder."""

    def afresh() -> str | None:
        from annexa.syntax.parser import parse_calculation

        parsed = parse_calculation(source)
        if parsed.mistakes and not parsed.file.on:
            raise AnnexaError(*parsed.mistakes)
        return parsed.file.on

    slot = f"ruleset of {os.path.abspath(source.path)}"
    written = remembered(slot, [source.text], afresh)
    if written is None or written.casefold() in shipped_rulesets():
        return written
    return ruleset_path(written, Path(source.path).parent) or written


def rulesets_for(names: Sequence[PathLike] | None, case: PathLike | None) -> list[Resolved]:
    """Loads the rulesets named, or else the one that the calculation names."""
    source = read_source(Path(case)) if case and is_calculation(case) else None
    if source:
        return rulesets_under(names, source)
    return named_apart([load_resolved(name) for name in _some(names)])


def rulesets_under(names: Sequence[PathLike] | None, source: Source) -> list[Resolved]:
    """The same for a calculation's text."""
    if not names and (named := ruleset_named_in(source)):
        names = [named]
    plain = named_apart([load_resolved(name) for name in _some(names, source)])
    return each_with_calculation(plain, source)


def check_calculation(source: Source, ruleset: PathLike | None) -> "CheckReport":
    """Everything that is wrong with a calculation. Raises AnnexaError if it has no ruleset."""
    from annexa.calculations.advice import findings_about
    from annexa.checks.runs import CheckReport

    try:
        (resolved,) = rulesets_under([ruleset] if ruleset else None, source)
    except AnnexaError as error:
        if not all(found.span for found in error.diagnostics):
            raise
        return CheckReport(Path(source.path).name, error.diagnostics)
    return CheckReport(Path(source.path).name, tuple(findings_about(resolved)))


def _some(names: Sequence[PathLike] | None, source: Source | None = None) -> Sequence[PathLike]:
    if names:
        return names
    hint = f"Add --ruleset (-r) and {listing(shipped_rulesets(), 'or')}, or the path of your own."
    if source:
        hint += " Or end the calculation's first line with `on` and the ruleset."
    raise problem(Code.BAD_REQUEST, "No ruleset is named.", TerminalHint(hint))
