"""Two rulesets, rule by rule."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from annexa.comparison.causes import Chain, chain_to, chains_at
from annexa.comparison.changes import Change, Diff, Edition, Kind
from annexa.comparison.curves import curves_of
from annexa.comparison.equivalence import TOO_MUCH, Judge, Verdict
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot, comparable
from annexa.comparison.sides import Seen, Unknowns
from annexa.comparison.table_diff import Tables
from annexa.comparison.versions import input_change, lines_of, version, versions
from annexa.comparison.witnesses import Names
from annexa.diagnostics import listing
from annexa.evaluate.caveats import layer_caveats
from annexa.evaluate.working import supplier
from annexa.ir.flat import Flat, Listed
from annexa.rulesets.model import InputDef, Resolved, RuleDef
from annexa.rulesets.needs import in_force
from annexa.syntax import expressions as e

Pair = tuple[RuleDef | None, RuleDef | None]


def compare(matching: Matching, seen: Sequence[Seen], wanted: Callable[[Pair], bool]) -> Diff:
    comparison = _Comparison(matching, seen)
    pairs = [pair for pair in all_pairs(matching) if wanted(pair) and any(map(_is_live, pair))]
    changes = tuple(filter(None, (comparison.change(*pair) for pair in pairs)))
    inputs = {each.name: each for change in changes for each in change.inputs}
    return Diff(
        _edition(matching.rulesets[OLD]),
        _edition(matching.rulesets[NEW]),
        changes,
        tuple(each for name, each in inputs.items() if name in matching.rulesets[NEW].inputs),
        len(pairs) - len(changes),
    )


def all_pairs(matching: Matching) -> list[Pair]:
    """The old and new rules: by module, in the new ruleset's order, and those that it lacks last."""
    old, new = (ruleset.rules for ruleset in matching.rulesets)
    continued = {a for a, b in matching.rules if not new[b].withdrawn}
    pairs: list[Pair] = []
    for name, rule in new.items():
        sources = [a for a, b in matching.rules if b == name]
        pairs += [(old[a], rule) for a in sources if not (rule.withdrawn and a in continued)]
        pairs += [] if sources else [(None, rule)]
    matched = {a for a, _ in matching.rules}
    pairs += [(rule, None) for name, rule in old.items() if name not in matched]
    modules = list(dict.fromkeys(rule.module for rule in (*new.values(), *old.values())))
    return sorted(pairs, key=lambda pair: modules.index(latest(pair).module))


def latest(pair: Pair) -> RuleDef:
    return next(filter(None, pair[::-1]))


def _is_live(rule: RuleDef | None) -> bool:
    return rule is not None and not rule.withdrawn and not rule.not_held


def _edition(ruleset: Resolved) -> Edition:
    layers = ruleset.stack.layers
    caveats = layer_caveats(ruleset, (layer.name for layer in layers))
    documents = tuple(layer.designation for layer in layers)
    return Edition(ruleset.name, ruleset.stack.title, documents, tuple(caveats))


