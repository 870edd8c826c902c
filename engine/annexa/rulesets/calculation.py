"""What a resolved ruleset knows of the calculation that lies on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from annexa.diagnostics import Diagnostic
from annexa.syntax import calculation as c
from annexa.syntax.expressions import Expr, NoValue
from annexa.syntax.statements import Remark

if TYPE_CHECKING:
    from annexa.rulesets.model import Origin


class Combination(NamedTuple):
    """One combination of the calculation's loads. Its factors are still rules, and not numbers."""

    bound: tuple[tuple[str, str], ...]  # the options that the ruleset's rules see in it
    formula: str
    origin: Origin
    leading: str | None
    factors: tuple[tuple[str, tuple[Expr, ...]], ...]  # of each load present: a product


class Listing(NamedTuple):
    """A set's combinations, for the inputs that meet the conditions."""

    conditions: tuple[Expr, ...]
    combinations: tuple[Combination, ...]
    warnings: tuple[tuple[Remark, Origin], ...] = ()


class Envelope(NamedTuple):
    """What one `for each combination in SET` goes through."""

    set: str
    listings: tuple[Listing, ...]  # the conditions of at most one hold
    otherwise: tuple[NoValue, Origin]


@dataclass(frozen=True)
class Calculation:
    file: c.File
    layer: str
    names: Mapping[int, str]  # the qualified name of each value, by its place in `file.entries`
    envelopes: Mapping[int, Envelope] = field(default_factory=dict)  # by where each starts
    warnings: tuple[Diagnostic, ...] = ()  # they stand beside each of its numbers too
    idle: tuple[str, ...] = ()  # the inputs that it gives, and that none of its formulas can reach

    def named(self, *verbs: str) -> list[str]:
        """The names of the statements with these verbs, in the author's order."""
        entries = ((self.file.entries[place], name) for place, name in self.names.items())
        return [name for x, name in entries if isinstance(x, c.Value) and x.verb in verbs]

    @property
    def own(self) -> list[str]:
        return self.named("let", "load", "check")

    @property
    def size(self) -> int:
        """The number of combinations that its envelopes go through."""
        listings = (x for envelope in self.envelopes.values() for x in envelope.listings)
        return sum(len(listing.combinations) for listing in listings)
