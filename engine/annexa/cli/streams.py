"""Standard output and error that are UTF-8, and that report a write which fails or is cut short."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from annexa.diagnostics import AnnexaError
from annexa.storage.text import cannot_write


class ReaderGone(Exception):
    """The program at the other end of a pipe has read all that it wants, as `head` does."""


class _CheckedWriter(io.RawIOBase):
    """Raises once when a write fails, and then drops the rest so that no later flush raises too."""

    def __init__(self, stream: io.TextIOWrapper, description: str) -> None:
        self._stream, self._description = stream, description
        self._target: Any = getattr(stream.buffer, "raw", stream.buffer)
        self._failed = False

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, data: Any) -> Any:
        if self._failed:
            return len(data)
        try:
            return self._target.write(data)
        except OSError as error:
            self._failed = True
            # Windows calls a closed pipe an invalid argument.
            if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
                raise ReaderGone from None
            raise cannot_write(self._description, error) from None


def _checked(stream: TextIO | None, description: str) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream or io.StringIO()  # a caller's own; or none, as under pythonw
    stream.flush()
    # The buffer writes the rest after a short write, which an unbuffered Python would drop.
    buffer = io.BufferedWriter(_CheckedWriter(stream, description))
    # Redirected output on Windows is otherwise in a code page that has no Greek letters.
    return io.TextIOWrapper(buffer, encoding="utf-8", errors="replace", line_buffering=True)


@contextmanager
def checked_streams() -> Iterator[None]:
    """Within it, a failed write to `sys.stdout` or `sys.stderr` raises AnnexaError or ReaderGone."""
    output, errors = _checked(sys.stdout, "the output"), _checked(sys.stderr, "the messages")
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield
        finally:
            for stream in (output, errors):
                with suppress(AnnexaError, ReaderGone):
                    stream.flush()
