"""What a page's function is asked, and the files that it may answer with."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlencode

from starlette.datastructures import QueryParams

from annexa.diagnostics import Code, problem
from annexa.storage.text import cannot_write
from annexa.web.workspace import Workspace


@dataclass(frozen=True)
class Ask:
    space: Workspace
    query: QueryParams
    body: bytes = b""

    def __getitem__(self, key: str) -> str:
        return self.query.get(key, "")

    def sent(self, key: str) -> str:
        """A text in the JSON object of the body."""
        try:
            value = json.loads(self.body)[key]
        except (ValueError, LookupError, TypeError, RecursionError):
            value = None
        if not isinstance(value, str):
            raise problem(Code.BAD_REQUEST, f"The request lacks `{key}`.", "Reload the page.")
        return value


@dataclass(frozen=True)
class Download:
    name: str
    data: bytes
    notes: tuple[str, ...] = ()  # what the user should know about the file


def address(path: str, **query: Any) -> str:
    return f"{path}?{urlencode({key: value for key, value in query.items() if value}, doseq=True)}"


def file_name(text: str) -> str:
    """Safe on every system, and in a header."""
    return re.sub(r"[^\w.-]+", "-", text).strip("-.")[-100:] or "file"


@contextmanager
def scratch(name: str) -> Iterator[Path]:
    """A path for a file on its way in or out, in a folder that is removed afterwards."""
    try:
        with TemporaryDirectory(prefix="annexa-", ignore_cleanup_errors=True) as folder:
            yield Path(folder) / file_name(name)
    except OSError as error:
        raise cannot_write("in the folder for temporary files", error) from None


def written(name: str, write: Callable[[Path], object]) -> Download:
    with scratch(name) as path:
        write(path)
        return Download(path.name, path.read_bytes())
