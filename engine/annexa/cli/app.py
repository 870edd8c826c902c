"""The `annexa` command."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from annexa.cli.output import complain
from annexa.cli.parameters import Command, parse_plain
from annexa.cli.shared import BAD_INPUT, INTERRUPTED
from annexa.cli.streams import ReaderGone, checked_streams
from annexa.diagnostics import AnnexaError

# Each command's module and function, in the order of `--help`. A run imports only its own.
COMMANDS = {
    "eval": ("answers", "evaluate"),
    "formula": ("answers", "formula"),
    "solve": ("answers", "solve"),
    "list": ("browsing", "list_rules"),
    "show": ("browsing", "show"),
    "coverage": ("browsing", "coverage"),
    "combine": ("combine", "combine"),
    "batch": ("batch", "batch"),
    "report": ("report", "report"),
    "export": ("export", "export"),
    "diff": ("diff", "diff"),
    "impact": ("impact", "impact"),
    "new": ("authoring", "new"),
    "check": ("authoring", "check"),
    "test": ("authoring", "test"),
    "fmt": ("authoring", "fmt"),
    "serve": ("serve", "serve"),
    "lsp": ("lsp", "lsp"),
}


def command_named(name: str) -> Command:
    module, function = COMMANDS[name]
    command: Command = getattr(import_module(f"annexa.cli.{module}"), function)
    return command


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    with checked_streams():
        try:
            status = _run(list(sys.argv[1:] if arguments is None else arguments))
            sys.stdout.flush()
        except AnnexaError as error:
            with suppress(AnnexaError, ReaderGone):
                complain(error)
            return BAD_INPUT
        except ReaderGone:
            return BAD_INPUT
        except KeyboardInterrupt:
            return INTERRUPTED
    return status


def _run(words: list[str]) -> int:
    command = command_named(words[0]) if words and words[0] in COMMANDS else None
    values = parse_plain(command, words[1:]) if command else None
    try:
        if command and values is not None:
            command(**values)
        else:
            from annexa.cli.typer_app import application

            app = application({name: command_named(name) for name in COMMANDS})
            # Passing the arguments keeps Windows from expanding * and ~ in typed values.
            app(args=words, prog_name="annexa")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    return 0
