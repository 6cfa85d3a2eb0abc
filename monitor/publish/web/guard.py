"""Access control: blocks cross-site requests and DNS rebinding, and requires the token for changes."""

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


class AccessGuard:
    """ASGI middleware. It does not check the state folder's socket, whose users can open the database anyway."""

    def __init__(self, app: ASGIApp, settings: HttpSettings) -> None:
        self._app = app
        self._token = settings.token()
        self._loopback_only = is_loopback(settings.address[0])
        hostname = socket.gethostname()
        self._names = {name.lower() for name in ("localhost", hostname, f"{hostname}.local", *settings.hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        local = scope["server"] is None or scope["server"][1] is None
        refusal = None if local else self._refusal(scope, Headers(scope=scope))
        app = self._app
        if refusal:
            status, reason = refusal
            app = JSONResponse({"error": reason}, status, {"www-authenticate": "Bearer"} if status == 401 else None)
        await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        """The HTTP status and the reason, if the request is not allowed."""
        host = headers.get("host", "")
        if not self._is_own_host(host):
            return 403, "the server does not know this host name; add it to http.hosts"
        reads = scope["method"] in ("GET", "HEAD")
        own_origins = [f"{scheme}://{host.lower()}" for scheme in ("http", "https")]
        foreign = headers.get("origin", own_origins[0]).lower() not in own_origins
        follows_link = reads and headers.get("sec-fetch-mode") == "navigate"
        if foreign or (headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link):
            return 403, "another site's page may not use this server"
        if reads:
            return None
        if self._token is None:
            return None if self._loopback_only else (403, "beyond loopback, changes need a token; set http.token_file")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(token.encode("latin-1"), self._token.encode()):
            return None
        return 401, "changes need the token"

    def _is_own_host(self, host: str) -> bool:
        """Accept known names and any IP address. DNS rebinding needs a foreign name."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name.removesuffix(".") in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False
