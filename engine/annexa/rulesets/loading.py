"""Loading a ruleset, from the cache when none of its files has changed."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from annexa.rulesets.manifests import LAYER_FILE, ON_DISK, RULESET_FILE, Files
from annexa.rulesets.model import Resolved
from annexa.rulesets.releases import release_files
from annexa.rulesets.stack import Stack, read_stack, ruleset_path, shipped_rulesets
from annexa.storage.cache import remembered


def load_resolved(ruleset: str | os.PathLike[str]) -> Resolved:
    return resolved(stack_named(ruleset))


def stack_named(ruleset: str | os.PathLike[str], files: Files = ON_DISK) -> Stack:
    """The layers of a ruleset, by its name, its path, or its path at a revision."""
    written = os.fspath(ruleset)
    if "@" in written and ruleset_path(written, Path()) is None:
        from annexa.rulesets.revisions import read_revision

        return read_revision(written)
    return read_stack(ruleset, files)


def named_apart(rulesets: Sequence[Resolved]) -> list[Resolved]:
    """The rulesets, each named after as much of its path as tells it from others of its name."""
    names = _distinct_names([each.stack for each in rulesets])
    return [
        each if name == each.name else replace(each, stack=replace(each.stack, name=name))
        for each, name in zip(rulesets, names, strict=True)
    ]


def _distinct_names(stacks: Sequence[Stack]) -> list[str]:
    shipped = shipped_rulesets().values()

    def folders(stack: Stack) -> tuple[str, ...]:
        parts = stack.path.resolve().parent.parts
        return parts[:-1] if stack.path.name in (RULESET_FILE, LAYER_FILE) else parts

    def name(stack: Stack) -> str:
        own, others = folders(stack), {folders(x) for x in stacks if x.name == stack.name}
        if others == {own} or stack.path in shipped:
            return stack.name
        shared = sum(1 for _ in takewhile(lambda x: len(set(x)) == 1, zip(*others, strict=False)))
        if not any(x.name == stack.name and x.path in shipped for x in stacks):
            own = own[shared:]
        others.remove(folders(stack))
        ends = (own[-count:] for count in range(1, len(own) + 1))
        end = next((x for x in ends if all(other[-len(x) :] != x for other in others)), own)
        return "/".join([*end, stack.name])

    return list(map(name, stacks))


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
    parts += stack.recommended
    parts += [path.read_text(encoding="utf-8") for path in release_files()]
    for entry in stack.placed:
        parts.append(
            repr((entry.level, entry.counts_as, entry.stands_in_for, sorted(entry.against)))
        )
        parts.append(entry.layer.name)
        for source in (entry.layer.manifest.source, *entry.layer.sources):
            parts += [source.path, source.text]
    return parts
