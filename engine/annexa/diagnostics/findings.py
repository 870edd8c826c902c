"""What is wrong, where, and how to mend it."""

from dataclasses import dataclass
from typing import Any, Literal

from annexa.diagnostics.codes import Code
from annexa.diagnostics.source import Span
from annexa.diagnostics.wording import printable

_WIDEST_LINE = 160


class TerminalHint(str):
    """A hint that speaks of commands, flags or a file's syntax. The workbench leaves it out."""

    __slots__ = ()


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

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def problem(code: Code, message: str, hint: str = "", span: Span | None = None) -> AnnexaError:
    """An error of one diagnostic, ready to raise."""
    return AnnexaError(Diagnostic(code, message, hint, span))
