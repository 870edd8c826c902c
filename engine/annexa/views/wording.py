"""The wording that views of every kind share: outcomes, and the footnotes under a result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from annexa.evaluate.caveats import Caveat, warnings_in
from annexa.evaluate.governing import Governing
from annexa.evaluate.result import Result
from annexa.evaluate.working import Step
from annexa.syntax.spelling import symbol_of
from annexa.units import rounded_text, told_apart


def status_text(status: str) -> str:
    return status.replace("_", " ")


def to_be_checked(description: str) -> str:
    """A check's description where it may not hold. Alone, it would read as a verdict."""
    return f"To be checked: {description}"


def utilisation_text(utilisation: float) -> str:
    """The utilisation, with enough digits to show on which side of 1 it lies."""
    return told_apart(lambda digits: (rounded_text(utilisation, digits), "1"), (3, 6, 17))[0]


def outcome_text(result: Result | Step) -> str:
    if result.utilisation is None:
        return result.text or result.status
    return f"{result.text}, utilisation {utilisation_text(result.utilisation)}"


def governing_text(found: Governing, of_rule: str | None = None) -> str:
    """Names the envelope's rule too, where that is another than `of_rule`."""
    whose = f" {symbol_of(found.rule)}" if of_rule not in (None, found.rule) else ""
    return f"Governing{whose}: {found.text} ({found.set}, {found.formula}; {found.origin.citation})"


def values_text(values: Mapping[str, str]) -> list[str]:
    return [f"{name} = {text}" for name, text in values.items()]


def with_unit(label: str, unit: str) -> str:
    """A heading such as "f_ck [MPa]"."""
    return f"{label} [{unit}]" if unit else label


def without_unit(heading: str) -> tuple[str, str]:
    """The label and the unit of such a heading."""
    label, _, unit = heading.removesuffix("]").partition(" [")
    return label, unit


class Footnoted(Protocol):
    """A result, a batch, a set of combinations or a sheet."""

    @property
    def given(self) -> Mapping[str, str] | Sequence[str]: ...
    @property
    def assumed(self) -> Mapping[str, str]: ...
    @property
    def caveats(self) -> Sequence[Caveat]: ...
    @property
    def unused(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class Footnote:
    """One kind of thing that must travel with a number: values by name, or plain lines."""

    title: str
    label: str  # of a single item, where no title stands above it
    items: Mapping[str, str] | Sequence[str]
    tone: Literal["plain", "warning"] = "plain"
    is_brief: bool = False  # it is one line, which follows its title

    @property
    def lines(self) -> list[str]:
        return (
            values_text(self.items)
            if isinstance(self.items, Mapping)
            else list(map(str, self.items))
        )


class Footnotes(NamedTuple):
    """What every view shows with a result, in order. A footnote may have no items."""

    warnings: Footnote
    given: Footnote
    assumed: Footnote
    unused: Footnote
    caveats: Footnote
    provenance: Footnote


def footnotes(found: Footnoted) -> Footnotes:
    others = [x for x in found.caveats if not (x.is_warning or x.is_provenance)]
    return Footnotes(
        Footnote("Warnings", "Warning", warnings_in(found.caveats), "warning"),
        Footnote(
            "Given in place of the rule", "Given in place of the rule", found.given, "warning"
        ),
        Footnote("Defaults assumed", "Default assumed", found.assumed),
        _brief("Not used", ", ".join(found.unused)),
        Footnote("Caveats", "Caveat", others),
        _brief("Provenance", provenance_text(found.caveats)),
    )


def _brief(title: str, line: str) -> Footnote:
    return Footnote(title, title, [line] if line else [], is_brief=True)


def provenance_text(caveats: Iterable[Caveat]) -> str:
    """Where the values come from, in one line."""
    said: dict[str, list[str]] = {}
    for caveat in (caveat for caveat in caveats if caveat.is_provenance):
        is_plain = caveat.kind in ("second-hand", "superseded")  # the word says it all
        said.setdefault(caveat.kind, []).append(str(caveat.citation) if is_plain else caveat.text)
    return ". ".join(f"{kind.capitalize()}: {'; '.join(each)}" for kind, each in said.items())
