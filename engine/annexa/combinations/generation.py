"""From load cases to every set that the rules give for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod

from annexa.combinations import warnings
from annexa.combinations.cases import LoadCase
from annexa.combinations.effects import Effects, envelopes_of, in_order
from annexa.combinations.envelopes import value_envelopes
from annexa.combinations.family import Family
from annexa.combinations.planning import NO_CASE, Plan, family_of, plan
from annexa.combinations.protocol import CHOICES, SERVICEABILITY, Inquiry, options
from annexa.combinations.results import Combinations, CombinationSet, Factor, LeftOut
from annexa.diagnostics import AnnexaError, Code, listing, problem, quoted
from annexa.evaluate.caveats import Caveat, unused_rule_warnings
from annexa.evaluate.evaluation import Evaluation
from annexa.evaluate.inputs import wanted
from annexa.evaluate.provenance import Provenance, notes_at, notes_of, passed, provenance_of
from annexa.evaluate.working import Step, steps_of
from annexa.ir import nodes as n
from annexa.ir.gaps import Gap
from annexa.ir.graph import Graph
from annexa.rulesets.lookup import find_option, short_name
from annexa.rulesets.model import Resolved

MOST_LISTED = 10_000


@dataclass(frozen=True)
class _Planned:
    found: CombinationSet
    family: Family
    inquiry: Inquiry
    plan: Plan


@dataclass(frozen=True)
class _Sets:
    """What became of each set of the rules."""

    planned: list[_Planned] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)  # of those that were to come
    passed_over: dict[str, n.Rule] = field(default_factory=dict)  # demanded, and not asked for
    others: list[Inquiry] = field(default_factory=list)  # on which no combination rests


def generate(
    graph: Graph,
    given: Mapping[str, n.Value],
    cases: tuple[LoadCase, ...],
    sets: Sequence[str] = (),
    effects: Effects | None = None,
    limit: int = MOST_LISTED,
    notes: Sequence[str] = (),
) -> Combinations:
    """Combines the cases in the `sets`, as typed; without any, in those that come unasked."""
    evaluation = Evaluation(graph, given)
    outcome = _planned(evaluation, {set_name(graph.ruleset, s) for s in sets}, cases)
    planned, families = outcome.planned, [entry.family for entry in outcome.planned]
    rests_on = _rests_on(evaluation, outcome)
    used = frozenset(place for family in families for place in family.used)
    results = effects and in_order(effects, [case.name for case in cases], used)
    envelopes, lacking = value_envelopes(families, cases)
    remarks = [*notes, *(effects.notes if effects else ()), *lacking]
    if planned and (idle := [c.name for place, c in enumerate(cases) if place not in used]):
        remarks.append(f"No combination of these sets holds {listing(idle)}")
    unused = tuple(name for name in given if name not in rests_on.inputs | rests_on.given)
    caveats = (
        *_of_sets(evaluation, outcome, named=bool(sets)),
        *unused_rule_warnings(graph.ruleset, unused if planned else ()),
        *_of_cases(Inquiry(evaluation), planned, cases, used),
        *rests_on.caveats,
    )
    return Combinations(
        ruleset=graph.ruleset.name,
        cases=cases,
        sets={entry.found.name: entry.found for entry in planned},
        left_out=tuple(outcome.left_out),
        envelopes=envelopes,
        effects={f.set: envelopes_of(f, results) for f in families} if results else {},
        **vars(replace(rests_on, caveats=tuple(dict.fromkeys(caveats)))),
        unused=unused,
        remarks=tuple(remarks),
        ok=bool(planned) and not (sets and outcome.left_out),
        limit=limit,
        results=results,
        _working=lambda: tuple(factor for entry in planned for factor in _working(entry, cases)),
        _named=bool(sets),
    )


def _rests_on(evaluation: Evaluation, outcome: _Sets) -> Provenance:
    """Finds what the sets that came rest on, and the inputs that decided which came."""
    asked = [node for entry in outcome.planned for node in entry.inquiry.asked]
    notes = notes_at(evaluation, passed(evaluation, *asked))
    deciding = passed(evaluation, *(node for each in outcome.others for node in each.asked))
    notes += (
        note
        for node in deciding
        for note, test in notes_of(evaluation.graph, node)
        if note.kind in ("input", "given") and evaluation.outcome(test).value
    )
    found = provenance_of(evaluation, notes)
    if (name := evaluation.given.get(CHOICES["set"])) in outcome.kinds:
        return replace(found, inputs=found.inputs | {CHOICES["set"]: str(name)})
    return found


def _of_sets(evaluation: Evaluation, outcome: _Sets, named: bool) -> Iterator[Caveat]:
    """Warns of the sets that do not come, the ultimate ones first, and of factors still to apply."""
    lost = [entry for entry in outcome.left_out if warnings.is_warned_of(entry, named)]
    lost.sort(key=lambda entry: outcome.kinds.get(entry.set) == SERVICEABILITY)
    yield from warnings.left_out_warnings(lost)
    for name, demand in outcome.passed_over.items():
        kind = evaluation.outcome(Inquiry(evaluation).rule("set_kind", {"set": name})).value
        if kind in outcome.kinds.values():  # who asks for serviceability alone is not misled
            yield warnings.passed_over(name, demand.definition.origin)
    for entry in outcome.planned:
        yield from warnings.still_to_apply(entry.plan, entry.family)


def _of_cases(
    inquiry: Inquiry, planned: Sequence[_Planned], cases: Sequence[LoadCase], used: frozenset[int]
) -> Iterator[Caveat]:
    plans = [entry.plan for entry in planned]
    if plans:
        yield from warnings.ungrouped(inquiry, cases, used)
        yield from warnings.unreduced(inquiry, plans, cases)
        yield from warnings.own_factors(inquiry, plans, cases)


def set_name(ruleset: Resolved, typed: str) -> str:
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


def _planned(evaluation: Evaluation, names: set[str], cases: Sequence[LoadCase]) -> _Sets:
    """Plans the sets named; without any, those that come by default or that the cases demand.

    A set that is given as the input `set` comes too.
    """
    ruleset, outcome = evaluation.graph.ruleset, _Sets()
    for option in options(ruleset, "set"):
        name, bound = option.name, {"set": option.name}
        inquiry, aside = Inquiry(evaluation), Inquiry(evaluation)
        comes = name in names or name == evaluation.given.get(CHOICES["set"])
        comes = comes or (not names and inquiry.holds("by_default", bound))
        if not comes and (demand := demand_for(aside, bound, cases)):
            if not names:
                comes = bool(inquiry.answer(demand))
            elif evaluation.outcome(demand).value:
                outcome.passed_over[name] = demand
        if comes:
            kind = outcome.kinds[name] = str(inquiry.answer(inquiry.rule("set_kind", bound)))
            planned = plan(inquiry, name, cases)
            family = family_of(inquiry, planned, cases)
            if not inquiry.gaps:
                found = CombinationSet(name, option.description, kind, family)
                outcome.planned.append(_Planned(found, family, inquiry, planned))
        outcome.others.append(aside)
        if inquiry.gaps or not comes:
            outcome.others.append(inquiry)
        if inquiry.gaps:
            outcome.left_out.append(_left_out(ruleset, name, inquiry.gaps))
    return outcome


def demand_for(inquiry: Inquiry, bound: dict[str, str], cases: Sequence[LoadCase]) -> n.Rule | None:
    """Finds an answer by which a permanent case calls for the set, or else one that has no value."""
    if not inquiry.has("demanded"):
        return None
    weights = dict.fromkeys(case.action for case in cases if case.kind == "weight")
    nodes = (inquiry.rule("demanded", bound | {"weight": weight}) for weight in weights)
    answers = {inquiry.answer(node): node for node in nodes}
    return answers.get(True) or answers.get(None)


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


def _working(entry: _Planned, cases: Sequence[LoadCase]) -> Iterator[Factor]:
    """Each factor once, with all the leading actions under which it has the same value."""
    inquiry = entry.inquiry
    factors: dict[tuple[object, ...], Factor] = {}
    for use, users in entry.plan.uses.items():
        steps = tuple(step for node in use.product for step in _steps(inquiry, node))
        names = tuple(cases[place].name for place in sorted(users.places))
        value = float(prod(map(inquiry.number, use.product)))
        factor = Factor(
            entry.found.name, use.formula, use.role, use.action, names, (), value, steps
        )
        shown = (f"{step.name} {step.formula} {step.text} {step.origin.citation}" for step in steps)
        key = (use.formula, use.role, use.action, names, *shown)
        first = factors.setdefault(key, factor)
        factors[key] = replace(first, leading=(*first.leading, *users.leaders))
    yield from factors.values()


def _steps(inquiry: Inquiry, node: n.Rule) -> tuple[Step, ...]:
    """The working of one factor. It ends in the printed table's cell, under the factor's own name."""
    evaluation, rule = inquiry.evaluation, inquiry.source(node).definition
    cell = inquiry.source(node, past_bindings=True)
    *before, last = steps_of(evaluation, passed(evaluation, cell))
    return *before, replace(last, name=rule.name, symbol=rule.symbol, description=rule.description)
