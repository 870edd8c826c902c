"""Laying each layer's statements over those beneath: add, override, withdraw."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from math import inf

from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    Span,
    asking_if_meant,
    closest,
    did_you_mean,
    problem,
    write,
)
from annexa.rulesets.definitions import Declaration, declarations, input_of, rule_of
from annexa.rulesets.manifests import FORMAT, Layer
from annexa.rulesets.model import InputDef, Origin, RuleDef, ValueType
from annexa.rulesets.options import with_options
from annexa.rulesets.ordering import in_order
from annexa.rulesets.releases import first_format, implied_marks
from annexa.rulesets.stack import Placed
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.spelling import symbol_of


class Overlaid:
    """The definitions on top so far, with their names not yet resolved."""

    def __init__(self) -> None:
        self.top: dict[str, InputDef | RuleDef] = {}
        self.findings: list[Diagnostic] = []
        self.refused: set[str] = set()  # bare names whose definition had a mistake
        self.untyped: set[str] = set()  # none: a rule file states its types
        self.formats: dict[str, int] = {}
        self.shipped: set[str] = set()
        self._layers: dict[str, Layer] = {}
        self._height: dict[str, int] = {}
        self._born: dict[str, int] = {}
        self._by_bare_name: dict[str, list[str]] = defaultdict(list)
        self._option_lines: dict[str, list[tuple[s.OptionLine, bool]]] = defaultdict(list)
        self._taken: dict[str, int] = {}  # by users' layers, each with the layer's format
        self._moved: dict[str, str] = {}  # what shipped layers call a name that was taken

    def reserve(self, layer: Layer, files: Iterable[s.File]) -> None:
        """Keeps the names that a user's layer adds from shipped ones of a later format."""
        for file in files if layer.format < FORMAT and not layer.is_shipped else ():
            for statement in file.statements:
                if not isinstance(statement, s.Clause | s.Example | s.ExampleTable):
                    with suppress(AnnexaError):  # laying it says what is wrong
                        for said in (x for x in declarations(statement) if not x.overrides):
                            self._taken[_qualified(said, file.module)] = layer.format

    def lay(self, placed: Placed, files: Iterable[s.File]) -> None:
        self._layers[placed.layer.name] = placed.layer
        self._height[placed.layer.name] = len(self._height)
        for file in files:
            clause = ""
            for statement in file.statements:
                if isinstance(statement, s.Clause):
                    clause = statement.number
                elif not isinstance(statement, s.Example | s.ExampleTable):
                    self._statement(placed, file.module, clause, statement)

    def find(self, text: str, span: Span, modules: Iterable[str], layer: str) -> InputDef | RuleDef:
        """What a name means in a rule of this layer. The modules are tried first, in order.

        The names that there were at the layer's format come before any that a later one added.
        """
        spellings = (text, *(f"{module}.{text}" for module in modules))
        for visible in (self._visible(text, layer, later=False), self._visible(text, layer)):
            for wanted in spellings:
                if wanted in visible:
                    return self.top[visible[wanted]]
            if "." not in text and len(visible) == 1:
                return self.top[next(iter(visible.values()))]
            if "." not in text and visible:
                message = f"{text} is a name in several modules."
                raise problem(Code.AMBIGUOUS_NAME, message, write(*visible, instead_of=text), span)
        hint = (
            self._suggestion(text, self._height[layer])
            or "Declare it with `input` or `rule`, or mend the spelling."
        )
        raise problem(Code.UNKNOWN_NAME, f"There is no input or rule named {text}.", hint, span)

    def knows(self, text: str, layer: str) -> bool:
        return bool(self._visible(text, layer))

    def binds(self, text: str, layer: str, loop: e.Aggregate) -> bool:
        """Whether a loop's name may be an input to bind. One that a later format added is not."""
        return bool(self._visible(text, layer, later=False))

    def over_set(self, binder: e.Binder) -> e.Binder:
        message = "Only a calculation has loads to combine."
        raise problem(
            Code.MISPLACED, message, "Write `for each combination`, without a set.", binder.span
        )

    def _visible(self, text: str, layer: str, later: bool = True) -> dict[str, str]:
        """The names in this layer and those beneath, as it writes them and as they stand in `top`."""
        own = self._layers[layer]
        names = {
            written: self._moved.get(written, written) if own.is_shipped else written
            for written in self._by_bare_name.get(text.rpartition(".")[2], ())
        }
        return {
            written: name
            for written, name in names.items()
            if self._born.get(name, inf) <= self._height[layer]
            and (later or name not in self.shipped or self.formats[name] <= own.format)
        }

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
                start = start.borrowing(lender)
            types[name] = with_options(start, name, self._option_lines[name], self.findings.append)
        return types

    def _suggestion(self, text: str, height: int) -> str:
        names = [name for name, born in self._born.items() if born <= height]
        bare = text.rpartition(".")[2]
        if same := [name for name in names if name.partition(".")[2] == bare]:
            return asking_if_meant(text, same)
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
        layer, written = placed.layer, _qualified(said, module)
        since = first_format(layer, written)
        if layer.is_shipped and not said.overrides and self._taken.get(written, FORMAT) < since:
            self._moved[written] = f"{written}__{since}"
        name = self._moved.get(written, written) if layer.is_shipped else written
        beneath = self.top.get(name)
        self._check_verb(said, name, beneath, placed)
        made: InputDef | RuleDef
        if isinstance(said.statement, s.Input):
            assert not isinstance(beneath, RuleDef)
            made = input_of(said, name, origin, beneath)
        else:
            assert not isinstance(beneath, InputDef)
            made = rule_of(said, name, origin, beneath)
            made = replace(made, marks=made.marks.union(implied_marks(layer, name)))
        if name != written:
            made = replace(made, own_symbol=made.own_symbol or symbol_of(written))
        self.top[name] = made
        self._option_lines[name] += [(line, said.overrides) for line in said.lines(s.OptionLine)]
        if beneath is None:
            self._born[name], self.formats[name] = self._height[origin.layer], since
            self.shipped.update([name] if layer.is_shipped else [])
            for each in {written, name}:
                self._by_bare_name[each.partition(".")[2]].append(each)

    def _check_verb(
        self, said: Declaration, name: str, beneath: InputDef | RuleDef | None, placed: Placed
    ) -> None:
        span, is_input = said.head.name.span, isinstance(said.statement, s.Input)
        if beneath is None:
            if said.overrides:
                message = f"There is no {name} beneath this layer to override or withdraw."
                if hint := self._overridable(said, name):
                    raise problem(Code.NOTHING_TO_OVERRIDE, message, hint, span)
                hint = "To add a new one, write `rule`, `table` or `input` without `override`."
                raise _with_verb(problem(Code.NOTHING_TO_OVERRIDE, message, hint, span), said)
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
            hint = "To replace the rule, write `override` and its formula."
            if not is_input:
                hint = (
                    f"To work it out from another input, write `override input {span.text}`, "
                    "and below it `follows from OTHER = VALUE if CONDITION` for each case."
                )
        else:
            return
        related = (("the other one", other.span),)
        error = AnnexaError(Diagnostic(code, message, hint, span, related=related))
        lacks_only_the_verb = code == Code.ALREADY_DEFINED and other.layer != placed.layer.name
        is_alike = is_input == isinstance(beneath, InputDef)
        raise _with_verb(error, said) if lacks_only_the_verb and is_alike else error

    def _overridable(self, said: Declaration, name: str) -> str:
        """ "Did you mean …?" among the names of the statement's kind, each as it must be written."""
        written, is_input = said.head.name.text, isinstance(said.statement, s.Input)
        names = [x for x, each in self.top.items() if isinstance(each, InputDef) == is_input]
        bare, own = name.partition(".")[2], name.partition(".")[0] + "."
        near = closest(bare, (x.partition(".")[2] for x in names))
        meant = (x for each in near for x in names if x.partition(".")[2] == each)
        return asking_if_meant(
            written, (x if "." in written else x.removeprefix(own) for x in meant)
        )


def _with_verb(error: AnnexaError, said: Declaration) -> AnnexaError:
    """Adds the fix that turns an override into an addition, or an addition into an override."""
    statement = said.statement
    if isinstance(statement, s.Withdraw) or (
        isinstance(statement, s.Table) and statement.outputs[1:]  # its other columns may be right
    ):
        return error
    span, first = statement.span, statement.span.text.split()[0]
    at = span._replace(end=span.start + len(first))
    if isinstance(statement, s.Rule):
        return error.proposing("rule" if said.overrides else "override", at=at)
    if said.overrides:
        return error.proposing("", at=at._replace(end=at.end + 1))
    return error.proposing(f"override {first}", at=at)


def _qualified(said: Declaration, module: str) -> str:
    written = said.head.name.text
    return written if "." in written else f"{module}.{written}"
