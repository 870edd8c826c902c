"""The server on standard input and output.

All work is done on one thread, since neither the solver nor the caches are made for more. A check
waits for a moment first, so that a burst of keystrokes is checked once and a completion goes ahead.
"""

import asyncio
import logging
import os
import sys
from dataclasses import replace
from pathlib import Path

from annexa import __version__
from annexa.diagnostics import AnnexaError, Diagnostic, Span, printable
from annexa.diagnostics.extras import needing
from annexa.editing.completion import completions_at
from annexa.editing.hover import hover_at
from annexa.editing.scope import Scope
from annexa.editing.session import Session, findings_alone
from annexa.editing.symbols import definition_at, references_at
from annexa.syntax.calculation import is_calculation
from annexa.syntax.formatter import formatted

with needing("lsp", "The language server"):
    from pygls.lsp.server import LanguageServer

from lsprotocol import types

from annexa.lsp import answers
from annexa.lsp.documents import Document, Documents, opened

_PAUSE_SECONDS = 0.015
_LONG_PAUSE_SECONDS = 0.5  # before the other folders and calculations, which may lie on this one


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts are sent: they are small, and no count of columns can then put them out of step.
        whole = types.TextDocumentSyncKind.Full
        super().__init__("annexa", __version__, text_document_sync_kind=whole)
        self.session = Session()
        self.documents: dict[str, Document] = {}
        self._findings: dict[Path, list[Diagnostic]] = {}  # by what is checked
        self._stale: set[Path] = set()
        self._shown: dict[str, list[types.Diagnostic]] = {}
        self._timer: asyncio.TimerHandle | None = None

    def seen(self) -> Documents:
        encoding = self.workspace.position_encoding or "utf-16"
        return Documents(list(self.documents.values()), types.PositionEncodingKind(encoding).value)

    def place(self, uri: str, position: types.Position) -> tuple[Scope, int] | None:
        """What a document sees, and the offset of a position in it. None unless it is open and sound."""
        if (document := self.documents.get(uri)) is None:
            return None
        seen = self.seen()
        try:
            if document.in_folder or is_calculation(document.path):
                scope = self.session.scope(document.path, seen.files(document))
            else:
                scope = self.session.scope_in(document.source, None)
        except AnnexaError:
            return None  # it is too large, as a finding says
        return scope, seen.offset(document, position)

    def changed(self, first: Document | None = None) -> None:
        """Checks everything that is open again, soon, and this document first."""
        self._stale = set(map(_checked_as, self.documents.values()))
        self._later(_PAUSE_SECONDS, first)

    def findings(self, document: Document) -> list[Diagnostic]:
        """Those of the document as it is now, and of the files that are checked with it."""
        key = _checked_as(document)
        if key in self._stale or key not in self._findings:
            self._stale.discard(key)
            self._findings[key] = []  # should the check fail, no old finding stays on new text
            seen = self.seen()
            try:
                if document.in_folder or is_calculation(document.path):
                    found = self.session.findings(document.path, seen.files(document))
                else:
                    found = findings_alone(document.source)
                self._findings[key] = list(answers.placed(found, document, seen))
            except Exception as error:  # a fault in Annexa must not pass for a clean file
                logging.getLogger(__name__).exception("The check failed")
                self.tell(f"Annexa failed to check {document.path.name}: {error!r}")
            self._publish(document)
        return self._findings[key]

    def tell(self, message: str) -> None:
        kind = types.MessageType.Warning
        self.window_show_message(types.ShowMessageParams(kind, printable(message)))

    def _later(self, seconds: float, first: Document | None) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._check_next, first)

    def _check_next(self, first: Document | None) -> None:
        waiting = (x for x in self.documents.values() if _checked_as(x) in self._stale)
        if document := first or next(waiting, None):
            self.findings(document)
        else:
            self._publish(None)
        if self._stale:
            self._later(_LONG_PAUSE_SECONDS if first else _PAUSE_SECONDS, None)

    def _publish(self, checked: Document | None) -> None:
        """Sends the findings of the document just checked, and of each other file where they changed."""
        keys = set(map(_checked_as, self.documents.values()))
        self._findings = {key: own for key, own in self._findings.items() if key in keys}
        seen = self.seen()
        # Those that await a new check stand only where the text is still the same.
        current = {
            (found.code, found.message, seen.uri(found.span.source), found.span.start): found
            for own in self._findings.values()
            for found in own
            if found.span and _is_current(found.span, seen)
        }
        now = answers.diagnostics(current.values(), seen)
        for uri in dict.fromkeys([*([checked.uri] if checked else []), *now, *self._shown]):
            if now.get(uri) != self._shown.get(uri) or (checked and uri == checked.uri):
                version = self.documents[uri].version if uri in self.documents else None
                self.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, now.get(uri, []), version)
                )
        self._shown = now


