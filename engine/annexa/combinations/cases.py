"""Load cases: from what a user wrote to what the rules call each action."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from annexa.arithmetic.exact import factor_of, fraction, to_unit
from annexa.combinations.protocol import CASE_NUMBERS, CHOICES, PSI, STOREYS, options
from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    Span,
    TerminalHint,
    did_you_mean,
    listing,
    problem,
    quoted,
)
from annexa.evaluate.inputs import YES_OR_NO, Decimal
from annexa.rulesets.lookup import find_option
from annexa.rulesets.model import Resolved, ValueType
from annexa.rulesets.typing_rules import unfit_for_a_load
from annexa.storage.file_report import FileReport, Group
from annexa.storage.placeholders import EMPTY, broken_cell, is_error_value, is_placeholder
from annexa.syntax.spelling import symbol_of
from annexa.units import NO_UNIT, Measure, Unit, decimal_mark, describe, read_measure, rounded_text

KEYS = ("name", "action", "value", "exclusive", "source", "description", *CASE_NUMBERS)
MOST_CASES = 1000
MOST_ROWS_OF_CASES = 5 * MOST_CASES  # a reader stops here; the rest is room for titles and gaps

# The choice of the rules that holds a case's action: permanent, variable, or accidental.
Kind = Literal["weight", "action", "event"]
KINDS: tuple[Kind, ...] = ("weight", "action", "event")

_GROUP_SEPARATOR = re.compile(r"[,;]")
_EXAMPLE = TerminalHint("Write each case as {name: G, action: permanent}.")
_IN_A_TABLE = "Fill it in. If the row is no load case, put it last and start it with the word Note:"
# Words for a family of actions, and what the names of its actions start with.
_FAMILIES = {"nyttelast": "imposed", "nytte": "imposed", "imposed": "imposed", "live": "imposed"}


@dataclass(frozen=True)
class Entry:
    """One case as it was written."""

    fields: Any
    place: str = ""
    span: Span | None = None
    fault: str = ""  # why the file does not settle its action


@dataclass(frozen=True)
class Loads:
    entries: tuple[Entry, ...]
    inputs: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    report: FileReport | None = None  # of the table that they come from
    sets: tuple[str, ...] = ()  # as typed


@dataclass(frozen=True)
class LoadCase:
    name: str
    action: str
    kind: Kind
    groups: tuple[str, ...] = ()  # the exclusive groups that it is in
    source: str = ""
    value: Measure | None = None
    storeys: int = 1
    psi: tuple[tuple[str, Fraction], ...] = ()  # its own combination factors, by key

    @property
    def exclusive(self) -> str:
        """Its group, or its groups as a table's cell writes them."""
        return f"[{', '.join(self.groups)}]" if len(self.groups) > 1 else "".join(self.groups)

    @property
    def psi_texts(self) -> list[str]:
        return [f"{symbol_of(key)} = {rounded_text(value, 6)}" for key, value in self.psi]

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "name": self.name,
            "action": self.action,
            "exclusive": list(self.groups) if len(self.groups) > 1 else self.exclusive or None,
            "source": self.source or None,
        }
        if self.storeys > 1:
            data[STOREYS] = self.storeys
        return data | {key: float(value) for key, value in self.psi}


def loads_of(mapping: Any) -> Loads:
    """From the mapping that a loads file holds: `cases`, and `sets` and inputs beside it."""
    named = mapping.items() if isinstance(mapping, Mapping) else ()
    keys = [key for key, _ in named if str(key).strip().casefold() == "cases"]
    if len(keys) != 1 or not isinstance(mapping[keys[0]], list | tuple):
        message = "The loads need one list named `cases`."
        raise problem(Code.BAD_LOADS, message, f"{_EXAMPLE} Start each with a dash.")
    inputs = {key: value for key, value in named if key not in (keys[0], "title")}
    sets = [inputs.pop(key) for key in list(inputs) if _text(key).casefold() == "sets"]
    if isinstance(inputs.get("inputs"), Mapping):
        nested = inputs.pop("inputs")
        if twice := [str(key) for key in nested if key in inputs]:
            raise problem(Code.GIVEN_TWICE, f"{listing(twice)} is given twice.", "Keep one.")
        inputs |= nested
    return Loads(tuple(map(Entry, mapping[keys[0]])), inputs, sets=set_names(sets))


