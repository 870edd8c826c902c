"""A resolved ruleset: every input and rule in force, with its names resolved and its units checked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from annexa.arithmetic.interval import Interval
from annexa.diagnostics import Span
from annexa.rulesets.stack import Placed, Stack
from annexa.syntax import statements as s
from annexa.syntax.expressions import Expr, Name, NoValue
from annexa.syntax.spelling import symbol_of
from annexa.units import NO_UNIT, Unit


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

    @property
    def option_names(self) -> tuple[str, ...]:
        return tuple(option.name for option in self.options)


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


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleDef(Definition):
    """One layer's definition of a rule. A withdrawn or not held one has a single no-value branch."""

    is_check: bool
    branches: tuple[Branch, ...]
    keys: tuple[Name, ...] = ()  # empty unless it is a table
    interpolated: Name | None = None
    wheres: Mapping[str, WhereDef]
    requires: tuple[s.Require, ...] = ()
    usually_given: bool
    given_throughout: bool
    restates: bool = False
    withdrawn: bool = False
    not_held: bool = False  # a base value, behind an annex that is not encoded
    statement: s.Rule | s.Table | s.Withdraw = field(repr=False)
    beneath: RuleDef | None = field(repr=False)
    needs: int = 0  # the names it can reach and does not bind, as bits; see Resolved.names_in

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


@dataclass(frozen=True, eq=False)
class Resolved:
    stack: Stack
    inputs: Mapping[str, InputDef]
    rules: Mapping[str, RuleDef]  # in the order in which the layers first define them
    bits: Mapping[str, int]  # the position of each name in a `needs`

    @property
    def name(self) -> str:
        return self.stack.name

    def definition(self, name: str) -> InputDef | RuleDef:
        return self.inputs.get(name) or self.rules[name]

    def placed(self, layer: str) -> Placed:
        return next(entry for entry in self.stack.placed if entry.layer.name == layer)

    def names_in(self, needs: int) -> list[str]:
        return [name for name, bit in self.bits.items() if needs >> bit & 1]

    def reach(self, rule: str) -> list[str]:
        """The inputs and rules whose given values the rule could use, on any branch."""
        return self.names_in(self.rules[rule].needs)

    def inputs_of(self, rule: str) -> list[InputDef]:
        return [self.inputs[name] for name in self.reach(rule) if name in self.inputs]
