"""The conditions under which a residual formula has a value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy
from sympy import And, Basic, Not, Or, Symbol, false, true

from annexa.algebra.expressions import substituted
from annexa.ir.gaps import OUT_OF_RANGE, Gap
from annexa.rulesets.model import Definition, Origin

_FACTS = {
    ">": "is_positive",
    ">=": "is_nonnegative",
    "<": "is_negative",
    "<=": "is_nonpositive",
    "!=": "is_nonzero",
    "==": "is_zero",
}


@dataclass(frozen=True)
class Condition:
    """The formula holds only if `expr` does, wherever `when` does."""

    expr: Basic
    reason: str
    origin: Origin | None
    when: Basic = true
    status: str = field(default=OUT_OF_RANGE, repr=False)  # where it fails
    is_shown: bool = field(default=True, repr=False)  # not where a case with no value says the same

    @classmethod
    def of(cls, test: Basic, gap: Gap, is_shown: bool = True) -> "Condition":
        return cls(test, gap.reason, gap.origin, status=gap.status, is_shown=is_shown)

    @property
    def clause(self) -> str:
        return self.origin.clause if self.origin else ""


class Residue(NamedTuple):
    """What is left of one node. With a `gap`, it has no value whatever the open inputs are."""

    expr: Basic  # in base units; a tuple for a list
    conditions: tuple[Condition, ...] = ()
    gap: Gap | None = None

    @property
    def has_value(self) -> Basic:
        return self.escapes(())

    def escapes(self, statuses: tuple[str, ...]) -> Basic:
        """Where it does not lack a value for one of these reasons or, without any, for any reason."""
        if self.gap:
            return false if self.gap.status in (statuses or [self.gap.status]) else true
        own = (x for x in self.conditions if x.status in (statuses or [x.status]))
        return And(*(Or(Not(x.when), x.expr) for x in own))


def never(gap: Gap) -> Residue:
    return Residue(None, (), gap)


def joined(parts: Iterable[Residue], expr: Basic) -> Residue:
    """The expression, wherever all of the parts have a value."""
    conditions: dict[Condition, None] = {}
    for part in parts:
        if part.gap:
            return part
        conditions |= dict.fromkeys(part.conditions)
    always = {
        condition.expr for condition in conditions if condition.when == true and condition.is_shown
    }
    return Residue(expr, tuple(x for x in conditions if x.when == true or x.expr not in always))


def showing_lost(left: Residue, parts: Iterable[Basic]) -> Residue:
    """Shows every condition if a symbol has cancelled: a case with no value may have gone with it."""
    if left.gap or all(part.free_symbols <= left.expr.free_symbols for part in parts):
        return left
    return left._replace(conditions=tuple(replace(x, is_shown=True) for x in left.conditions))


def under(when: Basic, left: Residue) -> Residue:
    """The residue, where it is needed only when this holds."""
    if when == true:
        return left
    if left.gap:
        return Residue(None, (Condition.of(Not(when), left.gap),) if when != false else ())
    conditions = (replace(x, when=And(when, x.when)) for x in left.conditions)
    return Residue(left.expr, tuple(x for x in conditions if And(x.when, Not(x.expr)) != false))


def is_certain(test: Basic, inputs: Mapping[Symbol, Definition]) -> bool:
    """Whether the signs that the inputs' ranges give them, and their wholeness, settle a test."""
    if not test.is_Relational or not all(isinstance(side, sympy.Expr) for side in test.args):
        return False
    known = {}
    for symbol in test.free_symbols:
        facts = {"real": True}
        if definition := inputs.get(symbol):
            if definition.type.kind != "number":
                return False
            if (low := definition.interval.low) and low.at >= 0:
                facts["positive" if low.at > 0 or not low.closed else "nonnegative"] = True
            if definition.type.whole:
                facts["integer"] = True
        known[symbol] = sympy.Dummy(**facts)
    return bool(getattr(substituted(test.lhs - test.rhs, known), _FACTS[test.rel_op]))
