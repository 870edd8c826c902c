"""The AST of a calculation, in the order and shape in which it is written."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.syntax.expressions import Located

SUFFIX = ".calc"


def is_calculation(path: object) -> bool:
    """Whether this is the path of a calculation, by its name."""
    return isinstance(path, str | os.PathLike) and os.fspath(path).lower().endswith(SUFFIX)


@dataclass(frozen=True)
class Field(Located):
    name: str
    text: str


@dataclass(frozen=True)
class Section(Located):
    title: str


@dataclass(frozen=True)
class Text(Located):
    text: str


@dataclass(frozen=True)
class Picture(Located):
    file: str
    caption: str | None


@dataclass(frozen=True)
class LoadKey(Located):
    key: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Value(Located):
    """A statement that gives a name its value. Only a load has an `action` and `keys`."""

    verb: Literal["let", "given", "load", "check"]
    head: s.Head
    cases: tuple[s.Case, ...]
    details: tuple[s.Detail, ...]
    action: e.Name | None = None
    keys: tuple[LoadKey, ...] = ()

    @property
    def formula(self) -> e.Expr | None:
        """The formula, if there is one and no cases."""
        first, *others = self.cases
        return None if others or first.condition or first.otherwise else first.value

    @property
    def formulas(self) -> list[e.Expr]:
        """Every formula in it."""
        found = [part for case in self.cases for part in (case.value, case.condition)]
        found += [line.value for line in self.details if isinstance(line, s.Where)]
        found += [x.condition for x in self.details if isinstance(x, s.Require | s.Remark)]
        return list(filter(None, found))

    def mapped(self, change: Callable[[e.Expr], e.Expr]) -> Value:
        """The same statement with `change` applied to each of its formulas."""

        def detail(line: s.Detail) -> s.Detail:
            if isinstance(line, s.Where):
                return replace(line, value=change(line.value))
            if isinstance(line, s.Require | s.Remark) and line.condition:
                return replace(line, condition=change(line.condition))
            return line

        cases = (
            replace(x, value=change(x.value), condition=x.condition and change(x.condition))
            for x in self.cases
        )
        return replace(self, cases=tuple(cases), details=tuple(map(detail, self.details)))


Entry = Field | Section | Text | Picture | Value


@dataclass(frozen=True)
class File(Located):
    title: str
    on: str | None  # the ruleset that it names
    entries: tuple[Entry, ...]
