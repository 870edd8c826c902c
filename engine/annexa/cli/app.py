"""The `annexa` command."""

import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from annexa import __version__
from annexa.cli import answers, authoring, batch, browsing, combine, diff, report, serve
from annexa.cli.shared import BAD_INPUT, complain, say
from annexa.diagnostics import AnnexaError

# In the order of `--help`.
_COMMANDS: dict[str, Callable[..., None]] = {
    "eval": answers.evaluate,
    "formula": answers.formula,
    "solve": answers.solve,
    "list": browsing.list_rules,
    "show": browsing.show,
    "coverage": browsing.coverage,
    "combine": combine.combine,
    "batch": batch.batch,
    "report": report.report,
    "diff": diff.diff,
    "new": authoring.new,
    "check": authoring.check,
    "test": authoring.test,
    "fmt": authoring.fmt,
    "serve": serve.serve,
}


def _version(asked: bool) -> None:
    if asked:
        say([f"annexa {__version__}"])
        raise typer.Exit


def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Evaluate, check and compare Eurocode national annexes.

    The rules are an unofficial, model-made encoding. The published annexes govern.
    """


def application() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_about)
    for name, command in _COMMANDS.items():
        app.command(name)(command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows is otherwise in a code page that has no Greek letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        # Passing the arguments keeps Windows from expanding * and ~ in typed values.
        application()(
            args=list(sys.argv[1:] if arguments is None else arguments), prog_name="annexa"
        )
    except AnnexaError as error:
        complain(error)
        return BAD_INPUT
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    return 0
