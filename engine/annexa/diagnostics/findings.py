"""What is wrong, where, and how to mend it."""

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from annexa.diagnostics.codes import Code
from annexa.diagnostics.source import Span
from annexa.diagnostics.wording import Proposal, printable

_WIDEST_LINE = 160


class TerminalHint(str):
    """A hint that speaks of commands, flags or a file's syntax. The workbench leaves it out."""

    __slots__ = ()


@dataclass(frozen=True)
class Fix:
    """An edit that follows a finding's hint: `text` takes the place of `span`. An empty span inserts."""

    title: str
    span: Span
    text: str

    def applied(self) -> str:
        """The whole text of the file, with the edit made."""
        before = self.span.source.text
        return before[: self.span.start] + self.text + before[self.span.end :]


@dataclass(frozen=True)
class Diagnostic:
    code: Code
    message: str
    hint: str = ""
    span: Span | None = None
    clause: str | None = None
    related: tuple[tuple[str, Span], ...] = ()
    severity: Literal["error", "warning"] = "error"
    missing: tuple[str, ...] = ()  # of a missing-input error: the inputs' qualified names
    instead: tuple[str, ...] = ()  # and the rules that may be given in place of some of them
    other_fixes: tuple[Fix, ...] = ()  # than those that the hint itself holds

    @property
    def fixes(self) -> tuple[Fix, ...]:
        """The edits that follow the hint: alternatives, likeliest first."""
        hint = self.hint
        if not isinstance(hint, Proposal) or not (span := _word_in(self.span, hint.instead_of)):
            return self.other_fixes
        return (*(Fix(_title(span, text), span, text) for text in hint.texts), *self.other_fixes)

    def proposing(self, *texts: str, at: Span | None = None, title: str = "") -> "Diagnostic":
        """This finding with one more fix for each text, which replaces `at` or else its own span."""
        span = at or self.span
        if span is None:
            return self
        fixes = (Fix(title or _title(span, text), span, text) for text in texts)
        return replace(self, other_fixes=(*self.other_fixes, *fixes))

    def to_dict(self) -> dict[str, Any]:
        return {
            "code": self.code.value,
            "severity": self.severity,
            "message": self.message,
            "hint": self.hint,
            "clause": self.clause,
            **_located(self.span),
            "related": [{"message": label, **_located(span)} for label, span in self.related],
        }

    def __str__(self) -> str:
        lines = [f"{self.severity}[{self.code}]: {self.message}"]
        if self.span:
            clause = f", clause {self.clause}" if self.clause else ""
            lines += [f"  at {self.span.place}{clause}", *_underlined(self.span)]
        for label, span in self.related:
            lines += [f"  {label}: {span.place}", *_underlined(span)]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(printable(line) for line in lines)


def _word_in(span: Span | None, word: str) -> Span | None:
    """The one place of the word in the span, outside quotes. A power may follow it, as in kn2."""
    if span is None or word in ("", span.text):
        return span
    whole = rf"(?<![\w.]){re.escape(word)}"
    for end in (r"(?!\w)", r"(?![A-Za-z_])"):
        pattern = re.compile(rf'({whole}{end})|"[^"\n]*"')
        if found := [x for x in pattern.finditer(span.text) if x[1]]:
            start = span.start + found[0].start()
            return None if found[1:] else Span(span.source, start, start + len(word))
    return None


def _title(span: Span, text: str) -> str:
    if not text.strip():
        return f"Remove {' '.join(span.text.split())}"
    return f"{'Write' if span.text else 'Add'} {' '.join(text.split())}"


def _located(span: Span | None) -> dict[str, Any]:
    return {
        "file": span.source.path if span else None,
        "line": span.line if span else None,
        "column": span.column if span else None,
        "source_line": span.source_line if span else None,
    }


def _underlined(span: Span) -> list[str]:
    line, start = span.source_line.replace("\t", " "), span.column - 1
    skipped = max(0, start - _WIDEST_LINE // 2) if len(line) > _WIDEST_LINE else 0
    line, start = line[skipped : skipped + _WIDEST_LINE], start - skipped
    width = max(1, min(span.end - span.start, len(line) - start))
    return [f"    | {line}".rstrip(), f"    | {' ' * start}{'^' * width}"]


class AnnexaError(Exception):
    """Bad input or broken rules. `code` is that of the first of the `diagnostics`."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    @property
    def code(self) -> str:
        return self.diagnostics[0].code.value

    def proposing(self, *texts: str, at: Span | None = None, title: str = "") -> "AnnexaError":
        """This error with fixes on its first diagnostic: `raise problem(…).proposing("f_ck")`."""
        first, *others = self.diagnostics
        return AnnexaError(first.proposing(*texts, at=at, title=title), *others)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def problem(code: Code, message: str, hint: str = "", span: Span | None = None) -> AnnexaError:
    """An error of one diagnostic, ready to raise."""
    return AnnexaError(Diagnostic(code, message, hint, span))
