"""Results set out for people: as the blocks of a document, as tables, or for the terminal."""
