"""The fix that adds a line to a statement."""

from annexa.diagnostics import Diagnostic, Span


def with_line(found: Diagnostic, line: str, after: Span | None = None) -> Diagnostic:
    """Proposes the line in step with `after`, or else at the end of the finding's statement."""
    last = after or found.span
    assert last
    text, stop = last.source.text, last.start + len(last.text.rstrip())
    indent = last.source_line.removesuffix(last.source_line.lstrip()) + ("" if after else "  ")
    end = len(text) if (at := text.find("\n", stop)) < 0 else at
    if text[stop:end].strip()[:1] not in ("", "#"):  # more follows on the same line
        end = stop
    return found.proposing(f"\n{indent}{line}", at=Span(last.source, end, end))
