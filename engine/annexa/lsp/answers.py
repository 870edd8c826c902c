"""Annexa's answers as the protocol's records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lsprotocol import types

from annexa.diagnostics import Diagnostic, Span, printable
from annexa.editing.completion import Completion, Kind
from annexa.editing.hover import Hover
from annexa.editing.session import first_line, is_shipped
from annexa.lsp.documents import Document, Documents

_ICONS: dict[Kind, types.CompletionItemKind] = {
    "input": types.CompletionItemKind.Variable,
    "rule": types.CompletionItemKind.Property,
    "option": types.CompletionItemKind.EnumMember,
    "local": types.CompletionItemKind.Variable,
    "unit": types.CompletionItemKind.Unit,
    "function": types.CompletionItemKind.Function,
    "keyword": types.CompletionItemKind.Keyword,
    "module": types.CompletionItemKind.Module,
}
_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


def placed(
    findings: Iterable[Diagnostic], document: Document, seen: Documents
) -> Iterator[Diagnostic]:
    """Each finding at a place that the author will see.

    One that has none, or that lies in a shipped file, goes to where it points in the author's own
    files, or else to the first line of this document.
    """

    def is_own(span: Span) -> bool:
        return not is_shipped(span.source) or seen.holding(span.source) is document

    for found in findings:
        if found.span and is_own(found.span):
            yield found
            continue
        own = next((span for _, span in found.related if is_own(span)), first_line(document.source))
        there = [("it shows here", found.span)] if found.span else []
        related = (*there, *(each for each in found.related if each[1] != own))
        yield replace(found, span=own, related=related)


def diagnostics(
    findings: Iterable[Diagnostic], seen: Documents
) -> dict[str, list[types.Diagnostic]]:
    """By the URI of their file."""
    by_uri = defaultdict(list)
    for found in findings:
        assert found.span
        by_uri[seen.uri(found.span.source)].append(_diagnostic(found, seen))
    return dict(by_uri)


def _diagnostic(found: Diagnostic, seen: Documents) -> types.Diagnostic:
    assert found.span
    source, start, end = found.span
    # Of a whole statement only the first line is marked, as in a terminal.
    marked = Span(source, start, start + len(source.text[start:end].partition("\n")[0]))
    return types.Diagnostic(
        range=seen.range(marked),
        message=printable(f"{found.message}\n{found.hint}".strip()),
        severity=_SEVERITIES[found.severity],
        code=found.code.value,
        source="annexa",
        related_information=[
            types.DiagnosticRelatedInformation(seen.location(span), label)
            for label, span in found.related
        ]
        or None,
    )


def quick_fixes(
    findings: Iterable[Diagnostic], document: Document, chosen: types.Range, seen: Documents
) -> Iterator[types.CodeAction]:
    """For the findings on the chosen lines. A shipped file is never changed from another."""
    for found in findings:
        if not (found.fixes and found.span and seen.holding(found.span.source) is document):
            continue
        lines = seen.range(found.span)
        if lines.start.line > chosen.end.line or lines.end.line < chosen.start.line:
            continue
        for fix in found.fixes:
            if seen.holding(fix.span.source) is document or not is_shipped(fix.span.source):
                changes = {seen.uri(fix.span.source): [seen.edit(fix.span, fix.text)]}
                yield types.CodeAction(
                    title=printable(fix.title),
                    kind=types.CodeActionKind.QuickFix,
                    diagnostics=[_diagnostic(found, seen)],
                    edit=types.WorkspaceEdit(changes=changes),
                )


def completion_list(found: list[Completion], offset: int, seen: Documents) -> types.CompletionList:
    """Marked incomplete and filtered here, since a client cannot match an alias or a symbol."""
    items = [
        types.CompletionItem(
            label=each.label,
            kind=_ICONS[each.kind],
            detail=printable(each.description) or None,
            documentation=printable(each.citation) or None,
            sort_text=f"{place:05}",
            filter_text=each.span.source.text[each.span.start : offset] or each.label,
            text_edit=seen.edit(each.span, each.text),
        )
        for place, each in enumerate(found)
    ]
    return types.CompletionList(is_incomplete=True, items=items)


def hover(found: Hover, reads_markdown: bool, seen: Documents) -> types.Hover:
    if reads_markdown:
        contents = types.MarkupContent(types.MarkupKind.Markdown, found.markdown())
    else:
        contents = types.MarkupContent(types.MarkupKind.PlainText, found.plain())
    return types.Hover(contents, seen.range(found.span))
