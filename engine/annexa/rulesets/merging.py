"""A table that several documents amend row by row, as the one table that is in force."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

from annexa.rulesets.model import Branch, Resolved, RuleDef
from annexa.rulesets.needs import inherits, is_inherited
from annexa.syntax import expressions as e
from annexa.syntax import statements as s

_MOST_CELLS = 20_000

Point = tuple[str, ...]  # an option of each key
Cells = tuple[tuple[str, ...], ...]  # some options of each key


@dataclass(frozen=True)
class MergedTable:
    """No two rows overlap, unless the rules' own rows do."""

    keys: tuple[e.Name, ...]
    options: Cells
    rows: tuple[tuple[Cells, e.Expr, RuleDef], ...]
    definitions: tuple[RuleDef, ...]  # top first


def merged(rule: RuleDef, ruleset: Resolved) -> MergedTable | None:
    """None unless the keys are choices, and `inherited` stands only as a whole cell."""
    chain = [rule]
    while chain[-1].beneath and inherits(chain[-1]):
        chain.append(chain[-1].beneath)
    keys = {key.target: key for each in chain for key in each.keys}
    wheres = [name for each in chain for name in each.wheres]
    if (
        len(chain) == 1
        or not keys
        or len(set(wheres)) < len(wheres)
        or not all(map(_is_plain, chain))
    ):
        return None
    options = {name: _options(key, ruleset) for name, key in keys.items()}
    if not 0 < prod(map(len, options.values())) <= _MOST_CELLS:
        return None
    points: dict[tuple[int, int], list[Point]] = defaultdict(list)
    for point in product(*options.values()):
        for place in _deciding(chain, 0, dict(zip(keys, point, strict=True))):
            points[place].append(point)
    rows = tuple(
        (cells, chain[depth].branches[row].value, chain[depth])
        for depth, row in sorted(points)
        for cells in _blocks(points[depth, row])
    )
    in_force = tuple(each for each in chain if each is rule or any(each is row[2] for row in rows))
    return _without_idle_keys(
        MergedTable(tuple(keys.values()), tuple(options.values()), rows, in_force)
    )


def _without_idle_keys(table: MergedTable) -> MergedTable:
    """A key that only replaced rows looked at decides nothing."""
    kept = [
        place
        for place, every in enumerate(table.options)
        if any(len(cells[place]) < len(every) for cells, _, _ in table.rows)
    ] or [0]
    return replace(
        table,
        keys=tuple(table.keys[place] for place in kept),
        options=tuple(table.options[place] for place in kept),
        rows=tuple(
            (tuple(cells[at] for at in kept), value, rule) for cells, value, rule in table.rows
        ),
    )


def _is_plain(rule: RuleDef) -> bool:
    others = (
        *(formula for formula in rule.formulas() if not is_inherited(formula)),
        *(line.value for line in rule.wheres.values()),
    )
    cells = [cell for branch in rule.branches for cell in branch.cells]
    return (
        not rule.requires
        and (bool(rule.keys) or all(branch.condition is None for branch in rule.branches))
        and not any(is_inherited(part) for formula in others for part in e.walk(formula))
        and not any(cell.test or cell.range for cell in cells)
        and all(_option(value) for cell in cells for value in cell.values)
    )


def _options(key: e.Name, ruleset: Resolved) -> tuple[str, ...]:
    if key.role not in ("input", "rule"):
        return ()
    kind = ruleset.definition(key.target).type
    return ("yes", "no") if kind.kind == "truth" else kind.option_names


def _option(value: e.Expr) -> str:
    if isinstance(value, e.Truth):
        return "yes" if value.value else "no"
    return e.label_of(value)


def _deciding(
    chain: Sequence[RuleDef], depth: int, point: Mapping[str, str]
) -> Iterator[tuple[int, int]]:
    """The definition and the row that give the value at this point."""
    rule = chain[depth]

    def holds(key: e.Name, cell: s.Key) -> bool:
        return cell.kind != "listed" or point[key.target] in map(_option, cell.values)

    fitting: dict[int, Branch] = {
        row: branch
        for row, branch in enumerate(rule.branches)
        if all(map(holds, rule.keys, branch.cells))
    }
    tier = min((branch.tier for branch in fitting.values()), default=0)
    for row, branch in fitting.items():
        if branch.tier == tier and is_inherited(branch.value):
            yield from _deciding(chain, depth + 1, point)
        elif branch.tier == tier:
            yield depth, row


def _blocks(points: Sequence[Point]) -> list[Cells]:
    """Rows that cover exactly these points."""
    if not points[0]:
        return [()]
    rests: dict[str, list[Point]] = defaultdict(list)
    for first, *rest in points:
        rests[first].append(tuple(rest))
    alike: dict[tuple[Point, ...], list[str]] = defaultdict(list)
    for first, own in rests.items():
        alike[tuple(own)].append(first)
    return [(tuple(firsts), *cells) for own, firsts in alike.items() for cells in _blocks(own)]
