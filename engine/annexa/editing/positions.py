"""Between places in an editor's text and offsets in the text that Annexa reads.

The two differ in their line ends, and Annexa drops a byte-order mark and invisible characters.
An editor counts columns in the code units of an encoding, mostly UTF-16.
"""

import re
from bisect import bisect_right
from itertools import accumulate

from annexa.storage.text import normalised

Position = tuple[int, int]  # a line and a column, both from 0

_LINE_END = re.compile(r"\r\n|\r|\n")
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    def __init__(self, raw: str, encoding: str = "utf-16") -> None:
        self._lines = _LINE_END.split(raw)
        self._starts = [0, *accumulate(len(normalised(line)) + 1 for line in self._lines)]
        self._codec, self._size = _UNITS[encoding]
        first = _LINE_END.search(raw)
        self._line_end = first[0] if first else "\n"

    def offset(self, line: int, column: int) -> int:
        """A place beyond the end of its line, or of the text, counts as that end."""
        if line >= len(self._lines):
            return self._starts[-1] - 1
        text = self._lines[line]
        count = bisect_right(list(accumulate(map(self._width, text))), column)
        return self._starts[line] + len(normalised(text[:count]))

    def position(self, offset: int) -> Position:
        """The place just before the character at this offset."""
        line = min(bisect_right(self._starts, offset), len(self._lines)) - 1
        text = self._lines[line]
        kept = list(accumulate(len(normalised(letter)) for letter in text))
        return line, self._width(text[: bisect_right(kept, offset - self._starts[line])])

    def written(self, text: str) -> str:
        """New text, with the editor's line ends."""
        return text.replace("\n", self._line_end)

    def _width(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._size
