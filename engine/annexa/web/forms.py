"""The fields of a form for some rules, and what is typed or uploaded into them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from annexa.api.ruleset import Ruleset, graph_of
from annexa.combinations.cases import KINDS, Entry
from annexa.combinations.generation import set_name
from annexa.combinations.protocol import CASE_NUMBERS, CHOICES, STOREYS, options, protocol_rules
from annexa.diagnostics import AnnexaError, Code, problem, quoted
from annexa.evaluate.inputs import YES_OR_NO, given_name, reach_of, read_value
from annexa.evaluate.values import float_value
from annexa.files.cases import read_case
from annexa.files.loads import holds_table, read_loads
from annexa.ir.nodes import as_number
from annexa.jobs.asking import FileInputs, given_values
from annexa.jobs.catalogue import describe_input, optional_inputs
from annexa.jobs.idle_inputs import idle_inputs
from annexa.rulesets.lookup import option_named
from annexa.rulesets.model import Definition, InputDef, Option, RuleDef
from annexa.storage.file_report import FileReport
from annexa.units import DecimalMark, Measure, read_measure, rounded_text

CASE_COLUMNS = ("name", "action", "value", "exclusive", "source", *CASE_NUMBERS)


@dataclass(frozen=True)
class Field:
    """An input, or a rule that may be given. `options` are those of all the rulesets asked."""

    definition: Definition
    options: tuple[Option, ...]
    takes: str
    default: str | None
    is_optional: bool = False

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def unit(self) -> str:
        return self.definition.type.unit.text

    @property
    def is_number(self) -> bool:
        return self.definition.type.kind == "number" and not self.definition.type.is_list

    @property
    def is_ordinary(self) -> bool:
        return not isinstance(self.definition, RuleDef) or self.definition.usually_given

    @property
    def sources(self) -> list[str]:
        """The names that it follows from, if it is left empty."""
        lines = self.definition.follows if isinstance(self.definition, InputDef) else ()
        return list(dict.fromkeys(x.target for line in lines for x in line.sources))

    def completed(self, text: str) -> str:
        """The text, with the unit that stands beside the field added to a bare number."""
        with suppress(AnnexaError):
            if self.is_number and self.unit and not read_measure(text, ".").unit.text:
                return f"{text} [{self.unit}]"
        return text

    def number(self, text: str) -> float:
        """A typed number in the field's unit, be it whole or not."""
        real = replace(self.definition, type=replace(self.definition.type, whole=False))
        return float_value(as_number(read_value(real, self.completed(text))), real.type.unit)

    def refuses(self, text: str) -> bool:
        """Whether something is typed that no ruleset can read as this field's value."""
        widest = replace(self.definition, type=replace(self.definition.type, options=self.options))
        with suppress(AnnexaError):
            read_value(widest, self.completed(text))
            return False
        return bool(text)

    def chosen(self, text: str) -> str:
        """The option, or yes or no, that this text spells. Else the text."""
        if self.definition.type.kind == "truth" and text.casefold() in YES_OR_NO:
            return "yes" if YES_OR_NO[text.casefold()] else "no"
        return option_named(self.options, text) or text


def _merged(of_each_ruleset: Iterable[Field]) -> list[Field]:
    fields: dict[str, Field] = {}
    for new in of_each_ruleset:
        each = new.definition
        old = fields.setdefault(each.name, new)
        known = {option.name for option in old.options}
        # A range or default is shown only where it holds for every ruleset.
        fields[each.name] = replace(
            new if isinstance(each, InputDef) and not old.is_ordinary else old,
            options=(*old.options, *(o for o in new.options if o.name not in known)),
            takes=old.takes if old.takes == new.takes else "",
            default=old.default if old.default == new.default else None,
            is_optional=old.is_optional and new.is_optional,
        )
    return list(fields.values())


def _fields(ruleset: Ruleset, rules: Sequence[str], names: Iterable[str]) -> Iterator[Field]:
    """A field for each of the names that can be given to these rules."""
    resolved = graph_of(ruleset).ruleset
    optional = optional_inputs(resolved, rules)
    for each in map(resolved.definition, names):
        if not (isinstance(each, RuleDef) and each.withdrawn):
            about = describe_input(each)
            yield Field(
                each, each.type.options, about["takes"], about["default"], each.name in optional
            )


