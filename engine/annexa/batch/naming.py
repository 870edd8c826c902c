"""Which input each column gives."""

import re
from collections.abc import Collection, Sequence

from annexa.batch.aliased import Placing, Reading, alias_columns
from annexa.diagnostics import AnnexaError, Code, Diagnostic, is_slip, quoted
from annexa.evaluate.inputs import YES_OR_NO, given_name, reach_of
from annexa.rulesets.lookup import matches, option_named, short_name
from annexa.rulesets.model import Definition, Resolved
from annexa.syntax.spelling import spelled, squeezed


def column_names(
    ruleset: Resolved,
    rules: Sequence[str],
    typed: Sequence[str],
    constants: Collection[str],
    from_file: bool,
    read: Reading | None,
    known_elsewhere: Collection[str] = (),
) -> Placing:
    """The place of the column for each qualified name that has one. The others pass through.

    `read` tries the columns that are headed with an alias. Without it, those pass through too.
    """
    reach = reach_of(ruleset, rules)
    places: dict[str, int] = {}
    passing: dict[int, str] = {}
    errors: list[Diagnostic] = []
    # Names as the rules spell them go first, so that a column N does not displace a column n.
    exactly = {part for name in reach for part in (name, name.partition(".")[2])}
    for place in sorted(range(len(typed)), key=lambda place: typed[place] not in exactly):
        text = typed[place]
        try:
            name = given_name(ruleset, reach, text, from_file) if matches(text, reach) else None
        except AnnexaError as error:
            # An earlier result, or the user's own, may stand beside the one asked for.
            errors += [] if from_file and matches(text, rules) else error.diagnostics
            continue
        taken = name in places or name in constants
        if name is None or name not in reach or (taken and _another_symbol(text, name)):
            passing[place] = text
        elif taken:
            other = (
                f"the column {quoted(typed[places[name]])}"
                if name in places
                else "a value for all rows"
            )
            message = f"The column {quoted(text)} and {other} both give {name}."
            errors.append(Diagnostic(Code.GIVEN_TWICE, message, "Keep one."))
        else:
            places[name] = place
    by_alias = Placing({})
    if read and not errors:
        by_alias = alias_columns(ruleset, rules, passing, {*places, *constants}, read)
    places |= by_alias.places
    wanted = [
        name
        for name in reach
        if name not in places
        and name not in constants
        and (name in ruleset.inputs or ruleset.rules[name].usually_given)
    ]
    for place, text in passing.items():
        if place in places.values() or text in known_elsewhere:
            continue
        near = wanted if not matches(text, ruleset.bits) else matches(text, wanted)
        if meant := next((name for name in near if _near(text, name)), None):
            message = f"The column {quoted(text)} gives no input, and nothing gives {short_name(meant, reach)}."
            hint = f"Did you mean {short_name(meant, reach)}? If not, name the column less like it."
            errors.append(Diagnostic(Code.UNKNOWN_NAME, message, hint))
    if errors:
        raise AnnexaError(*errors)
    return Placing(places, by_alias.remarks)


def _another_symbol(typed: str, name: str) -> bool:
    bare = name.partition(".")[2]
    return len(typed) == 1 and typed != bare


def _near(typed: str, name: str) -> bool:
    """One slip of a key apart, much alike, or the name with more after it."""
    bare = name.partition(".")[2].casefold()
    text = spelled(typed).casefold()
    if "." in text and text.rpartition(".")[2]:
        text = text.rpartition(".")[2]
    if text == bare or (len(bare) > 2 and re.match(rf"{re.escape(bare)}[\W_]", text)):
        return True
    pairs = ((text, bare), (squeezed(text), squeezed(bare)))
    return any(len(meant) > 2 and is_slip(seen, meant) for seen, meant in pairs)


def may_give(definition: Definition, heading: str, cells: Collection[str]) -> bool:
    """Whether a column that gives no input holds this one's name, or nothing but its options."""
    if len(definition.bare_name) > 2 and definition.bare_name in map(spelled, heading.split()):
        return True
    if definition.type.kind == "truth":
        return bool(cells) and all(c.casefold() in YES_OR_NO and not c.isdigit() for c in cells)
    options = definition.type.options
    return any(not c.isdigit() for c in cells) and all(option_named(options, c) for c in cells)
