"""Breaking a formula into lines that fit a page. Browsers do not break MathML, nor LaTeX a display."""

from typing import assert_never

from annexa.documents.math import typeset as t

# Where a row may break, best first. A line starts with its sign, and ends with its comma.
_BREAKS = (
    ("if", "otherwise", "otherwise if", "for"),
    (",", ";"),
    ("or",),
    ("and",),
    ("=", "≠", "<", "≤", ">", "≥", "∈", "∉"),
    ("+", "−"),
    ("·", "/"),
)
_SCRIPT = 0.72


def width(box: t.Box) -> float:
    """The box's width in em, estimated on the wide side for the usual mathematical fonts."""
    match box:
        case t.Token():
            if box.kind == "operator":
                return 0.55 if box.text in ",;()|" else 0.85 if box.text in "·/:" else 1.35
            letters = sum(0.8 if c.isupper() or c in "mw%" else 0.52 for c in box.text)
            return letters + {"text": 0.7, "unit": 0.2, "name": 0.1}.get(box.kind, 0)
        case t.Row():
            return sum(map(width, box.items))
        case t.Fraction():
            return max(width(box.above), width(box.below)) + 0.3
        case t.Root():
            return width(box.inner) + 1.2
        case t.Subscript() | t.Superscript():
            return width(box.base) + _SCRIPT * width(box.script) + 0.1
        case t.Fenced():
            return width(box.inner) + 1.3
        case t.Limits():
            return max(2, _SCRIPT * width(box.under)) + width(box.body) + 0.3
        case t.Cases():
            return max(width(value) + width(when) for value, when in box.rows) + 2
        case _:
            assert_never(box)


def broken(box: t.Box, room: float) -> list[t.Box]:
    """Lines that, read one after the other, say what the box says. A single word is never cut."""
    lines: list[list[t.Box]] = []
    for piece in _pieces(box, room):
        if lines and sum(map(width, lines[-1])) + width(piece) <= room:
            lines[-1].append(piece)
        else:
            lines.append([piece])
    return [t.row(*(item for piece in line for item in _items(piece))) for line in lines]


def _items(box: t.Box) -> list[t.Box]:
    if isinstance(box, t.Row):
        return [item for part in box.items for item in _items(part)]
    return [box]


def _pieces(box: t.Box, room: float) -> list[t.Box]:
    if width(box) <= room:
        return [box]
    items = _items(box)
    for signs in _BREAKS:
        if len(parts := _split(items, signs)) > 1:
            return [piece for part in parts for piece in _pieces(t.row(*part), room)]
    widest = max(range(len(items)), key=lambda place: width(items[place]))
    before, after = items[:widest], items[widest + 1 :]
    opened = _opened(items[widest], max(room - sum(map(width, before + after)), room / 2))
    opened[0] = t.row(*before, opened[0])
    opened[-1] = t.row(opened[-1], *after)
    return opened


def _split(items: list[t.Box], signs: tuple[str, ...]) -> list[list[t.Box]]:
    parts: list[list[t.Box]] = [[]]
    for item in items:
        is_break = _is_sign(item) and isinstance(item, t.Token) and item.text in signs
        if is_break and "," not in signs and parts[-1] and not _is_sign(parts[-1][-1]):
            parts.append([])
        parts[-1].append(item)
        if is_break and "," in signs:
            parts.append([])
    return [part for part in parts if part]


def _is_sign(box: t.Box) -> bool:
    return isinstance(box, t.Token) and box.kind in ("operator", "text")


def _opened(box: t.Box, room: float) -> list[t.Box]:
    """The box in a form that runs along the line, and so can break."""
    if width(box) <= room:
        return [box]
    match box:
        case t.Fenced():
            pieces = _pieces(box.inner, room - 1.3)
            pieces[0] = t.row(t.Token("operator", box.left), pieces[0])
            pieces[-1] = t.row(pieces[-1], t.Token("operator", box.right))
            return pieces
        case t.Fraction():
            over = t.row(t.operator("/"), t.Fenced(box.below))
            return [*_pieces(t.Fenced(box.above), room), *_pieces(over, room)]
        case t.Root():
            return _opened(t.Superscript(t.Fenced(box.inner), _HALF), room)
        case t.Superscript(base=t.Fenced()) if width(box.script) < room / 2:
            *pieces, last = _opened(box.base, room - _SCRIPT * width(box.script) - 0.1)
            *inside, end = _items(last)
            return [*pieces, t.row(*inside, t.Superscript(end, box.script))]
        case t.Superscript():
            power = t.row(t.operator("^"), t.Fenced(box.script))
            return [*_pieces(box.base, room), *_pieces(power, room)]
        case t.Limits():
            sign = t.Limits(box.operator, box.under, box.over, t.Row(()))
            first, *rest = _pieces(box.body, max(room - width(sign), room / 2))
            return [t.Limits(box.operator, box.under, box.over, first), *rest]
        case _:
            return [box]


_HALF = t.row(t.Token("number", "1"), t.operator("/"), t.Token("number", "2"))
