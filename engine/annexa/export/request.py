"""What is to be exported, and what the file must say of itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from annexa.diagnostics import AnnexaError, Code, Diagnostic
from annexa.evaluate.caveats import Caveat
from annexa.evaluate.inputs import given_name
from annexa.ir.nodes import Value
from annexa.rulesets.model import Definition, Origin, Resolved

TIE = 1e-12  # computed floats that differ by no more than this share of their size are equal


@dataclass(frozen=True)
class Request:
    ruleset: Resolved
    rules: Sequence[str]  # the qualified names of those wanted
    given: Mapping[str, Value]  # the values to fill in
    offered: frozenset[str]  # the computed names that the file's user may give a value
    title: str
    facts: Sequence[tuple[str, str]]  # labelled: the documents, the version and the hash
    caveats: Sequence[Caveat]  # those that hold whatever the inputs


def typed_name(ruleset: Resolved, reach: Sequence[str], definition: Definition) -> str:
    """The bare name where a user who types it means this input or rule, and else the whole one."""
    try:
        is_meant = given_name(ruleset, reach, definition.bare_name) == definition.name
    except AnnexaError:
        is_meant = False
    return definition.bare_name if is_meant else definition.name


def cannot_export(message: str, hint: str, origin: Origin | None = None) -> AnnexaError:
    span, clause = (origin.span, origin.clause) if origin else (None, None)
    return AnnexaError(Diagnostic(Code.CANNOT_EXPORT, message, hint, span, clause))
