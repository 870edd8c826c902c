"""Running the workbench on loopback."""

import os
import socket
from contextlib import closing
from pathlib import Path

from annexa.diagnostics import Code, problem
from annexa.diagnostics.extras import needing
from annexa.web.workers import Workers

with needing("web", "The workbench"):
    import uvicorn

    from annexa.web.access import Access
    from annexa.web.guard import guarded
    from annexa.web.routes import application

# Bookmarks and unsaved text belong to one port, so the same one is tried first.
USUAL_PORTS = range(8990, 9000)

_LONGEST_ADDRESS = 1_000_000


class Workbench:
    """It listens from the moment it is made, and answers once it is `run`."""

    def __init__(self, folder: Path, port: int | None = None) -> None:
        if not os.path.isdir(folder):
            hint = "Name a folder that exists. Your own rules are kept there."
            raise problem(Code.CANNOT_READ, f"There is no folder {folder}.", hint)
        self.folder = folder.resolve()
        self._socket = _listening(USUAL_PORTS if port is None else range(port, port + 1))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = int(self._socket.getsockname()[1])
        self.access = Access(port)
        self._workers = Workers(application.__module__)
        self._assistants = Workers(application.__module__)  # started when first needed
        config = uvicorn.Config(
            guarded(application(self.folder, self.access, self._workers, self._assistants), port),
            http="h11",
            ws="none",
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=3,
            h11_max_incomplete_event_size=_LONGEST_ADDRESS,
        )
        self._server = _Server(config, self._workers, self._assistants)

    def run(self) -> None:
        with self._socket, closing(self._workers), closing(self._assistants):
            self._workers.warm_up()
            self._server.run([self._socket])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, *pools: Workers) -> None:
        super().__init__(config)
        self._pools = pools

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for pool in self._pools:  # first, since uvicorn waits for the requests that are open
            pool.close()
        await super().shutdown(sockets)


def _listening(ports: range) -> socket.socket:
    why = ""
    for port in ports:
        try:
            return socket.create_server(("127.0.0.1", port))
        except OSError as error:
            # The error's own text, since `os.strerror` does not know Windows' socket errors.
            cause = error.__context__ if isinstance(error.__context__, OSError) else error
            why = (cause.strerror or str(cause)).rstrip(".")
    message = f"Cannot listen on port {ports[0]}: {why}."
    raise problem(Code.BAD_REQUEST, message, "Choose another with --port.")
