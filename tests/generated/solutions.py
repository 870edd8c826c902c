"""Holds `solve` to the reference: each answer gives the target, and a complete list lacks none."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, pairwise

import annexa
from generated.arithmetic import FACTORS, FUNCTIONS, UNITS, ties_within
from generated.expressions import FAULTS, Gap
from generated.productions import round_numbers
from generated.rules import Input
from generated.trial import Disagreement, Trial, typed

_FLOAT = Fraction(1, 10**11)  # how well an answer that is given as a float is known
_IRRATIONAL = [FUNCTIONS["sqrt"].meaning(Fraction(x)) for x in (2, 3, 8, 12)]


@dataclass
class Question:
    """Values of the unknown are in the reference's units."""

    trial: Trial
    rule: str
    unknown: Input
    given: dict
    target: object = None
    known: dict = field(default_factory=dict)

    def at(self, x):
        if x not in self.known:
            self.known[x] = self._afresh(x)
        return self.known[x]

    def loosely_at(self, x):
        with ties_within(_FLOAT):
            return self._afresh(x)

    def _afresh(self, x):
        return self.trial.expected(self.rule, self.given | {self.unknown.name: x})

    def hit(self, x):
        """Whether x gives the target, or None where the manual does not settle it."""
        found = self.at(x)
        return None if found is None else found == self.target

    def miss(self, x):
        found = self.at(x)
        return found - self.target if isinstance(found, Fraction) else None

    def nearly_hit(self, x):
        found = self.loosely_at(x)
        if isinstance(found, Fraction):
            return abs(found - self.target) <= (abs(self.target) or 1) / Fraction(10**5)
        return None if found is None else found == self.target

    def is_root(self, x):
        """Whether the target is met within a float's error of x, and not merely approached."""
        if self.hit(x) is not False or self.hit(_shortest(x)):
            return True
        if self.nearly_hit(x) is False and not self._crosses(x):
            return False
        if not isinstance(self.target, Fraction) or self._crosses(x):
            return True
        step = (abs(x) or 1) / Fraction(10**4)
        beside = [self.miss(x - step), self.miss(x + step)]
        # Beside an asymptote the rule comes nearer on one side. Beside a touching root, on neither.
        return all(not y or abs(y) > 10 * abs(self.miss(x) or 0) for y in beside)

    def _crosses(self, x):
        """The shorter step is for a root that has a pole right beside it."""
        steps = [(abs(x) or _FLOAT) * _FLOAT * share for share in (100, Fraction(1, 1000))]
        return isinstance(self.target, Fraction) and any(
            self.root_between(x - step, x + step) is not None for step in steps
        )

    def root_between(self, low, high):
        """A root found by halving, where the rule passes the target without a jump."""
        first, last = self.miss(low), self.miss(high)
        if not first or not last or first * last > 0:
            return None
        size = min(abs(first), abs(last))
        for _ in range(44):
            middle = (low + high) / 2
            if (found := self.miss(middle)) is None:
                return None
            if found == 0:
                return middle
            if found * first > 0:
                low, first = middle, found
            else:
                high, last = middle, found
        return low if max(abs(first), abs(last)) * 10**7 < size else None

    def own(self, number):
        return Fraction(repr(float(number))) * FACTORS[self.unknown.unit]

    def fail(self, kind, x, solution):
        target = typed(self.trial.reference.rules[self.rule], self.target)
        place = float(x / FACTORS[self.unknown.unit]) if isinstance(x, Fraction) else x
        detail = (
            f"{self.rule} = {target} for {self.unknown.name}, at {place}: the answer is "
            f"{solution.status} {solution.values} {solution.intervals}, complete: {solution.complete}"
        )
        return Disagreement(kind, detail, self.trial.typed(self.given))


def _shortest(x):
    """The simple fraction that a float stands for, if there is one."""
    simple = x.limit_denominator(10**4)
    return simple if abs(simple - x) <= abs(x) * _FLOAT / 1000 else x


def _near(a, b):
    return abs(a - b) <= max(abs(a), abs(b), Fraction(1, 10**3)) * _FLOAT * 10


