"""The steps of a calculation as rows: description, formula with its numbers and result, and clause."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import width
from annexa.evaluate.governing import Governing
from annexa.evaluate.working import Step
from annexa.jobs.sheet_rows import Row
from annexa.rulesets.model import Citation, Origin
from annexa.views.working import (
    NOT_APPLICABLE,
    Notation,
    circumstances,
    flowing,
    no_value,
    symbol,
    verdict,
)

_COLUMNS = [("Quantity", 34), ("Working", 48), ("Clause", 18)]
_ROOM_FOR_TEXT = 23.0  # em of text across the middle column
_ROOM = 17.0  # em of mathematics across the middle column, at the 12 pt that LibreOffice sets it in


@dataclass(frozen=True)
class Rows:
    """Sets out rows. `numbers` gives each document the number by which it is cited."""

    notation: Notation
    numbers: Mapping[str, int]
    varying: frozenset[str] = frozenset()  # the names that have several rows

    def table(self, rows: Iterable[Row]) -> list[b.Block]:
        return b.table(_COLUMNS, (cells for row in rows for cells in self._cells(row)), bare=True)

    def clause(self, origin: Origin | Citation) -> str:
        place = ", ".join(filter(None, [origin.clause, origin.ref]))
        number = self.numbers.get(origin.document or "")
        return f"[{number}]\u00a0{place}".rstrip() if number else ""

    def default(self, row: Row) -> b.Text:
        """A default within a paragraph."""
        clause = self.clause(row.cited[0])
        said = b.parted(": ", [row.step.description, self._working(row)])
        return b.text(said, clause and f" {clause}", ".")

    def combination(self, found: Governing) -> str:
        return self.notation.value(found.text)

    def _cells(self, row: Row) -> Iterator[list[b.Text]]:
        step = row.step
        for found in step.governing:
            governs = f"Governing of {found.count:,} in {t.set_text(found.set)}"
            yield [
                b.text(governs),
                b.text(b.Styled("strong", self.combination(found)), f"\u2003{found.formula}"),
                b.note(self.clause(found.origin)),
            ]
        clauses = "; ".join(filter(None, map(self.clause, row.cited)))
        yield [
            self._description(row),
            b.text(b.parted("\u2003", [self._working(row), self._remark(row)]), self._why(row)),
            b.note("in place of " if step.given and clauses else "", clauses),
        ]

    def _description(self, row: Row) -> b.Text:
        step = row.step
        words = step.description or (step.symbol if step.is_check else "")
        if row.is_own and step.is_check:
            return b.text(b.Styled("strong", words))
        return b.text(words, row.load and b.text(" (", symbol(row.load), ")"))

    def _working(self, row: Row) -> b.Text:
        step, notation = row.step, self.notation
        *parts, result = (t.typeset(x, notation.decimal_comma, linear=True) for x in step.chain)
        if row.is_own and parts and step.chain[0] is step.formula_ast:
            stacked = notation.box(step.chain[0])
            parts[0] = stacked if width(stacked) <= _ROOM else parts[0]
        if found := verdict(step):
            used = notation.utilisation(step)
            shown = _chain(parts, "⇒") if step.formula_ast else ()
            return b.parted(" ⇒ ", [shown, b.text(found, used and f", utilisation\u00a0{used}")])
        lead = [] if _goes_without_symbol(step) else [t.symbol_box(step.symbol)]
        if step.status != "value":
            return b.parted(
                ": ",
                [_chain([*([] if step.is_check else lead), *parts[:1]]), no_value(step.status)],
            )
        if isinstance(step.value, bool) and parts:
            return b.parted(": ", [_chain(lead), _chain([*parts, result], "⇒")])
        if row.is_own and parts:
            value = b.Styled("strong", notation.value(step.text).replace(" ", "\u00a0"))
            return b.text(_chain([*lead, *parts]), " =\u00a0", value)
        return _chain([*lead, *parts, result])

    def _remark(self, row: Row) -> b.Text:
        step, notation = row.step, self.notation
        when = () if row.load else circumstances(step, notation)
        within = row.within if row.is_own or step.name in self.varying else None
        remarks: list[b.Inline | b.Text] = [
            b.Styled("warning", "GIVEN") if step.given else "",
            "" if row.is_used else b.Styled("warning", "not used"),
            row.in_file and b.Styled("warning", f"the file has {notation.value(row.in_file)}"),
            b.Styled("muted", "with unfactored loads") if row.is_unfactored else "",
            row.action and b.Styled("muted", row.action),
            when and b.text(b.Styled("muted", "for"), "\u00a0", when),
            b.Styled("muted", f"in {self.combination(within)} ({t.set_text(within.set)})")
            if within and not row.load
            else "",
        ]
        return b.parted("; ", remarks)

    def _why(self, row: Row) -> b.Text:
        style: Literal["strong", "bad"] = "strong" if row.step.status == NOT_APPLICABLE else "bad"
        return b.line(b.Styled(style, f"{row.reason}.")) if row.reason else ()


def varying(rows: Iterable[Row]) -> frozenset[str]:
    counts = Counter(row.step.name for row in rows)
    return frozenset(name for name, count in counts.items() if count > 1)


def _goes_without_symbol(step: Step) -> bool:
    """A choice that is named in words is told by its description."""
    is_wordy = t.symbol_box(step.symbol) == t.Token("word", step.symbol)
    is_choice = isinstance(step.value, str | bool)
    return not step.symbol or (is_wordy and is_choice and bool(step.description))


def _chain(parts: Sequence[t.Box], sign: str = "=") -> b.Text:
    """The parts with the sign between them. A line may break before each sign."""
    return b.parted(f" {sign}\u00a0", map(_unbroken, parts))


def _unbroken(part: t.Box) -> b.Text:
    """The part as text, within which a line breaks only if it cannot hold it."""
    text = flowing(part, _ROOM)
    if width(part) > _ROOM_FOR_TEXT:
        return text
    return tuple(x.replace(" ", "\u00a0") if isinstance(x, str) else x for x in text)
