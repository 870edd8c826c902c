"""Results kept between runs, keyed on the content they were made from.

The cache is never needed: an entry that is missing, stale, damaged or unwritable is made afresh.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import TypeVar, cast

from annexa.diagnostics import AnnexaError
from annexa.storage.data import PACKAGE, data_folder
from annexa.storage.text import replacing

T = TypeVar("T")

_LARGE = 200_000  # bytes
# A process that lives on, as a notebook or the workbench does, loads the same rulesets many times.
_unpickled_once = lru_cache(maxsize=8)(pickle.loads)


def cache_folder() -> Path:
    if chosen := os.environ.get("ANNEXA_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("annexa", appauthor=False)


def remembered(slot: str, content: Iterable[str], make: Callable[[], T]) -> T:
    """Returns the cached result of `make` for this content, or makes it. A slot holds only its latest entry.

    Callers may get one and the same object, and must not change it.
    """
    key = _digest([_engine_digest(), *content]).encode()
    path = cache_folder() / _digest([str(PACKAGE), sys.version, slot])[:32]
    # Unpickling can fail in any way at all, and every way means the same: make it again.
    with suppress(Exception):
        stored_key, checksum, payload = path.read_bytes().split(b"\n", 2)
        if stored_key == key and checksum == hashlib.sha256(payload).hexdigest().encode():
            return cast(
                T, _unpickled_once(payload) if len(payload) > _LARGE else pickle.loads(payload)
            )
    value = make()
    with suppress(OSError, AnnexaError, RecursionError):
        payload = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path) as scratch:
            checksum = hashlib.sha256(payload).hexdigest().encode()
            scratch.write_bytes(b"\n".join([key, checksum, payload]))
    return value


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "surrogatepass")).hexdigest()


@cache
def _engine_digest() -> str:
    """Hashes the grammar, the units and all of the code, so that no list of stages can go stale."""
    data = [*data_folder("grammar").iterdir(), *data_folder("units").iterdir()]
    paths = [str(path) for path in data if path.is_file()]
    for folder, inner, names in os.walk(PACKAGE):
        inner[:] = [name for name in inner if name not in ("__pycache__", "data")]
        paths += [os.path.join(folder, name) for name in names if name.endswith(".py")]
    digest = hashlib.sha256()
    for path in sorted(paths):
        with open(path, "rb", buffering=0) as file:
            digest.update(file.read() + b"\0")
    return digest.hexdigest()
