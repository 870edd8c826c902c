"""Reading and writing beside the evaluation. Polars releases the interpreter's lock as it works."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """Yields the items, none of which is None, while a thread makes the next."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item


@contextmanager
def write_behind(write: Callable[[T], None]) -> Iterator[Callable[[T], None]]:
    """Hands each item to a thread that writes it. Its error is raised at the next item, or the end."""
    pending: list[Future[None]] = []
    with ThreadPoolExecutor(1) as pool:

        def hand_over(item: T) -> None:
            if pending:
                pending.pop().result()
            pending.append(pool.submit(write, item))

        yield hand_over
        if pending:
            pending.pop().result()