def set_names(typed: Any) -> tuple[str, ...]:
    """Reads the names under `sets`: a list, or one text that commas part."""
    if isinstance(typed, list | tuple):
        return tuple(name for item in typed for name in set_names(item))
    return tuple(filter(None, map(str.strip, _GROUP_SEPARATOR.split(_text(typed)))))


def with_actions(loads: Loads, actions: Mapping[str, str]) -> Loads:
    """With the actions of these cases replaced."""
    names = [_name(entry) for entry in loads.entries]
    for name in actions:
        if name not in names:
            hint = did_you_mean(name, names, f"The cases are {listing(names)}.")
            raise problem(Code.BAD_REQUEST, f"There is no load case {quoted(name)}.", hint)

    def changed(entry: Entry, name: str) -> Entry:
        if name not in actions:
            return entry
        kept = {key: v for key, v in entry.fields.items() if _text(key).casefold() != "action"}
        return replace(entry, fields=kept | {"action": actions[name]}, fault="")

    return replace(loads, entries=tuple(map(changed, loads.entries, names)))


def written_values(loads: Loads) -> dict[str, Any]:
    """Each case's value as it was written, by the case's name."""
    return {
        _name(entry): value
        for entry in loads.entries
        if isinstance(entry.fields, Mapping)
        for key, value in entry.fields.items()
        if _text(key).casefold() == "value"
    }


def _field(entry: Entry, key: str) -> Any:
    fields = entry.fields.items() if isinstance(entry.fields, Mapping) else ()
    return next((value for typed, value in fields if _text(typed).casefold() == key), None)


def _name(entry: Entry) -> str:
    return _text(_field(entry, "name"))


def check_case_count(count: int) -> None:
    """Raises AnnexaError if there are too many load cases. Readers ask before they build rows."""
    if count > MOST_CASES:
        message = f"There are more than {MOST_CASES:,} load cases."
        raise problem(Code.TOO_LARGE, message, "Add up the cases that always act together.")


def read_cases(ruleset: Resolved, entries: Sequence[Entry]) -> tuple[LoadCase, ...]:
    """Raises one error that names every bad case."""
    if not entries:
        raise problem(Code.BAD_LOADS, "There are no load cases.", _EXAMPLE)
    check_case_count(len(entries))
    fields = [pair for e in entries if isinstance(e.fields, Mapping) for pair in e.fields.items()]
    typed = [value for key, value in fields if _text(key).casefold() == "value"]
    commas = decimal_mark(value for value in typed if isinstance(value, str)) == ","
    cases: list[LoadCase] = []
    errors: list[Diagnostic] = []
    for number, entry in enumerate(entries, 1):
        name = _name(entry)
        try:
            if entry.fault:
                hint = f'Mend the file, or say what the case is: --action "{name}=ACTION".'
                raise problem(Code.BAD_LOADS, entry.fault, TerminalHint(hint))
            case = _case(ruleset, entry, "unsure" if commas else None)
            _refuse_misfit(case, cases)
            cases.append(case)
        except AnnexaError as error:
            label = f"Case {quoted(name) if name else number}"
            label += f" ({entry.place})" if entry.place else ""
            first = error.diagnostics[0]
            errors.append(replace(first, message=f"{label}: {first.message}", span=entry.span))
    if errors:
        raise AnnexaError(*errors)
    return tuple(cases)


def reported(loads: Loads, cases: Sequence[LoadCase]) -> tuple[FileReport, ...]:
    """The report of a table of loads, with the action that each case got and the groups formed."""
    if loads.report is None:
        return ()
    members: dict[tuple[Literal["exclusive", "source"], str], list[str]] = {}
    for case in cases:
        for group in case.groups:
            members.setdefault(("exclusive", group), []).append(case.name)
        members.setdefault(("source", case.source), []).append(case.name)
    groups = tuple(Group(*key, tuple(names)) for key, names in members.items() if key[1])
    actions = tuple((case.name, case.action) for case in cases)
    return (replace(loads.report, actions=actions, groups=groups),)


