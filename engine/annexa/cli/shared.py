"""The options and exit statuses that commands share."""

import os
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

from annexa.cli.output import format_for
from annexa.cli.parameters import Argument, Option
from annexa.diagnostics import Code, problem, quoted
from annexa.storage.text import keep_inputs

RULES_SAY_NO = 1
BAD_INPUT = 2
INTERRUPTED = 130


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


ENDINGS = {".txt": Format.TEXT, ".log": Format.TEXT, ".json": Format.JSON}


class Mark(StrEnum):
    COMMA = "comma"
    POINT = "point"


_RULESET_HELP = "A shipped ruleset's name (see `annexa list`), or the path of your own."

SetsOption = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME", help="Only this set of combinations. May be repeated."),
]
StrictOption = Annotated[bool, Option("--strict", help="Exit with 1 if there is any warning.")]
RulesetOption = Annotated[str, Option("--ruleset", "-r", metavar="RULESET", help=_RULESET_HELP)]
CaseRulesetsOption = Annotated[
    list[str] | None,
    Option(
        "--ruleset",
        "-r",
        metavar="RULESET",
        help=f"{_RULESET_HELP} Repeat it to compare. It is needed unless a calculation names one.",
    ),
]
RuleArgument = Annotated[
    str, Argument(metavar="RULE", help="A rule's name, with or without its module.")
]
ValuesArgument = Annotated[
    list[str] | None,
    Argument(metavar="[NAME=VALUE]...", help="Inputs, each with its unit.", show_default=False),
]
CaseOption = Annotated[
    Path | None,
    Option("--case", metavar="FILE", help="A calculation (.calc), or a case file of inputs."),
]
FORMAT = Option("--format", help="By default text, or as the output file's name says.")
FormatOption = Annotated[Format | None, FORMAT]
PointsOption = Annotated[
    int | None, Option("--points", min=2, help="The number of values in a sweep.")
]
DecimalOption = Annotated[
    Mark | None, Option("--decimal", help="The decimal mark in tables, read and written.")
]
SheetOption = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The workbook's sheet to read.")
]
OutputOption = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")
]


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


def wants_json(form: Format | None, output: Path | None) -> bool:
    return format_for(form, output, ENDINGS) == Format.JSON


def mark_of(decimal: Mark | None) -> Literal[",", "."] | None:
    return None if decimal is None else "," if decimal == Mark.COMMA else "."


def table_and_names(words: Sequence[str]) -> tuple[Path | None, list[str], dict[str, str]]:
    """Sorts the words into the table, the names of rules, and the inputs."""
    from annexa.batch.sweeps import is_sweep
    from annexa.files.formats import TABLE_SUFFIXES

    plain = [word for word in words if "=" not in word or os.path.isfile(word)]
    typed = assignments(word for word in words if word not in plain)
    files = [word for word in plain if word.lower().endswith(TABLE_SUFFIXES)]
    if len(files) > 1:
        raise problem(Code.BAD_REQUEST, "A run takes one table.", "Name one of them.")
    if not files and not any(map(is_sweep, typed.values())):  # a table may have any ending
        files = list(filter(os.path.isfile, plain))[:1]
    names = list(dict.fromkeys(word for word in plain if word not in files))
    return Path(files[0]) if files else None, names, typed


def inputs_of(
    words: Iterable[str] | None, case: Path | None, output: Path | None
) -> Mapping[str, Any]:
    """Reads the typed inputs and those of the case file, which must not be the output.

    A calculation has none: it becomes part of the ruleset.
    """
    typed = assignments(words)
    if case is None:
        return typed
    from annexa.files.cases import read_case
    from annexa.jobs.asking import FileInputs
    from annexa.syntax.calculation import is_calculation

    if output:
        keep_inputs(output, [case])
    return typed if is_calculation(case) else FileInputs(read_case(case).inputs, typed)
