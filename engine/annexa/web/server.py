"""Running the workbench on loopback."""

import os
import socket
from pathlib import Path

from annexa.diagnostics import Code, problem
from annexa.diagnostics.extras import needing
from annexa.web.workspace import Workspace

with needing("web", "The workbench"):
    import uvicorn

    from annexa.web.guard import guarded
    from annexa.web.routes import application

# Bookmarks and unsaved text belong to one port, so the same one is tried first.
USUAL_PORTS = range(8990, 9000)

_LONGEST_ADDRESS = 1_000_000


class Workbench:
    """It listens from the moment it is made, and answers once it is `run`."""

    def __init__(self, folder: Path, port: int | None = None) -> None:
        self.workspace = Workspace(folder)
        self._socket = _listening(USUAL_PORTS if port is None else range(port, port + 1))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = int(self._socket.getsockname()[1])
        self.address = f"http://127.0.0.1:{port}"
        config = uvicorn.Config(
            guarded(application(self.workspace), port),
            http="h11",
            ws="none",
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=3,
            h11_max_incomplete_event_size=_LONGEST_ADDRESS,
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        with self._socket:
            self._server.run([self._socket])


def _listening(ports: range) -> socket.socket:
    why = ""
    for port in ports:
        try:
            return socket.create_server(("127.0.0.1", port))
        except OSError as error:
            why = os.strerror(error.errno) if error.errno else str(error)
    message = f"Cannot listen on port {ports[0]}: {why}."
    raise problem(Code.BAD_REQUEST, message, "Choose another with --port.")
