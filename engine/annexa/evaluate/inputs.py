"""What a user gives, to qualified names and values in base units."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from annexa.arithmetic.exact import is_whole, to_base
from annexa.diagnostics import AnnexaError, Code, Diagnostic, listing, problem, quoted
from annexa.evaluate.caveats import Caveat, unused_rule_warnings, warning
from annexa.ir.gaps import Gap
from annexa.ir.nodes import LONGEST_LIST, Single, Value
from annexa.rulesets.lookup import (
    alias_suggestion,
    ambiguous,
    by_alias,
    find_option,
    followers_first,
    matches,
    short_name,
    suggestion,
)
from annexa.rulesets.model import Definition, Resolved
from annexa.syntax.printer import range_text
from annexa.units import (
    BARE,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    DecimalMark,
    decimal_mark,
    describe,
    read_measure,
    rounded_text,
    split_list,
)
from annexa.units.quantities import is_pint_quantity

Decimal = DecimalMark | Literal["unsure"] | None

_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{2}0(?![0-9.,eE])")

YES_OR_NO = {
    **dict.fromkeys(["yes", "ja", "true", "sand", "1"], True),
    **dict.fromkeys(["no", "nej", "false", "falsk", "0"], False),
}


def reach_of(ruleset: Resolved, rules: Iterable[str]) -> list[str]:
    """The names whose given values these rules could use, their own included."""
    needs = 0
    for rule in rules:
        needs |= ruleset.rules[rule].needs | 1 << ruleset.bits[rule]
    return ruleset.names_in(needs)


def _meant(ruleset: Resolved, reach: Sequence[str], typed: str) -> list[str]:
    """The names that one typed may mean. An input that follows from another comes before it."""
    if typed in ruleset.bits:
        return [typed]
    found = ruleset.established(matches(typed, reach, ruleset.inputs, ruleset.rules))
    return followers_first(ruleset, found) or by_alias(
        ruleset, typed, reach, ruleset.inputs, ruleset.rules
    )


def unused_values(
    ruleset: Resolved, reach: Sequence[str], typed: Mapping[str, object], used: Collection[str]
) -> tuple[tuple[str, ...], list[Caveat]]:
    """The qualified names of the given values that were not used, and a warning for each rule's."""
    meant = (_meant(ruleset, reach, str(key)) for key, value in typed.items() if value is not None)
    unused = tuple(
        dict.fromkeys(x for names in meant if not any(x in used for x in names) for x in names)
    )
    return unused, unused_rule_warnings(ruleset, unused)


def given_name(
    ruleset: Resolved, reach: Sequence[str], typed: str, from_file: bool = False
) -> str | None:
    """The name that a given value is for. None if it fits several, of which none is in reach."""
    found = _meant(ruleset, reach, typed)
    if not found:
        hint = alias_suggestion(ruleset, typed, reach) or suggestion(typed, reach, ruleset.bits)
        inputs = [short_name(name, reach) for name in reach if name in ruleset.inputs]
        hint = hint or (f"The inputs are {listing(inputs)}." if inputs else "Leave it out.")
        raise problem(
            Code.UNKNOWN_NAME, f"{ruleset.name} has no input named {quoted(typed)}.", hint
        )
    if found[0] not in reach:
        return found[0] if len(found) == 1 and found[0] in ruleset.inputs else None
    if from_file and "." not in typed:
        ordinary = [
            name for name in found if name in ruleset.inputs or ruleset.rules[name].usually_given
        ]
        if not ordinary:
            message = f"{typed} is a rule, and a file cannot give it a value under that name."
            raise problem(
                Code.CANNOT_GIVE, message, f"To replace the rule by this value, write {found[0]}."
            )
        found = ordinary
    if len(found) > 1:
        raise ambiguous(typed, found)
    rule = ruleset.rules.get(found[0])
    if rule and rule.withdrawn:
        message = f"{rule.name} is withdrawn by {rule.origin.citation}, so it cannot be given."
        raise problem(Code.CANNOT_GIVE, message, "Leave it out.")
    return found[0]


def name_to_vary(ruleset: Resolved, rule: str, typed: str) -> str:
    """The qualified name of something that the rule depends on."""
    reach, definition = ruleset.reach(rule), ruleset.rules[rule]
    name = given_name(ruleset, reach, str(typed))
    if name is None or (name not in reach and definition.can_have_value):
        inputs = [short_name(each.name, reach) for each in ruleset.inputs_of(rule)]
        hint = f"Its inputs are {listing(inputs)}." if inputs else "It has no inputs."
        raise problem(Code.BAD_REQUEST, f"{definition.bare_name} does not depend on {typed}.", hint)
    return name


