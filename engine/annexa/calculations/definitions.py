"""A calculation's statements as checked inputs and rules, on top of the ruleset's."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from annexa.calculations.names import Names
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Proposal, problem
from annexa.rulesets import branches
from annexa.rulesets.definitions import Declaration, input_of, rule_of
from annexa.rulesets.lookup import find_option
from annexa.rulesets.model import Definition, InputDef, Option, Origin, Resolved, RuleDef, ValueType
from annexa.rulesets.options import with_options
from annexa.rulesets.ordering import in_order
from annexa.rulesets.resolution import checked_input, checked_rule, checked_wheres
from annexa.rulesets.typecheck import Checker
from annexa.rulesets.typing_rules import unfit_for_a_load
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e
from annexa.syntax import statements as s

LAYER = "calculation"


class Definitions:
    """`made` and `names` lack the statements that had a mistake; those are in `findings`."""

    def __init__(self, ruleset: Resolved, file: c.File) -> None:
        self.findings: list[Diagnostic] = []
        self.made: dict[str, InputDef | RuleDef] = {}
        self.names: dict[int, str] = {}
        self.refused: set[str] = set()
        placed = list(_with_origins(file))
        self._lookup = Names(ruleset, [value for _, value, _ in placed])
        self._types = {name: ruleset.definition(name).type for name in ruleset.bits}
        self._values: dict[str, c.Value] = {}
        for is_given, declare in ((False, self._declare), (True, self._give)):
            for place, value, origin in placed:
                if (value.verb == "given") == is_given:
                    try:
                        self._add(place, value, declare(value, origin))
                    except AnnexaError as error:
                        self.findings += error.diagnostics
                        self.refused.update([] if is_given else [value.head.name.text])
            if not is_given:
                self._check_own()
        self.names = dict(sorted(self.names.items()))

    def _add(self, place: int, value: c.Value, definition: InputDef | RuleDef) -> None:
        if other := self._values.get(definition.name):
            is_given = value.verb == "given"
            raise AnnexaError(
                Diagnostic(
                    Code.GIVEN_TWICE if is_given else Code.ALREADY_DEFINED,
                    f"This calculation {'gives' if is_given else 'defines'} {definition.bare_name} twice.",
                    "Keep one." if is_given else "Keep one, or give the other a new name.",
                    value.head.name.span,
                    related=(("the other one", other.span),),
                )
            )
        self.names[place], self._values[definition.name] = definition.name, value
        self.made[definition.name] = definition
        if value.verb != "given":
            self._lookup.own[definition.bare_name] = definition
            self._types[definition.name] = definition.type

    def _checker(
        self, owner: Definition, report: Callable[[Diagnostic], None] | None = None
    ) -> Checker:
        def found(finding: Diagnostic) -> None:
            (report or self.findings.append)(replace(finding, clause=None))

        return Checker(self._lookup, self._types, owner, LAYER, found)

    def _declare(self, value: c.Value, origin: Origin) -> InputDef | RuleDef:
        """The author's own name, which is an input if its value is plain."""
        head = value.head
        if "." in head.name.text:
            hint = "Write `given` to set one of the ruleset's names."
            raise problem(Code.MISPLACED, "A name of your own has no dot.", hint, head.name.span)
        if head.default:
            hint = "Write its value after the =."
            raise problem(Code.MISPLACED, "A calculation has no defaults.", hint, head.default.span)
        name = f"{self._lookup.module}.{head.name.text}"
        rule = rule_of(_declaration(value), name, origin, None)
        has_options = rule.type.kind == "choice"
        lines = (x for x in value.details if not isinstance(x, s.OptionLine | s.Mark))
        is_plain = value.verb != "check" and all(_suits_an_input(line) for line in lines)
        if not (is_plain and value.formula and is_literal(value.formula, has_options)):
            return rule
        statement = s.Input(value.span, False, head, value.details)
        literal = branches.in_unit(value.formula, rule.type.unit.text)
        said = replace(rule, branches=(replace(rule.branches[0], value=literal),), remarks=())
        own = input_of(Declaration(statement, head, value.details, False), name, origin, None)
        return replace(own, said=replace(said, range=None), is_plain=True)

    def _check_own(self) -> None:
        """Checks each after those that it uses, whose types may be inferred."""
        module = self._lookup.module
        uses = {
            name: [
                f"{module}.{part.text.removeprefix(f'{module}.')}"
                for formula in value.formulas
                for part in e.walk(formula)
                if isinstance(part, e.Name)
            ]
            for name, value in self._values.items()
        }
        for name in in_order(uses)[0]:
            definition = self.made[name]
            rule = definition.said if isinstance(definition, InputDef) else definition
            assert rule
            self._types[name] = kind = self._type(rule, self._values[name])
            rule = checked_rule(replace(rule, type=kind), self._checker(rule))
            if self._values[name].verb == "load":
                self.findings += unfit_for_a_load(kind.unit, self._values[name].head.name.span)
            if isinstance(definition, InputDef):
                checked = checked_input(replace(definition, type=kind), self._checker)
                self.made[name] = replace(checked, said=rule)
            else:
                self.made[name] = rule

    def _type(self, rule: RuleDef, value: c.Value) -> ValueType:
        """The type that is stated, or else that of the first case which shows one."""
        stated = rule.type
        if stated.like:
            try:
                lender = self._lookup.of_ruleset(stated.like, value.head.span, "Name a choice.")
                stated = stated.borrowing(lender.type)
            except AnnexaError as error:
                self.findings += error.diagnostics
        if stated.kind == "choice":
            lines = [(x, False) for x in value.details if isinstance(x, s.OptionLine)]
            return with_options(stated, rule.name, lines, self.findings.append)
        if value.head.type or rule.is_check:
            return stated
        mistakes: list[Diagnostic] = []  # checking it in earnest reports them
        checker = self._checker(rule, mistakes.append)
        checked_wheres(rule, checker)
        types = [checker.check(branch.value)[1] for branch in rule.branches]
        found = next((x for x in types if x.kind not in ("zero", "anything")), None)
        if mistakes or all(x.kind == "anything" for x in types):
            self._lookup.untyped.add(rule.name)
        if found is None:
            return stated
        if found.kind == "choice":
            options = tuple(map(Option, found.order or sorted(found.options)))
            choice = ValueType("choice", is_list=found.is_list, options=options)
            return replace(choice, ordered=bool(found.order), order=found.order)
        if found.kind == "truth":
            return ValueType("truth", is_list=found.is_list)
        return ValueType("number", found.unit, is_list=found.is_list)

    def _give(self, value: c.Value, origin: Origin) -> InputDef | RuleDef:
        """One of the ruleset's inputs or rules, with the calculation's value for it."""
        written = value.head.name
        hint = "For a name of your own, write `let`."
        beneath = self._lookup.of_ruleset(written.text, written.span, hint)
        value = _with_option_named(value, beneath, self._lookup)
        _refuse_bare_percentage(value, beneath)
        if isinstance(beneath, InputDef):
            rule = rule_of(_declaration(value), beneath.name, origin, None)
            described = rule.description or beneath.description
            rule = replace(rule, type=beneath.type, description=described)
            said = checked_rule(replace(rule, own_symbol=beneath.own_symbol), self._checker(rule))
            formula = said.branches[0].value if value.formula and not value.details else None
            is_plain = formula is not None and is_literal(formula, has_options=False)
            return replace(beneath, said=said, is_plain=is_plain)
        if beneath.withdrawn:
            message = (
                f"{beneath.name} is withdrawn by {beneath.origin.citation}, so it cannot be given."
            )
            raise problem(Code.CANNOT_GIVE, message, "Leave it out.", written.span)
        rule = rule_of(_declaration(value), beneath.name, origin, beneath)
        rule = replace(rule, is_said=True, marks=rule.marks | {"usually given"})
        return checked_rule(rule, self._checker(rule))


