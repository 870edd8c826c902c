"""The options and the output that all commands share."""

import json
import sys
from collections.abc import Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from annexa.diagnostics import AnnexaError, Code, printable, problem, quoted

RULES_SAY_NO = 1
BAD_INPUT = 2


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


class Mark(StrEnum):
    COMMA = "comma"
    POINT = "point"


_RULESET_HELP = "A shipped ruleset's name (see `annexa list`), or the path of your own."

RulesetOption = Annotated[
    str, typer.Option("--ruleset", "-r", metavar="RULESET", help=_RULESET_HELP)
]
RulesetsOption = Annotated[
    list[str],
    typer.Option(
        "--ruleset", "-r", metavar="RULESET", help=f"{_RULESET_HELP} Repeat it to compare."
    ),
]
RuleArgument = Annotated[
    str, typer.Argument(metavar="RULE", help="A rule's name, with or without its module.")
]
ValuesArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME=VALUE]...", help="Inputs, each with its unit.", show_default=False
    ),
]
CaseOption = Annotated[
    Path | None, typer.Option("--case", metavar="FILE", help="Read inputs from a case file.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def assignments(words: Iterable[str] | None) -> dict[str, str]:
    """NAME=VALUE words as a mapping."""
    values: dict[str, str] = {}
    for word in words or ():
        name, sign, value = (part.strip() for part in word.partition("="))
        if not (name and sign and value):
            hint = 'Leave no space round the =, and put quotes round a value with spaces: "f_ck=35 MPa".'
            raise problem(Code.BAD_REQUEST, f"{quoted(word)} is not NAME=VALUE.", hint)
        if name in values:
            raise problem(Code.GIVEN_TWICE, f"{name} is given twice.", "Keep one.")
        values[name] = value
    return values


def inputs_of(words: Iterable[str] | None, case: Path | None) -> Mapping[str, Any]:
    typed = assignments(words)
    if case is None:
        return typed
    from annexa.files.cases import read_case
    from annexa.jobs.asking import FileInputs

    return FileInputs(read_case(case).inputs, typed)


def say(lines: Iterable[str]) -> None:
    """To stdout. Users' text is in these lines, and must not steer the terminal."""
    sys.stdout.write("".join(f"{printable(line)}\n" for line in lines))


def say_json(data: Any) -> None:
    sys.stdout.write(json.dumps(data, indent=2, allow_nan=False) + "\n")


def complain(error: AnnexaError | str) -> None:
    sys.stderr.write(f"{printable(str(error))}\n")
