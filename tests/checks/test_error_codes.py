"""One tiny case for each error code, with its whole message, so that wording is reviewed as a diff.

A case is its files, each after a line `--- NAME`, then a `$ annexa` line, then the output.
To accept new wording, run with ANNEXA_ACCEPT=1.
"""

import os
import re
import shlex
import sys
from pathlib import Path

import openpyxl
import pytest

from annexa.diagnostics import Code

CASES = Path(__file__).parent / "errors"
PAGE = Path(__file__).parents[2] / "docs" / "errors.md"


@pytest.mark.parametrize("code", [code.value for code in Code])
def test_message(code, cli, tmp_path, monkeypatch):
    case = CASES / f"{code}.txt"
    setup, command, expected = re.split(r"(?m)^\$ annexa (.*)\n", case.read_text(encoding="utf-8"))
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"(?ms)^--- (\S+)\n(.*?)(?=^--- |\Z)", setup):
        path = Path(name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        if path.suffix == ".rules" and not (manifest := path.with_name("layer.yaml")).exists():
            manifest.write_text(f"format: 1\ndesignation: {path.parent}\n", encoding="utf-8")
    if code == Code.MISSING_EXTRA:
        monkeypatch.setattr(sys, "executable", "python")
        openpyxl.Workbook().save("loads.xlsx")
        monkeypatch.setitem(sys.modules, "python_calamine", None)
    run = cli(*shlex.split(command))
    output = (run.out + run.err).replace(os.sep, "/")
    assert f"[{code}]" in output, output
    if os.environ.get("ANNEXA_ACCEPT"):
        case.write_text(f"{setup}$ annexa {command}\n{output}", encoding="utf-8")
    else:
        assert output == expected


def test_page_lists_exactly_the_codes():
    listed = re.findall(r"(?m)^\| `([a-z-]+)` \|", PAGE.read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(Code)
