"""Whether two rules give the same: a proof that they do, a witness that they do not, or neither."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from annexa.comparison.candidates import Seen, usual_values
from annexa.comparison.floats import PLACES
from annexa.comparison.matching import NEW, OLD, SIDES, Slot, comparable, option_pairs
from annexa.comparison.meaning import FOREIGN, INVALID, Listed, Meaning, Reader, has_value
from annexa.comparison.proof import Prover
from annexa.comparison.search import Point, Search
from annexa.comparison.terms import Exhausted, Term, Terms
from annexa.comparison.unknowns import Unknowns
from annexa.comparison.witnesses import Confirmed, Names, confirmed
from annexa.rulesets.model import InputDef, RuleDef, ValueType

# Steps allowed for one rule. They are counts, so that every machine gives the same answer.
READING_STEPS = 400_000
PROOF_STEPS = 150_000
SEARCH_STEPS = 400_000


class Claim(NamedTuple):
    """One way to be the same: wherever `given` holds, each pair is equal."""

    given: Term
    pairs: list[tuple[Term, Term]]


@dataclass
class Verdict:
    proved: bool = False
    confirmed: Confirmed | None = None
    meanings: list[Meaning] = field(default_factory=list)  # with no rule given
    refused: bool = False  # one side can refuse inputs that the other takes


def claims(t: Terms, old: Meaning, new: Meaning, types: Sequence[ValueType]) -> list[Claim]:
    """The same value where both have one; a value in the same places; the same status elsewhere."""
    shared = t.negate(t.any(side.gaps.get(FOREIGN, t.no) for side in (old, new)))
    has_old, has_new = has_value(t, old), has_value(t, new)
    statuses = [status for status in old.gaps | new.gaps if status != FOREIGN]
    by_status = [(old.gaps.get(status, t.no), new.gaps.get(status, t.no)) for status in statuses]
    neither = t.all([shared, t.negate(has_old), t.negate(has_new)])
    values = _value_pairs(t, old.value, new.value, types) if comparable(*types) else [(t.yes, t.no)]
    return [
        Claim(t.all([has_old, has_new]), values),
        Claim(shared, [(has_old, has_new)]),
        Claim(neither, by_status if len(statuses) > 1 else []),
    ]


def _value_pairs(
    t: Terms, old: Any, new: Any, types: Sequence[ValueType]
) -> list[tuple[Term, Term]]:
    if old is None or new is None:
        return []
    if isinstance(old, Listed) != isinstance(new, Listed):
        return [(t.yes, t.no)]
    if isinstance(old, Listed):
        items = _value_pairs(t, old.item(t.index(0)), new.item(t.index(0)), types)
        unlike = t.any(t.differ(a, b) for a, b in items)
        return [(old.length, new.length), (t.fold("any", 0, old.length, t.yes, unlike), t.no)]
    if not isinstance(old, dict):
        return [(old, new)]
    pairs = option_pairs(*types)
    result = []
    for name in types[OLD].option_names:
        # The old result is this option just where the new one is among its heirs.
        heirs = [b for a, b in pairs if a == name and b]
        here, there = old.get(name, t.no), t.any(new.get(heir, t.no) for heir in heirs)
        merged = any(a != name and b in heirs for a, b in pairs)
        result.append((here, t.all([here, there]) if merged else there))
    return result


def _gain(t: Terms, old: Any, new: Any, interpolated: bool) -> Term | None:
    """A witness is better with a change in per cent, and along a line with a large one."""
    if not all(isinstance(value, Term) and not value.is_truth for value in (old, new)):
        return None
    if interpolated:
        return t.multiply([(t.minus(new, old), 1), (old, -1)])
    return t.choose(t.is_zero(old), t.zero, t.one)


class Judge:
    def __init__(self, unknowns: Unknowns, seen: Sequence[Seen]) -> None:
        self.unknowns, self.terms, self.matching = unknowns, unknowns.terms, unknowns.matching
        self.plain = [Reader(unknowns, side) for side in SIDES]
        self.local = [Reader(unknowns, side, local=True) for side in SIDES]
        self.usual = cache(lambda v: usual_values(unknowns.owner[v], v, seen))

    def proves(self, all_claims: Sequence[Claim]) -> bool:
        self.terms.allowance = PROOF_STEPS
        prover = Prover(self.terms)
        return all(prover.equal(given, *pair) for given, pairs in all_claims for pair in pairs)

    def same_definition(self, names: Names) -> bool:
        """They would give the same if the rules and inputs that they use were the same."""
        old, new = self.matching.both(names)
        if self.matching.same_text(old, new):
            return True
        with suppress(Exhausted):
            self.terms.allowance = READING_STEPS
            meanings = [self.local[side].rule(names[side]) for side in SIDES]
            return self.proves(
                claims(self.terms, meanings[OLD], meanings[NEW], (old.type, new.type))
            )
        return False

    def verdict(self, names: Names) -> Verdict:
        """First by inputs alone, and then with values given for the rules on the way."""
        verdict = Verdict()
        try:
            verdict.meanings = self._meanings(self.plain, names)
            verdict.proved = self._settle(names, verdict.meanings, verdict)
            if not verdict.confirmed and (givable := self._givable(names)):
                readers = [Reader(self.unknowns, side, givable) for side in SIDES]
                verdict.proved &= self._settle(names, self._meanings(readers, names), verdict)
        except (Exhausted, OverflowError):
            verdict.proved = False
            verdict.confirmed = confirmed(self.unknowns, names, {}, self._spare(names))
        return verdict

    def _meanings(self, readers: Sequence[Reader], names: Names) -> list[Meaning]:
        self.terms.allowance = READING_STEPS
        return [readers[side].rule(names[side]) for side in SIDES]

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

    def _spare(self, names: Names, more: Sequence[Slot] = ()) -> dict[Slot, Point]:
        """The most usual value of each input."""
        reach = chain(*(self.matching.reach(side, names[side]) for side in SIDES))
        spare = {}
        for slot in (*(s for s in reach if isinstance(s.latest, InputDef)), *more):
            variable = self.unknowns.of(slot).value
            pool = self.usual(variable)
            value = min(pool, key=pool.__getitem__, default=Fraction(0))
            spare[slot] = {(variable, place): value for place in range(PLACES)}
        return spare

    def _settle(self, names: Names, meanings: list[Meaning], verdict: Verdict) -> bool:
        """Whether all is proved. A witness, if one is found, is put in the verdict."""
        t, rules = self.terms, self.matching.both(names)
        old, new = meanings
        open_claims = [
            Claim(given, unlike)
            for given, pairs in claims(t, old, new, [rule.type for rule in rules])
            if given is not t.no and (unlike := [(a, b) for a, b in pairs if a is not b])
        ]
        if not open_claims:
            return True
        valid = t.negate(t.any(side.gaps.get(INVALID, t.no) for side in meanings))
        faults = [
            t.all([given, t.any(t.differ(*p) for p in pairs)]) for given, pairs in open_claims
        ]
        interpolated = any(rule.interpolated for rule in rules)  # its rows are the best witnesses
        gain = _gain(t, old.value, new.value, interpolated)
        roots = [valid, gain or t.zero, *faults, *(claim.given for claim in open_claims)]
        search = Search(self.unknowns, roots, self.usual, 0.5 if interpolated else 2)
        spare = self._spare(names, [self.unknowns.owner[v].slot for v in search.pools])

        def found(points: Iterator[Point]) -> bool:
            with suppress(Exhausted, OverflowError):
                t.allowance = SEARCH_STEPS
                tried = (confirmed(self.unknowns, names, point, spare) for point in points)
                verdict.confirmed = next(filter(None, tried), None)
            return verdict.confirmed is not None

        def thorough(condition: Term, given: Term, prover: Prover) -> Iterator[Point]:
            near = search.inside(prover.stuck)
            yield from search.best(condition, near, gain)
            starts = [search.holds(given, rows) for rows in (search.sample, near)]
            for rows in starts:
                yield from search.best(condition, search.near_crossings(condition, rows), gain)
            for rows in starts:  # a difference too small for floating point
                yield from map(search.point, rows[:: len(rows) // 4 + 1])
            verdict.refused |= bool(len(search.holds(t.all([fault, t.negate(valid)]), near)))

        proved = True
        for (given, pairs), fault in zip(open_claims, faults, strict=True):
            t.allowance = SEARCH_STEPS
            condition = t.all([valid, fault])
            if found(search.best(condition, search.sample, gain)):
                return False
            t.allowance, prover = PROOF_STEPS, Prover(t)
            if not all(prover.equal(given, a, b) for a, b in pairs):
                proved = False
                if found(thorough(condition, given, prover)):
                    return False
        return proved
