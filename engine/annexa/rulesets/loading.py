"""Loading a ruleset, from the cache when none of its files has changed."""

import os

from annexa.rulesets.model import Resolved
from annexa.rulesets.releases import release_files
from annexa.rulesets.stack import Stack, read_stack
from annexa.storage.cache import remembered


def load_resolved(ruleset: str | os.PathLike[str]) -> Resolved:
    return resolved(read_stack(ruleset))


def resolved(stack: Stack) -> Resolved:
    """Raises AnnexaError, with every finding, if the rules are broken."""

    def afresh() -> Resolved:
        from annexa.rulesets.resolution import resolve  # brings in the parser

        return resolve(stack).sound()

    top = stack.layers[-1].name
    return remembered(f"ruleset {stack.path.resolve()} {top}", content_of(stack), afresh)


def content_of(stack: Stack) -> list[str]:
    """Everything on which the resolved ruleset depends, as texts."""
    parts = [stack.name, stack.title, str(stack.path), repr(stack.declared_not_held)]
    parts += [path.read_text(encoding="utf-8") for path in release_files()]
    for entry in stack.placed:
        parts.append(
            repr((entry.level, entry.counts_as, entry.stands_in_for, sorted(entry.against)))
        )
        parts.append(entry.layer.name)
        for source in (entry.layer.manifest.source, *entry.layer.sources):
            parts += [source.path, source.text]
    return parts
