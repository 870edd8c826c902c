"""What each released format held, so that a stored layer keeps its meaning in later releases."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from annexa.rulesets.manifests import FORMAT, Layer
from annexa.storage.data import data_folder


def release_files() -> list[Path]:
    return sorted((data_folder("rules") / "releases").glob("format-*.yaml"))


@cache
def _releases() -> dict[int, Any]:
    import yaml

    return {
        int(path.stem.removeprefix("format-")): yaml.load(path.read_text("utf-8"), yaml.BaseLoader)
        for path in release_files()
    }


def first_format(layer: Layer, name: str) -> int:
    """The format at which a layer's name first existed. A user's own has the format of its layer."""
    if not layer.is_shipped:
        return layer.format
    module, _, bare = name.partition(".")
    holding = (
        number
        for number, release in _releases().items()
        if bare in release["names"].get(layer.name, {}).get(module, "").split()
    )
    return min(holding, default=FORMAT)


def implied_marks(layer: Layer, name: str) -> Iterator[str]:
    """The marks that a rule had by its name alone, in the format of its layer."""
    for mark, names in _releases().get(layer.format, {}).get("marks", {}).items():
        if name in names.split():
            yield mark
