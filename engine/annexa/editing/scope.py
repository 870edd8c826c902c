"""The inputs and rules that one file can see, and how it writes them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from annexa.calculations.definitions import Definitions
from annexa.calculations.names import Names
from annexa.checks.recovery import names_of
from annexa.diagnostics import Source
from annexa.editing.words import Words, words_of
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.rulesets.needs import names_followed
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax.parser import parse_calculation

Defined = InputDef | RuleDef


def history(definition: Defined) -> Iterator[Defined]:
    """Every statement about a name, top first. What a calculation gives an input is on top."""
    said = definition.said if isinstance(definition, InputDef) else None
    if said and said.origin.span != definition.origin.span:
        yield said
    current: Defined | None = definition
    while current:
        yield current
        current = current.beneath


@dataclass(frozen=True, eq=False)
class Scope:
    """`definitions` lacks those whose statements have mistakes. Only a calculation has `names`."""

    source: Source
    ruleset: Resolved
    definitions: dict[str, Defined]
    names: Names | None = None

    @staticmethod
    def of(source: Source, ruleset: Resolved) -> Scope:
        """Of one of the ruleset's files, or of a calculation on it."""
        every: dict[str, Defined] = {name: ruleset.definition(name) for name in ruleset.bits}
        if not c.is_calculation(source.path):
            return Scope(source, ruleset, every)
        file = parse_calculation(source).file
        names = Names(ruleset, [entry for entry in file.entries if isinstance(entry, c.Value)])
        return Scope(source, ruleset, every | Definitions(ruleset, file).made, names)

    def everywhere(self) -> Iterator[Scope]:
        """Itself, and that of each other file of the ruleset."""
        yield self
        for layer in reversed(self.ruleset.stack.layers):
            others = (source for source in layer.sources if source != self.source)
            yield from (replace(self, source=source, names=None) for source in others)

    @property
    def words(self) -> Words:
        return words_of(self.source)

    @cached_property
    def module(self) -> str:
        if self.names:
            return self.names.module
        first = [word.text for word in self.words.between(0, self.words.statement(0).end)]
        return first[1] if first[:1] == ["module"] and first[1:] else ""

    @cached_property
    def visible(self) -> dict[str, Defined]:
        """A rule file does not see the names that layers above its own add."""
        if self.names:
            return self.definitions
        layers = self.ruleset.stack.layers
        own = next((i for i, x in enumerate(layers) if self.source in x.sources), len(layers))
        beneath = {layer.name for layer in layers[: own + 1]}
        return {
            name: top
            for name, top in self.definitions.items()
            if any(each.origin.layer in beneath for each in history(top))
        }

    @cached_property
    def _by_bare_name(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name, definition in self.visible.items():
            found[definition.bare_name].append(name)
        return found

    def meant(self, text: str, own: bool = True) -> list[Defined]:
        """What a written name may mean. Without `own`, a calculation's own names are passed over."""
        if "." in text:
            names = [text]
        elif own and f"{self.module}.{text}" in self.visible:
            names = [f"{self.module}.{text}"]
        elif self.names:
            names = self.names.meant(text)
        else:
            names = self._by_bare_name.get(text, [])
        return [self.visible[name] for name in names if name in self.visible]

    def spelling(self, definition: Defined, own: bool = True) -> str:
        """The bare name where that means it, and otherwise the whole name."""
        bare = definition.bare_name
        return bare if self.meant(bare, own) == [definition] else definition.name

    @cached_property
    def checked(self) -> dict[int, e.Name]:
        """The names in this file's sound formulas, as loading resolved them, by where they start."""
        found: list[e.Name] = []
        for top in self.definitions.values():
            for each in (x for x in history(top) if x.origin.span.source == self.source):
                if isinstance(each, RuleDef):
                    found += names_of(each)
                else:
                    found += [*names_followed(each), *(names_of(each.said) if each.said else ())]
        return {
            name.span.start: name
            for name in found
            if name.role != "unresolved" and name.span.source == self.source
        }
