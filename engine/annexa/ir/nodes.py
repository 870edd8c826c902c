"""The nodes of the graph that evaluation, batches and comparisons all walk.

A node stands for one value under one set of bindings, and knows nothing of what a user gives.
Equal nodes are the same object. Numbers are in base units (m, kg, s, deg). `evaluation.py` defines
what each node means.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from annexa.rulesets.model import Definition, Origin, RuleDef, WhereDef

if TYPE_CHECKING:
    from sympy import Expr

# A sympy number, yes or no, an option's name, or a tuple of those.
Value = Any
Bindings = tuple[tuple[str, "Node"], ...]


class Scope(NamedTuple):
    """Where a formula stands: its rule, the inputs and rules bound, and the items of `for`."""

    rule: RuleDef
    bound: Bindings = ()
    items: Bindings = ()


@dataclass(frozen=True, eq=False)
class Const:
    value: Value


@dataclass(frozen=True, eq=False)
class Given:
    """What the user gives for an input or rule, or else the input's default."""

    definition: Definition
    default: Node | None


@dataclass(frozen=True, eq=False)
class Checked:
    """A value, or each of a list, held to a definition's range, options and wholeness."""

    definition: Definition
    value: Node
    limits: tuple[tuple[str, Expr], ...]  # value >= number, and so on


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule under its bindings: `supplied` if the user gives it, and otherwise `body`."""

    scope: Scope
    supplied: Node | None  # None for a definition reached through `inherited`
    _lower: Callable[[Scope], Node] = field(repr=False)

    @property
    def definition(self) -> RuleDef:
        return self.scope.rule

    @cached_property
    def body(self) -> Node:
        return self._lower(self.scope)


@dataclass(frozen=True, eq=False)
class Where:
    scope: Scope
    line: WhereDef
    _lower: Callable[[Any, Scope], Node] = field(repr=False)

    @cached_property
    def body(self) -> Node:
        return self._lower(self.line.value, self.scope)


@dataclass(frozen=True, eq=False)
class Calc:
    """Smooth arithmetic on `operands`, which `expr` knows as `operand_symbol(0)` and onward.

    Every operand is needed, even one that sympy has cancelled. A `Require` round the node keeps
    it from a zero divisor and from any other value outside a function's domain.
    """

    expr: Expr
    operands: tuple[Node, ...]
    origin: Origin


@dataclass(frozen=True, eq=False)
class Rounded:
    function: str  # floor, ceil or round
    operand: Node


@dataclass(frozen=True, eq=False)
class Compare:
    """Numbers by any relation; options, and yes or no, by = and != alone."""

    relation: str
    left: Node
    right: Node


@dataclass(frozen=True, eq=False)
class Member:
    subject: Node
    options: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Not:
    operand: Node


@dataclass(frozen=True, eq=False)
class Fold:
    """min, max, sum, count, all or any, of the terms whose filter is absent or holds.

    `and` is all, `or` is any, and abs(x) is max(x, -x).
    """

    function: str
    terms: tuple[tuple[Node | None, Node], ...]
    origin: Origin


@dataclass(frozen=True, eq=False)
class Each:
    """A fold over lists of one length: `expand(length)` is that fold."""

    lists: tuple[Node, ...]
    labels: tuple[str, ...]
    origin: Origin
    expand: Callable[[int], Node] = field(repr=False)

    @property
    def length(self) -> int | None:
        """The length, where the rules alone fix it."""
        lengths = {len(items.items) if isinstance(items, ListOf) else None for items in self.lists}
        return lengths.pop() if len(lengths) == 1 else None


@dataclass(frozen=True, eq=False)
class ListOf:
    items: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Counting:
    """The list of whole numbers from `first` to `last`."""

    first: Node
    last: Node
    origin: Origin


@dataclass(frozen=True, eq=False)
class Item:
    items: Node
    index: int


@dataclass(frozen=True, eq=False)
class Stop:
    """No value."""

    status: str
    reason: str
    origin: Origin


@dataclass(frozen=True, eq=False)
class Select:
    """The value of the one case whose guard holds, or `fallback` if none does.

    Every guard must be decided, and two that hold are an error.
    """

    cases: tuple[tuple[Node, Node], ...]
    branches: tuple[int, ...]  # each case's place among the rule's branches
    fallback: Node
    rule: RuleDef


@dataclass(frozen=True, eq=False)
class Require:
    """`body`, unless a condition fails: then the `Stop` of the first that does."""

    conditions: tuple[tuple[Node, Stop], ...]
    body: Node


Node = (
    Const
    | Given
    | Checked
    | Rule
    | Where
    | Calc
    | Rounded
    | Compare
    | Member
    | Not
    | Fold
    | Each
    | ListOf
    | Counting
    | Item
    | Stop
    | Select
    | Require
)
