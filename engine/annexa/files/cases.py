"""Case files: a title, inputs, the rules wanted and, optionally, loads and their sets."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from annexa.diagnostics import Code, did_you_mean, listing, problem, quoted
from annexa.storage.text import read_source
from annexa.storage.yaml_text import Fields, Items, Text, Yaml, cut_at_comma, read_yaml

_KEYS = ("title", "inputs", "rules", "loads", "sets")
_NUMBER_SIGN = re.compile(r" +#[0-9].*")


@dataclass(frozen=True)
class Case:
    title: str = ""
    inputs: dict[str, Any] = field(default_factory=dict)
    rules: tuple[str, ...] = ()
    loads: Any = None  # what a loads file holds, or the path of one as typed
    sets: tuple[str, ...] = ()  # of combinations; without any, those that come unasked


def typed_values(node: Yaml) -> Any:
    """The data as texts, lists and dicts. An empty value is None.

    YAML parts [1,5 kN, 2 kN] at every comma. Such a list stays one text, for the reader of
    quantities to part once it knows whether the items need a unit.
    """
    if isinstance(node, Text):
        return node.value if node.value.strip() else None
    if isinstance(node, Fields):
        return {key: typed_values(value) for key, value in node.values.items()}
    texts = [item for item in node.values if isinstance(item, Text)]
    if (
        node.inline
        and len(texts) == len(node.values)
        and any(cut_at_comma(*pair) for pair in pairwise(texts))
    ):
        return texts[0].value + "".join(
            ("," if cut_at_comma(before, item) else ", ") + item.value
            for before, item in pairwise(texts)
        )
    return [typed_values(item) for item in node.values]


def read_case(path: Path) -> Case:
    """The inputs stand under `inputs`, or, in a file without that key, at the top level."""
    document = read_yaml(read_source(path))
    if not isinstance(document, Fields):
        raise problem(
            Code.BAD_CASE,
            "A case file holds lines of `name: value`.",
            "Write `f_ck: 35 MPa`.",
            document.span,
        )
    typed = {key.casefold() for key in document.values}
    # In a file of inputs alone, `sets` may be the name of an input.
    keys = [key for key in _KEYS if key != "sets" or typed & {"loads", "inputs"}]
    parts = {
        key.casefold(): node for key, node in document.values.items() if key.casefold() in keys
    }
    others = {key: node for key, node in document.values.items() if key.casefold() not in keys}
    if "inputs" in parts and others:
        key = next(iter(others))
        hint = did_you_mean(
            key, _KEYS, f"The keys are {listing(_KEYS)}. Indent an input under `inputs`."
        )
        raise problem(
            Code.BAD_CASE, f"{quoted(key)} is not a key of a case file.", hint, document.keys[key]
        )
    inputs = typed_values(parts.get("inputs", Fields(others, document.span))) or {}
    if not isinstance(inputs, dict):
        hint = "Write one `name: value` on each line, without dashes."
        raise problem(
            Code.BAD_CASE, "`inputs` must map names to values.", hint, parts["inputs"].span
        )
    return Case(
        title=read_title(parts.get("title")),
        inputs=inputs,
        rules=_texts(parts.get("rules")),
        loads=typed_values(parts["loads"]) if "loads" in parts else None,
        sets=_texts(parts.get("sets")),
    )


def read_title(node: Yaml | None) -> str:
    """Reads a title. To YAML the #3 of `Beam #3, axis B` starts a comment, which no author means."""
    title = " ".join(_texts(node))
    if isinstance(node, Text) and not node.quoted:
        rest = _NUMBER_SIGN.match(node.span.source.text, node.span.end)
        return title + rest[0].rstrip() if rest else title
    return title


def _texts(node: Yaml | None) -> tuple[str, ...]:
    items = node.values if isinstance(node, Items) else [node] if node else []
    for item in items:
        if not isinstance(item, Text):
            raise problem(
                Code.BAD_CASE,
                "Expected plain text here.",
                "Put quotes round text with : in it.",
                item.span,
            )
    return tuple(item.value for item in items if isinstance(item, Text) and item.value)
