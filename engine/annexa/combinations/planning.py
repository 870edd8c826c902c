"""Asking the rules what one set makes of the load cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations

from annexa.combinations.cases import Kind, LoadCase
from annexa.combinations.family import Branch, Family, Option
from annexa.combinations.protocol import NO_LEADER, Inquiry, options
from annexa.diagnostics import listing
from annexa.ir import nodes as n
from annexa.ir.gaps import Gap

NO_CASE = "missing_case"

_ABSENT = Option()


@dataclass(frozen=True)
class Source:
    """Cases that are favourable, unfavourable, present or absent together."""

    places: tuple[int, ...]
    action: str
    exclusive: str


@dataclass(frozen=True)
class Use:
    """One factor that a formula asked for."""

    formula: str
    role: str
    action: str
    node: n.Rule


@dataclass
class _Planner:
    inquiry: Inquiry
    cases: Sequence[LoadCase]
    permanent: list[Source]
    groups: list[list[Source]]  # of variable sources, of which at most one is present
    events: list[Source]
    slots: list[dict[Option, int]] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    uses: dict[Use, list[str]] = field(default_factory=dict)  # with the actions that then lead
    formula: str = ""
    bound: dict[str, str] = field(default_factory=dict)

    def add_formula(self, bound: dict[str, str], formula: str) -> None:
        self.formula, self.bound = formula, bound
        inquiry = self.inquiry
        present = {source.action for group in self.groups for source in group}
        every = [option.name for option in options(inquiry.ruleset, "action")]
        actions = [
            action
            for action in every
            if action in present and inquiry.holds("admitted", bound | {"action": action})
        ]
        origin = inquiry.origin(bound | {"action": (actions or every)[0], "leading": NO_LEADER})
        events = self._events()
        if not events:
            return
        beside = tuple(
            (node.definition.bare_name, self._noted("beside", "", node))
            for node in inquiry.beside(bound)
        )
        fixed = [[Option(beside=beside)], *map(self._permanent, self.permanent)]
        for leading, factors in self._leaderships(actions):
            for barred, chosen in events.items():
                groups = [[] if barred and g[0].exclusive == barred else g for g in self.groups]
                variable = [
                    [_ABSENT, *(_option(s, factors[s.action]) for s in g if s.action in factors)]
                    for g in groups
                ]
                leads = [
                    [_option(s, factors[s.action]) for s in g if s.action == leading]
                    for g in groups
                ]
                if leading is None or any(leads):
                    allowed = self._placed([*fixed, chosen, *variable])
                    led = self._placed([*([] for _ in fixed), [], *leads])
                    self.branches.append(Branch(formula, origin, leading, allowed, led))

    def _placed(self, slots: list[list[Option]]) -> tuple[tuple[int, ...], ...]:
        self.slots = self.slots or [{} for _ in slots]
        return tuple(
            tuple(dict.fromkeys(known.setdefault(option, len(known)) for option in slot))
            for known, slot in zip(self.slots, slots, strict=True)
        )

    def _noted(self, role: str, action: str, node: n.Rule, leading: str = "") -> Fraction:
        leaders = self.uses.setdefault(Use(self.formula, role, action, node), [])
        if leading and leading not in leaders:
            leaders.append(leading)
        return self.inquiry.number(node)

    def _permanent(self, source: Source) -> list[Option]:
        def factor(place: int, rule: str, role: str) -> Fraction:
            weight = self.cases[place].action
            return self._noted(
                role, weight, self.inquiry.rule(rule, self.bound | {"weight": weight})
            )

        return [
            Option(tuple((p, f) for p in source.places if (f := factor(p, rule, role))))
            for rule, role in (("factor_G_sup", "unfavourable"), ("factor_G_inf", "favourable"))
        ]

    def _events(self) -> dict[str, list[Option]]:
        """The accidental options, by the exclusive group of variable cases that they shut out."""
        inquiry = self.inquiry
        nodes = {
            option.name: inquiry.rule("factor_A", self.bound | {"event": option.name})
            for option in options(inquiry.ruleset, "event")
        }
        found: dict[str, list[Option]] = {}
        if not inquiry.holds("needs_event", self.bound):
            found[""] = [_ABSENT]
        shared = {group[0].exclusive for group in self.groups}
        for source in self.events:
            if inquiry.number(nodes[source.action]):
                factor = self._noted("accidental", source.action, nodes[source.action])
                barred = source.exclusive if source.exclusive in shared else ""
                found.setdefault(barred, []).append(_option(source, factor))
        if not found:
            wanted = listing((name for name, node in nodes.items() if inquiry.number(node)), "or")
            inquiry.gaps.insert(0, Gap(NO_CASE, f"It needs a case whose action is {wanted}"))
        return found

    def _leaderships(self, actions: list[str]) -> list[tuple[str | None, dict[str, Fraction]]]:
        """Each leading action, with the factors of a largest choice of actions that may join it."""
        found: list[tuple[str | None, dict[str, Fraction]]] = []
        clashes = self._clashes(actions)
        if not self.inquiry.holds("has_leading", self.bound):
            choices = _largest_choices(actions, clashes)
            return [(None, {a: self._variable(a, NO_LEADER) for a in c}) for c in choices]
        for leading in actions:
            own = {leading: self._variable(leading, leading)}
            others = [a for a in actions if a != leading and a not in clashes[leading]]
            for choice in _largest_choices(others, clashes):
                found.append((leading, own | {a: self._variable(a, leading) for a in choice}))
        # A duplicate is listed under its first branch, whose leading case should be one that shows.
        return [(None, {}), *sorted(found, key=lambda pair: not pair[1][pair[0] or ""])]

    def _variable(self, action: str, leading: str) -> Fraction:
        bound = self.bound | {"action": action, "leading": leading}
        if action == leading:
            return self._noted("leading", action, self.inquiry.rule("factor_Q_1", bound))
        node = self.inquiry.rule("factor_Q_i", bound)
        return self._noted("accompanying", action, node, "" if leading == NO_LEADER else leading)

    def _clashes(self, actions: list[str]) -> dict[str, set[str]]:
        """An exclusion holds both ways, whichever way the rules state it."""
        clashes: dict[str, set[str]] = {action: set() for action in actions}
        for action, other in permutations(actions, 2):
            if self.inquiry.holds("excludes", self.bound | {"action": action, "other": other}):
                clashes[action].add(other)
                clashes[other].add(action)
        return clashes


def _largest_choices(actions: list[str], clashes: dict[str, set[str]]) -> Iterator[list[str]]:
    """The choices of actions without a clash to which no further action can be added."""
    choices: list[list[str]] = [[]]
    for action in actions:
        taken = [[*choice, action] for choice in choices if not clashes[action] & set(choice)]
        choices = taken + (choices if clashes[action] else [])
    for choice in choices:
        if all(action in choice or clashes[action] & set(choice) for action in actions):
            yield choice


def _option(source: Source, factor: Fraction) -> Option:
    return Option(tuple((place, factor) for place in source.places)) if factor else _ABSENT


def _sources(cases: Sequence[LoadCase], kind: Kind, shared: bool = True) -> list[Source]:
    together: dict[str | int, list[int]] = {}
    for place, case in enumerate(cases):
        if case.kind == kind:
            together.setdefault(case.source if shared and case.source else place, []).append(place)
    return [
        Source(tuple(places), cases[places[0]].action, cases[places[0]].exclusive)
        for places in together.values()
    ]


def plan(
    inquiry: Inquiry, name: str, cases: Sequence[LoadCase]
) -> tuple[Family, dict[Use, list[str]]]:
    """The set's family, which holds only if the inquiry is left without gaps."""
    bound = {"set": name}
    groups: dict[str | Source, list[Source]] = {}
    for source in _sources(cases, "action"):
        groups.setdefault(source.exclusive or source, []).append(source)
    permanent = _sources(cases, "weight", inquiry.holds("shares_sources", bound))
    planner = _Planner(inquiry, cases, permanent, list(groups.values()), _sources(cases, "event"))
    for option in options(inquiry.ruleset, "combination"):
        line = bound | {"combination": option.name}
        if inquiry.holds("in_set", line):
            planner.add_formula(line, option.description or option.name)
    if not planner.branches and not inquiry.gaps:
        inquiry.gaps.append(Gap("not_applicable", "The rules put no combination in this set"))
    slots = tuple(map(tuple, planner.slots))
    names = tuple(case.name for case in cases)
    return Family(name, names, slots, tuple(planner.branches)), planner.uses
