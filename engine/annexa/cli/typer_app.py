"""The commands as a typer application, which gives help and explains a wrong command line."""

import inspect
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from annexa import __version__
from annexa.cli.output import say
from annexa.cli.parameters import Argument, Command, Option, Parameter, parameters_of


def application(commands: Mapping[str, Command]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_about)
    for name, command in commands.items():
        app.command(name)(_for_typer(command))
    return app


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


def _for_typer(command: Command) -> Command:
    """Wraps the command in a function whose signature holds typer's own declarations."""

    def call(**values: object) -> None:
        command(**values)

    parameters = parameters_of(command)
    call.__doc__ = command.__doc__
    call.__annotations__ = {each.name: _annotation(each) for each in parameters}
    call.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            declared.replace(annotation=call.__annotations__[name])
            for name, declared in inspect.signature(command).parameters.items()
        ]
    )
    return call


def _annotation(parameter: Parameter) -> Any:
    declared = parameter.declaration
    if isinstance(declared, Option):
        declared = typer.Option(*declared.flags, **declared.settings)
    elif isinstance(declared, Argument):
        declared = typer.Argument(**declared.settings)
    return Annotated[parameter.type, declared]
