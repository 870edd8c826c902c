"""The options and exit statuses that commands share."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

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
RulesetsOption = Annotated[
    list[str],
    Option("--ruleset", "-r", metavar="RULESET", help=f"{_RULESET_HELP} Repeat it to compare."),
]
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