def unknown_name(ruleset: Resolved, rule: str, typed: str, given: Mapping[str, Value]) -> str:
    """The name to solve for."""
    name, definition = name_to_vary(ruleset, rule, typed), ruleset.rules[rule]
    if definition.type.is_list or ruleset.definition(name).type.is_list:
        raise problem(
            Code.BAD_REQUEST, "A list cannot be solved, or solved for.", "Name a single value."
        )
    if name in given:
        raise problem(
            Code.BAD_REQUEST, f"{typed} is both given and solved for.", "Leave its value out."
        )
    return name


def read_givens(
    ruleset: Resolved,
    reach: Sequence[str],
    typed: Mapping[str, Any],
    from_file: bool = False,
    decimal: Decimal = None,
) -> dict[str, Value]:
    """Raises one error that names every bad name and value. A value of None is not given."""
    if not isinstance(typed, Mapping):
        raise problem(
            Code.BAD_REQUEST, "The inputs must map names to values.", 'Write {"f_ck": "35 MPa"}.'
        )
    if decimal is None and _has_decimal_comma(typed.values()):
        decimal = "unsure"  # beside 1,5 it is not safe to read 1.500 as one and a half
    values: dict[str, Value] = {}
    spelled: dict[str, str] = {}
    errors: list[Diagnostic] = []
    for key, value in typed.items():
        try:
            name = given_name(ruleset, reach, str(key), from_file)
            if name is None or value is None:
                continue
            if name in spelled:
                raise problem(
                    Code.GIVEN_TWICE, f"{spelled[name]} and {key} both give {name}.", "Keep one."
                )
            spelled[name] = key
            values[name] = read_value(ruleset.definition(name), value, decimal)
        except AnnexaError as error:
            errors += error.diagnostics
    if errors:
        raise AnnexaError(*errors)
    return values


def _typed_items(values: Iterable[Any]) -> list[str]:
    texts = (v for value in values for v in (value if isinstance(value, list | tuple) else [value]))
    items = (re.split(r";|,\s|[\[(]", text) for text in texts if isinstance(text, str))
    return [item.strip() for each in items for item in each]


def _has_decimal_comma(values: Iterable[Any]) -> bool:
    return decimal_mark(item for item in _typed_items(values) if item.count(",") == 1) == ","


def doubtful_numbers(typed: Mapping[str, Any]) -> list[Caveat]:
    """Caveats for values such as 7.500, which a Danish reader takes for thousands."""
    if decimal_mark(_typed_items(typed.values())) == ".":
        return []
    return [
        warning(
            f"{found[0]} in {name} was read as {found[0].rstrip('0').rstrip('.')}; "
            f"for thousands, write {found[0].replace('.', '')}"
        )
        for name, value in typed.items()
        for item in _typed_items([value])
        if (found := _LIKE_THOUSANDS.match(item))
    ]


def read_value(definition: Definition, typed: Any, decimal: Decimal = None) -> Value:
    """One typed value as the type of an input or rule. Its range is checked in evaluation."""
    try:
        if definition.type.is_list:
            return tuple(_single(definition, item, decimal) for item in _items(definition, typed))
        return _single(definition, typed, decimal)
    except AnnexaError as error:
        first = error.diagnostics[0]
        raise AnnexaError(
            replace(first, message=f"{definition.bare_name}: {first.message}")
        ) from None


def _items(definition: Definition, typed: Any) -> list[Any]:
    if isinstance(typed, str):
        items: list[Any] = split_list(typed, needs_unit=definition.type.unit.dimension != BARE)
    else:
        inner = typed.magnitude if is_pint_quantity(typed) else typed
        several = isinstance(inner, Sequence) or getattr(inner, "ndim", 0) > 0
        items = list(typed) if several else [typed]
    if len(items) > LONGEST_LIST:
        raise problem(
            Code.TOO_LARGE, f"The list has more than {LONGEST_LIST:,} items.", "Shorten it."
        )
    return items


