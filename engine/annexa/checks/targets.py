"""What an author names to check or test: a ruleset, a layer or one file, and the stack round it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    Source,
    TerminalHint,
    did_you_mean,
    problem,
    quoted,
)
from annexa.rulesets.manifests import LAYER_FILE, RULESET_FILE, Files, Layer, is_rule_file
from annexa.rulesets.stack import Stack, read_stack, shipped_layers, shipped_rulesets


@dataclass(frozen=True)
class Target:
    """Without a `stack`, the `findings` say why. `own` holds the files that the author means."""

    name: str
    stack: Stack | None
    own: tuple[Source, ...]
    findings: tuple[Diagnostic, ...] = ()
    narrow: bool = False  # one file, or one shipped layer: nothing above it is of interest
    manifest: Source | None = None  # of the ruleset, unless the target is narrow

    def layers_to_test(self) -> tuple[Layer, ...]:
        """The author's layers, and those above, whose answers may have changed with them."""
        layers, own = self.stack.layers if self.stack else (), set(self.own)
        mine = [index for index, layer in enumerate(layers) if own.intersection(layer.sources)]
        return layers[mine[0] : mine[0] + 1 if self.narrow else None] if mine else ()


def find_target(written: str | os.PathLike[str], files: Files) -> Target:
    """Raises AnnexaError only if there is no such thing."""
    text = os.fspath(written)
    if isinstance(written, str) and text.casefold() in shipped_rulesets():
        path = shipped_rulesets()[text.casefold()]
    elif isinstance(written, str) and text in shipped_layers() and not os.path.exists(text):
        path = shipped_layers()[text]
    else:
        path = _existing(text, files)
    one_file = is_rule_file(path)
    folder = path if os.path.isdir(path) else path.parent
    is_layer = folder == path or one_file or path.name == LAYER_FILE
    if is_layer and not any(os.path.isfile(folder / name) for name in (LAYER_FILE, RULESET_FILE)):
        message = f"{folder} is not a layer or a ruleset: it has no {LAYER_FILE} or {RULESET_FILE}."
        hint = TerminalHint("`annexa new FOLDER --on RULESET` makes a folder with both.")
        if not files.rule_files(folder):
            raise problem(Code.UNKNOWN_RULESET, message, hint)
        missing = Diagnostic(Code.BAD_MANIFEST, message, hint)
        return Target(text, None, tuple(_readable(folder, files)), (missing,))
    try:
        stack = _stack_round(folder, files) if is_layer else read_stack(path, files)
    except AnnexaError as error:
        folders = {folder, *(Path(d.span.source.path).parent for d in error.diagnostics if d.span)}
        sources = (source for each in sorted(folders) for source in _readable(each, files))
        return Target(text, None, tuple(sources), tuple(dict.fromkeys(error.diagnostics)))
    named = [layer for layer in stack.layers if layer.folder.resolve() == folder.resolve()]
    narrow = bool(is_layer and named and (one_file or named[0].is_shipped))
    layers = named if narrow else [layer for layer in stack.layers if not layer.is_shipped]
    own = [source for layer in layers or stack.layers for source in layer.sources]
    if one_file:
        own = [source for source in own if Path(source.path).resolve() == path.resolve()]
        if not own:
            message = f"{path} is in no layer of the ruleset {stack.name}."
            raise problem(Code.UNKNOWN_LAYER, message, "Move it to the folder of a layer.")
    manifest = None if narrow else files.read(stack.path)
    return Target(stack.name, stack, tuple(own), narrow=narrow, manifest=manifest)


def _existing(text: str, files: Files) -> Path:
    path = Path(text)
    if text.strip() and (
        os.path.exists(path) or ("\0" not in text and path.resolve() in files.unsaved)
    ):
        return path
    hint = did_you_mean(text, [*shipped_rulesets(), *shipped_layers()])
    hint += (
        " Name a shipped ruleset, or give the path of a ruleset, a layer's folder or a rule file."
    )
    raise problem(
        Code.UNKNOWN_RULESET, f"There is no ruleset or file {quoted(text)}.", hint.strip()
    )


def _readable(folder: Path, files: Files) -> Iterator[Source]:
    for path in files.rule_files(folder):
        try:
            yield files.read(path)
        except AnnexaError:
            continue  # reading its layer reports it


def _stack_round(folder: Path, files: Files) -> Stack:
    """The folder's own ruleset, else the one that it lies on, else one nearby that lists it."""
    here = folder.resolve()
    shipped = here in (path.resolve() for path in shipped_layers().values())
    if os.path.isfile(folder / RULESET_FILE):
        return read_stack(folder, files)
    try:
        alone = None if shipped else read_stack(folder, files)
        if alone and len(alone.layers) > 1:
            return alone
    except AnnexaError:
        alone = None
    parent = Path(os.path.normpath(folder / os.pardir))
    holders = []
    for manifest in shipped_rulesets().values() if shipped else sorted(parent.glob("*.y*ml")):
        try:
            stack = read_stack(manifest, files)
        except AnnexaError:
            continue  # a case file, or another ruleset's trouble
        if any(layer.folder.resolve() == here for layer in stack.layers):
            holders.append(stack)
    if holders:
        return min(holders, key=lambda stack: len(stack.layers))
    return alone or read_stack(folder, files)
