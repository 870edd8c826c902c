"""Libraries that only some users install."""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from annexa.diagnostics.codes import Code
from annexa.diagnostics.findings import problem


@contextmanager
def needing(extra: str, purpose: str) -> Iterator[None]:
    """Round an import: `with needing("tables", "Reading a table"): import polars`."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = (error.name or "a library").partition(".")[0]
        message = f"{purpose} needs {library}, which is not installed."
        hint = f'In your checkout of Annexa, run: {_running_python()} -m pip install ".[{extra}]"'
        raise problem(Code.MISSING_EXTRA, message, hint) from None


def _running_python() -> str:
    """This interpreter, as a command. A bare `pip` may belong to another Python."""
    if sys.platform != "win32":
        return shlex.quote(sys.executable)
    if re.fullmatch(r"[\w:\\.-]+", sys.executable):
        return sys.executable
    return "& '{}'".format(sys.executable.replace("'", "''"))  # as PowerShell needs it
