"""Why a rule with the same definition gives another result: the chains to the rules that changed."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

from annexa.comparison.matching import NEW, OLD, SIDES, Matching, Slot
from annexa.comparison.witnesses import Names, same_outcome
from annexa.evaluate.evaluation import Evaluation
from annexa.ir import nodes as n
from annexa.rulesets.model import RuleDef

Chain = tuple[str, ...]
Used = dict[Slot, tuple[list[n.Rule], list[n.Rule]]]


def chains_at(
    matching: Matching,
    names: Names,
    evaluations: Sequence[Evaluation],
    is_cause: Callable[[Slot], bool],
) -> list[Chain]:
    """Through the rules whose results differ at one witness."""
    roots = [[evaluations[side].graph.rule(names[side])] for side in SIDES]
    pending: deque[tuple[Chain, Sequence[list[n.Rule]]]] = deque([((), roots)])
    found: list[Chain] = []
    seen: set[Slot] = set()
    while pending:
        chain, nodes = pending.popleft()
        below = {
            slot: sides
            for slot, sides in _used(matching, evaluations, nodes).items()
            if _differs(slot, evaluations, sides)
        }
        if chain and not below and _reads_changed_input(matching, nodes):
            found.append(chain)
        for slot in (slot for slot in below if slot not in seen):
            seen.add(slot)
            if is_cause(slot):
                found.append((*chain, slot.latest.name))
            else:
                pending.append(((*chain, slot.latest.name), below[slot]))
    return found


def _reads_changed_input(matching: Matching, nodes: Sequence[list[n.Rule]]) -> bool:
    return any(
        slot.ranges_differ or slot.defaults_differ or slot.follows_differ
        for side in SIDES
        for node in nodes[side]
        for slot in matching.reads(side, node.definition)
    )


def _used(
    matching: Matching, evaluations: Sequence[Evaluation], nodes: Sequence[list[n.Rule]]
) -> Used:
    """The rules that these nodes used directly."""
    used: Used = defaultdict(lambda: ([], []))
    for side, evaluation in enumerate(evaluations):
        pending = deque(part for node in nodes[side] for part in evaluation.outcome(node).used)
        seen: set[n.Node] = set()
        while pending:
            if (node := pending.popleft()) not in seen:
                seen.add(node)
                if isinstance(node, n.Rule) and node.supplied:
                    used[matching.slot(side, node.definition.name)][side].append(node)
                else:
                    pending += evaluation.outcome(node).used
    for slot, sides in used.items():
        # A side that stopped for want of a value has not used all that it evaluated.
        for side in (side for side in SIDES if not sides[side]):
            known = (node for node in evaluations[side].known if isinstance(node, n.Rule))
            sides[side].extend(node for node in known if node.definition is slot.sides[side])
    return used


def _differs(slot: Slot, evaluations: Sequence[Evaluation], sides: Sequence[list[n.Rule]]) -> bool:
    old, new = ([evaluations[side].outcome(node) for node in sides[side]] for side in SIDES)
    if not (old and new):
        return any(outcome.gap for outcome in (*old, *new))
    types = sides[OLD][0].definition.type, sides[NEW][0].definition.type
    if len(old) == len(new):
        return not all(same_outcome(a, b, types) for a, b in zip(old, new, strict=True))
    fewer, more = sorted((old, new), key=len)
    return not all(
        any(same_outcome(*((a, b) if fewer is old else (b, a)), types) for b in more) for a in fewer
    )


def chain_to(matching: Matching, names: Names, is_cause: Callable[[Slot], bool]) -> list[Chain]:
    """The shortest way to a cause by the text alone, where there is no witness to follow."""

    def below(rules: Iterable[object]) -> list[Slot]:
        sides = [(side, rule) for side, rule in enumerate(rules) if isinstance(rule, RuleDef)]
        slots = (slot for side, rule in sides for slot in matching.reads(side, rule))
        return [slot for slot in slots if isinstance(slot.latest, RuleDef)]

    pending: deque[tuple[Chain, list[Slot]]] = deque([((), below(matching.both(names)))])
    seen: set[Slot] = set()
    while pending:
        chain, slots = pending.popleft()
        for slot in (slot for slot in slots if slot not in seen):
            seen.add(slot)
            if is_cause(slot):
                return [(*chain, slot.latest.name)]
            pending.append(((*chain, slot.latest.name), below(slot.sides)))
    return []
