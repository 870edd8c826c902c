"""Results kept between runs, keyed on the content they were made from.

The cache is never needed: an entry that is missing, stale, damaged or unwritable is made afresh.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

from annexa.diagnostics import AnnexaError
from annexa.storage.data import PACKAGE, data_folder
from annexa.storage.text import replacing

T = TypeVar("T")

_STAGES_CACHED = ("diagnostics", "storage", "units", "syntax", "rulesets")


def cache_folder() -> Path:
    if chosen := os.environ.get("ANNEXA_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("annexa", appauthor=False)


def remembered(slot: str, content: Iterable[str], make: Callable[[], T]) -> T:
    """What `make` returns for this content. A slot holds only its latest entry."""
    key = _digest([_engine(), *content]).encode()
    path = cache_folder() / _digest([str(PACKAGE), sys.version, slot])[:32]
    # Unpickling can fail in any way at all, and every way means the same: make it again.
    with suppress(Exception):
        stored_key, checksum, payload = path.read_bytes().split(b"\n", 2)
        if stored_key == key and checksum == hashlib.sha256(payload).hexdigest().encode():
            return cast(T, pickle.loads(payload))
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
def _engine() -> str:
    """Changes whenever the code or data that makes cached values does."""
    folders = [data_folder("grammar"), data_folder("units"), *(PACKAGE / s for s in _STAGES_CACHED)]
    files = sorted(path for folder in folders for path in folder.iterdir() if path.is_file())
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in files)).hexdigest()