class _Comparison:
    def __init__(self, matching: Matching, seen: Sequence[Seen]) -> None:
        self.matching, self.unknowns = matching, Unknowns(matching, seen)
        self.judge = Judge(self.unknowns)
        self.same_definition = cache(self.judge.same_definition)
        self.untouched = cache(self._reads_untouched)

    def change(self, old: RuleDef | None, new: RuleDef | None) -> Change | None:
        if not (old and new and _is_live(old) and _is_live(new)):
            return self._one_sided(old, new)
        names = old.name, new.name
        same_text = self.matching.same_text(old, new)
        if same_text and self._rests_on_the_same(old, new):
            return self._equivalent(old, new, same_text)
        verdict = self.judge.verdict(names)
        inputs = list(self._changed_inputs(names, verdict))
        if verdict.confirmed:
            kind, chains = self._cause(names, verdict)
        elif not verdict.proved:
            kind, chains = "undecided", []
        elif narrowed := [slot for slot in inputs if _has_no_witness(slot)]:
            kind, chains = self._cause_by_inputs(names, narrowed)
        else:
            return self._equivalent(old, new, same_text)
        change = Change(
            kind,
            version(old),
            version(new),
            self._reason(old, new, verdict),
            witness=verdict.confirmed and verdict.confirmed.witness,
            chains=tuple(chains),
            inputs=tuple(map(input_change, inputs)),
        )
        return self._illustrated(change, old, new, verdict)

    def _rests_on_the_same(self, old: RuleDef, new: RuleDef) -> bool:
        """Whether all that the rule reaches is untouched, the inputs that it only binds included."""
        used = [slot.latest for slot in self.matching.reach(NEW, new.name)]
        rules = [new, *(each for each in used if isinstance(each, RuleDef))]
        return old.type.option_names == new.type.option_names and all(map(self.untouched, rules))

    def _reads_untouched(self, rule: RuleDef) -> bool:
        return all(map(self._untouched, self.matching.reads(NEW, rule)))

    def _untouched(self, slot: Slot) -> bool:
        """Whether the input or rule is the same on both sides, to the letter."""
        old, new = slot.sides
        if isinstance(old, RuleDef) and isinstance(new, RuleDef):
            return not slot.differs and self.matching.same_text(old, new)
        return all(slot.sides) and not slot.differs

    def _one_sided(self, old: RuleDef | None, new: RuleDef | None) -> Change:
        side = OLD if _is_live(old) else NEW
        rule, other = (old, new)[side], (old, new)[1 - side]
        assert rule
        having, lacking = self.matching.rulesets[side], self.matching.rulesets[1 - side]
        standard = having.placed(list(rule.history())[-1].origin.layer).layer.standard
        reason = None
        if standard in lacking.stack.not_held and (other is None or other.not_held):
            reason = f"{lacking.name} does not hold {lacking.stack.not_held[standard]}"
        elif standard and all(layer.standard != standard for layer in lacking.stack.layers):
            reason = f"{lacking.name} does not cover {standard}"
        sides = [version(each) if each else None for each in (old, new)]
        sides[side] = version(rule, tuple(lines_of(rule)))
        change = Change("removed" if side == OLD else "added", sides[OLD], sides[NEW], reason)
        if reason:
            return replace(change, standard=standard)
        if other and isinstance(why := other.branches[0].value, e.NoValue):
            start = "Withdrawn" if side == OLD else f"Withdrawn in {lacking.name}"
            return replace(change, reason=f"{start}: {why.reason}")
        return change

    def _equivalent(self, old: RuleDef, new: RuleDef, same_text: bool) -> Change | None:
        """The change between rules that are proved equal. None if nothing about them is new."""
        before, after = old.origin, new.origin
        layers = [{each.origin.layer for each in rule.history()} for rule in (old, new)]
        overridden = before.layer != after.layer and len(layers[OLD]) != len(layers[NEW])
        facts = {
            "renamed": old.name != new.name,
            "renumbered": (before.clause, before.ref) != (after.clause, after.ref),
            "rewritten": not same_text,
            "restated": overridden and same_text,
        }
        if not any(facts.values()):
            return None
        reason = listing(word for word, holds in facts.items() if holds).capitalize()
        sides = versions(self.matching, old, new, True)
        return Change("equivalent", sides[OLD], sides[NEW], reason)

    def _changed_inputs(self, names: Names, verdict: Verdict) -> Iterator[Slot]:
        """The changed inputs that both sides read, and the rule itself if it can give other options."""
        masks = [_mask(flat, self.unknowns) for flat in verdict.sides]
        reach = [self.matching.reach(side, names[side]) for side in SIDES]
        for slot in (slot for slot in reach[NEW] if isinstance(slot.latest, InputDef)):
            bit = self.unknowns.terms.bit(self.unknowns.of(slot).value)
            read = any(mask & bit for mask in masks) or not masks
            if slot.differs and slot in reach[OLD] and read:
                yield slot
        if verdict.confirmed and self.same_definition(names):
            named = dict.fromkeys(self.matching.reads(NEW, self.matching.both(names)[NEW]))
            bound = (x for x in named if x not in reach[NEW] and isinstance(x.latest, InputDef))
            yield from (slot for slot in bound if slot.differs)
        own = self.matching.slot(NEW, names[NEW])
        values = [flat.value for flat in verdict.sides if isinstance(flat.value, dict)]
        if own.options_differ and len(values) == len(SIDES):
            odd = [pair for pair in own.options if pair[OLD] != pair[NEW]]
            if any(pair[side] in values[side] for pair in odd for side in SIDES):
                yield own

    def _is_cause(self, slot: Slot) -> bool:
        old, new = slot.sides
        if not (old and new) or slot.ranges_differ:
            return True
        return not self.same_definition((old.name, new.name))

    def _cause(self, names: Names, verdict: Verdict) -> tuple[Kind, list[Chain]]:
        assert verdict.confirmed
        if not self.same_definition(names):
            return "changed", []
        chains = chains_at(self.matching, names, verdict.confirmed.evaluations, self._is_cause)
        if chains:
            return "affected", chains
        if any(slot.differs for slot in self.matching.reads(NEW, self.matching.both(names)[NEW])):
            return "changed", []
        chains = chain_to(self.matching, names, self._is_cause)
        return "affected" if chains else "changed", chains

    def _cause_by_inputs(self, names: Names, inputs: list[Slot]) -> tuple[Kind, list[Chain]]:
        def reads_one(slot: Slot) -> bool:
            rule = slot.sides[NEW]
            read = [slot, *self.matching.reads(NEW, rule)] if isinstance(rule, RuleDef) else []
            return any(each in inputs for each in read)

        if reads_one(self.matching.slot(NEW, names[NEW])):
            return "changed", []
        chains = chain_to(self.matching, names, reads_one)
        return "affected" if chains else "changed", chains

    def _reason(self, old: RuleDef, new: RuleDef, verdict: Verdict) -> str | None:
        if verdict.confirmed:
            return None if comparable(old.type, new.type) else "The result is of another kind"
        if verdict.proved:
            return "The results are the same for the inputs that both sides take"
        if verdict.refused:
            return (
                "One side refuses some inputs: two of its rows apply, or its lists differ in length"
            )
        return "No inputs were found that give another result, and no proof that there are none"

    def _illustrated(self, change: Change, old: RuleDef, new: RuleDef, verdict: Verdict) -> Change:
        if change.kind != "affected":
            with suppress(*TOO_MUCH):
                keys, cells = Tables(self.judge, old, new).compared()
                change = replace(change, keys=keys, cells=cells)
        if verdict.confirmed and verdict.sides and comparable(old.type, new.type):
            with suppress(*TOO_MUCH):
                curves = curves_of(self.judge, new, verdict.sides, verdict.confirmed.point)
                change = replace(change, curves=curves)
        sides = versions(self.matching, old, new, not change.cells)
        # Of a table that overlays extend, cite the one that holds the witness's cell.
        if verdict.confirmed:
            origins = [
                supplier(each, each.graph.rule(rule.name)).definition.origin
                for each, rule in zip(verdict.confirmed.evaluations, (old, new), strict=True)
            ]
        else:
            origins = [next((x for x in in_force(r) if x.keys), r).origin for r in (old, new)]
        if change.cells and origins[OLD] != origins[NEW]:
            sides = [replace(sides[side], origin=origins[side]) for side in SIDES]
        return replace(change, old=sides[OLD], new=sides[NEW])


def _has_no_witness(slot: Slot) -> bool:
    """Whether one side would refuse the inputs that show the difference."""
    lacks_default = slot.defaults_differ and any(default is None for default in slot.defaults)
    return slot.options_differ or slot.wholeness_differs or lacks_default


def _mask(flat: Flat, unknowns: Unknowns) -> int:
    """The bits of the variables that an outcome follows."""
    value = flat.value
    if isinstance(value, Listed):
        value = value.item(unknowns.terms.index(0))
    mask = 0
    for term in (*flat.gaps.values(), *Flat(value).terms):
        mask |= term.mask
    return mask
