"""The widths of a table's columns on paper, where a word that is too long breaks anywhere."""

from annexa.documents import blocks as b

_LETTER, _PADDING = 1.75, 4  # mm, in the type of a cell
_SUBSCRIPTED = 0.7  # the share of its letters' width that a symbol takes


def column_widths(table: b.Table, room: float) -> list[float]:
    """The widths in mm: as the table asks, but widened for long words at the cost of the others."""
    asked = [room * share / sum(table.widths) for share in table.widths]
    rows = [row for row in table.rows if not table.spans(row)]
    rows += [] if table.bare else [table.headings]
    least = [
        _PADDING + _LETTER * max((_longest_word(row[place]) for row in rows), default=0)
        for place in range(len(asked))
    ]
    lacking = sum(max(need - width, 0) for need, width in zip(least, asked, strict=True))
    spare = sum(max(width - need, 0) for need, width in zip(least, asked, strict=True))
    if not (moved := min(lacking, spare)):
        return asked
    return [
        width + (need - width) * moved / (lacking if need > width else spare)
        for need, width in zip(least, asked, strict=True)
    ]


def _longest_word(text: b.Text) -> float:
    """In letters. An equation does not count, as it is broken to fit beforehand."""
    lengths = [0.0]
    for part in text:
        if isinstance(part, b.Link | b.Line):
            lengths.append(_longest_word(part.text))
        elif not isinstance(part, b.Math):
            is_symbol = isinstance(part, b.Styled) and part.style == "symbol"
            words = (part if isinstance(part, str) else part.text).split(" ")
            scale = _SUBSCRIPTED if is_symbol and len(words[0].partition("_")[0]) <= 2 else 1
            lengths += (len(word) * scale for word in words)
    return max(lengths)
