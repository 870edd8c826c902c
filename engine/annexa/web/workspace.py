"""A user's folder as a boundary: its rulesets and the shipped ones, and nothing beyond them."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count, islice
from pathlib import Path

from annexa.api.ruleset import Ruleset, graph_of
from annexa.checks.runs import CheckReport, ExampleReport, run_examples
from annexa.checks.targets import find_target
from annexa.diagnostics import AnnexaError, Code, Diagnostic, Source, Span, problem, quoted
from annexa.editing.session import Session
from annexa.files.starting import RULES_FILE, overlay_files, write_new
from annexa.jobs.asking import rule_name
from annexa.jobs.catalogue import amendment
from annexa.rulesets.loading import resolved
from annexa.rulesets.manifests import LAYER_FILE, RULESET_FILE, Files, is_rule_file, read_ruleset
from annexa.rulesets.stack import Stack, read_stack, ruleset_path, shipped_rulesets
from annexa.storage.data import data_folder
from annexa.storage.text import LARGEST_FILE, write_text
from annexa.storage.yaml_text import Fields, Items, Text, Yaml, read_yaml
from annexa.syntax.calculation import SUFFIX, is_calculation

_POINTERS = ("extends", "layers", "against", "replace")
_DEEPEST, _MOST_FOLDERS, _MOST_KEPT = 3, 2000, 16
_PLAIN_NAME = re.compile(r"\w[\w -]{0,60}(?<! )")

Unsaved = Mapping[str, str]


def _within(path: Path, root: Path) -> bool:
    """By its spelling first, so that a path on another machine is never even looked at."""
    try:
        spelled = Path(os.path.abspath(path))
        return spelled.is_relative_to(root) and spelled.resolve().is_relative_to(root)
    except (OSError, ValueError, RuntimeError):
        return False


def _is_shipped(path: Path) -> bool:
    return _within(path, data_folder("rules").resolve())


def _is_writable(path: Path) -> bool:
    """The folder may hold the shipped rules, and a link to them."""
    return not _is_shipped(path.resolve())


def _outside(written: object, span: Span | None = None) -> AnnexaError:
    message = f"{quoted(written)} leads outside the folder that the workbench was started in."
    hint = "Move it into that folder, or start the workbench in a folder that holds both."
    return problem(Code.CANNOT_READ, message, hint, span)


def _no_ruleset(name: str) -> AnnexaError:
    message = f"There is no ruleset {quoted(name)}."
    return problem(Code.UNKNOWN_RULESET, message, "Choose one from the list.")


def _texts(node: Yaml | None) -> Iterator[Text]:
    if isinstance(node, Text):
        yield node
    elif node:
        for inner in node.values if isinstance(node, Items) else node.values.values():
            yield from _texts(inner)


@dataclass(frozen=True, kw_only=True)
class _Confined(Files):
    root: Path

    def read(self, path: Path) -> Source:
        if _is_shipped(path):
            return super().read(path)
        if not _within(path, self.root):
            raise _outside(path)
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe would never end
            raise problem(Code.CANNOT_READ, f"{path} is not a file.", "Give it another name.")
        source = super().read(path)
        document = None if is_rule_file(path) else read_yaml(source)
        for key in _POINTERS:
            for text in _texts(document.values.get(key) if isinstance(document, Fields) else None):
                target = path.parent / text.value.strip().replace("\\", "/")
                if not (_within(target, self.root) or _is_shipped(target)):
                    raise _outside(text.value, text.span)
        return source

    def rule_files(self, folder: Path) -> list[Path]:
        if not (_within(folder, self.root) or _is_shipped(folder)):
            raise _outside(folder)
        return super().rule_files(folder)


@dataclass(frozen=True)
class Opened:
    """A file in the editor. `version` names its bytes on disk, and is empty for a new file."""

    text: str
    version: str
    writable: bool


class ChangedOnDisk(Exception):
    def __init__(self, found: Opened) -> None:
        self.found = found


class Workspace:
    """Rulesets go by a shipped name or a path from the folder, and files by the keys of `files`."""

    locked = False

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self.session = Session()
        self._loaded: dict[Path, tuple[Stack, Ruleset]] = {}

    def own(self) -> dict[str, str]:
        """The rulesets in the folder, broken ones too, with their titles."""
        found: dict[str, str] = {}
        files = self._files()
        for path in self._listed(lambda name: name.endswith((".yaml", ".yml"))):
            is_folders = path.name in (RULESET_FILE, LAYER_FILE)
            name = self._ruleset_key(path)
            if path.name == RULESET_FILE:
                found[name] = ""
            with suppress(AnnexaError):
                if path.name == LAYER_FILE:
                    if name not in found and len((stack := read_stack(path, files)).layers) > 1:
                        found[name] = stack.title
                elif is_folders or re.search(r"(?m)^format\s*:", files.read(path).text):
                    found.setdefault(name, "")
                    found[name] = read_ruleset(path, files).title
        return dict(sorted(found.items()))

    def load(self, name: str, unsaved: Unsaved | None = None) -> Ruleset:
        """The same object for as long as none of its files changes."""
        stack = self.stack(name, unsaved)
        kept = self._loaded.pop(stack.path, None)
        if kept is None or kept[0] != stack:
            kept = stack, Ruleset(resolved(stack))
        self._loaded = dict([*self._loaded.items(), (stack.path, kept)][-_MOST_KEPT:])
        return kept[1]

    def load_named_in(self, file: str, written: str) -> Ruleset:
        """The ruleset after `on` in a calculation. A path starts from that file's folder."""
        if written.casefold() in shipped_rulesets():
            return self.load(written.casefold())
        path = self.calculation_path(file).parent / written.strip().replace("\\", "/")
        if not _within(path, self.root):
            raise _outside(written)
        if ruleset_path(".", path, named=False) is None:
            raise _no_ruleset(written)
        return self.load(str(path))

    def calculations(self) -> list[str]:
        return sorted(map(self.file_key, self._listed(is_calculation)), key=str.casefold)

    def files_ending_in(self, suffixes: tuple[str, ...]) -> dict[str, Path]:
        """The files in the folder with one of these endings, by their keys."""
        paths = self._listed(lambda name: name.lower().endswith(suffixes))
        return {self.file_key(path): path for path in sorted(paths) if path.is_file()}

    def calculation_path(self, file: str) -> Path:
        """A calculation in the folder, or a new one under a plain name."""
        path = self._own_path(file)
        if not is_calculation(path):
            message = f"{quoted(file)} is not a calculation."
            raise problem(Code.CANNOT_READ, message, f"Its name must end in {SUFFIX}.")
        if not os.path.lexists(path):
            _plain(path.stem)
        return path

    def new_calculation(self, stem: str, taken: Iterable[str] = ()) -> str:
        """The key of a calculation, not yet written, whose name is as close to this as is free."""
        stem = re.sub(r"[^\w -]+", "-", stem)[:50].strip(" -") or "calculation"
        taken = {name.casefold() for name in taken}
        names = (f"{each}{SUFFIX}" for each in _numbered(stem))
        return next(
            name
            for name in names
            if name.casefold() not in taken and not os.path.lexists(self._own_path(name))
        )

    def beneath(self, name: str, unsaved: Unsaved | None = None) -> str | None:
        """The ruleset that this one lies on."""
        stack = self.stack(name, unsaved)
        if stack.path.name == LAYER_FILE:
            written = list(stack.layers[-1].against)
        else:
            written = list(filter(None, [read_ruleset(stack.path, self._files(unsaved)).extends]))
        paths = (ruleset_path(text.value, stack.path.parent) for text in written)
        return next((self._ruleset_key(path) for path in paths if path), None)

    def check(self, name: str, unsaved: Unsaved) -> CheckReport:
        return self.session.check(find_target(self._manifest(name), self._files(unsaved)))

    def test(self, name: str, unsaved: Unsaved) -> ExampleReport:
        return run_examples(find_target(self._manifest(name), self._files(unsaved)))

    def files(self, name: str) -> dict[str, Path]:
        """The user's files of a ruleset, broken or not; of a shipped one, its layers' files."""
        manifest = self._manifest(name)
        folders = [manifest.parent] if manifest.name in (RULESET_FILE, LAYER_FILE) else []
        with suppress(AnnexaError):
            layers = [layer.folder for layer in reversed(self.stack(name).layers)]
            folders = [each for each in layers if _is_shipped(each) == _is_shipped(manifest)]
        files = self._files()
        paths = [p for folder in folders for p in (*files.rule_files(folder), folder / LAYER_FILE)]
        paths += [] if _is_shipped(manifest) else [manifest]
        return {self.file_key(path): path for path in paths if os.path.isfile(path)}

    def file_key(self, path: Path) -> str:
        if _is_shipped(path) or not path.is_relative_to(self.root):
            return f"{path.parent.name}/{path.name}"
        return path.relative_to(self.root).as_posix()

    def open(self, name: str, file: str) -> Opened:
        path = self._file(name, file)
        if not os.path.lexists(path):
            return Opened("", "", True)
        # Hashed before it is read: a change between the two then refuses a save.
        version = _version(path)
        return Opened(Files().read(path).text, version, _is_writable(path))

    def typed(self, name: str, file: str, text: str) -> Source:
        """One of the ruleset's files, with the text that it has in the editor."""
        path = self._file(name, file)
        return Files({path.resolve(): text}).read(path)

    def save(self, name: str, file: str, text: str, version: str) -> str:
        """Saves, and returns the new version. Raises ChangedOnDisk unless the file is at `version`."""
        path = self._file(name, file)
        if not _is_writable(path):
            message = "The shipped rules are read-only."
            raise problem(Code.CANNOT_WRITE, message, "Amend the rule in an overlay of your own.")
        data = text.encode("utf-8", "replace")
        if len(data) > LARGEST_FILE:
            message = f"The text is larger than {LARGEST_FILE // 1_000_000} MB."
            raise problem(Code.TOO_LARGE, message, "Split it into smaller files.")
        if (found := self.open(name, file)).version != version:
            raise ChangedOnDisk(found)
        if version and b"\r\n" in path.read_bytes():
            data = data.replace(b"\n", b"\r\n")
        write_text(path.resolve(), data.decode("utf-8"))
        return hashlib.sha256(data).hexdigest()

    def new_overlay(self, name: str, on: str, with_example: bool) -> str:
        folder = self._own_path(_plain(name))
        files = overlay_files(folder, graph_of(self.load(on)).ruleset)
        write_new(folder, {k: text for k, text in files.items() if with_example or k != RULES_FILE})
        return self._ruleset_key(folder / RULESET_FILE)

    def new_file(self, name: str, stem: str) -> str:
        """The key of a rule file, not yet written, in the ruleset's top layer."""
        folder = self.stack(name).layers[-1].folder
        if not _is_writable(folder):
            hint = "Start an overlay on it."
            raise problem(Code.CANNOT_WRITE, f"The top layer of {name} is read-only.", hint)
        taken = {path.stem.casefold() for path in self._files().rule_files(folder)}
        stems = _numbered(_plain(stem.removesuffix(".rules")))
        return self.file_key(
            folder / f"{next(s for s in stems if s.casefold() not in taken)}.rules"
        )

    def where_to_amend(self, name: str, rule: str) -> tuple[str, int]:
        """The file and line of the top layer's own definition, or else a new file for one."""
        ruleset = self.load(name)
        top = graph_of(ruleset).ruleset.rules[rule_name(graph_of(ruleset), rule)]
        span = top.statement.span
        if top.origin.layer == self.stack(name).layers[-1].name:
            return self.file_key(Path(span.source.path)), span.line
        return self.new_file(name, f"{top.module}-{top.bare_name}"[:60]), 0

    def amendment(self, name: str, rule: str) -> str:
        """The text with which a new file starts to amend the rule."""
        ruleset = self.load(name)
        return amendment(graph_of(ruleset), rule_name(graph_of(ruleset), rule))

    def _files(self, unsaved: Unsaved | None = None) -> _Confined:
        texts = {self._own_path(key).resolve(): text for key, text in (unsaved or {}).items()}
        return _Confined(texts, root=self.root)

    def stack(self, name: str, unsaved: Unsaved | None = None) -> Stack:
        return read_stack(self._manifest(name), self._files(unsaved))

    def _own_path(self, key: str) -> Path:
        path = Path(os.path.normpath(self.root / key.replace("\\", "/")))
        if not _within(path, self.root):
            raise _outside(key)
        if not _is_writable(path):
            hint = "Start the workbench in a folder of your own."
            raise problem(Code.CANNOT_WRITE, "The shipped rules are read-only.", hint)
        return path

    def _manifest(self, name: str) -> Path:
        if name in shipped_rulesets():
            return shipped_rulesets()[name]
        path = ruleset_path(".", self._own_path(name), named=False) if name else None
        if path is None or path.suffix.lower() not in (".yaml", ".yml"):
            raise _no_ruleset(name)
        if not _within(path, self.root):
            raise _outside(name)
        return path

    def _file(self, name: str, file: str) -> Path:
        """One of the ruleset's files, or a new rule file beside them. Without one, a calculation."""
        if not name:
            return self.calculation_path(file)
        known = self.files(name)
        path = known.get(file) or self._own_path(file)
        if not (_is_shipped(path) or _within(path, self.root)):
            raise _outside(file)
        beside = is_rule_file(path) and path.parent / LAYER_FILE in known.values()
        if file not in known and not (beside and _PLAIN_NAME.fullmatch(path.stem)):
            message = f"{quoted(file)} is not a file of {name}."
            raise problem(Code.CANNOT_READ, message, "Choose one from the list.")
        return path

    def _ruleset_key(self, manifest: Path) -> str:
        if _is_shipped(manifest):
            return manifest.stem
        place = manifest.parent if manifest.name in (RULESET_FILE, LAYER_FILE) else manifest
        key = place.relative_to(self.root).as_posix()
        return f"./{key}" if key in shipped_rulesets() else key

    def _listed(self, is_wanted: Callable[[str], bool]) -> Iterator[Path]:
        """The files so named, the shallowest first and with a folder's own ruleset first."""
        folders = [(self.root, 0)]
        for folder, depth in islice(folders, _MOST_FOLDERS):
            with suppress(OSError), os.scandir(folder) as entries:
                seen = [entry for entry in entries if not entry.name.startswith(".")]
                inner = [Path(e.path) for e in seen if e.is_dir(follow_symlinks=False)]
                folders += [
                    (path, depth + 1)
                    for path in inner
                    if depth < _DEEPEST and _within(path, self.root) and not _is_shipped(path)
                ]
                paths = [Path(e.path) for e in seen if is_wanted(e.name)]
                own = [path for path in paths if _within(path, self.root) and not _is_shipped(path)]
                yield from sorted(own, key=lambda path: path.name != RULESET_FILE)


