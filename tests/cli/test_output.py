"""`-o` on every command, and what happens when the output cannot be written."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from annexa.cli.app import COMMANDS, command_named
from annexa.cli.parameters import parameters_of

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
EVAL = "eval alpha_n -r dk-2013 category=B n=5"
BATCH = "batch rows.csv nu_m -r gl-2025"
PRINTING = [
    EVAL,
    "eval alpha_A -r dk-2013 category=B A=40m2",
    "formula nu_m -r gl-2025",
    "solve nu_m=0.75 --for f_ck -r gl-2025 f_yk=550MPa",
    "list",
    "show combinations.xi -r gl-2025",
    "show combinations.xi -r gl-2025 --source",
    "coverage -r dk-2013",
    "check own",
    "test own",
    "fmt own --check",
]
WRITING = [
    *(f"{EVAL} -o out.{ending}" for ending in ("txt", "json")),
    *(f"{BATCH} -o out.{ending}" for ending in ("csv", "xlsx", "parquet")),
    *(
        f"combine loads.yaml -r dk-2013 --set STR -o out.{ending}"
        for ending in ("txt", "json", "csv", "xlsx", "parquet")
    ),
    *(f"report support.yaml -r gl-2025 -o out.{ending}" for ending in ("html", "docx")),
    "diff dk-2013 gl-2025 alpha_n -o out.html",
    "batch nu_v f_ck=12..50MPa -r gl-2025 --plot out.png",
]
posix_only = pytest.mark.skipif(os.name == "nt", reason="It needs a limit on the size of files.")


@pytest.fixture(autouse=True)
def folder(tmp_path, layer, monkeypatch):
    for name in ("loads.yaml", "support.yaml"):
        shutil.copy(EXAMPLES / name, tmp_path)
    rows = "".join(f"B{row};{20 + row % 60};550\n" for row in range(300))
    (tmp_path / "rows.csv").write_text(f"Beam;f_ck [MPa];f_yk [MPa]\n{rows}", encoding="utf-8")
    layer('rule   k "ψ" =   1')
    monkeypatch.chdir(tmp_path)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@contextmanager
def full_disk():
    """No file can grow past 50 bytes, here or in a process started from here."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, limits[1]))
    try:
        # Python would keep a bytecode file that is cut short.
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "dont_write_bytecode", True)
            patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"serve", "lsp"}))
def test_every_command_that_prints_takes_an_output_file(name):
    declared = {each.name: each.declaration for each in parameters_of(command_named(name))}
    assert declared["output"].flags == ("--output", "-o")


@pytest.mark.parametrize("line", PRINTING)
def test_the_file_holds_what_would_be_printed(cli, line):
    for name, form in [("out.txt", "text"), ("out.json", "json")]:
        printed, written = cli(*line.split(), "--format", form), cli(*line.split(), "-o", name)
        assert (written.status, written.out) == (printed.status, "")
        assert Path(name).read_text(encoding="utf-8") == printed.out != ""


def test_greek_letters_reach_the_file_as_utf_8(cli):
    cli(*EVAL.split(), "-o", "out.txt")
    assert Path("out.txt").read_bytes().startswith("α_n = 0.68\n".encode())


def test_new_reports_to_a_file(cli):
    assert cli("new", "draft", "--on", "dk-2013", "-o", "out.json").status == 0
    assert json.loads(Path("out.json").read_bytes())["folder"] == "draft"


def test_a_definition_can_start_a_rule_file(cli):
    assert cli("show", "nu_m", "-r", "gl-2025", "--source", "-o", "own/nu.rules").status == 0
    assert "override nu_m" in Path("own/nu.rules").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "fmt own/main.rules -o own/main.rules",
        "check own -o own/layer.yaml",
        "show k -r own --source -o own/main.rules",
        "eval f_cd -r gl-2025 --case case.txt -o case.txt",
        f"{EVAL} -o out.xlsx",
        f"{EVAL} --format json -o out.txt",
        f"{EVAL} -o own",
    ],
)
def test_a_slip_in_the_name_loses_nothing(cli, line):
    Path("case.txt").write_text("f_ck: 40 MPa\n", encoding="utf-8")
    before = contents()
    assert cli(*line.split()).status == 2
    assert contents() == before


@pytest.mark.parametrize("line", [*WRITING, "fmt own/main.rules"])
def test_a_read_only_file_is_kept(cli, line):
    target = Path(line.split()[-1])
    if not target.exists():
        target.write_bytes(b"signed")
    target.chmod(0o444)
    before, run = contents(), cli(*line.split())
    assert run.status == 2 and "is read-only" in run.out + run.err
    assert contents() == before


@posix_only
@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("line", [*WRITING, "fmt own/main.rules", "new --on dk-2013 draft"])
def test_a_full_disk_is_named_and_the_old_file_kept(cli, line):
    if " -" in line and not line.startswith("new"):
        Path(line.split()[-1]).write_bytes(b"old")
    before = contents()
    with full_disk():
        run = cli(*line.split())
    assert run.status == 2 and "error[cannot-write]" in run.out + run.err
    assert "File too large" in run.out + run.err
    assert contents() == before


def annexa(line, stdout, **environment):
    command = [sys.executable, "-m", "annexa", *line.split()]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, env=os.environ | environment
    )


@posix_only
@pytest.mark.parametrize(("line", "unbuffered"), [(EVAL, ""), (BATCH, "1"), ("--help", "")])
def test_a_full_disk_behind_stdout(cli, line, unbuffered):
    cli(*line.split())  # fills the cache
    with open("out.txt", "wb") as file, full_disk():
        run = annexa(line, file, PYTHONUNBUFFERED=unbuffered)
    assert run.returncode == 2
    assert run.stderr.startswith(b"error[cannot-write]") and run.stderr.count(b"\n") == 2


def test_a_reader_that_has_gone_is_no_error_to_tell():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        run = annexa("list", pipe)
    assert (run.returncode, run.stderr) == (2, b"")


@posix_only
def test_a_parquet_file_may_have_any_name_in_any_locale():
    Path("blå").mkdir()
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert annexa(f"{BATCH} -o blå/å.parquet", subprocess.PIPE, **ascii_only).returncode == 0
    assert Path("blå/å.parquet").read_bytes().startswith(b"PAR1")


def test_a_link_is_written_through(cli):
    Path("kept.txt").write_bytes(b"old")
    try:
        Path("out.txt").symlink_to("kept.txt")
    except OSError:
        pytest.skip("This account cannot make links.")
    cli(*EVAL.split(), "-o", "out.txt")
    assert Path("out.txt").is_symlink() and b"0.68" in Path("kept.txt").read_bytes()
