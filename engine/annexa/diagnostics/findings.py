"""What is wrong, where, and how to mend it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from annexa.diagnostics.codes import Code
from annexa.diagnostics.source import Span
from annexa.diagnostics.wording import printable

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
    fixes: tuple[Fix, ...] = ()  # alternatives, likeliest first

    def proposing(self, *texts: str, at: Span | None = None, title: str = "") -> "Diagnostic":
        """This finding with one more fix for each text, which replaces `at` or else its own span."""
        span = at or self.span
        if span is None:
            return self
        fixes = (Fix(title or _title(span, text), span, text) for text in texts)
        return replace(self, fixes=(*self.fixes, *fixes))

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
