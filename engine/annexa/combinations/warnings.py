"""What the user of a list of combinations must act on or confirm, beyond what the rules remark."""

from collections.abc import Iterable, Iterator, Sequence

from annexa.combinations.cases import LoadCase, unparted_groups
from annexa.combinations.family import Family
from annexa.combinations.planning import NO_CASE, Plan
from annexa.combinations.protocol import CASE_NUMBERS, ON_EFFECT, PSI, Inquiry
from annexa.combinations.results import LeftOut
from annexa.combinations.sources import sources_of
from annexa.diagnostics import listing, quoted
from annexa.evaluate.caveats import Caveat, warning
from annexa.ir import nodes as n
from annexa.rulesets.model import Citation, Origin
from annexa.units import rounded_text

LEFT_OUT = "left out"  # a kind of caveat

_ON_LISTED = (
    "It is in the design envelopes, but not in the load factors: apply it to "
    "the effects of an analysis that runs the combinations"
)


def cited(origin: Origin | None) -> Citation:
    return Citation(origin.document, origin.clause) if origin else Citation()


def by_reason(left_out: Iterable[LeftOut]) -> list[str]:
    """Words the sets that are left out, in one line for each reason."""
    reasons: dict[str, list[str]] = {}
    for entry in left_out:
        place = str(Citation(entry.document, entry.clause))
        reason = f"{entry.reason} ({entry.status}; {place})" if place else entry.reason
        reasons.setdefault(reason, []).append(entry.set)
    return [f"{', '.join(sets)}: {reason}." for reason, sets in reasons.items()]


def is_warned_of(entry: LeftOut, named: bool) -> bool:
    """A set that only lacks an accidental case is no loss, unless it was asked for by name."""
    return named or entry.status != NO_CASE


def left_out_warnings(left_out: Iterable[LeftOut]) -> list[Caveat]:
    return [Caveat(LEFT_OUT, line, Citation(), True) for line in by_reason(left_out)]


def passed_over(name: str, demanding: Origin) -> Caveat:
    text = f"{name} is not among the sets asked for, and the rules call for it here"
    return Caveat("note", text, cited(demanding), True)


def still_to_apply(planned: Plan, family: Family) -> Iterator[Caveat]:
    """Warns of each factor beside the set's combinations that is not 1."""
    rules = {
        node.definition.bare_name: node.definition
        for one in planned.arrangements
        for node in one.beside
    }
    for name, value in dict.fromkeys(pair for option in family.slots[0] for pair in option.beside):
        if value != 1:
            rule = rules[name]
            factor = f"{rule.symbol} = {rounded_text(value, 6)} in {family.set}"
            about = _ON_LISTED if name in ON_EFFECT else rule.description
            text = f"{factor}. {about}" if about else factor
            yield Caveat("still to apply", text, cited(rule.origin), True)


def ungrouped(
    inquiry: Inquiry, cases: Sequence[LoadCase], used: frozenset[int]
) -> Iterator[Caveat]:
    """Warns of cases that are added together, though such cases are usually alternatives."""
    sources = [source for source in sources_of(cases, "action") if used & set(source.places)]
    for action in dict.fromkeys(source.action for source in sources):
        own = [source for source in sources if source.action == action]
        loose = [cases[place].name for s in own if not s.groups for place in s.places]
        if len(own) > 1 and loose and inquiry.holds("has_alternatives", {"action": action}):
            yield warning(
                f"No `exclusive` group holds {listing(loose)}, so several {action} cases are "
                "added together. Give alternatives one group, and cases that do act together "
                "one `source` or a group each"
            )
    for case in unparted_groups(cases):
        yield warning(
            f"{quoted(case.exclusive)} of {case.name} is read as the name of one group. "
            f"For several, write [{case.exclusive}]"
        )


def unreduced(
    inquiry: Inquiry, plans: Iterable[Plan], cases: Sequence[LoadCase]
) -> Iterator[Caveat]:
    """Warns of cases whose storeys the rules have no reduction for."""
    names = [case.name for case in cases if case.storeys > 1]
    if names and not inquiry.has("factor_n"):
        lack = f"{inquiry.ruleset.name} holds no such rule"
        yield warning(f"The storeys of {listing(names)} reduce nothing: {lack}")
    for place, gap in (pair for planned in plans for pair in planned.unreduced.items()):
        text = f"The storeys of {cases[place].name} reduce nothing. {gap.reason}"
        yield Caveat("note", text, cited(gap.origin), True)


def own_factors(
    inquiry: Inquiry, plans: Iterable[Plan], cases: Sequence[LoadCase]
) -> Iterator[Caveat]:
    """Notes each case with its own ψ. That is a warning where it gives less than the rules' would."""
    lowered = {
        place
        for planned in plans
        for use, users in planned.uses.items()
        for place in users.places
        if cases[place].psi and any(_is_lowered(inquiry, node) for node in use.product)
    }
    for place, case in enumerate(cases):
        if case.psi:
            text = f"{case.name} takes its own {listing(case.psi_texts)}"
            lower = place in lowered
            yield Caveat(
                "note",
                f"{text}, for less than the rules give" if lower else text,
                Citation(),
                lower,
            )


def _is_lowered(inquiry: Inquiry, node: n.Rule) -> bool:
    own = {CASE_NUMBERS[key] for key in PSI}
    bound = tuple(pair for pair in node.scope.bound if pair[0] not in own)
    plain = inquiry.evaluation.graph.rule(node.definition.name, bound)
    return inquiry.evaluation.outcome(plain).gap is None and inquiry.number(node) < inquiry.number(
        plain
    )