def rule_fields(rulesets: Sequence[Ruleset], rule: str) -> list[Field]:
    """The fields for a rule's qualified name, which some of the rulesets may lack."""
    holders = [each for each in rulesets if rule in graph_of(each).ruleset.rules]
    return _merged(
        field
        for each in holders
        for field in _fields(each, [rule], graph_of(each).ruleset.reach(rule))
    )


def combination_fields(ruleset: Ruleset) -> list[Field]:
    resolved = graph_of(ruleset).ruleset
    asked = protocol_rules(resolved)
    bound = (*asked, *CHOICES.values(), CASE_NUMBERS[STOREYS])
    names = (n for n in reach_of(resolved, asked) if n not in bound)
    return _merged(_fields(ruleset, asked, names))


def telling_combination_fields(ruleset: Ruleset, texts: Mapping[str, str]) -> list[Field]:
    """Without the empty fields that could change no combination."""
    graph = graph_of(ruleset)
    idle = idle_inputs(graph, protocol_rules(graph.ruleset))
    return [x for x in combination_fields(ruleset) if x.name not in idle or texts.get(x.name)]


def sets(ruleset: Ruleset) -> tuple[Option, ...]:
    return options(graph_of(ruleset).ruleset, "set")


def actions(ruleset: Ruleset) -> list[Option]:
    resolved = graph_of(ruleset).ruleset
    protocol_rules(resolved)
    return [option for kind in KINDS for option in options(resolved, kind)]


def typed_inputs(fields: Sequence[Field], texts: Mapping[str, str]) -> dict[str, str]:
    typed = ((field, texts.get(field.name, "").strip()) for field in fields)
    return {field.name: field.completed(text) for field, text in typed if text}


def loads_as_form(
    ruleset: Ruleset, path: Path, decimal: DecimalMark | None = None
) -> tuple[list[dict[str, str]], dict[str, list[str]], list[str], list[FileReport]]:
    """The cases, the sets and inputs by their fields' names, notes, and how a table was read.

    No file but this one is read.
    """
    if not holds_table(path) and isinstance(other := read_case(path).loads, str):
        message = f"This file keeps its loads in {quoted(other)}."
        raise problem(Code.BAD_LOADS, message, "Choose that file instead.")
    loads, resolved = read_loads(path, decimal), graph_of(ruleset).ruleset
    asked = protocol_rules(resolved)
    given_values(resolved, asked, FileInputs(loads.inputs))
    reach = reach_of(resolved, asked)
    inputs = {"sets": [set_name(resolved, typed) for typed in loads.sets]}
    shown = {field.name for field in combination_fields(ruleset)}
    for key, value in loads.inputs.items():
        name = given_name(resolved, reach, key, from_file=True)
        if name in shown:
            inputs[name] = [_as_typed(value)]
        elif name in reach:
            message = f"The file gives {key}, which the form has no field for."
            raise problem(Code.BAD_LOADS, message, "Take it out of the file.")
    cases = list(map(_case, loads.entries))
    pairs = zip(cases, loads.entries, strict=True)
    faults = [
        f"{case['name']}: {entry.fault} Choose its action." for case, entry in pairs if entry.fault
    ]
    return cases, inputs, faults, [loads.report] if loads.report else []


def _case(entry: Entry) -> dict[str, str]:
    written = entry.fields if isinstance(entry.fields, Mapping) else {"name": entry.fields}
    fields = {str(key).strip().casefold(): value for key, value in written.items()}
    for key in fields.keys() - {*CASE_COLUMNS, "description"}:
        # A misspelt `exclusive` would change the combinations.
        hint = f"The keys are {', '.join(CASE_COLUMNS)} and description."
        raise problem(
            Code.BAD_LOADS, f"{quoted(key)} is not a key of a load case.", hint, entry.span
        )
    if isinstance(groups := fields.get("exclusive"), list):
        fields["exclusive"] = f"[{_as_typed(groups)}]"
    if len(fields) < len(written) or any(isinstance(v, list | dict) for v in fields.values()):
        message = "A load case gives one of its keys several values."
        raise problem(Code.BAD_LOADS, message, "Keep one.", entry.span)
    return {key: _as_typed(fields.get(key)) for key in CASE_COLUMNS}


def _as_typed(value: object) -> str:
    if isinstance(value, Measure):
        return value.unit.after(rounded_text(value.value, 17))
    if isinstance(value, list):
        return "; ".join(map(_as_typed, value))
    return "" if value is None else str(value).strip()
