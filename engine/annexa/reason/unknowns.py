"""The variables that stand for what a user gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from annexa.arithmetic import ops
from annexa.arithmetic.exact import factor_of, to_base, to_unit
from annexa.arithmetic.interval import End, Interval
from annexa.ir.flat import FlatValue, Listed
from annexa.ir.nodes import Single, Value
from annexa.ir.terms import Term, Terms, Variable
from annexa.reason.floats import PLACES, Column
from annexa.rulesets.model import Definition, InputDef

Point = dict[Column, Fraction]
# An option for each label of a choice. None is one that this ruleset lacks.
OptionNames = Sequence[str | None]


@dataclass(frozen=True, eq=False)
class Unknown:
    """A number is in the definition's unit. A label is no or yes, or an option."""

    definition: Definition
    value: Variable
    length: Variable  # of a list
    switch: Variable  # 1 where a rule is given, or an input is left out

    @classmethod
    def of(cls, definitions: Sequence[Definition], options: int) -> "Unknown":
        """The unknown for one or more editions of a definition, the latest last."""
        latest = definitions[-1]
        name, declared = latest.name, latest.type
        if declared.kind == "number":
            whole = any(each.type.whole for each in definitions)
            spanned = Interval.spanning(each.interval for each in definitions)
            interval = spanned.mapped(partial(to_unit, unit=declared.unit))
            ends = (end if end and isinstance(end.at, Fraction) else None for end in interval)
            value = Variable(name, interval.whole() if whole else Interval(*ends), whole)
        else:
            value = Variable(name, labels=2 if declared.kind == "truth" else options)
        length = Variable(f"{name} length", Interval(End(Fraction(0))), True, is_length=True)
        return cls(latest, value, length, Variable(f"{name} switch", labels=2, is_switch=True))

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.value, self.length, self.switch

    def switch_costs(self, is_optional: bool) -> dict[Fraction, float]:
        """What each label of `switch` costs in a witness. It is plainer to leave an optional input out."""
        definition = self.definition
        if not isinstance(definition, InputDef):
            return {Fraction(0): 0, Fraction(1): 3}
        if is_optional and (definition.default or not definition.follows):
            return {Fraction(0): 0.6, Fraction(1): 0}
        return {Fraction(0): 0, Fraction(1): 1}

    def is_switched(self, terms: Terms) -> Term:
        return terms.among(terms.variable(self.switch), [1])

    def flat_value(self, terms: Terms, options: OptionNames, *args: Term) -> FlatValue:
        """The value in base units; with `args`, as an unknown function of those."""
        declared = self.definition.type

        def item(*at: Term) -> FlatValue:
            term = terms.variable(self.value, *args, *at)
            if declared.kind == "number":
                return terms.call(ops.MULTIPLY, term, terms.const(factor_of(declared.unit)))
            if declared.kind == "truth":
                return terms.among(term, [1])
            return {
                name or "": terms.among(term, (i for i, x in enumerate(options) if x == name))
                for name in dict.fromkeys(options)
            }

        return Listed(terms.variable(self.length, *args), item) if declared.is_list else item()

    def value_at(self, point: Point, options: OptionNames) -> Value | None:
        """The value in base units. None if the point has none, or one that this ruleset lacks."""
        declared = self.definition.type
        items: list[Single] = []
        for place in range(int(point.get((self.length, 0), 1)) if declared.is_list else 1):
            if (number := point.get((self.value, place % PLACES))) is None:
                return None
            if declared.kind == "number":
                items.append(to_base(number, declared.unit))
            elif declared.kind == "truth":
                items.append(bool(number))
            elif option := options[int(number)]:
                items.append(option)
            else:
                return None
        return tuple(items) if declared.is_list else items[0]
