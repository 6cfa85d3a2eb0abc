"""The HTTP client for a running station or fleet, over the network or through the state folder's socket."""

import contextlib
import http.client
import json
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from drivers.core.errors import InputError
from monitor.model.jsonable import Json
from monitor.store.folder import short_path

_TIMEOUT_S = 30.0


def connect_local(path: Path) -> socket.socket:
    sock = socket.socket(socket.AF_UNIX)
    try:
        sock.settimeout(_TIMEOUT_S)
        with short_path(path) as short:
            sock.connect(short)
    except OSError:
        sock.close()
        raise
    return sock


class HttpClient:
    """Has the same methods as `StoppedStation`. `address` is a URL or the path of a socket."""

    def __init__(self, address: str | Path, token: str | None = None) -> None:
        self._address = address
        self._token = token

    def status(self, limit: int | None = None) -> Json:
        """`limit` is the maximum number of rows in each of a fleet's tables."""
        return self._json("status", limit=limit)

    def life(self) -> Json:
        return self._json("life")

    def alerts(self, everything: bool = False, before: int | None = None) -> Json:
        return self._json("alerts", all=int(everything), before=before)

    def work(self, **filters: Any) -> Json:
        return self._json("work", **filters)

    def track(self) -> Json:
        return self._json("track")

    def alert(self, alert_id: int, station: str | None = None) -> Json:
        return self._json(f"{_of(station)}alerts/{alert_id}")

    def wagon(self, station: str) -> Json:
        return self._json(_of(station).removesuffix("/"))

    def fleet_query(self, route: str) -> Json:
        return self._json(route)

    def events(
        self, asset: str | None = None, kind: str | None = None, limit: int = 100, before: int | None = None
    ) -> Json:
        return self._json("events", asset=asset, kind=kind, limit=limit, before=before)

    def history(self, asset: str | None = None, since: str | None = None, until: str | None = None) -> Iterator[Json]:
        with self._request("history", None, asset=asset, since=since, until=until) as response:
            response.readline()
            while (line := response.readline()) != b"]}\n":
                yield json.loads(line.removeprefix(b","))

    def waveform_file(self, ending: str, alert: int | None = None, event: int | None = None) -> bytes:
        route = f"events/{event}" if alert is None else f"alerts/{alert}"
        with self._request(f"{route}/waveform.{ending}", None) as response:
            return response.read()

    def change_alert(self, alert_id: int, action: str, arguments: Json, station: str | None = None) -> Json:
        return self._json(f"{_of(station)}alerts/{alert_id}/{action}", arguments)

    def change_asset(self, name: str, action: str, arguments: Json, station: str | None = None) -> Json:
        return self._json(f"{_of(station)}assets/{quote(name, safe='')}/{action}", arguments)

    def reload(self) -> Json:
        return self._json("reload", {})

    def _json(self, route: str, body: Json | None = None, **parameters: Any) -> Json:
        with self._request(route, body, **parameters) as response:
            return dict(json.load(response))

    @contextlib.contextmanager
    def _request(self, route: str, body: Json | None, **parameters: Any) -> Iterator[http.client.HTTPResponse]:
        query = urlencode({name: value for name, value in parameters.items() if value is not None})
        headers = {} if body is None else {"Content-Type": "application/json"}
        if body is not None and self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        try:
            connection, base = self._connect()
            with contextlib.closing(connection):
                method, text = ("GET", None) if body is None else ("POST", json.dumps(body))
                connection.request(method, f"{base}/api/{route}?{query}", text, headers)
                response = connection.getresponse()
                if response.status != 200:
                    raise self._error(response)
                yield response
        except (http.client.HTTPException, json.JSONDecodeError, UnicodeDecodeError) as error:
            raise OSError(f"{self._address} does not answer like a railvib server: {error}") from error
        except OSError as error:
            raise OSError(f"cannot ask {self._address}: {error.strerror or error}") from error

    def _connect(self) -> tuple[http.client.HTTPConnection, str]:
        if isinstance(self._address, Path):
            connection = http.client.HTTPConnection("localhost")
            connection.sock = connect_local(self._address)
            return connection, ""
        try:
            url = urlsplit(self._address if "//" in self._address else f"http://{self._address}")
            kind = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}[url.scheme]
            return kind(url.hostname or "", url.port, timeout=_TIMEOUT_S), url.path.rstrip("/")
        except (ValueError, KeyError, http.client.InvalidURL):
            raise InputError(f"--url: {self._address!r} is not an address like http://127.0.0.1:9477") from None

    def _error(self, response: http.client.HTTPResponse) -> Exception:
        try:
            reason = json.load(response)["error"]
        except (ValueError, KeyError, TypeError):
            return OSError(f"it answers {response.status} {response.reason}; is it railvib?")
        if response.status == 401:
            return InputError(f"{reason}; give it with --token-file or RAILVIB_TOKEN")
        return InputError(reason) if response.status < 500 else OSError(reason)


def _of(station: str | None) -> str:
    return f"stations/{quote(station, safe='')}/" if station else ""
