"""From load cases to every set that the rules give for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from annexa.combinations.cases import LoadCase, values_of
from annexa.combinations.effects import Effects, envelopes_of, in_order
from annexa.combinations.extremes import governing_picks
from annexa.combinations.family import Combination, Family
from annexa.combinations.planning import NO_CASE, Use, plan
from annexa.combinations.protocol import CHOICES, Inquiry, options
from annexa.combinations.results import Combinations, CombinationSet, Envelope, Factor, LeftOut
from annexa.diagnostics import AnnexaError, Code, listing, problem, quoted
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import wanted
from annexa.evaluate.provenance import notes_at, passed, provenance_of
from annexa.evaluate.working import steps_of
from annexa.ir.gaps import Gap
from annexa.ir.graph import Graph
from annexa.ir.nodes import Value
from annexa.rulesets.lookup import find_option, short_name
from annexa.rulesets.model import Resolved

MOST_LISTED = 10_000


@dataclass(frozen=True)
class _Planned:
    found: CombinationSet
    family: Family
    inquiry: Inquiry
    uses: dict[Use, list[str]]


def generate(
    graph: Graph,
    given: Mapping[str, Value],
    cases: tuple[LoadCase, ...],
    sets: Sequence[str] = (),
    effects: Effects | None = None,
    limit: int = MOST_LISTED,
    notes: Sequence[str] = (),
) -> Combinations:
    """`sets` are as typed. Without any, those come that the rules give by default."""
    evaluation = Evaluation(graph, given)
    planned, left_out = _planned(evaluation, {_set_name(graph.ruleset, s) for s in sets}, cases)
    families = [entry.family for entry in planned]
    asked = [node for entry in planned for node in entry.inquiry.asked]
    rests_on = provenance_of(evaluation, notes_at(evaluation, passed(evaluation, *asked)))
    used = frozenset(place for family in families for place in family.used)
    results = effects and in_order(effects, [case.name for case in cases], used)
    envelopes, lacking = _envelopes(families, cases)
    remarks = [*notes, *(effects.notes if effects else ()), *lacking]
    if planned and (idle := [c.name for place, c in enumerate(cases) if place not in used]):
        remarks.append(f"No combination of these sets holds {listing(idle)}")
    if planned and (
        spare := [name for name in given if name not in rests_on.inputs | rests_on.given]
    ):
        remarks.append(f"These sets do not depend on {listing(spare)}")
    return Combinations(
        ruleset=graph.ruleset.name,
        cases=cases,
        sets={entry.found.name: entry.found for entry in planned},
        left_out=tuple(left_out),
        envelopes=envelopes,
        effects={f.set: envelopes_of(f, results) for f in families} if results else {},
        **vars(rests_on),
        notes=tuple(remarks),
        ok=bool(planned) and not (sets and left_out),
        limit=limit,
        results=results,
        _working=lambda: tuple(factor for entry in planned for factor in _working(entry, cases)),
    )


def _set_name(ruleset: Resolved, typed: str) -> str:
    try:
        return find_option(ruleset.definition(CHOICES["set"]), str(typed))
    except AnnexaError:
        # No guess by spelling: the set nearest to ULS is UPL.
        known = (
            f"{one.name} ({one.description})" if one.description else one.name
            for one in options(ruleset, "set")
        )
        message = f"{ruleset.name} has no set {quoted(typed)}."
        raise problem(Code.UNKNOWN_OPTION, message, f"The sets are {listing(known)}.") from None


def _planned(
    evaluation: Evaluation, names: set[str], cases: Sequence[LoadCase]
) -> tuple[list[_Planned], list[LeftOut]]:
    ruleset = evaluation.graph.ruleset
    planned, left_out = [], []
    for option in options(ruleset, "set"):
        inquiry, bound = Inquiry(evaluation), {"set": option.name}
        comes = option.name in names if names else inquiry.holds("by_default", bound)
        if comes:
            kind = str(inquiry.answer(inquiry.rule("set_kind", bound)))
            family, uses = plan(inquiry, option.name, cases)
            if not inquiry.gaps:
                found = CombinationSet(option.name, option.description, kind, family)
                planned.append(_Planned(found, family, inquiry, uses))
        if inquiry.gaps:
            left_out.append(_left_out(ruleset, option.name, inquiry.gaps))
    return planned, left_out


def _left_out(ruleset: Resolved, name: str, gaps: Sequence[Gap]) -> LeftOut:
    """The first reason that no further input would mend; or else all that is missing."""
    for gap in gaps:
        if gap.status == NO_CASE or not gap.missing:
            origin = gap.origin
            place = (origin.clause or None, origin.document) if origin else (None, None)
            return LeftOut(name, gap.status, gap.reason, (), *place)
    needs = tuple(dict.fromkeys(missing for gap in gaps for missing in gap.missing))
    parts = (
        f"{short_name(need, ruleset.bits)} ({wanted(ruleset.definition(need))})" for need in needs
    )
    return LeftOut(name, "missing_input", f"It needs {listing(parts)}", needs)


def _envelopes(
    families: Sequence[Family], cases: Sequence[LoadCase]
) -> tuple[dict[str, Envelope], list[str]]:
    """Of the sets whose cases all have values; and a note for each of the others."""
    if not any(case.value for case in cases):
        return {}, []
    known, unit = values_of(cases)
    values = [value or Fraction(0) for value in known]
    if max(map(abs, values)) >= 10**300:
        raise problem(Code.TOO_LARGE, "A load's value is beyond 10^300.", "Check its unit.")
    column = np.array([[float(value)] for value in values])

    def extreme(family: Family, sign: int) -> tuple[float, Combination]:
        picks = governing_picks(family, column, sign)[:, 0].tolist()
        total = sum(values[case] * factor for case, factor in family.exact_factors(picks).items())
        return float(total), family.combination(picks)

    envelopes, notes = {}, []
    for family in families:
        if lacking := [cases[place].name for place in sorted(family.used) if known[place] is None]:
            notes.append(
                f"{family.set} has no envelope, for lack of a value for {listing(lacking)}"
            )
            continue
        (most, highest), (least, lowest) = extreme(family, 1), extreme(family, -1)
        envelopes[family.set] = Envelope(most, least, unit.text, highest, lowest)
    return envelopes, notes


def _working(entry: _Planned, cases: Sequence[LoadCase]) -> Iterator[Factor]:
    """Each factor once, with all the leading actions under which it has the same value."""
    inquiry, evaluation = entry.inquiry, entry.inquiry.evaluation
    factors: dict[tuple[str, ...], Factor] = {}
    for use, leaders in entry.uses.items():
        steps = steps_of(evaluation, passed(evaluation, inquiry.source(use.node)))
        names = tuple(case.name for case in cases if case.action == use.action)
        value = float(inquiry.number(use.node))
        factor = Factor(
            entry.found.name, use.formula, use.role, use.action, names, (), value, steps
        )
        shown = (f"{step.name} {step.formula} {step.text} {step.origin.citation}" for step in steps)
        key = (use.formula, use.role, use.action, *shown)
        first = factors.setdefault(key, factor)
        factors[key] = replace(first, leading=(*first.leading, *leaders))
    yield from factors.values()
