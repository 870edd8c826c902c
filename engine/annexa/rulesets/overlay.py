"""Laying each layer's statements over those beneath: add, override, withdraw."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from annexa.diagnostics import AnnexaError, Code, Diagnostic, Span, did_you_mean, listing, problem
from annexa.rulesets.definitions import Declaration, declarations, input_of, rule_of
from annexa.rulesets.model import InputDef, Origin, RuleDef, ValueType
from annexa.rulesets.options import with_options
from annexa.rulesets.ordering import in_order
from annexa.rulesets.stack import Placed
from annexa.syntax import statements as s


class Overlaid:
    """The definitions on top so far, with their names not yet resolved."""

    def __init__(self) -> None:
        self.top: dict[str, InputDef | RuleDef] = {}
        self.findings: list[Diagnostic] = []
        self.refused: set[str] = set()  # bare names whose definition had a mistake
        self._height: dict[str, int] = {}
        self._born: dict[str, int] = {}
        self._by_bare_name: dict[str, list[str]] = defaultdict(list)
        self._option_lines: dict[str, list[tuple[s.OptionLine, bool]]] = defaultdict(list)

    def lay(self, placed: Placed, files: Iterable[s.File]) -> None:
        self._height[placed.layer.name] = len(self._height)
        for file in files:
            clause = ""
            for statement in file.statements:
                if isinstance(statement, s.Clause):
                    clause = statement.number
                elif not isinstance(statement, s.Example | s.ExampleTable):
                    self._statement(placed, file.module, clause, statement)

    def find(self, text: str, span: Span, modules: Iterable[str], layer: str) -> InputDef | RuleDef:
        """What a name means in a rule of this layer. The modules are tried first, in order."""
        visible = self._visible(text, layer)
        for wanted in (text, *(f"{module}.{text}" for module in modules)):
            if wanted in visible:
                return self.top[wanted]
        if "." not in text and len(visible) == 1:
            return self.top[visible[0]]
        if "." not in text and visible:
            hint = f"Write {listing(visible, 'or')}."
            raise problem(Code.AMBIGUOUS_NAME, f"{text} is a name in several modules.", hint, span)
        hint = (
            self._suggestion(text, self._height[layer])
            or "Declare it with `input` or `rule`, or mend the spelling."
        )
        raise problem(Code.UNKNOWN_NAME, f"There is no input or rule named {text}.", hint, span)

    def knows(self, text: str, layer: str) -> bool:
        return bool(self._visible(text, layer))

    def _visible(self, text: str, layer: str) -> list[str]:
        names = self._by_bare_name.get(text.rpartition(".")[2], ())
        return [name for name in names if self._born[name] <= self._height[layer]]

    def types(self) -> dict[str, ValueType]:
        """Each name's type, with the options that it has in the whole ruleset."""
        sources: dict[str, list[str]] = {name: [] for name in self.top}
        for name, definition in self.top.items():
            if like := definition.type.like:
                origin = definition.origin
                try:
                    source = self.find(like, origin.span, [definition.module], origin.layer)
                    if source.type.kind != "choice" or source.name == name:
                        hint = "After `one of`, name another input or rule that has options."
                        raise problem(Code.WRONG_TYPE, f"{like} has no options.", hint, origin.span)
                    sources[name].append(source.name)
                except AnnexaError as error:
                    self.findings += error.diagnostics
        order, circles = in_order(sources)
        for circle in circles:
            message = f"These choices take their options from each other: {' → '.join(circle)}."
            span = self.top[circle[0]].origin.span
            self.findings.append(
                Diagnostic(Code.CYCLE, message, "List the options in one of them.", span)
            )
        types: dict[str, ValueType] = {}
        for name in order:
            start = self.top[name].type
            for lender in (types[source] for source in sources[name] if source in types):
                start = replace(start, options=lender.options, removed=lender.removed)
            types[name] = with_options(start, name, self._option_lines[name], self.findings.append)
        return types

    def _suggestion(self, text: str, height: int) -> str:
        names = [name for name, born in self._born.items() if born <= height]
        bare = text.rpartition(".")[2]
        if same := [name for name in names if name.partition(".")[2] == bare]:
            return f"Did you mean {listing(same, 'or')}?"
        return did_you_mean(text, names if "." in text else (n.partition(".")[2] for n in names))

    def _statement(
        self,
        placed: Placed,
        module: str,
        clause: str,
        statement: s.Input | s.Rule | s.Table | s.Withdraw,
    ) -> None:
        if not clause and not isinstance(statement, s.Input):
            hint = 'Put a line such as `clause "6.3.1" "Title"` above it.'
            message = "This rule stands under no clause."
            self.findings.append(Diagnostic(Code.NO_CLAUSE, message, hint, statement.span))
        try:
            pending = declarations(statement)
        except AnnexaError as error:
            assert isinstance(statement, s.Table)
            self._refuse(error, clause, [heading.name.text for heading in statement.outputs])
            return
        for said in pending:
            layer = placed.layer
            origin = Origin(
                layer.name, layer.designation, clause, said.head.ref or "", statement.span
            )
            try:
                self._declare(said, module, origin, placed)
            except AnnexaError as error:
                self._refuse(error, clause, [said.head.name.text])

    def _refuse(self, error: AnnexaError, clause: str, names: list[str]) -> None:
        self.findings += [replace(found, clause=clause or None) for found in error.diagnostics]
        self.refused.update(name.rpartition(".")[2] for name in names)

    def _declare(self, said: Declaration, module: str, origin: Origin, placed: Placed) -> None:
        written = said.head.name.text
        name = written if "." in written else f"{module}.{written}"
        beneath = self.top.get(name)
        self._check_verb(said, name, beneath, placed)
        if isinstance(said.statement, s.Input):
            assert not isinstance(beneath, RuleDef)
            self.top[name] = input_of(said, name, origin, beneath)
        else:
            assert not isinstance(beneath, InputDef)
            self.top[name] = rule_of(said, name, origin, beneath)
        self._option_lines[name] += [(line, said.overrides) for line in said.lines(s.OptionLine)]
        if beneath is None:
            self._born[name] = self._height[origin.layer]
            self._by_bare_name[name.partition(".")[2]].append(name)

    def _check_verb(
        self, said: Declaration, name: str, beneath: InputDef | RuleDef | None, placed: Placed
    ) -> None:
        span, is_input = said.head.name.span, isinstance(said.statement, s.Input)
        if beneath is None:
            if said.overrides:
                hint = self._suggestion(said.head.name.text, len(self._height))
                message = f"There is no {name} beneath this layer to override or withdraw."
                hint = (
                    hint or "To add a new one, write `rule`, `table` or `input` without `override`."
                )
                raise problem(Code.NOTHING_TO_OVERRIDE, message, hint, span)
            return
        other = beneath.origin
        if other.layer == placed.layer.name:
            code, message = Code.ALREADY_DEFINED, f"This layer defines {name} twice."
            hint = "Keep one, or give the other a new name."
        elif other.layer not in placed.against:
            code = Code.LAYER_CONFLICT
            message = (
                f"{placed.layer.designation} and {other.document} both define {name}, "
                "and neither is written against the other."
            )
            hint = (
                f"If this layer is meant to win, add {other.layer} to `against` in its layer.yaml."
            )
        elif not said.overrides:
            code, message = Code.ALREADY_DEFINED, f"{name} already exists in {other.document}."
            hint = "To replace it, write `override`. To add another, give it a new name."
        elif is_input != isinstance(beneath, InputDef):
            code = Code.OVERRIDE_MISFIT
            message = f"{name} is {'a rule' if is_input else 'an input'} in {other.document}."
            hint = "Write `override` for a rule, and `override input` for an input."
        else:
            return
        raise AnnexaError(
            Diagnostic(code, message, hint, span, related=(("the other one", other.span),))
        )
