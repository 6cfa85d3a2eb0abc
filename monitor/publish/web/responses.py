"""Parses requests and builds responses, for stations and fleets."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterator

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from drivers.core.errors import InputError
from monitor.model.jsonable import Json, dumps
from monitor.publish import track
from monitor.publish.work import work_csv

MAX_STREAMS = 16
MAX_BODY_BYTES = 16_384

_BODY_TIMEOUT_S = 10.0
_POLL_S = 0.2
_MAX_INTEGER = 2**62


def json_response(value: object, status: int = 200) -> Response:
    return Response(dumps(value), status, media_type="application/json")


def csv_response(chunks: Iterator[str], name: str) -> Response:
    headers = {"content-disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(chunks, media_type="text/csv", headers=headers)


def parse_integer(text: str, name: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and int(text) < _MAX_INTEGER):
        raise InputError(f"{name}: {text!r:.40} is not a whole number")
    return int(text)


def path_id(request: Request) -> int:
    return parse_integer(request.path_params["id"], "id")


def query_flag(request: Request, name: str) -> bool:
    return request.query_params.get(name, "0").lower() not in ("0", "false")


def work_response(request: Request, query: Callable[..., Json]) -> Response:
    """Serves `/api/work` and `/api/work.csv`."""
    given = {key: text for key, text in request.query_params.items() if text}
    if given.get("state", "alarm") not in ("warning", "alarm"):
        raise InputError("state: choose from warning, alarm")
    numbers = {key: parse_integer(given[key], key) for key in ("days", "limit") if key in given}
    result = query(**{key: given.get(key) for key in ("station", "state", "kind")}, **numbers)
    return (
        csv_response(work_csv(result["work"]), "work") if request.url.path.endswith(".csv") else json_response(result)
    )


def track_response(request: Request, query: Callable[[int], Json]) -> Response:
    """Serves `/api/track` and `/api/track.geojson`."""
    result = query(parse_integer(request.query_params.get("limit", str(track.MAX_LISTED)), "limit"))
    if not request.url.path.endswith(".geojson"):
        return json_response(result)
    return Response(dumps(track.geojson(result["track"])), media_type="application/geo+json")


async def json_body(request: Request) -> Json:
    """Read the body as a JSON object. The content type is required because a cross-site form cannot set it."""
    body = b""
    async with asyncio.timeout(_BODY_TIMEOUT_S):
        async for chunk in request.stream():
            if len(body := body + chunk) > MAX_BODY_BYTES:
                raise HTTPException(413, f"the body is over {MAX_BODY_BYTES} bytes")
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the body as application/json")
    try:
        arguments = json.loads(body or b"{}")
        json.dumps(arguments, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from error
    if not isinstance(arguments, dict):
        raise InputError("the body must be a JSON object")
    return arguments


class EventStream:
    """An ASGI app that sends each new status as a server-sent event. A slow client skips some; none is queued."""

    def __init__(self, latest: Callable[[Request], object]) -> None:
        self._latest = latest
        self._open = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._open >= MAX_STREAMS:
            raise HTTPException(503, f"{MAX_STREAMS} streams are open already")
        self._open += 1
        try:
            request = Request(scope)
            self._latest(request)  # report a bad query before the stream starts
            await StreamingResponse(self._events(request), media_type="text/event-stream")(scope, receive, send)
        finally:
            self._open -= 1

    async def _events(self, request: Request) -> AsyncIterator[str]:
        sent = None
        while not request.app.state.stopping():
            if (snapshot := self._latest(request)) is not sent:
                sent = snapshot
                yield f"retry: 2000\ndata: {dumps(snapshot)}\n\n"
            await asyncio.sleep(_POLL_S)
