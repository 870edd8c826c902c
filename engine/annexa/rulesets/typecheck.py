"""Resolving the names in one formula and checking its types and dimensions, on every branch."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Protocol, assert_never

from annexa.arithmetic.ops import FOLDS, FUNCTIONS, LARGEST_EXPONENT
from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    Proposal,
    Span,
    did_you_mean,
    listing,
    own_name_first,
)
from annexa.rulesets import folds
from annexa.rulesets.empirical import quantities_in
from annexa.rulesets.exponents import constant_exponent
from annexa.rulesets.model import Definition, InputDef, RuleDef, ValueType
from annexa.rulesets.typing_rules import (
    ANYTHING,
    NUMBER,
    TRUTH,
    ZERO,
    Checked,
    Type,
    bare_number_mend,
    described,
    dimension_mend,
    fits,
    in_message,
    static_type,
)
from annexa.syntax import expressions as e
from annexa.syntax.statements import Rule
from annexa.units import ANGLE, BARE, TEMPERATURE, TEMPERATURE_DIFFERENCE, parse_unit

_PLAIN = {"number": NUMBER, "angle": Type("number", ANGLE)}
_DIFFERENCE = Type("number", TEMPERATURE_DIFFERENCE)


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
        self.compare(expr, found, wanted, why)
        return checked

    def check(self, expr: e.Expr, hint: Type = ANYTHING) -> Checked:
        """`hint` tells an option from an input or rule of the same name."""
        if not isinstance(expr, e.Name) and hint.options and e.label_of(expr) in hint.options:
            expr = e.Name(expr.span, e.label_of(expr))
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
                is_literal = isinstance(expr.operand, e.Number)
                operand, found = (self.number if is_literal else self.magnitude)(expr.operand)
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
                is_fold = expr.function in FOLDS
                return folds.of_values(self, expr, hint) if is_fold else self._function(expr)
            case e.Bind():
                return self._bind(expr)
            case e.Aggregate():
                return folds.of_loop(self, expr, hint)
            case e.Assumed():
                value, found = self.check(expr.value, hint)
                fallback = self.expect(expr.fallback, found, f"{in_message(expr.value)} is")
                return replace(expr, value=value, fallback=fallback), found
            case e.ListOf():
                items, found = self.singles(expr.items, hint.item)
                return replace(expr, items=items), found.listed
            case _:
                assert_never(expr)

    def fail(self, code: Code, message: str, hint: str, span: Span, stated: str = "") -> Type:
        """Reports a mistake. `stated` is a type that would mend it, after the rule's name."""
        found = Diagnostic(code, message, hint, span, self.owner.origin.clause or None)
        rule = self.owner.statement if isinstance(self.owner, RuleDef) else None
        if stated and isinstance(rule, Rule) and rule.verb == "rule" and not rule.head.type:
            name = rule.head.name.span
            found = found.proposing(f" {stated}", at=name._replace(start=name.end))
        self.report(found)
        return ANYTHING

    def compare(self, expr: e.Expr, found: Type, wanted: Type, why: str) -> None:
        if fits(found, wanted):
            return
        message = f"{in_message(expr)} is {described(found)}, but {why} {described(wanted)}."
        is_untyped, stated = wanted == NUMBER and why == f"{self.owner.bare_name} is", ""
        if found.kind == wanted.kind == "number" and found.is_list <= wanted.is_list:
            hint = dimension_mend(expr, found, wanted, quantities_in(self, expr))
            if is_untyped and not found.is_stray_root:
                hint += (
                    f" If {self.owner.bare_name} has a unit, write it in brackets after its name."
                )
                stated = f"[{found.unit.text}]"
            self.fail(Code.WRONG_DIMENSION, message, hint, expr.span, stated)
            return
        hint = "Use a value of that kind here."
        if is_untyped:
            stated = "yes/no" if found == TRUTH else ""
            hint = "State the rule's type after its name: yes/no, `one of` a choice, or `list of`."
        elif found.is_list:
            hint = "Use sum, min or max to get one value from a list."
        elif wanted == TRUTH:
            hint = "Write a comparison, such as x > 0."
        self.fail(Code.WRONG_TYPE, message, hint, expr.span, stated)

    def single(self, expr: e.Expr, hint: Type = ANYTHING) -> Checked:
        checked, found = self.check(expr, hint)
        if found.is_list:
            self.compare(
                expr, found, NUMBER if found.kind == "anything" else found.item, "this takes"
            )
        return checked, found.item

    def number(self, expr: e.Expr) -> Checked:
        checked, found = self.single(expr)
        if found.kind in ("truth", "choice"):
            message = f"{in_message(expr)} is {described(found)}, but a number is needed here."
            hint = "Use cases or a table to turn it into a number."
            return checked, self.fail(Code.WRONG_TYPE, message, hint, expr.span)
        return checked, found

    def magnitude(self, expr: e.Expr) -> Checked:
        """A number that can be scaled, as a temperature cannot."""
        checked, found = self.number(expr)
        return checked, self.scalable(expr, found)

    def scalable(self, expr: e.Expr, found: Type) -> Type:
        if not found.is_temperature:
            return found
        message = f"{in_message(expr)} is a temperature, and only a difference can be used here."
        hint = bare_number_mend(expr, "°C")
        if isinstance(expr, e.Number):
            hint = Proposal(f"Write {expr.text} [K] for a difference.", f"{expr.text} [K]")
        return self.fail(Code.WRONG_DIMENSION, message, hint, expr.span)

    def singles(
        self, exprs: Sequence[e.Expr], hint: Type = ANYTHING
    ) -> tuple[tuple[e.Expr, ...], Type]:
        """Single values that are alike. The options among them are those of the others."""
        checked: dict[int, Checked] = {}
        for expr in sorted(exprs, key=lambda x: not hint.options and self._may_be_option(x)):
            if self._may_be_option(expr) and any(x == ANYTHING for _, x in checked.values()):
                checked[id(expr)] = expr, ANYTHING  # it may be one of what could not be found
                continue
            _, found = checked[id(expr)] = self.single(expr, hint)
            hint = found if found.options else hint
        return self.alike(exprs, lambda expr: checked[id(expr)])

    def _may_be_option(self, expr: e.Expr) -> bool:
        return bool(label := e.label_of(expr)) and self.is_unknown(e.Name(expr.span, label))

    def order_of(self, expr: e.Expr, found: Type) -> tuple[str, ...]:
        """The order of a choice that must have one."""
        if found.kind == "choice" and not found.order:
            message = f"The options in {in_message(expr)} have no one order."
            hint = "Write `ordered` after the choice's name, or use `in (…)` or a table."
            self.fail(Code.WRONG_TYPE, message, hint, expr.span)
        return found.order

    def alike(
        self, exprs: Sequence[e.Expr], check: Callable[[e.Expr], Checked]
    ) -> tuple[tuple[e.Expr, ...], Type]:
        """Formulas that are added, compared or listed together."""
        checked = [check(expr) for expr in exprs]
        # A bare number beside a quantity is the likelier slip, so the quantity sets the type.
        ranked = sorted(
            checked,
            key=lambda c: (c[1].kind in ("zero", "anything"), c[1].is_stray_root, _is_bare(c[0])),
        )
        model, common = ranked[0] if ranked else (None, ANYTHING)
        for expr, found in checked:
            if model is not None and found.kind == common.kind == "choice" and fits(found, common):
                order = common.order if common.order == found.order else ()
                common = replace(common, options=common.options | found.options, order=order)
            elif model is not None:
                self.compare(expr, found, common, f"{in_message(model)} is")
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
            hint = own_name_first(name.text, [*self.wheres, *self.items], first.hint)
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
        if text in hint.options or (hint.options and self.is_unknown(name)):
            return self._option(name, hint), hint.item
        return self.resolved(name)

    def is_unknown(self, name: e.Name) -> bool:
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
            return self._sum(expr)
        if expr.operator == "*" and _is_one_degree(expr.right):
            left = self.expect(expr.left, NUMBER, "`* 1 [°C]` takes")
            return replace(expr, left=left), self.check(expr.right)[1]
        left, first = self.magnitude(expr.left)
        if expr.operator == "^":
            right = self.expect(expr.right, NUMBER, "an exponent must be")
            return replace(expr, left=left, right=right), self._power(expr, first)
        right, second = self.magnitude(expr.right)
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

    def _sum(self, expr: e.Binary) -> Checked:
        left, right = self.number(expr.left), self.number(expr.right)
        summed = replace(expr, left=left[0], right=right[0])
        first, second = left[1], right[1]
        if not (first.is_temperature or second.is_temperature):
            return summed, self.alike(
                (expr.left, expr.right), lambda x: left if x is expr.left else right
            )[1]
        if ANYTHING in (first, second):
            return summed, ANYTHING
        if second.is_temperature and expr.operator == "-" and first.is_temperature:
            return summed, _DIFFERENCE
        other, step = left if second.is_temperature else right
        if step == _DIFFERENCE and (first.is_temperature or expr.operator == "+"):
            return summed, first if first.is_temperature else second
        if first == second:
            message = "Two temperatures do not add."
            hint = "Add a difference, in [K]. The mean of a and b is a + (b - a) / 2."
        elif step == _DIFFERENCE:
            message, hint = "A temperature cannot be taken from a difference.", "Turn it round."
        else:
            message = f"{in_message(other)} is {described(step)}, beside a temperature."
            hint = "Give it in [K] for a difference, or in [°C] for a temperature."
        return summed, self.fail(Code.WRONG_DIMENSION, message, hint, expr.span)

    def _power(self, expr: e.Binary, base: Type) -> Type:
        try:
            exponent = constant_exponent(expr.right)
        except OverflowError:
            message = f"This exponent is beyond ±{LARGEST_EXPONENT}."
            return self.fail(Code.TOO_LARGE, message, "Check the formula.", expr.right.span)
        if base == ANYTHING or base.dimension == BARE:
            return NUMBER if base == ZERO else base
        if exponent is None:
            message = f"{in_message(expr.left)} is {described(base)}, so its exponent must be a plain number."
            hint = dimension_mend(expr.left, base, NUMBER, quantities_in(self, expr.left))
            return self.fail(Code.WRONG_DIMENSION, message, hint, expr.span)
        return Type("number", base.dimension**exponent)

    def _comparison(self, expr: e.Compare) -> e.Expr:
        if not set(expr.relations) & {"=", "!="}:
            operands, found = self.singles(expr.operands)
            if found.kind == "truth":
                self.number(expr.operands[0])
            order = self.order_of(expr, found)
            return replace(expr, operands=operands, order=order, on_a_scale=found.is_temperature)
        if len(expr.relations) > 1:
            hint = "Join two comparisons with `and`."
            self.fail(Code.WRONG_TYPE, "= and != cannot be part of a chain.", hint, expr.span)
            return expr
        step = (
            -1
            if self._may_be_option(expr.operands[0]) and not isinstance(expr.operands[0], e.Number)
            else 1
        )
        first, second = expr.operands[::step]
        known = self.single(first)
        if known[1] == ANYTHING and isinstance(second, e.Name):
            return expr  # the other side may well be an option of what could not be found
        operands, _ = self.alike(
            (first, second), lambda x: known if x is first else self.single(x, known[1])
        )
        return replace(expr, operands=operands[::step])

    def _member(self, expr: e.Member) -> e.Expr:
        subject, found = self.single(expr.subject)
        if found.kind not in ("choice", "anything"):
            message = f"{in_message(subject)} is {described(found)}, so it has no options."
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
            argument, result = self.magnitude(call.arguments[0])
        else:
            argument = self.expect(call.arguments[0], _PLAIN[op.takes], f"{op.name} takes")
        if op.gives == "root":
            result = replace(result, dimension=result.dimension ** Fraction(1, 2))
        elif op.gives != "same":
            result = _PLAIN[op.gives]
        return replace(call, arguments=(argument,)), result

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


def _is_one_degree(expr: e.Expr) -> bool:
    """Whether it is the 1 [°C] that makes a temperature of a bare number."""
    return (
        isinstance(expr, e.Number)
        and expr.value == 1
        and parse_unit(expr.unit).dimension == TEMPERATURE
    )


def _is_bare(expr: e.Expr) -> bool:
    return isinstance(expr, e.Number) and not expr.unit
