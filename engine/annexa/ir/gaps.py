"""The reasons that a node has no value, worded once for every back end."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from annexa.diagnostics import Code, Diagnostic, listing
from annexa.ir import nodes as n
from annexa.rulesets.model import Origin
from annexa.syntax.printer import range_text

OUT_OF_RANGE, MISSING, INVALID = "out_of_range", "missing", "invalid"
CONTRADICTION = "contradiction"  # of given values. Users see it as `out_of_range`.
# Where a condition has no value for one of these reasons, the inputs given do not decide it.
UNDECIDED = (MISSING, "external", "project_specific", "awaiting", "not_held", "not_applicable")

UNTRIED = ""  # in place of a missing input's name: the number that a root looks for

Fault = Literal["options", "whole", "range"]


@dataclass(frozen=True)
class Gap:
    """Why there is no value: a status of the language, or `missing` or `invalid`."""

    status: str
    reason: str = ""
    origin: Origin | None = None
    missing: tuple[str, ...] = ()  # the inputs that are needed whichever branch is taken
    instead: tuple[str, ...] = ()  # rules that users give in place of some of those
    error: Diagnostic | None = None  # of `invalid`
    is_contradiction: bool = False


class Breach(NamedTuple):
    """A value that does not meet its definition. The wording shows the value, where it is known."""

    node: n.Checked
    fault: Fault

    def gap(self, shown: str = "") -> Gap:
        definition, origin = self.node.definition, self.node.definition.origin
        if self.fault == "options":
            fault = f"is not one of its options, {listing(definition.type.option_names, 'or')}"
        elif self.fault == "whole":
            fault = "is not a whole number"
        else:
            assert definition.range
            fault = f"is outside its range, {range_text(definition.range)}"
            origin = definition.range_origin
        subject = f"{definition.bare_name} = {shown}" if shown else definition.bare_name
        return Gap(OUT_OF_RANGE, f"{subject} {fault}", origin)


def stopped(stop: n.Stop) -> Gap:
    if stop.status == CONTRADICTION:
        return Gap(OUT_OF_RANGE, stop.reason, stop.origin, is_contradiction=True)
    return Gap(stop.status, stop.reason, stop.origin)


def overflow(origin: Origin | None) -> Gap:
    return Gap(OUT_OF_RANGE, "A number in the formula is beyond 10^±300", origin)


def nothing_to_fold(function: str, origin: Origin | None) -> Gap:
    return Gap(OUT_OF_RANGE, f"There is nothing to take the {function} of", origin)


def ends_not_whole(node: n.Counting) -> Gap:
    return Gap(OUT_OF_RANGE, "The ends of a range must be whole numbers", node.origin)


def range_too_long(node: n.Counting) -> Gap:
    message, origin = f"This range has more than {n.LONGEST_LIST:,} items.", node.origin
    error = Diagnostic(Code.TOO_LARGE, message, "Shorten it.", origin.span, origin.clause)
    return Gap(INVALID, message, origin, error=error)


def no_single_root(node: n.Root, finding: str) -> Gap:
    return Gap(OUT_OF_RANGE, f"The equation for {node.sought.name} {finding}", node.origin)


def overlap(node: n.Select, cases: tuple[int, int] = (0, 1)) -> Gap:
    rule = node.rule
    first, second = (rule.branches[node.branches[case]].span for case in cases)
    message = f"Two {'rows' if rule.keys else 'cases'} of {rule.name} apply to these inputs."
    hint, other = "Narrow one of them, or use `otherwise`.", (("the other", first),)
    error = Diagnostic(Code.OVERLAP, message, hint, second, rule.origin.clause, other)
    return Gap(INVALID, message, rule.origin, error=error)


def lengths_differ(node: n.Each, lengths: list[int]) -> Gap:
    """`lengths` is empty where they are not known."""
    counts = [f"{label} has {count}" for label, count in zip(node.labels, lengths, strict=False)]
    message = f"The lists differ in length: {listing(counts or node.labels)}."
    error = Diagnostic(Code.BAD_VALUE, message, "Give each the same number of items.")
    return Gap(INVALID, message, node.origin, error=error)
