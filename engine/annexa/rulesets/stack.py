"""From a ruleset's name or path to its layers, lowest first."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

from annexa.diagnostics import (
    AnnexaError,
    Code,
    Diagnostic,
    did_you_mean,
    hints,
    listing,
    problem,
    quoted,
)
from annexa.rulesets.manifests import (
    LAYER_FILE,
    ON_DISK,
    RULESET_FILE,
    Files,
    Layer,
    RulesetManifest,
    read_layer,
    read_ruleset,
)
from annexa.storage.data import data_folder
from annexa.storage.yaml_text import Text

_MOST_LEVELS = 50


@dataclass(frozen=True)
class Placed:
    """A layer in one ruleset."""

    layer: Layer
    level: int  # how many rulesets lie beneath the one that brought it in
    counts_as: tuple[str, ...] = ()  # the layers that it replaces or stands in for
    stands_in_for: tuple[str, ...] = ()  # designations
    against: frozenset[str] = frozenset()  # the layers it is written against, through others too

    def answers_to(self, name: str) -> bool:
        return name == self.layer.name or name in self.counts_as


@dataclass(frozen=True)
class NotHeld:
    standard: str
    designation: str
    level: int


@dataclass(frozen=True)
class Stack:
    name: str
    title: str
    path: Path
    placed: tuple[Placed, ...] = ()
    declared_not_held: tuple[NotHeld, ...] = ()
    level: int = -1
    recommended: tuple[str, ...] = ()  # the standards whose recommended values are meant

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(entry.layer for entry in self.placed)

    @property
    def amending(self) -> tuple[Layer, ...]:
        """The layers that this ruleset itself lays on others."""
        own = (entry.layer for entry in self.placed[1:] if entry.level == self.level)
        return tuple(layer for layer in own if layer.kind != "base")

    @property
    def not_held(self) -> dict[str, str]:
        """The standards whose annex is still missing, with that annex's designation."""
        annexes = [entry for entry in self.placed if entry.layer.kind == "annex"]
        return {
            gap.standard: gap.designation
            for gap in self.declared_not_held
            if not any(a.layer.standard == gap.standard and a.level > gap.level for a in annexes)
        }

    @property
    def national(self) -> tuple[Layer, ...]:
        """The annexes, and the overlays that name a jurisdiction."""
        above = (layer for layer in self.layers if layer.kind != "base")
        return tuple(layer for layer in above if layer.kind == "annex" or layer.jurisdiction)

    @property
    def without_annex(self) -> tuple[str, ...]:
        """The standards whose annex it neither holds nor says anything of."""
        spoken = {*(layer.standard for layer in self.national), *self.not_held, *self.recommended}
        standards = (layer.standard for layer in self.layers if layer.kind == "base")
        return tuple(dict.fromkeys(x for x in standards if x not in spoken))

    @property
    def unspoken(self) -> tuple[str, ...]:
        """Of a national ruleset, the standards whose recommended values may pass for the country's."""
        return self.without_annex if self.national else ()

    def up_to(self, layer: str) -> Stack:
        """That layer and those beneath it."""
        count = [entry.layer.name for entry in self.placed].index(layer) + 1
        level = self.placed[count - 1].level
        gaps = tuple(gap for gap in self.declared_not_held if gap.level <= level)
        return replace(self, placed=self.placed[:count], declared_not_held=gaps, level=level)


def shipped_rulesets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((data_folder("rules") / "rulesets").glob("*.yaml"))}


def shipped_layers() -> dict[str, Path]:
    manifests = sorted((data_folder("rules") / "layers").glob(f"*/{LAYER_FILE}"))
    return {path.parent.name: path.parent for path in manifests}


def read_stack(ruleset: str | os.PathLike[str], files: Files = ON_DISK) -> Stack:
    """A shipped ruleset by name, or a user's own by the path of its manifest or folder."""
    named = isinstance(ruleset, str)
    path = ruleset_path(os.fspath(ruleset), Path(), named)
    if path is None:
        raise _unknown_ruleset(os.fspath(ruleset), None)
    return _stacked(path, (), files)


