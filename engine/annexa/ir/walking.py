"""Walking a graph without recursion, however long a chain of rules is."""

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import TypeVar

from annexa.diagnostics import Code, problem

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

MOST_STEPS = 500_000


def walk(
    root: K, steps: Callable[[K], Generator[K, T, T]], known: dict[K, T], most: int = MOST_STEPS
) -> T:
    """The root's answer. `steps` yields each node that it needs, and is sent that one's answer.

    Each node is worked out once. `known` gets each after those that it needed.
    """
    pending = [] if root in known else [(root, steps(root))]
    answer: T | None = None
    taken = 0
    while pending:
        node, working = pending[-1]
        try:
            wanted = next(working) if answer is None else working.send(answer)
        except StopIteration as finished:
            answer = known[node] = finished.value
            pending.pop()
            continue
        if (answer := known.get(wanted)) is None:
            pending.append((wanted, steps(wanted)))
        if (taken := taken + 1) > most:
            message = f"This evaluation takes more than {most:,} steps."
            raise problem(Code.TOO_LARGE, message, "Use shorter ranges, or fewer nested bindings.")
    return known[root]


def each_of(nodes: Iterable[K]) -> Generator[K, T, list[T]]:
    """Steps that ask for all of these nodes."""
    answers = []
    for node in nodes:
        answers.append((yield node))
    return answers
