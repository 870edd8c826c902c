"""A document as a file in any of its formats."""

from annexa.diagnostics import Code, listing, problem, quoted
from annexa.diagnostics.extras import needing
from annexa.documents.blocks import Document
from annexa.documents.html import html_page
from annexa.documents.markdown import markdown_text

FORMATS = ("html", "docx", "md")


def document_file(document: Document, format: str) -> bytes:
    if format not in FORMATS:
        message = f"{quoted(format)} is not a format of a document."
        raise problem(Code.BAD_REQUEST, message, f"Give {listing(FORMATS, 'or')}.")
    if format == "docx":
        with needing("word", "A Word file"):
            from annexa.documents.word import word_file
        return word_file(document)
    return (html_page if format == "html" else markdown_text)(document).encode()