def _beside(folder: Path, written: str) -> Path:
    return Path(os.path.normpath(folder / written.replace("\\", "/")))


def ruleset_path(written: str, folder: Path, named: bool = True) -> Path | None:
    if named and written.casefold() in shipped_rulesets():
        return shipped_rulesets()[written.casefold()]
    path = _beside(folder, written)
    if not written.strip():
        return None
    found = (p for p in (path / RULESET_FILE, path / LAYER_FILE, path) if os.path.isfile(p))
    return next(found, None)


def _unknown_ruleset(written: str, where: Text | None) -> AnnexaError:
    names = shipped_rulesets()
    hint = (
        f"Name one of {listing(names, 'or')}, or give the path of a folder with a {RULESET_FILE}."
    )
    hint = hints(did_you_mean(written, names), hint)
    span = where.span if where else None
    return problem(Code.UNKNOWN_RULESET, f"There is no ruleset {quoted(written)}.", hint, span)


def _stacked(path: Path, trail: tuple[Path, ...], files: Files) -> Stack:
    if path.resolve() in trail or len(trail) > _MOST_LEVELS:
        circle = " → ".join(map(str, (*trail, path.resolve())))
        raise problem(Code.CYCLE, f"A ruleset rests on itself: {circle}.", "Mend `extends`.")
    trail, folder = (*trail, path.resolve()), path.parent
    manifest = _lone_layer(folder, files) if path.name == LAYER_FILE else read_ruleset(path, files)
    name = folder.resolve().name if path.name in (RULESET_FILE, LAYER_FILE) else path.stem
    stack = Stack(name, manifest.title, path)
    errors: list[Diagnostic] = []
    if manifest.extends:
        try:
            beneath = ruleset_path(manifest.extends.value, folder)
            if beneath is None:
                raise _unknown_ruleset(manifest.extends.value, manifest.extends)
            stack = _stacked(beneath, trail, files)
            stack = replace(stack, name=name, title=manifest.title, path=path)
        except AnnexaError as error:
            errors += (replace(d, span=d.span or manifest.extends.span) for d in error.diagnostics)
    layers: dict[Text, Layer] = {}
    for written in (*(new for _, new in manifest.replace), *manifest.layers):
        try:
            layers[written] = _layer(written, folder, files)
        except AnnexaError as error:
            errors += error.diagnostics
    if errors:
        raise AnnexaError(*errors)
    level, placed = stack.level + 1, list(stack.placed)
    for old, new in manifest.replace:
        index = _position(old, placed)
        was = placed[index]
        counts_as = (was.layer.name, *was.counts_as)
        placed[index] = replace(was, layer=layers[new], counts_as=counts_as)
    placed += [Placed(layers[written], level) for written in manifest.layers]
    for written, missing, designation in manifest.stand_ins:
        index = _position(written, placed)
        entry = placed[index]
        stands = (*entry.stands_in_for, designation)
        placed[index] = replace(entry, counts_as=(*entry.counts_as, missing), stands_in_for=stands)
    _check_generations([entry.layer for entry in placed])
    gaps = [_not_held(standard, text, placed, level) for standard, text in manifest.not_held]
    return replace(
        stack,
        placed=_related([_without_own_stand_in(entry) for entry in placed], trail, files),
        declared_not_held=(*stack.declared_not_held, *gaps),
        level=level,
        recommended=(*stack.recommended, *(_standard(x, placed) for x in manifest.recommended)),
    )


def _without_own_stand_in(entry: Placed) -> Placed:
    """The real document, put in the place of its stand-in, does not stand in for itself."""
    others = tuple(text for text in entry.stands_in_for if text != entry.layer.designation)
    return replace(entry, stands_in_for=others)


def _lone_layer(folder: Path, files: Files) -> RulesetManifest:
    """A layer with no ruleset of its own lies on the ruleset that it is written against."""
    layer = read_layer(folder, files)
    rulesets = [written for written in layer.against if _is_ruleset(written, folder)]
    if layer.against and len(rulesets) != 1:
        message = f"{folder} is a layer, and does not name one ruleset to lie on."
        hint = f"Write `against: RULESET` in its {LAYER_FILE}, or list it in a {RULESET_FILE}."
        first = layer.against[0]
        if not rulesets and first.value not in shipped_layers():
            hint = hints(did_you_mean(first.value, shipped_rulesets()), hint)
        raise problem(Code.UNKNOWN_RULESET, message, hint, first.span)
    return RulesetManifest(
        layer.designation, next(iter(rulesets), None), (Text(".", layer.manifest),)
    )


