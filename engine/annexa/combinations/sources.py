"""Which load cases go together, and which never meet, by the user's own grouping."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from annexa.combinations.cases import Kind, LoadCase
from annexa.diagnostics import Code, listing, problem, quoted

_MOST_SELECTIONS = 2_000


@dataclass(frozen=True)
class Source:
    """Cases that are favourable, unfavourable, present or absent together."""

    places: tuple[int, ...]
    action: str
    groups: frozenset[str]  # it meets no other source that is in one of these


def sources_of(
    cases: Sequence[LoadCase], kind: Kind, shares: Callable[[LoadCase], bool] | None = None
) -> list[Source]:
    """Gathers the cases of one kind. `shares` says whether a case may join others of its source."""
    sizes = Counter(case.source for case in cases if case.source)
    together: dict[str | int, list[int]] = {}
    for place, case in enumerate(cases):
        if case.kind == kind:
            joins = sizes[case.source] > 1 and (shares is None or shares(case))
            together.setdefault(case.source if joins else place, []).append(place)
    return [
        Source(tuple(places), cases[places[0]].action, frozenset(cases[places[0]].groups))
        for places in together.values()
    ]


def clusters_of(sources: Sequence[Source]) -> list[list[Source]]:
    """Parts the sources so that no exclusive group has members in two parts."""
    clusters: list[list[Source]] = []
    for source in sources:
        linked = [c for c in clusters if source.groups and any(s.groups & source.groups for s in c)]
        if not linked:
            clusters.append([source])
            continue
        for other in linked[1:]:
            linked[0] += other
            clusters.remove(other)
        linked[0].append(source)
    return clusters


def selections(cluster: Sequence[Source]) -> list[tuple[Source, ...]]:
    """Lists each choice of sources that share no group. The first is the empty one."""
    found: list[tuple[tuple[Source, ...], frozenset[str]]] = [((), frozenset())]
    for source in cluster:
        found += [
            ((*chosen, source), taken | source.groups)
            for chosen, taken in found
            if taken.isdisjoint(source.groups)
        ]
        if len(found) > _MOST_SELECTIONS:
            groups = sorted({group for one in cluster for group in one.groups})
            message = (
                f"The exclusive groups {listing(map(quoted, groups[:5]))} overlap others so that "
                f"their cases can meet in more than {_MOST_SELECTIONS:,} ways."
            )
            hint = "Combine the cases that are in many groups in a run of their own."
            raise problem(Code.TOO_LARGE, message, hint)
    return [chosen for chosen, _ in found]
