"""The secret that tells the user's own browser from other accounts on the same machine."""

import secrets

from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response

_PARAMETER = "token"
_COOKIE_SECONDS = 365 * 24 * 3600  # it is worth nothing once the server stops


class Access:
    """A token in an address is exchanged for a cookie, which then opens the user's folder."""

    def __init__(self, port: int) -> None:
        self._origin = f"http://127.0.0.1:{port}"
        self._cookie = f"annexa-{port}"  # browsers share cookies between ports
        self._secret = secrets.token_urlsafe(24)
        self._ticket = ""

    @property
    def address(self) -> str:
        return f"{self._origin}/?{_PARAMETER}={self._secret}"

    def single_use_address(self) -> str:
        """An address to start a browser with: other accounts may see a program's command line."""
        self._ticket = secrets.token_urlsafe(24)
        return f"{self._origin}/?{_PARAMETER}={self._ticket}"

    def is_owner(self, request: HTTPConnection) -> bool:
        return _matches(request.cookies.get(self._cookie, ""), self._secret)

    def sign_in(self, request: HTTPConnection) -> Response | None:
        """If the address has a token, redirects to it without one; a right token sets the cookie."""
        token = request.query_params.get(_PARAMETER)
        if token is None:
            return None
        response = RedirectResponse(request.url.remove_query_params(_PARAMETER))
        if _matches(token, self._ticket):
            token, self._ticket = self._secret, ""
        if _matches(token, self._secret):
            response.set_cookie(self._cookie, token, _COOKIE_SECONDS, httponly=True, samesite="lax")
        return response


def _matches(offered: str, secret: str) -> bool:
    return bool(secret) and secrets.compare_digest(
        offered.encode(errors="replace"), secret.encode()
    )
