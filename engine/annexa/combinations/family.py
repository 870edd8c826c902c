"""All the combinations of one set, held without listing them.

The cases fall into slots: a permanent source, variable cases that exclusive groups link, a lone one, and
one slot for all accidental cases; the first slot holds the factors beside the loads.

A combination takes one option from each slot. A branch is a formula with one leading action; it
allows some options of each slot, and needs at least one that leads. Within a branch the slots are
otherwise independent, which is why counting and envelopes need no list.
"""

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from annexa.combinations.protocol import ON_EFFECT
from annexa.diagnostics import Code, problem
from annexa.rulesets.model import Origin
from annexa.units import rounded_text

Picks = tuple[int, ...]  # a combination: the place of its option in each slot

_MOST_STATES = 200_000


class Option(NamedTuple):
    factors: tuple[tuple[int, Fraction], ...] = ()  # by the case's place; no factor is 0
    beside: tuple[tuple[str, Fraction], ...] = ()


@dataclass(frozen=True)
class Branch:
    formula: str
    origin: Origin
    leading: str | None
    allowed: tuple[tuple[int, ...], ...]  # for each slot
    leads: tuple[tuple[int, ...], ...]  # those of `allowed` that hold the leading action


@dataclass(frozen=True, kw_only=True)
class Combination:
    name: str
    set: str
    clause: str
    ref: str | None
    document: str
    formula: str
    leading: str | None  # an action
    factors: dict[str, float]  # a case that is absent is not here
    beside: dict[str, float] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """As in "G + 1.5 S"."""
        return self.worded(lambda factor: rounded_text(factor, 6), " ")

    def worded(self, number: Callable[[float], str], space: str) -> str:
        """Writes the sum. Numbered cases get brackets, so that "1.2 × [1]" is no arithmetic."""
        terms = []
        for case, factor in self.factors.items():
            name, joint = (f"[{case}]", f"{space}×{space}") if case[:1].isdigit() else (case, space)
            terms.append(name if factor == 1 else f"{number(factor)}{joint}{name}")
        return " + ".join(terms) or "no load"

    def to_dict(self) -> dict[str, Any]:
        names = "name set clause ref document formula leading"
        shown = {name: getattr(self, name) for name in names.split()}
        return shown | {"factors": dict(self.factors)} | self.beside


class _State(NamedTuple):
    """As bits: the branches that allow the picks so far, and those that have their leading case."""

    alive: int
    led: int