def _checked_as(document: Document) -> Path:
    """The rule files of a folder are checked together."""
    is_alone = is_calculation(document.path) or not document.in_folder
    return document.path if is_alone else document.path.parent


def _is_current(span: Span, seen: Documents) -> bool:
    document = seen.holding(span.source)
    return document is None or document.source.text == span.source.text


def _initialized(server: Server, _: types.InitializedParams) -> None:
    """Asks to hear of files that change outside the editor."""
    workspace = server.client_capabilities.workspace
    watching = workspace and workspace.did_change_watched_files
    if watching and watching.dynamic_registration:
        watchers = [types.FileSystemWatcher("**/*.{rules,yaml,yml}")]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        wanted = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        server.client_register_capability(types.RegistrationParams([wanted]))


def _open(server: Server, params: types.DidOpenTextDocumentParams) -> None:
    document = server.documents[params.text_document.uri] = opened(params.text_document)
    server.changed(document)


def _change(server: Server, params: types.DidChangeTextDocumentParams) -> None:
    uri, version = params.text_document.uri, params.text_document.version
    if uri in server.documents:
        text = server.workspace.get_text_document(uri).source
        server.documents[uri] = replace(server.documents[uri], text=text, version=version)
        server.changed(server.documents[uri])


def _close(server: Server, params: types.DidCloseTextDocumentParams) -> None:
    server.documents.pop(params.text_document.uri, None)
    server.changed()


def _on_disk(server: Server, _: object) -> None:
    server.changed()


def _complete(server: Server, params: types.CompletionParams) -> types.CompletionList | None:
    place = server.place(params.text_document.uri, params.position)
    return place and answers.completion_list(completions_at(*place), place[1], server.seen())


def _hover(server: Server, params: types.HoverParams) -> types.Hover | None:
    place = server.place(params.text_document.uri, params.position)
    found = hover_at(*place) if place else None
    text = server.client_capabilities.text_document
    formats = (text and text.hover and text.hover.content_format) or ()
    reads_markdown = types.MarkupKind.Markdown in formats
    return answers.hover(found, reads_markdown, server.seen()) if found else None


def _definition(server: Server, params: types.DefinitionParams) -> types.Location | None:
    place = server.place(params.text_document.uri, params.position)
    span = definition_at(*place) if place else None
    return server.seen().location(span) if span else None


def _references(server: Server, params: types.ReferenceParams) -> list[types.Location]:
    place = server.place(params.text_document.uri, params.position)
    spans = references_at(*place, params.context.include_declaration) if place else []
    return list(map(server.seen().location, spans))


def _format(server: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    if (document := server.documents.get(params.text_document.uri)) is None:
        return None
    source = document.source
    try:
        text = formatted(source)
    except AnnexaError as error:
        server.tell(f"Not formatted. {error.diagnostics[0].message}")
        return None
    whole = Span(source, 0, len(source.text))
    return [] if text == source.text else [server.seen().edit(whole, text)]


def _quick_fixes(server: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    if (document := server.documents.get(params.text_document.uri)) is None:
        return []
    findings = server.findings(document)
    return list(answers.quick_fixes(findings, document, params.range, server.seen()))


def serve() -> None:
    """Answers a client until it leaves."""
    # pygls warns of each cancelled request that is already answered, which is most of them.
    logging.getLogger("pygls").setLevel(logging.ERROR)
    server = Server()
    fixes = types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix])
    for method, handler, options in (
        (types.INITIALIZED, _initialized, None),
        (types.TEXT_DOCUMENT_DID_OPEN, _open, None),
        (types.TEXT_DOCUMENT_DID_CHANGE, _change, None),
        (types.TEXT_DOCUMENT_DID_CLOSE, _close, None),
        (types.TEXT_DOCUMENT_DID_SAVE, _on_disk, None),
        (types.WORKSPACE_DID_CHANGE_WATCHED_FILES, _on_disk, None),
        (types.TEXT_DOCUMENT_COMPLETION, _complete, types.CompletionOptions(["[", "."])),
        (types.TEXT_DOCUMENT_HOVER, _hover, None),
        (types.TEXT_DOCUMENT_DEFINITION, _definition, None),
        (types.TEXT_DOCUMENT_REFERENCES, _references, None),
        (types.TEXT_DOCUMENT_FORMATTING, _format, None),
        (types.TEXT_DOCUMENT_CODE_ACTION, _quick_fixes, fixes),
    ):
        server.feature(method, options)(handler)
    # The pipe is set aside, so that nothing which a library prints can disturb the protocol.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    server.start_io(sys.stdin.buffer, output)