def _check_answers(question, solution, samples):
    """Returns a test of whether a value is among the answers."""
    values = [question.own(x) for x in solution.values]
    for x in values:
        if not (question.unknown.range.admits(_shortest(x)) and question.is_root(x)):
            raise question.fail("false answer", x, solution)
    if len(set(values)) < len(values):
        raise question.fail("answer given twice", values[0], solution)
    stretches = []
    for interval in solution.intervals:
        low, high = (
            beyond if interval[end] is None else _shortest(question.own(interval[end]))
            for end, beyond in (("low", -math.inf), ("high", math.inf))
        )
        ends = [(x, interval[f"{end}_closed"]) for x, end in ((low, "low"), (high, "high"))]
        ends = [(x, closed) for x, closed in ends if isinstance(x, Fraction)]
        stretches.append((low, high, ends))
        inside = [*samples, *([(low + high) / 2] if len(ends) == 2 else [])]
        # Through a root, an interval rests on samples, and the answer must warn of that.
        for x in () if any("only sampled" in text for text in solution.warnings) else inside:
            fits = low < x < high and not any(_near(x, end) for end, _ in ends)
            if (
                fits
                and (x.denominator == 1 or not question.unknown.whole)
                and question.hit(x) is False
            ):
                raise question.fail("false interval", x, solution)
        for x, closed in ends:
            if closed and question.hit(x) is False and question.nearly_hit(x) is False:
                raise question.fail("false end", x, solution)
            is_irrational = x.denominator > 10**9 and not isinstance(question.target, Fraction)
            if not closed and solution.complete and is_irrational and question.nearly_hit(x):
                raise question.fail("end left out", x, solution)

    def is_answer(x):
        return any(_near(x, value) for value in values) or any(
            low < x < high or any(_near(x, end) and (closed or x != end) for end, closed in ends)
            for low, high, ends in stretches
        )

    return is_answer


def _check(question, samples):
    trial, unknown = question.trial, question.unknown
    target = typed(trial.reference.rules[question.rule], question.target)
    try:
        solution = trial.ask(
            "solve", question.rule, target, unknown.name, trial.typed(question.given)
        )
    except annexa.AnnexaError as error:
        # The rules' own faults, and an input that is named only where it is bound.
        if error.code in FAULTS:
            return
        if error.code == "bad-request" and len({question.at(x) for x in samples} - {None}) <= 1:
            return
        raise
    hits = [x for x in samples if question.hit(x)]
    if unknown.kind in UNITS:
        is_answer = _check_answers(question, solution, samples)
        if isinstance(question.target, Fraction) and not unknown.whole:
            between = (question.root_between(*pair) for pair in pairwise(samples))
            hits += islice((x for x in between if x is not None), 3)
    else:
        is_answer = solution.values.__contains__
        for x in solution.values:
            if question.hit(x) is False:
                raise question.fail("false answer", x, solution)
    for x in hits:
        if solution.complete and not is_answer(x):
            raise question.fail("answer missed", x, solution)


def _target(definition, planted, chance):
    """The planted value, or a number near it that can be typed; now and then a round one."""
    if planted is None or isinstance(planted, Gap) or chance.random() < 0.35:
        if definition.kind not in UNITS:
            return "o2" if definition.kind == "choice" else chance.random() < 0.5
        planted = chance.choice([Fraction(0), Fraction(1)] * 15 + round_numbers(definition.kind))
    if not isinstance(planted, Fraction):
        return planted
    size = planted / FACTORS[definition.unit]
    if max(size.denominator, abs(size.numerator)) > 10**12:
        size = Fraction(f"{float(size):.4g}")
    return (Fraction(round(size)) if definition.whole else size) * FACTORS[definition.unit]


def _samples(trial, unknown, chance):
    samples = [trial.sample(unknown, chance, in_range=True) for _ in range(12)]
    if unknown.kind in UNITS:
        more = [*round_numbers(unknown.kind), *_IRRATIONAL]
        samples += [x for x in more if x.denominator == 1 or not unknown.whole]
    return list(filter(unknown.range.admits, samples))


def solve(trial):
    for rule, definition in trial.reference.rules.items():
        reach = trial.reach(rule)
        for name, unknown in trial.reference.inputs.items():
            if name not in reach or unknown.is_list or definition.unit == "rad":
                continue
            given = trial.point("solve", rule, name, in_range=True)
            given.pop(name, None)
            question, chance = Question(trial, rule, unknown, given), trial.random(rule, name)
            samples = _samples(trial, unknown, chance)
            planted = (y for y in map(question.at, samples) if not isinstance(y, Gap))
            question.target = _target(definition, next(planted, None), chance)
            _check(question, sorted(set(samples)))
