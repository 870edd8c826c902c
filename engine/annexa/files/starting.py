"""The files with which an author starts an overlay, or the next edition of a layer."""

import json
import os
import re
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from annexa.diagnostics import Code, did_you_mean, listing, problem, quoted
from annexa.rulesets.manifests import FORMAT, LAYER_FILE, RULESET_FILE, Layer
from annexa.rulesets.model import Resolved
from annexa.rulesets.stack import Stack, ruleset_path, shipped_rulesets
from annexa.syntax import expressions as e
from annexa.syntax.printer import text_of

RULES_FILE = "amendment.rules"


def overlay_files(folder: Path, beneath: Resolved) -> dict[str, str]:
    name, on = _layer_name(folder, beneath.stack.layers), _reference(beneath.stack.path, folder)
    ruleset = _manifest(title=f"{beneath.name} with {name}", extends=on)
    return {
        RULESET_FILE: f"{ruleset}layers: [.]\n{_commented_annexes(beneath.stack)}",
        LAYER_FILE: "# Results cite this layer by its designation.\n"
        "# For a national annex, add `kind: annex` and its `standard`.\n"
        + _manifest(designation=name, status="draft", against=on),
        RULES_FILE: _commented_example(beneath),
    }


def edition_files(folder: Path, stack: Stack, edition_of: str) -> dict[str, str]:
    old = _layer_named(stack, edition_of)
    name = _layer_name(folder, tuple(layer for layer in stack.layers if layer is not old))
    rulesets = [ruleset_path(written.value, old.folder) for written in old.against]
    against = (
        _reference(path, folder) if path and path.name != LAYER_FILE else written.value
        for written, path in zip(old.against, rulesets, strict=True)
    )
    layer = _manifest(
        designation=f"{name}, a new edition of {old.designation}",
        kind=old.kind,
        standard=old.standard,
        jurisdiction=old.jurisdiction,
        generation=old.generation,
        status="draft",
        second_hand="yes" if old.second_hand else "",
    )
    ruleset = _manifest(title=f"{stack.name} with {name}", extends=_reference(stack.path, folder))
    return {
        RULESET_FILE: f"{ruleset}replace:\n  {_scalar(old.name)}: .\n",
        LAYER_FILE: f"{layer}against: [{', '.join(map(_scalar, against))}]\n",
        **{Path(source.path).name: source.text for source in old.sources},
    }


def write_new(folder: Path, files: dict[str, str]) -> list[Path]:
    """All of the files, in a folder that is new or empty; or none of them."""
    hint = "Name a folder that does not exist yet, or an empty one."
    written: list[Path] = []
    made = not os.path.lexists(folder)
    try:
        if not made and (not folder.is_dir() or any(p.name[0] != "." for p in folder.iterdir())):
            raise problem(
                Code.CANNOT_WRITE, f"{folder} already exists, and is left as it is.", hint
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            with (folder / name).open("x", encoding="utf-8", newline="") as file:
                written.append(folder / name)
                file.write(text)
    except (OSError, ValueError) as error:
        with suppress(OSError, ValueError):
            for path in written:
                path.unlink()
            if made:
                folder.rmdir()
        why = getattr(error, "strerror", None) or error
        raise problem(Code.CANNOT_WRITE, f"Cannot write {folder}: {why}.", hint) from None
    return written


def _layer_name(folder: Path, others: tuple[Layer, ...]) -> str:
    name = Path(os.path.abspath(folder)).name
    if name.casefold() in shipped_rulesets() or any(layer.name == name for layer in others):
        message = f"{name} is already the name of a ruleset or layer, and a folder gives its name to both."
        raise problem(Code.BAD_REQUEST, message, f"Choose another, such as my-{name}.")
    return name


def _layer_named(stack: Stack, written: str) -> Layer:
    for layer in stack.layers:
        if Path(written).name == layer.name or written == layer.designation:
            return layer
    names = [layer.name for layer in stack.layers]
    hint = f"{did_you_mean(written, names)} Its layers are {listing(names)}.".strip()
    raise problem(Code.UNKNOWN_LAYER, f"{stack.name} has no layer {quoted(written)}.", hint)


def _reference(manifest: Path, folder: Path) -> str:
    """How a manifest in the folder names a ruleset."""
    if shipped_rulesets().get(manifest.stem) == manifest:
        return manifest.stem
    place = manifest.parent if manifest.name in (RULESET_FILE, LAYER_FILE) else manifest
    try:
        return Path(os.path.relpath(place, folder)).as_posix()
    except ValueError:  # another drive
        return place.resolve().as_posix()


def _scalar(text: str) -> str:
    plain = re.fullmatch(r"[\w./][\w./ -]*", text) and text == text.strip()
    return text if plain else json.dumps(text, ensure_ascii=False)


def _manifest(**values: str) -> str:
    lines = (f"{key}: {_scalar(value)}\n" for key, value in values.items() if value)
    return f"format: {FORMAT}\n" + "".join(lines)


def _commented_annexes(beneath: Stack) -> str:
    """A `not_held` list of the standards that still give their recommended values."""
    if not (standards := beneath.without_annex):
        return ""
    lines = [
        "A country's ruleset lists under not_held each annex that exists and is not encoded here,",
        "so that the recommended values do not pass for the country's. Keep the lines that apply.",
        "not_held:",
        *(f"  - standard: {_scalar(standard)}" for standard in standards),
    ]
    return "".join(f"# {line}\n" for line in lines)


def _commented_example(beneath: Resolved) -> str:
    """It overrides a plain number of the ruleset, so that it works once the # signs are removed."""
    module, clause = "amendment", "1"
    lines = ['rule k_own "A factor of my own"', "  = 1.1", "", "example k_own = 1.10"]
    for rule in beneath.rules.values():
        value = rule.branches[0].value
        plain = len(rule.branches) == 1 and not (rule.needs or rule.range or rule.type.whole)
        if plain and isinstance(value, e.Number) and value.value > 0:
            larger = f"{(Decimal(value.text) * Decimal('1.1')).normalize():f}"
            number = text_of(e.Number(value.span, larger, value.unit))
            module, clause = rule.module, rule.origin.clause
            lines = [f"override {rule.bare_name}", "  = 1.1 * inherited", ""]
            lines.append(f"example {rule.bare_name} = {number}")
            break
    example = [f'clause "{clause}" "The title of the clause"', "", *(f"  {x}" for x in lines)]
    return "\n".join(
        [
            "# A file holds the rules of one module. Add a file for each other module that you change.",
            "# `rule` adds a rule, `override` replaces one, and `withdraw` removes one.",
            "# `annexa show RULE -r RULESET --source` prints a definition to paste and edit.",
            "",
            f"module {module}",
            "",
            "# An example. Remove the # signs below to try it; `inherited` is the value beneath.",
            "",
            *(f"# {line}".rstrip() for line in example),
            "",
        ]
    )