def _single(definition: Definition, typed: Any, decimal: Decimal) -> Single:
    declared = definition.type
    if isinstance(typed, list | tuple | dict):
        raise problem(
            Code.BAD_VALUE, "It takes one value, not several.", f"Give {wanted(definition)}."
        )
    if declared.kind == "choice":
        return find_option(definition, str(typed))
    if declared.kind == "truth":
        answer = YES_OR_NO.get(str(typed).strip().casefold())
        if answer is None:
            raise problem(
                Code.BAD_VALUE, f"{quoted(typed)} is neither yes nor no.", "Write yes or no."
            )
        return answer
    measure, unit = read_measure(typed, decimal), declared.unit
    number = rounded_text(measure.value, 15)
    apart = unit.text.startswith("1")  # 5 1/m must not read as 51/m
    mend = f"Write {definition.bare_name}={unit.after(number) if apart else number + unit.text}"
    if not measure.unit.text and unit.dimension != BARE:
        message = f"{number} has no unit, and this is {describe(unit.dimension)}."
        raise problem(Code.MISSING_UNIT, message, f"{mend}, or use another unit of that kind.")
    if not measure.unit.text and unit.text in ("%", "‰") and abs(measure.value) >= 1:
        message = (
            f"A bare {number} means {rounded_text(measure.value / unit.factor, 15)} {unit.text}."
        )
        raise problem(Code.MISSING_UNIT, message, f"{mend} if that is what you mean.")
    if measure.unit.dimension != unit.dimension:
        found = measure.unit.after(number)
        taken = describe(unit.dimension, unit.text)
        message = f"{found} is {describe(measure.unit.dimension)}, and this is {taken}."
        hint = (
            f"Give it in {unit.text}, or another unit of that kind."
            if unit.text
            else "Leave out the unit."
        )
        if {unit.dimension, measure.unit.dimension} == {TEMPERATURE, TEMPERATURE_DIFFERENCE}:
            hint = f"Give it in {unit.text}: °C is a point on the scale, and K a difference."
        raise problem(Code.WRONG_DIMENSION, message, hint)
    value = to_base(measure.value, measure.unit)
    if declared.whole and not is_whole(value):
        raise problem(
            Code.BAD_VALUE, f"{quoted(typed)} is not a whole number.", "Write it without decimals."
        )
    return value


def wanted(definition: Definition) -> str:
    """What to give, in words: "a number in MPa, from 12 to 90 MPa"."""
    declared = definition.type
    if declared.kind == "choice":
        text = f"one of {(' < ' if declared.ordered else ', ').join(declared.option_names)}"
    elif declared.kind == "truth":
        text = "yes or no"
    else:
        text = "a whole number" if declared.whole else "a number"
        if definition.range:
            text += f", {range_text(definition.range)}"
        elif declared.unit.text:
            text += f" in {declared.unit.text}"
    return f"a list, each item {text}" if declared.is_list else text


def missing_inputs(ruleset: Resolved, rule: str, gap: Gap) -> AnnexaError:
    reach = ruleset.reach(rule)
    missing = sorted(gap.missing, key=ruleset.bits.__getitem__)
    is_own = ruleset.calculation and rule in ruleset.calculation.own
    needed = listing(short_name(name, reach) for name in missing)
    lines = [f"{short_name(rule, () if is_own else ruleset.rules)} needs {needed}."]
    for definition in map(ruleset.definition, missing):
        about = f"{definition.description}; " if definition.description else ""
        lines.append(f"    {short_name(definition.name, reach)}: {about}{wanted(definition)}")
    hint = f"Give {'it' if len(missing) == 1 else 'each'} as NAME=VALUE."
    if calculation := ruleset.calculation:
        hint = "Add a line `given NAME = VALUE` to the calculation."
        own = {name.partition(".")[2] for name in calculation.own}
        for bare in own.intersection(name.partition(".")[2] for name in missing):
            hint += f" Your `let {bare}` hides the input of that name, and does not set it."
    for name in gap.instead:
        replaced = [short_name(other, reach) for other in missing if other in ruleset.reach(name)]
        hint += f" You may give {short_name(name, reach)} in place of {listing(replaced)}."
    for definition in (ruleset.inputs[name] for name in missing if name in ruleset.inputs):
        sources = dict.fromkeys(x.target for line in definition.follows for x in line.sources)
        if names := [short_name(name, reach) for name in sources]:
            hint += f" {short_name(definition.name, reach)} can follow from {listing(names, 'or')}."
    return AnnexaError(
        Diagnostic(
            Code.MISSING_INPUT, "\n".join(lines), hint, missing=tuple(missing), instead=gap.instead
        )
    )
