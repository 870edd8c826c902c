"""The order in which documents and their clauses are read, and what each says of an input."""

import re
from collections.abc import Iterator

from annexa.rulesets.model import InputDef, Origin
from annexa.rulesets.resolution import parsed
from annexa.rulesets.stack import Stack
from annexa.syntax import statements as s

ClauseKey = tuple[tuple[int, int, str], ...]


def clause_key(clause: str) -> ClauseKey:
    """Sorts 4.4 before 4.10, numbered clauses before annexes, and annex Z before annex AA."""
    parts = re.findall(r"\d{1,9}|[^\W\d]+", re.sub(r"(?i)^annex\s+", "", clause))
    return tuple(
        (0, int(part), "") if part.isdecimal() else (1, len(part), part.upper()) for part in parts
    )


def place_of(stack: Stack, origin: Origin) -> tuple[int, ClauseKey, str, int]:
    """Sorts by standard and then by clause, since an annex has the numbers of its Eurocode."""
    standards = [layer.standard or layer.name for layer in stack.layers]
    own = standards[[layer.name for layer in stack.layers].index(origin.layer)]
    span = origin.span
    return standards.index(own), clause_key(origin.clause), span.source.path, span.start


def input_history(top: InputDef) -> Iterator[InputDef]:
    """This definition and those it overrode, top first."""
    current: InputDef | None = top
    while current:
        yield current
        current = current.beneath


def option_lines(definition: InputDef) -> list[s.OptionLine]:
    """What this one definition says of options. Its `type` has only the outcome of all layers."""
    span = definition.origin.span
    return [
        line
        for statement in parsed(span.source).file.statements
        if isinstance(statement, s.Input)
        and statement.span.start <= span.start < statement.span.end
        for line in statement.details
        if isinstance(line, s.OptionLine)
    ]
