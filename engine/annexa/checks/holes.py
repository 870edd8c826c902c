"""The inputs that lie between two branches of a definition, along a number that both of them test."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise, product

from annexa.checks.conditions import Conditions
from annexa.diagnostics import Span
from annexa.ir import nodes as n
from annexa.rulesets.needs import is_inherited
from annexa.syntax import expressions as e

_MOST_ALTERNATIVES = 64


@dataclass
class Neighbours:
    """The branches that test one value, each with the condition that it ends on that side of the inputs."""

    below: list[tuple[Span, n.Node]] = field(default_factory=list)
    above: list[tuple[Span, n.Node]] = field(default_factory=list)
    places: set[int] = field(default_factory=set)


def neighbours_of(conditions: Conditions) -> list[Neighbours]:
    """One entry for each value that some branch limits from below and some branch from above."""
    found: dict[n.Node, Neighbours] = {}

    def lower(expr: e.Expr) -> n.Node:
        return conditions.graph.lower(expr, conditions.scope)

    for place, branch in enumerate(conditions.rule.branches):
        for tests in _alternatives(branch.condition) if branch.condition else ():
            limits = [(test, *limit) for test in tests for limit in _limits(test)]
            for _, subject, limit, is_upper in limits:
                own = [test for test, other, _, _ in limits if other == subject]
                past = e.Compare(branch.span, (">=" if is_upper else "<=",), (subject, limit))
                rest = (test for test in tests if test not in own)
                entry = found.setdefault(lower(subject), Neighbours())
                side = entry.below if is_upper else entry.above
                side.append((branch.span, conditions.every(map(lower, (*rest, past)))))
                entry.places.add(place)
    return [entry for entry in found.values() if entry.below and entry.above]


def between(conditions: Conditions, entry: Neighbours) -> n.Node:
    """Whether the inputs have one of these branches on each side."""
    sides = (entry.below, entry.above)
    return conditions.every(conditions.graph.fold("any", (x for _, x in side)) for side in sides)


def falling_through(conditions: Conditions, entry: Neighbours) -> n.Node | None:
    """Whether the inputs lie between these branches, and an `otherwise` hands them to `inherited`."""
    fallbacks = [
        conditions.applies(place)
        for place, branch in enumerate(conditions.rule.branches)
        if branch.tier
        and place not in entry.places
        and any(map(is_inherited, e.walk(branch.value)))
    ]
    if not fallbacks:
        return None
    return conditions.every([conditions.graph.fold("any", fallbacks), between(conditions, entry)])


def _alternatives(condition: e.Expr) -> list[tuple[e.Expr, ...]]:
    """The ways in which a condition can hold, each as the simple tests that must all be met."""
    match condition:
        case e.Logic(operator="or"):
            return [way for operand in condition.operands for way in _alternatives(operand)]
        case e.Logic():
            ways = islice(product(*map(_alternatives, condition.operands)), _MOST_ALTERNATIVES)
            return [tuple(test for part in way for test in part) for way in ways]
        case e.Compare():
            links = zip(condition.relations, pairwise(condition.operands), strict=True)
            return [tuple(e.Compare(condition.span, (sign,), pair) for sign, pair in links)]
        case _:
            return [(condition,)]


def _limits(test: e.Expr) -> Iterator[tuple[e.Expr, e.Expr, bool]]:
    """Each value that a test limits, with the limit and whether it is an upper one."""
    if not isinstance(test, e.Compare):
        return
    (sign,), (left, right) = test.relations, test.operands
    for subject, limit, upper_sign in ((left, right, "<"), (right, left, ">")):
        if not any(isinstance(x, e.Name) and x.role != "option" for x in e.walk(subject)):
            continue
        if sign[0] in "<>":
            yield subject, limit, sign[0] == upper_sign
        elif sign == "=" and isinstance(limit, e.Number):
            yield subject, limit, True
            yield subject, limit, False
