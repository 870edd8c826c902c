"""What a result must say beside its value."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from annexa.rulesets.model import Citation, Origin, Resolved
from annexa.syntax.statements import Remark

# The kinds that say where a document's values come from, and nothing of one result.
PROVENANCE_KINDS = ("second-hand", "stand-in", "superseded", "draft")


@dataclass(frozen=True, eq=False, repr=False)
class Caveat(str):
    """One caveat: a record that is also its own line of text, as programs have always had it.

    `kind` is reading, unconfirmed, note, assumed, unused, or one of `PROVENANCE_KINDS`.
    """

    kind: str
    text: str
    citation: Citation
    is_warning: bool = False  # the user must act on it, or confirm it, for these inputs

    def __new__(cls, kind: str, text: str, citation: Citation, is_warning: bool = False) -> Self:
        cited = f" ({citation})" if citation.document and kind not in PROVENANCE_KINDS else ""
        return super().__new__(cls, f"{kind.capitalize()}: {text}{cited}")

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, Citation, bool]]:
        return type(self), (self.kind, self.text, self.citation, self.is_warning)

    @property
    def is_provenance(self) -> bool:
        return self.kind in PROVENANCE_KINDS


def warning(text: str) -> Caveat:
    """A warning of Annexa's own, which cites no clause."""
    return Caveat("note", text, Citation(), is_warning=True)


def unused_rule_warnings(ruleset: Resolved, unused: Iterable[str]) -> list[Caveat]:
    """A value given in place of a rule is meant to count, so it is a warning where it does not."""
    return [unused_warning(name) for name in unused if name in ruleset.rules]


def unused_warning(rule: str) -> Caveat:
    return Caveat("unused", f"the value given for {rule} does not enter", Citation(), True)


def warnings_in(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    return tuple(caveat for caveat in caveats if caveat.is_warning)


def remark_caveat(remark: Remark, origin: Origin) -> Caveat:
    return Caveat(
        remark.kind, remark.text, Citation(origin.document, origin.clause), remark.is_warning
    )


def layer_caveats(ruleset: Resolved, layers: Iterable[str]) -> list[Caveat]:
    """What a user must know about these layers, lowest layer first."""
    wanted, caveats = set(layers), []
    for entry in (entry for entry in ruleset.stack.placed if entry.layer.name in wanted):
        layer, name = entry.layer, entry.layer.designation
        said = []
        if layer.second_hand:
            said.append(("second-hand", f"the values of {name} are taken from secondary sources"))
        for other in entry.stands_in_for:
            said.append(("stand-in", f"{name} stands in for {other}, which is not held"))
        if layer.status == "superseded":
            said.append(("superseded", f"{name} has a later edition"))
        elif layer.status == "draft":
            said.append(("draft", f"{name} is not in force"))
        caveats += [Caveat(kind, text, Citation(name)) for kind, text in said]
        if layer.kind == "base" and layer.standard in ruleset.stack.unspoken:
            caveats.append(
                warning(
                    f"{ruleset.name} holds no annex to {layer.standard}, so this rests on its "
                    "recommended values, which the country's annex may replace"
                )
            )
    return caveats
