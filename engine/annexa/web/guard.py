"""What keeps other sites, open in the same browser, away from the workbench."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_NAMES = ("127.0.0.1", "localhost")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _is_own(scope: Scope, port: int) -> bool:
    headers = Headers(scope=scope)
    hosts = [f"{name}:{port}" for name in _NAMES] + (list(_NAMES) if port == 80 else [])
    named = [host.lower() for host in headers.getlist("host")]
    if len(named) != 1 or named[0] not in hosts:
        return False
    origins = headers.getlist("origin")
    if any(origin != f"http://{named[0]}" for origin in origins):
        return False
    if scope["method"] not in ("GET", "HEAD"):
        return bool(origins)
    # A link elsewhere may lead here. A picture or a frame elsewhere may not.
    foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    return not foreign or headers.get("sec-fetch-dest") == "document"


def guarded(app: ASGIApp, port: int) -> ASGIApp:
    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":  # the workbench uses no socket, so none is accepted
            await send({"type": "websocket.close", "code": 1008})
        elif _is_own(scope, port):
            await app(scope, receive, with_headers)
        else:
            refusal = PlainTextResponse("The workbench answers only its own pages.", 403)
            await refusal(scope, receive, with_headers)

    return checked
