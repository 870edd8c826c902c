"""Steps and values as blocks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from annexa.render import sheet_blocks as b
from annexa.render import typeset as t
from annexa.render.breaking import broken, width
from annexa.render.results import utilisation_text
from annexa.symbolic.result import Result
from annexa.symbolic.steps import Step
from annexa.syntax.expressions import Expr

LINE = 41.0  # em of mathematics across an entry on A4
_CONTINUED = 1.5
_LONGEST_LEAD = 12


@dataclass(frozen=True)
class Notation:
    """How numbers are written. Clause numbers, names and prose never pass through here."""

    decimal_comma: bool = False

    @property
    def separator(self) -> str:
        return "; " if self.decimal_comma else ", "

    def value(self, text: str) -> str:
        text = re.sub(r"(?<![\w.])-(?=\d)", "−", text)
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.decimal_comma else text

    def box(self, expr: Expr) -> t.Box:
        return t.typeset(expr, self.decimal_comma)

    def inline(self, expr: Expr, room: float = LINE - 8) -> b.Text:
        """In pieces between which a line of text can break."""
        return b.parted(" ", map(b.Math, broken(self.box(expr), room)))

    def utilisation(self, outcome: Result | Step) -> str:
        found = outcome.utilisation
        return "" if found is None else self.value(utilisation_text(found))

    def settings(self, values: Mapping[str, str]) -> list[b.Text]:
        return [b.text(symbol(name), f" = {self.value(text)}") for name, text in values.items()]


def symbol(text: str) -> b.Styled:
    return b.Styled("symbol", text)


def words(status: str) -> str:
    return status.replace("_", " ")


def verdict(outcome: Result | Step) -> b.Styled | None:
    """Of a check that has one."""
    if isinstance(outcome.value, bool) and outcome.text in ("pass", "fail"):
        return b.Styled("good", "pass") if outcome.value else b.Styled("bad", "FAIL")
    return None


def equation(lead: t.Box | None, parts: Sequence[t.Box], one_each: bool = False) -> b.Equation:
    """The parts share a line if all fit and not `one_each`. Otherwise each starts a line."""
    room = LINE - (width(lead) if lead else 0)
    if not one_each and sum(map(width, parts)) <= room:
        return b.Equation(lead, ((t.row(*parts), False),))
    lines: list[tuple[t.Box, bool]] = []
    if lead and width(lead) > _LONGEST_LEAD and max(map(width, parts)) > room:
        lines, lead, room = [(lead, False)], None, LINE
    for part in parts:
        pieces = [part] if width(part) <= room else broken(part, room - _CONTINUED)
        lines += [(piece, place > 0) for place, piece in enumerate(pieces)]
    return b.Equation(lead, tuple(lines))


def step_entry(
    step: Step, label: str, notation: Notation, reasons: Iterable[str] = (), wanted: bool = False
) -> b.Entry:
    """`reasons` say why it has no value. A `wanted` step is one that the user asked for."""
    body: list[b.Block] = [_chain(step, notation)]
    circumstances = notation.settings(step.bindings | step.keys)
    if step.condition_ast:
        circumstances.append(notation.inline(step.condition_ast))
    if circumstances:
        body.append(b.Paragraph(b.text("for ", b.parted(notation.separator, circumstances)), True))
    tone: b.Tone = "warning" if step.given else "plain"
    if step.status != "value":
        tone, said = "bad", b.Styled("bad", f"NO VALUE: {words(step.status)}.")
        body.append(b.Paragraph(b.parted(" ", [said, *reasons])))
    elif found := verdict(step):
        tone, used = "good" if step.value else "bad", notation.utilisation(step)
        body.append(b.Paragraph(b.text("Check: ", found, used and f", utilisation {used}")))
    source = b.text(step.origin.citation, step.overrode and f"; overrides {step.overrode}")
    if step.given:
        source = b.text(b.Styled("warning", "GIVEN, not computed"), f" in place of {source[0]}")
    title = step.description or step.name
    return b.Entry(
        label, b.text(b.Styled("strong", title) if wanted else title), source, tuple(body), tone
    )


def _chain(step: Step, notation: Notation) -> b.Equation:
    lead, *parts = t.step_chain(step, notation.decimal_comma)
    if step.status != "value":
        parts[-1] = t.Token("word", "no value")
    if not isinstance(step.value, bool) or len(parts) == 1:
        return equation(lead, [t.row(t.operator("="), part) for part in parts])
    # An equals sign beside a comparison would read as part of it.
    first, *rest = parts[:-1] if verdict(step) else parts
    lead = t.row(lead, t.operator(":"), t.Token("text", ""))
    return equation(lead, [first, *(t.row(t.operator("⇒"), part) for part in rest)])


def outcome_text(result: Result, notation: Notation) -> b.Text:
    if result.status != "value":
        return b.text(b.Styled("bad", "NO VALUE"), f" ({words(result.status)})")
    if found := verdict(result):
        used = notation.utilisation(result)
        return b.text(found, used and f", utilisation {used}")
    mark = result.rule in result.given
    value = b.Styled("strong", notation.value(result.text))
    return b.text(value, b.text(" ", b.Styled("warning", "GIVEN")) if mark else None)


def why_none(result: Result) -> str:
    return f"{result.reason} ({result.citation})."
