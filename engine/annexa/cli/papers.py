"""What `diff` and `impact` share: their two sides, and the formats of a paper."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from annexa.cli.output import DOCUMENT_ENDINGS, format_for, say
from annexa.cli.parameters import Argument
from annexa.storage.text import write_bytes

if TYPE_CHECKING:
    from annexa.documents.blocks import Document

OldArgument = Annotated[
    str, Argument(metavar="OLD", help="A ruleset's name, its path, or PATH@REVISION.")
]
NewArgument = Annotated[str, Argument(metavar="NEW", help="The ruleset to compare it with.")]


class PaperFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    MARKDOWN = "markdown"
    MD = "md"
    HTML = "html"
    DOCX = "docx"


def paper_format(asked: PaperFormat | None, output: Path | None) -> str:
    return format_for(asked, output, {".txt": "text", ".json": "json", **DOCUMENT_ENDINGS})


def write_paper(document: "Document", form: str, output: Path | None) -> None:
    from annexa.documents.formats import document_file

    content = document_file(document, form)
    if output and form == PaperFormat.DOCX:
        write_bytes(output, content)
    else:
        say(content.decode().splitlines(), output)
