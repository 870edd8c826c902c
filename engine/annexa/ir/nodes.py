"""The nodes of the graph.

A node stands for one value under one set of bindings, and knows nothing of what a user gives.
Equal nodes are the same object. Numbers are in base units (m, kg, s, deg, K, °C).
`evaluate/evaluation.py` defines what each node means.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from annexa.arithmetic.exact import Number
from annexa.arithmetic.ops import Op
from annexa.rulesets.model import Definition, Origin, RuleDef, WhereDef
from annexa.syntax.expressions import Expr
from annexa.syntax.statements import Remark
from annexa.units import Unit

LONGEST_LIST = 10_000

Single: TypeAlias = Number | bool | str  # a number, yes or no, or an option's name
Value: TypeAlias = Single | tuple[Single, ...]
Bindings = tuple[tuple[str, "Node"], ...]
Filtered = tuple["Node | None", "Node"]  # a term of a fold, after its `if`


def as_list(value: Value) -> tuple[Single, ...]:
    """One value does for a list of one."""
    return value if isinstance(value, tuple) else (value,)


def as_number(value: Value | None) -> Number:
    """A value that type checking has shown to be a number."""
    assert value is not None and not isinstance(value, bool | str | tuple)
    return value


class Scope(NamedTuple):
    """Where a formula stands: its rule, the inputs and rules bound, and the items of `for`."""

    rule: RuleDef
    bound: Bindings = ()
    items: Bindings = ()


@dataclass(frozen=True, eq=False)
class Const:
    value: Single


@dataclass(frozen=True, eq=False)
class Given:
    """What the user gives for an input or rule, or else the input's default."""

    definition: Definition
    default: Node | None


@dataclass(frozen=True, eq=False)
class Stated:
    """Yes if the user gives a value for this input or rule."""

    definition: Definition


@dataclass(frozen=True, eq=False)
class Lacks:
    """Yes if the operand has no value, for one of these reasons or, without any, for any reason."""

    operand: Node
    statuses: tuple[str, ...] = ()
    says: tuple[Remark, Origin] | None = None  # what the result must say where it is yes


@dataclass(frozen=True, eq=False)
class Checked:
    """A value, or each of a list, held to a definition's range, options and wholeness."""

    definition: Definition
    value: Node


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
    _lower: Callable[[Expr, Scope], Node] = field(repr=False)

    @cached_property
    def body(self) -> Node:
        return self._lower(self.line.value, self.scope)


@dataclass(frozen=True, eq=False)
class Apply:
    """An operation of the table. A `Require` round the node keeps it inside its domain."""

    op: Op
    operands: tuple[Node, ...]
    origin: Origin | None  # None for yes or no, which cannot overflow


@dataclass(frozen=True, eq=False)
class Member:
    subject: Node
    options: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Fold:
    """min, max, sum, count, all or any, of the terms whose filter is absent or holds.

    `and` is all, and `or` is any.
    """

    function: str
    terms: tuple[Filtered, ...]
    origin: Origin | None  # None for all and any, which have no reason of their own to fail


@dataclass(frozen=True, eq=False)
class Each:
    """A fold over lists of one length. `term(index)` is what it takes at one place in them."""

    function: str
    lists: tuple[Node, ...]
    labels: tuple[str, ...]
    origin: Origin
    term: Callable[[int], Filtered] = field(repr=False)
    _folds: dict[int, Fold] = field(default_factory=dict, repr=False)

    @property
    def length(self) -> int | None:
        """The length, where the rules alone fix it."""
        lengths = {len(items.items) if isinstance(items, ListOf) else None for items in self.lists}
        return lengths.pop() if len(lengths) == 1 else None

    def expand(self, length: int) -> Fold:
        if length not in self._folds:
            terms = tuple(map(self.term, range(length)))
            self._folds[length] = Fold(self.function, terms, self.origin)
        return self._folds[length]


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
    """One item of a list. In `flatten`, the index -1 - k is any item, in the fold at depth k."""

    items: Node
    index: int


@dataclass(frozen=True, eq=False)
class Sought:
    """The number that one `Root` looks for. Its value is the one that is being tried."""

    name: str
    unit: Unit  # to show it in


@dataclass(frozen=True, eq=False)
class Root:
    """The one value of `sought`, from `low` to `high`, for which `equation` is yes."""

    sought: Sought
    low: Node
    high: Node
    equation: Node
    origin: Origin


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
    is_inline: bool = False  # it stands inside a formula, and is not a rule's own cases


@dataclass(frozen=True, eq=False)
class Require:
    """`body`, unless a condition fails: then the `Stop` of the first that does."""

    conditions: tuple[tuple[Node, Stop], ...]
    body: Node


# The kinds that need all of their parts.
Strict: TypeAlias = Checked | Apply | Member | ListOf | Counting | Item
Leaf: TypeAlias = Const | Given | Stated | Sought | Stop
Node: TypeAlias = Strict | Leaf | Lacks | Rule | Where | Fold | Each | Root | Select | Require


def operands(node: Strict) -> tuple[Node, ...]:
    match node:
        case Checked():
            return (node.value,)
        case Apply():
            return node.operands
        case Member():
            return (node.subject,)
        case ListOf():
            return node.items
        case Counting():
            return node.first, node.last
        case Item():
            return (node.items,)
