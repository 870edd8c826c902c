"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from annexa.diagnostics import AnnexaError, Code, Source, problem

LARGEST_FILE = 2_000_000

_ODD_SPACES = "\u00a0\u2007\u2009\u202f"
_INVISIBLE = "\u200b\ufeff\u00ad"


def encoding_of(data: bytes) -> str:
    """The codec that reads these bytes, by their byte-order mark or else by trial."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:400]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def normalised(text: str) -> str:
    """The text with one kind of line end and one kind of space."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Several times as quick as a pattern, and every load of a ruleset reads all of its files.
    for character in _ODD_SPACES + _INVISIBLE:
        text = text.replace(character, " " if character in _ODD_SPACES else "")
    return text


def read_source(path: Path) -> Source:
    """A rule file, manifest, case file or loads file."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        raise problem(Code.CANNOT_READ, f"Cannot read {path}: {why}.", "Check the path.") from None
    return decoded_source(str(path), data)


def decoded_source(path: str, data: bytes) -> Source:
    """The text that the bytes of such a file hold."""
    if len(data) > LARGEST_FILE:
        message = f"{path} is larger than {LARGEST_FILE // 1_000_000} MB."
        raise problem(Code.TOO_LARGE, message, "Split it into smaller files.")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise problem(Code.CANNOT_READ, f"{path} is not a text file.", "Save it as UTF-8 text.")
    return Source(path, normalised(text))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that takes the place of `path` once the block has finished.

    Raises AnnexaError, and leaves `path` as it was, if it is read-only or the block raises OSError.
    """
    target = _writable_target(path)
    # Not named after the target, whose name may be as long as a name can be.
    scratch = target.parent / f".annexa-{os.urandom(4).hex()}.tmp{path.suffix}"
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with suppress(FileNotFoundError):
            scratch.chmod(target.stat().st_mode)
        os.replace(scratch, target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def _writable_target(path: Path) -> Path:
    """Follows links, and refuses what a rename would replace although it must not be written."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return path
    except (OSError, ValueError) as error:
        raise cannot_write(path, error) from None
    if not stat.S_ISREG(mode):
        message = f"Cannot write {path}: it is a folder or a device."
        raise problem(Code.CANNOT_WRITE, message, "Name a file.")
    # An administrator has access to every file, so the mode is asked as well.
    if not (mode & 0o222 and os.access(path, os.W_OK)):
        message = f"{path} is read-only, and is left as it is."
        raise problem(Code.CANNOT_WRITE, message, "Make it writable, or use another name.")
    return path.resolve()


def cannot_write(what: Path | str, error: OSError | ValueError) -> AnnexaError:
    """Words a failed write, with the mend that fits its cause."""
    number = error.errno if isinstance(error, OSError) else None
    if number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        hint = "Make room on the disk, or write to another."
    elif number in (errno.EACCES, errno.EPERM, errno.EROFS):
        hint = "Close the file if another program has it open, or use a folder that you may change."
    else:
        hint = "Check that the folder exists, and that the disk has room."
    why = str(getattr(error, "strerror", None) or error).rstrip(".")
    return problem(Code.CANNOT_WRITE, f"Cannot write {what}: {why}.", hint)


def keep_inputs(output: Path, sources: Iterable[Path]) -> None:
    """Raises AnnexaError if the output is one of the sources."""
    for source in sources:
        with suppress(OSError, ValueError):
            if output.samefile(source):
                message = f"{output} is an input, and is never overwritten."
                raise problem(Code.CANNOT_WRITE, message, "Give the output another name.")


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)
