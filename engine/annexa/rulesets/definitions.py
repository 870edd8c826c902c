"""One statement to the definitions it makes, on top of those it overrides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from annexa.diagnostics import Code, did_you_mean, problem
from annexa.rulesets import branches
from annexa.rulesets.model import (
    LASTING_MARKS,
    Branch,
    Definition,
    Follows,
    InputDef,
    Origin,
    RuleDef,
    ValueType,
    WhereDef,
)
from annexa.rulesets.typing_rules import described, static_type
from annexa.syntax import expressions as e
from annexa.syntax import statements as s
from annexa.units import parse_unit

D = TypeVar("D")


@dataclass(frozen=True)
class Declaration:
    """What a statement says about one name. A table makes one for each of its columns."""

    statement: s.Input | s.Rule | s.Table | s.Withdraw
    head: s.Head
    details: tuple[s.Detail, ...]
    overrides: bool
    column: int = 0

    def lines(self, kind: type[D]) -> tuple[D, ...]:
        return tuple(detail for detail in self.details if isinstance(detail, kind))

    def mark(self, kind: str) -> s.Mark | None:
        return next((mark for mark in self.lines(s.Mark) if mark.kind == kind), None)


def declarations(statement: s.Input | s.Rule | s.Table | s.Withdraw) -> list[Declaration]:
    match statement:
        case s.Input():
            return [Declaration(statement, statement.head, statement.details, statement.override)]
        case s.Rule():
            overrides = statement.verb == "override"
            return [Declaration(statement, statement.head, statement.details, overrides)]
        case s.Withdraw():
            return [Declaration(statement, s.Head(statement.span, statement.name), (), True)]
        case s.Table():
            return _columns(statement)


def _columns(table: s.Table) -> list[Declaration]:
    names = [heading.name.text for heading in table.outputs]
    described_columns: dict[str, s.Column] = {}
    for line in table.columns:
        name = line.head.name
        if name.text not in names or name.text in described_columns:
            hint = did_you_mean(
                name.text, set(names) - set(described_columns), "Describe each column once."
            )
            message = f"The table has no further column {name.text} after its ||."
            raise problem(Code.TABLE_SHAPE, message, hint, name.span)
        described_columns[name.text] = line
    found = []
    for index, heading in enumerate(table.outputs):
        column = described_columns.get(heading.name.text)
        head = column.head if column else s.Head(heading.span, heading.name)
        unit = s.TypeSpec(heading.span, "quantity", heading.unit) if heading.unit else None
        # A table's own title describes a lone or new column better than nothing, but not a
        # column of several that is already described beneath.
        title = table.description if len(names) == 1 or not table.override else None
        head = replace(
            head,
            name=heading.name,
            type=head.type or unit,
            description=head.description or title,
            ref=head.ref or table.ref,
        )
        details = table.details + (column.details if column else ())
        found.append(Declaration(table, head, details, table.override, index))
    return found


def input_of(said: Declaration, name: str, origin: Origin, beneath: InputDef | None) -> InputDef:
    for detail in said.details:
        conditional = isinstance(detail, s.Remark) and detail.condition
        marked = isinstance(detail, s.Mark) and detail.kind not in ("was", "symbol", "restates")
        if isinstance(detail, s.Where | s.Require) or conditional or marked:
            hint = (
                "An input takes option, alias, was, symbol, follows from and depends on; "
                "and reading, unconfirmed, note or warning without if."
            )
            raise problem(
                Code.MISPLACED, "This line belongs to a rule, not an input.", hint, detail.span
            )
    shared = _shared(said, name, origin, beneath)
    default = said.head.default and branches.in_unit(said.head.default, shared["type"].unit.text)
    remark_origins = (origin,) * len(shared["remarks"])
    if beneath and not (said.head.range or default):
        shared["remarks"] = beneath.remarks + shared["remarks"]
        remark_origins = beneath.remark_origins + remark_origins
    return InputDef(
        **shared,
        default=default or (beneath.default if beneath else None),
        default_origin=beneath.default_origin if beneath and not default else origin,
        remark_origins=remark_origins,
        beneath=beneath,
        follows=(
            *(beneath.follows if beneath else ()),
            *(_follows(said, x, shared) for x in said.lines(s.Follows)),
        ),
        depends_on=(
            *(beneath.depends_on if beneath else ()),
            *(x for line in said.lines(s.Depends) for x in line.names),
        ),
    )


def _follows(said: Declaration, line: s.Follows, shared: dict[str, Any]) -> Follows:
    if shared["type"].is_list:
        hint = "Make it a rule that is `usually given`."
        raise problem(Code.MISPLACED, "A list cannot follow from other values.", hint, line.span)
    value = branches.in_unit(line.value, shared["type"].unit.text)
    rule = RuleDef(
        **shared,
        is_check=False,
        branches=(Branch(0, line.condition, value, line.span),),
        wheres={},
        statement=said.statement,
        beneath=None,
    )
    return Follows(line.sources, replace(rule, range=None, remarks=()), line.unless_given)


def rule_of(said: Declaration, name: str, origin: Origin, beneath: RuleDef | None) -> RuleDef:
    statement = said.statement
    assert not isinstance(statement, s.Input)
    if said.head.default:
        hint = "Only an input has a default."
        raise problem(Code.MISPLACED, "A rule has no default.", hint, said.head.default.span)
    for line in (*said.lines(s.Follows), *said.lines(s.Depends)):
        hint = "Write the rule's formula after its =, and `usually given` if users may give it."
        raise problem(Code.MISPLACED, "This line belongs to an input, not a rule.", hint, line.span)
    shared = _shared(said, name, origin, beneath)
    keys: Sequence[s.Heading] = ()
    interpolated = None
    stated_unit = (
        said.head.type.of if said.head.type and said.head.type.kind == "quantity" else None
    )
    if isinstance(statement, s.Withdraw):
        outcome = e.NoValue(statement.span, "not_applicable", statement.reason)
        body: tuple[Branch, ...] = (Branch(0, None, outcome, statement.span),)
    elif isinstance(statement, s.Table):
        unit = statement.outputs[said.column].unit or stated_unit
        body, keys = branches.of_column(statement, said.column, unit), statement.keys
        interpolated = statement.interpolated
    elif isinstance(grid := statement.body, s.Grid):
        body, keys = branches.of_grid(grid, stated_unit), (*grid.keys, grid.across)
        interpolated = grid.interpolated
    else:
        body = branches.of_cases(grid)
    return RuleDef(
        **shared,
        is_check=beneath.is_check if beneath else _is_check(statement),
        branches=body,
        keys=tuple(key.name for key in keys),
        interpolated=interpolated,
        wheres=_wheres(said.lines(s.Where)) | _key_formulas(keys),
        requires=said.lines(s.Require),
        marks=frozenset(filter(said.mark, LASTING_MARKS)).union(beneath.marks if beneath else ()),
        restates=bool(said.mark("restates")),
        withdrawn=isinstance(statement, s.Withdraw),
        statement=statement,
        beneath=beneath,
    )


def _is_check(statement: s.Statement) -> bool:
    return isinstance(statement, s.Rule) and statement.verb == "check"


def _wheres(lines: Sequence[s.Where]) -> dict[str, WhereDef]:
    found: dict[str, WhereDef] = {}
    for line in lines:
        if line.name in found or "." in line.name:
            message = f"{line.name} cannot name this `where` line."
            hint = "Give each `where` line of a rule its own name, without a dot."
            raise problem(Code.ALREADY_DEFINED, message, hint, line.span)
        unit = parse_unit(line.unit) if line.unit else None
        found[line.name] = WhereDef(line.name, line.value, unit, line.span)
    return found


def _key_formulas(keys: Sequence[s.Heading]) -> dict[str, WhereDef]:
    return {
        key.name.text: WhereDef(
            key.name.text,
            key.formula,
            parse_unit(key.unit) if key.unit else None,
            key.span,
            is_key=True,
        )
        for key in keys
        if key.formula
    }


def _shared(
    said: Declaration, name: str, origin: Origin, beneath: Definition | None
) -> dict[str, Any]:
    head, value_type = said.head, _type(said, name, beneath)
    interval = head.range and branches.range_in_unit(head.range, value_type.unit.text)
    if interval:
        branches.check_range(interval)
    was, symbol = said.mark("was"), said.mark("symbol")
    earlier = was and (was.text if "." in was.text else f"{name.partition('.')[0]}.{was.text}")
    aliases = [*head.aliases, *(text for line in said.lines(s.Aliases) for text in line.texts)]
    return {
        "name": name,
        "aliases": tuple(dict.fromkeys([*(beneath.aliases if beneath else ()), *aliases])),
        "type": value_type,
        "range": interval or (beneath.range if beneath else None),
        "range_origin": beneath.range_origin if beneath and not interval else origin,
        "description": head.description or (beneath.description if beneath else ""),
        "own_symbol": symbol.text if symbol else beneath.own_symbol if beneath else "",
        "was": earlier or (beneath.was if beneath else ""),
        "origin": origin,
        "remarks": said.lines(s.Remark),
    }


def _type(said: Declaration, name: str, beneath: Definition | None) -> ValueType:
    spec, options = said.head.type, said.lines(s.OptionLine)
    if spec is None and beneath:
        stated = beneath.type
    elif spec is None:
        kind = "truth" if _is_check(said.statement) else "choice" if options else "number"
        stated = ValueType(kind)  # type: ignore[arg-type]
    elif spec.kind == "choice":
        stated = ValueType("choice", is_list=spec.is_list, like=spec.of, ordered=spec.ordered)
    elif spec.kind == "truth":
        stated = ValueType("truth", is_list=spec.is_list)
    else:
        stated = ValueType("number", parse_unit(spec.of), spec.kind == "whole", spec.is_list)
    if options and stated.kind != "choice":
        message = f"{name} is {described(static_type(stated))}, so it has no options."
        raise problem(Code.MISPLACED, message, "Remove the option, or the type.", options[0].span)
    if spec and _is_check(said.statement) and stated != ValueType("truth"):
        raise problem(Code.WRONG_TYPE, "A check gives yes or no.", "Remove the type.", spec.span)
    if spec and beneath:
        if static_type(stated) != static_type(beneath.type) or stated.like != beneath.type.like:
            message = (
                f"{name} is {described(static_type(beneath.type))} in {beneath.origin.document}, "
                f"and this override makes it {described(static_type(stated))}."
            )
            hint = "An override keeps the type and dimension. Add a rule under a new name instead."
            raise problem(Code.OVERRIDE_MISFIT, message, hint, spec.span)
        stated = replace(stated, whole=stated.whole or beneath.type.whole)
    for line in options if beneath and beneath.type.ordered else ():
        if line.verb == "add option" and not line.place:
            message = f"The options of {name} are ordered, and this one has no place among them."
            hint = "End the line with `before` or `after` and the option next to it."
            raise problem(Code.MISPLACED, message, hint, line.span)
    return stated
