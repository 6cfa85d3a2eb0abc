"""Asks a running station or fleet, over the network or through the state folder's socket."""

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

_PATIENCE_S = 30.0


def connect_local(path: Path) -> socket.socket:
    line = socket.socket(socket.AF_UNIX)
    try:
        line.settimeout(_PATIENCE_S)
        with short_path(path) as short:
            line.connect(short)
    except OSError:
        line.close()
        raise
    return line


class Remote:
    """Has the methods of `Queries`, and those that change things."""

    def __init__(self, place: str | Path, token: str | None = None) -> None:
        self._place = place
        self._token = token

    def status(self, limit: int | None = None) -> Json:
        """`limit` is on the rows of a fleet's tables."""
        return self._json("status", limit=limit)

    def life(self) -> Json:
        return self._json("life")

    def alerts(self, everything: bool = False) -> Json:
        return self._json("alerts", all=int(everything))

    def alert(self, alert_id: int) -> Json:
        return self._json(f"alerts/{alert_id}")

    def events(self, asset: str | None = None, kind: str | None = None, limit: int = 100) -> Json:
        return self._json("events", asset=asset, kind=kind, limit=limit)

    def history(self, asset: str | None = None, since: str | None = None, until: str | None = None) -> Iterator[Json]:
        with self._request("history", None, asset=asset, since=since, until=until) as answer:
            answer.readline()
            while (line := answer.readline()) != b"]}\n":
                yield json.loads(line.removeprefix(b","))

    def waveform_csv(self, alert: int | None = None, event: int | None = None) -> Iterator[str]:
        route = f"events/{event}" if alert is None else f"alerts/{alert}"
        with self._request(f"{route}/waveform.csv", None) as answer:
            return iter([answer.read().decode()])

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json:
        return self._json(f"alerts/{alert_id}/{action}", arguments)

    def change_asset(self, name: str, action: str, arguments: Json) -> Json:
        return self._json(f"assets/{quote(name, safe='')}/{action}", arguments)

    def _json(self, route: str, body: Json | None = None, **parameters: Any) -> Json:
        with self._request(route, body, **parameters) as answer:
            return dict(json.load(answer))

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
                answer = connection.getresponse()
                if answer.status != 200:
                    raise self._refusal(answer)
                yield answer
        except (http.client.HTTPException, json.JSONDecodeError, UnicodeDecodeError) as error:
            raise OSError(f"{self._place} does not answer as railvib does: {error}") from error
        except OSError as error:
            raise OSError(f"cannot ask {self._place}: {error.strerror or error}") from error

    def _connect(self) -> tuple[http.client.HTTPConnection, str]:
        if isinstance(self._place, Path):
            connection = http.client.HTTPConnection("localhost")
            connection.sock = connect_local(self._place)
            return connection, ""
        try:
            url = urlsplit(self._place if "//" in self._place else f"http://{self._place}")
            kind = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}[url.scheme]
            return kind(url.hostname or "", url.port, timeout=_PATIENCE_S), url.path.rstrip("/")
        except (ValueError, KeyError, http.client.InvalidURL):
            raise InputError(f"--url: {self._place!r} is not an address like http://127.0.0.1:9477") from None

    def _refusal(self, answer: http.client.HTTPResponse) -> Exception:
        try:
            reason = json.load(answer)["error"]
        except (ValueError, KeyError, TypeError):
            return OSError(f"it answers {answer.status} {answer.reason}; is it railvib?")
        if answer.status == 401:
            return InputError(f"{reason}; give it with --token-file or RAILVIB_TOKEN")
        return InputError(reason) if answer.status < 500 else OSError(reason)
