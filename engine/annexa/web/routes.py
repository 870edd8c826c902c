"""Every address of the workbench, and how an answer or an error becomes a response."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import anyio
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route

from annexa.diagnostics import AnnexaError, Code, problem
from annexa.documents.markup import fragment
from annexa.views.diff import document as diff_html
from annexa.web import answers, combine, compare, edit, evaluate, layout, review
from annexa.web.exchange import Ask, Download
from annexa.web.workspace import Workspace

Handler = Callable[[Ask], Any]
Endpoint = Callable[[Request], Awaitable[Response]]

LARGEST_UPLOAD = 50_000_000

_PAGES: dict[str, Handler] = {
    "/evaluate": evaluate.page,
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
    "/evaluate/plot": answers.plotted,
    "/evaluate/sheet": answers.sheet,
    "/edit/beneath": review.beneath,
    "/compare/changes": compare.changes,
    "/compare/file": compare.file,
    "/combine/form": combine.form,
    "/combine/answer": combine.answer,
    "/combine/file": combine.file,
}
_POSTS: dict[str, Handler] = {
    "/edit/start": edit.start,
    "/edit/save": edit.save,
    "/edit/format": edit.tidy,
    "/edit/findings": review.findings,
    "/edit/examples": review.examples,
    "/edit/changes": review.changes,
    "/combine/upload": combine.upload,
    "/combine/saf": combine.saf_copy,
}
# Not left to the system's table of types, which on Windows may call a script plain text.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def application(space: Workspace) -> Starlette:
    # The solver and the caches are not made for threads, so the engine does one thing at a time.
    # Saving needs neither, and must not wait for a long comparison.
    engine, disk = anyio.Lock(), anyio.Lock()

    def endpoint(handler: Handler, is_page: bool = False) -> Endpoint:
        async def respond(request: Request) -> Response:
            ask = Ask(space, request.query_params)
            try:
                ask = Ask(space, request.query_params, await _body(request))
                async with disk if handler is edit.save else engine:
                    if await request.is_disconnected():  # the user has typed on
                        raise ClientDisconnect
                    return _response(await anyio.to_thread.run_sync(handler, ask))
            except ClientDisconnect:
                return Response(status_code=204)
            except AnnexaError as error:
                told = layout.errors(ask, error.diagnostics)
                return HTMLResponse(layout.error_page(ask, told) if is_page else told, 422)

        return respond

    return Starlette(
        routes=[
            Route("/", lambda _: RedirectResponse("/evaluate")),
            *(Route(path, endpoint(handler, True)) for path, handler in _PAGES.items()),
            *(Route(path, endpoint(handler)) for path, handler in _PARTS.items()),
            *(Route(path, endpoint(handler), methods=["POST"]) for path, handler in _POSTS.items()),
            *(Route(f"/static/{name}", asset) for name, asset in _assets().items()),
        ]
    )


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
    held = {path.name: path.read_bytes() for path in paths} | {"diff.css": diff_html.STYLE.encode()}
    return {name: serving(name, data) for name, data in held.items()}
