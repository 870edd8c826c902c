"""`serve`: the browser workbench."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from annexa.cli.output import say
from annexa.cli.parameters import Argument, Option


def serve(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Where your own rules are kept.")
    ] = Path(),
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help="By default, the first free one from 8990."),
    ] = None,
    browser: Annotated[bool, Option(help="Open the workbench in your browser.")] = True,
) -> None:
    """Evaluate, edit, compare and combine in your browser."""
    import threading
    import webbrowser

    from annexa.web.server import Workbench

    workbench = Workbench(folder, port)
    with suppress(KeyboardInterrupt):
        say(
            [
                f"The workbench is at {workbench.access.address}",
                f"Your rules are kept in {workbench.folder}",
                "The address opens that folder, so keep it to yourself.",
                "Leave this window open while you work. Ctrl+C stops it.",
            ]
        )
        if browser:
            address = workbench.access.single_use_address()
            # Some browsers hold on to the caller until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        workbench.run()
