"""YAML read as plain text.

Every scalar stays the text that was typed, so `no`, `6.10` and `1e3` mean what their reader decides.
A repeated key is an error, and every value knows its place in the file.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from annexa.diagnostics import AnnexaError, Code, Source, Span, problem, quoted

DEEPEST = 50
MOST_VALUES = 200_000
_SHORT = 4000


@dataclass(frozen=True)
class Text:
    value: str
    span: Span
    quoted: bool = False


@dataclass(frozen=True)
class Items:
    values: list[Yaml]
    span: Span
    inline: bool = False  # written in [brackets], where a comma parts the items


@dataclass(frozen=True)
class Fields:
    values: dict[str, Yaml]
    span: Span
    inline: bool = False
    keys: dict[str, Span] = field(default_factory=dict)


Yaml = Text | Items | Fields


def read_yaml(source: Source) -> Yaml:
    """The one document of a file; an empty mapping if there is none."""
    # Manifests are read several times for one stack, and again after each keystroke in an editor.
    return _short_document(source) if len(source.text) < _SHORT else _document(source)


@lru_cache(maxsize=128)
def _short_document(source: Source) -> Yaml:
    return _document(source)


def _document(source: Source) -> Yaml:
    source = _tidied(source)
    try:
        # YAML forbids tabs, which editors put in. One space each keeps every position true.
        return _Reader(source, yaml.BaseLoader(source.text.replace("\t", " "))).document()
    except yaml.YAMLError as error:
        raise _explained(error, source) from None


def _tidied(source: Source) -> Source:
    """Without the fence of a pasted code block. Among spaces, a tab is one level of indentation."""
    text = re.sub(r"\A\s*?^```\w* *$|^``` *(?=\s*\Z)", "", source.text, flags=re.MULTILINE)
    if level := min(re.findall(r"^ +(?=[^\s#])", text, re.MULTILINE), default=""):
        text = re.sub(r"^\t+", lambda tabs: level * len(tabs[0]), text, flags=re.MULTILINE)
    return Source(source.path, text)


def plain(node: Yaml) -> Any:
    """The same data as texts, lists and dicts."""
    if isinstance(node, Text):
        return node.value
    if isinstance(node, Items):
        return [plain(item) for item in node.values]
    return {key: plain(value) for key, value in node.values.items()}


def cut_at_comma(first: Text, second: Text) -> bool:
    """Whether nothing but a comma between two digits parts these scalars."""
    joint = first.span.source.text[first.span.end - 1 : second.span.start + 1]
    return len(joint) == 3 and joint[0].isdigit() and joint[1] == "," and joint[2].isdigit()


def _explained(error: yaml.YAMLError, source: Source) -> AnnexaError:
    mark = getattr(error, "problem_mark", None)
    at = mark.index if mark else getattr(error, "position", 0)
    why = getattr(error, "problem", None) or "it holds a character that YAML does not allow"
    hint = (
        "Write `key: value`, line up the indentation, and put quotes round text with : or # in it."
    )
    return problem(Code.BAD_YAML, f"This is not YAML: {why}.", hint, Span(source, at, at + 1))


class _Reader:
    def __init__(self, source: Source, loader: Any) -> None:
        self.source = source
        self.loader = loader
        self.anchors: dict[str, tuple[Yaml, int, int]] = {}
        self.count = 0
        self.depth_reached = 0

    def document(self) -> Yaml:
        self.loader.get_event()
        if self.loader.check_event(yaml.StreamEndEvent):
            return Fields({}, Span(self.source, 0, 0))
        self.loader.get_event()
        node = self.node(1)
        self.loader.get_event()
        if not self.loader.check_event(yaml.StreamEndEvent):
            span = self.span(self.loader.get_event())
            raise problem(Code.BAD_YAML, "A second document starts here.", "Keep one.", span)
        return node

    def span(self, event: Any) -> Span:
        return Span(self.source, event.start_mark.index, event.end_mark.index)

    def node(self, depth: int) -> Yaml:
        event = self.loader.get_event()
        span = self.span(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"*{event.anchor} refers to nothing above it."
                raise problem(
                    Code.BAD_YAML, message, "Put quotes round text that starts with *.", span
                )
            node, size, height = self.anchors[event.anchor]
            self.spend(size, depth + height, span)
            return node
        before, deepest_before, self.depth_reached = self.count, self.depth_reached, 0
        self.spend(1, depth, span)
        if isinstance(event, yaml.ScalarEvent):
            node = Text(event.value, span, quoted=bool(event.style))
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Items([], span, bool(event.flow_style))
            while not self.loader.check_event(yaml.SequenceEndEvent):
                node.values.append(self.node(depth + 1))
            self.loader.get_event()
        else:
            node = self.fields(Fields({}, span, bool(event.flow_style)), depth)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.count - before, self.depth_reached - depth)
        self.depth_reached = max(self.depth_reached, deepest_before)
        return node

    def fields(self, node: Fields, depth: int) -> Fields:
        while not self.loader.check_event(yaml.MappingEndEvent):
            key = self.node(depth + 1)
            if not isinstance(key, Text):
                raise problem(
                    Code.BAD_YAML, "A key must be a word.", "Write `key: value`.", key.span
                )
            value = self.node(depth + 1)
            if self.rejoined(node, key, value):
                continue
            if key.value in node.values:
                message = f"{quoted(key.value)} is already set on line {node.keys[key.value].line}."
                raise problem(Code.BAD_YAML, message, "Keep one of the two.", key.span)
            node.keys[key.value] = key.span
            node.values[key.value] = value
        self.loader.get_event()
        return node

    def rejoined(self, node: Fields, key: Text, value: Yaml) -> bool:
        """In {value: 1,5 kN} YAML sees a key "5 kN". Put such a tail back on its number."""
        name = next(reversed(node.values), "")
        before = node.values.get(name)
        is_bare_key = isinstance(value, Text) and not value.value and not value.quoted
        if not (
            node.inline and is_bare_key and isinstance(before, Text) and cut_at_comma(before, key)
        ):
            return False
        span = Span(self.source, before.span.start, key.span.end)
        node.values[name] = Text(f"{before.value},{key.value}", span)
        return True

    def spend(self, values: int, depth: int, span: Span) -> None:
        self.count += values
        self.depth_reached = max(self.depth_reached, depth)
        if self.count > MOST_VALUES:
            message = f"This file holds more than {MOST_VALUES:,} values, aliases expanded."
            raise problem(Code.TOO_LARGE, message, "Split it, or use fewer aliases.", span)
        if depth > DEEPEST:
            message = f"This is nested more than {DEEPEST} levels deep."
            raise problem(Code.TOO_LARGE, message, "Remove the extra brackets.", span)