def zero_groups(loads: Loads) -> list[str]:
    """Says that 0 is no group, where other groups are numbered and so it may be meant as one."""
    notes = []
    for key in ("exclusive", "source"):
        typed = [_text(_field(entry, key)) for entry in loads.entries]
        if typed.count("0") > 1 and any(text.isdigit() and text != "0" for text in typed):
            notes.append(
                f"Under `{key}`, 0 is read as no group. If it is one, give it another name"
            )
    return notes


def unparted_groups(cases: Sequence[LoadCase]) -> list[LoadCase]:
    """Finds the cases in a group such as "a, b", where other cases are in a group a or b."""
    known = {group for case in cases for group in case.groups}
    return [
        case
        for case in cases
        if len(parts := _GROUP_SEPARATOR.split(case.exclusive)) > len(case.groups)
        and any(part.strip() in known for part in parts)
    ]


def values_of(cases: Sequence[LoadCase]) -> tuple[list[Fraction | None], Unit]:
    """The values in the unit of the first that has one."""
    unit = next((c.value.unit for c in cases if c.value and c.value.unit.text), NO_UNIT)
    return [
        None if own is None else own.value * fraction(to_unit(factor_of(own.unit), unit))
        for own in (case.value for case in cases)
    ], unit


def _text(typed: Any) -> str:
    return "" if typed is None else str(typed).strip()


def _case(ruleset: Resolved, entry: Entry, decimal: Decimal) -> LoadCase:
    written = entry.fields
    if not isinstance(written, Mapping):
        raise problem(Code.BAD_LOADS, "It has no name and action.", _EXAMPLE)
    fields = {str(key).strip().casefold(): value for key, value in written.items()}
    if len(fields) < len(written):
        raise problem(Code.GIVEN_TWICE, "It has one key in two spellings.", "Keep one.")
    for key, value in fields.items():
        if key not in KEYS:
            hint = did_you_mean(key, KEYS, f"The keys are {listing(KEYS)}.")
            raise problem(Code.BAD_LOADS, f"{quoted(key)} is not a key of a load case.", hint)
        if isinstance(value, Mapping) or (isinstance(value, list | tuple) and key != "exclusive"):
            raise problem(Code.BAD_LOADS, f"Its {key} is several things.", "Give one.")
    for key in ("name", "action"):
        if not _text(fields.get(key)):
            raise problem(
                Code.BAD_LOADS, f"It has no {key}.", _IN_A_TABLE if entry.place else _EXAMPLE
            )
    action, kind = _action(ruleset, _text(fields["action"]), _text(fields["name"]))
    groups, source = _groups(fields.get("exclusive")), _group("source", fields.get("source"))
    if groups and kind == "weight":
        message = "A permanent case is always present, so it cannot be in an exclusive group."
        raise problem(Code.BAD_LOADS, message, "Combine each alternative in a run of its own.")
    value = None if _text(fields.get("value")) in EMPTY else read_measure(fields["value"], decimal)
    if value and (faults := unfit_for_a_load(value.unit)):
        raise AnnexaError(*faults)
    own = {
        key: _own_number(ruleset, key, fields[key])
        for key in CASE_NUMBERS
        if not is_placeholder(_text(fields.get(key)))
    }
    storeys = int(own.pop(STOREYS, 1))
    if kind != "action" and (own or storeys > 1):
        message = f"Only a variable case takes `{next(iter(own), STOREYS)}`."
        raise problem(Code.BAD_LOADS, message, "Leave it empty for this case.")
    name = _text(fields["name"])
    return LoadCase(name, action, kind, groups, source, value, storeys, tuple(own.items()))


def _own_number(ruleset: Resolved, key: str, typed: Any) -> Fraction:
    """Reads a case's number of storeys, or one of its own combination factors."""
    if key in PSI and CASE_NUMBERS[key] not in ruleset.rules:
        message = f"{ruleset.name} has no rule {CASE_NUMBERS[key]} that `{key}` could stand for."
        raise problem(Code.BAD_LOADS, message, "Leave it out.")
    wanted = "a number from 0 to 1" if key in PSI else "a whole number from 1"
    refusal = problem(Code.BAD_VALUE, f"`{key}` is {quoted(_shown(typed))}.", f"Give {wanted}.")
    try:
        read = read_measure(typed, "," if "," in _text(typed) else ".")
    except AnnexaError:
        raise refusal from None
    number = read.value
    fits = 0 <= number <= 1 if key in PSI else number >= 1 and number.denominator == 1
    if read.unit.text or not fits:
        raise refusal
    return number


