"""Resolving the names in one formula and checking its types and dimensions, on every branch."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Protocol, assert_never

from annexa.arithmetic.ops import FOLDS, FUNCTIONS, LARGEST_EXPONENT
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Span, did_you_mean, listing
from annexa.rulesets.exponents import constant_exponent
from annexa.rulesets.model import Definition, InputDef, RuleDef, ValueType
from annexa.rulesets.typing_rules import (
    ANYTHING,
    NUMBER,
    TRUTH,
    ZERO,
    Type,
    described,
    dimension_mend,
    fits,
    static_type,
)
from annexa.syntax import expressions as e
from annexa.syntax.printer import text_of
from annexa.units import ANGLE, BARE, parse_unit, usual_unit

_PLAIN = {"number": NUMBER, "angle": Type("number", ANGLE)}

Checked = tuple[e.Expr, Type]


class Names(Protocol):
    """What the names in a rule file, or in a calculation, mean."""

    untyped: set[str]  # those whose type a mistake has left unknown

    def find(
        self, text: str, span: Span, modules: Iterable[str], layer: str
    ) -> InputDef | RuleDef: ...
    def knows(self, text: str, layer: str) -> bool: ...
    def binds(self, text: str, layer: str, loop: e.Aggregate) -> bool: ...
    def over_set(self, binder: e.Binder) -> e.Binder: ...


@dataclass(frozen=True)
class Checker:
    """Checks the formulas of one definition. A mistake is reported, and checking goes on."""

    names: Names
    types: Mapping[str, ValueType]
    owner: Definition
    layer: str
    report: Callable[[Diagnostic], None]
    wheres: dict[str, Type] = field(default_factory=dict)
    items: Mapping[str, Type] = field(default_factory=dict)

    def expect(self, expr: e.Expr, wanted: Type, why: str) -> e.Expr:
        """`why` says what wants the type, and is followed by the type's description."""
        checked, found = self.check(expr, wanted)
        self._compare(expr, found, wanted, why)
        return checked

    def check(self, expr: e.Expr, hint: Type = ANYTHING) -> Checked:
        """`hint` tells an option from an input or rule of the same name."""
        match expr:
            case e.Number():
                bare_zero = expr.value == 0 and not expr.unit
                unit = parse_unit(expr.unit)
                return expr, ZERO if bare_zero else Type("number", unit.dimension, written=unit)
            case e.Truth():
                return expr, TRUTH
            case e.Pi():
                return expr, NUMBER
            case e.NoValue():
                return expr, ANYTHING
            case e.Name():
                return self._name(expr, hint)
            case e.Unary(operator="-"):
                operand, found = self._number(expr.operand)
                return replace(expr, operand=operand), found
            case e.Unary() | e.Logic():
                return e.mapped(
                    expr, lambda x: self.expect(x, TRUTH, f"`{expr.operator}` takes")
                ), TRUTH
            case e.Binary():
                return self._binary(expr)
            case e.Compare():
                return self._comparison(expr), TRUTH
            case e.Member():
                return self._member(expr), TRUTH
            case e.InUnit():
                wanted = Type("number", parse_unit(expr.unit).dimension)
                return replace(
                    expr, operand=self.expect(expr.operand, wanted, f"[{expr.unit}] measures")
                ), NUMBER
            case e.Call():
                return self._fold(expr) if expr.function in FOLDS else self._function(expr)
            case e.Bind():
                return self._bind(expr)
            case e.Aggregate():
                return self._aggregate(expr)
            case e.Assumed():
                value, found = self.check(expr.value, hint)
                fallback = self.expect(expr.fallback, found, f"{_quoted(expr.value)} is")
                return replace(expr, value=value, fallback=fallback), found
            case e.ListOf():
                items, found = self._alike(expr.items, lambda item: self._single(item, hint.item))
                return replace(expr, items=items), found.listed
            case _:
                assert_never(expr)

    def fail(self, code: Code, message: str, hint: str, span: Span) -> Type:
        self.report(Diagnostic(code, message, hint, span, self.owner.origin.clause or None))
        return ANYTHING

    def _compare(self, expr: e.Expr, found: Type, wanted: Type, why: str) -> None:
        if fits(found, wanted):
            return
        message = f"{_quoted(expr)} is {described(found)}, but {why} {described(wanted)}."
        if found.kind == wanted.kind == "number" and found.is_list <= wanted.is_list:
            hint = dimension_mend(found, wanted)
            if wanted == NUMBER and why == f"{self.owner.bare_name} is":
                hint += (
                    f" If {self.owner.bare_name} has a unit, write it in brackets after its name."
                )
            self.fail(Code.WRONG_DIMENSION, message, hint, expr.span)
            return
        hint = "Use a value of that kind here."
        if why == f"{self.owner.bare_name} is" and wanted == NUMBER:
            hint = "State the rule's type after its name: yes/no, `one of` a choice, or `list of`."
        elif found.is_list:
            hint = "Use sum, min or max to get one value from a list."
        elif wanted == TRUTH:
            hint = "Write a comparison, such as x > 0."
        self.fail(Code.WRONG_TYPE, message, hint, expr.span)

    def _single(self, expr: e.Expr, hint: Type = ANYTHING) -> Checked:
        checked, found = self.check(expr, hint)
        if found.is_list:
            self._compare(
                expr, found, NUMBER if found.kind == "anything" else found.item, "this takes"
            )
        return checked, found.item

    def _number(self, expr: e.Expr) -> Checked:
        checked, found = self._single(expr)
        if found.kind in ("truth", "choice"):
            message = f"{_quoted(expr)} is {described(found)}, but a number is needed here."
            hint = "Use cases or a table to turn it into a number."
            return checked, self.fail(Code.WRONG_TYPE, message, hint, expr.span)
        return checked, found

    def _alike(
        self, exprs: Sequence[e.Expr], check: Callable[[e.Expr], Checked]
    ) -> tuple[tuple[e.Expr, ...], Type]:
        """Formulas that are added, compared or listed together."""
        checked = [check(expr) for expr in exprs]
        # A bare number beside a quantity is the likelier slip, so the quantity sets the type.
        ranked = sorted(checked, key=lambda c: (c[1].kind in ("zero", "anything"), _is_bare(c[0])))
        model, common = ranked[0] if ranked else (None, ANYTHING)
        for expr, found in checked:
            if model is not None and found.kind == common.kind == "choice" and fits(found, common):
                common = replace(common, options=common.options | found.options)
            elif model is not None:
                self._compare(expr, found, common, f"{_quoted(model)} is")
        if any(found == ANYTHING for _, found in checked) and common == ZERO:
            common = ANYTHING
        return tuple(expr for expr, _ in checked), common

    def _defined(self, name: e.Name, *modules: str) -> InputDef | RuleDef:
        return self.names.find(name.text, name.span, [*modules, self.owner.module], self.layer)

    def resolved(self, name: e.Name, *modules: str) -> tuple[e.Name, Type]:
        try:
            found = self._defined(name, *modules)
        except AnnexaError as error:
            first = error.diagnostics[0]
            hint = did_you_mean(name.text, [*self.wheres, *self.items]) or first.hint
            return name, self.fail(first.code, first.message, hint, name.span)
        role: e.Role = "input" if isinstance(found, InputDef) else "rule"
        kind = ANYTHING if found.name in self.names.untyped else static_type(self.types[found.name])
        return replace(name, role=role, target=found.name), kind

    def _name(self, name: e.Name, hint: Type = ANYTHING) -> tuple[e.Name, Type]:
        text = name.text
        if text == "inherited":
            if isinstance(self.owner, RuleDef) and self.owner.beneath:
                own = self.owner.name
                return replace(name, role="inherited", target=own), static_type(self.types[own])
            message = "There is nothing to inherit: this rule overrides no other."
            return name, self.fail(
                Code.MISPLACED, message, "Use `inherited` in an override.", name.span
            )
        if text in self.items:
            return replace(name, role="item", target=text), self.items[text]
        if text in self.wheres:
            return replace(name, role="where", target=text), self.wheres[text]
        if text in hint.options or (hint.options and self._is_unknown(name)):
            return self._option(name, hint), hint.item
        return self.resolved(name)

    def _is_unknown(self, name: e.Name) -> bool:
        if name.text in self.items or name.text in self.wheres or name.text == "inherited":
            return False
        return not self.names.knows(name.text, self.layer)

    def _option(self, name: e.Name, choice: Type) -> e.Name:
        if choice.options and name.text not in choice.options:
            every = f"The options are {listing(sorted(choice.options))}."
            hint = did_you_mean(name.text, choice.options, every)
            self.fail(Code.UNKNOWN_OPTION, f"{name.text} is not an option here.", hint, name.span)
        return replace(name, role="option", target=name.text)

    def _binary(self, expr: e.Binary) -> Checked:
        if expr.operator in "+-":
            (left, right), common = self._alike((expr.left, expr.right), self._number)
            return replace(expr, left=left, right=right), common
        left, first = self._number(expr.left)
        if expr.operator == "^":
            right = self.expect(expr.right, NUMBER, "an exponent must be")
            return replace(expr, left=left, right=right), self._power(expr, first)
        right, second = self._number(expr.right)
        power = 1 if expr.operator == "*" else -1
        product = Type(
            "number",
            first.dimension * second.dimension**power,
            written=first.written if first.dimension != BARE else second.written,
        )
        return replace(expr, left=left, right=right), ANYTHING if ANYTHING in (
            first,
            second,
        ) else product

    def _power(self, expr: e.Binary, base: Type) -> Type:
        try:
            exponent = constant_exponent(expr.right)
        except OverflowError:
            message = f"This exponent is beyond ±{LARGEST_EXPONENT}."
            return self.fail(Code.TOO_LARGE, message, "Check the formula.", expr.right.span)
        if base == ANYTHING or base.dimension == BARE:
            return NUMBER if base == ZERO else base
        if exponent is None:
            message = f"{_quoted(expr.left)} is {described(base)}, so its exponent must be a plain number."
            return self.fail(Code.WRONG_DIMENSION, message, dimension_mend(base, NUMBER), expr.span)
        return Type("number", base.dimension**exponent)

    def _comparison(self, expr: e.Compare) -> e.Expr:
        if not set(expr.relations) & {"=", "!="}:
            return replace(expr, operands=self._alike(expr.operands, self._number)[0])
        if len(expr.relations) > 1:
            hint = "Join two comparisons with `and`."
            self.fail(Code.WRONG_TYPE, "= and != cannot be part of a chain.", hint, expr.span)
            return expr
        step = (
            -1 if isinstance(expr.operands[0], e.Name) and self._is_unknown(expr.operands[0]) else 1
        )
        first, second = expr.operands[::step]
        known = self._single(first)
        if known[1] == ANYTHING and isinstance(second, e.Name):
            return expr  # the other side may well be an option of what could not be found
        operands, _ = self._alike(
            (first, second), lambda x: known if x is first else self._single(x, known[1])
        )
        return replace(expr, operands=operands[::step])

    def _member(self, expr: e.Member) -> e.Expr:
        subject, found = self._single(expr.subject)
        if found.kind not in ("choice", "anything"):
            message = f"{_quoted(subject)} is {described(found)}, so it has no options."
            self.fail(
                Code.WRONG_TYPE, message, "Compare it with a value of its own kind.", expr.span
            )
        return replace(
            expr, subject=subject, options=tuple(self._option(o, found) for o in expr.options)
        )

    def _function(self, call: e.Call) -> Checked:
        if len(call.arguments) != 1:
            hint = "A decimal is written with a point."
            return call, self.fail(
                Code.WRONG_TYPE, f"{call.function} takes one value.", hint, call.span
            )
        op = FUNCTIONS[call.function]
        if op.takes == "quantity":
            argument, result = self._number(call.arguments[0])
        else:
            argument = self.expect(call.arguments[0], _PLAIN[op.takes], f"{op.name} takes")
        if op.gives == "root":
            result = replace(result, dimension=result.dimension ** Fraction(1, 2))
        elif op.gives != "same":
            result = _PLAIN[op.gives]
        return replace(call, arguments=(argument,)), result

    def _fold(self, call: e.Call) -> Checked:
        """min(a, b), or min of one list."""
        if len(call.arguments) > 1:
            arguments, found = self._alike(call.arguments, self._single)
        else:
            only, found = self.check(call.arguments[0])
            arguments = (only,)
            if not found.is_list and found != ANYTHING:
                message = f"{call.function} takes several values or a list, and this is one value."
                return call, self.fail(
                    Code.WRONG_TYPE, message, "Part the values with commas.", call.span
                )
            if call.function == "count":
                return replace(call, arguments=arguments), NUMBER
        return replace(call, arguments=arguments), self._folded(
            call.function, arguments[0], found.item
        )

    def _folded(self, function: str, term: e.Expr, found: Type) -> Type:
        if function in ("count", "all", "any"):
            self._compare(term, found, TRUTH, f"{function} takes")
            return NUMBER if function == "count" else TRUTH
        if found.kind in ("truth", "choice"):
            self._compare(term, found, NUMBER, f"{function} takes")
            return ANYTHING
        return found

    def _bind(self, expr: e.Bind) -> Checked:
        subject, found = self._name(expr.subject)
        if subject.role in ("input", "item"):
            message = f"{subject.text} is not a rule, so it takes no bindings."
            self.fail(Code.WRONG_TYPE, message, "Remove the brackets.", expr.span)
        bindings: list[e.Binding] = []
        for binding in expr.bindings:
            name, wanted = self.resolved(binding.name, subject.target.partition(".")[0])
            if name.target and any(other.name.target == name.target for other in bindings):
                self.fail(
                    Code.GIVEN_TWICE, f"{name.text} is bound twice.", "Keep one.", binding.span
                )
            if wanted != ANYTHING:
                bindings.append(
                    e.Binding(
                        binding.span, name, self.expect(binding.value, wanted, f"{name.text} is")
                    )
                )
        return e.Bind(expr.span, subject, tuple(bindings)), found

    def _aggregate(self, expr: e.Aggregate) -> Checked:
        if expr.function not in FOLDS:
            hint = f"`for` goes with {listing(FOLDS, 'or')}."
            return expr, self.fail(
                Code.WRONG_TYPE, f"{expr.function} takes no `for`.", hint, expr.span
            )
        if len(expr.binders) > 1 and any(binder.kind != "list" for binder in expr.binders):
            hint = "Put one sum, min or max inside the other."
            self.fail(
                Code.WRONG_TYPE, "Only lists can be gone through side by side.", hint, expr.span
            )
        checked = [self._binder(binder, expr) for binder in expr.binders]
        items = {b.name.text: found for b, found in checked if b.name.role == "item"}
        inside = replace(self, items={**self.items, **items})
        body, found = inside._single(expr.body)
        condition = expr.condition and inside.expect(expr.condition, TRUTH, "`if` takes")
        used = {
            n.text
            for part in (expr.body, expr.condition)
            if part
            for n in e.walk(part)
            if isinstance(n, e.Name)
        }
        for binder, _ in checked:
            if binder.name.text in items.keys() - used and binder.kind != "choice":
                message = f"{binder.name.text} is no input, and is not used inside the brackets."
                hint = "Name the input to bind, or use the new name in the formula."
                self.fail(Code.UNKNOWN_NAME, message, hint, binder.name.span)
        result = e.Aggregate(
            expr.span, expr.function, body, tuple(b for b, _ in checked), condition
        )
        return result, self._folded(expr.function, body, found)

    def _binder(self, binder: e.Binder, loop: e.Aggregate) -> tuple[e.Binder, Type]:
        if binder.kind == "set":
            try:
                return self.names.over_set(binder), ANYTHING
            except AnnexaError as error:
                first = error.diagnostics[0]
                return binder, self.fail(
                    first.code, first.message, first.hint, first.span or binder.span
                )
        name, wanted = replace(binder.name, role="item", target=binder.name.text), ANYTHING
        local = name.text in self.wheres or name.text in self.items
        known = not local and self.names.binds(name.text, self.layer, loop)
        if known or binder.kind == "choice":
            bound, found = self.resolved(binder.name)
            if bound.role == "input" or binder.kind == "choice":
                name, wanted = bound, found
        why = f"the input {name.target} is"
        if binder.kind == "choice":
            if wanted.kind not in ("choice", "anything") or wanted.is_list:
                message = f"{name.text} is {described(wanted)}, so it has no options to go through."
                self.fail(
                    Code.WRONG_TYPE, message, "Write `from … to …` or `in` a list.", binder.span
                )
            return replace(binder, name=name), wanted
        if binder.kind == "range":
            over, item = (
                tuple(self.expect(end, NUMBER, "the end of a range is") for end in binder.over),
                NUMBER,
            )
        else:
            items, found = self.check(binder.over[0], wanted)
            over, item = (items,), found.item
        self._compare(binder.over[0], item, wanted, why)
        listed = self.types.get(over[0].target) if isinstance(over[0], e.Name) else None
        unit = listed.unit if listed and binder.kind == "list" else usual_unit(item.dimension)
        return replace(binder, name=name, over=over, unit=unit), item


def _quoted(expr: e.Expr) -> str:
    text = text_of(expr)
    return f"`{text[:57]}…`" if len(text) > 60 else f"`{text}`"


def _is_bare(expr: e.Expr) -> bool:
    return isinstance(expr, e.Number) and not expr.unit
