"""`lsp`: the language server."""

from typing import Annotated

from annexa.cli.parameters import Option


def lsp(
    stdio: Annotated[
        bool, Option("--stdio", help="The only transport. Some editors pass this flag.")
    ] = False,
) -> None:
    """Serve an editor with findings, completion and hover, over standard input and output."""
    from annexa.lsp.server import serve

    serve()
