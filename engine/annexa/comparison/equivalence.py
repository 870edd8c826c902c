"""Whether two rules give the same: a proof that they do, a witness that they do not, or neither."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from annexa.arithmetic import ops
from annexa.comparison.matching import NEW, OLD, SIDES, Slot, comparable, option_pairs
from annexa.comparison.sides import FOREIGN, Side, Unknowns
from annexa.comparison.witnesses import Confirmed, Names, confirmed
from annexa.diagnostics import AnnexaError
from annexa.ir.flat import Flat, FlatValue, Listed, Outcomes
from annexa.ir.gaps import INVALID
from annexa.ir.nodes import as_list
from annexa.ir.terms import Exhausted, Term, Terms
from annexa.reason.floats import PLACES
from annexa.reason.identities import is_identically_zero
from annexa.reason.search import Search
from annexa.reason.smt import Solver
from annexa.reason.unknowns import Point
from annexa.rulesets.model import InputDef, RuleDef, ValueType

TOO_MUCH = (Exhausted, OverflowError, AnnexaError)  # effort, a number or a graph

# Steps allowed for one rule. They are counts, so that every machine gives the same answer.
READING_STEPS = 400_000
PROOF_STEPS = 150_000
SEARCH_STEPS = 400_000
_HASTY_EFFORT = 40_000  # of the solver, for what is worth knowing but decides no kind of change


class Claim(NamedTuple):
    """One way to be the same: wherever `given` holds, each pair is equal."""

    given: Term
    pairs: list[tuple[Term, Term]]


@dataclass
class Verdict:
    proved: bool = False
    confirmed: Confirmed | None = None
    sides: list[Flat] = field(default_factory=list)  # with no rule given
    refused: bool = False  # one side can refuse inputs that the other takes
    of_value: bool = True  # False once it is proved that no number differs where both have one
    unheld: str | None = None  # the reason, if all that differs comes from what is not held


def claims(t: Terms, old: Flat, new: Flat, types: Sequence[ValueType]) -> list[Claim]:
    """The same value where both have one; a value in the same places; the same status elsewhere."""
    foreign = [side.gaps.get(FOREIGN, t.no) for side in (old, new)]
    shared = t.negate(t.any([*foreign, *map(Outcomes(t).waiting, (old, new))]))
    has_old, has_new = map(Outcomes(t).has_value, (old, new))
    statuses = [status for status in {**old.gaps, **new.gaps} if status != FOREIGN]
    by_status = [(old.gaps.get(status, t.no), new.gaps.get(status, t.no)) for status in statuses]
    neither = t.all([shared, t.negate(has_old), t.negate(has_new)])
    values = _value_pairs(t, old.value, new.value, types) if comparable(*types) else [(t.yes, t.no)]
    return [
        Claim(t.all([has_old, has_new]), values),
        Claim(shared, [(has_old, has_new)]),
        Claim(neither, by_status if len(statuses) > 1 else []),
    ]


def _value_pairs(
    t: Terms, old: FlatValue, new: FlatValue, types: Sequence[ValueType]
) -> list[tuple[Term, Term]]:
    if old is None or new is None:
        return []
    if isinstance(old, Listed) and isinstance(new, Listed):
        items = _value_pairs(t, old.item(t.index(0)), new.item(t.index(0)), types)
        unlike = t.any(t.differ(a, b) for a, b in items)

        def item(at: Term) -> tuple[Term, Term]:
            return t.yes, t.at(0, at, unlike)[0]

        return [(old.length, new.length), (t.fold("any", 0, old.length, item), t.no)]
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [(old, new) if isinstance(old, Term) and isinstance(new, Term) else (t.yes, t.no)]
    pairs = option_pairs(*types)
    result = []
    for name in types[OLD].option_names:
        # The old result is this option just where the new one is among its heirs.
        heirs = [b for a, b in pairs if a == name and b]
        here, there = old.get(name, t.no), t.any(new.get(heir, t.no) for heir in heirs)
        merged = any(a != name and b in heirs for a, b in pairs)
        result.append((here, t.all([here, there]) if merged else there))
    return result


def _gain(t: Terms, old: FlatValue, new: FlatValue, interpolated: bool) -> Term | None:
    """What makes a witness better: a change in per cent, and along a line a large one."""
    if not (isinstance(old, Term) and isinstance(new, Term) and old.sort == new.sort == "number"):
        return None
    if interpolated:
        return t.call(ops.MULTIPLY, t.minus(new, old), t.call(ops.POWER, old, t.number(-1)))
    return t.choose(t.differ(old, t.zero), t.one, t.zero)


def _is_of_value(found: Confirmed) -> bool:
    """Whether both sides give a value, for options that both have."""
    odd = (
        item in slot.odd_options(side)
        for slot in found.slots
        for side, evaluation in enumerate(found.evaluations)
        if (definition := slot.sides[side])
        for item in as_list(evaluation.given.get(definition.name, ()))
    )
    return found.witness.old.status == found.witness.new.status == "value" and not any(odd)


class Judge:
    def __init__(self, unknowns: Unknowns) -> None:
        self.unknowns, self.terms, self.matching = unknowns, unknowns.terms, unknowns.matching
        self.solver = Solver(self.terms)
        self.hasty = Solver(self.terms, _HASTY_EFFORT)
        self._readers: dict[tuple[frozenset[Slot], bool], list[Side]] = {}
        self.local = [Side(unknowns, side, local=True) for side in SIDES]

    def readers(self, givable: Collection[Slot] = (), strict: bool = False) -> list[Side]:
        """A flattener for each side. Each is kept, as rules share what lies beneath them."""
        key = frozenset(givable), strict
        if key not in self._readers:
            self._readers[key] = [Side(self.unknowns, x, key[0], strict=strict) for x in SIDES]
        return self._readers[key]

    def proves(self, all_claims: Sequence[Claim]) -> bool:
        self.terms.allowance = PROOF_STEPS
        with suppress(*TOO_MUCH):
            return all(self._equal(given, *pair) for given, pairs in all_claims for pair in pairs)
        return False

    def _equal(self, given: Term, a: Term, b: Term) -> bool:
        t = self.terms
        if self.solver.check(t.all([given, t.differ(a, b)]), ([a], [b])) == "impossible":
            return True
        return a.sort == "number" and is_identically_zero(t, t.minus(a, b))

    def same_definition(self, names: Names) -> bool:
        """Whether they would give the same if the rules and inputs that they use were the same."""
        old, new = self.matching.both(names)
        if self.matching.same_text(old, new):
            return True
        with suppress(*TOO_MUCH):
            self.terms.allowance = READING_STEPS
            sides = [self.local[side].of_rule(names[side]) for side in SIDES]
            return self.proves(claims(self.terms, sides[OLD], sides[NEW], (old.type, new.type)))
        return False

    def verdict(self, names: Names) -> Verdict:
        """Compares two rules. A witness that is no plain change of value gives way to one that is."""
        verdict = self._verdict(names)
        if not (first := verdict.confirmed) or self.matching.both(names)[NEW].is_machinery:
            return verdict
        reasons = (
            self.matching.unmatched[side].reason_at(first.evaluations[side], names[side])
            for side in SIDES
        )
        unheld = next(filter(None, reasons), None)
        if not unheld and _is_of_value(first):
            return verdict
        values = self._verdict(names, strict=True, only_values=True)
        verdict.confirmed, verdict.of_value = values.confirmed or first, not values.proved
        if values.proved and unheld:
            rest = self._verdict(names, strict=True)
            verdict.confirmed = rest.confirmed or first
            verdict.unheld = unheld if rest.proved else None
        return verdict

    def _verdict(self, names: Names, strict: bool = False, only_values: bool = False) -> Verdict:
        """First by inputs alone, then with values given for the rules on the way."""
        verdict, readers = Verdict(), self.readers(strict=strict)
        try:
            self.terms.allowance = READING_STEPS
            verdict.sides = [readers[side].of_rule(names[side]) for side in SIDES]
            verdict.proved = self._settle(names, readers, verdict, only_values)
            if not verdict.confirmed and (givable := self._givable(names)):
                readers = self.readers(givable, strict)
                verdict.proved &= self._settle(names, readers, verdict, only_values)
        except TOO_MUCH:
            verdict.proved = False
            if not strict:
                verdict.confirmed = confirmed(self.unknowns, names, {}, self.spare(names))
        return verdict

    def _givable(self, names: Names) -> Collection[Slot]:
        """The rules that are there to be given, and those that a rewritten rule uses on both sides.

        Not every rule: a value given for one that picks a table's row would reach any row.
        """
        matching = self.matching
        reach = {slot for side in SIDES for slot in matching.reach(side, names[side])}
        slots, rewritten = set(), [names]
        for slot in reach:
            rules = [each for each in slot.definitions if isinstance(each, RuleDef)]
            if any(rule.usually_given or not rule.can_have_value for rule in rules):
                slots.add(slot)
            if len(rules) == 2:
                rewritten.append((rules[OLD].name, rules[NEW].name))
        for pair in (pair for pair in rewritten if not matching.same_text(*matching.both(pair))):
            slots |= set(matching.reach(OLD, pair[OLD])) & set(matching.reach(NEW, pair[NEW]))
        if (own := matching.slot(NEW, names[NEW])).ranges_differ:
            slots.add(own)
        return {
            slot
            for slot in slots
            if all(isinstance(each, RuleDef) and not each.withdrawn for each in slot.definitions)
        }

    def spare(self, names: Names, more: Sequence[Slot] = ()) -> dict[Slot, Point]:
        """The most usual value of each input."""
        reach = chain(*(self.matching.reach(side, names[side]) for side in SIDES))
        spare = {}
        for slot in (*(s for s in reach if isinstance(s.latest, InputDef)), *more):
            variable = self.unknowns.of(slot).value
            pool = self.unknowns.usual(variable)
            value = min(pool, key=pool.__getitem__, default=Fraction(0))
            spare[slot] = {(variable, place): value for place in range(PLACES)}
        return spare

    def _settle(
        self, names: Names, readers: Sequence[Side], verdict: Verdict, only_values: bool
    ) -> bool:
        """Whether all is proved. A witness, if one is found, is put in the verdict."""
        t, rules = self.terms, self.matching.both(names)
        t.allowance = READING_STEPS
        old, new = sides = [readers[side].of_rule(names[side]) for side in SIDES]
        wanted = claims(t, old, new, [rule.type for rule in rules])[: 1 if only_values else None]
        if all(rule.is_check for rule in rules):
            before, after = (readers[side].measure(names[side]) for side in SIDES)
            wanted.insert(0, claims(t, before, after, [ValueType(), ValueType()])[0])
        open_claims = [
            Claim(given, unlike)
            for given, pairs in wanted
            if given is not t.no and (unlike := [(a, b) for a, b in pairs if a is not b])
        ]
        if not open_claims:
            return True
        valid = t.negate(t.any(side.gaps.get(INVALID, t.no) for side in sides))
        faults = [
            t.all([given, t.any(t.differ(*p) for p in pairs)]) for given, pairs in open_claims
        ]
        interpolated = any(rule.interpolated for rule in rules)  # its rows are the best witnesses
        gain = _gain(t, old.value, new.value, interpolated)
        roots = [valid, gain or t.zero, *faults, *(claim.given for claim in open_claims)]
        seeds = list(self.unknowns.seeds(names))
        search = Search(self.solver, roots, self.unknowns.usual, 0.5 if interpolated else 2, seeds)
        spare = self.spare(names, [self.unknowns.owner[variable] for variable in search.pools])

        def found(points: Iterator[Point]) -> bool:
            with suppress(*TOO_MUCH):
                t.allowance = SEARCH_STEPS
                tried = (confirmed(self.unknowns, names, point, spare) for point in points)
                verdict.confirmed = next(filter(None, tried), None)
            return verdict.confirmed is not None

        proved = True
        for claim, fault in zip(open_claims, faults, strict=True):
            t.allowance = SEARCH_STEPS
            condition = t.all([valid, fault])
            if found(search.quickly(condition, gain)):
                return False
            if not self.proves([claim]):
                proved = False
                if found(search.thoroughly(condition, claim.given, gain)):
                    return False
                verdict.refused |= self.proves([claim._replace(given=t.all([valid, claim.given]))])
        return proved
