"""A resolved ruleset: every input and rule in force, with its names resolved and its units checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_
from typing import Literal, NamedTuple

from annexa.arithmetic.interval import Interval
from annexa.diagnostics import Span
from annexa.rulesets.calculation import Calculation
from annexa.rulesets.stack import Placed, Stack
from annexa.syntax import statements as s
from annexa.syntax.expressions import Expr, Name, NoValue
from annexa.syntax.spelling import symbol_of
from annexa.units import NO_UNIT, Unit

# The marks that an override keeps.
LASTING_MARKS = ("usually given", "given throughout", "answer", "machinery", "beside combination")


class Citation(NamedTuple):
    """A place in a document. Any part may be empty."""

    document: str | None = None
    clause: str | None = None
    ref: str | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(frozen=True)
class Origin:
    """Where something is said: in which layer's document, under which clause."""

    layer: str
    document: str
    clause: str
    ref: str
    span: Span = field(repr=False, compare=False)

    @property
    def citation(self) -> str:
        return str(Citation(self.document, self.clause, self.ref))


@dataclass(frozen=True)
class Option:
    name: str
    description: str = ""
    aliases: tuple[str, ...] = ()
    replaces: tuple[str, ...] = ()


@dataclass(frozen=True)
class ValueType:
    kind: Literal["number", "truth", "choice"] = "number"
    unit: Unit = NO_UNIT
    whole: bool = False
    is_list: bool = False
    options: tuple[Option, ...] = ()
    removed: tuple[str, ...] = ()  # options that an overlay took away; rules beneath may name them
    like: str = ""  # the name whose options it has as well
    ordered: bool = False
    order: tuple[str, ...] = ()  # of an ordered choice: its options, the removed ones too

    @property
    def option_names(self) -> tuple[str, ...]:
        return tuple(option.name for option in self.options)

    def borrowing(self, lender: ValueType) -> ValueType:
        """This choice, starting from the options of the one that it is `like`."""
        return replace(
            self,
            options=lender.options,
            removed=lender.removed,
            ordered=lender.ordered,
            order=lender.order,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Definition:
    """What inputs and rules share. The numbers of `range` all have their unit filled in."""

    name: str
    type: ValueType
    range: s.Range | None
    range_origin: Origin
    description: str
    own_symbol: str
    was: str
    origin: Origin
    remarks: tuple[s.Remark, ...]
    aliases: tuple[str, ...] = ()  # its own, after those beneath
    needs: int = 0  # the names it can reach and does not bind, as bits; see Resolved.names_in

    @cached_property
    def interval(self) -> Interval:
        """The range, in base units."""
        return self.range.interval if self.range else Interval()

    @property
    def module(self) -> str:
        return self.name.partition(".")[0]

    @property
    def bare_name(self) -> str:
        return self.name.partition(".")[2]

    @property
    def symbol(self) -> str:
        return self.own_symbol or symbol_of(self.name)


@dataclass(frozen=True, eq=False, kw_only=True)
class InputDef(Definition):
    default: Expr | None
    default_origin: Origin
    remark_origins: tuple[Origin, ...]  # one for each remark: they outlive a change of options
    beneath: InputDef | None
    follows: tuple[Follows, ...] = ()  # its own lines, after those beneath
    depends_on: tuple[Name, ...] = ()
    said: RuleDef | None = None  # what a calculation gives it, unless the user gives another value
    is_plain: bool = False  # and that is a value, not a formula


@dataclass(frozen=True)
class Follows:
    """A computed default. `rule` has the input's name and one branch: the line's value and condition."""

    sources: tuple[Name, ...]
    rule: RuleDef
    unless_given: bool


@dataclass(frozen=True)
class Branch:
    """A formula, a case, a table row, or the line between two interpolated rows.

    The branches of one `tier` have no order. A tier applies where no lower one does.
    """

    tier: int
    condition: Expr | None
    value: Expr
    span: Span = field(repr=False, compare=False)
    cells: tuple[s.Key, ...] = ()  # of a table row, one for each of the rule's `keys`
    between_rows: bool = False


@dataclass(frozen=True, eq=False)
class WhereDef:
    name: str
    value: Expr
    unit: Unit | None  # once checked: the unit to show a number in, and None for any other value
    span: Span = field(repr=False)
    needs: int = 0
    is_key: bool = False  # it is a formula in a table's heading, and no line of its own


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleDef(Definition):
    """One layer's definition of a rule. A withdrawn or not held one has a single no-value branch."""

    is_check: bool
    branches: tuple[Branch, ...]
    keys: tuple[Name, ...] = ()  # empty unless it is a table
    interpolated: s.Interpolation | None = None
    wheres: Mapping[str, WhereDef]
    requires: tuple[s.Require, ...] = ()
    marks: frozenset[str] = frozenset()  # those of `LASTING_MARKS` that it or one beneath has
    restates: bool = False
    withdrawn: bool = False
    not_held: bool = False  # a base value, behind an annex that is not encoded
    statement: s.Rule | s.Table | s.Withdraw | s.Input = field(repr=False)
    beneath: RuleDef | None = field(repr=False)
    assumes: int = 0  # the names that its assumptions can reach, as bits
    is_said: bool = False  # a calculation gives it, in place of the definition beneath

    @property
    def usually_given(self) -> bool:
        return "usually given" in self.marks

    @property
    def given_throughout(self) -> bool:
        return "given throughout" in self.marks

    @property
    def is_machinery(self) -> bool:
        return "machinery" in self.marks

    @property
    def is_beside_combination(self) -> bool:
        return "beside combination" in self.marks

    @property
    def can_have_value(self) -> bool:
        return not all(isinstance(branch.value, NoValue) for branch in self.branches)

    def history(self) -> Iterator[RuleDef]:
        """This definition and those it overrode, top first."""
        current: RuleDef | None = self
        while current:
            yield current
            current = current.beneath

    def formulas(self) -> Iterator[Expr]:
        """Every formula but those of the `where` lines."""
        for branch in self.branches:
            yield from filter(None, (branch.condition, branch.value))
        yield from (require.condition for require in self.requires)
        yield from (remark.condition for remark in self.remarks if remark.condition)

    def mapped(self, change: Callable[[Expr], Expr]) -> RuleDef:
        """The same definition with `change` applied to each of its formulas."""
        return replace(
            self,
            branches=tuple(
                replace(x, condition=x.condition and change(x.condition), value=change(x.value))
                for x in self.branches
            ),
            wheres={name: replace(x, value=change(x.value)) for name, x in self.wheres.items()},
            requires=tuple(replace(x, condition=change(x.condition)) for x in self.requires),
            remarks=tuple(
                replace(x, condition=x.condition and change(x.condition)) for x in self.remarks
            ),
        )


@dataclass(frozen=True, eq=False)
class Resolved:
    stack: Stack
    inputs: Mapping[str, InputDef]
    rules: Mapping[str, RuleDef]  # in the order in which the layers first define them
    bits: Mapping[str, int]  # the position of each name in a `needs`
    formats: Mapping[str, int]  # the format at which each name first existed
    shipped: frozenset[str]  # the names that shipped layers added
    calculation: Calculation | None = None

    @property
    def name(self) -> str:
        return self.stack.name

    def definition(self, name: str) -> InputDef | RuleDef:
        return self.inputs.get(name) or self.rules[name]

    @cached_property
    def optional(self) -> frozenset[str]:
        """The inputs for which it can matter to a value that they are left out."""
        assumed = reduce(
            or_, (each.assumes for top in self.rules.values() for each in top.history()), 0
        )
        names = {
            x for x in self.names_in(assumed) if x in self.inputs and not self.inputs[x].default
        }
        for definition in (each for each in self.inputs.values() if each.follows):
            names.add(definition.name)
            names.update(source.target for line in definition.follows for source in line.sources)
        return frozenset(names & self.inputs.keys())

    def established(self, names: Sequence[str]) -> list[str]:
        """The names without those that a release added after another of them was there.

        A calculation's own name comes before any other, and then one that it gives.
        """
        for preferred in (
            (self.calculation.own, self.calculation.names.values()) if self.calculation else ()
        ):
            if found := [name for name in names if name in preferred]:
                return found
        first = min((self.formats[name] for name in names), default=0)
        return [name for name in names if name not in self.shipped or self.formats[name] == first]

    def said(self, name: str) -> RuleDef | None:
        """What the calculation gives an input or rule, if it gives it anything."""
        definition = self.definition(name)
        if isinstance(definition, InputDef):
            return definition.said
        return definition if definition.is_said else None

    def placed(self, layer: str) -> Placed:
        return next(entry for entry in self.stack.placed if entry.layer.name == layer)

    def names_in(self, needs: int) -> list[str]:
        return [name for name, bit in self.bits.items() if needs >> bit & 1]

    def reach(self, rule: str) -> list[str]:
        """The inputs and rules whose given values the rule could use, on any branch."""
        return self.names_in(self.rules[rule].needs)

    def inputs_of(self, rule: str) -> list[InputDef]:
        return [self.inputs[name] for name in self.reach(rule) if name in self.inputs]