def _with_origins(file: c.File) -> Iterator[tuple[int, c.Value, Origin]]:
    """Each value with its place. It is cited by the calculation's title and its section."""
    section = ""
    for place, entry in enumerate(file.entries):
        if isinstance(entry, c.Section):
            section = entry.title
        elif isinstance(entry, c.Value):
            yield place, entry, Origin(LAYER, file.title, section, entry.head.ref or "", entry.span)


def _declaration(value: c.Value) -> Declaration:
    verb = "check" if value.verb == "check" else "rule"
    statement = s.Rule(value.span, verb, value.head, value.cases, value.details)
    return Declaration(statement, value.head, value.details, False)


def _suits_an_input(line: s.Detail) -> bool:
    return isinstance(line, s.Remark) and line.condition is None


def is_literal(expr: e.Expr, has_options: bool) -> bool:
    match expr:
        case e.Number() | e.Truth() | e.Unary(operator="-", operand=e.Number()):
            return True
        case e.Name():
            return expr.role == "option" or has_options
        case e.Binary():
            return has_options and bool(e.label_of(expr))
        case e.ListOf():
            return all(is_literal(item, has_options) for item in expr.items)
        case _:
            return False


def _with_option_named(value: c.Value, definition: InputDef | RuleDef, names: Names) -> c.Value:
    """An option may be given by any spelling that the command line takes, with the same errors."""
    written, options = value.formula, definition.type.option_names
    label = e.label_of(written) if written and options else ""
    if not written or label in ("", "inherited", *options) or names.knows(label, LAYER):
        return value
    try:
        option = e.Name(written.span, find_option(definition, label))
    except AnnexaError as error:
        raise AnnexaError(replace(error.diagnostics[0], span=written.span)) from None
    return replace(value, cases=(replace(value.cases[0], value=option),))


def _refuse_bare_percentage(value: c.Value, definition: InputDef | RuleDef) -> None:
    unit, given = definition.type.unit, value.formula
    for item in given.items if isinstance(given, e.ListOf) else [given]:
        is_bare = isinstance(item, e.Number) and not item.unit
        if is_bare and isinstance(item, e.Number) and unit.text in ("%", "‰") and item.value >= 1:
            message = f"A bare {item.text} means {item.value / unit.factor} {unit.text}."
            meant = f"{item.text} [{unit.text}]"
            hint = Proposal(f"Write {meant} if that is what you mean.", meant)
            raise problem(Code.MISSING_UNIT, message, hint, item.span)
