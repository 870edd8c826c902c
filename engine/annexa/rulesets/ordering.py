"""Putting names after those they use."""

from collections.abc import Iterable, Mapping


def in_order(uses: Mapping[str, Iterable[str]]) -> tuple[list[str], list[list[str]]]:
    """Every name after those it uses, and the path of each circle that prevents it.

    Unlike graphlib, this goes on past a circle, so that one run reports them all.
    """
    done: dict[str, None] = {}
    circles = []
    for start in uses:
        path = {} if start in done else {start: iter(uses[start])}
        while path:
            current = next(reversed(path))
            following = next(path[current], None)
            if following is None:
                del path[current]
                done[current] = None
            elif following in path:
                names = list(path)
                circles.append([*names[names.index(following) :], following])
            elif following in uses and following not in done:
                path[following] = iter(uses[following])
    return list(done), circles
