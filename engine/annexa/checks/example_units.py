"""A declared unit that none of the examples shares.

A slip from [kN] to [N] changes no quantity, so no example fails. It does change the number that a
script is handed, and what a bare number means in a form.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from annexa.checks.examples import PlacedExample, given_by, rule_of
from annexa.diagnostics import AnnexaError, Code, Diagnostic
from annexa.rulesets.model import Resolved
from annexa.syntax import expressions as e
from annexa.units import Unit, parse_unit


def units_unlike_their_examples(
    ruleset: Resolved, examples: Iterable[PlacedExample]
) -> Iterator[Diagnostic]:
    """For the definitions of the ruleset's top layer, whose examples these are."""
    written: dict[str, list[Unit]] = defaultdict(list)
    for placed in examples:
        with suppress(AnnexaError):  # a malformed example is reported on its own
            rule = rule_of(ruleset, placed)
            values = [
                (given_by(ruleset, rule, name.text), value) for name, value in placed.example.givens
            ]
            for name, value in [(rule.name, placed.example.expected.value), *values]:
                numbers = (
                    part for part in e.walk(value) if isinstance(part, e.Number) and part.unit
                )
                written[name or ""] += (parse_unit(number.unit) for number in numbers)
    for name in filter(None, written):
        definition = ruleset.definition(name)
        own, origin = definition.type.unit, definition.origin
        alike = [unit for unit in written[name] if unit.dimension == own.dimension]
        states_it = own.text and origin.layer == ruleset.stack.layers[-1].name
        if states_it and alike and all(float(unit) != float(own) for unit in alike):
            message = (
                f"{definition.bare_name} is in {own.text}, but its examples are in {alike[0].text}."
            )
            hint = f"If {own.text} is meant, write one example in it. If not, mend the unit after the name."
            yield Diagnostic(
                Code.EXAMPLE_UNIT, message, hint, origin.span, origin.clause or None, (), "warning"
            )
