"""Asking the rules what one set makes of the load cases.

A plan holds no number. Which combinations it has depends on the cases and on yes/no answers, and each
factor is a product of rules. `family_of` works those out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import permutations
from math import prod

from annexa.combinations.cases import LoadCase
from annexa.combinations.family import Branch, Family, Option
from annexa.combinations.protocol import NO_LEADER, STOREYS, Inquiry, options
from annexa.combinations.sources import Source, clusters_of, selections, sources_of
from annexa.diagnostics import listing
from annexa.ir import nodes as n
from annexa.ir.gaps import OUT_OF_RANGE, Gap
from annexa.rulesets.model import Origin

NO_CASE = "missing_case"

Product = tuple[n.Rule, ...]  # a factor
Choice = tuple[tuple[int, Product], ...]  # an option of a slot: the cases present, by their places
Slots = tuple[tuple[Choice, ...], ...]

_ABSENT: Choice = ()


@dataclass(frozen=True)
class Arrangement:
    """One formula with one leading action.

    Its combinations take one choice from each slot of `allowed`. If an action leads, at least one of
    those choices is also in `leads`.
    """

    combination: str  # the option of the rules
    formula: str
    origin: Origin
    leading: str | None
    beside: tuple[n.Rule, ...]
    allowed: Slots
    leads: Slots


@dataclass(frozen=True)
class Use:
    """One factor that a formula asked for."""

    formula: str
    role: str
    action: str
    product: Product


@dataclass
class Users:
    """The cases that take a factor, and the actions that then lead. Each is a set, in order."""

    places: dict[int, None] = field(default_factory=dict)
    leaders: dict[str, None] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    set: str
    arrangements: list[Arrangement] = field(default_factory=list)
    uses: dict[Use, Users] = field(default_factory=dict)
    unreduced: dict[int, Gap] = field(default_factory=dict)  # cases whose storeys the rules refuse


@dataclass
class _Planner:
    """Adds one line of the combination tables to a plan."""

    plan: Plan
    inquiry: Inquiry
    cases: Sequence[LoadCase]
    bound: dict[str, str]
    formula: str

    def add(
        self, permanent: list[Source], clusters: list[list[Source]], events: list[Source]
    ) -> None:
        inquiry, bound = self.inquiry, self.bound
        variable = [source for cluster in clusters for source in cluster]
        present = {source.action for source in variable}
        every = [option.name for option in options(inquiry.ruleset, "action")]
        actions = [
            action
            for action in every
            if action in present and inquiry.holds("admitted", bound | {"action": action})
        ]
        origin = inquiry.origin(bound | {"action": (actions or every)[0], "leading": NO_LEADER})
        by_barred = self._events(events, frozenset(g for s in variable for g in s.groups))
        if not by_barred:
            return
        beside = tuple(inquiry.beside(bound))
        for node in beside:
            self.plan.uses[Use(self.formula, "beside", "", (node,))] = Users()
        fixed = tuple(map(self._permanent, permanent))
        for leading, led_by in self._leaderships(actions):
            factored = {
                s: self._variable(s, led_by[s.action]) for s in variable if s.action in led_by
            }
            for barred, chosen in by_barred.items():
                allowed, leads = _slots(clusters, factored, barred, leading)
                if leading is None or any(leads):
                    self.plan.arrangements.append(
                        Arrangement(
                            bound["combination"],
                            self.formula,
                            origin,
                            leading,
                            beside,
                            allowed=(*fixed, tuple(chosen), *allowed),
                            leads=(*(() for _ in fixed), (), *leads),
                        )
                    )

    def _noted(
        self, role: str, place: int, product: Product, leading: str = NO_LEADER
    ) -> tuple[int, Product]:
        use = Use(self.formula, role, self.cases[place].action, product)
        users = self.plan.uses.setdefault(use, Users())
        users.places[place] = None
        if leading != NO_LEADER:
            users.leaders[leading] = None
        return place, product

    def _permanent(self, source: Source) -> tuple[Choice, ...]:
        def factor(place: int, rule: str) -> Product:
            return (self.inquiry.rule(rule, self.bound | {"weight": self.cases[place].action}),)

        return tuple(
            tuple(self._noted(role, place, factor(place, rule)) for place in source.places)
            for rule, role in (("factor_G_sup", "unfavourable"), ("factor_G_inf", "favourable"))
        )

    def _events(
        self, events: list[Source], groups: frozenset[str]
    ) -> dict[frozenset[str], list[Choice]]:
        """The accidental choices, by the exclusive groups of variable cases that they shut out."""
        inquiry = self.inquiry
        nodes = {
            option.name: inquiry.rule("factor_A", self.bound | {"event": option.name})
            for option in options(inquiry.ruleset, "event")
        }
        found: dict[frozenset[str], list[Choice]] = {}
        if not inquiry.holds("needs_event", self.bound):
            found[frozenset()] = [_ABSENT]
        for source in events:
            if inquiry.number(node := nodes[source.action]):
                choice = tuple(self._noted("accidental", place, (node,)) for place in source.places)
                found.setdefault(source.groups & groups, []).append(choice)
        if not found:
            wanted = listing((name for name, node in nodes.items() if inquiry.number(node)), "or")
            inquiry.gaps.insert(0, Gap(NO_CASE, f"It needs a case whose action is {wanted}"))
        return found

    def _leaderships(self, actions: list[str]) -> Iterator[tuple[str | None, dict[str, str]]]:
        """Each leading action, with a largest choice of actions that may be present.

        Each of those is mapped to the action that leads it, which is itself if it leads.
        """
        clashes = self._clashes(actions)
        if not self.inquiry.holds("has_leading", self.bound):
            for choice in _largest_choices(actions, clashes):
                yield None, dict.fromkeys(choice, NO_LEADER)
            return
        yield None, {}
        for leading in actions:
            others = [a for a in actions if a != leading and a not in clashes[leading]]
            pair = self.bound | {"action": leading}
            joint = [a for a in others if self.inquiry.holds("leads_with", pair | {"other": a})]
            for choice in _largest_choices(others, clashes):
                yield leading, {a: a if a in joint else leading for a in (leading, *choice)}

    def _variable(self, source: Source, leading: str) -> Choice:
        bound = self.bound | {"action": source.action, "leading": leading}
        if source.action == leading:
            return tuple(self._noted("leading", p, self._leading(p, bound)) for p in source.places)
        nodes = {
            p: self.inquiry.rule("factor_Q_i", bound, self.cases[p].psi) for p in source.places
        }
        return tuple(self._noted("accompanying", p, (node,), leading) for p, node in nodes.items())

    def _leading(self, place: int, bound: dict[str, str]) -> Product:
        """The factor on a leading case, and the reduction for its storeys where that applies."""
        inquiry, case = self.inquiry, self.cases[place]
        factor = inquiry.rule("factor_Q_1", bound, case.psi)
        if case.storeys > 1 and inquiry.has("factor_n") and inquiry.holds("takes_factor_n", bound):
            own = (*case.psi, (STOREYS, Fraction(case.storeys)))
            reduction = inquiry.rule("factor_n", bound, own)
            gap = inquiry.evaluation.outcome(reduction).gap
            if gap is None or gap.status != OUT_OF_RANGE:
                return factor, reduction
            self.plan.unreduced[place] = gap
        return (factor,)

    def _clashes(self, actions: list[str]) -> dict[str, set[str]]:
        """An exclusion holds both ways, whichever way the rules state it."""
        clashes: dict[str, set[str]] = {action: set() for action in actions}
        for action, other in permutations(actions, 2):
            if self.inquiry.holds("excludes", self.bound | {"action": action, "other": other}):
                clashes[action].add(other)
                clashes[other].add(action)
        return clashes


def _slots(
    clusters: list[list[Source]],
    factored: dict[Source, Choice],
    barred: frozenset[str],
    leading: str | None,
) -> tuple[Slots, Slots]:
    """For each cluster, the choices that are allowed, and those that hold the leading action."""
    allowed, leads = [], []
    for cluster in clusters:
        present = [s for s in cluster if s in factored and not s.groups & barred]
        choices = {
            together: tuple(pair for source in together for pair in factored[source])
            for together in selections(present)
        }
        allowed.append(tuple(choices.values()))
        leads.append(
            tuple(
                c for together, c in choices.items() if any(s.action == leading for s in together)
            )
        )
    return tuple(allowed), tuple(leads)


def _largest_choices(actions: list[str], clashes: dict[str, set[str]]) -> Iterator[list[str]]:
    """The choices of actions without a clash to which no further action can be added."""
    choices: list[list[str]] = [[]]
    for action in actions:
        taken = [[*choice, action] for choice in choices if not clashes[action] & set(choice)]
        choices = taken + (choices if clashes[action] else [])
    for choice in choices:
        if all(action in choice or clashes[action] & set(choice) for action in actions):
            yield choice


def plan(inquiry: Inquiry, name: str, cases: Sequence[LoadCase]) -> Plan:
    """The set's plan, which holds only if the inquiry is left without gaps."""
    bound, found = {"set": name}, Plan(name)

    def shares(case: LoadCase) -> bool:
        return inquiry.holds("shares_sources", bound | {"weight": case.action})

    permanent = sources_of(cases, "weight", shares)
    clusters, events = clusters_of(sources_of(cases, "action")), sources_of(cases, "event")
    for option in options(inquiry.ruleset, "combination"):
        line = bound | {"combination": option.name}
        if inquiry.holds("in_set", line):
            planner = _Planner(found, inquiry, cases, line, option.description or option.name)
            planner.add(permanent, clusters, events)
    if not found.arrangements and not inquiry.gaps:
        inquiry.gaps.append(Gap("not_applicable", "The rules put no combination in this set"))
    return found


