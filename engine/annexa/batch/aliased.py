"""Columns that are headed with an alias. In a table written before there were aliases, they passed through."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from annexa.batch.cases import Coded, Lists
from annexa.batch.read_columns import Read
from annexa.diagnostics import AnnexaError, Code, problem, quoted
from annexa.evaluate.inputs import reach_of
from annexa.rulesets.lookup import ambiguous, by_alias, short_name
from annexa.rulesets.model import Definition, Resolved
from annexa.storage.file_report import Finding, Remark

# Reads the column at a place as the values of a definition.
Reading = Callable[[Definition, int], Read]


class Placing(NamedTuple):
    """The place of the column for each qualified name that has one, and what to say of aliases."""

    places: dict[str, int]
    remarks: tuple[Remark, ...] = ()


def aliased(ruleset: Resolved, rules: Sequence[str], heading: str) -> list[str]:
    """The names that a heading is an alias of, among those that a user ordinarily gives."""
    reach = (name for name in reach_of(ruleset, rules) if name not in rules)
    ordinary = (x for x in reach if x in ruleset.inputs or ruleset.rules[x].usually_given)
    return by_alias(ruleset, heading, ordinary)


def alias_columns(
    ruleset: Resolved,
    rules: Sequence[str],
    headings: Mapping[int, str],
    given: Collection[str],
    read: Reading,
) -> Placing:
    """Places the columns that no real name has claimed. What is `given` otherwise stays so."""
    places: dict[str, int] = {}
    remarks = []
    for place, heading, found in _with_aliases(ruleset, rules, headings):
        definition = ruleset.definition(found[0])
        if all(name in given for name in found):
            finding = Finding.ALIAS_GIVEN_OTHERWISE
        elif len(found) > 1:
            raise ambiguous(heading, found)
        elif not _fits(definition, place, read):
            finding = Finding.ALIAS_DOES_NOT_FIT
        elif definition.name in places:
            first = headings[places[definition.name]]
            message = f"The columns {quoted(first)} and {quoted(heading)} both give {found[0]}."
            raise problem(Code.GIVEN_TWICE, message, "Keep one.")
        else:
            places[definition.name] = place
            needed = _is_indispensable(ruleset, definition.name)
            finding = Finding.ALIAS if needed else Finding.ALIAS_MAY_CHANGE
        names = tuple(short_name(name, reach_of(ruleset, rules)) for name in found)
        remarks.append(Remark(finding, names=names, column=heading))
    return Placing(places, tuple(remarks))


def _with_aliases(
    ruleset: Resolved, rules: Sequence[str], headings: Mapping[int, str]
) -> Iterator[tuple[int, str, list[str]]]:
    for place, heading in sorted(headings.items()):
        if found := aliased(ruleset, rules, heading):
            yield place, heading, found


def _is_indispensable(ruleset: Resolved, name: str) -> bool:
    """Whether no row that reads this name can have a value unless it is given."""
    own = ruleset.inputs.get(name)
    return own is not None and not (own.default or own.said or name in ruleset.optional)


def _fits(definition: Definition, place: int, read: Reading) -> bool:
    """Whether the unit is right and some cell can be read. If not, the column is about something else."""
    try:
        found = read(definition, place)
    except AnnexaError:
        return False
    column = found.column
    if not len(found.bad):
        return True
    if isinstance(column, Coded):
        return any(value is not None for value in column.values)
    if isinstance(column, Lists):
        return bool((column.lengths >= 0).any())
    return not np.isnan(column.values).all()
