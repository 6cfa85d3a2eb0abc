"""Keeps other sites' pages from reading or changing anything, and strangers from changing it."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from monitor.config.network import HttpSettings, is_loopback

_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """The state folder's socket is not guarded here: whoever may open it may also open the database."""

    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app = app
        self._token = settings.token()
        self._closed = is_loopback(settings.address[0])
        own = socket.gethostname()
        self._names = {name.lower() for name in ("localhost", own, f"{own}.local", *settings.hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        local = scope["server"] is None or scope["server"][1] is None
        refusal = None if local else self._refusal(scope, Headers(scope=scope))
        answer = JSONResponse({"error": refusal[1]}, refusal[0]) if refusal else self._app
        if refusal and refusal[0] == 401 and isinstance(answer, JSONResponse):
            answer.headers["www-authenticate"] = "Bearer"
        await answer(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "")
        if not self._is_ours(host):
            return 403, "this is not a name that the server knows for itself; add it to http.hosts"
        reads = scope["method"] in ("GET", "HEAD")
        foreign = headers.get("origin", f"http://{host}").lower() not in (
            f"{s}://{host.lower()}" for s in ("http", "https")
        )
        follows_link = reads and headers.get("sec-fetch-mode") == "navigate"
        if foreign or (headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link):
            return 403, "another site's page may not use this server"
        if reads:
            return None
        if self._token is None:
            return None if self._closed else (403, "beyond loopback, changes need a token; set http.token_file")
        given = headers.get("authorization", "").encode("latin-1")
        if hmac.compare_digest(given, f"Bearer {self._token}".encode()):
            return None
        return 401, "changes need the station's token"

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this computer, but it cannot be an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name.removesuffix(".") in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False
