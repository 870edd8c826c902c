"""Finding rules by a word, in any language that the rules have aliases in."""

from collections.abc import Iterator
from functools import lru_cache

from annexa.rulesets.lookup import folded
from annexa.rulesets.model import Definition, Resolved, RuleDef
from annexa.rulesets.needs import in_force, names_followed, names_in


def rules_mentioning(ruleset: Resolved, words: str) -> dict[str, list[str]]:
    """The rules that hold every word, each with the inputs through which it holds some."""
    wanted = [folded(word) for word in words.split()]
    if not wanted:
        return {name: [] for name in ruleset.rules}
    texts, found = _texts(ruleset), {}
    for name, rule in ruleset.rules.items():
        lacking = [word for word in wanted if word not in texts[name]]
        inputs = list(dict.fromkeys(_inputs_named(ruleset, rule))) if lacking else []
        if all(any(word in texts[x] for x in inputs) for word in lacking):
            found[name] = [x for x in inputs if any(word in texts[x] for word in lacking)]
    return found


@lru_cache(maxsize=8)
def _texts(ruleset: Resolved) -> dict[str, str]:
    """All that is said of each name, in the form in which words are compared."""
    return {name: folded("|".join(_facts(ruleset.definition(name)))) for name in ruleset.bits}


def _facts(definition: Definition) -> Iterator[str]:
    if isinstance(definition, RuleDef):
        yield from (definition.name, definition.origin.clause, definition.origin.ref)
    yield from (definition.bare_name, definition.symbol, definition.description)
    yield from definition.aliases
    for option in definition.type.options:
        yield from (option.name, option.description, *option.aliases)


def _inputs_named(ruleset: Resolved, rule: RuleDef) -> Iterator[str]:
    """The inputs in the rule's own formulas, and those that they follow from."""
    for used in (used for each in in_force(rule) for used in names_in(each)):
        if used.role == "input":
            yield used.target
            followed = names_followed(ruleset.inputs[used.target])
            yield from (x.target for x in followed if x.role == "input")
