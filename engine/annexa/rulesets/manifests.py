"""Reading `layer.yaml` and ruleset manifests."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    Source,
    Span,
    did_you_mean,
    listing,
    problem,
    quoted,
    write,
)
from annexa.storage.data import data_folder
from annexa.storage.text import LARGEST_FILE, normalised, read_source
from annexa.storage.yaml_text import Fields, Items, Text, Yaml, read_yaml

FORMAT = 2
LAYER_FILE = "layer.yaml"
RULESET_FILE = "ruleset.yaml"

_LAYER_KEYS = (
    "format designation kind standard jurisdiction edition generation status second_hand "
    "valid_from valid_to against"
)
_RULESET_KEYS = "format title extends layers replace stand_ins not_held recommended"


@dataclass(frozen=True, kw_only=True)
class Layer:
    """One document: its manifest and the text of its rule files."""

    name: str
    folder: Path
    format: int
    designation: str
    kind: str  # base, annex or overlay
    standard: str = ""
    jurisdiction: str = ""
    edition: str = ""
    generation: str = ""  # empty for an overlay that takes it from what is beneath
    status: str = "published"  # or draft, or superseded
    second_hand: bool = False
    valid_from: str = ""
    valid_to: str = ""
    against: tuple[Text, ...] = ()
    manifest: Span = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)

    @cached_property
    def is_shipped(self) -> bool:
        return self.folder.resolve().parent == (data_folder("rules") / "layers").resolve()


@dataclass(frozen=True)
class RulesetManifest:
    title: str
    extends: Text | None
    layers: tuple[Text, ...]
    replace: tuple[tuple[Text, Text], ...] = ()
    stand_ins: tuple[tuple[Text, str, str], ...] = ()  # the layer, what for, and its designation
    not_held: tuple[tuple[Text, str], ...] = ()  # the standard, and its annex's designation
    recommended: tuple[Text, ...] = ()  # the standards whose recommended values are meant


@dataclass(frozen=True)
class Files:
    """The files on disk, but for those whose `unsaved` text is held here by resolved path."""

    unsaved: Mapping[Path, str] = field(default_factory=dict)

    def read(self, path: Path) -> Source:
        text = self.unsaved.get(path.resolve()) if self.unsaved else None
        if text is None:
            return read_source(path)
        if len(text) > LARGEST_FILE:
            message = f"{path} is larger than {LARGEST_FILE // 1_000_000} MB."
            raise problem(Code.TOO_LARGE, message, "Split it into smaller files.")
        return Source(str(path), normalised(text))

    def rule_files(self, folder: Path) -> list[Path]:
        try:
            names = set(os.listdir(folder))
        except OSError as error:
            message = f"Cannot read {folder}: {error.strerror}."
            raise problem(Code.CANNOT_READ, message, "Check the path.") from None
        names |= {path.name for path in self.unsaved if path.parent == folder.resolve()}
        return [folder / name for name in sorted(names) if is_rule_file(Path(name))]


ON_DISK = Files()


def read_layer(folder: Path, files: Files = ON_DISK) -> Layer:
    form = _opened(files.read(folder / LAYER_FILE), _LAYER_KEYS)
    kind = form.one_of("kind", "overlay", "annex", "base")
    sources = []
    for path in files.rule_files(folder):
        try:
            sources.append(files.read(path))
        except AnnexaError as error:
            form.found += error.diagnostics
    layer = Layer(
        name=folder.resolve().name,
        folder=folder,
        format=int(form.whole("format", required=False) or FORMAT),
        designation=form.text("designation", required=True),
        kind=kind,
        standard=form.text("standard", required=kind != "overlay"),
        jurisdiction=form.text("jurisdiction"),
        edition=form.text("edition"),
        generation=form.whole("generation", required=kind == "base"),
        status=form.one_of("status", "published", "draft", "superseded"),
        second_hand=form.one_of("second_hand", "no", "yes", "false", "true") in ("yes", "true"),
        valid_from=form.day("valid_from"),
        valid_to=form.day("valid_to"),
        against=form.texts("against"),
        manifest=form.place("generation"),
        sources=tuple(sources),
    )
    form.close()
    return layer


def read_ruleset(path: Path, files: Files = ON_DISK) -> RulesetManifest:
    form = _opened(files.read(path), _RULESET_KEYS)
    stand_ins = [form.inner(node, "layer for designation") for node in form.items("stand_ins")]
    not_held = [form.inner(node, "standard designation") for node in form.items("not_held")]
    replaced = form.inner(form.fields.values.get("replace"), None)
    manifest = RulesetManifest(
        title=form.text("title"),
        extends=form.word("extends") if form.text("extends") else None,
        layers=form.texts("layers"),
        replace=tuple(
            (Text(old, span), replaced.word(old, True))
            for old, span in replaced.fields.keys.items()
        ),
        stand_ins=tuple(
            (entry.word("layer", True), entry.text("for", True), entry.text("designation", True))
            for entry in stand_ins
        ),
        not_held=tuple(
            (entry.word("standard", True), entry.text("designation")) for entry in not_held
        ),
        recommended=form.texts("recommended"),
    )
    if not (manifest.layers or manifest.extends or form.found):
        hint = "List them under `layers`, or name another ruleset under `extends`."
        form.complain("This ruleset has no layers.", hint, form.fields.span)
    form.close()
    return manifest


def is_rule_file(path: Path) -> bool:
    # Editors and file managers leave hidden companions beside the real files.
    return path.suffix.lower() == ".rules" and not path.name.startswith((".", "~$"))


@dataclass
class _Form:
    """A mapping whose mistakes are gathered, so that all are reported at once."""

    fields: Fields
    found: list[Diagnostic]

    def complain(self, message: str, hint: str, span: Span, code: Code = Code.BAD_MANIFEST) -> None:
        finding = Diagnostic(code, message, hint, span)
        if finding not in self.found:
            self.found.append(finding)

    def close(self) -> None:
        if self.found:
            raise AnnexaError(*self.found)

    def place(self, key: str) -> Span:
        return self.fields.keys.get(key, self.fields.span)

    def inner(self, node: Yaml | None, keys: str | None) -> "_Form":
        if not isinstance(node, Fields):
            if node is not None and not (isinstance(node, Text) and not node.value):
                self.complain("Expected lines of `key: value` here.", "", node.span)
            return _Form(Fields({}, node.span if node else self.fields.span), self.found)
        for key, span in node.keys.items():
            if keys and key not in keys.split():
                hint = did_you_mean(key, keys.split(), f"The keys are {listing(keys.split())}.")
                self.complain(f"{quoted(key)} is not a key here.", hint, span, Code.UNKNOWN_KEY)
        return _Form(node, self.found)

    def word(self, key: str, required: bool = False) -> Text:
        node = self.fields.values.get(key, Text("", self.fields.span))
        if not isinstance(node, Text):
            self.complain(f"`{key}` takes one value.", f"Write `{key}: value`.", node.span)
            return Text("", node.span)
        if required and not node.value.strip():
            self.complain(f"`{key}` is missing.", f"Add a line `{key}: …`.", node.span)
        return Text(" ".join(node.value.split()), node.span)

    def text(self, key: str, required: bool = False) -> str:
        return self.word(key, required).value

    def one_of(self, key: str, default: str, *others: str) -> str:
        value = self.text(key).casefold() or default
        if value not in (default, *others):
            hint = write(default, *others)
            self.complain(f"`{key}` cannot be {quoted(value)}.", hint, self.word(key).span)
        return value

    def whole(self, key: str, required: bool) -> str:
        word = self.word(key, required)
        if word.value and not (
            word.value.isascii() and word.value.isdigit() and len(word.value) < 9
        ):
            self.complain(f"`{key}` must be a whole number.", f"Write `{key}: 1`.", word.span)
            return ""
        return word.value

    def day(self, key: str) -> str:
        word = self.word(key)
        try:
            return word.value and date.fromisoformat(word.value).isoformat()
        except ValueError:
            self.complain(f"`{key}` is not a date.", "Write it as year-month-day.", word.span)
            return ""

    def items(self, key: str) -> list[Yaml]:
        node = self.fields.values.get(key)
        if node is None or (isinstance(node, Text) and not node.value):
            return []
        return node.values if isinstance(node, Items) else [node]

    def texts(self, key: str) -> tuple[Text, ...]:
        for node in self.items(key):
            if not isinstance(node, Text):
                self.complain(
                    f"`{key}` takes names or paths.", f"Write `{key}: [a, b]`.", node.span
                )
        return tuple(node for node in self.items(key) if isinstance(node, Text))


def _opened(source: Source, keys: str) -> _Form:
    document = read_yaml(source)
    outer = _Form(Fields({}, document.span), [])
    # A later format may have keys that this one lacks, so its version is told before them.
    version = outer.inner(document, None).whole("format", required=False)
    if version and int(version) > FORMAT:
        message = f"This manifest has format {version}; this Annexa reads up to {FORMAT}."
        span = outer.inner(document, None).place("format")
        raise AnnexaError(Diagnostic(Code.NEWER_FORMAT, message, "Upgrade Annexa.", span))
    form = outer.inner(document, keys)
    if not form.text("format"):
        form.complain("`format` is missing.", f"Add a line `format: {FORMAT}`.", document.span)
    return form
