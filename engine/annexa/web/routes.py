"""Every address of the workbench, and how an answer or an error becomes a response."""

import traceback
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import anyio
from starlette.applications import Starlette
from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from annexa.diagnostics import AnnexaError, Code, problem
from annexa.documents.html import STYLE
from annexa.documents.markup import fragment
from annexa.web import (
    answers,
    assistance,
    calculate,
    combine,
    compare,
    edit,
    editor,
    evaluate,
    impact,
    layout,
    live_sheet,
    plotting,
    review,
)
from annexa.web.access import Access
from annexa.web.exchange import Ask, Download
from annexa.web.workers import Abandoned, Workers
from annexa.web.workspace import FolderLocked, ShippedOnly, Workspace

Handler = Callable[[Ask], Any]
Endpoint = Callable[[Request], Awaitable[Response]]

LARGEST_UPLOAD = 50_000_000

_PAGES: dict[str, Handler] = {
    "/evaluate": evaluate.page,
    "/calculate": calculate.page,
    "/edit": edit.page,
    "/amend": edit.amend_page,
    "/compare": compare.page,
    "/combine": combine.page,
}
_PARTS: dict[str, Handler] = {
    "/evaluate/rules": evaluate.rules,
    "/evaluate/rule": evaluate.rule,
    "/evaluate/answer": answers.answer,
    "/evaluate/working": answers.working,
    "/evaluate/solution": answers.solution,
    "/evaluate/plot": plotting.plotted,
    "/evaluate/sheet": answers.sheet,
    "/edit/beneath": review.beneath,
    "/compare/changes": compare.changes,
    "/compare/file": compare.file,
    "/compare/impact": impact.shown,
    "/compare/impact/file": impact.file,
    "/combine/form": combine.form,
    "/combine/answer": combine.answer,
    "/combine/file": combine.file,
}
_POSTS: dict[str, Handler] = {
    "/calculate/upload": calculate.upload,
    "/calculate/sheet": live_sheet.sheet,
    "/calculate/file": live_sheet.file,
    "/edit/start": edit.start,
    "/edit/save": editor.save,
    "/edit/format": editor.tidy,
    "/edit/findings": review.findings,
    "/edit/examples": review.examples,
    "/edit/changes": review.changes,
    "/combine/upload": combine.upload,
    "/combine/saf": combine.saf_copy,
}
_WHILE_TYPING: dict[str, Handler] = {
    "/edit/completions": assistance.completions,
    "/edit/hover": assistance.hover,
}
# Not left to the system's table of types, which on Windows may call a script plain text.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def application(folder: Path, access: Access, workers: Workers, assistants: Workers) -> Starlette:
    """The `assistants` answer while the user types, so that no completion waits for a calculation."""
    saving = anyio.Lock()

    def endpoint(handler: Handler, is_page: bool = False, pool: Workers = workers) -> Endpoint:
        async def respond(request: Request) -> Response:
            if redirect := access.sign_in(request):
                return redirect
            job = _Job(
                handler, is_page, folder if access.is_owner(request) else None, request.query_params
            )
            try:
                job = replace(job, body=await _body(request))
                if handler is editor.save:  # it must neither wait for a worker nor be killed
                    async with saving:
                        return await anyio.to_thread.run_sync(job)
                # An overlay that is begun is written whole, even if the user has left the page.
                return await pool.run(
                    job, _never if handler is edit.start else request.is_disconnected
                )
            except (ClientDisconnect, Abandoned):  # the user has cancelled, or typed on
                return Response(status_code=204)
            except AnnexaError as error:
                return job.refusal(error)

        return respond

    return Starlette(
        routes=[
            Route("/", lambda request: access.sign_in(request) or RedirectResponse("/evaluate")),
            *(Route(path, endpoint(handler, True)) for path, handler in _PAGES.items()),
            *(Route(path, endpoint(handler)) for path, handler in _PARTS.items()),
            *(Route(path, endpoint(handler), methods=["POST"]) for path, handler in _POSTS.items()),
            *(
                Route(path, endpoint(handler, pool=assistants), methods=["POST"])
                for path, handler in _WHILE_TYPING.items()
            ),
            *(Route(f"/static/{name}", asset) for name, asset in _assets().items()),
        ]
    )


@dataclass(frozen=True)
class _Job:
    """One request, in a form that can be sent to a worker. Without the secret it has no folder."""

    handler: Handler
    is_page: bool
    folder: Path | None
    query: QueryParams
    body: bytes = b""

    def __call__(self) -> Response:
        try:
            return _response(self.handler(self._ask()))
        except AnnexaError as error:
            return self.refusal(error)
        except MemoryError:
            message = "The calculation ran out of memory."
            return self.refusal(problem(Code.TOO_LARGE, message, "Make it smaller."))
        except Exception:  # a fault in Annexa, which the worker should outlive
            traceback.print_exc()
            return Response(status_code=500)

    def refusal(self, error: AnnexaError) -> Response:
        ask = self._ask()
        told = layout.errors(ask, error.diagnostics)
        status = 403 if isinstance(error, FolderLocked) else 422
        return HTMLResponse(layout.error_page(ask, told) if self.is_page else told, status)

    def _ask(self) -> Ask:
        return Ask(_workspace(self.folder), self.query, self.body)


@cache
def _workspace(folder: Path | None) -> Workspace:
    """The process's one workspace for the folder, which keeps the rulesets that it has loaded."""
    return ShippedOnly() if folder is None else Workspace(folder)


async def _never() -> bool:
    return False


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > LARGEST_UPLOAD:
            message = f"The file is larger than {LARGEST_UPLOAD // 1_000_000} MB."
            raise problem(Code.TOO_LARGE, message, "Export the load cases alone.")
    return bytes(body)


def _response(answer: Any) -> Response:
    if isinstance(answer, Download):
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(answer.name)}"}
        headers["Annexa-Notes"] = quote("\n".join(answer.notes))
        return Response(answer.data, headers=headers, media_type="application/octet-stream")
    return JSONResponse(answer) if isinstance(answer, dict) else HTMLResponse(fragment(answer))


def _assets() -> dict[str, Callable[[Request], Response]]:
    def serving(name: str, data: bytes) -> Callable[[Request], Response]:
        return lambda _: Response(data, media_type=_TYPES[Path(name).suffix])

    paths = (path for path in (Path(__file__).parent / "static").iterdir() if path.suffix in _TYPES)
    held = {path.name: path.read_bytes() for path in paths} | {"diff.css": STYLE.encode()}
    return {name: serving(name, data) for name, data in held.items()}
