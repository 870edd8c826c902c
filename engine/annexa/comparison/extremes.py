"""The largest increase and decrease of a rule: the largest found, and a proof if one is at hand."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from annexa.arithmetic import ops
from annexa.comparison.changes import Extremes, Largest, Witness
from annexa.comparison.equivalence import READING_STEPS, SEARCH_STEPS, TOO_MUCH, Judge
from annexa.comparison.matching import NEW, SIDES, Slot, comparable
from annexa.comparison.witnesses import Confirmed, Names, confirmed
from annexa.ir.flat import Flat, Outcomes
from annexa.ir.terms import Term, Variable, subterms
from annexa.reason.candidates import Pool, realistic
from annexa.reason.search import Search
from annexa.reason.unknowns import Point
from annexa.rulesets.model import InputDef, RuleDef
from annexa.units import TEMPERATURE

_ROUNDS = 3
_MOVES, _FEW_MOVES = 8, 2
# For a rule with more terms and more numbers among its inputs, the search is brief and proves nothing.
_MOST_TERMS, _MOST_NUMBERS = 500, 2
_SLACK = Fraction(1, 10**9)  # a percentage is a float, and so is not exactly what was found


def extremes_of(judge: Judge, names: Names, ordinary: Confirmed) -> Extremes | None:
    """None unless both sides give a number, or are checks with a utilisation."""
    matching, t = judge.matching, judge.terms
    if not comparable(*(rule.type for rule in matching.both(names))):
        return None
    given = [slot for slot in ordinary.slots if isinstance(slot.latest, RuleDef)]
    with suppress(*TOO_MUCH):
        t.allowance = READING_STEPS
        readers = judge.readers(given, strict=any(each.layers for each in matching.unmatched))
        flats = [readers[side].measure(names[side]) for side in SIDES]
        values = [x.value for x in flats if isinstance(x.value, Term) and x.value.sort == "number"]
        if len(values) < len(SIDES):
            return None
        resting = _resting(judge, names, flats, ordinary)
        pins = {(judge.unknowns.of(slot).switch, 0): Fraction(1) for slot in given}
        pins |= _left_out(judge, resting)
        both = t.all(map(Outcomes(t).has_value, flats))
        ascent = _Ascent(judge, names, ordinary, pins, *_pinned(judge, [both, *values], pins))
        read = [slot.latest.name for slot in resting]
        return Extremes(ascent.largest(1), ascent.largest(-1), tuple(read))
    return None


def _resting(judge: Judge, names: Names, flats: list[Flat], ordinary: Confirmed) -> list[Slot]:
    """The inputs that only one side reads and that need not be given, unless the witness gives them.

    A new bias with the default 1 would otherwise make any change as large as one likes.
    """
    t, matching = judge.terms, judge.matching
    reaches = [matching.reach(side, names[side]) for side in SIDES]
    lacking = {
        slot: t.any(x for need, x in flat.missing.items() if need.name == definition.name)
        for side, flat in enumerate(flats)
        for slot in reaches[side]
        if slot not in reaches[1 - side] and slot not in ordinary.slots
        if isinstance(definition := slot.sides[side], InputDef)
        if definition.default or matching.is_optional(slot)
    }
    needs = _pinned(judge, list(lacking.values()), _left_out(judge, lacking))
    return [slot for slot, need in zip(lacking, needs, strict=True) if need is t.no]


def _left_out(judge: Judge, slots: Iterable[Slot]) -> Point:
    return {column: x for slot in slots for column, x in judge.unknowns.left_out(slot).items()}


def _pinned(judge: Judge, terms: list[Term], pins: Point) -> list[Term]:
    t = judge.terms
    return t.replace(terms, {t.variable(v): t.number(x) for (v, _), x in pins.items()}, 0)


class _Ascent:
    """`both` is where the numbers `old` and `new` exist, with the `pins` put in."""

    def __init__(
        self, judge: Judge, names: Names, ordinary: Confirmed, pins: Point, *terms: Term
    ) -> None:
        self.judge, self.terms, self.names = judge, judge.terms, names
        self.ordinary, self.pins = ordinary, pins
        self.both, self.old, self.new = terms
        # What a step is measured against: the old number, or 1 K for a temperature.
        is_temperature = judge.matching.both(names)[NEW].type.unit.dimension == TEMPERATURE
        self.base = self.terms.one if is_temperature else self.old
        self.search = Search(judge.hasty, terms, self._usual)
        numbers = sum(not variable.labels for variable in self.search.pools)
        self.is_large = numbers > _MOST_NUMBERS and len(subterms(terms)) > _MOST_TERMS

    def _usual(self, variable: Variable) -> Pool:
        return realistic(self.judge.unknowns.usual(variable), variable)

    def _vouched(self) -> Term:
        """Where numbers stay among their examples, at each end that their range does not close.

        It binds those that one side alone reads, and all those of a long rule. Any round number,
        such as a depth of 1 mm, would else pass for a real case.
        """
        t, unknowns = self.terms, self.judge.unknowns
        tests: list[Term] = []
        reaches = [self.judge.matching.reach(side, self.names[side]) for side in SIDES]
        for variable in self.search.pools:
            slot = unknowns.owner[variable]
            is_free = not self.is_large and all(slot in reach for reach in reaches)
            if variable.labels or slot.latest.type.is_list or is_free:
                continue
            if seen := [x for x in unknowns.in_examples(slot) if x]:
                seen.append(self.ordinary.point.get((variable, 0), seen[0]))
                limits = zip(variable.interval, (">=", "<="), (min(seen), max(seen)), strict=True)
                tests += (
                    t.compare(relation, t.variable(variable), t.number(limit))
                    for end, relation, limit in limits
                    if not (end and end.closed) or (self.is_large and end.at == 0)
                )
        return t.all(tests)

    def largest(self, sign: int) -> Largest:
        t, search, witness = self.terms, self.search, self.ordinary.witness
        best = witness if sign * _change(witness) > 0 else None
        from_zero, is_proved = witness if sign * _step_from_zero(witness) > 0 else None, False
        with suppress(*TOO_MUCH):
            t.allowance = SEARCH_STEPS
            step = t.call(ops.MULTIPLY, t.number(sign), t.minus(self.new, self.old))
            size = t.call(ops.EXTREMES["max"], self.base, t.minus(t.zero, self.base))
            share = t.call(ops.MULTIPLY, step, t.call(ops.POWER, size, t.number(-1)))
            moves = t.all([self.both, self._vouched(), t.compare(">", step, t.zero)])
            is_zero = t.compare("=", self.base, t.zero)
            if not (self.is_large or from_zero):
                from_zero = self._first(search.quickly(t.all([moves, is_zero])))
            start, most = self.ordinary.point, _FEW_MOVES if self.is_large else _MOVES
            for _ in range(_ROUNDS):
                reached = _share(best) + _SLACK
                top = search.highest(t.unless(moves, is_zero), share, float(reached), start, most)
                better = self._first(top)
                if better and sign * _change(better) > reached:
                    best = better
                elif start is not self.ordinary.point:
                    break
                if self.is_large:
                    break
                beyond = self._beyond(step, _share(best) * (1 + _SLACK))
                wanted = t.all([self.both, beyond, t.negate(is_zero) if from_zero else t.yes])
                answer = self.judge.hasty.check(wanted)
                is_proved = answer == "impossible"
                if answer != "possible":
                    break
                start = search.solution()
        return Largest(best, is_proved, from_zero)

    def _beyond(self, step: Term, share: Fraction) -> Term:
        """Where the step is more than this share of the base's size."""
        t = self.terms
        limits = (t.call(ops.MULTIPLY, t.number(x), self.base) for x in (share, -share))
        return t.all(t.compare(">", step, limit) for limit in limits)

    def _first(self, points: Iterable[Point]) -> Witness | None:
        judge, names = self.judge, self.names
        for point in points:
            spare = judge.spare(names)
            found = confirmed(judge.unknowns, names, point | self.pins, spare, keep_values=True)
            if found and found.witness.old.status == found.witness.new.status == "value":
                return found.witness
        return None


def _step_from_zero(witness: Witness) -> float:
    new = witness.new.value
    is_from_zero = witness.old.value == 0 and witness.change_kelvin is None
    return new if is_from_zero and isinstance(new, float) else 0


def _change(witness: Witness) -> float:
    """The change as a share of the old number; or of a temperature, in K."""
    return witness.change_kelvin or (witness.percent or 0) / 100


def _share(witness: Witness | None) -> Fraction:
    """The size of the change as a short fraction."""
    return Fraction(f"{abs(_change(witness)) if witness else 0:.11e}")
