"""Sharing work between the cores. NumPy releases the interpreter's lock while it computes."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

J = TypeVar("J")
T = TypeVar("T")

_ROWS_FOR_A_THREAD = 100_000
_MOST_THREADS = 4  # more would mostly wait for the lock


def shared(rows: int, jobs: Sequence[J], work: Callable[[Iterator[J]], list[T]]) -> list[T]:
    """Each thread takes the next job when it is free, so the results come in no set order."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(cores or 1, _MOST_THREADS, len(jobs), rows // _ROWS_FOR_A_THREAD)
    queue = iter(jobs)
    if threads < 2:
        return work(queue)
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(work, queue) for _ in range(threads - 1)]
        return [*work(queue), *(result for other in others for result in other.result())]
