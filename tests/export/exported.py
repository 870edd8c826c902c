"""Using exported files as their users do: importing a module, and recalculating a workbook."""

import io
import os
import shutil
import subprocess
import types
import warnings
from itertools import zip_longest
from typing import NamedTuple

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from annexa.api.ruleset import graph_of
from annexa.jobs.exporting import export

STATUSES = "out_of_range not_applicable external project_specific awaiting not_held missing invalid"


class Found(NamedTuple):
    status: str
    value: object = None
    warnings: frozenset = frozenset()


def exported(ruleset, names, ending, inputs=None):
    return export(graph_of(ruleset), names, inputs, f"rules{ending}", "0").data


def module_of(ruleset, names, inputs=None):
    module = types.ModuleType("rules")
    exec(compile(exported(ruleset, names, ".py", inputs), "rules.py", "exec"), vars(module))
    return module


def called(module, name, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = getattr(module, name)(**arguments)
        except module.NoValue as error:
            return Found(error.status)
    return Found("value", value, frozenset(str(each.message) for each in caught))


class Book:
    """An exported workbook, to be saved again with other inputs and without its stored values."""

    def __init__(self, data):
        self.book = openpyxl.load_workbook(io.BytesIO(data))
        rows = list(self.book.worksheets[0].iter_rows(max_col=2))
        start = [name.value for name, _ in rows].index("Input") + 1
        self.cells = {name.value: cell for name, cell in rows[start:]}
        self.filled = {name: cell.value for name, cell in self.cells.items()}

    def takes(self, name):
        return name in self.cells or f"{name}[1]" in self.cells

    def having(self, inputs):
        """The file with these values in place of those that were filled in."""
        values = dict(self.filled)
        for name, value in inputs.items():
            if places := [x for x in self.cells if x.startswith(f"{name}[")]:
                values |= dict(zip_longest(places, value or []))
                values[f"{name}[none]"] = value == [] or None
            else:
                values[name] = value
        for name, cell in self.cells.items():
            value = values[name]
            cell.value = ("yes" if value else "no") if isinstance(value, bool) else value
        self.book.save(file := io.BytesIO())
        return file.getvalue()


def sheets_of(data):
    """The stored values of each sheet."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {
        name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for name in book.sheet_names
    }


def libreoffice():
    if not (program := shutil.which("soffice")):
        (pytest.fail if os.environ.get("ANNEXA_NO_SKIP") else pytest.skip)("soffice is missing")
    return program


def recalculated(files, folder):
    """The sheets of each workbook, as LibreOffice works them out."""
    folder.mkdir(exist_ok=True)
    names = [f"{place}.xlsx" for place in range(len(files))]
    for name, data in zip(names, files, strict=True):
        (folder / name).write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for start in range(0, len(names), 200):  # it takes no more names at once
        command = [libreoffice(), profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
        subprocess.run(command + names[start:][:200], cwd=folder, check=True, capture_output=True)
    return [sheets_of((folder / "out" / name).read_bytes()) for name in names]


def result_in(sheets, name):
    """What the first sheet shows for a rule, with the warnings of all its rules."""
    value = next(row[1] for row in sheets["Results"] if row[0] == name)
    if isinstance(value, str) and (status := value.partition(":")[0]) in STATUSES.split():
        return Found(status)
    notes = [row for row in sheets["Notes"] if row[0] == "yes" and row[2] != ""]
    truths = {"yes": True, "pass": True, "no": False, "fail": False}
    return Found("value", truths.get(value, value), frozenset(row[1] for row in notes))
