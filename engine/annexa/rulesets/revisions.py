"""A ruleset as it was at a git revision: FOLDER@REVISION. The work tree is never touched."""

import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from annexa.diagnostics import Code, Source, problem, quoted
from annexa.rulesets.manifests import Files
from annexa.rulesets.stack import Stack, read_stack, ruleset_path

_ENDINGS = (".rules", ".yaml", ".yml")
_PLAIN_FILES = (b"100644", b"100755")  # git's modes. A link could lead anywhere.


@dataclass(frozen=True)
class _Copied(Files):
    """Files copied out of a revision, which messages name by their place in the repository."""

    copy: Path = Path()
    revision: str = ""

    def read(self, path: Path) -> Source:
        source = super().read(path)
        if not path.is_relative_to(self.copy):
            return source
        return Source(f"{path.relative_to(self.copy).as_posix()}@{self.revision}", source.text)


def read_revision(written: str) -> Stack:
    """The stack that FOLDER@REVISION names. Shipped names in it mean those installed now."""
    path, revision = _parted(written)
    if not revision or revision.startswith("-"):
        message = f"{quoted(revision)} is not the name of a revision."
        raise problem(Code.UNKNOWN_RULESET, message, "Write one such as HEAD~1 after the @.")
    folder = next(each for each in (path, *path.parents) if each.is_dir())
    top = _git(folder, f"{path} is not in a git repository.", "rev-parse", "--show-toplevel")
    root = Path(os.fsdecode(top.rstrip(b"\r\n"))).resolve()
    unknown = f"The repository {root} has no revision {quoted(revision)}."
    named = _git(root, unknown, "rev-parse", "--verify", revision).decode().strip()
    with TemporaryDirectory() as scratch:
        copy = Path(scratch).resolve() / root.name
        for name, content in _files(root, named, unknown):
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        inside = copy / path.relative_to(root)
        if ruleset_path(str(inside), Path(), named=False) is None:
            message = f"There is no ruleset {quoted(path.name)} at the revision {quoted(revision)}."
            raise problem(Code.UNKNOWN_RULESET, message, "Name one at which it was committed.")
        stack = read_stack(inside, _Copied(copy=copy, revision=revision))
    return replace(stack, name=f"{stack.name}@{revision}", path=Path(f"{path}@{revision}"))


def _parted(written: str) -> tuple[Path, str]:
    """The path and the revision. Either may hold an @, so a path that exists is preferred."""
    splits = [(written[:at], written[at + 1 :]) for at, x in enumerate(written) if x == "@"]
    path, revision = next((x for x in splits if os.path.exists(x[0] or ".")), splits[-1])
    return Path(path).resolve(), revision


def _files(root: Path, commit: str, failure: str) -> Iterator[tuple[PurePosixPath, bytes]]:
    """The rule files and manifests of the whole repository, as a ruleset may lie on any of them."""
    if not commit.isalnum():  # a range, or a negated revision
        raise problem(Code.UNKNOWN_RULESET, failure, "Name a single revision.")
    blobs = {}
    for entry in filter(None, _git(root, failure, "ls-tree", "-r", "-z", commit).split(b"\0")):
        about, _, name = entry.partition(b"\t")
        (mode, _, blob), path = about.split(), PurePosixPath(os.fsdecode(name))
        stays_inside = not (Path(path).anchor or ".." in Path(path).parts)
        if mode in _PLAIN_FILES and path.suffix.lower() in _ENDINGS and stays_inside:
            blobs[path] = blob + b"\n"
    output = _git(root, failure, "cat-file", "--batch", given=b"".join(blobs.values()))
    end = -1
    for path in blobs:
        start = output.index(b"\n", end + 1) + 1
        size = output[end + 1 : start].split()[-1]
        if not size.isdigit():
            message = f"The repository {root} lacks the content of {path} at that revision."
            raise problem(Code.CANNOT_READ, message, "Fetch the revision.")
        end = start + int(size)
        yield path, output[start:end]


def _git(folder: Path, failure: str, *arguments: str, given: bytes = b"") -> bytes:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, input=given, capture_output=True)
    except (OSError, ValueError) as error:
        message = f"Cannot run git, which reads a revision: {error}."
        hint = "Install git, or name a folder that holds a copy of the revision."
        raise problem(Code.CANNOT_READ, message, hint) from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()
        raise problem(Code.UNKNOWN_RULESET, failure, said and f"git says: {said}")
    return done.stdout
