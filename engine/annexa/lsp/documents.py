"""The editor's open documents, and the protocol's way of naming places in them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from lsprotocol import types
from pygls.uris import to_fs_path

from annexa.diagnostics import Source, Span
from annexa.editing.positions import Positions
from annexa.rulesets.manifests import Files, is_rule_file
from annexa.storage.text import encoding_of, normalised
from annexa.syntax.calculation import SUFFIX, is_calculation


@dataclass(frozen=True)
class Document:
    """One that is not `in_folder` has a made-up path: it is unnamed, or an old version of a file."""

    uri: str
    path: Path
    in_folder: bool
    text: str
    version: int

    @property
    def source(self) -> Source:
        return Source(str(self.path), normalised(self.text))


def opened(item: types.TextDocumentItem) -> Document:
    if urlsplit(item.uri).scheme == "file" and (written := to_fs_path(item.uri)):
        path = Path(written)
        if "\0" not in written and (is_rule_file(path) or is_calculation(path)):
            return Document(item.uri, path, True, item.text, item.version)
    is_calc = "calc" in item.language_id or is_calculation(urlsplit(item.uri).path)
    name = f"unnamed-{abs(hash(item.uri))}{SUFFIX if is_calc else '.rules'}"
    return Document(item.uri, Path(name).absolute(), False, item.text, item.version)


class Documents:
    """The open documents as they are at one moment."""

    def __init__(self, documents: list[Document], encoding: str) -> None:
        self.all, self._encoding = documents, encoding
        self._by_path = {each.path.resolve(): each for each in documents}
        self._positions: dict[str, Positions] = {}

    def files(self, document: Document) -> Files:
        """The files that this document sees."""
        seen = (x for x in self.all if x.in_folder or x is document)
        return Files({each.path.resolve(): each.text for each in seen})

    def holding(self, source: Source) -> Document | None:
        return self._by_path.get(Path(source.path).resolve())

    def uri(self, source: Source) -> str:
        """An open document keeps the client's own spelling, such as `c%3A` for a drive."""
        document = self.holding(source)
        return document.uri if document else Path(source.path).absolute().as_uri()

    def positions(self, source: Source) -> Positions:
        if source.path not in self._positions:
            self._positions[source.path] = Positions(self._raw(source), self._encoding)
        return self._positions[source.path]

    def offset(self, document: Document, position: types.Position) -> int:
        return self.positions(document.source).offset(position.line, position.character)

    def range(self, span: Span) -> types.Range:
        start, end = map(self.positions(span.source).position, (span.start, span.end))
        return types.Range(types.Position(*start), types.Position(*end))

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(span.source), self.range(span))

    def edit(self, span: Span, text: str) -> types.TextEdit:
        return types.TextEdit(self.range(span), self.positions(span.source).written(text))

    def _raw(self, source: Source) -> str:
        """The text as the editor has it, or will have it once it opens the file."""
        if document := self.holding(source):
            return document.text
        with suppress(OSError, ValueError):
            data = Path(source.path).read_bytes()
            if normalised(text := data.decode(encoding_of(data))) == source.text:
                return text
        return source.text
