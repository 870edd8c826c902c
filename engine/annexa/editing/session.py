"""The files that an author is editing: what each lies on, and what is wrong with it."""

import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from annexa.calculations.advice import findings_about
from annexa.calculations.loading import laid_on
from annexa.checks.memory import Memory
from annexa.checks.runs import CheckReport, run_checks
from annexa.checks.targets import Target, find_target
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, Span
from annexa.editing.scope import Scope
from annexa.rulesets.loading import stack_named
from annexa.rulesets.manifests import FORMAT, Files, Layer
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import Placed, Stack, ruleset_path, shipped_rulesets
from annexa.storage.data import data_folder
from annexa.syntax.calculation import is_calculation
from annexa.syntax.parser import Parsed, parse, parse_calculation


def is_shipped(source: Source) -> bool:
    return Path(source.path).is_relative_to(data_folder("rules"))


@lru_cache(maxsize=256)
def _read(source: Source) -> Parsed:
    """The text after each keystroke is not worth a place in the cache on disk."""
    return parsed(source) if is_shipped(source) else parse(source)


def first_line(source: Source) -> Span:
    """The first line that is not a comment."""
    found = re.search(r"(?m)^[ \t]*[^#\s].*", source.text)
    return Span(source, *(found.span() if found else (0, 0)))


class Session:
    """Keeps what one keystroke can spare the next. Paths are absolute; `Files` hold unsaved text."""

    def __init__(self) -> None:
        self._memory = Memory()
        self._last: Scope | None = None

    def check(self, target: Target) -> CheckReport:
        return run_checks(target, _read, self._memory)

    def findings(self, path: Path, files: Files) -> tuple[Diagnostic, ...]:
        """What `annexa check` says of a calculation, or of a rule file's folder."""
        try:
            if is_calculation(path):
                return self._of_calculation(files.read(path), files)
            target = find_target(path.parent, files)
            beside = (x for x in target.own if Path(x.path).parent == path.parent)
            notices = (notice for x in beside for notice in _unchecked(x, target.findings))
            return (*self.check(target).findings, *notices)
        except AnnexaError as error:
            return error.diagnostics

    def scope(self, path: Path, files: Files) -> Scope:
        """Raises AnnexaError only if the file cannot be read."""
        source, stack = files.read(path), None
        with suppress(AnnexaError):
            if not is_calculation(path):
                stack = find_target(path.parent, files).stack
            elif written := parse_calculation(source).file.on:
                stack = _stack_beneath(source, written, files)
        return self.scope_in(source, stack)

    def scope_in(self, source: Source, stack: Stack | None) -> Scope:
        """Of a file of this stack, or a calculation on it. Without one, a file sees only itself."""
        if not is_calculation(source.path):
            place = Path(source.path).resolve()
            same = (x for layer in (stack.layers if stack else ()) for x in layer.sources)
            own = next(
                (x for x in same if x.text == source.text and Path(x.path).resolve() == place), None
            )
            source, stack = (own, stack) if own else (source, _alone(source))
        ruleset = self._memory.resolve(stack or Stack("", "", Path()), _read).ruleset
        if not (self._last and self._last.source == source and self._last.ruleset is ruleset):
            self._last = Scope.of(source, ruleset)
        return self._last

    def _of_calculation(self, source: Source, files: Files) -> tuple[Diagnostic, ...]:
        read = parse_calculation(source)
        if not read.file.on:
            return read.mistakes or (_without_ruleset(source),)
        try:
            stack = _stack_beneath(source, read.file.on, files)
            ruleset = self._memory.resolve(stack, _read).sound()
        except AnnexaError as error:
            return (*read.mistakes, *error.diagnostics, *_unchecked(source, error.diagnostics))
        return tuple(findings_about(laid_on(ruleset, source)))


def findings_alone(source: Source) -> tuple[Diagnostic, ...]:
    """Of a rule file that is in no folder: its mistakes of syntax."""
    return _read(source).mistakes


def _stack_beneath(source: Source, written: str, files: Files) -> Stack:
    return stack_named(ruleset_path(written, Path(source.path).parent) or written, files)


def _without_ruleset(source: Source) -> Diagnostic:
    """Only a warning, since a command may name the ruleset."""
    line = first_line(source)
    message = "No ruleset is named, so only the syntax is checked."
    hint = "End this line with `on` and the ruleset."
    found = Diagnostic(Code.BAD_REQUEST, message, hint, line, severity="warning")
    title = re.search(r'["“”„].*?["“”]', line.text)
    end = line.start + title.end() if title else line.end
    return found.proposing(*(f" on {x}" for x in shipped_rulesets()), at=Span(source, end, end))


def _unchecked(source: Source, causes: tuple[Diagnostic, ...]) -> tuple[Diagnostic, ...]:
    """A warning, so that a file does not look clean when an error in another stops its check."""
    if not (causes and (span := causes[0].span)) or is_shipped(span.source):
        return ()  # such an error is shown in this file already
    message = f"Only the syntax is checked until {Path(span.source.path).name} is mended."
    cause, related = causes[0], (("the error", span),)
    return (
        Diagnostic(
            cause.code, message, cause.message, first_line(source), None, related, "warning"
        ),
    )


def _alone(source: Source) -> Stack:
    path = Path(source.path)
    layer = Layer(
        name=path.name,
        folder=path.parent,
        format=FORMAT,
        designation=path.name,
        kind="overlay",
        manifest=Span(source, 0, 0),
        sources=(source,),
    )
    return Stack(path.name, "", path, (Placed(layer, 0),), level=0)
