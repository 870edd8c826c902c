"""The pictures that a calculation names: plain image files, beside it or below."""

from pathlib import Path, PureWindowsPath

from annexa.diagnostics import Code, problem, quoted

_MOST_MEGABYTES = 20
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}


def read_picture(folder: Path, name: str) -> bytes:
    """Reads a file in or below the folder, so that a calculation from elsewhere can publish no other."""
    written = PureWindowsPath(name)  # which takes either slash
    path = folder.joinpath(*written.parts)
    try:
        if written.anchor or not path.resolve().is_relative_to(folder.resolve()):
            message = f"The picture {quoted(name)} is outside the calculation's folder."
            raise problem(Code.BAD_CASE, message, "Put it beside the calculation, or below.")
        if not path.is_file():
            message = f"There is no picture {quoted(name)} beside the calculation."
            raise problem(Code.BAD_CASE, message, "Put it there, or mend its name.")
        if path.stat().st_size > _MOST_MEGABYTES * 2**20:
            message = f"The picture {quoted(name)} is larger than {_MOST_MEGABYTES} MB."
            raise problem(Code.TOO_LARGE, message, "Save it smaller.")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        message = f"The picture {quoted(name)} cannot be read."
        raise problem(Code.BAD_CASE, message, "Check its name, and who may open it.") from error


def media_type(name: str, content: bytes) -> str:
    """The picture's kind, by its first bytes."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            return kind
    message = f"{quoted(name)} is not a PNG or JPEG picture."
    raise problem(Code.BAD_CASE, message, "Save it as one of those.")
