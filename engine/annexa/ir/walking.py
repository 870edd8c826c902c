"""Walking the graph without recursion, however long a chain of rules is."""

from collections.abc import Callable, Generator
from typing import TypeVar

from annexa.diagnostics import Code, problem
from annexa.ir.nodes import Node

T = TypeVar("T")

MOST_STEPS = 100_000


def walk(root: Node, steps: Callable[[Node], Generator[Node, T, T]], known: dict[Node, T]) -> T:
    """`steps` yields each node that it needs and is sent its answer. Each is worked out once."""
    pending = [] if root in known else [(root, steps(root))]
    answer: T | None = None
    limit = len(known) + MOST_STEPS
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
            if len(known) > limit:
                message = f"This evaluation takes more than {MOST_STEPS:,} steps."
                raise problem(
                    Code.TOO_LARGE, message, "Use shorter ranges, or fewer nested bindings."
                )
    return known[root]