def _shown(typed: Any) -> str:
    if isinstance(typed, Measure):
        return typed.unit.after(rounded_text(typed.value, 15))
    return _text(typed)


def _action(ruleset: Resolved, typed: str, case: str) -> tuple[str, Kind]:
    known = tuple(option for kind in KINDS for option in options(ruleset, kind))
    every = replace(ruleset.definition(CHOICES["action"]), type=ValueType("choice", options=known))
    try:
        name = find_option(every, typed)
    except AnnexaError as error:
        message = f"{ruleset.name} has no action {quoted(typed)}."
        hint = error.diagnostics[0].hint
        stem = next((stem for word, stem in _FAMILIES.items() if word in typed.casefold()), None)
        if family := [
            f"{o.name} ({o.description})" for o in known if stem and o.name.startswith(stem)
        ]:
            hint = f"Say which it is: {listing(family, 'or')}."
        elif typed.casefold() == "prestress":
            hint = TerminalHint(
                "The material's Eurocode gives its factor. Leave the case out, or, if the factors "
                f'of another action are right for it, say so: --action "{case}=ACTION".'
            )
        raise problem(Code.UNKNOWN_OPTION, message, hint) from None
    return name, next(k for k in KINDS if any(o.name == name for o in options(ruleset, k)))


def _groups(typed: Any) -> tuple[str, ...]:
    """Reads a case's exclusive groups: one name, a list, or a list written as text in brackets."""
    text = _text(typed)
    if isinstance(typed, list | tuple):
        names = list(typed)
    elif text.startswith("[") and text.endswith("]"):
        names = _GROUP_SEPARATOR.split(text[1:-1])
    else:
        names = [typed]
    if any(isinstance(name, list | tuple | Mapping) for name in names):
        raise problem(Code.BAD_LOADS, "`exclusive` takes names of groups.", "Write [a, b].")
    return tuple(dict.fromkeys(filter(None, (_group("exclusive", name) for name in names))))


def _group(key: str, typed: Any) -> str:
    """Reads a group's name. `no`, `n/a` or 0 on two cases must not put them in one group."""
    if is_error_value(_text(typed)) and (fault := broken_cell(_text(typed))):
        raise AnnexaError(fault)
    name = " ".join(_text(typed).casefold().split())
    answer = None if name == "1" else YES_OR_NO.get(name)
    if answer or (name and not name.strip("?")):
        hint = "Give the cases that belong together the same name there."
        raise problem(Code.BAD_LOADS, f"`{key}` takes the name of a group, not {name}.", hint)
    return "" if answer is False or is_placeholder(name) or name in ("0.0", "0,0") else name


def _refuse_misfit(case: LoadCase, earlier: Sequence[LoadCase]) -> None:
    for other in earlier:
        if other.name == case.name:
            raise problem(Code.BAD_LOADS, "Another case has that name.", "Rename one of them.")
        both_permanent = case.kind == other.kind == "weight"
        alike = case.action == other.action and set(case.groups) == set(other.groups)
        if case.source and case.source == other.source and not (both_permanent or alike):
            message = f"It cannot share a source with {quoted(other.name)}."
            hint = "The cases of a source are all permanent, or of one action and exclusive group."
            raise problem(Code.BAD_LOADS, message, hint)
    # A bare 0 goes with any unit.
    measured = [
        (other.name, other.value.unit)
        for other in (*earlier, case)
        if other.value and (other.value.value or other.value.unit.text)
    ]
    if measured and measured[0][1].dimension != measured[-1][1].dimension:
        (name, first), (_, own) = measured[0], measured[-1]
        raise problem(
            Code.WRONG_DIMENSION if first.text and own.text else Code.MISSING_UNIT,
            f"Its value is {describe(own.dimension)}, and that of {quoted(name)} is "
            f"{describe(first.dimension)}.",
            "The values are added up, so give all in units of one kind, or leave them out.",
        )
