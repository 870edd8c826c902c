"""Finding what a user means by a typed name or option."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from annexa.diagnostics import (
    AnnexaError,
    Code,
    Proposal,
    TerminalHint,
    asking_if_meant,
    closest,
    listing,
    problem,
    quoted,
)
from annexa.rulesets.model import Definition, Option, Resolved, RuleDef
from annexa.syntax.spelling import SPELLINGS, loosely, squeezed

_PLAIN_LETTERS = str.maketrans({"æ": "ae", "ä": "ae", "ø": "oe", "ö": "oe", "å": "aa", "ü": "ue"})


def matches(typed: str, *pools: Iterable[str]) -> list[str]:
    """The qualified names that `typed` spells: the strictest spelling first, then the first pool.

    So `Q_k` never means `q_k` while anything is named `Q_k`.
    """
    lists = [list(pool) for pool in pools]
    part = 0 if "." in typed else 1
    for spelling in SPELLINGS:
        wanted = spelling(typed)
        for names in lists:
            if found := [
                name for name in names if spelling(name.split(".")[1] if part else name) == wanted
            ]:
                return found
    return []


def folded(text: str) -> str:
    """The form in which words are equal on any keyboard: Dæklag as daeklag, without hyphens or accents."""
    plain = unicodedata.normalize("NFD", _spelt_out(text))
    return re.sub("[-\u00ad\u0300-\u036f]", "", plain)


@lru_cache(maxsize=16)
def alias_index(ruleset: Resolved) -> Mapping[str, Sequence[str]]:
    """The qualified names that have each alias, by its folded spelling."""
    index: dict[str, list[str]] = {}
    for name in ruleset.bits:
        for spelling in set(map(folded, ruleset.definition(name).aliases)) - {""}:
            index.setdefault(spelling, []).append(name)
    return index


def by_alias(ruleset: Resolved, typed: str, *pools: Iterable[str]) -> list[str]:
    """The names with this alias in the first pool that has any. None if it spells a real name."""
    names = alias_index(ruleset).get(folded(typed))
    if not names or matches(typed, ruleset.bits):
        return []
    return next(filter(None, ([name for name in pool if name in names] for pool in pools)), [])


def named(ruleset: Resolved, typed: str, *pools: Sequence[str] | Mapping[str, object]) -> list[str]:
    """The names in these pools that `typed` spells, or else is an alias of."""
    return matches(typed, *pools) or by_alias(ruleset, typed, *pools)


def followers_first(ruleset: Resolved, names: Sequence[str]) -> list[str]:
    """The names without those that an input among them follows from."""
    inputs = (ruleset.inputs[x] for x in names if x in ruleset.inputs and names[1:])
    behind = {name for each in inputs for name in ruleset.names_in(each.needs)}
    return [name for name in names if name not in behind]


def same_spelling(one: str, other: str) -> bool:
    """Whether two typed names are alike but for their module and separators."""
    return squeezed(one.rpartition(".")[2]) == squeezed(other.rpartition(".")[2])


def short_name(name: str, among: Iterable[str]) -> str:
    """The bare name where that is enough to tell it from these."""
    bare = name.partition(".")[2]
    return name if any(other != name and other.endswith(f".{bare}") for other in among) else bare


def suggestion(typed: str, *pools: Iterable[str]) -> str:
    """ "Did you mean …?" from the first pool that has one of the nearest names, or nothing."""
    lists = [list(pool) for pool in pools]
    known = {name.partition(".")[2] for pool in lists for name in pool}
    nearest = closest(typed.rpartition(".")[2], known, most=len(known))
    for pool in lists:
        near = closest(typed.rpartition(".")[2], {x.partition(".")[2] for x in pool} & {*nearest})
        meant = [name for bare in near for name in pool if name.endswith(f".{bare}")]
        if meant:
            shown = (name if "." in typed else short_name(name, pool) for name in meant)
            return asking_if_meant(typed, shown)
    return ""


def alias_suggestion(ruleset: Resolved, typed: str, pool: Iterable[str]) -> str:
    """ "Did you mean …?" for an alias that is one slip of the keys away, or nothing."""
    aliases = (alias for name in pool for alias in ruleset.definition(name).aliases)
    near = dict.fromkeys(x for x in aliases if _one_key_apart(folded(typed), folded(x)))
    return str(asking_if_meant(typed, near))  # no fix: an alias need not be a name of the language


def ambiguous(typed: str, found: Sequence[str]) -> AnnexaError:
    message = f"{quoted(typed)} may mean {listing(found, 'or')}."
    hint = Proposal(f"Write the whole name, as in {found[0]}.", *found, instead_of=typed)
    return problem(Code.AMBIGUOUS_NAME, message, hint)


def find_rule(ruleset: Resolved, typed: str) -> RuleDef:
    if typed in ruleset.rules:
        return ruleset.rules[typed]
    found = ruleset.established(matches(typed, ruleset.rules, ruleset.inputs))
    found = found or by_alias(ruleset, typed, ruleset.rules, ruleset.inputs)
    listed = TerminalHint(f"`annexa list -r {ruleset.name}` lists the rules.")
    if found and found[0] in ruleset.inputs:
        raise problem(Code.UNKNOWN_NAME, f"{found[0]} is an input, not a rule.", listed)
    if len(found) > 1:
        raise ambiguous(typed, found)
    if not found:
        hint = alias_suggestion(ruleset, typed, ruleset.rules) or suggestion(typed, ruleset.rules)
        hint = hint or listed
        raise problem(Code.UNKNOWN_NAME, f"{ruleset.name} has no rule named {quoted(typed)}.", hint)
    return ruleset.rules[found[0]]


def option_named(options: Sequence[Option], typed: str) -> str | None:
    """The name of the one option that `typed` spells, by its name or an alias."""
    for spelling in (*SPELLINGS, _spelt_out):
        found = [o.name for o in options if spelling(typed) in map(spelling, (o.name, *o.aliases))]
        if len(found) == 1:
            return found[0]
    return None


def _spelt_out(text: str) -> str:
    """Bøjning as boejning. Unlike `folded` it keeps hyphens, so that -1 is never the option 1."""
    return loosely(text).translate(_PLAIN_LETTERS)


def find_option(definition: Definition, typed: str) -> str:
    options = definition.type.options
    if found := option_named(options, typed):
        return found
    hint = f"The options are {listing(definition.type.option_names)}."
    if heirs := [
        o.name for o in options if typed.strip().casefold() in map(str.casefold, o.replaces)
    ]:
        hint = Proposal(f"In this ruleset it is {listing(heirs, 'or')}.", *heirs, instead_of=typed)
    else:
        spellings = [each for option in options for each in (option.name, *option.aliases)]
        # Only a slip of the keys: nyttelast is much like snelast, and is another action.
        near = [each for each in spellings if _one_key_apart(loosely(typed), loosely(each))]
        if near := closest(typed, near):
            names = dict.fromkeys(
                o.name for x in near for o in options if x in (o.name, *o.aliases)
            )
            hint = Proposal(f"{asking_if_meant(typed, near)} {hint}", *names, instead_of=typed)
    raise problem(Code.UNKNOWN_OPTION, f"{quoted(typed)} is not one of its options.", hint)


def _one_key_apart(typed: str, meant: str) -> bool:
    """Whether one letter is added, dropped or changed, or two neighbours are swapped."""
    start = next((i for i, letter in enumerate(typed) if meant[i : i + 1] != letter), len(typed))
    one, other = typed[start:], meant[start:]
    swapped = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return swapped or one[1:] in (other, other[1:]) or one == other[1:]