def family_of(inquiry: Inquiry, planned: Plan, cases: Sequence[LoadCase]) -> Family:
    """Works out the plan's factors. Choices that then come to the same are one option."""
    values = {
        use.product: prod(map(inquiry.number, use.product), start=Fraction(1))
        for use in planned.uses
    }
    slots: list[dict[Option, int]] = []

    @cache
    def option(choice: Choice) -> Option:
        return Option(tuple(sorted((p, values[x]) for p, x in choice if values[x])))

    def placed(first: list[Option], choices: Slots) -> tuple[tuple[int, ...], ...]:
        rows = [first, *(list(map(option, slot)) for slot in choices)]
        slots.extend({} for _ in rows[len(slots) :])
        return tuple(
            tuple(dict.fromkeys(known.setdefault(one, len(known)) for one in row))
            for known, row in zip(slots, rows, strict=True)
        )

    lines = list(dict.fromkeys(one.combination for one in planned.arrangements))

    def rank(one: Arrangement) -> tuple[int, bool]:
        """A duplicate is listed under its first branch, whose leading case should be one that shows."""
        pairs = (pair for slot in one.leads for choice in slot for pair in choice)
        shows = any(values[x] for place, x in pairs if cases[place].action == one.leading)
        return lines.index(one.combination), one.leading is not None and not shows

    branches = []
    for one in sorted(planned.arrangements, key=rank):
        beside = tuple((node.definition.bare_name, values[node,]) for node in one.beside)
        allowed, leads = placed([Option(beside=beside)], one.allowed), placed([], one.leads)
        branches.append(Branch(one.formula, one.origin, one.leading, allowed, leads))
    names = tuple(case.name for case in cases)
    return Family(planned.set, names, tuple(map(tuple, slots)), tuple(branches))
