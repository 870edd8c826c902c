"""Loads files: YAML, a table of cases, or a SAF workbook."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from annexa.combinations.cases import Loads, loads_of, set_names
from annexa.diagnostics import AnnexaError, Code, Diagnostic, problem, quoted
from annexa.files.cases import Case, read_case, read_title, typed_values
from annexa.files.formats import format_of
from annexa.files.saf import read_saf, saf_workbook
from annexa.storage.text import encoding_of, read_source
from annexa.storage.yaml_text import Fields, Items, Text, read_yaml
from annexa.syntax.calculation import is_calculation
from annexa.syntax.spelling import loosely
from annexa.units import DecimalMark

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_YAML_KEY = re.compile(r"""^[\s{]*["']?(cases|loads|inputs|rules)["']?\s*:""", re.I | re.M)
_YAML_LINE = re.compile(r"""\s*(#|-|```|[{}\[\]]|["']?[^;,\t|:]+["']?:(\s|$))|\s*$| {2}""")
_SEPARATED = re.compile(r"[;,\t|]")
_LOOKED_AT = 20_000


def holds_table(path: Path) -> bool:
    """Tells a table from YAML by its contents. A file that cannot be opened is left to YAML."""
    if not path.is_file():
        return False
    if format_of(path) != "text":
        return True
    with path.open("rb") as file:
        data = file.read(_LOOKED_AT)
    text = data.decode(encoding_of(data), "replace")
    rows = (line for line in text.splitlines() if not _YAML_LINE.match(line))
    if _YAML_KEY.search(text):
        return False
    # Where the contents show neither, the name picks the reader that says what is wrong.
    is_named_so = path.suffix.lower() in _TABLE_SUFFIXES and ":" not in text
    return any(map(_SEPARATED.search, rows)) or is_named_so


def read_loads(path: Path, decimal: DecimalMark | None = None, sheet: str | None = None) -> Loads:
    if not holds_table(path):
        return _from_yaml(path, decimal, sheet, may_refer=True)
    if book := saf_workbook(path):
        return read_saf(book)
    from annexa.files.loads_table import read_loads_table

    return read_loads_table(path, decimal, sheet)


def read_case_or_loads(path: Path) -> Case:
    """Reads a case file. A loads file counts as a case that has only those loads."""
    if holds_table(path):
        return Case(loads=str(path.absolute()))
    parts = _by_key(read_yaml(read_source(path)))
    if "cases" not in parts:
        return read_case(path)
    title = parts.get("title")
    return Case(read_title(title) if isinstance(title, Text) else "", loads=str(path.absolute()))


def for_a_case(found: Diagnostic) -> Diagnostic:
    """The commands that read a whole case take no inputs on the command line."""
    if found.code != Code.MISSING_INPUT:
        return found
    return replace(found, hint="Add what is missing to the case's inputs, as `name: value`.")


def files_read(path: Path) -> list[Path]:
    """A case or loads file, and the loads file that it names."""
    if holds_table(path) or is_calculation(path):
        return [path]
    named = _by_key(read_yaml(read_source(path))).get("loads")
    return [path, path.parent / named.value] if isinstance(named, Text) else [path]


def _from_yaml(
    path: Path, decimal: DecimalMark | None, sheet: str | None, may_refer: bool
) -> Loads:
    """A loads file; or a case file, whose `loads` hold that mapping or name such a file."""
    document = read_yaml(read_source(path))
    parts = _by_key(document)
    if "loads" not in parts or "cases" in parts or not may_refer:
        return _located(document)
    case = read_case(path)
    if not isinstance(case.loads, str):
        loads = _located(parts["loads"])
    elif holds_table(other := path.parent / case.loads):
        loads = read_loads(other, decimal, sheet)
    else:
        loads = _from_yaml(other, decimal, sheet, may_refer=False)
    own = {key: value for key, value in loads.inputs.items() if value is not None}
    for key, value in case.inputs.items():
        if value is not None and _spelling(own.get(key, value)) != _spelling(value):
            message = (
                f"The case and its loads give different values for {key}: "
                f"{quoted(value)} and {quoted(own[key])}."
            )
            raise problem(Code.GIVEN_TWICE, message, "Keep one.")
    return replace(loads, inputs=case.inputs | own, sets=set_names(case.sets) or loads.sets)


def _by_key(node: Any) -> dict[str, Any]:
    values = node.values if isinstance(node, Fields) else {}
    return {key.strip().casefold(): value for key, value in values.items()}


def _located(node: Any) -> Loads:
    """With each case's place in the file."""
    try:
        loads = loads_of(typed_values(node))
    except AnnexaError as error:
        raise AnnexaError(replace(error.diagnostics[0], span=node.span)) from None
    items: Items = _by_key(node)["cases"]
    pairs = zip(loads.entries, items.values, strict=True)
    return replace(loads, entries=tuple(replace(entry, span=item.span) for entry, item in pairs))


def _spelling(value: Any) -> str:
    """Like `loosely`, but 1,5 is not 15."""
    return loosely(str(value).replace(",", "."))
