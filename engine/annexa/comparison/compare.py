"""Two rulesets, rule by rule."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from annexa.comparison.causes import Chain, chain_to, chains_at
from annexa.comparison.changes import GROUPS, Change, Diff, Edition, Group, Kind
from annexa.comparison.curves import curves_of
from annexa.comparison.equivalence import TOO_MUCH, Judge, Verdict
from annexa.comparison.extremes import extremes_of
from annexa.comparison.holding import why_lacking
from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot, comparable
from annexa.comparison.sides import Seen, Unknowns
from annexa.comparison.table_diff import Tables
from annexa.comparison.versions import DOUBTS, input_change, lines_of, version, versions, wording
from annexa.comparison.witnesses import Confirmed, Names
from annexa.diagnostics import listing
from annexa.evaluate.caveats import Caveat, layer_caveats
from annexa.ir.flat import Flat, Listed
from annexa.rulesets.clauses import place_of
from annexa.rulesets.model import InputDef, Origin, Resolved, RuleDef
from annexa.rulesets.needs import in_force, names_in
from annexa.syntax import expressions as e

Pair = tuple[RuleDef | None, RuleDef | None]
_LEFT_TO_OTHERS = ("external", "project_specific", "awaiting")


def compare(matching: Matching, seen: Sequence[Seen], wanted: Callable[[Pair], bool]) -> Diff:
    comparison = _Comparison(matching, seen)
    pairs = [pair for pair in all_pairs(matching) if wanted(pair) and any(map(_is_live, pair))]

    def place(change: Change) -> tuple[object, ...]:
        """By group, and then by the new side's clauses. What only the old side has comes last."""
        side = NEW if change.new else OLD
        clause = place_of(matching.rulesets[side].stack, change.latest.origin)
        return GROUPS.index(change.group), side == OLD, clause

    changes = tuple(sorted(filter(None, (comparison.change(*pair) for pair in pairs)), key=place))
    inputs = {each.name: each for change in changes for each in change.inputs}
    return Diff(
        edition_of(matching.rulesets[OLD]),
        edition_of(matching.rulesets[NEW]),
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


def edition_of(ruleset: Resolved) -> Edition:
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
        change = self._change(old, new)
        is_machinery = latest((old, new)).is_machinery
        if change and is_machinery and not change.standard:
            return replace(change, group="machinery")
        return change

    def _change(self, old: RuleDef | None, new: RuleDef | None) -> Change | None:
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
            inputs=tuple(input_change(self.matching, slot) for slot in inputs),
        )
        named = {x.target for rule in in_force(new) for x in names_in(rule)}
        change = replace(change, group=_group(change, verdict), named=frozenset(named))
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
        is_lacking = standard not in lacking.stack.not_held or other is None or other.not_held
        reason = why_lacking(lacking, standard) if is_lacking else None
        sides = [version(each) if each else None for each in (old, new)]
        sides[side] = version(rule, tuple(lines_of(rule)))
        kind: Kind = "removed" if side == OLD else "added"
        change = Change(kind, sides[OLD], sides[NEW], reason, group="scope")
        if reason:
            return replace(change, standard=standard, group="not_held")
        if all(_is_unheld(branch.value) for branch in rule.branches):
            return replace(change, reason=f"Not held in {having.name}", group="not_held")
        if other and isinstance(why := other.branches[0].value, e.NoValue):
            start = "Withdrawn" if side == OLD else f"Withdrawn in {lacking.name}"
            return replace(change, reason=f"{start}: {why.reason}")
        return change

    def _equivalent(self, old: RuleDef, new: RuleDef, same_text: bool) -> Change | None:
        """The change between rules that are proved equal. None if nothing about them is new."""
        before, after = old.origin, new.origin
        layers = [{each.origin.layer for each in rule.history()} for rule in (old, new)]
        overridden = before.layer != after.layer and len(layers[OLD]) != len(layers[NEW])
        said = wording(self.matching, old, new)
        facts = {
            "renamed": old.name != new.name,
            "renumbered": (before.clause, before.ref) != (after.clause, after.ref),
            "rewritten": not same_text,
            "restated": overridden and same_text,
            "reworded": any(said),
        }
        if not any(facts.values()):
            return None
        reason = listing(word for word, holds in facts.items() if holds).capitalize()
        sides = versions(self.matching, old, new, True)
        return Change("equivalent", sides[OLD], sides[NEW], reason, group="wording", wording=said)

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
        if verdict.unheld:
            return verdict.unheld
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
        """The change with its cells, curves, extremes and readings."""
        readings: list[Caveat] = []
        if change.kind != "affected":
            with suppress(*TOO_MUCH):
                tables = Tables(self.judge, old, new)
                keys, cells = tables.compared()
                change, readings = replace(change, keys=keys, cells=cells), tables.readings
        found = verdict.confirmed
        if found and verdict.sides and comparable(old.type, new.type):
            with suppress(*TOO_MUCH):
                change = replace(change, curves=curves_of(self.judge, new, verdict.sides, found))
        if found and change.group == "values" and not new.is_machinery:
            change = replace(change, extremes=extremes_of(self.judge, (old.name, new.name), found))
            if change.kind == "changed":
                names = old.name, new.name
                chains = chains_at(self.matching, names, found.evaluations, self._is_cause)
                change = replace(change, also_through=tuple(chains))
        if found:
            change = replace(change, unlike_inputs=self._takes_unlike_numbers(found, old, new))
        results = (side for each in change.witnesses for side in (each.old, each.new))
        readings = [*(caveat for result in results for caveat in result.caveats), *readings]
        before, after = (
            replace(each, origin=self._cited(side, change) or each.origin)
            for side, each in enumerate(versions(self.matching, old, new, not change.cells))
        )
        doubts = tuple(dict.fromkeys(x for x in readings if x.kind in DOUBTS))
        return replace(change, old=before, new=after, readings=doubts)

    def _takes_unlike_numbers(self, found: Confirmed, *rules: RuleDef) -> bool:
        numbers = {slot for slot in found.slots if slot.latest.type.kind == "number"}
        old, new = (numbers & set(self.matching.reach(side, rules[side].name)) for side in SIDES)
        has_dimension = (
            any(x.latest.type.unit.text for x in own) for own in (old - new, new - old)
        )
        return all(has_dimension)

    def _cited(self, side: int, change: Change) -> Origin | None:
        """Of a table that overlays extend: the top document with a changed cell, or the main one."""
        layers = [layer.name for layer in self.matching.rulesets[side].stack.layers]
        if change.group == "not_held" and change.witness:
            document = (change.witness.old, change.witness.new)[side].document
            origins = (cell.origins[side] for cell in change.cells if cell.changed)
            return next((x for x in origins if x and x.document == document), None)
        held = [cell for cell in change.cells if not cell.is_unheld]
        valued = (
            x for x in held if not any(isinstance(y, str | e.NoValue) for y in (x.old, x.new))
        )
        changed = (origin for x in valued if x.changed and (origin := x.origins[side]))
        counts = Counter(origin for cell in held if (origin := cell.origins[side]))
        main = max(counts, key=counts.__getitem__, default=None)
        return max(changed, key=lambda origin: layers.index(origin.layer), default=main)


