"""A node's outcome for all inputs at once, and how such outcomes combine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, TypeAlias, TypeVar

from annexa.ir.gaps import OUT_OF_RANGE, Breach, Gap
from annexa.ir.terms import Term, Terms, rational_of

K = TypeVar("K")

Options: TypeAlias = dict[str, Term]  # a choice: the condition for each of its options


class Listed(NamedTuple):
    length: Term
    item: Callable[[Term], FlatValue]


FlatValue: TypeAlias = Term | Options | Listed | None  # None if there never is a value


class Need(NamedTuple):
    """An input that is missing."""

    name: str
    instead: str = ""  # a rule that may be given in its place


class Flat(NamedTuple):
    """There is no value where one of `gaps` holds; nor elsewhere, where one of `missing` does."""

    value: FlatValue
    gaps: Mapping[str, Term] = MappingProxyType({})  # the condition for each status
    cause: Term | None = None  # where a gap holds, the code of the one that evaluation meets
    missing: Mapping[Need, Term] = MappingProxyType({})

    @property
    def terms(self) -> list[Term]:
        """The terms of the value; of a list, its length."""
        if isinstance(self.value, dict):
            return list(self.value.values())
        return (
            [self.value.length]
            if isinstance(self.value, Listed)
            else list(filter(None, [self.value]))
        )


class Outcomes:
    """With `causes`, each gap gets its code there, and just the status met first holds.

    Without, every status of a formula's parts holds, so the order of its terms does not matter.
    """

    def __init__(self, terms: Terms, causes: dict[Gap | Breach, int] | None = None) -> None:
        self.terms, self.causes = terms, causes

    def stopped(self, flat: Flat) -> Term:
        return self.terms.any(flat.gaps.values())

    def waiting(self, flat: Flat) -> Term:
        """Where there is no value only for lack of some inputs."""
        missing = self.terms.any(flat.missing.values())
        return self.terms.unless(missing, self.stopped(flat)) if flat.missing else missing

    def has_value(self, flat: Flat) -> Term:
        return self.terms.negate(self.terms.any([*flat.gaps.values(), *flat.missing.values()]))

    def holds(self, test: Flat, truth: bool = True) -> Term:
        """Where there is a value, and it is this one."""
        t = self.terms
        if not isinstance(test.value, Term):
            return t.no
        return t.all([self.has_value(test), test.value if truth else t.negate(test.value)])

    def gap(self, cause: Gap | Breach, where: Term) -> Flat:
        t = self.terms
        if where is t.no:
            return Flat(None)
        gaps = {cause.status if isinstance(cause, Gap) else OUT_OF_RANGE: where}
        if self.causes is None:
            return Flat(None, gaps)
        code = self.causes.setdefault(cause, len(self.causes) + 1)
        return Flat(None, gaps, t.choose(where, t.const(code), t.const(0)))

    def failing(self, flat: Flat, where: Term, cause: Gap | Breach) -> Flat:
        """The outcome with one more way to have no value, where it had one."""
        if where is self.terms.no:
            return flat
        where = self.terms.unless(where, self.terms.any(flat.missing.values()))
        return self.in_turn([flat, self.gap(cause, where)], flat.value)

    def only(self, flat: Flat, where: Term) -> Flat:
        """The outcome with no gaps elsewhere."""
        t = self.terms
        if where is t.yes:
            return flat
        gaps = self._union([{key: t.all([where, x]) for key, x in flat.gaps.items()}])
        missing = self._union([{key: t.all([where, x]) for key, x in flat.missing.items()}])
        cause = t.choose(where, flat.cause, t.const(0)) if gaps and flat.cause else None
        return Flat(flat.value, gaps, cause, missing)

    def together(self, parts: Sequence[Flat], value: FlatValue = None) -> Flat:
        """The value, wherever all of the parts have one."""
        return self._joined(parts, value, in_order=self.causes is not None)

    def in_turn(self, parts: Sequence[Flat], value: FlatValue = None) -> Flat:
        """The same, where a part's status counts only if no earlier part has another."""
        return self._joined(parts, value, in_order=True)

    def _joined(self, parts: Sequence[Flat], value: FlatValue, in_order: bool) -> Flat:
        t, stopping = self.terms, [part for part in parts if part.gaps]
        own: list[Mapping[str, Term]] = [part.gaps for part in stopping]
        if in_order and len({status for gaps in own for status in gaps}) > 1:
            earlier: Mapping[str, Term] = {}
            for gaps in own:
                later = {
                    status: t.unless(where, t.any(x for s, x in earlier.items() if s != status))
                    for status, where in gaps.items()
                }
                earlier = self._union([earlier, later])
            own = [earlier]
        cause = None
        for part in reversed(stopping):
            if part.cause:
                cause = t.choose(self.stopped(part), part.cause, cause) if cause else part.cause
        gaps, missing = self._union(own), self._union([part.missing for part in parts])
        never = t.yes in gaps.values() or t.yes in missing.values()
        return Flat(None if never else value, gaps, cause, missing)

    def _union(self, several: Iterable[Mapping[K, Term]]) -> dict[K, Term]:
        conditions: dict[K, list[Term]] = {}
        for each in several:
            for key, condition in each.items():
                if condition is not self.terms.no:
                    conditions.setdefault(key, []).append(condition)
        return {key: self.terms.any(each) for key, each in conditions.items()}

    def chosen(self, cases: Sequence[tuple[Term, Flat]]) -> Flat:
        """The outcome of the case whose test holds. One of them always does."""
        value = None
        for test, flat in reversed(cases):
            value = self.choose(test, flat.value, value)
        return self._joined([self.only(flat, test) for test, flat in cases], value, in_order=False)

    def choose(self, test: Term, then: FlatValue, otherwise: FlatValue) -> FlatValue:
        t = self.terms
        if then is None or test is t.no:
            return otherwise
        if otherwise is None or test is t.yes:
            return then
        if isinstance(then, Term) and isinstance(otherwise, Term):
            return t.choose(test, then, otherwise)
        if isinstance(then, dict) and isinstance(otherwise, dict):
            return {
                option: t.choose(test, then.get(option, t.no), otherwise.get(option, t.no))
                for option in then | otherwise
            }
        a, b = self.listed(then), self.listed(otherwise)
        length = t.choose(test, a.length, b.length)
        return Listed(length, lambda at: self.choose(test, a.item(at), b.item(at)))

    def listed(self, value: FlatValue) -> Listed:
        """One value does for a list of one."""
        return value if isinstance(value, Listed) else Listed(self.terms.one, lambda _: value)

    def list_of(self, values: Sequence[FlatValue]) -> Listed:
        t = self.terms

        def item(at: Term) -> FlatValue:
            if (place := rational_of(at)) is not None and place < len(values):
                return values[int(place)]
            found = None
            for index, value in enumerate(values):
                found = self.choose(t.compare("=", at, t.number(index)), value, found)
            return found

        return Listed(t.number(len(values)), item)
