"""Proving two terms equal: split into cases until both are the same term in each."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise

from annexa.comparison.algebra import Region, enclosure, ends_of, is_empty, is_identically_zero
from annexa.comparison.terms import INDICES, End, Exhausted, Term, Terms, addends, by_id, within

_DEEPEST = 150
_MOST_CUTS = 4
_MOST_VALUES = 200  # of a whole number, to try one by one

Case = tuple[dict[Term, Term], int, tuple[End | None, End | None]]  # swaps, their mask, the ends


class Prover:
    """After a failure, `stuck` is the case that it could not settle: a good place for a witness."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.stuck: Region = {}
        self._unmerged: set[tuple[Term, Term]] = set()

    def equal(self, given: Term, a: Term, b: Term) -> bool:
        """True only if `a` equals `b` wherever `given` holds."""
        try:
            return self._equal(given, a, b, {}, 0)
        except (Exhausted, OverflowError):
            return False

    def _equal(self, given: Term, a: Term, b: Term, region: Region, depth: int) -> bool:
        t = self.terms
        if a is b or given is t.no:
            return True
        self.stuck = region
        if depth > _DEEPEST:
            raise Exhausted
        in_a, in_b = _exposed([a]), _exposed([b])
        t.spend((len(in_a) + len(in_b)) // 4)
        subject = None
        for term in sorted(in_a ^ in_b, key=by_id):
            if term.op == "fold":
                others = sorted(in_b - in_a if term in in_a else in_a - in_b, key=by_id)
                if twin := next(
                    (x for x in others if self._same_fold(term, x, region, depth)), None
                ):
                    given, a, b = t.replace(
                        [given, a, b], {term: twin}, term.mask | twin.mask & INDICES
                    )
                    return self._equal(given, a, b, region, depth + 1)
            elif subject := _first_subject(term):
                break
        self.stuck = region
        if subject is None:
            rest = None if a.is_truth else t.minus(a, b)
            if (rest and rest.op != "num" and is_identically_zero(t, rest)) or is_empty(t, region):
                return True
            subject = _last_resort([given] if rest and rest.op == "num" else [given, a, b], region)
        if subject is None:
            return False
        return all(
            self._equal(after[0], after[1], after[2], {**region, subject: ends}, depth + 1)
            for swaps, mask, ends in self._cases(subject, [given, a, b], region)
            for after in [t.replace([given, a, b], swaps, mask)]
        )

    def _same_fold(self, a: Term, b: Term, region: Region, depth: int) -> bool:
        """They have the same filter and body at every place in the list."""
        if b.op != "fold" or (a.data, a.args[0]) != (b.data, b.args[0]) or (a, b) in self._unmerged:
            return False
        outer = {term: ends for term, ends in region.items() if not term.mask & INDICES}
        same = self._equal(self.terms.yes, a.args[1], b.args[1], outer, depth + 1)
        if same and self._equal(a.args[1], a.args[2], b.args[2], outer, depth + 1):
            return True
        self._unmerged |= {(a, b), (b, a)}
        return False

    def _cases(self, subject: Term, roots: list[Term], region: Region) -> Iterator[Case]:
        """Together they cover every value that the subject can have in the region."""
        t = self.terms
        tests = [x for x in within(roots, subject.mask) if _is_test(x) and x.args[0] is subject]
        if subject.op == "var" and subject.data.labels:
            alike: dict[tuple[bool, ...], int] = {}
            for label in range(subject.data.labels):
                alike.setdefault(tuple(label in test.data for test in tests), label)
            yield from (self._at(subject, Fraction(label), []) for label in alike.values())
            return
        low, high = ends_of(subject, region)
        whole = subject.op == "var" and subject.data.whole
        if not tests:
            assert low and high
            values = range(int(low.at), int(high.at) + 1)
            yield from (self._at(subject, Fraction(value), []) for value in values)
            return
        least, most = (-math.inf, math.inf) if subject.op == "var" else enclosure(subject, region)
        cuts = sorted({test.data for test in tests})
        if len(cuts) > _MOST_CUTS:  # halving keeps a long table from taking the square of its rows
            cuts = [cuts[len(cuts) // 2]]
        for start, stop in pairwise([None, *cuts, None]):
            above = None if start is None else End(start + 1) if whole else End(start, False)
            under = None if stop is None else End(stop, whole)
            first, last = _tighter(low, above, 1), _tighter(high, under, -1)
            if _possible(first, last, least, most):
                swaps = {x: t.yes for x in tests if stop is not None and x.data >= stop}
                swaps |= {x: t.no for x in tests if start is not None and x.data <= start}
                yield swaps, subject.mask, (first, last)
            if stop is not None and not whole:
                first, last = _tighter(low, End(stop), 1), _tighter(high, End(stop), -1)
                if _possible(first, last, least, most):
                    yield self._at(subject, stop, tests)

    def _at(self, subject: Term, value: Fraction, tests: list[Term]) -> Case:
        """The subject has this value, which settles its last term."""
        t = self.terms
        last = addends(subject)[1][-1][0]
        swaps = {x: t.below(t.number(value), x.data, x.op == "le") for x in tests}
        swaps[last] = t.add([(last, 1), (subject, -1)], value)
        return swaps, last.mask | subject.mask & INDICES, (End(value), End(value))


def _tighter(a: End | None, b: End | None, inward: int) -> End | None:
    return max(
        filter(None, (a, b)), key=lambda end: (inward * end.at, not end.closed), default=None
    )


def _possible(low: End | None, high: End | None, least: float, most: float) -> bool:
    if low and (low.at > most or (low.at == most and not low.closed)):
        return False
    if high and (high.at < least or (high.at == least and not high.closed)):
        return False
    return not (low and high) or low.at < high.at or (low == high and low.closed)


def _is_test(term: Term) -> bool:
    return term.op in ("in", "lt", "le")


def _exposed(roots: Iterable[Term]) -> set[Term]:
    """The parts that have one value: not those that change with the index of a fold round them."""
    seen = {(root, 0) for root in roots}
    pending = list(seen)
    while pending:
        term, hidden = pending.pop()
        if term.op == "fold":
            hidden |= 1 << term.data[1]
        for part in term.args:
            if (part, hidden) not in seen:
                seen.add((part, hidden))
                pending.append((part, hidden))
    return {term for term, hidden in seen if not term.mask & hidden}


def _first_subject(term: Term) -> Term | None:
    """What this case or condition tests. A test of something that has cases yields to those."""
    if term.op not in ("ite", "and", "not") and not _is_test(term):
        return None
    tests = [x for x in _exposed([term.args[0] if term.op == "ite" else term]) if _is_test(x)]
    return min(tests, key=by_id).args[0] if tests else None


def _last_resort(roots: list[Term], region: Region) -> Term | None:
    """Any test that is left, or else a whole number with few values."""
    parts = sorted(_exposed(roots), key=by_id)
    if test := next(filter(_is_test, parts), None):
        return test.args[0]
    for part in (part for part in parts if part.op == "var" and part.data.whole):
        low, high = ends_of(part, region)
        if low and high and high.at - low.at < _MOST_VALUES:
            return part
    return None