def _group(change: Change, verdict: Verdict) -> Group:
    """What is undecided counts among the values, so that nobody overlooks it."""
    if verdict.unheld:
        return "not_held"
    if witness := change.witness:
        # A value that one side leaves to others altogether is more than a matter of scope.
        results = zip(verdict.sides, (witness.old, witness.new), strict=False)
        is_left = any(flat.value is None and x.status in _LEFT_TO_OTHERS for flat, x in results)
        has_value = "value" in (witness.old.status, witness.new.status)
        return "values" if verdict.of_value or (is_left and has_value) else "scope"
    if not verdict.proved:
        return "values"
    return "not_held" if all(each.is_unheld for each in change.inputs) else "scope"


def _is_unheld(value: e.Expr) -> bool:
    return isinstance(value, e.NoValue) and value.status == "not_held"


def _has_no_witness(slot: Slot) -> bool:
    """Whether one side would refuse the inputs that show the difference."""
    lacks_default = slot.defaults_differ and any(default is None for default in slot.defaults)
    return slot.options_differ or slot.wholeness_differs or slot.follows_differ or lacks_default


def _mask(flat: Flat, unknowns: Unknowns) -> int:
    """The bits of the variables that an outcome follows."""
    value = flat.value
    if isinstance(value, Listed):
        value = value.item(unknowns.terms.index(0))
    mask = 0
    for term in (*flat.gaps.values(), *Flat(value).terms):
        mask |= term.mask
    return mask
