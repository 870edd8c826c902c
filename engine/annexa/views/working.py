"""Steps and values as blocks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from annexa.documents import blocks as b
from annexa.documents.math import typeset as t
from annexa.documents.math.breaking import broken, width
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.syntax.expressions import Expr
from annexa.views.wording import status_text, to_be_checked, utilisation_text

NOT_APPLICABLE = "not_applicable"
LINE = 41.0  # em of mathematics across an entry on A4
_CONTINUED = 1.5
_LONGEST_LEAD = 12
_SPACED = {"operator": " {} ", "text": " {} ", "unit": "\u00a0{}"}


@dataclass(frozen=True)
class Notation:
    """How numbers are written. Clause numbers, names and prose never pass through here."""

    decimal_comma: bool = False

    @property
    def separator(self) -> str:
        return "; " if self.decimal_comma else ", "

    def value(self, text: str) -> str:
        text = re.sub(r"(?<![\w.])-(?=\d)", "−", text)
        text = re.sub(r"(?<=\d) 1/", " /", text)
        if ";" in text:  # a list wraps between its items
            text = re.sub(r"(?<=\d) ", "\u00a0", text)
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.decimal_comma else text

    def box(self, expr: Expr) -> t.Box:
        return t.typeset(expr, self.decimal_comma)

    def inline(self, expr: Expr, room: float = LINE - 8) -> b.Text:
        """The formula in pieces between which a line of text can break."""
        return flowing(self.box(expr), room)

    def utilisation(self, outcome: Result | Step) -> str:
        found = outcome.utilisation
        return "" if found is None else self.value(utilisation_text(found))

    def settings(self, values: Mapping[str, str]) -> list[b.Text]:
        return [
            b.text(symbol(name), f"\u00a0= {self.value(text)}") for name, text in values.items()
        ]


def symbol(text: str) -> b.Styled:
    return b.Styled("symbol", text)


def named(text: str, description: str) -> b.Text:
    """A symbol and what it is. A name made of words gives way to the description."""
    if description and t.symbol_box(text) == t.Token("word", text):
        return b.text(description)
    return b.parted("\u2002", [symbol(text), description])


def flowing(box: t.Box, room: float) -> b.Text:
    """The box as text, if it runs along one line; else in pieces between which text can break."""
    return _as_text(box) or b.parted(" ", map(b.Math, broken(box, room)))


def _as_text(box: t.Box) -> b.Text | None:
    match box:
        case t.Token(kind="name"):
            return b.text(symbol(box.text))
        case t.Token():
            return (_SPACED.get(box.kind, "{}").format(box.text),)
        case t.Subscript(base=t.Token() as base, script=t.Token() as script):
            return b.text(symbol(f"{base.text}_{script.text}"))
        case t.Fenced():
            inner = _as_text(box.inner)
            return inner and b.text(box.left, inner, box.right)
        case t.Row(items=(t.Token(kind="operator", text="−"), *rest)):
            inner = _as_text(t.row(*rest))
            return inner and b.text("−", inner)
        case t.Row():
            merged: list[b.Inline] = []
            for item in box.items:
                if (part := _as_text(item)) is None:
                    return None
                if merged and isinstance(merged[-1], str) and isinstance(part[0], str):
                    part = (f"{merged.pop()}{part[0]}", *part[1:])
                merged += part
            return tuple(_tidy(part) if isinstance(part, str) else part for part in merged)
        case _:
            return None


def _tidy(text: str) -> str:
    return re.sub(" +", " ", text).replace(" ,", ",").replace(" ;", ";")


def verdict(outcome: Result | Step) -> b.Styled | None:
    """The pass or FAIL of a check, if it has one."""
    if outcome.is_check and outcome.value is not None:
        return b.Styled("good", "pass") if outcome.value else b.Styled("bad", "FAIL")
    return None


def equation(lead: t.Box | None, parts: Sequence[t.Box], one_each: bool = False) -> b.Equation:
    """An equation whose parts share a line if all fit and not `one_each`, or else each start one."""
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
    """One step as an entry. `reasons` say why it has no value; a `wanted` one was asked for."""
    body: list[b.Block] = [_chain(step, notation)]
    if when := circumstances(step, notation):
        body.append(b.small("for ", when))
    tone: b.Tone = "warning" if step.given else "plain"
    if step.status == NOT_APPLICABLE:  # such as "no limit", which is no failure
        body.append(b.paragraph(b.parted(" ", [b.Styled("strong", "Not applicable."), *reasons])))
    elif step.status != "value":
        tone, said = "bad", b.Styled("bad", f"NO VALUE: {status_text(step.status)}.")
        body.append(b.paragraph(b.parted(" ", [said, *reasons])))
    elif found := verdict(step):
        tone, used = "good" if step.value else "bad", notation.utilisation(step)
        body.append(b.paragraph("Check: ", found, used and f", utilisation {used}"))
    title = step.description or step.name
    if not step.description and step.name.count(".") > 1:
        title = f"Intermediate value in {step.name.rpartition('.')[0]}"
    if step.is_check and step.description and not step.value:
        title = to_be_checked(title)
    heading = b.text(b.Styled("strong", title) if wanted else title)
    return b.Entry(label, heading, source(step), tuple(body), tone)


def circumstances(step: Step, notation: Notation) -> b.Text:
    """The bindings, the row of the table, and the case that applied."""
    condition = [notation.inline(step.condition_ast)] if step.condition_ast else []
    return b.parted(notation.separator, notation.settings(step.bindings | step.keys) + condition)


def source(step: Step) -> b.Text:
    cited = step.origin.citation
    if step.given:
        return b.text(b.Styled("warning", "GIVEN, not computed"), f", in place of {cited}")
    return b.text(cited, step.overrode and f"; overrides {step.overrode}")


def _chain(step: Step, notation: Notation) -> b.Equation:
    lead, *parts = t.step_chain(step, notation.decimal_comma)
    if step.status != "value":
        parts[-1] = t.Token("word", "no value")
    if not isinstance(step.value, bool) or len(parts) == 1:
        return equation(lead, [t.row(t.operator("="), part) for part in parts])
    # An equals sign beside a comparison would read as part of it.
    first, *rest = parts[:-1] if verdict(step) else parts
    lead = t.row(lead, t.operator(":"), t.Token("text", ""))
    return equation(lead, [first, *(t.row(t.operator("⇒"), part) for part in rest)], one_each=True)


def no_value(status: str) -> b.Text:
    """What stands in a value's place. "Not applicable", as where there is no limit, is no failure."""
    if status == NOT_APPLICABLE:
        return b.text(b.Styled("strong", status_text(status)))
    return b.text(b.Styled("bad", "NO VALUE"), f" ({status_text(status)})")


def styled_outcome(result: Result, notation: Notation) -> b.Text:
    if result.status != "value":
        return no_value(result.status)
    if found := verdict(result):
        used = notation.utilisation(result)
        return b.text(found, used and f", utilisation {used}")
    mark = result.rule in result.given
    value = b.Styled("strong", notation.value(result.text))
    return b.text(value, b.text(" ", b.Styled("warning", "GIVEN")) if mark else None)


def why_none(result: Result) -> str:
    return f"{result.reason} ({result.citation})."