def _is_ruleset(written: Text, folder: Path) -> bool:
    return ruleset_path(written.value, folder) is not None


def _layer(written: Text, folder: Path, files: Files) -> Layer:
    own = _beside(folder, written.value)
    if os.path.isfile(own / LAYER_FILE):
        return read_layer(own, files)
    if written.value in shipped_layers():
        return read_layer(shipped_layers()[written.value], files)
    hint = did_you_mean(
        written.value, shipped_layers(), f"Give the path of a folder with a {LAYER_FILE}."
    )
    raise problem(
        Code.UNKNOWN_LAYER, f"There is no layer {quoted(written.value)}.", hint, written.span
    )


def _position(written: Text, placed: list[Placed]) -> int:
    name = Path(written.value.replace("\\", "/")).name
    for index, entry in enumerate(placed):
        if entry.answers_to(name):
            return index
    names = [entry.layer.name for entry in placed]
    hint = did_you_mean(name, names, f"The layers there are: {listing(names) or 'none'}.")
    message = f"There is no layer {quoted(written.value)} beneath this one."
    raise problem(Code.UNKNOWN_LAYER, message, hint, written.span)


def _not_held(standard: Text, designation: str, placed: list[Placed], level: int) -> NotHeld:
    name = _standard(standard, placed)
    return NotHeld(name, designation or f"the annex to {name}", level)


def _standard(standard: Text, placed: list[Placed]) -> str:
    # A misspelt standard would let the recommended values through in silence.
    standards = sorted({entry.layer.standard for entry in placed if entry.layer.kind == "base"})
    if standard.value not in standards:
        message = f"No base layer of this ruleset is of the standard {quoted(standard.value)}."
        hint = f"The standards are: {listing(standards) or 'none'}."
        raise problem(Code.BAD_MANIFEST, message, hint, standard.span)
    return standard.value


def _related(placed: list[Placed], trail: tuple[Path, ...], files: Files) -> tuple[Placed, ...]:
    done: list[Placed] = []
    for entry in placed:
        if any(other.layer.name == entry.layer.name for other in done):
            message = f"This ruleset has two layers named {entry.layer.name}."
            hint = "List each layer once, and give each folder its own name."
            raise problem(Code.BAD_MANIFEST, message, hint, entry.layer.manifest)
        direct = [
            done[_position(target, done)]
            for written in entry.layer.against
            for target in _layers_meant(written, entry.layer.folder, done, trail, files)
        ]
        names = {name for other in direct for name in (other.layer.name, *other.against)}
        done.append(replace(entry, against=frozenset(names)))
    return tuple(done)


def _layers_meant(
    written: Text, folder: Path, done: list[Placed], trail: tuple[Path, ...], files: Files
) -> list[Text]:
    """`against` names a layer, or a ruleset for all of its layers."""
    path = ruleset_path(written.value, folder)
    if path is None or path.name == LAYER_FILE or any(e.answers_to(written.value) for e in done):
        return [written]
    layers = _stacked(path, trail, files).layers
    _check_generations([*(entry.layer for entry in done), *layers])
    return [Text(layer.name, written.span) for layer in layers]


def _check_generations(layers: list[Layer]) -> None:
    dated = [layer for layer in layers if layer.generation]
    for layer in dated:
        if layer.generation != dated[0].generation:
            message = (
                f"{layer.designation} is of generation {layer.generation}, "
                f"but {dated[0].designation} is of generation {dated[0].generation}."
            )
            hint = "Generations do not mix. Use layers of one generation."
            related = (("the other layer", dated[0].manifest),)
            raise AnnexaError(
                Diagnostic(Code.MIXED_GENERATIONS, message, hint, layer.manifest, None, related)
            )
