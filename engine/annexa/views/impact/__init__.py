"""An impact as words, a document and columns."""