@dataclass(frozen=True, eq=False)
class Family:
    set: str
    cases: tuple[str, ...]
    slots: tuple[tuple[Option, ...], ...]
    branches: tuple[Branch, ...]

    @cached_property
    def used(self) -> frozenset[int]:
        """The cases that are in any combination."""
        return frozenset(
            case for slot in self.slots for option in slot for case, _ in option.factors
        )

    @cached_property
    def on_effect(self) -> tuple[tuple[Fraction, Fraction], ...]:
        """For each option of the first slot: its factor on an unfavourable and a favourable effect."""
        unfavourable, favourable = ON_EFFECT
        besides = (dict(option.beside) for option in self.slots[0])
        return tuple(
            (own.get(unfavourable, Fraction(1)), own.get(favourable, Fraction(1)))
            for own in besides
        )

    @property
    def factors_effects(self) -> bool:
        """Whether any combination's design effect differs from the sum of its factored cases."""
        return any(factor != 1 for pair in self.on_effect for factor in pair)

    @cached_property
    def count(self) -> int:
        """The number of different combinations."""
        states = Counter({self._start: 1})
        for slot in range(len(self.slots)):
            before, states = states, Counter()
            for state, ways in before.items():
                for _, after in self._moves(state, slot):
                    states[after] += ways
            if len(states) > _MOST_STATES:
                message = f"The set {self.set} has too many actions that may lead."
                raise problem(Code.TOO_LARGE, message, "Give like cases the same action.")
        return sum(states.values())

    def listed(self) -> list[Combination]:
        """Each different combination once, under the first branch that gives it."""
        paths: list[tuple[Picks, _State]] = [((), self._start)]
        for slot in range(len(self.slots)):
            paths = [
                ((*picks, pick), after)
                for picks, state in paths
                for pick, after in self._moves(state, slot)
            ]
        ordered = sorted((_lowest_bit(state.led), picks) for picks, state in paths)
        found = [self._combination(self.branches[branch], picks) for branch, picks in ordered]
        if len({combination.name for combination in found}) < len(found):
            message = f"By chance, two combinations of {self.set} get the same name."
            raise problem(Code.BAD_LOADS, message, "Rename any one load case.")
        return found

    def combination(self, picks: Sequence[int]) -> Combination:
        """The same as `listed` gives for these picks."""
        alive, led = self._start
        for masks, pick in zip(self._masks, picks, strict=True):
            alive &= masks[pick].alive
            led |= masks[pick].led
        return self._combination(self.branches[_lowest_bit(alive & led)], picks)

    def exact_factors(self, picks: Sequence[int]) -> Mapping[int, Fraction]:
        options = (slot[pick] for slot, pick in zip(self.slots, picks, strict=True))
        return dict(pair for option in options for pair in option.factors)

    def _combination(self, branch: Branch, picks: Sequence[int]) -> Combination:
        shown = [slot[pick] for slot, pick in zip(self._shown, picks, strict=True)]
        factors = sorted(pair for pairs, _, _ in shown for pair in pairs)
        content = "".join(sorted(term for _, _, terms in shown for term in terms))
        digest = hashlib.blake2s(content.encode(), digest_size=5).digest()
        return Combination(
            name=f"{self.set}-{base64.b32encode(digest).decode().lower()}",
            set=self.set,
            clause=f"{branch.origin.clause}, {branch.formula}",
            ref=branch.origin.ref or None,
            document=branch.origin.document,
            formula=branch.formula,
            leading=branch.leading,
            factors={self.cases[case]: factor for case, factor in factors},
            beside=dict(pair for _, beside, _ in shown for pair in beside),
        )

    @cached_property
    def _shown(self) -> list[list[tuple[Any, Any, list[str]]]]:
        """Of each option: its factors as floats, and the terms that a name is drawn from.

        Released names depend on how these terms are spelled.
        """

        def shown(option: Option) -> tuple[Any, Any, list[str]]:
            factors = [(case, float(factor)) for case, factor in option.factors]
            beside = [(name, float(factor)) for name, factor in option.beside]
            terms = [json.dumps([self.cases[case], factor]) for case, factor in factors]
            return factors, beside, terms + [json.dumps({name: value}) for name, value in beside]

        return [list(map(shown, slot)) for slot in self.slots]

    @cached_property
    def _start(self) -> _State:
        return _State(
            (1 << len(self.branches)) - 1, _bits([b.leading is None for b in self.branches])
        )

    @cached_property
    def _masks(self) -> list[list[_State]]:
        masks = []
        for slot, options in enumerate(self.slots):
            allowed = [frozenset(branch.allowed[slot]) for branch in self.branches]
            leads = [frozenset(branch.leads[slot]) for branch in self.branches]
            masks.append(
                [
                    _State(_bits([pick in a for a in allowed]), _bits([pick in a for a in leads]))
                    for pick in range(len(options))
                ]
            )
        return masks

    @cached_property
    def _can_lead_after(self) -> list[int]:
        return [
            _bits([any(branch.leads[slot + 1 :]) for branch in self.branches])
            for slot in range(len(self.slots))
        ]

    def _moves(self, state: _State, slot: int) -> Iterator[tuple[int, _State]]:
        """The picks from which some branch can still be finished."""
        for pick, mask in enumerate(self._masks[slot]):
            led = state.led | mask.led
            if alive := state.alive & mask.alive & (led | self._can_lead_after[slot]):
                yield pick, _State(alive, led & alive)


def _bits(flags: Sequence[bool]) -> int:
    return sum(flag << place for place, flag in enumerate(flags))


def _lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
