"""What the names in a calculation mean: its own first, then those of the ruleset that it reaches."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from annexa.combinations.generation import set_name
from annexa.combinations.protocol import CHOICES, protocol_rules
from annexa.diagnostics import AnnexaError, Code, Span, hints, own_name_first, problem, write
from annexa.rulesets.lookup import followers_first, suggestion
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.syntax import calculation as c
from annexa.syntax import expressions as e

# A calculation has no manifest. It is read as of this format, so later names never capture its own.
FORMAT = 2


class Names:
    """Answers a `Checker`, as `Overlaid` does for a rule file."""

    def __init__(self, ruleset: Resolved, values: Sequence[c.Value]) -> None:
        self.ruleset = ruleset
        self.own: dict[str, InputDef | RuleDef] = {}  # by bare name
        self.untyped: set[str] = set()
        modules = {name.partition(".")[0] for name in ruleset.bits}
        self.module = next(
            x for i in range(len(modules) + 1) if (x := "calc" + "_" * i) not in modules
        )
        self._by_bare_name: dict[str, list[str]] = defaultdict(list)
        for name in ruleset.bits:
            self._by_bare_name[name.partition(".")[2]].append(name)
        self._formulas = {value.head.name.text: value.formulas for value in values}
        self._reach = 0
        self._spread(values)

    def _spread(self, values: Sequence[c.Value]) -> None:
        """Finds what the calculation reaches. Each name that is settled may settle others."""
        own = {value.head.name.text for value in values if value.verb != "given"}

        formulas = [formula for value in values for formula in value.formulas]
        loops = [x for formula in formulas for x in e.walk(formula) if isinstance(x, e.Aggregate)]
        own.update(binder.name.text for loop in loops for binder in loop.binders)
        # The value of a `given` is mostly an option, which reaches nothing.
        texts = _texts(x for v in values for x in v.formulas if not _is_lone_name_given(v)) - own
        if any(loop.set for loop in loops):
            texts.update(self._combining())
        while settled := {text: found for text in texts if len(found := self.meant(text)) == 1}:
            for (name,) in settled.values():
                self._reach |= self.ruleset.definition(name).needs | 1 << self.ruleset.bits[name]
            texts -= settled.keys()

    def _combining(self) -> list[str]:
        try:
            return protocol_rules(self.ruleset)
        except AnnexaError:
            return []  # each envelope says so

    def meant(self, text: str) -> list[str]:
        """The names of the ruleset that a text may mean."""
        ruleset = self.ruleset
        if "." in text:
            return [text] if text in ruleset.bits else []
        found = self._by_bare_name.get(text, [])
        found = [name for name in found if not self._is_later(name)] or found
        reached = [name for name in found if self._reach >> ruleset.bits[name] & 1]
        return followers_first(ruleset, reached or found)

    def _is_later(self, name: str) -> bool:
        return name in self.ruleset.shipped and self.ruleset.formats[name] > FORMAT

    def of_ruleset(self, text: str, span: Span, otherwise: str) -> InputDef | RuleDef:
        """The one input or rule of the ruleset that is meant. `otherwise` is a hint of last resort."""
        found = self.meant(text)
        if len(found) > 1:
            message = f"{text} is a name in several modules."
            raise problem(Code.AMBIGUOUS_NAME, message, write(*found, instead_of=text), span)
        if not found:
            hint = hints(self._suggestion(text), otherwise)
            message = f"There is no input or rule named {text} in {self.ruleset.name}."
            raise problem(Code.UNKNOWN_NAME, message, hint, span)
        return self.ruleset.definition(found[0])

    def find(self, text: str, span: Span, modules: Iterable[str], layer: str) -> InputDef | RuleDef:
        """`modules` starts with that of the rule in whose brackets the name is bound, if it is."""
        *binding_in, _ = modules
        if binding_in and binding_in[0] != self.module:
            if f"{binding_in[0]}.{text}" in self.ruleset.bits:
                return self.ruleset.definition(f"{binding_in[0]}.{text}")
            if self.meant(text):
                return self.of_ruleset(text, span, "")
        if own := self.own.get(text.removeprefix(f"{self.module}.")):
            return own
        if not self.meant(text):
            theirs = self._suggestion(text)
            if (hint := own_name_first(text, self.own, theirs)) != theirs:
                raise problem(Code.UNKNOWN_NAME, f"There is no value named {text}.", hint, span)
        return self.of_ruleset(text, span, "For a name of your own, add a `let` line.")

    def _suggestion(self, text: str) -> str:
        return suggestion(text, self.ruleset.names_in(self._reach), self.ruleset.bits)

    def knows(self, text: str, layer: str) -> bool:
        return text in self.own or bool(self.meant(text))

    def binds(self, text: str, layer: str, loop: e.Aggregate) -> bool:
        """Whether a loop's name is the author's own, or an input that the loop reaches by a rule."""
        found = self.meant(text)
        if text in self.own or len(found) != 1 or self._is_later(found[0]):
            return text in self.own
        pending, seen = _texts(filter(None, (loop.body, loop.condition))) - {text}, {text}
        while pending:
            seen.add(other := pending.pop())
            pending |= _texts(self._formulas.get(other, ())) - seen
            if other not in self.own and any(
                self.ruleset.definition(name).needs >> self.ruleset.bits[found[0]] & 1
                for name in self.meant(other)
            ):
                return True
        return False

    def over_set(self, binder: e.Binder) -> e.Binder:
        """Resolves `each combination in SET`."""
        name, (written,) = binder.name, binder.over
        assert isinstance(written, e.Name)
        target = CHOICES["combination"]
        if name.text not in (target, target.partition(".")[2]):
            message = f"`for each {name.text}` takes no `in`."
            hint = (
                f"Write `for each combination in {written.text}`, or leave out `each` for a list."
            )
            raise problem(Code.MISPLACED, message, hint, binder.span)
        try:
            protocol_rules(self.ruleset)
            option = set_name(self.ruleset, written.text)
        except AnnexaError as error:
            raise AnnexaError(replace(error.diagnostics[0], span=written.span)) from None
        return replace(
            binder,
            name=replace(name, role="input", target=target),
            over=(replace(written, text=option, role="option", target=option),),
        )


def _texts(formulas: Iterable[e.Expr]) -> set[str]:
    """The names in these formulas, as they are written."""
    return {x.text for formula in formulas for x in e.walk(formula) if isinstance(x, e.Name)}


def _is_lone_name_given(value: c.Value) -> bool:
    return value.verb == "given" and isinstance(value.formula, e.Name)