class FolderLocked(AnnexaError):
    """The request needs the user's folder, and lacks the secret."""


LOCKED = Diagnostic(
    Code.CANNOT_READ,
    "This browser has only the shipped rulesets.",
    "To work with your own rules, open the address that is shown in the window where you started Annexa.",
)


class ShippedOnly(Workspace):
    """The workspace of a request without the secret. It is never told where the user's folder is."""

    locked = True

    def __init__(self) -> None:
        super().__init__(data_folder("rules"))

    def own(self) -> dict[str, str]:
        return {}

    def _own_path(self, key: str) -> Path:
        raise FolderLocked(LOCKED)


def _numbered(stem: str) -> Iterator[str]:
    return chain([stem], (f"{stem}-{number}" for number in count(2)))


def _plain(name: str) -> str:
    if not _PLAIN_NAME.fullmatch(name.strip()):
        hint = "Use up to 60 letters, digits, spaces and hyphens."
        raise problem(Code.BAD_REQUEST, f"{quoted(name)} cannot be used as a name.", hint)
    return name.strip()


def _version(path: Path) -> str:
    try:
        if not path.is_file():
            raise OSError(0, "it is not a file")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        message = f"Cannot read {path}: {error.strerror}."
        raise problem(Code.CANNOT_READ, message, "Check the file.") from None
