"""The order in which documents and their clauses are read."""

import re

from annexa.rulesets.model import Origin
from annexa.rulesets.stack import Stack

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
