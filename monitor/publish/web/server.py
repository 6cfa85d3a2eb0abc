"""Runs the HTTP server in a thread, on the configured address and on the state folder's socket."""

import asyncio
import contextlib
import logging
import socket
import sqlite3
import threading
from collections.abc import Sequence
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount
from starlette.staticfiles import StaticFiles
from uvicorn.protocols.http.h11_impl import H11Protocol

from drivers.core.errors import InputError
from monitor.config.network import HttpSettings
from monitor.publish.queries import NotFoundError
from monitor.publish.web.guard import AccessGuard
from monitor.publish.web.responses import json_response
from monitor.store.folder import short_path

_IP_FREEBIND = 15
_TICK_S = 0.5
_MAX_CONNECTIONS = 128
_REQUEST_TIMEOUT_S = 10.0
_SEND_TIMEOUT_MS = 30_000
_SEND_BUFFER_BYTES = 1 << 16


class WebServer:
    """The HTTP server. It binds in the constructor, so a port in use stops the daemon before anything else starts."""

    def __init__(self, settings: HttpSettings | None, local_socket: Path | None = None) -> None:
        self.url: str | None = None
        self._settings = settings or HttpSettings()
        self._local_socket = local_socket
        self._sockets: list[socket.socket] = []
        self._server: uvicorn.Server | None = None
        self._thread: threading.Thread | None = None
        if settings:
            self._bind(*settings.address)
        if local_socket:
            self._bind_local(local_socket)

    def _bind(self, host: str, port: int) -> None:
        try:
            family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._sockets.append(listener := socket.socket(family, kind, protocol))
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            # Disconnect a client that has stopped reading, and buffer little for it until then.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _SEND_TIMEOUT_MS)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            # The address of a VPN or a cable may come up later.
            listener.setsockopt(socket.SOL_IP, _IP_FREEBIND, 1)
            listener.bind(address)
        except socket.gaierror as error:
            logging.getLogger(__name__).error("no page is served, since %s is unknown: %s", host, error.strerror)
            return
        except OSError as error:
            self.close()
            raise InputError(f"http.listen: cannot listen on {host}:{port}: {error.strerror}; try another") from error
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"

    def _bind_local(self, path: Path) -> None:
        """Only warns on failure: some file systems have no sockets, and commands can read the database instead."""
        listener = socket.socket(socket.AF_UNIX)
        try:
            path.unlink(missing_ok=True)
            with short_path(path) as short:
                listener.bind(short)
            path.chmod(0o660)
            self._sockets.append(listener)
        except OSError as error:
            listener.close()
            logging.getLogger(__name__).warning("cannot listen on %s: %s", path, error)

    def start(self, routes: Sequence[BaseRoute]) -> None:
        page = Mount("/", StaticFiles(directory=Path(__file__).with_name("page"), html=True))
        errors = (HTTPException, InputError, TimeoutError, sqlite3.Error)
        app = Starlette(routes=[*routes, page], exception_handlers=dict.fromkeys(errors, _error_response))
        app.state.stopping = lambda: self._server is None or self._server.should_exit
        # Do not log malformed requests, or the streams that a stop cancels.
        logging.getLogger("uvicorn.error").addFilter(_is_server_error)
        config = uvicorn.Config(
            AccessGuard(app, self._settings),
            http=_LimitedProtocol,
            ws="none",
            loop="asyncio",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self._server = _LowPowerServer(config)
        for listener in self._sockets:
            listener.listen()
        self._thread = threading.Thread(target=self._server.run, args=(self._sockets,), name="http", daemon=True)
        if self._sockets:
            self._thread.start()

    def close(self) -> None:
        if self._server and self._thread and self._thread.is_alive():
            self._server.should_exit = True
            self._thread.join(_TICK_S + 3.0)
        for listener in self._sockets:
            listener.close()
        if self._local_socket:
            with contextlib.suppress(OSError):
                self._local_socket.unlink()


class _LowPowerServer(uvicorn.Server):
    async def main_loop(self) -> None:
        """Tick twice a second. uvicorn's ten ticks cost an idle station as much CPU as several bearings."""
        while not await self.on_tick(0):
            await asyncio.sleep(_TICK_S)


class _LimitedProtocol(H11Protocol):
    """Adds a request timeout and a limit on idle connections, which uvicorn lacks."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > _MAX_CONNECTIONS:
            idle = (other for other in self.connections if isinstance(other, _LimitedProtocol) and other.idle)
            next((other for other in idle if other is not self), self).transport.abort()
        self._idle_timer = self.loop.call_later(_REQUEST_TIMEOUT_S, self._close_if_idle)

    def connection_lost(self, exc: Exception | None) -> None:
        self._idle_timer.cancel()
        super().connection_lost(exc)

    @property
    def idle(self) -> bool:
        return not self.transport.is_closing() and (self.cycle is None or self.cycle.response_complete)

    def _close_if_idle(self) -> None:
        if self.idle and self.timeout_keep_alive_task is None:
            self.transport.close()
        else:
            self._idle_timer = self.loop.call_later(_REQUEST_TIMEOUT_S, self._close_if_idle)


def _is_server_error(record: logging.LogRecord) -> bool:
    return bool(record.exc_info) and not isinstance(record.exc_info and record.exc_info[1], asyncio.CancelledError)


def _error_response(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return json_response({"error": error.detail}, error.status_code)
    if isinstance(error, InputError):
        return json_response({"error": str(error)}, 404 if isinstance(error, NotFoundError) else 400)
    return json_response({"error": f"the station cannot answer now: {str(error) or 'analysis is busy'}"}, 503)
