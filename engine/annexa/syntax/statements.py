"""The AST of a rule file, in the order and shape in which it is written."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from annexa.arithmetic import interval as intervals
from annexa.syntax.expressions import Expr, Located, Name, Number

DASH = "The table has a dash here"  # the reason of a cell that holds only that


@dataclass(frozen=True)
class Clause(Located):
    number: str
    title: str
    standing: str | None  # unchanged, guidance, not used, awaiting or external
    note: str | None


@dataclass(frozen=True)
class TypeSpec(Located):
    """`of` is the unit of a quantity, or the name whose options a choice has."""

    kind: Literal["quantity", "number", "whole", "truth", "choice"]
    of: str = ""
    is_list: bool = False
    ordered: bool = False


@dataclass(frozen=True)
class End(Located):
    number: Number
    closed: bool


@dataclass(frozen=True)
class Range(Located):
    low: End | None
    high: End | None

    @property
    def interval(self) -> intervals.Interval:
        """The numbers that it stands for, in base units."""
        ends = (
            intervals.End(x.number.in_base_units, x.closed) if x else None
            for x in (self.low, self.high)
        )
        return intervals.Interval(*ends)


@dataclass(frozen=True)
class Head(Located):
    name: Name
    type: TypeSpec | None = None
    range: Range | None = None
    default: Expr | None = None
    description: str | None = None
    ref: str | None = None
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Where(Located):
    name: str
    unit: str | None
    value: Expr


@dataclass(frozen=True)
class Require(Located):
    """A `require` line; or an `assume` line, whose condition is `Assumed` to be yes."""

    condition: Expr
    status: str | None
    reason: str


@dataclass(frozen=True)
class Remark(Located):
    kind: str  # reading, unconfirmed or note
    text: str
    condition: Expr | None
    is_warning: bool = False


@dataclass(frozen=True)
class Follows(Located):
    sources: tuple[Name, ...]
    value: Expr
    condition: Expr | None
    unless_given: bool


@dataclass(frozen=True)
class Depends(Located):
    names: tuple[Name, ...]


@dataclass(frozen=True)
class OptionLine(Located):
    verb: str  # option, add option or remove option
    name: str
    description: str | None
    aliases: tuple[str, ...]
    replaces: tuple[str, ...]
    place: tuple[str, str] | None = None  # before or after, and another option


@dataclass(frozen=True)
class Aliases(Located):
    texts: tuple[str, ...]


@dataclass(frozen=True)
class Mark(Located):
    kind: str  # was, symbol, or a word of the grammar's `mark_kind`
    text: str = ""


Detail = Where | Require | Remark | Follows | Depends | OptionLine | Aliases | Mark


@dataclass(frozen=True)
class Case(Located):
    value: Expr
    condition: Expr | None
    otherwise: bool


@dataclass(frozen=True)
class Heading(Located):
    """A key may be a formula. Its name is then the formula as it is read, such as h/d."""

    name: Name
    unit: str | None
    formula: Expr | None = None


@dataclass(frozen=True)
class Key(Located):
    """A key cell. Where its `test` leaves the key out, as in `> 2 * b`, it has a name with no text."""

    kind: Literal["any", "otherwise", "listed", "range", "test"]
    values: tuple[Expr, ...] = ()
    range: Range | None = None
    test: Expr | None = None


@dataclass(frozen=True)
class Interpolation(Located):
    keys: tuple[Heading, ...]
    log_keys: tuple[str, ...]  # the names of those on a log scale
    log_values: bool

    @property
    def names(self) -> list[str]:
        return [key.name.text for key in self.keys]


@dataclass(frozen=True)
class Row(Located):
    keys: tuple[Key, ...]
    values: tuple[Expr, ...]


@dataclass(frozen=True)
class Grid(Located):
    """A table of one rule, with the key `across` running along the top as `columns`."""

    across: Heading
    interpolated: Interpolation | None
    keys: tuple[Heading, ...]
    columns: tuple[Key, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Input(Located):
    override: bool
    head: Head
    details: tuple[Detail, ...]


@dataclass(frozen=True)
class Rule(Located):
    verb: str  # rule, check or override
    head: Head
    body: tuple[Case, ...] | Grid
    details: tuple[Detail, ...]


@dataclass(frozen=True)
class Column(Located):
    head: Head
    details: tuple[Detail, ...]


@dataclass(frozen=True)
class Table(Located):
    override: bool
    description: str | None
    ref: str | None
    interpolated: Interpolation | None
    keys: tuple[Heading, ...]
    outputs: tuple[Heading, ...]
    rows: tuple[Row, ...]
    details: tuple[Detail, ...]
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class Withdraw(Located):
    name: Name
    reason: str


@dataclass(frozen=True)
class Wording(Located):
    """Words that a result's caveats or reason must hold, or must not."""

    text: str
    present: bool


@dataclass(frozen=True)
class Expected(Located):
    """A value, or a NoValue that holds only a status."""

    value: Expr
    within: Number | None
    wordings: tuple[Wording, ...] = ()


@dataclass(frozen=True)
class Example(Located):
    rule: Name
    givens: tuple[tuple[Name, Expr], ...]
    expected: Expected


@dataclass(frozen=True)
class ExampleRow(Located):
    givens: tuple[Expr | None, ...]
    expected: tuple[Expected | None, ...]


@dataclass(frozen=True)
class ExampleTable(Located):
    inputs: tuple[Heading, ...]
    rules: tuple[Heading, ...]
    rows: tuple[ExampleRow, ...]


Statement = Clause | Input | Rule | Table | Withdraw | Example | ExampleTable


@dataclass(frozen=True)
class File(Located):
    module: str
    statements: tuple[Statement, ...]
