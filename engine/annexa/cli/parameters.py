"""Declaring a command's parameters, and reading a plain command line from the declarations.

Importing typer takes longer than an evaluation. So a command declares its parameters with `Option`
and `Argument`, which hold what typer's functions of those names take. `parse_plain` reads the
common command lines from them; help, mistakes and rarer spellings are left to `typer_app`.
"""

import inspect
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

Command = Callable[..., None]


class Option:
    def __init__(self, *flags: str, **settings: Any) -> None:
        self.flags, self.settings = flags, settings


class Argument:
    def __init__(self, **settings: Any) -> None:
        self.settings = settings


class Parameter(NamedTuple):
    """A command's parameter `name: Annotated[type, declaration] = default`."""

    name: str
    type: Any
    declaration: object
    default: object

    @property
    def given_type(self) -> Any:
        """The type without its `| None`."""
        members = get_args(self.type)
        return members[0] if NoneType in members else self.type

    @property
    def is_list(self) -> bool:
        return get_origin(self.given_type) is list


def parameters_of(command: Command) -> list[Parameter]:
    hints = get_type_hints(command, include_extras=True)
    return [
        Parameter(name, hints[name].__origin__, hints[name].__metadata__[0], declared.default)
        for name, declared in inspect.signature(command).parameters.items()
    ]


class _NotPlain(Exception):
    pass


def parse_plain(command: Command, words: Sequence[str]) -> dict[str, object] | None:
    """Returns the values that typer would call the command with, or None if typer must decide."""
    parameters = parameters_of(command)
    try:
        texts = _texts_by_name(parameters, words)
        return {each.name: _value(each, texts[each.name]) for each in parameters}
    except _NotPlain:
        return None


def _texts_by_name(parameters: list[Parameter], words: Sequence[str]) -> dict[str, list[str]]:
    by_flag = {
        flag: each
        for each in parameters
        if isinstance(each.declaration, Option)
        for flag in each.declaration.flags
    }
    arguments = [each for each in parameters if isinstance(each.declaration, Argument)]
    if any(each.is_list for each in arguments[:-1]):
        raise _NotPlain
    texts: dict[str, list[str]] = {each.name: [] for each in parameters}
    rest = iter(words)
    for word in rest:
        if word in by_flag:
            option = by_flag[word]
            text = "" if option.type is bool else next(rest, "-")
            if text.startswith("-"):
                raise _NotPlain
            texts[option.name].append(text)
        elif word.startswith("-") or not arguments:
            raise _NotPlain
        else:
            argument = arguments[0] if arguments[0].is_list else arguments.pop(0)
            texts[argument.name].append(word)
    return texts


def _value(parameter: Parameter, texts: list[str]) -> object:
    if not texts and parameter.default is not inspect.Parameter.empty:
        return parameter.default
    if texts and parameter.is_list:
        return [_converted(get_args(parameter.given_type)[0], text) for text in texts]
    if len(texts) != 1:
        raise _NotPlain
    return _converted(parameter.given_type, texts[0])


def _converted(kind: Any, text: str) -> object:
    if kind is bool:
        return True
    if kind in (str, Path) or (isinstance(kind, type(StrEnum)) and text in list(kind)):
        return kind(text)
    raise _NotPlain
