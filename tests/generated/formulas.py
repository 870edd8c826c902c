"""Holds `formula` to the reference, by putting points into its expression, parts and conditions."""

import re
from copy import copy
from fractions import Fraction
from functools import reduce

import annexa
from generated import arithmetic
from generated.arithmetic import FACTORS, FUNCTIONS, OPERATORS, PI, Unsure, holds
from generated.expressions import FAULTS, OUT_OF_RANGE, Gap, applied, blocked, decided
from generated.productions import STATUSES
from generated.trial import Disagreement, agrees, shown

_WORDS = {
    *("deg", "root", "from", "to", "where", "C30"),
    "in",
    *FUNCTIONS,
    *STATUSES,
    *[
        "min",
        "max",
        "if",
        "else",
        "otherwise",
        "and",
        "or",
        "not",
        "in",
        "yes",
        "no",
        "pi",
        "π",
        "when",
    ],
}
_SYMPY_NAMES = {"log": "ln", "ceiling": "ceil", "Abs": "abs"}
_RELATIONS = {"==": "="}
_OPERATIONS = {
    "Add": lambda *terms: reduce(arithmetic.add, terms),
    "Mul": lambda *factors: reduce(arithmetic.multiply, factors),
    "Pow": OPERATORS["^"],
    "Min": min,
    "Max": max,
    "Not": lambda x: not x,
    "OneOf": lambda x, *options: x in options,
    "sign": arithmetic.sign,
    "Pi": lambda: PI,
    "Exp1": lambda: FUNCTIONS["exp"].meaning(Fraction(1)),
    "BooleanTrue": lambda: True,
    "BooleanFalse": lambda: False,
}


class Reading:
    """A formula at one point, worked out with the reference's arithmetic."""

    def __init__(self, formula, symbols, solutions):
        self.solutions = solutions
        self.parts = {part.symbol.name: part for part in formula.parts}
        self.symbols = symbols

    def of_whole(self, whole):
        """A formula or a part has no value where one of its conditions does not hold."""
        return self.value(whole.expr) if self.admits(whole) else OUT_OF_RANGE

    def admits(self, whole):
        applying = (c for c in whole.conditions if self.value(c.when) is True)
        return all(self.value(condition.expr) is True for condition in applying)

    def root(self, x, low, high, equation):
        """The one of the reference's solutions that meets the formula's range and equation."""
        ends, found = [self.value(low), self.value(high)], []
        if gap := blocked(ends):
            return gap
        for each in self.solutions:
            trying = copy(self)
            trying.symbols = self.symbols | {x.name: each}
            if (
                holds("<=", ends[0], each)
                and holds("<=", each, ends[1])
                and trying.value(equation) is True
            ):
                found += [] if any(holds("=", each, other) for other in found) else [each]
        if not found and not self.solutions:
            raise Unsure  # the reference did not need this root
        return found[0] if len(found) == 1 else OUT_OF_RANGE

    def value(self, expr):
        kind = type(expr).__name__
        if kind == "Str":
            return expr.name
        if expr.is_Symbol:
            if expr.name in STATUSES:
                return Gap({expr.name})
            if expr.name in self.parts and expr.name not in self.symbols:
                return self.of_whole(self.parts[expr.name])
            return self.symbols[expr.name]
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if expr.is_Float:
            raise Unsure
        if kind == "Root":
            return self.root(*expr.args)
        if kind in ("Piecewise", "ITE"):
            cases = (
                [(expr.args[1], expr.args[0]), (expr.args[2], True)] if kind == "ITE" else expr.args
            )
            for value, test in cases:
                if (held := test is True or self.value(test)) is not False:
                    return blocked([held]) or self.value(value)
            return OUT_OF_RANGE
        values = [self.value(part) for part in expr.args]
        if kind in ("And", "Or"):
            return decided(kind == "Or", values)
        if expr.is_Relational:
            return applied(holds, _RELATIONS.get(expr.rel_op, expr.rel_op), *values)
        return applied(_OPERATIONS.get(kind) or _in_radians(kind, expr), *values)


def _in_radians(kind, expr):
    if not (function := FUNCTIONS.get(_SYMPY_NAMES.get(kind, kind))):
        raise Disagreement("not in the language", f"the expression holds {expr}")

    def meaning(x):
        x = arithmetic.multiply(x, FACTORS["rad"]) if function.takes == "angle" else x
        y = function.meaning(x)
        return arithmetic.divide(y, FACTORS["rad"]) if function.gives == "angle" else y

    return meaning


def _check_text(trial, formula, inputs):
    printed = formula.to_dict()
    wholes = [printed, *printed["parts"]]
    texts = [each["text"] for whole in wholes for each in (whole, *whole["conditions"])]
    names = {*trial.reference.inputs, *(part["symbol"] for part in printed["parts"])}
    for text in filter(None, texts):
        words = set(re.findall(r"(?<![\w.])[^\W\d]\w*|∞", text))
        if strange := {word for word in words - _WORDS - names if not re.fullmatch(r"o\d", word)}:
            raise Disagreement("not in the language", f"{strange} in {text}", inputs)


def _check_point(trial, rule, formula, point, inputs):
    definition, expected = trial.reference.rules[rule], trial.expected(rule, point)
    if expected is None or (isinstance(expected, Gap) and expected & FAULTS):
        return
    symbols = {
        name: x / FACTORS[trial.reference.inputs[name].unit] if isinstance(x, Fraction) else x
        for name, x in point.items()
    }
    reading = Reading(formula, symbols, trial.reference.after(rule, point).solutions)
    found = reading.of_whole(formula) if formula.status == "value" else Gap({formula.status})
    if isinstance(expected, Gap):
        # `expr` has parts written out, and does not show where their conditions count.
        if isinstance(found, Gap) or not all(map(reading.admits, formula.parts)):
            return
        kind = "a value where there is none"
    elif isinstance(found, Gap):
        kind = "no value where there is one"
    elif agrees(definition, expected, "value", found):
        return
    else:
        kind = "wrong value"
    conditions = [(c.expr, c.when) for c in formula.conditions]
    parts = [(p.symbol, p.expr, [(c.expr, c.when) for c in p.conditions]) for p in formula.parts]
    detail = (
        f"{rule} is {shown(definition, expected)} at {trial.typed(point)}, but the formula is "
        f"{formula.status} {formula.expr}, with conditions {conditions} and parts {parts}"
    )
    raise Disagreement(kind, detail, inputs)


def formula(trial):
    definitions = trial.reference.inputs
    for rule in trial.reference.rules:
        for attempt in range(2):
            given = trial.point("formula", rule, attempt, in_range=True, missing=0.5)
            given = {name: x for name, x in given.items() if attempt}
            whole = trial.point("lists", rule, attempt, in_range=True)
            given |= {name: x for name, x in whole.items() if definitions[name].is_list}
            inputs = trial.typed(given)
            try:
                found = trial.ask("formula", rule, inputs)
            except annexa.AnnexaError as error:
                if _is_refusal(trial, error, given):
                    continue
                raise
            _check_text(trial, found, inputs)
            for place in range(12):
                point = trial.point("formula", rule, attempt, place, in_range=True)
                point = {name: x for name, x in point.items() if not definitions[name].default}
                try:
                    _check_point(trial, rule, found, point | given, inputs)
                except Unsure:
                    continue


def _is_refusal(trial, error, given):
    """A formula needs the length of each range, and need not go on past a fault of the rules."""
    if error.code == "missing-input":
        return " to min(" in "".join(trial.reference.texts())
    return error.code in FAULTS
